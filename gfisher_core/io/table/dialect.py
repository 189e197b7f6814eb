"""Which delimiter and decimal mark a table uses."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import dropwhile, pairwise
from typing import Any, TypedDict, cast

from gfisher_core.errors import Ambiguous, InputError
from gfisher_core.io.reader_options import ReaderOption
from gfisher_core.io.table.cells import FOOTNOTE, ONE_GROUP, is_missing, is_number, plain_spelling
from gfisher_core.io.table.rows import ONE_COLUMN, SPACES, split_line
from gfisher_core.io.table.vocabulary import is_known

DELIMITERS = {"tab": "\t", "semicolon": ";", "comma": ",", "pipe": "|", "space": SPACES, "none": ONE_COLUMN}
DECIMALS = {".": "A decimal point: 1.5", ",": "A decimal comma: 1,5"}
LIST_COMMA = ", "
DIALECT_OPTIONS = {
    "delimiter": ReaderOption(
        "Separator",
        f"one character, or {', '.join(DELIMITERS)}",
        "text",
        {mark: name.capitalize() for name, mark in DELIMITERS.items()},
    ),
    "decimal": ReaderOption("Decimal mark", "a point or a comma", "text", DECIMALS),
    "header": ReaderOption(
        "First row",
        "whether the first row names the columns",
        "switch",
        {True: "Is a header", False: "Is data"},
    ),
    "encoding": ReaderOption(
        "Encoding",
        "such as utf-8, utf-16 or cp1252",
        "text",
        {name: name for name in ("utf-8", "utf-16", "cp1252", "cp1250", "cp1251", "gb18030")},
    ),
    "sheet": ReaderOption("Sheet", "the sheet of a workbook", "text"),
}
_NAMES = {mark: name for name, mark in DELIMITERS.items()}
_QUOTED = re.compile(r'(?<![^\s,;|])"(?:[^"]|""){0,500}"(?![^\s,;|])')
_LEADING_ZERO = re.compile(r"0[0-9]")


class DialectOptions(TypedDict, total=False):
    """What the user said of how a table is written. Whatever is None or left out is detected."""

    delimiter: str | None
    decimal: str | None
    encoding: str | None
    header: bool | None
    sheet: str | None


@dataclass(frozen=True)
class Dialect:
    """How a table is written. Each field is also an option of every reader."""

    delimiter: str
    decimal: str
    encoding: str
    header: bool
    sheet: str | None

    def describe(self) -> str:
        if self.sheet is not None:
            return f"Excel sheet {self.sheet}"
        name = "comma" if self.delimiter == LIST_COMMA else _NAMES.get(self.delimiter, repr(self.delimiter))
        parts = ["one column" if self.delimiter == ONE_COLUMN else f"{name}-separated"]
        parts += ["decimal commas"] if self.decimal == "," else []
        return ", ".join([*parts, self.encoding.upper()])


def named_delimiter(given: str) -> str:
    mark = DELIMITERS.get(given, "\t" if given == r"\t" else given)
    if mark != LIST_COMMA and (len(mark) != 1 or mark in '"\r\0' or not mark.isascii()):
        raise InputError(
            f"{given!r} is not a delimiter. Give one character, or one of {', '.join(DELIMITERS)}."
        )
    return mark


@dataclass(frozen=True)
class _Trial:
    """What a delimiter makes of the first lines."""

    delimiter: str
    splits: bool
    regular: float
    rows: list[list[str]]

    @cached_property
    def digits(self) -> tuple[int, int]:
        """Count the digits of the cells that are fractions, and of all that are numbers."""
        cells = [cell for row in self.rows for cell in row[:200]]
        numbers = [cell for cell in cells if is_number(cell) and not _LEADING_ZERO.match(cell)]
        fractions = [cell for cell in numbers if "." in cell or "," in cell]
        return sum(map(str.isdigit, "".join(fractions))), sum(map(str.isdigit, "".join(numbers)))


def sample_lines(lines: list[str]) -> list[str]:
    """Choose the lines to judge a delimiter by, without comments, or tabs and breaks in quoted cells."""
    text = _QUOTED.sub(lambda cell: re.sub(r"[\t\n]", "_", cell[0]), "\n".join(lines))
    filled = [line for line in text.split("\n") if line.strip()] or lines
    plain = [line for line in filled if not (line.startswith("#") or FOOTNOTE.match(line))] or filled
    return [line[:4000] for line in plain[:60]]


def find_delimiter(lines: list[str], name: str, *, decimal: str | None, wide: bool) -> str:
    """Detect the delimiter. `wide` says that one column is not an answer, as for a matrix."""
    if _try(lines, "\t").splits and any(re.search(r"[^,;\s] *\t+ *\S", line) for line in lines):
        return SPACES if _tabs_only_align(lines) else "\t"
    if decimal != "." and not wide and _one_column_of_decimals(lines, name, decimal):
        return ONE_COLUMN
    if _lists_decimal_commas(lines):
        return LIST_COMMA
    space = _try(lines, SPACES)
    marked = [trial for mark in ";,|" if (trial := _try(lines, mark)).splits]
    if not marked:
        return SPACES if space.splits else ONE_COLUMN
    best = marked[0] if len(marked) == 1 else max(marked, key=lambda trial: (*trial.digits, trial.regular))
    return SPACES if _splits_better(space, best) else best.delimiter


def _tabs_only_align(lines: list[str]) -> bool:
    """Say whether tabs are mixed with spaces, so that any run of either separates two cells."""
    untitled = list(dropwhile(lambda line: "\t" not in line, lines))
    if _try(untitled, "\t").regular < 1 and _try(untitled, SPACES).regular == 1:
        return True
    spaced_header = len(lines) - len(untitled) == 1 and all(map(is_known, lines[0].split()))
    return spaced_header and _try(lines, SPACES).regular == 1


def _lists_decimal_commas(lines: list[str]) -> bool:
    """Say whether every line is like 0,05, 0,2."""
    if not all(re.search(r"[0-9],[0-9]", line) and LIST_COMMA in line and "." not in line for line in lines):
        return False
    return all(is_number(cell) or is_missing(cell) for line in lines for cell in split_line(line, LIST_COMMA))


def _splits_better(space: _Trial, marked: _Trial) -> bool:
    """Say whether spaces give more numbers, or far more regular rows, than a mark that gives no fractions."""
    if not space.splits or marked.digits[0]:
        return False
    more_numbers = space.digits[0] > 0 or space.digits[1] > marked.digits[1]
    return (more_numbers and space.regular >= marked.regular - 0.34) or space.regular > marked.regular + 0.34


def find_decimal(rows: list[list[str]], delimiter: str, name: str) -> str:
    if not any("," in "".join(row[:200]) for row in rows):
        return "."
    sure: Counter[str] = Counter()
    doubtful: dict[str, str] = {}
    for cell in (cell for row in rows for cell in row[:200]):
        marks = [mark for mark in DECIMALS if mark in cell and plain_spelling(cell, mark) is not None]
        if marks and ONE_GROUP.fullmatch(cell):
            doubtful[marks[0]] = cell
        elif marks:
            sure[marks[0]] += 1
    if sure:
        return "," if sure[","] >= sure["."] else "."
    if "," not in doubtful:
        return "."
    if delimiter == ";" and "." not in doubtful:
        return ","
    raise Ambiguous(
        f"In {name}, the comma in {doubtful[',']} may mark decimals or thousands. Choose the decimal mark.",
        "decimal",
        DECIMALS,
    )


def _try(lines: list[str], delimiter: str) -> _Trial:
    if not any(re.search(r"\s", line) if delimiter == SPACES else delimiter in line for line in lines):
        return _Trial(delimiter, False, 0, [])
    rows = [split_line(line, delimiter) for line in lines]
    widths = [len(row) for row in rows]
    # Titles come first, so the later lines speak for the table.
    later = rows[len(rows) // 2 :]
    splits = 2 * sum(len(row) > 1 for row in later) >= len(later)
    regular = max(Counter(width for width in widths if width > 1).values(), default=0)
    for step in (1, -1):  # A triangular matrix is regular too.
        if len(widths) > 2 and all(b - a == step for a, b in pairwise(widths[1:])):
            regular = max(regular, len(widths) - (widths[1] - widths[0] != step))
    return _Trial(delimiter, splits, regular / len(rows), later)


def _one_column_of_decimals(lines: list[str], name: str, decimal: str | None) -> bool:
    """Say whether lines such as 0,05 are one number each."""
    lines = [line.strip() for line in lines]
    numeric = [" " not in line and plain_spelling(line, ",") is not None for line in lines]
    if not any(numeric):
        return False
    first = numeric.index(True)
    body = [line for line, number in zip(lines, numeric, strict=True) if number]
    pairs = [line.split(",") for line in body if "," in line]
    others = [line for line, number in zip(lines[first:], numeric[first:], strict=True) if not number]
    if not pairs or any(re.search(r"[;.\s]\w|,.*,", line) for line in others) or len(others) > len(body):
        return False
    if decimal == "," or any(_LEADING_ZERO.match(right) for _, right in pairs):
        return True
    if first:
        return "," not in lines[first - 1]
    wholes = [left for left, _ in pairs]
    if len(pairs) < len(body) or len(set(wholes)) < len(wholes) or wholes == ["0"]:
        return True
    raise Ambiguous(
        f"In {name}, {','.join(pairs[0])} may be one number or two. Choose the delimiter.",
        "delimiter",
        {"none": "One column, with decimal commas", "comma": "Two columns"},
    )


def dialect_of(options: Mapping[str, Any]) -> DialectOptions:
    """Pick out those of a reader's options that say how the table is written."""
    return cast(DialectOptions, {name: options.get(name) for name in DIALECT_OPTIONS})
