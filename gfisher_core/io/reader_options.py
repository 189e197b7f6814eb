"""How a reader declares its options. Its flags and its controls on a page derive from that."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, Literal, NamedTuple

from gfisher_core.errors import Ambiguous, InputError


class ReaderOption(NamedTuple):
    """A keyword of a reader. Left as None, it is detected."""

    label: str
    help: str
    takes: Literal["choice", "text", "switch", "column", "columns", "file"] = "choice"
    choices: Mapping[Any, str] = {}
    """The values that it takes, with their labels. For free text, they are only the usual ones."""
    optional: bool = False
    """Whether no column at all, "" or [], is a possible answer."""


ReaderOptions = Mapping[str, ReaderOption]


@contextmanager
def asking_about(file: str) -> Iterator[None]:
    try:
        yield
    except Ambiguous as question:
        question.about = file
        raise


def check_choice(option: str, value: Any, choices: Any) -> None:
    if value is not None and value not in tuple(choices):
        raise InputError(f"{option} cannot be {value!r}. Choose from {', '.join(map(repr, choices))}.")
