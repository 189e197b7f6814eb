"""The table in which the inputs are edited."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import pandas as pd
import streamlit as st

from gfisher_core.display import p_text
from gfisher_core.errors import InputError
from gfisher_core.inputs import LN10, Evidence
from gfisher_core.io import BadCell, Upload, read_evidence, table_text
from gfisher_core.report import example_inputs
from pages.parts import uploads
from pages.parts.state import EditorDraft, UserInput, page_state, renew, widget_key
from pages.parts.uploads import Role

_MOST_EDITED = 2000


def edit(role: Role, reading: Callable[[], Evidence | None]) -> None:
    """Draw the inputs as an editable table, and accept each change that can be read.

    The table keeps its first rows while it is on show, so that it does not jump as one types.
    """
    given, state = role.slot.accepted, page_state()
    uploads.refusal(role)
    draft = state.editor
    same = draft is not None and draft.shows is given
    if draft is None or not same:
        evidence = reading() or example_inputs()[0]
        if given and evidence.reading and evidence.reading.rows_read <= _MOST_EDITED:
            evidence = role.read(given)  # Rows that this matrix lacks may be in the next one.
        if len(evidence) > _MOST_EDITED:
            raise InputError(
                f"Up to {_MOST_EDITED:,} inputs can be edited here. Edit the file and upload it again."
            )
        frame = _as_frame(evidence)
        draft = EditorDraft(evidence, given, _as_text(frame), frame, frame)
    if not same or widget_key("editor") not in st.session_state:
        renew("editor")
        draft = draft._replace(first=draft.latest)
    edited = st.data_editor(
        draft.first,
        key=widget_key("editor"),
        num_rows="dynamic",
        hide_index=True,
        placeholder="",
        column_config={"chrom": None, "pos": None},
    )
    state.editor = draft = draft._replace(latest=edited.reset_index(drop=True))
    if (text := _as_text(edited)) != draft.text:
        evidence, source = _read_edited(text), draft.source
        variants = evidence.variants
        if variants and source.variants and variants.signed_by:
            variants = replace(variants, signed_by=source.variants.signed_by)
        evidence = replace(
            evidence, two_sided=source.two_sided, notes=source.notes, reading=None, variants=variants
        )
        role.accept(UserInput("Edited inputs", value=evidence))
        state.editor = draft._replace(shows=role.slot.accepted, text=text)


def _read_edited(text: str) -> Evidence:
    """Read the edited table as if it were a file."""
    try:
        return read_evidence(
            Upload("The edited table", text.encode()), delimiter="comma", header=True, bounds="refuse"
        )
    except BadCell as bad:
        # The reader counts the header as a line, and offers options that an editor does not have.
        raise InputError(
            f"The edited table, row {bad.line - 1}: {bad.column} cannot be {bad.cell[:60]!r}. Correct it."
        ) from None


def _as_frame(evidence: Evidence) -> pd.DataFrame:
    """Write the inputs as cells of text, so that a p-value below the range of a double keeps its value."""

    def written(values: Any) -> list[str]:
        return (
            [""] * len(evidence)
            if values is None
            else [f"{value:.12g}".replace("nan", "") for value in values]
        )

    columns = {"label": written(None) if evidence.labels is None else list(evidence.labels)}
    if evidence.z is not None:
        columns["z"] = written(evidence.z)
    else:
        log10_p = evidence.log_p / LN10
        columns["p"] = [f"{10**value:.12g}" if value > -300 else p_text(value, 12) for value in log10_p]
    columns |= {"weight": written(evidence.weights), "df": written(evidence.df)}
    if evidence.variants:
        known = evidence.variants.table.dropna(axis=1, how="all")
        for name, values in known.items():
            columns[name.replace("_", " ")] = written(values) if name == "pos" else values.fillna("").tolist()
    return pd.DataFrame(columns, dtype=str)


def _as_text(frame: pd.DataFrame) -> str:
    """Write the edited table as CSV. An empty value becomes NA, or a row without a label would pass for an
    empty line.
    """
    frame = frame.fillna("").reset_index(drop=True)
    used = frame[[name for name in frame if name in ("p", "z") or (frame[name] != "").any()]]
    return table_text(
        used.assign(
            **{name: used[name].mask(used[name].str.strip() == "") for name in ("p", "z") if name in used}
        )
    )
