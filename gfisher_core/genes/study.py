"""Genes or pathways, each ready to be loaded and tested anywhere."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from gfisher_core.arrays import Array
from gfisher_core.errors import InputError, counted
from gfisher_core.genes.gene_names import find_row, named_rows
from gfisher_core.genes.regions import Window, inside
from gfisher_core.genes.targets import Targets
from gfisher_core.inference.options import Options
from gfisher_core.inference.resolver import IGNORED, UNSIGNED, statistic_choices
from gfisher_core.inputs.correlation import Correlation
from gfisher_core.inputs.evidence import Evidence
from gfisher_core.io.genetics.genotypes import Genotypes
from gfisher_core.notes import Note
from gfisher_core.null.methods import check_applies


class GeneInputs(NamedTuple):
    """What one gene's test takes."""

    evidence: Evidence
    corr: Correlation
    causes: Array
    """For each member, why it was left out, or "" if it is in `evidence`."""
    incomplete: Array | None = None
    """For each member, whether some of its genotypes are missing."""


Load = Callable[[], GeneInputs]


@dataclass(frozen=True, eq=False)
class Setting:
    targets: Targets
    strands: pd.Series
    """Of the study's genes."""
    placed: bool
    """False where sets list their variants."""
    window: Window
    maf: tuple[float, float]
    weights: str | tuple[float, float] | None
    genotypes: Genotypes
    unmatched: pd.DataFrame
    """The `chrom`, `pos` and `cause` of rows that found no variant of the panel."""
    whole: bool
    """Whether every row of the study was matched, and not only those near one gene."""

    def reach(self, genes: pd.DataFrame) -> pd.DataFrame:
        """Of some rows of the study's genes, with their window."""
        return self.window.around(genes.assign(strand=self.strands))

    def unmatched_in(self, genes: pd.DataFrame) -> dict[str, int]:
        if not self.placed:
            return {}
        counts = self.unmatched["cause"][inside(self.unmatched, self.reach(genes))].value_counts()
        return {str(cause): int(count) for cause, count in counts.items() if count}


@dataclass(frozen=True, eq=False)
class Study:
    genes: pd.DataFrame
    """`gene`, `gene_id`, `chrom`, `start` and `end`, of those that have members."""
    members: list[Array]
    """Each gene's rows of `items`."""
    items: pd.DataFrame
    """The variants, or a pathway's genes: `id`, `log_p`, and `pos` where known."""
    loaders: Callable[[list[Array]], list[Load]]
    """From the members of a few genes to a call for each, which can be sent to a worker."""
    options: Options
    lost: dict[str, int]
    """Rows of the file that are in no gene's members, by cause."""
    notes: tuple[Note, ...]
    empty: tuple[str, ...]
    """The genes with no member."""
    noun: str = "gene"
    item_noun: str = "variant"
    signed: bool = True
    """False where the matrix came from r²."""
    frequencies: pd.DataFrame | None = None
    """The study's against the panel's, from `compare_frequencies`."""
    setting: Setting | None = None
    """Where the items are variants of a panel."""

    def find(self, gene: str | int) -> int:
        """The row of a gene, given by its row, name or ID."""
        if isinstance(gene, int | np.integer):
            if not 0 <= gene < len(self.genes):
                raise InputError(f"There is no row {gene}. Give one from 0 to {len(self.genes) - 1}.")
            return int(gene)
        if gene.casefold() in map(str.casefold, self.empty) and not len(named_rows(self.genes, gene)):
            raise InputError(
                f"{gene} has no matched {self.item_noun}, so it cannot be tested. Choose another."
            )
        return find_row(self.genes, gene, self.noun)

    def only(self, row: int) -> "Study":
        """The same study with one gene."""
        setting = self.setting and replace(
            self.setting, strands=self.setting.strands.iloc[[row]].reset_index(drop=True)
        )
        genes = self.genes.iloc[[row]].reset_index(drop=True)
        return replace(self, genes=genes, members=[self.members[row]], empty=(), setting=setting)


def with_members(
    genes: pd.DataFrame, members: list[Array]
) -> tuple[pd.DataFrame, list[Array], tuple[str, ...]]:
    """The genes that have members, those members, and the names of the rest."""
    filled = np.array([len(rows) > 0 for rows in members])
    return (
        genes[filled].reset_index(drop=True),
        [rows for rows in members if len(rows)],
        tuple(genes["gene"][~filled]),
    )


def by_cause(counts: Mapping[str, int], noun: str) -> str:
    """'5 variants (repeated: 2; not in the panel: 3)'."""
    causes = "; ".join(cause + f": {count:,}" * (len(counts) > 1) for cause, count in counts.items())
    return f"{counted(sum(counts.values()), noun)} ({causes})"


def count_unused(members: list[Array], items: int) -> int:
    used = np.zeros(items, dtype=bool)
    for rows in members:
        used[rows] = True
    return int((~used).sum())


def settle(
    evidence: Evidence, options: Options, notes: list[Note], *, signed: bool = True
) -> tuple[Evidence, Array]:
    """Resolves the options once for a whole study.

    Returns the inputs without any column that is not used, and why each is ruled out by one, or "".
    """
    if options.method is not None and not options.is_stouffer:
        check_applies(options.method, options.sides, signed=signed)
    dfs, weightings = statistic_choices(evidence, options, notes)
    notes += [IGNORED] * (options.method == "independent") + [UNSIGNED] * (
        options.method is None and not signed
    )
    causes = np.full(len(evidence), "", dtype=object)
    df, weights = (
        column if any(each is None for _, each in choices) else None
        for column, choices in ((evidence.df, dfs), (evidence.weights, weightings))
    )
    if df is not None:
        causes[np.isnan(df)] = "no degrees of freedom"
    if weights is not None:
        causes[np.isnan(weights)] = "no weight"
        causes[(weights == 0) & (not options.both_weightings)] = "a weight of 0"
    return replace(evidence, df=df, weights=weights, notes=()), causes
