"""Empirical over nominal type I error. A ratio that is unknown leaves a gap."""

import math
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from gfisher_core.display import format_level, format_ratio
from gfisher_core.null import METHODS
from pages.parts.figures.style import (
    GREY,
    each_curve,
    faint,
    method_line,
    method_style,
    new_figure,
    ratio_ticks,
)

Y_TITLE = "False positives: actual ÷ promised"


def by_level(table: pd.DataFrame, simulated: pd.DataFrame | None = None) -> go.Figure:
    levels = sorted(set(table["alpha"]), reverse=True)
    figure = _lines(table, -np.log10(table["alpha"].to_numpy(float)), "Significance level α")
    positions = [-math.log10(alpha) for alpha in levels]
    # Levels that crowd a neighbour keep their point and lose their label.
    room = (positions[-1] - positions[0]) / 14
    ticks: dict[float, str] = {}
    for position, alpha in zip(positions, levels, strict=True):
        if all(position - other > room for other in ticks):
            ticks[position] = format_level(alpha).replace(" ", "")
    figure.update_xaxes(tickvals=list(ticks), ticktext=list(ticks.values()))
    return figure if simulated is None else _add_simulated(figure, simulated)


def by_structure(table: pd.DataFrame, structures: list[str]) -> go.Figure:
    figure = _lines(table, table["structure"].map(structures.index).to_numpy(float), "")
    places = list(range(len(structures)))
    figure.update_xaxes(tickvals=places, ticktext=structures, tickangle=-45, range=[-0.5, places[-1] + 0.5])
    return figure.update_layout(height=480)


def along(table: pd.DataFrame, column: str, title: str) -> go.Figure:
    """Draw the ratios against the strength of the correlation, or against the number of inputs."""
    return _lines(table, table[column].to_numpy(float), title)


def boxes(table: pd.DataFrame) -> go.Figure:
    figure = new_figure("Significance level α", Y_TITLE, 480)
    for method, rows in table.groupby("method", sort=False):
        colour = method_style(method).colour
        figure.add_box(
            x=[format_level(alpha).replace(" ", "") for alpha in rows["alpha"]],
            y=_log10(rows["ratio"]),
            name=METHODS[method].label,
            line={"color": colour, "width": 1.6},
            fillcolor=faint(colour, 0.3),
            marker={"size": 4, "color": colour, "symbol": method_style(method).marker},
            text=[
                f"{row.structure} ({row.value:g}), n = {row.n}: {format_ratio(row.ratio)}"
                for row in rows.itertuples()
            ],
            hoveron="points",
            hoverinfo="text+name",
        )
    figure.update_layout(boxmode="group", boxgap=0.2, boxgroupgap=0.15, xaxis_type="category")
    return ratio_axis(figure, _log10(table["ratio"]))


def _add_simulated(figure: go.Figure, table: pd.DataFrame) -> go.Figure:
    """Add the ratios from plain simulation to a chart by level, as open rings."""
    for k, (method, rows) in enumerate(table.groupby("method", sort=False)):
        colour = method_style(method).colour
        figure.add_scatter(
            x=-np.log10(rows["alpha"]) + 0.07,
            y=_log10(rows["ratio"]),
            mode="markers",
            name="Plain simulation",
            marker={"symbol": "circle-open", "size": 13, "color": colour, "line": {"width": 2}},
            legendgroup="simulated",
            showlegend=k == 0,
            **_intervals(rows, colour),
        )
    return figure


def _lines(table: pd.DataFrame, x: np.ndarray, x_title: str) -> go.Figure:
    figure = new_figure(x_title, Y_TITLE, 440)
    for method, rows, line, _ in each_curve(figure, table.assign(x=x), "method", method_line):
        figure.add_scatter(
            x=rows["x"],
            y=_log10(rows["ratio"]),
            mode="lines+markers",
            **line,
            **_intervals(rows, method_style(method).colour),
        )
    known = table[table["ratio"].notna()]
    return ratio_axis(figure, _log10(pd.concat([known["low"], known["high"]])))


def _intervals(rows: pd.DataFrame, colour: str) -> dict[str, Any]:
    centre = _log10(rows["ratio"])
    bars = {"array": _log10(rows["high"]) - centre, "arrayminus": centre - _log10(rows["low"])}
    return {
        "error_y": {**bars, "color": colour, "thickness": 1.3, "width": 3},
        "text": [
            f"α = {format_level(row.alpha)}: {format_ratio(row.ratio)} ({format_ratio(row.low)} to "
            f"{format_ratio(row.high)}) {row.status}"
            for row in rows.itertuples()
        ],
        "hovertemplate": "%{text}",
    }


def ratio_axis(figure: go.Figure, values: np.ndarray) -> go.Figure:
    values = np.append(values[np.isfinite(values)], [-0.12, 0.12])
    margin = 0.06 * np.ptp(values)
    low, high = values.min() - margin, values.max() + margin
    figure.add_hline(0, line={"color": GREY, "width": 1.5}, layer="below")
    figure.update_yaxes(range=[low, high], **ratio_ticks(low, high))
    return figure.update_layout(showlegend=True)


def _log10(values: pd.Series) -> np.ndarray:
    return np.log10(np.maximum(values.to_numpy(float), 1e-300))
