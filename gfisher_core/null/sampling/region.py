"""The region in which a statistic passes one level, seen as an importance weight on each direction."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gfisher_core.arrays import Array, weighted_rows
from gfisher_core.null.factor import Eigenbasis
from gfisher_core.null.sampling.controls import ControlVariates, control_statistic
from gfisher_core.null.sampling.normals import standard_normal
from gfisher_core.null.sampling.proposal import Component, Directions, Proposal, Tilt, log_sum
from gfisher_core.null.sampling.rays import NO_WEIGHT, crossings, radius_tail
from gfisher_core.null.sampling.statistic import SampledStatistic
from gfisher_core.parallel import beat

# Following every input's own ray costs n², so beyond this many Q stands in for the statistic.
_MOST_FOLLOWED = 1000
_KEPT, _KEPT_CELLS = 1000, 2**24


class Rays(NamedTuple):
    """A batch of directions, with all that was computed for each."""

    directions: Directions
    control_statistic: Array
    radius: Array
    """The radius at which each ray enters the tail, or inf if it never does."""
    log_parts: Array
    log_density: Array
    log_weights: Array


class Boundary(NamedTuple):
    """Points at which rays enter the tail. The interval for an estimated matrix is computed from them."""

    z: Array
    shares: Array
    """The share of the tail that each point stands for. They add up to 1."""
    hazard: Array
    """How fast the log of each ray's tail falls with the log of its radius."""
    excess: Array
    """The squared radius less the rank."""


class TailRegion:
    """The set of draws whose statistic passes `level`.

    Its probability is the mean, over uniform directions, of the chance that the radius passes the crossing.
    `neg_log_p` is a guess at minus the log of that probability, and `error` is the relative error wanted.
    """

    def __init__(
        self,
        statistic: SampledStatistic,
        basis: Eigenbasis,
        level: float,
        neg_log_p: float,
        nu: float,
        error: float,
    ) -> None:
        self.basis, self.level, self.neg_log_p, self.nu = basis, level, neg_log_p, nu
        self._evaluate, self._coordinates = statistic.evaluator(level, basis.dtype), statistic.coordinates
        self._beyond = radius_tail(basis.rank, nu, tabulated=basis.dtype == np.float32)
        self._drift = basis.drift.astype(basis.dtype)
        self._proposal: Proposal | None = None
        self._kept: list[Rays] = []
        self._slack = min(5 * error, 0.03) / (1 if statistic.smooth else 20)
        radius = math.sqrt(basis.rank + 2 * neg_log_p)
        self.start_search_at(radius, radius)

    def start_search_at(self, radius: float, middle: float) -> None:
        """Start later searches near this radius, at which the control statistic is near `middle`."""
        rank, squared = self.basis.rank, radius**2
        # Two-sided rays all cross at about one value of Q, so each search starts there.
        self._start = math.log(middle if self.basis.sides == 2 else radius)
        self._tolerance = self._slack / max(min(squared - rank, self.nu), 2 * math.sqrt(rank))

    def component(self, tilt: Tilt) -> Component:
        return Component(tilt, self.basis, self._spike_odds if tilt.spike else None)

    def noise(self, count: int, rng: np.random.Generator) -> Array:
        return standard_normal(rng, count, self.basis.rank, self.basis.dtype)

    def draw(self, proposal: Proposal, count: int, rng: np.random.Generator) -> Rays:
        """Draw rays from a proposal and weigh them. The first few are kept for `boundary`."""
        draws = self.importance_weights(proposal, proposal.draw(self.noise(count, rng), rng))
        if proposal is not self._proposal:
            self._proposal, self._kept = proposal, []
        if sum(len(each.radius) for each in self._kept) < min(_KEPT, _KEPT_CELLS / self.basis.n):
            self._kept.append(draws)
        return draws

    def boundary(self, count: int) -> Boundary | None:
        """Resample `count` crossings from the latest proposal's rays. Return None if none crossed."""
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
        shape, x = self.basis.rank / 2, radius**2 / 2
        hazard = 2 * np.exp(shape * np.log(x) - x - math.lgamma(shape) - self._beyond(radius))
        return Boundary(z * radius[:, None].astype(z.dtype), repeats[rows] / count, hazard, 2 * (x - shape))

    def importance_weights(self, proposal: Proposal, x: Array) -> Rays:
        """Weigh each row of x: the chance of passing its crossing, over its direction's density."""
        beat()
        x /= np.sqrt(np.maximum(np.einsum("ij,ij->i", x, x), 1e-30))[:, None]
        directions = Directions(x * x, weighted_rows(x, self._drift), self.basis.z(x))
        control_values = control_statistic(self.basis, x, directions.squares, directions.z)
        radius = self._crossings(directions.z, control_values)
        log_parts = proposal.log_parts(directions)
        log_density = log_parts[0] if len(log_parts) == 1 else log_sum(log_parts)
        return Rays(
            directions, control_values, radius, log_parts, log_density, self._beyond(radius) - log_density
        )

    def control_weights(self, draws: Rays, controls: ControlVariates) -> Array:
        """Return the same rays' estimates of each control's tail over its true value, which have mean 1."""
        radius = controls.thresholds[:, None] / np.maximum(draws.control_statistic, 1e-30)
        return np.exp(np.minimum(self._beyond(radius) - draws.log_density - controls.log_means[:, None], 100))

    def _crossings(self, z: Array, control_values: Array) -> Array:
        start = np.full(len(z), self._start)
        if self.basis.sides == 2:
            start -= np.log(np.maximum(control_values, 1e-6))
        return np.exp(crossings(self._evaluate, self._coordinates(z), self.level, start, self._tolerance))

    @cached_property
    def _spike_odds(self) -> Array:
        """Each input's chance of a spike. It favours those whose own ray reaches the level soonest."""
        basis, loadings = self.basis, self.basis.loadings
        control_values = np.sqrt(
            np.einsum("ik,ik,k->i", loadings, loadings, basis.spectrum.astype(basis.dtype))
        )
        radius = 1 / np.maximum(control_values, 1e-6, dtype=float)
        if basis.n <= _MOST_FOLLOWED:
            radius = self._crossings(loadings @ loadings.T, control_values).clip(max=1e20)
        odds = np.exp(-self.neg_log_p / 2 * ((radius / radius.min()) ** 2 - 1))
        return 0.9 * odds / odds.sum() + 0.1 / len(odds)
