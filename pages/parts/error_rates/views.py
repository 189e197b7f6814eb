"""The studies of the Error rates page."""

from collections.abc import Callable, Iterable
from dataclasses import asdict
from functools import partial
from typing import Any, NamedTuple

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from gfisher_core.errors import InputError, counted
from gfisher_core.notes import Note
from gfisher_core.report import (
    GENE_LEVEL,
    HOW_TO_READ_RATIOS,
    Code,
    Report,
    Table,
    Verdict,
    call,
    error_rate_report,
    ratio_cells,
    script,
)
from gfisher_core.simulation import (
    PAPER_LEVELS,
    TRAITS_FOR_EACH_COHORT,
    Design,
    Experiment,
    mistaken_ratios,
    plain_simulation,
    regression_study,
    structure_grid,
    structure_study,
    thirteen_structures,
    weighted_ratios,
)
from pages.parts import choices, explore, show
from pages.parts.error_rates import study_controls, sweep
from pages.parts.figures import ratio_charts as figures
from pages.parts.navigation import first_chart
from pages.parts.pins import Setup, pins_of, together
from pages.parts.progress import run_job, working
from pages.parts.state import remember

_ALT = "Actual over promised rate of false positives for each method"
_PINS = pins_of("rate_pins")


class Areas(NamedTuple):
    """The parts of the page in which a study draws."""

    answer: Any
    controls: Any
    drawer: Any
    charts: Any


def one_matrix(areas: Areas, nu: float) -> None:
    """Show each method's error ratios on one matrix, or along a range of matrices."""
    with areas.controls:
        axis_area = st.container()
        matrix = explore.matrix_controls(
            areas.drawer, varied=sweep.COLUMNS.get(study_controls.AXIS.get(), "")
        )
        now = Setup(matrix, *study_controls.comparison_controls(areas.drawer, nu, matrix.inputs))
        with axis_area:
            axis = study_controls.AXIS.segments() if sweep.recipe_of(now) else "alpha"
    setups = _PINS.draw(now)
    if axis == "alpha":
        _by_level(areas, setups)
    else:
        _along(areas, setups, axis)


def _by_level(areas: Areas, setups: dict[str, Setup]) -> None:
    """Show the ratios against the level, with an optional check by plain simulation."""
    now = next(iter(setups.values()))
    matrix, design, methods = now.matrix, now.design, now.methods
    with areas.drawer:
        alphas = study_controls.level_controls((*PAPER_LEVELS, 5e-8))
        draws = study_controls.DRAWS.select() if study_controls.CROSS_CHECK.toggle() else None

    def ratios_of(setup: Setup) -> pd.DataFrame:
        own, _ = explore.scenario_of(setup.matrix, setup.design)
        return remember(
            "ratios", (setup, alphas), lambda: weighted_ratios(own, setup.methods, alphas), most=8
        )

    with areas.answer, working("Sampling the tail…"):
        scenario, notes = explore.scenario_of(matrix, design)
        setting, level = f"For {explore.describe(matrix, scenario)}", study_controls.reported_level()
        report = error_rate_report(ratios_of(now), design, setting, alpha=level, notes=notes)
        show.answer(report)
        ratios = together(setups, ratios_of)
    with areas.charts:
        simulated = None
        if draws:
            check = remember(
                "cross-check",
                (now, alphas, draws),
                lambda: plain_simulation(scenario, methods, alphas, draws),
            )
            run_job("cross-check", check, "part", lambda: figures.by_level(ratios, check.table))
            simulated = check.table if check.done else None
        with first_chart():
            show.chart(figures.by_level(ratios, simulated), "error-rates", _ALT, ratios)
        st.caption(HOW_TO_READ_RATIOS)
        show.table(report.tables["ratios"](), "ratios")
        if simulated is not None:
            title = f"By plain simulation, {simulated['draws'].max():,.0f} draws"
            show.table(Table(title, ratio_cells(simulated), simulated), "simulated")
        keywords = Design(scenario.options, nu=design.nu).keywords()
        _code(
            call("gf.error_ratios", Code("corr"), alphas=alphas, methods=methods, **keywords), matrix.code()
        )


