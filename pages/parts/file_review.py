"""Shows what was understood of a file, and lets the visitor correct it."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from gfisher_core import reading
from gfisher_core.errors import counted
from gfisher_core.reading import Ambiguous
from pages.parts import uploads
from pages.parts.state import Given, Slot
from pages.parts.text import markdown_text

DIALECT: dict[str, tuple[str, Mapping[Any, str]]] = {
    "delimiter": ("Separator", {mark: name.capitalize() for name, mark in reading.DELIMITERS.items()}),
    "decimal": ("Decimal mark", reading.DECIMALS),
    "header": ("First row", {True: "Is a header", False: "Is data"}),
    "encoding": (
        "Encoding",
        {name: name for name in ("utf-8", "utf-16", "cp1252", "cp1250", "cp1251", "gb18030")},
    ),
}
_COLUMNS = {
    "label_column": "Labels",
    "se_column": "Standard errors",
    "weight_column": "Weights",
    "df_column": "Degrees of freedom",
}


class Incomplete(Exception):
    """Something is still to be supplied. The message says what, and `previews` is what has been read."""

    def __init__(self, message: str, previews: Mapping[str, pd.DataFrame] | None = None) -> None:
        super().__init__(message)
        self.previews = previews or {}

    def show(self, answer: Any, charts: Any) -> None:
        answer.info(str(self), icon=":material/arrow_downward:")
        for title, preview in self.previews.items():
            charts.subheader(title, anchor=False)
            charts.dataframe(preview, hide_index=isinstance(preview.index, pd.RangeIndex), placeholder="–")


def not_used(error: Exception | None, kept: Given | None, key: str = "", correct: Any = None) -> None:
    """Why a file was not taken: a message, or a question whose answer goes to `correct`."""
    still = f" Still using {markdown_text(kept.name)}." if kept else ""
    if isinstance(error, Ambiguous) and correct:
        with st.container(border=True):
            uploads.ask(error, f"question-{key}", correct)
            st.caption(f"The file is not used until you answer.{still}")
    else:
        st.error(f"**Not used.** {markdown_text(error)}{still}", icon=":material/error:")


def refusal(kind: str) -> None:
    """The latest file if it was refused, with the ways to put that right."""
    slot = uploads.slot_of(kind)
    if slot.refused is None:
        return
    not_used(slot.refusal, slot.accepted, kind, partial(uploads.correct, kind, slot.refused))
    with st.container(horizontal=True):
        with st.popover("Read it another way"):
            _corrections(kind, slot.refused, {})
        if st.button("Dismiss", key=f"dismiss-{kind}", type="tertiary"):
            slot.refused = None
            st.rerun()


def refusal_notes(*slots: Slot) -> list[str]:
    """To stand beside a result, so that it is not taken for the refused file's."""
    refused = (slot.refused for slot in slots)
    return [
        f"Warning: {given.name} was not used (see below). This is about the earlier inputs."
        for given in refused
        if given
    ]


def review(kind: str, found: Any) -> None:
    """The file in use. `found` is its reading, where it has one."""
    slot = uploads.slot_of(kind)
    given = slot.accepted
    if given is None:
        go_back(kind, "removed")
        return
    hint = "" if found is None else f" :gray[· {counted(found.rows_kept, 'row')} · check or correct]"
    with st.expander(
        markdown_text(given.name[:60]) + hint, icon=":material/check_circle:", key=f"review-{kind}"
    ):
        if found is not None:
            st.caption(
                f"{markdown_text(found.format)}. {counted(found.rows_read, 'row')} read, "
                f"{found.rows_kept:,} kept."
            )
            st.dataframe(found.preview, hide_index=kind == "evidence", placeholder="–")
        if given.file is not None:
            _corrections(kind, given, found.options if found else {})
        with st.container(horizontal=True):
            if st.button("Remove", key=f"remove-{kind}", icon=":material/close:"):
                slot.accept(None)
                st.rerun()
            go_back(kind, "review")


def go_back(kind: str, place: str) -> None:
    slot = uploads.slot_of(kind)
    if slot.earlier and st.button(
        f"Back to {markdown_text(slot.earlier.name[:40])}", key=f"back-{kind}-{place}", icon=":material/undo:"
    ):
        slot.accept(slot.earlier)
        st.rerun()


def option_box(
    given: Given, name: str, label: str, choices: Mapping[Any, str], found: str | None = None
) -> Any:
    """One option of a file's reader, where None is to detect it. `found` is what detection gave."""
    current = given.options.get(name)
    names = {None: f"Detected: {found}" if found and current is None else "Detect", **choices}
    names.setdefault(current, str(current))
    keys, labels = list(names), list(names.values())
    place = st.selectbox(
        label, range(len(keys)), keys.index(current), labels.__getitem__, key=f"{name}-{given.serial}"
    )
    return keys[place]


def correct_once(given: Given, name: str, picked: Any, correct: Callable[..., None]) -> None:
    """A correction that is refused stays in its control, and must not be tried again on every run."""
    tried = st.session_state.setdefault("corrections", {})
    if picked != tried.get((given.serial, name), given.options.get(name)):
        tried[given.serial, name] = picked
        correct(**{name: picked})


def _corrections(kind: str, given: Given, resolved: Mapping[str, Any]) -> None:
    fields: dict[str, tuple[str, Mapping[Any, str]]]
    if kind == "evidence" and given.file is not None:
        dialect = {name: given.options.get(name) for name in DIALECT}
        columns = {name: name for name in reading.evidence_columns(given.file, **dialect)[:200]}
        fields = {"column": ("Column of evidence", columns), "kind": ("It holds", reading.EVIDENCE_KINDS)}
        fields |= {name: (label, {"": "None", **columns}) for name, label in _COLUMNS.items()}
    else:
        fields = {"kind": ("The file holds", reading.CORRELATION_KINDS)}
        if (resolved.get("kind") or given.options.get("kind")) == "data":
            fields["method"] = ("Correlation", reading.CORRELATION_METHODS)
            fields["variables"] = ("Variables", reading.ORIENTATIONS)
    for name, (label, choices) in (fields | DIALECT).items():
        picked = option_box(given, name, label, choices, choices.get(resolved.get(name)))
        correct_once(given, name, picked, partial(uploads.correct, kind, given))
    if kind == "correlation":
        name = f"labels-{given is uploads.slot_of(kind).refused}"
        if file := uploads.uploader(
            name, "Labels for the matrix", "PLINK's .vars, .bim or .pvar file, in its order."
        ):
            uploads.correct(kind, given, labels=file)
