"""Where bytes come from: a path or an upload, packed or not."""

import bz2
import io
import lzma
import os
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any

import pyarrow as pa

from gfisher_core import limits
from gfisher_core.errors import InputError, listing
from gfisher_core.io.source.parquet import ParquetText

BLOCK_BYTES = 2**22
# zipfile raises RuntimeError for a password, and NotImplementedError (one of its kind) for an unknown method.
DAMAGE = (OSError, EOFError, ValueError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
DEFLATE_BEST_RATIO = 1032
_GZIP = 16 + zlib.MAX_WBITS
_PACKED_BYTES = 2**18
# The empty block that ends a bgzip file (SAM specification, section 4.1.2), without its final zeros.
_BGZIP_END = bytes.fromhex("1f8b08040000000000ff0600424302001b0003")
# The mark, and the first byte of a page header. A table of text may begin with the chromosome PAR1.
_PARQUET = b"PAR1\x15"


@dataclass(frozen=True)
class Upload:
    """A file held in memory: an upload, or pasted text encoded as UTF-8."""

    name: str
    data: bytes = field(repr=False)


@dataclass(frozen=True)
class StoredFile(Upload):
    """A visitor's choice from the data folder. It has no `data`, and is read where it lies."""

    path: Path
    stamp: tuple[int, ...]

    @property
    def changed(self) -> bool:
        return stamp_of(self.path) != self.stamp


Source = str | os.PathLike[str] | Upload


def stamp_of(path: Path) -> tuple[int, ...]:
    """Return a file's identity, which changes once the file is edited, replaced or removed."""
    try:
        found = path.stat()
    except OSError:
        return ()
    return found.st_ino, found.st_size, found.st_mtime_ns


def source_name(source: Source) -> str:
    if isinstance(source, Upload):
        return source.name
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"A {type(source).__name__} is not a file. Give a path or an Upload.")
    return Path(source).name or str(source)


def rereadable(source: Source) -> Source:
    """Drain a pipe into memory, since readers look at a file's head first. Leave any other source."""
    name = source_name(source)
    if isinstance(source, Upload):
        return source
    with _opened(source) as file:
        if Path(source).is_file():
            return source
        data = bytearray()
        while block := file.read(BLOCK_BYTES):
            data += block
            check_size(name, len(data), limits.MAX_HELD_BYTES, "Save it as a file and give its path.")
    return Upload(name, bytes(data))


def check_size(name: str, size: int, most: int, advice: str = "Keep only the rows that you need.") -> None:
    if size > most:
        raise InputError(f"{name} unpacks to more than the limit of {most / 2**20:,.0f} MB. {advice}")


def byte_blocks(source: Source, size: int | None = None) -> Iterator[bytes]:
    """Yield the unpacked content. A workbook is left packed, and Parquet becomes tab-separated text."""
    name = source_name(source)
    with _opened(source) as file, ExitStack() as stack:
        packed = file.seek(0, io.SEEK_END)
        most = min(limits.MAX_BYTES, max(limits.MAX_HELD_BYTES, limits.MAX_PACKING * packed))
        stream, declared = _unpacked(file, packed, name, stack)
        check_size(name, declared, most)
        total = 0
        while block := stream.read(size or BLOCK_BYTES):
            total += len(block)
            check_size(name, total, most)
            yield block


def first_bytes(source: Source, size: int | None = None) -> bytes:
    return next(byte_blocks(source, size), b"")


def is_parquet(source: Source) -> bool:
    with _opened(source) as file:
        return file.read(len(_PARQUET)) == _PARQUET


