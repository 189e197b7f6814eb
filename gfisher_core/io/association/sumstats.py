"""Reads genome-wide summary statistics into a compact table."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gfisher_core.arrays import Array
from gfisher_core.errors import InputError, counted, listing
from gfisher_core.io.association.columns import Columns
from gfisher_core.io.association.consistency import refuse_rows
from gfisher_core.io.association.conversion import CAUSES, ZERO, Converted, Converter
from gfisher_core.io.association.counts import COUNT_ROLES, count_columns
from gfisher_core.io.association.gwas_vcf import unpacked_studies
from gfisher_core.io.association.kinds import TRACE
from gfisher_core.io.association.reading import EvidenceStream, prepare
from gfisher_core.io.association.used_columns import columns_note, measure_roles, named_roles, role_columns
from gfisher_core.io.association.variant_columns import NO_TEXT, VariantColumns
from gfisher_core.io.genetics.variant_store import VariantStore
from gfisher_core.io.source.packing import Source
from gfisher_core.io.table.dialect import DialectOptions
from gfisher_core.io.table.rows import Rows, as_labels
from gfisher_core.io.table.stream import open_table
from gfisher_core.notes import Note, announced, warning

_NO_ID = pa.array(NO_TEXT)


@dataclass(frozen=True, eq=False)
class SumStats:
    """The summary statistics of a study, with a row for each variant."""

    rows: VariantStore
    format: str
    notes: tuple[Note, ...]
    columns: tuple[str, ...]
    """The file's own column names."""
    unusable: dict[str, int]
    """How many rows have no `log_p`, by cause."""
    weight_column: str | None = None
    df_column: str | None = None
    signed_by: Note | None = None
    """A note that names the column of effect alleles, if there is one."""
    detected: Mapping[str, Any] = field(default_factory=dict)
    """Some options of the reader, as they were resolved."""
    roles: Mapping[str, str] = field(default_factory=dict)
    """What each of the file's columns was used for."""

    def __repr__(self) -> str:
        return f"<Summary statistics of {counted(len(self.rows), 'variant')}: {self.format}>"

    @property
    def table(self) -> pd.DataFrame:
        """One row for each variant, in the file's order, loaded on first use. Only `log_p` is always there.

        `id` is text; `chrom`, `effect_allele` and `other_allele` are categories; `pos`, `frequency`,
        `log_p` (natural, two-sided) and `z` are floats. `frequency` is that of the effect allele. After them
        come the sample size `n`, and `maf` where the file has no other frequency. Whatever is missing is NaN.
        """
        return self.rows.table


@announced
def read_sumstats(
    source: Source,
    *,
    extra_columns: Sequence[str] = (),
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
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header: bool | None = None,
    sheet: str | None = None,
) -> SumStats:
    """Read genome-wide summary statistics. Unusable rows are counted by cause.

    Parameters
    ----------
    source, column, kind, label_column, se_column, effect_allele_column, test, tail, bounds
        As in `read_evidence`. With `label_column=""`, variants are matched by position alone.
    sign_column, chromosome_column, position_column
        As in `read_evidence`.
    weight_column, df_column
        Columns that a scan then uses. Neither is ever detected.
    extra_columns
        Further columns to hold, under the names given.
    delimiter, decimal, encoding, header, sheet
        How the table is written, as in `read_evidence`.

    Returns
    -------
    SumStats
        What `scan_genes` takes, with `table`, `unusable` and `notes`.

    Examples
    --------
    >>> len(genes.read_sumstats(example.SUMSTATS).table)
    7680
    """
    dialect = DialectOptions(
        delimiter=delimiter, decimal=decimal, encoding=encoding, header=header, sheet=sheet
    )
    table = unpacked_studies(open_table(source, **dialect))
    columns = Columns(table).stating(sign=sign_column, chrom=chromosome_column, pos=position_column)
    converter, test = prepare(columns, column, kind, se_column, test, tail, bounds)
    columns = converter.measure.columns
    ids = _id_columns(columns, label_column)
    variants = VariantColumns(columns, next(iter(ids), None), effect_allele_column)
    stream, unusable = EvidenceStream([converter], test, lenient=True), _UnusableRows(converter)
    further = [*extra_columns, *filter(None, (weight_column, df_column))]
    store = _store_rows(stream, ids, variants, further, unusable)
    unusable.check(stream.rows_kept)
    roles = _roles(converter, ids, variants, further)
    notes = [*table.notes, *stream.notes(), *converter.notes(), *unusable.notes(stream.rows_kept)]
    places = {"label_column": variants.id, "effect_allele_column": variants.effect}
    resolved = {"kind": converter.measure.kind, "test": test, "tail": converter.tail}
    return SumStats(
        store,
        columns.describe(),
        (*notes, *columns_note(table, roles)),
        table.columns,
        dict(unusable.counts),
        weight_column or None,
        df_column or None,
        variants.signed_by(),
        role_columns(converter.measure, places) | resolved,
        roles,
    )


def _roles(
    converter: Converter, ids: list[int], variants: VariantColumns, further: list[str]
) -> dict[str, str]:
    """Say what each column was used for."""
    columns, table = variants.columns, variants.columns.table
    roles: dict[str, set[int | None]] = {"labels": {*ids}, **measure_roles(converter.measure)}
    roles["variants"] = variants.places
    roles["frequency or sample size"] = {columns.first_numeric(role) for role in COUNT_ROLES}
    roles["low confidence"] = {converter.flag}
    roles["further values"] = {table.find(name) for name in further if name in table.columns}
    return named_roles(table, roles)


