"""The terms that a statistic is made of: one for each input, with a weight and perhaps degrees of freedom."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Self

import numpy as np
from scipy import special

from gfisher_core.arrays import Array
from gfisher_core.inputs.evidence import two_sided_log_p
from gfisher_core.null.numerics.gamma import gamma_isf


@dataclass(frozen=True, eq=False)
class Terms:
    """Each input's degrees of freedom and weight, and the sidedness of all the p-values."""

    df: Array
    """The degrees of freedom of each term. They are NaN for a statistic that has none."""
    weights: Array
    """The weights, which have a mean of 1."""
    sides: int
    common_df: float | None
    """The degrees of freedom if all the terms share them, and otherwise None."""

    equal_weights: bool = False

    @classmethod
    def of(cls, df: Array, weights: Array, sides: int) -> Self:
        """Make the terms from checked values, scaling the weights to a mean of 1."""
        weights = weights / weights.max()  # Their sum cannot overflow after this.
        first = float(df[0])
        common_df = None if (df != first).any() else first
        return cls(df, weights * (len(weights) / weights.sum()), sides, common_df, bool(weights.min() == 1))

    @staticmethod
    @lru_cache(maxsize=256)
    def alike(n: int, df: float, sides: int) -> "Terms":
        """Return n terms with one df and equal weights. This is the usual case, so such terms are shared."""
        terms = Terms.of(np.full(n, float(df)), np.ones(n), sides)
        terms.df.flags.writeable = terms.weights.flags.writeable = False
        return terms


def chi_square_term(z: Array, df: Any, sides: int) -> Array:
    """Return Tᵢ, the χ² quantile with `df` degrees of freedom whose upper tail is the p-value of z."""
    log_p = two_sided_log_p(z) if sides == 2 else special.log_ndtr(-z)
    return 2 * gamma_isf(log_p, np.divide(df, 2))
