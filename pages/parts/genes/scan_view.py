"""A scan of genes or pathways on the page: its progress, its results and its report."""

from typing import Any

from gfisher_core.genes import Scan
from gfisher_core.report import scan_report
from pages.parts import scan_results, show
from pages.parts.figures import gene_charts
from pages.parts.genes.fit_view import show_fit
from pages.parts.genes.study_inputs import Request
from pages.parts.progress import run_job
from pages.parts.report_view import ReportView
from pages.parts.scan_results import OpenRow
from pages.parts.state import remember


def show_scan(request: Request, scan: Scan, open_row: OpenRow, answer: Any, sentence: Any, body: Any) -> None:
    """Run a scan, or take it up again, and show its results so far."""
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
    report = remember(
        "scan-report",
        (scan, scan.done, *request.notes),
        lambda: scan_report(scan, notes=request.notes, files=request.sources),
    )
    view = ReportView(report, request.code())
    with answer:
        show.answer(report)
    with body.container():
        show_fit(study, first=True)
        scan_results.show_all(scan, view, open_row)
        show_fit(study, first=False)
        scan_results.take_away(view)
