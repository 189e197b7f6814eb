"""Inputs whose signs go against their close partners in the matrix, as a flipped allele's does."""

import math
from collections.abc import Sequence

import numpy as np

from gfisher_core.arrays import Array
from gfisher_core.display import format_p
from gfisher_core.errors import counted, listing
from gfisher_core.inference.options import Options
from gfisher_core.inference.result import Result
from gfisher_core.inputs.alleles import compare_variants
from gfisher_core.inputs.correlation import Correlation, FactoredCorrelation
from gfisher_core.inputs.evidence import Evidence
from gfisher_core.notes import Note, warning

CODE = "contradiction"
# With both |z| above 2 and r² above 0.6, opposite signs are six standard deviations from what r predicts.
_CLOSE = math.sqrt(0.6)
_BEYOND_TWO = 0.02275
_WINDOW = 2000


def contradicting(evidence: Evidence, corr: Correlation, options: Options) -> Array:
    """Return the rows whose signs are in doubt. The inputs are already joined to their matrix."""
    signs = _strong_signs(evidence, corr, options) if corr.signed else None
    if signs is None or len(strong := np.flatnonzero(signs)) < 2:
        return np.empty(0, np.intp)
    windows = np.array_split(strong, -(-len(strong) // _WINDOW))
    return np.concatenate([rows[_outvoted(signs[rows], _among(corr, rows))] for rows in windows])


def _among(corr: Correlation, rows: Array) -> Array:
    """Return the correlations among some inputs, without copying the observations that go with them."""
    return corr.take(rows).values if isinstance(corr, FactoredCorrelation) else corr.values[rows][:, rows]


def contradiction_note(count: int, names: Sequence[str], without: Result | None, options: Options) -> Note:
    """Warn of the doubtful inputs. `without` is the answer from the other inputs, if there are any."""
    them = "it" if count == 1 else "them"
    listed = f" ({listing(names, 6)})" if names else ""
    text = (
        f"the sign of {counted(count, 'input')}{listed} contradicts closely "
        "correlated ones, as after a flipped allele or with a wrong matrix. Nothing was removed"
        + ("." if without is None else f"; without {them}, p = {format_p(without.log10_pvalue, 2)}.")
    )
    if options.needs_signs:
        return warning(CODE, text)
    return Note(CODE, f"T{text[1:]} A flip alone does not change this test.")


def _strong_signs(evidence: Evidence, corr: Correlation, options: Options) -> Array | None:
    """Return each input's sign, or 0 where the input is weak or its direction is unknown."""
    if evidence.z is None and options.sides == 1:
        p = np.exp(evidence.log_p)
        return np.sign(0.5 - p) * (np.minimum(p, 1 - p) < _BEYOND_TWO)
    signs = evidence.signs if evidence.z is None else np.sign(evidence.z)
    if signs is None:
        return None
    ours, theirs = evidence.variants, corr.variants
    # Only a signed test has had its z-scores turned to the matrix's alleles.
    if not options.needs_signs and ours and theirs and ours.signed_by and theirs.signed_by:
        rows = np.arange(len(signs))
        signs = signs * compare_variants(ours.table, rows, theirs.table, rows)["sign"].to_numpy()
    return signs * (evidence.log_p < math.log(2 * _BEYOND_TWO))


def _outvoted(signs: Array, corr: Array) -> Array:
    """Find the fewest inputs whose removal ends every conflict. Of two equal sides, neither is trusted."""
    conflicts = signs * corr * signs[:, None] < -_CLOSE
    counts, flagged = conflicts.sum(axis=1), np.zeros(len(signs), bool)
    while counts.any():
        worst = counts == counts.max()
        flagged |= worst
        counts = (counts - conflicts[worst].sum(axis=0)) * ~flagged
    return flagged
