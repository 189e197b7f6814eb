"""The answer to an analysis, and all that is shown beside it. Each part is computed when first asked for."""

from functools import cached_property

import numpy as np
import pandas as pd

from gfisher_core.errors import InputError
from gfisher_core.inference.combination import run_test
from gfisher_core.inference.comparators import Comparator, comparators
from gfisher_core.inference.options import PRESETS, Options, preset_for
from gfisher_core.inference.resolver import resolve
from gfisher_core.inference.result import Result, observe
from gfisher_core.inputs.correlation import Correlation
from gfisher_core.inputs.evidence import LN10, Evidence
from gfisher_core.null.distribution import NullDistribution, Sampling, tabulate
from gfisher_core.null.methods import build_null

# Past this many inputs, or this depth, the whole true curve costs many times the answer.
_LARGEST_CURVE = 200
_DEEPEST_CURVE = -1000
_CURVE_ERROR = 0.03


class Analysis:
    """`correlation` is None for inputs that are declared independent."""

    def __init__(self, evidence: Evidence, correlation: Correlation | None, options: Options) -> None:
        self.evidence, self.correlation, self.options = evidence, correlation, options
        self.test = resolve(evidence, correlation, options)
        self.answer = run_test(self.test)
        self._nulls: dict[str, NullDistribution] = {}
        self._others: dict[str, Result | str] = {}

    @cached_property
    def single(self) -> "Analysis":
        """Of the statistic without its omnibus, which is what the rest of this class describes."""
        return (
            Analysis(self.test.evidence, self.test.corr, self.options.single()) if self.options.rule else self
        )

    @property
    def statistic_name(self) -> str:
        statistic = self.test.model.statistic
        named = self.options.statistic or preset_for(
            statistic.common_df, weighted=np.ptp(statistic.weights) > 0
        )
        return PRESETS[named].label

    def others(self, methods: tuple[str, ...]) -> dict[str, Result | str]:
        """Each method's result, or the reason why it has none."""
        methods = tuple(method for method in methods if method != self.answer.method)
        for method in methods:
            if method not in self._others:
                try:
                    self._others[method] = observe(self.test.candidates[0], self._null(method), method)
                except InputError as error:
                    self._others[method] = str(error)
        return {method: self._others[method] for method in methods}

    def curves(self, methods: tuple[str, ...]) -> pd.DataFrame:
        """Survival curves that run a little past the observed statistic."""
        nulls = {
            name: self._nulls[name]
            for name, result in self.others(methods).items()
            if isinstance(result, Result) and name != "precise"
        }
        if self._reference_curve is not None:
            nulls = {self.answer.method: self._reference_curve, **nulls}
        guide = self._null("brown")
        low, high, t = guide.isf(0.99), guide.isf(0.002), self.answer.statistic
        return tabulate(
            nulls or {"brown": guide}, np.linspace(min(low, t), max(high, t + 0.15 * (t - low)), 100)
        )

    @cached_property
    def _reference_curve(self) -> NullDistribution | None:
        answer = self.answer
        if not answer.rel_error or answer.method != "precise":
            return self._null(answer.method)
        if (
            answer.n > _LARGEST_CURVE
            or answer.log10_pvalue < _DEEPEST_CURVE
            or answer.rel_error > _CURVE_ERROR * 2
        ):
            return None
        return build_null(self.test.model, answer.method, Sampling(self.options.seed, _CURVE_ERROR))

    @cached_property
    def contributions(self) -> pd.DataFrame:
        """Columns: input, log10_p, df, weight, term (wᵢTᵢ), its `expected` value, and `contradicts`."""
        evidence, statistic = self.test.candidates[0].evidence, self.test.model.statistic
        names = pd.Series([evidence.name(row) for row in range(len(evidence))])
        return pd.DataFrame(
            {
                "input": names,
                "log10_p": evidence.sided_log_p(statistic.sides) / LN10,
                "df": statistic.df,
                "weight": statistic.weights,
                "term": statistic.terms(evidence),
                "expected": 0.0 if statistic.is_stouffer else statistic.weights * statistic.df,
                "contradicts": names.isin(self.answer.contradicting),
            }
        )

    @cached_property
    def comparators(self) -> list[Comparator]:
        _, evidence, model = self.test.candidates[0]
        return comparators(evidence.sided_log_p(self.options.sides), model.corr)

    def _null(self, method: str) -> NullDistribution:
        if method not in self._nulls:
            self._nulls[method] = build_null(self.test.model, method, self.options.sampling)
        return self._nulls[method]
