"""Charts of a scan, and of inputs that have no place on the genome."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from gfisher_core.display import format_p
from gfisher_core.genes import GENE_SCAN, chromosome_order
from pages.parts.escaping import plotly_text
from pages.parts.figures.style import (
    BLUE,
    CONTRADICTING,
    GREY,
    RED,
    band,
    drawn_as,
    method_line,
    method_style,
    new_figure,
    power_ticks,
)

MOST_POINTS = 2000
MOST_RANKED = 20
_MOST_NAMED = 6
_LEGEND = {"traceorder": "reversed", "itemwidth": 30}
_THRESHOLD = {"color": RED, "dash": "dash", "width": 1.2}
_HOVER = "%{text}<extra></extra>"


def visible(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Choose the points to draw. Of very many, take the highest, and the rest where they do not overlap."""
    if len(x) <= MOST_POINTS:
        return np.arange(len(x))
    order = np.argsort(-y, kind="stable")
    across, up = (np.floor(n * (v[order] - v.min()) / (np.ptp(v) or 1)) for v, n in ((x, 150), (y, 70)))
    first = ~pd.Series(across * 1000 + up).duplicated().to_numpy()
    first[: MOST_POINTS // 4] = True
    return np.sort(order[first])


def overview(table: pd.DataFrame, threshold: float) -> go.Figure | None:
    """Draw a scan's genes along the genome, or by rank if they have no places."""
    tested = table.dropna(subset="log10_p")
    if tested.empty:
        return None
    placed = "start" in tested and tested["start"].notna().all()
    return (manhattan if placed else ranked)(tested, threshold)


def manhattan(table: pd.DataFrame, threshold: float) -> go.Figure:
    """Draw the genes along the genome. A point's `customdata` is its row, and `threshold` is a log10 p."""
    middle = (table["start"] + table["end"]).astype(float) / 2e6
    ends = middle.groupby(table["chrom"]).agg(["min", "max"])
    ends = ends.loc[sorted(ends.index, key=chromosome_order)]
    widths = ends["max"] - ends["min"]
    lefts = (widths + (widths.sum() / 120 or 1)).cumsum().shift(fill_value=0.0)
    several = len(ends) > 1
    x = (middle + table["chrom"].map(lefts - ends["min"]) * several).to_numpy()
    y = -table["log10_p"].to_numpy()
    odd = table["chrom"].isin(ends.index[1::2]).to_numpy()

    title = "Chromosome" if several else f"Position on chromosome {plotly_text(ends.index[0])}, Mb"
    judged = table.attrs.get(GENE_SCAN, {})
    line = judged.get("log10_line", threshold)
    figure, shown, hit = new_figure(title, "p-value", 380), visible(x, y), y > -line
    for group, colour, size in ((~odd & ~hit, BLUE, 6), (odd & ~hit, GREY, 6), (hit, RED, 10)):
        rows = shown[group[shown]]
        figure.add_scatter(x=x[rows], y=y[rows], **_points(table.iloc[rows], colour, size))
    top = p_axis(figure.update_yaxes, max(y.max(), -line))
    # The line is named in the legend, as a label beside it would cover the genes that just pass.
    name = "Genome-wide significance" if judged.get("genome_wide") else "Bonferroni's line"
    figure.add_hline(-line, line=_THRESHOLD, name=name, showlegend=True).update_layout(showlegend=True)
    if threshold > line + 0.3:
        dotted = {"color": GREY, "dash": "dot", "width": 1.2}
        figure.add_scatter(
            x=[x.min(), x.max()],
            y=[-threshold] * 2,
            mode="lines",
            line=dotted,
            name="Bonferroni for this scan alone",
            hoverinfo="skip",
            showlegend=True,
        )
        figure.data = figure.data[-1:] + figure.data[:-1]
    hits = np.argsort(-y)[: min(hit.sum(), 50)]
    for row, anchor in _peaks((x - x.min()) / (np.ptp(x) or 1), y / top, hits).items():
        name = plotly_text(table["gene"].iloc[row], 24)
        figure.add_annotation(x=x[row], y=y[row], text=name, showarrow=False, yshift=14, xanchor=anchor)
    if several:
        wide = widths.index[widths >= widths.sum() / 400]
        ticks = {"tickvals": (lefts + widths / 2)[wide], "ticktext": [plotly_text(name, 6) for name in wide]}
        figure.update_xaxes(**ticks, tickangle=0, showgrid=False)
    return figure


def _peaks(x: np.ndarray, y: np.ndarray, hits: np.ndarray) -> dict[int, str]:
    """Choose the hits to name, and each name's anchor. `x` and `y` run from 0 to 1, strongest hit first."""
    named: dict[int, str] = {}
    for rank, row in enumerate(hits):
        # The name of any but the top of a peak would lie on another gene's point.
        if len(named) == _MOST_NAMED or (np.abs(x[hits[:rank]] - x[row]) < 0.025).any():
            continue
        beside = [k for k in named if abs(x[row] - x[k]) < 1 / 6 and abs(y[row] - y[k]) < 1 / 14]
        free = {"right": x[row] > 0.08, "left": x[row] < 0.92}
        for k in beside:
            free["left" if x[k] > x[row] else "right"] = False
            free = {
                side: ok and named[k] == "center" and abs(x[k] - x[row]) > 0.06 for side, ok in free.items()
            }
        if any(free.values()):
            named[row] = "center" if all(free.values()) else max(free, key=free.__getitem__)
    return named


def _ranking_figure(height: int) -> go.Figure:
    """Start a tall chart of p-values. Its axis is at the top, where it is seen without scrolling."""
    return new_figure("p-value", "", height).update_xaxes(side="top", title_standoff=4)


def ranked(table: pd.DataFrame, threshold: float | None = None) -> go.Figure:
    """Draw the smallest p-values of rows that have no place on the genome."""
    top = table.nsmallest(MOST_RANKED, "log10_p")
    figure, depth = _ranking_figure(130 + 22 * len(top)), -top["log10_p"].to_numpy()
    colours = [RED if threshold is not None and value > -threshold else BLUE for value in depth]
    rows = list(range(len(top)))
    stems = {"type": "data", "symmetric": False, "array": 0 * depth, "arrayminus": depth, "width": 0}
    figure.add_scatter(
        x=depth, y=rows, error_x={**stems, "color": GREY, "thickness": 1}, **_points(top, colours, 11)
    )
    if "contradicts" in top and (marked := top["contradicts"].to_numpy()).any():
        figure.add_scatter(x=depth[marked], y=np.flatnonzero(marked), **CONTRADICTING)
    p_axis(figure.update_xaxes, max(depth.max(), -(threshold or 0)), most=5)
    if threshold is not None:
        _add_bonferroni(figure, threshold)
    names = [plotly_text(name, 22) for name in top["gene"]]
    top_row = -0.7 if threshold is None else -1.4  # The line's name needs a row of its own.
    return figure.update_yaxes(
        tickvals=rows, ticktext=names, range=[len(rows) - 0.3, top_row], showgrid=False
    )


def ranked_sets(sets: pd.DataFrame, threshold: float) -> go.Figure:
    """Draw the best gene sets. Each name lies above its stem, where a long one has room on a phone too."""
    figure, depth = _ranking_figure(110 + 32 * len(sets)), -sets["log10_p"].to_numpy()
    rows, colours = np.arange(len(sets)), np.where(depth > -threshold, RED, BLUE).tolist()
    stems = {"type": "data", "symmetric": False, "array": 0 * depth, "arrayminus": depth, "width": 0}
    points = _points(sets.rename(columns={"set": "gene"}), colours, 11)
    points["marker"]["symbol"] = np.where(sets["carried_by"] == "", "circle", "circle-open").tolist()
    figure.add_scatter(x=depth, y=rows, error_x={**stems, "color": GREY, "thickness": 1}, **points)
    for row, name in enumerate(sets["set"]):
        place = {"x": 0, "y": row, "xanchor": "left", "yanchor": "bottom", "borderpad": 0, "yshift": 3}
        figure.add_annotation(text=plotly_text(name, 52), showarrow=False, font={"size": 13}, **place)
    p_axis(figure.update_xaxes, max(depth.max(), -threshold), most=6)
    _add_bonferroni(figure, threshold)
    return figure.update_yaxes(visible=False, range=[len(sets) - 0.5, -1.4])


def quantile_figure(quantiles: pd.DataFrame, methods: Mapping[str, str]) -> go.Figure:
    """Draw a QQ plot. `quantiles` has sorted log10 p for each method, and `expected`, `low` and `high`."""
    figure = new_figure("Expected p-value", "Observed p-value", 400)
    x = -quantiles["expected"].to_numpy()
    steps = np.unique(quantiles.index.searchsorted(np.geomspace(1, quantiles.index[-1] + 1, 80).round() - 1))
    figure.add_trace(
        band(x[steps], -quantiles["low"].iloc[steps], -quantiles["high"].iloc[steps], GREY, "null")
    )
    null = {"line": {"color": GREY, "width": 1}, "showlegend": False, "hoverinfo": "skip"}
    figure.add_scatter(x=[0, x.max()], y=[0, x.max()], mode="lines", **null)
    for column, label in reversed(list(methods.items())):
        y = -quantiles[column].to_numpy()
        rows, style = visible(x, y), _method(column, label)
        style["marker"]["size"] = 6
        figure.add_scatter(
            x=x[rows], y=y[rows], mode="markers", text=[format_p(-v) for v in y[rows]], **style
        )
    p_axis(figure.update_xaxes, x.max(), most=5)
    p_axis(figure.update_yaxes, -quantiles[[*methods, "low"]].min(axis=None))
    return figure.update_traces(hovertemplate="%{text}", selector={"mode": "markers"}).update_legends(_LEGEND)


def inflation_figure(factors: pd.DataFrame, methods: Mapping[str, str]) -> go.Figure:
    figure = new_figure("Percentile p", "Inflation factor λ(p)", 400)
    for column, label in reversed(list(methods.items())):
        hover = "λ(%{x:.3f}) = %{y:.3f}"
        figure.add_scatter(
            x=factors.index, y=factors[column], mode="lines", hovertemplate=hover, **_method(column, label)
        )
    figure.add_hline(1, line={"color": GREY, "width": 1})
    ticks = [0.5, 0.2, 0.1, 0.05, 0.02, 0.01]
    figure.update_xaxes(type="log", autorange="reversed", tickvals=ticks, ticktext=list(map(str, ticks)))
    return figure.update_legends(_LEGEND)


def _points(table: pd.DataFrame, colour: Any, size: int) -> dict[str, Any]:
    text = [
        f"{plotly_text(name, 60)}<br>p = {format_p(p)}"
        for name, p in zip(table["gene"], table["log10_p"], strict=True)
    ]
    return {
        "mode": "markers",
        "marker": {"color": colour, "size": size, "opacity": 0.85},
        "text": text,
        "customdata": table.index.tolist(),
        "hovertemplate": _HOVER,
        "showlegend": False,
        "cliponaxis": False,
    }


def _method(column: str, label: str) -> dict[str, Any]:
    return method_line(column) if column != "scan" else {"name": label, **drawn_as(method_style("precise"))}


def p_axis(update: Any, depth: float, most: int = 8) -> float:
    """Set up an axis of −log10 p whose ticks read 10⁻⁶, and return its top."""
    top = max(1.12 * depth, 1.05)
    ticks = power_ticks(-top, 0, most)
    update(
        tickvals=[-value for value in ticks["tickvals"]], ticktext=ticks["ticktext"], range=[-top / 50, top]
    )
    return top


def _add_bonferroni(figure: go.Figure, threshold: float) -> None:
    figure.add_vline(
        -threshold, line=_THRESHOLD, annotation_text="Bonferroni ", annotation_position="top left"
    )
