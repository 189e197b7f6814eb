"""The studies of the Error rates page."""

import math
from collections.abc import Callable, Iterable
from dataclasses import asdict
from functools import partial
from typing import Any, NamedTuple

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from gfisher_core.display import sidedness
from gfisher_core.errors import InputError
from gfisher_core.notes import Note
from gfisher_core.report.reproduce import Code, call, script
from gfisher_core.simulation.cohorts import TRAITS_FOR_EACH_COHORT, regression_study
from gfisher_core.simulation.experiment import Experiment
from gfisher_core.simulation.grids import structure_grid, structure_study, thirteen_structures
from gfisher_core.simulation.mistakes import Mistake, mistaken_ratios
from gfisher_core.simulation.ratios import PAPER_LEVELS, plain_simulation, weighted_ratios
from gfisher_core.simulation.scenario import Design
from pages.parts import choices, explore, show
from pages.parts.builder import Recipe
from pages.parts.error_rates import study_controls, wording
from pages.parts.figures import ratio_charts as figures
from pages.parts.navigation import first_chart
from pages.parts.progress import run_job, working
from pages.parts.state import remember

_ALT = "Actual over nominal type I error for each method"


class Areas(NamedTuple):
    answer: Any
    controls: Any
    drawer: Any
    charts: Any


def one_matrix(areas: Areas, nu: float) -> None:
    with areas.controls:
        matrix = explore.matrix_controls(areas.drawer)
        alphas = study_controls.level_controls((*PAPER_LEVELS, 5e-8))
        design, methods = study_controls.comparison_controls(areas.drawer, nu, matrix.inputs)
        draws = study_controls.DRAWS.select() if study_controls.CROSS_CHECK.toggle() else None
    with areas.answer, working("Sampling the tail…"):
        scenario, notes = explore.scenario_of(matrix, design)
        key = (matrix, design, methods, alphas)
        ratios = remember("ratios", key, lambda: weighted_ratios(scenario, methods, alphas), most=4)
        show.answer(
            f"For {explore.describe(matrix, scenario)}{_under(nu)}, {wording.at_level(ratios)}",
            notes=[*notes, *wording.notes(ratios, design)],
        )
    with areas.charts:
        simulated = None
        if draws:
            check = remember(
                "cross-check", (key, draws), lambda: plain_simulation(scenario, methods, alphas, draws)
            )
            run_job("cross-check", check, "part", lambda: figures.by_level(ratios, check.table))
            simulated = check.table if check.done else None
        with first_chart():
            show.chart(figures.by_level(ratios, simulated), "error-rates", _ALT, ratios)
        st.caption(wording.READING)
        show.table(wording.wide(ratios), "ratios", ratios)
        if simulated is not None:
            st.subheader(f"By plain simulation, {simulated['draws'].max():,.0f} draws", anchor=False)
            show.table(wording.wide(simulated), "simulated", simulated)
        keywords = Design(scenario.options, nu=nu).keywords()
        _code(
            call("gf.error_ratios", Code("corr"), alphas=alphas, methods=methods, **keywords), matrix.code()
        )


def structures(areas: Areas, nu: float) -> None:
    with areas.controls:
        n, strength = study_controls.SIZE.number(2), study_controls.strength_controls()
        alpha = choices.level_control(study_controls.LEVEL)
        design, methods = study_controls.comparison_controls(areas.drawer, nu)
    cells = thirteen_structures(n, *strength)
    table = _run(
        areas,
        design,
        (methods, n, strength, alpha),
        partial(structure_study, cells, design, methods, [alpha]),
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
                call(
                    "gf.structure_ratios",
                    sizes=[n],
                    strengths=[strength],
                    alphas=[alpha],
                    methods=methods,
                    **design.keywords(),
                )
            )


