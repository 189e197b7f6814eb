"""Reads a wide table, a long one, or a file for each study, as the rows to combine."""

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
from gfisher_core.inputs.labels import Reading, respelt
from gfisher_core.inputs.studies import MAX_STUDIES, Studies, joined, stacked
from gfisher_core.io.association.columns import Columns
from gfisher_core.io.association.conversion import Converted, Converter
from gfisher_core.io.association.evidence_file import read_every_row, read_evidence
from gfisher_core.io.association.long import find_grouping
from gfisher_core.io.association.measure import offers
from gfisher_core.io.association.reading import EVIDENCE_OPTIONS, EvidenceStream, prepare
from gfisher_core.io.association.row_labels import Labeller, as_index, label_candidates
from gfisher_core.io.association.study_columns import check_underived, study_columns
from gfisher_core.io.association.used_columns import columns_note, measure_roles, named_roles
from gfisher_core.io.association.variant_columns import VariantColumns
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
    **{name: EVIDENCE_OPTIONS[name] for name in ("kind", "label_column")},
    "study_column": ReaderOption(
        "Studies, in a long table",
        "in a long table, the column that names each row's study",
        "column",
        optional=True,
    ),
    **{name: EVIDENCE_OPTIONS[name] for name in ("sign_column", "test", "tail", "bounds")},
    **DIALECT_OPTIONS,
}


