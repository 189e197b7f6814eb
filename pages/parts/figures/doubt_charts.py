"""Charts of how far a matrix can be trusted."""

import math

import pandas as pd
import plotly.graph_objects as go

from gfisher_core.display import format_level, format_p
from gfisher_core.inference import RangeResult
from pages.parts.escaping import plotly_text
from pages.parts.figures.style import BLUE, GREY, RED, new_figure, power_ticks


def range_figure(found: RangeResult) -> go.Figure:
    table, level = found.table, math.log10(found.alpha)
    figure = new_figure("Correlation ρ between every two z-scores", "Combined p-value", 380)
    hover = {"hovertemplate": "ρ = %{x:.2f}<br>p = %{text}<extra></extra>", "showlegend": False}
    figure.add_scatter(
        x=table["rho"],
        y=table["log10_p"],
        text=[format_p(value, 2) for value in table["log10_p"]],
        mode="lines",
        line={"color": BLUE, "width": 3},
        **hover,
    )
    figure.add_scatter(
        x=[found.largest_at],
        y=[found.largest.log10_pvalue],
        text=[format_p(found.largest.log10_pvalue, 2)],
        mode="markers",
        marker={"color": BLUE, "size": 13},
        cliponaxis=False,
        **hover,
    )
    line = {"color": RED, "dash": "dash", "width": 1.2}
    figure.add_hline(
        level, line=line, annotation_text=f"α = {format_level(found.alpha)}", annotation_position="top left"
    )
    if found.changes_at is not None:
        figure.add_vline(
            found.changes_at,
            line={"color": GREY, "width": 1},
            annotation_text=f" ρ = {found.changes_at:.2f} ",
            annotation_position="bottom left" if found.changes_at > table["rho"].mean() else "bottom right",
        )
    low, high = min(table["log10_p"].min(), level), max(table["log10_p"].max(), level)
    low, high = low - 0.05 * (high - low) - 0.1, min(high + 0.1 * (high - low) + 0.1, 0.03)
    return figure.update_yaxes(range=[low, high], **_p_ticks(low, high))


def _p_ticks(low: float, high: float) -> dict[str, list]:
    if high - low > 2.2:
        return power_ticks(low, high)
    levels = [
        step * 10.0**power
        for power in range(math.floor(low), 1 + min(math.ceil(high), 0))
        for step in (1, 2, 5)
    ]
    levels = [level for level in levels if level > 0]
    return {"tickvals": list(map(math.log10, levels)), "ticktext": list(map(format_level, levels))}


def frequency_figure(compared: pd.DataFrame) -> go.Figure:
    figure = new_figure("Allele frequency in the panel", "In the study", 380)
    figure.add_scatter(x=[0, 1], y=[0, 1], mode="lines", line={"color": GREY, "width": 1}, hoverinfo="skip")
    for far, rows in compared.groupby("far"):
        figure.add_scatter(
            x=rows["panel"],
            y=rows["study"],
            text=[plotly_text(name) for name in rows["id"]],
            mode="markers",
            marker={
                "color": RED if far else BLUE,
                "size": 5,
                "opacity": 0.6,
                "symbol": "x" if far else "circle",
            },
            hovertemplate="%{text}<br>panel %{x:.3f}, study %{y:.3f}<extra></extra>",
        )
    figure.update_xaxes(range=[-0.02, 1.02], constrain="domain")
    return figure.update_yaxes(range=[-0.02, 1.02], scaleanchor="x").update_layout(showlegend=False)