def grid(areas: Areas, nu: float) -> None:
    with areas.controls:
        sizes, alphas = study_controls.SIZES.several(), study_controls.level_controls()
        design, methods = study_controls.comparison_controls(areas.drawer, nu)
    if not sizes:
        raise InputError("No number of inputs is chosen. Pick at least one.")
    table = _run(
        areas,
        design,
        (methods, sizes, alphas),
        partial(structure_study, structure_grid(sizes), design, methods, alphas),
        figures.boxes,
        lambda table: (
            f"Over {len(table) // len(alphas) // len(methods)} of the grid's matrices{_under(nu)}, "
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
            _code(
                call("gf.structure_ratios", sizes=sizes, alphas=alphas, methods=methods, **design.keywords())
            )


def regression(areas: Areas, nu: float) -> None:
    with areas.controls:
        cohorts, draws = study_controls.cohort_controls(areas.drawer), study_controls.DRAWS.select()
        with areas.drawer:
            alphas = study_controls.level_controls()
        design, methods = study_controls.comparison_controls(areas.drawer, nu)
    table = _run(
        areas,
        design,
        (methods, cohorts, draws, alphas),
        partial(regression_study, cohorts, design, methods, alphas, draws),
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
                call(
                    "gf.regression_ratios",
                    **asdict(cohorts),
                    draws=draws,
                    alphas=alphas,
                    methods=methods,
                    **design.keywords(),
                )
            )


def wrong_matrix(areas: Areas, nu: float) -> None:
    with areas.controls:
        matrix = explore.matrix_controls(areas.drawer)
        assumed = study_controls.mistake_controls(len(matrix.resolve()))
        with areas.drawer:
            alphas = study_controls.level_controls()
        design, methods = study_controls.comparison_controls(areas.drawer, nu, matrix.inputs, omnibus=False)
    scenario, notes = explore.scenario_of(matrix, design)
    keyword: dict[str, Any]
    if isinstance(assumed, Recipe):
        mistake, keyword, uses = (
            Mistake(assumed.build()),
            {"assumed_corr": assumed.code()},
            f"assumes {assumed.describe()}",
        )
    elif assumed:
        mistake, keyword = Mistake(sample_size=assumed), {"sample_size": assumed}
        uses = f"estimates the matrix from {assumed:,} people"
    else:
        sides = 3 - design.options.sides
        mistake, keyword, uses = (
            Mistake(sides=sides),
            {"assumed_sides": sides},
            f"takes them as {sidedness(sides)}",
        )
    table = _run(
        areas,
        design,
        (matrix, assumed, methods, alphas),
        partial(mistaken_ratios, scenario, mistake, methods, alphas),
        figures.by_level,
        lambda table: (
            f"For {explore.describe(matrix, scenario)}, and a test that **{uses}**, {wording.at_level(table)}"
        ),
        notes=notes,
    )
    if table is not None:
        with areas.charts:
            show.table(wording.wide(table), "ratios", table)
            keywords = scenario.options.keywords() | keyword
            _code(
                call("gf.error_ratios", Code("corr"), alphas=alphas, methods=methods, **keywords),
                matrix.code(),
            )


VIEWS: dict[str, Callable[[Areas, float], None]] = {
    "one": one_matrix,
    "structures": structures,
    "grid": grid,
    "regression": regression,
    "wrong": wrong_matrix,
}


def _run(
    areas: Areas,
    design: Design,
    key: tuple[Any, ...],
    study: Callable[[], Experiment],
    figure: Callable[[pd.DataFrame], go.Figure],
    sentence: Callable[[pd.DataFrame], str],
    caption: str = wording.READING,
    notes: Iterable[Note] = (),
) -> pd.DataFrame | None:
    """Runs a long study, and shows its sentence and chart as far as it has come."""
    said = areas.answer.empty()

    def say(table: pd.DataFrame | None, whole: bool) -> None:
        with said.container():
            if table is None:
                show.answer("No results yet.")
            else:
                text = sentence(table)
                said_too = [*notes, *explore.design_notes(design), *wording.notes(table, design)]
                show.answer(text if whole else f"So far: {text}", notes=said_too)

    def preview() -> go.Figure:
        so_far = job.table
        say(so_far, whole=False)
        return figure(so_far)

    say(None, whole=False)
    with areas.charts:
        job = remember("study", (design, key), study)
        run_job("study", job, "part", preview)
        table = job.table if job.done else None
        say(table, job.done == job.total)
        if table is not None:
            with first_chart():
                show.chart(figure(table), "error-rates", _ALT, table)
            st.caption(caption)
    return table


def _under(nu: float) -> str:
    return "" if nu == math.inf else f" under the multivariate t (ν = {nu:g})"


def _code(study: Code, *setup: str) -> None:
    show.code(script(*setup, f"table = {study}", "print(table)"))
