"""Estimates correlations from raw data, which may have missing values."""

import numpy as np
import pandas as pd

from gfisher_core.arrays import Array
from gfisher_core.inputs.loadings import Loadings
from gfisher_core.notes import Note

CORRELATION_METHODS = {"pearson": "Pearson", "spearman": "Spearman"}
FEWEST_OBSERVATIONS = 3
_BLOCK = 256
# Ranking each pair afresh costs variables² × observations, and this much takes a few seconds.
_MOST_RERANKING = 10**8


def estimate(data: Array, method: str) -> tuple[Array, list[Note]]:
    """Return the correlations of the rows of `data`, and notes.

    An entry is NaN where a variable is constant or a pair is too seldom observed together.
    """
    notes = []
    gaps = np.isnan(data).any()
    if method == "spearman":
        if gaps and len(data) * data.size <= _MOST_RERANKING:
            corr = pd.DataFrame(data.T).corr("spearman", min_periods=FEWEST_OBSERVATIONS)
            return corr.to_numpy(copy=True), []
        if gaps:
            notes.append(
                Note(
                    "ranked-once",
                    "At this size, each variable was ranked once over its own values, not afresh for "
                    "each pair.",
                )
            )
        data = pd.DataFrame(data).rank(axis=1).to_numpy()
    present = ~np.isnan(data)
    unit = _standardised(data, present)
    varies = unit.any(axis=1)
    corr = _pairwise(unit, present.astype(float)) if gaps else unit @ unit.T
    np.fill_diagonal(corr, 1.0)
    corr[~varies] = corr[:, ~varies] = np.nan
    return corr.clip(-1, 1, out=corr), notes


def sample_of(data: Array, method: str) -> tuple[int, Loadings | None]:
    """Return the number of observations behind a typical entry and, if they have no gaps, their loadings."""
    present = ~np.isnan(data)
    if not present.all():
        return typical_overlap(present.sum(axis=0), len(data)), None
    if method == "spearman":
        data = pd.DataFrame(data).rank(axis=1).to_numpy()
    return data.shape[1], Loadings(_standardised(data, present).astype(np.float32))


def typical_overlap(present: Array, n: int) -> int:
    """Return the mean number of observations that two of n variables share.

    `present` holds the number of variables that each observation has.
    """
    pairs = float(present @ (present - 1.0)) / max(n * (n - 1), 1)
    return max(round(pairs), FEWEST_OBSERVATIONS)


def _standardised(data: Array, present: Array) -> Array:
    """Give each row mean 0 and length 1, with 0 where it is missing. A constant row is 0 throughout."""
    values = np.where(present, data, 0.0)
    # Dividing by the largest value avoids overflow, and makes a constant row exactly ±1.
    values /= np.maximum(np.abs(values).max(axis=1, keepdims=True), np.finfo(float).tiny)
    values -= values.sum(axis=1, keepdims=True) / np.maximum(present.sum(axis=1, keepdims=True), 1)
    values *= present
    values /= np.maximum(np.linalg.norm(values, axis=1, keepdims=True), np.finfo(float).tiny)
    return values


def _pairwise(values: Array, present: Array) -> Array:
    n, squares = len(values), values**2
    corr = np.empty((n, n))
    for start in range(0, n, _BLOCK):
        rows, rest = slice(start, start + _BLOCK), slice(start, n)
        count = present[rows] @ present[rest].T
        sum_x, sum_y = values[rows] @ present[rest].T, present[rows] @ values[rest].T
        sum_xx, sum_yy = squares[rows] @ present[rest].T, present[rows] @ squares[rest].T
        with np.errstate(all="ignore"):
            spread_x, spread_y = sum_xx - sum_x**2 / count, sum_yy - sum_y**2 / count
            block = (values[rows] @ values[rest].T - sum_x * sum_y / count) / np.sqrt(spread_x * spread_y)
        flat = (spread_x <= 1e-12 * sum_xx) | (spread_y <= 1e-12 * sum_yy)
        block[flat | (count < FEWEST_OBSERVATIONS)] = np.nan
        corr[rest, rows] = block.T
        corr[rows, rest] = block
    return corr
