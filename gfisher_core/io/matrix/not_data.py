"""Signs that a table is not raw data, although correlations could be computed from it."""

import re

import numpy as np

from gfisher_core.errors import InputError
from gfisher_core.io.association.columns import Columns
from gfisher_core.io.matrix.grid import ask_kind, has_row_labels, row_labels
from gfisher_core.io.matrix.square import CORNER, names_its_columns
from gfisher_core.io.table.stream import TableStream
from gfisher_core.io.table.vocabulary import ROLES, is_result, key

_LEADING = 10
_FACTOR = re.compile(r"(factor|component|comp|loading|pc)[0-9]+")


def check_is_data(table: TableStream, wanted: list[str] | None, *, declared: bool) -> None:
    """Refuse a table that is not raw data. Any table of numbers has correlations, even a wrong file."""
    columns, width = Columns(table), len(table.columns) - has_row_labels(table)
    unwanted = set(table.names) - set(wanted or ())
    if {"r2", "dprime"} & set(map(key, unwanted)) and width < CORNER:
        raise InputError(
            f"{table.name} gives each variant's LD with one other, as LDproxy does, and a test needs that "
            "of every pair. Give a matrix, from LDmatrix or PLINK's --r square."
        )
    if declared:
        if names_its_columns(table) and _mirrors_itself(table):
            raise InputError(
                f"{table.name} cannot be raw data: it is symmetric, and its rows have the names of its "
                "columns. Read it as a matrix."
            )
        return
    _check_holds_no_matrix(columns)
    if width < 2 or _lists_results(columns, unwanted, width):
        raise InputError(
            f"{table.name} looks like a list of results, not a matrix or raw data. "
            "Check that the two files were not swapped."
        )
    if wanted and sum(bool(_FACTOR.fullmatch(key(name))) for name in unwanted) > width / 2:
        raise ask_kind(
            f"{table.name} seems to hold loadings on factors, and their correlations are not those of the "
            "variables. Give the variables' matrix, or say that it is raw data.",
            "data",
        )
    # Columns that name the variables, or rows described as such, make a square shape a coincidence.
    if width >= len(table.head) and not columns.all("chrom"):
        _check_not_square(table, width)


def _lists_results(columns: Columns, headings: set[str], width: int) -> bool:
    results = sum(
        is_result(name) or key(name) in ROLES["p"] for name in headings if len(name) > 1 or name in "pP"
    )
    if results >= max(2, width / 5) or (results and width < 6):
        return True
    return width < CORNER and bool(columns.program or (columns.all("effect_allele") and columns.all("z")))


def _check_not_square(table: TableStream, width: int) -> None:
    count = 0
    for rows in table.blocks():
        if (count := count + len(rows)) > width:
            return
    if count == width:
        raise ask_kind(
            f"{table.name} is square but not symmetric. Correct it, or say that it is raw data.", "data", "r"
        )


def _mirrors_itself(table: TableStream) -> bool:
    size = min(len(table.head), len(table.columns) - 1, CORNER)
    cells = np.array(table.head.take(slice(size)).grid(1 + np.arange(size)).to_pylist()).reshape(size, size)
    return size > 1 and bool((cells == cells.T).all())


def _check_holds_no_matrix(columns: Columns) -> None:
    """Ask about a table whose cells name its own columns, or whose numbers are a part of a matrix."""
    table = columns.table
    numeric = [place for place in range(min(len(table.columns), CORNER)) if columns.has_values(place)]
    names = {table.names[place] for place in numeric} - {""}
    words = {
        cell
        for place in range(min(len(table.columns), _LEADING))
        if not columns.is_numeric(place)
        for cell in row_labels(table.head, place)
    }
    samples = [columns.sample(place) for place in numeric]
    # Each column of a matrix meets the diagonal once.
    diagonal = [(each == 1).sum() == 1 and np.modf(each[np.abs(each) <= 1])[0].any() for each in samples]
    bounded = all(np.mean(np.abs(each) <= 1) > 0.5 for each in samples)
    like_matrix = (
        bounded and len(samples) > 1 and np.mean(diagonal) > 0.7 and len(table.head) < 5 * len(samples)
    )
    if like_matrix or len(names & words) >= max(2, len(names) / 2):
        raise ask_kind(
            f"{table.name} seems to hold correlations among other rows or columns, and not raw data. Give "
            "the square matrix alone, or say that it is raw data.",
            "data",
        )
