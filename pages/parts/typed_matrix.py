"""A matrix that is typed into a grid that mirrors itself, or pasted from a paper."""

import json
import re
from contextlib import suppress
from itertools import combinations

import numpy as np
import pandas as pd
import streamlit as st

from gfisher_core.errors import Ambiguous, InputError, counted, listing
from gfisher_core.inputs import Correlation, Evidence, pair_labels, respelt, tidy
from gfisher_core.io import Upload, read_correlation
from gfisher_core.notes import Note
from pages.parts.choice import Choice
from pages.parts.choices import SAMPLE_SIZE
from pages.parts.escaping import markdown_text
from pages.parts.state import page_state, remember, renew, visitor, widget_key
from pages.parts.uploads import Incomplete

MOST_IN_GRID = 30
TABLE = Choice(
    "typed_table",
    "",
    "Paste a table, or type in the grid",
    "Copy it from a paper or a spreadsheet. One triangle is enough; stars, means and standard deviations "
    "are ignored.",
    private=True,
)
CELLS = Choice("typed_cells", "[]", "", "", private=True)
"""What was typed over the table, as JSON. Each entry is [row, column, r], by name, so that it follows its
inputs.
"""
SIZE = Choice("typed_size", 4, "Inputs", "", bounds=(2, MOST_IN_GRID), private=True)
TYPED = Note("typed", "The matrix was typed or pasted.")
_STATED_SIZE = re.compile(
    r"\b[Nn] ?= ?([0-9]{1,3}(?:,[0-9]{3})+|[0-9]+)(?![0-9]|[.,][0-9]| ?(?:[-–]|to) ?[0-9])"
)

_Cells = dict[tuple[str, str], float | None]


def typed_controls(inputs: Evidence | None = None) -> Correlation | Exception:
    """Draw the box for a table and the grid. Returns the matrix of these inputs, or why there is none yet.

    Without inputs, the matrix has the size of the pasted table.
    """
    tables = page_state().grid_tables
    example = "1. Anxiety\n2. Stress   .52**\n3. Sleep   −.31*   −.40**"
    text, name = TABLE.lines(placeholder=example, height=_box_height(TABLE.get())), _name()
    if (before := tables.get(name, text)) != text:
        CELLS.set(CELLS.default)
        renew(name)
        if inputs and SAMPLE_SIZE.get() in ("", _stated_size(before)):
            SAMPLE_SIZE.set(_stated_size(text))
    tables[name] = text
    if inputs and _stated_size(text) == SAMPLE_SIZE.get() != "":
        text = _STATED_SIZE.sub("", text)  # It is in use, so the reader is not to list it as unused.
    try:
        table = remember("typed-table", text, lambda: _read(text), most=2) if text.strip() else None
        size = len(inputs) if inputs else len(table) if table else SIZE.number(1)
        key = (table, inputs, size, CELLS.get())
        names, corr = remember("typed", key, lambda: _filled(table, inputs, size), most=2)
        _grid(names, corr)
    except InputError as error:
        return error
    if not (gaps := [pair for pair in combinations(range(size), 2) if np.isnan(corr.values[pair])]):
        return corr
    advice = (
        f"**Type {counted(len(gaps), 'more correlation')},** or paste a table. You need to fill in only one "
        "half of the grid."
    )
    namesakes = _namesakes(table, names) if table and inputs else []
    if table and any(namesakes) and (absent := [row for row, own in enumerate(namesakes) if not own]):
        listed = markdown_text(listing([names[row] for row in absent]))
        advice = f"**The table has no row called {listed}.** Give it the same name, or type its correlations."
        if len(table) == size and all(not own or row in own for row, own in enumerate(namesakes)):
            theirs = markdown_text(listing([table.name(row) for row in absent]))
            cells = {(names[i], names[j]): float(table.values[i, j]) for i, j in gaps}
            st.button(f"Take {theirs} for {listed}", on_click=_store, args=(cells, visitor().page, name))
    zeros = {(names[i], names[j]): 0.0 for i, j in gaps}
    st.button(
        "Set the empty cells to 0", type="tertiary", on_click=_store, args=(zeros, visitor().page, name)
    )
    return Incomplete(advice)


def start_afresh() -> None:
    """Redraw the grid after the table and the cells were set together."""
    page_state().grid_tables.pop(_name(), None)
    renew(_name())


def _box_height(text: str) -> int:
    """Return a height in pixels that shows 7 to 16 lines, so that a pasted table is seen from its top."""
    return 56 + 22 * min(max(text.count("\n") + 2, 7), 16)


def _name() -> str:
    return f"grid-{visitor().page}"


def _stated_size(text: str) -> str:
    """Return the one N that a table's title or footnote gives, or ""."""
    found = set(_STATED_SIZE.findall(text))
    return found.pop() if len(found) == 1 else ""


def _namesakes(table: Correlation, names: list[str]) -> list[list[int]]:
    """List for each input the table's rows that have its name, in any letter case or spacing."""
    namesakes: list[list[int]] = [[] for _ in names]
    if table.labels is not None:
        spelt = respelt(pd.Index(names, dtype=str), table.labels, [])
        for row, place in zip(*pair_labels(spelt, table.labels), strict=True):
            namesakes[row].append(int(place))
    return namesakes