class _UnusableRows:
    """Counts the rows that have no usable p-value.

    A few are normal in a genome, but many mean a misreading.
    """

    def __init__(self, converter: Converter) -> None:
        self._converter, self._table = converter, converter.measure.columns.table
        self.counts: Counter[str] = Counter()
        self._first_lines: dict[str, int] = {}
        self._worst_block: tuple[Rows, Array] | None = None
        self._worst_share = 0.0

    def add(self, rows: Rows, converted: Converted) -> None:
        """Count the unusable rows of one block."""
        gaps = np.isnan(converted.log_p)
        if not gaps.any():
            return
        for code, cause in enumerate(["missing", *CAUSES]):
            if len(lines := rows.lines[(converted.cause == code) & gaps]):
                self.counts[cause] += len(lines)
                self._first_lines.setdefault(cause, lines[0])
        # A p-value of 0 is possible, as long as it is not the rule.
        wrong = (converted.cause > 0) & (converted.cause != ZERO)
        if wrong.mean() > self._worst_share:
            self._worst_share, self._worst_block = wrong.mean(), (rows, np.where(wrong, converted.cause, 0))

    def check(self, rows: int) -> None:
        """Refuse the file if so many of its `rows` are unusable that the column must have been misread."""
        given = rows - self.counts["missing"]
        impossible = self.counts.total() - self.counts["missing"] - self.counts["p = 0"]
        if self._worst_block and impossible > TRACE * given:
            share = f"{impossible:,} of {counted(given, 'value')}"
            raise refuse_rows(self._converter, *self._worst_block, share=share)
        if rows == self.counts.total() or 2 * self.counts["p = 0"] > given:
            fault = "no usable value" if rows == self.counts.total() else "mostly zeros"
            column = self._table.columns[self._converter.measure.column]
            raise InputError(
                f"{self._table.name} has {fault} under {column!r} ({listing(self._causes())}). "
                "Check the column and the kind of evidence."
            )

    def notes(self, rows: int) -> list[Note]:
        """Return a note that counts them by cause, if there are any."""
        total = self.counts.total()
        if not total:
            return []
        text = (
            f"{self._table.name} has no usable p-value in {counted(total, 'row')} "
            f"({'; '.join(self._causes())})."
        )
        if self.counts["p = 0"]:
            text += " A p of 0 is a strong signal, which its gene now lacks: add z-scores or −log10 p."
        grave = self.counts["p = 0"] or 2 * total > rows
        return [warning("unusable-rows", text) if grave else Note("unusable-rows", text)]

    def _causes(self) -> list[str]:
        return [
            f"{cause}: {count:,}, first on line {self._first_lines[cause]:,}"
            for cause, count in self.counts.items()
        ]


def _id_columns(columns: Columns, label_column: str | None) -> list[int]:
    """Return the columns that may hold a variant's ID, with the best first."""
    table = columns.table
    if label_column is not None:
        return [table.find(label_column)] if label_column else []
    ids = columns.all("id")
    if not ids and len(table.columns) > 1 and not columns.is_numeric(0) and not table.names[0]:
        return [0]
    # A gene's or a trait's name does not stand in for a variant's.
    return ids[:1] + [place for place in ids[1:] if re.search("rs|snp|variant|marker", columns.keys[place])]


def _store_rows(
    stream: EvidenceStream,
    ids: list[int],
    variants: VariantColumns,
    extra_columns: list[str],
    unusable: _UnusableRows,
) -> VariantStore:
    """Read every row into a store, in the columns of `SumStats.table`."""
    table, columns = stream.table, stream.columns
    taken = {*variants.roles, "id", "log_p", "z"}
    extras = {name: table.find(name) for name in extra_columns if name not in taken}
    numeric = {name for name, place in extras.items() if columns.is_numeric(place)}
    counts, store = count_columns(variants), VariantStore()
    for rows, _, (converted,) in stream:
        piece = {"id": _ids(rows, ids)} if ids else {}
        piece |= variants.read(rows)
        if "frequency" in counts:
            piece["frequency"] = counts["frequency"](rows)
        piece["log_p"] = converted.log_p
        if converted.z is not None:
            piece["z"] = converted.z
        piece |= {name: _extra(columns, rows, place, name in numeric) for name, place in extras.items()}
        piece |= {name: read_count(rows) for name, read_count in counts.items() if name not in piece}
        store.add(pa.table(piece))
        unusable.add(rows, converted)
    if ids:
        table.check_not_summary(rows.lines[-1], piece["id"][-1].as_py())
    store.decode_chromosomes(variants.codes)
    return store


def _ids(rows: Rows, places: list[int]) -> pa.Array:
    """Return each row's ID, from the first of these columns that has one."""
    found = pa.nulls(len(rows), pa.string())
    for place in places:
        if found.null_count:
            cells = as_labels(rows.column(place))
            blank = pc.is_in(cells, _NO_ID)
            cells = pc.if_else(blank, None, cells) if pc.any(blank).as_py() else cells
            found = cells if found.null_count == len(found) else pc.coalesce(found, cells)
    return found.cast(pa.large_string())


def _extra(columns: Columns, rows: Rows, place: int, numeric: bool) -> Any:
    """Return a further column that was asked for, as numbers or as text."""
    cells = rows.column(place)
    if not numeric:
        return as_labels(cells).cast(pa.large_string())
    numbers = columns.numbers(cells)
    if numbers.unreadable.any():
        row = int(numbers.unreadable.argmax())
        raise columns.table.refusal(rows.lines[row], place, cells[row].as_py())
    return numbers.values
