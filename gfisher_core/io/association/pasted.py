"""Turns values that were typed, or copied from a console or a paper, into the table that they stand for."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import takewhile
from typing import Unpack

import pandas as pd

from gfisher_core.errors import InputError
from gfisher_core.io.association.columns import Columns
from gfisher_core.io.association.gwas_vcf import unpacked_studies
from gfisher_core.io.association.measure import offers
from gfisher_core.io.association.printed import (
    NUMBER,
    STATEMENT,
    plain_symbols,
    statements_as_rows,
    with_p_named,
)
from gfisher_core.io.source.packing import Source, Upload, first_bytes, rereadable, source_name
from gfisher_core.io.source.text import Text, open_text
from gfisher_core.io.table.aligned import aligned_rows, is_rule
from gfisher_core.io.table.cells import BOUND, STARS, is_missing, is_number, is_number_like
from gfisher_core.io.table.dialect import Dialect, DialectOptions, find_decimal
from gfisher_core.io.table.rows import ONE_COLUMN, SPACES
from gfisher_core.io.table.stream import (
    TableStream,
    note_footnotes,
    open_table,
    unused_numbers,
    without_footnotes,
)
from gfisher_core.io.table.vocabulary import ROLES, is_known, key

# R's c(…), a Python list or array, and R's printed [1] ….
_BRACKETS = re.compile(rb"\s*(?:c\(|(?:np\.)?array\(\[|[\[({])([^\[\](){}]*)[\])}]+\s*")
_PRINTED = re.compile(rb"^ *\[[0-9]+\] ", re.MULTILINE)
_MOST_ROWS = 6
_P_VALUE = re.compile(r"(?i)\bp[ ]+val(?:ue)?s?\b")
_LABELLED = re.compile(rf"([^\W\d][^,;:=\t]{{0,80}}?) ?[ :=(] ?({NUMBER}[{STARS}]*)\)?\.?")


def open_pasted(source: Source, dialect: DialectOptions) -> TableStream:
    """Open a file or pasted text as a table with one input in each row."""
    source = _unwrapped(rereadable(source))
    table = None
    with suppress(InputError):  # Text that is no table may still be read below.
        table = open_table(source, **dialect)
    if table and Columns(table := unpacked_studies(table)).program:
        return table
    text = (
        open_text(source, encoding=dialect.get("encoding"), sheet=dialect.get("sheet"))
        if table is None
        else replace(table.text, notes=[])
    )
    lines = [plain_symbols(line.strip()) for line in text.short_lines() or () if line.strip()]
    said = _as_statements(table, lines) if lines else []
    if _states_results(without_footnotes(said)[0]) and not (table and _is_headed(table)):
        rows = statements_as_rows(text, said, dialect.get("decimal"))
        text.layout = "Results in running text"
        return _rewritten(
            text, rows, Dialect(ONE_COLUMN, ".", text.encoding, False, text.sheet), ".", header=True
        )
    if dialect.get("delimiter") in (None, SPACES, "space") and (worded := _worded(text, lines)):
        rows, header = worded
        decimal = dialect.get("decimal") or find_decimal(rows, SPACES, text.name)
        return _rewritten(
            text, rows, Dialect(SPACES, decimal, text.encoding, header, text.sheet), decimal, header=header
        )
    if dialect.get("delimiter") in (None, SPACES, "space") and (printed := _from_console(text, table)):
        return printed
    return _upright(table or open_table(source, **dialect))


def _from_console(text: Text, table: TableStream | None) -> TableStream | None:
    """Read a table by its alignment, if its rows do not fit the header when split at every space."""
    if table and table.dialect.delimiter != SPACES:
        return None
    if (
        table
        and table.dialect.header
        and (table.head.widths == len(table.names)).all()
        and all(table.names[1:])
    ):
        return None
    lines = [line.rstrip() for line in text.short_lines() or () if line.strip() and not is_rule(line)]
    lines, footnotes = without_footnotes([line.replace("|", " ") for line in lines])
    for top in range(min(len(lines) - 1, _MOST_ROWS)):
        rows = aligned_rows(lines[top:])
        if rows and any(key(name) in ROLES["p"] for name in rows[0]):
            note_footnotes(text, footnotes)
            if top:
                text.note("title-lines", f"{text.name}: passed over the title{unused_numbers(lines[:top])}.")
            decimal = find_decimal(rows, SPACES, text.name)
            text.layout = "Aligned columns, as a console prints them"
            written = Dialect(SPACES, decimal, text.encoding, True, text.sheet)
            return _rewritten(text, rows, written, decimal, header=True)
    return None


def _is_headed(table: TableStream) -> bool:
    """Say whether a header announces the evidence, so that a cell such as p < .001 is just that row's."""
    names = table.names
    if not table.dialect.header or STATEMENT.search(" ".join(names)) or any(map(is_number, names)):
        return False
    spaced = table.dialect.delimiter == SPACES and "=" in table.head.cells.to_pylist()
    columns = Columns(table)
    return not spaced and any(
        columns.is_numeric(each.column) or _has_bounds(table, each.column)
        for each in offers(columns).values()
    )


