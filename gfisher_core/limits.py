"""Sizes past which work is refused before anything is allocated."""

from numbers import Integral

from gfisher_core.errors import InputError

MAX_INPUTS = 12_000
MAX_DRAWS = 10**9


def check_dimension(n: int, what: str = "The correlation matrix") -> None:
    if n > MAX_INPUTS:
        raise InputError(
            f"{what} has {n:,} inputs, and one test takes at most {MAX_INPUTS:,}. Split it into smaller sets."
        )


def check_draws(draws: int, most: int) -> None:
    if not (isinstance(draws, Integral) and 1 <= draws <= most):
        raise InputError(f"{draws} simulations were asked for. Choose a whole number from 1 to {most:,}.")
