"""A statistic on correlated z-scores, with what the methods derive from the pair."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from gfisher_core.arrays import Array
from gfisher_core.null.covariance import row_covariances, statistic_covariance
from gfisher_core.null.factor import Factor
from gfisher_core.null.terms import Statistic

_SAMPLED_ROWS = 32


class RowSample(NamedTuple):
    rows: Array
    rho: Array
    weights: Array
    """Of all the inputs that each row stands for."""


@dataclass(eq=False)
class Model:
    """Under the null, z ~ N(0, corr)."""

    factor: Factor
    statistic: Statistic
    kept: Array | None = None
    """Positions among the joined inputs, where a weight of 0 left some out."""
    memo: dict[Any, Any] = field(default_factory=dict, repr=False)
    """Costly results that several methods share."""

    @property
    def corr(self) -> Array:
        return self.factor.matrix.values

    @property
    def signed(self) -> bool:
        return self.factor.matrix.signed

    @property
    def n(self) -> int:
        return len(self.statistic.weights)

    @property
    def is_independent(self) -> bool:
        return self.factor.is_identity

    @cached_property
    def mean(self) -> float:
        return float(self.statistic.weights @ self.statistic.df)

    @cached_property
    def variance(self) -> float:
        return statistic_covariance(self.corr, self.statistic, self.statistic)

    @cached_property
    def row_sample(self) -> RowSample:
        """All the rows of a small matrix, or a few chosen in proportion to their weights."""
        weights = self.statistic.weights
        if self.n <= 2 * _SAMPLED_ROWS:
            return RowSample(np.arange(self.n), self.corr, weights)
        edges = weights.cumsum()
        share = float(edges[-1]) / _SAMPLED_ROWS
        rows = edges.searchsorted((np.arange(_SAMPLED_ROWS) + 0.5) * share)
        return RowSample(rows, self.factor.rows(rows), np.full(_SAMPLED_ROWS, share))

    @cached_property
    def sampled_sums(self) -> tuple[float, float]:
        """The variance and Σ wᵢwⱼρ², estimated from that sample."""
        statistic, (rows, rho, weights) = self.statistic, self.row_sample
        covariances = row_covariances(rho, statistic, statistic, rows)
        return float(weights @ covariances), float(weights @ (rho * rho) @ statistic.weights)

    @property
    def rough_variance(self) -> float:
        """Enough to aim a sampler by, in time that is linear in n."""
        if self.n <= 2 * _SAMPLED_ROWS:
            return self.variance
        # Negative correlations can cancel most of the variance, and a sample of rows more than all of it.
        return max(self.sampled_sums[0], 0.2 * float(self.statistic.weights**2 @ self.statistic.df))
