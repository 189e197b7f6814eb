"""Estimates one tail probability by the cheapest route that can be trusted."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from gfisher_core.arrays import Array
from gfisher_core.notes import warning
from gfisher_core.null.factor import Factor, Frame
from gfisher_core.null.model import Model
from gfisher_core.null.sampling.annealing import ISLANDS, anneal
from gfisher_core.null.sampling.controls import Controls, gauge
from gfisher_core.null.sampling.estimate import FOLDS, ControlledMean, Tail, WeightedMean
from gfisher_core.null.sampling.normals import batch_size, standard_normal, stream, t_scales
from gfisher_core.null.sampling.proposal import Proposal
from gfisher_core.null.sampling.rays import NO_WEIGHT
from gfisher_core.null.sampling.statistic import Score, StatisticScore, coordinates, score_draws
from gfisher_core.null.sampling.target import Boundary, Draws, Target
from gfisher_core.null.sampling.tuning import Aim, first_aim, matching_q, tune
from gfisher_core.parallel import beat, one_thread

UNRELIABLE = warning(
    "unreliable",
    "this tail is too hard to sample well. The p-value and its error cannot be trusted: "
    "take it as a rough order of magnitude.",
)
# Above this p-value no weight can be large, so no proposal needs tuning.
_COMMON = 0.07
# What one ray costs, in plain draws, by sides.
_RAY_COST = {2: 3, 1: 5}
# Beyond this relative variance the controls explain too little to vouch for the first proposal.
_TAME = 1.0
# Beyond this one a few weights rule the mean, and its error estimate runs low.
_WILD = 30
# Islands whose estimates have a larger relative variance may all have missed part of the tail.
_AGREEING = 0.15
_LEAST_TUNED = 1000
_LEAST_COUNTED = 1600
# z-scores drawn for a target of 1% before settling for a larger error: two or three seconds' worth.
_BUDGET = 8e7
# Rounding in the tables and the crossings, which no number of draws removes.
_ERROR_FLOOR = 3e-4
# Single precision holds log weights to about a millionth of their size.
_DEEPEST_SINGLE = 400
# Down to this depth a tilt saves less than the eigenvectors that it needs.
_UNTILTED = 2.0
# Down to this one, about half of all plain draws are hits.
_EVEN = 0.9
_FEW_INPUTS = 16

_Draw = Callable[[int], tuple[Array, Array | None]]
"""A number of draws → their log weights, and their controls."""


class Estimate(NamedTuple):
    log_p: float
    rel_error: float
    trusted: bool = True


class Sampler:
    """The null distribution of a score on z ~ N(0, corr), or on the multivariate t with `nu` df."""

    def __init__(self, score: Score, factor: Factor, nu: float = math.inf) -> None:
        self.score, self._factor, self.nu, self._n = score, factor, nu, len(score.slopes)
        self._latest: Target | None = None

    def frame(self, depth: float) -> Frame:
        """In the precision that a tail of this depth needs, and rotated if it will repay a tilt."""
        dtype: Any = np.float64 if self.score.needs_double or depth > _DEEPEST_SINGLE else np.float32
        return self._factor.frame(self.score.slopes, self.score.sides, dtype, rotated=depth > _UNTILTED)

    def simulate(self, draws: int, rng: np.random.Generator, level: float) -> Array:
        """Plain draws of the score, accurate up to `level`."""
        with one_thread(self._factor.held_rows):
            loadings = self._factor.loadings
            return np.concatenate(
                list(score_draws(self.score, loadings, draws, rng, level=level, nu=self.nu))
            )

    def tail(self, level: float, seed: int, target_error: float, *, depth: float | None = None) -> Tail:
        """P(score > level). `depth` is a guess at minus its log."""
        with one_thread(self._factor.held_rows):
            depth = self.score.depth(level) if depth is None else depth
            error = math.sqrt(target_error**2 - _ERROR_FLOOR**2)
            log_p, error, trusted = self._estimate(level, depth, error, stream(seed, 2))
        if log_p < NO_WEIGHT / 2:
            return Tail(-depth, 1.0, (UNRELIABLE,))
        return Tail(min(log_p, 0.0), math.hypot(error, _ERROR_FLOOR), () if trusted else (UNRELIABLE,))

    def boundary(self, level: float, seed: int, count: int) -> Boundary | None:
        """From the rays that estimated this tail, or from a few cast afresh. None if it takes no rays."""
        if not (self._latest and self._latest.level == level):
            self._latest = None
            self.tail(level, seed, 0.1)
        return None if self._latest is None else self._latest.boundary(count)

    def _estimate(self, level: float, depth: float, error: float, rng: np.random.Generator) -> Estimate:
        """Plain draws, rays from the first tilt, rays from a tuned mixture, or annealing: the first to do."""
        frame = self.frame(depth)
        # Rays cross once only if the origin is outside the tail.
        origin = np.zeros((1, self._n), frame.dtype)
        if self._counts(depth) or self.score.evaluator(level, frame.dtype)(origin, None)[0] >= level:
            return self._count(frame, level, depth, error, rng)
        self._latest = target = Target(self.score, frame, level, depth, self.nu, error)
        aim = first_aim(target, rng)
        controls, mean = self._controls(frame, aim), ControlledMean()
        mean.add(aim.draws.log_weights, _controlled(target, aim.draws, controls))

        if mean.log_mean > math.log(_COMMON):
            if _RAY_COST[frame.sides] * mean.rel_variance > math.expm1(-min(mean.log_mean, -0.05)):
                return self._count(frame, level, -mean.log_mean, error, rng)
            most = math.inf
        else:
            # A rare one-sided tail may have modes that neither the first tilt nor its control sees.
            aimed = frame.sides == 2 and frame.rotated
            most = _TAME if controls and (aimed or mean.log_mean > math.log(0.02)) else 0.0
        if most and self._fill(mean, _rays(target, aim.proposal, controls, rng), error, 0, most):
            return Estimate(mean.log_mean, mean.rel_error)
        if not frame.rotated:  # The tail is deeper than was guessed, and needs a tilt after all.
            return self._estimate(level, min(max(-mean.log_mean, 2 * _UNTILTED), 20), error, rng)

        aim, mean = tune(target, aim, rng), ControlledMean()
        rays = _rays(target, aim.proposal, self._controls(frame, aim), rng)
        if self._fill(mean, rays, error, _LEAST_TUNED, _WILD):
            return Estimate(mean.log_mean, mean.rel_error)
        return self._anneal(target, aim.proposal, error, rng)

    def _counts(self, depth: float) -> bool:
        """Whether the tail is so common, and a draw so cheap, that rays would not repay their fixed cost."""
        return depth < _EVEN and self.nu == math.inf and (self.score.sides == 1 or self._n <= _FEW_INPUTS)

    def _controls(self, frame: Frame, aim: Aim) -> Controls | None:
        """Their tails are known only for the normal, and a one-sided ray meets only a positive sum."""
        return (
            Controls(frame, aim.middle)
            if self.nu == math.inf and aim.middle > 0.5 * (frame.sides == 1)
            else None
        )

    def _budget(self, error: float) -> int:
        scale = min(max((0.01 / error) ** 2, 0.25), 100)
        return int(scale * max(_BUDGET / (self._n + 20), 40_000))

    def _fill(
        self, mean: ControlledMean, draw: _Draw, error: float, least: int, most: float, budgets: int = 1
    ) -> bool:
        """Draws until the error is reached or the budget spent. False if the variance passes `most`."""
        budget, size = self._budget(error) * budgets, batch_size(self._n)
        while True:
            wanted = least
            if mean.count >= max(least, 1):
                if mean.rel_variance > most:
                    return False
                # A skewed sample understates its variance, so a loose target still takes many draws.
                wanted = int(min(mean.needed(min(error, 0.025)), budget))
                if mean.count >= wanted:
                    return True
                # Overshooting a little is cheaper than another round, and a first guess may be far too high.
                wanted = min(int(1.1 * wanted) + 32, 8 * mean.count)
            while mean.count < wanted:
                mean.add(*draw(math.ceil(min(size, wanted - mean.count) / FOLDS) * FOLDS))

    def _count(
        self, frame: Frame, level: float, depth: float, error: float, rng: np.random.Generator
    ) -> Estimate:
        """Plain draws, where the tail is so common that they cost less than rays."""
        evaluate, controls, depth = self.score.evaluator(level, frame.dtype), None, min(max(depth, 0.02), 5)
        if self.nu == math.inf:
            middle = math.sqrt(matching_q(frame, depth)) if frame.sides == 2 else -special.ndtri_exp(-depth)
            controls = Controls(frame, float(middle))

        def draw(count: int) -> tuple[Array, Array | None]:
            beat()
            x = standard_normal(rng, count, frame.rank, frame.dtype)
            if self.nu < math.inf:
                x *= t_scales(rng, count, self.nu).astype(x.dtype)
            z = frame.z(x)
            hits = np.where(evaluate(coordinates(z, frame.sides), None) > level, 0.0, NO_WEIGHT)
            if controls is None:
                return hits, None
            squares = x * x
            gauges, rows = gauge(frame, x, squares, z), np.empty((4, count))
            np.multiply(
                gauges > controls.thresholds[:, None], np.exp(-controls.log_means)[:, None], out=rows[:3]
            )
            rows[3] = (gauges**2 if frame.sides == 2 else frame.q(squares, z)) / frame.spectrum.sum()
            return hits, rows

        mean = ControlledMean()
        self._fill(mean, draw, error, _LEAST_COUNTED, math.inf, 4)
        # A draw or two on each side keeps the error above 0 when all draws agree.
        return Estimate(mean.log_mean, math.hypot(mean.rel_error, 2 / mean.count), mean.rel_error < 0.2)

    def _anneal(self, target: Target, proposal: Proposal, error: float, rng: np.random.Generator) -> Estimate:
        budget, islands, spent = self._budget(error), WeightedMean(), 0
        size = min(max(budget // (ISLANDS * 60), 64), 512)
        while not spent or (spent < budget and islands.rel_error > error):
            estimates, cost = anneal(target, proposal, size, rng)
            islands.add(estimates)
            spent += cost
            if islands.rel_variance > 2:
                break
        return Estimate(islands.log_mean, islands.rel_error, islands.rel_variance < _AGREEING)


def _controlled(target: Target, draws: Draws, controls: Controls | None) -> Array | None:
    return None if controls is None else target.control_weights(draws, controls)


def _rays(target: Target, proposal: Proposal, controls: Controls | None, rng: np.random.Generator) -> _Draw:
    def draw(count: int) -> tuple[Array, Array | None]:
        draws = target.draw(proposal, count, rng)
        return draws.log_weights, _controlled(target, draws, controls)

    return draw


def statistic_sampler(model: Model, nu: float = math.inf) -> Sampler:
    if ("sampler", nu) not in model.memo:
        model.memo["sampler", nu] = Sampler(StatisticScore(model), model.factor, nu)
    return model.memo["sampler", nu]
