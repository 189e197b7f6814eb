"""A null model to study, and the region in which each method rejects."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from gfisher_core.adaptive.candidates import Candidates
from gfisher_core.adaptive.rules import check_rule, minp_threshold, rule_score
from gfisher_core.arrays import Array
from gfisher_core.errors import InputError
from gfisher_core.methods import build_null, lookup
from gfisher_core.methods.moment_fit import MomentFit
from gfisher_core.methods.null import NullDistribution, Sampling
from gfisher_core.methods.precise import Sampled
from gfisher_core.model.model import Model
from gfisher_core.model.prepare import Problem, null_problem, weigh
from gfisher_core.sampling.moments import simulate_moments
from gfisher_core.sampling.sampler import Sampler, statistic_sampler
from gfisher_core.sampling.score import Score, StatisticScore, coordinates

SMALLEST_LEVEL = 1e-100


@dataclass(eq=False)
class Setting:
    corr: Any
    df: Any = 2
    """With a `rule`, the list of candidates."""
    weights: Any = None
    sides: int = 2
    rule: str | None = None
    nu: float = math.inf
    """Where finite, z is multivariate t, though its p-values are computed as if it were normal."""

    @cached_property
    def problem(self) -> Problem:
        problem = null_problem(self.corr, self.sides)
        if not problem.corr.signed:
            raise InputError(
                "The true tail cannot be sampled from r², which has lost the signs. Give signed r."
            )
        if not self.nu > 2:
            raise InputError(f"The multivariate t has ν = {self.nu:g}. Choose ν above 2.")
        return problem

    @cached_property
    def model(self) -> Model:
        model = weigh(self.problem, self.df, self.weights)[1]
        if model.statistic.is_stouffer and self.nu < math.inf:
            raise InputError("The multivariate t study does not take Stouffer's statistic. Choose another.")
        return model

    @cached_property
    def candidates(self) -> Candidates:
        return Candidates(self.problem, self.df, self.weights)

    def null(self, model: Model, method: str, sampling: Sampling) -> NullDistribution:
        """Under the t, methods that fit moments are given the t's own, as in the paper."""
        fit = lookup(method).fit
        if fit is None or self.nu == math.inf:
            return build_null(model, method, sampling)
        key = ("moments", sampling.seed, self.nu)
        if key not in model.memo:
            model.memo[key] = simulate_moments(model, sampling.seed, self.nu)
        return MomentFit(fit, model.memo[key])


class Region(NamedTuple):
    """A method rejects at each level where `observe(z)` passes that level's critical value."""

    critical: Array
    observe: Callable[[Array], Array]
    truth: NullDistribution
    """Of what is observed. Methods that observe the same thing share one."""


def check_levels(alphas: Sequence[float]) -> Array:
    levels = np.array(sorted(set(alphas), reverse=True), dtype=float)
    if not len(levels):
        raise InputError("No level α was chosen. Choose at least one.")
    for alpha in levels:
        if not SMALLEST_LEVEL <= alpha <= 0.5:
            raise InputError(f"The level {alpha:g} is out of range. Choose α from {SMALLEST_LEVEL:g} to 0.5.")
    return levels


def rejection_regions(
    setting: Setting, methods: Sequence[str], alphas: Array, sampling: Sampling
) -> tuple[dict[str, Region], dict[str, str]]:
    """Each method's region, and the reason for each method that has none."""
    # Critical values come from other draws than the truth that they are judged by.
    own = sampling._replace(seed=sampling.seed + 1)
    if setting.rule is not None:
        check_rule(setting.rule)
        _ = setting.candidates
    elif setting.nu == math.inf:
        truth = build_null(setting.model, "precise", sampling)
    else:
        truth = Sampled(statistic_sampler(setting.model, setting.nu), sampling)

    regions, failures, observe = {}, {}, None
    for method in methods:
        try:
            if setting.rule is not None:
                regions[method] = _omnibus_region(setting, setting.rule, method, alphas, own, sampling)
                continue
            critical = setting.null(setting.model, method, own).isf(alphas)
        except InputError as error:
            failures[method] = str(error)
            continue
        observe = observe or _statistic_observer(setting.model, float(critical.max()))
        regions[method] = Region(critical, observe, truth)
    return regions, failures


def observer(score: Score, level: float) -> Callable[[Array], Array]:
    """The score of each row of z."""
    dtype = np.float64 if score.needs_double else np.float32
    evaluate, sides = score.evaluator(level, dtype), score.sides
    return lambda z: evaluate(coordinates(z.astype(dtype, copy=False), sides), None)


def _statistic_observer(model: Model, level: float) -> Callable[[Array], Array]:
    weights, sides, kept = model.statistic.weights, model.statistic.sides, model.kept
    if model.statistic.is_stouffer:

        def observe(z: Array) -> Array:
            return np.abs(z @ weights) if sides == 2 else z @ weights
    else:
        # The table serves every method, and another's critical values may lie further out.
        observe = observer(StatisticScore(model), 4 * level)  # type: ignore[assignment]
    return observe if kept is None else lambda z: observe(z[:, kept])


def _omnibus_region(
    setting: Setting, rule: str, method: str, alphas: Array, own: Sampling, sampling: Sampling
) -> Region:
    candidates, log_alpha = setting.candidates, np.log(alphas)
    nulls = [setting.null(model, method, own) for model in candidates.models]
    score = rule_score(candidates, nulls, rule, float(log_alpha.min()))
    if rule == "cauchy":
        critical = -log_alpha
    elif method == "precise":
        critical = Sampled(Sampler(score, candidates.corr), own).isf(alphas)
    else:
        critical = -np.array([minp_threshold(level, candidates.correlation) for level in log_alpha])
    return Region(
        critical, observer(score, 0.0), Sampled(Sampler(score, candidates.corr, setting.nu), sampling)
    )
