"""Power curves."""

from typing import Any

import pandas as pd
import plotly.graph_objects as go

from gfisher_core.simulation import OTHER_TESTS
from pages.parts.figures.style import STYLES, Style, band, drawn_as, each_curve, new_figure

# One family in shades of blue, light for small df, so that it stands apart from the other tests.
_SHADES = ("#8cc3f2", "#56a3ea", "#2a7fdb", "#3f5fd0", "#7a5fd0")
_MARKERS = ("circle", "square", "diamond", "triangle-up", "triangle-down")
_OTHERS = dict(zip(OTHER_TESTS.values(), (STYLES[1], STYLES[4], STYLES[3], STYLES[8]), strict=True))


def power_figure(table: pd.DataFrame, against: str, height: int = 420) -> go.Figure:
    """Draw power against the size of the effect or the count of real inputs, as `against` says."""
    titles = {"effect": "Effect size (mean z-score)", "count": "Inputs with an effect"}
    figure = new_figure(titles[against], "Power", height)
    family = [name for name in table["test"].unique() if name not in _OTHERS]

    def line_of(name: str) -> dict[str, Any]:
        if name in _OTHERS:
            style = _OTHERS[name]
        else:
            place = family.index(name)
            style = Style(_SHADES[round(place * 4 / max(len(family) - 1, 1))], "solid", _MARKERS[place % 5])
        return {"name": name, "legendgroup": name, **drawn_as(style)}

    for name, rows, line, pinned in each_curve(figure, table, "test", line_of):
        x = rows[against].to_numpy()
        if not pinned:
            figure.add_trace(
                band(x, rows["low"].to_numpy(), rows["high"].to_numpy(), line["line"]["color"], name)
            )
            line["marker"]["size"] = 6
        figure.add_scatter(x=x, y=rows["power"], mode="lines+markers", hovertemplate="%{y:.1%}", **line)
    figure.update_layout(hovermode="x unified", showlegend=True)
    figure.update_xaxes(dtick=1 if against == "count" and table["count"].max() <= 12 else None)
    return figure.update_yaxes(range=[-0.02, 1.02], tickformat=".0%")
