"""Every row of a table, on the Combine page."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import streamlit as st

from gfisher_core.errors import InputError, counted, listing
from gfisher_core.inference import Options
from gfisher_core.inputs import Correlation, Evidence, Studies
from gfisher_core.io import ROWS_OPTIONS, Upload
from gfisher_core.notes import Note
from gfisher_core.report import Code, call, example_rows, rows_report, script
from gfisher_core.scans import Estimation, RowTests, deflated
from pages.parts import choices, roles, scan_results, show, uploads
from pages.parts.choice import Choice
from pages.parts.combine.entry import EVERY_ROW, Inputs, send_to_combine
from pages.parts.combine.settings import settings_controls
from pages.parts.escaping import markdown_text
from pages.parts.progress import run_job
from pages.parts.report_view import ReportView
from pages.parts.state import UserInput, page_state, remember
from pages.parts.typed_matrix import typed_controls
from pages.parts.uploads import Incomplete

SOURCE = Choice(
    "rows_matrix",
    "estimate",
    "The columns' correlation",
    "This is the correlation of the columns' z-scores in rows with no effect. Shared samples cause it. "
    "**Estimate** finds it from the table, which needs many rows and must not be filtered for significance.",
    {"estimate": "Estimate", "upload": "Upload", "type": "Type", "none": "Independent"},
    navigates=True,
)
WEIGHTS = Choice("rows_weights", "", "Weights", "Give one weight for each column, in order.", private=True)
INTERCEPT = Choice(
    "rows_intercept",
    "",
    "Correct for inflation by",
    "If confounding has inflated the studies, give their LD score intercept or λ: one number, or one for "
    "each column. Real effects in many rows raise λ too, and should not be divided out. Each χ² is divided "
    "by the number.",
    private=True,
)
_MATRIX = replace(roles.MATRIX, name="rowsmatrix", undo=False)
_SIMULATED = Note("simulated", "This is a simulated example table. Upload your own to replace it.")


def show_rows(answer: Any, controls: Any, charts: Any) -> None:
    """Draw the controls, estimate the matrix if asked to, test every row, and show the results."""
    with answer:
        sentence, result = st.empty(), st.empty()
    with charts:
        body = st.empty()
    with controls:
        st.button(
            "One test instead",
            icon=":material/arrow_back:",
            type="tertiary",
            on_click=EVERY_ROW.set,
            args=(False, "combine"),
        )
        given, studies = _table_controls()
        studies, corr, options = _test_controls(studies)
    if isinstance(corr, Estimation):
        run_job("estimate", corr, "correlation", lambda: None, areas=(sentence, body))
        if corr.done < corr.total:
            return
    tests = remember("row-tests", (studies, corr, options), lambda: RowTests(studies, corr, options))
    run_job("rows", tests, "row", lambda: None, areas=(sentence, body))
    if not tests.tests or tests.table.empty:
        return
    notes = [_SIMULATED] if roles.ROWS.slot.accepted is None else []
    notes += uploads.refusal_notes(roles.ROWS)
    matrix_file = _MATRIX.slot.accepted if SOURCE.get() == "upload" else None
    stated, matrix_name = choices.SIDES.was_made, matrix_file.name if matrix_file else ""
    report = remember(
        "rows-report",
        (tests, tests.done, stated, matrix_name, *notes),
        lambda: rows_report(
            tests, sides_stated=stated, notes=notes, table_file=given.name, matrix_file=matrix_name
        ),
    )
    view = ReportView(report, _code(given, tests, matrix_file))
    with result.container():
        show.answer(report)
    with body.container():
        st.caption("Click a point or tick a row to open it as a single test.")
        scan_results.show_all(tests, view, partial(_open, tests))
        view.show_table("estimate")
        if tests.correlation is not None:
            view.add_large_matrix(tests.correlation)
        scan_results.take_away(view)


def _table_controls() -> tuple[UserInput, Studies]:
    """Draw the upload box. Returns the files in use, or the example, with their reading."""
    role = roles.ROWS
    if files := uploads.uploader(role.name, role.label, role.help, accept_multiple_files=True):
        earlier = role.slot.refused or role.slot.accepted
        role.offer(_of_files(files))
        # One study's file is of no use alone, and joins those that came before it.
        if (alone := role.slot.refused) and earlier:
            refusal = role.slot.refusal
            role.offer(_of_files([*earlier.files, *files]))
            if role.slot.refused and len(files) > 1:
                role.refuse(alone, refusal)
    uploads.refusal(role)
    if role.slot.refused and not role.slot.accepted:  # The example's answer must not stand for this file's.
        raise Incomplete(
            f"**{markdown_text(role.slot.refused.name)} could not be used yet.** See the message "
            "under its box."
        )
    given = role.slot.accepted or remember("example-rows", (), lambda: _of_files([example_rows()]))
    studies = role.read(given)
    uploads.review(role, studies)
    return given, studies


def _of_files(files: list[Upload]) -> UserInput:
    """Make one input of several files. Those after the first travel among its options."""
    more = {f"file {k}": file for k, file in enumerate(files[1:], 2)}
    return UserInput(listing([file.name for file in files]), files[0], more)


def _test_controls(studies: Studies) -> tuple[Studies, Correlation | Estimation | None, Options]:
    """Draw the controls for the columns' matrix and for the test. An `Estimation` has yet to be run."""
    source, count = SOURCE.segments(wrap=True), len(studies.names)
    columns = remember("row-columns", studies, lambda: Evidence(np.zeros(count), labels=studies.names))
    corr: Any = None
    if source == "upload":
        role = replace(_MATRIX, context={"keep": tuple(studies.names)})
        corr = uploads.take(role, label_visibility="collapsed") or Incomplete(
            "**Now upload the columns' matrix.**"
        )
    elif source == "type":
        corr = typed_controls(columns)
    size = choices.sample_size_control() if isinstance(corr, Correlation) and not corr.sample_size else None
    text = WEIGHTS.text(placeholder=f"Optional: {listing(studies.names, 3)}")
    like = replace(columns, weights=np.ones(count)) if text.strip() else columns
    settings = settings_controls(Inputs(like, corr if isinstance(corr, Correlation) else None), single=False)
    options = settings.options
    with settings.drawer:
        intercept = (
            INTERCEPT.numbers(INTERCEPT.text(placeholder="Optional: an intercept such as 1.05")) or None
        )
    read = studies
    studies = remember(
        "deflated", (read, intercept, options.sides), lambda: deflated(read, intercept, options.sides)
    )
    if isinstance(corr, Exception):
        raise corr
    if (weights := WEIGHTS.numbers(text)) and len(weights) != count:
        raise InputError(
            f"There are {count} columns but {counted(len(weights), 'weight')}. Give one for each."
        )
    if source == "estimate":
        corr = remember("estimation", (studies, options.sides), lambda: Estimation(studies, options.sides))
    return studies, corr, replace(options, weights=weights or None, sample_size=size() if size else None)


