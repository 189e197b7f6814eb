"""Where a table starts, and whether its first row names the columns."""

import re
from collections import Counter
from dataclasses import dataclass

from gfisher_core.io.table.cells import SHEET_ERROR, is_missing, is_number, is_number_like
from gfisher_core.io.table.rows import GUARD
from gfisher_core.io.table.vocabulary import is_known, key

# Enough columns to tell names from numbers.
_COLUMNS = 60
_TITLE_ROWS = 10
_DASHES = ("-", "–", "—")
_BRACKETED = re.compile(r"[(\[].*[)\]]")
_LABEL_NAMES = ("snp", "rsid", "id", "label", "name", "gene", "marker", "variant")


@dataclass(frozen=True)
class Start:
    header: int | None
    """The header's place among the rows."""
    data: int
    width: int
    """How many cells a row of data has."""


@dataclass(frozen=True)
class _Body:
    """What the rows of data look like: their width, their columns of numbers, and their labels."""

    width: int
    numeric: list[int]
    labels: set[str]

    def fits(self, row: list[str]) -> bool:
        """Say whether a row is wide enough to be the header."""
        lone_heading = self.width == 2 and len(row) == 1 and is_known(row[0]) and 0 not in self.numeric
        return lone_heading or filled_width(row) >= max(self.width - 1, min(self.width, 2))

    def familiarity(self, row: list[str]) -> tuple[int, bool]:
        """Rank a possible header by its known names, and then by having the full width."""
        known = sum(
            is_known(cell) or (cell in self.labels and k > 0) for k, cell in enumerate(row[:_COLUMNS])
        )
        return known, filled_width(row) == self.width


def filled_width(row: list[str]) -> int:
    return next((place + 1 for place in reversed(range(len(row))) if row[place]), 0)


def is_comment(row: list[str]) -> bool:
    return row[0].startswith("#") and not (is_missing(row[0]) or SHEET_ERROR.match(row[0]))


def find_start(rows: list[list[str]], header: bool | None) -> Start:
    """Find the header and the first row of data, among comments and titles. `header` is the user's word."""
    top = next((place for place, row in enumerate(rows) if not is_comment(row)), len(rows))
    body = _body_of(rows[top:] or rows)
    first, named = (_above_numbers if body.numeric else _above_words)(rows, top, body)
    if header is False:
        return Start(None, min([first, *named]), body.width)
    if named:
        # Of equals the first, so that a bad first value is refused and not taken for a name.
        place = max(named, key=lambda place: body.familiarity(rows[place]))
    elif top and _hash_header(rows[top - 1], body.width, body.numeric):
        place = top - 1
    elif first < len(rows) and (header or _numbered_header(rows[first:], body.width)):
        place = first
    else:
        while first > top and 0 not in body.numeric and len(rows[first - 1]) >= body.width > 1:
            first -= 1  # A label whose values are all empty.
        return Start(None, first, body.width)
    has_units = place + 2 < len(rows) and _gives_units(rows[place + 1], body)
    return Start(place, place + 1 + has_units, body.width)