def _as_statements(table: TableStream | None, lines: list[str]) -> list[str]:
    """Return the lines with the symbols that a sentence, or a header such as t(58), leaves out."""
    if table is None or not table.dialect.header or STATEMENT.search(" ".join(table.names)):
        return [with_p_named(lines[0])] if len(lines) == 1 else lines
    keys = Columns(table).keys
    for place, name in enumerate(table.names):
        paired_df = keys[place] == "f" and "df" in keys
        if paired_df or ("(" in name and STATEMENT.fullmatch(f"{name} = 1")):
            rows = [block.row(k) for block in table.blocks(ragged=True) for k in range(len(block))]
            df = keys.index("df") if paired_df else place
            if all(len(row) > max(df, place) and is_number(row[place]) for row in rows):
                symbols = [f"{name}({row[df].strip('()')})" if paired_df else name for row in rows]
                labels = [
                    " ".join(cell for k, cell in enumerate(row) if k not in (place, df)) for row in rows
                ]
                return [
                    f"{label} {symbol} = {row[place]}"
                    for label, symbol, row in zip(labels, symbols, rows, strict=True)
                ]
    return lines


def _states_results(lines: list[str]) -> bool:
    found = (each for line in lines if not line.startswith("#") for each in STATEMENT.finditer(line))
    return any(each["value"] and not (each["n"] or each["df"]) for each in found)


def _has_bounds(table: TableStream, place: int) -> bool:
    return any(map(BOUND.fullmatch, table.head.column(place).to_pylist()))


def _worded(text: Text, lines: list[str]) -> tuple[list[list[str]], bool] | None:
    """Split rows whose labels have several words or end in a colon, and say if the first is a header."""
    lines, footnotes = without_footnotes(lines)
    items = [
        _LABELLED.fullmatch(item)
        for line in lines
        for item in re.split(r" ?; ?|, | and (?=\D)", line.rstrip(",;"))
    ]
    if (
        items
        and all(items)
        and (len(items) > len(lines) or any(re.search(r"[:=(] ?\S+$", line) for line in lines))
    ):
        rows, header = [[item[1], item[2]] for item in items if item], False
        if any(_is_fraction(word) for label, _ in rows for word in label.split()) or any(
            is_known(row[0]) for row in rows
        ):
            return None
    elif found := _with_spaces(lines):
        rows, header = found
    else:
        return None
    note_footnotes(text, footnotes)
    return rows, header


def _is_fraction(word: str) -> bool:
    return is_number_like(word) and not word.rstrip(".").isdigit()


def _with_spaces(lines: list[str]) -> tuple[list[list[str]], bool] | None:
    """Split each line into a label of several words and its values, and say if the first is a header."""
    if not lines or any(re.search(r'[\t;|"#]|\D,|,\D', line) for line in lines):
        return None
    rows = [re.sub(r"([<>≤≥]) ", r"\1", _P_VALUE.sub("p-value", line)).split() for line in lines]
    header = _closing_values(rows[0]) == 0 and len(rows) > 1 and is_known(rows[0][-1])
    serial = _are_serial(rows, header=header)
    width = min(map(_closing_values, rows[header:])) - serial
    if width < 1:
        return None
    labels, heading = [row[:-width] for row in rows[header:]], rows[0][:-width] if header else None
    if not _are_phrases(labels, heading, serial=serial):
        return None
    return [[" ".join(row[:-width]).rstrip(":"), *row[-width:]] for row in rows], header


