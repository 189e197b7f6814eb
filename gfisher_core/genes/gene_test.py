"""The test of one gene: its row in a scan."""

import hashlib
import math
from collections import Counter
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from gfisher_core.arrays import Array
from gfisher_core.errors import InputError
from gfisher_core.genes.study import GeneInputs, Load
from gfisher_core.inference.combination import run_test
from gfisher_core.inference.contradictions import contradiction_note
from gfisher_core.inference.options import MAX_SEED, Options
from gfisher_core.inference.resolver import ResolvedTest, resolve
from gfisher_core.inference.result import Result
from gfisher_core.inputs.evidence import LN10
from gfisher_core.io.genetics.genotypes import PanelUnreadable
from gfisher_core.limits import MAX_INPUTS
from gfisher_core.notes import Note, warning
from gfisher_core.null.covariance import coefficients
from gfisher_core.null.families import Gamma
from gfisher_core.null.methods import applicable, factorises
from gfisher_core.null.methods.brown import fit_brown
from gfisher_core.null.methods.hybrid import fit_hybrid, hybrid
from gfisher_core.null.model import Model

# The hybrid's matrix M costs n³. Within these bounds the correlation matrix, whose spectrum is known, stands
# in for it to 0.01 in log10 p.
_LARGEST_IN_FULL = 60
_LEAST_LIKENESS = 0.95
_DEEPEST_QUICK = math.log(1e-3)
_NEAREST_TO_SHIFT = 0.3
# Said once of the whole study, or no news in a gene: LD alone puts every variant of a hit below 0.05.
_ROUTINE = {
    "filtered",
    "cauchy-capped",
    "paired-by-position",
    "exactly-normal",
    "one-sided-from-signs",
    "unsigned-matrix",
    "correlation-ignored",
    "no-weights",
    "preset-overruled",
    "one-candidate",
}


class Outcome(NamedTuple):
    row: dict[str, Any]
    notes: tuple[Note, ...]
    lost: dict[str, Array]
    """Places among the gene's members, by cause."""
    incomplete: Array


def run_gene(options: Options, name: str, load: Load) -> Outcome:
    """Where this gene's own data or size rule it out, the reason is its note. Anything else ends the scan."""
    row: dict[str, Any] = {}
    lost, incomplete = {}, np.empty(0, dtype=np.intp)
    try:
        inputs = load()
        lost = {cause: np.flatnonzero(inputs.causes == cause) for cause in set(inputs.causes) - {""}}
        if inputs.incomplete is not None:
            incomplete = np.flatnonzero(inputs.incomplete & (inputs.causes == ""))
        row |= {"n": len(inputs.evidence), "n_lost": len(inputs.causes) - len(inputs.evidence)}
        check_left(inputs)
        test = resolve_gene(gene_options(options, name), inputs)
        result = answer(test)
        # A repair is for the methods that factorise. The compared ones read the entries as they are.
        if inputs.corr.pairwise:
            test = resolve_gene(replace(options, method="brown"), inputs)
        row |= {f"log10_p_{method}": value for method, value in compare(test, result.statistic).items()}
        row |= {"statistic": result.statistic, "log10_p": result.log10_pvalue, "method": result.method}
        row["rel_error"], notes = result.rel_error, result.notes
        if result.log10_interval:
            row["log10_p_low"], row["log10_p_high"] = result.log10_interval
        if (
            result.contradicting and inputs.evidence.labels is None
        ):  # Only one gene's own report has the names.
            unnamed = contradiction_note(len(result.contradicting), (), result.without, options)
            notes = tuple(unnamed if note.code == unnamed.code else note for note in notes)
    except PanelUnreadable:
        raise
    except InputError as error:
        notes = (Note("not-tested", str(error)),)
    except MemoryError:
        notes = (warning("not-tested", "there was not enough memory. Use fewer workers, or split it."),)
    except Exception as error:
        error.add_note(f"This happened in the test of {name}.")
        raise
    return Outcome(row, notes, lost, incomplete)


def gene_options(options: Options, gene: str) -> Options:
    """A gene's seed comes from its name, never from its turn or its worker."""
    digest = hashlib.blake2b(f"{options.seed} {gene}".encode(errors="replace"), digest_size=6).digest()
    return replace(options, seed=int.from_bytes(digest) % MAX_SEED)


def check_left(inputs: GeneInputs) -> None:
    if not len(inputs.evidence):
        causes = "; ".join(f"{cause}: {count:,}" for cause, count in sorted(Counter(inputs.causes).items()))
        raise InputError(f"Nothing is left to test ({causes}).")


def resolve_gene(options: Options, inputs: GeneInputs) -> ResolvedTest:
    corr = inputs.corr
    if corr.pairwise and not factorises(options.method):
        corr = replace(corr, valid=True)  # Only its entries are read, so it needs no costly repair.
    return resolve(inputs.evidence, corr, options)


def answer(test: ResolvedTest, *, bare: bool = False) -> Result:
    result = run_test(test, bare=bare)
    if not result.notes:
        return result
    return replace(result, notes=tuple(note for note in result.notes if note.code not in _ROUTINE))


def compared_methods(options: Options) -> list[str]:
    if options.is_stouffer:
        return []
    return [name for name in ("hybrid", "brown") if name in applicable(options.sides)]


def compare(test: ResolvedTest, t: float) -> dict[str, float]:
    """log10 p by each compared method, for a test whose statistic is t."""
    model, options = test.model, test.options
    if len(test.evidence) > MAX_INPUTS:
        return {}
    if options.rule or model.n == 1 or options.needs_signs:
        return {name: run_test(test, name).log10_pvalue for name in compared_methods(options)}
    fitted = (test.method == "precise" and _from_spectrum(model, t)) or hybrid(model, options.sampling)
    brown = fit_brown(model.mean, fitted.shape * fitted.scale**2)
    return {"hybrid": fitted._tail(t).log_p / LN10, "brown": brown._tail(t).log_p / LN10}


def _from_spectrum(model: Model, t: float) -> Gamma | None:
    df, weights = model.statistic.common_df, model.statistic.weights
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
