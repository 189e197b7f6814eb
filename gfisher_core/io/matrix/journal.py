"""A correlation table as journals print it: numbered, starred, one triangle, with means in front."""

import re
from typing import NamedTuple

import numpy as np

from gfisher_core.arrays import Array
from gfisher_core.errors import InputError, listing
from gfisher_core.io.matrix.grid import Grid
from gfisher_core.io.matrix.pairs import pairs_by_name
from gfisher_core.io.source.text import Text
from gfisher_core.io.table.aligned import is_rule
from gfisher_core.io.table.cells import STARS, is_number, numbers_in, plain_spelling
from gfisher_core.io.table.dialect import DialectOptions, find_delimiter, named_delimiter, sample_lines
from gfisher_core.io.table.rows import SPACES, split_line
from gfisher_core.io.table.stream import without_footnotes
from gfisher_core.io.table.vocabulary import key
from gfisher_core.notes import Note

_NUMBERED = re.compile(r"\(?([0-9]{1,3})(?:[.):]\s*|\s+)(?=[^\W\d])")
_COLUMN_NUMBER = re.compile(r"\(?([0-9]{1,3})[.)]?")
_BRACKET = re.compile(rf"(?<=[0-9{STARS}]) ?(?=[(\[][-−<.0-9])")
_BLANK = re.compile(r"[-–—−_]*|\(.*\)|\[.*\]|[0-9.]+ ?[-–] ?[0-9.]+")
_DESCRIPTIVE = re.compile(
    r"(?i)m|means?|s\.?d\.?|se|n|α|ω|(cronbach.s )?(alpha|α)|reliability|min(imum)?|max(imum)?|mdn|median|%"
    r"|skew(ness)?|kurtosis|ave|cr|icc|std\.? ?dev(iation)?\.?|(m|mean) ?\(sd\)"
)
_MOST_LINES = 120


class _Line(NamedTuple):
    label: str
    cells: list[str]
    """The line's values, without dashes, empty cells, ranges and what stands in brackets."""
    asides: list[str]


class _Printed(NamedTuple):
    """A printed table, taken apart."""

    header: list[str]
    body: list[_Line]
    remarks: list[str]
    """The table's title, footnotes and rows of descriptive statistics."""
    spaced: bool
    marked: bool
    """Whether it has footnotes or such rows, which a program's plain matrix never has."""


def read_printed_matrix(
    text: Text, dialect: DialectOptions, wanted: list[str] | None
) -> tuple[Grid, list[Note]] | None:
    """Read a journal's table, if the text bears its marks and fits one triangle or a symmetric square."""
    table = _taken_apart(text, dialect.get("delimiter"))
    if table is None:
        return None
    written = [line.label for line in table.body]
    labels = _unnumbered(written)
    numbered = labels != written
    names, cells, descriptive = _without_descriptive_columns(table, labels)
    if not table.spaced and _first_has_no_row(names, labels):
        labels, cells = [names[-len(labels)], *labels], [[], *cells]
    values = _matrix(cells, dialect.get("decimal"))
    if values is None or (table.header and not _in_order(names, labels)):
        if numbered:
            _refuse_numbered(text.name, table.header, cells)
        return None
    is_correlation = numbered or len(names) < len(table.header)
    if not (is_correlation or _is_marked(table, labels, cells)):
        return None
    if wanted and written[0] in wanted and len(written) == len(labels):
        labels = written
    unused = [*table.remarks, *(cell for line in table.body for cell in line.asides), *descriptive]
    starred = any(cell[-1] in STARS for row in cells for cell in row)
    grid = Grid(values, labels, len(table.body), "r" if is_correlation or starred else None)
    return grid, [*text.notes, _note(text.name, len(labels), unused)]


