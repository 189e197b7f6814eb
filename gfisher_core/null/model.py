"""A statistic laid on a correlation matrix, which is all that its null distribution depends on."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from gfisher_core.arrays import Array
from gfisher_core.null.covariance import row_covariances, statistic_covariance
from gfisher_core.null.factor import Factor
from gfisher_core.null.statistic import Statistic
from gfisher_core.null.terms import Terms

_SAMPLED_ROWS = 32


class RowSample(NamedTuple):
    """Some rows of the matrix, which stand in for all of them in a sum."""

    rows: Array
    rho: Array
    weights: Array
    """The total weight of the inputs that each sampled row stands for."""


@dataclass(eq=False)
class Model:
    """A statistic of z-scores that are jointly normal under the null, with mean 0 and correlation `corr`.

    The mean and the variances below are those of a weighted sum of χ² terms. Only the statistics of that
    family, and the methods that they declare, read them.
    """

    statistic: Statistic
    terms: Terms
    factor: Factor
    kept: Array | None = None
    """The positions of its inputs among the joined ones, where a weight of 0 left some out."""
    memo: dict[Any, Any] = field(default_factory=dict, repr=False)
    """Costly results that several methods share, such as the sampler and the simulated moments."""

    @property
    def corr(self) -> Array:
        return self.factor.matrix.values

    @property
    def signed(self) -> bool:
        """Whether the matrix has its signs, which one made from r² has lost."""
        return self.factor.matrix.signed

    @property
    def n(self) -> int:
        return len(self.terms.weights)

    @property
    def is_independent(self) -> bool:
        return self.factor.is_identity

    @property
    def mean(self) -> float:
        """The exact mean of the sum of χ² terms."""
        return float(self.terms.weights @ self.terms.df)

    @cached_property
    def variance(self) -> float:
        """The exact variance of the sum of χ² terms, which takes time in proportion to n²."""
        return statistic_covariance(self.corr, self.terms, self.terms)

    @cached_property
    def row_sample(self) -> RowSample:
        """Every row of a small matrix, or a few rows chosen in proportion to their weights."""
        weights = self.terms.weights
        if self.n <= 2 * _SAMPLED_ROWS:
            return RowSample(np.arange(self.n), self.corr, weights)
        edges = weights.cumsum()
        share = float(edges[-1]) / _SAMPLED_ROWS
        rows = edges.searchsorted((np.arange(_SAMPLED_ROWS) + 0.5) * share)
        return RowSample(rows, self.factor.rows(rows), np.full(_SAMPLED_ROWS, share))

    @cached_property
    def sampled_sums(self) -> tuple[float, float]:
        """The variance and Σ wᵢwⱼρ², both estimated from `row_sample`."""
        rows, rho, weights = self.row_sample
        covariances = row_covariances(rho, self.terms, self.terms, rows)
        return float(weights @ covariances), float(weights @ (rho * rho) @ self.terms.weights)

    @property
    def rough_variance(self) -> float:
        """An estimate of the variance that takes time in proportion to n.

        It is good enough to aim a sampler.
        """
        if self.n <= 2 * _SAMPLED_ROWS:
            return self.variance
        # Negative correlations can cancel most of the variance, and a sample of rows more than all of it.
        return max(self.sampled_sums[0], 0.2 * float(self.terms.weights**2 @ self.terms.df))