def _closing_values(row: list[str]) -> int:
    """Count the values that end a row. Its first word is never one."""
    return len(list(takewhile(_is_value, row[:0:-1])))


def _are_serial(rows: list[list[str]], *, header: bool) -> bool:
    """Say whether the rows open as Study 1, Study 2 and so on, so that the number belongs to the label."""
    if len(rows) < 2 or (header and len(rows[0]) == len(rows[-1])):
        return False
    word = rows[-1][0]
    return word.isalpha() and all(
        len(row) > 1 and row[0] == word and row[1].isdigit() for row in rows[header:]
    )


def _are_phrases(labels: list[list[str]], heading: list[str] | None, *, serial: bool) -> bool:
    """Say whether the words before the values are one label, and not columns of their own such as alleles."""
    words, lengths = [word for label in labels for word in label], set(map(len, labels))
    if max(lengths) < 2 or any(map(_is_fraction, words)):
        return False
    if heading is not None:
        return bool(heading) and lengths != {len(heading)} and not any(map(is_known, heading[1:]))
    ordinary = all(word.isalpha() and not re.fullmatch("[ACGT]+", word) for word in words)
    return len(lengths) > 1 or ordinary or serial


def _rewritten(
    text: Text, rows: Iterable[Sequence[str]], written: Dialect, decimal: str, *, header: bool
) -> TableStream:
    out = io.StringIO()
    csv.writer(out, delimiter="\t", lineterminator="\n").writerows(rows)
    table = open_table(
        Upload(text.name, out.getvalue().encode()), delimiter="\t", decimal=decimal, header=header
    )
    table.text.notes[:0], table.text.layout = text.notes, text.layout
    return replace(table, written=written)


def _unwrapped(source: Source) -> Source:
    """Reduce a list that was copied from a console to its bare values."""
    head = first_bytes(source)
    if len(head) < 2**20:
        if inside := _BRACKETS.fullmatch(head):
            return Upload(source_name(source), b" ".join(inside[1].split()))
        if _PRINTED.match(head):
            return Upload(source_name(source), b" ".join(_PRINTED.sub(b"", head).split()))
    return source


def _upright(table: TableStream) -> TableStream:
    """Turn a table that has its inputs along its rows, or return any other as it is."""
    width = len(table.columns)
    if width < 2 or len(table.head) > _MOST_ROWS or table.head.widths.sum() > 50_000:
        return table
    rows = [table.head.row(place)[:width] for place in range(len(table.head))]
    kinds = {each.kind for measure in offers(Columns(table)).values() for each in measure.sources}
    headed = width > 2 and not kinds and _open_with_headings(rows)
    if not (headed or ("p" not in kinds and _is_line_of_values(table, rows))):
        return table

    sum(1 for _ in table.blocks())  # Refuses rows of unequal length.
    if table.dialect.header:
        rows.insert(0, ["label", *table.names[1:]] if headed else list(table.names))
    turned = zip(*([cell or "NA" for cell in row] + ["NA"] * (width - len(row)) for row in rows), strict=True)
    return _rewritten(table.text, turned, table.dialect, table.dialect.decimal, header=headed)


def _is_value(cell: str) -> bool:
    return is_number_like(cell) or is_missing(cell)


def _open_with_headings(rows: list[list[str]]) -> bool:
    """Say whether each row is a heading of its own, such as p or weight, and then values."""
    distinct = len({row[0] for row in rows}) == len(rows)
    return distinct and all(is_known(row[0]) and all(map(_is_value, row[1:])) for row in rows)


def _is_line_of_values(table: TableStream, rows: list[list[str]]) -> bool:
    # Headings such as x, y, z are labels, though one of them is also a kind of evidence.
    if len(rows) > 1 or 2 * sum(map(is_known, table.names)) >= len(table.names):
        return False
    return all(map(_is_value, rows[0] if table.dialect.header else rows[0][:1]))


def first_evidence_rows(source: Source, **dialect: Unpack[DialectOptions]) -> pd.DataFrame:
    """Return the first rows of evidence as they are written, or no rows if not even those can be read."""
    try:
        return open_pasted(source, dialect).first_rows()
    except InputError:
        return pd.DataFrame()
