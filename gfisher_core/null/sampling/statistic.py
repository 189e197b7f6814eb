"""A statistic evaluated on many draws at once, from a table of z → Tᵢ."""

import math
from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from typing import Any, Protocol

import numpy as np
from scipy import special

from gfisher_core.arrays import Array, weighted_rows
from gfisher_core.inputs.loadings import Loadings
from gfisher_core.null.model import Model
from gfisher_core.null.numerics.gamma import scalar_gamma_logsf
from gfisher_core.null.numerics.lookup import Lookup, cubic
from gfisher_core.null.sampling.normals import batches, standard_normal, t_scales
from gfisher_core.null.terms import transform

# Two-sided tables run along √|z|, which follows the cusp at 0. One-sided tables run along z.
_CELLS = {2: 512, 1: 64}
_FARTHEST = 32768
_STEP = 0.1

Evaluator = Callable[[Array, Array | None], Array]
"""(coordinates of some directions, radius of each or None for 1) → the score of each."""


class Score(Protocol):
    """A positive function of z that passes any high level once along each ray from the origin."""

    sides: int
    needs_double: bool
    kinked: bool
    """Whether it is the largest of several smooth ones, so that a secant misses where they meet."""
    slopes: Array
    """Roughly how much each input counts."""

    def evaluator(self, level: float, dtype: Any) -> Evaluator:
        """Accurate wherever the tail beyond `level` has its mass."""

    def depth(self, level: float) -> float:
        """A guess at -log P(score > level)."""


def coordinates(z: Array, sides: int) -> Array:
    """z-scores as the evaluators take them."""
    return np.sqrt(np.abs(z)) if sides == 2 else z


class StatisticScore:
    kinked = False

    def __init__(self, model: Model) -> None:
        self._statistic = statistic = model.statistic
        self._mean, self._variance = model.mean, model.rough_variance
        self._distinct: tuple[float, ...] = (statistic.common_df or 0.0,)
        self._which: Array | None = None
        if statistic.common_df is None:
            distinct, self._which = np.unique(statistic.df, return_inverse=True)
            self._distinct = tuple(distinct.tolist())
        self.sides = statistic.sides
        self.needs_double = not (self._distinct[0] >= 0.5 and self._distinct[-1] <= 1000)
        self.slopes = (
            statistic.weights * _chords(self._distinct, self.sides)[0 if self._which is None else self._which]
        )
        self._tables: dict[tuple[int, Any], Lookup] = {}

    def depth(self, level: float) -> float:
        return -scalar_gamma_logsf(level * self._mean / self._variance, self._mean**2 / self._variance)

    def evaluator(self, level: float, dtype: Any) -> Evaluator:
        terms, weights = self._terms(level, dtype), self._statistic.weights.astype(dtype)
        return lambda coords, radius: weighted_rows(terms(coords, radius), weights)

    def gradient(self, z: Array, level: float) -> Array:
        """∂T/∂z in each row, over a step that is wide enough to round off the cusp at 0."""
        dtype = np.float64 if self.needs_double else np.float32
        ends = np.concatenate([z + _STEP, z - _STEP], dtype=dtype)
        terms = self._terms(level, dtype)(coordinates(ends, self.sides), None)
        return (terms[: len(z)] - terms[len(z) :]) * (self._statistic.weights / (2 * _STEP)).astype(dtype)

    def _terms(self, level: float, dtype: Any) -> Evaluator:
        """Each Tᵢ, before its weight."""
        # One input could reach the level alone well before the table ends, so its end has no weight.
        alone = math.sqrt(max(level - self._mean, 0) / self._statistic.weights.max())
        reach = min(2 ** math.ceil(math.log2(2 * alone + 10)), _FARTHEST)
        if (reach, dtype) not in self._tables:
            # Many tests share the table of a common df. One for each input is too large to keep.
            make = _table if self._which is None else _table.__wrapped__
            self._tables[reach, dtype] = make(self._distinct, self.sides, reach, dtype)
        return partial(_look_up, self._tables[reach, dtype], self._which, self.sides, dtype)


@lru_cache(maxsize=64)
def _chords(distinct: tuple[float, ...], sides: int) -> Array:
    """How fast each Tᵢ grows with z²."""
    low, high = transform(np.array([[0.5], [3.0]]), np.array(distinct), sides)
    # An input of tiny df wakes only beyond z = 3, and then grows like any other.
    return np.maximum((high - low) / 8.75, 0.3)


@lru_cache(maxsize=64)
def _table(distinct: tuple[float, ...], sides: int, reach: int, dtype: Any) -> Lookup:
    return Lookup(np.array([_tabulate(df, sides, reach) for df in distinct]), dtype)


def _look_up(
    table: Lookup, which: Array | None, sides: int, dtype: Any, coords: Array, radius: Array | None
) -> Array:
    if radius is None:
        position = coords * _CELLS[sides]
    else:
        position = coords * (coordinates(radius, sides) * _CELLS[sides]).astype(dtype)[:, None]
    if sides == 1:
        position += table.size // 2
    return table(position, which)


@lru_cache(maxsize=256)
def _tabulate(df: float, sides: int, reach: int) -> Array:
    """Tᵢ on the table's grid, by interpolation: the exact quantile is too slow for so many points."""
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
    exact = transform(nodes, df, sides)
    # Where the quantile underflows, the first term of its series is exact.
    series = math.log(2) + (log_below + math.lgamma(df / 2 + 1)) * 2 / df
    logs = np.where(exact > 1e-200, np.log(np.maximum(exact, 1e-200)), series)
    values = np.exp(cubic(coarse, np.maximum(logs, -1e4), fine).clip(max=logs[-1]))
    return np.concatenate([[0.0], values]) if sides == 2 else values


def z_draws(
    loadings: Loadings, draws: int, rng: np.random.Generator, nu: float = math.inf, dtype: Any = np.float32
) -> Iterator[Array]:
    """Batches of z-scores: normal, or multivariate t with `nu` df."""
    for size in batches(draws, len(loadings)):
        z = loadings.spread(standard_normal(rng, size, loadings.width, dtype))
        if nu < math.inf:
            z *= t_scales(rng, size, nu).astype(dtype)
        yield z


def score_draws(
    score: Score,
    loadings: Loadings,
    draws: int,
    rng: np.random.Generator,
    *,
    level: float,
    nu: float = math.inf,
) -> Iterator[Array]:
    """Batches of scores, accurate up to `level` and beyond."""
    dtype = np.float64 if score.needs_double else np.float32
    evaluate = score.evaluator(level, dtype)
    for z in z_draws(loadings, draws, rng, nu, dtype):
        yield evaluate(coordinates(z, score.sides), None)
