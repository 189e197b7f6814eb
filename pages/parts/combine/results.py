"""Runs the test and shows it: the sentence, the charts, the tables, and what can be taken away."""

from dataclasses import replace
from typing import Any

import streamlit as st

from gfisher_core.analysis.findings import Findings
from gfisher_core.analysis.reproduce import SAVED_NAME, reproduce
from gfisher_core.analysis.saved import dump_analysis
from gfisher_core.analysis.settings import Analysis, Settings
from gfisher_core.combination import Result
from gfisher_core.display import format_p
from gfisher_core.methods import METHODS
from pages.parts import choices, scenario, show
from pages.parts.choice import Choice
from pages.parts.combine import summary
from pages.parts.combine.inputs import Inputs, refusal_notes
from pages.parts.combine.report import Report
from pages.parts.figures.curves import MOST_BARS, contributions_figure, observed_figure
from pages.parts.navigation import go_to
from pages.parts.state import remember, visitor

_LARGE = 1000
EVERYTHING = Choice(
    "everything",
    False,
    "Also compute the slow comparisons",
    f"With more than {_LARGE:,} inputs, the methods and tests that decompose the matrix take a while.",
    private=True,
)


def show_results(inputs: Inputs, settings: Settings, answer_area: Any, charts: Any) -> None:
    # Choices that only add to the page leave the answer as it is, so they are no part of its key.
    core = Analysis(
        inputs.evidence, inputs.correlation, replace(settings, methods=(), rule=None, candidate_df=())
    )
    with answer_area, show.working("Computing the tail…"):
        findings = visitor().findings = remember("findings", core, lambda: Findings(core))
        visitor().provenance = inputs.notes
        rule, candidates = settings.rule, settings.candidate_df
        omnibus = (
            remember("omnibus", (core, rule, candidates), lambda: findings.omnibus(rule, candidates))
            if rule
            else None
        )
    with charts:
        quick = findings.answer.n > _LARGE and not EVERYTHING.toggle()
    methods = tuple(name for name in settings.methods if not (quick and METHODS[name].factorises))
    result = omnibus or findings.answer
    analysis = replace(core, settings=settings)

    with answer_area:
        text = summary.sentence(findings, omnibus, findings.others(("brown",) if "brown" in methods else ()))
        notes = [*inputs.notes, *_context(analysis, result, simulated=inputs.simulated), *result.notes]
        lead, aside = summary.lead(result)
        show.answer(text, lead=lead, aside=aside, notes=[*notes, *refusal_notes()])

    report = Report(findings, omnibus, text, notes, reproduce(findings, settings.rule, candidates))
    with charts, show.working("Comparing methods…"):
        if omnibus:
            st.subheader("The omnibus's candidates", anchor=False)
            show.table(report.add_table("Candidates", summary.candidate_table(omnibus)), "candidates")
            st.subheader(f"The single statistic: p = {format_p(findings.answer.log10_pvalue)}", anchor=False)
        _details(findings, methods, report, comparators=not quick)
    with charts:
        evidence = replace(
            inputs.evidence, notes=tuple(dict.fromkeys((*inputs.notes, *inputs.evidence.notes)))
        )
        _take_away(replace(analysis, evidence=evidence), result, report)


def _context(analysis: Analysis, result: Result, *, simulated: bool) -> list[str]:
    notes = []
    if not (choices.SIDES.was_made or analysis.evidence.two_sided or simulated):
        notes.append(choices.SIDES_ASSUMED)
    saved = st.session_state.get("reopened")
    if saved and Analysis(saved.evidence, saved.correlation, saved.settings) == analysis:
        same = abs(saved.log10_pvalue - result.log10_pvalue) <= max(2 * result.rel_error, 1e-6)
        notes.append(
            f"Reopened and recomputed: the answer is the one saved with GFisher {saved.software_version}."
            if same
            else f"Warning: the file was saved with p = {format_p(saved.log10_pvalue)}. Either it was "
            f"edited, or GFisher {saved.software_version} computed this case differently."
        )
    return notes


def _details(findings: Findings, methods: tuple[str, ...], report: Report, *, comparators: bool) -> None:
    curves = remember("curves", (findings, methods), lambda: findings.curves(methods))
    figure = report.add_figure("Survival curves", observed_figure(curves, findings.answer))
    show.chart(figure, "survival", "Survival curves, with the observed statistic marked", curves)

    st.subheader("The same statistic by each method", anchor=False)
    shown, exact = summary.method_table(findings.answer, findings.others(methods))
    show.table(report.add_table("Methods compared", shown), "methods", exact, prose=[summary.ABOUT])

    contributions = findings.contributions
    st.subheader("What each input contributes", anchor=False)
    if len(contributions) > MOST_BARS:
        st.caption(f"The largest {MOST_BARS} of {len(contributions):,}. The CSV has them all.")
    figure = report.add_figure("Largest contributions", contributions_figure(contributions))
    show.chart(figure, "contributions", "Each input's contribution to the statistic", contributions)

    if comparators:
        st.subheader("Other tests that you may know", anchor=False)
        st.caption("These use other statistics, so they need not agree. Do not pick the smallest.")
        table = report.add_table("Other tests", summary.comparator_table(findings))
        show.table(table, "other-tests", prose=[summary.ABOUT])


def _take_away(analysis: Analysis, result: Result, report: Report) -> None:
    st.subheader("Take it further", anchor=False)
    with st.container(horizontal=True):
        show.download("Report", report.html, "gfisher-report.html", icon=":material/description:")
        show.download(
            "Save analysis", lambda: dump_analysis(analysis, result), SAVED_NAME, icon=":material/save:"
        )
        for name, label in {"survival": "Survival curves", "error_rates": "Error rates"}.items():
            # Without signs there is no true tail to draw.
            if report.findings.model.signed and st.button(
                f"{label} for this matrix", icon=":material/arrow_forward:", icon_position="right"
            ):
                scenario.SOURCE.set("combine")
                go_to(name)
    show.code(report.code)
