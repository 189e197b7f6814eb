"""The labels of inputs, how two lists of them are paired, and what was understood of their file."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gfisher_core.arrays import Array
from gfisher_core.errors import listing
from gfisher_core.notes import Note

_MOST_COMPARED = 200


@dataclass(frozen=True, eq=False)
class Reading:
    """How a file was read, for showing to its user."""

    format: str
    options: dict[str, Any]
    """Every option of the reader, as it was resolved. A column that is not used is named ""."""
    columns: tuple[str, ...]
    rows_read: int
    preview: pd.DataFrame
    roles: dict[str, str] = field(default_factory=dict)
    """What each of the file's columns was used for. A column that is absent was not used."""


def labels_of(index: pd.Index) -> pd.Index | None:
    """Return a pandas index as labels, or None for the default 0, 1, 2, …, which labels nothing."""
    return None if index.equals(pd.RangeIndex(len(index))) else pd.Index(index.map(str), dtype=str)


def numbering(n: int, other: pd.Index | None) -> pd.Index | None:
    """Return 0, 1, 2, … as n labels, if `other` is that numbering after sorting, filtering or extending."""
    if other is None:
        return None
    numbers = pd.Index(map(str, range(n)), dtype=str)
    return numbers if other.isin(numbers).all() or numbers.isin(other).all() else None


def pair_labels(ours: pd.Index, theirs: pd.Index) -> tuple[Array, Array]:
    """Return the positions in `ours` and in `theirs` of every pair of equal labels, in the order of `ours`.

    Every join by label goes through here. A label that `theirs` has twice gives two pairs, and one that it
    lacks gives none. To pair labels that are nearly equal, pass `ours` through `respelt` first.
    """
    if theirs.is_unique:
        columns = theirs.get_indexer(ours)
        rows = np.flatnonzero(columns >= 0)
        return rows, columns[rows]
    left = pd.DataFrame({"label": ours, "row": np.arange(len(ours))})
    right = pd.DataFrame({"label": theirs, "column": np.arange(len(theirs))})
    pairs = left.merge(right, on="label").sort_values(["row", "column"])
    return pairs["row"].to_numpy(), pairs["column"].to_numpy()


def plain_labels(labels: Iterable[str] | pa.Array) -> pa.Array:
    """Reduce labels to what identifies them, without letter case, spacing or an Ensembl version."""
    plain = labels if isinstance(labels, pa.Array) else pa.array(list(labels), pa.string())
    if not pc.all(pc.string_is_ascii(plain), min_count=0).as_py():
        plain = pc.utf8_normalize(plain, "NFKD")
    plain = pc.utf8_lower(plain)
    if not pc.any(pc.match_substring_regex(plain, r"[\s_]|^ens")).as_py():
        return plain
    plain = pc.replace_substring_regex(plain, r"^(ens[a-z]+[0-9]{6,})\.[0-9]+", r"\1")
    # Between digits the gap stays, since 1_23 is not 12_3.
    plain = pc.replace_substring_regex(plain, r"([0-9])[\s_]+([0-9])", r"\1·\2")
    return pc.replace_substring_regex(plain, r"[\s_]+", "")


def respelt(ours: pd.Index, theirs: Sequence[str] | pd.Index, notes: list[Note]) -> pd.Index:
    """Spell our labels as `theirs` does, where they differ only in letter case, spacing or Ensembl version.

    A label is left alone if either side has two spellings of it, such as the genes Cat and CAT.
    """
    if ours.isin(theirs).all():
        return ours
    here, there = _sole_spellings(ours), _sole_spellings(theirs)
    changes = {label: there[plain] for plain, label in here.items() if there.get(plain, label) != label}
    if not changes:
        return ours
    pairs = listing([f"{label} = {other}" for label, other in changes.items()], 3)
    text = f"Labels that differ only in letter case, spacing or Ensembl version were matched: {pairs}."
    notes.append(Note("labels-respelt", text))
    return pd.Index([changes.get(label, label) for label in ours], dtype=str)


def one_spelling(names: pd.Series, notes: list[Note]) -> pd.Series:
    """Give the names of groups, such as LIVER and liver, the spelling that most rows have."""
    spellings = names.value_counts(sort=False).sort_values(ascending=False, kind="stable").index
    usual: dict[str, str] = {}
    chosen = {
        name: usual.setdefault(plain.rstrip("."), name)
        for name, plain in zip(spellings, plain_labels(spellings).to_pylist(), strict=True)
    }
    if merged := [f"{name} = {other}" for name, other in chosen.items() if name != other]:
        notes.append(
            Note("labels-respelt", f"Names that differ only in form were taken as one: {listing(merged)}.")
        )
        return names.map(chosen)
    return names


def _sole_spellings(labels: Sequence[str] | pd.Index) -> dict[str, str]:
    """Map each plain label to its spelling, unless it has several."""
    spellings = list(dict.fromkeys(map(str, labels)))
    plain = plain_labels(spellings).to_pylist()
    counts = Counter(plain)
    return {name: label for name, label in zip(plain, spellings, strict=True) if counts[name] == 1}


def near_misses(lost: Sequence[str] | pd.Index, unpaired: Sequence[str] | pd.Index) -> str:
    """Return a sentence that names the unpaired labels which resemble lost ones, or "" if none does."""
    # Labels with different numbers, such as rs12 and rs13, are different things however alike they look.
    by_numbers: dict[tuple[str, ...], dict[str, str]] = {}
    for label in map(str, unpaired):
        by_numbers.setdefault(tuple(re.findall("[0-9]+", label)), {})[label.casefold()] = label
    found = []
    for label in map(str, lost[:_MOST_COMPARED]):
        others = by_numbers.get(tuple(re.findall("[0-9]+", label)), {})
        for close in get_close_matches(label.casefold(), list(others)[:_MOST_COMPARED], 1, 0.7):
            found.append(f"{label} and {others[close]}")
    return f" These look alike, so spell them alike if they are one: {listing(found, 3)}." if found else ""
