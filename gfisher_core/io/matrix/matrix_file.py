"""A file that gives the dependence: a matrix, a list of pairs, or raw data."""

import re
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from gfisher_core.arrays import Array
from gfisher_core.errors import InputError
from gfisher_core.inputs.alleles import labelled_variants
from gfisher_core.inputs.correlation import Correlation
from gfisher_core.inputs.estimation import CORRELATION_METHODS
from gfisher_core.inputs.labels import Reading, respelt
from gfisher_core.io.association.row_labels import as_index, wanted_labels
from gfisher_core.io.matrix.binary import read_binary
from gfisher_core.io.matrix.diagonal import settle_diagonal
from gfisher_core.io.matrix.embedded import lift_matrix
from gfisher_core.io.matrix.grid import CORRELATION_KINDS, Grid, ask_kind, find_kind, take_roots
from gfisher_core.io.matrix.journal import read_printed_matrix
from gfisher_core.io.matrix.label_files import read_labels
from gfisher_core.io.matrix.not_data import check_is_data
from gfisher_core.io.matrix.pairs import SIGN_ALLELES, find_pairs, read_pairs
from gfisher_core.io.matrix.rawdata import (
    ORIENTATIONS,
    ask_orientation,
    estimated,
    find_orientation,
    read_raw,
)
from gfisher_core.io.matrix.square import (
    CORNER,
    NotSquare,
    complete,
    corner_is_square,
    looks_square,
    matrix_columns,
    names_its_columns,
    read_square,
)
from gfisher_core.io.reader_options import ReaderOption, check_choice
from gfisher_core.io.source.packing import Source, Upload, first_bytes, rereadable, source_name
from gfisher_core.io.source.text import Text, open_text
from gfisher_core.io.table.cells import to_numbers
from gfisher_core.io.table.dialect import DIALECT_OPTIONS, DialectOptions
from gfisher_core.io.table.stream import PREVIEW_ROWS, TableStream, open_table
from gfisher_core.io.table.vocabulary import words_of
from gfisher_core.limits import check_dimension
from gfisher_core.notes import Note, announced, has_code

_NESTED = re.compile(rb"\s*(?:(?:np\.)?array\()?\[\s*\[")
_OPENING_BYTES = 2000
_KIND_NAMES = {"r2": "r²", "covariance": "covariances", "fisher-z": "Fisher's z"}
MATRIX_OPTIONS = {
    "kind": ReaderOption("The file holds", "what the file holds", choices=CORRELATION_KINDS),
    "method": ReaderOption(
        "Correlation of raw data", "for raw data (default: pearson)", choices=CORRELATION_METHODS
    ),
    "variables": ReaderOption(
        "Variables of raw data", "where raw data has its variables", choices=ORIENTATIONS
    ),
    "labels": ReaderOption(
        "Labels for the matrix", "the labels of a matrix without any: .vars, .bim or .pvar", "file"
    ),
    "allele": ReaderOption(
        "Counted allele of PLINK 2's pairs", "the allele to which PLINK 2's signs refer", choices=SIGN_ALLELES
    ),
    **DIALECT_OPTIONS,
}


class _Asked(NamedTuple):
    """What the user said of the file, and the labels that are wanted of it."""

    kind: str | None
    method: str
    variables: str | None
    allele: str | None
    wanted: list[str] | None


@dataclass(frozen=True, eq=False)
class _Found:
    grid: Grid
    layout: str
    variables: str | None = None
    table: TableStream | None = None
    notes: list[Note] = field(default_factory=list)
    written: str = ""
    """What the file is, where it is no table."""
    opening: str = ""
    """The start of the file as text. A title, a heading or a footnote in it may say what the matrix holds."""


