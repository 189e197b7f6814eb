"""Power: which statistic finds which kind of signal."""

import numpy as np
import pandas as pd
import streamlit as st

from gfisher_core.analysis.reproduce import call, script
from gfisher_core.display import format_level
from gfisher_core.errors import counted
from gfisher_core.studies.grids import Design
from gfisher_core.studies.power import Signal, power_table
from gfisher_core.studies.rivals import calibrate
from pages.parts import choices, power_choices, scenario, show
from pages.parts.figures.power import power_figure
from pages.parts.navigation import guarded, layout, page
from pages.parts.state import remember


def ranking(table: pd.DataFrame) -> str:
    """`table` has the strongest test first. Tests whose intervals overlap are not ranked."""
    best, worst = table.iloc[0], table.iloc[-1]
    if best.low <= worst.high:
        return f"{'every test has about' if len(table) > 1 else 'the test has'} **{best.power:.0%}** power"
    peers = (table["high"] >= best.low).sum() - 1
    close = f" (about level with {counted(peers, 'other')})" if peers else ""
    return (
        f"**{best.test}** has the most power, at **{best.power:.0%}**{close}, "
        f"and **{worst.test}** the least, at **{worst.power:.0%}**"
    )


with page("power", "Which statistic finds which kind of signal."):
    answer, controls, charts = layout()
    with guarded(answer):
        with controls:
            top, drawer = st.container(), st.expander("Tests, signs and more", icon=":material/tune:")
            with drawer:
                dfs, others = power_choices.test_controls()
                pattern = power_choices.pattern_controls()
            with top:
                matrix = scenario.matrix_controls(drawer)
                n = len(matrix.resolve())
                effect = power_choices.EFFECT.slider(0.1)
                count = power_choices.COUNT.slider(bounds=(1, n)) if n > 1 else 1
                alpha = choices.level_control(power_choices.LEVEL)
            with drawer:
                design = Design(2, scenario.WEIGHT_POWER.slider(0.25), choices.SIDES.segments())
                draws, sampling = power_choices.DRAWS.select(), scenario.sampling_controls()

        with answer, show.working("Finding each test's true critical value…"):
            setting, notes = scenario.setting_of(matrix, design, compares_df=True)
            key = (scenario.key_of(matrix, design, setting), dfs, others, alpha, sampling)
            rivals = remember("rivals", key, lambda: calibrate(setting, dfs, others, alpha, sampling), most=2)

            def table(topic: str, effects: list[float], counts: list[int]) -> pd.DataFrame:
                signals = tuple(Signal(size, k, **pattern) for k in counts for size in effects)
                arguments = (setting.problem.corr.values, rivals, signals, draws, sampling.seed)
                return remember(topic, (key, signals, draws), lambda: power_table(*arguments), most=2)

            here = table("power-here", [effect], [count]).sort_values("power", ascending=False)
            show.answer(
                f"With an effect of {effect:g} in {count} of {scenario.describe(matrix, setting)}, at "
                f"α = {format_level(alpha)}, {ranking(here)}.",
                notes=[
                    "Every test, Bonferroni and Cauchy too, is held to its true critical value, so all have "
                    "the same error rate.",
                    *notes,
                    *setting.problem.notes,
                    *(note for rival in rivals.values() for note in rival.notes),
                ],
            )
        with charts:
            st.subheader(f"By effect size, with {counted(count, 'non-null input')}", anchor=False)
            sizes = np.linspace(0, power_choices.largest_effect(alpha, effect), 13).round(3).tolist()
            by_effect = table("power-effect", sizes, [count])
            show.chart(
                power_figure(by_effect, "effect"), "power-by-effect", "Power against effect size", by_effect
            )
            st.subheader(f"By the number of non-null inputs, each with an effect of {effect:g}", anchor=False)
            counts = sorted({*np.linspace(1, n, min(n, 10)).round().astype(int).tolist(), min(2, n)})
            by_count = table("power-count", [effect], counts)
            show.chart(
                power_figure(by_count, "count"), "power-by-count", "Power against non-null inputs", by_count
            )
            st.caption(
                f"Bands are 95% intervals from {draws:,} simulated studies, the same ones for every test."
            )
            rows = [
                (row.test, f"{row.power:.1%}", f"{row.low:.1%} to {row.high:.1%}")
                for row in here.itertuples()
            ]
            show.table(pd.DataFrame(rows, columns=["Test", "Power", "95% interval"]), "power", here)
            options = {
                "effects": [effect],
                "counts": [count],
                "alpha": alpha,
                **scenario.statistic_options(setting),
            }
            options |= {
                "df": dfs,
                "others": others,
                **pattern,
                "draws": draws,
                **scenario.sampling_options(sampling),
            }
            show.code(script(matrix.code(), f"table = {call('gf.power', ['corr'], options)}", "print(table)"))
