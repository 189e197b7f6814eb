"""One statistic, one method, one answer."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Any

from gfisher_core.arrays import Seed, as_seed
from gfisher_core.errors import InputError
from gfisher_core.inputs import Evidence
from gfisher_core.inputs.evidence import LN10, as_evidence
from gfisher_core.methods import build_null, default_method, factorises, lookup
from gfisher_core.methods.null import NullDistribution, Sampling
from gfisher_core.model.model import Model
from gfisher_core.model.prepare import null_problem, prepare, weigh
from gfisher_core.sampling.estimate import Tail

UNSIGNED = "The matrix has no signs, so the hybrid method was used. Signed r would give a sharper answer."


@dataclass(frozen=True)
class Result:
    """The answer to one test."""

    n: int
    """Inputs that took part."""
    statistic: float
    pvalue: float
    """0.0 below about 1e-308, where `log10_pvalue` still holds the answer."""
    log10_pvalue: float
    rel_error: float
    """Relative standard error of the p-value; 0 where nothing was sampled."""
    method: str
    notes: tuple[str, ...]
    """What was dropped, repaired or assumed."""


def combine(
    p: Any = None,
    corr: Any = ...,
    *,
    z: Any = None,
    log10_p: Any = None,
    df: Any = None,
    weights: Any = None,
    sides: int = 2,
    method: str | None = None,
    rng: Seed = None,
    target_error: float = 0.01,
    nearest: bool = False,
) -> Result:
    """Combine dependent p-values with the GFisher statistic of Zhang & Wu (arXiv:2003.01286).

    Parameters
    ----------
    p, z, log10_p
        The evidence, as exactly one of these. `p` also takes what `read_evidence` returns.
        Labelled pandas inputs are joined by label, and NaN marks a missing value.
    corr
        The correlation or covariance of the z-scores, or None to declare them independent.
    df, weights
        One number, or one for each input. They default to the columns of a file that has them, and
        otherwise to Fisher's statistic: 2, and equal. `df=math.inf` is Stouffer's statistic.
    sides
        Whether the inputs are one-sided (1) or two-sided (2).
    method
        "precise" by default, or "hybrid" for a matrix of r².
    rng, target_error
        The seed, and the relative standard error at which sampling stops.
    nearest
        Replace an impossible matrix with the nearest correlation matrix, rather than refuse it.

    >>> round(combine([0.01, 0.01], [[1, 1], [1, 1]]).pvalue, 6)
    0.01
    """
    problem = prepare(
        as_evidence(p, z, log10_p), required(corr), sides, nearest=nearest, factorised=factorises(method)
    )
    evidence, model, notes = weigh(problem, df, weights)
    method = choose_method(method, model.signed, notes)
    null = build_null(model, method, sampling_for(method, rng, target_error))
    return observe(evidence, model, null, method, [*problem.notes, *notes])


def null_distribution(
    corr: Any,
    *,
    df: Any = 2,
    weights: Any = None,
    sides: int = 2,
    method: str | None = None,
    rng: Seed = None,
    target_error: float = 0.01,
    nearest: bool = False,
) -> NullDistribution:
    """The statistic's null distribution, with `sf`, `logsf`, `isf`, `rel_error` and `notes`.

    The arguments are those of `combine`.

    >>> round(float(null_distribution([[1, 0], [0, 1]]).isf(0.05)), 3)
    9.488
    """
    problem = null_problem(corr, sides, nearest=nearest, factorised=factorises(method))
    _, model, notes = weigh(problem, df, weights)
    method = choose_method(method, model.signed, notes)
    null = build_null(model, method, sampling_for(method, rng, target_error))
    null.notes = (*problem.notes, *notes, *null.notes)
    return null


def observe(
    evidence: Evidence, model: Model, null: NullDistribution, method: str, notes: list[str]
) -> Result:
    t = model.statistic.observe(evidence)
    tail = Tail(float(evidence.sided_log_p(model.statistic.sides)[0])) if model.n == 1 else null._tail(t)
    if null.notes or tail.notes:
        notes = list(dict.fromkeys((*notes, *null.notes, *tail.notes)))
    return Result(
        model.n, t, math.exp(tail.log_p), tail.log_p / LN10 + 0.0, tail.rel_error, method, tuple(notes)
    )


def required(corr: Any) -> Any:
    if corr is ...:
        raise InputError(
            "No correlation matrix was given. Pass one, or None to declare the inputs independent."
        )
    return corr


def choose_method(method: str | None, signed: bool, notes: list[str]) -> str:
    if method is None and not signed:
        notes.append(UNSIGNED)
    return method or default_method(signed=signed)


def sampling_for(method: str, rng: Seed, target_error: float) -> Sampling:
    if not lookup(method).samples:
        return Sampling()
    if not (isinstance(target_error, Real) and 0.001 <= target_error <= 0.5):
        raise InputError(f"The target error is {target_error!r}. Choose one from 0.001 to 0.5.")
    return Sampling(as_seed(rng), target_error)
