"""Sizes past which work is refused before anything is allocated, and the limit on what a server reads."""

from numbers import Integral

from gfisher_core.errors import InputError

DATA_VARIABLE = "GFISHER_DATA"
"""The environment variable that names the one folder that the dashboard may read."""
MAX_BYTES = 8 * 2**30
"""The largest unpacked size of a file that is streamed."""
MAX_HELD_BYTES = 2**29
"""The largest unpacked size of what must be held whole: a workbook, a pipe or a table of text."""
MAX_PACKING = 200
"""Beyond MAX_HELD_BYTES, how many times its packed size a file may unpack to. Real tables reach about 20."""
MAX_LINES = 100_000_000
MAX_ROWS = 30_000_000
MAX_LINE_BYTES = 2**24
MAX_COLUMNS = 200_000
MAX_SHEET_CELLS = 20_000_000
MAX_DATA_CELLS = 200_000_000
"""The most cells of raw data from which a correlation is estimated, after any cut to the labels."""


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