@contextmanager
def _opened(source: Source) -> Iterator[IO[bytes]]:
    if isinstance(source, StoredFile):
        if source.changed:
            raise InputError(f"{source.name} has changed since it was chosen. Choose it again.")
        source = source.path
    with ExitStack() as stack:
        try:
            file: IO[bytes] = (
                io.BytesIO(source.data)
                if isinstance(source, Upload)
                else stack.enter_context(Path(source).open("rb"))
            )
        except IsADirectoryError:
            raise InputError(f"{source} is a folder. Give the path of a file in it.") from None
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", None) or error
            raise InputError(f"{source} cannot be opened ({reason}). Check the path.") from None
        try:
            yield file
        except InputError:
            raise
        except (*DAMAGE, pa.ArrowException) as error:
            raise InputError(
                f"{source_name(source)} is damaged or cut short ({error}). Copy or save it again."
            ) from None


def _unpacked(file: IO[bytes], size: int, name: str, stack: ExitStack) -> tuple[Any, int]:
    """Return a stream of the content, and the size that the container declares for it."""
    file.seek(max(size - 4, 0))
    trailer = int.from_bytes(file.read(4), "little")
    file.seek(0)
    magic = file.read(10)
    file.seek(0)
    if magic.startswith(b"\x1f\x8b"):
        _check_bgzip_end(file, size, name)
        # The trailer of a truncated file is noise, and most noise is more than deflate can reach.
        declared = trailer if trailer <= DEFLATE_BEST_RATIO * size else 0
        return _Gunzip(file), declared
    if magic.startswith(b"BZh") and magic[4:] == b"1AY&SY":
        return stack.enter_context(bz2.BZ2File(file)), 0
    if magic.startswith(b"\xfd7zXZ"):
        return stack.enter_context(lzma.LZMAFile(file)), 0
    if magic.startswith(b"\x28\xb5\x2f\xfd"):
        return stack.enter_context(pa.CompressedInputStream(file, "zstd")), 0
    if magic.startswith(_PARQUET):
        return ParquetText(file, name), 0
    if magic.startswith(b"PK\x03\x04"):
        archive = stack.enter_context(zipfile.ZipFile(file))
        if not {"[Content_Types].xml", "mimetype", "format.npy"} & set(archive.namelist()):
            member = _only_member(archive, name)
            return stack.enter_context(archive.open(member)), member.file_size
        file.seek(0)
    return file, size


def _check_bgzip_end(file: IO[bytes], size: int, name: str) -> None:
    """Refuse a bgzip file without its end marker. Cut between two blocks, it would unpack with no error."""
    is_bgzip = file.read(16)[10:] == _BGZIP_END[10:16]
    file.seek(max(size - 2**16, 0))
    if is_bgzip and not file.read().rstrip(b"\0").endswith(_BGZIP_END):
        raise InputError(
            f"{name} seems to be cut short: it lacks the marker that ends a bgzip file. Download or copy it "
            "again. If you know that it is whole, unpack it with gzip and give the result."
        )
    file.seek(0)


class _Gunzip:
    """Unpacks in large steps. The gzip module's small ones take twice as long, and hold up other threads."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self._packed = file, b""
        self._member = zlib.decompressobj(_GZIP)

    def read(self, size: int) -> bytes:
        pieces = []
        while size:
            packed = self._packed or self._file.read(_PACKED_BYTES)
            if self._member.eof:
                # bgzip writes many members, and some programs pad the last with zeros.
                self._packed = packed.lstrip(b"\0")
                if not packed:
                    break
                if self._packed:
                    self._member = zlib.decompressobj(_GZIP)
                continue
            pieces.append(self._member.decompress(packed, size))
            if not (packed or pieces[-1] or self._member.eof):
                raise EOFError("it ends before its end-of-stream marker")
            self._packed = self._member.unused_data if self._member.eof else self._member.unconsumed_tail
            size -= len(pieces[-1])
        return b"".join(pieces)


def _only_member(archive: zipfile.ZipFile, name: str) -> zipfile.ZipInfo:
    members = [m for m in archive.infolist() if not m.filename.endswith("/") and "__MACOSX" not in m.filename]
    if len(members) != 1:
        held = listing([member.filename for member in members]) or "nothing"
        raise InputError(f"{name} is an archive that holds {held}. Unpack it and give one file.")
    return members[0]
