"""A test whose matrix is not known: its p-value over a range of equal correlations."""

import math
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from gfisher_core.arrays import Seed, Values
from gfisher_core.display import aligned_lines, format_level, format_p, p_text
from gfisher_core.errors import InputError
from gfisher_core.inference.combination import run_test
from gfisher_core.inference.comparators import Comparator, matrix_free
from gfisher_core.inference.options import Options, check_alpha
from gfisher_core.inference.resolver import resolve
from gfisher_core.inference.result import Result
from gfisher_core.inputs.correlation import Correlation
from gfisher_core.inputs.evidence import Evidence, as_evidence
from gfisher_core.inputs.structures import structure
from gfisher_core.notes import Note, announced, distinct
from gfisher_core.null.sampling.moments import MOMENT_DRAWS
from gfisher_core.null.statistic import Statistic

ANY_CORRELATION = (0.0, 1.0)
EQUAL_ONLY = Note(
    "equal-only",
    "This covers equal correlations only. A matrix with unequal ones, even within the range, can give a "
    "larger p-value.",
)
_MOST_INPUTS = 1000
_RESOLUTION = 0.004


@dataclass(frozen=True, repr=False)
class RangeResult:
    """One test at each of many equal correlations. It prints as a short summary.

    Attributes
    ----------
    largest, largest_at
        The `Result` with the largest p-value in the range, and its ρ.
    alpha, changes_at
        The significance level, and the lowest ρ at which the p-value crosses it, or None.
    table
        `rho`, `p`, `log10_p` and `rel_error`.
    matrix_free
        The tests that need no matrix, each with a `label`, a `log10_pvalue`, and a `summary`.
    notes
        As in `Result`.
    """

    largest: Result
    largest_at: float
    alpha: float
    changes_at: float | None
    table: pd.DataFrame = field(compare=False)
    matrix_free: tuple[Comparator, ...]
    notes: tuple[Note, ...]

    def __repr__(self) -> str:
        return self.summary()

    def summary(self, *more: tuple[str, str]) -> str:
        """Return the result as aligned lines of text. `more` are further lines, each a name and its text."""
        notes = [("note", note) for note in self.notes]
        return aligned_lines([*self.details(), ("conclusion", self.conclusion), *more, *notes])

    def details(self) -> list[tuple[str, str]]:
        """List the numbers behind the answer, each as a name and its text."""
        free = [
            (each.label, f"p = {p_text(each.log10_pvalue, 3)}. {each.summary}") for each in self.matrix_free
        ]
        return [*self.largest.details(), ("largest at", f"ρ = {self.largest_at:.2g}"), *free]

    @property
    def rho(self) -> tuple[float, float]:
        """The lowest and the highest correlation that were tried."""
        return float(self.table["rho"].iloc[0]), float(self.table["rho"].iloc[-1])

    @property
    def conclusion(self) -> str:
        """A sentence on whether, and where, the significance of the result depends on ρ."""
        (low, high), level = self.rho, format_level(self.alpha)
        significant = self.table["log10_p"] < math.log10(self.alpha)
        state = "significant" if significant.iloc[0] else "not significant"
        if self.changes_at is None:
            return f"The result is {state} at {level} for every ρ from {low:g} to {high:g}."
        return (
            f"The conclusion at {level} changes at ρ = {self.changes_at:.2f}: below that, the result is "
            f"{state}. At ρ = {low:g}, p = {format_p(self.table['log10_p'].iloc[0], 2)}."
        )


def equal_matrix(n: int, rho: float) -> Correlation:
    """Return the n × n matrix in which every pair has the correlation ρ."""
    return Correlation(structure("equal", n, rho), valid=True, notes=(EQUAL_ONLY,))


