"""Which columns of a wide table are studies, and which were computed from the studies."""

from collections.abc import Iterator, Sequence

import numpy as np

from gfisher_core.arrays import Array
from gfisher_core.errors import Ambiguous, InputError, listing
from gfisher_core.inputs.studies import Studies
from gfisher_core.io.association.agreement import is_adjusted, is_combined, is_weighted_sum, may_combine
from gfisher_core.io.association.columns import Columns
from gfisher_core.io.association.conversion import Converter
from gfisher_core.io.association.evidence_column import evidence_places
from gfisher_core.io.association.measure import Measure, offers
from gfisher_core.io.association.tail_areas import log_p_of
from gfisher_core.io.table.stream import HEAD_ROWS
from gfisher_core.io.table.vocabulary import is_other_p, key, words_of
from gfisher_core.notes import warning

_MOST_CHECKED = 40
_FEWEST_JUDGED = 12
_SUMMARY_WORDS = {"meta", "combined", "pooled", "overall", "joint", "omnibus", "fisher", "stouffer"}


def study_columns(columns: Columns, kind: str | None, taken: set[int]) -> list[int]:
    """Return a column of evidence for each study. A column that may or may not be one is a question."""
    table, offered = columns.table, offers(columns)
    places = evidence_places(columns, kind, taken, offered)
    if columns.program or kind not in (None, "p", "z") or len(places) > _MOST_CHECKED:
        return places
    marked = [each.column for trait, each in offered.items() if trait and each.kind == "p"]
    if places == [getattr(offered.get(""), "column", None)] and len(marked) > 1:
        places, doubtful = marked, places  # A bare p beside those of named studies may be their summary.
    else:
        doubtful = _lookalikes(columns, places)
    evidence = {place: _first_rows(columns, place, offered) for place in sorted({*places, *doubtful})}
    studies = _underived(evidence, doubtful)
    if derived := [repr(table.columns[place]) for place in places if place not in studies]:
        text = (
            f"the numbers under {listing(derived)} in {table.name} follow from its other columns, so they "
            "are no further studies and were not used. To use them, name the columns."
        )
        table.text.notes.append(warning("derived-column", text))
    summaries = [place for place in studies if _may_be_summary(table.names[place], place, studies, evidence)]
    if open_ := [place for place in studies if place in (*doubtful, *summaries)]:
        raise _ask(columns, studies, open_)
    return studies


def check_underived(found: Studies, name: str) -> None:
    """Refuse a long table in which the rows of some study were computed from those of the others."""
    if not 2 < len(found.names) <= _MOST_CHECKED or len(found) < _FEWEST_JUDGED:
        return
    log_p = found.log_p[:HEAD_ROWS]
    z = np.full(log_p.shape, np.nan) if found.z is None else found.z[:HEAD_ROWS]
    kept = _underived(dict(enumerate(zip(log_p.T, z.T, strict=True))), [])
    if derived := [repr(study) for place, study in enumerate(found.names) if place not in kept]:
        raise InputError(
            f"In {name}, the rows of {listing(derived)} follow from those of the other studies, as a "
            "combined or adjusted p-value does, and so are no further study. Remove them."
        )


def _underived(evidence: dict[int, tuple[Array, Array]], doubtful: list[int]) -> list[int]:
    """List the studies that do not follow from the others, given the log p and z of each."""
    studies = list(evidence)
    for place in reversed(evidence):
        if _is_derived(place, studies, evidence, doubted=place in doubtful):
            studies.remove(place)
    return studies


def _may_be_summary(
    name: str, place: int, studies: list[int], evidence: dict[int, tuple[Array, Array]]
) -> bool:
    """Say whether a column is headed as a summary is. Without the signs, its rule cannot be reproduced."""
    others = [evidence[other][0] for other in studies if other != place]
    if len(others) < 2 or _SUMMARY_WORDS.isdisjoint(words_of(name)):
        return False
    return may_combine(evidence[place][0], np.column_stack(others))


def _lookalikes(columns: Columns, places: Sequence[int]) -> list[int]:
    """List the columns that are headed like the studies, and were passed over only for a word such as HET."""
    names = columns.table.names
    frames = {frozenset(words_of(names[k])) - set(words_of(columns.parts[k][1] or names[k])) for k in places}
    traits = {key(columns.parts[place][1] or names[place]) for place in places}
    found = []
    for place, name in enumerate(names[: 5 * _MOST_CHECKED]):
        words = set(words_of(name))
        if place in places or len(places) < 2 or not is_other_p(name) or words & traits:
            continue
        values = columns.sample(place)
        if any(frame < words for frame in frames) and len(values) and ((values >= 0) & (values <= 1)).all():
            found.append(place)
    return found


def _first_rows(columns: Columns, place: int, offered: dict[str, Measure]) -> tuple[Array, Array]:
    """Return a column's log p and z in the table's first rows. Without signs, z is NaN."""
    head, measure = columns.table.head, offered.get(columns.parts[place][1])
    if measure is None or measure.column != place:
        values = columns.numbers(head.column(place)).values
        if (values < 0).any():
            return log_p_of("z", values), values
        return log_p_of("p", values), np.full(len(head), np.nan)
    converted = Converter(measure).convert(head)
    return converted.log_p, np.full(len(head), np.nan) if converted.z is None else converted.z


def _is_derived(
    place: int, studies: list[int], evidence: dict[int, tuple[Array, Array]], *, doubted: bool
) -> bool:
    """Say whether a column is the adjustment of another, or the combination of some of the others."""
    log_p, z = evidence[place]
    others = [other for other in studies if other != place]
    # In a few rows one study may exceed another by chance, so only a telling name or many rows will do.
    if (doubted or len(log_p) >= _FEWEST_JUDGED) and any(
        is_adjusted(log_p, evidence[other][0]) for other in others
    ):
        return True
    for group in _groups(others):
        log_ps, zs = (np.column_stack([evidence[other][k] for other in group]) for k in (0, 1))
        if is_combined(log_p, log_ps) or is_weighted_sum(z, zs):
            return True
    return False


def _groups(places: list[int]) -> Iterator[list[int]]:
    """Yield the columns that may be the studies, as up to three further summaries may stand at either end."""
    for cut in range(min(4, len(places) - 1)):
        yield places[: len(places) - cut]
        if cut:
            yield places[cut:]


def _ask(columns: Columns, studies: list[int], doubtful: list[int]) -> Ambiguous:
    names = columns.table.columns
    every = tuple(names[place] for place in studies)
    certain = tuple(names[place] for place in studies if place not in doubtful)
    unsure = listing([repr(names[place]) for place in doubtful])
    message = (
        f"In {columns.table.name}, {unsure} may be a study, or a summary of the others such as an adjusted "
        "p-value or a test of heterogeneity. Say which columns to combine."
    )
    return Ambiguous(message, "columns", {certain: f"Leave out {unsure}", every: f"Include {unsure}"})
