"""Any table: its text cells, and what was understood of its layout."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gfisher_core import limits
from gfisher_core.arrays import Array
from gfisher_core.errors import InputError, counted, listing
from gfisher_core.io.reader_options import check_choice
from gfisher_core.io.source.packing import Source, check_size
from gfisher_core.io.source.text import Text, open_text
from gfisher_core.io.table.cells import FOOTNOTE, STARS, as_numpy, numbers_in, to_numbers, why_unreadable
from gfisher_core.io.table.dialect import (
    DECIMALS,
    Dialect,
    find_decimal,
    find_delimiter,
    named_delimiter,
    sample_lines,
)
from gfisher_core.io.table.header import (
    Start,
    filled_width,
    find_start,
    header_names,
    is_comment,
    table_names,
)
from gfisher_core.io.table.regular import regular_rows
from gfisher_core.io.table.rows import Rows, as_labels, split_rows
from gfisher_core.io.table.vocabulary import is_summary
from gfisher_core.notes import Note

HEAD_ROWS = 200
HEAD_CELLS = 50_000
PREVIEW_ROWS = 8
_MOST_NAMED = 200
_MOST_SHOWN = 2000
_FOOTNOTE_LINES = 5
_OPENS_FOOTNOTE = re.compile(f"(?i)note|signif|[{STARS}]")


class BadCell(InputError):
    """The refusal of one cell."""

    line: int
    column: str
    cell: str


@dataclass(frozen=True, eq=False)
class TableStream:
    """A table whose layout is known from its first rows, and whose body is read in blocks."""

    text: Text
    dialect: Dialect
    names: tuple[str, ...]
    """The header as written: empty for a column that has no name."""
    columns: tuple[str, ...]
    """A distinct name for each column."""
    head: Rows
    """The first rows of data."""
    margin: int
    """The number of empty columns to the left of the table."""
    written: Dialect | None = None
    """The file's own dialect, where its values were rewritten with one in each row."""

    @property
    def name(self) -> str:
        return self.text.name

    @property
    def notes(self) -> tuple[Note, ...]:
        return tuple(self.text.notes)

    def describe(self) -> str:
        return self.text.layout or (self.written or self.dialect).describe()

    def first_rows(self) -> pd.DataFrame:
        """Return the first rows as text, for showing to the user."""
        head, width = self.head.take(slice(PREVIEW_ROWS)), min(len(self.columns), _MOST_SHOWN)
        cells = np.array(head.grid(np.arange(width)).to_pylist(), object).reshape(len(head), width)
        return pd.DataFrame(cells, columns=list(self.columns[:width]))

    def recut(self, names: Sequence[str], cut: Callable[[Rows], Rows]) -> "TableStream":
        """Return the table with other columns, which `cut` makes of each block."""
        names = tuple(names)
        return _Recut(self.text, self.dialect, names, _distinct(names), cut(self.head), 0, None, self, cut)

    def find(self, column: str) -> int:
        """Return the place of a column that the user named."""
        for names in (self.columns, [name.casefold() for name in self.columns]):
            for wanted in (str(column), str(column).casefold(), str(column).lstrip("#")):
                if wanted in names:
                    return names.index(wanted)
        raise InputError(f"{self.name} has no column {column!r}. Choose from {listing(self.columns, 30)}.")

    def refusal(self, line: int, column: int, cell: str, label: str = "", why: str = "") -> InputError:
        place = f"line {line:,}" if self.written is None else f"value {line - self.dialect.header:,}"
        where = place + (f" ({label[:60]})" if label else "")
        why = why or why_unreadable(cell, self.dialect.decimal)
        heading = self.columns[column][:60]
        error = BadCell(f"{self.name}, {where}: {cell[:60]!r} under {heading!r} {why}")
        error.line, error.column, error.cell = int(line), heading, cell
        return error

    def blocks(self, *, ragged: bool = False) -> Iterator[Rows]:
        """Yield the rows of data. Unless `ragged`, a row that does not fit the columns is refused."""
        passed, last, read = 0, self.head.lines[0], False
        shown: list[str] = []
        for line, block in self.text.blocks():
            rows = regular_rows(block, line, self.dialect.delimiter, len(self.columns) + self.margin)
            rows = (rows or split_rows(block, line, self.dialect.delimiter)).without_first(self.margin)
            rows = rows.take(rows.lines >= self.head.lines[0])
            remarks = self._remarks(rows)
            passed += remarks.sum()
            shown += [
                " ".join(rows.row(place)) for place in np.flatnonzero(remarks)[: _MOST_NAMED - len(shown)]
            ]
            rows = rows.take(~remarks)
            if not ragged:
                self._check_widths(rows)
            if len(self.columns) == 1 and (np.diff(rows.lines, prepend=last) > 1).any():
                self.text.note(
                    "empty-lines",
                    f"Empty lines in {self.name} were passed over. Write NA for a missing value.",
                )
            if len(rows):
                last, read = rows.lines[-1], True
                yield rows
        if not read:
            raise InputError(f"{self.name} only repeats its header. Add rows of values.")
        if passed:
            self.text.note(
                "comment-lines",
                f"{self.name}: passed over {counted(passed, 'line')} of comment, footnote or repeated header"
                f"{unused_numbers(shown)}.",
            )

    def check_not_summary(self, line: int, label: str | None) -> None:
        """Check that the last row is not a summary of the others, such as their total."""
        if label and is_summary(label):
            raise InputError(
                f"{self.name}, line {line:,} is labelled {label!r}, and seems to sum up "
                "the rows above. Delete it, or rename it if it is a row like the others."
            )

    def _remarks(self, rows: Rows) -> Array:
        """Mark comments, footnotes, and the headers that joining files leaves behind."""
        first = rows.column(0)
        suspects = as_numpy(pc.starts_with(first, "#")).copy()
        if self.dialect.header and self.names[0]:
            suspects |= as_numpy(pc.equal(first, self.names[0]))
        last = first[-_FOOTNOTE_LINES:].to_pylist()
        suspects[len(first) - len(last) :] |= np.array(
            [bool(_OPENS_FOOTNOTE.match(cell)) for cell in last], bool
        )
        for place in np.flatnonzero(suspects).tolist():
            row = rows.row(place)
            comment = is_comment(row) and (len(row) < len(self.names) or re.match(r"#(#|\s|$)", row[0]))
            comment = comment or FOOTNOTE.match(" ".join(row))
            suspects[place] = bool(comment) or (len(row) > 1 and tuple(header_names(row)) == self.names)
        return suspects

    def _check_widths(self, rows: Rows) -> None:
        width = len(self.columns)
        # A lone label is a row of missing values. Any other short row may have lost a cell in the middle.
        wrong = (rows.widths < width) & (rows.widths > 1)
        lone = np.flatnonzero((rows.widths == 1) & (width > 1))
        if len(lone):
            cells = rows.take(lone).column(0)
            wrong[lone] = as_numpy(pc.match_substring_regex(cells, r"(^|[\s,;])-?[0-9]*[.,][0-9]+(e|E|$)"))
        extra = np.maximum(rows.widths - width, 0)
        if extra.any():
            filled = np.r_[0, np.cumsum(as_numpy(pc.binary_length(pc.utf8_trim_whitespace(rows.cells))) > 0)]
            ends = np.minimum(rows.starts + rows.widths, len(rows.cells))
            wrong |= filled[ends] > filled[ends - extra]
        if wrong.any():
            place = int(wrong.argmax())
            raise InputError(
                f"{self.name}, line {rows.lines[place]:,} has {counted(rows.widths[place], 'cell')} "
                f"({listing(rows.row(place), 4)}), and the table has {counted(width, 'column')}. "
                "Write NA for a missing value, quote a cell that holds the delimiter, or set the delimiter."
            )


