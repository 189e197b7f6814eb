"""Survival curves: each method's tail against the true one."""

import textwrap
from dataclasses import replace

import pandas as pd
import streamlit as st

from gfisher_core.report import Code, call, script, survival_report
from gfisher_core.simulation import survival_curves
from pages.parts import choices, explore, show
from pages.parts.figures.curves import survival_figure
from pages.parts.navigation import first_chart, guarded, layout, page
from pages.parts.pins import Setup, pins_of, together
from pages.parts.progress import working
from pages.parts.state import remember

PINS = pins_of("survival_pins")


def curves_of(setup: Setup, depth: int) -> pd.DataFrame:
    """Compute the curves of one setup, or recall them."""
    scenario, _ = explore.scenario_of(setup.matrix, setup.design)
    return remember(
        "survival", (setup, depth), lambda: survival_curves(scenario, setup.methods, depth), most=8
    )


with page("survival", "How far is each method from the true p-value?"):
    answer, controls, charts = layout()
    with guarded(answer):
        with controls:
            top, drawer = st.container(), st.expander("Statistic, methods and more", icon=":material/tune:")
            with top:
                matrix = explore.matrix_controls(drawer)
                depth = choices.DEPTH.notches()
                test = replace(explore.EXPLORING, compares_with_truth=True)
                now = Setup(matrix, *explore.design_controls(test, drawer, matrix.inputs))
            setups = PINS.draw(now)
        with answer, working("Sampling the tail…"):
            scenario, notes = explore.scenario_of(matrix, now.design)
            curves = curves_of(now, depth)
            report = survival_report(curves, explore.describe(matrix, scenario), depth, notes)
            show.answer(report)
            shown = together(setups, lambda setup: curves_of(setup, depth))
        with charts, first_chart():
            show.chart(survival_figure(shown, depth), "survival", "Survival curves on a log scale", shown)
        with charts:
            show.table(report.tables["ends"](), "ends")
            keywords = scenario.options.keywords() | {"method": Code("method")}
            loop = (
                f"null = {call('gf.null_distribution', Code('corr'), **keywords)}\nprint(method, "
                f"null.sf({curves['t'].max():.8g}))"
            )
            show.code(
                script(
                    matrix.code(),
                    f"for method in {list(curves['method'].unique())}:",
                    textwrap.indent(loop, "    "),
                )
            )
