"""The omnibus test (oGFisher of Zhang and Wu), which tries several statistics and pays for taking the best.

Each candidate statistic gives a p-value. The Cauchy rule averages them on the Cauchy scale, which needs no
knowledge of their correlation. The min-p rule takes the smallest, and then asks how often any candidate would
be as extreme. That chance is sampled for the precise method. The other methods treat the candidates as
jointly normal, as the paper does.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import scipy

from gfisher_core.arrays import Array
from gfisher_core.inference.resolver import ResolvedTest
from gfisher_core.inference.result import Basis, OmnibusResult, observe
from gfisher_core.inputs.evidence import LN10
from gfisher_core.notes import Note, distinct
from gfisher_core.null.distribution import NullDistribution
from gfisher_core.null.methods import TRUE_TAILS, build_null
from gfisher_core.null.methods.rotation import rotation_null
from gfisher_core.null.numerics.cauchy import cauchy_log_p
from gfisher_core.null.numerics.lookup import interpolate_over_p
from gfisher_core.null.numerics.orthant import log_any_exceeds
from gfisher_core.null.sampling.estimate import Tail
from gfisher_core.null.sampling.sampler import Sampler
from gfisher_core.null.sampling.statistic import Evaluator, SampledStatistic, table_coordinates

# One candidate at p = 1 would send the Cauchy sum to -inf, however strong the others.
CAP = 0.9
_MINP_ANCHORS = 24


class OmnibusTails(NamedTuple):
    """The omnibus's answers for one or more observations, with an entry for each in every array."""

    log_p: Array
    rel_error: Array
    best: Array
    """The index of the candidate with the smallest p-value."""
    notes: tuple[Note, ...] = ()


def run_omnibus(test: ResolvedTest, rule: str, method: str) -> OmnibusResult:
    """Test each candidate by `method`, and combine their p-values by the rule."""
    nulls = [build_null(each.model, method, test.sampling) for each in test.candidates]
    results = [observe(each, null, method) for each, null in zip(test.candidates, nulls, strict=True)]
    t, log10_p, errors = np.array(
        [[[each.statistic], [each.log10_pvalue], [each.rel_error]] for each in results]
    ).swapaxes(0, 1)
    tails = combine_candidates(test, rule, method, nulls, t, LN10 * log10_p, errors)
    best, log_p = int(tails.best[0]), float(tails.log_p[0])

    basis: Basis = "approximation"
    if any(result.basis == "correlation ignored" for result in results):
        basis = "correlation ignored"
    elif _has_no_choice(test):
        basis = results[best].basis
    elif rule == "minp" and method in TRUE_TAILS:
        basis = "sampled"
    return OmnibusResult(
        n=int(np.any([model.terms.weights > 0 for model in test.padded], axis=0).sum()),
        statistic=results[best].statistic,
        pvalue=math.exp(log_p),
        log10_pvalue=log_p / LN10 + 0.0,
        rel_error=float(tails.rel_error[0]),
        method=method,
        notes=distinct(test.notes, *(result.notes for result in results), tails.notes),
        rule=rule,
        candidates={each.label: result for each, result in zip(test.candidates, results, strict=True)},
        best=test.candidates[best].label,
        basis=basis,
        sides=results[best].sides,
    )


def combine_candidates(
    test: ResolvedTest,
    rule: str,
    method: str,
    nulls: Sequence[NullDistribution],
    t: Array,
    log_p: Array,
    errors: Array,
) -> OmnibusTails:
    """Turn the candidates' p-values into the omnibus's, for one observation or for many.

    `t`, `log_p` and `errors` have a row for each candidate, and a column for each observation.
    """
    best = log_p.argmin(axis=0)
    of_best = best, np.arange(log_p.shape[1])
    smallest, error = log_p[of_best], errors[of_best]
    if _has_no_choice(test):
        return OmnibusTails(smallest, error, best)
    notes: list[Note] = []
    if rule == "cauchy":
        if log_p.max() > math.log(CAP):
            notes.append(
                Note("cauchy-capped", f"Candidates above p = {CAP} entered the Cauchy rule as {CAP}.")
            )
        # The candidates share a seed, so their errors add up as if they moved together.
        combined = apply_rule(rule, log_p)
        return OmnibusTails(combined, apply_rule(rule, log_p + errors) - combined, best, tuple(notes))

    def price(column: int) -> tuple[float, float]:
        """Return how far min-p's log p lies above the best candidate's, and its error."""
        winner = Tail(float(smallest[column]), float(error[column]))
        if method in TRUE_TAILS:
            tail = _sampled_minp(test, nulls, winner, int(best[column]), float(t[best[column], column]))
        else:
            tail = winner._replace(log_p=log_any_exceeds(winner.log_p, test.candidate_correlation))
        notes.extend(tail.notes)
        return tail.log_p - winner.log_p, tail.rel_error

    # The price of having chosen changes smoothly with the p-value, so a few observations give it to all.
    extra, minp_error = interpolate_over_p(smallest, _MINP_ANCHORS, price)
    return OmnibusTails(
        np.minimum(smallest + extra, 0.0), np.maximum(error, minp_error), best, distinct(notes)
    )


def _has_no_choice(test: ResolvedTest) -> bool:
    """Say whether all candidates are the same test, so that there is no choice to pay for."""
    return len(test.candidates) == 1 or len(test.evidence) == 1