def _along(areas: Areas, setups: dict[str, Setup], axis: str) -> None:
    """Show the ratios at one level against the strength of the correlation or the number of inputs."""
    now, shown, column = next(iter(setups.values())), sweep.sweepable(setups, axis), sweep.COLUMNS[axis]
    with areas.drawer:
        alpha = choices.level_control(study_controls.LEVEL)
    if len(shown) < len(setups):
        areas.charts.caption("A pin whose matrix cannot be varied in this way is not drawn.")
    table = _run(
        areas,
        now.design,
        (*shown.items(), axis, alpha),
        partial(sweep.experiment, shown, axis, alpha),
        partial(figures.along, column=column, title=sweep.axis_title(now, axis)),
        lambda _: sweep.describe(now, axis),
        alpha,
        by=column,
    )
    if table is not None:
        with areas.charts:
            show.code(sweep.code(now, axis, alpha))


def structures(areas: Areas, nu: float) -> None:
    """Show the error ratios at one level over the paper's 13 structures."""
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
            f"Over {counted(table['structure'].nunique(), 'structure')} of correlation, with {n} inputs"
        ),
        alpha,
    )
    if table is not None:
        with areas.charts:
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
    """Show the error ratios over the paper's whole grid of matrices, as box plots."""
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
        lambda table: f"Over {len(table) // len(alphas) // len(methods)} of the paper's correlation matrices",
        GENE_LEVEL,
        "At a ratio of 1, a method gives the false positives that it promises. Each box holds the middle "
        "half of the matrices.",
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
    """Show the error ratios when the inputs are score statistics from simulated people."""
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
        lambda _: (
            f"In {cohorts.trait} regression on {cohorts.people:,} simulated people and "
            f"{cohorts.variants} variants"
        ),
        study_controls.reported_level(),
        f"{HOW_TO_READ_RATIOS} The inputs are score statistics, adjusted for two covariates. "
        "New genotypes are "
        f"simulated for every {TRAITS_FOR_EACH_COHORT:,} null traits.",
    )
    if table is not None:
        with areas.charts:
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
    """Show the error ratios of a test that assumes the wrong matrix or sidedness."""
    with areas.controls:
        matrix = explore.matrix_controls(areas.drawer)
        mistake, keyword, uses = study_controls.mistake_controls(len(matrix.resolve()), choices.SIDES.get())
        with areas.drawer:
            alphas = study_controls.level_controls()
        design, methods = study_controls.comparison_controls(areas.drawer, nu, matrix.inputs, omnibus=False)
    scenario, notes = explore.scenario_of(matrix, design)
    if mistake.same_sample:
        methods = (*methods, "rotation")
    table = _run(
        areas,
        design,
        (matrix, uses, methods, alphas),
        partial(mistaken_ratios, scenario, mistake, methods, alphas),
        figures.by_level,
        lambda _: f"For {explore.describe(matrix, scenario)}, and a test that **{uses}**",
        study_controls.reported_level(),
        notes=notes,
        lead="precise",  # Its ratio is the cost of the mistake alone. An approximation adds its own error.
    )
    if table is not None:
        with areas.charts:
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
    setting: Callable[[pd.DataFrame], str],
    alpha: float,
    caption: str = HOW_TO_READ_RATIOS,
    notes: Iterable[Note] = (),
    by: str | None = None,
    lead: str = "",
) -> pd.DataFrame | None:
    """Run a long study, and show its report and its chart as far as it has come.

    `setting` opens the report's sentence, which is about the level `alpha`. Returns the table so far.
    """
    answer, all_notes = areas.answer.empty(), [*notes, *explore.design_notes(design)]

    def show_answer(table: pd.DataFrame) -> Report:
        finished = job.done == job.total
        own = sweep.current(table) if "pin" in table else table
        report = error_rate_report(
            own, design, setting(own), alpha=alpha, notes=all_notes, finished=finished, by=by, lead=lead
        )
        with answer.container():
            show.answer(report)
        return report

    def preview() -> go.Figure:
        show_answer(so_far := job.table)
        return figure(so_far)

    with answer.container():
        show.answer(Report("Error rates", Verdict("No results yet."), ()))
    with areas.charts:
        job = remember("study", (design, key), study)
        run_job("study", job, "part", preview)
        if not job.done:
            return None
        report = show_answer(table := job.table)
        with first_chart():
            show.chart(figure(table), "error-rates", _ALT, table)
        st.caption(caption)
        if "ratios" in report.tables:
            show.table(report.tables["ratios"](), "ratios")
    return table


def _code(study: Code, *setup: str) -> None:
    show.code(script(*setup, f"table = {study}", "print(table)"))
