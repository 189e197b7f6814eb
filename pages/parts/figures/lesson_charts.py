"""The charts of the lessons. Each has a layout that holds still, and traces that change with the slider.

The traces are plain dicts, as Plotly's own classes would take seconds to check every frame.
"""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from gfisher_core.null import METHODS
from gfisher_core.simulation import ALPHA, AimedDraws, DriftingTail, TwoInputs, TwoKindsOfStudy
from pages.parts.figures.ratio_charts import Y_TITLE, ratio_axis
from pages.parts.figures.style import (
    BLUE,
    GREY,
    RED,
    STYLES,
    Style,
    drawn_as,
    faint,
    method_style,
    new_figure,
    power_ticks,
)

Trace = dict[str, Any]
_LINE = math.log10(ALPHA)
_KINDS = ("A weak, real effect", "No effect")


class Frames(NamedTuple):
    figure: go.Figure
    """The layout that all frames share. It has no traces."""
    traces: list[list[Trace]]


def studies(frames: list[TwoKindsOfStudy]) -> Frames:
    """Draw one study of each kind input by input, or many studies by their combined p-values."""
    single, n = frames[0].fisher.shape[1] == 1, frames[0].inputs.shape[1]
    lowest = max(min(-3.0, *(1.1 * each.fisher.min() for each in frames)), -12.0)
    figure = new_figure("", "p-value" if single else "Each study's combined p")
    figure.add_hline(_LINE, line={"color": GREY, "dash": "dash", "width": 1.5}, annotation_text="0.05")
    figure.update_yaxes(range=[-0.015 * lowest, 1.04 * lowest], **power_ticks(lowest, 0))
    figure.update_xaxes(tickvals=[n / 2, 1.5 * n + 3], ticktext=_KINDS, range=[-1, 2 * n + 4], showgrid=False)
    starts = np.array([[0], [n + 3]])

    def traces(drawn: TwoKindsOfStudy) -> list[Trace]:
        fisher = np.maximum(drawn.fisher, lowest)
        if single:
            bars = {"type": "bar", "width": 0.8, "hoverinfo": "skip"}
            return [
                bars
                | _xy(starts + np.arange(n), drawn.inputs)
                | {"name": "Each input", "marker": {"color": GREY}},
                bars
                | _xy(starts + n, fisher)
                | {"name": "Combined by Fisher's test", "marker": {"color": BLUE}},
            ]
        x, size = starts + np.linspace(0, n, fisher.shape[1]), 5 if fisher.shape[1] > 100 else 9
        real, below = np.array([[True], [False]]), fisher < _LINE
        groups = (
            ("Found", real & below, BLUE, "circle"),
            ("False positive", ~real & below, RED, "diamond"),
            ("Not significant", ~below, GREY, "circle"),
        )
        return [
            _dots((x[rows], fisher[rows]), name, colour, size, symbol)
            for name, rows, colour, symbol in groups
        ]

    return Frames(figure, list(map(traces, frames)))


def rejection_region(frames: list[TwoInputs]) -> Frames:
    def traces(drawn: TwoInputs) -> list[Trace]:
        return [
            _dots(drawn.cloud[~drawn.rejected].T, "Not rejected", GREY, 4),
            _dots(drawn.cloud[drawn.rejected].T, "Rejected", RED, 6, "diamond"),
            _line(drawn.naive_boundary.T, "5% line if independent", STYLES[3]._replace(dash="dash")),
            _line(drawn.boundary.T, "True 5% line", STYLES[0]),
        ]

    return Frames(_plane(4.5), list(map(traces, frames)))


def tails(frames: list[DriftingTail], alpha: float) -> Frames:
    figure, level = new_figure("Combined statistic", "Chance of a larger statistic"), math.log10(alpha)
    figure.update_yaxes(range=[level - 1, 0.1], **power_ticks(level - 1, 0))
    figure.add_hline(
        level, line={"color": GREY, "width": 1}, annotation_text="Threshold", annotation_position="top left"
    )

    def traces(drawn: DriftingTail) -> list[Trace]:
        curves = [
            _line(
                (rows["t"], rows["log10_p"]),
                "True" if name == "precise" else METHODS[name].label,
                method_style(name),
            )
            for name, rows in drawn.curves.groupby("method", sort=False)
        ]
        gap = _line(
            ([drawn.critical] * 2, [level, math.log10(drawn.rate.value)]),
            "Brown's error",
            STYLES[4]._replace(dash="solid"),
        )
        return [*curves, gap | {"mode": "lines+markers", "showlegend": False, "marker": {"size": 10}}]

    return Frames(figure, list(map(traces, frames)))


