"""What was dropped, repaired or assumed. Code reads a note's `code` and `level`, and never its wording."""

import warnings
from collections.abc import Callable, Iterable
from contextvars import ContextVar
from functools import wraps
from typing import Any, Literal, ParamSpec, Self, TypeVar

P = ParamSpec("P")
R = TypeVar("R")
Level = Literal["info", "warning"]

_inside_public_call = ContextVar("inside_public_call", default=False)


class GFisherWarning(UserWarning):
    """The category of every warning-level note. Its one argument is the note."""


class Note(str):
    """A sentence for the user. At the level "warning", the answer may not mean what it seems to."""

    code: str
    level: Level

    def __new__(cls, code: str, text: str, level: Level = "info") -> Self:
        note = super().__new__(cls, text)
        note.code, note.level = code, level
        return note

    def __getnewargs__(self) -> tuple[str, str, Level]:  # type: ignore[override]
        return self.code, str(self), self.level


def warning(code: str, text: str) -> Note:
    """Make a warning. Its text gets a prefix, so that the level shows wherever notes are printed."""
    return Note(code, f"Warning: {text}", "warning")


def distinct(*groups: Iterable[Note]) -> tuple[Note, ...]:
    return tuple(dict.fromkeys(note for group in groups for note in group))


def has_code(notes: Iterable[Note], code: str) -> bool:
    return any(note.code == code for note in notes)


def announce(notes: Iterable[Note], stacklevel: int = 3) -> None:
    for note in notes:
        if note.level == "warning":
            warnings.warn(GFisherWarning(note), stacklevel=stacklevel)


def announced(function: Callable[P, R]) -> Callable[P, R]:
    """Make a public function issue the warnings among its notes, once however such calls are nested."""

    @wraps(function)
    def call(*args: P.args, **kwargs: P.kwargs) -> R:
        if _inside_public_call.get():
            return function(*args, **kwargs)
        token = _inside_public_call.set(True)
        try:
            result = function(*args, **kwargs)
        finally:
            _inside_public_call.reset(token)
        announce(_notes_of(result))
        return result

    return call


def _notes_of(result: Any) -> Iterable[Note]:
    if isinstance(result, tuple):
        return distinct(*map(_notes_of, result))
    return result.attrs["notes"] if hasattr(result, "attrs") else result.notes
