"""Reads a table with several columns of evidence, or a file for each study, as the rows to combine."""

import os
from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from gfisher_core.errors import InputError, counted, listing
from gfisher_core.inputs.evidence import LN10, Evidence
from gfisher_core.inputs.labels import Reading
from gfisher_core.inputs.studies import Studies, joined, stacked
from gfisher_core.io.association.columns import Columns
from gfisher_core.io.association.conversion import Converted, Converter
from gfisher_core.io.association.evidence_file import read_evidence
from gfisher_core.io.association.measure import evidence_places
from gfisher_core.io.association.reading import EVIDENCE_OPTIONS, EvidenceStream, prepare
from gfisher_core.io.association.row_labels import Labeller, as_index, label_candidates
from gfisher_core.io.matrix.rawdata import check_cells
from gfisher_core.io.reader_options import ReaderOption
from gfisher_core.io.source.packing import Source, Upload, rereadable, source_name
from gfisher_core.io.table.cells import BOUND, is_number
from gfisher_core.io.table.dialect import DIALECT_OPTIONS, DialectOptions
from gfisher_core.io.table.stream import PREVIEW_ROWS, open_table
from gfisher_core.notes import Note, announced, distinct, warning

_MOST_NAMED = 300
_SAME_OF_ANY_COLUMN = ("kind-assumed", "tail-assumed", "p-disagrees", "adjusted-p")
ROWS_OPTIONS = {
    "columns": ReaderOption("Columns of evidence", "the columns of evidence", "columns"),
    **{name: EVIDENCE_OPTIONS[name] for name in ("kind", "label_column", "test", "tail", "bounds")},
    **DIALECT_OPTIONS,
}


@announced
def read_rows(
    source: Source | Sequence[Source],
    *,
    columns: Sequence[str] | None = None,
    kind: str | None = None,
    label_column: str | None = None,
    test: str | None = None,
    tail: str | None = None,
    bounds: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header: bool | None = None,
    sheet: str | None = None,
) -> Studies:
    """Read a table with a column for each study, or a file for each. An option left as None is detected.

    Parameters
    ----------
    source
        The path of a table, or a list of paths. Files are joined by ID, with their alleles aligned.
    columns
        Those of evidence; with several files, one for each. An effect beside a p-value gives it its sign.
    kind, label_column, test, tail, bounds, delimiter, decimal, encoding, header, sheet
        As in `read_evidence`.

    Returns
    -------
    Studies
        What `combine_rows` takes, with `labels`, `names`, `log_p`, `z` and `notes`.

    Examples
    --------
    >>> gf.read_rows([example.GENE_P, example.GENE_P]).log_p.shape
    (320, 2)
    """
    dialect = DialectOptions(
        delimiter=delimiter, decimal=decimal, encoding=encoding, header=header, sheet=sheet
    )
    sources = [source] if isinstance(source, str | os.PathLike | Upload) else list(source)
    columns = [columns] if isinstance(columns, str) else columns
    options: dict[str, Any] = {"kind": kind, "test": test, "tail": tail, "bounds": bounds}
    if len(sources) == 1:
        return _read_table(sources[0], columns, label_column, options, dialect)
    if columns and len(columns) not in (1, len(sources)):
        raise InputError(
            f"{counted(len(columns), 'column')} were named for {len(sources)} files. Name one, or one for "
            "each."
        )
    named: list[Any] = list(columns) * len(sources) if columns else [None] * len(sources)
    files = [
        read_evidence(
            each, column=name, label_column=label_column, weight_column="", df_column="", **options, **dialect
        )
        for each, name in zip(map(rereadable, sources), named, strict=False)
    ]
    names = [PurePath(source_name(each)).name for each in sources]
    found = joined(
        files, [f"{name} ({k})" if names.count(name) > 1 else name for k, name in enumerate(names, 1)]
    )
    return _described(found, f"{len(files)} files, joined by ID", {}, ())


