"""A statistic on correlated z-scores, with what the methods derive from the pair."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from gfisher_core.arrays import Array
from gfisher_core.model.covariance import statistic_covariance
from gfisher_core.model.statistic import Statistic


@dataclass(eq=False)
class Model:
    """Under the null, z ~ N(0, corr)."""

    corr: Array
    statistic: Statistic
    signed: bool = True
    kept: Array | None = None
    """Positions among the joined inputs, where a weight of 0 left some out."""
    memo: dict[Any, Any] = field(default_factory=dict, repr=False)
    """Costly results that several methods share."""

    @property
    def n(self) -> int:
        return len(self.corr)

    @property
    def is_independent(self) -> bool:
        return np.count_nonzero(self.corr) == self.n

    @property
    def mean(self) -> float:
        return float(self.statistic.weights @ self.statistic.df)

    @cached_property
    def variance(self) -> float:
        return statistic_covariance(self.corr, self.statistic, self.statistic)
