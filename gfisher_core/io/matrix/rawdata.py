"""Raw data, with its variables in rows or in columns, and the matrix estimated from it."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from gfisher_core import limits
from gfisher_core.arrays import Array
from gfisher_core.errors import Ambiguous, InputError, counted, listing
from gfisher_core.inputs.alleles import Variants, as_variants
from gfisher_core.inputs.estimation import CORRELATION_METHODS, FEWEST_OBSERVATIONS, estimate, sample_of
from gfisher_core.io.association.columns import Columns
from gfisher_core.io.association.variant_columns import VariantColumns
from gfisher_core.io.matrix.grid import (
    Grid,
    Wanted,
    grid_numbers,
    has_row_labels,
    real_labels,
    restored,
    row_labels,
)
from gfisher_core.io.table.cells import to_numbers
from gfisher_core.io.table.rows import Rows
from gfisher_core.io.table.stream import TableStream
from gfisher_core.io.table.vocabulary import is_descriptive, plink_raw_columns, raw_heading, summaries_among
from gfisher_core.limits import check_dimension
from gfisher_core.notes import Note

ORIENTATIONS = {"rows": "Each row is a variable", "columns": "Each column is a variable"}
_CHROMOSOME = re.compile(r"(?i)chr\w{1,2}")
_NOISY_BELOW = 30
_LEADING_COLUMNS = 10
_JUDGED_ROWS = 50
_SUMMARY_ROWS = 8
_MISSING_CODES = (-9, -99, -999, -9999, 99, 999, 9999)

_Raw = tuple[Array, list[str] | None, int, int, Variants | None]
"""The variables' values and labels, how many variables and rows there were, and the alleles counted."""


def ask_orientation(name: str) -> Ambiguous:
    message = f"{name} is read as raw data, and its variables may be its rows or its columns. Say which."
    return Ambiguous(message, "variables", ORIENTATIONS)


def find_orientation(table: TableStream, wanted: list[str] | None) -> str:
    across = _column_labels(table, wanted)[1]
    down = real_labels(row_labels(table.head), wanted) if _label_columns(table) else None
    if plink_raw_columns(table.names):
        return "columns"
    if Columns(table).all("chrom") and (not wanted or set(wanted).isdisjoint(across or ())):
        return "rows"
    if wanted and (across or down):
        in_columns, in_rows = (not set(wanted).isdisjoint(side or ()) for side in (across, down))
        if not (in_columns or in_rows):
            in_columns, in_rows = (bool(Wanted(wanted).among(side or []).any()) for side in (across, down))
        if not (in_columns and in_rows):
            return "columns" if in_columns or not down else "rows"
    if bool(across) != bool(down):
        return "columns" if across else "rows"
    raise ask_orientation(table.name)


def read_raw(table: TableStream, variables: str, method: str, wanted: list[str] | None) -> Grid:
    data, labels, found, read, variants = (_by_row if variables == "rows" else _by_column)(table, wanted)
    if len(data) < found:
        table.text.note(
            "unused-variables",
            f"Passed over {counted(found - len(data), 'variable')} of {table.name} without an input.",
        )
    grid, notes = estimated(data, labels, method, variables, table.name)
    table.text.notes += notes
    return replace(grid, rows_read=read, variants=variants)


def estimated(
    data: Array, labels: list[str] | None, method: str, variables: str, name: str
) -> tuple[Grid, list[Note]]:
    """Estimate the matrix of the rows of `data`, and return it with notes."""
    n, observations = data.shape
    check_dimension(n, name)
    if observations < FEWEST_OBSERVATIONS:
        raise InputError(
            f"{name} has {counted(observations, 'observation')} of each variable in its {variables}, "
            "too few for a correlation. Give a square matrix or more data, or say that the variables "
            "run the other way."
        )
    _check_no_missing_code(data, name)
    values, notes = estimate(data, method)
    missing = int(np.isnan(data).sum())
    around = f", pair by pair around {counted(missing, 'missing value')}" if missing else ""
    notes.insert(
        0,
        Note(
            "estimated-matrix",
            f"The matrix is the {CORRELATION_METHODS[method]} correlation of {counted(n, 'variable')} in the "
            f"{variables} of {name}, over {counted(observations, 'observation')}{around}.",
        ),
    )
    if observations < _NOISY_BELOW:
        notes.append(
            Note(
                "few-observations",
                "So few observations give a rough matrix, and an interval that is only a guide.",
            )
        )
    return Grid(values, labels, n, "data", bool(missing), None, *sample_of(data, method)), notes