def _body_of(rows: list[list[str]]) -> _Body:
    """Describe the later half of the rows, which titles and headers do not reach."""
    later = rows[len(rows) // 2 :]
    counts = Counter(map(len, later))
    usual = max(counts, key=lambda size: (counts[size], size))
    width = max(filled_width(row) for row in later if len(row) == usual)
    return _Body(width, _numeric_columns(later, width), {row[0] for row in later if not is_number(row[0])})


def _above_numbers(rows: list[list[str]], top: int, body: _Body) -> tuple[int, list[int]]:
    """Return the first row of numbers, and the rows that could be the header above it."""

    def is_data(place: int) -> bool:
        return _holds_numbers(rows[place], body.numeric)

    places = range(top, len(rows))
    full = next((place for place in places if len(rows[place]) >= body.width and is_data(place)), len(rows))
    full = max(full, _below_numbered_title(rows, top, body.numeric, body.width))
    named = [place for place in range(top, full) if not is_data(place) and body.fits(rows[place])]
    return next(filter(is_data, places), top), named


def _above_words(rows: list[list[str]], top: int, body: _Body) -> tuple[int, list[int]]:
    """Do the same for a table without numbers, in which only familiar names show a header."""
    first = next((place for place in range(top, len(rows)) if body.fits(rows[place])), top)
    fitting = [place for place in range(first, min(first + 3, len(rows))) if body.fits(rows[place])]
    return first, [place for place in fitting if body.familiarity(rows[place])[0] > (place > first)]


def _gives_units(row: list[str], body: _Body) -> bool:
    """Say whether the row below a header gives units: no label, and words or dashes in place of numbers."""
    values = [cell for place, cell in enumerate(row[:_COLUMNS]) if cell and place in body.numeric]
    words = [cell for place, cell in enumerate(row[:_COLUMNS]) if place not in body.numeric]
    if not values or any(is_number_like(cell.strip("()[]")) for cell in values):
        return False
    if all(_BRACKETED.fullmatch(cell) or cell in ("", *_DASHES) for cell in row) and set(values) - {*_DASHES}:
        return True
    unlabelled = bool(words) and all(cell in ("", *_DASHES) for cell in words)
    return unlabelled and all(cell in _DASHES or not is_missing(cell) for cell in values)


def header_names(row: list[str]) -> list[str]:
    """Return a header's names, without the # that may open them."""
    names = row[1:] if row[0] == "#" and len(row) > 1 else [row[0].lstrip("# "), *row[1:]]
    return [re.sub(GUARD, r"\1", name) if name.startswith("'") else name for name in names]


def _numeric_columns(rows: list[list[str]], width: int) -> list[int]:
    numeric = []
    for column in range(min(width, _COLUMNS)):
        cells = [row[column] for row in rows if len(row) > column and not is_missing(row[column])]
        if cells and 2 * sum(map(is_number_like, cells)) >= len(cells):
            numeric.append(column)
    return numeric


def _holds_numbers(row: list[str], numeric: list[int]) -> bool:
    cells = [row[column] for column in numeric if column < len(row) and row[column]]
    words = [cell for cell in cells if not (is_missing(cell) or is_number_like(cell))]
    return bool(cells) and 2 * len(words) <= len(cells) and not any(map(is_known, words))


def _below_numbered_title(rows: list[list[str]], top: int, numeric: list[int], width: int) -> int:
    """Find the row after a familiar header that stands below a title such as 'Table 1', or return 0."""
    for place, row in enumerate(rows[top : top + _TITLE_ROWS], start=top):
        cells = [row[column] for column in numeric if column < len(row)]
        if filled_width(row) == width and any(map(is_known, cells)):
            return place + 1
        if filled_width(row) == width and any(is_number(cell) and not cell.isdigit() for cell in cells):
            break
    return 0


def _hash_header(row: list[str], width: int, numeric: list[int]) -> bool:
    names = header_names(row)
    if row[0].startswith("##") or _holds_numbers(names, numeric):
        return False
    return width in (filled_width(names), filled_width(row)) and (width > 1 or is_known(names[0]))


def _numbered_header(rows: list[list[str]], width: int) -> bool:
    """Say whether the first row is a header of numbers, such as gene IDs.

    Its corner shows that: it is empty, absent, or a name such as 'id'.
    """
    first, rest = rows[0], rows[1:]
    if not rest or width < 2:
        return False
    if len(first) == width - 1 and all(len(row) == width for row in rest):
        return first == [row[0] for row in rest[: len(first)]]
    whole = all(cell.isdigit() for cell in first[1:]) and len(set(first)) == len(first)
    if first[0] == "":
        return all(row[0] for row in rest) and (whole or first[1:2] == rest[0][:1])
    return whole and len(first[0]) > 1 and is_known(first[0]) and not is_known(rest[0][0])


def table_names(
    header: list[str] | None, data: list[list[str]], width: int, delimiter: str
) -> tuple[str, ...]:
    """Return a name for each column, which is empty where it has none."""
    if header is None:
        return ("",) * max(width, filled_width(data[0]))
    names = header_names(header)
    if header[0] == "#" and filled_width(header) == width:
        names = ["", *names]
    names = names[: filled_width(names)]
    if len(header) == width - 1 and _has_row_names(names, data, delimiter):
        return ("", *names)
    if len(header) >= width:
        names += [""] * (width - len(names))
    return tuple(names) or ("",)


def _has_row_names(names: list[str], data: list[list[str]], delimiter: str) -> bool:
    """Say whether a header is one short because R's write.table gives the row names no heading."""
    if not names:
        return False
    labels_first = key(names[0]) in _LABEL_NAMES and not any(is_number(row[0]) for row in data)
    if labels_first and all(len(row) > 1 and is_number(row[1]) for row in data):
        return False
    # Digits alone in the last cell are what a decimal comma leaves there.
    return delimiter != "," or not all(re.fullmatch(r"[0-9]+([eE][-+]?[0-9]+)?", row[-1]) for row in data)
