"""Turns inputs, their matrix and `Options` into a test that is ready to run."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from gfisher_core.arrays import Array
from gfisher_core.errors import InputError
from gfisher_core.inference.candidates import Candidate, checked_candidate, lay_candidates
from gfisher_core.inference.direction import directed
from gfisher_core.inference.options import Options
from gfisher_core.inference.plan import Plan, PlannedCandidate, make_plan
from gfisher_core.inputs.correlation import Correlation, Matrix, as_correlation
from gfisher_core.inputs.evidence import Evidence
from gfisher_core.inputs.join import join, with_rows
from gfisher_core.inputs.validation import validate
from gfisher_core.limits import check_dimension
from gfisher_core.notes import Note, distinct, warning
from gfisher_core.null.covariance import statistic_covariance
from gfisher_core.null.distribution import Sampling
from gfisher_core.null.factor import Factor
from gfisher_core.null.methods import factorises
from gfisher_core.null.model import Model
from gfisher_core.null.terms import Terms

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
OF_OBSERVED_INPUTS = ("paired-by-position", "directions-unstated", "same-sample-hint")
"""The codes of notes that mean nothing for a test without observed p-values."""
# Enough inputs that, if all are below 0.05, they were more likely filtered than all driven by one signal.
_MANY = 10


@dataclass(frozen=True, eq=False)
class ResolvedTest:
    """A test whose inputs are joined to a valid matrix, and whose statistics are laid on them."""

    options: Options
    sampling: Sampling
    """The seed and the effort of sampling. In a scan, each gene has a seed of its own."""
    evidence: Evidence
    """The inputs that were joined to the matrix, in the order of its rows."""
    factor: Factor
    method: str
    candidates: list[Candidate]
    """The statistics to compute. There is one, unless the test is an omnibus."""
    notes: tuple[Note, ...]

    @property
    def corr(self) -> Correlation:
        return self.factor.matrix

    @property
    def model(self) -> Model:
        """The model of the first candidate, which is the only one unless the test is an omnibus."""
        return self.candidates[0].model

    @cached_property
    def padded(self) -> list[Model]:
        """Each candidate's model on all of the inputs, with a weight of 0 on those that it leaves out."""
        return [model if model.kept is None else self._pad(model) for _, _, model in self.candidates]

    @cached_property
    def candidate_correlation(self) -> Array:
        """The correlation matrix of the candidates' statistics under the null."""
        covariance = np.empty((len(self.padded),) * 2)
        for i, j in zip(*np.triu_indices(len(covariance)), strict=True):
            pair = self.padded[i].terms, self.padded[j].terms
            covariance[i, j] = covariance[j, i] = statistic_covariance(self.corr.values, *pair)
        scale = np.diag(covariance) ** -0.5
        return covariance * np.outer(scale, scale)

    @property
    def sample_size(self) -> int | None:
        """The sample size of the matrix, or None if that is unknown or its error cannot matter."""
        if len(self.evidence) == 1 or self.method in ("independent", "usual", "rotation"):
            return None
        return self.options.sample_size or self.corr.sample_size

    def without(self, rows: Array) -> Self | None:
        """Return the test with no weight on these inputs, or None if a candidate would have none left."""
        candidates = []
        for each, model in zip(self.candidates, self.padded, strict=True):
            weights = model.terms.weights.copy()
            weights[rows] = 0
            if not weights.any():
                return None
            planned = PlannedCandidate(each.label, model.statistic, model.terms.df, weights)
            candidates.append(checked_candidate(planned, self.evidence, self.factor, self.options.sides, []))
        return replace(self, candidates=candidates, notes=())

    def options_for(self, rows: Array) -> Options:
        """Return its options for some of the joined inputs, with any lists of df and weights cut to those."""
        options, all_terms = self.options, [model.terms for model in self.padded]
        given_df = options.candidate_dfs if options.rule else (options.df,)
        # The candidates run through every weighting for the first statistic that takes weights, then for the
        # second, and so on.
        weighted = [model.terms for model in self.padded if model.statistic.weighted] or all_terms[:1]
        takers = len(given_df) + sum(each.weighted for each in options.named_candidates)
        weighting_count = max(len(weighted) // max(takers, 1), 1)
        dfs = []
        for given, terms in zip(given_df, all_terms[::weighting_count], strict=False):
            is_list = np.ndim(given) > 0 or isinstance(given, Mapping)
            dfs.append(terms.df[rows] if is_list else given)

        weights: Any = None
        if options.weights is not None and (options.chosen_statistic.weighted or options.both_weightings):
            weights = [terms.weights[rows] for terms in weighted[:weighting_count]]
            if options.both_weightings:
                del weights[0]  # These are the equal weights, which the plan adds again.
            if len(weights) == 1:
                weights = weights[0]
        if options.rule:
            return replace(options, candidates=(*dfs, *map(str, options.named_candidates)), weights=weights)
        if not options.chosen_statistic.has_df:
            return replace(options, statistic=options.chosen_statistic, df=None, weights=weights)
        return replace(options, df=dfs[0], weights=weights)

    def _pad(self, model: Model) -> Model:
        own, n = model.terms, len(self.corr)
        df, weights = np.full(n, own.df[0]), np.zeros(n)
        df[model.kept], weights[model.kept] = own.df, own.weights
        return Model(model.statistic, Terms(df, weights, own.sides, own.common_df), self.factor)


def resolve(given: Evidence, corr: Matrix | None, options: Options) -> ResolvedTest:
    """Join the inputs to their matrix, check the matrix, and lay the chosen statistic on it.

    `corr` is None for inputs that are declared independent.
    """
    matrix = None if corr is None else as_correlation(corr)
    original = given
    given, rows, matrix, joining = join(given, matrix, signed=options.needs_signs)
    if options.needs_signs or options.falling or options.allele:
        given, matrix = directed(original, given, rows, matrix, options, joining)
    evidence = with_rows(given, matrix, rows)
    if matrix is None:
        if options.same_sample:
            raise InputError("The same-sample test needs the outcomes' correlations. Give them, or raw data.")
        if options.sample_size:
            raise InputError(
                "A sample size belongs to a matrix, and independent inputs have none. Leave it out."
            )
        check_dimension(len(rows), "The test")
        declared = Note("independent", "The inputs were taken as independent.")
        matrix = Correlation(np.eye(len(rows)), valid=True, notes=(declared,))
    matrix = validate(matrix, nearest=options.nearest, factorised=factorises(options.method))
    plan = make_plan(options, given, signed=matrix.signed)

    notes = [*given.notes, *matrix.notes, *joining]
    if options.sides == 1 and evidence.z is not None:
        notes.append(FROM_SIGNS)
    notes += filter_warning(evidence.log_p)
    notes += plan.notes
    if options.same_sample:
        matrix = _with_sample_size(matrix, options)
    elif options.sample_size or matrix.sample_size:
        notes += _same_sample_hint(matrix, options)
    factor = Factor(matrix)
    candidates = lay_candidates(plan, given, rows, evidence, factor, notes)
    if options.method == "independent" and not all(each.model.is_independent for each in candidates):
        notes.append(IGNORED)
    return ResolvedTest(options, options.sampling, evidence, factor, plan.method, candidates, distinct(notes))


def apply_plan(plan: Plan, evidence: Evidence, corr: Correlation, seed: int) -> ResolvedTest:
    """Resolve one test of a scan, whose inputs are complete and already in the order of their matrix.

    Its notes are those of this test alone. The plan's are given once, for the whole scan.
    """
    options, factorised = plan.options, factorises(plan.method)
    # A method that only reads the entries can spare a pairwise estimate its costly repair.
    if factorised or not corr.pairwise:
        corr = validate(corr, nearest=options.nearest, factorised=factorised)
    if options.same_sample:
        corr = _with_sample_size(corr, options)
    notes, factor = [*evidence.notes, *corr.notes], Factor(corr)
    candidates = lay_candidates(plan, evidence, np.arange(len(evidence)), evidence, factor, notes)
    sampling = options.sampling._replace(seed=seed)
    return ResolvedTest(options, sampling, evidence, factor, plan.method, candidates, distinct(notes))


def resolve_null(corr: Matrix, options: Options) -> ResolvedTest:
    """Resolve a test that has no observed p-values, for a null distribution or a simulation."""
    matrix = as_correlation(corr)
    blank = Evidence(np.zeros(len(matrix)), labels=matrix.labels, numbered=matrix.numbered)
    test = resolve(blank, matrix, options)
    # No count of inputs stands beside a study's numbers to show that its matrix shrank.
    notes = (
        warning(note.code, note) if note.code == "missing-correlations" else note
        for note in test.notes
        if note.code not in OF_OBSERVED_INPUTS
    )
    return replace(test, notes=tuple(notes))


def null_model(corr: Matrix, df: Any = 2, weights: Any = None, sides: int = 2) -> Model:
    """Return the GFisher statistic with these degrees of freedom and weights, laid on a matrix."""
    return resolve_null(corr, Options(df=df, weights=weights, sides=sides)).model


def assumed_sides(evidence: Evidence) -> list[Note]:
    """Return a note for a user who has not stated the sidedness, unless the file settles it."""
    return [] if evidence.two_sided else [SIDES_ASSUMED]


def filter_warning(log_p: Array) -> list[Note]:
    """Warn if there are many inputs and all of them are below 0.05."""
    if len(log_p) < _MANY or np.fmax.reduce(log_p) >= math.log(0.05):
        return []
    text = (
        f"all {len(log_p):,} inputs are below 0.05. If they were filtered for significance, "
        "the answer is invalid: give every input that was tested."
    )
    return [warning("filtered", text)]


def _with_sample_size(corr: Correlation, options: Options) -> Correlation:
    """Return the matrix with the number of observations that the same-sample test rotates."""
    size = options.sample_size or corr.sample_size
    if size is None:
        raise InputError("The same-sample test needs the number of people. Give the sample size.")
    return corr if size == corr.sample_size else replace(corr, sample_size=size)


def _same_sample_hint(corr: Correlation, options: Options) -> list[Note]:
    """Point to the same-sample test, if the sample is small enough for it to give another answer."""
    size = options.sample_size or corr.sample_size or 0
    if len(corr) == 1 or corr.variants or corr.errors is not None or size > max(100, 5 * len(corr)):
        return []
    text = (
        f"If the p-values come from the same {size:,} people as the correlations, this p-value "
        "can be much too "
        "large. The same-sample test is exact for that case."
    )
    return [Note("same-sample-hint", text)]
