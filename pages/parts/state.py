"""One visitor's files, choices and results. Nothing here is shared between visitors."""

import copy
import secrets
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any, NamedTuple, TypeVar

import pandas as pd
import streamlit as st

from gfisher_core.errors import InputError
from gfisher_core.inference import Analysis, Options
from gfisher_core.inputs import Evidence
from gfisher_core.io import Upload
from gfisher_core.parallel import Job
from gfisher_core.report import SavedAnalysis

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class UserInput:
    """Something that a visitor gave: a file with the options to read it by, or a value already read."""

    name: str
    file: Upload | None = None
    options: dict[str, Any] = field(default_factory=dict)
    value: Any = None
    serial: int = field(default_factory=count().__next__)
    """A number that tells this input's controls from those of any other."""

    @property
    def files(self) -> list[Upload]:
        return [each for each in (self.file, *self.options.values()) if isinstance(each, Upload)]


@dataclass
class Slot:
    """What an upload box holds: the file in use, the one before it, and the latest one if it was refused."""

    accepted: UserInput | None = None
    earlier: UserInput | None = None
    refused: UserInput | None = None
    refusal: InputError | None = None

    @property
    def held(self) -> list[UserInput]:
        return [each for each in (self.accepted, self.earlier, self.refused) if each]


class EditorDraft(NamedTuple):
    """The table in which a visitor is editing the inputs."""

    source: Evidence
    """The inputs from which the editing began."""
    shows: UserInput | None
    text: str
    """The text of the table from which `shows` was read."""
    first: pd.DataFrame
    """The rows that the editor was opened with. They must not change while it is on show."""
    latest: pd.DataFrame
    """The rows as they are now, even if they cannot be read, so that a change of page loses nothing."""


@dataclass
class PageState:
    """What the controls must remember from one run of a page to the next, apart from their values."""

    address: tuple[str, dict[str, str]] = field(default_factory=lambda: ("", {}))
    """The page and the query that were last written to the browser's address."""
    stopped_jobs: dict[str, Job[Any] | None] = field(default_factory=dict)
    """For each progress bar, the job that the visitor has stopped."""

    arrived_files: dict[str, list[Upload]] = field(default_factory=dict)
    """For each upload box, the files that arrived in its callback and await the next run."""
    chosen_files: dict[str, str] = field(default_factory=dict)
    """For each upload box, the name that was just chosen from the data folder."""
    has_uploaded: bool = False
    saved_file: Upload | None = None
    """A saved analysis on its way from any upload box to the Combine page."""
    reopened: SavedAnalysis | None = None
    reopened_as: tuple[Any, ...] | None = None
    """The options and the matrix that the controls first gave for the reopened analysis."""

    pasted_text: str = ""
    editor: EditorDraft | None = None
    opened_from_rows: bool = False
    """Whether the test on Combine is one row of a table, to which the visitor can go back."""
    grid_tables: dict[str, str] = field(default_factory=dict)
    """For each grid of correlations, the pasted table that filled it."""
    grid_edits: dict[str, dict[tuple[int, int], float | None]] = field(default_factory=dict)
    """For each grid, the edits that have been stored already."""
    first_blocks: str = ""
    """The blocks that the block editor was opened with."""
    edited_blocks: str | None = None
    followed_options: Options | None = None
    """The options from Combine that the exploring pages last copied into their own controls."""

    searched_gene: str = ""
    shown_study: str = ""
    """The function behind the study that was last shown, so that another kind opens on its overview."""
    conditioned_gene: str = ""
    """The gene to which the variants in the box for conditioning belong."""
    window_kb: tuple[float, ...] = (0.0,)
    """The window that its text box last gave, which a link may since have changed."""
    requested_scan: Hashable = None
    """The mark of the files and settings for which a scan was asked."""
    repeat_scan: bool = False
    """Whether to ask for that scan again, now that a question about it has been answered."""
    panel_with_build: int | None = None
    """The serial number of the panel to which the chosen genome build belongs."""
    lesson: int | None = None

    def copy(self) -> "PageState":
        """Return a copy with dictionaries of its own, which shares the files and results."""
        dictionaries: dict[str, Any] = {
            name: dict(value) for name, value in vars(self).items() if isinstance(value, dict)
        }
        return replace(self, **dictionaries)


@dataclass(eq=False)
class Visitor:
    """Everything that belongs to one browser tab."""

    token: str = field(default_factory=secrets.token_urlsafe)
    """A secret that only the tab knows, and presents after a reload. It is never part of an address."""
    page: str = "combine"
    slots: dict[str, Slot] = field(default_factory=dict)
    choices: dict[str, dict[str, Any]] = field(default_factory=dict)
    """The value of each control, by group of pages and then by name."""
    analysis: Analysis | None = None
    """The latest analysis on the Combine page, which the other pages can study."""
    memory: dict[str, dict[Hashable, Any]] = field(default_factory=dict)
    """The results that `remember` keeps, by topic and then by key."""
    state: PageState = field(default_factory=PageState)
    generations: dict[str, int] = field(default_factory=dict)
    """How often each widget has been renewed, which is part of its key."""

    def inherit(self, other: "Visitor") -> None:
        """Take over another visitor's state.

        The two share their inputs and results, but not the containers.
        """
        self.page, self.analysis, self.state = other.page, other.analysis, other.state.copy()
        self.slots, self.choices, self.memory = (
            _copies(other.slots),
            _copies(other.choices),
            _copies(other.memory),
        )

    def clear(self) -> None:
        self.inherit(Visitor())

    def forget(self, gone: UserInput) -> None:
        """Drop the results whose keys would keep a removed file in memory."""
        for known in self.memory.values():
            for key in [key for key in known if isinstance(key, tuple) and any(part is gone for part in key)]:
                del known[key]


def visitor() -> Visitor:
    if "visitor" not in st.session_state:
        st.session_state["visitor"] = Visitor()
    return st.session_state["visitor"]


def page_state() -> PageState:
    """Return what this visitor's controls remember between runs."""
    return visitor().state


def remember(topic: str, key: Hashable, compute: Callable[[], T], most: int = 1) -> T:
    """Return the result of `compute`, or the one that is kept for this key. A refusal is kept and raised
    again.

    The latest `most` results on each topic are kept. Inputs and matrices are immutable and hash by identity,
    so a changed cell always makes a new key.
    """
    known = visitor().memory.setdefault(topic, {})
    if key not in known:
        while len(known) >= most:
            del known[next(iter(known))]
        try:
            known[key] = compute()
        except InputError as error:
            known[key] = error.with_traceback(None)
    if isinstance(known[key], InputError):
        raise known[key].with_traceback(None)
    return known[key]


def widget_key(name: str) -> str:
    """Return a widget's key. `renew` changes it, which is the only way to empty an uploader or an editor."""
    return f"{name}-{visitor().generations.get(name, 0)}"


def renew(name: str) -> None:
    """Replace a widget with a fresh one on its next run."""
    visitor().generations[name] = visitor().generations.get(name, 0) + 1


def _copies(parts: dict[str, T]) -> dict[str, T]:
    return {name: copy.copy(part) for name, part in parts.copy().items()}
