"""The null correlation of a table's columns, estimated pair by pair, with its error and any doubts."""

from collections.abc import Callable, Iterator
from functools import cached_property, partial
from itertools import combinations

import numpy as np
import pandas as pd
import scipy

from gfisher_core.arrays import Array
from gfisher_core.errors import InputError, counted, listing
from gfisher_core.inputs.correlation import Correlation
from gfisher_core.inputs.studies import Studies
from gfisher_core.notes import Note, warning
from gfisher_core.parallel import Job
from gfisher_core.scans.rows.null_correlation import PairEstimate, cells_of, estimate_pair, histogram

_FEWEST_ROWS = 30
_FEWEST_NULL = 500
_WEAK = 0.3


class Estimation(Job[PairEstimate]):
    """A job that estimates the null correlation of a table's columns. Each pair of columns is one part."""

    most_in_process = 45

    def __init__(self, studies: Studies, sides: int) -> None:
        if len(studies) < _FEWEST_ROWS:
            raise InputError(
                f"{counted(len(studies), 'row')} are too few to estimate a matrix from. Give one, or at "
                f"least {_FEWEST_ROWS} rows."
            )
        self._names, self._cells, self._signed = studies.names, [], []
        for column in range(len(studies.names)):
            z, signed = studies.null_scores(column, sides)
            self._cells.append(cells_of(z))
            self._signed.append(signed)
        self._pairs = list(combinations(range(len(studies.names)), 2))
        super().__init__(len(self._pairs))

    @property
    def signed(self) -> bool:
        """Whether every column has signs.

        If one lacks them, only the size of each correlation can be estimated.
        """
        return all(self._signed)

    def calls(self, batch: list[int]) -> list[Callable[[], PairEstimate]]:
        grids = (histogram(self._cells[i], self._cells[j]) for i, j in (self._pairs[part] for part in batch))
        return [partial(_estimate, grid, self.signed) for grid in grids]

    @cached_property
    def table(self) -> pd.DataFrame:
        """The estimates, with a row for each pair: `first`, `second`, and the fields of `PairEstimate`."""
        names = pd.DataFrame([self._names[list(pair)] for pair in self._pairs], columns=["first", "second"])
        return names.join(pd.DataFrame([self.outcomes[k] for k in range(self.total)]))

    @cached_property
    def matrix(self) -> Correlation:
        """The estimated matrix with each entry's standard error. A pair with too few rows gets 0."""
        table = self.table
        values, errors = (
            scipy.spatial.distance.squareform(table[name].fillna(0.0)) for name in ("rho", "error")
        )
        np.fill_diagonal(values, 1.0)
        size, notes = max(int(table["rows"].max()), _FEWEST_ROWS), tuple(self._notes())
        return Correlation(values, self._names, pairwise=True, notes=notes, sample_size=size, errors=errors)

    def _notes(self) -> Iterator[Note]:
        table = self.table
        pairs = table["first"] + " and " + table["second"]
        known = table.dropna(subset="rho")
        if len(known):
            rho = " to ".join(dict.fromkeys(f"{end:.2f}" for end in known["rho"].agg(["min", "max"])))
            error = f"{'up to ' if len(known) > 1 else ''}{known['error'].max():.3f}"
            text = (
                f"The null correlation was estimated from the table: {rho}, with a standard error of {error}."
            )
            yield Note("estimated-from-rows", text)
        if not self.signed:
            yield Note(
                "signs-unknown",
                "Two-sided p-values have no signs, so the correlations were taken as positive. That errs "
                "towards larger p-values. Effects or z-scores would sharpen the estimate.",
            )
        if (rare := table["rho"].isna() & (table["rows"] > 0)).any():
            text = (
                f"too few rows have both {listing(pairs[rare], 3)}, so their correlation was taken as 0. "
                "Give a matrix."
            )
            yield warning("pair-unknown", text)
        if (few := known["plain"] | (known["null_rows"] < _FEWEST_NULL)).any():
            worst = known.loc[known["null_rows"][few].idxmin()]
            if worst["plain"]:
                found = f"the rows with no effect could not be told from the others for {pairs[worst.name]}"
            else:
                found = f"only about {worst['null_rows']:,.0f} rows have no effect in {pairs[worst.name]}"
            text = f"the matrix could not be estimated well, as {found}."
            if plain := int(known["plain"].sum()):
                text += (
                    f" For {counted(plain, 'pair')} of columns, the plain correlation of all rows was used, "
                    "which counts shared effects too."
                )
            yield warning("few-null-rows", f"{text} Give a matrix if you know it.")


def _estimate(grid: Array, signed: bool) -> PairEstimate:
    if grid.sum() < _FEWEST_ROWS:
        return PairEstimate(np.nan, np.nan, int(grid.sum()), np.nan)
    return estimate_pair(grid, signed=signed)


def filter_warnings(studies: Studies) -> list[Note]:
    """Warn if large p-values are so scarce that only a filter for significance explains it."""
    counts = (~np.isnan(studies.log_p)).sum(axis=0)
    largest = np.exp(np.fmax.reduce(studies.log_p, axis=0))
    # Even if nine rows in ten had effects, the null ones would pass so low a bound.
    cut = (largest <= 0.5) & (largest ** (counts / 10) < 0.01)
    if cut.any():
        column = int(np.where(cut, largest, 1).argmin())
        found = f"no p-value under {studies.names[column]!r} is above {largest[column]:.2g}"
    else:
        present = (~np.isnan(studies.log_p)).sum(axis=1)
        weak = np.fmin.reduce(studies.log_p, axis=1) > np.log(_WEAK)
        expected = ((1 - _WEAK) ** present[present > 0]).sum()
        if expected < 50 or weak.sum() > expected / 20:
            return []
        found = f"{weak.sum():,} rows have every p-value above {_WEAK}, where chance gives {expected:,.0f}"
    text = (
        f"the table looks filtered for significance: {found}. If so, the estimated matrix, the p-values and "
        "their corrections are invalid. Give every row that was tested."
    )
    return [warning("filtered", text)]
