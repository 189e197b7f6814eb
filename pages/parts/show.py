"""How answers, charts and tables appear, each with its downloads."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from gfisher_core.export import table_text
from gfisher_core.heartbeat import listening
from gfisher_core.methods import METHODS
from pages.parts.text import answer_html, markdown_text, table_html

# The chart's own toolbar would cover the legend; a double click undoes a zoom.
_CHART = {"displayModeBar": False, "showTips": False, "responsive": True}


def answer(sentence: str, *, lead: str = "", aside: str = "", notes: Iterable[str] = ()) -> None:
    """The result as our own sentence, which takes **bold**, with what was assumed or repaired."""
    notes = list(dict.fromkeys(notes))
    st.html(answer_html(sentence, lead, aside, [note for note in notes if not note.startswith("Warning")]))
    for note in notes:
        if note.startswith("Warning"):
            st.warning(markdown_text(note), icon=":material/warning:")


@contextmanager
def working(text: str) -> Iterator[None]:
    """A spinner under which moving any control, or Streamlit's Stop, abandons the computation."""
    # Streamlit ends a superseded run whenever its state is read.
    with st.spinner(text, show_time=True), listening(lambda: st.session_state.get("visitor")):
        yield


def failures(reasons: Mapping[str, str]) -> None:
    for method, reason in reasons.items():
        st.info(f"**{METHODS[method].label}** is not drawn. {markdown_text(reason)}", icon=":material/info:")


def chart(figure: go.Figure, name: str, alt: str, data: pd.DataFrame | None = None, **options: Any) -> Any:
    """`name` is ours, is unique on the page, and names the downloads. Returns any selection."""
    with st.container(key=f"chart-{name}", gap="xsmall"):
        event = st.plotly_chart(figure, config=_CHART, alt=alt, **{"key": f"figure-{name}", **options})
        with _tools(name):
            buttons = (
                f'<button data-format="{kind}" data-name="gfisher-{name}" '
                f'aria-label="Download chart as {kind}">{kind.upper()}</button>'
                for kind in ("svg", "png")
            )
            st.html(f'<div class="gf-save">{"".join(buttons)}</div>', width="content")
            if data is not None:
                _csv_button(data, name)
    return event


def table(
    shown: pd.DataFrame, name: str, data: pd.DataFrame | None = None, prose: Collection[str] = ()
) -> None:
    """A short table of text. `data` is what downloads, where it has more digits than is shown."""
    with st.container(gap="xsmall"):
        st.html(table_html(shown, prose))
        with _tools(f"table-{name}"):
            _csv_button(shown if data is None else data, f"{name}-table")


def long_table(data: pd.DataFrame, name: str, **options: Any) -> Any:
    """A table that scrolls and sorts."""
    with st.container(gap="xsmall"):
        event = st.dataframe(data, **{"hide_index": True, "placeholder": "–", **options})
        with _tools(f"table-{name}"):
            _csv_button(data, f"{name}-table")
    return event


def download(label: str, make: Callable[[], str | bytes], file_name: str, **options: Any) -> None:
    """The file is made only when it is asked for."""
    st.download_button(
        label, make, file_name, on_click="ignore", **{"key": f"download-{file_name}", **options}
    )


def code(python: str) -> None:
    with st.expander("Python that reproduces this", icon=":material/code:"):
        st.code(python, language="python")


def _tools(name: str) -> Any:
    return st.container(
        horizontal=True, horizontal_alignment="right", vertical_alignment="center", key=f"tools-{name}"
    )


def _csv_button(data: pd.DataFrame, name: str) -> None:
    download("CSV", lambda: table_text(data), f"gfisher-{name}.csv", type="tertiary")
