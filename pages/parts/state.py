"""One visitor's data and results. Nothing here is shared between visitors."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from itertools import count
from typing import Any, TypeVar

import streamlit as st

from gfisher_core.analysis.findings import Findings
from gfisher_core.errors import InputError
from gfisher_core.reading import Upload

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Given:
    """What a visitor supplied: a file with the options to read it by, or a value that is already read."""

    name: str
    file: Upload | None = None
    options: dict[str, Any] = field(default_factory=dict)
    value: Any = None
    simulated: bool = False
    serial: int = field(default_factory=count().__next__)
    """Tells its controls from those of any other."""


@dataclass
class Slot:
    accepted: Given | None = None
    earlier: Given | None = None
    refused: Given | None = None
    refusal: InputError | None = None

    def accept(self, given: Given | None) -> None:
        replaces = self.accepted is not None and (given is None or given.file is not self.accepted.file)
        self.earlier = self.accepted if replaces else self.earlier
        self.accepted, self.refused, self.refusal = given, None, None


@dataclass
class Visitor:
    evidence: Slot = field(default_factory=Slot)
    matrix: Slot = field(default_factory=Slot)
    findings: Findings | None = None
    """The latest on the Combine page, which the other pages can study."""
    provenance: tuple[str, ...] = ()
    """Whether its inputs were simulated, or its matrix built."""
    memory: dict[str, dict[Hashable, Any]] = field(default_factory=dict)
    generations: dict[str, int] = field(default_factory=dict)


def visitor() -> Visitor:
    return st.session_state.setdefault("visitor", Visitor())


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
