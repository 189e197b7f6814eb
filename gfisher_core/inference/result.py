"""The answer to one test."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from gfisher_core.arrays import Array
from gfisher_core.display import aligned_lines, format_error, p_text, sidedness
from gfisher_core.inference.candidates import Candidate
from gfisher_core.inputs.evidence import LN10, Evidence
from gfisher_core.notes import Note, distinct
from gfisher_core.null.distribution import NullDistribution
from gfisher_core.null.methods import TRUE_TAILS
from gfisher_core.null.model import Model
from gfisher_core.null.sampling.estimate import Tail

Basis = Literal["exact", "sampled", "approximation", "correlation ignored"]
# The codes of notes which say that there is no estimated matrix whose error could matter.
_NO_MATRIX_ERROR = ("independent", "own-sample", "same-sample", "equal-only")


@dataclass(frozen=True, repr=False)
class Result:
    """The answer to one test. It prints as a short summary.

    Attributes
    ----------
    n, statistic
        The inputs that took part, and T.
    pvalue, log10_pvalue
        `pvalue` is 0.0 below about 1e-308, where `log10_pvalue` still holds the answer.
    rel_error
        The p-value's relative standard error from sampling; 0 where nothing was sampled.
    method, basis
        The method's name, and what its p-value is here: "exact", "sampled", "approximation" or
        "correlation ignored".
    sides
        1 or 2.
    log10_interval, sample_size
        The 95% interval of log10 p, which covers the error of the matrix and that of sampling, and the
        number of observations behind the matrix. Both are None where the matrix was taken as exact.
    contradicting, without
        The names of inputs whose signs contradict the matrix, and the `Result` without them, or None.
    notes
        What was dropped, repaired or assumed. Each is a `str` with a `code` and a `level`.
    """

    n: int
    statistic: float
    pvalue: float
    log10_pvalue: float
    rel_error: float
    method: str
    notes: tuple[Note, ...]
    basis: Basis = field(default="approximation", kw_only=True)
    sides: int = field(default=2, kw_only=True)
    log10_interval: tuple[float, float] | None = field(default=None, kw_only=True)
    sample_size: int | None = field(default=None, kw_only=True)
    contradicting: tuple[str, ...] = field(default=(), kw_only=True)
    without: "Result | None" = field(default=None, kw_only=True)

    def __repr__(self) -> str:
        return self.summary()

    @property
    def trusts_matrix(self) -> bool:
        """Whether the answer rests on a matrix that was taken as exact."""
        unused = self.n == 1 or self.method == "independent"
        return not (
            self.log10_interval or unused or any(note.code in _NO_MATRIX_ERROR for note in self.notes)
        )

    def summary(self, *more: tuple[str, str]) -> str:
        """Return the result as aligned lines of text. `more` are further lines, each a name and its text."""
        return aligned_lines([*self.details(), *more, *(("note", note) for note in self.notes)])

    def details(self) -> list[tuple[str, str]]:
        """List the numbers behind the answer, each as a name and its text."""
        error = f" ({format_error(self.rel_error)} standard error)" if self.rel_error else ""
        doubt = [("matrix", "taken as exact")] if self.trusts_matrix else []
        if self.log10_interval:
            ends = " to ".join(p_text(end, 2) for end in self.log10_interval)
            doubt = [("95% interval", f"{ends}, for a matrix from {self.sample_size:,} observations")]
        return [
            ("p-value", p_text(self.log10_pvalue, 3) + error),
            *doubt,
            ("log10 p", f"{self.log10_pvalue:.4f}"),
            ("statistic", f"{self.statistic:.6g}"),
            ("inputs", f"{self.n:,}, {sidedness(self.sides)}"),
            ("method", self.method),
            ("basis", self.basis),
        ]


@dataclass(frozen=True, repr=False)
class OmnibusResult(Result):
    """A `Result` whose `statistic` is that of the best candidate.

    Attributes
    ----------
    rule
        "cauchy" or "minp".
    candidates, best
        Each candidate's own `Result`, and the key of the one with the smallest p-value.
    """

    rule: str
    candidates: dict[str, Result]
    best: str

    def details(self) -> list[tuple[str, str]]:
        tried = [
            ("candidate", f"{name}: p = {p_text(each.log10_pvalue, 3)}")
            for name, each in self.candidates.items()
        ]
        return [*super().details(), ("omnibus", f"{self.rule}, best at {self.best}"), *tried]


def observe(candidate: Candidate, null: NullDistribution, method: str, notes: Iterable[Note] = ()) -> Result:
    """Compute the candidate's statistic, and read its p-value from the null distribution by `method`."""
    _, evidence, model = candidate
    t = float(model.statistic.observe(model.terms, evidence)) + 0.0  # Adding 0 turns −0 into 0.
    tail = Tail(float(lone_log_p(model, evidence, t))) if model.n == 1 else null._tail(t)
    return Result(
        model.n,
        t,
        math.exp(tail.log_p),
        tail.log_p / LN10 + 0.0,
        tail.rel_error,
        method,
        distinct(notes, model.statistic.remarks(model.terms, evidence), null.notes, tail.notes),
        basis=_basis(model, method, tail),
        sides=model.terms.sides,
    )


def lone_log_p(model: Model, evidence: Evidence, t: Array | float) -> Array:
    """Return log p for a test of one input.

    It is the input's own, unless the statistic is at its atom of 0.
    """
    log_p = evidence.sided_log_p(model.terms.sides)[..., 0]
    if model.statistic.smallest_positive(model.terms):
        return np.where(np.equal(t, 0), 0.0, log_p)
    return log_p


def _basis(model: Model, method: str, tail: Tail) -> Basis:
    """Say what kind of number the p-value is."""
    if method == "independent" and not model.is_independent:
        return "correlation ignored"
    if method in (*TRUE_TAILS, "independent"):
        return "sampled" if tail.rel_error else "exact"
    return "exact" if model.n == 1 or model.statistic.always_exact else "approximation"
