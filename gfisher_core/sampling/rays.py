"""Integrates the radius out: along each direction the tail begins at one radius, whose law is known."""

import math

import numpy as np
from scipy import special

from gfisher_core.arrays import Array
from gfisher_core.numerics.gamma import gamma_logsf
from gfisher_core.sampling.score import Evaluator

# A ray that has not crossed this far beyond the usual log radius carries no weight.
_HORIZON = 6.0
NO_WEIGHT = -1e12


def log_radius_tail(log_radius: Array, rank: int, nu: float) -> Array:
    """log P(|x| > radius) for a standard normal, or multivariate t, vector of `rank` dimensions."""
    squared = np.exp(2 * log_radius)
    if nu == math.inf:
        return np.maximum(gamma_logsf(squared / 2, rank / 2), NO_WEIGHT)
    return np.log(np.maximum(special.betainc(nu / 2, rank / 2, nu / (nu + squared)), 1e-300))


def crossings(evaluate: Evaluator, coords: Array, level: float, start: float, tolerance: float) -> Array:
    """The log radius at which each ray's score passes `level`, or inf.

    Scores are close to powers of the radius, so secant steps between logs settle in about three
    evaluations. A bracket catches the rays on which they do not.
    """
    result = np.full(len(coords), np.inf)
    active = np.arange(len(coords))
    low, high = np.full(len(coords), -np.inf), result.copy()
    here, slope = np.full(len(coords), start), np.full(len(coords), 1.7)
    before = gap_before = here

    for attempt in range(60):
        gap = np.log(np.maximum(evaluate(coords, np.exp(here)), 1e-300, dtype=float) / level)
        above = gap > 0
        low, high = np.where(above, low, here), np.where(above, here, high)
        if attempt:
            slope = np.maximum((gap - gap_before) / (here - before), 1e-9)
        step = (-gap / slope).clip(-1, 1)
        if not attempt:
            # The first step only measures the slope, so it must be long enough to.
            step = np.copysign(np.maximum(np.abs(step), 1e-3), np.where(above, -1, 1))
        after = here + step
        # The secant is only as good as it is local: trust a small step that follows a short one.
        settled = (
            (np.abs(step) < tolerance) & (np.abs(step * (here - before)) < 0.1 * tolerance) & (attempt > 0)
        )
        stray = ~settled & ((after <= low) | (after >= high) | (attempt > 8 and attempt % 2 == 1))
        if stray.any():
            halved = np.where(above, np.maximum(low, here - 2), np.minimum(high, here + 2))
            after = np.where(stray, (here + halved) / 2, after)
        settled |= high - low < 0.1 * tolerance
        result[active[settled]] = after[settled]
        going = ~settled & (low < start + _HORIZON)
        before, gap_before, here = here, gap, after
        if not going.all():
            if not going.any():
                return result
            active, coords, low, high = active[going], coords[going], low[going], high[going]
            before, gap_before, here = before[going], gap_before[going], here[going]
    result[active] = here
    return result
