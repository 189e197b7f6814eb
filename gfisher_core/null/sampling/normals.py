"""Seeded streams of random numbers, and normal draws in batches."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from gfisher_core.arrays import Array
from gfisher_core.parallel import beat


def stream(*key: int) -> np.random.Generator:
    """Return a generator that is fixed by the key, and independent of that of any other key."""
    return np.random.Generator(np.random.SFC64([*key, len(key)]))


def standard_normal(rng: np.random.Generator, rows: int, columns: int, dtype: Any = np.float32) -> Array:
    """Draw a matrix of standard normals.

    In single precision, Box and Muller's transform is four times as fast as NumPy's own sampler.
    """
    if dtype != np.float32:
        return rng.standard_normal((rows, columns))
    pairs = (rows * columns + 1) // 2
    both = rng.bit_generator.random_raw(pairs).view(np.uint32).astype(np.float32)
    radius, angle = both[:pairs], both[pairs:]
    radius += 0.5
    radius *= 2.0**-32
    length = np.sqrt(-2 * np.log(radius))
    angle *= 2 * math.pi * 2.0**-32
    np.multiply(np.cos(angle), length, out=radius)
    np.multiply(np.sin(angle), length, out=angle)
    return both[: rows * columns].reshape(rows, columns)


def batch_size(n: int) -> int:
    """Choose the draws in a batch: few enough for the cache, and enough for a quick matrix product."""
    return min(max(100_000 // n, 256 if n < 50_000 else 64), 8192)


def batches(draws: int, n: int) -> Iterator[int]:
    """Yield the size of each batch, and between them give the user a chance to stop the work."""
    size = batch_size(n)
    for done in range(0, draws, size):
        beat()
        yield min(size, draws - done)


def t_scales(rng: np.random.Generator, rows: int, nu: float) -> Array:
    """Draw the column of factors that turns rows of normals into multivariate t."""
    return np.sqrt(nu / rng.chisquare(nu, (rows, 1)))
