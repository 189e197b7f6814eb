"""Lifts a matrix out of a statistics package's output.

Packages surround a matrix with other things: rows of p-values and counts, rules, and further blocks when it
is wide. What stays the same is that each variable's name heads a column and also opens a row. So this finds
the names that do both, and keeps for each the one row that holds its correlations.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import NamedTuple

from gfisher_core.errors import listing
from gfisher_core.io.source.packing import Upload
from gfisher_core.io.source.text import Text
from gfisher_core.io.table.aligned import is_rule
from gfisher_core.io.table.cells import BOUND, is_missing, is_number
from gfisher_core.io.table.dialect import find_delimiter, named_delimiter, sample_lines
from gfisher_core.io.table.rows import SPACES, split_line
from gfisher_core.io.table.stream import without_footnotes
from gfisher_core.io.table.vocabulary import is_descriptive
from gfisher_core.notes import Note

_NUMBERING = re.compile(r"^\(?[0-9]{1,3}[.)]\s*(?=[^\W\d])")
_R_INDEX = re.compile(r"\[,?([0-9]+),?\]")
_CORRELATION = re.compile(r"(?i)pearson|spearman|kendall|[ck]orr|\b(?:r|rho|tau)\b")
_OTHER_STATISTIC = re.compile(r"(?i)\b(p|sig|n|df|ci)\b")
_MOST_LINES = 3000


class _Row(NamedTuple):
    """A line, split into the words that open it and the values that follow them."""

    words: list[str]
    values: list[str]
    cells: list[str]


@dataclass
class _Block:
    """Some columns of the matrix, with every row that stands under each variable's name."""

    names: list[str]
    places: list[int]
    groups: dict[str, list[_Row]] = field(default_factory=dict)


def lift_matrix(text: Text, delimiter: str | None, method: str) -> tuple[Upload, Note] | None:
    """Return the matrix alone as tab-separated text, or None if the text is no such output."""
    lines = text.short_lines() or []
    if not 3 <= len(lines) <= _MOST_LINES:
        return None
    ruled = any(map(is_rule, lines))
    lines = without_footnotes([line for line in lines if not is_rule(line)])[0]
    if not any(line.strip() for line in lines):
        return None
    if text.sheet is not None:
        delimiter = "tab"
    mark = named_delimiter(
        delimiter or find_delimiter(sample_lines(lines), text.name, decimal=None, wide=True)
    )
    for cells, spaced in _splittings(lines, mark):
        blocks, followed = _blocks([_row(each, spaced=spaced) for each in cells], spaced=spaced)
        if found := _assembled(blocks, method, spaced=spaced):
            rows, statistics, stacked = found
            # Of several matrices, the first is taken only if its diagonal shows it to be of correlations.
            stacked = stacked or (followed and rows[1][1].startswith("1"))
            if ruled or stacked or len(blocks) > 1 or statistics:
                table = "\n".join("\t".join(row) for row in rows)
                return Upload(text.name, table.encode()), _note(text.name, len(rows) - 1, statistics, stacked)
    return None


def _note(name: str, size: int, statistics: list[str], stacked: bool) -> Note:
    which = f", in the rows marked {listing([repr(each) for each in statistics])}" if statistics else ""
    others = " Its other rows, such as p-values and counts, were not used." if stacked or statistics else ""
    return Note("matrix-lifted", f"{name} holds a matrix of {size:,} variables{which}.{others}")


def _is_value(cell: str) -> bool:
    return is_number(cell) or is_missing(cell) or cell == "---" or BOUND.fullmatch(cell) is not None


def _splittings(lines: list[str], delimiter: str) -> Iterator[tuple[list[list[str]], bool]]:
    """Yield the lines' cells in each way that is worth trying, and whether they were split at spaces."""
    lines = [_R_INDEX.sub(r"V\1", line) for line in lines]
    if delimiter != SPACES:
        rows = [split_line(line, delimiter) for line in lines]
        yield rows, False
        # The names of variables and statistics may stand after the values, or among them.
        columns = list(zip_longest(*rows, fillvalue=""))
        moved = sorted(columns, key=lambda cells: any(map(is_number, cells)))
        if moved != columns:
            yield [list(row) for row in zip(*moved, strict=True)], False
    bare = (re.sub(r"([<>]) ", r"\1", re.sub(r"[|│┃]|\\$", " ", line)) for line in lines)
    yield [split_line(line, SPACES) for line in bare], True


def _row(cells: list[str], *, spaced: bool) -> _Row:
    end = len(cells)
    while end and _is_value(cells[end - 1]):
        end -= 1
    if not spaced:  # Cells are known by their places, so remarks may follow the values.
        opening = next((k for k, cell in enumerate(cells) if not _is_value(cell)), end)
        end = next((k for k in range(opening, end) if cells[k] and _is_value(cells[k])), end)
    words = [_NUMBERING.sub("", cell) for cell in cells[:end] if cell]
    return _Row(words, [cell for cell in cells[end:] if cell], cells)


