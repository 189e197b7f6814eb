"""Reads a file of p-values, z-scores or effects as the evidence of one test."""

from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, replace
from itertools import islice
from typing import Any, Unpack

import numpy as np
import pandas as pd
import pyarrow as pa

from gfisher_core.arrays import Array
from gfisher_core.errors import counted
from gfisher_core.inputs.alleles import as_variants
from gfisher_core.inputs.evidence import LN10, Evidence
from gfisher_core.inputs.labels import Reading, respelt
from gfisher_core.io.association.columns import Columns
from gfisher_core.io.association.conversion import Converter
from gfisher_core.io.association.counts import count_columns
from gfisher_core.io.association.pasted import open_pasted
from gfisher_core.io.association.reading import EvidenceStream, prepare
from gfisher_core.io.association.row_labels import (
    POSITION,
    Labeller,
    as_index,
    label_candidates,
    wanted_labels,
)
from gfisher_core.io.association.used_columns import (
    columns_note,
    measure_roles,
    named_roles,
    role_columns,
    stray_numbers,
)
from gfisher_core.io.association.variant_columns import VariantColumns
from gfisher_core.io.association.weighting import find_df, find_weights
from gfisher_core.io.source.packing import Source
from gfisher_core.io.table.dialect import DialectOptions
from gfisher_core.io.table.rows import Rows
from gfisher_core.io.table.stream import PREVIEW_ROWS
from gfisher_core.io.table.vocabulary import key
from gfisher_core.notes import Note, announced, has_code, warning


@dataclass(frozen=True, eq=False)
class _Layout:
    """The columns that were chosen for each role, by their positions."""

    columns: Columns
    converter: Converter
    candidates: list[int]
    """The columns that could hold the labels, with the likeliest first."""
    test: str | None
    weights: int | None
    df: int | None
    effect_allele_column: str | None
    signs_in_all: bool = True
    """Whether signs are kept only if every row has one, as a single test needs."""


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
    sign_column: str | None = None,
    chromosome_column: str | None = None,
    position_column: str | None = None,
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
    sign_column, chromosome_column, position_column
        Likewise. A direction is a signed number, a fold change, + or −, or "up" or "down".
    test
        The rows to keep, by PLINK's TEST column or a column of traits.
    tail
        What p-values beside a signed statistic measure: "both", "upper", "lower" or "observed". With "upper"
        and "lower", z is positive where the file's p is small, so a one-sided test combines those p-values.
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
    dialect = DialectOptions(
        delimiter=delimiter, decimal=decimal, encoding=encoding, header=header, sheet=sheet
    )
    table = open_pasted(source, dialect)
    if not table.dialect.header:
        # Rows of unequal length are the fault to report, before any question about columns.
        list(islice(table.blocks(), 2))
    columns = Columns(table).stating(sign=sign_column, chrom=chromosome_column, pos=position_column)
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


def read_every_row(converter: Converter, test: str | None, labels: int) -> Evidence:
    """Read the rows of many tests, in which z is NaN wherever the sign is unknown."""
    layout = _Layout(
        converter.measure.columns, converter, [labels], test, None, None, None, signs_in_all=False
    )
    return _read(layout, None)


def evidence_labels(
    source: Source, label_column: str | None, **dialect: Unpack[DialectOptions]
) -> Iterator[list[str]]:
    """Yield, block by block, whatever could be the rows' labels, without reading their values."""
    columns = Columns(open_pasted(source, dialect))
    candidates = _candidates(columns, label_column, set()) if len(columns.keys) > 1 else []
    for rows in columns.table.blocks() if candidates else ():
        yield [label for place in candidates for label in Labeller(columns, [place]).labels(rows).to_pylist()]


def _candidates(columns: Columns, label_column: str | None, taken: set[int | None]) -> list[int]:
    """Return the column of labels that the user named, or else those that could hold them."""
    if label_column is None:
        return label_candidates(columns, {place for place in taken if place is not None})
    return [columns.table.find(label_column)] if label_column else []


