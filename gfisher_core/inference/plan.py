"""What a test's options mean, before any input's value is looked at.

One test makes its plan and applies it once. A scan makes one plan, and applies it to every gene.
"""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gfisher_core.errors import InputError
from gfisher_core.inference.options import Options
from gfisher_core.inputs.evidence import Evidence
from gfisher_core.notes import Note, warning
from gfisher_core.null.methods import default_method
from gfisher_core.null.statistic import Statistic
from gfisher_core.statistics import DEFAULT_STATISTIC, is_infinite

MAX_CANDIDATES = 24
UNSIGNED = Note(
    "unsigned-matrix",
    "The matrix has no signs, so the hybrid method was used. Signed r would give a sharper answer.",
)

SAME_SAMPLE = Note(
    "same-sample",
    "The p-values and the correlations were taken to come from the same people. The answer holds if each "
    "outcome was tested against the same single predictor, by a t-test or a correlation.",
)

_Labelled = list[tuple[str, Any]]
"""Degrees of freedom or weightings to try, each with its label. None stands for the inputs' own column."""


class PlannedCandidate(NamedTuple):
    """The degrees of freedom and weights of one statistic to compute. None is the inputs' own column."""

    label: str
    statistic: Statistic
    df: Any
    weights: Any


class Plan(NamedTuple):
    """The statistics that a test computes and its method, with notes on whatever was overruled."""

    options: Options
    method: str
    candidates: list[PlannedCandidate]
    """There is one, unless the test is an omnibus."""
    notes: tuple[Note, ...]
    uses_df_column: bool
    uses_weight_column: bool


def make_plan(options: Options, evidence: Evidence, *, signed: bool = True) -> Plan:
    """Plan a test of inputs that have the columns of `evidence`, on a matrix with or without its signs."""
    if options.sides == 1 and not signed:
        raise InputError(
            "One-sided tests need the signs of the correlations, which r² has lost. Give signed r."
        )
    if options.same_sample and not signed:
        raise InputError("The same-sample test needs the signs of the correlations. Give signed r, not r².")
    notes: list[Note] = [SAME_SAMPLE] if options.same_sample else []
    weightings = _weightings(options, evidence.weights is not None, notes)
    tested = DEFAULT_STATISTIC if options.rule else options.chosen_statistic
    tried = [
        (label, tested, df) for label, df in _degrees_of_freedom(options, evidence.df is not None, notes)
    ]
    tried += [(each.title, each, _own_df(each, evidence)) for each in options.named_candidates]
    count = sum(len(weightings) if each.weighted else 1 for _, each, _ in tried)
    if not 1 <= count <= MAX_CANDIDATES:
        raise InputError(f"The omnibus has {count} candidates. Give from 1 to {MAX_CANDIDATES}.")
    if options.rule and count == 1:
        notes.append(
            Note("one-candidate", "The omnibus has one candidate, so it is that statistic's own test.")
        )
    if options.method is None and not signed:
        notes.append(UNSIGNED)

    candidates: list[PlannedCandidate] = []
    uses_df = uses_weights = False
    for df_label, statistic, df in tried:
        is_unweighted = options.rule and not statistic.weighted
        for weight_label, weights in [("", 1.0)] if is_unweighted else weightings:
            label = f"{df_label}, {weight_label}" if df_label and weight_label else df_label or weight_label
            if candidates and label in [other.label for other in candidates]:
                label += f" ({len(candidates) + 1})"
            candidates.append(PlannedCandidate(label, statistic, df, weights))
            uses_df |= df is None and evidence.df is not None
            uses_weights |= weights is None and evidence.weights is not None
    method = options.method or default_method(signed=signed)
    return Plan(options, method, candidates, tuple(notes), uses_df, uses_weights)


def _degrees_of_freedom(options: Options, has_column: bool, notes: list[Note]) -> _Labelled:
    statistic, df = options.chosen_statistic, options.chosen_df
    dfs: _Labelled = []
    if options.rule:
        for number, each in enumerate(options.candidate_dfs, 1):
            if is_infinite(each):
                raise InputError(
                    "An omnibus candidate cannot have infinite df. Name stouffer among its statistics."
                )
            dfs.append(
                (f"df = {each:g}" if isinstance(each, float | int | np.number) else f"df list {number}", each)
            )
        if dfs and (statistic.df not in (None, 2) or not statistic.has_df):
            text = f"The omnibus tries its own df in place of the {statistic.label} statistic."
            notes.append(Note("preset-overruled", text))
    elif not statistic.has_df:
        dfs = [("", math.nan)]
    elif statistic.needs_df and df is None and not has_column:
        raise InputError(
            f"{statistic.label}'s statistic needs degrees of freedom. Add a df column, or give df."
        )
    else:
        dfs = [("", df)]

    if has_column and dfs and all(each is not None for _, each in dfs):
        if options.rule:
            chooser = "the omnibus"
        elif statistic.df_is_open and statistic.df is None:
            chooser = "the df given"
        else:
            chooser = f"the {statistic.label} statistic"
        notes.append(Note("df-overruled", f"The inputs' own degrees of freedom were overruled by {chooser}."))
    return dfs


def _own_df(statistic: Statistic, evidence: Evidence) -> float | None:
    """Return the degrees of freedom of a candidate that was named, or None for the inputs' own."""
    if statistic.needs_df and evidence.df is None:
        raise InputError(f"{statistic.label}'s statistic needs degrees of freedom. Add a df column.")
    return statistic.df if statistic.has_df else math.nan


def _weightings(options: Options, has_column: bool, notes: list[Note]) -> _Labelled:
    statistic, weights = options.chosen_statistic, options.weights
    if weights is None and not has_column:
        if statistic.without_weights:
            notes.append(warning("no-weights", statistic.without_weights))
        if options.both_weightings:
            notes.append(Note("no-weights", "The inputs have no weights, so only equal weights were tried."))
        return [("", None)]
    if options.both_weightings:
        given = [(label or "given weights", each) for label, each in _listed_weightings(weights)]
        return [("equal weights", 1.0), *given]
    if not statistic.weighted and not options.named_candidates:
        text = (
            f"The weights were not used, as the {statistic.label} statistic has equal weights. "
            "Custom uses them."
        )
        notes.append(Note("weights-unused", text))
        return [("", 1.0)]
    return _listed_weightings(weights) if options.rule else [("", weights)]


def _listed_weightings(weights: Any) -> _Labelled:
    """Split an omnibus's weights, which are one weighting, or several as a list, a frame or a mapping."""
    if weights is None or _is_one_number(weights) or isinstance(weights, pd.Series | str):
        return [("", weights)]
    if isinstance(weights, pd.DataFrame):
        return [(str(name), column) for name, column in weights.items()]
    named = isinstance(weights, Mapping)
    if all(_is_one_number(choice) for choice in (weights.values() if named else weights)):
        return [("", weights)]
    if named:
        return [(str(name), choice) for name, choice in weights.items()]
    return [(f"weighting {k}", choice) for k, choice in enumerate(weights, 1)]


def _is_one_number(value: Any) -> bool:
    return value is not None and not hasattr(value, "__len__")
