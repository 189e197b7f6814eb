"""A statistic in the form that the sampler needs: one that is quick to evaluate on many draws.

Computing a χ² quantile for every input of every draw would take nearly all of the time. So each term is
tabulated once as a function of z, and is then read from the table by linear interpolation.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from typing import Any

import numpy as np
from scipy import special

from gfisher_core.arrays import Array, weighted_rows
from gfisher_core.inputs.loadings import Loadings
from gfisher_core.null.model import Model
from gfisher_core.null.numerics.gamma import scalar_gamma_logsf
from gfisher_core.null.numerics.lookup import LookupTable, cubic
from gfisher_core.null.sampling.normals import batches, standard_normal, t_scales
from gfisher_core.null.terms import chi_square_term

# Two-sided tables run along √|z|, which follows the cusp at 0. One-sided tables run along z.
_CELLS = {2: 512, 1: 64}
_FARTHEST = 32768
_STEP = 0.1

Evaluator = Callable[[Array, Array | None], Array]
"""A function that gives the statistic of many draws.

It takes their coordinates, with a row for each draw, and the radius by which to multiply each draw's
z-scores, or None for 1.
"""


class SampledStatistic(ABC):
    """A positive function of z that passes any high level just once along each ray from the origin."""

    sides: int
    """It is 2 if the function is the same at z and −z, and otherwise 1."""
    slopes: Array
    """Roughly how much each input's z² counts. The sampler aims along the axes of Σ slopeᵢ zᵢ²."""
    reads_signs = False
    """Whether its evaluator takes the z-scores themselves. Otherwise a two-sided one gets only √|z|."""
    needs_double = False
    """Whether single precision is too coarse for it."""
    smooth = True
    """It is False for a function with kinks or jumps, whose crossings must be searched more finely."""
    ray_cost = 0
    """What one ray costs, in plain draws, if that is more than for a sum of χ² terms."""
    smooth_tail = True
    """It is False if its survival curve may have steps, which a few knots would miss."""

    def coordinates(self, z: Array) -> Array:
        """Turn z-scores into what the evaluator takes."""
        return z if self.reads_signs else table_coordinates(z, self.sides)

    @abstractmethod
    def evaluator(self, level: float, dtype: Any) -> Evaluator:
        """Return an evaluator that is accurate wherever the tail beyond `level` has its mass."""

    @abstractmethod
    def neg_log_p(self, level: float) -> float:
        """Guess −log P(statistic > level). The guess only aims the sampler, so it may be rough."""

    def observer(self, level: float) -> Callable[[Array], Array]:
        """Return a function from rows of z-scores to the statistic, which is accurate up to `level`."""
        dtype = np.float64 if self.needs_double else np.float32
        evaluate = self.evaluator(level, dtype)
        return lambda z: evaluate(self.coordinates(z.astype(dtype, copy=False)), None)


def table_coordinates(z: Array, sides: int) -> Array:
    """Return the position of each z-score along the tables of terms."""
    return np.sqrt(np.abs(z)) if sides == 2 else z


class SampledChiSquareSum(SampledStatistic):
    """The GFisher statistic Σ wᵢTᵢ, with each Tᵢ read from the table for its degrees of freedom."""

    def __init__(self, model: Model) -> None:
        terms = model.terms
        self.sides, self._weights = terms.sides, terms.weights
        self._mean, self._variance = model.mean, model.rough_variance
        self._distinct_df: tuple[float, ...] = (terms.common_df or 0.0,)
        self._df_index: Array | None = None
        if terms.common_df is None:
            distinct, self._df_index = np.unique(terms.df, return_inverse=True)
            self._distinct_df = tuple(distinct.tolist())
        self.needs_double = not (self._distinct_df[0] >= 0.5 and self._distinct_df[-1] <= 1000)
        chords = _chords(self._distinct_df, self.sides)
        self.slopes = terms.weights * chords[0 if self._df_index is None else self._df_index]
        self._tables: dict[tuple[int, Any], LookupTable] = {}

    def neg_log_p(self, level: float) -> float:
        return gamma_neg_log_p(level, self._mean, self._variance)

    def evaluator(self, level: float, dtype: Any) -> Evaluator:
        terms, weights = self._terms(level, dtype), self._weights.astype(dtype)
        return lambda coords, radius: weighted_rows(terms(coords, radius), weights)

    def gradient(self, z: Array, level: float) -> Array:
        """Return ∂T/∂z for each row of z, over a step that is wide enough to round off the cusp at 0."""
        dtype = np.float64 if self.needs_double else np.float32
        ends = np.concatenate([z + _STEP, z - _STEP], dtype=dtype)
        terms = self._terms(level, dtype)(self.coordinates(ends), None)
        return (terms[: len(z)] - terms[len(z) :]) * (self._weights / (2 * _STEP)).astype(dtype)

    def _terms(self, level: float, dtype: Any) -> Evaluator:
        """Return a function that gives each Tᵢ before its weight is applied."""
        reach = table_reach(max(level - self._mean, 0) / self._weights.max())
        if (reach, dtype) not in self._tables:
            # Many tests share the table of a common df. One with a df for each input is too large to cache.
            make = _table if self._df_index is None else _table.__wrapped__
            self._tables[reach, dtype] = make(self._distinct_df, self.sides, reach, dtype)
        return partial(_look_up, self._tables[reach, dtype], self._df_index, self.sides, dtype)


