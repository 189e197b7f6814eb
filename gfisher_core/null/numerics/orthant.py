"""The chance that any of several correlated normals exceeds a common threshold."""

from functools import cache

import numpy as np
from scipy import special

from gfisher_core.arrays import Array


def log_any_exceeds(log_p: float, corr: Array) -> float:
    """log P(max X > u), where X ~ N(0, corr) and each X exceeds u with chance exp(log_p).

    Sums the chances that each component is the first to exceed, so no digits cancel and the answer
    lies between p and m·p. Each term is Genz's integral on a fixed Sobol' net.
    """
    m = len(corr)
    if m == 1 or log_p >= 0:
        return min(log_p, 0.0)
    net = _net(m)
    threshold = -special.ndtri_exp(log_p)
    exceeding = -special.ndtri_exp(log_p + np.log(net[:, 0]))
    total = 1.0
    for first in range(1, m):
        order = [first, *range(first)]
        # The jitter admits candidates that are perfectly correlated.
        factor = np.linalg.cholesky(_clipped(corr[np.ix_(order, order)]) + 1e-12 * np.eye(first + 1))
        normals = np.zeros((len(net), first + 1))
        normals[:, 0] = exceeding
        chance = np.ones(len(net))
        for k in range(1, first + 1):
            below = special.ndtr((threshold - normals @ factor[k]) / factor[k, k])
            chance *= below
            if k < first:
                normals[:, k] = special.ndtri(np.maximum(below * net[:, k], 1e-300))
        total += chance.mean()
    return min(log_p + float(np.log(total)), 0.0)


@cache
def _net(dimensions: int) -> Array:
    """Return the Sobol' points. They must not change, because saved analyses hold answers from them."""
    from scipy.stats import qmc  # Importing scipy.stats would double the start-up time.

    return qmc.Sobol(dimensions, rng=0).random_base2(12).clip(1e-12, 1 - 1e-12)


def _clipped(corr: Array) -> Array:
    values, vectors = np.linalg.eigh(corr)
    return (vectors * np.maximum(values, 0)) @ vectors.T
