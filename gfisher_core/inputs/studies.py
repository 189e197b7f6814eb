"""The evidence of several studies about the same things, with a row for each thing and a column for each
study.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from gfisher_core.arrays import Array, as_floats
from gfisher_core.errors import InputError, counted, listing
from gfisher_core.inputs.alleles import VARIANT_COLUMNS, compare_variants, contradicted, undirected
from gfisher_core.inputs.evidence import Evidence, as_evidence
from gfisher_core.inputs.join import find_repeats
from gfisher_core.inputs.labels import Reading, pair_labels
from gfisher_core.notes import Note, warning

MAX_STUDIES = 200


@dataclass(frozen=True, eq=False)
class Studies:
    """A table of evidence, whose rows are to be combined one by one."""

    labels: pd.Index
    names: pd.Index
    """The names of the columns."""
    log_p: Array
    """The natural log of each p-value, or NaN in a gap. Where `z` is known, this is its two-sided p-value."""
    z: Array | None = None
    """The z-scores, if any are known. An entry is NaN in a gap, and also where only its sign is unknown."""
    two_sided: bool = False
    notes: tuple[Note, ...] = ()
    reading: Reading | None = None

    def __post_init__(self) -> None:
        if not 2 <= len(self.names) <= MAX_STUDIES:
            raise InputError(
                f"There {'is' if len(self.names) == 1 else 'are'} {counted(len(self.names), 'column')} of "
                f"evidence ({listing(self.names)}). Rows are combined across 2 to {MAX_STUDIES}: name them, "
                "or add a file."
            )
        if not self.names.is_unique:
            raise InputError(
                f"Two columns are called {self.names[self.names.duplicated()][0]!r}. Rename one."
            )

    def __repr__(self) -> str:
        return f"<{counted(len(self), 'row')} of {listing(self.names)}>"

    def __len__(self) -> int:
        return len(self.labels)

    def evidence(self, rows: Any, columns: Array) -> Evidence:
        """Return some columns of one row as one test's evidence, or of several rows as a block of tests."""
        z = None if self.z is None else self.z[rows][..., columns]
        z = None if z is None or np.isnan(z).any() else z
        return Evidence(self.log_p[rows][..., columns], z, self.names[columns], two_sided=self.two_sided)

    def null_scores(self, column: int, sides: int) -> tuple[Array, bool]:
        """Return a column as z-scores, and say whether they have their signs."""
        log_p = self.log_p[:, column]
        if self.z is not None and 10 * np.isnan(self.z[:, column][~np.isnan(log_p)]).mean() < 1:
            return self.z[:, column], True
        if sides == 1 and not self.two_sided:
            return -special.ndtri_exp(log_p), True
        return -special.ndtri_exp(log_p - np.log(2)), False

    def directed(self) -> "Studies":
        """Leave out the values that have no sign, for a test that needs signs."""
        if self.z is None or not (lost := np.isnan(self.z) & ~np.isnan(self.log_p)).any():
            return self
        text = (
            f"{counted(int(lost.sum()), 'value')} with no known direction had to be left out, under "
            f"{listing(self.names[lost.any(axis=0)])}."
        )
        note = (warning if lost.mean(axis=0).max() > 0.5 else Note)("no-direction", text)
        return replace(self, log_p=np.where(lost, np.nan, self.log_p), notes=(*self.notes, note))


def stacked(
    labels: pd.Index, names: Sequence[str], columns: Sequence[Evidence], notes: Sequence[Note]
) -> Studies:
    """Put columns of equal length side by side."""
    log_p = np.column_stack([each.log_p for each in columns])
    z = None
    if any(each.z is not None for each in columns):
        z = np.column_stack([np.full(len(labels), np.nan) if each.z is None else each.z for each in columns])
    two_sided = any(each.two_sided for each in columns)
    return Studies(labels, pd.Index(names, dtype=str), log_p, z, two_sided, tuple(notes))


def as_studies(p: Any, z: Any, log10_p: Any) -> Studies:
    """Make a table from whichever of p, z and log10 p a caller gave, as a frame or an array."""
    given = {"p": p, "z": z, "log10_p": log10_p}
    kinds = [kind for kind, values in given.items() if values is not None]
    if len(kinds) != 1:
        raise InputError("Give the evidence once: as p, as z or as log10_p.")
    frame = given[kinds[0]]
    if not isinstance(frame, pd.DataFrame):
        if (values := as_floats(frame, "The inputs")).ndim != 2 or not values.size:
            raise InputError(
                f"The inputs have shape {values.shape}. Give a row for each test and a column for each study."
            )
        frame = pd.DataFrame(values, copy=False)
    columns = []
    for name, values in frame.items():
        try:
            numbers = as_floats(values, "The inputs")
            columns.append(_checked(kinds[0], numbers, frame.index))
        except InputError as error:
            advice = "" if pd.api.types.is_numeric_dtype(values) else " Labels belong in the index."
            raise InputError(f"Under {name!r}: {error}{advice}") from None
    return stacked(frame.index, list(map(str, frame.columns)), columns, ())