def sidedness_ratios(frames: list[pd.DataFrame]) -> Frames:
    figure = new_figure("Significance level α", Y_TITLE)
    figure.update_xaxes(autorange="reversed", **power_ticks(np.log10(frames[0]["alpha"].min()), -1))
    mistakes = {
        2: ("Two-sided, treated as one-sided", STYLES[4]),
        1: ("One-sided, treated as two-sided", STYLES[5]),
    }

    def traces(table: pd.DataFrame) -> list[Trace]:
        logs = np.log10(table.set_index("sides")[["alpha", "ratio"]])
        return [_line(logs.loc[sides].to_numpy().T, name, style) for sides, (name, style) in mistakes.items()]

    return Frames(
        ratio_axis(figure, np.log10(pd.concat(frames)["ratio"].to_numpy())), list(map(traces, frames))
    )


def aimed(frames: list[AimedDraws]) -> Frames:
    def traces(drawn: AimedDraws) -> list[Trace]:
        # Each dot is an element that the browser must move, and a drag keeps up with only a few hundred.
        points, hits = drawn.aimed[::4], drawn.hits[::4]
        return [
            _dots(points[~hits].T, "One draw in four", GREY, 4),
            _dots(points[hits].T, "In the tail", RED, 5, "diamond"),
            _line(drawn.boundary.T, "Where the tail begins", STYLES[0]),
        ]

    return Frames(_plane(2.2 * np.abs(frames[0].boundary).max()), list(map(traces, frames)))


def power_bars(frames: list[pd.DataFrame]) -> Frames:
    def traces(table: pd.DataFrame) -> list[Trace]:
        colours = [BLUE] * (len(table) - 1) + [STYLES[1].colour]
        labels = {
            "text": [f"{value:.0%}" for value in table["power"]],
            "textposition": "outside",
            "hoverinfo": "skip",
        }
        bars = {"type": "bar", "x": table["test"].tolist(), "y": table["power"].tolist(), "showlegend": False}
        return [bars | labels | {"marker": {"color": colours}}]

    return Frames(
        new_figure("", "Power").update_yaxes(range=[0, 1.08], tickformat=".0%"), list(map(traces, frames))
    )


def panels(frames: list[np.ndarray], truth: float) -> Frames:
    lowest, highest = min(truth, *map(min, frames)) - 0.3, max(truth, *map(max, frames)) + 0.3
    figure = new_figure("Panel", "The p-value that it gives")
    figure.update_yaxes(range=[highest, lowest], **power_ticks(lowest, highest))
    numbers = np.arange(1, len(frames[0]) + 1)
    true = _line(([0, len(numbers) + 1], [truth] * 2), "With the true matrix", STYLES[0])
    return Frames(
        figure, [[true, _dots((numbers, each), "With a panel's matrix", RED, 10)] for each in frames]
    )


def _plane(reach: float) -> go.Figure:
    figure = new_figure("z-score of input 1", "z-score of input 2")
    figure.update_xaxes(range=[-reach, reach], constrain="domain", showgrid=True)
    return figure.update_yaxes(range=[-reach, reach], scaleanchor="x", constrain="domain")


def _xy(x: Any, y: Any) -> Trace:
    return {name: np.ravel(values).astype(float).round(3).tolist() for name, values in (("x", x), ("y", y))}


def _dots(points: Any, name: str, colour: str, size: int, symbol: str = "circle") -> Trace:
    marker = {"color": faint(colour, 0.7), "size": size, "symbol": symbol}
    return _xy(*points) | {"mode": "markers", "name": name, "marker": marker, "hoverinfo": "skip"}


def _line(points: Any, name: str, style: Style) -> Trace:
    return _xy(*points) | {"mode": "lines", "name": name, "hoverinfo": "skip", **drawn_as(style)}
