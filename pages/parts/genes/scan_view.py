"""A scan of genes or pathways on the page: its progress, its results and its report."""

from functools import partial
from typing import Any

from gfisher_core.genes import Scan, enrich
from gfisher_core.report import Report, scan_report
from pages.parts import scan_results, show
from pages.parts.figures import gene_charts
from pages.parts.genes.fit_view import show_fit
from pages.parts.genes.sets_view import ChosenSets, show_sets
from pages.parts.genes.study_inputs import Request
from pages.parts.progress import run_job, working
from pages.parts.report_view import ReportView
from pages.parts.scan_results import OpenRow
from pages.parts.state import remember


def _run(request: Request, scan: Scan, sentence: Any, body: Any) -> None:
    """Run a scan, or take it up again, until it is finished or stopped."""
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


def _report(request: Request, scan: Scan, sets: ChosenSets | None, area: Any) -> Report:
    """Report the scan so far. A whole one also holds the best of the gene sets."""
    whole = sets is not None and scan.done == scan.total
    enrichment = partial(enrich, scan, sets.value) if sets and whole else None
    with area, working("Finding the loci…"):
        return remember(
            "scan-report",
            (scan, scan.done, sets and (sets.value,), *request.notes),
            lambda: scan_report(scan, notes=request.notes, files=request.sources, enrichment=enrichment),
        )


def show_scan_sets(request: Request, scan: Scan, sets: ChosenSets | None, sentence: Any, body: Any) -> None:
    """Finish the scan, and show the gene sets that are enriched in it."""
    _run(request, scan, sentence, body)
    if scan.done < scan.total:
        body.info("The sets are tested once the scan has finished.")
        return
    report = _report(request, scan, sets, sentence)
    further = {name: make for name, make in report.tables.items() if name != "sets"}
    # What makes the genes' p-values wrong makes those of their sets wrong too.
    notes = [*request.notes, *report.grave_cautions]
    show_sets(scan, request.scan_call, sets, notes, request.sources, (sentence, body), tables=further)


def show_scan(
    request: Request,
    scan: Scan,
    sets: ChosenSets | None,
    open_row: OpenRow,
    answer: Any,
    sentence: Any,
    body: Any,
) -> None:
    """Run a scan, or take it up again, and show its results so far."""
    study = scan.study
    _run(request, scan, sentence, body)
    if not scan.done:
        return
    report = _report(request, scan, sets, body)
    view = ReportView(report, request.code())
    with answer:
        show.answer(report)
    with body.container():
        show_fit(study, first=True)
        scan_results.show_all(scan, view, open_row)
        show_fit(study, first=False)
        scan_results.take_away(view)
