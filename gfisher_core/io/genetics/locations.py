"""Which columns of a table say where each gene lies, and in which coordinates."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from gfisher_core.arrays import Array
from gfisher_core.errors import InputError, counted, listing
from gfisher_core.inputs.chromosomes import plain_chromosome
from gfisher_core.io.table.cells import is_missing, to_numbers, to_positions
from gfisher_core.io.table.stream import Table
from gfisher_core.io.table.vocabulary import key
from gfisher_core.notes import Note

LAST_POSITION = 2**32 - 1

_NAMES = {
    "gene": "genename genesymbol symbol hgncsymbol externalgenename name2 gene name region set label",
    "gene_id": "geneid ensemblgeneid genestableid entrezid entrezgeneid ensg id",
    "chrom": "chr chrom chromosome chromosomename chromosomescaffoldname seqnames seqname seqid contig",
    "start": "start genestart genestartbp startposition startpos startbp bpstart chromstart txstart begin",
    "end": "end stop geneend geneendbp endposition endpos endbp bpend stopposition chromend txend",
}
_ZERO_BASED = ("chromstart", "txstart")  # UCSC's names.
_CHROMOSOME = r"(?i)chr\w+|[0-9]{1,2}(?:\.0+)?|XY?|Y|MT?|[A-Z]{2}_?[0-9]{6}\.[0-9]+"
_DIRECTIONS = {"+": "+", "1": "+", "+1": "+", "-": "-", "-1": "-", "−": "-"}
_STRANDS = {"+", "-", ".", "1", "-1"}


@dataclass(frozen=True)
class Layout:
    kind: str
    chrom: int
    start: int
    end: int
    gene: int | None = None
    gene_id: int | None = None
    strand: int | None = None


def find_layout(
    table: Table, kind: str | None, columns: Sequence[str] | None, notes: list[Note]
) -> Layout | None:
    """Find the columns that place the genes, or return None if the table holds no locations."""
    layout = _places(table, kind, columns, notes)
    if layout is None:
        return None
    if re.search("(?i)(?<![a-z])[km]bp?(?![a-z])", heading := table.stream.names[layout.start]):
        raise InputError(f"{heading!r} in {table.name} is not in base pairs. Convert it, and rename it.")
    used = {layout.chrom, layout.start, layout.end, layout.gene, layout.gene_id}
    for place, name in enumerate(table.stream.names[:20]):
        marks = set(table.cells.iloc[:, place]) - {"."}
        if place not in used and (key(name) == "strand" or (not name and marks and marks <= {"+", "-"})):
            return replace(layout, strand=place)
    return layout


def _places(
    table: Table, kind: str | None, columns: Sequence[str] | None, notes: list[Note]
) -> Layout | None:
    named_bed = re.search(r"\.bed(\.|$)", table.name.lower()) is not None
    if columns is not None:
        gene, chrom, start, end = map(table.stream.find, columns)
        return Layout(kind or ("bed" if named_bed else "table"), chrom, start, end, gene)
    keys = [key(name) for name in table.stream.names]
    found = {
        role: next((keys.index(name) for name in names.split() if name in keys), None)
        for role, names in _NAMES.items()
    }
    match found["chrom"], found["start"], found["end"]:
        case int(chrom), int(start), int(end):
            kind = kind or ("bed" if named_bed or keys[start] in _ZERO_BASED else "table")
            spare = (k for k in range(len(keys)) if k not in (chrom, start, end) and _names_rows(table, k))
            name = next((k for k in (found["gene"], found["gene_id"], *spare) if k is not None), None)
            return Layout(
                kind, chrom, start, end, name, None if name == found["gene_id"] else found["gene_id"]
            )
    layout = _by_content(table, kind, named_bed, notes)
    if layout is None and kind is not None:
        raise InputError(
            f"{table.name} has no chromosome, start and end where the format {kind} has them: its first row "
            f"is {listing(table.cells.iloc[0].tolist(), 6)}. Choose another format, or name its columns."
        )
    if layout is not None and table.dialect.header:
        used = [table.columns[place] for place in (layout.chrom, layout.start, layout.end)]
        notes.append(
            Note(
                "columns-assumed",
                f"{table.name}: {listing(used)} were taken as the chromosome, start and end.",
            )
        )
    return layout


def _by_content(table: Table, kind: str | None, named_bed: bool, notes: list[Note]) -> Layout | None:
    """Recognise a format without headings by where its chromosomes and whole numbers stand."""
    width = len(table.columns)
    if kind in (None, "table", "bed") and _is_like_refflat(table):
        # UCSC's whole table counts from 0. The six columns that sumFREGAT takes have no such rule.
        text = f"{table.name} was read as gene, transcript, chromosome, strand, start and end, as in refFlat."
        notes.append(Note("columns-assumed", text))
        return Layout(kind or ("bed" if width > 6 else "table"), 2, 4, 5, 0, strand=3)
    if layout := _with_id_first(table, kind):
        return layout
    if width < 3 or kind == "gene-loc" or not (_is_whole(table, 1) and _is_whole(table, 2)):
        return None
    if kind is None and not (named_bed or _is_chromosome(table, 0)):
        return None
    kind = kind or ("bed" if named_bed else _bed_or_glist(table, notes))
    return Layout(kind, 0, 1, 2, 3 if width > 3 else None)


def _with_id_first(table: Table, kind: str | None) -> Layout | None:
    """Recognise ID, chromosome, start and end, which MAGMA may follow with a strand and a symbol."""
    width = len(table.columns)
    if width < 4 or not (_is_whole(table, 2) and _is_whole(table, 3)):
        return None
    if kind != "gene-loc":
        if kind not in (None, "table") or not _is_chromosome(table, 1):
            return None
        if table.dialect.header:
            return Layout("table", 1, 2, 3, 0)
    symbol = next((k for k in (4, 5) if k < width and not set(table.cells.iloc[:, k]) <= _STRANDS), None)
    return Layout("gene-loc", 1, 2, 3, *((0,) if symbol is None else (symbol, 0)))


def _bed_or_glist(table: Table, notes: list[Note]) -> str:
    if "glist" in table.name.lower():
        return "glist"
    like_ucsc = table.cells.iloc[0, 0].lower().startswith("chr") and table.dialect.delimiter == "\t"
    is_bed = like_ucsc or len(table.columns) != 4 or (table.cells.iloc[:, 1] == "0").any()
    text = (
        f"{table.name} may be BED or a PLINK glist, whose starts differ by one base. It was read as "
        f"{'BED' if is_bed else 'a glist'}: choose its format if that is wrong."
    )
    notes.append(Note("kind-assumed", text))
    return "bed" if is_bed else "glist"


def _is_like_refflat(table: Table) -> bool:
    if len(table.columns) < 6 or not set(table.cells.iloc[:200, 3]) <= {"+", "-"}:
        return False
    return _is_chromosome(table, 2) and _is_whole(table, 4) and _is_whole(table, 5)


def _is_whole(table: Table, place: int) -> bool:
    return bool(np.isfinite(to_positions(table.cells.iloc[:200, place]).values).mean() > 0.5)


def _names_rows(table: Table, place: int) -> bool:
    return not _is_whole(table, place) and 2 * table.cells.iloc[:, place].nunique() > len(table.cells)


def _is_chromosome(table: Table, place: int) -> bool:
    return bool(table.cells.iloc[:200, place].str.fullmatch(_CHROMOSOME).mean() > 0.5)


def read_locations(table: Table, layout: Layout, notes: list[Note]) -> pd.DataFrame:
    """Read the genes, with positions that are 1-based and inclusive."""
    cells = table.cells
    unplaced = cells.iloc[:, [layout.chrom, layout.start, layout.end]].map(is_missing).any(axis=1)
    if unplaced.all():
        raise InputError(f"No row of {table.name} has a chromosome, a start and an end. Fill them in.")
    if unplaced.any():
        notes.append(
            Note(
                "unplaced-genes",
                f"{table.name}: left out {counted(unplaced.sum(), 'row')} with no location, "
                f"first on line {unplaced.idxmax():,}.",
            )
        )
        cells = cells[~unplaced]
    table.stream.check_not_summary(cells.index[-1], cells.iloc[-1, layout.chrom])
    start, end = (_positions(table, cells, place) for place in (layout.start, layout.end))
    if (backwards := start > end).any():
        row = int(backwards.argmax())
        raise InputError(
            f"{table.name}, line {cells.index[row]:,} starts at {start[row]:,.0f}, after its end at "
            f"{end[row]:,.0f}. Put the smaller position first, on either strand."
        )
    frame = pd.DataFrame(
        {
            "chrom": _chromosomes(table, cells, layout.chrom),
            "start": start + (layout.kind == "bed"),
            "end": end,
        }
    )
    names = pd.Series([region_name(*row) for row in frame.itertuples(index=False)], index=frame.index)
    for role, place in (("gene_id", layout.gene_id), ("gene", layout.gene)):
        if place is not None:
            given = cells.iloc[:, place].str.replace(r"^([0-9]+)\.0$", r"\1", regex=True)  # As pandas writes.
            frame[role] = given.mask(given.isin(["", ".", "NA"]))
            names = frame[role].fillna(names)
    frame["gene"] = names
    if table.dialect.header:
        table.stream.check_not_summary(names.index[-1], names.iloc[-1])
    if layout.strand is not None:
        frame["strand"] = cells.iloc[:, layout.strand].map(_DIRECTIONS)

    if (again := frame.duplicated()).any():
        notes.append(
            Note("repeated-rows", f"{table.name}: {counted(again.sum(), 'repeated row')} counted once.")
        )
        frame = frame[~again]
    if len(repeated := frame["gene"][frame["gene"].duplicated()].unique()):
        notes.append(
            Note(
                "repeated-names",
                f"{table.name} repeats the name {listing(repeated)}. Each row is tested on its own.",
            )
        )
    return frame.reset_index(drop=True)


def region_name(chrom: str, start: float, end: float) -> str:
    return f"{chrom}:{start:.0f}-{end:.0f}"


def _chromosomes(table: Table, cells: pd.DataFrame, place: int) -> pd.Series:
    names = cells.iloc[:, place].str.normalize("NFKC")
    if (wrong := ~names.str.fullmatch(r"(?i)(chr ?)?[^\s#]\S*")).any():
        why = "is no chromosome. Write it as 22 or chr22."
        raise table.stream.refusal(wrong.idxmax(), place, names[wrong.idxmax()], why=why)
    numbers = to_numbers(names).values
    names = names.mask(np.isin(numbers, range(100)), [f"{number:.0f}" for number in numbers])
    return names.str.replace(" ", "").map(plain_chromosome)


def _positions(table: Table, cells: pd.DataFrame, place: int) -> Array:
    values = to_positions(cells.iloc[:, place]).values
    if (wrong := ~((values >= 0) & (values <= LAST_POSITION)) | (values != np.floor(values))).any():
        row = int(wrong.argmax())
        why = "is no base-pair position. Give a whole number."
        raise table.stream.refusal(cells.index[row], place, cells.iloc[row, place], why=why)
    return values
