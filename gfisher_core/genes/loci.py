"""Loci: significant genes that lie together, and each one's test given the stronger signals nearby.

LD carries one signal into every gene around it, so a count of significant genes overstates the discoveries.
The genes are taken from the strongest down. Each one's z-scores are conditioned on the lead variants L of the
genes already kept nearby, as z − R_gL R_LL⁻¹ z_L with its residual correlation, and what is left is tested.
A gene is kept if that is still significant. LD from a small panel makes all this approximate.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from gfisher_core.arrays import Array
from gfisher_core.errors import InputError, listing
from gfisher_core.genes.gene_test import answer, gene_seed
from gfisher_core.genes.ld import BLOCK_GENOTYPES
from gfisher_core.genes.regions import chromosome_order, clusters
from gfisher_core.genes.study import Study, place_names, variant_names
from gfisher_core.inference.resolver import apply_plan
from gfisher_core.inputs.correlation import Correlation, FactoredCorrelation
from gfisher_core.inputs.evidence import two_sided_log_p
from gfisher_core.inputs.loadings import Loadings
from gfisher_core.io.genetics.genotypes import Genotypes
from gfisher_core.notes import Note
from gfisher_core.parallel import beat, one_thread

LOCUS_GAP, _ADJACENT = 500_000, 100_000
"""Two genes are in one locus if they start within the first distance, or come within the second."""
CONDITIONING_REACH = 1_500_000
UNSIGNED = Note(
    "no-conditioning",
    "There is no conditional p-value, as that needs each effect's direction: a z-score or an effect, with "
    "its allele. Neighbouring genes may share one signal.",
)
_LEAST_VARIANCE = 0.1
# The panel's error in a conditional p-value is far larger than this.
_FINEST_ERROR = 0.02
_MOST_GENOTYPES = 50 * BLOCK_GENOTYPES


class Conditional(NamedTuple):
    """A gene's test given some variants."""

    log10_p: float
    given: tuple[str, ...]
    """The names of those variants."""
    genes: tuple[str, ...] = ()
    """The genes whose lead variants they are. There are none if the user named them."""


def can_condition(study: Study) -> bool:
    """Say whether the study knows its variants' directions."""
    return study.setting is not None and "aligned_z" in study.items


def group_into_loci(study: Study, log10_p: pd.Series, threshold: float) -> pd.Series:
    """Number the loci of these genes from 1. The index holds their rows in the study.

    The genes below `threshold` make the first loci, in genome order. A weaker gene joins one of those if it
    is near, but never links two. The other weak genes make the further loci.
    """
    places = places_of(study, log10_p.index).dropna()
    order = {name: k for k, name in enumerate(sorted(set(places["chrom"]), key=chromosome_order))}
    places = places.assign(chrom=places["chrom"].map(order)).astype(float).sort_values(["chrom", "start"])
    places["end"] = np.maximum(places["start"], places["end"] + _ADJACENT - LOCUS_GAP)
    strong = places[log10_p[places.index] < threshold]
    chrom, start, end = strong.to_numpy().T
    numbers = pd.Series(clusters(chrom, start, end, LOCUS_GAP) + 1, strong.index)
    loci = numbers.to_dict()
    for row, own_chrom, own_start, own_end in places.drop(strong.index).itertuples():
        gaps = np.where(chrom == own_chrom, np.maximum(start - own_end, own_start - end), np.inf)
        if gaps.min(initial=np.inf) <= LOCUS_GAP:
            loci[row] = numbers.iloc[gaps.argmin()]
    rest = places.drop(list(loci))
    chrom, start, end = rest.to_numpy().T
    loci |= zip(rest.index, clusters(chrom, start, end, LOCUS_GAP) + numbers.nunique() + 1, strict=True)
    return pd.Series(loci, dtype="Int64")


def condition_in_turn(study: Study, log10_p: pd.Series, threshold: float) -> dict[int, Conditional]:
    """Test each of these genes given the stronger ones nearby that stay below `threshold`."""
    places = places_of(study, log10_p.index).dropna()
    chrom, start, end = (places[name].to_dict() for name in places)
    leads: dict[int, int] = {}  # The lead variant of each gene that was kept.
    found: dict[int, tuple[float, list[int]]] = {}
    for row, marginal in log10_p[places.index].sort_values(kind="stable").items():
        beat()
        near = [
            other
            for other in leads
            if chrom[other] == chrom[row]
            and max(start[row] - end[other], start[other] - end[row]) <= CONDITIONING_REACH
        ]
        try:
            value, lead = _given(study, row, [leads[other] for other in near], marginal)
        except InputError:
            continue  # The scan's notes name the genes that have no conditional p-value.
        found[row] = value, near
        if max(value, marginal) < threshold and lead is not None:
            leads[row] = lead
    gene_names = study.genes["gene"].tolist()
    lead_names = variant_names(study.items.iloc[sorted(set(leads.values()))]).to_dict()
    return {
        row: Conditional(
            value,
            tuple(lead_names[leads[other]] for other in near),
            tuple(gene_names[other] for other in near),
        )
        for row, (value, near) in found.items()
    }


