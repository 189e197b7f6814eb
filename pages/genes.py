"""Genes: one gene or a genome from summary statistics, enriched sets, pathways, or a table of people."""

from pages.parts.genes import study_inputs, study_view
from pages.parts.genes.gene_controls import DATA
from pages.parts.genes.people_view import show_people
from pages.parts.genes.sets_view import show_gene_table
from pages.parts.navigation import guarded, layout, page
from pages.parts.uploads import Incomplete

with page("genes", "A p-value for every gene or gene set."):
    answer, controls, charts = layout()
    with guarded(answer):
        try:
            with controls:
                data = DATA.segments()
                if data == "people":
                    show_people(answer, charts)
                elif data == "enrichment":
                    show_gene_table(answer, charts)
                else:
                    request = study_inputs.genes() if data == "genes" else study_inputs.pathways()
                    study_view.show_study(request, answer, charts)
        except Incomplete as waiting:
            waiting.show(answer, charts)
