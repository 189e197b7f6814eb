"""Genes as places on the genome, and sets as lists of members."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice

import pandas as pd

from gfisher_core import limits
from gfisher_core.errors import InputError, counted, listing
from gfisher_core.inputs.chromosomes import Numbered, decoded, normal_chromosome
from gfisher_core.inputs.labels import one_spelling
from gfisher_core.io.genetics.genotypes import MAGIC
from gfisher_core.io.genetics.gtf import gene_rows, is_gtf
from gfisher_core.io.genetics.locations import Layout, find_layout, read_locations
from gfisher_core.io.genetics.set_lines import (
    COLUMN_FORMAT,
    HEAD_LINES,
    LINE_FORMATS,
    line_format,
    read_set_lines,
)
from gfisher_core.io.genetics.set_tables import (
    PAIR_FORMAT,
    has_set_headings,
    looks_headed,
    pair_columns,
    unlisted,
)
from gfisher_core.io.reader_options import ReaderOption, check_choice
from gfisher_core.io.source.packing import Source, Upload, check_size, first_bytes
from gfisher_core.io.source.text import Text, open_text
from gfisher_core.io.table.cells import is_missing
from gfisher_core.io.table.dialect import DIALECT_OPTIONS, DialectOptions
from gfisher_core.io.table.stream import Table, read_table
from gfisher_core.notes import Note, announced, warning

GENE_FORMATS = {
    "table": "A table with a header, 1-based",
    "gene-loc": "MAGMA gene.loc, 1-based",
    "glist": "PLINK glist, 1-based",
    "bed": "BED, 0-based",
    "gtf": "GTF or GFF3, 1-based",
    **LINE_FORMATS,
    **PAIR_FORMAT,
    **COLUMN_FORMAT,
}
GENE_FILE_OPTIONS = {
    "kind": ReaderOption("Format", "the file's format", choices=GENE_FORMATS),
    "columns": ReaderOption(
        "Gene, chromosome, start and end; or set and member",
        "gene, chromosome, start and end; or set and member",
        "columns",
    ),
    **DIALECT_OPTIONS,
}
COLUMNS = ["gene", "gene_id", "chrom", "start", "end"]

_BROWSER_LINE = re.compile(r"(track\s.*=|browser\s)")


@dataclass(frozen=True, eq=False)
class GeneSets:
    table: pd.DataFrame
    """`gene`, `gene_id`, `chrom`, `start` and `end`, 1-based and inclusive, and then `strand` (+ or -)
    where the file has one. Whatever is unknown is NaN."""
    members: list[list[str]] | None
    """Each row's members, or None where its place says what belongs to it."""
    format: str
    notes: tuple[Note, ...] = ()
    columns: tuple[str, ...] = ()
    """The file's own column names."""
    numbered: Numbered | None = None
    roles: Mapping[str, str] = field(default_factory=dict)
    """What each of the file's columns was taken for, if it is a table."""

    def __repr__(self) -> str:
        return f"<{counted(len(self.table), 'gene' if self.members is None else 'set')}: {self.format}>"


@announced
def read_genes(
    source: Source,
    *,
    kind: str | None = None,
    columns: Sequence[str] | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header: bool | None = None,
    sheet: str | None = None,
) -> GeneSets:
    """Read genes as places on the genome, or sets as lists of members.

    Parameters
    ----------
    source
        The file's path.
    kind
        "table", "gene-loc", "glist", "bed", "gtf", "annot", "gmt", "groups", "set-list", "blocks", "pairs" or
        "columns". Detected unless given.
    columns
        The names of four (gene, chromosome, start, end) or of two (set, member).
    delimiter, decimal, encoding, header, sheet
        How the table is written, as in `read_evidence`.

    Returns
    -------
    GeneSets
        What `scan_genes` and `scan_pathways` take, with `table`, `members` and `notes`.

    Examples
    --------
    >>> len(genes.read_genes(example.PATHWAYS).members)
    30
    """
    dialect = DialectOptions(
        delimiter=delimiter, decimal=decimal, encoding=encoding, header=header, sheet=sheet
    )
    check_choice("kind", kind, GENE_FORMATS)
    if columns is not None and len(columns) not in (2, 4):
        raise InputError("Name four columns (gene, chromosome, start, end), or two (set, member).")
    text = open_text(source, encoding=encoding, sheet=sheet)
    if first_bytes(text.source, 3).startswith(MAGIC[:2]):
        raise InputError(
            f"{text.name} is PLINK's binary genotype file. Give it as the panel, not as the genes."
        )
    first = (line for _, block in text.blocks() for line in block.split("\n"))
    head = list(islice((line for line in first if line.strip() and not line.startswith("#")), HEAD_LINES))
    if kind is None and columns is None:
        kind = "gtf" if is_gtf(head) else line_format(text.name, head)
    if kind in LINE_FORMATS:
        return _from_lines(text, kind)
    if kind == "gtf":
        found = read_locations(gene_rows(text), Layout(kind, 2, 3, 4, 0, 1, 5), text.notes)
        return placed_genes(found, GENE_FORMATS[kind], text.notes)

    if kind == "columns":
        return _from_columns(_table(text, dialect | {"header": False}))
    return _from_table(text, head, kind, columns, dialect)


