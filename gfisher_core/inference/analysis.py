"""One test's answer, with all that is shown beside it.

Each further part is computed when it is first asked for.
"""

from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from gfisher_core.errors import InputError
from gfisher_core.inference.combination import run_test
from gfisher_core.inference.comparators import Comparator, matrix_free
from gfisher_core.inference.each_input import EachInput, each_input
from gfisher_core.inference.options import Options
from gfisher_core.inference.resolver import resolve
from gfisher_core.inference.result import Result, observe
from gfisher_core.inference.unknown_matrix import RangeResult, equal_matrix, run_range
from gfisher_core.inputs.correlation import Correlation
from gfisher_core.inputs.evidence import LN10, Evidence
from gfisher_core.null.distribution import NullDistribution, Sampling, tabulate
from gfisher_core.null.methods import TRUE_TAILS, build_null
from gfisher_core.statistics import STATISTICS, usual_name

# Past this many inputs, or this depth, the whole true curve costs many times the answer.
_LARGEST_CURVE = 200
_DEEPEST_CURVE = -1000
_CURVE_ERROR = 0.03


class Analysis:
    """The test of one set of inputs. `correlation` is None for inputs that are declared independent.

    `range` is set if the correlation was not known, and a range of them was tried.
    """

    def __init__(self, evidence: Evidence, correlation: Correlation | None, options: Options) -> None:
        self.evidence, self.correlation, self.options = evidence, correlation, options
        self.range: RangeResult | None = None
        self.test = resolve(evidence, correlation, options)
        self.answer = run_test(self.test)
        self._nulls: dict[str, NullDistribution] = {}
        self._others: dict[str, Result | str] = {}

    @cached_property
    def each(self) -> EachInput:
        """Each input's adjusted p-value, and the test that at least two inputs have an effect."""
        return each_input(self.test)

    @property
    def usual(self) -> Result | None:
        """The answer by the formula with which the statistic was published, if it has one of its own."""
        found = self.others(("usual",)).get("usual") if self.options.has_usual_formula else None
        return found if isinstance(found, Result) else None

    @classmethod
    def over_range(cls, evidence: Evidence, rho: Any, alpha: float, options: Options) -> Self:
        """Try a range of equal correlations, and analyse the one that gives the largest p-value."""
        found = run_range(evidence, rho, alpha, options)
        analysis = cls(evidence, equal_matrix(len(evidence), found.largest_at), options)
        analysis.range = found
        return analysis

    @cached_property
    def single(self) -> "Analysis":
        """The analysis of the chosen statistic without its omnibus.

        The curves and contributions describe that one.
        """
        if not self.options.rule:
            return self
        return Analysis(self.test.evidence, self.test.corr, self.options.single().oriented())

    @property
    def statistic_name(self) -> str:
        """The statistic's name. If none was chosen, it is the usual one for these df and weights."""
        statistic, terms = self.test.model.statistic, self.test.model.terms
        if self.options.statistic is None and statistic.has_df:
            statistic = STATISTICS[usual_name(terms.common_df, weighted=not terms.equal_weights)]
        return statistic.title

    def others(self, methods: tuple[str, ...]) -> dict[str, Result | str]:
        """Return each other method's result, or the reason why it has none."""
        methods = tuple(method for method in methods if method != self.answer.method)
        for method in methods:
            if method not in self._others:
                try:
                    self._others[method] = observe(self.test.candidates[0], self._null(method), method)
                except InputError as error:
                    self._others[method] = str(error)
        return {method: self._others[method] for method in methods}

    def curves(self, methods: tuple[str, ...]) -> pd.DataFrame:
        """Return the survival curves of the answer and of `methods`, to just past the observed value."""
        nulls = {
            name: self._nulls[name]
            for name, result in self.others(methods).items()
            if isinstance(result, Result) and name not in TRUE_TAILS
        }
        if self._reference_curve is not None:
            nulls = {self.answer.method: self._reference_curve, **nulls}
        # A cheap distribution sets the range of the axis, and is drawn if nothing else is.
        if "brown" in self.options.applicable_methods():
            guide_name, guide = "brown", self._null("brown")
        else:
            guide_name = self.answer.method
            guide = self._reference_curve or build_null(
                self.test.model, guide_name, Sampling(self.options.seed, 0.1)
            )
        low, high, t = guide.isf(0.99), guide.isf(0.002), self.answer.statistic
        values = np.linspace(min(low, t), max(high, t + 0.15 * (t - low)), 100)
        return tabulate(nulls or {guide_name: guide}, values)

    @cached_property
    def _reference_curve(self) -> NullDistribution | None:
        """The distribution behind the answer, or None where sampling its whole curve would take too long."""
        answer = self.answer
        if not answer.rel_error or answer.method not in TRUE_TAILS:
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
        """A row for each input: `input`, `log10_p`, `df`, `weight`, `term`, `expected` and `contradicts`.

        `term` is what the input adds to the statistic, and `expected` is its mean under the null.
        """
        _, evidence, model = self.test.candidates[0]
        names = pd.Series([evidence.name(row) for row in range(len(evidence))])
        return pd.DataFrame(
            {
                "input": names,
                "log10_p": evidence.sided_log_p(model.terms.sides) / LN10,
                "df": model.terms.df,
                "weight": model.terms.weights,
                "term": model.statistic.contributions(model.terms, evidence),
                "expected": model.statistic.expected_contributions(model.terms),
                "contradicts": names.isin(self.answer.contradicting),
            }
        )

    @cached_property
    def comparators(self) -> list[Comparator]:
        """The p-values of other well-known tests on the same inputs."""
        evidence = self.test.candidates[0].evidence
        return matrix_free(evidence.sided_log_p(self.options.sides))

    def _null(self, method: str) -> NullDistribution:
        if method not in self._nulls:
            self._nulls[method] = build_null(self.test.model, method, self.options.sampling)
        return self._nulls[method]
