"""The answer to an analysis, and all that is shown beside it. Each part is computed when first asked for."""

from functools import cached_property

import numpy as np
import pandas as pd

from gfisher_core.adaptive.candidates import Candidates
from gfisher_core.adaptive.omnibus import OmnibusResult, run_omnibus
from gfisher_core.analysis.settings import Analysis
from gfisher_core.combination import Result, choose_method, observe, sampling_for
from gfisher_core.comparators import Comparator, comparators
from gfisher_core.errors import InputError
from gfisher_core.inputs.evidence import LN10
from gfisher_core.methods import build_null
from gfisher_core.methods.null import NullDistribution, Sampling
from gfisher_core.model.prepare import prepare, weigh
from gfisher_core.studies.survival import tabulate

# Past this many inputs, or this depth, the whole true curve costs many times the answer.
_LARGEST_CURVE = 200
_DEEPEST_CURVE = -1000
_CURVE_ERROR = 0.03


class Findings:
    def __init__(self, analysis: Analysis) -> None:
        self.analysis, settings = analysis, analysis.settings
        self.problem = prepare(
            analysis.evidence, analysis.correlation, settings.sides, nearest=settings.nearest
        )
        df, weights, about_columns = analysis.statistic_arguments()
        self.evidence, self.model, about_weights = weigh(self.problem, df, weights)
        notes = [*self.problem.notes, *about_columns, *about_weights]
        method = choose_method(settings.method, self.model.signed, notes)
        self._nulls: dict[str, NullDistribution] = {}
        self._others: dict[str, Result | str] = {}
        self.answer = observe(self.evidence, self.model, self._null(method), method, notes)

    def others(self, methods: tuple[str, ...]) -> dict[str, Result | str]:
        """Each method's result, or the reason why it has none."""
        for method in methods:
            if method not in self._others:
                try:
                    self._others[method] = observe(self.evidence, self.model, self._null(method), method, [])
                except InputError as error:
                    self._others[method] = str(error)
        return {method: self._others[method] for method in methods if method != self.answer.method}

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
            return self._nulls[answer.method]
        if (
            answer.n > _LARGEST_CURVE
            or answer.log10_pvalue < _DEEPEST_CURVE
            or answer.rel_error > _CURVE_ERROR * 2
        ):
            return None
        return build_null(self.model, answer.method, Sampling(self.analysis.settings.seed, _CURVE_ERROR))

    @cached_property
    def contributions(self) -> pd.DataFrame:
        """Columns: input, log10_p, df, weight, term (wᵢTᵢ), and the term's mean under the null."""
        evidence, statistic = self.evidence, self.model.statistic
        return pd.DataFrame(
            {
                "input": [evidence.name(row) for row in range(len(evidence))],
                "log10_p": evidence.sided_log_p(statistic.sides) / LN10,
                "df": statistic.df,
                "weight": statistic.weights,
                "term": statistic.terms(evidence),
                "expected": 0.0 if statistic.is_stouffer else statistic.weights * statistic.df,
            }
        )

    @cached_property
    def comparators(self) -> list[Comparator]:
        return comparators(self.evidence.sided_log_p(self.model.statistic.sides), self.model.corr)

    def omnibus(self, rule: str, df: tuple[float, ...]) -> OmnibusResult:
        method = self.answer.method
        candidates = Candidates(self.problem, df, self.analysis.candidate_weights())
        return run_omnibus(self.problem, candidates, rule, method, self._sampling(method))

    def _sampling(self, method: str) -> Sampling:
        return sampling_for(method, self.analysis.settings.seed, self.analysis.settings.target_error)

    def _null(self, method: str) -> NullDistribution:
        if method not in self._nulls:
            self._nulls[method] = build_null(self.model, method, self._sampling(method))
        return self._nulls[method]
