"""A study: many genes or pathways, each ready to be loaded and tested on any worker."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from gfisher_core.arrays import Array
from gfisher_core.errors import InputError, counted
from gfisher_core.genes.gene_names import find_row, gene_at, is_rs_id, named_rows
from gfisher_core.genes.regions import Window, inside
from gfisher_core.genes.targets import Targets
from gfisher_core.inference.options import Options
from gfisher_core.inference.plan import Plan, make_plan
from gfisher_core.inference.resolver import IGNORED
from gfisher_core.inputs.correlation import Correlation
from gfisher_core.inputs.evidence import Evidence
from gfisher_core.io.genetics.genotypes import Genotypes
from gfisher_core.notes import Note
from gfisher_core.null.methods import check_applies


class GeneInputs(NamedTuple):
    """The inputs of one gene's test, in the order of their matrix."""

    evidence: Evidence
    corr: Correlation
    causes: Array
    """For each member of the gene, the reason why it was left out, or "" if it is in `evidence`."""
    incomplete: Array | None = None
    """For each member, whether some of its genotypes are missing."""


Load = Callable[[], GeneInputs]
GENE_SCAN = "gene_scan"
"""The key of `attrs` that marks a gene scan's table and its columns, and holds its line of significance."""
SURROUNDINGS = 3_000_000
"""How far around one gene its neighbours are sought. A neighbour's own neighbours can matter too."""


@dataclass(frozen=True, eq=False)
class Setting:
    """Where a study's genes and LD came from, which its charts and its methods paragraph need."""

    targets: Targets
    strands: pd.Series
    """The strand of each of the study's genes."""
    placed: bool
    """Whether variants were assigned to genes by position. It is False where sets list their variants."""
    window: Window
    maf: tuple[float, float]
    weights: str | tuple[float, float] | None
    genotypes: Genotypes
    unmatched: pd.DataFrame
    """The `chrom`, `pos` and `cause` of the rows that found no variant in the panel."""
    whole: bool
    """Whether every row of the study was matched, and not only those near one gene."""
    allele: str = "minor"
    """The allele whose effects a signed test adds, among `SIGNED_ALLELES`."""
    intercept: float | None = None
    surroundings: Callable[[], "Study"] | None = None
    """For a study of one gene, a call that gives the study of it and its neighbours."""

    def reach(self, genes: pd.DataFrame) -> pd.DataFrame:
        """Return the stretch from which each of these genes takes its variants, with its window."""
        return self.window.around(genes.assign(strand=self.strands))

    def unmatched_in(self, genes: pd.DataFrame) -> dict[str, int]:
        """Count by cause the rows that lie in these genes and found no variant in the panel."""
        if not self.placed:
            return {}
        counts = self.unmatched["cause"][inside(self.unmatched, self.reach(genes))].value_counts()
        return {str(cause): int(count) for cause, count in counts.items() if count}