def _taken_apart(text: Text, delimiter: str | None) -> _Printed | None:
    """Split the text into a header, labelled rows and remarks, or return None if it is not made of those."""
    lines = [
        re.sub(rf"(?<=[0-9]) (?=[{STARS}]+(\s|,|;|$))", "", line)
        for line in text.short_lines() or ()
        if line.strip(" \t,;") and not is_rule(line)
    ]
    lines, remarks = without_footnotes(lines)
    if not 2 <= len(lines) <= _MOST_LINES:
        return None
    delimiter = delimiter or find_delimiter(sample_lines(lines), text.name, decimal=None, wide=True)
    delimiter = "\t" if text.sheet else named_delimiter(delimiter)
    # A mean and its SD may share a cell, as in 3.1 (0.9), and so may r and its p-value.
    rows = [[part for cell in split_line(line, delimiter) for part in _BRACKET.split(cell)] for line in lines]
    if pairs_by_name(list(map(key, rows[0]))):  # A header above one pair has the shape of a triangle.
        return None
    parsed = [_line(row, spaced=delimiter == SPACES) for row in rows]
    top = _first_row(rows, parsed)
    body = [line for line in parsed[top:] if line]
    above = [line for line in parsed[: max(top - 1, 0)] if line and any("." in cell for cell in line.cells)]
    if len(body) < max(len(rows) - top, 2) or len(above) > 1:  # Rows of values are no title.
        return None
    while len(body) > 2 and _is_descriptive_row(body, rows[:top]):
        remarks += body.pop().cells
    header = [cell for cell in rows[top - 1] if cell] if top else []
    return _Printed(header, body, [*remarks, *lines[: max(top - 1, 0)]], delimiter == SPACES, bool(remarks))


def _without_descriptive_columns(
    table: _Printed, labels: list[str]
) -> tuple[list[str], list[list[str]], list[str]]:
    """Set aside columns such as M and SD. Returns the other headings, each row's other cells, and theirs."""
    described = [bool(_DESCRIPTIVE.fullmatch(cell)) and cell not in labels for cell in table.header]
    names = [cell for cell, aside in zip(table.header, described, strict=True) if not aside]
    after = described[::-1].index(False) if len(names) > 1 else 0
    before = sum(described) - after
    cells, aside = [], []
    for line in table.body:
        end = len(line.cells) - after
        cells.append(line.cells[before:end])
        aside += [*line.cells[:before], *line.cells[end:]]
    return names, cells, aside


def _first_has_no_row(names: list[str], labels: list[str]) -> bool:
    """Say whether the first variable has a column and no row, as in a triangle without its diagonal."""
    return len(labels) > 1 and names[-len(labels) + 1 :] == labels[:-1] != names[-len(labels) :]


def _is_marked(table: _Printed, labels: list[str], cells: list[list[str]]) -> bool:
    """Say whether the table has something that the reader of plain matrices would not take."""
    worded = table.spaced and any(" " in label for label in labels)
    return table.marked or worded or any(line.asides for line in table.body) or not (cells[0] and cells[-1])


def _refuse_numbered(name: str, header: list[str], cells: list[list[str]]) -> None:
    """Refuse a table with numbered rows that is plainly a journal's, and yet fits no matrix."""
    if _numbers_columns(header):
        raise InputError(
            f"{name} looks like a printed correlation table, but its rows fill neither one triangle nor a "
            "symmetric square with values from −1 to 1. Give one triangle in full, and no other columns."
        )
    if not header and len(cells) > 2 and set(np.diff(list(map(len, cells)))) in ({1}, {-1}):
        raise InputError(
            f"{name} looks like a printed correlation table with other columns, such as M and SD. "
            "Give it with its row of headings, which says which they are."
        )


def _note(name: str, size: int, unused: list[str]) -> Note:
    sentence = f"{name} was read as a printed table of {size:,} variables."
    if numbers := numbers_in(" ".join(unused)):
        sentence += f" These numbers were not used: {listing(numbers, len(numbers))}."
    return Note("matrix-completed", sentence)


