"""Runs the test and shows it: the sentence, the charts, the tables, and what can be taken away."""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from gfisher_core.display import format_p
from gfisher_core.inference import Analysis
from gfisher_core.notes import has_code
from gfisher_core.report import SAVED_NAME, Report, analysis_report, dump_analysis, reproduce
from pages.parts import choices, explore, show
from pages.parts.combine.entry import DEPENDENCE, Inputs, evidence_file, matrix_file, refusals
from pages.parts.combine.reopening import origin, reopened_notes
from pages.parts.combine.settings import Settings
from pages.parts.figures.curves import MOST_BARS, contributions_figure, observed_figure
from pages.parts.figures.doubt_charts import range_figure
from pages.parts.navigation import PAGES, go_to
from pages.parts.progress import working
from pages.parts.report_view import ReportView
from pages.parts.state import remember, visitor


def show_results(inputs: Inputs, settings: Settings, answer_area: Any, charts: Any) -> None:
    """Run the test, and show its answer first and then everything that is slower to compute."""
    with answer_area, working("Computing the tail…"):
        analysis = _analysis(inputs, settings)
        # A guessed matrix is nobody's own, so the other pages are not offered it.
        visitor().analysis = None if analysis.range else analysis
        single = analysis.single
    with charts:
        methods, slow = choices.affordable(settings.compared, analysis.answer.n)
    with answer_area:
        view = ReportView(_report(analysis, settings.alpha, methods), reproduce(analysis))
        show.answer(view.report)
    with charts, working("Comparing methods…"):
        if found := analysis.range:
            alt = "The combined p-value against the correlation"
            view.show_chart("The p-value against ρ", range_figure(found), "range", alt, found.table)
        else:
            if single is not analysis:
                view.show_table("candidates")
                st.subheader(f"Without the omnibus, p = {format_p(single.answer.log10_pvalue)}", anchor=False)
            _curves(single, methods, view)
            _inputs(analysis, view)
        if slow or analysis.range:
            view.show_table("other-tests")
        else:
            view.leave_out("other-tests")
    with charts:
        _take_away(analysis, settings.compared, view)


def _analysis(inputs: Inputs, settings: Settings) -> Analysis:
    if inputs.rho:
        over_range = (inputs.evidence, inputs.rho, settings.alpha, settings.options)
        return remember("analysis", over_range, lambda: Analysis.over_range(*over_range), most=2)
    given = (inputs.evidence, inputs.corr, settings.options)
    return remember("analysis", given, lambda: Analysis(*given), most=2)


def _report(analysis: Analysis, alpha: float, methods: tuple[str, ...]) -> Report:
    report = analysis_report(
        analysis,
        alpha=alpha,
        compared=methods,
        sides_stated=choices.SIDES.was_made or has_code(analysis.evidence.notes, "simulated"),
        notes=[*reopened_notes(analysis), *refusals()],
        evidence_file=evidence_file(),
        matrix_file=matrix_file(),
    )
    if DEPENDENCE.get() == "type":  # The grid is on the screen with its rows named, which says as much.
        report.notes = [note for note in report.notes if note.code not in ("typed", "paired-by-position")]
    return report


def _curves(analysis: Analysis, methods: tuple[str, ...], view: ReportView) -> None:
    curves = remember("curves", (analysis, methods), lambda: analysis.curves(methods))
    alt = "Survival curves, with the observed statistic marked"
    view.show_chart("Survival curves", observed_figure(curves, analysis.answer), "survival", alt, curves)
    view.show_table("methods")


def _inputs(analysis: Analysis, view: ReportView) -> None:
    """Show what each input contributes, with its adjusted p-value."""
    contributions = analysis.single.contributions
    st.subheader("Which inputs matter", anchor=False)
    if analysis.answer.n > 1 and choices.wants_each(analysis.answer.n):
        contributions = analysis.each.beside(contributions, analysis.single.test.model.kept)
        view.show_caption("each")
    view.leave_out("each")
    if len(contributions) > MOST_BARS:
        st.caption(
            f"The chart shows the strongest {MOST_BARS} of {len(contributions):,}. The CSV has them all."
        )
    figure, alt = contributions_figure(contributions), "The evidence from each input"
    view.show_chart("The strongest inputs", figure, "contributions", alt, contributions)


def _take_away(analysis: Analysis, compared: tuple[str, ...], view: ReportView) -> None:
    st.subheader("Take it further", anchor=False)
    if analysis.correlation is not None and not analysis.range:
        view.add_large_matrix(replace(analysis.test.corr, labels=analysis.test.evidence.labels))
    with st.container(horizontal=True):
        view.offer("gfisher-report.html")
        save = partial(dump_analysis, analysis, compared, origin())
        show.download("Save analysis", save, SAVED_NAME, icon=":material/save:")
    with st.container(horizontal=True):
        for name in ("survival", "error_rates"):
            if analysis.range:
                if show.onward(f"{PAGES[name]} for equal correlations"):
                    explore.study_equal_correlations(analysis.answer.n, analysis.range.rho)
                    go_to(name)
            # Without signs there is no true tail to draw.
            elif analysis.test.corr.signed and show.onward(f"{PAGES[name]} for this matrix"):
                explore.study_combine()
                go_to(name)
    show.code(view.code)
