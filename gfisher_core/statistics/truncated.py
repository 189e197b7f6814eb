"""The truncated product: Fisher's statistic over only the p-values that are at most a threshold τ.

See Zaykin, Zhivotovsky, Westfall and Weir, Truncated product method for combining p-values, Genetic
Epidemiology 22, 2002. The statistic is 0 if no p-value reaches τ, and its p-value is then 1.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from gfisher_core.arrays import Array
from gfisher_core.null.distribution import NullDistribution
from gfisher_core.null.families import ByFormula
from gfisher_core.null.numerics.gamma import gamma_logsf
from gfisher_core.null.statistic import Parameter
from gfisher_core.null.terms import Terms
from gfisher_core.statistics.of_p_values import PValueStatistic


@dataclass(frozen=True)
class TruncatedProduct(PValueStatistic):
    """−2 Σ wᵢ log pᵢ over the p-values that are at most `threshold`."""

    threshold: float = 0.05

    name = "truncated"
    label = "Truncated product"
    summary = "−2 Σ log p over only the p-values up to a threshold, so that weak inputs add no noise."
    parameter = Parameter(
        "threshold",
        "Threshold τ",
        "Larger p-values do not count. Decide before you see the results.",
        (1e-8, 1.0),
        0.01,
    )

    @property
    def _cut(self) -> float:
        """The value of −2 log p at the threshold."""
        return -2 * math.log(self.threshold)

    def describe(self, common_df: float | None) -> str:
        return f"the truncated product (Zaykin et al. 2002) at a threshold of {self.threshold:g}"

    def contributions_of(self, fisher_terms: Array, weights: Array) -> Array:
        # A p-value that equals the threshold counts, even if its logarithm was rounded on the way here.
        return np.where(fisher_terms >= self._cut * (1 - 1e-12), fisher_terms * weights, 0)

    def expected_contributions(self, terms: Terms) -> Array:
        return terms.weights * self.threshold * (self._cut + 2)

    def smallest_positive(self, terms: Terms) -> float:
        return self._cut * float(terms.weights.min())

    def independent_null(self, terms: Terms) -> NullDistribution | None:
        """Return Zaykin's formula, which holds for equal weights.

        The number k of p-values that reach τ is binomial. Given k, each term exceeds −2 log τ by an
        independent χ² variable with two degrees of freedom.
        """
        if not terms.equal_weights:
            return None
        n, tau = len(terms.weights), self.threshold
        k = np.arange(1.0, n + 1)
        log_ways = -math.log(n + 1) - special.betaln(k + 1, n - k + 1)
        log_chances = log_ways + k * math.log(tau) + special.xlog1py(n - k, -tau)

        def log_tail(t: float) -> float:
            return min(float(special.logsumexp(log_chances + gamma_logsf((t - k * self._cut) / 2, k))), 0.0)

        return ByFormula(log_tail)