def _line(row: list[str], *, spaced: bool) -> _Line | None:
    """Parse a row as a label and then values, or return None if it is not that."""
    end = len(row)
    while end and (is_number(row[end - 1]) or _BLANK.fullmatch(row[end - 1])):
        end -= 1
    words = [cell for cell in row[:end] if cell]
    if not words or (not spaced and len(words) > 1 + bool(_COLUMN_NUMBER.fullmatch(words[0]))):
        return None
    cells = row[end:]
    return _Line(
        " ".join(words),
        list(filter(is_number, cells)),
        [cell for cell in cells if not is_number(cell) and numbers_in(cell)],
    )


def _first_row(rows: list[list[str]], parsed: list[_Line | None]) -> int:
    """Find the row of the first variable, below any title and header."""
    for place, line in enumerate(parsed):
        if line and (found := _NUMBERED.match(line.label)) and found[1] == "1":
            return place
    for place, row in enumerate(rows[:-1]):
        below = [line.label for line in parsed[place + 1 :] if line]
        line, named = parsed[place], sum(f" {label} " in f" {' '.join(row)} " for label in below)
        if _numbers_columns(row) or (named >= max(len(below) - 1, 1) and not (line and line.cells)):
            return place + 1
    return 0


def _numbers_columns(row: list[str]) -> bool:
    numbers = [found[1] for cell in row if (found := _COLUMN_NUMBER.fullmatch(cell))]
    return len(numbers) > 1 and numbers == [str(k) for k in range(1, len(numbers) + 1)]


def _is_descriptive_row(body: list[_Line], above: list[list[str]]) -> bool:
    """Say whether the last row holds means or the like. One called M or N may instead be a variable."""
    header = above[-1] if above else []
    is_variable = body[-1].label in header and any(line.label in header for line in body[:-1])
    return bool(_DESCRIPTIVE.fullmatch(body[-1].label)) and not is_variable


def _unnumbered(labels: list[str]) -> list[str]:
    found = [_NUMBERED.match(label) for label in labels]
    if all(each and int(each[1]) == number for number, each in enumerate(found, 1)):
        return [_NUMBERED.sub("", label, count=1) for label in labels]
    return labels


def _in_order(names: list[str], labels: list[str]) -> bool:
    """Say whether the columns are those of the rows, in order. The last or the first may be left out."""
    numbers = [int(found[1]) for name in names if (found := _COLUMN_NUMBER.fullmatch(name))]
    runs = [range(1, len(labels) + 1), range(1, len(labels)), range(2, len(labels) + 1)]
    if numbers in map(list, runs):
        return True
    heading = " ".join(_NUMBERED.sub("", name, count=1) for name in names)
    return any(heading.endswith(" ".join(labels[k - 1] for k in run)) for run in runs)


def _matrix(cells: list[list[str]], decimal: str | None) -> Array | None:
    decimal = decimal or ("." if any("." in cell for row in cells for cell in row) else ",")
    spelt = [[plain_spelling(cell, decimal) for cell in row] for row in cells]
    if any(None in row for row in spelt):
        return None
    n, flat = len(cells), np.array([cell for row in spelt for cell in row], dtype=float)
    below, diagonal = np.tri(n, k=-1, dtype=bool), np.eye(n, dtype=bool)
    # A table that leaves out its last column loses only the last 1 with it.
    ones = [diagonal, diagonal & (np.arange(n) < n - 1), np.zeros_like(diagonal)]
    for shape in (part | one for part in (below, below.T, ~diagonal) for one in ones):
        if shape.sum(axis=1).tolist() == list(map(len, cells)):
            values = np.full((n, n), np.nan)
            values[shape] = flat
            values = np.where(shape, values, values.T)
            values[diagonal & ~shape] = 1.0 if shape[0, 0] else np.nan
            if np.array_equal(values, values.T, equal_nan=True) and not (np.abs(values) > 1).any():
                return values
    return None
