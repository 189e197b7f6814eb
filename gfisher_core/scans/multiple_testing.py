"""Corrections for the number of tests, and checks of how well many p-values follow the null.

All p-values here are log10 p, so that none underflows.
"""

import numpy as np
import pandas as pd
from scipy import special

from gfisher_core.arrays import Array
from gfisher_core.inputs.evidence import LN10

PERCENTILES = np.geomspace(0.5, 0.01, 40)
_MOST_QUANTILES = 25_000


def bonferroni(log10_p: Array, tests: int) -> Array:
    """Return Bonferroni's adjusted p-values. A NaN stays NaN."""
    return np.minimum(log10_p + np.log10(max(tests, 1)), 0.0)


def false_discovery(log10_p: Array, tests: int) -> Array:
    """Return Benjamini and Hochberg's adjusted p-values. Any `tests` beyond those given count as p = 1."""
    order = np.argsort(log10_p)[: np.count_nonzero(~np.isnan(log10_p))]
    scaled = log10_p[order] + np.log10(max(tests, 1) / np.arange(1, len(order) + 1))
    adjusted = np.full(len(log10_p), np.nan)
    adjusted[order] = np.minimum(np.minimum.accumulate(scaled[::-1])[::-1], 0.0)
    return adjusted


def inflation(log10_p: Array, percentiles: Array = PERCENTILES) -> Array:
    """Return the inflation factor λ(p): the χ²₁ value of the p-values' p-th quantile, over that of p."""
    z = special.ndtri_exp(LN10 * np.nanquantile(log10_p, percentiles) - np.log(2))
    return (z / special.ndtri(np.asarray(percentiles) / 2)) ** 2


def null_quantiles(count: int) -> pd.DataFrame:
    """Return the median and the 95% range of each of `count` sorted uniform p-values, for a QQ plot.

    The index is the place in the sorted order, from 0. If there are very many p-values, only the smallest and
    an even spread of the rest are given.
    """
    ranks = np.arange(1, min(count, _MOST_QUANTILES) + 1)
    ranks = np.union1d(ranks, np.geomspace(ranks[-1], count, 1000).round().astype(int))
    levels = {"expected": 0.5, "low": 0.025, "high": 0.975}
    return pd.DataFrame(
        {k: np.log10(special.betaincinv(ranks, count + 1 - ranks, q)) for k, q in levels.items()}, ranks - 1
    )