def _check_no_missing_code(data: Array, name: str) -> None:
    """Refuse a number such as −999 that recurs far outside the range of all the others."""
    for extreme in (np.fmin.reduce(data, axis=None), np.fmax.reduce(data, axis=None)):
        if extreme in _MISSING_CODES and (count := int((data == extreme).sum())) > 1:
            rest = data[(data != extreme) & ~np.isnan(data)]
            if len(rest) and np.abs(rest - extreme).min() > 2 * np.ptp(rest) > 0:
                raise InputError(
                    f"{name} has {extreme:g} in {count:,} cells, while its other values run from "
                    f"{rest.min():g} to {rest.max():g}. If it stands for a missing value, write NA in its "
                    "place. Otherwise rescale the data, which leaves the correlations as they are."
                )


def check_cells(name: str, cells: int) -> None:
    if cells > limits.MAX_DATA_CELLS:
        raise InputError(
            f"{name} has more than {limits.MAX_DATA_CELLS:,} values. Keep the variables that you need."
        )


def _label_columns(table: TableStream) -> int:
    """Count the columns at the left that hold labels and descriptions."""
    if leading := plink_raw_columns(table.names):
        return leading
    columns, count = Columns(table), int(has_row_labels(table))
    while 0 < count < min(len(table.columns) - 1, _LEADING_COLUMNS) and not columns.is_numeric(count):
        count += 1
    return count


def _leading_columns(table: TableStream) -> int:
    """Count the columns at the left that describe a row's variable, in words or in whole numbers."""
    columns, count = Columns(table), _label_columns(table)
    for place in range(min(len(table.columns) - FEWEST_OBSERVATIONS, _LEADING_COLUMNS)):
        if not columns.is_numeric(place) and all(
            columns.is_whole(k) or not columns.is_numeric(k) or is_descriptive(table.names[k])
            for k in range(count, place)
        ):
            count = max(count, place + 1)
            if not table.dialect.header and _CHROMOSOME.fullmatch(row_labels(table.head, place)[0]):
                count = max(
                    count, place + 1 + 2 * (columns.is_whole(place + 1) and columns.is_whole(place + 2))
                )
    return count


def _sample_columns(table: TableStream, start: int) -> Array:
    named = [place for place, name in enumerate(table.names) if is_descriptive(name)]
    # Samples called a, b, c and so on reach m and n.
    named = [k for k in named if len(table.names[k]) > 1 or len(table.names[k - 1]) != 1]
    named = sorted({*named, *summaries_among(table.names)})
    places = np.setdiff1d(_data_columns(table, None, start), named)
    numeric = [k for k in sorted({*range(1, start), *named}) if Columns(table).is_numeric(k)]
    if numeric:
        names = listing([table.columns[place] for place in numeric])
        table.text.note(
            "unused-column", f"Passed over the columns that describe the rows of {table.name}: {names}."
        )
    return places


def _data_columns(table: TableStream, wanted: list[str] | None, start: int) -> Array:
    """List the columns from `start` on, except those of words, such as a group or a remark."""
    places = np.arange(start, len(table.names))
    head = table.head.take(slice(_JUDGED_ROWS))
    numbers = to_numbers(head.grid(places), table.dialect.decimal)
    words = numbers.unreadable.reshape(len(head), -1).any(axis=0)
    words &= np.isnan(numbers.values).reshape(len(head), -1).all(axis=0)
    # A column that is wanted stays, to be refused by its first cell.
    passed = [place for place in places[words] if table.names[place] not in (wanted or ())]
    if len(passed) in (0, len(places)):
        return places
    names = [table.columns[place] for place in passed]
    table.text.note("unused-column", f"Passed over the columns of text in {table.name}: {listing(names)}.")
    return np.setdiff1d(places, passed)


