"""One visitor's files, choices and results. Nothing here is shared between visitors."""

import copy
import secrets
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from itertools import count
from typing import Any, TypeVar

import streamlit as st

from gfisher_core.errors import InputError
from gfisher_core.inference.analysis import Analysis
from gfisher_core.io.source.packing import Upload

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class UserInput:
    """A file with the options to read it by, or a value that is already read."""

    name: str
    file: Upload | None = None
    options: dict[str, Any] = field(default_factory=dict)
    value: Any = None
    serial: int = field(default_factory=count().__next__)
    """Tells its controls from those of any other."""

    @property
    def files(self) -> list[Upload]:
        return [each for each in (self.file, *self.options.values()) if isinstance(each, Upload)]


@dataclass
class Slot:
    """What an upload box holds."""

    accepted: UserInput | None = None
    earlier: UserInput | None = None
    refused: UserInput | None = None
    refusal: InputError | None = None

    @property
    def held(self) -> list[UserInput]:
        return [each for each in (self.accepted, self.earlier, self.refused) if each]


@dataclass(eq=False)
class Visitor:
    token: str = field(default_factory=secrets.token_urlsafe)
    """Known only to the tab, which shows it after a reload. It is never part of an address."""
    page: str = "combine"
    slots: dict[str, Slot] = field(default_factory=dict)
    choices: dict[str, dict[str, Any]] = field(default_factory=dict)
    """By group of pages, and then by name."""
    analysis: Analysis | None = None
    """The latest on the Combine page, which the other pages can study."""
    memory: dict[str, dict[Hashable, Any]] = field(default_factory=dict)
    drafts: dict[Hashable, Any] = field(default_factory=dict)
    """What controls need from one run to the next."""
    generations: dict[str, int] = field(default_factory=dict)

    def inherit(self, other: "Visitor") -> None:
        """Takes over another's state. The two share their inputs and results, and nothing that holds them."""
        self.page, self.analysis, self.drafts = other.page, other.analysis, dict(other.drafts)
        self.slots, self.choices, self.memory = (
            _copies(other.slots),
            _copies(other.choices),
            _copies(other.memory),
        )

    def clear(self) -> None:
        self.inherit(Visitor())

    def forget(self, gone: UserInput) -> None:
        """Drops the results whose keys would keep a file in memory."""
        for known in self.memory.values():
            for key in [key for key in known if isinstance(key, tuple) and any(part is gone for part in key)]:
                del known[key]


def visitor() -> Visitor:
    if "visitor" not in st.session_state:
        st.session_state["visitor"] = Visitor()
    return st.session_state["visitor"]


def remember(topic: str, key: Hashable, compute: Callable[[], T], most: int = 1) -> T:
    """The latest `most` results on a topic, refusals included.

    Inputs and matrices are immutable and hash by identity, so a changed cell is always a new key.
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
    """A key that `renew` changes, which is the only way to empty an uploader or an editor."""
    return f"{name}-{visitor().generations.get(name, 0)}"


def renew(name: str) -> None:
    visitor().generations[name] = visitor().generations.get(name, 0) + 1


def _copies(parts: dict[str, T]) -> dict[str, T]:
    return {name: copy.copy(part) for name, part in parts.copy().items()}
