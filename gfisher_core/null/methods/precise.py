"""The true tail: a closed form where one exists, and importance sampling elsewhere."""

import numpy as np

from gfisher_core.arrays import Array
from gfisher_core.null.distribution import EstimatedDistribution, NullDistribution, Sampling
from gfisher_core.null.model import Model
from gfisher_core.null.sampling.critical import critical_value
from gfisher_core.null.sampling.curve import SampledCurve, SteppedCurve
from gfisher_core.null.sampling.estimate import Tail
from gfisher_core.null.sampling.sampler import Sampler, statistic_sampler


def precise(model: Model, sampling: Sampling) -> NullDistribution:
    """Return the statistic's own closed form for this matrix, or else its sampled distribution."""
    statistic = model.statistic
    if model.is_independent and (exact := statistic.independent_null(model.terms)):
        return exact
    return statistic.closed_form(model, sampling) or Sampled(statistic_sampler(model), sampling)


class Sampled(EstimatedDistribution):
    """A null distribution that is estimated by a sampler.

    Its `notes` grow if an estimate proves unreliable.
    """

    def __init__(self, sampler: Sampler, sampling: Sampling) -> None:
        self._sampler, self._sampling = sampler, sampling
        curve = SampledCurve if sampler.statistic.smooth_tail else SteppedCurve
        self._curve = curve(sampler, sampling.seed, sampling.target_error)
        self._points: dict[float, Tail] = {}

    def _tail(self, t: float) -> Tail:
        if t <= 0:
            return Tail(0.0)
        if t not in self._points:
            if len(self._points) > 1000:
                self._points.clear()
            self._points[t] = self._sampler.tail(t, self._sampling.seed, self._sampling.target_error)
            self.keep(self._points[t].notes)
        return self._points[t]

    def _estimates(self, t: Array) -> tuple[Array, Array]:
        """Return log p and its error at each t, made to fall as t rises."""
        if len(t) <= self.few_points:
            log_p, errors = self._each_directly(t)
            order = np.argsort(t)
            log_p[order] = np.minimum.accumulate(log_p[order])
            return log_p, errors
        estimates = self._curve.logsf(t)
        self.keep(self._curve.notes)
        return estimates

    def _isf(self, log_alpha: Array) -> Array:
        # The search for one critical value follows the slope of the tail, which steps would mislead.
        if len(log_alpha) > self.few_points or not self._sampler.statistic.smooth_tail:
            t = self._curve.isf(log_alpha)
            self.keep(self._curve.notes)
            return t
        t = np.array([self._critical(level)[0] for level in log_alpha.tolist()])
        order = np.argsort(-log_alpha)
        t[order] = np.maximum.accumulate(t[order])
        return t

    def _critical(self, log_alpha: float) -> tuple[float, float]:
        if not self._sampler.statistic.smooth_tail:
            on_curve = self._curve.isf(np.array([log_alpha]))
            return float(on_curve[0]), float(self._curve.logsf(on_curve)[1][0])
        t, tail = critical_value(self._sampler, log_alpha, *self._sampling[:2])
        self.keep(tail.notes)
        return t, tail.rel_error
