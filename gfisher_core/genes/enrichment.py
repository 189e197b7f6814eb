"""Enriched gene sets: the competitive test of each set, with the locus that carries it and its near twins."""

from dataclasses import dataclass, field
from functools import cache
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
import scipy

from gfisher_core.arrays import Array
from gfisher_core.display import p_text
from gfisher_core.errors import InputError, counted, listing
from gfisher_core.genes.competitive import REACH, CompetitiveTest, Membership
from gfisher_core.genes.ensembl import shipped_table
from gfisher_core.genes.gene_names import find_row
from gfisher_core.genes.gene_table import GeneTable, prepared, read_gene_table
from gfisher_core.genes.identity import match_names, row_keys
from gfisher_core.genes.regions import chromosome_order, clusters
from gfisher_core.genes.scan import Scan
from gfisher_core.inputs.evidence import LN10
from gfisher_core.inputs.labels import respelt
from gfisher_core.io.export import p_texts
from gfisher_core.io.genetics.genesets import COLUMNS, GeneSets, read_genes
from gfisher_core.io.source.packing import Source
from gfisher_core.notes import Note, announced, warning
from gfisher_core.parallel import one_thread
from gfisher_core.scans.many_tests import ALPHA
from gfisher_core.scans.multiple_testing import bonferroni, false_discovery

GO = "the Gene Ontology's biological processes (July 2022)"
GO_SIZES = (10, 500)
FEWEST_GENES = 100
_FEWEST_OUTSIDE = 20
_CALIBRATED_GENES = 2000
_MOST_FOLDED = 1000
# Two sets are nearly the same if they share this part of all their genes.
_ALIKE = 0.5
_NAMED_GENES = 5


@dataclass(frozen=True, eq=False, repr=False)
class Enrichment:
    """The competitive test of many sets. It prints as a short summary."""

    table: pd.DataFrame
    """A row for each tested set, with the strongest first."""
    genes: pd.DataFrame
    """The genes that were compared, in genome order."""
    notes: tuple[Note, ...]
    source: str
    """Where the sets came from, in words."""
    _membership: Membership = field(kw_only=True)

    def __repr__(self) -> str:
        return "\n".join([self.summary, *(f"note: {note}" for note in self.notes)])

    @property
    def summary(self) -> str:
        """A sentence on how many sets pass each correction, and which is the strongest."""
        table, best = self.table, self.table.iloc[0]
        return (
            f"{(table['bonferroni'] < ALPHA).sum():,} of {counted(len(table), 'set')} pass Bonferroni's "
            f"correction at {ALPHA}, and {(table['fdr'] < ALPHA).sum():,} a false-discovery rate of "
            f"{ALPHA:.0%}. The smallest p-value is {p_text(best['log10_p'], 3)}, for {best['set']}."
        )

    @property
    def log10_threshold(self) -> float:
        """The log10 of the p-value below which a set passes Bonferroni's correction."""
        return float(np.log10(ALPHA / len(self.table)))

    def members(self, which: str | int) -> pd.DataFrame:
        """Return a set's genes with the strongest first. Give its name, its ID or its row in `table`."""
        if isinstance(which, str):
            names = self.table.rename(columns={"set": "gene", "set_id": "gene_id"})
            which = find_row(names.reindex(columns=COLUMNS), which, "set")
        elif not 0 <= which < len(self.table):
            raise InputError(f"There is no row {which}. Give one from 0 to {len(self.table) - 1}.")
        genes = self.genes.iloc[self._membership[[which]].indices]
        return genes.sort_values("log10_p", kind="stable").reset_index(drop=True)

    def for_export(self) -> pd.DataFrame:
        """Return the table with its p-values as text, which does not underflow."""
        logs = _adjusted(self.table["log10_p"].to_numpy())
        return self.table.assign(**{name: p_texts(values) for name, values in logs.items()})


