"""What is to be tested: a user's genes, Ensembl's, a region or windows; and what is to be left out."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from gfisher_core.errors import InputError, counted, listing
from gfisher_core.genes import builds
from gfisher_core.genes.ensembl import BUILDS, CODING, RELEASE, ensembl_genes
from gfisher_core.genes.gene_names import (
    find_in_ensembl,
    find_row,
    gene_at,
    is_rs_id,
    named_rows,
    renaming_notes,
)
from gfisher_core.genes.matching import listed_ids
from gfisher_core.genes.regions import Window, looks_like_region, typed_region
from gfisher_core.io.genetics.genesets import COLUMNS, GeneSets
from gfisher_core.io.genetics.variant_store import VariantStore
from gfisher_core.notes import Note, warning

MHC = {37: "6:28,477,797-33,448,354", 38: "6:28,510,120-33,480,577"}
"""The major histocompatibility complex on each build, as the Genome Reference Consortium bounds it."""
_LONGEST_USUAL_REACH = 500_000


@dataclass(frozen=True, eq=False)
class Targets:
    genes: GeneSets | None
    """The genes, or None for windows, which are laid out once the variants are known."""
    noun: str
    source: str
    """Where the genes' places came from, in words."""
    single: bool
    """Whether `genes` is just the one that was named."""
    family: int
    """How many genes the user's file has, or else 1."""
    build: int | None
    neighbours: pd.DataFrame | None
    """The genes to draw under a locus."""
    excluded: pd.DataFrame
    notes: tuple[Note, ...]
    others: GeneSets | None = None
    """If one gene was named, the placed genes that a scan would test, with that one among them."""

    def around(self, reach: float) -> GeneSets:
        """Return the one named gene, with the others that come within this many bases of it."""
        assert self.genes is not None
        if self.others is None:
            return self.genes
        gene, table = self.genes.table.iloc[0], self.others.table
        near = (table["end"] >= gene["start"] - reach) & (table["start"] <= gene["end"] + reach)
        return _some_of(self.others, list(np.flatnonzero(near & (table["chrom"] == gene["chrom"]))))


def choose_targets(
    panel: VariantStore,
    genes: GeneSets | None,
    gene: str | int | None,
    region: str | None,
    fixed_kb: float | None,
    build: int | None,
    exclude: str | Sequence[str],
    window: Window,
) -> Targets:
    if (genes is not None) + (region is not None) + (fixed_kb is not None) > 1:
        raise InputError("Say what to test in exactly one way: a gene file, a region, or fixed windows.")
    found = builds.panel_build(panel)
    build, notes = builds.settle_build(found, build)
    if build and not found.build:
        found = builds.Finding(build, "your word")
    neighbours = None if genes is None or genes.members is not None else genes.table
    name = gene if isinstance(gene, str) else None
    if (
        name
        and fixed_kb is None
        and looks_like_region(name)
        and not (genes and len(named_rows(genes.table, name)))
    ):
        genes, region, name = None, name, None
    noun, source, family = "gene", "the gene file", len(genes.table) if genes else 1
    others = None
    if region is not None:
        genes, noun, source = typed_region(region), "region", "a typed region"
    elif fixed_kb is not None:
        noun, source = "window", f"windows of {fixed_kb:g} kb, end to end"
    elif genes is None:
        if not panel.human:
            raise InputError(
                "The panel is not numbered as a human's, and only human genes are built in. Give a gene file."
            )
        if build is None:
            raise builds.ask_build(found, "to place the genes")
        source = f"Ensembl release {RELEASE}"
        if name is not None and is_rs_id(name):
            name = _coding(build)["gene_id"].iloc[_at_variant(_coding(build), name, panel, notes)]
        genes = _from_ensembl(panel, name, build, notes)
        if name is not None:
            every = ensembl_genes(build)
            scanned = (every["biotype"] == CODING) | (every["gene_id"] == genes.table["gene_id"][0])
            others, name = replace(genes, table=every[scanned].reset_index(drop=True)), None
    elif genes.members is None:
        theirs = builds.genes_build(genes.table)
        notes += builds.mismatch_warning(found, theirs)
        build = build or (None if found.reason else theirs.build)
    if genes is not None and name is not None:
        others = genes if genes.members is None else None
        if others and is_rs_id(name) and not len(named_rows(genes.table, name)):
            row = _at_variant(genes.table, name, panel, notes)
        else:
            row = find_row(genes.table, name, noun)
            notes += renaming_notes(name, genes.table.iloc[row])
        genes = _some_of(genes, [row])
    if genes is None or genes.members is None:
        notes += [*_reach_notes(noun, window), *_strand_notes(genes, noun, window)]
    return Targets(
        genes,
        noun,
        source,
        genes is not None and (isinstance(gene, str) or (gene is None and noun == "region")),
        family,
        build,
        neighbours if build is None else _coding(build),
        _excluded(exclude, build, found, panel),
        tuple(notes),
        others,
    )


