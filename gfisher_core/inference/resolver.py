"""The one place where inputs, their matrix and `Options` become a test that is ready to run."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from gfisher_core.arrays import Array, as_floats
from gfisher_core.errors import InputError, counted, listing
from gfisher_core.inference.options import MAX_DF, Options
from gfisher_core.inputs.correlation import Correlation, Matrix, as_correlation
from gfisher_core.inputs.evidence import Evidence
from gfisher_core.inputs.join import join, left_out, with_rows
from gfisher_core.inputs.labels import labels_of, numbering
from gfisher_core.inputs.validation import validate
from gfisher_core.limits import check_dimension
from gfisher_core.notes import Note, distinct, warning
from gfisher_core.null.covariance import statistic_covariance
from gfisher_core.null.factor import Factor
from gfisher_core.null.methods import default_method, factorises
from gfisher_core.null.model import Model
from gfisher_core.null.terms import Statistic, make_statistic

MAX_CANDIDATES = 24
UNSIGNED = Note(
    "unsigned-matrix",
    "The matrix has no signs, so the hybrid method was used. Signed r would give a sharper answer.",
)
FROM_SIGNS = Note(
    "one-sided-from-signs",
    "One-sided p-values were derived from the signed statistics: a positive sign is evidence.",
)
SIDES_ASSUMED = Note(
    "sides-assumed", "The p-values were assumed to be two-sided, which is the default. Check that they are."
)
IGNORED = warning(
    "correlation-ignored",
    "the independent method ignores the correlation, so its p-value is not valid for these inputs.",
)
# Enough inputs that, if all are below 0.05, they were more likely filtered than all driven by one signal.
_MANY = 10


class Candidate(NamedTuple):
    """One statistic, on the inputs to which it gives a positive weight."""

    label: str
    evidence: Evidence
    model: Model


@dataclass(frozen=True, eq=False)
class ResolvedTest:
    options: Options
    evidence: Evidence
    """The inputs that were joined to the matrix, in its order."""
    factor: Factor
    method: str
    candidates: list[Candidate]
    """One, unless the test is an omnibus."""
    notes: tuple[Note, ...]

    @property
    def corr(self) -> Correlation:
        return self.factor.matrix

    @property
    def model(self) -> Model:
        """Of the single statistic."""
        return self.candidates[0].model

    @cached_property
    def padded(self) -> list[Model]:
        """Each candidate on all of the inputs, with a weight of 0 on those that it leaves out."""
        return [model if model.kept is None else self._pad(model) for _, _, model in self.candidates]

    @cached_property
    def candidate_correlation(self) -> Array:
        covariance = np.empty((len(self.padded),) * 2)
        for i, j in zip(*np.triu_indices(len(covariance)), strict=True):
            pair = self.padded[i].statistic, self.padded[j].statistic
            covariance[i, j] = covariance[j, i] = statistic_covariance(self.corr.values, *pair)
        scale = np.diag(covariance) ** -0.5
        return covariance * np.outer(scale, scale)

    @property
    def sample_size(self) -> int | None:
        """Of the matrix, where that is known and its error can matter."""
        if len(self.evidence) == 1 or self.method == "independent":
            return None
        return self.options.sample_size or self.corr.sample_size

    def without(self, rows: Array) -> Self | None:
        """The same test with no weight on these inputs. None if that leaves a candidate with none."""
        candidates = []
        for each, model in zip(self.candidates, self.padded, strict=True):
            weights = model.statistic.weights.copy()
            weights[rows] = 0
            if not weights.any():
                return None
            candidates.append(
                _candidate(
                    each.label, self.evidence, self.factor, model.statistic.df, weights, self.options, []
                )
            )
        return replace(self, candidates=candidates, notes=())

    def options_for(self, rows: Array) -> Options:
        """Its options for some of the joined inputs, with any df and weights for each input cut to those."""
        options, statistics = self.options, [model.statistic for model in self.padded]

        def cut(given: Any, columns: list[Array]) -> list[Any]:
            return [
                column[rows] if np.ndim(each) or isinstance(each, Mapping) else each
                for each, column in zip(given, columns, strict=True)
            ]

        dfs = options.candidates if options.rule else (options.df,)
        weightings = len(statistics) // len(dfs)
        df = cut(dfs, [each.df for each in statistics[::weightings]])
        weights: Any = [each.weights[rows] for each in statistics[:weightings]]
        if options.weights is None or not (options.preset.weighted or options.both_weightings):
            weights = None
        elif len(weights := weights[options.both_weightings :]) == 1:
            weights = weights[0]
        if options.rule:
            return replace(options, candidates=tuple(df), weights=weights)
        return replace(options, df=df[0], weights=weights)

    def _pad(self, model: Model) -> Model:
        part, n = model.statistic, len(self.corr)
        df, weights = np.full(n, part.df[0]), np.zeros(n)
        df[model.kept], weights[model.kept] = part.df, part.weights
        return Model(self.factor, Statistic(df, weights, part.sides, part.common_df))


def resolve(given: Evidence, corr: Matrix | None, options: Options) -> ResolvedTest:
    """`corr` is None for inputs that are declared independent."""
    given, rows, matrix, joining = join(
        given, None if corr is None else as_correlation(corr), signed=options.needs_signs
    )
    evidence = with_rows(given, matrix, rows)
    if matrix is None:
        if options.sample_size:
            raise InputError(
                "A sample size belongs to a matrix, and independent inputs have none. Leave it out."
            )
        check_dimension(len(rows), "The test")
        declared = Note("independent", "The inputs were taken as independent.")
        matrix = Correlation(np.eye(len(rows)), valid=True, notes=(declared,))
    matrix = validate(matrix, nearest=options.nearest, factorised=factorises(options.method))
    notes = [*given.notes, *matrix.notes, *joining]
    if options.sides == 1 and not matrix.signed:
        raise InputError(
            "One-sided tests need the signs of the correlations, which r² has lost. Give signed r."
        )
    if options.sides == 1 and evidence.z is not None:
        notes.append(FROM_SIGNS)
    notes += filter_warning(evidence.log_p)

    dfs, weightings = statistic_choices(given, options, notes)
    factor = Factor(matrix)
    candidates: list[Candidate] = []
    for (df_label, df), (weight_label, weights) in itertools.product(dfs, weightings):
        label = ", ".join(filter(None, (df_label, weight_label)))
        if any(label == other.label for other in candidates):
            label += f" ({len(candidates) + 1})"
        df = _column(given, rows, evidence, given.df if df is None else df, 2.0, "degrees of freedom", notes)
        weights = _column(
            given, rows, evidence, given.weights if weights is None else weights, 1.0, "weights", notes
        )
        candidates.append(_candidate(label, evidence, factor, df, weights, options, notes))

    if options.method is None and not matrix.signed:
        notes.append(UNSIGNED)
    if options.method == "independent" and not all(each.model.is_independent for each in candidates):
        notes.append(IGNORED)
    method = options.method or default_method(signed=matrix.signed)
    return ResolvedTest(options, evidence, factor, method, candidates, distinct(notes))


def resolve_null(corr: Matrix, options: Options) -> ResolvedTest:
    """A test with no observations, for a null distribution or a study."""
    matrix = as_correlation(corr)
    blank = Evidence(np.zeros(len(matrix)), labels=matrix.labels, numbered=matrix.numbered)
    test = resolve(blank, matrix, options)
    # No count of inputs stands beside a study's numbers to show that its matrix shrank.
    notes = (
        warning(note.code, note) if note.code == "missing-correlations" else note
        for note in test.notes
        if note.code != "paired-by-position"
    )
    return replace(test, notes=tuple(notes))


def null_model(corr: Matrix, df: Any = 2, weights: Any = None, sides: int = 2) -> Model:
    return resolve_null(corr, Options(df=df, weights=weights, sides=sides)).model


def statistic_choices(
    given: Evidence, options: Options, notes: list[Note]
) -> tuple[list[tuple[str, Any]], list[tuple[str, Any]]]:
    """The labelled degrees of freedom and weightings to try, where None is the inputs' own column."""
    preset, df, weights = options.preset, options.chosen_df, options.weights
    weighted = weights is not None or given.weights is not None
    if options.rule is None:
        dfs = [("", df)]
        if options.statistic == "lancaster" and df is None and given.df is None:
            raise InputError("Lancaster's statistic needs degrees of freedom. Add a df column, or give df.")
    else:
        dfs = [
            (f"df = {each:g}" if isinstance(each, float | int | np.number) else f"df list {k}", each)
            for k, each in enumerate(options.candidates, 1)
        ]
        if preset.df not in (None, 2):
            notes.append(
                Note("preset-overruled", f"The omnibus tries its own df in place of those of {preset.label}.")
            )
    if given.df is not None and all(each is not None for _, each in dfs):
        chooser = (
            "the omnibus"
            if options.rule
            else "the df given"
            if preset.df is None
            else f"the {preset.label} statistic"
        )
        notes.append(Note("df-overruled", f"The inputs' own degrees of freedom were overruled by {chooser}."))

    if options.both_weightings and weighted:
        named = [(label or "given weights", each) for label, each in _weightings(weights)]
        weightings = [("equal weights", 1.0), *named]
    elif weighted and not preset.weighted:
        weightings = [("", 1.0)]
        text = (
            f"The weights were not used, as the {preset.label} statistic has equal weights. Custom uses them."
        )
        notes.append(Note("weights-unused", text))
    else:
        weightings = _weightings(weights) if options.rule else [("", weights)]
    if options.statistic == "good" and not weighted:
        notes.append(
            warning(
                "no-weights", "Good's statistic needs weights. These inputs have none, so it is Fisher's."
            )
        )
    if options.both_weightings and not weighted:
        notes.append(Note("no-weights", "The inputs have no weights, so only equal weights were tried."))

    count = len(dfs) * len(weightings)
    if not 1 <= count <= MAX_CANDIDATES:
        raise InputError(f"The omnibus has {count} candidates. Give from 1 to {MAX_CANDIDATES}.")
    if options.rule and count == 1:
        notes.append(
            Note("one-candidate", "The omnibus has one candidate, so it is that statistic's own test.")
        )
    return dfs, weightings


