"""Which column of a table is the evidence, or which columns could be."""

import re
from collections.abc import Collection

from gfisher_core.errors import Ambiguous, InputError, listing
from gfisher_core.io.association.columns import P_KINDS, Columns
from gfisher_core.io.association.kinds import fits
from gfisher_core.io.association.measure import Measure, Stated
from gfisher_core.io.table.vocabulary import ROLES, describes, is_other_p

_MERGED = re.compile(r"([xy]|[0-9]|right|left)(\.[xy])*")
_MOST_GUESSED = 200


def named_column(columns: Columns, name: str, offered: dict[str, Measure]) -> int:
    """Find the column that the user named. A trait's name stands for its best column."""
    if name in offered and name not in columns.table.columns:
        return offered[name].column
    return columns.table.find(name)


def evidence_places(
    columns: Columns, kind: str | None, taken: Collection[int | None], offered: dict[str, Measure]
) -> list[int]:
    """Return the best column of each trait or study. There is at least one."""
    found = {
        trait: sources
        for trait, measure in offered.items()
        if (sources := [each for each in measure.sources if kind in (None, each.kind)])
    }
    if found:
        places = _best_of_each(columns, found)
    elif kind:
        places = _of_stated_kind(columns, kind, taken, offered)
    else:
        lone = [place for role in ("t", "f", "statistic", "beta", "or", "r") for place in columns.all(role)]
        places = _unnamed_columns(columns, taken, None) or list(filter(columns.is_numeric, lone))[:1]
    if not places:
        table = columns.table
        raise InputError(
            f"{table.name} has no column of p-values, z-scores or effects with standard errors among "
            f"{listing(table.columns)} (first row: {listing(table.head.row(0), 4)}). "
            "Name the column, or check the delimiter."
        )
    return places


def _best_of_each(columns: Columns, found: dict[str, list[Stated]]) -> list[int]:
    """Choose among the columns that each trait's headings announce. "" stands for the bare headings."""
    with_p = [trait for trait, sources in found.items() if sources[0].kind in P_KINDS]
    if "" in (with_p or found):
        # Merging tables leaves one set of headings bare, beside others that end in .x or _2.
        traits = [trait for trait in found if not trait or _MERGED.fullmatch(trait)]
    else:
        traits = list(filter(None, found))
    best = [found[trait][0].column for trait in traits]
    if traits != [""] or columns.program:
        return best
    equals = [each.column for each in found[""] if each.kind == found[""][0].kind]
    return list(filter(columns.has_values, equals)) or best


def _of_stated_kind(
    columns: Columns, kind: str, taken: Collection[int | None], offered: dict[str, Measure]
) -> list[int]:
    """Find the columns for a kind that no heading announces: it corrects a heading, or stands for one."""
    best = [measure.sources[0] for measure in offered.values() if measure.kind in P_KINDS]
    wrong = [each.column for each in best if not fits(each.kind, columns.sample(each.column))]
    named = [*columns.all(kind), *(columns.all("t") if kind == "z" else [])]
    return wrong or named or [*(each.column for each in best), *_unnamed_columns(columns, taken, kind)]


def find_column(
    columns: Columns, offered: dict[str, Measure], kind: str | None, taken: Collection[int | None]
) -> int:
    table, places = columns.table, evidence_places(columns, kind, taken, offered)
    if len(places) > 1:
        names = [table.columns[place] for place in places]
        message = (
            f"Several columns of {table.name} could hold the evidence ({listing(names)}). Choose one, or "
            "combine every row."
        )
        raise Ambiguous(message, "column", {name: name for name in names})
    return places[0]


def _unnamed_columns(columns: Columns, taken: Collection[int | None], kind: str | None) -> list[int]:
    """List the columns that could be evidence: numbers, with no name that says otherwise."""
    if len(columns.keys) == 1:
        return [0]
    names, known = columns.table.names, set().union(*ROLES.values()) - {"b", "statistic", "stat"}
    places = [
        place
        for place, (stem, _) in enumerate(columns.parts[:_MOST_GUESSED])
        if place not in taken
        and stem not in known
        and not describes(names[place])
        and columns.is_numeric(place)
        and columns.has_values(place)
        and (kind is None or fits(kind, columns.sample(place)))
    ]
    # Whole numbers are labels or counts, and adjusted p-values are a last resort.
    fractional = [place for place in places if not columns.is_whole(place)]
    places = fractional if fractional or len(places) > 2 else places[-1:]
    return [place for place in places if not is_other_p(names[place])] or places
