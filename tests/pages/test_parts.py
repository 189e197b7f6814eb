import math

import numpy as np
import pandas as pd

from gfisher_core.notes import Note
from gfisher_core.null.methods import METHODS
from gfisher_core.report.report import Verdict
from pages.parts.escaping import answer_html, markdown_text, plotly_text, table_html
from pages.parts.figures.ratio_charts import by_level
from pages.parts.figures.style import method_style, power_ticks


def test_markup_in_users_text_is_neutralised():
    assert markdown_text("HLA-A*02*01") == r"HLA\-A\*02\*01"
    assert "<a" not in plotly_text("<a href='x'>y</a>") + table_html(pd.DataFrame({"<a>": ["<a>"]}))
    assert "<li>**&lt;b&gt;**</li>" in answer_html(Verdict("Fine."), [Note("x", "**<b>**")])


def test_no_two_methods_share_a_colour_or_a_dash():
    styles = [method_style(name) for name in METHODS]
    assert len({style.colour for style in styles}) == len({style.dash for style in styles}) == len(METHODS)


def test_axes_read_as_powers_of_ten_beyond_a_doubles_range():
    assert power_ticks(-900, 0)["ticktext"] == ["10⁻⁸⁰⁰", "10⁻⁶⁰⁰", "10⁻⁴⁰⁰", "10⁻²⁰⁰", "1"]


def test_an_unknown_ratio_is_a_gap_in_the_chart():
    ratio = [10, math.nan]
    table = pd.DataFrame(
        {"method": "brown", "alpha": [0.05, 1e-6], "ratio": ratio, "low": ratio, "high": ratio, "status": ""}
    )
    np.testing.assert_array_equal(by_level(table).data[0].y, [1, math.nan])
