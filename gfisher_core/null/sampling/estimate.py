"""A tail probability with its error, and the running means of importance weights that give one.

Weights arrive as logs, because a tail of 1e-400 does not fit in a double. Each mean is therefore kept in
units of the largest weight seen so far.
"""

import math
from typing import NamedTuple

import numpy as np

from gfisher_core.arrays import Array
from gfisher_core.notes import Note

FOLDS = 8
# Few skewed draws understate their variance. This many more make up for it.
SHORTFALL = 40


class Tail(NamedTuple):
    """An estimate of log p, with the relative standard error of p."""

    log_p: float
    rel_error: float = 0.0
    notes: tuple[Note, ...] = ()


class WeightedMean:
    """The mean of weights that arrive in batches, as logs."""

    def __init__(self) -> None:
        self.count = 0
        self._peak = -math.inf
        self._sum = self._squares = 0.0

    def add(self, log_weights: Array) -> None:
        self.count += log_weights.size
        peak = max(self._peak, float(log_weights.max()))
        if peak > -math.inf:
            weights, rescale = np.exp(log_weights - peak), math.exp(self._peak - peak)
            self._sum = self._sum * rescale + float(weights.sum())
            self._squares = self._squares * rescale**2 + float(weights @ weights)
            self._peak = peak

    @property
    def log_mean(self) -> float:
        return self._peak + math.log(self._sum / self.count) if self._sum else -math.inf

    @property
    def rel_variance(self) -> float:
        """The variance of one weight, divided by the square of the mean."""
        return max(self.count * self._squares / self._sum**2 - 1, 0.0) if self._sum else math.inf

    @property
    def rel_error(self) -> float:
        return math.sqrt(self.rel_variance / max(self.count - 1, 1))


class ControlledMean:
    """The mean of weights, less the part that controls of mean 1 explain by regression.

    A fit would flatter the draws that it was made on, so each fold is corrected by the fit to the others.
    """

    def __init__(self) -> None:
        self.count = 0
        self._unit = -math.inf
        self._products = np.zeros(())
        self._fitted: tuple[float, float] | None = None

    def add(self, log_weights: Array, controls: Array | None = None) -> None:
        """Add draws, whose number is a multiple of FOLDS. `controls` has a row for each control."""
        count, peak = len(log_weights), float(log_weights.max())
        if self.count and peak > self._unit:
            self._products[:, -1] *= math.exp(self._unit - peak)
            self._products[:, :, -1] *= math.exp(self._unit - peak)
        self._unit = max(self._unit, peak)
        rows = np.empty((2 + (0 if controls is None else len(controls)), count))
        rows[0], rows[-1] = 1.0, np.exp(np.maximum(log_weights - self._unit, -100))
        if controls is not None:
            np.subtract(controls, 1, out=rows[1:-1])
        # Rays come sorted by component, so a fold takes every eighth.
        folds = np.ascontiguousarray(rows.reshape(len(rows), -1, FOLDS).transpose(2, 0, 1))
        self._products = self._products + folds @ folds.transpose(0, 2, 1)
        self.count, self._fitted = self.count + count, None

    @property
    def log_mean(self) -> float:
        return self._unit + math.log(self._fit()[0])

    @property
    def rel_variance(self) -> float:
        """The variance of one corrected weight, divided by the square of the mean."""
        return self._fit()[1]

    @property
    def rel_error(self) -> float:
        return math.sqrt(self.rel_variance * (self.count + SHORTFALL)) / self.count

    def needed(self, error: float) -> float:
        """Return the number of draws at which `rel_error` would be `error`."""
        plain = self.rel_variance / error**2
        return (plain + math.sqrt(plain * (plain + 4 * SHORTFALL))) / 2

    def _fit(self) -> tuple[float, float]:
        """Return the mean and the relative variance, corrected by the controls if they help."""
        if self._fitted is None:
            total = self._products.sum(axis=0) / self.count
            plain = float(total[0, -1])
            self._fitted = plain, max(float(total[-1, -1]) / plain**2 - 1, 0.0)
            offsets, squares = total[0, 1:-1], total.diagonal()[1:-1]
            # A control far from its known mean has weight where these draws seldom go.
            if len(offsets) and (offsets**2 * (self.count + 25) <= 25 * squares).all():
                mean, square = self._corrected(total * self.count)
                if mean > 0 and square / mean**2 - 1 < self._fitted[1]:
                    self._fitted = mean, max(square / mean**2 - 1, 0.0)
        return self._fitted

    def _corrected(self, total: Array) -> tuple[float, float]:
        """Return the mean of the corrected weights, and the mean of their squares."""
        others = total - self._products
        ridge = np.diag(1e-7 * total.diagonal()[:-1] + 1e-9 * self.count)
        steps = np.ones((FOLDS, len(total), 1))
        steps[:, :-1] = -np.linalg.solve(others[:, :-1, :-1] + ridge, others[:, :-1, -1:])
        steps[:, 0] = 0
        sums = self._products @ steps
        return float(sums[:, 0].sum()) / self.count, float(np.vdot(sums, steps)) / self.count


def effective_share(log_weights: Array) -> float:
    """Return the effective sample size, (Σw)² / Σw², as a share of the sample."""
    weights = np.exp(log_weights - log_weights.max())
    return float(weights.sum() ** 2 / np.vdot(weights, weights) / weights.size)


def tempering(log_weights: Array, share: float, most: float = 1.0) -> float:
    """Return the largest power, up to `most`, at which the weights keep this effective share."""
    if effective_share(most * log_weights) >= share:
        return most
    low, high = math.log(most) - 14, math.log(most)
    for _ in range(9):
        middle = (low + high) / 2
        low, high = (
            (middle, high) if effective_share(math.exp(middle) * log_weights) >= share else (low, middle)
        )
    return math.exp(low)


def resample(weights: Array, count: int, rng: np.random.Generator) -> Array:
    """Draw `count` indices in proportion to the weights, by systematic resampling."""
    edges = np.cumsum(weights)
    return np.searchsorted(edges, (np.arange(count) + rng.random()) * (edges[-1] / count)).clip(
        max=len(edges) - 1
    )
