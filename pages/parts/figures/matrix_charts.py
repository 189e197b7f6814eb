"""A correlation matrix, its eigenvalues, and the covariance that a correlation induces."""

import math

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from gfisher_core.inputs import Correlation
from gfisher_core.simulation import Z_95
from pages.parts.escaping import plotly_text
from pages.parts.figures.style import BLUE, GREY, RED, STYLES, new_figure

MOST_CELLS = 300
_MOST_LABELS = 30
_SCALE = [[0, "#b3410b"], [0.25, "#eda878"], [0.5, "#f4f4f2"], [0.75, "#84b4e4"], [1, "#124f96"]]


def heatmap(corr: Correlation, height: int = 440) -> go.Figure:
    """Draw a matrix. One of more than MOST_CELLS rows is drawn at evenly spaced rows and columns."""
    rows = np.arange(0, len(corr), math.ceil(len(corr) / MOST_CELLS))
    names = [plotly_text(corr.labels[row], 16) if corr.labels is not None else str(row + 1) for row in rows]
    hover: dict[str, object] = {"hovertemplate": "row %{y}, column %{x}: %{z:.3f}<extra></extra>"}
    if len(rows) <= 60:
        hover = {
            "text": [[f"{a} × {b}" for b in names] for a in names],
            "hovertemplate": "%{text}: %{z:.3f}<extra></extra>",
        }
    figure = new_figure("", "", height)
    figure.add_heatmap(
        z=corr.values[np.ix_(rows, rows)].astype(np.float32),
        x=rows + 1,
        y=rows + 1,
        zmin=-1,
        zmax=1,
        colorscale=_SCALE,
        colorbar={
            "title": {"text": "r" if corr.signed else "|r|"},
            "thickness": 12,
            "len": 0.65,
            "y": 1,
            "yanchor": "top",
            "tickvals": [-1, -0.5, 0, 0.5, 1],
        },
        **hover,
    )
    axis: dict[str, object] = {"showgrid": False, "constrain": "domain"}
    if len(rows) <= _MOST_LABELS:
        axis |= {"tickvals": rows + 1, "ticktext": names, "tickfont": {"size": 13 if len(rows) <= 12 else 10}}
    figure.update_xaxes(**axis)
    return figure.update_yaxes(autorange="reversed", constraintoward="top", scaleanchor="x", **axis)


def eigenvalue_figure(values: np.ndarray) -> go.Figure:
    figure = new_figure("Rank", "Eigenvalue", 440)
    ranks, hover = np.arange(1, len(values) + 1), "%{x}: %{y:.4g}<extra></extra>"
    if len(values) <= 80:
        figure.add_bar(x=ranks, y=values, marker_color=BLUE, hovertemplate=hover)
    else:
        figure.add_scatter(
            x=ranks, y=values, mode="lines", line_color=BLUE, fill="tozeroy", hovertemplate=hover
        )
    figure.add_hline(1, line={"color": GREY, "dash": "dash"}, annotation_text="Independence")
    return figure.update_xaxes(dtick=1 if len(values) <= 10 else None)


def covariance_figure(curve: pd.DataFrame, simulated: pd.DataFrame) -> go.Figure:
    figure = new_figure("Correlation ρ of the z-scores", "Covariance of two terms", 360)
    hover = "ρ = %{x:.2f}: %{y:.4g}"
    figure.add_scatter(
        x=curve["rho"],
        y=curve["covariance"],
        name="Exact",
        line={"color": BLUE, "width": 3},
        hovertemplate=hover,
    )
    figure.add_scatter(
        x=curve["rho"],
        y=curve["truncated"],
        name="Series cut after ρ²",
        line={"color": STYLES[3].colour, "width": 2.6, "dash": "dash"},
        hovertemplate=hover,
    )
    figure.add_scatter(
        x=simulated["rho"],
        y=simulated["covariance"],
        error_y={"array": Z_95 * simulated["error"], "thickness": 1.3, "width": 3},
        name="Simulated, with 95% interval",
        mode="markers",
        marker={"color": RED, "size": 8},
        hovertemplate=hover,
    )
    return figure