def _read(text: str) -> Correlation:
    pasted = Upload("The pasted table", text.encode(errors="replace"))
    try:
        table = read_correlation(pasted, kind="r")
    except Ambiguous as question:
        if list(question.choices) != ["covariance"]:
            raise InputError(f"{question} To say so, upload it as a file.") from None
        table = read_correlation(pasted, kind="covariance")
    return table if np.isnan(table.values).any() else tidy(table)


def _cells() -> _Cells:
    with suppress(ValueError, TypeError):  # A saved analysis may have been edited.
        return {(str(a), str(b)): None if r is None else float(r) for a, b, r in json.loads(CELLS.get())}
    return {}


def _store(changes: _Cells, page: str, renewed: str = "") -> None:
    """Store some typed cells over the earlier ones, and renew the named widget if there is one."""
    kept = {pair: r for pair, r in _cells().items() if pair not in changes and pair[::-1] not in changes}
    CELLS.set(json.dumps([[*pair, r] for pair, r in (kept | changes).items()]), page)
    if renewed:
        renew(renewed)


def _filled(table: Correlation | None, inputs: Evidence | None, size: int) -> tuple[list[str], Correlation]:
    """Return a distinct name for each input, and their matrix, with NaN where nothing was given."""
    source = inputs or table
    names = [source.name(row) if source else f"input {row + 1}" for row in range(size)]
    names = [name if names.index(name) == row else f"{name} ({row + 1})" for row, name in enumerate(names)]
    values, notes = np.full((size, size), np.nan), [TYPED]
    if table:
        notes += table.notes
        rows, places = _paired(table, names, notes) if inputs else (list(range(size)),) * 2
        values[np.ix_(rows, rows)] = table.values[np.ix_(places, places)]
    elif size > MOST_IN_GRID:
        raise InputError(f"The grid takes up to {MOST_IN_GRID} inputs. Paste a table, or upload the matrix.")
    typed = {pair: r for pair, r in _cells().items() if set(pair) <= set(names)}
    for (first, second), r in typed.items():
        i, j = names.index(first), names.index(second)
        values[i, j] = values[j, i] = np.nan if r is None else r
    if zeros := list(typed.values()).count(0):
        text = (
            f"You set {counted(zeros, 'correlation')} to 0. If the true ones are not 0, the p-value may be "
            "too small."
        )
        notes.append(Note("typed-zeros", text))
    np.fill_diagonal(values, 1.0)
    labels = source.labels if source else None
    return names, Correlation(values, labels, notes=tuple(notes))


def _paired(table: Correlation, names: list[str], notes: list[Note]) -> tuple[list[int], list[int]]:
    """Return the inputs that the table has, and its rows for them.

    Without shared names they are paired by order.
    """
    namesakes = _namesakes(table, names)
    if rows := [row for row, own in enumerate(namesakes) if len(own) == 1]:
        places = [namesakes[row][0] for row in rows]
        if unused := [table.name(place) for place in range(len(table)) if place not in places]:
            notes.append(
                Note(
                    "unused-matrix-rows",
                    f"No input has the name of these rows of the table: {listing(unused)}.",
                )
            )
        return rows, places
    if len(table) != len(names):
        raise InputError(
            f"The table has {counted(len(table), 'row')}, for {counted(len(names), 'input')}, and they "
            "share no label. Label each input as the table does, or paste one row for each."
        )
    if table.labels is not None:
        order = listing([table.name(place) for place in range(len(table))])
        notes.append(Note("table-by-position", f"The inputs were taken in the order of the table: {order}."))
    return list(range(len(names))), list(range(len(names)))


def _grid(names: list[str], corr: Correlation) -> None:
    """Draw the editable grid, in which each entry mirrors itself."""
    if len(names) > MOST_IN_GRID:
        return
    name, page, edits = _name(), visitor().page, page_state().grid_edits
    key, headings = widget_key(name), [str(k + 1) for k in range(len(names))]

    def changed() -> None:
        edited = st.session_state[key]["edited_rows"]
        now = {(int(i), int(j) - 1): r for i, row in edited.items() for j, r in row.items()}
        before = edits.get(name, {})
        fresh = {pair: r for pair, r in now.items() if pair not in before or before[pair] != r}
        edits[name] = now
        # The editor shows its own edits over our values, so it starts afresh once one of them is outdated.
        outdated = any(i == j or now.get((j, i), r) != r for (i, j), r in fresh.items())
        _store(
            {(names[i], names[j]): r for (i, j), r in fresh.items() if i != j}, page, name if outdated else ""
        )

    if not st.session_state.get(key, {}).get("edited_rows"):
        edits.pop(name, None)
    rows = [
        heading if label == f"input {heading}" else f"{heading}. {label}"
        for heading, label in zip(headings, names, strict=True)
    ]
    cell = st.column_config.NumberColumn(min_value=-1.0, max_value=1.0, width=48)
    st.data_editor(
        pd.DataFrame(corr.values, rows, headings),
        key=key,
        on_change=changed,
        placeholder="",
        column_config={
            "_index": st.column_config.Column("r", disabled=True, width=90),
            **dict.fromkeys(headings, cell),
        },
    )
