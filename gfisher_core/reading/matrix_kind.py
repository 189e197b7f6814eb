"""Whether a matrix holds r, r² or covariances."""

import re

import numpy as np

from gfisher_core.errors import InputError
from gfisher_core.reading.ambiguous import Ambiguous
from gfisher_core.reading.grid import Grid

CORRELATION_KINDS = {
    "r": "Correlations (r)",
    "r2": "Squared correlations (r²)",
    "covariance": "Covariances",
    "data": "Raw data",
}
_SQUARED = re.compile(r"(?<![a-z])(r[2²](?![0-9])|r[_ ]?sq)|vcor2")
_VARIANT = re.compile(r"rs[0-9]+|(chr)?[0-9XY]{1,2}[:_][0-9]+")


def ask_kind(message: str, *kinds: str) -> Ambiguous:
    return Ambiguous(message, "kind", {kind: CORRELATION_KINDS[kind] for kind in kinds})


def find_kind(grid: Grid, name: str, *, ldlink: bool, notes: list[str]) -> str:
    values, lowered = grid.values, name.lower()
    if re.search(r"d[_ -]?prime", lowered):
        raise InputError(f"{name} seems to hold D′, which is no correlation. Give r or r².")
    if grid.kind in CORRELATION_KINDS:
        return grid.kind
    if (np.abs(values.diagonal() - 1) > 1e-3).any():
        if grid.kind == "triangle" and not (np.abs(values) > 1).any():
            raise InputError(
                f"{name} is a triangle whose rows do not end in 1. Add the diagonal if it was left out, "
                "or say that these are covariances."
            )
        return "covariance"
    squared = ldlink or _SQUARED.search(lowered)
    if (values < 0).any():
        if squared:
            raise ask_kind(
                f"{name} is labelled as r², but has negative entries. Say what it holds.", "r", "r2"
            )
        return "r"
    if "vcor1" in lowered or not ((values > 0) & (values < 1)).any():
        return "r"
    if squared:
        if not _SQUARED.search(lowered):
            notes.append(f"{name} is from LDlink, and was taken as r². Check that it is not D′.")
        return "r2"
    # Real LD nearly always has a negative r, while a matrix made by hand has few distinct values.
    variants = all(_VARIANT.match(label) for label in grid.labels or [""]) and len(values) > 5
    if re.search(r"\.ld(\.gz)?$", lowered) or (
        variants and len(np.unique(values[:50, :50])) > min(len(values), 50)
    ):
        raise ask_kind(
            f"{name} looks like LD and has no negative entry, so it may be r or r². Say which.", "r", "r2"
        )
    notes.append(f"{name} has no negative entry and was read as r. If it holds r², set its kind to r2.")
    return "r"


def take_roots(grid: Grid, name: str) -> str:
    """Turn r² into |r| in place, and say what that costs."""
    outside = (grid.values < 0) | (grid.values > 1.005)
    if outside.any():
        row, column = divmod(int(outside.argmax()), len(outside))
        raise InputError(
            f"{name} has {grid.values[row, column]:g} in row {row + 1}, column {column + 1}, "
            "and r² lies between 0 and 1. Correct it, or read the matrix as r."
        )
    np.sqrt(grid.values, out=grid.values)
    return f"{name} holds r², so the signs of the correlations are lost and |r| was used."
