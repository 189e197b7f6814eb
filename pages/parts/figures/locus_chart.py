"""A gene's variants over a track of genes, in the manner of LocusZoom."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from gfisher_core.display import format_p
from gfisher_core.genes import Locus
from pages.parts.escaping import plotly_text
from pages.parts.figures.gene_charts import MOST_POINTS, p_axis, visible
from pages.parts.figures.style import BLUE, CONTRADICTING, GREY, new_figure

# LocusZoom's order of hues, at lightnesses that read on white and on near-black.
R2_COLOURS = {
    "0–0.2": "#4258b5",
    "0.2–0.4": "#56b4e9",
    "0.4–0.6": "#009e73",
    "0.6–0.8": "#e69f00",
    "0.8–1": "#d7301f",
}
LEAD_COLOUR = "#a23fc4"
MOST_LANES = 5
_PLOT_HEIGHT, _LANE_HEIGHT, _MARGINS = 290, 36, 168
_LONGEST_LINE = 36
# The share of a narrow chart's width that one letter of a gene's name takes.
_LETTER = 1 / 42


def locus_figure(locus: Locus, title: str, subtitle: str = "") -> go.Figure:
    """Draw the locus. Each title and label takes short lines, so that a phone clips none."""
    lanes = _lanes(locus)
    track = _LANE_HEIGHT * (lanes["lane"].max() + 1) + 10 if len(lanes) else 0
    hidden = len(locus.genes) - len(lanes)
    build = f" ({locus.build})" if locus.build else ""
    x_title = f"Chromosome {plotly_text(locus.chrom)}{build}, Mb"
    if hidden:
        x_title += (
            "<br>1 more gene is not drawn" if hidden == 1 else f"<br>{hidden:,} more genes are not drawn"
        )
    figure = new_figure(x_title, "p-value", int(_PLOT_HEIGHT + track + _MARGINS))
    _add_variants(figure, locus)
    p_axis(figure.update_yaxes, max(-1.06 * locus.variants["log10_p"].min(), 2), most=6)
    start, end = np.divide(locus.tested, 1e6)
    figure.add_vrect(start, end, fillcolor=GREY, opacity=0.13, line_width=0, layer="below")
    if track:
        share = track / (_PLOT_HEIGHT + track)
        figure.update_layout(
            yaxis_domain=[share + 0.02, 1],
            yaxis2={
                "domain": [0, share],
                "range": [lanes["lane"].max() + 0.45, -0.8],
                "visible": False,
                "fixedrange": True,
            },
            xaxis_anchor="y2",
        )
        _add_genes(figure, lanes)
    figure.update_xaxes(
        range=np.divide(locus.shown, 1e6).tolist(),
        exponentformat="none",
        showgrid=False,
        showline=True,
        linecolor=GREY,
        ticks="outside",
        tickcolor=GREY,
    )
    if len(title) > _LONGEST_LINE and not subtitle:
        title, _, subtitle = title.partition(": ")
    second_line = f'<span style="font-size:13px;font-weight:400">{plotly_text(subtitle, 120)}</span>'
    heading = {
        "text": f"{plotly_text(title, 120)}<br>{second_line}",
        "font": {"size": 16},
        "x": 0,
        "xref": "container",
        "y": 1,
        "yanchor": "top",
    }
    return figure.update_layout(
        title=heading | {"pad": {"t": 22}},
        margin_t=100,
        legend={
            "title": {"text": "r² with the lead", "side": "left", "font": {"size": 13}},
            "itemwidth": 30,
            "itemsizing": "constant",
            "font": {"size": 13},
        },
    )


def _add_variants(figure: go.Figure, locus: Locus) -> None:
    variants = locus.variants.assign(x=locus.variants["pos"] / 1e6, y=-locus.variants["log10_p"])
    lead, size = variants.loc[[locus.lead]], 9 if len(variants) < 600 else 6
    drawn = variants.index.isin(visible(variants["x"].to_numpy(), variants["y"].to_numpy()))
    linked = variants.index.isin(variants["r2"].nlargest(MOST_POINTS // 2).index) & (variants["r2"] >= 0.2)
    others = variants[drawn | linked | variants["contradicts"]].drop(locus.lead, errors="ignore")
    bins = np.minimum(others["r2"] * len(R2_COLOURS) // 1, len(R2_COLOURS) - 1)
    groups = [(name, colour, others[bins == k]) for k, (name, colour) in enumerate(R2_COLOURS.items())]
    for name, colour, rows in [("unknown", GREY, others[bins.isna()]), *groups]:
        left_out = ~rows["in_test"] & rows["pos"].between(*locus.tested)
        marker = {
            "color": colour,
            "size": size,
            "symbol": np.where(left_out, "circle-open", "circle").tolist(),
        }
        if len(rows):
            figure.add_scatter(name=name, marker=marker | {"opacity": 0.85}, **_variant_points(rows))
        elif name in R2_COLOURS:  # The key shows the whole scale.
            figure.add_scatter(name=name, x=[None], y=[None], mode="markers", marker={"color": colour})
    if len(marked := variants[variants["contradicts"]]):
        figure.add_scatter(x=marked["x"], y=marked["y"], **CONTRADICTING)
    diamond = {"color": LEAD_COLOUR, "size": 14, "symbol": "diamond"}
    figure.add_scatter(name="lead", marker=diamond, showlegend=False, **_variant_points(lead))
    x, y, name = lead[["x", "y", "id"]].iloc[0]
    figure.add_annotation(x=x, y=y, text=plotly_text(name, 30), showarrow=False, yshift=17)


def _variant_points(rows: pd.DataFrame) -> dict[str, object]:
    text = [
        f"{plotly_text(row.id, 60)}<br>p = {format_p(row.log10_p)}"
        + ("" if np.isnan(row.r2) else f"<br>r² = {row.r2:.2f}")
        + ("" if row.in_test else "<br>Not in the test")
        for row in rows.itertuples()
    ]
    return {
        "x": rows["x"],
        "y": rows["y"],
        "mode": "markers",
        "text": text,
        "hovertemplate": "%{text}<extra></extra>",
    }


def _lanes(locus: Locus) -> pd.DataFrame:
    """Put each gene that fits in the first lane where it and its name overlap no other."""
    low, high = locus.shown
    lanes: list[list[tuple[float, float]]] = [[] for _ in range(MOST_LANES)]
    rows = []
    for gene in locus.genes.sort_values(["own", "start"], ascending=[False, True]).itertuples():
        start, end, name = max(gene.start, low), min(gene.end, high), plotly_text(gene.gene, 20)
        half = (min(len(gene.gene), 20) + 3) * _LETTER * (high - low) / 2
        middle = min(max((start + end) / 2, low + half), high - half)
        left, right = min(start, middle - half), max(end, middle + half)
        for lane, taken in enumerate(lanes):
            if all(right < a or b < left for a, b in taken):
                taken.append((left, right))
                label = {"+": "<i>{}</i> →", "-": "← <i>{}</i>"}.get(gene.strand, "<i>{}</i>").format(name)
                rows.append((start, end, middle, label, gene.own, lane))
                break
    return pd.DataFrame(rows, columns=["start", "end", "middle", "label", "own", "lane"])


def _add_genes(figure: go.Figure, lanes: pd.DataFrame) -> None:
    common = {"yaxis": "y2", "showlegend": False, "hoverinfo": "skip"}
    for own, genes in lanes.groupby("own"):
        colour = BLUE if own else GREY
        # The marks at its ends keep a very short gene in sight.
        figure.add_scatter(
            x=[x for gene in genes.itertuples() for x in (gene.start / 1e6, gene.end / 1e6, None)],
            y=np.repeat(genes["lane"], 3),
            mode="lines+markers",
            line={"color": colour, "width": 7},
            marker={"symbol": "line-ns", "size": 5, "line": {"color": colour, "width": 1.5}},
            **common,
        )
        labels = [f"<b>{label}</b>" if own else label for label in genes["label"]]
        figure.add_scatter(
            x=genes["middle"] / 1e6,
            y=genes["lane"] - 0.38,
            text=labels,
            mode="text",
            textfont={"size": 13},
            **common,
        )
