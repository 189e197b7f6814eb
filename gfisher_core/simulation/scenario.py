"""A null model to study, and the region in which each method rejects under it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from gfisher_core.arrays import Array
from gfisher_core.errors import InputError
from gfisher_core.inference.omnibus import minp_threshold, sampled_rule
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

SMALLEST_LEVEL = 1e-100


class Scenario:
    """A test under its null.

    With a finite `nu` the z-scores are multivariate t, but the test takes them as normal.
    """

    def __init__(self, corr: Matrix, options: Options, nu: float = math.inf) -> None:
        self.test, self.options, self.nu = resolve_null(corr, options), options, nu
        if not self.test.corr.signed:
            raise InputError(
                "The true tail cannot be sampled from r², which has lost the signs. Give signed r."
            )
        if not nu > 2:
            raise InputError(f"The multivariate t has ν = {nu:g}. Choose ν above 2.")
        if nu < math.inf:
            statistic_sampler(self.test.model, nu)  # This refuses a statistic that cannot be sampled.

    def null(self, model: Model, method: str, sampling: Sampling) -> NullDistribution:
        """Return a method's null distribution.

        Under the t, a method that fits moments gets the t's own, as in the paper.
        """
        fit = lookup(method).fit
        if fit is None or self.nu == math.inf or method not in model.statistic.methods:
            return build_null(model, method, sampling)
        return MomentFit(fit, simulated(model, sampling, self.nu))


@dataclass(frozen=True)
class Design:
    """A test that can be laid on a matrix of any size."""

    options: Options
    rising_df: bool = False
    """Input i has i degrees of freedom."""
    weight_power: float = 0.0
    """Input i has a weight in proportion to this power of i."""
    nu: float = math.inf

    def on(self, corr: Correlation | Array, seed: int | None = None) -> Scenario:
        """Lay the test on this matrix, with another seed if one is given."""
        rising = np.arange(1.0, len(corr) + 1)
        options = replace(
            self.options,
            df=rising if self.rising_df else self.options.df,
            weights=rising**self.weight_power if self.weight_power else self.options.weights,
            seed=self.options.seed if seed is None else seed,
        )
        return Scenario(corr, options, self.nu)

    def keywords(self) -> dict[str, Any]:
        """Return the keywords that give `structure_ratios` this design."""
        keywords = self.options.keywords()
        keywords["weight_power"] = self.weight_power or None
        keywords["nu"] = self.nu if self.nu < math.inf else None
        if self.rising_df:
            keywords["df"] = "rising"
        return keywords


class Region(NamedTuple):
    """Where a method rejects: at each level, wherever `observe(z)` passes that level's critical value."""

    critical: Array
    observe: Callable[[Array], Array]
    truth: NullDistribution
    """The true distribution of what is observed. Methods that observe the same thing share one."""


def check_levels(alphas: Sequence[float]) -> Array:
    """Return the distinct significance levels from the largest down, after checking their range."""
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
    """Return each method's rejection region, and the reason for each method that has none."""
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
    """Turn the reason why a method has no figures into a note, whose code becomes its status in a table."""
    if isinstance(error, NoSolution):
        return Note("no-solution", str(error))
    return warning("not-applicable", str(error))


def _statistic_observer(model: Model, level: float) -> Callable[[Array], Array]:
    """Return a function from rows of all the z-scores to the model's statistic."""
    # One observer serves every method, and another method's critical values may lie further out.
    observe, kept = model.statistic.observer(model, 4 * level), model.kept
    return observe if kept is None else lambda z: observe(z[:, kept])


def _omnibus_region(scenario: Scenario, rule: str, method: str, alphas: Array, own: Sampling) -> Region:
    """Return the region in which the omnibus rejects when its candidates are tested by `method`."""
    test, log_alpha = scenario.test, np.log(alphas)
    nulls = [scenario.null(each.model, method, own) for each in test.candidates]
    statistic = sampled_rule(test, nulls, rule, float(log_alpha.min()))
    if rule == "cauchy":
        critical = -log_alpha
    elif method == "precise":
        critical = Sampled(Sampler(statistic, test.factor), own).isf(alphas)
    else:
        critical = -np.array([minp_threshold(level, test.candidate_correlation) for level in log_alpha])
    truth = Sampled(Sampler(statistic, test.factor, scenario.nu), scenario.options.sampling)
    return Region(critical, statistic.observer(0.0), truth)