@dataclass(frozen=True, eq=False)
class _Recut(TableStream):
    whole: Any = None
    cut: Any = None

    def blocks(self, *, ragged: bool = False) -> Iterator[Rows]:
        return map(self.cut, self.whole.blocks(ragged=ragged))


def without_footnotes(lines: list[str]) -> tuple[list[str], list[str]]:
    """Split a printed table's lines from those of the footnotes below it."""
    end = next((k for k, line in enumerate(lines) if k and FOOTNOTE.match(line)), len(lines))
    if any(re.search(r"[0-9][\s,;*]*$", line) and not FOOTNOTE.match(line) for line in lines[end:]):
        return lines, []
    return lines[:end], lines[end:]


def note_footnotes(text: Text, lines: list[str]) -> None:
    if lines:
        text.note("footnotes", f"{text.name}: passed over the footnote{unused_numbers(lines)}.")


def unused_numbers(lines: list[str]) -> str:
    """Name the numbers in lines that were passed over, as the end of a sentence."""
    numbers = numbers_in("\n".join(lines))
    return f", and so did not use {listing(numbers, _MOST_NAMED)}" if numbers else ""


@dataclass(frozen=True, eq=False)
class Table:
    """A whole table as text. The index of `cells` is each row's line in the file."""

    cells: pd.DataFrame
    stream: TableStream

    @property
    def name(self) -> str:
        return self.stream.name

    @property
    def columns(self) -> tuple[str, ...]:
        return self.stream.columns

    @property
    def dialect(self) -> Dialect:
        return self.stream.dialect

    @property
    def format(self) -> str:
        return self.stream.describe()

    @property
    def notes(self) -> tuple[Note, ...]:
        return self.stream.notes

    def numbers(self, column: str, *, grouped: bool = False) -> Array:
        """Read a column as numbers, with NaN where missing. Any other text is refused by its line."""
        place = self.stream.find(column)
        cells = self.cells.iloc[:, place]
        numbers = to_numbers(cells, self.dialect.decimal, grouped=grouped)
        if numbers.unreadable.any():
            row = int(numbers.unreadable.argmax())
            raise self.stream.refusal(cells.index[row], place, cells.iloc[row])
        return numbers.values