def _at_variant(genes: pd.DataFrame, name: str, panel: VariantStore, notes: list[Note]) -> int:
    """Return the row of the gene at a variant of the panel, and note how it was chosen."""
    rs_id = name.strip().lower()
    found = panel.sharing(pd.DataFrame({"id": [rs_id]}))
    ids = listed_ids(found["id"])
    row, note = gene_at(genes, name, found.loc[ids.index[ids == rs_id]])
    notes.append(note)
    return row


def _coding(build: int) -> pd.DataFrame:
    genes = ensembl_genes(build)
    return genes[genes["biotype"] == CODING]


def _from_ensembl(panel: VariantStore, name: str | None, build: int, notes: list[Note]) -> GeneSets:
    source = f"Ensembl release {RELEASE} on {BUILDS[build]}"
    if name is None:
        table = _coding(build)
        table = table[table["chrom"].isin(list(+panel.chromosomes))]
        if table.empty:
            raise InputError("The panel has no position on a human chromosome. Name them 1 to 22 and X.")
        text = (
            f"The genes are the {len(table):,} protein-coding ones on the panel's chromosomes, from {source}."
        )
    else:
        row, about = find_in_ensembl(name, build)
        table = ensembl_genes(build).iloc[[row]]
        notes += about
        gene = table.iloc[0]
        text = (
            f"{gene['gene']} is {gene['gene_id']} ({gene['biotype'].replace('_', ' ')}), at "
            f"{gene['chrom']}:{gene['start']:,.0f}–{gene['end']:,.0f} in {source}."
        )
    notes.append(Note("ensembl", text))
    return GeneSets(table.reset_index(drop=True), None, source)


def _some_of(genes: GeneSets, rows: list[int]) -> GeneSets:
    numbered = genes.numbered and genes.numbered._replace(
        written=genes.numbered.written.iloc[rows].reset_index(drop=True)
    )
    members = genes.members and [genes.members[row] for row in rows]
    table = genes.table.iloc[rows].reset_index(drop=True)
    return replace(genes, table=table, members=members, numbered=numbered)


def _reach_notes(noun: str, window: Window) -> list[Note]:
    if not any(window):
        return []
    text = f"{noun} was extended by {window.describe()}"
    if max(window) > _LONGEST_USUAL_REACH:
        return [warning("reach", f"each {text}, which is far enough to take in many other genes.")]
    return [Note("reach", f"Each {text}.")]


def _strand_notes(genes: GeneSets | None, noun: str, window: Window) -> list[Note]:
    if window.upstream == window.downstream:
        return []
    if genes is None or noun != "gene":
        return [Note("no-strand", f"A {noun} has no strand, so upstream was taken to be its lower end.")]
    if "strand" not in genes.table:
        raise InputError(
            "An unequal window follows each gene's strand, and the gene file has none. Add a column of "
            "strands, give one size for both ends, or leave the file out to use Ensembl's genes."
        )
    unknown = genes.table["gene"][genes.table["strand"].isna()]
    text = (
        f"no strand is given for {counted(len(unknown), 'gene')} ({listing(unknown, 3)}), so + was assumed."
    )
    return [] if unknown.empty else [warning("no-strand", text)]


def _excluded(
    exclude: str | Sequence[str], build: int | None, found: builds.Finding, panel: VariantStore
) -> pd.DataFrame:
    """Return the regions to leave out, with the columns of a table of genes."""
    tables = []
    for text in map(str, [exclude] if isinstance(exclude, str) else exclude or ()):
        if text.strip().lower() != "mhc":
            if not looks_like_region(text):
                raise InputError(
                    f"{text[:60]!r} cannot be excluded. Give mhc, or a region such as 8:8,000,000-12,000,000."
                )
            tables.append(typed_region(text).table)
        elif build is not None:
            table = typed_region(MHC[build]).table
            tables.append(table.assign(gene="the MHC (" + table["gene"] + ")"))
        elif panel.chromosomes["6"]:
            raise builds.ask_build(found, "to find the MHC")
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=COLUMNS)