@dataclass(frozen=True, eq=False)
class Study:
    """The genes to test, the variants that they are made of, and the plan of the test.

    For pathways, read "pathway" for "gene" and "gene" for "variant" throughout.
    """

    genes: pd.DataFrame
    """The `gene`, `gene_id`, `chrom`, `start` and `end` of the genes that have members."""
    members: list[Array]
    """For each gene, its rows of `items`."""
    items: pd.DataFrame
    """The variants, with `id`, `log_p`, and `pos` where it is known."""
    loaders: Callable[[list[Array]], list[Load]]
    """Takes the members of a few genes, and returns a call that loads each one's inputs on any worker."""
    plan: Plan
    """The options, resolved once for all the genes."""
    lost: dict[str, int]
    """How many rows of the file are in no gene, by cause."""
    notes: tuple[Note, ...]
    empty: tuple[str, ...]
    """The names of the genes that have no member."""
    noun: str = "gene"
    item_noun: str = "variant"
    signed: bool = True
    """Whether the matrix has its signs, which one made from r² has lost."""
    frequencies: pd.DataFrame | None = None
    """The study's allele frequencies beside the panel's, from `compare_frequencies`."""
    setting: Setting | None = None
    """Where the genes and the LD came from. It is None for pathways."""

    @property
    def options(self) -> Options:
        return self.plan.options

    def find(self, gene: str | int) -> int:
        """Return the row of a gene that is given by its row, its name or its ID."""
        if isinstance(gene, int | np.integer):
            if not 0 <= gene < len(self.genes):
                raise InputError(f"There is no row {gene}. Give one from 0 to {len(self.genes) - 1}.")
            return int(gene)
        if self.setting and is_rs_id(gene) and not len(named_rows(self.genes, gene)):
            places = self.items[self.items["id"].str.lower() == gene.strip().lower()]
            return gene_at(self.genes, gene, places, self.noun)[0]
        if gene.casefold() in map(str.casefold, self.empty) and not len(named_rows(self.genes, gene)):
            raise InputError(
                f"{gene} has no matched {self.item_noun}, so it cannot be tested. Choose another."
            )
        return find_row(self.genes, gene, self.noun)

    def only(self, row: int) -> "Study":
        """Return the same study with just one of its genes."""
        setting = self.setting and replace(
            self.setting, strands=self.setting.strands.iloc[[row]].reset_index(drop=True)
        )
        genes = self.genes.iloc[[row]].reset_index(drop=True)
        return replace(self, genes=genes, members=[self.members[row]], empty=(), setting=setting)


def with_members(
    genes: pd.DataFrame, members: list[Array]
) -> tuple[pd.DataFrame, list[Array], tuple[str, ...]]:
    """Return the genes that have members, those members, and the names of the other genes."""
    filled = np.array([len(rows) > 0 for rows in members])
    return (
        genes[filled].reset_index(drop=True),
        [rows for rows in members if len(rows)],
        tuple(genes["gene"][~filled]),
    )


def variant_names(items: pd.DataFrame) -> pd.Series:
    """Give each variant a distinct name: the panel's ID, or else the study's, or else its position."""
    names = items["id"].fillna(items["study_id"]) if "study_id" in items else items["id"]
    if "pos" in items:
        names = names.fillna(place_names(items))
    again = names.groupby(names).cumcount()
    return names.mask(again > 0, names + " (" + (again + 1).astype(str) + ")")


def place_names(items: pd.DataFrame) -> pd.Series:
    """Name each variant by its place, as chromosome:position."""
    return items["chrom"].astype(str) + ":" + items["pos"].map("{:.0f}".format).astype(str)


def by_cause(counts: Mapping[str, int], noun: str) -> str:
    """Write counts by cause, as in "5 variants (repeated: 2; not in the panel: 3)"."""
    causes = [f"{cause}: {count:,}" for cause, count in counts.items()] if len(counts) > 1 else list(counts)
    return f"{counted(sum(counts.values()), noun)} ({'; '.join(causes)})"


def count_unused(members: list[Array], items: int) -> int:
    """Count the items that are a member of no gene."""
    used = np.zeros(items, dtype=bool)
    for rows in members:
        used[rows] = True
    return int((~used).sum())


def plan_study(
    evidence: Evidence, options: Options, notes: list[Note], *, signed: bool = True
) -> tuple[Plan, Evidence, Array]:
    """Resolve the options once for a whole study, and add what they overrule to `notes`.

    Returns the plan, the inputs without any column that it does not use, and for each input the reason why
    its weight or df rules it out, or "".
    """
    plan = make_plan(options, evidence, signed=signed)
    check_applies(plan.method, options.tested_statistic, options.sides, signed=signed)
    notes += plan.notes
    if options.method == "independent":
        notes.append(IGNORED)
    causes = np.full(len(evidence), "", dtype=object)
    df = evidence.df if plan.uses_df_column else None
    weights = evidence.weights if plan.uses_weight_column else None
    if df is not None:
        causes[np.isnan(df)] = "no degrees of freedom"
    if weights is not None:
        causes[np.isnan(weights)] = "no weight"
        if not options.both_weightings:
            causes[weights == 0] = "a weight of 0"
    return plan, replace(evidence, df=df, weights=weights, notes=()), causes
