"""The inputs of a test: uploaded, pasted or edited, with their matrix."""

import re
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd
import streamlit as st

from gfisher_core.analysis.example import example_inputs
from gfisher_core.display import p_text
from gfisher_core.errors import InputError
from gfisher_core.export import table_text
from gfisher_core.inputs import Correlation, Evidence
from gfisher_core.inputs.evidence import LN10
from gfisher_core.reading import Ambiguous, Upload, read_evidence
from pages.parts import choices, file_review, scenario, uploads
from pages.parts.builder import recipe_controls
from pages.parts.choice import Choice
from pages.parts.file_review import Incomplete
from pages.parts.navigation import guarded
from pages.parts.state import Given, renew, visitor, widget_key

ENTRY = Choice(
    "entry",
    "upload",
    "P-values or z-scores",
    "One row for each input, with optional columns of labels, weights and df. CSV, text, Excel and the "
    "output of PLINK, REGENIE, SAIGE, METAL and others all work, as do −log10 p, χ², and "
    "effects with standard errors.",
    {"upload": "Upload", "paste": "Paste", "edit": "Edit"},
    private=True,
)
DEPENDENCE = Choice(
    "dependence",
    "upload",
    "Their correlation",
    "The correlation between the inputs' z-scores under the null; for variants, their LD. "
    + scenario.MATRIX_HELP,
    {"upload": "Upload", "build": "Build", "none": "Independent"},
)
_MOST_EDITED = 2000


@dataclass(frozen=True)
class Inputs:
    evidence: Evidence
    correlation: Correlation | None
    notes: tuple[str, ...]
    """Where the inputs came from, which stays true of them wherever they are taken."""
    simulated: bool


def send_to_combine(name: str, evidence: Evidence, correlation: Correlation | None) -> None:
    """Makes these the inputs of the Combine page."""
    visitor().evidence.accept(Given(name, value=evidence))
    if correlation is not None:
        visitor().matrix.accept(Given(name, value=correlation))
    DEPENDENCE.set("none" if correlation is None else "upload")
    ENTRY.set("upload")
    renew("editor")


def input_controls() -> Inputs | Exception:
    """The inputs, or why there are none, which is to be shown once the other controls are drawn."""
    entry = ENTRY.segments()
    first = st.container()
    dependence = DEPENDENCE.segments()
    second = st.container()
    bad_edit = None
    with first:
        try:
            _editor() if entry == "edit" else _take_evidence(entry)
        except InputError as error:
            bad_edit = error
        file_review.refusal("evidence")
    if dependence == "upload":
        with second:
            scenario.matrix_upload()

    readings: tuple[Any, Any] = (None, None)
    try:
        readings = _readings(dependence)
        with second:
            inputs = _inputs(dependence, *readings)
        return bad_edit or inputs
    except (InputError, Incomplete) as error:
        return error
    finally:
        with first:
            file_review.review("evidence", readings[0])
        if dependence == "upload":
            with second:
                file_review.review("correlation", readings[1])


def refusal_notes() -> list[str]:
    matrix = [visitor().matrix] * (DEPENDENCE.get() == "upload")
    return file_review.refusal_notes(visitor().evidence, *matrix)


def explain(problem: Exception, charts: Any) -> None:
    """Why there is no answer, and the way forward."""
    visitor().findings = None
    if isinstance(problem, Incomplete):
        problem.show(st, charts)
        return
    if (
        isinstance(problem, Ambiguous)
        and problem.about
        and (given := uploads.slot_of(problem.about).accepted)
    ):
        kind = problem.about
        uploads.ask(problem, "question", lambda **answer: uploads.correct(kind, given, **answer))
        return
    with guarded():
        raise problem
    with st.container(horizontal=True):
        file_review.go_back("evidence", "answer")
        file_review.go_back("correlation", "answer")


def _take_evidence(entry: str) -> None:
    if entry == "upload":
        file = uploads.uploader("evidence", "File of p-values", ENTRY.help, label_visibility="collapsed")
    else:
        with st.form("paste", border=False):
            text = st.text_area(
                "Pasted values",
                placeholder="0.012, 0.034, 0.41\n\nor a table with a header, such as: label, z, weight",
                key="pasted",
                persist_state="session",
                label_visibility="collapsed",
            )
            file = (
                Upload("pasted text", text.encode(errors="replace"))
                if st.form_submit_button("Use these")
                else None
            )
    if file is not None:
        uploads.offer("evidence", Given(file.name, file))


