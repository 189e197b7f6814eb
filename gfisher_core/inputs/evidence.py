"""The evidence of each input, carried as log p."""

from dataclasses import dataclass, replace
from math import log
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy import special

from gfisher_core.arrays import Array, Values, as_floats
from gfisher_core.errors import InputError, counted, listing
from gfisher_core.inputs.alleles import Variants
from gfisher_core.inputs.labels import Reading, labels_of
from gfisher_core.notes import Note

LN10 = log(10)
MIN_LOG_P = -1e8


@dataclass(frozen=True, eq=False)
class Evidence:
    """One row for each input, in the order given. A missing value is NaN, and keeps its place."""

    log_p: Array
    """The natural log of each p-value. Where `z` is known, this is its two-sided p-value."""
    z: Array | None = None
    labels: pd.Index | None = None
    weights: Array | None = None
    df: Array | None = None
    two_sided: bool = False
    """The source is known to hold two-sided p-values. Otherwise the caller's `sides` says what they are."""
    notes: tuple[Note, ...] = ()
    numbered: bool = False
    """Whether its labels are only the default index of pandas."""
    reading: Reading | None = None
    variants: Variants | None = None
    signs: Array | None = None
    """Without `z`, each input's direction as the matrix counts it, or 0. It serves checks, and no test."""

    among: int = 1
    """The number of tests from which this one was picked, as a row is from its table."""

    def __repr__(self) -> str:
        kind = "p-value" if self.z is None else "z-score"
        return (
            f"<Evidence: {counted(len(self), kind)}, "
            f"{'unlabelled' if self.labels is None else listing(self.labels, 3)}>"
        )

    def __len__(self) -> int:
        return len(self.log_p)

    def name(self, row: int) -> str:
        return f"input {row + 1}" if self.labels is None else str(self.labels[row])

    def take(self, rows: Array) -> Self:
        def cut(column: Any) -> Any:
            return None if column is None else column[rows]

        return replace(
            self,
            log_p=self.log_p[rows],
            z=cut(self.z),
            labels=cut(self.labels),
            weights=cut(self.weights),
            df=cut(self.df),
            signs=cut(self.signs),
            variants=self.variants and self.variants.take(rows),
        )

    def sided_log_p(self, sides: int) -> Array:
        """Return log p for the chosen sidedness. One-sided tests look for positive z."""
        if sides == 2:
            return self.log_p
        if self.z is not None:
            return special.log_ndtr(-self.z)
        if self.two_sided:
            raise InputError(
                "These p-values are two-sided and carry no sign, so they cannot be taken as one-sided. "
                "Choose two-sided, or add a column of z-scores or effects."
            )
        return self.log_p


def two_sided_log_p(z: Array) -> Array:
    return np.minimum(special.log_ndtr(-np.abs(z)) + log(2), 0.0)


def as_evidence(
    p: Evidence | Values | None = None, z: Values | None = None, log10_p: Values | None = None
) -> Evidence:
    """Make evidence from whichever one of p, z and log10 p a caller gave."""
    if (p is not None) + (z is not None) + (log10_p is not None) != 1:
        raise InputError("Give the evidence once: as p, as z or as log10_p.")
    if isinstance(p, Evidence):
        return p
    given: Any = p if p is not None else z if z is not None else log10_p
    if isinstance(given, dict):
        given = pd.Series(given)
    elif isinstance(given, pd.DataFrame) and given.shape[1] == 1:
        given = given.iloc[:, 0]
    labels = labels_of(given.index) if isinstance(given, pd.Series) else None
    numbered = isinstance(given, pd.Series) and labels is None
    values = as_floats(given, "The inputs")
    if values.ndim == 0:
        values = values[None]
    if values.ndim != 1 or not values.size:
        raise InputError(f"The inputs have shape {values.shape}. Give one list with at least one value.")

    if z is not None:
        bad = np.abs(values) > np.sqrt(-2 * MIN_LOG_P)
        _refuse(bad, values, labels, "z", "No test gives such a z-score: check the column.")
        return Evidence(two_sided_log_p(values), z=values, labels=labels, two_sided=True, numbered=numbered)
    if log10_p is not None:
        _refuse(values > 0, values, labels, "log10 p", "It cannot be positive: negate a column of −log10 p.")
        _refuse(values < MIN_LOG_P / LN10, values, labels, "log10 p", "It is too small: check the column.")
        return Evidence(values * LN10, labels=labels, numbered=numbered)
    if not (values.min() > 0 and values.max() <= 1):
        _refuse(values == 0, values, labels, "p", "It was rounded to 0: give its z-score or log10 p instead.")
        _refuse(
            (values < 0) | (values > 1), values, labels, "p", "A p-value lies between 0 and 1: correct it."
        )
    return Evidence(np.log(values), labels=labels, numbered=numbered)


def _refuse(bad: Array, values: Array, labels: pd.Index | None, what: str, advice: str) -> None:
    if bad.any():
        row = int(bad.argmax())
        raise InputError(
            f"{Evidence(values, labels=labels).name(row)} has {what} = {values[row]:g}. {advice}"
        )