def _read(layout: _Layout, wanted: list[str] | None) -> Evidence:
    """Read the wanted rows, or all of them, with their labels, weights, df and alleles."""
    columns, table, measure = layout.columns, layout.columns.table, layout.converter.measure
    labeller = Labeller(columns, layout.candidates, wanted) if layout.candidates else None
    id_column = next((place for place in layout.candidates if place != POSITION), None)
    variants = VariantColumns(columns, id_column, layout.effect_allele_column)
    frequency = count_columns(variants).get("frequency") if variants.effect is not None else None
    stream = EvidenceStream([layout.converter], layout.test, labeller)
    pieces: dict[str, list[Any]] = {
        "labels": [],
        "log_p": [],
        "z": [],
        "weights": [],
        "df": [],
        "variants": [],
    }
    written: list[str] = []
    for rows, labels, (converted,) in stream:
        pieces["log_p"].append(converted.log_p)
        if converted.z is not None:
            pieces["z"].append(converted.z)
        if labels is not None:
            pieces["labels"].append(labels.cast(pa.large_string()))
        if variants.roles:
            frame = variants.frame(rows)
            pieces["variants"].append(frame.assign(frequency=frequency(rows)) if frequency else frame)
        for name, place in (("weights", layout.weights), ("df", layout.df)):
            if place is not None:
                pieces[name].append(_parameter(columns, place, name, rows, labels, converted.log_p))
        written += rows.take(slice(PREVIEW_ROWS - len(written))).column(measure.column).to_pylist()

    label_place = labeller.candidates[0] if labeller else None
    notes = [*table.notes, *_column_notes(layout), *stream.notes()]
    if label_place == POSITION and wanted:
        notes.append(
            Note("matched-by-position", f"The rows of {table.name} were matched by chromosome and position.")
        )
    roles = _roles(layout, label_place, variants)
    notes += columns_note(table, roles) + stray_numbers(columns, label_place, roles)
    evidence = _assemble(layout, pieces, wanted, [*notes, *layout.converter.notes()])
    if pieces["variants"]:
        evidence = replace(
            evidence, variants=as_variants(pd.concat(pieces["variants"]), variants.signed_by())
        )
    if evidence.labels is not None and wanted is None and len(evidence) > 1:
        table.check_not_summary(rows.lines[-1], evidence.labels[-1])
        evidence = replace(evidence, notes=(*evidence.notes, *_doubtful_rows(evidence.labels, table.name)))
    options = _resolved(layout, label_place, variants.effect)
    preview = _preview(evidence, table.columns[measure.column], written)
    return replace(
        evidence,
        reading=Reading(columns.describe(), options, table.columns, stream.rows_read, preview, roles),
    )


def _doubtful_rows(labels: pd.Index, name: str) -> Iterator[Note]:
    """Warn of a first or last row whose label suggests that it is no input like the others."""
    for label in (labels[0], labels[-1]):
        if key(label) in ("intercept", "const", "constant", "cons"):
            doubt = "is a model's intercept, which is seldom a hypothesis of interest"
        elif label == labels[-1] and key(label) in ("overall", "combined", "summary", "meta", "metaanalysis"):
            doubt = "may sum up the others"
        else:
            continue
        yield warning(
            "doubtful-row", f"the row {label!r} of {name} {doubt}. It was used: delete it if it is no input."
        )


def _parameter(
    columns: Columns, place: int, name: str, rows: Rows, labels: pa.Array | None, log_p: Array
) -> Array:
    """Read weights or degrees of freedom, which every row that has a p-value needs."""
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
    """Say which columns gave weights and df, and what was assumed of the statistics."""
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


def _roles(layout: _Layout, labels: int | None, variants: VariantColumns) -> dict[str, str]:
    """Say what each column was used for."""
    roles = {"weights": {layout.weights}, "degrees of freedom": {layout.df}}
    roles |= measure_roles(layout.converter.measure) | {"variants": variants.places}
    if variants.effect is not None:
        roles["frequency"] = {layout.columns.first_numeric("frequency")}
    roles["low confidence"] = {layout.converter.flag}
    return named_roles(layout.columns.table, {"labels": {labels}} | roles)


def _assemble(
    layout: _Layout, pieces: dict[str, list[Any]], wanted: list[str] | None, notes: list[Note]
) -> Evidence:
    """Join the blocks into the evidence. If any row's sign is unknown, no signs are kept."""
    measure = layout.converter.measure
    labels = as_index(pa.chunked_array(pieces.pop("labels"))) if layout.candidates else None
    if labels is not None and wanted:
        labels = respelt(labels, wanted, notes)
    log_p = np.concatenate(pieces.pop("log_p"))
    z, weights, df = (
        np.concatenate(pieces[name]) if pieces[name] else None for name in ("z", "weights", "df")
    )
    if (
        layout.signs_in_all
        and z is not None
        and len(signless := np.flatnonzero(np.isnan(z) & ~np.isnan(log_p)))
    ):
        example = Evidence(log_p, labels=labels).name(signless[0])
        notes.append(
            Note(
                "unknown-signs",
                f"The sign is unknown in {counted(len(signless), 'row')} of {layout.columns.table.name} "
                f"(first: {example}), so only two-sided tests are possible.",
            )
        )
        z = None
    two_sided = measure.is_two_sided or has_code(notes, "from-statistics")
    return Evidence(log_p, z, labels, weights, df, two_sided, tuple(notes))


def _resolved(layout: _Layout, labels: int | None, effect_allele: int | None) -> dict[str, Any]:
    """Return every option of the reader as it was resolved, so that the user can see and correct it."""
    table, measure = layout.columns.table, layout.converter.measure
    places = {"label_column": None if labels == POSITION else labels, "effect_allele_column": effect_allele}
    places |= {"weight_column": layout.weights, "df_column": layout.df}
    options: dict[str, Any] = dict(role_columns(measure, places))
    if labels == POSITION:
        options["label_column"] = None
    options |= {"kind": measure.kind, "test": layout.test, "tail": layout.converter.tail}
    options["bounds"] = layout.converter.bounds
    return options | asdict(table.written or table.dialect)


def _preview(evidence: Evidence, heading: str, written: list[str]) -> pd.DataFrame:
    """Return the first rows as they were written, beside what they were read as."""
    first = evidence.take(np.arange(len(written)))
    shown = {"label": first.labels, f"{heading}, as written": written, "log10 p": first.log_p / LN10}
    shown |= {"z": first.z, "weight": first.weights, "df": first.df}
    return pd.DataFrame({name: values for name, values in shown.items() if values is not None})
