"""A correlation matrix held as L Lᵀ, so that a gene with more variants than people needs no n × n array."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any

import numpy as np

from gfisher_core.arrays import Array
from gfisher_core.parallel import beat

_BLOCK_CELLS = 2**23


@dataclass(frozen=True, eq=False)
class Loadings:
    """The matrix L, with a row of length 1 for each input.

    Genotypes stay as bytes, and are standardised a block at a time.
    """

    data: Array
    centre: Array | None = None
    scale: Array | None = None
    """Subtracting `centre` from a row of `data` and applying this scale gives that row of L."""

    def __len__(self) -> int:
        return len(self.data)

    @property
    def width(self) -> int:
        return self.data.shape[1]

    def rows(self, which: Array | slice, dtype: Any) -> Array:
        block = self.data[which].astype(dtype)
        if self.centre is not None and self.scale is not None:
            block -= self.centre[which, None].astype(dtype)
            block *= self.scale[which, None].astype(dtype)
        return block

    def take(self, which: Array) -> "Loadings":
        centre, scale = (None if part is None else part[which] for part in (self.centre, self.scale))
        return Loadings(self.data[which], centre, scale)

    def blocks(self, dtype: Any) -> Iterator[tuple[slice, Array]]:
        """Yield L a few rows at a time. A block must not be changed."""
        if dtype == np.float32 and self.data.size <= _BLOCK_CELLS:
            yield slice(None), self._single
            return
        height = max(_BLOCK_CELLS // self.width, 1)
        for start in range(0, len(self), height):
            beat()
            yield (part := slice(start, start + height)), self.rows(part, dtype)

    @cached_property
    def _single(self) -> Array:
        return self.rows(slice(None), np.float32)

    def spread(self, x: Array) -> Array:
        """Return x Lᵀ, which holds the z-scores of each row of x."""
        z = np.empty((len(x), len(self)), x.dtype)
        for part, block in self.blocks(x.dtype):
            np.matmul(x, block.T, out=z[:, part])
        return z

    def gather(self, weights: Array) -> Array:
        """Return the weighted sum of the rows of L."""
        return reduce(np.add, (weights[..., part] @ block for part, block in self.blocks(weights.dtype)))

    def gram(self, weights: Array, dtype: Any) -> Array:
        """Return Lᵀ W L, which has the same nonzero eigenvalues as W^½ L Lᵀ W^½."""
        roots, total = np.sqrt(weights).astype(dtype), np.zeros((self.width, self.width), dtype)
        equal = weights.min() == weights.max() == 1
        for part, block in self.blocks(dtype):
            scaled = block if equal else block * roots[part, None]
            total += scaled.T @ scaled
        return total

    def product(self) -> Array:
        """Return the correlation matrix L Lᵀ."""
        whole = self.rows(slice(None), np.float64)
        corr = whole @ whole.T
        np.fill_diagonal(corr, 1.0)
        return corr.clip(-1, 1, out=corr)