def assumed_sides(evidence: Evidence) -> list[Note]:
    """For a user who has not said which the inputs are."""
    return [] if evidence.two_sided else [SIDES_ASSUMED]


def filter_warning(log_p: Array) -> list[Note]:
    if len(log_p) < _MANY or np.fmax.reduce(log_p) >= math.log(0.05):
        return []
    text = (
        f"all {len(log_p):,} inputs are below 0.05. If they were filtered for significance, "
        "the answer is invalid: give every input that was tested."
    )
    return [warning("filtered", text)]


def _candidate(
    label: str,
    evidence: Evidence,
    factor: Factor,
    df: Array,
    weights: Array,
    options: Options,
    notes: list[Note],
) -> Candidate:
    kept = None
    if not (weights.min() > 0 and weights.max() < math.inf):
        _refuse(evidence, weights, ~(weights >= 0) | np.isinf(weights), "a weight of", "0 or more")
        kept = np.flatnonzero(weights)
        if not len(kept):
            raise InputError("Every weight is 0. Give at least one input a positive weight.")
        reason = "with a weight of 0" + (label and f" under {label}")
        notes.append(left_out("zero-weights", evidence, np.flatnonzero(weights == 0), reason))
        evidence, df, weights = evidence.take(kept), df[kept], weights[kept]
        factor = Factor(factor.matrix.take(kept))
    statistic = make_statistic(df, weights, int(options.sides))
    if statistic.is_stouffer and options.rule:
        raise InputError("Stouffer's statistic cannot be an omnibus candidate. Use a large df, such as 100.")
    if not statistic.is_stouffer and not 0 < (statistic.common_df or 0) <= MAX_DF:
        _refuse(evidence, df, ~((df > 0) & (df <= MAX_DF)), "df =", f"above 0 and up to {MAX_DF:g}")
    return Candidate(label, evidence, Model(factor, statistic, kept))


def _weightings(weights: Any) -> list[tuple[str, Any]]:
    """One weighting, or several as a list, the columns of a frame, or a mapping from names."""
    if weights is None or _is_single(weights) or isinstance(weights, pd.Series | str):
        return [("", weights)]
    if isinstance(weights, pd.DataFrame):
        return [(str(name), column) for name, column in weights.items()]
    named = isinstance(weights, Mapping)
    if all(_is_single(choice) for choice in (weights.values() if named else weights)):
        return [("", weights)]
    if named:
        return [(str(name), choice) for name, choice in weights.items()]
    return [(f"weighting {k}", choice) for k, choice in enumerate(weights, 1)]


def _is_single(value: Any) -> bool:
    return value is not None and not hasattr(value, "__len__")


def _column(
    given: Evidence, rows: Array, joined: Evidence, values: Any, default: float, what: str, notes: list[Note]
) -> Array:
    """`values`, which are for the inputs as given, for the `rows` that were joined."""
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
