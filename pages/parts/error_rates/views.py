"""The studies of the Error rates page."""

import math
from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from typing import Any, NamedTuple

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from gfisher_core.analysis.reproduce import call, script
from gfisher_core.errors import InputError
from gfisher_core.studies.grids import structure_grid, structure_study, thirteen_structures
from gfisher_core.studies.ratios import PAPER_LEVELS, weighted_ratios
from gfisher_core.studies.regression import TRAITS_FOR_EACH_COHORT, regression_study
from gfisher_core.studies.simulation import plain_simulation
from gfisher_core.studies.study import Study
from pages.parts import choices, scenario, show
from pages.parts.error_rates import controls, wording
from pages.parts.error_rates.controls import Plan
from pages.parts.figures import ratios as figures
from pages.parts.long_run import long_run
from pages.parts.state import remember

_ALT = "Actual over nominal type I error for each method"


class Areas(NamedTuple):
    answer: Any
    controls: Any
    drawer: Any
    charts: Any


def one_matrix(areas: Areas, nu: float) -> None:
    with areas.controls:
        matrix = scenario.matrix_controls(areas.drawer)
        alphas = controls.level_controls((*PAPER_LEVELS, 5e-8))
        plan = controls.plan_controls(areas.drawer, nu)
        draws = controls.DRAWS.select() if controls.CROSS_CHECK.toggle() else None
    with areas.answer, show.working("Sampling the tail…"):
        setting, notes = scenario.setting_of(matrix, plan.design)
        arguments = (setting, plan.methods, alphas)
        key = (scenario.key_of(matrix, plan.design, setting), plan, alphas)
        ratios = remember("ratios", key, lambda: weighted_ratios(*arguments, plan.sampling), most=4)
        show.answer(
            f"For {scenario.describe(matrix, setting)}{_under(nu)}, {wording.at_level(ratios.table)}",
            notes=[*notes, *ratios.notes, *wording.notes(ratios.table, plan.design)],
        )

    def figure(simulated: pd.DataFrame | None) -> go.Figure:
        return figures.by_level(ratios.table, simulated)

    with areas.charts:
        simulated = None
        if draws:
            study = partial(plain_simulation, *arguments, draws, plan.sampling)
            simulated, _ = long_run("cross-check", (key, draws), study, figure)
        show.chart(figure(simulated), "error-rates", _ALT, ratios.table)
        st.caption(wording.READING)
        show.failures(ratios.failures)
        show.table(wording.wide(ratios.table), "ratios", ratios.table)
        if simulated is not None:
            st.subheader(f"By plain simulation, {simulated['draws'].max():,.0f} draws", anchor=False)
            show.table(wording.wide(simulated), "simulated", simulated)
        options = {
            "alphas": alphas,
            **plan.options(),
            **scenario.statistic_options(setting),
            "weight_power": None,
        }
        _code("gf.error_ratios", ["corr"], options, matrix.code())


def structures(areas: Areas, nu: float) -> None:
    with areas.controls:
        n, strength = controls.SIZE.number(2), controls.strength_controls()
        alpha = choices.level_control(controls.LEVEL)
        plan = controls.plan_controls(areas.drawer, nu)
    cells = thirteen_structures(n, *strength)
    table = _run(
        areas,
        plan,
        (n, strength, alpha),
        partial(structure_study, cells, plan.design, plan.methods, [alpha], plan.sampling),
        partial(figures.by_structure, structures=[cell.label for cell in cells]),
        lambda table: (
            f"Over {len(set(table['structure']))} of the 13 structures, with {n} inputs{_under(nu)}, "
            + wording.ranges(table, alpha)
        ),
    )
    if table is not None:
        with areas.charts:
            show.table(wording.wide(table, "structure"), "ratios", table)
            _code(
                "gf.structure_ratios",
                [],
                {"sizes": [n], "strengths": [strength], "alphas": [alpha], **plan.options()},
            )


