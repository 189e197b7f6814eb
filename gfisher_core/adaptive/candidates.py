"""The statistics among which an omnibus test chooses."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from gfisher_core.arrays import Array
from gfisher_core.errors import InputError
from gfisher_core.model.covariance import statistic_covariance
from gfisher_core.model.model import Model
from gfisher_core.model.prepare import Problem, weigh
from gfisher_core.model.statistic import Statistic

MAX_CANDIDATES = 24


class Candidates:
    """Every pairing of the degrees of freedom with the weightings."""

    def __init__(self, problem: Problem, df: Any, weights: Any) -> None:
        self.corr = problem.corr.values
        dfs, weightings = _df_choices(df), _weight_choices(weights)
        if not 1 <= len(dfs) * len(weightings) <= MAX_CANDIDATES:
            raise InputError(
                f"The omnibus has {len(dfs) * len(weightings)} candidates. Give from 1 to {MAX_CANDIDATES}."
            )
        pairs = [(f"{a}, {b}" if b else a, weigh(problem, d, w)) for a, d in dfs for b, w in weightings]
        self.labels = [label for label, _ in pairs]
        self.evidence, self.models, self.notes = zip(*(weighed for _, weighed in pairs), strict=True)
        if any(model.statistic.is_stouffer for model in self.models):
            raise InputError(
                "Stouffer's statistic cannot be an omnibus candidate. Use a large df, such as 100."
            )

    def __len__(self) -> int:
        return len(self.models)

    @cached_property
    def padded(self) -> list[Model]:
        """Each candidate on all of the inputs, with a weight of 0 on those that it leaves out."""
        return [model if model.kept is None else self._pad(model) for model in self.models]

    @cached_property
    def correlation(self) -> Array:
        """Between the candidates' statistics."""
        covariance = np.empty((len(self), len(self)))
        for i, j in zip(*np.triu_indices(len(self)), strict=True):
            pair = self.padded[i].statistic, self.padded[j].statistic
            covariance[i, j] = covariance[j, i] = statistic_covariance(self.corr, *pair)
        scale = np.diag(covariance) ** -0.5
        return covariance * np.outer(scale, scale)

    def _pad(self, model: Model) -> Model:
        part = model.statistic
        df, weights = np.full(len(self.corr), part.df[0]), np.zeros(len(self.corr))
        df[model.kept], weights[model.kept] = part.df, part.weights
        return Model(self.corr, Statistic(df, weights, part.sides, part.common_df), model.signed)


def _is_single(value: Any) -> bool:
    return value is not None and not hasattr(value, "__len__")


def _df_choices(df: Any) -> list[tuple[str, Any]]:
    choices = [df] if df is None or _is_single(df) or isinstance(df, str) else list(df)
    return [
        (f"df = {choice:g}" if isinstance(choice, float | int | np.number) else f"df list {k}", choice)
        for k, choice in enumerate(choices, 1)
    ]


def _weight_choices(weights: Any) -> list[tuple[str, Any]]:
    """One weighting, or several as a list, the columns of a frame, or a mapping from names."""
    if weights is None or _is_single(weights) or isinstance(weights, pd.Series | str):
        return [("", weights)]
    if isinstance(weights, pd.DataFrame):
        return [(str(name), column) for name, column in weights.items()]
    named = isinstance(weights, Mapping)
    if all(_is_single(choice) for choice in (weights.values() if named else weights)):
        return [("", weights)]
    if named:
        return [(str(name), choice) for name, choice in weights.items()]
    return [(f"weighting {k}", choice) for k, choice in enumerate(weights, 1)]
