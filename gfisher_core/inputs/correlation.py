"""A correlation matrix as it was given, with its labels."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from gfisher_core.arrays import Array, as_floats
from gfisher_core.errors import InputError, counted, listing
from gfisher_core.inputs.alleles import Variants, labelled_variants
from gfisher_core.inputs.labels import Reading, labels_of, numbering
from gfisher_core.inputs.loadings import Loadings
from gfisher_core.limits import MAX_INPUTS, check_dimension
from gfisher_core.notes import Note


@dataclass(frozen=True, eq=False)
class Correlation:
    """A square matrix, not yet validated. It may be a covariance matrix, and may hold NaN."""

    values: Array
    labels: pd.Index | None = None
    signed: bool = True
    """It is False if the values are |r|, taken from r²."""
    pairwise: bool = False
    """Whether it was estimated pair by pair around missing data, which explains negative eigenvalues."""
    valid: bool = False
    """Whether it is known to be a correlation matrix, so that validation is skipped."""
    notes: tuple[Note, ...] = ()
    numbered: bool = False
    """Whether its labels are only the default index of pandas."""
    reading: Reading | None = None
    variants: Variants | None = None
    sample_size: int | None = None
    """The number of observations that it was estimated from, where that is known."""
    observations: Loadings | None = None
    """The observations themselves, standardised, if they are at hand and have no gaps."""
    errors: Array | None = None
    """Each entry's standard error, where that is not what `sample_size` plain observations give."""

    def __repr__(self) -> str:
        return f"<Correlation: {'r' if self.signed else '|r|'} of {counted(len(self), 'input')}>"

    def __len__(self) -> int:
        return len(self.values)

    def name(self, row: int) -> str:
        return f"input {row + 1}" if self.labels is None else str(self.labels[row])

    def with_values(self, values: Array, **changes: Any) -> "Correlation":
        """Return a matrix with other values, which is held whole even if this one is not."""
        kept = {**vars(self), "values": values, **changes}
        kept.pop("loadings", None)
        return Correlation(**kept)

    def validated(self, values: Array, notes: list[Note]) -> "Correlation":
        """Return the same matrix with values that are known to be valid, and notes of any repairs."""
        return self.with_values(values, pairwise=False, valid=True, notes=(*self.notes, *notes), reading=None)

    def take(self, rows: Array) -> Self:
        if len(rows) == len(self) and (rows == np.arange(len(self))).all():
            return self
        labels = None if self.labels is None else self.labels[rows]
        variants = self.variants and self.variants.take(rows)
        observations = self.observations and self.observations.take(rows)
        values = self.values[np.ix_(rows, rows)]
        errors = None if self.errors is None else self.errors[np.ix_(rows, rows)]
        return replace(
            self, values=values, labels=labels, variants=variants, observations=observations, errors=errors
        )


@dataclass(frozen=True, eq=False, repr=False)
class FactoredCorrelation(Correlation):
    """A matrix that is held as its loadings. Its `values` are formed only if something reads them."""

    values: Array = field(init=False)
    loadings: Loadings = field(kw_only=True)

    def __len__(self) -> int:
        return len(self.loadings)

    def take(self, rows: Array) -> Self:
        if len(rows) == len(self) and (rows == np.arange(len(self))).all():
            return self
        labels = None if self.labels is None else self.labels[rows]
        loadings = self.loadings.take(rows)
        return replace(self, loadings=loadings, labels=labels, observations=self.observations and loadings)

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Array:
            if name != "values":
                raise AttributeError(name)
            if len(self) > MAX_INPUTS:
                raise InputError(
                    f"This needs the whole matrix of {len(self):,} variants, which is formed for at most "
                    f"{MAX_INPUTS:,}. The precise method needs none."
                )
            return vars(self).setdefault(name, self.loadings.product())


Matrix = Correlation | ArrayLike


def as_correlation(corr: Any) -> Correlation:
    """Turn a caller's array, nested list or data frame into a `Correlation`."""
    if isinstance(corr, Correlation):
        return corr
    if hasattr(corr, "shape") and corr.shape:
        check_dimension(corr.shape[0])
    labels = None
    if isinstance(corr, pd.DataFrame) and corr.shape[0] == corr.shape[1]:
        corr, labels = _columns_as_rows(corr)
    values = as_floats(corr, "The entries of the correlation matrix")
    if values.ndim != 2 or values.shape[0] != values.shape[1] or not values.size:
        raise InputError(
            f"The correlation matrix has shape {values.shape}. It needs one row and one "
            "column for each input."
        )
    if labels is None:
        return Correlation(values, numbered=isinstance(corr, pd.DataFrame))
    return Correlation(values, labels, variants=labelled_variants(labels))


def _columns_as_rows(frame: pd.DataFrame) -> tuple[pd.DataFrame, pd.Index | None]:
    rows, columns = labels_of(frame.index), labels_of(frame.columns)
    rows = numbering(len(frame), columns) if rows is None else rows
    columns = numbering(len(frame), rows) if columns is None else columns
    if rows is None or columns is None or rows.equals(columns):
        return frame, columns if rows is None else rows
    strays = rows.symmetric_difference(columns)
    if len(strays) or not columns.is_unique:
        raise InputError(
            f"The matrix's rows and columns have different labels ({listing(strays)}). "
            "Give both the same labels, each once."
        )
    return frame.iloc[:, columns.get_indexer(rows)], rows
