"""Plain simulation of the null."""

import math
from collections.abc import Iterator

import numpy as np

from gfisher_core.arrays import Array
from gfisher_core.sampling.normals import batches, standard_normal
from gfisher_core.sampling.score import Score, coordinates


def z_draws(loadings: Array, draws: int, rng: np.random.Generator, nu: float = math.inf) -> Iterator[Array]:
    """Batches of z-scores in the precision of `loadings`: normal, or multivariate t with `nu` df."""
    for size in batches(draws, len(loadings)):
        z = standard_normal(rng, size, loadings.shape[1], loadings.dtype) @ loadings.T
        if nu < math.inf:
            z *= np.sqrt(nu / rng.chisquare(nu, (size, 1))).astype(z.dtype)
        yield z


def score_draws(
    score: Score, loadings: Array, draws: int, rng: np.random.Generator, *, level: float, nu: float = math.inf
) -> Iterator[Array]:
    """Batches of scores, accurate up to `level` and beyond."""
    dtype = np.float64 if score.needs_double else np.float32
    evaluate = score.evaluator(level, dtype)
    for z in z_draws(loadings.astype(dtype), draws, rng, nu):
        yield evaluate(coordinates(z, score.sides), None)
