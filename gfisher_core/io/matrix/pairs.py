"""A matrix written as one row for each pair."""

import re
from dataclasses import dataclass

import numpy as np
import pyarrow.compute as pc

from gfisher_core.arrays import Array
from gfisher_core.errors import InputError, counted, listing
from gfisher_core.inputs.alleles import as_variants
from gfisher_core.io.association.columns import Columns
from gfisher_core.io.matrix.grid import Grid, grid_numbers, is_wanted, row_labels
from gfisher_core.io.table.cells import as_numpy
from gfisher_core.io.table.rows import Rows, as_labels
from gfisher_core.io.table.stream import TableStream
from gfisher_core.limits import check_dimension
from gfisher_core.notes import Note

PLINK_FILTER = 0.2
_FIRST = re.compile(r"(snp|id|rsid|rs|variant|marker|var|variable|gene|item)(a|1)")
_VALUES = {
    "r": ("r", "unphasedr", "phasedr", "cor", "corr", "correlation", "rho"),
    "r2": ("r2", "unphasedr2", "phasedr2", "rsq"),
    "covariance": ("cov", "covariance"),
}
_ALL_PAIRS = "In PLINK, use --r square, or --ld-window-r2 0 with a wide --ld-window and --ld-window-kb."


@dataclass(frozen=True)
class PairColumns:
    first: int
    second: int
    value: int
    kind: str | None


def find_pairs(table: TableStream) -> PairColumns | None:
    columns = Columns(table)
    if len(table.names) > 30:
        return None
    keys = columns.keys
    for first, name in enumerate(keys):
        if (found := _FIRST.fullmatch(name)) and (
            partner := found[1] + {"a": "b", "1": "2"}[found[2]]
        ) in keys:
            for kind, names in _VALUES.items():
                if places := [place for place, name in enumerate(keys) if name in names]:
                    return PairColumns(first, keys.index(partner), places[0], kind)
    if len(keys) == 3 and [columns.is_numeric(place) for place in range(3)] == [False, False, True]:
        if keys[2] in ("dp", "dprime"):
            raise InputError(f"{table.name} holds D′, which is no correlation. Give r or r².")
        return PairColumns(0, 1, 2, next((kind for kind, names in _VALUES.items() if keys[2] in names), None))
    return None


def read_pairs(table: TableStream, columns: PairColumns, wanted: list[str] | None) -> Grid:
    places: dict[str, int] = {}
    allowed = None if wanted is None else set(wanted)
    pieces, sides = [], _variant_columns(table, columns)
    described: dict[int, dict[str, str]] = {}
    read = 0
    for rows in table.blocks():
        first, second = _places(rows, columns, places, allowed).T
        check_dimension(len(places), table.name)
        kept = (first >= 0) & (second >= 0)
        values = grid_numbers(table, rows.take(kept), np.array([columns.value]))[:, 0]
        pieces.append((first[kept], second[kept], values))
        read += len(rows)
        for side, numbers in zip(sides, (first, second), strict=True):
            for number, row in zip(*np.unique(numbers, return_index=True), strict=True) if side else ():
                if number >= 0 and number not in described:
                    cells = rows.row(row)
                    described[number] = {role: cells[place] for role, place in side.items()}
    if not places:
        example = row_labels(table.head, columns.first)[0]
        raise InputError(
            f"No label is shared. {table.name} has {example}; the inputs have {listing(wanted, 3)}. "
            "Use the same identifiers in both."
        )

    labels, n = list(places), len(places)
    matrix = np.full((n, n), np.inf)  # No cell can hold inf, so it marks a pair not yet seen.
    for first, second, values in pieces:
        earlier = matrix[first, second]
        matrix[first, second] = values
        matrix[second, first] = values
        for stored in (np.where(np.isinf(earlier), values, earlier), matrix[first, second]):
            if (clash := ~np.isclose(stored, values, atol=1e-3, equal_nan=True)).any():
                pair = f"{labels[first[clash.argmax()]]} and {labels[second[clash.argmax()]]}"
                raise InputError(
                    f"{table.name} gives different values for {pair}. Keep one row for each pair."
                )
    np.fill_diagonal(matrix, np.where(np.isinf(matrix.diagonal()), 1.0, matrix.diagonal()))
    if columns.kind == "covariance" and sum((first == second).sum() for first, second, _ in pieces) < n:
        raise InputError(
            f"{table.name} holds covariances without every variance. Pair each label with itself."
        )
    _check_complete(table, matrix, labels, columns.kind)
    if unused := read - sum(len(values) for _, _, values in pieces):
        table.text.note(
            "unused-pairs",
            f"Passed over {counted(unused, 'pair')} of {table.name} with a label that has no input.",
        )
    variants = None
    if described:
        counted_allele = sides[0].get("effect_allele")
        text = f"The matrix counts the alleles under {table.columns[counted_allele or 0]!r} in {table.name}."
        signed_by = None if counted_allele is None else Note("matrix-allele", text)
        variants = as_variants([described.get(k, {}) for k in range(n)], signed_by)
    return Grid(matrix, labels, read, columns.kind, variants=variants)


def _variant_columns(table: TableStream, columns: PairColumns) -> list[dict[str, int]]:
    """Find, for each side of a pair, PLINK's columns that describe its variant."""
    keys = Columns(table).keys
    # PLINK 2 signs r by the major allele or, if told to, by REF, and writes out the one that it used.
    alleles = ("maj", "nonmaj") if "maja" in keys else ("ref", "alt")
    names = {"chr": "chrom", "chrom": "chrom", "bp": "pos", "pos": "pos"}
    names |= dict(zip(alleles, ("effect_allele", "other_allele"), strict=True))
    return [
        {
            role: keys.index(name + keys[place][-1:])
            for name, role in names.items()
            if name + keys[place][-1:] in keys
        }
        if keys[place][-1:] in ("a", "b")
        else {}
        for place in (columns.first, columns.second)
    ]


def _places(rows: Rows, columns: PairColumns, places: dict[str, int], allowed: set[str] | None) -> Array:
    """Return each pair's places in the matrix, or −1. New labels are added to `places` as they appear."""
    coded = pc.dictionary_encode(as_labels(rows.grid(np.array([columns.first, columns.second]))))
    found = [
        places.setdefault(label, len(places)) if allowed is None or is_wanted(label, allowed) else -1
        for label in coded.dictionary.to_pylist()
    ]
    return np.array(found, dtype=np.int32)[as_numpy(coded.indices)].reshape(-1, 2)


def _check_complete(table: TableStream, matrix: Array, labels: list[str], kind: str | None) -> None:
    absent, n = np.isinf(matrix), len(matrix)
    if absent.any():
        first, second = divmod(int(absent.argmax()), n)
        raise InputError(
            f"{table.name} lacks {absent.sum() // 2:,} of its {n * (n - 1) // 2:,} pairs, such as "
            f"{labels[first]} and {labels[second]}. An absent pair is not a correlation of 0: "
            f"list every pair. {_ALL_PAIRS}"
        )
    weakest = PLINK_FILTER if kind == "r2" else PLINK_FILTER**0.5
    if Columns(table).keys[0] in ("chra", "chroma") and not (np.abs(matrix) < weakest).any():
        table.text.note(
            "filtered-pairs",
            f"Every pair in {table.name} has r² of {PLINK_FILTER} or more, as after PLINK's default filter, "
            f"which also removes variants without a strong partner. {_ALL_PAIRS}",
        )
