"""The omnibus test (oGFisher): how its candidates' p-values become one, for an observation or many draws."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import scipy

from gfisher_core.arrays import Array
from gfisher_core.inference.resolver import ResolvedTest
from gfisher_core.inference.result import Basis, OmnibusResult, Result, observe
from gfisher_core.inputs.evidence import LN10
from gfisher_core.notes import Note, distinct
from gfisher_core.null.distribution import NullDistribution, Sampling
from gfisher_core.null.methods import build_null
from gfisher_core.null.numerics.cauchy import cauchy_log_p
from gfisher_core.null.numerics.orthant import log_any_exceeds
from gfisher_core.null.sampling.estimate import Tail
from gfisher_core.null.sampling.sampler import Sampler
from gfisher_core.null.sampling.statistic import Evaluator, StatisticScore

# One candidate at p = 1 would send the Cauchy sum to -inf, however strong the others.
CAP = 0.9


def run_omnibus(test: ResolvedTest, rule: str, method: str) -> OmnibusResult:
    sampling = test.options.sampling
    nulls = [build_null(each.model, method, sampling) for each in test.candidates]
    results = [observe(each, null, method) for each, null in zip(test.candidates, nulls, strict=True)]
    log_p = LN10 * np.array([result.log10_pvalue for result in results])
    errors, best = np.array([result.rel_error for result in results]), int(log_p.argmin())
    basis: Basis = "approximation"
    if len(results) == 1 or len(test.evidence) == 1:
        tail, basis = Tail(log_p[best], errors[best]), results[best].basis
    elif rule == "cauchy":
        tail = _cauchy(log_p, errors)
    elif method == "precise":
        tail, basis = _sampled_minp(test, nulls, results[best], best, sampling), "sampled"
    else:
        tail = Tail(log_any_exceeds(log_p[best], test.candidate_correlation), errors[best])
    ignored = any(result.basis == "correlation ignored" for result in results)
    return OmnibusResult(
        n=int(np.any([model.statistic.weights > 0 for model in test.padded], axis=0).sum()),
        statistic=results[best].statistic,
        pvalue=math.exp(tail.log_p),
        log10_pvalue=float(tail.log_p) / LN10 + 0.0,
        rel_error=float(tail.rel_error),
        method=method,
        notes=distinct(test.notes, *(result.notes for result in results), tail.notes),
        rule=rule,
        candidates={each.label: result for each, result in zip(test.candidates, results, strict=True)},
        best=test.candidates[best].label,
        basis="correlation ignored" if ignored else basis,
        sides=results[best].sides,
    )


def apply_rule(rule: str, log_p: Array) -> Array:
    """Along the first axis. The Cauchy rule gives a log p-value; the minimum still needs calibrating."""
    return cauchy_log_p(np.minimum(log_p, math.log(CAP))) if rule == "cauchy" else log_p.min(axis=0)


def minp_threshold(log_alpha: float, corr: Array) -> float:
    """The log of the smallest p at which min-p, with its normal approximation, rejects at α."""
    lowest = log_alpha - math.log(len(corr)) - 1e-6
    return scipy.optimize.brentq(
        lambda log_p: log_any_exceeds(log_p, corr) - log_alpha, lowest, log_alpha, xtol=1e-4
    )


class OmnibusScore:
    """A function of all the candidates' statistics, accurate while each stays near or below its `reach`."""

    kinked = True

    def __init__(
        self,
        test: ResolvedTest,
        reach: Sequence[float],
        merge: Callable[[Array], Array],
        depth: Callable[[float], float],
    ) -> None:
        self._parts = [StatisticScore(model) for model in test.padded]
        self._reach, self._merge, self._depth = reach, merge, depth
        self.sides = self._parts[0].sides
        self.needs_double = any(part.needs_double for part in self._parts)
        self.slopes = np.max([part.slopes / part.slopes.max() for part in self._parts], axis=0)

    def depth(self, level: float) -> float:
        return self._depth(level)

    def evaluator(self, level: float, dtype: Any) -> Evaluator:
        parts = [part.evaluator(reach, dtype) for part, reach in zip(self._parts, self._reach, strict=True)]
        return lambda coords, radius: self._merge(np.array([part(coords, radius) for part in parts], float))


def exceedance_score(test: ResolvedTest, critical: Array, depth: float) -> OmnibusScore:
    """Above 1 where any candidate passes its critical value."""
    return OmnibusScore(
        test, critical.tolist(), lambda t: (t / critical[:, None]).max(axis=0), lambda _: depth
    )


def rule_score(
    test: ResolvedTest, nulls: Sequence[NullDistribution], rule: str, log_alpha: float
) -> OmnibusScore:
    """Minus the log of what the rule gives on each draw, for levels down to `log_alpha`."""
    deepest = np.array([log_alpha - math.log(len(nulls)) - 3])
    reach = [float(null._isf(deepest)[0]) for null in nulls]
    tables = []
    for null, top in zip(nulls, reach, strict=True):
        t = top * np.linspace(0.01, 1, 160) ** 2
        log_p = null.logsf(t)
        # The tail is close to exponential, so a straight line carries the table on.
        tables.append((np.append(t, 1e4 * top), np.append(log_p, 1e4 * log_p[-1])))

    def merge(t: Array) -> Array:
        return -apply_rule(
            rule, np.array([np.interp(row, *table) for row, table in zip(t, tables, strict=True)])
        )

    return OmnibusScore(test, reach, merge, lambda level: level)


def cauchy_rule(log_p: Array, errors: Array) -> tuple[Array, Array]:
    """Along the first axis. The candidates share a seed, so their errors add as if they moved together."""
    combined = apply_rule("cauchy", log_p)
    return combined, apply_rule("cauchy", log_p + errors) - combined


def _cauchy(log_p: Array, errors: Array) -> Tail:
    combined, error = map(float, cauchy_rule(log_p, errors))
    capped = Note("cauchy-capped", f"Candidates above p = {CAP} entered the Cauchy rule as {CAP}.")
    return Tail(combined, error, (capped,) if log_p.max() > math.log(CAP) else ())


def _sampled_minp(
    test: ResolvedTest, nulls: list[NullDistribution], winner: Result, best: int, sampling: Sampling
) -> Tail:
    """The chance that any candidate is as extreme as the best one was."""
    smallest = winner.log10_pvalue * LN10
    if smallest > -1e-3:
        return Tail(smallest, winner.rel_error)
    critical, errors = np.array(
        [
            (winner.statistic, winner.rel_error) if k == best else null._critical(smallest)
            for k, null in enumerate(nulls)
        ]
    ).T
    score = exceedance_score(test, np.maximum(critical, 1e-300), -smallest)
    tail = Sampler(score, test.factor).tail(1.0, sampling.seed + 1, sampling.target_error)
    log_p = min(max(tail.log_p, smallest), smallest + math.log(len(nulls)), 0.0)
    notes = (*tail.notes, *(note for null in nulls for note in null.notes))
    # The candidates share a seed, so the errors of their thresholds move together.
    return Tail(log_p, math.hypot(tail.rel_error, errors.max()), notes)
