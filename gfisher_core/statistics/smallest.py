"""Tests that one strong input can carry: Tippett's, Simes's, the Cauchy combination and the harmonic mean.

Each is usually written as a p-value, which holds only approximately under correlation. The statistic here
is −2 log of that p-value, and its true tail is sampled like any other.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
import scipy

from gfisher_core.arrays import Array, weighted_rows
from gfisher_core.inputs.evidence import Evidence
from gfisher_core.notes import Note
from gfisher_core.null.distribution import NullDistribution
from gfisher_core.null.families import ByFormula, Gamma
from gfisher_core.null.matrix_error import MatrixError, error_of_smallest_p
from gfisher_core.null.model import Model
from gfisher_core.null.numerics.cauchy import cauchy_log_p
from gfisher_core.null.statistic import ONE_STRONG
from gfisher_core.null.terms import Terms
from gfisher_core.statistics.of_p_values import PValueStatistic


@dataclass(frozen=True)
class _CarriedByOne(PValueStatistic):
    suits = ONE_STRONG

    def matrix_error(self, model: Model, t: float, log_p: float, size: int, seed: int) -> MatrixError:
        return error_of_smallest_p(model, log_p, size)


class Tippett(_CarriedByOne):
    """−2 log of the smallest p-value (Tippett 1931)."""

    name = "tippett"
    label = "Smallest p (Tippett)"
    summary = "The smallest p-value, corrected for the others. It is the exact form of Bonferroni's test."
    usual_formula = "Šidák's correction assumes independent inputs."
    weighted = False

    def describe(self, common_df: float | None) -> str:
        return "the smallest p-value (Tippett 1931)"

    def value_of(self, fisher_terms: Array, weights: Array) -> Array:
        return fisher_terms.max(axis=-1)

    def independent_null(self, terms: Terms) -> NullDistribution:
        """Return Šidák's formula, 1 − (1 − p)ⁿ."""
        n = len(terms.weights)

        def log_tail(t: float) -> float:
            if t > 100:
                return math.log(n) - t / 2
            log_rest = math.log1p(-math.exp(-t / 2)) if t > 1 else math.log(-math.expm1(-t / 2))
            return math.log(-math.expm1(n * log_rest))

        return ByFormula(log_tail)


class Simes(_CarriedByOne):
    """−2 log of the smallest n·p₍ᵢ₎ / i, where p₍ᵢ₎ is the i-th smallest p-value (Simes 1986)."""

    name = "simes"
    smooth = False
    ray_cost = 10
    label = "Simes"
    summary = "Like the smallest p-value, but several nearly as small make it stronger."
    usual_formula = (
        "Simes's own p-value is exact for independent inputs, and too large under positive dependence."
    )
    weighted = False

    def describe(self, common_df: float | None) -> str:
        return "the statistic of Simes (1986)"

    def value_of(self, fisher_terms: Array, weights: Array) -> Array:
        n, ordered = fisher_terms.shape[-1], np.sort(fisher_terms, axis=-1)
        ordered -= (2 * np.log(n / np.arange(n, 0, -1))).astype(ordered.dtype)
        return ordered.max(axis=-1)

    def independent_null(self, terms: Terms) -> NullDistribution:
        return Gamma(1.0, 2.0)  # Simes's p-value is then uniform.


class Cauchy(_CarriedByOne):
    """−2 log of the Cauchy tail at the weighted mean of cot(πp) (Liu and Xie, JASA 115, 2020)."""

    name = "cauchy"
    ray_cost = 10
    label = "Cauchy combination (ACAT)"
    summary = "An average that the smallest p-values dominate. A p-value near 1 can cancel a small one."
    usual_formula = (
        "The Cauchy formula is accurate only for a small p-value, unless the inputs are independent."
    )

    def describe(self, common_df: float | None) -> str:
        return "the Cauchy combination (Liu & Xie 2020)"

    def value_of(self, fisher_terms: Array, weights: Array) -> Array:
        return -2 * cauchy_log_p(np.moveaxis(fisher_terms * -0.5, -1, 0), weights / weights.sum())

    def observe(self, terms: Terms, evidence: Evidence) -> Array:
        # The term of p = 1 is −∞. Such a p-value has been rounded, and its usual stand-in is 1 − 1/n.
        log_p, n = evidence.sided_log_p(terms.sides), len(terms.weights)
        log_p = np.where(log_p == 0, math.log1p(-1 / max(n, 2)), log_p)
        return super().observe(replace(terms, sides=2), Evidence(log_p))

    def remarks(self, terms: Terms, evidence: Evidence) -> list[Note]:
        if len(terms.weights) == 1 or not (evidence.sided_log_p(terms.sides) == 0).any():
            return []
        return [Note("cauchy-of-one", "Each p = 1 entered as 1 − 1/n.")]

    def independent_null(self, terms: Terms) -> NullDistribution:
        return Gamma(1.0, 2.0)  # A mean of independent Cauchy variables is Cauchy, so its p-value is uniform.


class HarmonicMean(_CarriedByOne):
    """−2 log of the weighted harmonic mean of the p-values (Wilson, PNAS 116, 2019)."""

    name = "harmonic"
    label = "Harmonic mean"
    summary = "The harmonic mean of the p-values, which the smallest ones dominate."
    usual_formula = "Wilson's formula assumes many independent inputs. Near 0.05 it can be too small."

    def describe(self, common_df: float | None) -> str:
        return "the harmonic mean p-value (Wilson 2019)"

    def value_of(self, fisher_terms: Array, weights: Array) -> Array:
        largest = fisher_terms.max(axis=-1, keepdims=True)  # Taking it out keeps 1 / p from overflowing.
        scaled = np.exp(np.maximum((fisher_terms - largest) / 2, -60))
        mean = weighted_rows(scaled, weights / weights.sum())
        return np.maximum(largest[..., 0] + 2 * np.log(mean), 0)

    def usual_null(self, terms: Terms) -> NullDistribution:
        """Return Landau's distribution, to which a mean of 1 / p tends. Its far tail is the harmonic mean."""
        centre = math.log(len(terms.weights) * math.pi / 2) + 1 - np.euler_gamma

        def log_tail(t: float) -> float:
            return -t / 2 if t > 40 else math.log(scipy.stats.landau.sf(math.exp(t / 2), centre, math.pi / 2))

        return ByFormula(log_tail)