def _from_table(
    text: Text, head: list[str], kind: str | None, columns: Sequence[str] | None, dialect: DialectOptions
) -> GeneSets:
    """Read a table of locations, or of sets and their members."""
    notes = list(text.notes)
    if any(map(_BROWSER_LINE.match, head)):
        kind = kind or "bed"
        lines = ["" if _BROWSER_LINE.match(line) else line for line in _lines(text)]
        table = read_table(Upload(text.name, "\n".join(lines).encode()), wide=True)
    else:
        table = _table(text, dialect)
    paired = kind == "pairs" or (columns is not None and len(columns) == 2)
    layout = None if paired else find_layout(table, kind, columns, notes)
    if layout is None and not (has_set_headings(table) or columns or dialect.get("header") is not None):
        table = _table(text, dialect | {"header": False})  # A gene called T is no heading.
        if looks_headed(table):
            table = _table(text, dialect | {"header": True})
    notes = list(dict.fromkeys([*table.notes, *notes]))
    if layout is None:
        return _from_pairs(table, columns, notes, sure=paired)
    found = read_locations(table, layout, notes)
    described = f"{GENE_FORMATS[layout.kind]}, {table.format}"
    used = [layout.gene, layout.chrom, layout.start, layout.end]
    genes = placed_genes(found, described, notes, table.columns)
    return replace(genes, roles=_roles(table, ("Gene", "Chromosome", "Start", "End"), used))


def _roles(table: Table, roles: Sequence[str], places: Sequence[int | None]) -> dict[str, str]:
    return {
        table.columns[place]: role for role, place in zip(roles, places, strict=False) if place is not None
    }


def placed_genes(
    table: pd.DataFrame, described: str, notes: Sequence[Note] = (), columns: tuple[str, ...] = ()
) -> GeneSets:
    """Make `GeneSets` of a table of genes whose `chrom` still has the file's own numbers."""
    chrom, numbered = decoded(table["chrom"], table["start"])
    kept = [*COLUMNS, "strand"] if "strand" in table else COLUMNS
    table = table.assign(chrom=chrom.astype(str)).reindex(columns=kept)
    return GeneSets(table, None, described, tuple(notes), columns, numbered)


def _table(text: Text, dialect: DialectOptions) -> Table:
    given = {name: value for name, value in dialect.items() if value is not None and name != "sheet"}
    if text.sheet is not None:  # The workbook has already become text.
        given["delimiter"] = "tab"
    # A position is whole, so the comma in 39,850 marks thousands.
    return read_table(text.source, wide=True, **{"decimal": ".", **given})


def _lines(text: Text) -> list[str]:
    lines, size = [], 0
    for _, block in text.blocks():
        size += len(block)
        check_size(text.name, size, limits.MAX_HELD_BYTES)
        lines += block.split("\n")
    return lines


def _from_lines(text: Text, kind: str) -> GeneSets:
    sets = read_set_lines(_lines(text), text, kind)
    table = pd.DataFrame([(each.name, None, *each.place) for each in sets], columns=COLUMNS)
    table["chrom"] = table["chrom"].map(normal_chromosome, na_action="ignore")
    return _as_sets(table, [each.members for each in sets], text.name, GENE_FORMATS[kind], list(text.notes))


def _from_pairs(table: Table, columns: Sequence[str] | None, notes: list[Note], *, sure: bool) -> GeneSets:
    places = (
        [table.stream.find(name) for name in columns] if columns else pair_columns(table, notes, sure=sure)
    )
    names, members = (table.cells.iloc[:, place] for place in places[:2])
    if (blank := names == "").any():
        raise InputError(f"{table.name}, line {blank.idxmax():,} names no set. Name it on every row.")
    names, members = unlisted(names, members)
    usual = one_spelling(names, [])
    if len(strays := names[names != usual].unique()):
        text = f"{table.name} spells some sets in several ways, and each was kept apart: {listing(strays)}."
        notes.append(warning("set-spellings", f"{text} If they are one set, spell them alike."))
    grouped = members.groupby(names.to_numpy(), sort=False).agg(list)
    frame = pd.DataFrame({"gene": grouped.index}).reindex(columns=COLUMNS)
    used = f"Sets from {table.columns[places[0]]}, members from {table.columns[places[1]]}"
    sets = _as_sets(frame, list(grouped), table.name, f"{used}, {table.format}", notes, table.columns)
    return replace(sets, roles=_roles(table, ("Set", "Member"), places))


def _from_columns(table: Table) -> GeneSets:
    """Read a table with each set's name above its members."""
    sets = [cells.tolist() for _, cells in table.cells.items() if cells.iloc[0]]
    frame = pd.DataFrame({"gene": [cells[0] for cells in sets]}).reindex(columns=COLUMNS)
    described = f"{GENE_FORMATS['columns']}, {table.format}"
    return _as_sets(frame, [cells[1:] for cells in sets], table.name, described, list(table.notes))


def _as_sets(
    table: pd.DataFrame,
    members: list[list[str]],
    name: str,
    described: str,
    notes: list[Note],
    columns: tuple[str, ...] = (),
) -> GeneSets:
    members = [[member for member in row if not is_missing(member)] for row in members]
    distinct = [list(dict.fromkeys(row)) for row in members]
    if not any(distinct):
        raise InputError(f"{name} lists no members. Give at least one set with a member.")
    if repeats := sum(map(len, members)) - sum(map(len, distinct)):
        notes.append(
            Note(
                "repeated-members",
                f"{name}: {counted(repeats, 'member')} listed again within a set counted once.",
            )
        )
    if len(repeated := table["gene"][table["gene"].duplicated()].unique()):
        notes.append(
            Note(
                "repeated-names",
                f"{name} repeats the name {listing(repeated)}. Each line is tested on its own.",
            )
        )
    return GeneSets(table, distinct, described, tuple(notes), columns)
