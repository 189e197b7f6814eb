"""Distributions that have a formula. The methods fit them, and some statistics follow them exactly."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy
from scipy import special

from gfisher_core.arrays import Array
from gfisher_core.inputs.evidence import Evidence, two_sided_log_p
from gfisher_core.null.distribution import NullDistribution
from gfisher_core.null.numerics.contour import chi_square_sum_logsf
from gfisher_core.null.numerics.gamma import gamma_isf, gamma_logsf, scalar_gamma_logsf
from gfisher_core.null.sampling.estimate import Tail


@dataclass(repr=False)
class Gamma(NullDistribution):
    """The distribution of shift + scale · G, where G is a gamma variable with this shape and a scale of 1."""

    shape: float
    scale: float
    shift: float = 0.0

    @classmethod
    def matching(cls, mean: float, variance: float, shape: float) -> "Gamma":
        """Return the shifted gamma of this shape that has this mean and variance."""
        scale = math.sqrt(variance / shape)
        return cls(shape, scale, mean - shape * scale)

    def _tail(self, t: float) -> Tail:
        return Tail(scalar_gamma_logsf((t - self.shift) / self.scale, self.shape) if t > 0 else 0.0)

    def _logsf(self, t: Array) -> Array:
        return gamma_logsf((t - self.shift) / self.scale, self.shape)

    def _isf(self, log_alpha: Array) -> Array:
        return np.maximum(self.shift + self.scale * gamma_isf(log_alpha, self.shape), 0)


class ChiSquareSum(NullDistribution):
    """The distribution of Σ scale · χ²(df) with independent terms, by contour integration."""

    point_by_point = True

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
    """Return the distribution of Σ scale · χ²(df), which is a plain gamma if the scales are equal."""
    if scales.min() == scales.max():
        return Gamma(float(df.sum()) / 2, 2 * float(scales[0]))
    return ChiSquareSum(scales, df)


class Normal(NullDistribution):
    """The distribution of N(0, sd²), or of its absolute value for a two-sided test."""

    def __init__(self, sd: float, sides: int) -> None:
        self._sd, self._sides = sd, sides
        self._lowest = 0.0 if sides == 2 else -math.inf

    def _logsf(self, t: Array) -> Array:
        return two_sided_log_p(t / self._sd) if self._sides == 2 else special.log_ndtr(-t / self._sd)

    def _isf(self, log_alpha: Array) -> Array:
        return -self._sd * special.ndtri_exp(log_alpha - math.log(self._sides))


class SingleFactor(NullDistribution):
    """The distribution for perfectly correlated inputs, whose z-scores are all one standard normal x or −x.

    The statistic is then a function of x alone, so its tail is a normal tail beyond the roots.
    """

    point_by_point = True

    def __init__(self, statistic: Callable[[Evidence], Array], sides: int, signs: Array) -> None:
        self._statistic, self._sides, self._signs = statistic, sides, signs

    def _logsf(self, t: Array) -> Array:
        return np.array([self._log_beyond(point) for point in t.tolist()])

    def _log_beyond(self, t: float) -> float:
        one_sided = self._sides == 1

        def excess(x: float) -> float:
            z = self._signs * x
            return float(self._statistic(Evidence(two_sided_log_p(z), z))) - t

        # T falls and then rises with x, so it passes t at most once on each side of its minimum.
        far, centre = math.sqrt(t) + 40, 0.0
        if one_sided and excess(0) >= 0:
            centre = scipy.optimize.minimize_scalar(excess, bounds=(-30, 30), method="bounded").x
        if excess(centre) >= 0:
            return 0.0
        tails = []
        for side in (-1, 1):
            end = side * far
            if one_sided and (self._signs * side < 0).all():
                continue  # Every input points the wrong way on this side, so T only falls.
            while excess(end) < 0:
                end *= 2
            tails.append(special.log_ndtr(-side * scipy.optimize.brentq(excess, centre, end, xtol=1e-14)))
        return min(float(special.logsumexp(tails)), 0.0)


class ByFormula(NullDistribution):
    """A distribution that is given by a function from one value t to log P(T > t)."""

    def __init__(self, log_tail: Callable[[float], float]) -> None:
        self._log_tail = log_tail

    def _logsf(self, t: Array) -> Array:
        return np.array([self._log_tail(point) for point in t.tolist()])


class WithAtomAtZero(NullDistribution):
    """The distribution of a statistic that is either 0, where p is 1, or at least `smallest`.

    `above` needs to be right only from `smallest` upwards.
    """

    def __init__(self, above: NullDistribution, smallest: float) -> None:
        self._above, self._smallest, self.notes = above, smallest, above.notes

    def _tail(self, t: float) -> Tail:
        return self._above._tail(max(t, self._smallest)) if t > 0 else Tail(0.0)

    def _logsf(self, t: Array) -> Array:
        log_p = self._above.logsf_of_many(np.maximum(t, self._smallest))
        self.keep(self._above.notes)
        return log_p

    def _rel_error(self, t: Array) -> Array:
        return self._above._rel_error(np.maximum(t, self._smallest))

    def _isf(self, log_alpha: Array) -> Array:
        t = np.maximum(self._above._isf(log_alpha), self._smallest)
        self.keep(self._above.notes)
        return t

    def _critical(self, log_alpha: float) -> tuple[float, float]:
        edge = self._above._tail(self._smallest)
        if log_alpha >= edge.log_p:
            return self._smallest, 0.0
        t, error = self._above._critical(log_alpha)
        return max(t, self._smallest), error
