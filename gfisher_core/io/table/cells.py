"""Cells to numbers, as people and programs spell them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from math import log
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gfisher_core.arrays import Array

_COMMON_GAPS = pa.array(["NA", ""])
_GLANCE = 200
MISSING = frozenset(
    {"", ".", "-", "–", "—", "na", "#na", "n/a", "#n/a", "<na>", "n.a.", "nan", "-nan", "null", "none"}
)
PLAIN = r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
SMALLEST_EXACT = 1e-300

_PLAIN = re.compile(PLAIN)
_SIGNS = str.maketrans("−–‐‑⁻⁺⁰¹²³⁴⁵⁶⁷⁸⁹\xa0\u202f\u2009’", "-----+0123456789   '")
_SIGNS |= {0xFF01 + code: 0x21 + code for code in range(94)}  # Full-width forms.
_POWER = re.compile(r"\s*[x×*·]\s*10\s*(?:\^|\*\*|(?=-))\s*\(?([+-]?[0-9]+)\)?$|(?<=[0-9])[dD]([+-][0-9]+)$")
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9][0-9]{{0,2}}(?:[{groups} '][0-9]{{3}})+(?:[{mark}][0-9]+)?")
    for mark, groups in ((".", ","), (",", "."))
}
_NUMBER_LIKE = re.compile(r"[<>≤≥=~]*\s*[-+−]?([0-9]*[.,][0-9]|[0-9]+[eE][-+]?[0-9]|[Ii]nf$)")
_LONE_NUMBER = re.compile(r"(?<![\w.])[-−]?(?:[0-9]+(?:[.,][0-9]+)?|\.[0-9]+)(?:[eE][-−+]?[0-9]+)?")
STARS = "*∗⁎†‡ᵃᵇᶜ"
_P_EQUALS = re.compile(r"^[pP]\s*=")
BOUND = re.compile(r"(?i)(?:p\s*)?(?:(?P<side>[<>≤≥⩽⩾])=?\s*(?P<limit>.+)|n\.?\s?s\.?)")
FOOTNOTE = re.compile(
    rf'(?i)"?(?:notes?[.:] |[{STARS}]+ ?(?:p ?[<≤=]|correlation is|significan)|signif\. codes)'
)
SHEET_ERROR = re.compile(r"#(NUM!|DIV/0!|VALUE!|REF!|NAME\?|NULL!|SPILL!|CALC!)")
IN_BRACKETS = re.compile(r"^\(([0-9.,]+(?:[eE][-+]?[0-9]+)?)\)$")
ONE_GROUP = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
"""The pattern of 1,234 and 1.234, which are a fraction in one country and a thousand in another."""


@dataclass(frozen=True, eq=False)
class Numbers:
    values: Array
    """The numbers, with NaN where a cell is missing or unreadable."""
    unreadable: Array
    """True where a cell is neither a number nor a sign for a missing one."""


def is_missing(cell: str) -> bool:
    return cell.lower() in MISSING


def is_number(cell: str) -> bool:
    """Say whether a cell is a number with either decimal mark."""
    return bool(_PLAIN.fullmatch(cell) or plain_spelling(cell, ".") or plain_spelling(cell, ","))


def is_number_like(cell: str) -> bool:
    """Say whether a cell is meant as a number, even if mistyped or censored, and so is no name."""
    return is_number(cell) or bool(
        _NUMBER_LIKE.match(cell) or SHEET_ERROR.match(cell) or BOUND.fullmatch(cell)
    )


def plain_spelling(cell: str, decimal: str, grouped: bool = False) -> str | None:
    """Return the number as Python writes it, or None if the cell holds none."""
    if decimal == "." and _PLAIN.fullmatch(cell):
        return cell
    if len(cell) > 2000 or cell.endswith(","):
        return None
    cell = _P_EQUALS.sub("", cell.translate(_SIGNS).rstrip(STARS)).strip()
    if cell.endswith("-") and re.fullmatch(r"[0-9]*[.,][0-9]+-", cell):  # As some ledgers write it.
        cell = f"-{cell[:-1]}"
    percent = cell.endswith("%")
    cell = _POWER.sub(lambda power: f"e{power[1] or power[2]}", cell.removesuffix("%").strip())
    other = "," if decimal == "." else "."
    if _GROUPED[decimal].fullmatch(cell) and (grouped or not ONE_GROUP.fullmatch(cell)):
        cell = re.sub(f"[{other} ']", "", cell)
    if other in cell:
        return None
    cell = cell.replace(decimal, ".") + ("e-2" if percent else "")
    return cell if _PLAIN.fullmatch(cell) else None


def to_numbers(cells: Sequence[str] | Any, decimal: str = ".", *, grouped: bool = False) -> Numbers:
    """Convert text cells. `grouped` reads 1,234 as a thousand, for counts and positions."""
    cells = _as_arrow(cells)
    unreadable = np.zeros(len(cells), dtype=bool)
    plain = cells
    if decimal == ",":
        plain = pc.replace_substring(pc.replace_substring(cells, ".", "!"), ",", ".")
    # A cast is slow for each cell that fails, so gaps that show in the first rows are taken out before it.
    if pc.any(pc.is_in(plain[:_GLANCE], _COMMON_GAPS)).as_py():
        plain = pc.if_else(pc.is_in(plain, _COMMON_GAPS), "nan", plain)
    try:
        return Numbers(_cast(plain), unreadable)
    except pa.ArrowInvalid:
        pass
    usual = pc.match_substring_regex(plain, f"^{PLAIN}$")
    values = _cast(pc.if_else(usual, plain, "nan"))
    rows = np.flatnonzero(~as_numpy(usual))
    rest = pc.dictionary_encode(pc.utf8_trim_whitespace(cells.take(rows)))
    read = [_unusual(cell, decimal, grouped) for cell in rest.dictionary.to_pylist()]
    codes = as_numpy(rest.indices)
    values[rows] = np.array(read, dtype=float)[codes]
    unreadable[rows] = np.array([value is None for value in read], dtype=bool)[codes]
    return Numbers(values, unreadable)


def to_positions(cells: Sequence[str] | Any) -> Numbers:
    """Convert base-pair positions. They are whole, so 39.850 and 39,850 are both thousands."""
    cells = _as_arrow(cells)
    numbers = to_numbers(cells, grouped=True)
    if len(rows := np.flatnonzero((numbers.values < 1000) | numbers.unreadable)):
        odd = cells.take(rows)
        grouped = pc.match_substring_regex(odd, r"^[0-9]{1,3}([.,][0-9]{3})+$")
        odd = pc.if_else(grouped, pc.replace_substring_regex(odd, "[.,]", ""), odd)
        again = to_numbers(pc.replace_substring_regex(odd, ",0+$", ""), grouped=True)
        numbers.values[rows], numbers.unreadable[rows] = again.values, again.unreadable
    return numbers


def to_logs(cells: pa.Array, values: Array, decimal: str) -> Array:
    """Return the natural logs of the cells' `values`, from the text where a double would underflow."""
    with np.errstate(divide="ignore", invalid="ignore"):
        logs = np.log(values)
    rows = np.flatnonzero(np.abs(values) < SMALLEST_EXACT)
    for row, cell in zip(rows, cells.take(rows).to_pylist(), strict=True):
        logs[row] = log_of_text(plain_spelling(cell, decimal) or "nan")
    return logs


