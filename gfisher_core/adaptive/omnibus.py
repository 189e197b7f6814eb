"""The omnibus test on observed inputs."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from gfisher_core.adaptive.candidates import Candidates
from gfisher_core.adaptive.rules import CAP, apply_rule, check_rule, exceedance_score
from gfisher_core.arrays import Array, Seed
from gfisher_core.combination import Result, choose_method, observe, required, sampling_for
from gfisher_core.inputs.evidence import LN10, as_evidence
from gfisher_core.methods import build_null, factorises
from gfisher_core.methods.null import NullDistribution, Sampling
from gfisher_core.model.prepare import Problem, prepare
from gfisher_core.numerics.orthant import log_any_exceeds
from gfisher_core.sampling.estimate import Tail
from gfisher_core.sampling.sampler import Sampler


@dataclass(frozen=True)
class OmnibusResult(Result):
    """`statistic` is that of the best candidate."""

    rule: str
    candidates: dict[str, Result]
    best: str
    """The key of the candidate with the smallest p-value."""


def omnibus(
    p: Any = None,
    corr: Any = ...,
    *,
    z: Any = None,
    log10_p: Any = None,
    df: Any = (1, 2, 3),
    weights: Any = None,
    rule: str = "cauchy",
    sides: int = 2,
    method: str | None = None,
    rng: Seed = None,
    target_error: float = 0.01,
    nearest: bool = False,
) -> OmnibusResult:
    """Adapt to the best of several statistics, and pay for the choice (oGFisher).

    `df` lists the candidate degrees of freedom, each a number or one value for each input. `weights`
    is one weighting, or a list or mapping of several; every pairing is a candidate. `rule` is
    "cauchy" or "minp". The other arguments are those of `combine`.

    >>> omnibus([0.001, 0.8, 0.6], None).best
    'df = 1'
    """
    check_rule(rule)
    problem = prepare(
        as_evidence(p, z, log10_p), required(corr), sides, nearest=nearest, factorised=factorises(method)
    )
    method = choose_method(method, problem.corr.signed, problem.notes)
    return run_omnibus(
        problem, Candidates(problem, df, weights), rule, method, sampling_for(method, rng, target_error)
    )


def run_omnibus(
    problem: Problem, candidates: Candidates, rule: str, method: str, sampling: Sampling
) -> OmnibusResult:
    nulls = [build_null(model, method, sampling) for model in candidates.models]
    results = [
        observe(evidence, model, null, method, [])
        for evidence, model, null in zip(candidates.evidence, candidates.models, nulls, strict=True)
    ]
    log_p = LN10 * np.array([result.log10_pvalue for result in results])
    errors, best = np.array([result.rel_error for result in results]), int(log_p.argmin())

    if len(results) == 1 or len(problem.rows) == 1:
        tail = Tail(log_p[best], errors[best])
    elif rule == "cauchy":
        tail = _cauchy(log_p, errors)
    elif method == "precise":
        tail = _sampled_minp(candidates, nulls, results[best], best, sampling)
    else:
        corr = candidates.correlation
        tail = Tail(log_any_exceeds(log_p[best], corr), errors[best])

    labels = _distinct(candidates.labels)
    notes = [*problem.notes, *(note for result in results for note in result.notes), *tail.notes]
    notes += [f"{label}: {note}" for label, own in zip(labels, candidates.notes, strict=True) for note in own]
    return OmnibusResult(
        n=int(np.any([model.statistic.weights > 0 for model in candidates.padded], axis=0).sum()),
        statistic=results[best].statistic,
        pvalue=math.exp(tail.log_p),
        log10_pvalue=float(tail.log_p) / LN10 + 0.0,
        rel_error=float(tail.rel_error),
        method=method,
        notes=tuple(dict.fromkeys(notes)),
        rule=rule,
        candidates=dict(zip(labels, results, strict=True)),
        best=labels[best],
    )


def _cauchy(log_p: Array, errors: Array) -> Tail:
    combined = float(apply_rule("cauchy", log_p))
    # The candidates share a seed, so their errors are added as if they moved together.
    error = float(apply_rule("cauchy", log_p + errors)) - combined if errors.any() else 0.0
    capped = (
        (f"Candidates above p = {CAP} entered the Cauchy rule as {CAP}.",)
        if log_p.max() > math.log(CAP)
        else ()
    )
    return Tail(combined, error, capped)


def _sampled_minp(
    candidates: Candidates, nulls: list[NullDistribution], winner: Result, best: int, sampling: Sampling
) -> Tail:
    """The chance that any candidate is as extreme as the best one was."""
    smallest = winner.log10_pvalue * LN10
    if smallest > -1e-3:
        return Tail(smallest, winner.rel_error)
    critical = np.array(
        [
            winner.statistic if k == best else null._isf(np.array([smallest]))[0]
            for k, null in enumerate(nulls)
        ]
    )
    score = exceedance_score(candidates, np.maximum(critical, 1e-300), -smallest)
    tail = Sampler(score, candidates.corr).tail(1.0, sampling.seed + 1, sampling.target_error)
    log_p = min(max(tail.log_p, smallest), smallest + math.log(len(nulls)), 0.0)
    notes = (*tail.notes, *(note for null in nulls for note in null.notes))
    return Tail(log_p, math.hypot(tail.rel_error, winner.rel_error), notes)


def _distinct(labels: list[str]) -> list[str]:
    return [label if labels.index(label) == k else f"{label} ({k + 1})" for k, label in enumerate(labels)]
