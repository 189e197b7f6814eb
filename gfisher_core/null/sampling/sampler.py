"""Estimates one tail probability by the cheapest route that can be trusted.

There are four routes, tried in order. A common tail is counted in plain draws. A rarer one is estimated from
rays under a first tilt. If those weights vary too much, a mixture is tuned to the tail. If they still do,
particles are annealed into it, and the answer is marked unreliable unless their islands agree.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from gfisher_core.arrays import Array
from gfisher_core.notes import warning
from gfisher_core.null.factor import Eigenbasis, Factor
from gfisher_core.null.model import Model
from gfisher_core.null.sampling.annealing import ISLANDS, anneal
from gfisher_core.null.sampling.common_tail import TailQuestion, common_tail
from gfisher_core.null.sampling.controls import ControlVariates, control_statistic
from gfisher_core.null.sampling.estimate import FOLDS, ControlledMean, Tail, WeightedMean
from gfisher_core.null.sampling.normals import batch_size, standard_normal, stream, t_scales
from gfisher_core.null.sampling.proposal import Proposal
from gfisher_core.null.sampling.rays import NO_WEIGHT
from gfisher_core.null.sampling.region import Boundary, Rays, TailRegion
from gfisher_core.null.sampling.statistic import SampledStatistic, statistic_draws
from gfisher_core.null.sampling.tuning import FittedProposal, first_proposal, matching_q, tune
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
# Down to this value of −log p, a tilt saves less than the eigenvectors that it needs.
_UNTILTED = 2.0
# Down to this one, about half of all plain draws are hits.
_EVEN = 0.9
_FEW_INPUTS = 16

_Draw = Callable[[int], tuple[Array, Array | None]]
"""A function from a number of draws to their log weights and their controls."""


class Estimate(NamedTuple):
    log_p: float
    rel_error: float
    trusted: bool = True


class Sampler:
    """The null distribution of a statistic on z ~ N(0, corr), or on the multivariate t with `nu` df."""

    def __init__(self, statistic: SampledStatistic, factor: Factor, nu: float = math.inf) -> None:
        self.statistic, self._factor, self.nu, self._n = statistic, factor, nu, len(statistic.slopes)
        self._latest: TailRegion | None = None

    def basis(self, neg_log_p: float) -> Eigenbasis:
        """Return the basis for a tail this deep: precise enough, and rotated if a tilt will repay that."""
        dtype: Any = np.float64 if self.statistic.needs_double or neg_log_p > _DEEPEST_SINGLE else np.float32
        return self._factor.basis(
            self.statistic.slopes, self.statistic.sides, dtype, rotated=neg_log_p > _UNTILTED
        )

    def simulate(self, draws: int, rng: np.random.Generator, level: float) -> Array:
        """Return plain draws of the statistic, which are accurate up to `level`."""
        with one_thread(self._factor.held_rows):
            loadings = self._factor.loadings
            return np.concatenate(
                list(statistic_draws(self.statistic, loadings, draws, rng, level=level, nu=self.nu))
            )

    def tail(self, level: float, seed: int, target_error: float, *, neg_log_p: float | None = None) -> Tail:
        """Estimate P(statistic > level). `neg_log_p` is a guess at minus its log."""
        with one_thread(self._factor.held_rows):
            question = TailQuestion(self.statistic, self._factor, level, seed, target_error)
            if self.nu == math.inf and neg_log_p is None and (common := common_tail(question)):
                return common
            neg_log_p = self.statistic.neg_log_p(level) if neg_log_p is None else neg_log_p
            error = math.sqrt(target_error**2 - _ERROR_FLOOR**2)
            log_p, error, trusted = self._estimate(level, neg_log_p, error, stream(seed, 2))
        if log_p < NO_WEIGHT / 2:
            return Tail(-neg_log_p, 1.0, (UNRELIABLE,))
        return Tail(min(log_p, 0.0), math.hypot(error, _ERROR_FLOOR), () if trusted else (UNRELIABLE,))

    def boundary(self, level: float, seed: int, count: int) -> Boundary | None:
        """Return points on the edge of this tail, or None if it is so common that no rays were used.

        They come from the rays that estimated the tail, or from a few that are cast afresh.
        """
        if not (self._latest and self._latest.level == level):
            self._latest = None
            self.tail(level, seed, 0.1)
        return None if self._latest is None else self._latest.boundary(count)

    def _estimate(self, level: float, neg_log_p: float, error: float, rng: np.random.Generator) -> Estimate:
        """Try the four routes in order, and return the estimate of the first that works."""
        basis = self.basis(neg_log_p)
        # Rays cross once only if the origin is outside the tail.
        origin = np.zeros((1, self._n), basis.dtype)
        if self._counts(neg_log_p) or self.statistic.evaluator(level, basis.dtype)(origin, None)[0] >= level:
            return self._count(basis, level, neg_log_p, error, rng)
        self._latest = region = TailRegion(self.statistic, basis, level, neg_log_p, self.nu, error)
        fitted = first_proposal(region, rng)
        controls, mean = self._controls(basis, fitted), ControlledMean()
        mean.add(fitted.draws.log_weights, _controlled(region, fitted.draws, controls))

        if mean.log_mean > math.log(_COMMON):
            ray_cost = max(_RAY_COST[basis.sides], self.statistic.ray_cost)
            if ray_cost * mean.rel_variance > math.expm1(-min(mean.log_mean, -0.05)):
                return self._count(basis, level, -mean.log_mean, error, rng)
            most = math.inf
        else:
            # A rare one-sided tail may have modes that neither the first tilt nor its control sees.
            aimed = basis.sides == 2 and basis.rotated
            most = _TAME if controls and (aimed or mean.log_mean > math.log(0.02)) else 0.0
        if most and self._fill(mean, _rays(region, fitted.proposal, controls, rng), error, 0, most):
            return Estimate(mean.log_mean, mean.rel_error)
        if not basis.rotated:  # The tail is deeper than was guessed, and needs a tilt after all.
            return self._estimate(level, min(max(-mean.log_mean, 2 * _UNTILTED), 20), error, rng)

        fitted, mean = tune(region, fitted, rng), ControlledMean()
        rays = _rays(region, fitted.proposal, self._controls(basis, fitted), rng)
        if self._fill(mean, rays, error, _LEAST_TUNED, _WILD):
            return Estimate(mean.log_mean, mean.rel_error)
        return self._anneal(region, fitted.proposal, error, rng)

    def _counts(self, neg_log_p: float) -> bool:
        """Say whether the tail is so common, and a draw so cheap, that rays would not repay their cost."""
        if self.statistic.ray_cost > max(_RAY_COST.values()):
            return neg_log_p < _UNTILTED
        return (
            neg_log_p < _EVEN
            and self.nu == math.inf
            and (self.statistic.sides == 1 or self._n <= _FEW_INPUTS)
        )

    def _controls(self, basis: Eigenbasis, fitted: FittedProposal) -> ControlVariates | None:
        """Choose the controls, if any can serve.

        Their tails are known only for normal z-scores, and a one-sided ray meets only a positive sum.
        """
        return (
            ControlVariates(basis, fitted.middle)
            if self.nu == math.inf and fitted.middle > (0.5 if basis.sides == 1 else 0)
            else None
        )

    def _budget(self, error: float) -> int:
        """Return the most draws to spend before settling for a larger error than was asked for."""
        scale = min(max((0.01 / error) ** 2, 0.25), 100)
        return int(scale * max(_BUDGET / (self._n + 20), 40_000))

    def _fill(
        self, mean: ControlledMean, draw: _Draw, error: float, least: int, most: float, budgets: int = 1
    ) -> bool:
        """Add at least `least` draws to the mean, until its error is reached or the budget is spent.

        Return False as soon as the relative variance of one weight is seen to pass `most`.
        """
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
        self, basis: Eigenbasis, level: float, neg_log_p: float, error: float, rng: np.random.Generator
    ) -> Estimate:
        """Count plain draws, where the tail is so common that they cost less than rays."""
        evaluate, controls, neg_log_p = (
            self.statistic.evaluator(level, basis.dtype),
            None,
            min(max(neg_log_p, 0.02), 5),
        )
        if self.nu == math.inf:
            middle = (
                math.sqrt(matching_q(basis, neg_log_p))
                if basis.sides == 2
                else -special.ndtri_exp(-neg_log_p)
            )
            controls = ControlVariates(basis, float(middle))

        def draw(count: int) -> tuple[Array, Array | None]:
            beat()
            x = standard_normal(rng, count, basis.rank, basis.dtype)
            if self.nu < math.inf:
                x *= t_scales(rng, count, self.nu).astype(x.dtype)
            z = basis.z(x)
            hits = np.where(evaluate(self.statistic.coordinates(z), None) > level, 0.0, NO_WEIGHT)
            if controls is None:
                return hits, None
            squares = x * x
            control_values, rows = control_statistic(basis, x, squares, z), np.empty((4, count))
            np.multiply(
                control_values > controls.thresholds[:, None],
                np.exp(-controls.log_means)[:, None],
                out=rows[:3],
            )
            rows[3] = (control_values**2 if basis.sides == 2 else basis.q(squares, z)) / basis.spectrum.sum()
            return hits, rows

        mean = ControlledMean()
        self._fill(mean, draw, error, _LEAST_COUNTED, math.inf, 4)
        # A draw or two on each side keeps the error above 0 when all draws agree.
        return Estimate(mean.log_mean, math.hypot(mean.rel_error, 2 / mean.count), mean.rel_error < 0.2)

    def _anneal(
        self, region: TailRegion, proposal: Proposal, error: float, rng: np.random.Generator
    ) -> Estimate:
        budget, islands, spent = self._budget(error), WeightedMean(), 0
        size = min(max(budget // (ISLANDS * 60), 64), 512)
        while not spent or (spent < budget and islands.rel_error > error):
            estimates, cost = anneal(region, proposal, size, rng)
            islands.add(estimates)
            spent += cost
            if islands.rel_variance > 2:
                break
        return Estimate(islands.log_mean, islands.rel_error, islands.rel_variance < _AGREEING)


def _controlled(region: TailRegion, draws: Rays, controls: ControlVariates | None) -> Array | None:
    return None if controls is None else region.control_weights(draws, controls)


def _rays(
    region: TailRegion, proposal: Proposal, controls: ControlVariates | None, rng: np.random.Generator
) -> _Draw:
    def draw(count: int) -> tuple[Array, Array | None]:
        draws = region.draw(proposal, count, rng)
        return draws.log_weights, _controlled(region, draws, controls)

    return draw


def statistic_sampler(model: Model, nu: float = math.inf) -> Sampler:
    """Return the sampler of a model's statistic, which is made once and then kept on the model."""
    if ("sampler", nu) not in model.memo:
        model.memo["sampler", nu] = Sampler(model.statistic.sampled(model), model.factor, nu)
    return model.memo["sampler", nu]
