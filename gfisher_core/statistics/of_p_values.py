"""The base of statistics that are functions of the p-values alone, and are not sums of χ² terms.

A subclass says what each input contributes, given −2 log p for all of them. Everything else follows from
that: the observed value, the form that the sampler evaluates, and the interval for an estimated matrix.
"""

import math
from abc import abstractmethod
from typing import Any

import numpy as np

from gfisher_core.arrays import Array
from gfisher_core.inputs.evidence import Evidence
from gfisher_core.null.distribution import NullDistribution, Sampling
from gfisher_core.null.families import SingleFactor
from gfisher_core.null.matrix_error import MatrixError, error_of_chi_square_sum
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
from gfisher_core.statistics.gfisher import GFisher

_PILOT_DRAWS = 1000
_MOST_PILOT_CELLS = 10**6


class PValueStatistic(Statistic):
    """A statistic that does not fall when any p-value gets smaller."""

    reference_df: float = 2.0
    """The degrees of freedom of the GFisher statistic whose p-value moves with the matrix as this one's does.
    """

    @abstractmethod
    def contributions_of(self, fisher_terms: Array, weights: Array) -> Array:
        """Return each input's contribution.

        `fisher_terms` holds −2 log p, with the inputs on its last axis.
        """

    def contributions(self, terms: Terms, evidence: Evidence) -> Array:
        return self.contributions_of(-2 * evidence.sided_log_p(terms.sides), terms.weights)

    def closed_form(self, model: Model, sampling: Sampling) -> NullDistribution | None:
        signs = model.factor.common_signs()
        return None if signs is None else SingleFactor(self, model.terms, signs)

    def sampled(self, model: Model) -> SampledStatistic:
        return _Sampled(self, model)

    def matrix_error(self, model: Model, t: float, log_p: float, size: int, seed: int) -> MatrixError:
        """Take the error of the reference GFisher statistic at the same p-value.

        The delta method needs a gradient, which a statistic with jumps does not have.
        """
        if log_p > -1e-3:
            return MatrixError(0.0, 0.0, math.inf)
        terms = Terms.of(np.full(model.n, self.reference_df), model.terms.weights, model.terms.sides)
        reference = Model(GFisher(), terms, model.factor)
        level, _ = critical_value(statistic_sampler(reference), log_p, seed, 0.1)
        return error_of_chi_square_sum(reference, level, log_p, size, seed)


class _Sampled(SampledStatistic):
    """A `PValueStatistic` for the sampler, with −2 log p read from a table."""

    smooth = False
    smooth_tail = False

    def __init__(self, statistic: PValueStatistic, model: Model) -> None:
        self.sides, self.slopes = model.terms.sides, model.terms.weights
        self._statistic, self._weights = statistic, model.terms.weights
        self._has_atom = statistic.smallest_positive(model.terms) > 0
        # A small plain simulation gives the mean and the variance from which tails are guessed.
        draws = min(max(_MOST_PILOT_CELLS // model.n, 64), _PILOT_DRAWS)
        pilot = np.concatenate(
            list(statistic_draws(self, model.factor.loadings, draws, stream(0, 14), level=0))
        )
        self._mean, self._variance = float(pilot.mean()), float(pilot.var())

    def neg_log_p(self, level: float) -> float:
        return gamma_neg_log_p(level, self._mean, self._variance)

    def evaluator(self, level: float, dtype: Any) -> Evaluator:
        look_up = fisher_terms(self.sides, table_reach(level / self._weights.max()), dtype)
        weights = self._weights.astype(dtype)

        def evaluate(coords: Array, radius: Array | None) -> Array:
            terms = look_up(coords, radius)
            values = self._statistic.contributions_of(terms, weights).sum(axis=1)
            if self._has_atom and (zero := values == 0).any():
                # A flat 0 would give the search along a ray nothing to follow. The strongest input's term
                # stands in. It stays below the smallest positive value, so no tail above that changes.
                values[zero] = weights.min() * terms[zero].max(axis=1)
            return values

        return evaluate
