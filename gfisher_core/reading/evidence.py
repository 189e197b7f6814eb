"""A file of p-values, z-scores or effects, as the evidence of one test."""

from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from gfisher_core.arrays import Array
from gfisher_core.errors import InputError, counted, listing
from gfisher_core.inputs import Evidence
from gfisher_core.inputs.evidence import LN10
from gfisher_core.reading.columns import Columns
from gfisher_core.reading.conversion import CAUSES, Converted, Converter
from gfisher_core.reading.labels import POSITION, Labeller, as_index, label_candidates, wanted_labels
from gfisher_core.reading.lists import unwrapped, upright
from gfisher_core.reading.measure import P_KINDS, Measure, find_measure
from gfisher_core.reading.parameters import find_df, find_weights
from gfisher_core.reading.rows import Rows
from gfisher_core.reading.source import Source, rereadable
from gfisher_core.reading.sumstats import check_rows, other_tests_note
from gfisher_core.reading.tables import PREVIEW_ROWS, TableStream, open_table


@dataclass(frozen=True, eq=False)
class EvidenceReading:
    """The evidence, with what was understood of its file."""

    evidence: Evidence
    format: str
    options: dict[str, Any]
    """Every option as it was resolved. A column that is not used is ""."""
    columns: tuple[str, ...]
    rows_read: int
    rows_kept: int
    preview: pd.DataFrame


@dataclass(frozen=True, eq=False)
class _Plan:
    columns: Columns
    converter: Converter
    candidates: list[int]
    test: str | None
    weights: int | None
    df: int | None


def read_evidence(source: Source, **options: Any) -> Evidence:
    """The evidence in a file. The options are those of `inspect_evidence`."""
    return inspect_evidence(source, **options).evidence


def inspect_evidence(
    source: Source,
    *,
    column: str | None = None,
    kind: str | None = None,
    label_column: str | None = None,
    weight_column: str | None = None,
    df_column: str | None = None,
    se_column: str | None = None,
    test: str | None = None,
    tail: str | None = None,
    keep: Iterable[str] | None = None,
    **dialect: Any,
) -> EvidenceReading:
    """Read evidence. An option left as None is detected, and a column given as "" is not used.

    `kind` is a key of EVIDENCE_KINDS, `tail` one of TAILS, and `test` a value of PLINK's TEST column.
    Only rows whose labels are in `keep` are held and checked. `dialect` is as for `read_table`.
    """
    table = _open(source, dialect)
    if not table.dialect.header:
        # Rows of unequal length are the fault to report, before any question about columns.
        list(islice(table.blocks(), 2))
    columns = Columns(table)
    weights, df = find_weights(columns, weight_column), find_df(columns, df_column)
    measure = find_measure(columns, column, kind, se_column, df=df, taken={weights, df})
    test = columns.choose_test(test)
    converter = Converter(columns, measure)
    converter.settle_tail(columns.of_test(table.head, test), tail)
    candidates = _candidates(columns, label_column, {measure.column, measure.se, weights, df})
    weights, df = (None if place == measure.column else place for place in (weights, df))
    return _read(_Plan(columns, converter, candidates, test, weights, df), wanted_labels(keep))


def evidence_columns(source: Source, **dialect: Any) -> tuple[str, ...]:
    """The columns to offer after a refusal. Empty if not even they can be read."""
    try:
        return _open(source, dialect).columns
    except InputError:
        return ()


def evidence_labels(source: Source, label_column: str | None, **dialect: Any) -> Iterator[list[str]]:
    """Block by block, whatever could be the rows' labels, without reading their values."""
    columns = Columns(_open(source, dialect))
    candidates = _candidates(columns, label_column, set()) if len(columns.keys) > 1 else []
    for rows in columns.table.blocks() if candidates else ():
        yield [label for place in candidates for label in Labeller(columns, [place]).labels(rows).to_pylist()]


def _open(source: Source, dialect: dict[str, Any]) -> TableStream:
    return upright(open_table(unwrapped(rereadable(source)), **dialect))


def _candidates(columns: Columns, label_column: str | None, taken: set[int | None]) -> list[int]:
    if label_column is None:
        return label_candidates(columns, {place for place in taken if place is not None})
    return [columns.table.find(label_column)] if label_column else []


