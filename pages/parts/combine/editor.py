"""The table in which the inputs are edited."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd
import streamlit as st

from gfisher_core.display import p_text
from gfisher_core.errors import InputError
from gfisher_core.inputs.evidence import LN10, Evidence
from gfisher_core.io.association.evidence_file import read_evidence
from gfisher_core.io.export import table_text
from gfisher_core.io.source.packing import Upload
from gfisher_core.io.table.stream import BadCell
from gfisher_core.report.example_inputs import example_inputs
from pages.parts import uploads
from pages.parts.state import UserInput, renew, visitor, widget_key
from pages.parts.uploads import Role

_MOST_EDITED = 2000


def edit(role: Role, reading: Callable[[], Evidence | None]) -> None:
    """The table keeps its first rows while it is on show, so that it does not jump as one types."""
    given, drafts = role.slot.accepted, visitor().drafts
    uploads.refusal(role)
    same = "editor" in drafts and drafts["editor"].shows is given
    if not same:
        evidence = reading() or example_inputs()[0]
        if given and evidence.reading and evidence.reading.rows_read <= _MOST_EDITED:
            evidence = role.read(given)  # Rows that this matrix lacks may be in the next one.
        if len(evidence) > _MOST_EDITED:
            raise InputError(
                f"Up to {_MOST_EDITED:,} inputs can be edited here. Edit the file and upload it again."
            )
        frame = _as_frame(evidence)
        drafts["editor"] = _Draft(evidence, given, _as_text(frame), frame, frame)
    draft = drafts["editor"]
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
    drafts["editor"] = draft = draft._replace(latest=edited.reset_index(drop=True))
    if (text := _as_text(edited)) != draft.text:
        evidence, source = _read_edited(text), draft.source
        variants = evidence.variants
        if variants and source.variants and variants.signed_by:
            variants = replace(variants, signed_by=source.variants.signed_by)
        evidence = replace(
            evidence, two_sided=source.two_sided, notes=source.notes, reading=None, variants=variants
        )
        role.accept(UserInput("Edited inputs", value=evidence))
        drafts["editor"] = draft._replace(shows=role.slot.accepted, text=text)


class _Draft(NamedTuple):
    source: Evidence
    shows: UserInput | None
    text: str
    """Of the table that `shows` was read from."""
    first: pd.DataFrame
    latest: pd.DataFrame
    """Even if it cannot be read, so that a change of page loses nothing."""


def _read_edited(text: str) -> Evidence:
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
    """As text, so that a p-value below a double's range keeps its value."""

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
    """An empty value is written NA, or a row without a label would be taken for an empty line."""
    frame = frame.fillna("").reset_index(drop=True)
    used = frame[[name for name in frame if name in ("p", "z") or (frame[name] != "").any()]]
    return table_text(
        used.assign(
            **{name: used[name].mask(used[name].str.strip() == "") for name in ("p", "z") if name in used}
        )
    )
