"""A visitor's reference panel, which must be on disk to be read lazily."""

import re
import shutil
import tempfile
import weakref
from pathlib import Path
from typing import NamedTuple

import streamlit as st

from gfisher_core.errors import InputError, listing
from gfisher_core.io import (
    EXTENSIONS,
    PGEN_EXTENSIONS,
    PREVIEW_ROWS,
    Panel,
    Upload,
    conversion,
    panel_in,
    panel_prefixes,
    read_panel,
)
from pages.parts import uploads
from pages.parts.escaping import markdown_text
from pages.parts.folder_choice import required_folder
from pages.parts.genes.panel_download import offer_download
from pages.parts.state import UserInput
from pages.parts.uploads import Description, Role


class PanelFolder:
    """A temporary folder for uploaded panel files. It is removed when nobody holds it, and at exit."""

    def __init__(self) -> None:
        self.path = Path(tempfile.mkdtemp(prefix="gfisher-"))
        self.sets: list[dict[str, str]] = []
        """For each file set, the visitor's own name of each file, which never becomes part of a path."""
        self.panel: Panel | None = None
        self.stored_bytes = 0
        weakref.finalize(self, shutil.rmtree, self.path, ignore_errors=True)

    def add(self, files: list[Upload]) -> None:
        """Store files. Two .bed files that arrive together are two chromosomes', and a later one replaces."""
        parts = [_parts(file.name) for file in files]
        several = len(self.sets) > 1 or len({extension for _, extension in parts}) < len(parts)
        for file, (stem, extension) in zip(files, parts, strict=True):
            own = [k for k, names in enumerate(self.sets) if not several or stem in _stems(names)]
            if not own:
                self.sets.append({})
            number = own[0] if own else len(self.sets) - 1
            try:
                (self.path / f"panel.{number + 1}{extension}").write_bytes(file.data)
            except OSError as error:
                raise InputError(
                    f"The panel cannot be stored ({error.strerror}). Use the command line."
                ) from None
            self.sets[number][extension] = file.name
        self.stored_bytes = sum(path.stat().st_size for path in self.path.iterdir())

    @property
    def absent(self) -> list[str]:
        """List the files that are still needed."""
        return [
            (min(_stems(names), default="") if len(self.sets) > 1 else "") + extension
            for names in self.sets
            for extension in (PGEN_EXTENSIONS if set(names) & set(PGEN_EXTENSIONS) else EXTENSIONS)
            if extension not in names
        ]

    @property
    def prefix(self) -> str:
        """Return the panel's prefix as the visitor would give it to a command."""
        stems = [_parts(names.get(".bed") or names[".pgen"])[0] for names in self.sets]
        if len(stems) == 1:
            return stems[0]
        # The first word in which the names differ is the chromosome.
        words = [re.findall(r"[0-9]+|XY?|Y|MT?|.", stem) for stem in stems]
        differs = [len(set(column)) > 1 for column in zip(*words, strict=False)]
        place = differs.index(True) if any(differs) else len(differs)
        return "".join([*words[0][:place], "@", *words[0][place + 1 :]])


class ChosenPanel(NamedTuple):
    """A panel that is read where it lies, in the data folder."""

    panel: Panel


def _parts(name: str) -> tuple[str, str]:
    stem, dot, ending = (name[:-4] if name.endswith(".pvar.zst") else name).rpartition(".")
    if (extension := dot + ending.lower()) not in (*EXTENSIONS, *PGEN_EXTENSIONS):
        raise conversion(name) or InputError(
            f"{name} is not a .bed, .bim or .fam file. Give those three, unpacked."
        )
    return stem, extension


def _stems(names: dict[str, str]) -> set[str]:
    return {_parts(name)[0] for name in names.values()}


PANEL = Role(
    "panel",
    "Reference panel",
    "Give PLINK's .bed, .bim and .fam files (or .pgen, .pvar and .psam), for people with the same ancestry "
    "as your study. If each chromosome has its own files, upload them together. 1000 Genomes is the usual "
    "choice. Uploads are deleted soon after you leave.",
    read_panel,
    {},
    lambda panel: Description(
        f"{panel.genotypes.people:,} people", panel.format, panel.rows.head(PREVIEW_ROWS)
    ),
)


def take_panel() -> Panel | None:
    """Draw the uploader, and return the panel in use."""
    slot = PANEL.slot
    files, chosen = uploads.upload_or_choice(
        PANEL.name, PANEL.label, PANEL.help, panel_prefixes, accept_multiple_files=True
    )
    if not (files or chosen or slot.accepted):
        chosen = offer_download()
    if files:
        with st.spinner("Reading…", show_time=True):
            _add(files)
    elif chosen:
        _choose(chosen)
    elif (given := slot.accepted) and isinstance(given.value, ChosenPanel) and given.value.panel.changed:
        PANEL.accept(None)
        _choose(given.name)
        st.toast(f"{markdown_text(given.name)} has changed, and was read again.")
    if slot.refused and slot.refusal is None:
        folder = slot.refused.value
        got = listing([name for names in folder.sets for name in names.values()])
        absent = [
            name if name in (*EXTENSIONS, *PGEN_EXTENSIONS) else markdown_text(name) for name in folder.absent
        ]
        st.info(f"Got {markdown_text(got)}. Now add its {' and '.join(absent)}.")
    uploads.refusal(PANEL)
    panel = slot.accepted.value.panel if slot.accepted else None
    uploads.review(PANEL, panel)
    return panel


def _choose(prefix: str) -> None:
    try:
        with st.spinner("Reading…", show_time=True):
            PANEL.accept(UserInput(prefix, value=ChosenPanel(panel_in(required_folder(), prefix))))
    except InputError as error:
        PANEL.refuse(UserInput(prefix), error)


def _add(files: list[Upload]) -> None:
    """Add uploaded files. A refused panel keeps its folder, so that one wrong file can be replaced alone."""
    pending = PANEL.slot.refused
    if pending is None or pending.value is None:
        pending = UserInput("The new panel", value=PanelFolder())
    folder = pending.value
    try:
        folder.add(files)
        if folder.absent:
            PANEL.refuse(pending)
        else:
            folder.panel = read_panel(folder.path / "panel.@")
            PANEL.accept(UserInput(folder.prefix, value=folder))
    except InputError as error:
        PANEL.refuse(pending, error)