@announced
def enrich(
    genes: Scan | pd.DataFrame | Source | GeneTable,
    sets: Source | GeneSets | None = None,
    *,
    set_size: tuple[int, int] | None = None,
) -> Enrichment:
    """Test whether each set's genes are more associated than other genes: a competitive test.

    Parameters
    ----------
    genes
        A scan, or any table with a p-value for each gene that was tested, such as MAGMA's .genes.out. Places
        come from its columns chr, start and end, or else from Ensembl by name. If a column is not detected,
        pass what `read_gene_table` returns.
    sets
        A file of sets, or what `read_genes` returns. By default, the Gene Ontology's biological processes.
    set_size
        The fewest and the most genes with a p-value that a set may have: 10 and 500 for the Gene Ontology,
        and 2 or more for your own sets.

    Returns
    -------
    Enrichment
        With `table`, `members` and `notes`.

    Notes
    -----
    The test allows for each gene's size and for the correlation of neighbours, and needs no panel.

    Examples
    --------
    >>> scan = genes.scan_genes(example.SUMSTATS, example.PANEL, example.GENES, workers=1)
    >>> len(genes.enrich(scan, example.PATHWAYS).table)
    30
    """
    sets = sets if sets is None or isinstance(sets, GeneSets) else read_genes(sets)
    if isinstance(genes, Scan):
        genes = _of_scan(genes)
    elif not isinstance(genes, GeneTable):
        genes = read_gene_table(genes)
    table, notes = _in_genome_order(genes), list(genes.notes)
    names, membership = _go_membership(table, notes) if sets is None else _own_membership(sets, table, notes)
    kept = _within_size(names["set"], membership, set_size or (GO_SIZES if sets is None else None), notes)
    notes += _design_notes(table)

    with one_thread():
        sizes = table["n"] if "n" in table else (table["end"] - table["start"] + 1) / 1000
        test = CompetitiveTest(table, table["log_p"].to_numpy(), sizes.to_numpy())
        scores = test.test(membership[kept])
        order = np.argsort(scores.log_p, kind="stable")
        membership, log10_p = membership[kept[order]], scores.log_p[order] / LN10
        found = names.iloc[kept[order]].reset_index(drop=True)
        found = found.assign(n=np.diff(membership.indptr), effect=scores.effect[order], z=scores.z[order])
        found = found.assign(**{name: 10**logs for name, logs in _adjusted(log10_p).items()})
        found.insert(list(found).index("p") + 1, "log10_p", log10_p)
        found = found.join(_carrying_loci(test, table, membership, log10_p))
    found["similar_to"] = _folded(found["set"], membership, log10_p)
    found["top_genes"] = _top_genes(table, membership)
    shown = table.assign(p=np.exp(table["log_p"]), log10_p=table["log_p"] / LN10, score=test.scores)
    shown = shown.drop(columns="log_p").astype(
        {"start": int, "end": int} | ({"n": int} if "n" in table else {})
    )
    source = GO if sets is None else "the file of sets"
    return Enrichment(found, shown, tuple(notes), source, _membership=membership)


def _adjusted(log10_p: Array) -> dict[str, Array]:
    tests = len(log10_p)
    return {"p": log10_p, "bonferroni": bonferroni(log10_p, tests), "fdr": false_discovery(log10_p, tests)}


def _of_scan(scan: Scan) -> GeneTable:
    if scan.study.setting is None:
        raise InputError("This scan is of pathways. The competitive test needs a p-value for each gene.")
    # A doubt of the genes' p-values is one of the sets' too, except inflation, which lifts all genes.
    notes = [note for note in scan.notes if note.level == "warning" and note.code != "inflation"]
    table = prepared(scan.table.assign(log_p=lambda rows: rows["log10_p"] * LN10), "the scan", notes)
    return GeneTable(table, "the scan", "A scan", tuple(notes))


