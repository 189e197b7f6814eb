"""How answers, charts and tables appear, each with its downloads."""

import gzip
import html
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from gfisher_core.io import TEMPLATES, Upload, table_text
from gfisher_core.report import Report, Table
from pages.parts.escaping import answer_html, markdown_text, table_html

# The chart's own toolbar would cover the legend; a double click undoes a zoom.
_CHART = {"displayModeBar": False, "showTips": False, "responsive": True}

_MOST_TABLE_ROWS = 45
_CAUTIONS_IN_VIEW = 2


def answer(report: Report) -> None:
    """Show a report's verdict and its gravest cautions.

    The other cautions and the remarks are folded away.
    """
    cautions = report.cautions
    folded, gravest = [*cautions[_CAUTIONS_IN_VIEW:], *report.remarks], next(iter(report.grave_cautions), "")
    st.html(answer_html(report.verdict, folded, report.scenario, gravest))
    if cautions:
        with st.container(gap="xsmall"):
            for caution in cautions[:_CAUTIONS_IN_VIEW]:
                st.warning(markdown_text(caution), icon=":material/warning:")


def chart(figure: go.Figure, name: str, alt: str, data: pd.DataFrame | None = None, **options: Any) -> Any:
    """Show a chart with its downloads, and return any selection.

    `name` is unique on the page and names the files, and is never a user's text.
    """
    with st.container(key=f"chart-{name}", gap="xsmall"):
        event = st.plotly_chart(figure, config=_CHART, alt=alt, **{"key": f"figure-{name}", **options})
        with _tools(name):
            buttons = (
                f'<button data-format="{kind}" data-name="gfisher-{name}" data-title="{html.escape(alt)}" '
                f'aria-label="Download chart as {kind}">{kind.upper()}</button>'
                for kind in ("svg", "png")
            )
            st.html(f'<div class="gf-save">{"".join(buttons)}</div>', width="content")
            if data is not None:
                _csv_button(data, name)
    return event


def table(content: Table, name: str) -> None:
    """Show a table of a report, under its title and caption, with its download."""
    if content.title:
        st.subheader(content.title, anchor=False)
    if content.caption:
        st.caption(content.caption)
    if len(content.shown) > _MOST_TABLE_ROWS:
        long_table(content.shown, name)
        return
    with st.container(gap="xsmall"):
        st.html(table_html(content.shown))
        with _tools(f"table-{name}"):
            _csv_button(content.shown if content.data is None else content.data, f"{name}-table")


def long_table(data: pd.DataFrame, name: str, **options: Any) -> Any:
    """Show a table that scrolls and sorts."""
    with st.container(gap="xsmall"):
        event = st.dataframe(data, **{"hide_index": True, "placeholder": "–", **options})
        with _tools(f"table-{name}"):
            _csv_button(data, f"{name}-table")
    return event


def download(label: str, make: Callable[[], str | bytes], file_name: str, **options: Any) -> None:
    """Draw a download button. The file is made only when it is asked for."""
    st.download_button(
        label, make, file_name, on_click="ignore", **{"key": f"download-{file_name}", **options}
    )


def code(python: str) -> None:
    """Show the Python that reproduces the result, in a drawer."""
    with st.expander("Python that reproduces this", icon=":material/code:"):
        st.code(python, language="python")


def _tools(name: str) -> Any:
    return st.container(
        horizontal=True, horizontal_alignment="right", vertical_alignment="center", key=f"tools-{name}"
    )


def _csv_button(data: pd.DataFrame, name: str) -> None:
    download("CSV", lambda: table_text(data), f"gfisher-{name}.csv", type="tertiary")


def templates(files: Mapping[str, str | Path | Upload]) -> None:
    """Draw a download button for each label. Its file is one of TEMPLATES, or one of the example study."""

    def contents(file: str | Path | Upload) -> str | bytes:
        if isinstance(file, Upload):
            return file.data
        if isinstance(file, str):
            return TEMPLATES[file]
        return gzip.decompress(file.read_bytes()) if file.suffix == ".gz" else file.read_bytes()

    with st.container(horizontal=True):
        for label, file in files.items():
            name = (file if isinstance(file, str) else file.name).removesuffix(".gz")
            download(label, partial(contents, file), name, type="tertiary", icon=":material/download:")


def onward(label: str) -> bool:
    """Draw a button that leads to another page, and say whether it was pressed."""
    return st.button(label, icon=":material/arrow_forward:", icon_position="right")
