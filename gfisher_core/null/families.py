"""Distributions with a formula, which the methods fit or reduce to."""

import math
from dataclasses import dataclass

import numpy as np
import scipy
from scipy import special

from gfisher_core.arrays import Array
from gfisher_core.inputs.evidence import two_sided_log_p
from gfisher_core.null.distribution import NullDistribution
from gfisher_core.null.numerics.contour import chi_square_sum_logsf
from gfisher_core.null.numerics.gamma import gamma_isf, gamma_logsf, scalar_gamma_logsf
from gfisher_core.null.sampling.estimate import Tail
from gfisher_core.null.terms import Statistic, transform


@dataclass(repr=False)
class Gamma(NullDistribution):
    """shift + scale · G, with G ~ Gamma(shape)."""

    shape: float
    scale: float
    shift: float = 0.0

    @classmethod
    def matching(cls, mean: float, variance: float, shape: float) -> "Gamma":
        """The gamma of this shape that has this mean and variance."""
        scale = math.sqrt(variance / shape)
        return cls(shape, scale, mean - shape * scale)

    def _tail(self, t: float) -> Tail:
        return Tail(scalar_gamma_logsf((t - self.shift) / self.scale, self.shape) if t > 0 else 0.0)

    def _logsf(self, t: Array) -> Array:
        return gamma_logsf((t - self.shift) / self.scale, self.shape)

    def _isf(self, log_alpha: Array) -> Array:
        return np.maximum(self.shift + self.scale * gamma_isf(log_alpha, self.shape), 0)


class ChiSquareSum(NullDistribution):
    """Σ scales · χ²(df), with independent terms."""

    def __init__(self, scales: Array, df: Array) -> None:
        kept = scales > 1e-14 * scales.max()
        # A repeated eigenvalue differs in its last digits, and need be followed only once.
        which = np.unique(np.log(scales[kept]).round(12), return_inverse=True)[1]
        self._df = np.bincount(which, df[kept])
        self._scales = np.bincount(which, (df * scales)[kept]) / self._df

    def _tail(self, t: float) -> Tail:
        return Tail(chi_square_sum_logsf(t, self._scales, self._df))

    def _logsf(self, t: Array) -> Array:
        return np.array([chi_square_sum_logsf(point, self._scales, self._df) for point in t.tolist()])


def chi_square_sum(scales: Array, df: Array) -> NullDistribution:
    if scales.min() == scales.max():
        return Gamma(float(df.sum()) / 2, 2 * float(scales[0]))
    return ChiSquareSum(scales, df)


class Normal(NullDistribution):
    """N(0, sd²), or its absolute value for a two-sided test."""

    def __init__(self, sd: float, sides: int) -> None:
        self._sd, self._sides = sd, sides
        self._lowest = 0.0 if sides == 2 else -math.inf

    def _logsf(self, t: Array) -> Array:
        return two_sided_log_p(t / self._sd) if self._sides == 2 else special.log_ndtr(-t / self._sd)

    def _isf(self, log_alpha: Array) -> Array:
        return -self._sd * special.ndtri_exp(log_alpha - math.log(self._sides))


class SingleFactor(NullDistribution):
    """Perfectly correlated inputs: each z-score is one standard normal x, or its negative."""

    def __init__(self, statistic: Statistic, signs: Array) -> None:
        self._statistic, self._signs = statistic, signs

    def _logsf(self, t: Array) -> Array:
        return np.array([self._log_beyond(point) for point in t.tolist()])

    def _log_beyond(self, t: float) -> float:
        statistic = self._statistic

        def excess(x: float) -> float:
            return float(statistic.weights @ transform(self._signs * x, statistic.df, statistic.sides)) - t

        # T falls and then rises with x, so it passes t at most once on each side of its minimum.
        far, centre = math.sqrt(t) + 40, 0.0
        if statistic.sides == 1 and excess(0) >= 0:
            centre = scipy.optimize.minimize_scalar(excess, bounds=(-30, 30), method="bounded").x
        if excess(centre) >= 0:
            return 0.0
        tails = []
        for side in (-1, 1):
            end = side * far
            if not (statistic.sides == 1 and (self._signs * side < 0).all()):
                while excess(end) < 0:
                    end *= 2
                tails.append(special.log_ndtr(-side * scipy.optimize.brentq(excess, centre, end, xtol=1e-14)))
        return min(float(special.logsumexp(tails)), 0.0)