def gamma_neg_log_p(level: float, mean: float, variance: float) -> float:
    """Return −log p at `level` under the gamma distribution with this mean and variance."""
    return -scalar_gamma_logsf(level * mean / variance, mean**2 / variance)


def table_reach(largest_term: float) -> int:
    """Choose the largest |z| of a table, well beyond the z at which one term reaches `largest_term`."""
    return min(2 ** math.ceil(math.log2(2 * math.sqrt(largest_term) + 10)), _FARTHEST)


def fisher_terms(sides: int, reach: int, dtype: Any) -> Evaluator:
    """Return a function that gives −2 log p for each input of each draw, for |z| up to `reach`."""
    return partial(_look_up, _table((2.0,), sides, reach, dtype), None, sides, dtype)


@lru_cache(maxsize=64)
def _chords(distinct: tuple[float, ...], sides: int) -> Array:
    """Return how fast each Tᵢ grows with z², as the slope of its chord from z = 0.5 to z = 3."""
    low, high = chi_square_term(np.array([[0.5], [3.0]]), np.array(distinct), sides)
    # An input of tiny df wakes only beyond z = 3, and then grows like any other.
    return np.maximum((high - low) / 8.75, 0.3)


@lru_cache(maxsize=64)
def _table(distinct: tuple[float, ...], sides: int, reach: int, dtype: Any) -> LookupTable:
    """Build one table that holds a row of Tᵢ for each of the `distinct` degrees of freedom."""
    return LookupTable(np.array([_tabulate(df, sides, reach) for df in distinct]), dtype)


def _look_up(
    table: LookupTable, which: Array | None, sides: int, dtype: Any, coords: Array, radius: Array | None
) -> Array:
    """Read each input's term from the table. `which` gives each input's row, if there are several."""
    if radius is None:
        position = coords * _CELLS[sides]
    else:
        position = coords * (table_coordinates(radius, sides) * _CELLS[sides]).astype(dtype)[:, None]
    if sides == 1:
        position += table.size // 2
    return table(position, which)


@lru_cache(maxsize=256)
def _tabulate(df: float, sides: int, reach: int) -> Array:
    """Return Tᵢ on the table's grid.

    The exact quantile is too slow for so many points, so it is computed on a coarse grid and interpolated in
    logs.
    """
    if sides == 2:
        z = (np.arange(1, math.ceil(math.sqrt(reach) * _CELLS[2]) + 1) / _CELLS[2]) ** 2
        fine = np.log(z)
        coarse = np.concatenate([np.linspace(fine[0], -2.1, 80), np.arange(-2, fine[-1] + 0.05, 0.02)])
        nodes = np.exp(coarse)
        log_below = np.log(special.erf(nodes / math.sqrt(2)))
    else:
        fine = np.arcsinh(np.arange(-reach * _CELLS[1], reach * _CELLS[1] + 1) / _CELLS[1]).clip(min=-4.2)
        coarse = np.arange(-4.2, fine[-1] + 0.05, 0.015)
        nodes = np.sinh(coarse)
        log_below = special.log_ndtr(nodes)
    exact = chi_square_term(nodes, df, sides)
    # Where the quantile underflows, the first term of its series is exact.
    series = math.log(2) + (log_below + math.lgamma(df / 2 + 1)) * 2 / df
    logs = np.where(exact > 1e-200, np.log(np.maximum(exact, 1e-200)), series)
    values = np.exp(cubic(coarse, np.maximum(logs, -1e4), fine).clip(max=logs[-1]))
    return np.concatenate([[0.0], values]) if sides == 2 else values


def z_draws(
    loadings: Loadings, draws: int, rng: np.random.Generator, nu: float = math.inf, dtype: Any = np.float32
) -> Iterator[Array]:
    """Yield batches of z-scores under the null: normal, or multivariate t with `nu` degrees of freedom."""
    for size in batches(draws, len(loadings)):
        z = loadings.spread(standard_normal(rng, size, loadings.width, dtype))
        if nu < math.inf:
            z *= t_scales(rng, size, nu).astype(dtype)
        yield z


def statistic_draws(
    statistic: SampledStatistic,
    loadings: Loadings,
    draws: int,
    rng: np.random.Generator,
    *,
    level: float,
    nu: float = math.inf,
) -> Iterator[Array]:
    """Yield batches of plain draws of the statistic, which are accurate up to `level`."""
    observe = statistic.observer(level)
    for z in z_draws(loadings, draws, rng, nu, np.float64 if statistic.needs_double else np.float32):
        yield observe(z)
