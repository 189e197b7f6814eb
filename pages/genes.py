"""Genes: one gene or a genome from summary statistics, pathways, or a table of people."""

from pages.parts.file_review import Incomplete
from pages.parts.genes import people, scan_view, studies
from pages.parts.genes.controls import DATA
from pages.parts.navigation import guarded, layout, page

with page("genes", "A p-value for every gene or pathway."):
    answer, controls, charts = layout()
    with guarded(answer):
        try:
            with controls:
                data = DATA.segments()
                if data == "people":
                    people.show_test(people.controls(), answer, charts)
                else:
                    job = studies.genes() if data == "genes" else studies.pathways()
                    scan_view.show_study(job, answer, charts)
        except Incomplete as waiting:
            waiting.show(answer, charts)
