"""Correlation: build or upload a matrix, and see what it holds."""

import pandas as pd
import streamlit as st

from gfisher_core.inference import Analysis
from gfisher_core.inputs import Correlation
from gfisher_core.io import table_text
from gfisher_core.report import matrix_report, script
from gfisher_core.simulation import covariance_curve, profile, simulated_covariances
from pages.parts import choices, explore, show
from pages.parts.combine.entry import send_matrix
from pages.parts.figures.matrix_charts import MOST_CELLS, covariance_figure, eigenvalue_figure, heatmap
from pages.parts.navigation import first_chart, go_to, guarded, layout, page
from pages.parts.state import remember


def as_csv(corr: Correlation) -> str:
    if corr.labels is None:
        return pd.DataFrame(corr.values).to_csv(header=False, index=False)
    return table_text(pd.DataFrame(corr.values, corr.labels, corr.labels))


with page("correlation", "Build or upload a matrix, and see what it holds."):
    answer, controls, charts = layout()
    with guarded(answer):
        with controls:
            top, drawer = st.container(), st.expander("Layout and degrees of freedom", icon=":material/tune:")
            with top:
                matrix = explore.matrix_controls(drawer)
                sides = choices.SIDES.segments()
            with drawer:
                df = choices.DF.number(1.0)
        with answer, st.spinner("Finding the eigenvalues…"):
            corr = matrix.resolve()
            found = remember("profile", (matrix, df, sides), lambda: profile(corr, df, sides))
            show.answer(matrix_report(corr, found, df, matrix.notes()))
        with controls:
            name = "gfisher-correlation.csv" if corr.signed else "gfisher-absolute-correlation.csv"
            show.download(
                "Download the matrix", lambda: as_csv(corr), name, icon=":material/download:", width="stretch"
            )
            if not isinstance(matrix.origin, Analysis) and st.button(
                "Use it in Combine", icon=":material/arrow_forward:", width="stretch"
            ):
                send_matrix(matrix.origin)
                go_to("combine")

        with charts:
            left, right = st.columns([3, 2])
            with left, first_chart():
                st.subheader("The matrix", anchor=False)
                if len(corr) > MOST_CELLS:
                    st.caption(f"At most {MOST_CELLS} evenly spaced rows and columns are drawn.")
                show.chart(heatmap(corr), "heatmap", "Heatmap of the correlation matrix")
            with right:
                st.subheader("Its eigenvalues", anchor=False)
                values = pd.DataFrame({"eigenvalue": found.eigenvalues})
                show.chart(
                    eigenvalue_figure(found.eigenvalues), "eigenvalues", "Eigenvalues, largest first", values
                )

            st.subheader("How correlated z-scores make correlated terms", anchor=False)
            st.caption(
                "The statistic adds up one term for each p-value. Two-sided p-values ignore the sign, so ρ "
                "and −ρ act alike and weak correlations hardly count."
                if sides == 2
                else "The statistic adds up one term for each p-value. One-sided p-values keep the sign, so "
                "a negative ρ makes the terms move apart."
            )
            curve = covariance_curve(df, sides)
            points = remember("covariances", (df, sides), lambda: simulated_covariances(df, sides), most=2)
            show.chart(
                covariance_figure(curve, points), "covariance", "Covariance of two terms against ρ", curve
            )
            show.code(script(matrix.code(), "print(corr)"))
