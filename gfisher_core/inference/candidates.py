"""Lays each planned statistic on the joined inputs, with its weights and degrees of freedom checked."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gfisher_core.arrays import Array, as_floats
from gfisher_core.errors import InputError, counted, listing
from gfisher_core.inference.options import MAX_DF
from gfisher_core.inference.plan import Plan, PlannedCandidate
from gfisher_core.inputs.evidence import Evidence
from gfisher_core.inputs.join import left_out
from gfisher_core.inputs.labels import labels_of, numbering, pair_labels
from gfisher_core.notes import Note
from gfisher_core.null.factor import Factor
from gfisher_core.null.model import Model
from gfisher_core.null.terms import Terms


class Candidate(NamedTuple):
    """One statistic of a test, with the inputs to which it gives a positive weight."""

    label: str
    evidence: Evidence
    model: Model


def lay_candidates(
    plan: Plan, given: Evidence, rows: Array, joined: Evidence, factor: Factor, notes: list[Note]
) -> list[Candidate]:
    """Lay each planned statistic on the `joined` inputs, which are these `rows` of those `given`."""
    candidates, sides = [], int(plan.options.sides)
    for label, statistic, df, weights in plan.candidates:
        df = given.df if df is None else df
        weights = given.weights if weights is None else weights
        if weights is None and (df is None or type(df) in (int, float)):
            terms = Terms.alike(len(rows), 2.0 if df is None else float(df), sides)
            candidates.append(Candidate(label, joined, Model(statistic, terms, factor)))
            continue
        df = _column(given, rows, joined, df, 2.0, "degrees of freedom", notes)
        weights = _column(given, rows, joined, weights, 1.0, "weights", notes)
        candidates.append(
            checked_candidate(PlannedCandidate(label, statistic, df, weights), joined, factor, sides, notes)
        )
    return candidates


def checked_candidate(
    planned: PlannedCandidate, evidence: Evidence, factor: Factor, sides: int, notes: list[Note]
) -> Candidate:
    """Check one statistic's weights and degrees of freedom, and leave out the inputs whose weight is 0."""
    (label, statistic, df, weights), kept = planned, None
    if not (weights.min() > 0 and weights.max() < math.inf):
        _refuse(evidence, weights, ~(weights >= 0) | np.isinf(weights), "a weight of", "0 or more")
        kept = np.flatnonzero(weights)
        if not len(kept):
            raise InputError("Every weight is 0. Give at least one input a positive weight.")
        reason = f"with a weight of 0 under {label}" if label else "with a weight of 0"
        notes.append(left_out("zero-weights", evidence, np.flatnonzero(weights == 0), reason))
        evidence, df, weights = evidence.take(kept), df[kept], weights[kept]
        factor = Factor(factor.matrix.take(kept))
    terms = Terms.of(df, weights, int(sides))
    if statistic.has_df and not 0 < (terms.common_df or 0) <= MAX_DF:
        _refuse(evidence, df, ~((df > 0) & (df <= MAX_DF)), "df =", f"above 0 and up to {MAX_DF:g}")
    return Candidate(label, evidence, Model(statistic, terms, factor, kept))


def _column(
    given: Evidence, rows: Array, joined: Evidence, values: Any, default: float, what: str, notes: list[Note]
) -> Array:
    """Return a weight or a df for each joined input, from `values` that belong to the inputs as given.

    `values` is None for the default, one number, a list in the inputs' order, or a Series or dict by label.
    """
    if values is None or type(values) in (int, float):
        return np.full(len(rows), default if values is None else values, dtype=float)
    if isinstance(values, dict):
        values = pd.Series(values)
    numbers = as_floats(values, f"The {what}")
    if isinstance(values, pd.Series):
        theirs = labels_of(values.index)
        ours = numbering(len(given), theirs) if given.numbered else given.labels
        theirs = numbering(len(values), ours) if theirs is None else theirs
        wanted = joined.labels if ours is None else ours[rows]
        if theirs is not None and wanted is not None and not theirs.equals(ours):
            return numbers[_positions(theirs, wanted, what)]
        if (theirs is None) != (ours is None):
            notes.append(Note("unlabelled-column", f"The {what} were paired with the inputs by position."))
    if numbers.ndim == 0:
        return np.full(len(rows), numbers)
    if numbers.shape != (len(given),):
        raise InputError(
            f"There are {counted(len(given), 'input')} but {numbers.size:,} {what}. "
            "Give one for each input, or one number for all."
        )
    return numbers[rows]


def _positions(labels: pd.Index, wanted: pd.Index, what: str) -> Array:
    """Find each wanted label among those of a Series of weights or degrees of freedom."""
    if not labels.is_unique:
        raise InputError(
            f"The {what} repeat the label {listing(labels[labels.duplicated()])}. Give each once."
        )
    found, positions = pair_labels(wanted, labels)
    if len(found) < len(wanted):
        raise InputError(
            f"The {what} have no entry for {listing(wanted.delete(found))}. Add one for each input."
        )
    return positions


def _refuse(evidence: Evidence, values: Sequence[float] | Array, bad: Array, what: str, allowed: str) -> None:
    """Refuse the first input that is marked as `bad`, if any is."""
    if bad.any():
        row = int(bad.argmax())
        raise InputError(f"{evidence.name(row)} has {what} {values[row]:g}. Give a finite number, {allowed}.")