@announced
def read_correlation(
    source: Source,
    *,
    kind: str | None = None,
    method: str = "pearson",
    variables: str | None = None,
    labels: Source | None = None,
    allele: str | None = None,
    keep: Iterable[str] | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header: bool | None = None,
    sheet: str | None = None,
) -> Correlation:
    """Read a matrix, or estimate one from raw data. An option left as None is detected.

    Parameters
    ----------
    source
        The path of a square or triangular matrix, as text or binary, a list of pairs, or raw data.
    kind
        "r", "r2", "covariance", "fisher-z" or "data".
    method, variables
        For raw data: "pearson" or "spearman", and whether its variables are "rows" or "columns".
    labels
        A .vars, .bim or .pvar file, for a matrix without labels. A .bim also says which alleles it counts.
    allele
        "major" or "ref", for PLINK 2's pairs that name both: the allele to which their signs refer.
    keep
        The labels to which raw data and pairs are cut before the matrix is formed.
    delimiter, decimal, encoding, header, sheet
        How the table is written, as in `read_evidence`.

    Returns
    -------
    Correlation
        What `combine` takes as `corr`, with `values`, `labels`, `signed` and `notes`.

    Examples
    --------
    >>> gf.read_correlation(example.EXPRESSION, keep=["SIM001", "SIM002"]).values.shape
    (2, 2)
    """
    dialect = DialectOptions(
        delimiter=delimiter, decimal=decimal, encoding=encoding, header=header, sheet=sheet
    )
    check_choice("kind", kind, CORRELATION_KINDS)
    check_choice("method", method, CORRELATION_METHODS)
    check_choice("variables", variables, ORIENTATIONS)
    check_choice("allele", allele, SIGN_ALLELES)
    method, kind = method or "pearson", kind or ("data" if variables else None)
    source = rereadable(source)
    name, wanted = source_name(source), wanted_labels(keep)
    asked = _Asked(kind, method, variables, allele, wanted)
    if binary := read_binary(source):
        found = replace(_from_array(name, binary[0], kind, method, variables), written=binary[1])
    else:
        found = _from_text(source, dialect, asked)
    table = found.table
    notes = [*(table.notes if table else ()), *found.notes]
    grid = settle_diagonal(found.grid, name, found.opening, kind, len(wanted) if wanted else None, notes)
    grid = _with_labels(grid, source, labels, notes)

    ldlink = table is not None and table.names[0].lower() == "rs_number"
    kind = kind or find_kind(grid, name, ldlink=ldlink, notes=notes)
    if kind == "r2":
        notes.append(take_roots(grid, name))
    if method != "pearson" and kind != "data" and not has_code(notes, "matrix-lifted"):
        notes.append(
            Note(
                "method-unused",
                f"{name} is already a matrix, so no {CORRELATION_METHODS[method]} correlation was computed.",
            )
        )
    index = None if grid.labels is None else as_index(grid.labels)
    if index is not None and wanted:
        index = respelt(index, wanted, notes)
    corr = Correlation(
        grid.values,
        index,
        signed=kind != "r2",
        pairwise=grid.pairwise,
        notes=tuple(notes),
        variants=grid.variants,
        sample_size=grid.sample_size,
        observations=grid.observations,
    )

    described = "LDlink matrix" if ldlink else found.layout
    if kind != "data":
        described += f" of {_KIND_NAMES.get(kind, kind)}"
    described += f", {table.describe() if table else found.written}"
    options = {"kind": kind, "method": method, "variables": found.variables}
    options |= asdict(table.dialect) if table else {}
    columns = table.columns if table else ()
    return replace(corr, reading=Reading(described, options, columns, grid.rows_read, _preview(corr)))


def _from_text(source: Source, dialect: DialectOptions, asked: _Asked) -> _Found:
    """Read a package's output, a journal's table or a plain table, whichever the text is."""
    text = open_text(source, encoding=dialect.get("encoding"), sheet=dialect.get("sheet"))
    if asked.kind == "data" or not (lifted := lift_matrix(text, dialect.get("delimiter"), asked.method)):
        return _from_printed_or_plain(text, source, dialect, asked)
    alone, note = lifted
    tabs = DialectOptions(delimiter="tab", decimal=dialect.get("decimal"))
    found = _from_printed_or_plain(open_text(alone), alone, tabs, asked)
    notes = [*text.notes, note, *(found.table.notes if found.table else ())]
    return _Found(found.grid, "Matrix", notes=notes, written="as a statistics package prints it")


def _from_printed_or_plain(text: Text, source: Source, dialect: DialectOptions, asked: _Asked) -> _Found:
    opening = first_bytes(text.source, _OPENING_BYTES).decode(errors="ignore")
    may_be_printed = asked.kind not in ("covariance", "data")
    if may_be_printed and (printed := read_printed_matrix(text, dialect, asked.wanted)):
        return _Found(
            printed[0], "Matrix", notes=printed[1], written="as a journal prints it", opening=opening
        )
    return replace(_from_table(_open(_unnested(source), dialect), asked), opening=opening)


def _unnested(source: Source) -> Source:
    """Rewrite a matrix that was copied as a list of lists, with one row on each line."""
    head = first_bytes(source, 2**20)
    if len(head) < 2**20 and _NESTED.match(head):
        rows = re.findall(rb"\[([^\[\]]*)\]", head)
        return Upload(source_name(source), b"\n".join(b" ".join(row.split()) for row in rows))
    return source


