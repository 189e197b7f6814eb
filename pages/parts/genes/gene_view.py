"""One gene: its p-value by each method, its variants, their LD, and the way on to Combine."""

import math
from collections.abc import Sequence
from typing import Any

import streamlit as st

from gfisher_core.display import format_factor, format_p, p_text, verdict
from gfisher_core.errors import counted
from gfisher_core.genes.plan import OMNIBUS_DF, Plan
from gfisher_core.genes.report import GeneReport
from gfisher_core.methods import METHODS
from gfisher_core.model.presets import PRESETS
from pages.parts import choices, show
from pages.parts.combine import summary
from pages.parts.combine.inputs import send_to_combine
from pages.parts.combine.results import EVERYTHING
from pages.parts.combine.settings import METHOD
from pages.parts.figures.matrix import MOST_CELLS, heatmap
from pages.parts.genes import figures
from pages.parts.navigation import go_to

_LARGE = 1000


def affordable(methods: Sequence[str], n: int) -> tuple[str, ...]:
    slow = n > _LARGE and not EVERYTHING.toggle()
    return tuple(name for name in methods if not (slow and METHODS[name].factorises))


def show_answer(report: GeneReport, item: str, notes: Sequence[str], correction: str = "") -> None:
    result = report.result
    lead, aside = summary.lead(result)
    often = f"about **once in {format_factor(-result.log10_pvalue)}** studies"
    if result.log10_pvalue > -1:
        often = f"in **{result.pvalue:.0%}** of studies"
    text = (
        f"With no effect in any of the {counted(result.n, item)}, evidence this strong would turn up {often}."
    )
    if (brown := report.results.get("brown")) and result.method == "precise":
        judged = verdict(brown.log10_pvalue, result.log10_pvalue, result.rel_error)
        text += (
            ""
            if judged == "agrees"
            else f" Brown's method says {format_p(brown.log10_pvalue)}, **{judged}**."
        )
    lead = f"{report.gene[:80]}: {lead[0].lower()}{lead[1:]}" if report.gene else lead
    show.answer(f"{text} {correction}", lead=lead, aside=aside, notes=[*notes, *report.notes])


def show_details(report: GeneReport, item: str, span: tuple[float, float] = (math.nan, math.nan)) -> None:
    members = report.members
    exact = members.assign(p=[p_text(value) for value in members["log10_p"]])
    if "pos" in members and members["pos"].notna().all() and members["chrom"].nunique() == 1:
        figure = figures.locus(members, report.gene, *span)
    else:
        tested = members[members["left_out"] == ""]
        if len(tested) > figures.MOST_RANKED:
            st.caption(
                f"The strongest {figures.MOST_RANKED} of {counted(len(tested), item)}. The CSV has all."
            )
        figure = figures.ranked(tested.rename(columns={"id": "gene"}))
    show.chart(figure, "members", f"The p-value of each {item}", exact)

    st.subheader("The same statistic by each method", anchor=False)
    shown, full = summary.method_table(report.result, {**report.results, **report.failures})
    show.table(shown, "methods", full, prose=[summary.ABOUT])

    corr = report.correlation
    if len(corr) > 1:
        st.subheader(
            "Linkage disequilibrium" if "pos" in members else "Correlation of the inputs", anchor=False
        )
        if len(corr) > MOST_CELLS:
            st.caption(f"Drawn at evenly spaced rows of the {len(corr):,}. The CSV has them all.")
        show.chart(heatmap(corr), "ld", "Heatmap of the correlation matrix", report.matrix)


def take_away(report: GeneReport, plan: Plan, seed: int, python: str) -> None:
    st.subheader("Take it further", anchor=False)
    if st.button("Open in Combine", icon=":material/arrow_forward:", icon_position="right"):
        send_to_combine(report.gene or "From the table of people", report.evidence, report.correlation)
        for choice, value in _combine_choices(report, plan, seed).items():
            choice.set(value)
        go_to("combine")
    show.code(python)


def _combine_choices(report: GeneReport, plan: Plan, seed: int) -> dict[Any, Any]:
    """The settings with which Combine repeats this test."""
    weighted = report.evidence.weights is not None
    named = (name for name, preset in PRESETS.items() if preset.df == plan.df and not preset.adjustable)
    statistic = next((name for name in named if PRESETS[name].weighted or not weighted), "custom")
    values = {
        choices.STATISTIC: statistic,
        choices.SIDES: plan.sides,
        choices.RULE: plan.omnibus or "off",
        choices.CANDIDATES: ", ".join(map(str, OMNIBUS_DF)),
        choices.SEED: seed,
        METHOD: METHOD.default,
    }
    if statistic == "custom" and not isinstance(plan.df, str):
        values[choices.DF] = float(plan.df)
    return values
