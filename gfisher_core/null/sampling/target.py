"""One tail, seen as a weight on each direction."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gfisher_core.arrays import Array, weighted_rows
from gfisher_core.null.factor import Frame
from gfisher_core.null.sampling.controls import Controls, gauge
from gfisher_core.null.sampling.normals import standard_normal
from gfisher_core.null.sampling.proposal import Component, Directions, Proposal, Tilt, log_sum
from gfisher_core.null.sampling.rays import NO_WEIGHT, crossings, radius_tail
from gfisher_core.null.sampling.statistic import Score, coordinates
from gfisher_core.parallel import beat

# Following every input's own ray costs n², so beyond this many Q stands in for the score.
_MOST_FOLLOWED = 1000
_KEPT, _KEPT_CELLS = 1000, 2**24


class Draws(NamedTuple):
    directions: Directions
    gauge: Array
    radius: Array
    """At which each ray enters the tail, or inf."""
    log_parts: Array
    log_density: Array
    log_weights: Array


class Boundary(NamedTuple):
    """Points where rays enter a normal tail."""

    z: Array
    shares: Array
    """Of the tail, which add up to 1."""
    hazard: Array
    """How fast the log of each ray's tail falls with the log of its radius."""
    excess: Array
    """The squared radius less the rank."""


class Target:
    """P(score > level) is the mean, over uniform directions, of the chance of passing the crossing radius."""

    def __init__(
        self, score: Score, frame: Frame, level: float, depth: float, nu: float, error: float
    ) -> None:
        self.frame, self.level, self.depth, self.nu = frame, level, depth, nu
        self._evaluate = score.evaluator(level, frame.dtype)
        self._beyond = radius_tail(frame.rank, nu, tabulated=frame.dtype == np.float32)
        self._drift = frame.drift.astype(frame.dtype)
        self._proposal: Proposal | None = None
        self._kept: list[Draws] = []
        self._slack = min(5 * error, 0.03) / (20 if score.kinked else 1)
        radius = math.sqrt(frame.rank + 2 * depth)
        self.aim(radius, radius)

    def aim(self, radius: float, middle: float) -> None:
        """Rays that matter cross near this radius, where their gauge is near `middle`."""
        rank, squared = self.frame.rank, radius**2
        # Two-sided rays all cross at about one value of Q, so each search starts there.
        self._start = math.log(middle if self.frame.sides == 2 else radius)
        self._tolerance = self._slack / max(min(squared - rank, self.nu), 2 * math.sqrt(rank))

    def component(self, tilt: Tilt) -> Component:
        return Component(tilt, self.frame, self._spike_odds if tilt.spike else None)

    def noise(self, count: int, rng: np.random.Generator) -> Array:
        return standard_normal(rng, count, self.frame.rank, self.frame.dtype)

    def draw(self, proposal: Proposal, count: int, rng: np.random.Generator) -> Draws:
        draws = self.importance_weights(proposal, proposal.draw(self.noise(count, rng), rng))
        if proposal is not self._proposal:
            self._proposal, self._kept = proposal, []
        if sum(len(each.radius) for each in self._kept) < min(_KEPT, _KEPT_CELLS / self.frame.n):
            self._kept.append(draws)
        return draws

    def boundary(self, count: int) -> Boundary | None:
        """From the rays of the latest proposal. None if none of them crossed."""
        log_weights = np.concatenate([each.log_weights for each in self._kept])
        if log_weights.max() < NO_WEIGHT / 2:
            return None
        # Systematic resampling, as counts. The rays' own order is random enough.
        repeats = np.cumsum(np.exp(log_weights - log_weights.max()))
        repeats = np.rint(repeats * (count / repeats[-1]))
        repeats[1:] -= repeats[:-1].copy()
        rows = np.flatnonzero(repeats)
        radius = np.concatenate([each.radius for each in self._kept])[rows]
        z = np.concatenate([each.directions.z for each in self._kept])[rows]
        shape, x = self.frame.rank / 2, radius**2 / 2
        hazard = 2 * np.exp(shape * np.log(x) - x - math.lgamma(shape) - self._beyond(radius))
        return Boundary(z * radius[:, None].astype(z.dtype), repeats[rows] / count, hazard, 2 * (x - shape))

    def importance_weights(self, proposal: Proposal, x: Array) -> Draws:
        beat()
        x /= np.sqrt(np.maximum(np.einsum("ij,ij->i", x, x), 1e-30))[:, None]
        directions = Directions(x * x, weighted_rows(x, self._drift), self.frame.z(x))
        gauges = gauge(self.frame, x, directions.squares, directions.z)
        radius = self._crossings(directions.z, gauges)
        log_parts = proposal.log_parts(directions)
        log_density = log_parts[0] if len(log_parts) == 1 else log_sum(log_parts)
        return Draws(directions, gauges, radius, log_parts, log_density, self._beyond(radius) - log_density)

    def control_weights(self, draws: Draws, controls: Controls) -> Array:
        """The same rays' estimates of each control's tail, over its true value. Each row has mean 1."""
        radius = controls.thresholds[:, None] / np.maximum(draws.gauge, 1e-30)
        return np.exp(np.minimum(self._beyond(radius) - draws.log_density - controls.log_means[:, None], 100))

    def _crossings(self, z: Array, gauges: Array) -> Array:
        start = np.full(len(z), self._start)
        if self.frame.sides == 2:
            start -= np.log(np.maximum(gauges, 1e-6))
        coords = coordinates(z, self.frame.sides)
        return np.exp(crossings(self._evaluate, coords, self.level, start, self._tolerance))

    @cached_property
    def _spike_odds(self) -> Array:
        """Favours the inputs whose own ray reaches the level soonest."""
        frame, loadings = self.frame, self.frame.loadings
        gauges = np.sqrt(np.einsum("ik,ik,k->i", loadings, loadings, frame.spectrum.astype(frame.dtype)))
        radius = 1 / np.maximum(gauges, 1e-6, dtype=float)
        if frame.n <= _MOST_FOLLOWED:
            radius = self._crossings(loadings @ loadings.T, gauges).clip(max=1e20)
        odds = np.exp(-self.depth / 2 * ((radius / radius.min()) ** 2 - 1))
        return 0.9 * odds / odds.sum() + 0.1 / len(odds)
