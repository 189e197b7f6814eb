"""The base of statistics that are functions of the p-values alone, and are not sums of χ² terms.

A subclass says what the statistic is, given −2 log p for every input. Everything else follows from that: the
observed value, the form that the sampler evaluates, and the interval for an estimated matrix. The statistic
must be positive and grow about as fast as −2 log p does, so a test that is usually written as a p-value is
given here as −2 log of that.
"""

import math
from abc import abstractmethod
from functools import partial
from typing import Any

import numpy as np

from gfisher_core.arrays import Array
from gfisher_core.inputs.evidence import Evidence
from gfisher_core.null.distribution import NullDistribution, Sampling
from gfisher_core.null.families import SingleFactor
from gfisher_core.null.matrix_error import MatrixError, error_of_chi_square_sum
from gfisher_core.null.methods.brown import fit_brown
from gfisher_core.null.model import Model
from gfisher_core.null.sampling.critical import critical_value
from gfisher_core.null.sampling.normals import stream
from gfisher_core.null.sampling.sampler import statistic_sampler
from gfisher_core.null.sampling.statistic import (
    Evaluator,
    SampledStatistic,
    fisher_terms,
    gamma_neg_log_p,
    statistic_draws,
    table_reach,
)
from gfisher_core.null.statistic import Statistic
from gfisher_core.null.terms import Terms
from gfisher_core.parallel import one_thread
from gfisher_core.statistics.gfisher import GFisher

_PILOT_DRAWS = 400
_MOST_PILOT_CELLS = 10**6
# Above this p-value, Brown's method places the reference statistic well enough.
_COMMON = math.log(0.025)


class PValueStatistic(Statistic):
    """A statistic that does not fall when any p-value gets smaller."""

    methods = ("precise", "usual", "independent", "rotation")
    reference_df: float = 2.0
    """The df of the GFisher statistic whose p-value moves with the matrix about as this one's does."""
    smooth: bool = True
    """Whether it changes smoothly as all the z-scores grow in proportion."""
    ray_cost: int = 4
    """About how many plain draws cost as much as one ray, which takes a search for its crossing."""
    has_jumps: bool = False
    """Whether it jumps as a p-value passes a threshold, which puts steps in its survival curve."""

    @abstractmethod
    def value_of(self, fisher_terms: Array, weights: Array) -> Array:
        """Return the statistic. `fisher_terms` holds −2 log p, with the inputs on its last axis."""

    def observe(self, terms: Terms, evidence: Evidence) -> Array:
        return self.value_of(-2 * evidence.sided_log_p(terms.sides), terms.weights)

    def contributions(self, terms: Terms, evidence: Evidence) -> Array:
        """Return each input's own −2 log p, since the statistic need not be a sum of parts."""
        return -2 * evidence.sided_log_p(terms.sides)

    def expected_contributions(self, terms: Terms) -> Array:
        return np.full(len(terms.weights), 2.0)

    def closed_form(self, model: Model, sampling: Sampling) -> NullDistribution | None:
        signs, terms = model.factor.common_signs(), model.terms
        if signs is None or (terms.sides == 1 and signs.min() < 0):
            return None
        # Not self.observe: a subclass may treat observed p-values of 1 apart, which must not bend the null.
        return SingleFactor(partial(PValueStatistic.observe, self, terms), terms.sides, signs)

    def sampled(self, model: Model) -> SampledStatistic:
        return _Sampled(self, model)

    def matrix_error(self, model: Model, t: float, log_p: float, size: int, seed: int) -> MatrixError:
        """Take the error of the reference GFisher statistic at the same p-value.

        The delta method needs a gradient, which a statistic with jumps or kinks does not have.
        """
        if log_p > -1e-3:
            return MatrixError(0.0, 0.0, math.inf)
        terms = Terms.of(np.full(model.n, self.reference_df), model.terms.weights, model.terms.sides)
        reference = Model(GFisher(), terms, model.factor)
        if log_p > _COMMON:
            level = float(fit_brown(reference.mean, reference.rough_variance).isf(math.exp(log_p)))
        else:
            level, _ = critical_value(statistic_sampler(reference), log_p, seed, 0.1)
        return error_of_chi_square_sum(reference, level, log_p, size, seed)


class _Sampled(SampledStatistic):
    """A `PValueStatistic` for the sampler, with −2 log p read from a table."""

    def __init__(self, statistic: PValueStatistic, model: Model) -> None:
        terms, self._statistic = model.terms, statistic
        self.sides, self.slopes, self.smooth = terms.sides, terms.weights, statistic.smooth
        self.ray_cost = statistic.ray_cost
        # An omnibus gives a weight of 0 to the inputs that only its other candidates use.
        self._used = slice(None) if terms.weights.min() > 0 else np.flatnonzero(terms.weights)
        self._weights = terms.weights[self._used]
        self._smallest = statistic.smallest_positive(
            Terms.of(terms.df[self._used], self._weights, terms.sides)
        )
        self.smooth_tail = not (statistic.has_jumps or self._smallest)
        # A small plain simulation gives the body of the distribution, from which tails are guessed.
        draws = min(max(_MOST_PILOT_CELLS // model.n, 64), _PILOT_DRAWS)
        with one_thread(model.factor.held_rows):
            batches = statistic_draws(self, model.factor.loadings, draws, stream(0, 14), level=0)
            pilot = np.concatenate(list(batches))
        self._mean, self._variance = float(pilot.mean()), max(float(pilot.var()), 1e-6)
        self._upper_decile = float(np.quantile(pilot, 0.9))

    def neg_log_p(self, level: float) -> float:
        # One input alone can always carry the tail, which therefore falls no faster than exp(−t / 2).
        by_one_input = math.log(10) + max(level - self._upper_decile, 0) / 2
        return min(gamma_neg_log_p(level, self._mean, self._variance), by_one_input)

    def evaluator(self, level: float, dtype: Any) -> Evaluator:
        look_up = fisher_terms(self.sides, table_reach(level / self._weights.max()), dtype)
        weights = self._weights.astype(dtype)

        def evaluate(coords: Array, radius: Array | None) -> Array:
            terms = look_up(coords[:, self._used], radius)
            values = self._statistic.value_of(terms, weights)
            if self._smallest and (zero := values == 0).any():
                # A flat 0 would give the search along a ray nothing to follow. The strongest input stands
                # in, scaled to stay below the smallest positive value, so no tail above that changes.
                strongest = terms[zero].max(axis=1)
                values[zero] = self._smallest * strongest / (strongest + 1)
            return values

        return evaluate
