"""Lines split into cells, a block at a time."""

import csv
import re
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gfisher_core.arrays import Array
from gfisher_core.io.table.cells import as_numpy

SPACES = " "
"""The delimiter that stands for any run of spaces and tabs."""
ONE_COLUMN = "\n"
"""The delimiter of a file in which each line is one cell."""
GUARD = r"^'(['\s]*[=+\-@#])"
"""The apostrophe with which an export keeps a label from becoming a formula or a comment."""

_WORD = re.compile(r'"((?:[^"]|"")*)"(?!\S)|(\S+)')


@dataclass(frozen=True, eq=False)
class Rows:
    """Rows of any length: row i is `cells[starts[i] : starts[i] + widths[i]]`, from line `lines[i]`."""

    cells: pa.Array
    starts: Array
    widths: Array
    lines: Array
    padded: bool = True
    """Whether any cell may have spaces to trim."""

    def __len__(self) -> int:
        return len(self.lines)

    def take(self, rows: Array | slice) -> Self:
        return replace(self, starts=self.starts[rows], widths=self.widths[rows], lines=self.lines[rows])

    def without_first(self, columns: int) -> Self:
        return replace(self, starts=self.starts + columns, widths=np.maximum(self.widths - columns, 0))

    def column(self, column: int) -> pa.Array:
        """Return a column's trimmed cells, which are empty where a row is too short."""
        return self._pick(self.starts + column, self.widths <= column)

    def grid(self, columns: Array) -> pa.Array:
        """Return the cells of these columns, row after row."""
        return self._pick((self.starts[:, None] + columns).ravel(), (self.widths[:, None] <= columns).ravel())

    def of_cells(self, cells: pa.Array, width: int) -> Self:
        """Return the same lines with other cells, which are given row after row."""
        return replace(
            self, cells=cells, starts=width * np.arange(len(self)), widths=np.full(len(self), width)
        )

    def row(self, row: int) -> list[str]:
        return pc.utf8_trim_whitespace(self.cells.slice(self.starts[row], self.widths[row])).to_pylist()

    def _pick(self, places: Array, absent: Array) -> pa.Array:
        cells = (
            self.cells.take(pa.array(places, mask=absent)).fill_null("")
            if absent.any()
            else self.cells.take(places)
        )
        return pc.utf8_trim_whitespace(cells) if self.padded else cells


def as_labels(cells: pa.Array) -> pa.Array:
    """Turn cells into labels, without the apostrophe that an export puts before a formula's first sign."""
    if pc.any(pc.starts_with(cells, "'")).as_py():
        return pc.replace_substring_regex(cells, GUARD, r"\1")
    return cells


def split_rows(text: str, first_line: int, delimiter: str) -> Rows:
    """Split a block of lines into rows, and drop those that hold nothing."""
    lines = pc.split_pattern(pa.array([text]), "\n").flatten()
    filled = as_numpy(pc.binary_length(pc.ascii_trim(lines, f' \t"{delimiter}'))) > 0
    numbers = first_line + np.flatnonzero(filled)
    if not filled.all():
        lines = lines.filter(filled)
    if delimiter != SPACES:
        split = pc.split_pattern(lines, delimiter)
    elif text.isascii():
        split = pc.ascii_split_whitespace(pc.ascii_trim_whitespace(lines))
    else:
        split = pc.utf8_split_whitespace(pc.utf8_trim_whitespace(lines))
    rows = _as_rows(split, numbers)
    if '"' not in text:
        spaces = delimiter != SPACES and any(mark in text for mark in " \t" if mark != delimiter)
        return replace(rows, padded=spaces or not text.isascii())
    quoted = rows.cells.filter(pc.match_substring(rows.cells, '"'))
    if pc.all(pc.match_substring_regex(quoted, '^ *"[^"]*" *$'), min_count=0).as_py():
        return replace(rows, cells=pc.utf8_trim(rows.cells, ' "'))
    try:
        return _split_quoted(text, first_line, delimiter)
    except csv.Error:  # The quotes do not pair up as in CSV, so they are taken as part of the text.
        return rows


def split_line(line: str, delimiter: str) -> list[str]:
    """Split one line into cells. It serves to try a delimiter out, and for unusual quoting."""
    if delimiter == SPACES:
        return [quoted.replace('""', '"') or bare for quoted, bare in _WORD.findall(line)]
    if delimiter == ONE_COLUMN:
        line = line.strip()
        return [line[1:-1].replace('""', '"') if len(line) > 1 and line[0] == line[-1] == '"' else line]
    if '"' in line and len(delimiter) == 1:
        try:
            return [
                cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
            ]
        except csv.Error:
            pass
    return [cell.strip() for cell in line.split(delimiter)]


def _split_quoted(text: str, first_line: int, delimiter: str) -> Rows:
    lines = text.split("\n")
    if delimiter in (SPACES, ONE_COLUMN) or len(delimiter) > 1:
        found = [(number, split_line(line, delimiter)) for number, line in enumerate(lines)]
    else:
        ended = (line + "\n" for line in lines)
        reader = csv.reader(ended, delimiter=delimiter, skipinitialspace=True, strict=True)
        found, start = [], 0
        for cells in reader:
            found.append((start, cells))
            start = reader.line_num
    found = [(number, cells) for number, cells in found if any(cell.strip() for cell in cells)]
    split = pa.array([cells for _, cells in found], pa.list_(pa.string()))
    return _as_rows(split, first_line + np.array([number for number, _ in found], dtype=np.int64))


def _as_rows(split: pa.ListArray, lines: Array) -> Rows:
    offsets = as_numpy(split.offsets).astype(np.int64)
    return Rows(split.values, offsets[:-1], np.diff(offsets), lines)
