"""Tests together the rows of a table that have the same columns, and so share one null distribution."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from gfisher_core.arrays import Array
from gfisher_core.errors import InputError
from gfisher_core.inference.combination import run_test
from gfisher_core.inference.interval import interval, with_interval
from gfisher_core.inference.omnibus import combine_candidates
from gfisher_core.inference.options import Options
from gfisher_core.inference.resolver import ResolvedTest, resolve
from gfisher_core.inference.result import lone_log_p
from gfisher_core.inputs.correlation import Correlation
from gfisher_core.inputs.evidence import LN10, Evidence
from gfisher_core.notes import Note, distinct
from gfisher_core.null.distribution import NullDistribution, Sampling
from gfisher_core.null.methods import build_null
from gfisher_core.null.model import Model
from gfisher_core.null.numerics.lookup import interpolate_over_p

COLUMNS = (
    "statistic",
    "log10_p",
    "rel_error",
    "log10_p_brown",
    "log10_p_low",
    "log10_p_high",
    "log10_p_at_least_two",
)
_FEW_ROWS = 4
"""Up to this many rows are tested one by one, which is quicker than sampling a whole survival curve."""
_INTERVAL_ANCHORS = 8
_COMMON_P = 1e-3
_AT_LEAST_TWO_ERROR = 0.02


class Pattern(NamedTuple):
    """Some rows that have no gaps once they are cut to the same columns, and the matrix of those columns."""

    evidence: Evidence
    """The rows' evidence, whose `log_p` and `z` have a row for each test."""
    corr: Correlation | None


class PatternOutcome(NamedTuple):
    values: Array
    """A row of COLUMNS for each test."""
    notes: tuple[Note, ...]
    """Any doubts about the sampling or the matrix's noise, or the reason why there is no answer."""


class _Answers(NamedTuple):
    """The answers for all the rows by one method. For an omnibus, `t` is the best candidate's statistic."""

    t: Array
    log_p: Array
    rel_error: Array
    best: Array
    best_log_p: Array


def run_pattern(pattern: Pattern, options: Options, leaves_out: bool) -> PatternOutcome:
    """Test every row of a pattern. If its columns cannot be tested, the rows get NaN and a note.

    If it `leaves_out` each column in turn, it also tests whether at least two columns have an effect.
    """
    count = len(pattern.evidence.log_p)
    notes: list[Note] = []
    try:
        if count <= _FEW_ROWS:
            values = np.array([_test_alone(pattern, row, options, notes) for row in range(count)])
        else:
            values = _test_together(pattern, options, notes)
    except InputError as error:
        return PatternOutcome(np.full((count, len(COLUMNS)), np.nan), (Note("not-tested", str(error)),))
    at_least_two = _at_least_two(pattern, options) if leaves_out else np.full(count, np.nan)
    return PatternOutcome(
        np.column_stack([values, at_least_two]),
        distinct(note for note in notes if note.code in ("unreliable", "noisy-matrix")),
    )


def _part(block: Evidence, which: Any) -> Evidence:
    """Index a block's evidence, to take one row or some columns."""
    return replace(block, log_p=block.log_p[which], z=None if block.z is None else block.z[which])


def _has_brown(options: Options) -> bool:
    return "brown" in options.applicable_methods()


def _at_least_two(pattern: Pattern, options: Options) -> Array:
    """Return each row's largest log10 p over the tests that leave one column out."""
    test = resolve(_part(pattern.evidence, 0), pattern.corr, options)
    # An error that is too fine for one row is too fine for all, so no curve is sharpened for their number.
    sampling = test.sampling._replace(target_error=max(options.target_error, _AT_LEAST_TWO_ERROR))
    largest = np.full(len(pattern.evidence.log_p), -np.inf)
    for column in range(len(test.evidence)):
        if (rest := test.without(np.array([column]))) is None:
            return np.full(len(largest), np.nan)
        try:
            answers = _answers(
                replace(rest, sampling=sampling), pattern.evidence, test.method, [], sharpen=False
            )
        except InputError:
            return np.full(len(largest), np.nan)
        largest = np.maximum(largest, answers.log_p)
    return largest / LN10


