"""Shows what was understood of a file, and lets the visitor correct it."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import streamlit as st

from gfisher_core import reading
from gfisher_core.errors import counted
from gfisher_core.reading import Ambiguous
from pages.parts import uploads
from pages.parts.state import Given
from pages.parts.text import markdown_text

_DIALECT: dict[str, tuple[str, Mapping[Any, str]]] = {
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


def refusal(kind: str) -> None:
    """Why the latest file was not taken, with the ways to put that right."""
    slot = uploads.slot_of(kind)
    if slot.refused is None:
        return
    kept = f" Still using {markdown_text(slot.accepted.name)}." if slot.accepted else ""
    if isinstance(slot.refusal, Ambiguous):
        with st.container(border=True):
            uploads.ask(slot.refusal, f"question-{kind}", partial(uploads.correct, kind, slot.refused))
            st.caption(f"It is not used until you answer.{kept}")
    else:
        st.error(f"**Not used.** {markdown_text(slot.refusal)}{kept}", icon=":material/error:")
    with st.container(horizontal=True):
        with st.popover("Read it another way"):
            _corrections(kind, slot.refused, {})
        if st.button("Dismiss", key=f"dismiss-{kind}", type="tertiary"):
            slot.refused = None
            st.rerun()


def refusal_notes(*kinds: str) -> list[str]:
    """To stand beside a result, so that it is not taken for the refused file's."""
    refused = (uploads.slot_of(kind).refused for kind in kinds)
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


def _corrections(kind: str, given: Given, resolved: Mapping[str, Any]) -> None:
    fields: dict[str, tuple[str, Mapping[Any, str]]]
    if kind == "evidence" and given.file is not None:
        dialect = {name: given.options.get(name) for name in _DIALECT}
        columns = {name: name for name in reading.evidence_columns(given.file, **dialect)[:200]}
        fields = {"column": ("Column of evidence", columns), "kind": ("It holds", reading.EVIDENCE_KINDS)}
        fields |= {name: (label, {"": "None", **columns}) for name, label in _COLUMNS.items()}
    else:
        fields = {"kind": ("The file holds", reading.CORRELATION_KINDS)}
        if (resolved.get("kind") or given.options.get("kind")) == "data":
            fields["method"] = ("Correlation", reading.CORRELATION_METHODS)
            fields["variables"] = ("Variables", reading.ORIENTATIONS)
    for name, (label, choices) in (fields | _DIALECT).items():
        current, found = given.options.get(name), choices.get(resolved.get(name))
        names = {None: f"Detected: {found}" if found and current is None else "Detect", **choices}
        names.setdefault(current, str(current))
        keys = list(names)
        picked = st.selectbox(
            label,
            range(len(keys)),
            keys.index(current),
            format_func=list(names.values()).__getitem__,
            key=f"{kind}-{name}-{id(given)}",
        )
        if keys[picked] != current:
            uploads.correct(kind, given, **{name: keys[picked]})
    if kind == "correlation":
        name = f"labels-{given is uploads.slot_of(kind).refused}"
        if file := uploads.uploader(
            name, "Labels for the matrix", "PLINK's .vars, .bim or .pvar file, in its order."
        ):
            uploads.correct(kind, given, labels=file)