def _readings(dependence: str) -> tuple[Any, Any]:
    evidence, matrix = visitor().evidence.accepted, visitor().matrix.accepted
    if evidence and matrix and dependence == "upload":
        return uploads.read_pair(evidence, matrix)
    if evidence and evidence.file:
        return uploads.read_alone("evidence", evidence), None
    if matrix and matrix.file and dependence == "upload":
        return None, uploads.read_alone("correlation", matrix)
    return None, None


def _inputs(dependence: str, evidence_reading: Any, matrix_reading: Any) -> Inputs:
    given, matrix = visitor().evidence.accepted, visitor().matrix.accepted
    example, example_matrix = example_inputs()
    evidence = example if given is None else given.value or evidence_reading.evidence
    simulated = given is None or given.simulated
    notes = ["These are simulated example inputs."] * simulated
    _offer_columns(given, evidence)

    if dependence == "none":
        return Inputs(evidence, None, tuple(notes), simulated)
    if dependence == "build":
        recipe = recipe_controls(n=len(evidence))
        if (size := len(recipe.build())) != len(evidence):
            raise InputError(
                f"The blocks hold {size:,} inputs. Make their sizes add up to {len(evidence):,}."
            )
        note = f"The matrix is built, not measured: {recipe.describe()}, with the inputs in the order given."
        return Inputs(evidence, recipe.build(), (*notes, note), simulated)
    if matrix is None and simulated:
        return Inputs(evidence, example_matrix, tuple(notes), simulated)
    if matrix is None:
        raise Incomplete(
            f"**{len(evidence):,} inputs read.** Now say how they are correlated: upload a matrix or raw "
            "data, build a matrix, or declare them independent.",
            _preview(evidence_reading),
        )
    if given is None:
        raise Incomplete(
            "**Your matrix is read.** Now upload or paste the p-values that go with it.",
            _preview(matrix_reading),
        )
    return Inputs(evidence, matrix.value or matrix_reading.correlation, tuple(notes), simulated)


def _preview(found: Any) -> dict[str, pd.DataFrame]:
    return {} if found is None else {"How your file begins": found.preview}


def _offer_columns(given: Given | None, evidence: Evidence) -> None:
    """Inputs that bring weights or df get the statistic that uses them, unless one was chosen."""
    if given and (evidence.weights is not None or evidence.df is not None) and not choices.STATISTIC.was_made:
        choices.STATISTIC.set("custom")


def _editor() -> None:
    """The table keeps its first rows while it is on show, so that it does not jump as one types."""
    slot, state = visitor().evidence, st.session_state
    if widget_key("editor") not in state or state.get("editor-shows") is not slot.accepted:
        found, given = _readings(DEPENDENCE.get())[0], slot.accepted
        if given and found and found.rows_read <= _MOST_EDITED:
            # Rows that this matrix lacks may be in the next one.
            found = uploads.read_alone("evidence", given)
        evidence = example_inputs()[0] if given is None else given.value or found.evidence
        if len(evidence) > _MOST_EDITED:
            raise InputError(
                f"Up to {_MOST_EDITED:,} inputs can be edited here. Edit the file and upload it again."
            )
        renew("editor")
        state["editor-first"], state["editor-shows"] = evidence, given
        state["editor-text"] = _as_text(_as_frame(evidence))
    first = state["editor-first"]
    text = _as_text(
        st.data_editor(
            _as_frame(first), key=widget_key("editor"), num_rows="dynamic", hide_index=True, placeholder=""
        )
    )
    if text != state["editor-text"]:
        edited = replace(_read_edited(text), two_sided=first.two_sided, notes=first.notes)
        slot.accept(
            Given("Edited inputs", value=edited, simulated=slot.accepted is None or slot.accepted.simulated)
        )
        state["editor-text"], state["editor-shows"] = text, slot.accepted


def _read_edited(text: str) -> Evidence:
    try:
        return read_evidence(Upload("The edited table", text.encode()), delimiter="comma", header=True)
    except InputError as error:
        # The reader counts the header as a line, and offers options that an editor does not have.
        message = re.sub(r"line (\d+)", lambda line: f"row {int(line[1]) - 1}", str(error))
        raise InputError(re.sub(r", or say what kind.*", ".", message)) from None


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
    return pd.DataFrame(
        {**columns, "weight": written(evidence.weights), "df": written(evidence.df)}, dtype=str
    )


def _as_text(frame: pd.DataFrame) -> str:
    frame = frame.fillna("")
    return table_text(frame[[name for name in frame if name in ("p", "z") or (frame[name] != "").any()]])