def _read_table(
    source: Source,
    named: Sequence[str] | None,
    label_column: str | None,
    options: dict[str, Any],
    dialect: DialectOptions,
) -> Studies:
    """Read one table, from the `named` columns of evidence or else from those that are detected."""
    table = open_table(source, **dialect)
    columns = Columns(table)
    taken = {table.find(label_column)} if label_column else set()
    misread = [] if named else _unreadable_columns(columns, taken)
    named = named or [table.columns[place] for place in evidence_places(columns, options["kind"], taken)]
    misread = [(name, why) for name, why in misread if name not in named]
    if misread and len(named) < 2:
        raise misread[0][1]
    prepared, causes = [], dict[Note, str]()
    for name in named:
        earlier = len(table.notes)
        prepared.append(prepare(columns, name, se_column=None, **options))
        causes |= dict.fromkeys(table.notes[earlier:], name)
    converters, test = [each for each, _ in prepared], prepared[0][1]
    used = {place for each in converters for place in each.measure.places if place is not None}
    candidates = label_candidates(columns, used) if label_column is None else list(taken)
    labeller = Labeller(columns, candidates) if candidates else None

    stream, labels = EvidenceStream(converters, test, labeller), []
    pieces: list[list[Converted]] = [[] for _ in converters]
    for block in stream:
        check_cells(table.name, stream.rows_kept * len(converters))
        if block.labels is not None:
            labels.append(block.labels.cast(pa.large_string()))
        for piece, converted in zip(pieces, block.converted, strict=True):
            piece.append(converted)
    if labels:
        table.check_not_summary(block.rows.lines[-1], labels[-1][-1].as_py())

    notes = [*_said_once(table.notes, causes), *stream.notes()]
    notes += [
        warning("unreadable-column", f"the column {name!r} was not used. {why}") for name, why in misread
    ]
    unused = [
        name
        for place, name in enumerate(table.columns[:_MOST_NAMED])
        if place not in {*used, *candidates[:1]} and table.names[place] and columns.is_numeric(place)
    ]
    if unused:
        notes.append(
            Note(
                "unused-column",
                f"The numbers of {table.name} under these were not used: {listing(unused, 20)}.",
            )
        )
    evidence = [_column(each, pieces.pop(0), notes) for each in converters]
    index = as_index(pa.chunked_array(labels)) if labels else pd.RangeIndex(1, stream.rows_kept + 1)
    headings = [table.columns[each.measure.column] for each in converters]
    traits = [columns.parts[each.measure.column][1] for each in converters]
    names = traits if all(traits) and len(set(traits)) == len(traits) else headings
    detected = {"columns": headings, "kind": converters[0].measure.kind, **asdict(table.dialect)}
    return _described(
        stacked(index, names, evidence, distinct(notes)), columns.describe(), detected, table.columns
    )


def _unreadable_columns(columns: Columns, taken: set[int]) -> list[tuple[str, InputError]]:
    """Find the columns that pass for text, but hold bounds or numbers with the other decimal mark."""
    table, found = columns.table, []
    for place, name in enumerate(table.columns[:_MOST_NAMED]):
        if place not in taken and not columns.is_numeric(place):
            cells = table.head.column(place)
            rows = np.flatnonzero(columns.numbers(cells).unreadable)
            texts = cells.take(rows).to_pylist()
            if all(is_number(text) or BOUND.fullmatch(text) for text in texts):
                found.append((name, table.refusal(table.head.lines[rows[0]], place, texts[0])))
    return found


def _said_once(notes: Sequence[Note], causes: dict[Note, str]) -> list[Note]:
    """Merge the notes that say the same of several columns. `causes` gives the column of each note."""
    once = []
    for note in notes:
        alike = [other for other in causes if other.code == note.code and note.code in _SAME_OF_ANY_COLUMN]
        if note not in alike or len(alike) == 1:
            once.append(note)
        elif note == alike[0]:
            others = listing([repr(causes[other]) for other in alike[1:]])
            once.append(Note(note.code, f"{note} The same goes for {others}.", note.level))
    return once


def _column(converter: Converter, pieces: list[Any], notes: list[Note]) -> Evidence:
    """Join one column's blocks into its evidence, and add the converter's notes to `notes`."""
    measure = converter.measure
    notes += converter.notes()
    z = np.concatenate([each.z for each in pieces]) if measure.signs else None

    if z is not None and converter.tail == "lower":
        z = -z  # So that a one-sided test looks the same way as the file's p-values.
    return Evidence(np.concatenate([each.log_p for each in pieces]), z, two_sided=measure.is_two_sided)


def _described(found: Studies, written: str, detected: dict[str, Any], columns: tuple[str, ...]) -> Studies:
    """Attach a record of how the file was read, with a preview of its first rows."""
    signed = (
        found.z is not None
        and not np.isnan(found.z[:PREVIEW_ROWS][~np.isnan(found.log_p[:PREVIEW_ROWS])]).any()
    )
    values = found.z if signed and found.z is not None else found.log_p / LN10
    preview = pd.DataFrame(values[:PREVIEW_ROWS].copy(), found.labels[:PREVIEW_ROWS], found.names)
    preview = preview.add_prefix("z: " if signed else "log10 p: ")
    return replace(found, reading=Reading(written, detected, columns, len(found), preview))