def _read(plan: _Plan, wanted: list[str] | None) -> EvidenceReading:
    table, measure = plan.columns.table, plan.converter.measure
    labeller = Labeller(plan.columns, plan.candidates, wanted) if plan.candidates else None
    pieces: dict[str, list[Any]] = {"labels": [], "log_p": [], "z": [], "weights": [], "df": []}
    passed: list[str] = []
    written: list[str] = []
    read = tested = kept = 0
    for block in table.blocks():
        rows, labels = plan.columns.of_test(block, plan.test), None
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
        converted = plan.converter.convert(rows)
        _refuse_unusable(table, measure, rows, labels, converted)
        written += rows.take(slice(PREVIEW_ROWS - len(written))).column(measure.column).to_pylist()
        pieces["log_p"].append(converted.log_p)
        pieces["z"] += [] if converted.z is None else [converted.z]
        for name, place in (("weights", plan.weights), ("df", plan.df)):
            if place is not None:
                pieces[name].append(_parameter(plan.columns, place, name, rows, labels, converted.log_p))
    if not tested:
        raise InputError(f"No row of {table.name} has TEST = {plan.test}. Choose another test.")
    if not kept:
        raise InputError(
            f"No label is shared. {table.name} has {listing(passed[:3])}; those looked for are "
            f"{listing(wanted, 3)}. Use the same identifiers in both, or name the column of labels."
        )

    notes = [*table.notes, *other_tests_note(table.name, plan.test, read - tested), *_column_notes(plan)]
    if kept < tested:
        more = ", …" if tested - kept > len(passed[:8]) else ""
        notes.append(
            f"Passed over {counted(tested - kept, 'row')} of {table.name} not in the matrix or set: "
            f"{listing(passed[:8])}{more}."
        )
    place = labeller.candidates[0] if labeller else None
    if place == POSITION and wanted:
        notes.append(f"The rows of {table.name} were matched by chromosome and position.")
    evidence = _assemble(plan, pieces, [*notes, *plan.converter.notes()])
    if evidence.labels is not None and wanted is None and kept > 1:
        table.check_not_summary(last, evidence.labels[-1])
    options = _resolved(plan, place)
    preview = _preview(evidence, table.columns[measure.column], written)
    return EvidenceReading(evidence, plan.columns.describe(), options, table.columns, read, kept, preview)


def _refuse_unusable(
    table: TableStream, measure: Measure, rows: Rows, labels: pa.Array | None, converted: Converted
) -> None:
    if converted.cause.any():
        row = int((converted.cause > 0).argmax())
        why = list(CAUSES.values())[converted.cause[row] - 1]
        cell = rows.column(measure.column)[row].as_py()
        raise table.refusal(rows.lines[row], measure.column, cell, labels[row].as_py() if labels else "", why)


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


def _column_notes(plan: _Plan) -> Iterator[str]:
    table, measure = plan.columns.table, plan.converter.measure
    if plan.weights is not None:
        yield f"Weights were read from {table.columns[plan.weights]!r} in {table.name}."
    if plan.df is not None:
        yield f"Degrees of freedom were read from {table.columns[plan.df]!r} in {table.name}."
    if measure.kind == "chisq":
        own = (
            "1 degree of freedom"
            if measure.df is None
            else f"the degrees of freedom under {table.columns[measure.df]!r}"
        )
        yield f"The χ² statistics of {table.name} were taken to have {own}."
    if measure.kind in ("beta", "or"):
        effect = "effect" if measure.kind == "beta" else "log odds ratio"
        yield f"{table.name}: z was taken as the {effect} over its standard error, as in large samples."


def _assemble(plan: _Plan, pieces: dict[str, list[Any]], notes: list[str]) -> Evidence:
    measure = plan.converter.measure
    labels = as_index(pa.chunked_array(pieces.pop("labels"))) if plan.candidates else None
    log_p = np.concatenate(pieces.pop("log_p"))
    z, weights, df = (
        np.concatenate(pieces[name]) if pieces[name] else None for name in ("z", "weights", "df")
    )
    if z is not None and len(signless := np.flatnonzero(np.isnan(z) & ~np.isnan(log_p))):
        example = Evidence(log_p, labels=labels).name(signless[0])
        notes.append(
            f"The sign is unknown in {counted(len(signless), 'row')} of {plan.columns.table.name} (first: "
            f"{example}), so only two-sided tests are possible."
        )
        z = None
    if z is not None and plan.converter.tail == "lower":
        notes.append(
            "The signs were reversed, so that a one-sided test looks the same way as the file's p-values."
        )
        z = -z
    two_sided = plan.columns.genetic or measure.signed or measure.kind not in P_KINDS
    return Evidence(log_p, z, labels, weights, df, two_sided, tuple(notes))


def _resolved(plan: _Plan, labels: int | None) -> dict[str, Any]:
    table, measure = plan.columns.table, plan.converter.measure
    places = {"column": measure.column, "label_column": labels, "se_column": measure.se}
    places |= {"weight_column": plan.weights, "df_column": plan.df}
    options: dict[str, Any] = {
        name: "" if place is None else table.columns[place] for name, place in places.items()
    }
    if labels == POSITION:
        options["label_column"] = None
    options |= {"kind": measure.kind, "test": plan.test, "tail": plan.converter.tail}
    return options | asdict(table.written or table.dialect)


def _preview(evidence: Evidence, heading: str, written: list[str]) -> pd.DataFrame:
    first = evidence.take(np.arange(len(written)))
    shown = {"label": first.labels, f"{heading}, as written": written, "log10 p": first.log_p / LN10}
    shown |= {"z": first.z, "weight": first.weights, "df": first.df}
    return pd.DataFrame({name: values for name, values in shown.items() if values is not None})