def apply_rule(rule: str, log_p: Array) -> Array:
    """Apply a rule along the first axis.

    The Cauchy rule gives a log p-value, and min-p only the smallest log p.
    """
    return cauchy_log_p(np.minimum(log_p, math.log(CAP))) if rule == "cauchy" else log_p.min(axis=0)


def minp_threshold(log_alpha: float, corr: Array) -> float:
    """Return the log of the smallest p-value at which min-p rejects at α, under its normal approximation."""
    lowest = log_alpha - math.log(len(corr)) - 1e-6
    return scipy.optimize.brentq(
        lambda log_p: log_any_exceeds(log_p, corr) - log_alpha, lowest, log_alpha, xtol=1e-4
    )


class SampledOmnibus(SampledStatistic):
    """A function of all the candidates' statistics, for the sampler.

    `merge` takes their values, with a row for each candidate. Each is accurate up to about its `reach`.
    """

    smooth = False

    def __init__(
        self,
        test: ResolvedTest,
        reach: Sequence[float],
        merge: Callable[[Array], Array],
        neg_log_p: Callable[[float], float],
    ) -> None:
        self._parts = [model.statistic.sampled(model) for model in test.padded]
        self._reach, self._merge, self._neg_log_p = reach, merge, neg_log_p
        self.sides = self._parts[0].sides
        self.reads_signs = any(part.reads_signs for part in self._parts)
        self.smooth_tail = all(part.smooth_tail for part in self._parts)
        self.needs_double = any(part.needs_double for part in self._parts)
        self.slopes = np.max([part.slopes / part.slopes.max() for part in self._parts], axis=0)

    def neg_log_p(self, level: float) -> float:
        return self._neg_log_p(level)

    def evaluator(self, level: float, dtype: Any) -> Evaluator:
        parts = [part.evaluator(reach, dtype) for part, reach in zip(self._parts, self._reach, strict=True)]

        def evaluate(coords: Array, radius: Array | None) -> Array:
            # If any candidate reads signs, the z-scores themselves arrive, and the others take their share.
            unsigned = table_coordinates(coords, self.sides) if self.reads_signs else coords
            own = (coords if each.reads_signs else unsigned for each in self._parts)
            return self._merge(np.array([part(x, radius) for part, x in zip(parts, own, strict=True)], float))

        return evaluate


def sampled_exceedance(test: ResolvedTest, critical: Array, neg_log_p: float) -> SampledOmnibus:
    """Return a statistic that is above 1 exactly where some candidate passes its critical value."""
    # A one-sided sum of z-scores may have a negative critical value, which a shift makes positive.
    shift = np.where(critical > 0, 0.0, 1 - critical)[:, None]

    def merge(t: Array) -> Array:
        return ((t + shift) / (critical[:, None] + shift)).max(axis=0)

    return SampledOmnibus(test, np.abs(critical).tolist(), merge, lambda _: neg_log_p)


def sampled_rule(
    test: ResolvedTest, nulls: Sequence[NullDistribution], rule: str, log_alpha: float
) -> SampledOmnibus:
    """Return the statistic −log(what the rule gives on a draw), which is accurate down to `log_alpha`."""
    deepest = np.array([log_alpha - math.log(len(nulls)) - 3])
    reach = [float(null._isf(deepest)[0]) for null in nulls]
    tables = []
    for null, top, (_, _, model) in zip(nulls, reach, test.candidates, strict=True):
        t = top * np.linspace(0.01, 1, 160) ** 2
        if model.statistic.is_signed(model.terms):
            t = np.concatenate([-t[::-1], t])
        log_p = null.logsf(t)
        if edge := model.statistic.smallest_positive(model.terms):
            # Below the edge the statistic is really 0, and its p-value is 1.
            above = t > edge
            t, log_p = np.r_[0.9999 * edge, edge, t[above]], np.r_[0.0, log_p[0], log_p[above]]
        # The tail is close to exponential, so a straight line carries the table on.
        tables.append((np.append(t, 1e4 * top), np.append(log_p, 1e4 * log_p[-1])))

    def merge(t: Array) -> Array:
        return -apply_rule(
            rule, np.array([np.interp(row, *table) for row, table in zip(t, tables, strict=True)])
        )

    return SampledOmnibus(test, reach, merge, lambda level: level)


def _sampled_minp(
    test: ResolvedTest, nulls: Sequence[NullDistribution], winner: Tail, best: int, t: float
) -> Tail:
    """Sample the chance that any candidate is as extreme as the `best` one was, at its observed value t."""
    smallest = winner.log_p
    if smallest > -1e-3:
        return winner
    thresholds = [
        (t, winner.rel_error) if k == best else null._critical(smallest) for k, null in enumerate(nulls)
    ]
    critical, errors = np.array(thresholds).T
    exceedance = sampled_exceedance(test, critical, -smallest)
    sampling = test.sampling._replace(seed=test.sampling.seed + 1)
    if test.options.same_sample:
        tail = rotation_null(exceedance.observer(1.0), test.factor, sampling)._tail(1.0)
    else:
        tail = Sampler(exceedance, test.factor).tail(1.0, sampling.seed, sampling.target_error)
    # The answer must lie between the smallest p-value and Bonferroni's multiple of it.
    log_p = min(max(tail.log_p, smallest), smallest + math.log(len(nulls)), 0.0)
    notes = (*tail.notes, *(note for null in nulls for note in null.notes))
    # The candidates share a seed, so the errors of their thresholds move together.
    return Tail(log_p, math.hypot(tail.rel_error, errors.max()), notes)
