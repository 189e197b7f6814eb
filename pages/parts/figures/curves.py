"""Survival curves, and the evidence from each input."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from gfisher_core.display import format_p
from gfisher_core.inference import Result
from gfisher_core.inputs import LN10
from gfisher_core.null import TRUE_TAILS
from gfisher_core.simulation import Z_95
from pages.parts.escaping import plotly_text
from pages.parts.figures.style import (
    BLUE,
    CONTRADICTING,
    GREY,
    band,
    each_curve,
    method_line,
    method_style,
    new_figure,
    power_ticks,
)

MOST_BARS = 25


def survival_figure(curves: pd.DataFrame, depth: float, height: int = 440) -> go.Figure:
    """Draw survival curves down to p = 10^−depth. The true curve has its 95% band."""
    figure = new_figure("Combined statistic t", "Chance of a larger statistic", height)
    for method, curve, line, pinned in each_curve(figure, curves, "method", method_line):
        t, log10_p = curve["t"].to_numpy(), curve["log10_p"].to_numpy()
        if method in TRUE_TAILS:
            line["name"] = "True (precise)" if method == "precise" else "True (same sample)"
        if method in TRUE_TAILS and not pinned:
            margin, colour = Z_95 * curve["rel_error"].to_numpy() / LN10, method_style(method).colour
            figure.add_trace(band(t, log10_p - margin, np.minimum(log10_p + margin, 0), colour, method))
            line["line"] = {**line["line"], "width": 3.6}
        line["marker"] = {**line["marker"], "maxdisplayed": 8}
        figure.add_scatter(
            x=t,
            y=log10_p,
            mode="lines+markers" if pinned else "lines",
            text=[format_p(value) for value in log10_p],
            hovertemplate="t = %{x:.4g}<br>p = %{text}",
            **line,
        )
    figure.update_yaxes(range=[-depth * 1.02, depth * 0.02], **power_ticks(-depth * 1.02, 0))
    figure.update_layout(showlegend=True)
    return figure


def observed_figure(curves: pd.DataFrame, answer: Result) -> go.Figure:
    depth = max(3.0, 1 - 1.3 * answer.log10_pvalue)
    figure = survival_figure(curves, depth, 380)
    corner = "top left" if answer.log10_pvalue < -0.7 else "bottom right"
    figure.add_vline(
        answer.statistic,
        line={"color": GREY, "width": 1},
        annotation_text=" Observed ",
        annotation_position=corner,
    )
    figure.add_scatter(
        x=[answer.statistic],
        y=[answer.log10_pvalue],
        mode="markers",
        marker={
            "size": 14,
            "color": method_style(answer.method).colour,
            "line": {"color": "white", "width": 2},
        },
        cliponaxis=False,
        hovertemplate=f"t = %{{x:.4g}}<br>p = {format_p(answer.log10_pvalue)}<extra></extra>",
        showlegend=False,
    )
    return figure


def contributions_figure(contributions: pd.DataFrame) -> go.Figure:
    top = contributions.loc[contributions["term"].abs().nlargest(MOST_BARS).index]
    # A one-sided test gives a flipped input next to nothing, and it should still be seen.
    top = pd.concat([top, contributions[contributions["contradicts"]].drop(top.index, errors="ignore")[:5]])
    rows = list(range(len(top)))
    # A statistic such as the smallest p-value is no sum of its inputs' terms, so the axis claims none.
    figure = new_figure("Evidence from each input", "", 110 + 22 * len(top))
    figure.add_bar(
        x=top["term"],
        y=rows,
        orientation="h",
        name="Observed",
        marker_color=BLUE,
        customdata=[
            [plotly_text(name), format_p(p)] for name, p in zip(top["input"], top["log10_p"], strict=True)
        ],
        hovertemplate="%{customdata[0]}<br>p = %{customdata[1]}<br>evidence = %{x:.3g}<extra></extra>",
    )
    if "log10_adjusted" in top:
        texts = [
            f" adjusted p = {format_p(value, 2)}" if value <= 0 else "" for value in top["log10_adjusted"]
        ]
        reach = np.maximum(top["term"], top["expected"]).clip(lower=0)
        figure.add_scatter(
            x=reach + 0.01 * reach.max(),
            y=rows,
            text=texts,
            mode="text",
            textposition="middle right",
            textfont_size=12,
            showlegend=False,
            hoverinfo="skip",
            cliponaxis=False,
        )
        figure.update_layout(margin_r=130)
    figure.add_scatter(
        x=top["expected"],
        y=rows,
        mode="markers",
        name="Expected with no effect",
        marker={"symbol": "diamond", "size": 9, "color": "#e69f00", "line": {"color": "white", "width": 1}},
        hovertemplate="%{x:.3g}",
    )
    if (marked := top["contradicts"].to_numpy()).any():
        figure.add_scatter(x=top["term"][marked], y=np.flatnonzero(marked), **CONTRADICTING)
    names = [plotly_text(name, 22) for name in top["input"]]
    figure.update_yaxes(tickvals=rows, ticktext=names, range=[len(rows) - 0.4, -0.6], showgrid=False)
    return figure
