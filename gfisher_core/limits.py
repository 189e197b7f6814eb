"""Sizes past which work is refused before anything is allocated."""

from gfisher_core.errors import InputError

MAX_INPUTS = 12_000
MAX_DRAWS = 10**9


def check_dimension(n: int, what: str = "The correlation matrix") -> None:
    if n > MAX_INPUTS:
        raise InputError(
            f"{what} has {n:,} inputs, and one test takes at most {MAX_INPUTS:,}. Split it into smaller sets."
        )
