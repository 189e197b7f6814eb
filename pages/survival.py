"""Survival curves: each method's tail against the true one."""

import pandas as pd
import streamlit as st

from gfisher_core.analysis.reproduce import call, script
from gfisher_core.display import format_estimate, power_of_ten, verdict
from gfisher_core.methods import METHODS, applicable
from gfisher_core.studies.survival import survival_curves
from pages.parts import choices, scenario, show
from pages.parts.figures.curves import survival_figure
from pages.parts.navigation import guarded, layout, page
from pages.parts.state import remember

with page("survival", "How far each method drifts from the true tail."):
    answer, controls, charts = layout()
    with guarded(answer):
        with controls:
            top, drawer = st.container(), st.expander("Statistic, methods and more", icon=":material/tune:")
            with top:
                matrix = scenario.matrix_controls(drawer)
                depth = choices.DEPTH.notches()
                design = scenario.design_controls(drawer)
            with drawer:
                methods = choices.COMPARED.several(set(applicable(design.sides)) - {"precise"})
                sampling = scenario.sampling_controls()
        with answer, show.working("Sampling the tail…"):
            setting, notes = scenario.setting_of(matrix, design)
            key = (scenario.key_of(matrix, design, setting), methods, depth, sampling)
            curves = remember(
                "survival", key, lambda: survival_curves(setting, methods, depth, sampling), most=4
            )
            ends = curves.table.groupby("method", sort=False).last()
            truth = ends.loc["precise"]
            verdicts = {
                name: verdict(ends.at[name, "log10_p"], truth.log10_p, truth.rel_error)
                for name in ends.index[1:]
            }
            judged = [
                f"{METHODS[name].label} {'' if text == 'agrees' else 'is '}**{text}**"
                for name, text in verdicts.items()
            ]
            show.answer(
                f"For {scenario.describe(matrix, setting)}, the true p-value falls to "
                f"**{power_of_ten(-depth)}** at "
                f"t = {truth.t:,.4g}." + (f" There, {'; '.join(judged)}." if judged else ""),
                notes=[*notes, *curves.notes],
            )
        with charts:
            show.chart(
                survival_figure(curves.table, depth),
                "survival",
                "Survival curves on a log scale",
                curves.table,
            )
            band = "has a 95% band, mostly thinner than its line" if truth.rel_error else "is exact here"
            st.caption(
                f"A curve below the true one gives p-values that are too small. The true curve {band}."
            )
            show.failures(curves.failures)
            rows = [
                (
                    METHODS[name].label,
                    format_estimate(row.log10_p, row.rel_error),
                    verdicts.get(name, "reference"),
                )
                for name, row in ends.iterrows()
            ]
            show.table(
                pd.DataFrame(rows, columns=["Method", f"p-value at t = {truth.t:,.4g}", "Against the truth"]),
                "ends",
            )
            options = {**scenario.statistic_options(setting), **scenario.sampling_options(sampling)}
            show.code(
                script(
                    matrix.code(),
                    f"for method in {list(ends.index)}:",
                    "    null = "
                    + call("gf.null_distribution", ["corr", "method=method"], options).replace(
                        "\n", "\n    "
                    ),
                    f"    print(method, null.sf({truth.t:.8g}))",
                )
            )
