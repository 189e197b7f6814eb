"""A valid correlation matrix as z = L x, and the axes on which a weighted sum of squares is diagonal."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import linalg

from gfisher_core.arrays import Array, weighted_rows
from gfisher_core.inputs.correlation import Correlation, FactoredCorrelation
from gfisher_core.inputs.loadings import Loadings
from gfisher_core.parallel import one_thread

# Up to this rank, rotating L once is cheaper than rotating every draw.
_LARGEST_ROTATED = 128
_ALWAYS_ROTATED = 40
_LOWER = np.tri(128)
_ROUNDOFF = {np.float32: 3e-7, np.float64: 1e-13}


def cholesky_factor(corr: Array) -> Array:
    """Return an n × rank matrix L with L Lᵀ = corr. Pivoting makes that work for a singular matrix."""
    factor, pivots, rank, _ = linalg.lapack.dpstrf(corr.T, tol=1e-10)
    loadings = np.empty((len(corr), rank))
    # LAPACK leaves the other triangle as it found it.
    lower = _LOWER[: len(corr), :rank] if len(corr) <= len(_LOWER) else np.tri(len(corr), rank, dtype=bool)
    loadings[pivots - 1] = factor[:rank].T * lower
    return loadings


class Eigenbasis:
    """The coordinates in which the sampler works: z = loadings · x, with x standard normal.

    Q = Σ slopeᵢ zᵢ² / `top` is a quadratic form that resembles the statistic, and `spectrum` holds its
    eigenvalues. If the basis is `rotated`, Q = Σ spectrumₖ xₖ². Only a tilt needs that, and it trebles the
    cost.
    """

    def __init__(self, factor: Loadings, slopes: Array, sides: int, dtype: Any, *, rotated: bool) -> None:
        solve = linalg.lapack.ssyevd if dtype == np.float32 else linalg.lapack.dsyevd
        # LAPACK reduces a matrix in blocks only if it is given room to.
        room = 1 + factor.width * (64 + 2 * factor.width * rotated)
        gram = factor.gram(slopes, dtype).T
        values, vectors, failed = solve(gram, compute_v=rotated, lower=True, lwork=room, overwrite_a=True)
        if failed:
            raise np.linalg.LinAlgError("The eigenvalues did not converge.")
        if rotated and factor.centre is not None:
            # Genotypes have a column for each person, whatever their rank.
            first = min(int(np.searchsorted(values, _ROUNDOFF[dtype] * values[-1])), len(values) - 2)
            values, vectors = values[first:], vectors[:, first:]
        self._factor, self._rotation, self.rotated, self.dtype = factor, vectors, rotated, dtype
        self.n, self.sides, self.rank, self.top = len(factor), sides, len(values), float(values[-1])
        self.spectrum = np.maximum(values.astype(float) / self.top, 0)
        self.slopes = (slopes / self.top).astype(dtype)
        drift = np.zeros(self.rank)
        drift[-1] = 1.0
        if sides == 1:
            drift = factor.gather(slopes.astype(dtype))
            drift = (drift @ vectors if rotated else drift).astype(float)
            drift /= max(float(np.linalg.norm(drift)), 1e-300)
        self.drift = drift
        """Where Σ slopeᵢ zᵢ rises. A two-sided tail takes the leading axis instead, both ways."""

    @cached_property
    def loadings(self) -> Array:
        return self._factor.spread(self._rotation.T).T

    def z(self, x: Array) -> Array:
        if not self.rotated:
            return self._factor.spread(x)
        if self.rank <= _LARGEST_ROTATED or "loadings" in vars(self):
            return x @ self.loadings.T
        return self._factor.spread(x @ self._rotation.T)

    def q(self, squares: Array, z: Array) -> Array:
        """Return Q for each draw, from its x² and its z."""
        if self.rotated:
            return weighted_rows(squares, self.spectrum.astype(self.dtype))
        return weighted_rows(z * z, self.slopes)


def _normalised(weights: Array) -> Array:
    return (weights / weights.max()).astype(np.float32)


class Factor:
    """The costly decompositions of one matrix, which are kept for every statistic that uses it."""

    def __init__(self, matrix: Correlation) -> None:
        self.matrix = matrix
        self._given = matrix.loadings if isinstance(matrix, FactoredCorrelation) else None
        self._bases: dict[tuple[bytes, int, Any, bool], Eigenbasis] = {}
        self.tails: dict[Any, Any] = {}
        """Tails that were estimated ahead of their turn, until they are asked for."""

    @cached_property
    def loadings(self) -> Loadings:
        if self._given is not None:
            return self._given
        # Rounding decides between tied pivots, so the same seed needs the same number of threads.
        with one_thread(self.held_rows):
            return Loadings(cholesky_factor(self.matrix.values))

    @property
    def held_rows(self) -> int:
        """The size of the matrix if it is held whole, or 0 if only its loadings are."""
        return len(self.matrix) if self._given is None else 0

    @cached_property
    def is_identity(self) -> bool:
        return self._given is None and np.count_nonzero(self.matrix.values) == len(self.matrix)

    def basis(self, slopes: Array, sides: int, dtype: Any, *, rotated: bool = True) -> Eigenbasis:
        """Return the basis for these slopes.

        The largest slope is scaled to 1, so that statistics which differ only in a common df share one basis.
        """
        return self.exact_basis(
            slopes, sides, dtype, rotated=rotated or self.loadings.width <= _ALWAYS_ROTATED
        )

    def exact_basis(self, slopes: Array, sides: int, dtype: Any, *, rotated: bool) -> Eigenbasis:
        """Return the basis for these slopes, which is rotated only if that is asked for."""
        slopes = _normalised(slopes)
        key = (slopes.tobytes(), sides, dtype, rotated)
        if key not in self._bases:
            self._bases[key] = Eigenbasis(self.loadings, slopes.astype(float), sides, dtype, rotated=rotated)
        return self._bases[key]

    def rows(self, which: Array) -> Array:
        """Return some rows of the matrix."""
        if self._given is None:
            return self.matrix.values[which]
        return self._given.spread(self._given.rows(which, np.float32)).astype(float)

    def common_signs(self) -> Array | None:
        """Return each input's sign against the first if all are perfectly correlated, or else None."""
        if self._given is None:
            first = self.matrix.values[0]
        else:
            # The last input alone nearly always settles it.
            row = self._given.rows(slice(1), np.float64)
            first = self._given.rows(slice(-1, None), np.float64) @ row[0]
            if abs(first[0]) > 0.999:
                first = self._given.spread(row)[0]
        return np.sign(first) if np.abs(first).min() > 1 - 1e-12 else None

    def spectrum(self, weights: Array) -> Array:
        """Return the eigenvalues of Σ wᵢ zᵢ², in double precision."""
        if self._given is not None:
            return np.linalg.eigvalsh(self._given.gram(weights, np.float64))
        roots = np.sqrt(weights)
        return np.linalg.eigvalsh(self.matrix.values * roots * roots[:, None])

    def known_spectrum(self, weights: Array) -> Array | None:
        """Return those eigenvalues from a basis that was made for these weights, or None if none was."""
        wanted = _normalised(weights).tobytes()
        basis = next((basis for key, basis in self._bases.items() if key[0] == wanted), None)
        return None if basis is None else basis.spectrum * (basis.top * weights.max())

    def sum_variance(self, weights: Array) -> float:
        """Return the variance of Σ wᵢ zᵢ."""
        if self._given is None:
            return float(weights @ self.matrix.values @ weights)
        return float((self._given.gather(weights) ** 2).sum())
