"""The one exception that bad input raises, and the wording that messages share."""

from collections.abc import Mapping, Sequence
from itertools import islice
from typing import Any


class InputError(ValueError):
    """Bad input. The message says what is wrong, where, and what to do."""


def listing(items: Sequence[Any] | Any, most: int = 8) -> str:
    """List the first few items for a message, as 'a, b and 12 more'."""
    shown = ", ".join(str(item)[:60] for item in islice(items, most))
    return f"{shown} and {len(items) - most:,} more" if len(items) > most else shown


def counted(count: int, noun: str) -> str:
    """Write a count with its noun, as '1 input' or '2 inputs'."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


class Ambiguous(InputError):
    """A file has several plausible readings. Read it again with `option` set to a key of `choices`."""

    about: str | None = None
    """The file in question, where several were read, such as "evidence" or "correlation"."""

    def __init__(self, message: str, option: str, choices: Mapping[Any, str]) -> None:
        super().__init__(message)
        self.option = option
        self.choices = dict(choices)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.option, self.choices), self.__dict__
