"""Runs the test and shows it: the sentence, the charts, the tables, and what can be taken away."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from gfisher_core.display import format_p, sidedness
from gfisher_core.errors import counted
from gfisher_core.inference.analysis import Analysis
from gfisher_core.inference.resolver import assumed_sides
from gfisher_core.inference.result import OmnibusResult
from gfisher_core.inference.unknown_matrix import RangeResult, equal_matrix, run_range
from gfisher_core.notes import has_code
from gfisher_core.report.reproduce import SAVED_NAME, reproduce
from gfisher_core.report.saved import dump_analysis
from gfisher_core.report.write_up import methods_paragraph
from pages.parts import answers, choices, explore, show
from pages.parts.combine.entry import DEPENDENCE, Inputs, evidence_file, matrix_file, refusals
from pages.parts.combine.reopening import origin, reopened_notes
from pages.parts.combine.settings import Settings
from pages.parts.figures.curves import MOST_BARS, contributions_figure, observed_figure
from pages.parts.figures.doubt_charts import range_figure
from pages.parts.navigation import PAGES, go_to
from pages.parts.progress import working
from pages.parts.report import Report
from pages.parts.state import remember, visitor


def show_results(inputs: Inputs, settings: Settings, answer_area: Any, charts: Any) -> None:
    options, compared, alpha = settings
    with answer_area, working("Computing the tail…"):
        found = _over_range(inputs, settings)
        key = (inputs.evidence, found.largest_at if found else inputs.corr, options)
        corr = equal_matrix(len(inputs.evidence), found.largest_at) if found else inputs.corr
        analysis = remember("analysis", key, lambda: Analysis(inputs.evidence, corr, options), most=2)
        visitor().analysis, single, result = analysis, analysis.single, analysis.answer
    with charts:
        methods, slow = choices.affordable(compared, result.n)
    with answer_area:
        report = _report(analysis, found, alpha, brown="brown" in methods)
        report.show_answer()
    with charts, working("Comparing methods…"):
        if found:
            _range_details(found, report)
        else:
            if isinstance(result, OmnibusResult):
                st.subheader("The omnibus's candidates", anchor=False)
                show.table(report.add("Candidates", answers.candidate_table(result)), "candidates")
                st.subheader(
                    f"The single statistic: p = {format_p(single.answer.log10_pvalue)}", anchor=False
                )
            _details(single, methods, report, comparators=slow)
    with charts:
        _take_away(analysis, compared, report)


def _over_range(inputs: Inputs, settings: Settings) -> RangeResult | None:
    key = (inputs.evidence, inputs.rho, settings.alpha, settings.options)
    return remember("range", key, lambda: run_range(*key)) if inputs.rho else None


def _report(analysis: Analysis, found: RangeResult | None, alpha: float, *, brown: bool) -> Report:
    evidence, result, level = analysis.evidence, analysis.answer, math.log10(alpha)
    if found:
        lead = (
            f"The largest combined p is {format_p(result.log10_pvalue, 2)}",
            f"at ρ = {found.largest_at:.2g}, of equal correlations from {found.rho[0]:g} to {found.rho[1]:g}",
        )
        text = conclusion = found.conclusion
    else:
        others = analysis.others(("brown",)) if brown and analysis.single is analysis else {}
        lead, conclusion = answers.lead(result), answers.conclusion(result, level)
        text = answers.sentence(
            result, f"{sidedness(result.sides)} input", others, analysis.single.statistic_name
        )
    said = choices.SIDES.was_made or has_code(evidence.notes, "simulated")
    # The grid is on the screen, with its rows named.
    plain = ("typed", "paired-by-position") * (DEPENDENCE.get() == "type")
    notes = [
        *([] if said else assumed_sides(evidence)),
        *reopened_notes(analysis),
        *(note for note in (found or result).notes if note.code not in plain),
        *answers.straddle_warning(result, level),
        *refusals(),
    ]
    corr = analysis.correlation and replace(analysis.test.corr, sample_size=result.sample_size)
    sources = {
        "The inputs": f"{counted(result.n, 'value')} from {evidence_file()}.",
        "The matrix": answers.matrix_source(corr, matrix_file()),
    }
    paragraph, code = methods_paragraph(analysis, found), reproduce(analysis, found)
    return Report("Combined p-value", lead, text, notes, conclusion, paragraph, code, sources)


def _range_details(found: RangeResult, report: Report) -> None:
    figure = report.add("The p-value against ρ", range_figure(found))
    show.chart(figure, "range", "The combined p-value against the correlation", found.table)
    st.subheader("Tests that need no matrix", anchor=False)
    st.caption("These use other statistics, so they need not agree. Choose one before you look.")
    table = report.add("Tests that need no matrix", answers.comparator_table(found.matrix_free))
    show.table(table, "other-tests", prose=[answers.ABOUT])


def _details(analysis: Analysis, methods: tuple[str, ...], report: Report, *, comparators: bool) -> None:
    curves = remember("curves", (analysis, methods), lambda: analysis.curves(methods))
    figure = report.add("Survival curves", observed_figure(curves, analysis.answer))
    show.chart(figure, "survival", "Survival curves, with the observed statistic marked", curves)

    st.subheader("The same statistic by each method", anchor=False)
    if analysis.answer.log10_interval:
        st.caption(answers.SAMPLING_ALONE)
    shown, exact = answers.method_table(analysis.answer, analysis.others(methods))
    show.table(report.add("Methods compared", shown), "methods", exact, prose=[answers.ABOUT])

    contributions = analysis.contributions
    st.subheader("What each input contributes", anchor=False)
    if len(contributions) > MOST_BARS:
        st.caption(f"The largest {MOST_BARS} of {len(contributions):,}. The CSV has them all.")
    figure = report.add("Largest contributions", contributions_figure(contributions))
    show.chart(figure, "contributions", "Each input's contribution to the statistic", contributions)

    if comparators:
        st.subheader("Other tests that you may know", anchor=False)
        st.caption("These use other statistics, so they need not agree. Do not pick the smallest.")
        table = report.add("Other tests", answers.comparator_table(analysis.comparators))
        show.table(table, "other-tests", prose=[answers.ABOUT])


def _take_away(analysis: Analysis, compared: tuple[str, ...], report: Report) -> None:
    st.subheader("Take it further", anchor=False)
    with st.container(horizontal=True):
        report.sections["Inputs"] = partial(answers.input_table, analysis.single)
        if analysis.correlation is not None:
            report.sections["The matrix"] = partial(
                answers.matrix_section, replace(analysis.test.corr, labels=analysis.test.evidence.labels)
            )
        report.offer("gfisher-report.html")
        save = partial(dump_analysis, analysis, compared, origin())
        show.download("Save analysis", save, SAVED_NAME, icon=":material/save:")
    with st.container(horizontal=True):
        for name in ("survival", "error_rates"):
            # Without signs there is no true tail to draw.
            if analysis.test.corr.signed and show.onward(f"{PAGES[name]} for this matrix"):
                explore.study_combine()
                go_to(name)
    show.code(report.code)
