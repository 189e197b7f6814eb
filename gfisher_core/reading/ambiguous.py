"""The refusal that an option answers."""

from collections.abc import Mapping
from typing import Any

from gfisher_core.errors import InputError


class Ambiguous(InputError):
    """A file has several plausible readings. Read it again with `option` set to a key of `choices`."""

    about: str | None = None
    """Which file, where two were read together: "evidence" or "correlation"."""

    def __init__(self, message: str, option: str, choices: Mapping[Any, str]) -> None:
        super().__init__(message)
        self.option = option
        self.choices = dict(choices)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.option, self.choices), self.__dict__


def check_choice(option: str, value: Any, choices: Any) -> None:
    if value is not None and value not in tuple(choices):
        raise InputError(f"{option} cannot be {value!r}. Choose from {', '.join(map(repr, choices))}.")