def _column_labels(table: TableStream, wanted: list[str] | None) -> tuple[Array, list[str] | None]:
    places = _data_columns(table, wanted, _label_columns(table))
    labels = [table.names[place] for place in places]
    if plink_raw_columns(table.names):
        places = np.array([place for place in places if not table.names[place].endswith("_HET")], dtype=int)
        labels = [raw_heading(table.names[place])["id"] for place in places]
    return places, real_labels(restored(labels, wanted), wanted)


def _no_match(table: TableStream, variables: str, labels: list[str], wanted: list[str]) -> InputError:
    return InputError(
        f"No label is shared. The {variables} of {table.name} have {listing(labels[:3])}; the inputs have "
        f"{listing(wanted, 3)}. Use the same identifiers in both, or say that the variables run the other "
        "way."
    )


def _by_column(table: TableStream, wanted: list[str] | None) -> _Raw:
    places, labels = _column_labels(table, wanted)
    found = len(places)
    if wanted and labels:
        kept = Wanted(wanted).among(labels)
        if not kept.any():
            raise _no_match(table, "columns", labels, wanted)
        places, labels = places[kept], [label for label, keep in zip(labels, kept, strict=True) if keep]
    check_dimension(len(places), table.name)
    pieces, read = [], 0
    for rows in table.blocks():
        read += len(rows)
        check_cells(table.name, read * len(places))
        pieces.append(grid_numbers(table, rows, places))
    if _label_columns(table):
        _check_are_observations(table, rows.take(slice(-_SUMMARY_ROWS, None)))
    variants = None
    if plink_raw_columns(table.names):
        signed_by = Note(
            "matrix-allele", f"The matrix counts the allele that ends each heading of {table.name}."
        )
        variants = as_variants([raw_heading(table.names[place]) for place in places], signed_by)
    return np.concatenate(pieces).T, labels, found, read, variants


def _check_are_observations(table: TableStream, last: Rows) -> None:
    labels = row_labels(last)
    if found := summaries_among(labels):
        raise InputError(
            f"{table.name}, line {last.lines[found[0]]:,} is labelled {labels[found[0]]!r}, and seems to sum "
            "up the observations. Give the observations alone, or rename it if it is one of them."
        )


def _by_row(table: TableStream, wanted: list[str] | None) -> _Raw:
    start, columns = _leading_columns(table), Columns(table)
    places = _sample_columns(table, start)
    ids = [place for place in columns.all("id") if place < start]
    distinct = [
        k
        for k in range(start)
        if not columns.is_numeric(k) and len(set(row_labels(table.head, k))) == len(table.head)
    ]
    candidates = list(dict.fromkeys([*ids, *distinct, *range(start)]))
    labelled = start > 0 and real_labels(row_labels(table.head, candidates[0]), wanted) is not None
    chosen = Wanted(wanted) if wanted and labelled else None
    genotyped = VariantColumns(columns, None) if "counted" in columns.keys else None
    described = []
    labels: list[str] = []
    pieces, read, held = [], 0, 0
    for rows in table.blocks():
        read += len(rows)
        if chosen:
            hits = {place: chosen.among(row_labels(rows, place)) for place in candidates}
            best = max(hits, key=lambda place: hits[place].sum())
            candidates = [best] if hits[best].any() else candidates
            rows = rows.take(hits[best])
        held += len(rows)
        check_dimension(held, table.name)
        check_cells(table.name, held * len(places))
        labels += row_labels(rows, candidates[0]) if labelled else []
        pieces.append(grid_numbers(table, rows, places))
        described += [genotyped.frame(rows)] if genotyped else []
    if wanted and not held:
        raise _no_match(table, "rows", row_labels(table.head, candidates[0]), wanted)
    if labelled and not chosen:
        table.check_not_summary(rows.lines[-1], labels[-1])
    signed_by = Note("matrix-allele", f"The matrix counts the alleles under 'COUNTED' in {table.name}.")
    variants = as_variants(pd.concat(described), signed_by) if described else None
    return np.concatenate(pieces), labels if labelled else None, read, read, variants
