"""How an omnibus turns its candidates' p-values into one, for an observation or for many draws."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy import optimize

from gfisher_core.adaptive.candidates import Candidates
from gfisher_core.arrays import Array
from gfisher_core.errors import InputError
from gfisher_core.methods.null import NullDistribution
from gfisher_core.numerics.cauchy import cauchy_log_p
from gfisher_core.numerics.orthant import log_any_exceeds
from gfisher_core.sampling.score import Evaluator, StatisticScore

RULES = {"cauchy": "Cauchy rule", "minp": "Min-p"}
# One candidate at p = 1 would send the Cauchy sum to -inf, however strong the others.
CAP = 0.9


def check_rule(rule: str) -> None:
    if not isinstance(rule, str) or rule not in RULES:
        raise InputError(f"There is no omnibus rule {rule!r}. Choose cauchy or minp.")


def apply_rule(rule: str, log_p: Array) -> Array:
    """Along the first axis. The Cauchy rule gives a log p-value; the minimum still needs calibrating."""
    return cauchy_log_p(np.minimum(log_p, math.log(CAP))) if rule == "cauchy" else log_p.min(axis=0)


def minp_threshold(log_alpha: float, corr: Array) -> float:
    """The log of the smallest p at which min-p, with its normal approximation, rejects at α."""
    lowest = log_alpha - math.log(len(corr)) - 1e-6
    return optimize.brentq(
        lambda log_p: log_any_exceeds(log_p, corr) - log_alpha, lowest, log_alpha, xtol=1e-4
    )


class OmnibusScore:
    """A function of all the candidates' statistics, accurate while each stays near or below its `reach`."""

    def __init__(
        self,
        candidates: Candidates,
        reach: Sequence[float],
        merge: Callable[[Array], Array],
        depth: Callable[[float], float],
    ) -> None:
        self._parts = [StatisticScore(model) for model in candidates.padded]
        self._reach, self._merge, self._depth = reach, merge, depth
        self.sides = self._parts[0].sides
        self.needs_double = any(part.needs_double for part in self._parts)
        self.slopes = np.max([part.slopes / part.slopes.max() for part in self._parts], axis=0)

    def depth(self, level: float) -> float:
        return self._depth(level)

    def evaluator(self, level: float, dtype: Any) -> Evaluator:
        parts = [part.evaluator(reach, dtype) for part, reach in zip(self._parts, self._reach, strict=True)]
        return lambda coords, radius: self._merge(np.array([part(coords, radius) for part in parts], float))


def exceedance_score(candidates: Candidates, critical: Array, depth: float) -> OmnibusScore:
    """Above 1 where any candidate passes its critical value."""
    return OmnibusScore(
        candidates, critical.tolist(), lambda t: (t / critical[:, None]).max(axis=0), lambda _: depth
    )


def rule_score(
    candidates: Candidates, nulls: Sequence[NullDistribution], rule: str, log_alpha: float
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

    return OmnibusScore(candidates, reach, merge, lambda level: level)