def why_unreadable(cell: str, decimal: str) -> str:
    """Say why a cell is no number, as the end of a sentence that starts by naming the cell."""
    if BOUND.fullmatch(cell):
        return "is a bound, not a value. Give the exact value."
    if SHEET_ERROR.match(cell):
        return "is a spreadsheet's error. Correct its formula, or write NA if the value is missing."
    if IN_BRACKETS.fullmatch(cell):
        return "is in brackets. Write it without them, and with a minus sign if it is negative."
    if is_number(cell):
        return f"does not fit the decimal mark {decimal!r}. Use one mark throughout, or set the decimal mark."
    return "is not a number. Correct it, or write NA if it is missing."


def numbers_in(text: str) -> list[str]:
    """List the distinct numbers in a text as they are written, except those that are part of a word."""
    return list(dict.fromkeys(_LONE_NUMBER.findall(text)))


def as_numpy(array: pa.Array) -> Array:
    return array.to_numpy(zero_copy_only=False)


def _as_arrow(cells: Any) -> pa.Array:
    if not isinstance(cells, pa.Array):
        cells = pa.array(cells, pa.string(), from_pandas=True)
    if isinstance(cells, pa.ChunkedArray):
        cells = cells.combine_chunks()
    return cells.fill_null("") if cells.null_count else cells


def _cast(cells: pa.Array) -> Array:
    return np.array(pc.cast(cells, pa.float64()))


def _unusual(cell: str, decimal: str, grouped: bool) -> float | None:
    if is_missing(cell):
        return np.nan
    if cell.lower().lstrip("+-") in ("inf", "infinity"):
        return -np.inf if cell.startswith("-") else np.inf
    spelling = plain_spelling(cell, decimal, grouped)
    return None if spelling is None else float(spelling)


def log_of_text(number: str) -> float:
    mantissa, _, exponent = number.lower().partition("e")
    whole, _, fraction = mantissa.lstrip("+-").partition(".")
    digits = (whole + fraction).lstrip("0")
    if not digits:
        return -np.inf
    if mantissa.startswith("-") or not digits.isdigit():
        return np.nan
    return log(float(f"0.{digits}")) + (len(digits) - len(fraction) + float(exponent or 0)) * log(10)
