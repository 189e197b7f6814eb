"""Checks, on a table's first rows, whether one column of p-values follows from other columns.

A heading is weak evidence of what a column holds. Numbers are strong evidence: an adjusted p-value is a
function of one other column, and a combined p-value is a function of several.
"""

import numpy as np
from scipy import special

from gfisher_core.arrays import Array

_FEWEST_EQUAL = 3
# Unrelated columns of this many rows have the same order once in 40,320 times.
_FEWEST_RANKED = 8
_FEWEST_IN_ORDER = 30
_EXTREMES = 12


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
    if others.shape[1] < 2 or not len(log_p):
        return False
    many = len(log_p) >= _FEWEST_IN_ORDER
    if (many and not _extremes_agree(log_p, others)) or any(reproduces(log_p, each) for each in others.T):
        return False
    # Studies that are nearly copies are close to their combination too, so it must be far closer than any.
    gap = min(_gap(log_p, column) for column in others.T)
    disorder = 1 - max(rank_agreement(log_p, column) for column in others.T)
    return any(
        (reproduces(log_p, combined) and _gap(log_p, combined) < 0.05 * gap)
        or (many and 1 - rank_agreement(log_p, combined) < 0.02 * disorder)
        for combined in _combinations(others)
    )


def _extremes_agree(log_p: Array, others: Array) -> bool:
    """Say whether any rule puts the rows with the smallest p below those with the largest.

    Most columns fail this, at a fraction of the cost of comparing every row.
    """
    order = np.argsort(log_p)
    low, high = order[:_EXTREMES], order[-_EXTREMES:]
    combined = _combinations(others[np.r_[low, high]])
    rising = combined[:, :_EXTREMES, None] < combined[:, None, _EXTREMES:]
    apart = log_p[low, None] < log_p[high]
    return bool((rising & apart).sum(axis=(1, 2)).max() >= 0.85 * apart.sum())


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


def _combinations(log_p: Array) -> Array:
    """Combine each row's log p by the usual rules, with a row of results for each. Gaps are passed over."""
    count, p, ordered = (~np.isnan(log_p)).sum(axis=1), np.exp(log_p), np.sort(log_p, axis=1)
    places = np.column_stack([0 * count, (count - 1) // 2, count // 2, count - 1])
    smallest, lower_middle, upper_middle, largest = np.take_along_axis(ordered, places, axis=1).T
    total = np.nansum(log_p, axis=1)
    with np.errstate(all="ignore"):
        rules = [
            smallest,
            largest,
            np.log(-np.expm1(count * np.log1p(-np.exp(smallest)))),  # Tippett
            np.minimum(smallest + np.log(count), 0),  # Bonferroni
            np.log(special.gammaincc(count, -total)),  # Fisher
            special.log_ndtr(np.nansum(special.ndtri_exp(log_p), axis=1) / np.sqrt(count)),  # Stouffer
            np.log(np.arctan2(count, np.nansum(1 / np.tan(np.pi * p), axis=1)) / np.pi),  # Cauchy
            np.log(count / np.nansum(1 / p, axis=1)),  # The harmonic mean
            np.log(np.nansum(p, axis=1) / count),  # The arithmetic mean
            total / count,  # The geometric mean
            np.logaddexp(lower_middle, upper_middle) - np.log(2),  # The median
        ]
    return np.array(rules)
