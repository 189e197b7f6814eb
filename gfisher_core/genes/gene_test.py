"""The tests of a batch of genes, each of which gives a row of a scan."""

import hashlib
import math
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from gfisher_core.arrays import Array
from gfisher_core.errors import InputError
from gfisher_core.genes.study import GeneInputs, Load
from gfisher_core.inference.combination import run_test
from gfisher_core.inference.contradictions import contradiction_note
from gfisher_core.inference.options import MAX_SEED
from gfisher_core.inference.plan import Plan
from gfisher_core.inference.resolver import ResolvedTest, apply_plan
from gfisher_core.inference.result import Result
from gfisher_core.inputs.evidence import LN10
from gfisher_core.io.genetics.genotypes import PanelUnreadable
from gfisher_core.limits import MAX_INPUTS
from gfisher_core.notes import Note, warning
from gfisher_core.null.covariance import coefficients
from gfisher_core.null.families import Gamma
from gfisher_core.null.matrix_error import error_of_variance
from gfisher_core.null.methods.brown import fit_brown
from gfisher_core.null.methods.hybrid import fit_hybrid, hybrid
from gfisher_core.null.model import Model
from gfisher_core.null.sampling.common_tail import TailQuestion, estimate_together
from gfisher_core.null.sampling.sampler import statistic_sampler
from gfisher_core.null.sampling.statistic import SampledChiSquareSum

# The hybrid's matrix M costs n³. Within these bounds the correlation matrix, whose spectrum is known, stands
# in for it to 0.01 in log10 p.
_LARGEST_IN_FULL = 60
_LEAST_LIKENESS = 0.95
_DEEPEST_QUICK = math.log(1e-3)
_NEAREST_TO_SHIFT = 0.3
_LARGEST_PREPARED = 256
_NONE = np.empty(0, dtype=np.intp)
# The codes of notes that would be the same in every gene, and so are no news in any.
_ROUTINE = {"cauchy-capped", "exactly-normal"}


class Outcome(NamedTuple):
    """What the test of one gene adds to a scan."""

    row: dict[str, Any]
    notes: tuple[Note, ...]
    lost: dict[str, Array]
    """The positions of the members that were left out, by cause."""
    incomplete: Array
    """The positions of the members that have missing genotypes."""


class GeneBatch:
    """Tests a few genes. Each step is taken for all of them before the next, which is faster for small genes.

    If a gene's own data or size rule it out, the reason is its note. Other errors end the scan.
    """

    def __init__(self, plan: Plan, names: list[str], loads: list[Load]) -> None:
        self._plan, self._names, self._loads = plan, names, loads

    def outcome(self, index: int) -> Outcome:
        """Return the outcome of one gene. The first call tests them all."""
        return self._outcomes[index]

    @cached_property
    def _outcomes(self) -> list[Outcome]:
        genes = [_Gene(self._plan, *each) for each in zip(self._names, self._loads, strict=True)]
        active = _take_step(_Gene.resolve, _take_step(_Gene.load, genes))
        small = [gene.test for gene in active if len(gene.test.evidence) <= _LARGEST_PREPARED]
        _prepare([test for test in small if test.method == "precise" and not test.options.rule])
        # The genes that need the full sampler take their turns together too.
        active.sort(key=lambda gene: not any(gene.test.factor.tails.values()))
        _take_step(_Gene.compare, _take_step(_Gene.run, active))
        return [Outcome(gene.row, gene.notes, gene.lost, gene.incomplete) for gene in genes]


class _Gene:
    """One gene on its way through a batch. Its methods are the steps, in order."""

    def __init__(self, plan: Plan, name: str, load: Load) -> None:
        self.name, self._plan, self._load = name, plan, load
        self.row: dict[str, Any] = {}
        self.notes: tuple[Note, ...] = ()
        self.lost: dict[str, Array] = {}
        self.incomplete = _NONE

    def load(self) -> None:
        self._inputs = inputs = self._load()
        self.lost = {cause: np.flatnonzero(inputs.causes == cause) for cause in set(inputs.causes) - {""}}
        if inputs.incomplete is not None:
            self.incomplete = np.flatnonzero(inputs.incomplete & (inputs.causes == ""))
        self.row = {"n": len(inputs.evidence), "n_lost": len(inputs.causes) - len(inputs.evidence)}
        check_left(inputs)

    def resolve(self) -> None:
        self._seed = gene_seed(self._plan.options.seed, self.name)
        self.test = apply_plan(self._plan, self._inputs.evidence, self._inputs.corr, self._seed)

    def run(self) -> None:
        self._result = answer(self.test)

    def compare(self) -> None:
        """Add the compared methods, and fill the row."""
        plan, inputs, test, result = self._plan, self._inputs, self.test, self._result
        if inputs.corr.pairwise:
            # The repair of the matrix was for the sampler. The compared methods read the entries as they are.
            test = apply_plan(plan._replace(method="brown"), inputs.evidence, inputs.corr, self._seed)
        self.row |= {f"log10_p_{method}": value for method, value in compare(test, result.statistic).items()}
        self.row |= {"statistic": result.statistic, "log10_p": result.log10_pvalue}
        self.row |= {"method": result.method, "rel_error": result.rel_error}
        if result.log10_interval:
            self.row["log10_p_low"], self.row["log10_p_high"] = result.log10_interval
        self.notes = result.notes
        if result.contradicting and inputs.evidence.labels is None:
            # A scan does not carry the variants' names. The gene's own report gives them.
            unnamed = contradiction_note(len(result.contradicting), (), result.without, plan.options)
            self.notes = tuple(unnamed if note.code == unnamed.code else note for note in self.notes)


