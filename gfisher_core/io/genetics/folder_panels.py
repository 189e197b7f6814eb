"""The reference panels among the files of the data folder."""

import re
from collections import Counter
from collections.abc import Iterable

from gfisher_core.errors import InputError
from gfisher_core.io.genetics.panel import ENDING, Panel, file_sets, read_panel
from gfisher_core.io.source.data_folder import DataFolder

_NUMBER = re.compile(r"(?<![0-9])[0-9]{1,2}(?![0-9])|(?<![A-Z])(?:XY?|Y|MT)(?![A-Za-z])")


def panel_prefixes(names: Iterable[str]) -> list[str]:
    """List the panels among these files, with ref.@ for any sets that differ only by chromosome."""
    stems = list(dict.fromkeys(ENDING.sub("", name) for name in names if name.endswith((".fam", ".psam"))))
    shapes = {
        stem: {
            f"{stem[: part.start()]}@{stem[part.end() :]}"
            for part in _NUMBER.finditer(stem, stem.rfind("/") + 1)
        }
        for stem in stems
    }
    shared = Counter(shape for own in shapes.values() for shape in own)
    return [*sorted(shape for shape, sets in shared.items() if sets > 1), *stems]


def panel_in(folder: DataFolder, prefix: str) -> Panel:
    """Open one of the folder's `panel_prefixes`. None of its files may lead outside the folder."""
    if prefix not in panel_prefixes(folder.names()) or not all(
        folder.holds(path) for paths in file_sets(folder.path / prefix) for path in paths
    ):
        raise InputError(
            f"The panel {prefix[:80]} is not in the data folder, {folder.path}. Put its files there, and "
            "not links to them."
        )
    return read_panel(folder.path / prefix)


def without_panels(names: list[str]) -> list[str]:
    """Drop the panels' files. A .bed of gene locations stays, since it has no .fam beside it."""
    stems = set(panel_prefixes(names))
    return [name for name in names if not (ENDING.search(name) and ENDING.sub("", name) in stems)]
