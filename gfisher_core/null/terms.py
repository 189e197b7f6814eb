"""The GFisher statistic T = Σ wᵢ Tᵢ, where Tᵢ is the chi-square quantile of input i."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from gfisher_core.arrays import Array
from gfisher_core.errors import InputError
from gfisher_core.inputs.evidence import Evidence, two_sided_log_p
from gfisher_core.null.numerics.gamma import gamma_isf


@dataclass(frozen=True, eq=False)
class Statistic:
    """Degrees of freedom and positive weights of mean 1. Infinite df is Stouffer's sum of z-scores."""

    df: Array
    weights: Array
    sides: int
    common_df: float | None
    """The degrees of freedom, where all inputs share them."""

    @property
    def is_stouffer(self) -> bool:
        return self.common_df == math.inf

    def terms(self, evidence: Evidence) -> Array:
        """wᵢ Tᵢ for each input."""
        if self.is_stouffer:
            return self.weights * _z_scores(evidence, self.sides)
        log_p = evidence.sided_log_p(self.sides)
        return self.weights * (-2 * log_p if self.common_df == 2 else 2 * gamma_isf(log_p, self.df / 2))

    def observe(self, evidence: Evidence) -> float:
        total = float(self.terms(evidence).sum())
        if self.is_stouffer:
            return abs(total) if self.sides == 2 else total
        if total < 1e-280 and evidence.sided_log_p(self.sides).min() < -1e-3:
            raise InputError(
                f"With {self.df.max():g} degrees of freedom the statistic is too close to 0 to hold in a "
                "double. Use more degrees of freedom."
            )
        return total + 0.0


def make_statistic(df: Array, weights: Array, sides: int) -> Statistic:
    """From checked degrees of freedom and weights."""
    weights = weights / weights.max()
    first = float(df[0])
    return Statistic(
        df, weights * (len(weights) / weights.sum()), sides, None if (df != first).any() else first
    )


def transform(z: Array, df: Any, sides: int) -> Array:
    """Tᵢ as a function of the z-score."""
    return 2 * gamma_isf(two_sided_log_p(z) if sides == 2 else special.log_ndtr(-z), np.divide(df, 2))


def _z_scores(evidence: Evidence, sides: int) -> Array:
    if evidence.z is not None:
        return evidence.z
    if sides == 2:
        raise InputError(
            "Stouffer's statistic adds signed z-scores, and two-sided p-values have lost their signs. "
            "Give z-scores or effects, or choose another statistic."
        )
    z = -special.ndtri_exp(evidence.sided_log_p(1))
    if np.isinf(z).any():
        raise InputError(
            f"{evidence.name(int(np.isinf(z).argmax()))} has p = 1, whose z-score is −∞ and would outweigh "
            "every other input in Stouffer's statistic. Give its z-score, or choose another statistic."
        )
    return z
