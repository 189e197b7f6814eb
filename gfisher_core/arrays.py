"""Array types, and the conversion of a caller's numbers."""

import math
import secrets
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gfisher_core.errors import InputError

Array = NDArray[Any]
Values = ArrayLike | dict[Any, float]
"""Numbers: one, a list, an array, a pandas Series, or a dict from labels."""
Seed = int | np.random.Generator | np.random.SeedSequence | None


def as_floats(values: Any, what: str) -> Array:
    """Convert a caller's values to double precision, with NaN for whatever is missing."""
    if type(values) is np.ndarray and values.dtype == np.float64:
        return values
    try:
        if hasattr(values, "to_numpy"):
            values = values.to_numpy(na_value=np.nan) if values.isna().any(axis=None) else values.to_numpy()
        if np.iscomplexobj(values):
            raise TypeError("complex numbers have no meaning here")
        if np.ma.isMaskedArray(values):
            return np.ma.filled(values.astype(float), np.nan)
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{what} must be numbers ({error}). Correct or remove that entry.") from None


def has_nan(values: Array) -> bool:
    """Say whether any value is NaN. The sum of squares tells without a temporary array, and is quick."""
    return math.isnan(np.vdot(values, values))


def weighted_rows(matrix: Array, weights: Array) -> Array:
    """Return `matrix @ weights`, in the way that is quickest in single precision."""
    # OpenBLAS's AVX-512 kernel for five columns reads stale memory, and may warn of a NaN that it never uses.
    return np.einsum("...j,j->...", matrix, weights) if len(weights) == 5 else matrix @ weights


def as_seed(rng: Seed) -> int:
    """Turn a seed or a generator into the one integer from which every random stream derives."""
    if isinstance(rng, int) and rng >= 0:
        return rng
    if rng is None:
        return secrets.randbits(63)
    try:
        return int(np.random.default_rng(rng).integers(2**63))
    except (TypeError, ValueError):
        raise InputError(f"The seed {rng!r} is not usable. Give a whole number of 0 or more.") from None


def row_blocks(n: int) -> Iterator[slice]:
    """Yield slices of the rows of an n × n matrix that are small enough to stay in the cache."""
    height = max(1, 32768 // n)
    return (slice(start, start + height) for start in range(0, n, height))