def _named(heading: str, labels: set[str]) -> str | None:
    """Return the label that a heading stands for. Stata shortens a long one, as depres~n."""
    heading = _NUMBERING.sub("", heading)
    if heading in labels:
        return heading
    start, shortened, end = heading.partition("~")
    if shortened:
        found = [label for label in labels if label.startswith(start) and label.endswith(end)]
    else:
        found = [label for label in labels if label.casefold() == heading.casefold()]
    return found[0] if len(found) == 1 else None


def _header(row: _Row, labels: set[str], *, spaced: bool) -> _Block | None:
    """Read a row as a header, if it has no values and holds the names of rows."""
    if row.values:
        return None
    named = {place: name for place, cell in enumerate(row.cells) if cell and (name := _named(cell, labels))}
    if not named or (spaced and len(named) < len(row.cells) - min(named)):
        return None
    if any(is_descriptive(cell) for place, cell in enumerate(row.cells) if place not in named):
        return None  # Columns of means, as in a journal's table, would pass for correlations.
    return _Block(list(named.values()), list(named))


def _blocks(rows: list[_Row], *, spaced: bool) -> tuple[list[_Block], bool]:
    """Sort the rows under their headers, and say whether another matrix follows, as of p-values."""
    labels = {word for row in rows if row.values for word in row.words}
    headers: dict[int, _Block] = {}
    variables: set[str] = set()
    count = len(rows)
    for number, row in enumerate(rows):
        block = _header(row, labels, spaced=spaced)
        if block and len(block.names) > 1 and variables.issuperset(block.names):
            rows = rows[:number]
            break
        if block and variables.isdisjoint(block.names) and (headers or len(block.names) > 1):
            headers[number] = block
            variables.update(block.names)
    current, label = None, None
    for number, row in enumerate(rows):
        if number in headers or not (row.words or row.values):
            current, label = headers.get(number, current), None
            continue
        label = next((word for word in reversed(row.words) if word in variables), label)
        if current and label is not None:
            current.groups.setdefault(label, []).append(row)
    return list(headers.values()), len(rows) < count


def _assembled(
    blocks: list[_Block], method: str, *, spaced: bool
) -> tuple[list[list[str]], list[str], bool] | None:
    """Join the blocks. Returns the rows, the names of the statistic kept, and whether others were dropped."""
    names = [name for block in blocks for name in block.names]
    if len(names) < 2 or len(set(names)) < len(names) or set(blocks[0].groups) != set(names):
        return None
    values: dict[str, list[str]] = {name: [] for name in names}
    statistics: dict[str, None] = {}
    for block in blocks:
        # Further rows belong to the layout only if nearly every variable has them.
        if 0 < sum(len(group) > 1 for group in block.groups.values()) < len(block.groups) - 1:
            return None
        for label, group in block.groups.items():
            if (row := _correlation_row(group, label, method)) is None:
                return None
            if spaced and len(row.values) > len(block.names):
                return None
            statistics[_statistic(row, label)] = None
            padded = [*row.cells, *[""] * (block.places[-1] + 1)]
            values[label] += row.values if spaced else [padded[place] for place in block.places]
    stacked = any(len(group) > 1 for group in blocks[0].groups.values())
    kept = [name for name in statistics if name]
    if kept and not stacked and not all(map(_CORRELATION.search, kept)):
        return None
    return [["", *names], *([name, *values[name]] for name in names)], kept, stacked


def _statistic(row: _Row, label: str) -> str:
    return " ".join(word for word in row.words if word != label)


def _correlation_row(group: list[_Row], label: str, method: str) -> _Row | None:
    """Choose a variable's row of correlations: by the statistic's name, or else the first."""
    statistics = [_statistic(row, label) for row in group]
    labelled = [name for name, row in zip(statistics, group, strict=True) if label in row.words]
    if len(set(labelled)) < len(labelled):
        return None  # The variable has two rows of one kind, so neither can be preferred.
    named = [k for k, name in enumerate(statistics) if _CORRELATION.search(name)]
    coefficients = {tuple(_CORRELATION.findall(statistics[k].casefold())) for k in named}
    if len(coefficients) < len(named) and all(label in group[k].words for k in named):
        return None  # One coefficient is given for several groups of people.
    if asked := [k for k in named if method in statistics[k].casefold()]:
        return group[asked[0]]
    if named:
        return group[named[0]]
    return None if _OTHER_STATISTIC.search(statistics[0]) else group[0]