def _in_genome_order(genes: GeneTable) -> pd.DataFrame:
    table = genes.table
    if len(table) < FEWEST_GENES:
        raise InputError(
            f"There are only {counted(len(table), 'usable gene')} in {genes.name}, and a competitive test "
            f"needs at least {FEWEST_GENES} to compare. Give every gene that was tested, not only the "
            "significant ones."
        )
    if table["log_p"].nunique() == 1:
        raise InputError(f"Every gene in {genes.name} has the same p-value. Check the column of p-values.")
    rank = {name: place for place, name in enumerate(sorted(set(table["chrom"]), key=chromosome_order))}
    return table.iloc[np.lexsort((table["end"], table["start"], table["chrom"].map(rank)))].reset_index(
        drop=True
    )


@cache
def _go() -> tuple[pd.DataFrame, list[Array]]:
    """Return the processes' names and IDs, and each one's Entrez IDs."""
    table = shipped_table("go_processes")
    members = [np.array(ids.split(), dtype=np.int32) for ids in table["entrez"]]
    return table[["term", "go_id"]].set_axis(["set", "set_id"], axis=1), members


def _go_membership(table: pd.DataFrame, notes: list[Note]) -> tuple[pd.DataFrame, Membership]:
    (names, members), keys = _go(), pd.Series(row_keys(table))
    entrez = keys[keys.str.isdecimal()].astype(int).drop_duplicates()
    if not (known := int((keys != "").sum())):
        raise InputError(
            f"The genes ({listing(table['gene'], 3)}) are not known human genes, so the Gene Ontology's sets "
            "do not apply. Give your own file of sets, with the same names."
        )
    rows = np.append(entrez.index, -1)[pd.Index(entrez).get_indexer(np.concatenate(members))]
    membership = _membership(rows, [len(each) for each in members], len(table))
    text = (
        f"{known:,} of the {counted(len(table), 'gene')} ({known / len(table):.0%}) were recognised, and "
        f"{len(np.unique(membership.indices)):,} are in one of {GO}."
    )
    notes.append(Note("matched", text) if 2 * known > len(table) else warning("matched", f"only {text}"))
    return names, membership


def _own_membership(
    sets: GeneSets, table: pd.DataFrame, notes: list[Note]
) -> tuple[pd.DataFrame, Membership]:
    if sets.members is None:
        raise InputError(
            "The file of sets holds locations, not members. Give GMT, or columns of set and member."
        )
    codes, listed = pd.factorize(np.array([name for row in sets.members for name in row], dtype=object))
    found = match_names(respelt(pd.Index(listed, dtype=str), table["gene"].tolist(), notes), table)
    if not (matched := np.count_nonzero(found.rows >= 0)):
        raise InputError(
            f"No gene is shared. The sets have {listing(listed, 3)}; the table has "
            f"{listing(table['gene'], 3)}. Use human symbols, Entrez IDs or Ensembl IDs, or the same names "
            "in both."
        )
    membership = _membership(found.rows[codes], [len(row) for row in sets.members], len(table))
    inside = len(np.unique(membership.indices))
    text = (
        f"{matched:,} of the {counted(len(listed), 'name')} in the sets ({matched / len(listed):.0%}) "
        f"matched a gene with a p-value, and {inside:,} of the {len(table):,} genes "
        f"({inside / len(table):.0%}) are in a set."
    )
    if found.unknown:
        text += f" Not known as genes: {listing(found.unknown, 4)}."
    doubtful = 2 * len(found.unknown) > len(listed)
    notes += [*sets.notes, warning("matched", f"only {text}") if doubtful else Note("matched", text)]
    notes += found.ambiguity_notes("the sets")
    return sets.table[["gene"]].set_axis(["set"], axis=1), membership


def _membership(rows: Array, sizes: list[int], genes: int) -> Membership:
    """Make the matrix from the sets' members laid end to end, each as its gene's row or −1."""
    sets, found = np.repeat(np.arange(len(sizes)), sizes), rows >= 0
    counts = scipy.sparse.csr_array((np.ones(found.sum()), (sets[found], rows[found])), (len(sizes), genes))
    return counts.sign()  # Two names of one gene count once.


