"""Which of the matched variants belong to each gene."""

import numpy as np
import pandas as pd

from gfisher_core.arrays import Array
from gfisher_core.errors import InputError, counted, listing
from gfisher_core.genes.matching import listed_ids
from gfisher_core.genes.pairing import Pairing
from gfisher_core.genes.regions import Window, members_by_name, members_by_place
from gfisher_core.genes.study import count_unused
from gfisher_core.genes.targets import Targets
from gfisher_core.inputs.alleles import LOCUS, as_variants, compare_variants
from gfisher_core.inputs.chromosomes import STANDARD
from gfisher_core.io.genetics.genesets import GeneSets
from gfisher_core.io.genetics.locations import region_name
from gfisher_core.notes import Note

EXCLUDED = "in the excluded part of a gene"


def find_members(
    genes: GeneSets,
    items: pd.DataFrame,
    panel: pd.DataFrame,
    window: Window,
    pairing: Pairing,
    notes: list[Note],
) -> list[Array]:
    """Return each gene's rows of `items`. `panel` has the alleles of each row."""
    if genes.members is None:
        members = members_by_place(window.around(genes.table), items)
        if not any(map(len, members)):
            raise _nothing_inside(genes.table, pairing)
        return members
    names = pd.concat([listed_ids(items[name]) for name in ("id", "study_id") if name in items])
    members = members_by_name(genes.members, pd.concat([names, _by_locus(genes.members, names, panel)]))
    if not any(map(len, members)):
        raise InputError(
            f"No member of a set is a matched variant. The sets have "
            f"{listing(max(genes.members, key=len), 3)}; the variants are "
            f"{listing(pairing.panel.head(3)['id'].dropna(), 3)}. "
            "Use the same IDs, or test sets of genes as pathways."
        )
    if (absent := sum(map(len, genes.members)) - sum(map(len, members))) > 0:
        notes.append(
            Note("absent-members", f"The sets list {counted(absent, 'member')} with no matched variant.")
        )
    if any(window):
        notes.append(Note("window-unused", "The sets list their variants, so the window was not used."))
    return members


def _by_locus(sets: list[list[str]], names: pd.Series, panel: pd.DataFrame) -> pd.Series:
    """Find the members such as 22:458_A/G that are no variant's ID, indexed by their places in `panel`."""
    listed = pd.Series([name for row in sets for name in row], dtype=str).drop_duplicates()
    listed = listed[~listed.isin(names) & listed.str.match(LOCUS)].reset_index(drop=True)
    if listed.empty:
        return listed
    ours = as_variants(listed.str.extract(LOCUS), None).table
    theirs = panel.reset_index(drop=True)
    near = (
        ours[["chrom", "pos"]]
        .reset_index(names="row")
        .merge(theirs[["chrom", "pos"]].astype({"chrom": str}).reset_index(names="column"))
    )
    pairs = compare_variants(ours, near["row"].to_numpy(), theirs, near["column"].to_numpy())
    pairs = pairs[~pairs["conflict"] & ~pairs["other_strand"]]
    return listed.take(pairs["row"]).set_axis(pairs["column"])


def _nothing_inside(genes: pd.DataFrame, pairing: Pairing) -> InputError:
    named, shared = listing(genes["gene"], 3), list(+pairing.panel.chromosomes)
    if pairing.study.chromosomes:
        shared = [chrom for chrom in shared if pairing.study.chromosomes[chrom]] or shared
    if not genes["chrom"].isin(shared).any():
        places = (
            f"{named} {'is' if len(genes) == 1 else 'are'} on {listing(genes['chrom'].unique(), 4)}, and the "
            f"variants on {listing(shared, 4) or 'no known chromosome'}."
        )
        if shared and all(STANDARD.fullmatch(chrom) for chrom in [*genes["chrom"].unique(), *shared]):
            return InputError(
                f"The files do not cover that chromosome: {places} Choose another, or give files that do."
            )
        return InputError(f"The chromosomes are named differently: {places} Name them 1 to 22 and X in both.")
    first = genes.iloc[0]
    return InputError(
        f"No matched variant lies in {named} ({region_name(first['chrom'], first['start'], first['end'])}"
        f"{' and others' if len(genes) > 1 else ''}). "
        "Check the positions and the genome build, or widen the window."
    )


def outside_exclusions(
    genes: pd.DataFrame, members: list[Array], excluded: Array, targets: Targets, notes: list[Note]
) -> tuple[pd.DataFrame, list[Array]]:
    """Drop the `excluded` variants, and any gene that is left with none."""
    if targets.excluded.empty:
        return genes, members
    gone = np.array([len(rows) > 0 and excluded[rows].all() for rows in members])
    where, names = listing(targets.excluded["gene"]), genes["gene"][gone]
    if gone.sum() == sum(len(rows) > 0 for rows in members):
        raise InputError(
            f"Every variant of {listing(names, 3)} is in what you excluded: {where}. Exclude less, or "
            "choose another."
        )
    whole = f", and with them {counted(len(names), targets.noun)} ({listing(names, 3)})" if gone.any() else ""
    notes.append(Note("excluded", f"Excluded the variants in {where}{whole}."))
    return genes[~gone].reset_index(drop=True), [
        rows for rows, out in zip(members, gone, strict=True) if not out
    ]


def unused(members: list[Array], excluded: Array, noun: str) -> dict[str, int]:
    """Count the matched variants that no gene has, for each cause."""
    spare = count_unused([*members, np.flatnonzero(excluded)], len(excluded))
    return {"in an excluded region": count_unused(members, len(excluded)) - spare, f"in no {noun}": spare}
