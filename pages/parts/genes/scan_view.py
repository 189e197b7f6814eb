"""A scan of genes or pathways on the page: its progress, its results and its report."""

from functools import partial
from typing import Any

import pandas as pd

from gfisher_core.genes.scan import Scan
from gfisher_core.genes.study import count_unused
from gfisher_core.report.write_up import study_paragraph
from pages.parts import scan_results
from pages.parts.figures import gene_charts
from pages.parts.genes import study_report
from pages.parts.genes.fit_view import show_fit
from pages.parts.genes.study_inputs import Request
from pages.parts.progress import run_job
from pages.parts.scan_results import OpenRow
from pages.parts.state import remember


def show_scan(request: Request, scan: Scan, open_row: OpenRow, answer: Any, sentence: Any, body: Any) -> None:
    study = scan.study
    # The example is done before a pool of workers would have started.
    workers = None if request.files or study.options.method not in (None, "precise") else 1
    run_job(
        "scan",
        scan,
        study.noun,
        lambda: gene_charts.overview(scan.table, scan.log10_threshold),
        areas=(sentence, body),
        workers=workers,
    )
    if not scan.done:
        return
    report = scan_results.report_of(
        scan, request.notes, request.code(), study_report.sources(request.sources, study)
    )
    report.methods = remember("scan-methods", (scan, scan.done), lambda: study_paragraph(scan))
    report.sections[f"{study.noun.capitalize()}s tested and left out"] = partial(_gene_counts, scan)
    report.sections[f"{study.item_noun.capitalize()}s tested and left out"] = partial(_item_counts, scan)
    with answer:
        report.show_answer()
    with body.container():
        show_fit(study, first=True)
        scan_results.show_all(scan, report, open_row)
        show_fit(study, first=False)
        scan_results.take_away(report)


def _gene_counts(scan: Scan) -> pd.DataFrame:
    study, tested = scan.study, int(scan.table["log10_p"].count())
    lost = {f"no matched {study.item_noun}": len(study.empty), "no p-value": scan.done - tested}
    return study_report.counts_table(
        tested, lost | {"the scan was stopped": scan.total - scan.done}, study.noun
    )


def _item_counts(scan: Scan) -> pd.DataFrame:
    study, lost = scan.study, scan.lost
    reached = len(study.items) - count_unused(
        [study.members[row] for row in scan.table.index], len(study.items)
    )
    dropped = sum(lost.values()) - sum(study.lost.values())
    return study_report.counts_table(reached - dropped, lost, study.item_noun)
