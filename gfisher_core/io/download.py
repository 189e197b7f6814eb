"""Fetches a public reference panel into the data folder. Nothing here runs unless the user asks for it."""

import shutil
import tarfile
import tempfile
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from gfisher_core.errors import InputError
from gfisher_core.parallel import Progress

_RECORD = "https://zenodo.org/records/10515792/files/"
_TIMEOUT_SECONDS = 60
# A panel unpacks to about five times its size. Anything far beyond that is not the panel.
_USUAL_PACKING, _MOST_PACKING = 6, 40


class PublicPanel(NamedTuple):
    """A reference panel that is published as one archive, with a set of PLINK files for each autosome."""

    people: str
    url: str
    size: int
    md5: str
    stem: str
    """What its files' names share before the chromosome. It also names its folder."""

    @property
    def prefix(self) -> str:
        """The panel's name within the data folder, as --panel takes it."""
        return f"{self.stem}/{self.stem}.@"

    @property
    def files(self) -> set[str]:
        return {
            f"{self.stem}.{number}.{ending}" for number in range(1, 23) for ending in ("bed", "bim", "fam")
        }

    @property
    def offer(self) -> str:
        """A sentence that names its source and its size, to be shown before anything is fetched."""
        return (
            f"1000 Genomes phase 3, {self.people}, on GRCh37: {self.size / 1e6:,.0f} MB from {self.url}, "
            f"which needs about {_USUAL_PACKING * self.size / 1e9:.1f} GB of disk once it is unpacked."
        )

    def is_in(self, folder: Path) -> bool:
        """Say whether all of its files are in a data folder already."""
        return all((folder / self.stem / name).is_file() for name in self.files)


PUBLIC_PANELS = {
    "eur": PublicPanel(
        "European ancestry",
        f"{_RECORD}1000G_Phase3_plinkfiles.tgz",
        288_277_344,
        "a7773ab485827b533cb300c76356d76b",
        "1000G.EUR.QC",
    ),
    "eas": PublicPanel(
        "East Asian ancestry",
        f"{_RECORD}1000G_Phase3_EAS_plinkfiles.tgz",
        322_780_480,
        "abf52fba6416622ea0757ca9aca51a87",
        "1000G.EAS.QC",
    ),
}


def download_panel(panel: PublicPanel, folder: Path, progress: Progress | None = None) -> None:
    """Fetch, verify and unpack a panel, calling `progress` with the bytes so far and in all.

    The work is done in a hidden folder, which is renamed only when the panel is whole.
    """
    import pooch  # It is slow to import, and nothing else needs it.

    target = folder / panel.stem
    by_hand = f"You can fetch {panel.url} by hand, and unpack it into {folder}."
    if panel.is_in(folder):
        return
    if target.exists():
        raise InputError(
            f"{target} is there already, but is not the whole panel. Move it away, and try again."
        )
    try:
        needed = (_USUAL_PACKING + 1) * panel.size
        if (free := shutil.disk_usage(folder).free) < needed:
            raise InputError(
                f"The disk has {free / 1e9:.1f} GB free, and the panel needs {needed / 1e9:.1f} GB."
            )
        with tempfile.TemporaryDirectory(prefix=".download-", dir=folder) as scratch:
            pooch.get_logger().setLevel("WARNING")
            fetch = pooch.HTTPDownloader(
                progressbar=_Counter(panel.size, progress), chunk_size=2**18, timeout=_TIMEOUT_SECONDS
            )
            try:
                archive = pooch.retrieve(
                    panel.url, f"md5:{panel.md5}", "panel.tgz", scratch, downloader=fetch
                )
            except ValueError as error:
                if isinstance(error, InputError) or "hash" not in str(error):
                    raise
                raise InputError(
                    "What arrived does not have the panel's checksum, and was deleted."
                ) from None
            _unpack(Path(archive), panel, Path(scratch, panel.stem))
            Path(scratch, panel.stem).rename(target)
    except InputError as error:
        raise InputError(f"{error} {by_hand}") from None
    except (OSError, tarfile.TarError, EOFError) as error:
        reason = getattr(error, "strerror", None) or "the connection failed or the file is damaged"
        raise InputError(f"The panel could not be fetched: {reason}. Nothing was kept. {by_hand}") from error


def _unpack(archive: Path, panel: PublicPanel, folder: Path) -> None:
    """Write the expected files into a new folder.

    No path in the archive is ever used, and no link followed.
    """
    folder.mkdir()
    wanted, room = panel.files, _MOST_PACKING * panel.size
    with tarfile.open(archive) as members:
        for member in members:
            name = PurePosixPath(member.name).name
            if member.isfile() and name in wanted and (content := members.extractfile(member)):
                room -= member.size
                if room < 0:
                    raise InputError("The archive unpacks to far more than a panel does.")
                wanted.remove(name)
                with (folder / name).open("wb") as file:
                    shutil.copyfileobj(content, file)
    if wanted:
        raise InputError(f"The archive lacks {min(wanted)}.")


class _Counter:
    """Counts the bytes that arrive, in the form of the progress bar that pooch expects."""

    def __init__(self, size: int, progress: Progress | None) -> None:
        self.total, self._size, self._done, self._progress = size, size, 0, progress

    def update(self, count: int) -> None:
        self._done += count
        if self._done > 2 * self._size + 2**20:
            raise InputError("Far more arrived than the panel's size, so it was deleted.")
        if self._progress:
            self._progress(min(self._done, self._size), self._size)

    def reset(self) -> None:
        self._done = 0

    def close(self) -> None:
        """There is nothing to close."""
