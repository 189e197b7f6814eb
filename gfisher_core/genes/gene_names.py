"""Finds a gene by what someone typed."""

import re
from difflib import get_close_matches

import numpy as np
import pandas as pd

from gfisher_core.arrays import Array
from gfisher_core.errors import Ambiguous, InputError, listing
from gfisher_core.genes.ensembl import BUILDS, CODING, ensembl_genes
from gfisher_core.genes.identity import keys_of, row_keys, symbol_of
from gfisher_core.io.genetics.locations import region_name
from gfisher_core.notes import Note, warning

_VERSION = r"\.\d+$"
_MOST_OFFERED = 5


def named_rows(genes: pd.DataFrame, name: str) -> Array:
    """Find the rows with this name or ID or, failing that, with it in any letter case or version."""
    names, ids, folded = genes["gene"], genes["gene_id"].astype(str), name.strip().lower()
    tests = (
        lambda: names == name,
        lambda: ids == name,
        lambda: names.str.lower() == folded,
        lambda: _plain_ids(ids) == re.sub(_VERSION, "", folded),
        lambda: folded.startswith("ens") & (_plain_ids(names) == re.sub(_VERSION, "", folded)),
    )
    return next((rows for test in tests if len(rows := np.flatnonzero(test()))), np.empty(0, np.intp))


def _plain_ids(ids: pd.Series) -> pd.Series:
    return ids.str.lower().str.replace(_VERSION, "", regex=True)


def find_row(genes: pd.DataFrame, name: str, noun: str = "gene") -> int:
    """Find the one row with this name or ID. A gene is also found under its other names."""
    rows = named_rows(genes, name)
    if not len(rows) and noun == "gene":
        rows = _synonymous_rows(genes, name)
    if not len(rows):
        raise _unknown(genes, name, f"There is no {noun} {name[:60]!r}.")
    if len(rows) > 1:
        raise _several(genes.iloc[rows], name, noun)
    return int(rows[0])


def _synonymous_rows(genes: pd.DataFrame, name: str) -> Array:
    """Find the rows of the human gene that this name means. An alias of several genes is a question."""
    keys = keys_of(name)
    if len(keys) > 1:
        # A symbol can itself be another gene's on one build, so each answer is an ID.
        choices = {key: symbol_of(key) for key in keys[: 2 * _MOST_OFFERED]}
        raise Ambiguous(f"{name[:60]} is a name of several genes. Which do you mean?", "gene", choices)
    return np.flatnonzero(np.array(row_keys(genes)) == keys[0]) if keys else np.empty(0, np.intp)


def renaming_notes(name: str, gene: pd.Series) -> list[Note]:
    """Say so if a gene was found under another name than was typed."""
    if len(named_rows(gene.to_frame().T, name)):
        return []
    return [Note("gene-renamed", f"{name.strip()} is another name of {gene['gene']}.")]


def find_in_ensembl(name: str, build: int) -> tuple[int, list[Note]]:
    """Find a gene's row in `ensembl_genes` by any of its names."""
    genes, other = ensembl_genes(build), next(each for each in BUILDS if each != build)
    rows, notes = named_rows(genes, name), []
    if not len(rows):
        rows = _synonymous_rows(genes, name)
    if not len(rows):
        there = len(named_rows(ensembl_genes(other), name)) or len(
            _synonymous_rows(ensembl_genes(other), name)
        )
        elsewhere = f" on {BUILDS[build]}, only on {BUILDS[other]}" if there else ""
        raise _unknown(genes, name, f"Ensembl has no gene {name[:60]!r}{elsewhere}.")
    if len(rows) > 1:
        coding = rows[genes["biotype"].iloc[rows] == CODING]
        if len(coding) != 1:
            raise _several(genes.iloc[rows], name, "gene")
        text = (
            f"Of the {len(rows)} genes called {genes['gene'].iloc[rows[0]]}, this is the protein-coding one, "
            f"{genes['gene_id'].iloc[coding[0]]}."
        )
        rows, notes = coding, [Note("gene-chosen", text)]
    return int(rows[0]), [*renaming_notes(name, genes.iloc[rows[0]]), *notes]


def is_rs_id(name: str) -> bool:
    """Say whether a name is that of a variant. RS1 is a gene."""
    return re.fullmatch(r"(?i)rs\d{2,}", name.strip()) is not None


