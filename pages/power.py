"""Power: which statistic finds which kind of signal."""

from dataclasses import replace

import numpy as np
import pandas as pd
import streamlit as st

from gfisher_core.errors import counted
from gfisher_core.report import EFFECT_KINDS, Code, call, power_report, script
from gfisher_core.simulation import Design, Signal, calibrate, power_table
from pages.parts import choices, explore, power_choices, show
from pages.parts.figures.power_charts import power_figure
from pages.parts.navigation import first_chart, guarded, layout, main_control, page
from pages.parts.progress import working
from pages.parts.state import remember

with page("power", "Which statistic finds which kind of signal."):
    answer, controls, charts = layout()
    with guarded(answer):
        with controls:
            top, drawer = st.container(), st.expander("Tests, level and more", icon=":material/tune:")
            with drawer:
                dfs, statistics, others = power_choices.compared_tests()
                pattern = power_choices.pattern_controls()
            with top:
                matrix = explore.matrix_controls(drawer, main=False)
                n = len(matrix.resolve())
                with main_control():
                    effect = power_choices.EFFECT.slider(0.1)
                count = power_choices.COUNT.slider(bounds=(1, n)) if n > 1 else 1
                spread = power_choices.SPREAD.segments()
            with drawer:
                alpha = choices.level_control(power_choices.LEVEL)
                own_weights = matrix.inputs is not None and matrix.inputs.weights is not None
                weight_power = 0.0 if own_weights else explore.WEIGHT_POWER.slider(0.25)
                draws = power_choices.DRAWS.select()
            test = replace(explore.EXPLORING, statistic=None, compared=None)
            chosen = test.draw(sides_area=drawer, statistic_area=drawer, drawer=drawer)
            design = Design(chosen.options, weight_power=weight_power)

        with answer, working("Finding each test's true critical value…"):
            scenario, notes = explore.scenario_of(matrix, design)
            key = (matrix, design, dfs, statistics, others, alpha)
            tests = remember(
                "tests", key, lambda: calibrate(scenario, dfs, others, alpha, statistics), most=2
            )

            weighted = scenario.options.weights is not None

            def table(effects: list[float], counts: list[int], spreads: bool) -> pd.DataFrame:
                signals = tuple(
                    Signal(size, k, **pattern, through_correlation=spreads)
                    for k in counts
                    for size in effects
                )
                found = remember(
                    "power",
                    (key, signals, draws),
                    lambda: power_table(scenario, tests, signals, draws),
                    most=12,
                )
                return power_choices.named(found, weighted=weighted)

            kinds = [spread is True, spread is not True]
            tables = {kind: table([effect], [count], kind) for kind in kinds}
            report = power_report(tables, explore.describe(matrix, scenario), alpha, notes)
            show.answer(report)

        def curves(against: str, effects: list[float], counts: list[int], alt: str) -> None:
            shown = kinds if spread == "both" else kinds[:1]
            for column, kind in zip(st.columns(len(shown)), shown, strict=True):
                with column:
                    if spread == "both":
                        st.caption(f"The effects {EFFECT_KINDS[kind]}.")
                    found = table(effects, counts, kind)
                    name = f"power-by-{against}-spread" if kind else f"power-by-{against}"
                    show.chart(power_figure(found, against), name, alt, found)

        with charts:
            with first_chart():
                st.subheader(f"By effect size, with {counted(count, 'non-null input')}", anchor=False)
                sizes = np.linspace(0, power_choices.largest_effect(alpha, effect), 13).round(3).tolist()
                curves("effect", sizes, [count], "Power against effect size")
            st.subheader(f"By the number of non-null inputs, each with an effect of {effect:g}", anchor=False)
            counts = sorted({*np.linspace(1, n, min(n, 10)).round().astype(int).tolist(), min(2, n)})
            curves("count", [effect], counts, "Power against non-null inputs")
            caption = "Every test, Bonferroni and Cauchy too, is held to its true critical value. "
            if "decorrelated" in others:
                caption += "Decorrelated first turns the z-scores into independent ones. "
            st.caption(
                f"{caption}Bands are 95% intervals from {draws:,} simulated studies, the same "
                "ones for every test."
            )
            show.table(report.tables["power"](), "power")
            keywords = scenario.options.keywords() | pattern
            keywords |= {"df": dfs, "statistic": statistics or None, "others": others, "draws": draws}
            python = call(
                "gf.power",
                Code("corr"),
                effects=[effect],
                counts=[count],
                alpha=alpha,
                through_correlation=kinds[0],
                **keywords,
            )
            show.code(script(matrix.code(), f"table = {python}", "print(table)"))
