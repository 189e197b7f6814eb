"""The rotation test: the exact null when the p-values and their matrix come from the same observations.

Let each p-value be that of a t-test of one outcome against the same predictor, and let R = L Lᵀ be the
outcomes' correlation in those N observations. Under the null, the outcomes' correlations with the predictor
are r = L u, where u is uniform on the unit sphere in N − 1 dimensions. Given R, that is exact for normal
outcomes, whatever the population's matrix (Langsrud, Rotation tests, Statistics and Computing 15, 2005).
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import special

from gfisher_core.arrays import Array
from gfisher_core.errors import InputError
from gfisher_core.io.association.tail_areas import log_p_of
from gfisher_core.notes import Note
from gfisher_core.null.distribution import NullDistribution, Sampling
from gfisher_core.null.factor import Factor
from gfisher_core.null.model import Model
from gfisher_core.null.numerics.lookup import LookupTable
from gfisher_core.null.sampling.splitting import Splitting

Observer = Callable[[Array], Array]

# The share of the variation that may lie beyond the N − 1 dimensions, as it does in a rounded matrix.
_MOST_ROUNDED = 0.03
_CELLS = 128
# The tables of a statistic's terms reach the z-score at which one input alone would give this level.
_LEVEL = 4000.0


def rotation(model: Model, sampling: Sampling) -> NullDistribution:
    """Return the distribution of the model's statistic under random rotations."""
    observe = model.statistic.observer(model, _LEVEL * model.n)
    null = rotation_null(observe, model.factor, sampling)
    if model.statistic.is_signed(model.terms):
        null._lowest = -math.inf
    return null


def rotation_null(observe: Observer, factor: Factor, sampling: Sampling) -> NullDistribution:
    """Return the distribution of any function of the z-scores, on a matrix that knows its sample size."""
    size = factor.matrix.sample_size
    if size is None:
        raise InputError("The same-sample test needs the number of observations. Give the sample size.")
    loadings, notes = _within_sample(factor, size)

    def of_direction(u: Array) -> Array:
        return observe(_z_scores(u @ loadings.T.astype(u.dtype, copy=False), size))

    null = Splitting(of_direction, size - 1, loadings.shape[1], len(loadings), sampling)
    null.notes = notes
    return null


def _within_sample(factor: Factor, size: int) -> tuple[Array, tuple[Note, ...]]:
    """Return L with at most N − 1 columns, which is all that N centred observations can span."""
    loadings = factor.loadings.rows(slice(None), np.float64)
    if loadings.shape[1] < size:
        return loadings, ()
    values, vectors = np.linalg.eigh(loadings.T @ loadings)
    beyond = float(values[: 1 - size].sum() / values.sum())
    if beyond > _MOST_ROUNDED:
        raise InputError(
            f"This matrix cannot come from {size:,} observations: {beyond:.0%} of its variation lies beyond "
            f"the {size - 1:,} dimensions that they span. Check the sample size, and that all outcomes were "
            "measured in the same people."
        )
    loadings = loadings @ vectors[:, 1 - size :]
    loadings /= np.maximum(np.linalg.norm(loadings, axis=1, keepdims=True), 1e-12)
    text = (
        f"The matrix was cut to the rank of {size:,} observations, which moved {beyond:.1%} of its variation."
    )
    return loadings, (Note("cut-to-rank", text),) if beyond > 1e-6 else ()


def _z_scores(r: Array, size: int) -> Array:
    """Turn correlations with the predictor into the z-scores that have their t-tests' p-values."""
    largest = 1 - np.finfo(r.dtype).eps
    position = np.arctanh(np.minimum(np.abs(r), largest))
    position *= _CELLS * math.sqrt(size)
    return np.copysign(_z_table(size, r.dtype)(position), r)


@lru_cache(maxsize=16)
def _z_table(size: int, dtype: Any) -> LookupTable:
    """Tabulate |z| against √N times Fisher's transform of |r|, along which it is nearly straight."""
    transform = np.arange(_CELLS * min(18 * math.sqrt(size), 100)) / (_CELLS * math.sqrt(size))
    t = math.sqrt(size - 2) * np.sinh(transform)
    log_p = log_p_of("t", t, np.full(len(t), size - 2.0))
    return LookupTable(-special.ndtri_exp(log_p - math.log(2)), dtype)
