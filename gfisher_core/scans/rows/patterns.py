"""The rows that have the same columns share one null distribution, and so are tested together."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from gfisher_core.arrays import Array
from gfisher_core.errors import InputError
from gfisher_core.inference.combination import run_test, with_interval
from gfisher_core.inference.omnibus import cauchy_rule
from gfisher_core.inference.options import Options
from gfisher_core.inference.resolver import ResolvedTest, resolve
from gfisher_core.inference.result import Result
from gfisher_core.inputs.correlation import Correlation
from gfisher_core.inputs.evidence import LN10, Evidence
from gfisher_core.notes import Note, distinct
from gfisher_core.null.distribution import NullDistribution, Sampling
from gfisher_core.null.families import ChiSquareSum, SingleFactor
from gfisher_core.null.methods import build_null
from gfisher_core.null.model import Model
from gfisher_core.null.numerics.lookup import cubic

COLUMNS = ("statistic", "log10_p", "rel_error", "log10_p_brown", "log10_p_low", "log10_p_high")
_FEW = 4
_ANCHORS, _MINP_ANCHORS = 8, 24
_GRID = 300
_COMMON = np.log(1e-3)


class Pattern(NamedTuple):
    """Rows without gaps, once they are cut to these columns."""

    evidence: Evidence
    """With a row for each test in `log_p` and `z`."""
    corr: Correlation | None


def run_pattern(pattern: Pattern, options: Options) -> tuple[Array, tuple[Note, ...]]:
    """A row of COLUMNS for each test. Notes are what sampling said, or why there is no answer."""
    count = len(pattern.evidence.log_p)
    try:
        if count <= _FEW:
            found = [_alone(pattern, row, options) for row in range(count)]
            return np.array([row for row, _ in found]), distinct(*(notes for _, notes in found))
        return _together(pattern, options)
    except InputError as error:
        return np.full((count, len(COLUMNS)), np.nan), (Note("not-tested", str(error)),)


def _resolved(pattern: Pattern, row: int, options: Options) -> ResolvedTest:
    return resolve(_row(pattern.evidence, row), pattern.corr, options)


def _row(block: Evidence, row: int) -> Evidence:
    return replace(block, log_p=block.log_p[row], z=None if block.z is None else block.z[row])


def _answer(test: ResolvedTest) -> Result:
    """Real effects may well go against a null correlation, so no sign is doubted here."""
    return with_interval(test, run_test(test, bare=True))


def _alone(pattern: Pattern, row: int, options: Options) -> tuple[list[float], tuple[Note, ...]]:
    test = _resolved(pattern, row, options)
    result, brown = _answer(test), run_test(test, "brown").log10_pvalue
    interval = result.log10_interval or (np.nan, np.nan)
    return [result.statistic, result.log10_pvalue, result.rel_error, brown, *interval], _doubts(result.notes)


def _doubts(notes: tuple[Note, ...]) -> tuple[Note, ...]:
    return tuple(note for note in notes if note.code == "unreliable")


def _together(pattern: Pattern, options: Options) -> tuple[Array, tuple[Note, ...]]:
    test, block = _resolved(pattern, 0, options), pattern.evidence
    notes: list[Note] = []
    parts = []
    for _, _, model in test.candidates:
        kept = slice(None) if model.kept is None else model.kept
        own = replace(block, log_p=block.log_p[:, kept], z=None if block.z is None else block.z[:, kept])
        t = model.statistic.terms(own).sum(axis=1)
        least = int(np.where(own.log_p.min(axis=1) < -1e-3, t, np.inf).argmin())
        model.statistic.observe(_row(own, least))  # It refuses a statistic that has underflowed.
        t = np.abs(t) if model.statistic.is_stouffer and options.sides == 2 else t
        if model.n == 1:
            alone = own.sided_log_p(options.sides)[:, 0]
            parts.append((t, alone, 0 * t, alone))
        else:
            brown = build_null(model, "brown", options.sampling).logsf(t)
            parts.append((t, *_tails(model, test.method, options.sampling, t, brown > _COMMON, notes), brown))
    t, log_p, errors, brown = (np.array(each) for each in zip(*parts, strict=True))

    best = log_p.argmin(axis=0), np.arange(t.shape[1])
    if options.rule == "cauchy" and len(parts) > 1 and len(test.evidence) > 1:
        (log_p, errors), brown = cauchy_rule(log_p, errors), cauchy_rule(brown, 0 * brown)[0]
    else:
        log_p, errors, brown = log_p[best], errors[best], brown.min(axis=0)
    rows = np.column_stack([t[best], log_p / LN10, errors, brown / LN10, np.full((len(log_p), 2), np.nan)])
    minp = options.rule == "minp" and len(parts) > 1
    if minp or test.sample_size:
        _from_anchors(rows, pattern, options, minp=minp)
    return rows, _doubts(tuple(notes))


def _tails(
    model: Model, method: str, sampling: Sampling, t: Array, common: Array, notes: list[Note]
) -> tuple[Array, Array]:
    """Many p-values would show a shared error of 1% as a bend, so the common ones get a finer curve."""
    log_p, errors = np.empty((2, len(t)))
    fine = min(sampling.target_error, max(0.7 / np.sqrt(len(t)), 0.0015))
    if method != "precise" or fine == sampling.target_error:
        common = np.zeros(len(t), bool)
    for rows, error in ((common, fine), (~common, sampling.target_error)):
        if rows.any():
            null = build_null(model, method, sampling._replace(target_error=error))
            log_p[rows], errors[rows] = _logsf(null, t[rows]), null.rel_error(t[rows])
            notes += null.notes
    return log_p, errors


def _logsf(null: NullDistribution, t: Array) -> Array:
    """Through a table, for the exact tails that are found one point at a time."""
    if (
        len(t) <= _GRID
        or not isinstance(null, ChiSquareSum | SingleFactor)
        or not t.max() > max(t.min(), 1e-6)
    ):
        return null.logsf(t)
    x = np.arcsinh(np.sqrt(t))
    grid = np.linspace(x.min(), x.max(), _GRID)
    return np.minimum(cubic(grid, null.logsf(np.sinh(grid) ** 2), x), 0.0)


def _from_anchors(rows: Array, pattern: Pattern, options: Options, *, minp: bool) -> None:
    """The interval, and the price of min-p, change smoothly with depth. A few rows give them to all."""
    height = np.arcsinh(-special.ndtri_exp(np.minimum(rows[:, 1] * LN10, -1e-6)))
    order = np.argsort(height)
    wanted = np.linspace(height.min(), height.max(), _MINP_ANCHORS if minp else _ANCHORS)
    anchors = order[np.unique(np.searchsorted(height[order], wanted).clip(max=len(order) - 1))]
    full = np.array([_alone(pattern, int(row), options)[0] for row in anchors])

    def spread(values: Array) -> Array:
        return np.interp(height, height[anchors], values)

    if minp:
        for column in (1, 3):
            rows[:, column] = np.minimum(
                rows[:, column] + spread(full[:, column] - rows[anchors, column]), 0.0
            )
        rows[:, 2] = np.hypot(rows[:, 2], spread(full[:, 2]))
    for column in (4, 5):
        # An interval's width grows in step with the depth.
        share = spread((full[:, column] - full[:, 1]) / (1 - full[:, 1]))
        rows[:, column] = np.minimum(rows[:, 1] + share * (1 - rows[:, 1]), 0.0)
