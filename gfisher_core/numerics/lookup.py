"""Linear interpolation on an even grid, several times faster than `numpy.interp`."""

from typing import Any

import numpy as np

from gfisher_core.arrays import Array


class Lookup:
    """One or more functions tabulated at 0, 1, 2, …, and held at their end values outside."""

    def __init__(self, values: Array, dtype: Any = float) -> None:
        values = np.atleast_2d(values)
        self.size = values.shape[1]
        slopes = np.diff(values, append=values[:, -1:])
        self._slopes = slopes.astype(dtype).ravel()
        self._intercepts = (values - slopes * np.arange(self.size)).astype(dtype).ravel()

    def __call__(self, position: Array, which: Array | None = None) -> Array:
        """Values at `position`, which is overwritten. `which` picks the function for each column."""
        position.clip(0, self.size - 1, out=position)
        cell = position.astype(np.intp)
        if which is not None:
            cell += which * self.size
        position *= self._slopes.take(cell, mode="wrap")
        position += self._intercepts.take(cell, mode="wrap")
        return position
