"""A visitor's reference panel, which must be on disk to be read lazily."""

import shutil
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import streamlit as st

from gfisher_core.errors import InputError, listing
from gfisher_core.reading.panel import EXTENSIONS, Panel, read_panel
from gfisher_core.reading.tables import PREVIEW_ROWS
from pages.parts.file_review import not_used
from pages.parts.genes import files
from pages.parts.state import Given, renew, widget_key
from pages.parts.text import markdown_text

NAME = "panel"
HELP = (
    "PLINK's .bed, .bim and .fam, together or one by one, of people with the same ancestry as your study. "
    "1000 Genomes is the usual choice. They are deleted when you leave."
)


@dataclass(eq=False)
class Folder:
    """Leaves the disk when its panel is replaced or removed, when the visitor leaves, and at exit."""

    directory: TemporaryDirectory[str] = field(default_factory=lambda: TemporaryDirectory(prefix="gfisher-"))
    names: dict[str, str] = field(default_factory=dict)
    """The visitor's own name for each file, which never becomes part of a path."""
    panel: Panel | None = None

    @property
    def prefix(self) -> Path:
        return Path(self.directory.name, NAME)


def _delete(folders: list[Folder]) -> None:
    for folder in folders:
        folder.directory.cleanup()


@st.cache_resource(scope="session", on_release=_delete, show_spinner=False)
def _visit_folders() -> list[Folder]:
    return []


def take_panel() -> Given | None:
    """The uploader, and the panel in use. Its `value` is a `Folder`."""
    key, held = widget_key(NAME), files.slot(NAME)
    if any(given and not given.value.prefix.parent.is_dir() for given in (held.accepted, held.refused)):
        held.accepted = held.refused = None
        st.warning("The connection was lost, so your panel was deleted. Upload it again.")
    st.file_uploader(
        "Reference panel", key=key, help=HELP, accept_multiple_files=True, on_change=_arrived, args=(key,)
    )
    if held.refused is not None:
        if held.refusal is None:
            names = held.refused.value.names
            absent = [extension for extension in EXTENSIONS if extension not in names]
            st.info(f"Got {markdown_text(listing(names.values()))}. Now add its {' and '.join(absent)}.")
        else:
            not_used(held.refusal, held.accepted)
        files.dismiss(NAME, held.refused.value.directory.cleanup)
    if held.accepted is not None:
        panel = held.accepted.value.panel
        with files.review(NAME, held.accepted.name, f"{panel.genotypes.people:,} people"):
            st.caption(panel.format)
            st.dataframe(panel.variants.head(PREVIEW_ROWS), hide_index=True, placeholder="–")
            files.remove(NAME, held.accepted.value.directory.cleanup)
    return held.accepted


def _arrived(key: str) -> None:
    if arrivals := st.session_state[key]:
        add_files(arrivals)
        renew(NAME)


def add_files(arrivals: list[Any]) -> None:
    """A refused panel keeps its folder, so that one wrong file can be replaced alone."""
    held = files.slot(NAME)
    folder = held.refused.value if held.refused else Folder()
    _visit_folders().append(folder)
    held.refused, held.refusal = Given(NAME, value=folder), None
    try:
        for file in arrivals:
            extension = file.name[-4:].lower()
            if extension not in EXTENSIONS:
                raise InputError(f"{file.name} is not a .bed, .bim or .fam file. Give those three, unpacked.")
            with folder.prefix.with_suffix(extension).open("wb") as copy:
                shutil.copyfileobj(file, copy)
            folder.names[extension] = file.name
        if len(folder.names) == len(EXTENSIONS):
            folder.panel = read_panel(folder.prefix)
            if held.accepted is not None:
                held.accepted.value.directory.cleanup()
            held.accepted, held.refused = Given(folder.names[".bed"][:-4], value=folder), None
    except InputError as error:
        held.refusal = error.with_traceback(None)
    except OSError as error:
        held.refusal = InputError(f"The panel cannot be stored ({error.strerror}). Use the command line.")
