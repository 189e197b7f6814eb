"""Which build of the human genome a panel, or a file of genes, is on."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gfisher_core.errors import Ambiguous, InputError, counted
from gfisher_core.genes.ensembl import BUILDS, build_markers, ensembl_genes
from gfisher_core.genes.matching import listed_ids
from gfisher_core.io.genetics.variant_store import VariantStore
from gfisher_core.notes import Note, warning

_AGREEING = 0.8
# Without IDs, a dense panel has a variant at 3% of any positions by chance.
_FEWEST_PLACES, _PLACES_RATIO = 12, 5
# Annotations of one build disagree a little about where a gene lies.
_LEAST_SHIFT = 5000


class Finding(NamedTuple):
    build: int | None = None
    reason: str = ""
    """The evidence for the build, or for its being neither. It is empty if nothing could be told."""


def panel_build(panel: VariantStore) -> Finding:
    if "build" not in panel.memo:
        panel.memo["build"] = _by_markers(panel) if panel.human else Finding()
    return panel.memo["build"]


def _by_markers(panel: VariantStore) -> Finding:
    markers = build_markers()
    found = panel.sharing(markers[["id"]])[["id", "chrom", "pos"]].astype({"chrom": str})
    ids = listed_ids(found["id"])
    named = found.loc[ids.index].assign(id=ids.to_numpy()).dropna().merge(markers, on=["id", "chrom"])
    for build in BUILDS:
        if (hits := (named["pos"] == named[f"pos{build}"]).sum()) > _AGREEING * len(named):
            return Finding(build, f"dbSNP's positions of {counted(hits, 'variant')}")
    if len(named) > 1:
        # Of a panel that mixes the builds, show one that is not on the commoner.
        common = max(BUILDS, key=lambda build: (named["pos"] == named[f"pos{build}"]).sum())
        stray = named[named["pos"] != named[f"pos{common}"]].iloc[0]
        return Finding(
            None,
            f"it has {stray['id']} at {stray['pos']:,.0f}, which dbSNP puts at {stray['pos37']:,} in GRCh37 "
            f"and {stray['pos38']:,} in GRCh38",
        )
    counts = {}
    for build in BUILDS:
        places = markers[["chrom"]].assign(pos=markers[f"pos{build}"].astype(float))
        counts[build] = len(panel.sharing(places).drop_duplicates(["chrom", "pos"]))
    fewer, build = sorted(BUILDS, key=counts.__getitem__)
    if counts[build] >= _FEWEST_PLACES + _PLACES_RATIO * counts[fewer]:
        return Finding(build, f"dbSNP's positions of {counted(counts[build], 'variant')}")
    return Finding()


def genes_build(genes: pd.DataFrame) -> Finding:
    """Find the build from the genes that Ensembl knows, and places differently in the two builds."""
    genes = (
        genes[["gene", "gene_id", "chrom", "start", "end"]].astype({"gene_id": str}).reset_index(names="row")
    )
    ours = pd.concat(genes.assign(name=genes[column]) for column in ("gene_id", "gene"))
    ours["name"] = ours["name"].str.replace(r"^(ENSG\d+)\..*", r"\1", regex=True)
    old, new = (table[table["chrom"].isin(ours["chrom"].unique())] for table in map(ensembl_genes, BUILDS))
    known = old.merge(new, on=["gene_id", "chrom"], suffixes=("37", "38"))
    known = known[(_middle(known, 37) - _middle(known, 38)).abs() > _LEAST_SHIFT]
    theirs = pd.concat(known.assign(name=known[column]) for column in ("gene_id", "gene37", "gene38"))
    theirs = theirs.drop_duplicates(["name", "gene_id"]).drop_duplicates(["name", "chrom"], keep=False)
    pairs = ours.merge(theirs, on=["name", "chrom"]).drop_duplicates("row")
    away = {build: (_middle(pairs, "") - _middle(pairs, build)).abs() for build in BUILDS}
    overlaps = {
        b: (pairs["start"] <= pairs[f"end{b}"]) & (pairs["end"] >= pairs[f"start{b}"]) for b in BUILDS
    }
    votes = {b: overlaps[b] & (2 * away[b] < np.maximum(*away.values())) for b in BUILDS}
    strays = ~(overlaps[37] | overlaps[38])
    for build, vote in votes.items():
        if vote.sum() > _AGREEING * (votes[37] | votes[38] | strays).sum():
            return Finding(build, f"Ensembl's places of {counted(vote.sum(), 'gene')}")
    if 2 * strays.sum() > max(len(pairs), 2):
        stray = pairs[strays].iloc[0]
        return Finding(
            None,
            f"they have {stray['gene']} at {stray['start']:,.0f}, which Ensembl puts at "
            f"{stray['start37']:,.0f} in GRCh37 and {stray['start38']:,.0f} in GRCh38",
        )
    return Finding()


def _middle(table: pd.DataFrame, build: object) -> pd.Series:
    return (table[f"start{build}"] + table[f"end{build}"]) / 2


def settle_build(found: Finding, given: Any) -> tuple[int | None, list[Note]]:
    """Return the panel's build as found or as given, with a note that says which."""
    if given is not None and given not in tuple(BUILDS):
        raise InputError(f"There is no build {given!r}. Give 37 for GRCh37 (hg19) or 38 for GRCh38 (hg38).")
    if found.build is not None:
        text = f"The panel is on {BUILDS[found.build]}, by {found.reason}"
        if given not in (None, found.build):
            raise InputError(f"{text}, and not on {BUILDS[given]}. Leave the build to be detected.")
        return found.build, [Note("build", f"{text}.")]
    if given is None:
        return None, []
    if found.reason:
        text = (
            f"the panel was taken to be on {BUILDS[given]}, as you said, but does not seem to be: "
            f"{found.reason}."
        )
        return int(given), [warning("genome-build", text)]
    return int(given), [Note("build", f"The panel was taken to be on {BUILDS[given]}, as you said.")]


def ask_build(found: Finding, purpose: str) -> Ambiguous:
    text = (
        f"The panel has too few known variants to tell its genome build, which is needed {purpose}. Which "
        "is it?"
    )
    if found.reason:
        text = (
            f"The panel seems to be on neither GRCh37 nor GRCh38: {found.reason}. One is needed {purpose}. "
            "Lift the panel over, or give genes and regions on its own build. To go on regardless, "
            "choose one."
        )
    return Ambiguous(text, "build", {37: "GRCh37 (hg19)", 38: "GRCh38 (hg38)"})


def mismatch_warning(panel: Finding, genes: Finding) -> list[Note]:
    """Warn if the panel and the genes are known to be on different builds."""
    if panel.build == genes.build or not (panel.reason and genes.reason):
        return []
    ours, theirs = (
        f"{BUILDS[each.build]} (by {each.reason})"
        if each.build
        else f"neither GRCh37 nor GRCh38 ({each.reason})"
        for each in (genes, panel)
    )
    text = (
        "the genes and the panel seem to be on different genome builds, so variants fall in the wrong genes. "
        f"The genes are on {ours}, and the panel is on {theirs}. Use gene locations on the panel's build."
    )
    return [warning("genome-build", text)]
