"""Fisher's statistic over only the strongest inputs, so that the weak ones add no noise.

The truncated product keeps the p-values up to a threshold τ (Zaykin, Zhivotovsky, Westfall and Weir, Genetic
Epidemiology 22, 2002). TFisher also divides each by τ, so that nothing jumps at the threshold (Zhang, Tong,
Landers and Wu, Annals of Applied Statistics 14, 2020). Both are 0 if no p-value reaches τ, and their p-value
is then 1. The rank-truncated product keeps the k smallest (Dudbridge and Koeleman, Genetic Epidemiology 25,
2003).
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from gfisher_core.arrays import Array, weighted_rows
from gfisher_core.inputs.evidence import Evidence
from gfisher_core.null.distribution import NullDistribution
from gfisher_core.null.families import ByFormula, chi_square_sum
from gfisher_core.null.matrix_error import MatrixError
from gfisher_core.null.model import Model
from gfisher_core.null.numerics.gamma import gamma_logsf
from gfisher_core.null.statistic import A_FEW, Parameter
from gfisher_core.null.terms import Terms
from gfisher_core.statistics.of_p_values import PValueStatistic

_THRESHOLD = Parameter(
    "threshold",
    "Threshold τ",
    "Larger p-values do not count. Decide before you see the results.",
    (1e-8, 1.0),
    0.01,
)

# Noise in a matrix raises this p-value more than the reference statistic's. The factor is from simulated
# panels.
_MORE_BIAS = 1.3


@dataclass(frozen=True)
class TruncatedProduct(PValueStatistic):
    """−2 Σ wᵢ log pᵢ over the p-values that are at most `threshold`."""

    threshold: float = 0.05

    name = "truncated"
    label = "Truncated product"
    summary = "Fisher's statistic over only the p-values up to a threshold."
    suits = A_FEW
    usual_formula = "Zaykin's formula assumes independent inputs."
    parameter = _THRESHOLD
    smooth = False
    ray_cost = 10
    has_jumps = True

    @property
    def _cut(self) -> float:
        """The value of −2 log p at the threshold."""
        return -2 * math.log(self.threshold)

    @property
    def _jump(self) -> float:
        """What an input adds as soon as its p-value reaches the threshold."""
        return self._cut

    def describe(self, common_df: float | None) -> str:
        return f"the truncated product (Zaykin et al. 2002) at a threshold of {self.threshold:g}"

    def matrix_error(self, model: Model, t: float, log_p: float, size: int, seed: int) -> MatrixError:
        error = super().matrix_error(model, t, log_p, size, seed)
        return error._replace(bias=_MORE_BIAS * error.bias)

    def _kept(self, fisher_terms: Array) -> Array:
        # A p-value that equals the threshold counts, even if its logarithm was rounded on the way here.
        return fisher_terms * (fisher_terms >= self._cut * (1 - 1e-12))

    def value_of(self, fisher_terms: Array, weights: Array) -> Array:
        return weighted_rows(self._kept(fisher_terms), weights)

    def contributions(self, terms: Terms, evidence: Evidence) -> Array:
        return terms.weights * self._kept(-2 * evidence.sided_log_p(terms.sides))

    def expected_contributions(self, terms: Terms) -> Array:
        return terms.weights * self.threshold * (self._jump + 2)

    def smallest_positive(self, terms: Terms) -> float:
        return self._cut * float(terms.weights[terms.weights > 0].min())

    def independent_null(self, terms: Terms) -> NullDistribution | None:
        """Return Zaykin's formula, which holds for equal weights.

        The number k of p-values that reach τ is binomial. Given k, each term exceeds its jump by an
        independent χ² variable with two degrees of freedom.
        """
        if not terms.equal_weights:
            return None
        n, tau = len(terms.weights), self.threshold
        k = np.arange(1.0, n + 1)
        log_ways = -math.log(n + 1) - special.betaln(k + 1, n - k + 1)
        log_chances = log_ways + k * math.log(tau) + special.xlog1py(n - k, -tau)

        def log_tail(t: float) -> float:
            return min(float(special.logsumexp(log_chances + gamma_logsf((t - k * self._jump) / 2, k))), 0.0)

        return ByFormula(log_tail)


class TFisher(TruncatedProduct):
    """−2 Σ log(pᵢ / τ) over the p-values that are at most the threshold τ."""

    name = "tfisher"
    label = "TFisher"
    summary = "Like the truncated product, but a p-value counts only by how far it passes the threshold."
    usual_formula = "TFisher's formula assumes independent inputs."
    weighted = False
    has_jumps = False
    reference_df = 1.0

    @property
    def _jump(self) -> float:
        return 0.0

    def describe(self, common_df: float | None) -> str:
        return f"TFisher (Zhang et al. 2020) with a soft threshold of {self.threshold:g}"

    def _kept(self, fisher_terms: Array) -> Array:
        return np.maximum(fisher_terms - self._cut, 0)

    def smallest_positive(self, terms: Terms) -> float:
        """Return a value so small that the tail hardly differs between it and 0."""
        return 1e-3


@dataclass(frozen=True)
class RankTruncatedProduct(PValueStatistic):
    """−2 Σ log pᵢ over the `rank` smallest p-values, or over all of them if there are fewer."""

    rank: int = 3

    name = "rank-truncated"
    label = "Rank-truncated product"
    summary = "Fisher's statistic over a fixed number of the smallest p-values."
    suits = A_FEW
    usual_formula = "Dudbridge and Koeleman's formula assumes independent inputs."
    weighted = False
    reference_df = 1.0
    parameter = Parameter(
        "rank",
        "How many p-values",
        "Only the smallest count. Decide before you see the results.",
        (1, 10_000),
        1,
    )

    def describe(self, common_df: float | None) -> str:
        return f"the rank-truncated product (Dudbridge & Koeleman 2003) of the {self.rank:g} smallest"

    def value_of(self, fisher_terms: Array, weights: Array) -> Array:
        return np.sort(fisher_terms, axis=-1)[..., -int(self.rank) :].sum(axis=-1)

    def independent_null(self, terms: Terms) -> NullDistribution:
        """Return the exact distribution, a weighted sum of χ² variables.

        By Rényi's representation, the gap below the j-th largest −2 log p is an independent χ² variable on
        two degrees of freedom, divided by j. It counts in min(j, rank) of the terms that are kept.
        """
        j = np.arange(1.0, len(terms.weights) + 1)
        return chi_square_sum(np.minimum(j, self.rank) / j, np.full(len(j), 2.0))
