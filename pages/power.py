"""Power: which statistic finds which kind of signal."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import streamlit as st

from gfisher_core.errors import counted
from gfisher_core.report import EFFECT_KINDS, Code, call, power_report, script
from gfisher_core.simulation import Design, Signal, calibrate, power_table
from pages.parts import choices, explore, power_choices, show
from pages.parts.figures.power_charts import power_figure
from pages.parts.navigation import first_chart, guarded, layout, main_control, page
from pages.parts.pins import Setup, pins_of, together
from pages.parts.power_choices import COUNT, DRAWS, EFFECT, LEVEL, PLACE, SIGN, SPREAD
from pages.parts.progress import working
from pages.parts.state import remember

PINS = pins_of("power_pins", *power_choices.PINNED)


def power_of(setup: Setup, effects: list[float], counts: list[int], spreads: bool) -> pd.DataFrame:
    """Simulate the power of one setup's tests against these signals, or recall it."""
    scenario, _ = explore.scenario_of(setup.matrix, setup.design)
    dfs, statistics, others = power_choices.tests_of(setup)
    alpha, draws = choices.typed_level(LEVEL, setup.value(LEVEL)), setup.value(DRAWS)
    key = (setup.matrix, setup.design, dfs, statistics, others, alpha)
    tests = remember("tests", key, lambda: calibrate(scenario, dfs, others, alpha, statistics), most=5)
    signals = tuple(
        Signal(effect, count, setup.value(SIGN), setup.value(PLACE), spreads)
        for count in counts
        for effect in effects
    )
    found = remember(
        "power", (key, signals, draws), lambda: power_table(scenario, tests, signals, draws), most=24
    )
    return power_choices.named(found, weighted=scenario.options.weights is not None)


def show_curves(setups: dict[str, Setup], against: str, effects: list[float], alt: str) -> None:
    """Draw power against the size of the effect, or against the number of inputs that have it."""
    now = next(iter(setups.values()))
    kinds = [False, True] if now.value(SPREAD) == "both" else [None]

    def curves(setup: Setup, kind: bool | None) -> pd.DataFrame:
        spreads = setup.value(SPREAD) is True if kind is None else kind
        if against == "effect":
            return power_of(setup, effects, [setup.value(COUNT)], spreads)
        n = len(setup.matrix.resolve())
        counts = sorted({*np.linspace(1, n, min(n, 10)).round().astype(int).tolist(), min(2, n)})
        return power_of(setup, [setup.value(EFFECT)], counts, spreads)

    for column, kind in zip(st.columns(len(kinds)), kinds, strict=True):
        with column, working("Simulating…"):
            if kind is not None:
                st.caption(f"The effects {EFFECT_KINDS[kind]}.")
            found = together(setups, partial(curves, kind=kind))
            name = f"power-by-{against}-spread" if kind else f"power-by-{against}"
            show.chart(power_figure(found, against), name, alt, found)


with page("power", "Which test finds which kind of effect?"):
    answer, controls, charts = layout()
    with guarded(answer):
        with controls:
            top, drawer = st.container(), st.expander("Tests, level and more", icon=":material/tune:")
            with drawer:
                values = power_choices.test_controls()
            with top:
                matrix = explore.matrix_controls(drawer, main=False)
                n = len(matrix.resolve())
                with main_control():
                    values[EFFECT] = effect = EFFECT.slider(0.1)
                values[COUNT] = count = COUNT.slider(bounds=(1, n)) if n > 1 else 1
                values[SPREAD] = spread = SPREAD.segments()
            with drawer:
                own_weights = matrix.inputs is not None and matrix.inputs.weights is not None
                weight_power = 0.0 if own_weights else explore.WEIGHT_POWER.slider(0.25)
            test = replace(explore.EXPLORING, statistic=None, compared=None)
            chosen = test.draw(sides_area=drawer, statistic_area=drawer, drawer=drawer)
            own = tuple((choice, values[choice]) for choice in power_choices.PINNED if choice in values)
            now = Setup(matrix, Design(chosen.options, weight_power=weight_power), own=own)
            setups = PINS.draw(now)
        alpha, (dfs, statistics, others) = (
            choices.typed_level(LEVEL, values[LEVEL]),
            power_choices.tests_of(now),
        )

        with answer, working("Finding each test's true critical value…"):
            scenario, notes = explore.scenario_of(matrix, now.design)
            tables = {
                kind: power_of(now, [effect], [count], kind) for kind in (spread is True, spread is not True)
            }
            report = power_report(tables, explore.describe(matrix, scenario), alpha, notes)
            show.answer(report)

        with charts:
            sizes = np.linspace(0, power_choices.largest_effect(alpha, effect), 13).round(3).tolist()
            with first_chart():
                st.subheader(
                    f"Power as the effect in {counted(count, 'input')} grows",
                    anchor=False,
                )
                show_curves(setups, "effect", sizes, "Power against effect size")
            st.subheader(f"Power as more inputs have an effect of {effect:g}", anchor=False)
            show_curves(setups, "count", sizes, "Power against the number of inputs with an effect")
            caption = (
                "For a fair comparison, every test is set to give exactly the promised rate of false "
                "positives. "
            )
            if "decorrelated" in others:
                caption += "The decorrelated test first turns the z-scores into independent ones. "
            st.caption(
                f"{caption}Bands are 95% intervals from {values[DRAWS]:,} simulated studies, the same "
                "ones for every test."
            )
            show.table(report.tables["power"](), "power")
            keywords = scenario.options.keywords() | {"signs": values[SIGN], "place": values[PLACE]}
            keywords |= {"df": dfs, "statistic": statistics or None, "others": others, "draws": values[DRAWS]}
            python = call(
                "gf.power",
                Code("corr"),
                effects=[effect],
                counts=[count],
                alpha=alpha,
                through_correlation=spread is True,
                **keywords,
            )
            show.code(script(matrix.code(), f"table = {python}", "print(table)"))
