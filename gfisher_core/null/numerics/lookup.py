"""Interpolation in tables."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from gfisher_core.arrays import Array


class LookupTable:
    """One or more functions tabulated at 0, 1, 2, …, and held at their end values outside.

    The interpolation is linear, and several times as fast as `numpy.interp`.
    """

    def __init__(self, values: Array, dtype: Any = float) -> None:
        values = np.atleast_2d(values)
        self.size = values.shape[1]
        self._first, self._last = np.array([0, self.size - 1], dtype)
        slopes = np.diff(values, append=values[:, -1:])
        self._slopes = slopes.astype(dtype).ravel()
        self._intercepts = (values - slopes * np.arange(self.size)).astype(dtype).ravel()

    def __call__(self, position: Array, which: Array | None = None) -> Array:
        """Return the values at `position`, which is overwritten. `which` picks each column's function."""
        position.clip(self._first, self._last, out=position)
        cell = position.astype(np.intp)
        if which is not None:
            cell += which * self.size
        position *= self._slopes.take(cell, mode="wrap")
        position += self._intercepts.take(cell, mode="wrap")
        return position


def cubic(x: Array, y: Array, at: Array) -> Array:
    """Interpolate by the cubic through the four nearest of the rising points x.

    SciPy's splines would do, but importing them takes longer than most tests.
    """
    first = (np.searchsorted(x, at) - 2).clip(0, len(x) - 4)
    total, differences = y[first], y
    product = np.ones(len(at))
    # Newton's form: each order adds a divided difference times the product of the distances so far.
    for order in (1, 2, 3):
        differences = np.diff(differences) / (x[order:] - x[:-order])
        product *= at - x[first + order - 1]
        total += differences[first] * product
    return total


def interpolate_over_p(log_p: Array, count: int, compute: Callable[[int], tuple[float, ...]]) -> list[Array]:
    """Give every entry of `log_p` some costly quantities that change smoothly with the p-value.

    `compute` takes the index of one entry. It is called for at most `count` entries, which are spread evenly
    from the largest p-value to the smallest. Returns an array for each of the quantities that it gives.
    """
    position = np.arcsinh(-special.ndtri_exp(np.minimum(log_p, -1e-6)))
    order = np.argsort(position)
    wanted = np.linspace(position.min(), position.max(), count)
    anchors = order[np.unique(np.searchsorted(position[order], wanted).clip(max=len(order) - 1))]
    values = np.array([compute(int(anchor)) for anchor in anchors])
    return [np.interp(position, position[anchors], column) for column in values.T]
