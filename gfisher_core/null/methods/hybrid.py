"""The hybrid method: moment-ratio matching with the quadratic surrogate's skewness and kurtosis."""

from collections.abc import Iterator

import numpy as np

from gfisher_core.arrays import Array
from gfisher_core.null.distribution import Sampling
from gfisher_core.null.families import Gamma
from gfisher_core.null.methods.surrogate import layers, surrogate_correlation
from gfisher_core.null.model import Model

# Single precision halves the cost of the product, and moves the fitted shape by about a millionth.
_LARGEST_IN_DOUBLE = 300


def hybrid(model: Model, _: Sampling) -> Gamma:
    """Fit the shifted gamma, from the traces of the second, third and fourth powers of the surrogate."""
    terms = model.terms
    if model.n > 100 and model.is_independent:
        second, third, fourth = (float(terms.df @ terms.weights**k) for k in (2, 3, 4))
        return fit_hybrid(model.mean, 2 * second, second, third, fourth)
    nested = layers(surrogate_correlation(model), terms)
    if terms.common_df:
        # No entry of M is capped then, so Q has the statistic's own variance.
        second, third, fourth = _traces(*next(nested))
        return fit_hybrid(model.mean, 2 * second, second, third, fourth)
    second = third = fourth = 0.0
    for layer, square, df in _squared(nested):
        second += df * float(square.trace())
        third += df * float(np.vdot(square, layer))
        fourth += df * float(np.vdot(square, square))
    return fit_hybrid(model.mean, model.variance, second, third, fourth)


def _traces(layer: Array, df: float) -> tuple[float, float, float]:
    """Return df times the traces of a symmetric matrix's second, third and fourth powers."""
    second = df * float(np.vdot(layer, layer))
    if len(layer) <= _LARGEST_IN_DOUBLE:
        square = layer @ layer
        return second, df * float(np.vdot(square, layer)), df * float(np.vdot(square, square))
    layer = layer.astype(np.float32)
    square = layer @ layer.T
    third, fourth = (df * float(np.vecdot(square, other).sum(dtype=float)) for other in (layer, square))
    return second, third, fourth


def fit_hybrid(mean: float, variance: float, second: float, third: float, fourth: float) -> Gamma:
    """Fit the gamma from the traces of the surrogate's powers. Of the last two, only the ratio counts."""
    return Gamma.matching(mean, variance, second * (third / fourth) ** 2 / 2)


def _squared(nested: Iterator[tuple[Array, float]]) -> Iterator[tuple[Array, Array, float]]:
    """Yield each layer with its square. A layer is a corner of the last, so one full product serves all."""
    last, df = next(nested)
    square = last @ last.T
    yield last, square, df
    for layer, df in nested:
        gone = len(last) - len(layer)
        square = square[gone:, gone:] - last[gone:, :gone] @ last[:gone, gone:]
        last = layer
        yield layer, square, df
