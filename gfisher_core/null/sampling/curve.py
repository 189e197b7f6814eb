"""A whole survival curve, from plain draws for its body and from sampled knots for its tail.

Against log t, the normal quantile of the tail probability is close to a straight line. So a few knots, each
estimated by the sampler, and cubics through them give the curve at any number of points. A statistic with
jumps has steps in its curve, and gets more knots wherever it bends.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from gfisher_core.arrays import Array
from gfisher_core.notes import Note, distinct
from gfisher_core.null.numerics.lookup import cubic
from gfisher_core.null.sampling.normals import stream
from gfisher_core.null.sampling.sampler import Sampler

# The normal quantiles of the body run from p = 0.999 to p = 0.16.
_BODY = (-3.2, 1.0)
# These quantiles of the body also serve as the first knots, so that the tail joins it smoothly.
_ANCHORS = (0.0, 0.5, 1.0)
_FEWEST_HALVINGS, _MOST_HALVINGS = 2, 8
_FINEST_MISS = 0.01


class Knot(NamedTuple):
    """A point of the curve."""

    log_t: float
    quantile: float
    """The z-score whose upper tail is P(statistic > t)."""
    rel_error: float


class SampledCurve:
    """The curve of a smooth statistic.

    Knots are added as smaller probabilities are asked for. Each has its own seed, so an answer never depends
    on the questions before it.
    """

    _body_points = 43
    _longest_step = 10.0
    """The most by which log t may rise from one knot to the next."""

    def __init__(self, sampler: Sampler, seed: int, target_error: float) -> None:
        self._sampler, self._seed, self._target_error = sampler, seed, target_error
        self._body: list[Knot] = []
        self._knots: list[Knot] = []
        self.notes: tuple[Note, ...] = ()

    def logsf(self, t: Array) -> tuple[Array, Array]:
        """Return log P(statistic > t), and its relative error."""
        log_t = np.log(t)
        grid, quantiles, errors = self._grid("log_t", log_t)
        below = (quantiles[1] - quantiles[0]) / (grid[1] - grid[0]) * np.minimum(log_t - grid[0], 0)
        return special.log_ndtr(-np.interp(log_t, grid, quantiles) - below), np.interp(log_t, grid, errors)

    def isf(self, log_alpha: Array) -> Array:
        """Return the critical value at each log level."""
        wanted = -special.ndtri_exp(log_alpha)
        grid, quantiles, _ = self._grid("quantile", wanted)
        below = (grid[1] - grid[0]) / (quantiles[1] - quantiles[0]) * np.minimum(wanted - quantiles[0], 0)
        return np.exp(np.interp(wanted, quantiles, grid) + below)

    def _grid(self, axis: str, wanted: Array) -> tuple[Array, Array, Array]:
        """Return log t, the quantile and the error on a grid that covers the `wanted` values of one axis."""
        if not self._body:
            self._draw_body()
        count, farthest = len(_ANCHORS) + 1, wanted.max()
        while True:
            while len(self._knots) < count:
                self._add_knot()
            if getattr(self._knots[count - 1], axis) >= farthest:
                break
            count += 1
        log_t, quantiles, errors = np.hstack([np.array(self._body).T, self._tail(count, axis, wanted)])
        return log_t, np.maximum.accumulate(quantiles), errors

    def _tail(self, count: int, axis: str, wanted: Array) -> Array:
        """Return the three rows of the grid beyond the body, by cubics through the first `count` knots."""
        log_t, quantiles, errors = np.array(self._knots[:count]).T
        fine = np.interp(np.arange(1, 64 * (count - 3) + 1) / 64 + 2, np.arange(count), log_t)
        return np.array([fine, cubic(log_t, quantiles, fine), np.interp(fine, log_t, errors)])

    def _draw_body(self) -> None:
        quantiles = np.linspace(*_BODY, self._body_points)
        tails = special.ndtr(-quantiles)
        draws = int(min(max(1 / tails[-1] / self._target_error**2, 12_000), 4e6))
        reach = 0.0 if self._sampler.nu == math.inf else 1e4  # The t has far larger z-scores.
        values = self._sampler.simulate(draws, stream(self._seed, 3), reach)
        log_t = np.log(np.maximum(np.quantile(values, 1 - tails), 1e-300, dtype=float))
        # Ties, as at the lowest value of a statistic, must not stop the grid from rising.
        log_t += 1e-10 * np.arange(len(log_t))
        errors = np.sqrt((1 - tails) / tails / draws)
        self._body = [Knot(*row) for row in zip(log_t, quantiles, errors, strict=True)]
        self._knots = [self._body[np.abs(quantiles - anchor).argmin()] for anchor in _ANCHORS]

    def _add_knot(self) -> None:
        """Sample one more knot, where the last two suggest that the quantile will have risen by a step."""
        before, last = self._knots[-2:]
        step = max(0.5, 0.14 * last.quantile)
        growth = (last.log_t - before.log_t) / max(last.quantile - before.quantile, step / 4)
        log_t = last.log_t + min(
            growth * step * (last.quantile / (last.quantile + step)) ** 0.5, self._longest_step
        )
        knot = self._sample(log_t, last.quantile + step, len(self._knots))
        self._knots.append(knot._replace(quantile=max(knot.quantile, last.quantile + 1e-3)))

    def _sample(self, log_t: float, guess: float, *key: int) -> Knot:
        """Estimate one point. `guess` is its likely quantile, and `key` gives it a seed of its own."""
        seed, neg_log_p = int(stream(self._seed, 4, *key).integers(2**63)), -float(special.log_ndtr(-guess))
        tail = self._sampler.tail(math.exp(log_t), seed, self._target_error, neg_log_p=neg_log_p)
        self.notes = distinct(self.notes, tail.notes)
        return Knot(log_t, -float(special.ndtri_exp(tail.log_p)), tail.rel_error)


class SteppedCurve(SampledCurve):
    """The curve of a statistic with jumps, such as the truncated product of strongly correlated inputs.

    The stretch between two knots is halved until a straight line predicts its middle. Only the stretches
    that hold a wanted value are halved.
    """

    _body_points = 841
    _longest_step = 1.5

    def __init__(self, sampler: Sampler, seed: int, target_error: float) -> None:
        super().__init__(sampler, seed, target_error)
        self._middles: dict[tuple[int, int], Knot] = {}

    def _tail(self, count: int, axis: str, wanted: Array) -> Array:
        wanted = np.sort(wanted)

        def after(low: Knot, high: Knot, stretch: int, number: int) -> list[Knot]:
            """List the knots after `low`, up to `high`.

            The halves of part k have the numbers 2k and 2k + 1.
            """
            first, last = wanted.searchsorted([getattr(low, axis), getattr(high, axis)])
            if first == last or number >= 2**_MOST_HALVINGS:
                return [high]
            guess = (low.quantile + high.quantile) / 2
            if (stretch, number) not in self._middles:
                middle = self._sample((low.log_t + high.log_t) / 2, guess, stretch, number)
                quantile = min(max(middle.quantile, low.quantile), high.quantile)
                self._middles[stretch, number] = middle._replace(quantile=quantile)
            middle = self._middles[stretch, number]
            miss = abs(float(special.log_ndtr(-middle.quantile) - special.log_ndtr(-guess)))
            if number >= 2 ** (_FEWEST_HALVINGS - 1) and miss < max(2 * middle.rel_error, _FINEST_MISS):
                return [middle._replace(rel_error=math.hypot(middle.rel_error, miss / 2)), high]
            return after(low, middle, stretch, 2 * number) + after(middle, high, stretch, 2 * number + 1)

        stretches = range(len(_ANCHORS), count)
        return np.array(
            [knot for k in stretches for knot in after(self._knots[k - 1], self._knots[k], k, 1)]
        ).T
