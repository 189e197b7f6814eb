"""Survival curves: each method's tail against the true one."""

import textwrap

import pandas as pd
import streamlit as st

from gfisher_core.display import format_estimate, power_of_ten, verdict
from gfisher_core.null.methods import METHODS, applicable
from gfisher_core.report.reproduce import Code, call, script
from gfisher_core.simulation.survival_curves import survival_curves
from pages.parts import choices, explore, show
from pages.parts.figures.curves import survival_figure
from pages.parts.navigation import first_chart, guarded, layout, page
from pages.parts.progress import working
from pages.parts.state import remember

with page("survival", "How far each method drifts from the true tail."):
    answer, controls, charts = layout()
    with guarded(answer):
        with controls:
            top, drawer = st.container(), st.expander("Statistic, methods and more", icon=":material/tune:")
            compared = drawer.container()
            with top:
                matrix = explore.matrix_controls(drawer)
                depth = choices.DEPTH.notches()
                design = explore.design_controls(drawer, matrix.inputs)
            with compared:
                methods = choices.COMPARED.several(set(applicable(design.options.sides)) - {"precise"})
                design = explore.with_moments(design, methods)
        with answer, working("Sampling the tail…"):
            scenario, notes = explore.scenario_of(matrix, design)
            key = (matrix, design, methods, depth)
            curves = remember("survival", key, lambda: survival_curves(scenario, methods, depth), most=4)
            ends = curves.groupby("method", sort=False).last()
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
                f"For {explore.describe(matrix, scenario)}, the true p-value falls to "
                f"**{power_of_ten(-depth)}** at "
                f"t = {truth.t:,.4g}." + (f" There, {'; '.join(judged)}." if judged else ""),
                notes=[*notes, *curves.attrs["notes"]],
            )
        with charts, first_chart():
            show.chart(
                survival_figure(curves, depth),
                "survival",
                "Survival curves on a log scale",
                curves,
            )
        with charts:
            band = "has a 95% band, mostly thinner than its line" if truth.rel_error else "is exact here"
            st.caption(
                f"A curve below the true one gives p-values that are too small. The true curve {band}."
            )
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
            keywords = scenario.options.keywords() | {"method": Code("method")}
            loop = (
                f"null = {call('gf.null_distribution', Code('corr'), **keywords)}\nprint(method, "
                f"null.sf({truth.t:.8g}))"
            )
            show.code(
                script(matrix.code(), f"for method in {list(ends.index)}:", textwrap.indent(loop, "    "))
            )