def read_table(source: Source, **dialect: Any) -> Table:
    """Read a table whole, with the options of `open_table`."""
    stream = open_table(source, **dialect)
    width, size = len(stream.columns), 0
    grids, lines = [], []
    for rows in stream.blocks():
        size += rows.cells.nbytes + 8 * len(rows) * width
        check_size(stream.name, size, 2 * limits.MAX_HELD_BYTES)
        grids.append(as_labels(rows.grid(np.arange(width))).cast(pa.large_string()))
        lines.append(rows.lines)
    cells = pa.concat_arrays(grids)
    columns = [cells.take(np.arange(place, len(cells), width)) for place in range(width)]
    frame = pa.table(columns, names=stream.columns).to_pandas()
    return Table(frame.set_axis(pd.Index(np.concatenate(lines), name="line")), stream)


def first_rows(source: Source, **dialect: Any) -> pd.DataFrame:
    """Return a table's first rows as they are written, or no rows if not even those can be read."""
    try:
        return open_table(source, **dialect).first_rows()
    except InputError:
        return pd.DataFrame()


def open_table(
    source: Source,
    *,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header: bool | None = None,
    sheet: str | None = None,
    wide: bool = False,
) -> TableStream:
    """Work out a table's layout. An option left as None is detected; `wide` rules out a single column."""
    check_choice("decimal", decimal, DECIMALS)
    check_choice("header", header, (True, False))
    text = open_text(source, encoding=encoding, sheet=sheet)
    lines = _first_lines(text)
    if hint := re.fullmatch(r'"?sep=([,;|\t])"?', lines[0]):  # Excel's own way to name the delimiter.
        delimiter, lines[0] = delimiter or hint[1], ""
    if text.sheet is not None:
        delimiter = "\t"
    elif delimiter is None:
        delimiter = find_delimiter(sample_lines(lines), text.name, decimal=decimal, wide=wide)
    delimiter = named_delimiter(delimiter)

    head, rows, margin = _first_cells(text.name, lines, delimiter)
    start = find_start(rows, header)
    body = [place for place in range(start.data, len(rows)) if not re.match(r"#(#|\s|$)", rows[place][0])]
    data = [rows[place] for place in body]
    if all(map(is_comment, data)):
        raise InputError(f"{text.name} has no rows of values below {listing(rows[-1], 4)!r}. Add them.")
    _note_lines_above(text, rows, start)
    names = table_names(None if start.header is None else rows[start.header], data, start.width, delimiter)
    decimal = decimal or find_decimal(data, delimiter, text.name)
    dialect = Dialect(delimiter, decimal, text.encoding, start.header is not None, text.sheet)
    return TableStream(text, dialect, names, _distinct(names), head.take(np.array(body)), margin)


