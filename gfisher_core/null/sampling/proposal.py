"""The distribution from which directions are drawn: a mixture of tilted Gaussians.

A tilt stretches or shifts the null Gaussian towards the tail. Only the direction of each draw is kept, so the
density that the weights need is the Gaussian's, integrated over the radius. A broad component guards against
a tilt that has missed part of the tail (Hesterberg, Weighted average importance sampling and defensive
mixture distributions, Technometrics 37, 1995).
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from gfisher_core.arrays import Array, weighted_rows
from gfisher_core.null.factor import Eigenbasis
from gfisher_core.null.numerics.lookup import LookupTable


class Tilt(NamedTuple):
    """A Gaussian in x, described by a few numbers whatever the dimension."""

    stretch: float = 0.0
    """The log variance along the leading axis. The others follow as under the tilt exp(b Σ slopeᵢ zᵢ²)."""
    breadth: float = 0.0
    """The log of how far down the spectrum the axes are stretched as much as the leading one."""
    shift: float = 0.0
    """How far the mean moves along the basis's `drift`, in standard deviations."""
    spike: float = 0.0
    """How far the mean moves towards one input picked at random, for tails that any one input can reach."""

    def precision(self, basis: Eigenbasis) -> Array:
        """Return the inverse of the variance along each axis."""
        floor = math.exp(-self.stretch)
        return floor + (1 - floor) * np.maximum(1 - math.exp(self.breadth) * basis.spectrum, 0)


class Directions(NamedTuple):
    """What the densities need of unit vectors u: their squares, their part along the drift, and L u."""

    squares: Array
    along_drift: Array
    z: Array

    def take(self, rows: Array) -> "Directions":
        return Directions(*(part[rows] for part in self))


class Component:
    """One Gaussian of the mixture, N(P⁻¹η, P⁻¹). With a spike, each input has a vector η of its own."""

    def __init__(self, tilt: Tilt, basis: Eigenbasis, odds: Array | None) -> None:
        """Lay a tilt on a basis. `odds` holds each input's chance of being picked for a spike."""
        self.tilt, self._basis, self._odds, dtype = tilt, basis, odds, basis.dtype
        precision = tilt.precision(basis)
        self._precision = precision.astype(dtype)
        self._pull = tilt.shift and tilt.shift / math.sqrt(
            max(float(basis.drift**2 @ (1 / precision)), 1e-300)
        )
        self._mean = (self._pull * basis.drift / precision).astype(dtype)
        self._constant = (np.log(precision).sum() - tilt.shift**2 - tilt.spike**2) / 2
        if odds is not None:
            spreads = np.einsum("ik,ik,k->i", basis.loadings, basis.loadings, 1 / self._precision)
            self._pulls = tilt.spike / np.sqrt(np.maximum(spreads, 1))
            self._log_odds = np.log(odds).astype(dtype) - self._pulls * weighted_rows(
                basis.loadings, self._mean
            )

    def pick(self, count: int, rng: np.random.Generator) -> Array:
        """Choose the input that each draw's spike points at."""
        return (
            np.zeros(count, np.intp)
            if self._odds is None
            else rng.choice(len(self._odds), count, p=self._odds)
        )

    def place(self, noise: Array, picks: Array) -> Array:
        """Turn rows of standard normals into draws from this Gaussian."""
        x = noise / np.sqrt(self._precision)
        if self.tilt.shift:
            x += self._mean
        if self.tilt.spike:
            x += self._basis.loadings[picks] * self._pulls[picks, None] / self._precision
        return x

    def log_density(self, u: Directions) -> Array:
        """Return the log density of each direction, relative to the uniform distribution on the sphere."""
        basis, tilt = self._basis, self.tilt
        if not any(tilt):
            return np.zeros(len(u.z))
        quadratic = weighted_rows(u.squares, self._precision).astype(float)
        density = self._constant - basis.rank / 2 * np.log(quadratic)
        if not (tilt.shift or tilt.spike):
            return density
        scale = quadratic**-0.5
        pull = u.along_drift * (self._pull * scale)
        limit = tilt.shift + tilt.spike
        if not tilt.spike:
            return density + _log_chi_mgf(pull, basis, limit)
        pulls = u.z * self._pulls
        pulls *= scale.astype(pulls.dtype)[:, None]
        if tilt.shift:
            pulls += pull.astype(pulls.dtype)[:, None]
        terms = _log_chi_mgf(pulls, basis, limit)
        terms += self._log_odds
        return density + log_sum(terms, axis=1)