def _test_alone(pattern: Pattern, row: int, options: Options, notes: list[Note]) -> list[float]:
    test = resolve(_part(pattern.evidence, row), pattern.corr, options)
    # Real effects may well go against a null correlation, so the signs are not checked here.
    result = with_interval(test, run_test(test, bare=True))
    brown = run_test(test, "brown").log10_pvalue if _has_brown(options) else np.nan
    notes += result.notes
    return [
        result.statistic,
        result.log10_pvalue,
        result.rel_error,
        brown,
        *(result.log10_interval or (np.nan, np.nan)),
    ]


def _test_together(pattern: Pattern, options: Options, notes: list[Note]) -> Array:
    test = resolve(_part(pattern.evidence, 0), pattern.corr, options)
    answers = _answers(test, pattern.evidence, test.method, notes)
    brown = low = high = np.full(len(answers.t), np.nan)
    if _has_brown(options):
        brown = _answers(test, pattern.evidence, "brown", notes).log_p
    if test.sample_size:
        low, high = _intervals(test, answers, test.sample_size, notes)
    return np.column_stack(
        [answers.t, answers.log_p / LN10, answers.rel_error, brown / LN10, low / LN10, high / LN10]
    )


def _answers(
    test: ResolvedTest, block: Evidence, method: str, notes: list[Note], *, sharpen: bool = True
) -> _Answers:
    """Compute each candidate's statistic and tail in every row, and combine them as a single test would."""
    nulls, parts = [], []
    for _, _, model in test.candidates:
        own = block if model.kept is None else _part(block, np.s_[:, model.kept])
        t = model.statistic.observe(model.terms, own)
        nulls.append(null := build_null(model, method, test.sampling))
        if model.n == 1:
            parts.append((t, lone_log_p(model, own, t), np.zeros(len(t))))
        elif sharpen:
            parts.append((t, *_tails(model, method, test.sampling, null, t)))
        else:
            parts.append((t, null.logsf_of_many(t), null.rel_error(t)))
        notes += null.notes
    t, log_p, errors = np.array(parts).swapaxes(0, 1)
    # A single statistic is its own best candidate, whatever the rule.
    tails = combine_candidates(test, test.options.rule or "minp", method, nulls, t, log_p, errors)
    notes += tails.notes
    of_best = tails.best, np.arange(t.shape[1])
    return _Answers(t[of_best], tails.log_p, tails.rel_error, tails.best, log_p[of_best])


def _tails(
    model: Model, method: str, sampling: Sampling, null: NullDistribution, t: Array
) -> tuple[Array, Array]:
    """Return log p and its error at each t.

    Among many p-values, a shared error of 1% would show as a bend in the QQ plot. So the common ones are
    read from a more precise curve.
    """
    log_p, errors = null.logsf_of_many(t), null.rel_error(t)
    finer_error = max(0.7 / np.sqrt(len(t)), 0.0015)
    common = (log_p > np.log(_COMMON_P)) & (errors > 0)
    if method == "precise" and finer_error < sampling.target_error and common.any():
        finer = build_null(model, method, sampling._replace(target_error=finer_error))
        log_p[common], errors[common] = finer.logsf_of_many(t[common]), finer.rel_error(t[common])
        null.keep(finer.notes)
    return log_p, errors


def _intervals(test: ResolvedTest, answers: _Answers, sample_size: int, notes: list[Note]) -> list[Array]:
    """Return the two ends of each row's interval for log p, which are computed in a few rows only."""
    # An interval's width grows in step with −log p, so it is interpolated as a share of this.
    scale = LN10 - answers.log_p

    def shares(row: int) -> tuple[float, float]:
        t, log_p, rel_error, best, best_log_p = (column[row] for column in answers)
        low, high, noted = interval(test, sample_size, log_p, rel_error, best, t, best_log_p)
        notes.extend(noted)
        return (low - log_p) / scale[row], (high - log_p) / scale[row]

    ends = interpolate_over_p(answers.log_p, _INTERVAL_ANCHORS, shares)
    return [np.minimum(answers.log_p + share * scale, 0.0) for share in ends]
