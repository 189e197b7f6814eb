"""The one folder from which the dashboard may read files where they lie."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from gfisher_core.errors import InputError
from gfisher_core.io.source.packing import StoredFile, stamp_of
from gfisher_core.limits import DATA_VARIABLE

MOST_FILES = 2000
_DEPTH = 3
_MOST_FOLDERS = 200


def unresolved(path: Path) -> Path:
    """Make a path absolute. Unlike `Path.resolve`, this leaves a mapped drive as its letter."""
    return Path(os.path.abspath(path))  # noqa: PTH100


@dataclass(frozen=True)
class DataFolder:
    path: Path

    @classmethod
    def offered(cls) -> Self | None:
        """Return the folder, or None unless whoever started the server named one."""
        named = os.environ.get(DATA_VARIABLE)
        return cls(unresolved(Path(named).expanduser())) if named else None

    def names(self) -> list[str]:
        """List its files and its subfolders', nearest first, except those that are hidden or lead outside."""
        found: list[str] = []
        folders = [Path()]
        for folder in folders:
            try:
                entries = sorted(os.scandir(self.path / folder), key=lambda entry: entry.name.casefold())
            except OSError:
                continue
            for entry in entries:
                if entry.name.startswith(".") or not entry.name.isprintable():
                    continue
                if entry.is_dir(follow_symlinks=False):
                    if len(folder.parts) < _DEPTH and len(folders) < _MOST_FOLDERS:
                        folders.append(folder / entry.name)
                elif entry.is_file(follow_symlinks=False) or self.holds(Path(entry.path)):
                    found.append((folder / entry.name).as_posix())
                if len(found) == MOST_FILES:
                    return found
        return found

    def holds(self, path: Path) -> bool:
        """Say whether this is a file in the folder, once every link is followed."""
        real = Path(os.path.realpath(path))
        return real.is_relative_to(os.path.realpath(self.path)) and real.is_file()

    def file(self, name: str) -> StoredFile:
        """Return a file by its name. Names are only looked up in the listing, so none can lead elsewhere."""
        if name not in self.names():
            raise InputError(
                f"{name[:80]} is not in the data folder, {self.path}. Put it there, or choose another."
            )
        # The stamp is that of the file to which a link leads now, so one that is redirected is not read.
        path = self.path / name
        return StoredFile(name, b"", path, stamp_of(path))
