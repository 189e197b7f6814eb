"""A matrix written out in full, or as one triangle."""

from functools import partial

import numpy as np

from gfisher_core.arrays import Array
from gfisher_core.errors import InputError, counted, listing
from gfisher_core.io.association.columns import Columns
from gfisher_core.io.matrix.diagonal import has_unit_diagonal
from gfisher_core.io.matrix.grid import (
    Grid,
    grid_numbers,
    has_row_labels,
    r_name,
    real_labels,
    restored,
    row_labels,
)
from gfisher_core.io.table.cells import is_number, to_numbers
from gfisher_core.io.table.header import filled_width
from gfisher_core.io.table.rows import Rows
from gfisher_core.io.table.stream import TableStream
from gfisher_core.io.table.vocabulary import is_descriptive
from gfisher_core.limits import check_dimension
from gfisher_core.notes import Note

CORNER = 30
_MOSTLY = 0.6
_TILE = 256
_LEADING = 10


class NotSquare(InputError):
    """The refusal of a table that is no square matrix, and may be raw data after all."""


def matrix_columns(table: TableStream) -> TableStream:
    """Keep only the labels, and the columns that the rows are named after, if a table has others too."""
    width, head = len(table.columns), table.head.take(slice(CORNER))
    if not table.dialect.header or len(head) < 2 or (head.widths < width).any():
        return table
    across = {name: place for place, name in enumerate(table.names)}
    for place in dict.fromkeys([*range(min(width, _LEADING)), width - 1]):
        labels = row_labels(head, place)
        if len(set(labels)) == len(labels) and all(name in across and not is_number(name) for name in labels):
            ends = {*range(min(width, _LEADING)), *range(max(width - _LEADING, 0), width)}
            edges = sorted(ends - {place})
            if place == 0 and across[labels[0]] == 1 and not _is_aside(table, width - 1):
                return table
            down = {label for rows in table.blocks() for label in row_labels(rows, place)}
            others = sorted({k for k in edges if table.names[k] not in down and _is_aside(table, k)})
            kept = np.array([place, *(k for k in range(width) if k != place and k not in others)])
            if others:
                names = listing([table.columns[k] for k in others])
                table.text.note(
                    "unused-column",
                    f"Passed over the columns that describe the rows of {table.name}: {names}.",
                )
            return table.recut([table.names[k] for k in kept], partial(_only, kept))
    return table


def _is_aside(table: TableStream, place: int) -> bool:
    return (
        not table.names[place] or is_descriptive(table.names[place]) or not Columns(table).is_numeric(place)
    )


def _only(places: Array, rows: Rows) -> Rows:
    return rows.of_cells(rows.grid(places), len(places))


def names_its_columns(table: TableStream) -> bool:
    """Say whether the rows are labelled as the columns are, which raw data never is."""
    names = real_labels(row_labels(table.head.take(slice(CORNER))), None) if has_row_labels(table) else None
    across = set(table.names)
    return names is not None and 2 * sum(name in across or r_name(name) in across for name in names) >= len(
        names
    )


def looks_square(table: TableStream) -> bool:
    """Say whether the first rows are those of a matrix, sound or not, and not of raw data."""
    labelled = has_row_labels(table)
    head = table.head.take(slice(CORNER))
    if names_its_columns(table):
        return True
    if any(len(name) > 1 and is_descriptive(name) for name in table.names[1:_LEADING]) and labelled:
        return False
    if len(head) > 1 and abs(head.widths[1] - head.widths[0]) == 1:
        return True
    size = min(len(head), int(head.widths.max()) - labelled)
    cells = head.take(slice(size)).grid(labelled + np.arange(size))
    numbers = to_numbers(cells, table.dialect.decimal)
    corner = numbers.values.reshape(size, size)
    if size > 1 and numbers.unreadable.reshape(size, size).all(axis=0).any():
        return False
    # A few entries, or counts such as genotypes, mirror each other by chance.
    by_chance = size <= 2 or not (np.abs(np.modf(corner)[0]) > 0).any()
    if by_chance and len(table.head) > table.head.widths.max() - labelled + 1:
        return False
    return corner_is_square(corner, share=1.0 if by_chance and (np.abs(corner) > 1).any() else _MOSTLY)


def corner_is_square(corner: Array, share: float = _MOSTLY) -> bool:
    """Say whether a corner is that of a matrix. `share` of its entries must mirror each other."""
    if len(corner) < 2:
        return bool((corner == 1).all())
    upper = np.triu_indices(len(corner), 1)
    above, below = corner[upper], corner.T[upper]
    if share < 1 and np.mean(corner.diagonal() == 1) >= 0.5 and np.mean(np.abs(corner) > 1) < 0.15:
        return True
    given = np.isfinite(above) & np.isfinite(below) & ((above != 0) | (below != 0))
    above, below = above[given], below[given]
    if not above.any() or not below.any():
        return True
    with np.errstate(all="ignore"):
        return bool(np.mean(np.isclose(above, below, rtol=1e-9, atol=0)) >= share)


