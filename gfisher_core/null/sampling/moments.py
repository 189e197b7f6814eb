"""The statistic's first four moments by simulation."""

import math
from typing import NamedTuple

import numpy as np

from gfisher_core.arrays import Array
from gfisher_core.null.model import Model
from gfisher_core.null.sampling.normals import stream
from gfisher_core.null.sampling.sampler import statistic_sampler

MOMENT_DRAWS = 100_000
"""The number of simulations that Zhang and Wu use."""
_GROUPS = 50


class Moments(NamedTuple):
    mean: float
    variance: float
    skewness: float
    excess_kurtosis: float
    error_axes: tuple[Array, ...] = ()
    """Uncorrelated steps of one standard error in (skewness, excess kurtosis)."""

    def moved(self, step: Array) -> "Moments":
        """Return the moments after a step in (skewness, excess kurtosis)."""
        return self._replace(skewness=self.skewness + step[0], excess_kurtosis=self.excess_kurtosis + step[1])


def simulate_moments(model: Model, seed: int, nu: float = math.inf, draws: int = MOMENT_DRAWS) -> Moments:
    """Estimate the moments from plain draws: normal ones, or multivariate t with `nu` df."""
    # Under the t the fourth moment leans on far larger z-scores, so the table has to reach them.
    level = model.mean + (0 if nu == math.inf else 1e4 * model.terms.weights.max())
    return moments_of(statistic_sampler(model, nu).simulate(draws, stream(seed, 1), level))


def moments_of(sample: Array) -> Moments:
    """Return a sample's moments, with the errors of the higher two from a grouped jackknife."""
    sample = sample[: len(sample) // _GROUPS * _GROUPS].astype(float)
    centre, scale = sample.mean(), sample.std() or 1.0
    x = ((sample - centre) / scale).reshape(_GROUPS, -1)
    squares = x * x
    groups = np.array([power.mean(axis=1) for power in (x, squares, squares * x, squares * squares)])
    whole = groups.mean(axis=1, keepdims=True)
    m1, m2, m3, m4 = np.hstack([whole, (_GROUPS * whole - groups) / (_GROUPS - 1)])
    variance = np.maximum(m2 - m1**2, 1e-100)
    skewness = (m3 - 3 * m1 * m2 + 2 * m1**3) / variance**1.5
    kurtosis = (m4 - 4 * m1 * m3 + 6 * m1**2 * m2 - 3 * m1**4) / variance**2 - 3
    spreads, axes = np.linalg.eigh(np.cov(skewness[1:], kurtosis[1:], bias=True) * (_GROUPS - 1))
    steps = tuple((axes * np.sqrt(np.maximum(spreads, 0))).T)
    return Moments(float(centre), float(scale**2), float(skewness[0]), float(kurtosis[0]), steps)