def gene_at(genes: pd.DataFrame, name: str, places: pd.DataFrame, noun: str = "gene") -> tuple[int, Note]:
    """Find the gene that holds a variant, or else the nearest. `places` has its `chrom` and `pos`."""
    name, places = name.strip().lower(), places.dropna(subset=["chrom", "pos"])
    if places.empty:
        raise InputError(
            f"The variant {name[:60]} is not in the panel. Give its gene, or a region around it."
        )
    chrom, pos = str(places["chrom"].iloc[0]), places["pos"].iloc[0]
    distance = np.maximum(genes["start"] - pos, pos - genes["end"]).clip(lower=0)
    distance = distance.where(genes["chrom"] == chrom).fillna(np.inf).to_numpy(float)
    where = f"{name} ({chrom}:{pos:,.0f})"
    if np.isinf(distance.min()):
        raise InputError(f"No {noun} is on the chromosome of {where}. Give a region around it.")
    rows = np.flatnonzero(distance == distance.min())
    if len(rows) > 1 and (names := genes["gene"].iloc[rows]).is_unique:
        choices = {each: each for each in names[: 2 * _MOST_OFFERED]}
        raise Ambiguous(f"{where} lies in several {noun}s. Which do you mean?", "gene", choices)
    row = int(rows[0])
    if distance[row]:
        text = (
            f"{where} is in no {noun}. This is the test of the nearest, {genes['gene'].iloc[row]}, which is "
            f"{distance[row] / 1000:,.1f} kb away and need not be the one that it acts on."
        )
        return row, warning("variant-gene", text)
    return row, Note("variant-gene", f"{where} lies in {genes['gene'].iloc[row]}.")


def near_misses(genes: pd.DataFrame, name: str) -> list[str]:
    """List the closest spellings, with protein-coding genes first among equals."""
    typed = re.sub(r"[\s_]+", "-", name.strip().upper())[:40]
    if re.fullmatch(r"ENS[A-Z]*\d+(\.\d+)?", typed):
        return []  # A neighbouring number is an unrelated gene.
    if "biotype" in genes:
        genes = genes.sort_values("biotype", key=lambda kinds: kinds != CODING, kind="stable")
    names = genes["gene"].drop_duplicates()
    folded = names.str.upper()
    spelled = dict(zip(folded.tolist(), names.tolist(), strict=True))
    order = {each: place for place, each in enumerate(spelled)}
    close = get_close_matches(typed, spelled, 50)
    close += folded[folded.str.startswith(typed)][:_MOST_OFFERED].tolist() if len(typed) > 1 else []
    ranked = sorted(
        set(close), key=lambda each: (_edits(typed, each), -sum(map(str.__eq__, typed, each)), order[each])
    )
    return [spelled[each] for each in ranked[:_MOST_OFFERED]]


def _edits(typed: str, name: str) -> float:
    """Count the typing slips between two names. Swaps, doubled letters and hyphens count least."""
    if typed.replace("-", "") == name.replace("-", ""):
        return 0
    if sorted(typed) == sorted(name) and sum(a != b for a, b in zip(typed, name, strict=True)) == 2:
        return 0.5
    if any(typed[k] == typed[k - 1] and typed[:k] + typed[k + 1 :] == name for k in range(1, len(typed))):
        return 0.5
    row = list(range(len(name) + 1))
    for letter in typed:
        above, row = row, [row[0] + 1]
        for k, other in enumerate(name):
            row.append(min(above[k] + (letter != other), above[k + 1] + 1, row[k] + 1))
    return row[-1]


def _unknown(genes: pd.DataFrame, name: str, absent: str) -> InputError:
    if is_rs_id(name):
        return InputError(f"{absent} That is a variant: give its gene, or a region around it.")
    if near := near_misses(genes, name):
        return Ambiguous(f"{absent} Did you mean {near[0]}?", "gene", {each: each for each in near})
    known = genes["gene"][genes["biotype"] == CODING] if "biotype" in genes else genes["gene"]
    return InputError(f"{absent} Choose one such as {listing(known[:3].tolist())}.")


def _several(namesakes: pd.DataFrame, name: str, noun: str) -> InputError:
    text = f"Several {noun}s are called {name}. Give its ID, or its region."
    if namesakes["start"].isna().any():
        return InputError(text)
    choices, by_id = {}, namesakes["gene_id"].notna().all() and namesakes["gene_id"].is_unique
    for gene in namesakes[: 2 * _MOST_OFFERED].to_dict("records"):
        place = region_name(gene["chrom"], gene["start"], gene["end"])
        about = [gene["gene_id"] if by_id else "", place, gene.get("biotype", "").replace("_", " ")]
        choices[gene["gene_id"] if by_id else place] = ", ".join(filter(None, about))
    return Ambiguous(text, "gene", choices)