def _within_size(names: pd.Series, membership: Membership, limits: Any, notes: list[Note]) -> Array:
    """Return the rows of the sets that have neither too few genes with a p-value nor too many."""
    counts, most = np.diff(membership.indptr), membership.shape[1] - _FEWEST_OUTSIDE
    low, high = limits if np.shape(limits) == (2,) else (2, most) if limits is None else (0, 0)
    if not (isinstance(low, Integral) and isinstance(high, Integral) and 1 <= int(low) <= int(high)):
        raise InputError(
            f"The set size is {limits!r}. Give the fewest and the most genes, such as 10 and 500."
        )
    high = min(int(high), most)
    within, wanted = (counts >= low) & (counts <= high), f"{low:,} to {high:,} genes with a p-value"
    if not within.any():
        raise InputError(
            f"No set has {wanted}; the largest has {counts.max():,}. Give more genes, or other sets or sizes."
        )
    if not within.all():
        text = f"Left out {counted((~within).sum(), 'set')} without {wanted}: {listing(names[~within], 3)}."
        notes.append(Note("set-size", text))
    return np.flatnonzero(within)


def _design_notes(table: pd.DataFrame) -> list[Note]:
    notes = []
    if "n" not in table:
        text = "The table has no numbers of variants, so the test allows for each gene's length instead."
        notes.append(Note("size-by-length", text))
    if len(table) < _CALIBRATED_GENES:
        text = (
            f"Each set is compared with the rest of these {len(table):,} genes alone. So few give little "
            "power, and only a rough estimate of how neighbours are correlated."
        )
        notes.append(Note("few-genes", text))
    return notes


def _carrying_loci(
    test: CompetitiveTest, table: pd.DataFrame, membership: Membership, log10_p: Array
) -> pd.DataFrame:
    """For each set with p < 0.05, find the locus that adds most to its score, and test the set without it.

    That locus carries the set if it gives over half of the score.
    """
    count = int(np.count_nonzero(log10_p < np.log10(ALPHA)))
    carried, without = np.full(len(log10_p), "", dtype=object), np.full(len(log10_p), np.nan)
    rest, chrom = membership[:count], pd.factorize(table["chrom"])[0]
    start, end, log_p, names = (table[name].to_numpy() for name in ("start", "end", "log_p", "gene"))
    for row in range(count):
        first = rest.indptr[row]
        members = rest.indices[first : rest.indptr[row + 1]]
        loci = clusters(chrom[members], start[members], end[members], REACH)
        sums = np.bincount(loci, test.scores[members])
        inside = np.flatnonzero(loci == sums.argmax())
        rest.data[first + inside] = 0
        if sums.max() > sums.sum() / 2:
            own = members[inside]
            others = f" and {counted(len(own) - 1, 'neighbour')}" if len(own) > 1 else ""
            carried[row] = f"{names[own[log_p[own].argmin()]]}{others}"
    if count:
        without[:count] = np.where(rest.sum(axis=1) > 0, test.test(rest).log_p / LN10, 0.0)
    return pd.DataFrame({"carried_by": carried.astype(str), "log10_p_without_locus": without})


def _folded(names: pd.Series, membership: Membership, log10_p: Array) -> list[str]:
    """Name, for each of the best sets, a stronger one that has nearly the same genes."""
    best = membership[: min(max(int(np.count_nonzero(log10_p < np.log10(ALPHA))), 50), _MOST_FOLDED)]
    shared = (best @ best.T).toarray()
    alike = shared >= _ALIKE * (shared.diagonal() + shared.diagonal()[:, None] - shared)
    similar, leads = [""] * len(names), np.zeros(len(shared), dtype=bool)
    for row in range(len(shared)):
        if len(stronger := np.flatnonzero(alike[row] & leads)):
            similar[row] = names.iloc[stronger[0]]
        else:
            leads[row] = True
    return similar


def _top_genes(table: pd.DataFrame, membership: Membership) -> list[str]:
    names, log_p = table["gene"].astype(str).to_numpy(object), table["log_p"].to_numpy()
    return [
        ", ".join(names[members[np.argsort(log_p[members], kind="stable")[:_NAMED_GENES]]])
        for members in np.split(membership.indices, membership.indptr[1:-1])
    ]
