"""Bytes to lines of UTF-8, whatever the encoding and the line endings."""

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import charset_normalizer
import numpy as np

from gfisher_core import limits
from gfisher_core.errors import InputError
from gfisher_core.io.source.packing import (
    BLOCK_BYTES,
    Source,
    byte_blocks,
    first_bytes,
    is_parquet,
    rereadable,
    source_name,
)
from gfisher_core.io.source.read_ahead import ahead
from gfisher_core.io.source.workbook import is_workbook, sheet_as_text
from gfisher_core.notes import Note

TYPED_BYTES = 2**17
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
CODE_PAGES = [
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1255",
    "cp1256",
    "cp932",
    "gb18030",
    "cp949",
    "cp950",
]


# What copying brings along: a terminal's colours, and Markdown's fences and rules under a header.
_DECORATION = re.compile(r"\x1b\[[0-9;]*m|^```\w*$|^\|(?: *:?--+:? *\|)+$", re.MULTILINE)


@dataclass
class Text:
    """A file's text, which can be gone through more than once."""

    source: Source
    encoding: str
    guessed: bool
    sheet: str | None = None
    notes: list[Note] = field(default_factory=list)
    layout: str | None = None
    """What the file is, where it is no delimited text."""

    @property
    def name(self) -> str:
        return source_name(self.source)

    def note(self, code: str, text: str) -> None:
        if text not in self.notes:
            self.notes.append(Note(code, text))

    def short_lines(self) -> list[str] | None:
        """Return every line of a text that someone could have typed or pasted, or None for a longer one."""
        if len(first_bytes(self.source, TYPED_BYTES + 1)) > TYPED_BYTES:
            return None
        return [line for _, block in self.blocks() for line in block.split("\n")]

    def blocks(self) -> Iterator[tuple[int, str]]:
        """Yield runs of whole lines, joined by line feeds, each with the number of its first line."""
        line, rest = 1, ""
        for piece in self._decoded():
            text = rest + piece
            held = "\r" if text.endswith("\r") else ""  # Its line feed may open the next piece.
            text = _plain_lines(text.removesuffix(held))
            if "\0" in text:
                place = line + text.count("\n", 0, text.index("\0"))
                raise InputError(
                    f"{self.name} is not text: line {place:,} holds a zero byte. "
                    "Give a CSV, text or .xlsx file, or set its encoding."
                )
            end = _last_line_end(text)
            rest = text[end + 1 :] + held
            if len(rest) > limits.MAX_LINE_BYTES:
                raise InputError(
                    f"{self.name} has a line of more than {limits.MAX_LINE_BYTES:,} characters. "
                    "Give a table with one row on each line."
                )
            if end >= 0:
                following = line + _line_feeds(text) - text.count("\n", end) + 1
                if following - 1 > limits.MAX_LINES:
                    raise InputError(f"{self.name} has more than {limits.MAX_LINES:,} lines. Split it.")
                yield line, text[:end]
                line = following
        if rest:
            yield line, rest.removesuffix("\r")

    def _decoded(self) -> Iterator[str]:
        decoder = codecs.getincrementaldecoder(self.encoding)()
        only_ascii = True
        try:
            for block in ahead(byte_blocks(self.source)):
                # A long file may show its first accent late.
                if only_ascii and self.guessed and not block.isascii() and not _is_utf8(block):
                    self.encoding = _code_page(block)
                    decoder = codecs.getincrementaldecoder(self.encoding)()
                    self.note(
                        "encoding-guessed",
                        f"{self.name} is not UTF-8, and was read as {self.encoding}. "
                        "If its labels look wrong, set the encoding.",
                    )
                only_ascii = only_ascii and block.isascii()
                yield decoder.decode(block)
            yield decoder.decode(b"", final=True)
        except UnicodeError as error:
            before = error.object[: error.start][-30:] if isinstance(error, UnicodeDecodeError) else b""
            raise InputError(
                f"{self.name} is not valid {self.encoding} text after {before.decode('utf-8', 'ignore')!r}. "
                "Set its encoding, or save it as UTF-8."
            ) from None


def open_text(source: Source, *, encoding: str | None = None, sheet: str | None = None) -> Text:
    source = rereadable(source)
    head = first_bytes(source, 2000)
    if is_workbook(head):
        upload, sheet, notes = sheet_as_text(source, sheet)
        return Text(upload, "utf-8", guessed=False, sheet=sheet, notes=notes)
    if sheet is not None:
        raise InputError(
            f"{source_name(source)} is not a workbook, so it has no sheets. Leave the sheet unset."
        )
    if is_parquet(source):
        return Text(source, "utf-8", guessed=False, layout="Parquet")
    if encoding is None:
        marked = _marked_encoding(head)
        return Text(source, marked or "utf-8", guessed=marked is None)
    try:
        "a".encode(encoding)
    except (LookupError, ValueError):
        raise InputError(f"{encoding!r} is not an encoding. Try utf-8, utf-16 or cp1252.") from None
    return Text(source, codecs.lookup(encoding).name, guessed=False)


def read_lines(source: Source, *, encoding: str | None = None, sheet: str | None = None) -> Iterator[str]:
    """Yield every line, unpacked and decoded, without its ending. A sheet's cells are joined by tabs."""
    for _, block in open_text(source, encoding=encoding, sheet=sheet).blocks():
        yield from block.split("\n")


def _line_feeds(text: str) -> int:
    """Count the line feeds. This is twice as fast as `str.count`, and lets other threads run."""
    return int(np.count_nonzero(np.frombuffer(text.encode(errors="replace"), np.uint8) == ord("\n")))


def _plain_lines(text: str) -> str:
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    if "\x1b" in text or "`" in text or "|" in text:
        text = _DECORATION.sub("", text)
    # Byte-order marks recur where files were joined, and DOS ends a file with Ctrl-Z.
    for mark, plain in (("\ufeff", ""), ("\u200b", ""), ("\x1a", ""), ("\xa0", " ")):
        if mark in text:
            text = text.replace(mark, plain)
    return text


def _last_line_end(text: str) -> int:
    """Find the last line feed that is not inside a quoted cell. A stray quote holds back nothing."""
    end = text.rfind("\n")
    if '"' in text and text.count('"', 0, max(end, 0)) % 2:
        earlier = text.rfind("\n", 0, text.rfind('"', 0, end))
        if end - earlier < 2**16:
            return earlier
    return end


def _marked_encoding(head: bytes) -> str | None:
    for mark, encoding in MARKS.items():
        if head.startswith(mark):
            return encoding
    even, odd = head[0:2000:2], head[1:2000:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and letters.count(0) < len(letters) / 10:
            return encoding
    return None


def _is_utf8(block: bytes) -> bool:
    """Say whether a block is UTF-8, even if damaged.

    A stray byte should then be refused, and not turn every accent into two letters.
    """
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(block, final=len(block) < BLOCK_BYTES)
    bad = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - bad >= 2 * bad


def _code_page(block: bytes) -> str:
    # Detection is unreliable on a few accents among Latin letters, and those are nearly always Western.
    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", block):
        return "cp1252"
    lines = [line for line in block.splitlines() if not line.isascii()]
    best = charset_normalizer.from_bytes(b"\n".join(lines[:200])[: 2**16], cp_isolation=CODE_PAGES).best()
    return best.encoding if best else "latin-1"
