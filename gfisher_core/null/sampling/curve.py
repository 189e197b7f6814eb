"""A whole survival curve: plain draws for the body, and cubics through sampled knots for the tail."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from gfisher_core.arrays import Array
from gfisher_core.notes import Note, distinct
from gfisher_core.null.numerics.lookup import cubic
from gfisher_core.null.sampling.normals import stream
from gfisher_core.null.sampling.sampler import Sampler

# Heights are normal quantiles of the tail probability, which are smooth in log t.
_BODY = np.linspace(-3.2, 1.0, 43)
_ANCHORS = (-11, -6, -1)


class Knot(NamedTuple):
    log_t: float
    quantile: float
    rel_error: float


class SampledCurve:
    """Knots are added as deeper points are asked for. An answer never depends on earlier questions."""

    def __init__(self, sampler: Sampler, seed: int, target_error: float) -> None:
        self._sampler, self._seed, self._target_error = sampler, seed, target_error
        self._body: list[Knot] = []
        self._knots: list[Knot] = []
        self.notes: tuple[Note, ...] = ()

    def logsf(self, t: Array) -> tuple[Array, Array]:
        """log P(statistic > t), and its relative error."""
        log_t = np.log(t)
        grid, quantiles, errors = self._grid(lambda knot: knot.log_t >= log_t.max())
        below = (quantiles[1] - quantiles[0]) / (grid[1] - grid[0]) * np.minimum(log_t - grid[0], 0)
        return special.log_ndtr(-np.interp(log_t, grid, quantiles) - below), np.interp(log_t, grid, errors)

    def isf(self, log_alpha: Array) -> Array:
        wanted = -special.ndtri_exp(log_alpha)
        grid, quantiles, _ = self._grid(lambda knot: knot.quantile >= wanted.max())
        below = (grid[1] - grid[0]) / (quantiles[1] - quantiles[0]) * np.minimum(wanted - quantiles[0], 0)
        return np.exp(np.interp(wanted, quantiles, grid) + below)

    def _grid(self, far_enough: Callable[[Knot], bool]) -> tuple[Array, Array, Array]:
        if not self._body:
            self._draw_body()
        count = len(_ANCHORS) + 1
        while True:
            while len(self._knots) < count:
                self._add_knot()
            if far_enough(self._knots[count - 1]):
                break
            count += 1
        body, knots = np.array(self._body).T, np.array(self._knots[:count]).T
        fine = np.interp(np.arange(1, 64 * (count - 3) + 1) / 64 + 2, np.arange(count), knots[0])
        quantiles = np.concatenate([body[1], cubic(knots[0], knots[1], fine)])
        errors = np.concatenate([body[2], np.interp(fine, knots[0], knots[2])])
        return np.concatenate([body[0], fine]), np.maximum.accumulate(quantiles), errors

    def _draw_body(self) -> None:
        tails = special.ndtr(-_BODY)
        draws = int(min(max(1 / tails[-1] / self._target_error**2, 12_000), 4e6))
        values = self._sampler.simulate(
            draws, stream(self._seed, 3), 0.0 if self._sampler.nu == math.inf else 1e4
        )
        log_t = np.log(np.maximum(np.quantile(values, 1 - tails), 1e-300, dtype=float))
        # Ties, as at a statistic's floor, must not stop the grid from rising.
        log_t += 1e-10 * np.arange(len(log_t))
        self._body = [
            Knot(*row) for row in zip(log_t, _BODY, np.sqrt((1 - tails) / tails / draws), strict=True)
        ]
        self._knots = [self._body[k] for k in _ANCHORS]

    def _add_knot(self) -> None:
        before, last = self._knots[-2:]
        step = max(0.5, 0.14 * last.quantile)
        growth = (last.log_t - before.log_t) / max(last.quantile - before.quantile, step / 4)
        log_t = last.log_t + min(growth * step * (last.quantile / (last.quantile + step)) ** 0.5, 10)
        seed = int(stream(self._seed, 4, len(self._knots)).integers(2**63))
        neg_log_p = -float(special.log_ndtr(-last.quantile - step))
        tail = self._sampler.tail(math.exp(log_t), seed, self._target_error, neg_log_p=neg_log_p)
        quantile = max(-float(special.ndtri_exp(tail.log_p)), last.quantile + 1e-3)
        self._knots.append(Knot(log_t, quantile, tail.rel_error))
        self.notes = distinct(self.notes, tail.notes)
