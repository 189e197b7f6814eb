"""Pairs each input with its row of the matrix, and reports whatever is left over."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from gfisher_core.arrays import Array, has_nan
from gfisher_core.errors import InputError, counted, listing
from gfisher_core.inputs.alleles import VARIANT_COLUMNS, bare_id, compare_variants, contradicted, undirected
from gfisher_core.inputs.correlation import Correlation
from gfisher_core.inputs.evidence import Evidence
from gfisher_core.inputs.labels import near_misses, numbering, pair_labels, respelt
from gfisher_core.notes import Note, warning

_BY_POSITION = Note(
    "paired-by-position",
    "The inputs were paired with the matrix by position, as they do not both have labels.",
)
_MOST_NAMESAKES = 20
_RS = re.compile(r"rs[0-9]")


def join(
    evidence: Evidence, corr: Correlation | None, *, signed: bool = False
) -> tuple[Evidence, Array, Correlation | None, list[Note]]:
    """Pair the inputs with the rows of their matrix, by label if both have labels and otherwise by position.

    Returns the evidence, the rows of it that are usable, the matrix of those rows in the same order, and
    notes. For a `signed` test, each z-score of the evidence is turned to the allele that the matrix counts.
    """
    notes: list[Note] = []
    rows = columns = np.arange(len(evidence))
    ours, theirs = (None, None) if corr is None else _keys(evidence, corr, notes)
    if corr is not None and ours is not None and theirs is not None:
        rows, columns = _by_label(evidence, corr, ours, theirs, notes)
        if evidence.labels is None or corr.labels is None:
            notes.append(
                Note("paired-by-index", "The inputs were paired with the matrix by their pandas index.")
            )
    else:
        if corr is not None:
            _check_position(evidence, corr, notes)
        if evidence.labels is not None and not evidence.labels.is_unique:
            repeats = evidence.labels[evidence.labels.duplicated()].unique()
            notes.append(
                Note(
                    "repeated-labels",
                    f"Repeated labels, each row kept as an input of its own: {listing(repeats)}.",
                )
            )

    if has_nan(evidence.log_p):
        present = ~np.isnan(evidence.log_p[rows])
        if not present.any():
            raise InputError("Every input's value is missing. Check that the right column was read.")
        if not present.all():
            notes.append(left_out("missing-values", evidence, rows[~present], "with a missing value"))
        rows, columns = rows[present], columns[present]
    if corr is None:
        signed_by = evidence.variants.signed_by if evidence.variants else None
        return evidence, rows, None, [*notes, signed_by] if signed and signed_by else notes

    if signed and evidence.z is not None:
        evidence, rows, columns = aligned(evidence, evidence.z, rows, corr, columns, notes)
    if len(columns) < len(corr) or theirs is not None:
        corr = corr.take(columns)
    if not corr.valid and has_nan(corr.values):
        complete = complete_rows(corr.values)
        named = corr if evidence.labels is None and corr.labels is not None else evidence.take(rows)
        notes.append(
            left_out("missing-correlations", named, np.flatnonzero(~complete), "with missing correlations")
        )
        rows, corr = rows[complete], corr.take(np.flatnonzero(complete))
    return evidence, rows, corr, notes


def left_out(code: str, source: Evidence | Correlation, rows: Array, reason: str) -> Note:
    """Return a note that names the inputs which were left out for a reason."""
    names = [source.name(row) for row in rows[:20]]
    more = f" and {len(rows) - 20:,} more" if len(rows) > 20 else ""
    return Note(code, f"Left out {counted(len(rows), 'input')} {reason}: {listing(names, 20)}{more}.")


def complete_rows(values: Array) -> Array:
    """Mark the rows to keep so that no NaN is left. The rows with the most NaN are dropped first."""
    missing = np.isnan(values)
    missing |= missing.T
    keep, counts = np.ones(len(values), dtype=bool), missing.sum(axis=1)
    while (counts * keep).any():
        worst = int((counts * keep).argmax())
        keep[worst] = False
        counts -= missing[worst]
    if keep.sum() < min(2, len(values)):
        raise InputError("The matrix has no complete pair of inputs. Fill in its missing entries.")
    return keep


def _keys(evidence: Evidence, corr: Correlation, notes: list[Note]) -> tuple[pd.Index | None, ...]:
    """Choose what to pair by: the labels or, for variants, whichever of ID and position pairs more."""
    ours, theirs = _labels(evidence, corr.labels), _labels(corr, evidence.labels)
    if ours is None or theirs is None:
        return ours, theirs
    ours = respelt(ours, theirs, notes)
    if not (evidence.variants or corr.variants):
        return ours, theirs
    ways = [(ours, theirs), (ours.map(bare_id), theirs.map(bare_id))]
    if evidence.variants and corr.variants:
        sides = (evidence.variants.loci(), ours), (corr.variants.loci(), theirs)
        here, there = (loci.where(loci.notna(), labels) for loci, labels in sides)
        ways.append((here, there))
    best = int(np.argmax([there.isin(here).sum() for here, there in ways]))
    if best == 2:
        text = "The inputs were paired with the matrix by chromosome and position."
        notes.append(Note("matched-by-position", text))
    return ways[best]


def _labels(side: Evidence | Correlation, other: pd.Index | None) -> pd.Index | None:
    return numbering(len(side), other) if side.numbered else side.labels


def _check_position(evidence: Evidence, corr: Correlation, notes: list[Note]) -> None:
    """Check that inputs without labels can be paired with the matrix by order, and note that they were."""
    if len(evidence) != len(corr):
        raise InputError(
            f"There are {counted(len(evidence), 'input')} but the matrix has {counted(len(corr), 'row')}. "
            "Without labels on both they are paired by position: give both the same size, or label both."
        )
    if len(corr) > 1 and not corr.valid:
        notes.append(_BY_POSITION)


def _by_label(
    evidence: Evidence, corr: Correlation, ours: pd.Index, theirs: pd.Index, notes: list[Note]
) -> tuple[Array, Array]:
    """Return the paired positions among the inputs and in the matrix, and note what is left over."""
    if ours.equals(theirs):
        if not ours.is_unique:
            repeats = listing(ours[ours.duplicated()])
            notes.append(
                Note("repeated-labels", f"Repeated labels, paired in their common order: {repeats}.")
            )
        return same_variants(evidence, np.arange(len(ours)), corr, np.arange(len(ours)), notes)
    # Alleles can tell apart the few variants of one site.
    _check_repeats(theirs[theirs.isin(ours)], _MOST_NAMESAKES if evidence.variants and corr.variants else 1)
    rows, columns = pair_labels(ours, theirs)
    if not len(rows):
        raise InputError(
            f"No label is shared. The inputs have {listing(ours, 3)}; the matrix has {listing(theirs, 3)}. "
            "Use the same identifiers in both, or remove the labels from one to pair by position."
        )
    absent = np.setdiff1d(np.arange(len(ours)), rows)
    rows, columns = same_variants(evidence, rows, corr, columns, notes)
    _check_repeats(ours[rows][pd.Index(rows).duplicated(keep=False)], 1)
    if not pd.Index(columns).is_unique:
        first = _without_repeats(evidence.take(rows), ours[rows], columns, notes)
        rows, columns = rows[first], columns[first]
    unused = np.setdiff1d(np.arange(len(theirs)), columns)
    if len(absent):
        lost = left_out("absent-from-matrix", evidence, absent, "absent from the matrix")
        notes.append(warning(lost.code, lost + near_misses(ours[absent], theirs[unused])))
    if len(unused):
        names = listing((theirs if corr.labels is None else corr.labels)[unused], 20)
        text = f"No input for {counted(len(unused), 'row')} of the matrix: {names}."
        notes.append(Note("unused-matrix-rows", text))
    return rows, columns


def _check_repeats(labels: pd.Index, most: int) -> None:
    """Refuse a label that the matrix has more than `most` times."""
    counts = labels.value_counts(sort=False)
    if len(repeats := counts.index[counts > most]):
        raise InputError(f"The matrix repeats the label {listing(repeats)}. Keep one row for each.")


def find_repeats(evidence: Evidence, keys: pd.Index | Array) -> tuple[Array, Array]:
    """Mark the rows that share a key. Returns two masks: the copies, and the conflicts.

    A copy repeats an earlier row in every value, and so counts once. A conflict is any other row whose key
    stands beside different values too.
    """
    table = pd.DataFrame(
        {"key": keys, "p": evidence.log_p, "z": evidence.z, "w": evidence.weights, "d": evidence.df}
    )
    if evidence.variants and evidence.z is not None:
        table["allele"] = evidence.variants.table["effect_allele"]
    copies = table.duplicated().to_numpy()
    conflicts = np.zeros(len(table), bool)
    conflicts[~copies] = table["key"][~copies].duplicated(keep=False)
    return copies, conflicts


def _without_repeats(part: Evidence, labels: pd.Index, columns: Array, notes: list[Note]) -> Array:
    """Return the rows to keep where several inputs have the same row of the matrix."""
    copies, conflicts = find_repeats(part, columns)
    if conflicts.any():
        names = listing(labels[conflicts].unique())
        raise InputError(f"The label {names} is repeated with different values. Keep one row for each.")
    notes.append(
        Note("repeated-rows", f"Repeated rows, each counted once: {listing(labels[copies].unique())}.")
    )
    return np.flatnonzero(~copies)


def same_variants(
    evidence: Evidence, rows: Array, corr: Correlation, columns: Array, notes: list[Note]
) -> tuple[Array, Array]:
    """Drop the pairs whose label is the same but whose chromosome or alleles are not."""
    if not (evidence.variants and corr.variants):
        return rows, columns
    pairs = compare_variants(evidence.variants.table, rows, corr.variants.table, columns)
    pairs = _without(pairs, contradicted(pairs, "matrix"), evidence, notes)
    pairs = pairs[pairs["other_strand"] == pairs.groupby("row")["other_strand"].transform("min")]
    return pairs["row"].to_numpy(), pairs["column"].to_numpy()


def aligned(
    evidence: Evidence, z: Array, rows: Array, corr: Correlation, columns: Array, notes: list[Note]
) -> tuple[Evidence, Array, Array]:
    """Turn each z-score to the allele that the matrix counts.

    Returns that evidence, and the pairs whose direction could be told. If the alleles are unknown, it warns.
    """
    ours, theirs = evidence.variants, corr.variants
    if theirs and theirs.question:
        raise theirs.question
    if ours and ours.signed_by:
        notes.append(ours.signed_by)
    if ours and theirs and ours.signed_by and theirs.signed_by:
        pairs = compare_variants(ours.table, rows, theirs.table, columns)
        pairs = _without(pairs, undirected(pairs, "matrix", notes), evidence, notes)
        swapped = pairs["row"][pairs["sign"] < 0].to_numpy()
        text = (
            "Effects were aligned to the alleles that the matrix counts, which reversed "
            f"{len(swapped):,} of {counted(len(pairs), 'sign')}."
        )
        notes += [theirs.signed_by, Note("effect-direction", text)]
        z, table = z.copy(), ours.table.copy()
        z[swapped] *= -1
        if "frequency" in table:
            table.loc[swapped, "frequency"] = 1 - table.loc[swapped, "frequency"]
        alleles = VARIANT_COLUMNS[2:]
        table.loc[pairs["row"], alleles] = theirs.table.loc[pairs["column"], alleles].to_numpy()
        evidence = replace(evidence, z=z, variants=replace(ours, table=table))
        return evidence, pairs["row"].to_numpy(), pairs["column"].to_numpy()
    labels = corr.labels if evidence.labels is None else evidence.labels
    if corr.signed and len(rows) > 1 and (ours or theirs or (labels is not None and _RS.match(labels[0]))):
        lack = (
            "nothing says which allele the matrix counts. Label it with the .bim from which PLINK 1.9 made "
            "it, or as rs123_C_T with the counted allele first"
            if ours and ours.signed_by
            else "the inputs name no effect allele. Add a column of them"
        )
        text = (
            f"the alleles could not be checked, as {lack}. The answer holds only if each sign refers to the "
            "same allele in the inputs and in the matrix."
        )
        notes.append(warning("alleles-unchecked", text))
    return evidence, rows, columns


def _without(
    pairs: pd.DataFrame, causes: dict[str, pd.Series], evidence: Evidence, notes: list[Note]
) -> pd.DataFrame:
    """Drop the pairs that any of the `causes` marks, with a note for each cause.

    Losing most of them is refused.
    """
    given = pairs["row"].nunique()
    for cause, marked in causes.items():
        before, pairs = pairs["row"], pairs[~marked.loc[pairs.index]]
        if len(gone := np.setdiff1d(before, pairs["row"])):
            notes.append(left_out("unmatched-variants", evidence, gone, f"({cause})"))
        if 2 * pairs["row"].nunique() < given:
            raise InputError(
                f"Most inputs do not fit the matrix. {notes[-1]} Check the columns of alleles and the "
                "matrix's labels."
            )
    return pairs


def with_rows(evidence: Evidence, corr: Correlation | None, rows: Array) -> Evidence:
    """Return the evidence of these rows, borrowing the matrix's labels if it has none."""
    if len(rows) < len(evidence):
        evidence = evidence.take(rows)
    if evidence.labels is None and corr is not None and corr.labels is not None:
        return replace(evidence, labels=corr.labels)
    return evidence
