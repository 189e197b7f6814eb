"""Sizes past which work is refused before anything is allocated, and the folder that a server may read."""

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
"""The most lines that are read from one file, including comments and rows that are not kept."""
MAX_ROWS = 30_000_000
"""The most rows that are kept from one file."""
MAX_LINE_BYTES = 2**24
MAX_COLUMNS = 200_000
MAX_SHEET_CELLS = 20_000_000
MAX_DATA_CELLS = 200_000_000
"""The most cells of raw data for estimating a matrix, counting only the variables that are wanted."""


MAX_INPUTS = 12_000
"""The most p-values in one test. Their matrix then takes about a gigabyte."""
MAX_DRAWS = 10**9
"""The most draws of any plain simulation. A costly one passes a lower limit to `check_draws`."""


def check_dimension(n: int, what: str = "The correlation matrix") -> None:
    if n > MAX_INPUTS:
        raise InputError(
            f"{what} has {n:,} inputs, and one test takes at most {MAX_INPUTS:,}. Split it into smaller sets."
        )


def check_draws(draws: int, most: int) -> None:
    if not (isinstance(draws, Integral) and 1 <= draws <= most):
        raise InputError(f"{draws} simulations were asked for. Choose a whole number from 1 to {most:,}.")
