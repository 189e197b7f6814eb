"""The generalised gamma distribution, shift + scale · G^power with G a gamma variable (Stacy 1962).

Zhang and Wu fit it in three ways, each of which matches other moments of the statistic.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import scipy
from scipy import special

from gfisher_core.arrays import Array
from gfisher_core.null.distribution import NullDistribution
from gfisher_core.null.methods.moment_fit import NoSolution
from gfisher_core.null.numerics.gamma import gamma_isf, gamma_logsf
from gfisher_core.null.sampling.moments import Moments

_LOG_SHAPES = np.linspace(math.log(1e-3), math.log(1e7), 25)
_ORDERS = np.arange(2, 22)
_GROWTH = (np.arange(2.0, 5)[:, None] ** _ORDERS - np.arange(2.0, 5)[:, None]) / _ORDERS


class Form(NamedTuple):
    """The moments that do not depend on scale."""

    variation: float
    skewness: float
    excess_kurtosis: float


@dataclass(repr=False)
class GeneralisedGamma(NullDistribution):
    shape: float
    power: float
    mean: float
    """The mean of the part that is added to `shift`."""
    shift: float

    def _logsf(self, t: Array) -> Array:
        log_power = np.log(np.maximum((t - self.shift) / self.mean, 1e-300)) + self._log_moment
        tail = gamma_logsf(np.exp(np.minimum(log_power / self.power, 690)), self.shape)
        return np.where(t > self.shift, tail, 0.0)

    def _isf(self, log_alpha: Array) -> Array:
        log_power = self.power * np.log(np.maximum(gamma_isf(log_alpha, self.shape), 1e-300))
        return np.maximum(self.shift + self.mean * np.exp(np.minimum(log_power - self._log_moment, 690)), 0)

    @property
    def _log_moment(self) -> float:
        return math.lgamma(self.shape + self.power) - math.lgamma(self.shape)


def fit_123(moments: Moments) -> GeneralisedGamma:
    """Match the mean, the variance and the skewness."""
    return _fit(
        moments, "GGD-123", lambda form: form.variation, lambda form, goal: form.skewness - goal.skewness
    )


def fit_234(moments: Moments) -> GeneralisedGamma:
    """Match the variance, the skewness and the kurtosis, and then shift to the mean."""
    return _fit(
        moments,
        "GGD-234",
        lambda form: form.skewness,
        lambda form, goal: form.excess_kurtosis - goal.excess_kurtosis,
    )


def fit_mr(moments: Moments) -> GeneralisedGamma:
    """Match the mean, the variance, and the ratio of skewness to excess kurtosis."""
    return _fit(
        moments,
        "GGD-MR",
        lambda form: form.variation,
        lambda form, goal: form.skewness * goal.excess_kurtosis - goal.skewness * form.excess_kurtosis,
    )


def _fit(
    moments: Moments, name: str, rising: Callable[[Form], float], mismatch: Callable[[Form, Form], float]
) -> GeneralisedGamma:
    """Solve for the power and the shape.

    The moment that `rising` picks grows with the power, so it fixes the power for each shape. The shape is
    then the one at which `mismatch` is 0.
    """
    sd = math.sqrt(moments.variance)
    goal = Form(sd / moments.mean, moments.skewness, moments.excess_kurtosis)

    def power_for(shape: float) -> float:
        unit = min(shape, math.sqrt(shape))
        return unit * math.exp(
            scipy.optimize.brentq(
                lambda v: rising(form_of(shape, unit * math.exp(v))) - rising(goal), -9, 4, xtol=1e-10
            )
        )

    def gap(log_shape: float) -> float:
        try:
            return mismatch(form_of(math.exp(log_shape), power_for(math.exp(log_shape))), goal)
        except ValueError:  # No power reaches the goal at this shape.
            return math.nan

    gaps = [(log_shape, gap(log_shape)) for log_shape in _LOG_SHAPES]
    shapes = [
        math.exp(scipy.optimize.brentq(gap, a, b))
        for (a, left), (b, right) in pairwise(gaps)
        if left * right <= 0
    ]
    shapes = [shape for shape in shapes if form_of(shape, power_for(shape)).skewness * goal.skewness > 0]
    if not shapes:
        raise NoSolution(
            f"{name} has no solution: no generalised gamma has these moments (skewness {goal.skewness:.3g}, "
            f"excess kurtosis {goal.excess_kurtosis:.3g}). Use another method."
        )
    # Of several roots, the one nearest to a plain gamma.
    shape = min(shapes, key=lambda shape: abs(math.log(power_for(shape))))
    mean = sd / form_of(shape, power_for(shape)).variation
    shift = moments.mean - mean
    return GeneralisedGamma(shape, power_for(shape), mean, 0.0 if abs(shift) < 1e-8 * mean else shift)


def form_of(shape: float, power: float) -> Form:
    """Return the scale-free moments of G^power, where G ~ Gamma(shape)."""
    if power < 0.04 * shape:
        # Differences of log-gammas cancel here; their Taylor series does not.
        logs = (_GROWTH @ (special.zeta(_ORDERS, shape) * (-power) ** _ORDERS)).tolist()
    else:
        base, first = math.lgamma(shape), math.lgamma(shape + power)
        logs = [math.lgamma(shape + j * power) - base - j * (first - base) for j in (2, 3, 4)]
    # Each is E[X^j] / E[X]^j - 1. The cap keeps hopeless trial points finite and in order.
    shrink = min(1.0, 300 / logs[2])
    second, third, fourth = (math.expm1(value * shrink) for value in logs)
    return Form(
        math.sqrt(second),
        (third - 3 * second) / second**1.5,
        (fourth - 4 * third + 6 * second) / second**2 - 3,
    )
