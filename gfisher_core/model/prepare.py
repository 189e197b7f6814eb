"""From a caller's arguments to a checked model."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gfisher_core.arrays import Array, as_floats
from gfisher_core.errors import InputError, counted, listing
from gfisher_core.inputs import Correlation, Evidence
from gfisher_core.inputs.correlation import as_correlation
from gfisher_core.inputs.evidence import labels_of
from gfisher_core.inputs.join import join, left_out, with_rows
from gfisher_core.limits import check_dimension
from gfisher_core.model.model import Model
from gfisher_core.model.statistic import make_statistic
from gfisher_core.model.validation import validate

MAX_DF = 1e9
_LOG_FILTER = math.log(0.05)
_MANY = 10


class Problem(NamedTuple):
    """Inputs joined to their matrix. The degrees of freedom and weights are still to be applied."""

    given: Evidence
    rows: Array
    """The rows of `given` that are in the test."""
    evidence: Evidence
    corr: Correlation
    sides: int
    notes: list[str]


def prepare(
    given: Evidence, corr: Any, sides: int, *, nearest: bool = False, factorised: bool = True
) -> Problem:
    if sides not in (1, 2):
        raise InputError(f"sides is {sides!r}. Give 1 for one-sided p-values or 2 for two-sided ones.")
    rows, matrix, notes = join(given, None if corr is None else as_correlation(corr))
    evidence = with_rows(given, matrix, rows)
    if matrix is None:
        check_dimension(len(rows), "The test")
        matrix = Correlation(np.eye(len(rows)), valid=True, notes=("The inputs were taken as independent.",))
    matrix = validate(matrix, nearest=nearest, factorised=factorised)
    if sides == 1 and not matrix.signed:
        raise InputError(
            "One-sided tests need the signs of the correlations, which r² has lost. Give signed r."
        )
    if sides == 1 and evidence.z is not None:
        notes.append(
            "One-sided p-values were derived from the signed statistics: a positive sign is evidence."
        )
    if len(rows) >= _MANY and evidence.log_p.max() < _LOG_FILTER:
        notes.append(
            f"Warning: all {len(rows):,} inputs are below 0.05. If they were filtered for significance, "
            "the combined p-value is invalid: combine every input that was tested."
        )
    return Problem(given, rows, evidence, matrix, int(sides), [*given.notes, *matrix.notes, *notes])


def weigh(problem: Problem, df: Any, weights: Any) -> tuple[Evidence, Model, list[str]]:
    """The inputs of positive weight, their model, and a note of any that were left out.

    `df` and `weights` are a number, one value for each input given, or None for the input's own column.
    """
    given, _, evidence, corr, sides, _ = problem
    df = _column(problem, given.df if df is None else df, 2.0, "degrees of freedom")
    weights = _column(problem, given.weights if weights is None else weights, 1.0, "weights")
    kept, notes = None, []
    if not (weights.min() > 0 and weights.max() < math.inf):
        _refuse(evidence, weights, ~(weights >= 0) | np.isinf(weights), "a weight of", "0 or more")
        kept = np.flatnonzero(weights)
        if not len(kept):
            raise InputError("Every weight is 0. Give at least one input a positive weight.")
        notes.append(left_out(evidence, np.flatnonzero(weights == 0), "with a weight of 0"))
        evidence, corr, df, weights = evidence.take(kept), corr.take(kept), df[kept], weights[kept]
    statistic = make_statistic(df, weights, sides)
    if not statistic.is_stouffer and not 0 < (statistic.common_df or 0) <= MAX_DF:
        _refuse(evidence, df, ~((df > 0) & (df <= MAX_DF)), "df =", f"above 0 and up to {MAX_DF:g}")
    return evidence, Model(corr.values, statistic, corr.signed, kept), notes


def null_problem(corr: Any, sides: int, *, nearest: bool = False, factorised: bool = True) -> Problem:
    """A matrix with no observations, for a null distribution or a study."""
    matrix = as_correlation(corr)
    blank = Evidence(np.zeros(len(matrix)), labels=matrix.labels)
    problem = prepare(blank, matrix, sides, nearest=nearest, factorised=factorised)
    return problem._replace(notes=[note for note in problem.notes if "by position" not in note])


def null_model(corr: Any, df: Any = 2, weights: Any = None, sides: int = 2) -> Model:
    return weigh(null_problem(corr, sides), df, weights)[1]


def _column(problem: Problem, values: Any, default: float, what: str) -> Array:
    given, rows, evidence = problem[:3]
    if values is None or type(values) in (int, float):
        return np.full(len(rows), default if values is None else values, dtype=float)
    if isinstance(values, dict):
        values = pd.Series(values)
    labels = labels_of(values.index) if isinstance(values, pd.Series) else None
    numbers = as_floats(values, f"The {what}")
    if labels is not None and evidence.labels is not None and not labels.equals(given.labels):
        return numbers[_positions(labels, evidence.labels, what)]
    if numbers.ndim == 0:
        return np.full(len(rows), numbers)
    if numbers.shape != (len(given),):
        raise InputError(
            f"There are {counted(len(given), 'input')} but {numbers.size:,} {what}. "
            "Give one for each input, or one number for all."
        )
    return numbers[rows]


def _positions(labels: pd.Index, wanted: pd.Index, what: str) -> Array:
    if not labels.is_unique:
        raise InputError(
            f"The {what} repeat the label {listing(labels[labels.duplicated()])}. Give each once."
        )
    positions = labels.get_indexer(wanted)
    if (positions < 0).any():
        raise InputError(
            f"The {what} have no entry for {listing(wanted[positions < 0])}. Add one for each input."
        )
    return positions


def _refuse(evidence: Evidence, values: Sequence[float] | Array, bad: Array, what: str, allowed: str) -> None:
    if bad.any():
        row = int(bad.argmax())
        raise InputError(f"{evidence.name(row)} has {what} {values[row]:g}. Give a finite number, {allowed}.")