@announced
def read_rows(
    source: Source | Sequence[Source],
    *,
    columns: Sequence[str] | None = None,
    kind: str | None = None,
    label_column: str | None = None,
    study_column: str | None = None,
    sign_column: str | None = None,
    test: str | None = None,
    tail: str | None = None,
    bounds: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header: bool | None = None,
    sheet: str | None = None,
) -> Studies:
    """Read a wide table, a long one, or a file for each study. An option left as None is detected.

    Parameters
    ----------
    source
        The path of a table, or a list of paths. Files are joined by ID, with their alleles aligned.
    columns
        Those of evidence; with several files, one for each. An effect beside a p-value gives it its sign.
    study_column
        In a long table, the column that names each row's study or tissue. With "", the rows of each label are
        numbered in their order, as suits a gene's transcripts.
    kind, label_column, sign_column, test, tail, bounds, delimiter, decimal, encoding, header, sheet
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
        return _read_table(
            rereadable(sources[0]), columns, label_column, study_column, sign_column, options, dialect
        )
    if study_column is not None:
        raise InputError(
            "With several files, each is one study. Give one long table, or no column of studies."
        )
    if columns and len(columns) not in (1, len(sources)):
        raise InputError(
            f"{counted(len(columns), 'column')} were named for {len(sources)} files. Name one, or one for "
            "each."
        )
    named: list[Any] = list(columns) * len(sources) if columns else [None] * len(sources)
    files = [
        read_evidence(
            each,
            column=name,
            label_column=label_column,
            sign_column=sign_column,
            weight_column="",
            df_column="",
            **options,
            **dialect,
        )
        for each, name in zip(map(rereadable, sources), named, strict=False)
    ]
    names = [PurePath(source_name(each)).name for each in sources]
    found = _joined(
        files, [f"{name} ({k})" if names.count(name) > 1 else name for k, name in enumerate(names, 1)]
    )
    return _described(found, f"{len(files)} files, joined by ID", {}, (), {})


def _joined(studies: list[Evidence], names: list[str]) -> Studies:
    """Join studies by label, with each label spelt as the first study that has it spells it."""
    seen, spelt = pd.Index([], dtype=str), []
    for study in studies:
        if study.labels is not None:
            notes = list(study.notes)
            labels = respelt(study.labels, seen, notes) if len(seen) else study.labels
            study, seen = replace(study, labels=labels, notes=tuple(notes)), seen.append(labels).unique()
        spelt.append(study)
    return joined(spelt, names)


def _read_table(
    source: Source,
    named: Sequence[str] | None,
    label_column: str | None,
    study_column: str | None,
    sign_column: str | None,
    options: dict[str, Any],
    dialect: DialectOptions,
) -> Studies:
    """Read one table, from the `named` columns of evidence or else from those that are detected."""
    table = open_table(source, **dialect)
    columns = Columns(table).stating(sign=sign_column)
    taken = {table.find(name) for name in (label_column, study_column) if name}
    misread = [] if named else _unreadable_columns(columns, taken)
    named = named or [table.columns[place] for place in study_columns(columns, options["kind"], taken)]
    misread = [(name, why) for name, why in misread if name not in named]
    if misread and len(named) < 2:
        raise misread[0][1]
    if len(named) == 1 and (found := _read_long(columns, named[0], label_column, study_column, options)):
        return found
    if study_column is not None:
        raise InputError(
            f"A long table has one column of evidence and labels that repeat, and {table.name} has "
            f"{listing(named)}. Name one column of evidence and the labels, or no column of studies."
        )
    if sign_column:
        raise InputError(
            f"One column cannot give the direction of every study in {table.name}. Head each study's own as "
            "its p-values are headed, such as sign_liver beside p_liver."
        )
    for name, why in misread:
        table.text.notes.append(warning("unreadable-column", f"the column {name!r} was not used. {why}"))
    return _read_wide(columns, named, label_column, options)


def _read_long(
    columns: Columns,
    column: str,
    label_column: str | None,
    study_column: str | None,
    options: dict[str, Any],
) -> Studies | None:
    """Read a table with one column of evidence as a long one, or return None if no label repeats."""
    table = columns.table
    if options["test"] is None and not columns.all("test"):
        options = options | {"test": ""}  # The rows of several traits are the studies.
    converter, test = prepare(columns, column, se_column=None, **options)
    grouping = find_grouping(columns, converter.measure.places, test, label_column, study_column)
    if grouping is None:
        return None
    label = table.columns[grouping.label]
    every = read_every_row(converter, test, grouping.label)
    groups = grouping.studies.groupby(grouping.studies, sort=False).indices
    if (
        grouping.study is not None
        and not np.isnan(every.log_p[unnamed := groups.pop("", np.arange(0))]).all()
    ):
        raise InputError(
            f"{table.name} names no study under {table.columns[grouping.study]!r} for "
            f"{listing([every.name(row) for row in unnamed[:8]])}. Name it in every row."
        )
    if len(groups) > MAX_STUDIES:
        raise InputError(
            f"{table.name} names {len(groups):,} studies. Name a column with up to {MAX_STUDIES}."
        )
    found = _joined([replace(every.take(rows), notes=()) for rows in groups.values()], list(map(str, groups)))
    if grouping.study is not None:
        check_underived(found, table.name)
    roles: dict[str, set[int | None]] = {
        "labels": {grouping.label},
        "studies": {grouping.study},
        **measure_roles(converter.measure),
    }
    roles["variants"] = VariantColumns(columns, grouping.label).places
    used = named_roles(table, roles)
    notes = [note for note in every.notes if note.code != "columns-used"] + columns_note(table, used)
    joining = [note for note in found.notes if note.code != "alleles-unchecked"]
    detected = {"columns": [column], "kind": converter.measure.kind, "label_column": label}
    detected["study_column"] = "" if grouping.study is None else table.columns[grouping.study]
    return _described(
        replace(found, notes=distinct(table.notes, notes, joining)),
        f"Long table of {counted(len(every), 'value')}, {columns.describe()}",
        detected | asdict(table.dialect),
        table.columns,
        used,
    )


def _read_wide(
    columns: Columns, named: Sequence[str], label_column: str | None, options: dict[str, Any]
) -> Studies:
    """Read a table that has a column of evidence for each study."""
    table = columns.table
    prepared, causes, offered = [], dict[Note, str](), offers(columns)
    for name in named:
        earlier = len(table.notes)
        prepared.append(prepare(columns, name, se_column=None, offered=offered, **options))
        causes |= dict.fromkeys(table.notes[earlier:], name)
    converters, test = [each for each, _ in prepared], prepared[0][1]
    used = {place for each in converters for place in each.measure.places if place is not None}
    candidates = [table.find(label_column)] if label_column else []
    if label_column is None:
        candidates = label_candidates(columns, used)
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
    roles: dict[str, set[int | None]] = {
        "labels": {*candidates[:1]},
        **measure_roles(*(each.measure for each in converters)),
    }
    named_columns = named_roles(table, roles)
    notes += columns_note(table, named_columns)
    evidence = [_column(each, pieces.pop(0), notes) for each in converters]
    index = as_index(pa.chunked_array(labels)) if labels else pd.RangeIndex(1, stream.rows_kept + 1)
    headings = [table.columns[each.measure.column] for each in converters]
    traits = [columns.parts[each.measure.column][1] for each in converters]
    names = traits if all(traits) and len(set(traits)) == len(traits) else headings
    detected = {"columns": headings, "kind": converters[0].measure.kind, **asdict(table.dialect)}
    if candidates and candidates[0] >= 0:
        detected["label_column"] = table.columns[candidates[0]]
    return _described(
        stacked(index, names, evidence, distinct(notes)),
        columns.describe(),
        detected,
        table.columns,
        named_columns,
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
    return Evidence(np.concatenate([each.log_p for each in pieces]), z, two_sided=measure.is_two_sided)


def _described(
    found: Studies, written: str, detected: dict[str, Any], columns: tuple[str, ...], roles: dict[str, str]
) -> Studies:
    """Attach a record of how the file was read, with a preview of its first rows."""
    signed = (
        found.z is not None
        and not np.isnan(found.z[:PREVIEW_ROWS][~np.isnan(found.log_p[:PREVIEW_ROWS])]).any()
    )
    values = found.z if signed and found.z is not None else found.log_p / LN10
    preview = pd.DataFrame(values[:PREVIEW_ROWS].copy(), found.labels[:PREVIEW_ROWS], found.names)
    preview = preview.add_prefix("z: " if signed else "log10 p: ")
    return replace(found, reading=Reading(written, detected, columns, len(found), preview, roles))