def read_square(table: TableStream, wanted: list[str] | None) -> Grid:
    labelled = has_row_labels(table)
    across = _column_labels(table, labelled)
    n = len(across) if across else _size(table, labelled)
    check_dimension(n, table.name)
    values, done = np.empty((n, n)), 0
    down: list[str] = []
    shape = _shape(table.head.without_first(labelled), n)
    for rows in table.blocks(ragged=True):
        if done + len(rows) > n:
            raise NotSquare(_not_square(table.name, f"more than {counted(n, 'row')}", n))
        _check_widths(table, rows.without_first(labelled), done, n, shape)
        # A triangle's short rows would otherwise be padded to the full width.
        width = min(n, int(rows.widths.max()) - labelled)
        values[done : done + len(rows), :width] = grid_numbers(
            table, rows, labelled + np.arange(width), done if shape == "full" else None
        )
        values[done : done + len(rows), width:] = np.nan
        down += row_labels(rows) if labelled else []
        done += len(rows)
    if done < n:
        raise NotSquare(_not_square(table.name, counted(done, "row"), n))
    if np.isinf(values.diagonal()).any() and np.isfinite(values.diagonal()).any():
        raise InputError(f"{table.name} is infinite on only part of its diagonal. Correct it.")
    if shape == "upper":
        for row in range(n):
            values[row] = np.roll(values[row], row)

    labels, order = _common_labels(table, real_labels(down, wanted), real_labels(across, wanted), wanted)
    if order is not None:
        for row in range(n):
            values[row] = values[row, order]
    if note := complete(values, table.name):
        table.text.notes.append(note)
    if shape != "full" and labels is None and not has_unit_diagonal(values):
        return Grid(values, labels, n, kind=shape)
    return Grid(values, labels, n)


def complete(values: Array, name: str) -> Note | None:
    """Fill in, in place, the half of a matrix that was left out. Return a note if there was one."""
    above, below = _content(values), _content(values.T)
    if above == below:
        if not above or not _gives_each_pair_once(values):
            return None
        np.copyto(values, values.T.copy(), where=np.isnan(values))
        return Note("matrix-completed", f"{name} gives each pair once, and was mirrored.")
    source = values if above > below else values.T
    for row in range(0, len(values), _TILE):
        tile = source[row : row + _TILE, row : row + _TILE]
        tile[:] = np.where(np.tri(len(tile), dtype=bool), tile.T, tile)
        source[row + _TILE :, row : row + _TILE] = source[row : row + _TILE, row + _TILE :].T
    half = "upper" if above > below else "lower"
    return Note("matrix-completed", f"{name} holds only the {half} triangle, which was mirrored.")


def _gives_each_pair_once(values: Array) -> bool:
    """Say whether the matrix is a triangle whose rows or columns were put in another order."""
    return all(
        (np.isnan(values[row, row + 1 :]) != np.isnan(values[row + 1 :, row])).all()
        for row in range(len(values))
    )


def _content(values: Array) -> int:
    """Say what lies above the diagonal: 0 for nothing, 1 for zeros alone, and 2 for numbers."""
    zeros = False
    for row in range(len(values) - 1):
        entries = values[row, row + 1 :]
        if (np.abs(entries) > 0).any():
            return 2
        zeros = zeros or bool((entries == 0).any())
    return int(zeros)


def _column_labels(table: TableStream, labelled: bool) -> list[str] | None:
    if not table.dialect.header:
        return None
    names = list(table.names)
    if not labelled:
        return names
    # The header of a long triangle may lack its corner without being shorter than the first rows.
    first = row_labels(table.head)[0]
    cornerless = (
        names[0] in (first, r_name(first)) and first not in names[1:] and r_name(first) not in names[1:]
    )
    return names if cornerless else names[1:]


def _size(table: TableStream, labelled: bool) -> int:
    width = int(table.head.widths[0])
    if (table.head.widths == width).all() and filled_width(table.head.row(0)) == width:
        return width - labelled
    check_dimension(width - labelled - 1, table.name)
    count = 0
    for rows in table.blocks(ragged=True):
        count += len(rows)
        check_dimension(count, table.name)
    return count


def _shape(head: Rows, n: int) -> str:
    if len(head) < 2 or head.widths[0] == head.widths[1]:
        return "full"
    if head.widths[0] <= 2 and head.widths[0] < head.widths[1]:
        return "lower"
    return "upper" if head.widths[0] == n == head.widths[1] + 1 == head.widths[-1] + len(head) - 1 else "full"


def _check_widths(table: TableStream, rows: Rows, done: int, n: int, shape: str) -> None:
    number = done + np.arange(len(rows))
    most = {"full": np.full(len(rows), n), "lower": number + 1, "upper": n - number}[shape]
    least = most - (shape == "lower" and table.dialect.header)
    for place in np.flatnonzero((rows.widths < least) | (rows.widths > most)).tolist():
        filled = filled_width(rows.row(place))
        if rows.widths[place] < least[place] or filled > most[place]:
            raise NotSquare(
                f"{table.name}, line {rows.lines[place]:,} has {counted(filled, 'value')} where a matrix of "
                f"{counted(n, 'row')} needs {most[place]:,}. "
                "Complete the matrix, and write NA for a missing entry."
            )


def _not_square(name: str, rows: str, n: int) -> str:
    return f"{name} has {rows} and {counted(n, 'column')} of numbers. A matrix needs as many of each."


def _common_labels(
    table: TableStream, down: list[str] | None, across: list[str] | None, wanted: list[str] | None
) -> tuple[list[str] | None, list[int] | None]:
    """Return one list of labels, and the order that brings the columns into that of the rows."""
    if across is None or down == across:
        return down, None
    if down is None:
        numbering = [f"X{number}" for number in range(1, len(across) + 1)]
        if across == numbering and has_row_labels(table):
            return None, None
        return restored(across, wanted), None
    for spelt in (down, *([spell(label) for label in down] for spell in (r_name, str.upper, str.lower))):
        if len(set(spelt)) == len(spelt) and set(spelt) == set(across):
            if spelt == across:
                return down, None
            table.text.note(
                "columns-reordered", f"The columns of {table.name} were put in the order of its rows."
            )
            places = {label: place for place, label in enumerate(across)}
            return down, [places[label] for label in spelt]
    strays = [f"{row} and {column}" for row, column in zip(down, across, strict=True) if row != column]
    raise InputError(
        f"The rows and columns of {table.name} have different labels ({listing(strays, 3)}). "
        "Give both the same labels, each once."
    )
