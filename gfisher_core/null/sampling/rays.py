"""The radius at which each ray from the origin enters the tail, and the chance of a larger radius.

That chance is known exactly, so the radius is integrated out and adds nothing to the sampling error.
"""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy import special

from gfisher_core.arrays import Array
from gfisher_core.null.numerics.gamma import gamma_logsf
from gfisher_core.null.numerics.lookup import LookupTable
from gfisher_core.null.sampling.statistic import Evaluator

# A ray that has not crossed this far beyond the usual log radius carries no weight.
_HORIZON = 6.0
_USUAL_POWER = 1.6
_CELLS = 512
NO_WEIGHT = -1e12


@lru_cache(maxsize=1024)
def radius_tail(rank: int, nu: float, *, tabulated: bool) -> Callable[[Array], Array]:
    """Return the function log P(|x| > radius), for a standard normal or t vector of `rank` dimensions."""

    def exact(radius: Array) -> Array:
        squared = np.minimum(radius, 1e100) ** 2
        if nu == math.inf:
            return np.maximum(gamma_logsf(squared / 2, rank / 2), NO_WEIGHT)
        tail = np.log(np.maximum(special.betainc(nu / 2, rank / 2, nu / (nu + squared)), 1e-300))
        return np.where(radius < np.inf, tail, NO_WEIGHT)

    if nu < math.inf or not tabulated:
        return exact
    # Over 1 + excess², the log tail levels off, so a short table covers every radius. Single precision is
    # used only down to log p = −400, where the table is good to about a millionth of log p.
    centre = math.sqrt(rank)
    first = math.ceil(_CELLS * centre / (4 + centre))
    cells = np.arange(-first, _CELLS)
    grid = 4 * cells / (_CELLS - np.abs(cells)).clip(min=0.5)
    table = LookupTable(exact((centre + grid).clip(min=0)) / (1 + grid**2))

    def interpolated(radius: Array) -> Array:
        excess = np.minimum(radius - centre, math.sqrt(-2 * NO_WEIGHT))
        return table(excess * _CELLS / (4 + np.abs(excess)) + first) * (1 + excess * excess)

    return interpolated


def crossings(
    evaluate: Evaluator, coords: Array, level: float, start: Array | float, tolerance: float
) -> Array:
    """Return the log radius at which each ray's statistic passes `level`, or inf if it never does.

    A statistic is close to a power of the radius, so secant steps between logs settle most rays in two or
    three evaluations. A bracket catches the rays on which they do not.
    """

    def gap_at(log_radius: Array) -> Array:
        return np.log(np.maximum(evaluate(coords, np.exp(log_radius)), 1e-300, dtype=float) / level)

    before = start + np.zeros(len(coords))
    gap_before = gap_at(before)
    # The first step also measures the slope, so it must be long enough to.
    here = before - np.copysign(np.minimum(np.abs(gap_before) / _USUAL_POWER + 1e-3, 1), gap_before)
    result, active, horizon = np.empty(len(coords)), np.arange(len(coords)), before + _HORIZON
    above = gap_before > 0
    low, high = np.where(above, -np.inf, before), np.where(above, before, np.inf)

    for attempt in range(60):
        gap, stride = gap_at(here), here - before
        step = gap / np.maximum((gap - gap_before) / stride, 1e-9)
        result[active] = after = here - step
        # The secant is only as good as it is local: trust a small step that follows a short one.
        doubt = np.abs(step) * np.maximum(np.abs(stride), 0.03)
        if doubt.max() < tolerance and doubt.sum() < 0.04 * tolerance * len(result):
            break
        going = doubt > 0.1 * tolerance
        above = gap > 0
        low, high = np.where(above, low, here), np.where(above, here, high)
        stray = (after <= low) | (after >= high) | (np.abs(step) > 1) | (attempt > 8 and attempt % 2 == 1)
        if (stray := stray & going).any():
            halved = np.where(above, np.maximum(low, here - 2), np.minimum(high, here + 2))
            result[active] = after = np.where(stray, (here + halved) / 2, after)
            result[active[low > horizon]] = np.inf
            going &= (high - low > 0.1 * tolerance) & (low <= horizon)
        if not len(rows := going.nonzero()[0]):
            break
        active, coords, low, high, horizon = (
            active[rows],
            coords.take(rows, axis=0),
            low[rows],
            high[rows],
            horizon[rows],
        )
        before, gap_before, here = here[rows], gap[rows], after[rows]
    return result
