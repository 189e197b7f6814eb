"""A file of p-values, z-scores or effects, as the evidence of one test."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, replace
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from gfisher_core.arrays import Array
from gfisher_core.errors import InputError, counted, listing
from gfisher_core.inputs.alleles import as_variants
from gfisher_core.inputs.evidence import LN10, Evidence
from gfisher_core.inputs.labels import Reading
from gfisher_core.io.association.columns import P_KINDS, Columns
from gfisher_core.io.association.consistency import refuse_rows
from gfisher_core.io.association.conversion import Converter
from gfisher_core.io.association.measure import find_df, find_weights
from gfisher_core.io.association.pasted import open_pasted
from gfisher_core.io.association.row_labels import (
    POSITION,
    Labeller,
    as_index,
    label_candidates,
    wanted_labels,
)
from gfisher_core.io.association.sumstats import check_rows, other_tests_note, prepare
from gfisher_core.io.association.variant_columns import VariantColumns
from gfisher_core.io.source.packing import Source
from gfisher_core.io.table.cells import numbers_in
from gfisher_core.io.table.dialect import dialect_of
from gfisher_core.io.table.rows import Rows
from gfisher_core.io.table.stream import PREVIEW_ROWS
from gfisher_core.notes import Note, announced, has_code, warning

_MOST_NAMED = 60


@dataclass(frozen=True, eq=False)
class _Layout:
    columns: Columns
    converter: Converter
    candidates: list[int]
    test: str | None
    weights: int | None
    df: int | None
    effect_allele_column: str | None


@announced
def read_evidence(
    source: Source,
    *,
    column: str | None = None,
    kind: str | None = None,
    label_column: str | None = None,
    weight_column: str | None = None,
    df_column: str | None = None,
    se_column: str | None = None,
    effect_allele_column: str | None = None,
    test: str | None = None,
    tail: str | None = None,
    bounds: str | None = None,
    keep: Iterable[str] | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header: bool | None = None,
    sheet: str | None = None,
) -> Evidence:
    """Read p-values, z-scores or effects. An option left as None is detected.

    Parameters
    ----------
    source
        The path of a table, packed or not, of a workbook or Parquet file, or of results as papers print them.
    column, kind
        The column of evidence, or a trait's name, and what the column holds: "p", "neglog10p", "log10p",
        "lnp", "z", "probit", "chisq", "t", "f", "r", "beta" or "or".
    label_column, weight_column, df_column, se_column, effect_allele_column
        The other columns. One given as "" is not used.
    test
        The rows to keep, by PLINK's TEST column or a column of traits.
    tail
        What p-values beside a signed statistic measure: "both", "upper", "lower" or "observed".
    bounds
        "upper" takes a bound such as <0.001 at the largest p that it allows. "refuse" is the default.
    keep
        The labels of the only rows to hold and check.
    delimiter, decimal, encoding, header, sheet
        The separator, the decimal mark, the text's encoding, whether the first row names the columns,
        and a workbook's sheet.

    Returns
    -------
    Evidence
        What `combine` takes as `p`, with `labels`, `log_p`, `z`, `weights`, `df` and `notes`.

    Examples
    --------
    >>> len(gf.read_evidence(example.GENE_P))
    320
    """
    dialect = dialect_of(locals())
    table = open_pasted(source, dialect)
    if not table.dialect.header:
        # Rows of unequal length are the fault to report, before any question about columns.
        list(islice(table.blocks(), 2))
    columns = Columns(table)
    weights, df = find_weights(columns, weight_column), find_df(columns, df_column)
    converter, test = prepare(
        columns, column, kind, se_column, test, tail, bounds, df=df, taken={weights, df}
    )
    measure = converter.measure
    columns = measure.columns
    candidates = _candidates(columns, label_column, {*measure.places, weights, df})
    weights, df = (None if place == measure.column else place for place in (weights, df))
    layout = _Layout(columns, converter, candidates, test, weights, df, effect_allele_column)
    return _read(layout, wanted_labels(keep))


def evidence_columns(source: Source, **dialect: Any) -> tuple[str, ...]:
    """The columns to offer after a refusal. Empty if not even they can be read."""
    try:
        return open_pasted(source, dialect).columns
    except InputError:
        return ()


def evidence_labels(source: Source, label_column: str | None, **dialect: Any) -> Iterator[list[str]]:
    """Block by block, whatever could be the rows' labels, without reading their values."""
    columns = Columns(open_pasted(source, dialect))
    candidates = _candidates(columns, label_column, set()) if len(columns.keys) > 1 else []
    for rows in columns.table.blocks() if candidates else ():
        yield [label for place in candidates for label in Labeller(columns, [place]).labels(rows).to_pylist()]


