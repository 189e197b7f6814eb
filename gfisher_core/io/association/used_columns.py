"""Says which columns of a table were used, and for what."""

import re
from collections.abc import Collection, Mapping

from gfisher_core.errors import listing
from gfisher_core.io.association.columns import Columns
from gfisher_core.io.association.measure import Measure
from gfisher_core.io.table.cells import numbers_in
from gfisher_core.io.table.stream import TableStream
from gfisher_core.notes import Note, warning

_MOST_NAMED = 60


def role_columns(measure: Measure, others: Mapping[str, int | None]) -> dict[str, str]:
    """Name the column for each option of the reader that takes one, with "" for none."""
    columns = measure.columns
    places = {"column": measure.column, "se_column": measure.se, **others}
    places["sign_column"] = None
    if measure.signs and measure.signs[0].column != measure.column:
        places["sign_column"] = measure.signs[0].column
    places |= {"chromosome_column": columns.first("chrom"), "position_column": columns.first("pos")}
    return {name: "" if place is None else columns.table.columns[place] for name, place in places.items()}


def named_roles(table: TableStream, roles: Mapping[str, Collection[int | None]]) -> dict[str, str]:
    """Map the name of each column that was used to the first role that it has."""
    named: dict[str, str] = {}
    for role, places in roles.items():
        for place in sorted(place for place in places if place is not None and place >= 0):
            named.setdefault(table.columns[place], role)
    return named


def columns_note(table: TableStream, roles: Mapping[str, str]) -> list[Note]:
    """Name the columns of each role, and those with none. Two columns, both used, need no explanation."""
    unused = [repr(name) for name in table.columns if name not in roles]
    if not table.dialect.header or (len(roles) <= 2 and not unused):
        return []
    used = "; ".join(
        f"{role} from {listing([repr(name) for name in roles if roles[name] == role], 20)}"
        for role in dict.fromkeys(roles.values())
    )
    rest = f" These were not used: {listing(unused, _MOST_NAMED)}." if unused else ""
    return [Note("columns-used", f"Columns of {table.name}: {used}.{rest}")]


def measure_roles(*measures: Measure) -> dict[str, set[int | None]]:
    """Sort the columns that some measures draw on by their roles."""
    return {
        "evidence": {measure.column for measure in measures},
        "direction": {measure.signs[0].column for measure in measures if measure.signs},
        "checks": {place for measure in measures for place in measure.places},
    }


def stray_numbers(columns: Columns, labels: int | None, roles: Mapping[str, str]) -> list[Note]:
    """Name the numbers that played no part and have no heading, since they may be p-values too."""
    table = columns.table
    used = {place for place, name in enumerate(table.columns) if roles.get(name, "labels") != "labels"}

    def text_of(place: int) -> str:
        return " ".join(table.head.column(place).to_pylist())

    # A label may hold a whole number, as in Week 4, but a fraction there is a value that went astray.
    if labels is not None and labels >= 0 and not re.search(r"(?<![\w:])[0-9]*[.,][0-9]", text_of(labels)):
        used = used | {labels}
    names = [
        f"{table.columns[place]} ({listing(table.head.column(place).to_pylist(), 20)})"
        for place in range(0 if columns.program else min(len(table.columns), _MOST_NAMED))
        if place not in used
        and (place == labels or not table.names[place])
        and numbers_in(text_of(place))
        and not (place == 0 and columns.counts_rows(0))
    ]
    text = f"{table.name} has numbers that were not used, under {', '.join(names)}."
    doubtful = not table.dialect.header and re.search(r"[.,][0-9]", " ".join(names))
    return [(warning if doubtful else Note)("unused-column", text)] if names else []
