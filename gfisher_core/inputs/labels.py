"""The labels of inputs, how two lists of them are paired, and what was understood of their file."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from gfisher_core.arrays import Array


@dataclass(frozen=True, eq=False)
class Reading:
    """How a file was read, for showing to its user."""

    format: str
    options: dict[str, Any]
    """Every option of the reader, as it was resolved. A column that is not used is named ""."""
    columns: tuple[str, ...]
    rows_read: int
    preview: pd.DataFrame


def labels_of(index: pd.Index) -> pd.Index | None:
    """Return a pandas index as labels, or None for the default 0, 1, 2, …, which labels nothing."""
    return None if index.equals(pd.RangeIndex(len(index))) else pd.Index(index.map(str), dtype=str)


def numbering(n: int, other: pd.Index | None) -> pd.Index | None:
    """Return 0, 1, 2, … as n labels, if `other` is that numbering after sorting, filtering or extending."""
    if other is None:
        return None
    numbers = pd.Index(map(str, range(n)), dtype=str)
    return numbers if other.isin(numbers).all() or numbers.isin(other).all() else None


def pair_labels(ours: pd.Index, theirs: pd.Index, *, any_case: bool = False) -> tuple[Array, Array]:
    """Return the positions in `ours` and in `theirs` of every pair of equal labels, in the order of `ours`.

    Every join by label goes through here. A label that `theirs` has twice gives two pairs, and one that it
    lacks gives none.
    """
    if any_case:
        ours, theirs = ours.str.casefold(), theirs.str.casefold()
    if theirs.is_unique:
        columns = theirs.get_indexer(ours)
        rows = np.flatnonzero(columns >= 0)
        return rows, columns[rows]
    left = pd.DataFrame({"label": ours, "row": np.arange(len(ours))})
    right = pd.DataFrame({"label": theirs, "column": np.arange(len(theirs))})
    pairs = left.merge(right, on="label").sort_values(["row", "column"])
    return pairs["row"].to_numpy(), pairs["column"].to_numpy()