@dataclass
class Proposal:
    """A mixture of components, with the share of the draws that each one gets."""

    components: list[Component]
    shares: Array

    def draw_labels(self, count: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """Choose each draw's component, and the input that its spike points at."""
        counts = rng.multinomial(count, self.shares).tolist()
        picks = [part.pick(own, rng) for own, part in zip(counts, self.components, strict=True)]
        return np.concatenate([np.full(own, k) for k, own in enumerate(counts)]), np.concatenate(picks)

    def draw(self, noise: Array, rng: np.random.Generator) -> Array:
        """Turn rows of standard normals into draws, which come out sorted by component."""
        ends = [len(noise)] if len(self.shares) == 1 else rng.multinomial(len(noise), self.shares).cumsum()
        for part, start, end in zip(self.components, [0, *ends], ends, strict=False):
            noise[start:end] = part.place(noise[start:end], part.pick(end - start, rng))
        return noise

    def place(self, noise: Array, labels: Array, picks: Array) -> Array:
        """Turn rows of standard normals into draws from the components that `draw_labels` chose."""
        x = np.empty_like(noise)
        for k, part in enumerate(self.components):
            rows = np.flatnonzero(labels == k)
            x[rows] = part.place(noise[rows], picks[rows])
        return x

    def log_parts(self, u: Directions) -> Array:
        """Return the log of each component's term in the mixture's density, one in each row."""
        return np.array([part.log_density(u) for part in self.components]) + np.log(self.shares)[:, None]


def log_sum(terms: Array, axis: int = 0) -> Array:
    """Return log Σ exp(terms), without the overhead of SciPy's logsumexp."""
    peak = terms.max(axis=axis, keepdims=True)
    return np.log(np.exp(np.maximum(terms - peak, -80)).sum(axis=axis)) + peak.squeeze(axis)


def _log_chi_mgf(s: Array, basis: Eigenbasis, limit: float) -> Array:
    """Return log E exp(s·χ) for |s| ≤ limit, and overwrite s.

    χ is the length of a standard normal vector. A two-sided tail is even, so s and −s are averaged.
    """
    span = 2 ** max(4, math.ceil(math.log2(limit)))
    table = _chi_mgf_table(basis.rank, basis.sides, span, s.dtype)
    s += span
    s *= (table.size - 1) / (2 * span)
    return table(s)


@lru_cache(maxsize=32)
def _chi_mgf_table(rank: int, sides: int, span: int, dtype: Any) -> LookupTable:
    s = np.linspace(-span, span, min(64 * span, 2**18) + 1)

    def log_integral(s: Array) -> Array:
        # The trapezoid rule in log radius, centred on the integrand's peak.
        peak = (s + np.sqrt(s**2 + 4 * rank)) / 2
        width = 1 / np.sqrt(peak**2 + rank)
        v = np.linspace(-4.2, 3, 49)
        radius = peak[:, None] * np.exp(width[:, None] * np.sinh(v))
        # This is the log of the χ density times exp(s · radius), with one more power of radius for d(log
        # radius).
        terms = rank * np.log(radius) - radius**2 / 2 + s[:, None] * radius
        return np.log(width) + special.logsumexp(terms + np.log(np.cosh(v)), axis=1)

    values = log_integral(s) - log_integral(np.zeros(1))
    return LookupTable(np.logaddexp(values, values[::-1]) - math.log(2) if sides == 2 else values, dtype)
