"""Which human gene a name means, whether it is a symbol, an alias, an Entrez ID or an Ensembl ID.

Every name leads to a key: the gene's Entrez ID, or its Ensembl ID if NCBI has no such gene.
"""

import re
from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from gfisher_core.arrays import Array
from gfisher_core.errors import counted, listing
from gfisher_core.genes.ensembl import CODING, ensembl_genes, shipped_table
from gfisher_core.notes import Note

_VERSIONED = re.compile(r"(ENSG\d+)\.\d+(_\d+)?")


def keys_of(name: str) -> tuple[str, ...]:
    """Return the key of the gene with this name, in any letter case. A shared alias gives several."""
    name = name.strip().upper()
    if versioned := _VERSIONED.fullmatch(name):
        name = versioned[1]
    return _index().get(name, ())


def symbol_of(key: str) -> str:
    """Return a gene's current symbol."""
    return _symbols().get(key, key)


def row_keys(genes: pd.DataFrame) -> list[str]:
    """Return the key of each row by its `gene_id` or else its `gene`, and "" if neither means just one."""
    keys = []
    for name, gene_id in zip(genes["gene"].tolist(), genes["gene_id"].tolist(), strict=True):
        found = keys_of(gene_id) if isinstance(gene_id, str) else ()
        found = found or keys_of(str(name))
        keys.append(found[0] if len(found) == 1 else "")
    return keys


class NameMatches(NamedTuple):
    """Where each of some names is in a table of genes."""

    rows: Array
    """The row of each name, or −1."""
    translated: int
    """How many were found under another name."""
    ambiguous: dict[str, list[str]]
    """The names that could mean several genes, each with those genes."""
    unknown: list[str]
    """The names that are neither in the table nor those of a human gene."""

    def ambiguity_notes(self, whose: str) -> list[Note]:
        """Name what was left out because it could mean several genes."""
        if not self.ambiguous:
            return []
        examples = [f"{name} ({' or '.join(genes[:3])})" for name, genes in self.ambiguous.items()]
        text = (
            f"Left out {counted(len(examples), 'name')} in {whose} that could mean several genes: "
            f"{listing(examples, 4)}. Which is meant? Write its current symbol or its ID."
        )
        return [Note("ambiguous-names", text)]


def match_names(names: Iterable[str], genes: pd.DataFrame) -> NameMatches:
    """Find names among the `gene` and `gene_id` of a table: as they are written, or else as the same gene."""
    names, written = list(names), _rows_by(genes["gene"].tolist()) | _rows_by(genes["gene_id"].tolist())
    by_key = {} if all(name in written for name in names) else _rows_by(row_keys(genes))
    rows, translated, ambiguous, unknown = np.full(len(names), -1), 0, {}, []
    for place, name in enumerate(names):
        found = written.get(name, [])
        if not found:
            keys = keys_of(name)
            if len(keys) > 1:
                ambiguous[name] = [symbol_of(key) for key in keys]
            elif keys:
                found = by_key.get(keys[0], [])
                translated += len(found) == 1
            else:
                unknown.append(name)
        if len(found) > 1 and "biotype" in genes:
            found = [row for row in found if genes["biotype"].iloc[row] == CODING] or found
        if len(found) == 1:
            rows[place] = found[0]
        elif found:
            ambiguous[name] = [_described(genes.iloc[row]) for row in found[:3]]
    return NameMatches(rows, translated, ambiguous, unknown)


def _described(gene: pd.Series) -> str:
    if isinstance(gene["gene_id"], str) or pd.isna(gene.get("start")):
        return gene["gene_id"] if isinstance(gene["gene_id"], str) else gene["gene"]
    return f"the one at {gene['chrom']}:{gene['start']:,.0f}"


def _rows_by(labels: Iterable[object]) -> dict[str, list[int]]:
    rows: dict[str, list[int]] = {}
    for row, label in enumerate(labels):
        if isinstance(label, str) and label:
            rows.setdefault(label, []).append(row)
    return rows


@cache
def _ncbi() -> pd.DataFrame:
    return shipped_table("ncbi_genes")


@cache
def _symbols() -> dict[str, str]:
    symbols: dict[str, str] = {}
    for genes in (ensembl_genes(37), ensembl_genes(38)):
        symbols |= zip(genes["gene_id"].tolist(), genes["gene"].tolist(), strict=True)
    return symbols | dict(zip(_ncbi()["entrez"].tolist(), _ncbi()["symbol"].tolist(), strict=True))


@cache
def _index() -> dict[str, tuple[str, ...]]:
    """Map each name to its keys. IDs rank first, then current symbols, Ensembl's symbols and aliases."""
    entrez, symbols, ensembl, aliases = (_ncbi()[name].tolist() for name in _ncbi().columns)
    linked = {each: key for key, ids in zip(entrez, ensembl, strict=True) for each in ids.split("|") if each}
    index = _grouped((name, key) for key, own in zip(entrez, aliases, strict=True) for name in own.split("|"))
    ids = {key: (key,) for key in entrez} | {each: (key,) for each, key in linked.items()}
    for genes in (ensembl_genes(37), ensembl_genes(38)):
        own_ids = genes["gene_id"].tolist()
        keys = [linked.get(each, each) for each in own_ids]
        pairs = list(zip(genes["gene"].tolist(), keys, strict=True))
        # Of the genes that share a symbol, a protein-coding one is meant.
        index |= _grouped(pairs) | _grouped(pairs[row] for row in np.flatnonzero(genes["biotype"] == CODING))
        ids |= {each: (key,) for each, key in zip(own_ids, keys, strict=True)}
    return index | _grouped(zip(symbols, entrez, strict=True)) | ids


def _grouped(pairs: Iterable[tuple[str, str]]) -> dict[str, tuple[str, ...]]:
    groups: dict[str, tuple[str, ...]] = {}
    for name, key in pairs:
        if name and key not in (known := groups.get(folded := name.upper(), ())):
            groups[folded] = (*known, key)
    return groups
