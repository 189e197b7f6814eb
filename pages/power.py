"""Power: which statistic finds which kind of signal."""

import numpy as np
import pandas as pd
import streamlit as st

from gfisher_core.display import format_level
from gfisher_core.errors import counted
from gfisher_core.inference.options import Options
from gfisher_core.report.reproduce import Code, call, script
from gfisher_core.simulation.power_study import Signal, calibrate, power_table
from gfisher_core.simulation.scenario import Design
from pages.parts import choices, explore, power_choices, show
from pages.parts.figures.power_charts import power_figure
from pages.parts.navigation import first_chart, guarded, layout, main_control, page
from pages.parts.power_choices import KINDS
from pages.parts.progress import working
from pages.parts.state import remember


def ranking(table: pd.DataFrame) -> str:
    """`table` has the strongest test first. Tests whose intervals overlap are not ranked."""
    best, worst = table.iloc[0], table.iloc[-1]
    if best.low <= worst.high:
        return f"{'every test has about' if len(table) > 1 else 'the test has'} **{best.power:.0%}** power"
    peers = (table["high"] >= best.low).sum() - 1
    close = f" (about level with {counted(peers, 'other')})" if peers else ""
    return (
        f"**{best.test}** has the most power, at **{best.power:.0%}**{close}, and **{worst.test}** the "
        f"least, at **{worst.power:.0%}**"
    )


with page("power", "Which statistic finds which kind of signal."):
    answer, controls, charts = layout()
    with guarded(answer):
        with controls:
            top, drawer = st.container(), st.expander("Tests, level and more", icon=":material/tune:")
            with drawer:
                dfs, others = power_choices.test_controls()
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
                sides, draws = choices.SIDES.segments(), power_choices.DRAWS.select()
                design = Design(explore.with_sampling(Options(sides=sides)), weight_power=weight_power)

        with answer, working("Finding each test's true critical value…"):
            scenario, notes = explore.scenario_of(matrix, design)
            key = (matrix, design, dfs, others, alpha)
            tests = remember("tests", key, lambda: calibrate(scenario, dfs, others, alpha), most=2)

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
            here, other = (
                table([effect], [count], kind).sort_values("power", ascending=False) for kind in kinds
            )
            show.answer(
                f"With an effect of {effect:g} in {count} of {explore.describe(matrix, scenario)}, at "
                f"α = {format_level(alpha)}: if the effects **{KINDS[kinds[0]]}**, {ranking(here)}. "
                f"If they {KINDS[kinds[1]]}, {ranking(other)}.",
                notes=[*notes, *(note for note in here.attrs["notes"] if note.code != "candidates")],
            )

        def curves(against: str, effects: list[float], counts: list[int], alt: str) -> None:
            shown = kinds if spread == "both" else kinds[:1]
            for column, kind in zip(st.columns(len(shown)), shown, strict=True):
                with column:
                    if spread == "both":
                        st.caption(f"The effects {KINDS[kind]}.")
                    found = table(effects, counts, kind)
                    show.chart(
                        power_figure(found, against), f"power-by-{against}{'-spread' * kind}", alt, found
                    )

        with charts:
            with first_chart():
                st.subheader(f"By effect size, with {counted(count, 'non-null input')}", anchor=False)
                sizes = np.linspace(0, power_choices.largest_effect(alpha, effect), 13).round(3).tolist()
                curves("effect", sizes, [count], "Power against effect size")
            st.subheader(f"By the number of non-null inputs, each with an effect of {effect:g}", anchor=False)
            counts = sorted({*np.linspace(1, n, min(n, 10)).round().astype(int).tolist(), min(2, n)})
            curves("count", [effect], counts, "Power against non-null inputs")
            st.caption(
                "Every test, Bonferroni and Cauchy too, is held to its true critical value. "
                + "Decorrelated first turns the z-scores into independent ones. " * ("decorrelated" in others)
                + f"Bands are 95% intervals from {draws:,} simulated studies, the same ones for every test. "
                + " ".join(note for note in here.attrs["notes"] if note.code == "candidates")
            )
            both = pd.concat(
                [here.assign(through_correlation=kinds[0]), other.assign(through_correlation=kinds[1])]
            )
            cells = both.assign(
                cell=[f"{row.power:.1%} ({row.low:.1%} to {row.high:.1%})" for row in both.itertuples()]
            )
            shown = cells.pivot(index="test", columns="through_correlation", values="cell").loc[here["test"]]
            names = {kind: f"Power if they {text}" for kind, text in KINDS.items()}
            show.table(shown.rename(columns=names).reset_index(names="Test"), "power", both)
            keywords = scenario.options.keywords() | pattern | {"df": dfs, "others": others, "draws": draws}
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
