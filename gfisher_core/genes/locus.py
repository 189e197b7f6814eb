"""A gene among its neighbours: the variants around it, and their LD with its strongest."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gfisher_core.arrays import Array
from gfisher_core.genes.ensembl import BUILDS
from gfisher_core.genes.one_gene import GeneResult
from gfisher_core.genes.regions import inside
from gfisher_core.genes.study import Study, variant_names
from gfisher_core.inputs.evidence import LN10
from gfisher_core.io.genetics.genotypes import Genotypes

FLANK = 100_000
_BLOCK_GENOTYPES = 2 * 10**6


@dataclass(frozen=True, eq=False)
class Locus:
    """What a chart of one gene's neighbourhood shows."""

    gene: str
    chrom: str
    build: str
    """The name of the genome build, or "" if it is unknown."""
    tested: tuple[float, float]
    """The stretch from which the test took its variants."""
    shown: tuple[float, float]
    variants: pd.DataFrame
    """The variants: `id`, `chrom`, `pos`, `log10_p`, `r2` with the lead, `in_test`, `left_out`,
    `contradicts`.
    """
    lead: int
    """The row of the tested variant with the smallest p-value."""
    genes: pd.DataFrame
    """The genes to draw, with `gene`, `start`, `end`, `strand`, and `own`, which marks the tested one."""


def with_flanks(place: pd.Series) -> tuple[str, float, float]:
    """Return the chromosome, start and end of a stretch, extended by the flanks that are drawn."""
    return place["chrom"], max(place["start"] - FLANK, 1), place["end"] + FLANK


def locus_of(study: Study, row: int, tested: GeneResult) -> Locus | None:
    """Gather the neighbourhood of a tested gene. Returns None unless its variants lie on one chromosome."""
    setting, members, gene = study.setting, tested.members, study.genes.iloc[[row]]
    if setting is None or members["pos"].isna().any() or members["chrom"].nunique(dropna=False) != 1:
        return None
    if setting.placed:
        place = setting.reach(gene).iloc[0]
        chrom, start, end = with_flanks(place)
        rows = np.flatnonzero(
            inside(study.items, pd.DataFrame([{"chrom": chrom, "start": start, "end": end}]))
        )
    else:
        rows = np.sort(study.members[row])
        place = pd.Series(
            {"chrom": members["chrom"].iloc[0], "start": members["pos"].min(), "end": members["pos"].max()}
        )
        chrom, start, end = with_flanks(place)
    items = study.items.iloc[rows].reset_index(drop=True)
    in_test = np.isin(rows, study.members[row][members["left_out"] == ""])
    lead = int(items["log_p"][in_test].idxmin())
    variants = items[["pos"]].assign(
        log10_p=items["log_p"] / LN10,
        r2=_r2_with(setting.genotypes, items["column"].to_numpy(), lead),
        in_test=in_test,
    )
    variants.insert(0, "id", variant_names(items))
    variants.insert(1, "chrom", chrom)
    causes = pd.Series(members["left_out"].to_numpy(), study.members[row])
    variants["left_out"] = causes.reindex(rows, fill_value=f"outside the {study.noun}").to_numpy()
    variants["contradicts"] = np.isin(rows, study.members[row][members["contradicts"]])
    track = []
    if setting.placed and study.noun == "gene":
        track.append(gene.assign(strand=setting.strands, own=True))
    if (others := setting.targets.neighbours) is not None:
        others = others[(others["chrom"] == chrom) & (others["end"] >= start) & (others["start"] <= end)]
        track.append(
            others[others["gene"] != tested.gene].assign(own=False) if track else others.assign(own=False)
        )
    columns = ["gene", "start", "end", "strand", "own"]
    genes = pd.concat(track).reindex(columns=columns) if track else pd.DataFrame(columns=columns)
    build = BUILDS.get(setting.targets.build or 0, "")
    return Locus(
        tested.gene, chrom, build, (place["start"], place["end"]), (start, end), variants, lead, genes
    )


def _r2_with(genotypes: Genotypes, columns: Array, lead: int) -> Array:
    """Return each variant's r² with the lead, from the people in whom both were called."""
    own, found = genotypes.read(columns[[lead]])[0], []
    x = own[own >= 0].astype(float)
    for part in np.array_split(columns, 1 + len(columns) * genotypes.people // _BLOCK_GENOTYPES):
        calls = genotypes.read(part)[:, own >= 0]
        called, y = (calls >= 0).astype(float), calls.clip(0).astype(float)
        n, sum_x, sum_y = called.sum(axis=1), called @ x, y.sum(axis=1)
        spread = (n * (called @ x**2) - sum_x**2) * (n * (y**2).sum(axis=1) - sum_y**2)
        found.append((n * (y @ x) - sum_x * sum_y) ** 2 / np.where(spread > 0, spread, np.nan))
    return np.concatenate(found)