def _open(tests: RowTests, row: int) -> None:
    """Open one row as the single test of the Combine page."""
    if tests.table["n"].get(row):
        evidence, corr, options = tests.single(row)
        if roles.ROWS.slot.accepted is None:
            evidence = replace(
                evidence, notes=(*evidence.notes, Note("simulated", "The table is simulated."))
            )
        send_to_combine(f"Row {tests.studies.labels[row]}", evidence, corr, options)
        page_state().opened_from_rows = True


def _code(given: UserInput, tests: RowTests, matrix_file: UserInput | None) -> str:
    """Write the Python that reproduces the table."""
    options = {name: value for name, value in given.options.items() if name in ROWS_OPTIONS}
    intercept = INTERCEPT.numbers(INTERCEPT.get()) or None
    files = given.files if len(given.files) > 1 else given.file
    corr: Any = (
        "estimate" if tests.estimate is not None else tests.correlation and tests.matrix.to_numpy().tolist()
    )
    if matrix_file and matrix_file.file:
        corr = call("gf.read_correlation", matrix_file.name, **matrix_file.options, keep=Code("table.names"))
    return script(
        f"table = {call('gf.read_rows', files, **options)}",
        "rows = "
        f"{call('gf.combine_rows', Code('table'), corr, **tests.options.keywords(), intercept=intercept)}",
        "print(rows)",
        'print(rows.table.sort_values("log10_p").head(10))',
    )
