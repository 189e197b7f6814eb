"""Which column of a table is the evidence, or which columns could be."""

import re
from collections.abc import Collection

from gfisher_core.errors import Ambiguous, InputError, listing
from gfisher_core.io.association.columns import P_KINDS, Columns
from gfisher_core.io.association.kinds import fits
from gfisher_core.io.association.measure import Measure, offers
from gfisher_core.io.table.vocabulary import ROLES, describes, is_other_p

_MERGED = re.compile(r"([xy]|[0-9]|right|left)(\.[xy])*")
_MOST_GUESSED = 200


def named_column(columns: Columns, name: str, offered: dict[str, Measure]) -> int:
    """Find the column that the user named. A trait's name stands for its best column."""
    if name in offered and name not in columns.table.columns:
        return offered[name].column
    return columns.table.find(name)


def evidence_places(
    columns: Columns,
    kind: str | None,
    taken: Collection[int | None],
    offered: dict[str, Measure] | None = None,
) -> list[int]:
    """Return the best column of each trait or study. There is at least one."""
    table, offered = columns.table, offers(columns) if offered is None else offered
    found = {
        trait: sources
        for trait, measure in offered.items()
        if (sources := [each for each in measure.sources if kind in (None, each.kind)])
    }
    if kind and not found:
        # The kind corrects a column's name, or describes a column that has none.
        best = [measure.sources[0] for measure in offered.values() if measure.kind in P_KINDS]
        wrong = [each.column for each in best if not fits(each.kind, columns.sample(each.column))]
        named = [place for each in {kind, *(["t"] if kind == "z" else [])} for place in columns.all(each)]
        places = wrong or named or [*(each.column for each in best), *_unnamed_columns(columns, taken, kind)]
    elif found:
        with_p = {trait: sources for trait, sources in found.items() if sources[0].kind in P_KINDS}
        if "" in (with_p or found):
            # Merging tables leaves one set of headings bare, beside others that end in .x or _2.
            found = {trait: found[trait] for trait in found if not trait or _MERGED.fullmatch(trait)}
        else:
            found.pop("", None)
        places = [sources[0].column for sources in found.values()]
        if list(found) == [""] and not columns.program:
            equals = [each for each in found[""] if each.kind == found[""][0].kind]
            places = [each.column for each in equals if columns.has_values(each.column)] or places
    else:
        lone = [place for role in ("t", "f", "statistic", "beta", "or", "r") for place in columns.all(role)]
        places = _unnamed_columns(columns, taken, None) or list(filter(columns.is_numeric, lone))[:1]
    if not places:
        raise InputError(
            f"{table.name} has no column of p-values, z-scores or effects with standard errors among "
            f"{listing(table.columns)} (first row: {listing(table.head.row(0), 4)}). "
            "Name the column, or check the delimiter."
        )
    return places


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
