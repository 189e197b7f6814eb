"""A short route to a common tail of a two-sided sum of χ² terms, which is what most genes of a scan have.

The estimator is the sampler's own: rays, with the tail of the quadratic form Q as a control variate. A common
tail needs only a hundred or two rays, which cost less than preparing for a hard tail does. This route takes
one tilt and one control, and gives up if they do not serve.

Its arrays are so small that the time goes into calling NumPy. Those calls are about twice as fast when the
same few are repeated, so a scan takes each step for all the genes of a batch before it takes the next.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from gfisher_core.arrays import Array, weighted_rows
from gfisher_core.null.factor import Factor
from gfisher_core.null.numerics.contour import nearby_logsf
from gfisher_core.null.sampling.estimate import SHORTFALL, Tail
from gfisher_core.null.sampling.normals import standard_normal, stream
from gfisher_core.null.sampling.rays import crossings, radius_tail
from gfisher_core.null.sampling.statistic import Evaluator, SampledChiSquareSum, SampledStatistic
from gfisher_core.null.sampling.tuning import matching_q, q_tilt

_MOST_INPUTS = 256
_MOST_RAYS = 4000
# Below this p-value, the interval for an estimated matrix needs the rays that the full sampler keeps.
_RAREST = 0.025
# The guess is by Brown's method, which is too small near that p-value.
_DEEPEST_GUESS = 4.0
_UNTILTED = 2.0
_FINEST_TARGET, _COARSEST_TARGET = 0.005, 0.05
_USUAL_POWER = 1.5
_ITSELF = np.ones(1)


class TailQuestion(NamedTuple):
    """Asks for P(statistic > level), for normal z-scores with the matrix of `factor`."""

    statistic: SampledStatistic
    factor: Factor
    level: float
    seed: int
    target_error: float

    @property
    def key(self) -> tuple[object, ...]:
        return self.statistic, self.level, self.seed, self.target_error


def common_tail(question: TailQuestion) -> Tail | None:
    """Return the tail, or None if this route does not serve."""
    if question.key not in question.factor.tails:
        estimate_together([question])
    return question.factor.tails.pop(question.key)


def estimate_together(questions: Iterable[TailQuestion]) -> None:
    """Estimate several tails, and keep each for `common_tail`. No answer depends on the other questions."""
    active = []
    for question in questions:
        question.factor.tails[question.key] = None
        if _applies(question) and (guess := question.statistic.neg_log_p(question.level)) < _DEEPEST_GUESS:
            active.append(_Estimate(question, guess))
    for estimate in active:
        estimate.aim()
    while active:
        for step in (_Estimate.cast, _Estimate.cross, _Estimate.choose_control, _Estimate.weigh):
            for estimate in active:
                step(estimate)
        active = [estimate for estimate in active if not estimate.settle()]


def _applies(question: TailQuestion) -> bool:
    statistic = question.statistic
    return (
        isinstance(statistic, SampledChiSquareSum)
        and statistic.sides == 2
        and not statistic.needs_double
        and len(statistic.slopes) <= _MOST_INPUTS
        and _FINEST_TARGET <= question.target_error <= _COARSEST_TARGET
    )


class _Estimate:
    """One tail on its way. The methods after `aim` are the steps of one round of rays, in order."""

    def __init__(self, question: TailQuestion, neg_log_p: float) -> None:
        self._question, self._neg_log_p = question, neg_log_p
        self._basis = question.factor.exact_basis(
            question.statistic.slopes, 2, np.float32, rotated=neg_log_p > _UNTILTED
        )

    def aim(self) -> None:
        """Choose the tilt, and the number of rays that an error of 1% usually takes at this depth."""
        basis, question = self._basis, self._question
        self._rng = stream(question.seed, 2)
        self._q = matching_q(basis, self._neg_log_p)
        self._precision = q_tilt(basis, self._q).precision(basis) if basis.rotated else None
        self._evaluate = question.statistic.evaluator(question.level, np.float32)
        self._beyond = radius_tail(basis.rank, math.inf, tabulated=True)
        self._count = int(64 + min(self._neg_log_p, 2.4) * (90 + 1.3 * min(basis.n, 80)))
        self._products, self._drawn = np.zeros((3, 3)), 0

    def cast(self) -> None:
        """Draw the rays, each with its length, its √Q and the log density of its direction."""
        basis = self._basis
        x = standard_normal(self._rng, self._count, basis.rank)
        squared = np.vecdot(x, x).astype(float)
        self._log_density: Array | float = 0.0
        if self._precision is not None:
            x /= np.sqrt(self._precision).astype(np.float32)
            untilted, squared = squared, np.vecdot(x, x).astype(float)
            self._log_density = (np.log(self._precision).sum() - basis.rank * np.log(untilted / squared)) / 2
        z = basis.z(x)
        self._lengths, self._coords = np.sqrt(squared), np.sqrt(np.abs(z))
        self._roots = np.sqrt(np.maximum(weighted_rows(z * z, basis.slopes), 1e-20), dtype=float)

    def cross(self) -> None:
        """Find where each ray enters the tail, and the chance of a larger radius."""
        tolerance = 0.03 / (2 * math.sqrt(self._basis.rank) + 4)
        start = math.sqrt(self._q) / self._roots
        self._scales = _crossing_scales(self._evaluate, self._coords, self._question.level, start, tolerance)
        self._weights = np.exp(self._beyond(self._scales * self._lengths) - self._log_density)

    def choose_control(self) -> None:
        """Take Q's tail at the value where the first rays cross, as that follows the true tail best."""
        if self._drawn:
            return
        crossed = float(self._weights @ (np.minimum(self._scales, 1e20) * self._roots))
        self._threshold = crossed / max(float(self._weights.sum()), 1e-300) or math.sqrt(self._q)
        spectrum = self._basis.spectrum
        self._exact = math.exp(nearby_logsf(self._threshold**2, _ITSELF, spectrum, np.ones(len(spectrum)))[0])

    def weigh(self) -> None:
        """Add the rays to the sums of products of 1, the weight, and the control less its mean."""
        rows = np.empty((3, self._count))
        rows[0], rows[1] = 1.0, self._weights
        np.exp(self._beyond(self._threshold / self._roots * self._lengths) - self._log_density, out=rows[2])
        rows[2] -= self._exact
        self._products += rows @ rows.T
        self._drawn += self._count

    def settle(self) -> bool:
        """Record the answer if it is precise enough, and say whether the work on this tail is over."""
        question, drawn = self._question, self._drawn
        (_, mean, offset), (_, squares, product), (_, _, spread) = (self._products / drawn).tolist()
        covariance = product - mean * offset
        slope = covariance / max(spread - offset**2, 1e-300)
        p, variance = mean - slope * offset, max(squares - mean**2 - slope * covariance, 0.0)
        if not _RAREST < p < 1:
            return True
        # Near p = 1 the variance lies in rare rays, so the error allows for a part of one that was not drawn.
        error = math.hypot(math.sqrt(variance * (drawn + SHORTFALL)) / p, 0.2) / drawn
        if error <= question.target_error:
            question.factor.tails[question.key] = Tail(math.log(p), error)
            return True
        self._count = int(drawn * (1.15 * (error / question.target_error) ** 2 - 1)) + 32
        return drawn + self._count > _MOST_RAYS


def _crossing_scales(
    evaluate: Evaluator, coords: Array, level: float, start: Array, tolerance: float
) -> Array:
    """Return the factor by which each draw must be scaled for its statistic to reach `level`.

    Where Q is a good guide, one secant step between logs settles every ray. Otherwise the full search does.
    """
    gap = np.log(np.maximum(evaluate(coords, start), 1e-30), dtype=float) - math.log(level)
    stride = gap / -_USUAL_POWER - np.copysign(1e-3, gap)
    near = start * np.exp(stride)
    left = np.log(np.maximum(evaluate(coords, near), 1e-30), dtype=float) - math.log(level)
    step = left / np.maximum((left - gap) / stride, 1e-9)
    doubt = np.abs(step * stride)
    if doubt.sum() < 0.2 * tolerance * len(doubt) and doubt.max() < 0.05:
        return near * np.exp(-step)
    return np.exp(crossings(evaluate, coords, level, np.log(near), tolerance))
