"""The inputs of a test: uploaded, pasted or edited, with their matrix."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import pandas as pd
import streamlit as st

from gfisher_core.errors import Ambiguous, InputError
from gfisher_core.inference import ANY_CORRELATION, Options
from gfisher_core.inputs import Correlation, Evidence, NotSemidefinite
from gfisher_core.io import ROWS_OPTIONS, Upload, names_of, read_together
from gfisher_core.notes import Note, has_code
from gfisher_core.report import example_inputs
from pages.parts import builder, choices, explore, roles, uploads
from pages.parts.builder import Recipe, recipe_controls
from pages.parts.choice import Choice
from pages.parts.combine import direction
from pages.parts.combine.editor import edit
from pages.parts.escaping import markdown_text
from pages.parts.navigation import guarded
from pages.parts.option_controls import set_options
from pages.parts.state import UserInput, page_state, remember, visitor
from pages.parts.typed_matrix import typed_controls
from pages.parts.uploads import Incomplete, Role

ENTRY = Choice(
    "entry",
    "upload",
    "P-values or z-scores",
    roles.EVIDENCE.help,
    {"upload": "Upload", "paste": "Paste", "edit": "Edit"},
    private=True,
)
EVERY_ROW = Choice("rows", False, "Combine every row of a table", "", navigates=True)
PASTED = Choice("pasted", "", "Pasted values", "", private=True)
DEPENDENCE = Choice(
    "dependence",
    "upload",
    "Their correlation",
    "Say how the tests would be correlated if nothing had an effect. For outcomes measured in the same "
    "people, that is the correlation of the outcomes. For variants, it is their LD. " + roles.MATRIX_HELP,
    {"upload": "Upload", "type": "Type", "build": "Build", "unsure": "Not sure", "none": "Independent"},
    navigates=True,
)
_RHO_HELP = (
    "ρ is the correlation between the z-scores. For two tests on the same people, it is about that of "
    "their outcomes."
)
RHO_LOW = Choice("rho_low", ANY_CORRELATION[0], "ρ is at least", _RHO_HELP, bounds=(-1.0, 1.0))
RHO_HIGH = Choice("rho_high", ANY_CORRELATION[1], "and at most", "", bounds=(-1.0, 1.0))


class Inputs(NamedTuple):
    """What the visitor has given for one test."""

    evidence: Evidence
    corr: Correlation | None = None
    """The matrix. It is None if the inputs are independent, or if only a range of ρ is known."""
    rho: tuple[float, float] | None = None
    sample_size: int | None = None
    same_sample: bool = False


def _read_pair(evidence: UserInput, matrix: UserInput) -> tuple[Evidence, Correlation]:
    """Read the evidence and the matrix, each cut to the other's labels."""
    if evidence.file is None:
        labels = evidence.value.labels
        return evidence.value, _MATRIX.read(matrix, keep=None if labels is None else tuple(labels))
    if matrix.file is None:
        return _EVIDENCE.read(evidence, keep=names_of(matrix.value)), matrix.value
    read = partial(
        read_together,
        evidence.file,
        matrix.file,
        evidence_options=evidence.options,
        correlation_options=matrix.options,
    )
    return remember("pair", (evidence, matrix), read, most=2)


def _check(given: UserInput, *, is_evidence: bool) -> None:
    """Try a new file together with the other one first.

    A genome-wide file may be refused alone, and be fine once a matrix picks its rows.
    """
    own, other = (_EVIDENCE, _MATRIX) if is_evidence else (_MATRIX, _EVIDENCE)
    for partner in filter(None, (other.slot.refused, other.slot.accepted)):
        with suppress(InputError):
            _read_pair(*((given, partner) if is_evidence else (partner, given)))
            if partner is other.slot.refused:
                other.accept(partner)
            return
    own.read(given)


_EVIDENCE: Role = replace(roles.EVIDENCE, check=partial(_check, is_evidence=True))
_MATRIX: Role = replace(roles.MATRIX, check=partial(_check, is_evidence=False))


def send_to_combine(name: str, evidence: Evidence, correlation: Correlation | None, options: Options) -> None:
    """Make these inputs and options the analysis of the Combine page."""
    _EVIDENCE.accept(UserInput(name, value=evidence))
    if correlation is not None:
        _MATRIX.accept(UserInput(name, value=correlation))
    DEPENDENCE.set("none" if correlation is None else "upload", "combine")
    ENTRY.set("upload", "combine")
    EVERY_ROW.set(False, "combine")
    page_state().opened_from_rows = False
    set_options(options, evidence, "combine")
    direction.set_directions(options, evidence, correlation)


