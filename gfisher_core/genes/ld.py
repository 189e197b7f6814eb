"""One gene's inputs, from its genotypes in the panel."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from gfisher_core.arrays import Array, weighted_rows
from gfisher_core.errors import InputError, counted
from gfisher_core.genes.study import GeneInputs
from gfisher_core.inputs.correlation import Correlation, FactoredCorrelation
from gfisher_core.inputs.estimation import estimate, typical_overlap
from gfisher_core.inputs.evidence import Evidence
from gfisher_core.inputs.loadings import Loadings
from gfisher_core.io.genetics.genotypes import Genotypes
from gfisher_core.limits import MAX_INPUTS
from gfisher_core.notes import Note, warning

MOST_GENOTYPES = 2 * 10**9
"""The most variants times people in one gene. Each genotype takes a byte."""
MOST_PAIRWISE = 3000
"""The most variants whose LD is estimated pair by pair around gaps. Repairing that matrix costs n³."""
BLOCK_GENOTYPES = 4 * 10**6
_NEIGHBOURS = 256
# A predicted genotype is held as a byte, in fiftieths of an allele.
_PARTS = 50
# Beyond this share of the genotypes' variance, what prediction leaves out shrinks LD enough to matter.
_MOST_UNEXPLAINED = 0.005
# 1 − 0.95 is a little over 0.05 in floating point, and belongs in a range that ends there.
_ROUNDOFF = 1e-12


class Calls(NamedTuple):
    """Some variants' genotypes, with each one's sums over the people who have a call."""

    genotypes: Array
    called: Array
    total: Array
    squares: Array

    @classmethod
    def of(cls, genotypes: Array) -> "Calls":
        people = genotypes.shape[1]
        called = np.full(len(genotypes), float(people))
        # Sums of small whole numbers are exact in single precision. Imputed dosages need double.
        dosages = genotypes.astype(_exact_type(genotypes))
        if genotypes.min() < 0:
            called -= (genotypes < 0).sum(axis=1)
            np.maximum(dosages, 0, out=dosages)
        total = weighted_rows(dosages, np.ones(people, dosages.dtype))
        return cls(genotypes, called, total.astype(float), np.vecdot(dosages, dosages).astype(float))

    def take(self, rows: Array) -> "Calls":
        return Calls(*(part[rows] for part in self))

    @property
    def spread(self) -> Array:
        """Return `called` times the sum of squares about the mean."""
        return self.called * self.squares - self.total**2


@dataclass(frozen=True, eq=False)
class PanelLD:
    """Loads a few genes. Each read of the panel has a fixed cost, so they share one where they can."""

    genotypes: Genotypes
    columns: Array
    """The panel's columns of all its genes, sorted."""
    maf: tuple[float, float]
    beta: tuple[float, float] | None
    """The two shapes of the Beta density that turns a minor allele frequency into a weight."""

    def load(
        self, evidence: Evidence, columns: Array, study_maf: Array, causes: Array, turns: Array | None
    ) -> GeneInputs:
        """Return one gene's evidence and LD.

        `evidence.z` is for allele 1, and `study_maf` is NaN where the panel's frequency must serve. A signed
        test counts allele 1 where `turns` is 1, allele 2 where it is −1, and the minor allele if it is None.
        """
        calls, people, causes = self._calls(columns), self.genotypes.people, causes.copy()
        frequency = calls.total / (2 * np.maximum(calls.called, 1))
        maf = np.where(np.isnan(study_maf), np.minimum(frequency, 1 - frequency), study_maf)
        causes[(maf < self.maf[0] - _ROUNDOFF) | (maf > self.maf[1] + _ROUNDOFF)] = (
            "outside the frequency range"
        )
        causes[calls.spread <= 0] = "no variation in the panel"
        causes[2 * calls.called < people] = "missing in most of the panel"
        incomplete, kept = calls.called < people, np.flatnonzero(causes == "")
        if len(kept) < len(columns):
            evidence, calls, frequency, maf = (
                evidence.take(kept),
                calls.take(kept),
                frequency[kept],
                maf[kept],
            )

        sign = np.ones(len(kept))
        if evidence.z is not None:
            # The minor allele is the same whichever way either file is coded.
            sign[frequency > 0.5 if turns is None else turns[kept] < 0] = -1
            evidence = replace(evidence, z=sign * evidence.z)
        if self.beta is not None and evidence.weights is not None and len(kept):
            log_density = special.xlogy(self.beta[0] - 1, maf) + special.xlog1py(self.beta[1] - 1, -maf)
            evidence = replace(evidence, weights=np.exp(log_density - special.betaln(*self.beta)))
        corr = _correlation(calls, sign)
        return GeneInputs(evidence, corr, causes, incomplete if corr.pairwise else None)

    @cached_property
    def _shared(self) -> Calls:
        return Calls.of(self.genotypes.read(self.columns))

    def _calls(self, columns: Array) -> Calls:
        people = self.genotypes.people
        if len(columns) * people > MOST_GENOTYPES:
            raise InputError(
                f"This gene has more than {MOST_GENOTYPES:,} genotypes. Use a smaller panel, or split it."
            )
        if len(self.columns) * people <= BLOCK_GENOTYPES:
            return self._shared.take(np.searchsorted(self.columns, columns))
        calls = Calls(np.empty((len(columns), people), self.genotypes.dtype), *np.empty((3, len(columns))))
        step = max(BLOCK_GENOTYPES // people, 1)
        for start in range(0, len(columns), step):
            block = Calls.of(self.genotypes.read(columns[start : start + step]))
            for whole, part in zip(calls, block, strict=True):
                whole[start : start + step] = part
        return calls


def _correlation(calls: Calls, sign: Array) -> Correlation:
    n, people = calls.genotypes.shape
    if (calls.called < people).any():
        size = typical_overlap((calls.genotypes >= 0).sum(axis=0), n)
        if n > MOST_PAIRWISE:
            return _predicted(calls, sign, size)
        # Filling gaps with the mean would shrink every r, and so make p-values too small.
        return Correlation(
            _pairwise(_with_nan(calls.genotypes) * sign[:, None]), pairwise=True, sample_size=size
        )
    scale = sign / np.sqrt(calls.spread)
    loadings = Loadings(calls.genotypes, calls.total / people, scale * np.sqrt(people))
    if n > min(people, MAX_INPUTS):
        return FactoredCorrelation(loadings=loadings, valid=True, sample_size=people, observations=loadings)
    dosages = calls.genotypes.astype(_exact_type(calls.genotypes))
    corr = np.multiply(dosages @ dosages.T, people, dtype=float)
    corr -= calls.total * calls.total[:, None]
    corr *= scale * scale[:, None]
    corr.ravel()[:: n + 1] = 1.0
    return Correlation(corr.clip(-1.0, 1.0, out=corr), valid=True, sample_size=people, observations=loadings)


def _exact_type(genotypes: Array) -> type[np.floating]:
    return np.float32 if genotypes.dtype == np.int8 else np.float64


def _with_nan(genotypes: Array) -> Array:
    return np.where(genotypes < 0, np.nan, genotypes)


def _pairwise(dosages: Array) -> Array:
    return np.nan_to_num(estimate(dosages, "pearson")[0], copy=False)


def _predicted(calls: Calls, sign: Array, size: int) -> Correlation:
    """Return the LD after filling each gap by regression on the neighbour in strongest LD.

    Filling with the mean would shrink the largest correlations, and this keeps them.
    """
    genotypes, unexplained = np.empty_like(calls.genotypes), 0.0
    (n, people), centre, scale = genotypes.shape, *np.empty((2, len(genotypes)))
    for rows in np.array_split(np.arange(n), -(-n // _NEIGHBOURS)):
        part = calls.take(rows)
        mean, sd = (part.total / part.called)[:, None], (np.sqrt(part.spread) / part.called)[:, None]
        dosages = _with_nan(part.genotypes)
        corr = _pairwise(dosages)
        np.fill_diagonal(corr, 0.0)
        partner = np.abs(corr).argmax(axis=1)
        r, gaps = corr[np.arange(len(rows)), partner, None], np.isnan(dosages)
        guess = mean + sd * r * np.nan_to_num((dosages - mean) / sd)[partner]
        unexplained += float((gaps * (1 - r**2 * ~gaps[partner])).sum()) / genotypes.size
        genotypes[rows] = filled = np.rint(np.where(gaps, guess.clip(0, 2), dosages) * _PARTS)
        centre[rows], scale[rows] = filled.mean(axis=1), 1 / (filled.std(axis=1) * np.sqrt(people))
    text = (
        f"missing genotypes of {counted(int((calls.called < people).sum()), 'variant')} were predicted from "
        "their neighbours, as this gene is too large for LD pair by pair."
    )
    note = Note("gaps-predicted", f"The {text}")
    if unexplained > _MOST_UNEXPLAINED:
        note = warning(
            note.code,
            f"the {text} That weakens LD by about {unexplained:.1%}, so a small p-value is too small. "
            "Use an imputed panel.",
        )
    loadings = Loadings(genotypes, centre, sign * scale)
    return FactoredCorrelation(
        loadings=loadings, valid=True, notes=(note,), sample_size=size, observations=loadings
    )