def grid(areas: Areas, nu: float) -> None:
    with areas.controls:
        sizes, alphas = controls.SIZES.several(), controls.level_controls()
        plan = controls.plan_controls(areas.drawer, nu)
    if not sizes:
        raise InputError("No number of inputs is chosen. Pick at least one.")
    table = _run(
        areas,
        plan,
        (sizes, alphas),
        partial(structure_study, structure_grid(sizes), plan.design, plan.methods, alphas, plan.sampling),
        figures.boxes,
        lambda table: (
            f"Over {len(table) // len(alphas) // len(plan.methods)} of the grid's matrices{_under(nu)}, "
            + wording.ranges(table, wording.GENE_LEVEL)
        ),
        "At 1 a method keeps its promise. Each box holds the middle half of the matrices.",
    )
    if table is not None:
        with areas.charts:
            formats = {
                name: st.column_config.NumberColumn(format="%.3g") for name in ("ratio", "low", "high")
            }
            show.long_table(
                table,
                "grid",
                column_config={**formats, "alpha": st.column_config.NumberColumn(format="%.1e")},
            )
            _code("gf.structure_ratios", [], {"sizes": sizes, "alphas": alphas, **plan.options()})


def regression(areas: Areas, nu: float) -> None:
    with areas.controls:
        cohorts, draws = controls.cohort_controls(areas.drawer), controls.DRAWS.select()
        with areas.drawer:
            alphas = controls.level_controls()
        plan = controls.plan_controls(areas.drawer, nu)
    table = _run(
        areas,
        plan,
        (cohorts, draws, alphas),
        partial(regression_study, cohorts, plan.design, plan.methods, alphas, draws, plan.sampling),
        figures.by_level,
        lambda table: (
            f"In {cohorts.trait} regression on {cohorts.people:,} simulated people and {cohorts.variants} "
            f"variants, {wording.at_level(table)}"
        ),
        f"{wording.READING} The inputs are score statistics, adjusted for two covariates. New genotypes are "
        f"simulated for every {TRAITS_FOR_EACH_COHORT:,} null traits.",
    )
    if table is not None:
        with areas.charts:
            show.table(wording.wide(table), "ratios", table)
            _code(
                "gf.regression_ratios",
                [],
                {**asdict(cohorts), "draws": draws, "alphas": alphas, **plan.options()},
            )


VIEWS: dict[str, Callable[[Areas, float], None]] = {
    "one": one_matrix,
    "structures": structures,
    "grid": grid,
    "regression": regression,
}


def _run(
    areas: Areas,
    plan: Plan,
    key: tuple[Any, ...],
    study: Callable[[], Study],
    figure: Callable[[pd.DataFrame], go.Figure],
    sentence: Callable[[pd.DataFrame], str],
    caption: str = wording.READING,
) -> pd.DataFrame | None:
    """Runs a long study, and shows its sentence and chart as far as it has come."""
    said = areas.answer.empty()

    def say(table: pd.DataFrame | None, whole: bool) -> None:
        with said.container():
            if table is None:
                show.answer("No results yet.")
            else:
                text = sentence(table)
                notes = [*scenario.design_notes(plan.design), *wording.notes(table, plan.design)]
                show.answer(text if whole else f"So far: {text}", notes=notes)

    def preview(table: pd.DataFrame) -> go.Figure:
        say(table, whole=False)
        return figure(table)

    say(None, whole=False)
    with areas.charts:
        table, whole = long_run("study", (plan, key), study, preview)
        say(table, whole)
        if table is not None:
            show.chart(figure(table), "error-rates", _ALT, table)
            st.caption(caption)
    return table


def _under(nu: float) -> str:
    return "" if nu == math.inf else f" under the multivariate t (ν = {nu:g})"


def _code(function: str, positional: list[str], options: dict[str, Any], *setup: str) -> None:
    show.code(script(*setup, f"table = {call(function, positional, options)}", "print(table)"))