def send_matrix(origin: object) -> None:
    """Give the Combine page the matrix of the page on show."""
    kind, controls = "upload", [choices.NEAREST]
    if isinstance(origin, UserInput):
        _MATRIX.accept(origin)
    elif isinstance(origin, Recipe):
        kind, controls = "build", list(builder.PATTERN)
    elif isinstance(origin, Correlation):
        _MATRIX.accept(UserInput("Typed matrix", value=origin))
    for choice in controls:
        choice.set(choice.get(), "combine")
    choices.SAMPLE_SIZE.set("", "combine")
    DEPENDENCE.set(kind, "combine")


def input_controls() -> Inputs | Exception:
    """Draw the controls for the inputs and their matrix.

    Returns the inputs, or why there are none, to be shown once the other controls are drawn.
    """
    if page_state().opened_from_rows:
        st.button(
            "Back to every row",
            icon=":material/arrow_back:",
            type="tertiary",
            on_click=EVERY_ROW.set,
            args=(True, "combine"),
        )
    entry, first = ENTRY.segments(), st.container()
    dependence, second = DEPENDENCE.segments(wrap=True), st.container()
    pending: Exception | None = None
    with first:
        offer = st.container()
        try:
            if entry == "edit":
                edit(_EVIDENCE, lambda: _readings(dependence)[0])
            else:
                {"upload": _upload, "paste": _paste}[entry]()
        except (InputError, Incomplete) as error:
            pending = error
    with offer:
        _offer_rows()
    with second:
        if dependence == "upload" and uploads.upload_box(_MATRIX, label_visibility="collapsed"):
            explore.study_combine()
            if not _MATRIX.slot.refused:
                choices.SAMPLE_SIZE.set("")
        review, more = st.container(), st.container()
    evidence = matrix = None
    try:
        evidence, matrix = _readings(dependence)
        with more:
            inputs = _inputs(dependence, evidence, matrix)
        return pending or inputs
    except (InputError, Incomplete) as error:
        return pending or error
    finally:
        with first:
            uploads.review(_EVIDENCE, evidence)
        if dependence == "upload":
            with review:
                uploads.review(_MATRIX, matrix)


def refusals() -> list[Note]:
    """Return a warning for each box on show whose latest file was refused."""
    boxes = [_EVIDENCE, _MATRIX] if DEPENDENCE.get() == "upload" else [_EVIDENCE]
    return uploads.refusal_notes(*boxes)


def explain(problem: Exception, charts: Any) -> None:
    """Show why there is no answer, and the way forward."""
    visitor().analysis = None
    if isinstance(problem, Incomplete):
        problem.show(st, charts)
        return
    if isinstance(problem, Ambiguous) and problem.about:
        role = _EVIDENCE if problem.about == "evidence" else _MATRIX
        uploads.ask(problem, "question", partial(role.correct, role.slot.accepted))  # type: ignore[arg-type]
        return
    with guarded():
        raise problem
    with st.container(horizontal=True):
        uploads.go_back(_EVIDENCE, "answer")
        uploads.go_back(_MATRIX, "answer")
        if isinstance(problem, NotSemidefinite):
            st.button(choices.NEAREST.label, on_click=choices.NEAREST.set, args=(True, "combine"))


def _readings(dependence: str) -> tuple[Evidence | None, Correlation | None]:
    """Read whichever of the two files are in use."""
    evidence, matrix = _EVIDENCE.slot.accepted, _MATRIX.slot.accepted if dependence == "upload" else None
    if evidence and matrix:
        return _read_pair(evidence, matrix)
    return _EVIDENCE.read(evidence) if evidence else None, _MATRIX.read(matrix) if matrix else None


