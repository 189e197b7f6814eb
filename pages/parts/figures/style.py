"""One look for every chart. A method keeps its colour, dash and marker everywhere."""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import pandas as pd
import plotly.graph_objects as go

from gfisher_core.display import power_of_ten
from gfisher_core.null import METHODS
from pages.parts.escaping import plotly_text


class Style(NamedTuple):
    colour: str
    dash: str
    marker: str


# After Okabe and Ito, at lightnesses that read on white and on near-black. Dashes carry the rest.
STYLES = (
    Style("#2a7fdb", "solid", "circle"),
    Style("#009e73", "dash", "square"),
    Style("#cc79a7", "dashdot", "diamond"),
    Style("#e69f00", "dot", "triangle-up"),
    Style("#d55e00", "longdash", "x"),
    Style("#56b4e9", "longdashdot", "triangle-down"),
    Style("#a39b1c", "2px,7px", "star"),
    Style("#9467bd", "12px,3px,2px,3px,2px,3px", "cross"),
    Style("#8a8f98", "5px,3px", "hexagon"),
    Style("#c0392b", "9px,5px", "triangle-left"),
    Style("#17a2a8", "22px,3px", "pentagon"),
    Style("#a0673a", "3px,3px,9px,3px", "triangle-right"),
)
BLUE, RED, GREY = STYLES[0].colour, STYLES[4].colour, STYLES[8].colour
_PIN_MARKERS = ("circle-open", "square-open", "diamond-open")
CONTRADICTING = {
    "mode": "markers",
    "name": "Sign contradicts the matrix",
    "marker": {"symbol": "square-open", "size": 17, "color": RED, "line": {"width": 2.5}},
    "showlegend": True,
    "hoverinfo": "skip",
    "cliponaxis": False,
}
"""The keywords of the trace that marks inputs whose signs contradict the matrix."""
_RATIO_TICKS = (0.1, 0.2, 0.3, 0.5, 0.7, 0.8, 0.9, 1, 1.1, 1.25, 1.5, 2, 3, 5, 10, 20, 50, 100)


def method_style(method: str) -> Style:
    return STYLES[list(METHODS).index(method) % len(STYLES)]


def method_line(method: str) -> dict[str, Any]:
    """Return the keywords of a method's trace."""
    return {"name": METHODS[method].label, "legendgroup": method, **drawn_as(method_style(method))}


def drawn_as(style: Style) -> dict[str, Any]:
    return {
        "line": {"color": style.colour, "dash": style.dash, "width": 2.6},
        "marker": {"color": style.colour, "symbol": style.marker, "size": 8},
    }


def each_curve(
    figure: go.Figure, table: pd.DataFrame, by: str, style: Callable[[str], dict[str, Any]]
) -> Iterator[tuple[str, pd.DataFrame, dict[str, Any], bool]]:
    """Yield each curve's name, its rows, the keywords of its trace, and whether it is pinned.

    A pinned curve keeps its colour and dash, but is thin, with its pin's open markers. The legend
    gets one entry for each pin.
    """
    pins = list(table["pin"].unique()) if "pin" in table else [""]
    named: set[str] = set()
    for number, pin in enumerate(pins):
        own = table[table["pin"] == pin] if "pin" in table else table
        for name, rows in own.groupby(by, sort=False):
            keywords: dict[str, Any] = style(name) | {"showlegend": name not in named}
            named.add(name)
            if number:
                keywords["line"] = {**keywords["line"], "width": 1.7}
                keywords["marker"] = {**keywords["marker"], "symbol": _PIN_MARKERS[number - 1], "size": 9}
                keywords["opacity"] = 0.85
            yield name, rows, keywords, bool(number)
    for number, pin in enumerate(pins if len(pins) > 1 else []):
        figure.add_scatter(
            x=[None],
            y=[None],
            name=plotly_text(pin, 90),
            legend="legend2",
            mode="lines+markers" if number else "lines",
            line={"color": GREY, "width": 1.5 if number else 3.4},
            marker={"symbol": _PIN_MARKERS[number - 1], "size": 9},
        )
        legend = {
            "x": 0,
            "y": 0,
            "yref": "container",
            "yanchor": "bottom",
            "orientation": "h",
            "itemclick": False,
        }
        figure.update_layout(legend2=legend | {"font": {"size": 14}, "itemdoubleclick": False})


def faint(colour: str, opacity: float = 0.2) -> str:
    return f"rgba({','.join(str(int(colour[k : k + 2], 16)) for k in (1, 3, 5))},{opacity})"


def band(x: Any, low: Any, high: Any, colour: str, group: str) -> go.Scatter:
    return go.Scatter(
        x=[*x, *x[::-1]],
        y=[*low, *high[::-1]],
        mode="lines",
        fill="toself",
        fillcolor=faint(colour),
        line={"width": 0},
        hoverinfo="skip",
        showlegend=False,
        legendgroup=group,
    )


def new_figure(x_title: str, y_title: str, height: int = 420) -> go.Figure:
    axis = {"automargin": True, "zeroline": False, "tickfont": {"size": 14}, "exponentformat": "power"}
    return go.Figure(
        layout={
            "height": height,
            "margin": {"l": 8, "r": 14, "t": 12, "b": 8},
            "font": {"size": 14},
            "legend": {
                "orientation": "h",
                "x": 0,
                "y": 1.01,
                "yanchor": "bottom",
                "itemwidth": 44,
                "font": {"size": 14},
            },
            "xaxis": {**axis, "title": {"text": x_title, "font": {"size": 15}}},
            "yaxis": {**axis, "title": {"text": y_title, "font": {"size": 15}}},
            "hovermode": "closest",
        }
    )


def power_ticks(low: float, high: float, most: int = 8) -> dict[str, Any]:
    """Return ticks that read 10⁻⁶ for an axis of log10 values, which may reach beyond a double's range."""
    rough = max((high - low) / most, 1)
    unit = 10 ** math.floor(math.log10(rough))
    step = next(k * unit for k in (1, 2, 5, 10) if k * unit >= rough)
    values = list(range(math.ceil(low / step) * step, math.floor(high) + 1, step))
    plain = {0: "1", 1: "10", 2: "100", -1: "0.1"}
    return {"tickvals": values, "ticktext": [plain.get(value) or power_of_ten(value) for value in values]}


def ratio_ticks(low: float, high: float) -> dict[str, Any]:
    """Return ticks for an axis of log10 ratios. They are finer where all ratios lie near 1."""
    if high - low > 2.2 or low < -1.2 or high > 2.2:
        return power_ticks(low, high)
    ticks = [1.0]
    for tick in (10, 100, 0.1, 2, 0.5, 5, 0.2, *_RATIO_TICKS):
        if all(abs(math.log10(tick / other)) > (high - low) / 11 for other in ticks):
            ticks.append(tick)
    return {"tickvals": [math.log10(tick) for tick in ticks], "ticktext": [f"{tick:g}" for tick in ticks]}
