"""Takes in a visitor's inputs and matrix. A refused file leaves the earlier one in place."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import streamlit as st

from gfisher_core import reading
from gfisher_core.errors import InputError
from gfisher_core.reading import Ambiguous, Upload
from pages.parts import show
from pages.parts.state import Given, Slot, remember, renew, visitor, widget_key
from pages.parts.text import markdown_text

_INSPECT: dict[str, Any] = {"evidence": reading.inspect_evidence, "correlation": reading.inspect_correlation}


def uploader(name: str, label: str, help: str, **options: Any) -> Upload | None:
    """The file, on the one run after it arrives. The control then empties, ready for another."""

    def arrived(key: str) -> None:
        if file := st.session_state[key]:
            st.session_state[f"arrived-{name}"] = Upload(file.name, file.getvalue())
            renew(name)

    key = widget_key(name)
    st.file_uploader(label, key=key, help=help, on_change=arrived, args=(key,), **options)
    return st.session_state.pop(f"arrived-{name}", None)


def template(label: str, file_name: str) -> None:
    text = reading.TEMPLATES[file_name]
    show.download(label, lambda: text, file_name, type="tertiary", icon=":material/download:")


def slot_of(kind: str) -> Slot:
    return visitor().evidence if kind == "evidence" else visitor().matrix


def read_alone(kind: str, given: Given, keep: Any = None) -> Any:
    """The reading of one file: an EvidenceReading or a CorrelationReading."""
    labels = None if keep is None else keep.value.labels
    return remember(
        kind, (given, keep), lambda: _INSPECT[kind](given.file, keep=labels, **given.options), most=2
    )


def read_pair(evidence: Given, matrix: Given) -> tuple[Any, Any]:
    """Both readings, each cut to the other's labels. One that needs no reading is None."""
    if evidence.file is None:
        return None, None if matrix.file is None else read_alone("correlation", matrix, evidence)
    if matrix.file is None:
        return read_alone("evidence", evidence, matrix), None
    files = evidence.file, matrix.file
    options: dict[str, Any] = {"evidence_options": evidence.options, "correlation_options": matrix.options}
    return remember("pair", (evidence, matrix), lambda: reading.inspect_together(*files, **options), most=2)


def offer(kind: str, given: Given) -> None:
    """Accepts a file that can be read, alone or with the help of the other one."""
    slot, other = slot_of(kind), slot_of("correlation" if kind == "evidence" else "evidence")
    with st.spinner("Reading…"):
        # A genome-wide file may be refused alone, and be fine once a matrix picks its rows.
        for partner in filter(None, (other.refused, other.accepted)):
            with suppress(InputError):
                read_pair(*((given, partner) if kind == "evidence" else (partner, given)))
                slot.accept(given)
                if partner is other.refused:
                    other.accept(partner)
                return
        try:
            read_alone(kind, given)
        except InputError as error:
            slot.refused, slot.refusal = given, error
        else:
            slot.accept(given)


def correct(kind: str, given: Given, **changes: Any) -> None:
    """Reads the same file with other options."""
    options = {name: value for name, value in {**given.options, **changes}.items() if value is not None}
    offer(kind, Given(given.name, given.file, options))
    st.rerun()


def ask(question: Ambiguous, key: str, answer: Callable[..., None]) -> None:
    """Puts the reader's question, and calls `answer(option=value)` once it is answered."""
    values = list(question.choices)
    picked = st.radio(
        markdown_text(question),
        range(len(values)),
        index=None,
        format_func=lambda k: markdown_text(question.choices[values[k]]),
        key=f"{widget_key(key)}-{question.option}",
    )
    if picked is not None:
        renew(key)
        answer(**{question.option: values[picked]})
