"""Splits a table that a console printed in aligned columns, whose cells may hold spaces."""

import re
from collections.abc import Sequence

import numpy as np

from gfisher_core.io.table.cells import is_missing, is_number_like

_RULE = re.compile(r"[\s|+=_─-╿-]*")
_SIGNIFICANCE = re.compile(r"[*.+ ]*")


def is_rule(line: str) -> bool:
    """Say whether a line only draws a rule."""
    return _RULE.fullmatch(line) is not None and re.search(r"[-=_─-╿]{3}", line) is not None


def aligned_rows(lines: Sequence[str]) -> list[list[str]] | None:
    """Split a header and its rows wherever every line is blank, or return None if that gives no table."""
    if len(lines) < 2 or any("\t" in line for line in lines):
        return None
    width = max(map(len, lines))
    filled = np.array([[mark != " " for mark in line.ljust(width)] for line in lines]).any(axis=0)
    edges = np.flatnonzero(np.diff(filled, prepend=False, append=False)).reshape(-1, 2)
    spans: list[tuple[int, int]] = []
    pending = None
    for start, end in edges.tolist():
        heading, *cells = (line[start:end].strip() for line in lines)
        if not heading and all(map(_SIGNIFICANCE.fullmatch, cells)) and spans and pending is None:
            continue
        start = start if pending is None else pending
        # A heading or a label of several words may leave a gap inside its own column.
        pending = start if not any(cells) or not (heading or _holds_numbers(cells)) else None
        if pending is None:
            spans.append((start, end))
    rows = [[line[start:end].strip() for start, end in spans] for line in lines]
    rows = _with_row_names(rows, lines, spans)
    numeric = [_holds_numbers(cells) for cells in zip(*rows[1:], strict=True)]
    if pending is not None or len(numeric) < 2 or not any(numeric) or any(map(is_number_like, rows[0])):
        return None
    return rows


def _with_row_names(
    rows: list[list[str]], lines: Sequence[str], spans: list[tuple[int, int]]
) -> list[list[str]]:
    """Split off the row names, which have no heading, where they were taken in with a column of numbers."""
    ends = [row[0].rpartition(" ") for row in rows[1:]] if spans else []
    if not ends or not lines[0].startswith(" ") or not all(name for name, _, _ in ends):
        return rows
    if not _holds_numbers([value for _, _, value in ends]):
        return rows
    named = [[name.strip(), value, *row[1:]] for (name, _, value), row in zip(ends, rows[1:], strict=True)]
    return [["", *rows[0]], *named]


def _holds_numbers(cells: Sequence[str]) -> bool:
    numbers = [is_number_like(cell) and " " not in cell.lstrip("<> ") for cell in cells]
    return any(numbers) and all(
        number or is_missing(cell) for number, cell in zip(numbers, cells, strict=True)
    )
