"""A study of pathways, from p-values, sets, and a matrix or raw data."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from gfisher_core.arrays import Array
from gfisher_core.errors import InputError, counted, listing
from gfisher_core.genes.identity import match_names
from gfisher_core.genes.regions import members_by_name
from gfisher_core.genes.study import (
    GENE_SCAN,
    GeneInputs,
    Load,
    Study,
    count_unused,
    plan_study,
    with_members,
)
from gfisher_core.inference.options import Options
from gfisher_core.inference.resolver import FROM_SIGNS, filter_warning
from gfisher_core.inputs.correlation import Correlation, FactoredCorrelation, as_correlation
from gfisher_core.inputs.evidence import Evidence, as_evidence
from gfisher_core.inputs.join import aligned, complete_rows, find_repeats, same_variants
from gfisher_core.inputs.labels import pair_labels, respelt
from gfisher_core.inputs.loadings import Loadings
from gfisher_core.io.association.evidence_file import read_evidence
from gfisher_core.io.genetics.genesets import GeneSets, read_genes
from gfisher_core.io.matrix.matrix_file import read_correlation
from gfisher_core.io.source.packing import Source
from gfisher_core.limits import MAX_INPUTS, check_dimension
from gfisher_core.notes import Note, warning

NOT_ENRICHMENT = warning(
    "self-contained",
    "these p-values come from a gene scan. For a polygenic trait nearly any set has some gene with an "
    "effect, so even random sets pass this test. To find enriched sets, use the competitive test: "
    "Enrichment on the Genes page, gfisher enrich, or genes.enrich in Python.",
)
_MEMBERS_AT_ONCE = 4000


def pathway_study(
    p: Source | Evidence | pd.Series,
    sets: Source | GeneSets,
    corr: Source | Correlation | pd.DataFrame,
    options: Options,
    df_column: str | None = None,
) -> Study:
    """Read the three inputs and join them by label. The arguments are those of `scan_pathways`."""
    sets = sets if isinstance(sets, GeneSets) else read_genes(sets)
    if isinstance(p, Evidence | pd.Series):
        evidence = as_evidence(p)
    else:
        evidence = read_evidence(p, df_column=df_column)
    wanted, sets = shared_labels(evidence, sets), _in_labels_of(evidence, sets)
    matrix = (
        as_correlation(corr)
        if isinstance(corr, Correlation | pd.DataFrame)
        else read_member_correlation(corr, keep=wanted)
    )
    matrix = _pickable(matrix, wanted)

    notes = [*evidence.notes, *sets.notes, *matrix.notes, *filter_warning(evidence.log_p)]
    if _from_gene_scan(p, evidence):
        notes.insert(0, NOT_ENRICHMENT)
    if df_column and evidence.df is None:
        raise InputError(
            f"No degrees of freedom were read from a column {df_column!r}. Give a number instead."
        )
    if options.df is None and options.statistic is None and df_column is None:
        options = replace(options, df=2)  # A scan uses a column only when it is asked to.
    evidence.sided_log_p(options.sides)
    if options.sides == 1 and evidence.z is not None:
        notes.append(FROM_SIGNS)
    plan, evidence, causes = plan_study(evidence, options, notes, signed=matrix.signed)
    items, lost = _items(evidence, matrix, wanted)
    if evidence.variants or matrix.variants or options.needs_signs:
        rows, columns = items["row"].to_numpy(), items["column"].to_numpy()
        rows, columns = same_variants(evidence, rows, matrix, columns, notes)
        if options.needs_signs and evidence.z is not None:
            evidence, rows, _ = aligned(evidence, evidence.z, rows, matrix, columns, notes)
        lost["unmatched alleles or chromosome"] = len(items) - len(rows)
        items = items[items["row"].isin(rows)].reset_index(drop=True)
    members = members_by_name(sets.members or [], items["id"])
    listed = sum(map(len, sets.members or []))
    if absent := listed - sum(map(len, members)):
        text = (
            f"The sets list {counted(absent, 'member')} with no p-value or no correlations. The other "
            f"{1 - absent / listed:.0%} were matched."
        )
        notes.append(Note("absent-members", text))
    found, members, empty = with_members(sets.table, members)
    if found.empty:
        raise InputError(
            "No member of any set has both a p-value and correlations. Check the three files' labels."
        )
    lost["in no pathway"] += count_unused(members, len(items))
    kept, columns = items["row"].to_numpy(), items["column"].to_numpy()
    evidence, causes = replace(evidence.take(kept), reading=None, variants=None), causes[kept]
    matrix = replace(matrix, notes=(), reading=None, variants=None)

    def loaders(members: list[Array]) -> list[Load]:
        return [
            partial(_load, evidence.take(rows), matrix.take(columns[rows]), causes[rows]) for rows in members
        ]

    return Study(
        found, members, items, loaders, plan, lost, tuple(notes), empty, "pathway", "input", matrix.signed
    )


def shared_labels(evidence: Evidence, sets: GeneSets) -> list[str]:
    """List the sets' members that have a p-value, which is all that is needed of the matrix."""
    if sets.members is None:
        raise InputError(
            "The file of sets holds locations, not members. Give GMT, or columns of set and member."
        )
    if evidence.labels is None:
        raise InputError("Sets choose their p-values by label, and these have none. Add a column of labels.")
    listed = _distinct_members(_in_labels_of(evidence, sets))
    wanted = listed[listed.isin(evidence.labels)].tolist()
    if not wanted:
        raise InputError(
            f"No label is shared. The sets have {listing(listed, 3)}; the p-values have "
            f"{listing(evidence.labels, 3)}. Use the same identifiers in both."
        )
    return wanted