def _first_cells(name: str, lines: list[str], delimiter: str) -> tuple[Rows, list[list[str]], int]:
    """Split the first lines. Returns their rows, the same as lists, and the empty columns at the left."""
    head = split_rows("\n".join(lines), 1, delimiter)
    if len(head) and head.widths.max() > limits.MAX_COLUMNS:
        raise InputError(f"{name} has more than {limits.MAX_COLUMNS:,} columns. Keep those that you need.")
    rows = [head.row(place) for place in range(len(head))]
    head, rows = head.take(np.array(list(map(any, rows)), dtype=bool)), list(filter(any, rows))
    if not rows:
        raise InputError(f"{name} is empty. Give a file with at least one row of values.")
    margin = min(next(place for place, cell in enumerate(row) if cell) for row in rows)
    margin = margin if len(lines) < HEAD_ROWS else 0  # Later rows might fill it.
    head, rows = head.without_first(margin), [row[margin:] for row in rows]
    if len(rows) > 1 and filled_width(rows[0]) == 1 and head.lines[1] > head.lines[0] + 1:
        rows[0] = rows[0][:1]  # Set apart by an empty line, it is a title and not a label without values.
    above_footnotes = len(without_footnotes([" ".join(row[:_MOST_NAMED]) for row in rows])[0])
    return head, rows[:above_footnotes], margin


def _note_lines_above(text: Text, rows: list[list[str]], start: Start) -> None:
    """Name the titles above the header, and any row of units below it."""
    above = rows[: start.data if start.header is None else start.header]
    if titles := [" ".join(filter(None, row)) for row in above if not row[0].startswith("##")]:
        text.note(
            "title-lines",
            f"{text.name}: passed over {counted(len(titles), 'line')} above the table "
            f"({listing(titles, 2)}){unused_numbers(titles)}.",
        )
    if start.header is not None and start.data > start.header + 1:
        units = listing(list(filter(None, rows[start.header + 1])))
        text.note("units-row", f"{text.name}: passed over the row below the header ({units}), as units.")


def _first_lines(text: Text) -> list[str]:
    """Return enough lines from the top to judge by, however long the comments above them."""
    lines: list[str] = []
    rows = size = 0
    for _, block in islice(text.blocks(), 8):
        for line in block.split("\n", 50_000)[:50_000]:
            lines.append(line)
            if line.strip() and not line.startswith("##"):
                rows, size = rows + 1, size + len(line)
            if rows >= HEAD_ROWS or (rows >= 8 and size > 8 * HEAD_CELLS) or len(lines) >= 50_000:
                return lines + [""] * (HEAD_ROWS - len(lines))
    return lines or [""]


def _distinct(names: tuple[str, ...]) -> tuple[str, ...]:
    taken: dict[str, None] = {}
    for place, name in enumerate(names, start=1):
        name = name or f"column {place}"
        while name in taken:
            name = f"{name} (column {place})"
        taken[name] = None
    return tuple(taken)