def _checked(kind: str, values: Array, index: pd.Index) -> Evidence:
    """Check one column's values, and name the row of any that is refused."""
    try:
        return as_evidence(**{kind: values})
    except InputError:  # Again with labels, which are costly, so that the refusal names its row.
        return as_evidence(**{kind: pd.Series(values, [f"row {label}" for label in index])})


def joined(files: Sequence[Evidence], names: Sequence[str]) -> Studies:
    """Join one study from each file by label, turning each sign to the allele of the first file that has the
    variant.
    """
    notes: list[Note] = []
    files = [_once_each(each, name, notes) for each, name in zip(files, names, strict=True)]
    own = [pd.Index(each.labels) for each in files]
    labels = own[0].append(own[1:]).unique()
    places = [pair_labels(each, labels)[1] for each in own]
    shared = np.bincount(np.concatenate(places)) > 1
    for name, each, rows in zip(names, own, places, strict=True):
        if not shared[rows].any():
            raise InputError(
                f"{name} shares no label with the other files. It has {listing(each[:3])}. Use the same "
                "identifiers in all."
            )
    first = pd.DataFrame(columns=VARIANT_COLUMNS, index=pd.RangeIndex(0))
    with_alleles = any(each.variants and each.variants.signed_by for each in files)
    columns = []
    for each, name, rows in zip(files, names, places, strict=True):
        log_p, z = np.full((2, len(labels)), np.nan)
        log_p[rows], z[rows] = each.log_p, np.nan if each.z is None else each.z
        if each.variants and each.variants.signed_by:
            first = _align(each.variants.table, name, rows, first, log_p, z, notes)
        elif with_alleles and each.z is not None:
            z[:] = np.nan
            notes.append(Note("no-alleles", f"{name} names no effect allele, so its signs were not used."))
        columns.append(Evidence(log_p, None if each.z is None else z, two_sided=each.two_sided))
    if not with_alleles and any(each.z is not None for each in files):
        text = "No file names an effect allele, so the signs were taken to mean the same in all."
        notes.append(Note("alleles-unchecked", text))
    return stacked(labels, names, columns, [*(note for each in files for note in each.notes), *notes])


def _once_each(found: Evidence, name: str, notes: list[Note]) -> Evidence:
    """Keep one row for each label of a file, and none for a label that it gives different values."""
    if found.labels is None:
        raise InputError(f"{name} has no labels by which to join it to the other files. Add a column of IDs.")
    if found.labels.is_unique:
        return found
    copies, conflicts = find_repeats(found, found.labels)
    text = f"{name} repeats some labels, which count once each."
    if conflicts.any():
        text += f" Left out are those with different values: {listing(found.labels[conflicts].unique())}."
    notes.append((warning if conflicts.any() else Note)("repeated-labels", text))
    return found.take(np.flatnonzero(~copies & ~conflicts))


def _align(
    table: pd.DataFrame,
    name: str,
    rows: Array,
    first: pd.DataFrame,
    log_p: Array,
    z: Array,
    notes: list[Note],
) -> pd.DataFrame:
    """Turn one file's `z` to the alleles of the earlier files, in place, and blank what cannot be matched.

    `first` holds the alleles that the earlier files gave each row. It is returned with this file's new rows
    added.
    """
    earlier = first.index.get_indexer(rows)
    if len(known := np.flatnonzero(earlier >= 0)):
        pairs = compare_variants(table, known, first, earlier[known])
        here, wrong = rows[known], np.zeros(len(known), bool)
        for cause, marked in contradicted(pairs, "earlier file").items():
            if marked.any():
                notes.append(
                    Note("left-out", f"Left out {counted(marked.sum(), 'variant')} of {name}: {cause}.")
                )
            wrong |= marked.to_numpy()
        unknown = np.any(list(undirected(pairs, "earlier file", notes).values()), axis=0) & ~wrong
        log_p[here[wrong]] = np.nan
        z[here] *= np.where(wrong | unknown, np.nan, pairs["sign"])
        turned = int((pairs["sign"][~wrong & ~unknown] < 0).sum())
        text = f"Aligning {name} to the alleles of the earlier files reversed {counted(turned, 'sign')}"
        if unknown.any():
            text += f", and left {unknown.sum():,} unknown"
        notes.append(Note("effect-direction", f"{text}."))
    new = table[earlier < 0].set_axis(rows[earlier < 0])
    return pd.concat([first, new]) if len(first) else new
