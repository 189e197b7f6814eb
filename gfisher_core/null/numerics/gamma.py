"""The log of a gamma tail and its inverse, which stay accurate where SciPy's tails underflow.

A χ² variable with d degrees of freedom is twice a gamma variable of shape d / 2.
"""

import math

import numpy as np
from scipy import special

from gfisher_core.arrays import Array

_SMALLEST = 1e-280
_LOG_SMALLEST = math.log(_SMALLEST)


def gamma_logsf(x: Array | float, shape: Array | float) -> Array:
    """Return log P(G > x) for G ~ Gamma(shape, 1), however small the tail is."""
    x, shape = np.broadcast_arrays(np.maximum(x, 0.0, dtype=float), shape)
    upper = special.gammaincc(shape, x)
    result = np.asarray(np.log(np.maximum(upper, _SMALLEST)))
    deep = upper < _SMALLEST
    if deep.any():
        far = np.minimum(x[deep], 1e300)  # An infinite x would give ∞ − ∞.
        result[deep] = _log_density(far, shape[deep]) + _log_mills(far, shape[deep])
    return result


def scalar_gamma_logsf(x: float, shape: float) -> float:
    """Return `gamma_logsf` at one point, without the cost of arrays."""
    upper = special.gammaincc(shape, max(x, 0.0))
    return math.log(upper) if upper >= _SMALLEST else float(gamma_logsf(x, shape))


def gamma_isf(log_p: Array | float, shape: Array | float) -> Array:
    """Return the x at which `gamma_logsf` equals `log_p`. Far in the tail, Newton's method finds it."""
    log_p, shape = np.broadcast_arrays(np.asarray(log_p, dtype=float), shape)
    x = np.empty(log_p.shape)
    # Below the median, the lower tail keeps more digits.
    below = log_p > -math.log(2)
    x[below] = special.gammaincinv(shape[below], -np.expm1(log_p[below]))
    x[~below] = special.gammainccinv(shape[~below], np.exp(np.maximum(log_p[~below], _LOG_SMALLEST)))
    x[log_p == -np.inf] = np.inf
    deep = (log_p < _LOG_SMALLEST) & (log_p > -np.inf)
    if deep.any():
        root, a, target = x[deep], shape[deep], log_p[deep]
        for _ in range(60):
            mills = _log_mills(root, a)
            step = (_log_density(root, a) + mills - target) * np.exp(mills)
            root = root + step
            if (np.abs(step) <= 1e-14 * root).all():
                break
        x[deep] = root
    return x


def _log_density(x: Array, shape: Array) -> Array:
    return (shape - 1) * np.log(x) - x - special.gammaln(shape)


def _log_mills(x: Array, shape: Array) -> Array:
    """Return log(tail / density) by Legendre's continued fraction, which is quick far above the mean."""
    rest = np.zeros_like(x)
    for k in range(20, 0, -1):
        rest = k * (shape - k) / (x + 2 * k + 1 - shape + rest)
    return np.log(x / (x + 1 - shape + rest))
