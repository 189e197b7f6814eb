"""One sheet of an Excel workbook, as tab-separated text."""

import csv
import datetime
import io
import re
import zipfile
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from gfisher_core import limits
from gfisher_core.errors import Ambiguous, InputError, counted, listing
from gfisher_core.io.source.packing import BLOCK_BYTES, Source, Upload, byte_blocks, check_size, source_name
from gfisher_core.notes import Note

SAVE_AS = "Save the sheet as CSV."
_ERROR = re.compile(rb"""\st\s*=\s*["']e["']""")
CELL = re.compile(rb"""[\s:]r\s*=\s*["']([A-Za-z]*)(\d+)["']""")


def is_workbook(head: bytes) -> bool:
    return head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def sheet_as_text(source: Source, sheet: str | None) -> tuple[Upload, str, list[Note]]:
    """Return a sheet's text, its name, and notes."""
    name, data = source_name(source), io.BytesIO()
    for block in byte_blocks(source):
        check_size(name, data.tell() + len(block), limits.MAX_HELD_BYTES, SAVE_AS)
        data.write(block)
    try:
        _check_before_loading(data, name)
        data.seek(0)
        with CalamineWorkbook.from_filelike(data) as book:
            sheet = _choose_sheet(book, sheet, name)
            loaded = book.get_sheet_by_name(sheet)
            above, left = loaded.start or (0, 0)
            rows = loaded.to_python()
        for row, column, code in _error_cells(data, sheet):
            rows[row - above][column - left] = code
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in the library's Rust is no Exception.
        raise InputError(f"{name} cannot be read as an .xlsx workbook ({error}). {SAVE_AS}") from None

    text = io.StringIO()
    text.write("\n" * above)  # Line numbers in messages are then the sheet's row numbers.
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(map(_cell_text, row) for row in rows)
    dates = [cell for row in rows for cell in row if isinstance(cell, datetime.date)]
    note = Note(
        "dates",
        f"{name} has {counted(len(dates), 'date')} ({listing(dates, 3)}). "
        "Excel turns gene names such as SEPT2 into dates: check the labels.",
    )
    return Upload(name, text.getvalue().encode(errors="replace")), sheet, [note] if dates else []


def _error_cells(data: io.BytesIO, sheet: str) -> Iterator[tuple[int, int, str]]:
    """Yield the row, column and text of cells such as #NUM!, which the library gives as empty."""
    with zipfile.ZipFile(data) as archive:
        book, links = (
            list(ElementTree.fromstring(archive.read(path)).iter())
            for path in ("xl/workbook.xml", "xl/_rels/workbook.xml.rels")
        )
        entry = next(each for each in book if each.tag.endswith("sheet") and each.get("name") == sheet)
        link = next(value for name, value in entry.attrib.items() if name.endswith("}id"))
        target = next(each.attrib["Target"] for each in links if each.get("Id") == link)
        xml = archive.read("xl/" + target.lstrip("/").removeprefix("xl/"))
    if not _ERROR.search(xml):
        return
    row = column = 0
    for event, element in ElementTree.iterparse(io.BytesIO(xml), ("start", "end")):
        tag = element.tag.rpartition("}")[2]
        # Rows and cells need not give their places.
        if (event, tag) == ("start", "row"):
            row, column = int(element.get("r", row + 1)), 0
        elif (event, tag) == ("end", "c"):
            column = _column_number(element.get("r", "").rstrip("0123456789").encode()) or column + 1
            if element.get("t") == "e" and (code := element.findtext("{*}v")):
                yield row - 1, column - 1, code
        elif tag == "row":
            element.clear()


def _cell_text(cell: Any) -> str:
    return repr(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)


def _choose_sheet(book: CalamineWorkbook, sheet: str | None, name: str) -> str:
    if sheet is not None:
        if sheet not in book.sheet_names:
            raise InputError(f"{name} has no sheet {sheet!r}. Choose from {listing(book.sheet_names)}.")
        return sheet
    filled = [
        entry.name
        for entry in book.sheets_metadata
        if entry.typ == SheetTypeEnum.WorkSheet
        and entry.visible == SheetVisibleEnum.Visible
        and book.get_sheet_by_name(entry.name).start is not None
    ]
    if len(filled) > 1:
        message = f"{name} has several sheets ({listing(filled)}). Choose one."
        raise Ambiguous(message, "sheet", {title: title for title in filled})
    return filled[0] if filled else book.sheet_names[0]


def _check_before_loading(data: io.BytesIO, name: str) -> None:
    """Refuse a huge sheet. The library holds it as a dense grid, so a tiny file can ask for all memory."""
    if not zipfile.is_zipfile(data) or "xl/workbook.xml" not in zipfile.ZipFile(data).namelist():
        raise InputError(
            f"{name} is damaged, has a password, or is a document other than an .xlsx workbook. "
            "Save it as .xlsx or CSV."
        )
    with zipfile.ZipFile(data) as archive:
        check_size(name, sum(m.file_size for m in archive.infolist()), limits.MAX_HELD_BYTES, SAVE_AS)
        longest_text = text_cells = 0
        for member in archive.infolist():
            height, width, rows = 1, 1, 0
            for xml in _overlapping_blocks(archive, member):
                if "sharedstrings" in member.filename.lower():
                    longest_text = max(longest_text, *map(len, xml.split(b"si>")))
                text_cells += xml.count(b't="s"')
                # Cells need not give their places.
                rows += xml.count(b"<row")
                height, width = (
                    max(height, rows),
                    max(width, *(row.count(b"<c") for row in xml.split(b"<row")[1:]), 1),
                )
                if cells := CELL.findall(xml):
                    height = max(height, *(int(row[:12]) for _, row in cells))
                    width = max(width, *map(_column_number, {letters for letters, _ in cells}))
            if height * width > limits.MAX_SHEET_CELLS:
                raise InputError(
                    f"A sheet of {name} spans {height:,} rows and {width:,} columns, and the limit is "
                    f"{limits.MAX_SHEET_CELLS:,} cells. Delete stray cells, or save it as CSV."
                )
        check_size(name, longest_text * text_cells, limits.MAX_BYTES // 2, SAVE_AS)


def _overlapping_blocks(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Iterator[bytes]:
    with archive.open(member) as file:
        tail = b""
        while block := file.read(BLOCK_BYTES):
            yield tail + block
            tail = block[-64:]


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters[:8].upper()[::-1]))
