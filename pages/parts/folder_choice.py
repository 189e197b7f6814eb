"""The data folder as a second way to fill an upload box, and what to do with a file too large to upload."""

import html
from collections.abc import Callable
from pathlib import Path

import streamlit as st

from gfisher_core.errors import InputError
from gfisher_core.io import DataFolder
from pages.parts.escaping import markdown_text
from pages.parts.state import page_state, renew, widget_key

Offers = Callable[[list[str]], list[str]]
"""A function from the names of the folder's files to those that one box can take."""


def required_folder() -> DataFolder:
    if (folder := DataFolder.offered()) is None:
        raise InputError("This server has no data folder. Upload the file.")
    return folder


def where() -> str:
    """Return the data folder as its user would type it, or "" if there is none."""
    folder = DataFolder.offered()
    if folder is None:
        return ""
    inside = folder.path.is_relative_to(Path.home())
    return str("~" / folder.path.relative_to(Path.home()) if inside else folder.path)


def advice() -> str:
    """Say what to do with a file that is too large to upload."""
    if place := where():
        return f"Put it in the data folder, {place}, then reload this page and choose it from the list."
    return "Run GFisher on your own machine, where it reads files of any size from a data folder."


def too_large_template() -> str:
    """Return the hidden element from which browser.js words its refusal of a file that is too large."""
    limit = st.get_option("server.maxUploadSize")
    return f'<span class="gf-upload-limit" data-mb="{limit}" hidden>{html.escape(advice())}</span>'


def with_hint(help: str) -> str:
    """Add to an upload box's help that the data folder needs no upload."""
    place = where()
    return (
        f"{help} Files in {markdown_text(place)} are listed here, and need no upload.".strip()
        if place
        else help
    )


def chosen_name(name: str, label: str, offers: Offers) -> str | None:
    """Offer the folder's files, and return the chosen name on the one run after the choice.

    Nothing is drawn if there is nothing to choose.
    """

    def picked(key: str) -> None:
        page_state().chosen_files[name] = st.session_state[key]
        renew(f"folder-{name}")

    folder, key = DataFolder.offered(), widget_key(f"folder-{name}")
    if folder and (names := offers(folder.names())):
        st.selectbox(
            f"{label}, from the data folder",
            names,
            index=None,
            placeholder="or choose from the data folder",
            label_visibility="collapsed",
            key=key,
            on_change=picked,
            args=(key,),
        )
    return page_state().chosen_files.pop(name, None)
