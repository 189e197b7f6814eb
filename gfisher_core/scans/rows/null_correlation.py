"""The correlation of two columns' z-scores under the null, from rows of which some have real effects.

Plain correlation counts the shared effects too, and cutting off large z shrinks it. So each pair's histogram
is fitted as null rows plus rows with effects of any pattern, and ρ is that of the noise in all of them.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy
from scipy import special

from gfisher_core.arrays import Array

_WIDTH = 0.5
_REACH = 10
"""The number of the histogram's cells on each side of 0. The outermost is open."""
# In cells. A weaker effect is matched by a few rows of the weakest here, which keeps ρ identifiable.
_EFFECTS = (0, 2, -2, 4, -4, 6, -6, 8, -8, 10, -10, 16, -16)
_LARGEST = 0.995
_LEAST_NULL = 0.4
# Of χ² for each row. Beyond it the null rows are not standard normal, as when p-values are capped.
_MOST_MISFIT = 0.1
_CHI2_95 = 3.84
_BLOCKS = 50
# With independent rows, the variance over the blocks passes this multiple of the usual one once in twenty.
_CHANCE_EXCESS = 1.35
_NODES, _WEIGHTS = special.roots_sh_legendre(6)


class PairEstimate(NamedTuple):
    rho: float
    error: float
    """The standard error, taken as a quarter of the width of the 95% interval."""
    rows: int
    null_rows: float
    """An upper bound on the number of null rows, from those in which both z-scores are small."""
    plain: bool = False
    """Whether no null rows could be told apart, so that this is the correlation of all rows."""


def cells_of(z: Array) -> Array:
    """Return each z-score's cell, or −1 where it is missing or infinite, as for a one-sided p of 1."""
    with np.errstate(invalid="ignore"):
        return np.where(np.isfinite(z), np.floor(z / _WIDTH).clip(-_REACH, _REACH - 1) + _REACH, -1).astype(
            np.int16
        )


def histogram(first: Array, second: Array) -> Array:
    """Count the rows in each pair of cells of two columns, in each of _BLOCKS runs of neighbouring rows."""
    both, size = (first >= 0) & (second >= 0), 2 * _REACH
    runs = np.array_split(first[both] * size + second[both], _BLOCKS)
    return np.array([np.bincount(run, minlength=size**2) for run in runs]).reshape(_BLOCKS, size, size)


def estimate_pair(blocks: Array, *, signed: bool) -> PairEstimate:
    """Estimate two columns' null correlation from their histogram. Without signs, it is of |ρ|."""
    grid, by_block = blocks.sum(axis=0), (blocks if signed else _folded(blocks)).reshape(len(blocks), -1)
    counts = by_block.sum(axis=0).astype(float)
    lowest = -_LARGEST if signed else 0.0

    def fit(rho: float) -> tuple[float, Array]:
        shares, misfit = scipy.optimize.nnls(_chances(rho, signed) * scale[:, None], counts * scale)
        return misfit**2, shares

    def best(tolerance: float) -> float:
        return scipy.optimize.minimize_scalar(
            lambda rho: fit(rho)[0], bounds=(lowest, _LARGEST), options={"xatol": tolerance}
        ).x

    # Least squares with each cell's fitted count as its variance is Poisson maximum likelihood.
    scale = (counts + 1) ** -0.5
    rho = best(0.01)
    scale = (_chances(rho, signed) @ fit(rho)[1] + 0.5) ** -0.5
    rho = best(5e-4)
    least, rows = fit(rho)[0], int(grid.sum())
    null_rows = min(_null_rows(counts, rho, signed), rows)
    if null_rows < _LEAST_NULL * rows or least - len(counts) > _MOST_MISFIT * rows:
        rho = _plain_correlation(grid, signed)
        # Any part of it may be that of shared effects.
        error = math.hypot((1 - rho**2) / math.sqrt(rows), rho / 2)
        return PairEstimate(rho, error, rows, min(_null_rows(counts, rho, signed), rows), plain=True)

    def bound(end: float) -> float:
        def excess(other: float) -> float:
            return math.sqrt(max(fit(other)[0] - least, 0)) - math.sqrt(_CHI2_95)

        return end if excess(end) <= 0 else scipy.optimize.brentq(excess, rho, end, xtol=2e-4)

    widening = _dependence_of_rows(by_block, rho, fit(rho)[1], scale, signed)
    return PairEstimate(float(rho), widening * (bound(_LARGEST) - bound(lowest)) / 4, rows, null_rows)