def _take_step(step: Callable[[_Gene], None], genes: list[_Gene]) -> list[_Gene]:
    """Take one step for each gene, and return those for which it succeeded."""
    succeeded = []
    for gene in genes:
        try:
            step(gene)
        except PanelUnreadable:
            raise
        except InputError as error:
            gene.notes = (Note("not-tested", str(error)),)
        except MemoryError:
            gene.notes = (
                warning("not-tested", "there was not enough memory. Use fewer workers, or split it."),
            )
        except Exception as error:
            error.add_note(f"This happened in the test of {gene.name}.")
            raise
        else:
            succeeded.append(gene)
    return succeeded


def _prepare(tests: list[ResolvedTest]) -> None:
    """Do together the costly parts of these tests by the precise method. No answer changes."""
    questions, sampled = [], []
    for test in tests:
        _, evidence, model = test.candidates[0]
        if model.n > 1 and model.terms.sides == 2 and model.terms.common_df == 2:
            statistic = statistic_sampler(model).statistic
            if isinstance(statistic, SampledChiSquareSum):
                level = float(model.statistic.observe(model.terms, evidence))
                questions.append(TailQuestion(statistic, model.factor, level, *test.sampling[:2]))
                sampled.append(test)
    estimate_together(
        question for question in questions if question.level > 0 and question.factor.loadings.width > 1
    )
    for test in sampled:
        if test.sample_size:
            error_of_variance(test.model, test.sample_size)


def gene_seed(seed: int, gene: str) -> int:
    """Derive a gene's seed from its name, so that its answer depends on neither its turn nor its worker."""
    digest = hashlib.blake2b(f"{seed} {gene}".encode(errors="replace"), digest_size=6).digest()
    return int.from_bytes(digest) % MAX_SEED


def check_left(inputs: GeneInputs) -> None:
    """Refuse a gene that has no usable member, and say why each was lost."""
    if not len(inputs.evidence):
        causes = "; ".join(f"{cause}: {count:,}" for cause, count in sorted(Counter(inputs.causes).items()))
        raise InputError(f"Nothing is left to test ({causes}).")


def answer(test: ResolvedTest, *, bare: bool = False) -> Result:
    """Run one gene's test, and keep only the notes that are news."""
    result = run_test(test, bare=bare)
    if not result.notes:
        return result
    return replace(result, notes=tuple(note for note in result.notes if note.code not in _ROUTINE))


def compare(test: ResolvedTest, t: float) -> dict[str, float]:
    """Return log10 p by the hybrid and by Brown's method, at less cost than the gene's own p-value."""
    model, options = test.model, test.options
    methods = options.comparison_methods()
    if not methods or len(test.evidence) > MAX_INPUTS:
        return {}
    if options.rule or model.n == 1 or "hybrid" not in methods:
        return {name: run_test(test, name).log10_pvalue for name in methods}
    fitted = (test.method == "precise" and _from_spectrum(model, t)) or hybrid(model, test.sampling)
    brown = fit_brown(model.mean, fitted.shape * fitted.scale**2)  # The two fits share their variance.
    return {"hybrid": fitted._tail(t).log_p / LN10, "brown": brown._tail(t).log_p / LN10}


def _from_spectrum(model: Model, t: float) -> Gamma | None:
    """Fit the hybrid from the eigenvalues that the sampler has already found, or return None if that would be
    too rough.
    """
    df, weights = model.terms.common_df, model.terms.weights
    # The first coefficient holds the share of each term's variance that is a multiple of z².
    if model.n <= _LARGEST_IN_FULL or df is None or coefficients(df, 2)[0] ** 2 < _LEAST_LIKENESS * 2 * df:
        return None
    if (spectrum := model.factor.known_spectrum(weights)) is None:
        return None
    squares = spectrum**2
    second, third, fourth = float(squares.sum()), float(squares @ spectrum), float(squares @ squares)
    covariances, squared = model.sampled_sums
    variance = second * covariances / squared
    fitted = fit_hybrid(model.mean, variance, df * second, third, fourth)
    clear = t - fitted.shift > _NEAREST_TO_SHIFT * math.sqrt(variance)
    return fitted if clear and fitted._tail(t).log_p > _DEEPEST_QUICK else None