def _inputs(dependence: str, own: Evidence | None, matrix: Correlation | None) -> Inputs:
    """Draw the controls for the chosen kind of dependence, and return the inputs.

    The example stands in for absent ones.
    """
    example, example_matrix = example_inputs()
    # The example's answer must not stand for that of a file which could not be used.
    for role in (_EVIDENCE, _MATRIX) if dependence == "upload" else (_EVIDENCE,):
        if own is None and (refused := role.slot.refused):
            needs = "needs a choice" if isinstance(role.slot.refusal, Ambiguous) else "could not be used"
            raise Incomplete(f"**{markdown_text(refused.name)} {needs}.** See the message under its box.")
    evidence = own or example
    if dependence == "none":
        return Inputs(evidence)
    if dependence == "unsure":
        left, right = st.columns(2)
        with left:
            low = RHO_LOW.number(0.1)
        with right:
            return Inputs(evidence, rho=(low, RHO_HIGH.number(0.1)))
    if dependence == "type":
        typed, people = typed_controls(evidence), choices.sample_size_control()
        if isinstance(typed, Exception):
            raise typed
        return _with_sample(evidence, typed, people())
    if dependence == "build":
        recipe = recipe_controls(n=len(evidence))
        if (size := len(recipe.build())) != len(evidence):
            raise InputError(
                f"The blocks hold {size:,} inputs. Make their sizes add up to {len(evidence):,}."
            )
        text = f"The matrix is built, not measured: {recipe.describe()}, with the inputs in the order given."
        return Inputs(
            evidence, remember("noted", recipe, lambda: replace(recipe.build(), notes=(Note("built", text),)))
        )
    if matrix is None and has_code(evidence.notes, "simulated"):
        return Inputs(evidence, example_matrix)
    if matrix is None:
        raise Incomplete(
            f"**{len(evidence):,} inputs read.** Now say how they are correlated: upload a matrix or raw "
            "data, type or build a matrix, or choose *Not sure*.",
            _preview(evidence),
        )
    if own is None:
        raise Incomplete(
            "**Your matrix is read.** Now upload or paste the p-values that go with it.", _preview(matrix)
        )
    return _with_sample(evidence, matrix, None if matrix.sample_size else choices.sample_size_control()())


def _with_sample(evidence: Evidence, matrix: Correlation, typed_size: int | None) -> Inputs:
    """Ask whose observations gave the matrix, if their number is known."""
    asked = bool(typed_size or matrix.sample_size) and matrix.signed and matrix.errors is None
    return Inputs(
        evidence, matrix, sample_size=typed_size, same_sample=asked and choices.SAME_SAMPLE.segments()
    )


def matrix_file() -> str:
    """Name the matrix's file, or return "" if the matrix is not an upload."""
    given = _MATRIX.slot.accepted
    return given.name if given and DEPENDENCE.get() == "upload" else ""


def evidence_file() -> str:
    """Name the source of the inputs."""
    given = _EVIDENCE.slot.accepted
    return given.name if given else "the simulated example"


def _preview(found: Evidence | Correlation) -> dict[str, pd.DataFrame]:
    return {"How your file begins": found.reading.preview} if found.reading else {}


def _offer_rows() -> None:
    """Offer to combine every row of a file in which the reader found several columns of evidence."""
    slot = _EVIDENCE.slot
    asked = isinstance(slot.refusal, Ambiguous) and slot.refusal.option == "column"
    given = slot.refused if asked else slot.accepted
    if given and given.file and (asked or "column" in given.options):
        label = "Combine the columns in every row"
        if st.button(
            label, icon=":material/table_rows:", type="primary" if asked else "secondary", width="stretch"
        ):
            options = {name: given.options[name] for name in ROWS_OPTIONS if name in given.options}
            roles.ROWS.offer(UserInput(given.name, given.file, options))
            _EVIDENCE.refuse(None)
            EVERY_ROW.set(True)
            st.rerun()


def _upload() -> None:
    uploads.upload_box(_EVIDENCE, label_visibility="collapsed")


def _paste() -> None:
    """Draw the box for pasted values. While it is on show, an answer is always that of what it holds."""
    hint = "0.012, 0.034, 0.41\nor t(58) = 2.6, p = .012\nor a table with a header, such as: label, z, weight"
    text, state = PASTED.lines(placeholder=hint, label_visibility="collapsed"), page_state()
    file = Upload("pasted text", text.encode(errors="replace"))
    if (st.button("Use these") or text != state.pasted_text) and text.strip():
        _EVIDENCE.offer(UserInput(file.name, file))
    state.pasted_text, slot = text, _EVIDENCE.slot
    uploads.refusal(_EVIDENCE)
    if slot.refused and slot.refused.file == file:
        raise Incomplete("**Your values could not be used yet.** The reason is under the box.")
    if not (slot.accepted and slot.accepted.file == file):
        raise Incomplete("**Type or paste your values,** and then press *Use these*.")
