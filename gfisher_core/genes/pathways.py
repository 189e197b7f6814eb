"""A study of pathways, from p-values, sets, and a matrix or raw data."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from gfisher_core.arrays import Array
from gfisher_core.errors import InputError, counted, listing
from gfisher_core.genes.regions import members_by_name
from gfisher_core.genes.study import GeneInputs, Load, Study, count_unused, plan_study, with_members
from gfisher_core.inference.options import Options
from gfisher_core.inference.resolver import FROM_SIGNS, filter_warning
from gfisher_core.inputs.correlation import Correlation, as_correlation
from gfisher_core.inputs.evidence import Evidence, as_evidence
from gfisher_core.inputs.join import aligned, complete_rows, find_repeats, same_variants
from gfisher_core.inputs.labels import pair_labels
from gfisher_core.io.association.evidence_file import read_evidence
from gfisher_core.io.genetics.genesets import GeneSets, read_genes
from gfisher_core.io.matrix.matrix_file import read_correlation
from gfisher_core.io.source.packing import Source
from gfisher_core.limits import MAX_INPUTS
from gfisher_core.notes import Note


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
    wanted = shared_labels(evidence, sets)
    matrix = (
        as_correlation(corr)
        if isinstance(corr, Correlation | pd.DataFrame)
        else read_correlation(corr, keep=wanted)
    )
    _check(evidence, matrix, wanted)

    notes = [*evidence.notes, *sets.notes, *matrix.notes, *filter_warning(evidence.log_p)]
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
    if absent := sum(map(len, sets.members or [])) - sum(map(len, members)):
        notes.append(
            Note(
                "absent-members",
                f"The sets list {counted(absent, 'member')} with no p-value or no correlations.",
            )
        )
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
    listed = pd.Index(list(dict.fromkeys(name for row in sets.members for name in row)))
    wanted = listed[listed.isin(evidence.labels)].tolist()
    if not wanted:
        raise InputError(
            f"No label is shared. The sets have {listing(listed, 3)}; the p-values have "
            f"{listing(evidence.labels, 3)}. Use the same identifiers in both."
        )
    if len(wanted) > MAX_INPUTS:
        raise InputError(
            f"The sets have {len(wanted):,} different members, and one scan takes at most {MAX_INPUTS:,}. "
            "Split the file of sets."
        )
    return wanted


def _check(evidence: Evidence, matrix: Correlation, wanted: list[str]) -> None:
    """Refuse a matrix whose labels cannot pick out the members."""
    if matrix.labels is None:
        raise InputError("Sets choose their correlations by label, and the matrix has none. Give its labels.")
    used = matrix.labels[matrix.labels.isin(wanted)]
    if not len(used):
        raise InputError(
            f"No label is shared. The sets have {listing(wanted, 3)}; the matrix has "
            f"{listing(matrix.labels, 3)}. Use the same identifiers in both."
        )
    if not used.is_unique:
        raise InputError(
            f"The matrix repeats {listing(used[used.duplicated()].unique())}. Keep one row for each."
        )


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
    if np.isnan(corr.values).any():
        causes[~complete_rows(corr.values)] = "missing correlations"
    kept = np.flatnonzero(causes == "")
    return GeneInputs(evidence.take(kept), corr.take(kept), causes)