def _candidates(columns: Columns, label_column: str | None, taken: set[int | None]) -> list[int]:
    if label_column is None:
        return label_candidates(columns, {place for place in taken if place is not None})
    return [columns.table.find(label_column)] if label_column else []


def _read(layout: _Layout, wanted: list[str] | None) -> Evidence:
    table, measure = layout.columns.table, layout.converter.measure
    labeller = Labeller(layout.columns, layout.candidates, wanted) if layout.candidates else None
    pieces: dict[str, list[Any]] = {"labels": [], "log_p": [], "z": [], "weights": [], "df": []}
    variants = VariantColumns(
        layout.columns,
        next((k for k in layout.candidates if k != POSITION), None),
        layout.effect_allele_column,
    )
    described: list[pd.DataFrame] = []
    passed: list[str] = []
    written: list[str] = []
    read = tested = kept = 0
    for block in table.blocks():
        rows, labels = layout.columns.of_test(block, layout.test), None
        read, tested = read + len(block), tested + len(rows)
        check_rows(table.name, tested)
        if labeller:
            places, labels = labeller.select(rows)
            if len(passed) < 8 and len(places) < len(rows):
                others = np.setdiff1d(np.arange(len(rows)), places)[:8]
                passed += labeller.labels(rows.take(others)).to_pylist()
            rows = rows.take(places)
            pieces["labels"].append(labels.cast(pa.large_string()))
        if not len(rows):
            continue
        kept, last = kept + len(rows), rows
        converted = layout.converter.convert(rows)
        if converted.cause.any():
            raise refuse_rows(layout.converter, rows, converted.cause, labels)
        described += [variants.frame(rows)] if variants.roles else []
        written += rows.take(slice(PREVIEW_ROWS - len(written))).column(measure.column).to_pylist()
        pieces["log_p"].append(converted.log_p)
        pieces["z"] += [] if converted.z is None else [converted.z]
        for name, place in (("weights", layout.weights), ("df", layout.df)):
            if place is not None:
                pieces[name].append(_parameter(layout.columns, place, name, rows, labels, converted.log_p))
    if not tested:
        raise InputError(f"No row of {table.name} has TEST = {layout.test}. Choose another test.")
    if not kept:
        raise InputError(
            f"No label is shared. {table.name} has {listing(passed[:3])}; those looked for are "
            f"{listing(wanted, 3)}. Use the same identifiers in both, or name the column of labels."
        )

    notes = [*table.notes, *other_tests_note(table.name, layout.test, read - tested), *_column_notes(layout)]
    if kept < tested:
        more = ", …" if tested - kept > len(passed[:8]) else ""
        notes.append(
            Note(
                "unused-rows",
                f"Passed over {counted(tested - kept, 'row')} of {table.name} not in the matrix or set: "
                f"{listing(passed[:8])}{more}.",
            )
        )
    place = labeller.candidates[0] if labeller else None
    if place == POSITION and wanted:
        notes.append(
            Note("matched-by-position", f"The rows of {table.name} were matched by chromosome and position.")
        )
    # A label may hold a whole number, as in Week 4, but a fraction there is a value that went astray.
    named = place not in (None, POSITION) and not re.search(
        r"(?<![\w:])[0-9]*[.,][0-9]", " ".join(table.head.column(place or 0).to_pylist())
    )
    notes += _unused_columns(layout, {place if named else None, *variants.places})
    evidence = _assemble(layout, pieces, [*notes, *layout.converter.notes()])
    if described:
        evidence = replace(evidence, variants=as_variants(pd.concat(described), variants.signed_by()))
    if evidence.labels is not None and wanted is None and kept > 1:
        table.check_not_summary(last.lines[-1], evidence.labels[-1])
    options = _resolved(layout, place, variants.effect)
    preview = _preview(evidence, table.columns[measure.column], written)
    return replace(
        evidence, reading=Reading(layout.columns.describe(), options, table.columns, read, preview)
    )


def _parameter(
    columns: Columns, place: int, name: str, rows: Rows, labels: pa.Array | None, log_p: Array
) -> Array:
    """Weights or degrees of freedom, which every row with a value needs."""
    cells = rows.column(place)
    numbers = columns.numbers(cells, grouped=True)
    values = numbers.values
    bad = ~(np.isfinite(values) & (values >= 0 if name == "weights" else values > 0)) & ~np.isnan(log_p)
    if bad.any():
        row = int(bad.argmax())
        needed = "a weight of 0 or more" if name == "weights" else "a positive number of degrees of freedom"
        why = "" if numbers.unreadable[row] else f"is not {needed}. Correct it, or leave the column unused."
        label = labels[row].as_py() if labels else ""
        raise columns.table.refusal(rows.lines[row], place, cells[row].as_py(), label, why)
    return values


