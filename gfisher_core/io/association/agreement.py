"""Checks, on a table's first rows, whether one column of p-values follows from other columns.

A heading is weak evidence of what a column holds. Numbers are strong evidence: an adjusted p-value is a
function of one other column, and a combined p-value is a function of several.
"""

from collections.abc import Iterator

import numpy as np
from scipy import special

from gfisher_core.arrays import Array

_FEWEST_EQUAL = 3
# Unrelated columns of this many rows have the same order once in 40,320 times.
_FEWEST_RANKED = 8
_FEWEST_IN_ORDER = 30
_LEAST_AGREEMENT = 0.4


def reproduces(log_p: Array, implied: Array) -> bool:
    """Say whether two columns of log p are equal up to rounding, in nearly every row that has both."""
    both = np.isfinite(log_p) & np.isfinite(implied)
    close = np.abs(log_p[both] - implied[both]) <= 0.02 - 0.01 * log_p[both]
    return bool(both.sum() >= _FEWEST_EQUAL and close.mean() >= 0.9)


def rank_agreement(first: Array, second: Array) -> float:
    """Return Spearman's correlation of two columns, or 0 if too few rows have both."""
    both = np.isfinite(first) & np.isfinite(second)
    if both.sum() < _FEWEST_RANKED or np.ptp(first[both]) == 0 or np.ptp(second[both]) == 0:
        return 0.0
    x, y = _centred_ranks(first[both]), _centred_ranks(second[both])
    return float(x @ y / np.sqrt((x @ x) * (y @ y)))


def _centred_ranks(values: Array) -> Array:
    """Rank values about 0, with ties at their mean rank."""
    ordered = np.sort(values)
    return (ordered.searchsorted(values, "left") + ordered.searchsorted(values, "right") - len(values)) / 2


def same_test(log_p: Array, other: Array) -> bool:
    """Say whether two columns test the same effects, as the Wald and score tests of one model do."""
    both = np.isfinite(log_p) & np.isfinite(other)
    close = np.abs(log_p[both] - other[both]) <= 0.05 - 0.1 * log_p[both]
    return bool(both.sum() > 1 and close.mean() >= 0.9) or rank_agreement(log_p, other) > 0.95


def is_adjusted(log_p: Array, raw: Array) -> bool:
    """Say whether a column is another's correction for multiple testing: never smaller, in the same order."""
    both = np.isfinite(log_p) & np.isfinite(raw)
    log_p, raw = log_p[both], raw[both]
    if len(raw) < _FEWEST_EQUAL or (log_p < raw - 0.01).any() or not (log_p > raw + 0.01).any():
        return False
    return bool((np.diff(log_p[np.lexsort((log_p, raw))]) > -0.01).all())


def is_combined(log_p: Array, others: Array) -> bool:
    """Say whether a column of log p combines `others`, which has a column for each of several studies."""
    rows = np.isfinite(log_p) & np.isfinite(others).any(axis=1)
    log_p, others = log_p[rows], others[rows]
    if others.shape[1] < 2 or not len(log_p) or any(reproduces(log_p, column) for column in others.T):
        return False
    # Studies that are nearly copies are close to their combination too, so it must be far closer than any.
    gap = min(_gap(log_p, column) for column in others.T)
    disorder = 1 - max(rank_agreement(log_p, column) for column in others.T)
    if disorder > 1 - _LEAST_AGREEMENT / np.sqrt(others.shape[1]) and len(log_p) >= 5 * _FEWEST_IN_ORDER:
        return False  # A combination follows each of its parts to some degree.
    with np.errstate(all="ignore"):
        for combined in _combinations(others):
            if reproduces(log_p, combined) and _gap(log_p, combined) < 0.05 * gap:
                return True
            if len(log_p) >= _FEWEST_IN_ORDER and 1 - rank_agreement(log_p, combined) < 0.02 * disorder:
                return True
    return False


def may_combine(log_p: Array, others: Array) -> bool:
    """Say whether a column could combine `others` by some rule: it follows them, or its rows are few."""
    return len(log_p) < _FEWEST_IN_ORDER or rank_agreement(log_p, np.nansum(others, axis=1)) > 0.25


def _gap(first: Array, second: Array) -> float:
    both = np.isfinite(first) & np.isfinite(second)
    return float(np.abs(first[both] - second[both]).mean()) if both.any() else np.inf


def is_weighted_sum(z: Array, others: Array) -> bool:
    """Say whether z-scores are a sum of several others with positive weights, as in a meta-analysis."""
    rows = np.isfinite(z) & np.isfinite(others).all(axis=1)
    z, others = z[rows], others[rows]
    if others.shape[1] < 2 or len(z) < _FEWEST_RANKED + 2 * others.shape[1]:
        return False
    from scipy import optimize  # It is slow to import, and most commands never need it.

    misfit = optimize.nnls(others, z)[1] ** 2
    best_single = min(optimize.nnls(column[:, None], z)[1] ** 2 for column in others.T)
    # However strongly studies are correlated, the rest do not explain what the closest leaves over.
    return bool(misfit < 0.01 * (z @ z) and misfit < 0.05 * best_single)


def _combinations(log_p: Array) -> Iterator[Array]:
    """Yield log p of each row by the usual rules for independent studies. Gaps are passed over."""
    count, p = np.isfinite(log_p).sum(axis=1), np.exp(log_p)
    smallest = np.nanmin(log_p, axis=1)
    yield smallest
    yield np.nanmax(log_p, axis=1)
    yield np.log(-np.expm1(count * np.log1p(-np.exp(smallest))))  # Tippett
    yield np.minimum(smallest + np.log(count), 0)  # Bonferroni
    yield np.log(special.gammaincc(count, -np.nansum(log_p, axis=1)))  # Fisher
    yield special.log_ndtr(np.nansum(special.ndtri_exp(log_p), axis=1) / np.sqrt(count))  # Stouffer
    yield np.log(np.arctan2(1, np.nanmean(1 / np.tan(np.pi * p), axis=1)) / np.pi)  # Cauchy
    yield -np.log(np.nanmean(1 / p, axis=1))  # The harmonic mean
    yield np.log(np.nanmean(p, axis=1))
    yield np.nanmean(log_p, axis=1)  # The geometric mean
    yield np.log(np.nanmedian(p, axis=1))
