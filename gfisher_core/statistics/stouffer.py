"""Stouffer's statistic with Lipták's weights: the weighted sum of the z-scores.

A sum of jointly normal z-scores is normal, with variance wᵀRw, so no approximation is ever needed. It is
also the limit of the GFisher statistic as the degrees of freedom grow, which is why `df=math.inf` names it.
"""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import special

from gfisher_core.arrays import Array, weighted_rows
from gfisher_core.errors import InputError
from gfisher_core.inputs.evidence import Evidence
from gfisher_core.notes import Note
from gfisher_core.null.distribution import NullDistribution, Sampling
from gfisher_core.null.families import Normal
from gfisher_core.null.matrix_error import MatrixError, error_from_gradients
from gfisher_core.null.methods import METHODS
from gfisher_core.null.model import Model
from gfisher_core.null.sampling.statistic import Evaluator, SampledStatistic
from gfisher_core.null.statistic import ONE_DIRECTION, Statistic
from gfisher_core.null.terms import Terms


@dataclass(frozen=True)
class Stouffer(Statistic):
    """Σ wᵢzᵢ, or its absolute value for a two-sided test."""

    weighted: bool = field(default=True, repr=False)

    name = "stouffer"
    label = "Stouffer/Lipták"
    summary = "Adds up the z-scores, as a burden test does. It needs their signs, or one-sided p-values."
    methods = tuple(name for name in METHODS if name not in ("usual", "effective-tests"))
    suits = ONE_DIRECTION
    always_exact = True
    needs_signs = True
    needs_p_below_one = True

    def describe(self, common_df: float | None) -> str:
        return "Stouffer's sum of z-scores"

    def contributions(self, terms: Terms, evidence: Evidence) -> Array:
        return terms.weights * _z_scores(evidence, terms.sides)

    def expected_contributions(self, terms: Terms) -> Array:
        return np.zeros(len(terms.weights))

    def observe(self, terms: Terms, evidence: Evidence) -> Array:
        total = super().observe(terms, evidence)
        return np.abs(total) if terms.sides == 2 else total

    def independent_null(self, terms: Terms) -> NullDistribution:
        return Normal(math.sqrt(terms.weights @ terms.weights), terms.sides)

    def closed_form(self, model: Model, sampling: Sampling) -> NullDistribution:
        variance = model.factor.sum_variance(model.terms.weights)
        if variance < 1e-10 * model.n:
            raise InputError(
                "The z-scores cancel exactly, so their sum has no variance. Choose another statistic."
            )
        null = Normal(math.sqrt(variance), model.terms.sides)
        null.notes = (
            Note("exactly-normal", "Stouffer's statistic is exactly normal, so no approximation was needed."),
        )
        return null

    def is_signed(self, terms: Terms) -> bool:
        return terms.sides == 1

    def sampled(self, model: Model) -> SampledStatistic:
        return _SampledSum(model)

    def matrix_error(self, model: Model, t: float, log_p: float, size: int, seed: int) -> MatrixError:
        # The gradient of a sum is its weights everywhere, and log p depends on R only through wᵀRw.
        weights = model.terms.weights
        variance = model.factor.sum_variance(weights)
        z = t / math.sqrt(variance)
        hazard = math.exp(-(z**2) / 2 - float(special.log_ndtr(-z))) / math.sqrt(2 * math.pi)
        return error_from_gradients(model, weights[None], np.array([z * hazard / (2 * variance)]), size)


class _SampledSum(SampledStatistic):
    """The sum for the sampler, which needs it in an omnibus and under the multivariate t."""

    reads_signs = True

    def __init__(self, model: Model) -> None:
        self.sides, self.slopes = model.terms.sides, model.terms.weights
        self._sd = math.sqrt(max(model.factor.sum_variance(self.slopes), 1e-300))

    def neg_log_p(self, level: float) -> float:
        return -float(special.log_ndtr(-level / self._sd)) - math.log(self.sides)

    def evaluator(self, level: float, dtype: Any) -> Evaluator:
        weights = self.slopes.astype(dtype)

        def evaluate(z: Array, radius: Array | None) -> Array:
            total = weighted_rows(z, weights) if radius is None else weighted_rows(z, weights) * radius
            return np.abs(total) if self.sides == 2 else total

        return evaluate


def _z_scores(evidence: Evidence, sides: int) -> Array:
    """Return the inputs' own z-scores, or those of one-sided p-values."""
    if evidence.z is not None:
        return evidence.z
    if sides == 2:
        raise InputError(
            "Stouffer's statistic adds signed z-scores, and two-sided p-values have lost their signs. "
            "Give z-scores or effects, say so if the p-values are one-sided, or choose another statistic."
        )
    z = -special.ndtri_exp(evidence.sided_log_p(1))
    if np.isinf(z).any():
        raise InputError(
            f"{evidence.name(int(np.isinf(z).argmax()))} has p = 1, whose z-score is −∞ and would outweigh "
            "every other input in Stouffer's statistic. Give its z-score, or choose another statistic."
        )
    return z