def _column_notes(layout: _Layout) -> Iterator[Note]:
    table, measure = layout.columns.table, layout.converter.measure
    if layout.weights is not None:
        yield Note(
            "weights-column", f"Weights were read from {table.columns[layout.weights]!r} in {table.name}."
        )
    if layout.df is not None:
        yield Note(
            "df-column", f"Degrees of freedom were read from {table.columns[layout.df]!r} in {table.name}."
        )
    if measure.kind == "chisq":
        own = (
            "1 degree of freedom"
            if measure.df is None
            else f"the degrees of freedom under {table.columns[measure.df]!r}"
        )
        yield Note("chisq-df", f"The χ² statistics of {table.name} were taken to have {own}.")
    if measure.kind in ("beta", "or"):
        effect = "effect" if measure.kind == "beta" else "log odds ratio"
        yield Note(
            "wald-z",
            f"{table.name}: z was taken as the {effect} over its standard error, as in large samples.",
        )


def _unused_columns(layout: _Layout, used: set[int | None]) -> list[Note]:
    """In a table that no program wrote, the columns of numbers that played no part."""
    columns, table = layout.columns, layout.columns.table
    used = {*used, *layout.converter.measure.places, layout.weights, layout.df}
    names = [
        table.columns[place]
        if table.names[place]
        else f"{table.columns[place]} ({listing(table.head.column(place).to_pylist(), 20)})"
        for place in range(0 if columns.program else min(len(table.columns), _MOST_NAMED))
        if place not in used
        and numbers_in(" ".join(table.head.column(place).to_pylist()))
        and not (place == 0 and not table.names[0] and columns.counts_rows(0))
    ]
    text = f"{table.name} has numbers that were not used, under {', '.join(names)}."
    # Without a header, nothing says that they are not p-values too.
    doubtful = not table.dialect.header and re.search(r"[.,][0-9]", " ".join(names))
    return [(warning if doubtful else Note)("unused-column", text)] if names else []


def _assemble(layout: _Layout, pieces: dict[str, list[Any]], notes: list[Note]) -> Evidence:
    measure = layout.converter.measure
    labels = as_index(pa.chunked_array(pieces.pop("labels"))) if layout.candidates else None
    log_p = np.concatenate(pieces.pop("log_p"))
    z, weights, df = (
        np.concatenate(pieces[name]) if pieces[name] else None for name in ("z", "weights", "df")
    )
    if z is not None and len(signless := np.flatnonzero(np.isnan(z) & ~np.isnan(log_p))):
        example = Evidence(log_p, labels=labels).name(signless[0])
        notes.append(
            Note(
                "unknown-signs",
                f"The sign is unknown in {counted(len(signless), 'row')} of {layout.columns.table.name} "
                f"(first: {example}), so only two-sided tests are possible.",
            )
        )
        z = None
    if z is not None and layout.converter.tail == "lower":
        notes.append(
            Note(
                "signs-reversed",
                "The signs were reversed, so that a one-sided test looks the same way as the file's "
                "p-values.",
            )
        )
        z = -z
    two_sided = layout.columns.genetic or bool(measure.signs) or measure.kind not in (*P_KINDS, "probit")
    two_sided = two_sided or has_code(notes, "from-statistics")
    return Evidence(log_p, z, labels, weights, df, two_sided, tuple(notes))


def _resolved(layout: _Layout, labels: int | None, effect_allele: int | None) -> dict[str, Any]:
    table, measure = layout.columns.table, layout.converter.measure
    places = {"column": measure.column, "label_column": labels, "se_column": measure.se}
    places |= {"weight_column": layout.weights, "df_column": layout.df, "effect_allele_column": effect_allele}
    options: dict[str, Any] = {
        name: "" if place is None else table.columns[place] for name, place in places.items()
    }
    if labels == POSITION:
        options["label_column"] = None
    options |= {"kind": measure.kind, "test": layout.test, "tail": layout.converter.tail}
    options["bounds"] = layout.converter.bounds
    return options | asdict(table.written or table.dialect)


def _preview(evidence: Evidence, heading: str, written: list[str]) -> pd.DataFrame:
    first = evidence.take(np.arange(len(written)))
    shown = {"label": first.labels, f"{heading}, as written": written, "log10 p": first.log_p / LN10}
    shown |= {"z": first.z, "weight": first.weights, "df": first.df}
    return pd.DataFrame({name: values for name, values in shown.items() if values is not None})
