"""Control variates: the tails of a simpler statistic, which are known exactly and move with the true one.

The same draws estimate both tails. The error that they make on the known one is then subtracted from the
unknown one, by regression (Owen, Monte Carlo theory, methods and examples, chapter 8).
"""

import math

import numpy as np
from scipy import special

from gfisher_core.arrays import Array, weighted_rows
from gfisher_core.null.factor import Eigenbasis
from gfisher_core.null.numerics.contour import nearby_logsf

_STEPS = np.array([-1.0, 0.0, 1.0])


def control_statistic(basis: Eigenbasis, x: Array, squares: Array, z: Array) -> Array:
    """Return the simpler statistic of each row of x: √Q if two-sided, and the sum of z if one-sided.

    Q is a weighted sum of squared z-scores. Either statistic grows in proportion to the radius along a ray.
    """
    if basis.sides == 1:
        return weighted_rows(x, basis.drift.astype(x.dtype)).astype(float)
    return np.sqrt(basis.q(squares, z), dtype=float)


class ControlVariates:
    """Three thresholds of the control statistic around `middle`, with the log of each one's tail."""

    def __init__(self, basis: Eigenbasis, middle: float) -> None:
        if basis.sides == 1:
            self.thresholds = middle + _STEPS * 0.6 / (1 + abs(middle))
            self.log_means = special.log_ndtr(-self.thresholds)
            return
        spectrum, q = basis.spectrum, middle**2
        mean, sd = float(spectrum.sum()), math.sqrt(2 * spectrum @ spectrum)
        # About half a standard deviation apart in the body, and half a unit of log p in the tail.
        factors = np.exp(_STEPS * 0.5 / (1 + mean / sd + max(q - mean, 0) / 2))
        self.thresholds = middle * np.sqrt(factors)
        self.log_means = nearby_logsf(q, factors, spectrum, np.ones(basis.rank))
