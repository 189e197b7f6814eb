"""The GFisher family: T = Σ wᵢTᵢ, where Tᵢ is the χ² quantile with dᵢ degrees of freedom at 1 − pᵢ.

Fisher's statistic has dᵢ = 2 and equal weights. The other members differ only in which of the degrees of
freedom and the weights they fix. See Zhang and Wu, Biometrics 79, 2023.
"""

from dataclasses import dataclass

import numpy as np

from gfisher_core.arrays import Array
from gfisher_core.errors import InputError
from gfisher_core.inputs.evidence import Evidence
from gfisher_core.null.distribution import NullDistribution, Sampling
from gfisher_core.null.families import Gamma, SingleFactor, chi_square_sum
from gfisher_core.null.matrix_error import MatrixError, error_of_chi_square_sum
from gfisher_core.null.methods import METHODS
from gfisher_core.null.methods.quadratic import quadratic
from gfisher_core.null.model import Model
from gfisher_core.null.numerics.gamma import gamma_isf
from gfisher_core.null.sampling.statistic import SampledChiSquareSum, SampledStatistic
from gfisher_core.null.statistic import A_FEW, ONE_STRONG, Statistic
from gfisher_core.null.terms import Terms


@dataclass(frozen=True)
class GFisher(Statistic):
    """The general statistic, with any degrees of freedom and any weights."""

    name = "custom"
    label = "Custom"
    summary = "Any degrees of freedom and any weights."
    methods = tuple(name for name in METHODS if name != "usual")
    df_is_open = True

    def describe(self, common_df: float | None) -> str:
        df = f"df = {common_df:g}" if common_df else "degrees of freedom for each input"
        return f"the GFisher statistic (Zhang & Wu), {df}"

    def contributions(self, terms: Terms, evidence: Evidence) -> Array:
        log_p = evidence.sided_log_p(terms.sides)
        if terms.common_df == 2:
            return terms.weights * (-2 * log_p)
        return terms.weights * (2 * gamma_isf(log_p, terms.df / 2))

    def expected_contributions(self, terms: Terms) -> Array:
        return terms.weights * terms.df

    def observe(self, terms: Terms, evidence: Evidence) -> Array:
        total = self.contributions(terms, evidence).sum(axis=-1)
        vanished = total < 1e-280
        if np.count_nonzero(vanished) and np.any(
            vanished & (evidence.sided_log_p(terms.sides).min(axis=-1) < -1e-3)
        ):
            raise InputError(
                f"With {terms.df.max():g} degrees of freedom the statistic is too close to 0 to hold in a "
                "double. Use more degrees of freedom."
            )
        return total

    def independent_null(self, terms: Terms) -> NullDistribution:
        return chi_square_sum(terms.weights, terms.df)

    def closed_form(self, model: Model, sampling: Sampling) -> NullDistribution | None:
        terms = model.terms
        if terms.sides == 2 and terms.common_df == 1:
            return quadratic(model, sampling)  # The statistic is Σ wᵢzᵢ², so the quadratic form is exact.
        signs = model.factor.common_signs()
        if signs is None:
            return None
        if terms.common_df and (terms.sides == 2 or signs.min() > 0):
            return Gamma(terms.common_df / 2, 2.0 * model.n)  # All n terms are the same χ² variable.
        return SingleFactor(lambda evidence: self.contributions(terms, evidence).sum(), terms.sides, signs)

    def sampled(self, model: Model) -> SampledStatistic:
        return SampledChiSquareSum(model)

    def matrix_error(self, model: Model, t: float, log_p: float, size: int, seed: int) -> MatrixError:
        return error_of_chi_square_sum(model, t, log_p, size, seed)


class Fisher(GFisher):
    """Fisher's (1925) statistic."""

    name = "fisher"
    label = "Fisher"
    summary = "Adds up −2 log p over all inputs. A good choice if you do not know the signal."
    df = 2
    df_is_open = False
    weighted = False


class Good(GFisher):
    """Good's (1955) weighted form of Fisher's statistic."""

    name = "good"
    label = "Good"
    summary = "Fisher's statistic with a weight for each input."
    df = 2
    df_is_open = False
    without_weights = "Good's statistic needs weights. These inputs have none, so it is Fisher's."


class Lancaster(GFisher):
    """Lancaster's (1961) statistic, which weighs the inputs through their degrees of freedom."""

    name = "lancaster"
    label = "Lancaster"
    summary = "Degrees of freedom for each input, and equal weights."
    needs_df = True
    weighted = False


class SquaredZ(GFisher):
    """The weighted sum of squared z-scores, as in SKAT (Wu et al. 2011)."""

    name = "squared-z"
    label = "Squared z (SKAT-type)"
    summary = "Adds up the squared z-scores, with any weights. It is the variance test of genetics."
    suits = A_FEW
    df = 1
    df_is_open = False


class GammaMethod(GFisher):
    """The gamma method of Zaykin et al. (2007)."""

    name = "gamma"
    label = "Gamma method"
    summary = "Like Fisher's statistic, but the smallest p-values count far more."
    suits = ONE_STRONG
    df = 0.2
    weighted = False