def condition_on(study: Study, row: int, names: Sequence[str]) -> Conditional:
    """Test one gene given the variants that a user named."""
    if not can_condition(study):
        raise InputError(
            "Conditioning on a variant needs each effect's direction, and LD from a panel. Give summary "
            "statistics with an effect allele and a z-score or effect."
        )
    items, place, leads = study.items, places_of(study, [row]).iloc[0], []
    near = items[
        (items["chrom"] == place["chrom"])
        & items["pos"].between(place["start"] - CONDITIONING_REACH, place["end"] + CONDITIONING_REACH)
    ]
    spellings = [near[name].str.lower() for name in ("id", "study_id") if name in near]
    spellings.append(place_names(near).str.lower())
    for name in names:
        typed = name.strip().lower()
        rows = near.index[
            np.any([each.isin([typed, typed.removeprefix("chr")]) for each in spellings], axis=0)
        ]
        if len(rows) != 1:
            problem = f"{len(rows)} variants are called" if len(rows) else "No matched variant is called"
            raise InputError(
                f"{problem} {name[:60]!r} within {CONDITIONING_REACH / 1e6:g} Mb of "
                f"{study.genes['gene'].iloc[row]}. Give the ID, or the chromosome:position, of one that is "
                "in both the summary statistics and the panel."
            )
        leads.append(int(rows[0]))
    leads = list(dict.fromkeys(leads))
    given = variant_names(items.iloc[leads])
    unusable = items["aligned_z"].iloc[leads].isna().to_numpy() | ~_standardised(study, leads).any(axis=1)
    if unusable.any():
        raise InputError(
            f"{listing(given[unusable])} has no known direction, or does not vary in the panel. Condition on "
            "another variant in LD with it."
        )
    return Conditional(_given(study, row, leads, np.nan)[0], tuple(given))


def places_of(study: Study, rows: Sequence[int] | pd.Index) -> pd.DataFrame:
    """Return where these genes lie. A set of variants lies where they do, if that is on one chromosome."""
    if study.setting and study.setting.placed:
        return study.genes.loc[rows, ["chrom", "start", "end"]].astype({"chrom": object})
    variants = [study.items.iloc[study.members[row]] for row in rows]
    spans = [
        (own["chrom"].iloc[0] if own["chrom"].nunique() == 1 else None, own["pos"].min(), own["pos"].max())
        for own in variants
    ]
    return pd.DataFrame(spans, index=rows, columns=["chrom", "start", "end"])


def _standardised(study: Study, variants: Sequence[int] | Array) -> Array:
    """Return a row of length 1 for each variant, which counts allele 1. A gap takes the variant's mean."""
    assert study.setting is not None
    genotypes: Genotypes = study.setting.genotypes
    if len(variants) * genotypes.people > _MOST_GENOTYPES:
        raise InputError(f"A gene of {len(variants):,} variants is too large to be conditioned. Split it.")
    calls = genotypes.read(study.items["column"].to_numpy()[variants])
    called, dosages = calls >= 0, np.maximum(calls, 0).astype(np.float32)
    dosages -= dosages.sum(axis=1, keepdims=True) / np.maximum(called.sum(axis=1, keepdims=True), 1)
    dosages *= called
    dosages /= np.maximum(np.linalg.norm(dosages, axis=1, keepdims=True), 1e-3)
    return dosages


def _given(study: Study, row: int, leads: list[int], marginal: float) -> tuple[float, int | None]:
    """Return a gene's log10 p given these variants, and the strongest variant of what is left of it."""
    aligned, members = study.items["aligned_z"].to_numpy(), study.members[row]
    inputs = study.loaders([members])[0]()
    members = members[inputs.causes == ""]
    usable = np.flatnonzero(~np.isnan(aligned[members]))
    if not len(usable):
        raise InputError("No variant of this gene has a known direction, so it cannot be conditioned.")
    variants = members[usable]
    if not leads:
        return marginal, int(variants[np.abs(aligned[variants]).argmax()])

    with one_thread():
        own, given = _standardised(study, variants), _standardised(study, leads).astype(float)
        slopes = own @ given.T @ np.linalg.pinv(given @ given.T, 1e-4, hermitian=True)
        own -= slopes @ given
        variance = np.vecdot(own, own).astype(float)
        left = np.flatnonzero(variance >= _LEAST_VARIANCE)
        if not len(left):
            return 0.0, None
        scale = variance[left] ** -0.5
        # Each z-score less what the lead variants predict of it, rescaled to have variance 1 again.
        z = (aligned[variants] - slopes @ aligned[leads])[left] * scale
        evidence, lead = inputs.evidence.take(usable[left]), int(variants[left[np.abs(z).argmax()]])
        if evidence.z is not None:
            # A signed test counts an allele of its own choice, which need not be allele 1.
            turned = np.where(evidence.z * aligned[variants[left]] < 0, -1.0, 1.0)
            z, scale = z * turned, scale * turned
        evidence = replace(
            evidence, log_p=two_sided_log_p(z), z=None if evidence.z is None else z, signs=None
        )
        seed = gene_seed(study.options.seed, study.genes["gene"].iloc[row])
        options = replace(study.options, target_error=max(study.options.target_error, _FINEST_ERROR))
        test = apply_plan(
            study.plan._replace(options=options), evidence, _correlation(own[left] * scale[:, None]), seed
        )
        return answer(test, bare=True).log10_pvalue, lead


def _correlation(residuals: Array) -> Correlation:
    loadings = Loadings(residuals)
    if len(loadings) > loadings.width:
        return FactoredCorrelation(loadings=loadings, valid=True)
    return Correlation(loadings.product(), valid=True)
