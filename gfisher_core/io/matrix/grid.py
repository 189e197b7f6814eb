"""A block of numbers with the labels along its sides, and what those labels are worth."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gfisher_core.arrays import Array
from gfisher_core.errors import Ambiguous, InputError
from gfisher_core.inputs.alleles import Variants, bare_id
from gfisher_core.inputs.labels import plain_labels
from gfisher_core.inputs.loadings import Loadings
from gfisher_core.io.association.columns import Columns
from gfisher_core.io.table.cells import as_numpy, to_numbers, why_unreadable
from gfisher_core.io.table.rows import Rows, as_labels
from gfisher_core.io.table.stream import TableStream
from gfisher_core.io.table.vocabulary import is_known, names_ids
from gfisher_core.notes import Note

CORRELATION_KINDS = {
    "r": "Correlations (r)",
    "r2": "Squared correlations (r²)",
    "covariance": "Covariances",
    "fisher-z": "Fisher's z of correlations",
    "data": "Raw data",
}
_SQUARED = re.compile(r"(?<![a-z])(r[2²](?![0-9])|r[-_ .]?sq)|vcor2")
PLINK2_ENDING = re.compile(r"\.vcor([12])(\.(bin|zst|gz))?$")
_VARIANT = re.compile(r"rs[0-9]+|(chr)?[0-9XY]{1,2}[:_][0-9]+")


@dataclass(frozen=True, eq=False)
class Grid:
    """A square matrix as a file gave it."""

    values: Array
    labels: list[str] | None
    rows_read: int
    kind: str | None = None
    """What the file itself says that the numbers are."""
    pairwise: bool = False
    variants: Variants | None = None
    sample_size: int | None = None
    observations: Loadings | None = None


def grid_numbers(table: TableStream, rows: Rows, places: Array, diagonal: int | None = None) -> Array:
    """Read the numbers in these columns. A cell that is neither finite nor missing is refused.

    In a matrix, `diagonal` says where the first of these rows meets it. Fisher's z is infinite there.
    """
    cells = rows.grid(places)
    numbers = to_numbers(cells, table.dialect.decimal)
    bad = numbers.unreadable | np.isinf(numbers.values)
    if diagonal is not None and bad.any():
        on_diagonal = np.eye(len(rows), len(places), diagonal, dtype=bool).ravel()
        if (numbers.values[on_diagonal] == np.inf).all():
            bad &= ~on_diagonal
    if bad.any():
        place = int(bad.argmax())
        row, column = divmod(place, len(places))
        cell = cells[place].as_py()
        why = (
            why_unreadable(cell, table.dialect.decimal)
            if numbers.unreadable[place]
            else "is infinite. Correct it."
        )
        raise InputError(
            f"{table.name}, line {rows.lines[row]:,}, column {places[column] + 1}: {cell[:60]!r} {why}"
        )
    return numbers.values.reshape(len(rows), len(places))


def row_labels(rows: Rows, place: int = 0) -> list[str]:
    return as_labels(rows.column(place)).to_pylist()


def has_row_labels(table: TableStream) -> bool:
    """Say whether the first column holds labels, which may be numbers such as gene IDs."""
    if len(table.columns) < 2:
        return False
    columns = Columns(table)
    if not columns.is_numeric(0):
        return True
    first = row_labels(table.head)
    if table.dialect.header:
        corner = table.names[0]
        numbered = all(label.isdigit() for label in first) and len(set(first)) == len(first)
        return (
            not corner
            or (not any(first) and len(first) < len(table.columns))
            or first[0] == table.names[1] != "1"
            or (numbered and len(corner) > 1 and (is_known(corner) or names_ids(corner)))
        )
    # Whole numbers, with the diagonal of ones a column further right.
    count = min(len(first), len(table.columns) - 1, 20)
    ones = to_numbers([[*table.head.row(k), *[""] * 21][k + 1] for k in range(count)], table.dialect.decimal)
    distinct = 1 < len(set(first)) == len(first) < len(table.columns)
    return distinct and all(label.isdigit() for label in first) and bool((ones.values == 1).all())


def r_name(label: str) -> str:
    """Return what R makes of a label when it becomes a column name: 22:458 turns into X22.458."""
    if not re.match(r"[^\W\d_]|\.(?![0-9])", label):
        label = "X" + label
    return re.sub(r"[^\w.]", ".", label)


def real_labels(labels: list[str] | None, wanted: list[str] | None) -> list[str] | None:
    """Return the labels, or None if they are only the numbering of R or pandas and none is wanted."""
    if labels is None or not any(labels):
        return None
    if wanted and not set(wanted).isdisjoint(labels):
        return labels
    for pattern, start in (("{}", 0), ("{}", 1), ("V{}", 1), ("[,{}]", 1), ("[{},]", 1)):
        if all(label == pattern.format(number) for number, label in enumerate(labels, start)):
            return None
    return labels


def restored(labels: list[str], wanted: list[str] | None) -> list[str]:
    """Respell column labels that R has altered, as they are spelt among those wanted."""
    spellings: dict[str, str | None] = {}
    for label in wanted or ():
        spellings[r_name(label)] = None if r_name(label) in spellings else label
    exact = set(wanted or ())
    return [label if label in exact else spellings.get(label) or label for label in labels]


class Wanted:
    """The labels to which a file is cut, in any spelling that the join will accept."""

    def __init__(self, labels: Sequence[str]) -> None:
        self._plain = plain_labels(labels)

    def among(self, labels: Sequence[str]) -> Array:
        """Mark the labels that are wanted."""
        plain = (plain_labels(pa.array(each, pa.string())) for each in (labels, list(map(bare_id, labels))))
        return as_numpy(pc.or_(*(pc.is_in(each, self._plain) for each in plain)))


def ask_kind(message: str, *kinds: str) -> Ambiguous:
    return Ambiguous(message, "kind", {kind: CORRELATION_KINDS[kind] for kind in kinds})


def find_kind(grid: Grid, name: str, *, ldlink: bool, notes: list[Note]) -> str:
    values, lowered = grid.values, name.lower()
    if re.search(r"d[_ -]?prime", lowered) and grid.kind is None and not (values < 0).any():
        raise InputError(f"{name} seems to hold D′, which is no correlation. Give r or r².")
    if grid.kind in CORRELATION_KINDS:
        return grid.kind
    if (values < 0).any() or not ((values > 0) & (values < 1)).any():
        return "r"
    if ldlink:
        notes.append(
            Note("kind-assumed", f"{name} is from LDlink, and was taken as r². Check that it is not D′.")
        )
        return "r2"
    # PLINK 2 sets this ending itself. The rest of a name is the user's, and can only prompt the question.
    if ending := PLINK2_ENDING.search(lowered):
        return {"1": "r", "2": "r2"}[ending[1]]
    # Real LD nearly always has a negative r, while a matrix made by hand has few distinct values.
    patterned = len(np.unique(values[:50, :50])) <= min(len(values), 50)
    varied = len(values) > 5 and not patterned
    named = all(_VARIANT.match(label) for label in grid.labels or [""])
    variants = (grid.variants and not patterned) or (varied and named)
    if variants or _SQUARED.search(lowered) or re.search(r"\.ld(\.(gz|zst|bin))?$", lowered):
        raise ask_kind(f"{name} has no negative entry, so it may be r or r². Say which.", "r", "r2")
    text = f"{name} has no negative entry and was read as r. If it holds r², set its kind to r2."
    notes.append(Note("kind-assumed", text))
    return "r"


def take_roots(grid: Grid, name: str) -> Note:
    """Turn r² into |r| in place, and say what that costs."""
    outside = (grid.values < 0) | (grid.values > 1.005)
    if outside.any():
        row, column = divmod(int(outside.argmax()), len(outside))
        raise InputError(
            f"{name} has {grid.values[row, column]:g} in row {row + 1}, column {column + 1}, "
            "and r² lies between 0 and 1. Correct it, or read the matrix as r."
        )
    np.sqrt(grid.values, out=grid.values)
    return Note("r-squared", f"{name} holds r², so the signs of the correlations are lost and |r| was used.")