def _distinct_members(sets: GeneSets) -> pd.Index:
    return pd.Index(list(dict.fromkeys(name for row in sets.members or [] for name in row)), dtype=str)


def _in_labels_of(evidence: Evidence, sets: GeneSets) -> GeneSets:
    """Name the sets' members as the p-values do: in their spelling, or by another name of the same gene."""
    listed, labels, notes = _distinct_members(sets), pd.Index(evidence.labels).unique(), list(sets.notes)
    if listed.isin(labels).all():
        return sets
    spelt = respelt(listed, labels, notes)
    absent = listed[~spelt.isin(labels)]
    found = match_names(absent, pd.DataFrame({"gene": labels, "gene_id": None}))
    renamed = {name: labels[row] for name, row in zip(absent, found.rows, strict=True) if row >= 0}
    notes += found.ambiguity_notes("the sets")
    if renamed:
        pairs = listing([f"{name} as {label}" for name, label in renamed.items()], 3)
        text = f"Found {counted(len(renamed), 'member')} under another name of the same human gene: {pairs}."
        notes.append(Note("gene-renamed", text))
    names = dict(zip(listed, spelt, strict=True)) | renamed
    members = [list(dict.fromkeys(names[name] for name in row)) for row in sets.members or []]
    return replace(sets, members=members, notes=tuple(notes))


def _from_gene_scan(p: object, evidence: Evidence) -> bool:
    """Say whether the p-values are those of a gene scan, by this program or by MAGMA."""
    columns = set(evidence.reading.columns) if evidence.reading else set()
    return GENE_SCAN in getattr(p, "attrs", {}) or "NSNPS" in columns or {"gene", "n_lost"} <= columns


def read_member_correlation(source: Source, keep: Sequence[str] | None = None, **options: Any) -> Correlation:
    """Read the correlations of all the sets' members, with the options of `read_correlation`.

    They may be more than one matrix can hold. Raw data without gaps is then read in parts, and kept as its
    standardised observations, from which each set's matrix is formed in its turn.
    """
    if keep is None or len(keep) <= MAX_INPUTS:
        return read_correlation(source, keep=keep, **options)
    count, observations, labels = -(-len(keep) // _MEMBERS_AT_ONCE), [], []
    for first in range(count):
        part = read_correlation(source, keep=keep[first::count], **options)
        if part.observations is None or part.labels is None:
            return read_correlation(source, keep=keep, **options)
        varies = part.observations.data.any(axis=1)
        observations.append(part.observations.data[varies])
        labels += part.labels[varies].tolist()
    loadings = Loadings(np.concatenate(observations))
    text = (
        f"Each set's matrix was estimated from {counted(loadings.width, 'observation')} in the raw data, "
        f"where {len(labels):,} of the members vary."
    )
    notes = [note for note in part.notes if note.code not in ("estimated-matrix", "unused-variables")]
    return FactoredCorrelation(
        labels=pd.Index(labels, dtype=str),
        loadings=loadings,
        valid=True,
        notes=(Note("estimated-matrix", text), *notes),
        reading=part.reading,
        sample_size=loadings.width,
        observations=loadings,
    )


def _pickable(matrix: Correlation, wanted: list[str]) -> Correlation:
    """Return the matrix with labels that pick out the members, and without any member that it has twice."""
    if matrix.labels is None:
        raise InputError("Sets choose their correlations by label, and the matrix has none. Give its labels.")
    notes = list(matrix.notes)
    labels = respelt(matrix.labels, wanted, notes)
    if not labels.isin(wanted).any():
        raise InputError(
            f"No label is shared. The sets have {listing(wanted, 3)}; the matrix has "
            f"{listing(labels, 3)}. Use the same identifiers in both."
        )
    repeated = labels.duplicated(keep=False) & labels.isin(wanted)
    if repeated.any():
        names = listing(labels[repeated].unique())
        text = f"the matrix repeats {names}, which every set was tested without. Keep one row for each."
        notes.append(warning("repeated-labels", text))
    return replace(matrix, labels=labels, notes=tuple(notes)).take(np.flatnonzero(~repeated))


def _items(evidence: Evidence, matrix: Correlation, wanted: list[str]) -> tuple[pd.DataFrame, dict[str, int]]:
    """Join the p-values of the sets' members to the matrix, and count the other rows by cause.

    The table has each member's `id`, `log_p`, `row` in the evidence and `column` in the matrix.
    """
    labels = pd.Index(evidence.labels)
    usable = ~np.isnan(evidence.log_p)
    candidates = np.flatnonzero(usable & labels.isin(wanted))
    paired, columns = pair_labels(labels[candidates], pd.Index(matrix.labels))
    rows = candidates[paired]
    copies, conflicts = find_repeats(evidence.take(rows), columns)
    lost = {
        "no usable p-value": int((~usable).sum()),
        "in no pathway": int(usable.sum()) - len(candidates),
        "absent from the matrix": len(candidates) - len(rows),
        "repeated, and counted once": int(copies.sum()),
        "repeated with different values": int(conflicts.sum()),
    }
    kept = ~copies & ~conflicts
    rows, columns = rows[kept], columns[kept]
    return pd.DataFrame(
        {"row": rows, "id": labels[rows], "log_p": evidence.log_p[rows], "column": columns}
    ), lost


def _load(evidence: Evidence, corr: Correlation, causes: Array) -> GeneInputs:
    """Return one pathway's inputs, without the members that are ruled out or lack correlations."""
    causes = causes.copy()
    check_dimension(len(evidence), "This set")
    if not isinstance(corr, FactoredCorrelation) and np.isnan(corr.values).any():
        causes[~complete_rows(corr.values)] = "missing correlations"
    kept = np.flatnonzero(causes == "")
    return GeneInputs(evidence.take(kept), corr.take(kept), causes)
