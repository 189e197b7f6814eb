"""A null model to study, and the region in which each method rejects."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from gfisher_core.arrays import Array
from gfisher_core.errors import InputError
from gfisher_core.inference.omnibus import minp_threshold, rule_score
from gfisher_core.inference.options import Options
from gfisher_core.inference.resolver import resolve_null
from gfisher_core.inputs.correlation import Correlation, Matrix
from gfisher_core.notes import Note, warning
from gfisher_core.null.distribution import NullDistribution, Sampling
from gfisher_core.null.methods import build_null, lookup
from gfisher_core.null.methods.moment_fit import MomentFit, NoSolution, simulated
from gfisher_core.null.methods.precise import Sampled
from gfisher_core.null.model import Model
from gfisher_core.null.sampling.sampler import Sampler, statistic_sampler
from gfisher_core.null.sampling.statistic import Score, StatisticScore, coordinates

SMALLEST_LEVEL = 1e-100


class Scenario:
    """A test under its null. With a finite `nu`, z is multivariate t, yet p is computed as for the normal."""

    def __init__(self, corr: Matrix, options: Options, nu: float = math.inf) -> None:
        self.test, self.options, self.nu = resolve_null(corr, options), options, nu
        if not self.test.corr.signed:
            raise InputError(
                "The true tail cannot be sampled from r², which has lost the signs. Give signed r."
            )
        if not nu > 2:
            raise InputError(f"The multivariate t has ν = {nu:g}. Choose ν above 2.")
        if self.test.model.statistic.is_stouffer and nu < math.inf:
            raise InputError("The multivariate t study does not take Stouffer's statistic. Choose another.")

    def null(self, model: Model, method: str, sampling: Sampling) -> NullDistribution:
        """Under the t, methods that fit moments are given the t's own, as in the paper."""
        fit = lookup(method).fit
        if fit is None or self.nu == math.inf:
            return build_null(model, method, sampling)
        return MomentFit(fit, simulated(model, sampling, self.nu))


@dataclass(frozen=True)
class Design:
    """A test that can be laid on any number of inputs."""

    options: Options
    rising_df: bool = False
    """Input i has i degrees of freedom."""
    weight_power: float = 0.0
    """Input i has a weight in proportion to this power of i."""
    nu: float = math.inf

    def on(self, corr: Correlation | Array, seed: int | None = None) -> Scenario:
        rising = np.arange(1.0, len(corr) + 1)
        options = replace(
            self.options,
            df=rising if self.rising_df else self.options.df,
            weights=rising**self.weight_power if self.weight_power else self.options.weights,
            seed=self.options.seed if seed is None else seed,
        )
        return Scenario(corr, options, self.nu)

    def keywords(self) -> dict[str, Any]:
        """As those of `structure_ratios`."""
        keywords = self.options.keywords() | {"weight_power": self.weight_power or None}
        return (
            keywords
            | ({"df": "rising"} if self.rising_df else {})
            | {"nu": self.nu if self.nu < math.inf else None}
        )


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
    scenario: Scenario, methods: Sequence[str], alphas: Array
) -> tuple[dict[str, Region], dict[str, Note]]:
    """Each method's region, and the reason for each method that has none."""
    model, rule, sampling = scenario.test.model, scenario.options.rule, scenario.options.sampling
    # Critical values come from other draws than the truth that they are judged by.
    own = sampling._replace(seed=sampling.seed + 1)
    if rule is None and scenario.nu == math.inf:
        truth = build_null(model, "precise", sampling)
    elif rule is None:
        truth = Sampled(statistic_sampler(model, scenario.nu), sampling)
    regions, failures, observe = {}, {}, None
    for method in methods:
        try:
            if rule is not None:
                regions[method] = _omnibus_region(scenario, rule, method, alphas, own)
                continue
            critical = scenario.null(model, method, own).isf(alphas)
        except InputError as error:
            failures[method] = failure_note(error)
            continue
        observe = observe or _statistic_observer(model, float(critical.max()))
        regions[method] = Region(critical, observe, truth)
    return regions, failures


def failure_note(error: InputError) -> Note:
    """Why a method has no figures. Its code is the status in a table."""
    if isinstance(error, NoSolution):
        return Note("no-solution", str(error))
    return warning("not-applicable", str(error))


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


def _omnibus_region(scenario: Scenario, rule: str, method: str, alphas: Array, own: Sampling) -> Region:
    test, log_alpha = scenario.test, np.log(alphas)
    nulls = [scenario.null(each.model, method, own) for each in test.candidates]
    score = rule_score(test, nulls, rule, float(log_alpha.min()))
    if rule == "cauchy":
        critical = -log_alpha
    elif method == "precise":
        critical = Sampled(Sampler(score, test.factor), own).isf(alphas)
    else:
        critical = -np.array([minp_threshold(level, test.candidate_correlation) for level in log_alpha])
    truth = Sampled(Sampler(score, test.factor, scenario.nu), scenario.options.sampling)
    return Region(critical, observer(score, 0.0), truth)