def run_range(evidence: Evidence, rho: Any, alpha: float, options: Options) -> RangeResult:
    """Run the test on a grid of equal correlations, and find by bisection where it crosses α."""
    low, high = _checked(rho, alpha, len(evidence))
    if options.sample_size:
        raise InputError("A sample size belongs to a matrix that was estimated. Leave it out for a range.")
    results: dict[float, Result] = {}

    def at(value: float) -> float:
        """Return log10(p / α) at this correlation."""
        if value not in results:
            results[value] = run_test(
                resolve(evidence, equal_matrix(len(evidence), value), options), bare=True
            )
        return results[value].log10_pvalue - math.log10(alpha)

    grid = np.linspace(low, high, 21 if len(evidence) <= 100 else 11).round(6).tolist()
    significant = [at(value) < 0 for value in grid]
    changes_at = None
    if (not significant[0]) in significant:
        after = significant.index(not significant[0])
        left, right = grid[after - 1 : after + 1]
        while right - left > _RESOLUTION:
            middle = round((left + right) / 2, 6)
            left, right = (middle, right) if (at(middle) < 0) == significant[0] else (left, middle)
        changes_at = left + (right - left) * at(left) / (at(left) - at(right))

    largest_at = max(results, key=at)
    table = pd.DataFrame(
        [(value, each.pvalue, each.log10_pvalue, each.rel_error) for value, each in sorted(results.items())],
        columns=["rho", "p", "log10_p", "rel_error"],
    )
    log_p = evidence.sided_log_p(options.sides)
    warnings = (note for each in results.values() for note in each.notes if note.level == "warning")
    notes = distinct(results[largest_at].notes, warnings)
    free = tuple(matrix_free(log_p[~np.isnan(log_p)]))
    return RangeResult(results[largest_at], largest_at, alpha, changes_at, table, free, notes)


def _checked(rho: Any, alpha: Any, n: int) -> tuple[float, float]:
    """Return the two ends of the range of ρ, after checking it and α."""
    check_alpha(alpha)
    if n > _MOST_INPUTS:
        raise InputError(f"A range of correlations takes at most {_MOST_INPUTS:,} inputs. Give their matrix.")
    rho = ANY_CORRELATION if rho is None else rho
    if not (
        np.shape(rho) == (2,) and all(isinstance(end, Real) for end in rho) and -1 <= rho[0] <= rho[1] <= 1
    ):
        raise InputError(f"The range of ρ is {rho!r}. Give a lowest and a highest, from −1 to 1.")
    if n > 1 and rho[0] * (n - 1) <= -1:
        least = (math.floor(-100 / (n - 1)) + 1) / 100
        raise InputError(
            f"{n:,} inputs cannot all be correlated at {rho[0]:g}. Start the range at {least:g} or above."
        )
    return float(rho[0]), float(rho[1])


@announced
def combine_range(
    p: Evidence | Values | None = None,
    rho: tuple[float, float] | None = None,
    *,
    z: Values | None = None,
    log10_p: Values | None = None,
    alpha: float = 0.05,
    statistic: str | Statistic | None = None,
    df: Values | None = None,
    weights: Values | None = None,
    rule: str | None = None,
    omnibus: str | None = None,
    both_weightings: bool = False,
    sides: int = 2,
    method: str | None = None,
    rng: Seed = None,
    target_error: float = 0.01,
    moment_draws: int = MOMENT_DRAWS,
) -> RangeResult:
    """Combine p-values whose correlation you are not sure of, over a range of equal correlations.

    Parameters
    ----------
    rho
        The lowest and the highest correlation of the z-scores: 0 and 1 unless given.
    alpha
        The significance level at which to judge the conclusion.
    rule, omnibus, both_weightings
        As in `omnibus`. With a rule, `df` lists the candidates: 1, 2 and 3 unless given.
    p, z, log10_p, statistic, df, weights, sides, method, rng, target_error, moment_draws
        As in `combine`.

    Returns
    -------
    RangeResult

    Examples
    --------
    >>> round(gf.combine_range([0.01, 0.01]).largest.pvalue, 6)
    0.01
    """
    options = Options.of(
        statistic=statistic,
        df=df,
        weights=weights,
        rule=rule,
        omnibus=omnibus,
        both_weightings=both_weightings,
        sides=sides,
        method=method,
        rng=rng,
        target_error=target_error,
        moment_draws=moment_draws,
    )
    return run_range(as_evidence(p, z, log10_p), rho, alpha, options)
