"""A quicker split for lines as programs write them."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from gfisher_core.arrays import Array
from gfisher_core.io.table.rows import SPACES, Rows

_SPACE = ord(" ")
# Each column has a fixed cost, which the few rows in a block of a matrix would not repay.
_WIDEST = 150


@dataclass(frozen=True, eq=False)
class _Columns(Rows):
    """Rows of one width that need no trimming. Each chunk of `cells` is a column, and `starts` its rows."""

    def without_first(self, columns: int) -> Self:
        cells = pa.chunked_array(self.cells.chunks[columns:], pa.string())
        return replace(self, cells=cells, widths=np.maximum(self.widths - columns, 0))

    def column(self, column: int) -> pa.Array:
        if column >= self.cells.num_chunks:
            return pa.repeat("", len(self))
        cells = self.cells.chunk(column)
        whole = len(self) == len(cells) and (self.starts[1:] > self.starts[:-1]).all()
        return cells if whole else cells.take(self.starts)

    def grid(self, columns: Array) -> pa.Array:
        if not len(columns):
            return pa.array([], pa.string())
        by_row = np.arange(len(columns) * len(self)).reshape(len(columns), len(self)).T.ravel()
        return pa.concat_arrays([self.column(column) for column in columns]).take(by_row)

    def of_cells(self, cells: pa.Array, width: int) -> Rows:  # type: ignore[override]
        return Rows(cells, self.starts, self.widths, self.lines).of_cells(cells, width)

    def row(self, row: int) -> list[str]:
        return [cells[int(self.starts[row])].as_py() for cells in self.cells.chunks]


def one_array(column: pa.ChunkedArray) -> pa.Array:
    """Join a column's chunks. Unlike `combine_chunks`, this does not copy a lone chunk."""
    return column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()


def regular_rows(text: str, first_line: int, delimiter: str, width: int) -> Rows | None:
    """Split as `split_rows` does, if every line has `width` cells with one delimiter between two."""
    if width > _WIDEST or len(delimiter) > 1 or delimiter == "\n":
        return None
    if not text or not text.isascii() or '"' in text:
        return None
    mark = "\t" if delimiter == SPACES and "\t" in text else delimiter
    data, names = text.encode(), list(map(str, range(width)))
    try:
        table = csv.read_csv(
            pa.py_buffer(data),
            csv.ReadOptions(use_threads=False, block_size=len(data) + 1, column_names=names),
            csv.ParseOptions(delimiter=mark, quote_char=False, ignore_empty_lines=False),
            csv.ConvertOptions(check_utf8=False, column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    columns, rows = list(map(one_array, table.columns)), len(table)
    # No blank may be in a cell. An empty cell may stand for an empty line or a run of spaces.
    blanks = rows - 1 + rows * (width - 1) * mark.isspace()
    if np.count_nonzero(np.frombuffer(data, np.uint8) <= _SPACE) != blanks or any(
        pc.min(pc.binary_length(column)).as_py() == 0
        for column in columns[: width if delimiter == SPACES else 1]
    ):
        return None
    places = np.arange(rows)
    return _Columns(pa.chunked_array(columns), places, np.full(rows, width), first_line + places)