def _open(source: Source, dialect: DialectOptions) -> TableStream:
    table = open_table(source, wide=True, **dialect)
    if table.dialect.header or dialect.get("header") is not None or len(table.head) < 3:
        return table
    # A header of whole numbers, with the diagonal of ones a row further down.
    first, count = table.head.row(0), min(len(table.head) - 1, CORNER)
    if len(set(first)) == len(first) > 1 and all(cell.isdigit() for cell in first):
        diagonal = [cell for k in range(count) for cell in table.head.row(k + 1)[k : k + 1]]
        if (to_numbers(diagonal, table.dialect.decimal).values == 1).all():
            return open_table(source, wide=True, **dialect | {"header": True})
    return table


def _from_table(table: TableStream, asked: _Asked) -> _Found:
    kind, method, variables, allele, wanted = asked
    if kind != "data" and (pairs := find_pairs(table, method)):
        if kind is None and pairs.kind is None and "z" in words_of(table.names[pairs.value]):
            message = f"{table.name} lists its pairs under {table.columns[pairs.value]!r}. Say what they are."
            raise ask_kind(message, "fisher-z", "r")
        if (kind, pairs.kind) == ("r", "r2"):
            message = f"{table.name} cannot hold r, as its column is headed {table.columns[pairs.value]!r}."
            raise ask_kind(f"{message} Read it as r², or correct the heading.", "r2")
        return _Found(read_pairs(table, pairs, wanted, allele), "Pairs", table=table)
    table = table if kind == "data" else matrix_columns(table)
    if kind != "data" and (kind or looks_square(table)):
        try:
            return _Found(read_square(table, wanted), "Matrix", table=table)
        except NotSquare as error:
            if kind or len(set(table.head.widths)) > 1 or names_its_columns(table):
                raise
            raise ask_kind(f"{error} If it is raw data, say so.", "data", "r") from None
    check_is_data(table, wanted, declared=kind == "data")
    variables = variables or find_orientation(table, wanted)
    return _Found(
        read_raw(table, variables, method, wanted),
        f"Raw data with variables in {variables}",
        variables,
        table,
    )


def _from_array(name: str, values: Array, kind: str | None, method: str, variables: str | None) -> _Found:
    square = values.shape[0] == values.shape[1]
    if kind is None and square and not corner_is_square(values[:CORNER, :CORNER]):
        raise ask_kind(
            f"{name} is square but not symmetric. Correct it, or say that it is raw data.", "data", "r"
        )
    if kind == "data" or (kind is None and not square):
        if variables is None:
            raise ask_orientation(name)
        if np.isinf(values).any():
            raise InputError(f"{name} has an infinite diagonal, and so is no raw data. Read it as a matrix.")
        grid, notes = estimated(values if variables == "rows" else values.T, None, method, variables, name)
        return _Found(
            replace(grid, rows_read=len(values)),
            f"Raw data with variables in {variables}",
            variables,
            notes=notes,
        )
    if not square:
        raise InputError(f"{name} has shape {values.shape}. A matrix needs as many rows as columns.")
    check_dimension(len(values), name)
    note = complete(values, name)
    return _Found(Grid(values, None, len(values)), "Matrix", notes=[note] if note else [])


def _with_labels(grid: Grid, source: Source, labels: Source | None, notes: list[Note]) -> Grid:
    if labels is None and grid.labels is None and not isinstance(source, Upload):
        beside = Path(f"{str(source).removesuffix('.zst')}.vars")  # PLINK 2 writes the labels there.
        if "vcor" in beside.name and beside.is_file():
            labels = beside
            notes.append(Note("labels-file", f"The labels of the matrix were read from {beside.name}."))
    if labels is None:
        return replace(grid, variants=grid.variants or labelled_variants(grid.labels or ()))
    given, variants = read_labels(labels, len(grid.values), grid.labels)
    if variants and "vcor" in source_name(source):  # PLINK 2 counts the major allele, which no list shows.
        variants = replace(variants, signed_by=None)
    if grid.labels is not None and grid.labels != given:
        raise InputError(
            f"{source_name(source)} has labels of its own, which differ from those in {source_name(labels)}. "
            "Leave out the file of labels."
        )
    own = grid.variants if grid.variants and grid.variants.signed_by else None
    return replace(grid, labels=given, variants=own or variants or labelled_variants(given))


def _preview(corr: Correlation) -> pd.DataFrame:
    size = min(len(corr), PREVIEW_ROWS)
    names = [corr.name(row) for row in range(size)]
    headings = [name if names.index(name) == row else f"{name} ({row + 1})" for row, name in enumerate(names)]
    return pd.DataFrame(corr.values[:size, :size].copy(), index=names, columns=headings)