def _dependence_of_rows(by_block: Array, rho: float, shares: Array, scale: Array, signed: bool) -> float:
    """Return the factor by which dependence between neighbouring rows, such as LD, multiplies the error of ρ.

    This is the block jackknife in its linear form: each cell's influence on the fitted ρ is summed over each
    run of rows, and the spread of those sums is compared with that of independent rows.
    """
    chances = _chances(rho, signed)
    slope = (_chances(min(rho + 0.002, 0.999), signed) - chances) @ shares * scale
    # What the shares of the effects can mimic tells nothing of ρ.
    active = chances[:, shares > 0] * scale[:, None]
    influence = (slope - active @ np.linalg.lstsq(active, slope, rcond=None)[0]) * scale
    counts = by_block.sum(axis=0)
    influence -= counts @ influence / counts.sum()
    excess = (
        ((by_block @ influence) ** 2).sum() * _BLOCKS / (_BLOCKS - 1) / max(counts @ influence**2, 1e-300)
    )
    return math.sqrt(excess) if excess > _CHANCE_EXCESS else 1.0


def _null_rows(counts: Array, rho: float, signed: bool) -> float:
    """Bound the number of null rows. Each quadrant around the origin sets a bound, with room for chance."""
    both = np.array([counts, _chances(rho, signed)[:, 0]]).reshape(2, *[math.isqrt(len(counts))] * 2)
    centre = slice(_REACH - 2, _REACH + 2) if signed else slice(2)
    sides = 2 if signed else 1
    seen, chance = both[:, centre, centre].reshape(2, sides, 2, sides, 2).sum(axis=(2, 4))
    return float(((seen + 2 * np.sqrt(seen + 1)) / chance).min())


def _plain_correlation(grid: Array, signed: bool) -> float:
    """Return the correlation of all rows. Without signs, use that squared z-scores correlate at ρ²."""
    z = _WIDTH * (np.arange(-_REACH, _REACH) + 0.5)
    values = z if signed else z**2
    (first, shared), (_, second) = np.cov(
        np.repeat(values, len(z)), np.tile(values, len(z)), fweights=grid.ravel()
    )
    rho = float(shared / max(math.sqrt(first * second), 1e-12))
    return min(max(rho if signed else math.sqrt(max(rho, 0.0)), -_LARGEST), _LARGEST)


def _chances(rho: float, signed: bool) -> Array:
    """Return each cell's chance (a row) under each pair of effects (a column). The first is the null."""
    reach = _REACH + max(_EFFECTS)
    edges = _WIDTH * np.arange(-reach, reach + 1)
    x = edges[:-1, None] + _WIDTH * _NODES
    below = special.ndtr((edges - rho * x[..., None]) / math.sqrt(1 - rho**2))
    strips = np.einsum("ik,ikj->ij", _WIDTH * _WEIGHTS * np.exp(-(x**2) / 2) / math.sqrt(2 * math.pi), below)
    cdf = np.vstack([np.zeros(len(edges)), strips.cumsum(axis=0)])
    shifted = reach + np.arange(-_REACH, _REACH + 1) - np.array(_EFFECTS)[:, None]
    shifted[:, 0], shifted[:, -1] = 0, 2 * reach
    chances = np.diff(np.diff(cdf[shifted[:, None, :, None], shifted[None, :, None, :]], axis=2), axis=3)
    return (chances if signed else _folded(chances)).reshape(len(_EFFECTS) ** 2, -1).T


def _folded(grid: Array) -> Array:
    grid = grid[..., _REACH:] + grid[..., _REACH - 1 :: -1]
    return grid[..., _REACH:, :] + grid[..., _REACH - 1 :: -1, :]
