"""A distribution fitted to simulated moments, with the error that the simulation leaves in its tail."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from gfisher_core.arrays import Array
from gfisher_core.errors import InputError
from gfisher_core.null.distribution import NullDistribution, Sampling
from gfisher_core.null.model import Model
from gfisher_core.null.sampling.moments import Moments, simulate_moments

Fit = Callable[[Moments], NullDistribution]


class NoSolution(InputError):
    """No member of the method's family has these moments."""


class MomentFit(NullDistribution):
    def __init__(self, fit: Fit, moments: Moments) -> None:
        self._fit, self._moments, self._fitted = fit, moments, fit(moments)

    def _logsf(self, t: Array) -> Array:
        return self._fitted._logsf(t)

    def _isf(self, log_alpha: Array) -> Array:
        return self._fitted._isf(log_alpha)

    def _rel_error(self, t: Array) -> Array:
        centre = self._logsf(t)
        changes = [(nudged._logsf(t) - centre) / step for nudged, step in self._nudged]
        return np.sqrt(sum(change**2 for change in changes) + np.zeros(len(t)))

    @cached_property
    def _nudged(self) -> list[tuple[NullDistribution, float]]:
        """Refit a fraction of a standard error away, along each axis of the moments' error."""
        refits = []
        for axis in self._moments.error_axes:
            for step in (0.2, -0.2, 0.01, -0.01):
                try:
                    refits.append((self._fit(self._moments.moved(step * axis)), step))
                    break
                except NoSolution:
                    continue
        return refits


def from_simulation(fit: Fit) -> Callable[[Model, Sampling], NullDistribution]:
    """Make the method that applies `fit` to the exact mean and variance and simulated higher moments."""

    def build(model: Model, sampling: Sampling) -> NullDistribution:
        mean, variance = model.mean, model.variance
        return MomentFit(fit, simulated(model, sampling)._replace(mean=mean, variance=variance))

    return build


def simulated(model: Model, sampling: Sampling, nu: float = math.inf) -> Moments:
    """Return the statistic's moments. One simulation is kept on the model, and serves every method."""
    key = ("moments", sampling.seed, sampling.moment_draws, nu)
    if key not in model.memo:
        model.memo[key] = simulate_moments(model, sampling.seed, nu, sampling.moment_draws)
    return model.memo[key]
