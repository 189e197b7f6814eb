"""Which columns of a table hold the evidence, and what kind of number each is."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from gfisher_core.arrays import Array
from gfisher_core.errors import InputError
from gfisher_core.io.association.agreement import reproduces, same_test
from gfisher_core.io.association.columns import P_KINDS, Columns
from gfisher_core.io.association.kinds import EVIDENCE_KINDS, fits, kind_of
from gfisher_core.io.association.tail_areas import log_p_of
from gfisher_core.io.table.rows import Rows
from gfisher_core.io.table.vocabulary import ROLES

SIGNED_KINDS = ("beta", "or", "z", "t", "r")
_DIRECTION_KINDS = ("fold", "sign")
"""The roles that give a direction, and no p-value."""
_Z_95 = 1.959963984540054
_MOST_GUESSED = 200


class Stated(NamedTuple):
    """A column, and the kind of number in it."""

    kind: str
    column: int


@dataclass(frozen=True)
class Measure:
    """The columns of one trait from which log p and z come."""

    columns: Columns
    sources: tuple[Stated, ...] = ()
    """The column of evidence, and then those that stand in for it in a row that lacks it."""
    signs: tuple[Stated, ...] = ()
    se: int | None = None
    interval: tuple[int, int] | None = None
    df: int | None = None
    """The column with the degrees of freedom of each row's own t, r or χ²."""

    @property
    def kind(self) -> str:
        return self.sources[0].kind

    @property
    def column(self) -> int:
        return self.sources[0].column

    @property
    def is_two_sided(self) -> bool:
        """Whether the file itself shows that its p-values are two-sided."""
        return self.columns.genetic or bool(self.signs) or self.kind not in (*P_KINDS, "probit")

    @property
    def places(self) -> set[int | None]:
        """Every column that is drawn on."""
        beside = [place for each in self.sources for place in self.partners(each.kind) or ()]
        return {*(each.column for each in (*self.sources, *self.signs)), *beside}

    def partners(self, kind: str) -> tuple[int, ...] | None:
        """Return the columns that such a statistic needs beside it, or None if the table lacks them."""
        own = self.columns.first_numeric
        if kind in ("beta", "or"):
            return (*([] if self.se is None else [self.se]), *(self.interval or ())) or None
        needed: list[int | None] = []
        if kind == "f":
            needed = [own("df1"), own("df2")]
        elif kind in ("t", "r", "chisq") and (self.df is not None or kind != "chisq"):
            needed = [own("n") if kind == "r" and self.df is None else self.df]
        found = tuple(place for place in needed if place is not None)
        return found if len(found) == len(needed) else None

    def wald(self, rows: Rows, effect: Array) -> Array:
        """Divide an effect by its standard error, which a 95% interval supplies where it is missing."""
        se = self.columns.side_values(rows, self.se)
        if self.interval and np.isnan(se).any():
            low, high = (self.columns.side_values(rows, place) for place in self.interval)
            # The interval is that of the effect or of its ratio, whichever it is centred on.
            logged = np.abs(np.log(low * high) / 2 - effect) < np.abs((low + high) / 2 - effect)
            low, high = (np.where(logged & (low > 0), np.log(end), end) for end in (low, high))
            inside = (low <= effect) & (effect <= high)
            se = np.where(np.isnan(se), np.where(inside, (high - low) / (2 * _Z_95), np.nan), se)
        return effect / np.where((se > 0) & (se < np.inf), se, np.nan)


def find_measure(
    columns: Columns,
    place: int,
    kind: str | None,
    offered: dict[str, Measure],
    se_column: str | None,
    df: int | None,
) -> Measure:
    """Gather the columns that go with the evidence at `place`. `df` is the column of degrees of freedom."""
    table, trait = columns.table, columns.parts[place][1]
    measure = offered.get(trait) or _offer(columns.of_traits(trait), se_column, df)
    own = next((each for each in (*measure.sources, *measure.signs) if each.column == place), None)
    if kind is None:
        kind = own.kind if own and own.kind in EVIDENCE_KINDS else None
        kind = kind_of(measure.columns, place, kind)
    main = Stated(kind, place)

    measure = _belonging(main, measure, offered, own=own is not None) or _offer(
        columns.of_traits(trait, ""), se_column, df
    )
    if measure.partners(kind) is None:
        lack = "standard errors or confidence intervals" if kind in ("beta", "or") else "degrees of freedom"
        noun = "effects" if kind in ("beta", "or") else EVIDENCE_KINDS[kind].split(",")[0]
        raise InputError(
            f"{table.name} has {noun} under {table.columns[place]!r} but no {lack}. "
            "Name their column, or add p-values."
        )
    sources, signs = (
        [each for each in found if each.column != place] for found in (measure.sources, measure.signs)
    )
    if kind in P_KINDS and not columns.program:
        normal = _normal_statistics(measure, main)
        sources, signs = [*sources, *normal], signs or normal
    return replace(measure, sources=(main, *sources), signs=tuple(_directions(measure.columns, main, signs)))


def _directions(columns: Columns, main: Stated, others: list[Stated]) -> list[Stated]:
    """Choose the columns that give the direction, in the order in which they are asked."""
    own = [main] if main.kind in SIGNED_KINDS else []
    if "sign" in columns.stated:
        return [_stated_direction(columns, place) for place in columns.stated["sign"]] or own
    signs = [*own, *others]
    worded = [each for each in signs if each.kind == "sign"]
    if not worded or signs[0] in worded or columns.program:
        return signs
    # An effect that never points down, beside a direction that does, gives only the size.
    sizes, head = columns.sample(signs[0].column), columns.table.head
    is_ratio = signs[0].kind in ("or", "fold")
    only_size = (sizes >= is_ratio).all() and (columns.directions(head, worded[0].column) < 0).any()
    return worded if only_size else signs


def _belonging(main: Stated, measure: Measure, offered: dict[str, Measure], *, own: bool) -> Measure | None:
    """Keep of a trait's columns those that belong with the evidence.

    Returns None if the columns that name no trait belong with it too. With several sets of p-values, only the
    numbers can show to which of them an unmarked effect belongs.
    """
    columns, trait = measure.columns, measure.columns.parts[main.column][1]
    stated = {each for offer in offered.values() for each in offer.sources if each.kind in P_KINDS}
    rivals = [each for each in measure.sources if each.kind == "p" and each != main]
    stranger = not own and bool(stated) and main.kind not in ("beta", "or")
    if stranger or (rivals and main.kind == "p" and not columns.program):
        signs = measure.signs if _tests_the_same(main, measure, stated) else ()
        return replace(measure, sources=(), signs=signs)
    if not trait or measure.signs:
        return measure
    if {each.column for each in stated} <= measure.places:
        return None
    plain = offered.get("") or _offer(columns.of_traits(""), None, None)
    return replace(measure, signs=plain.signs) if _tests_the_same(main, plain, stated) else measure


def _tests_the_same(main: Stated, measure: Measure, stated: Collection[Stated]) -> bool:
    """Say whether the evidence tests a measure's effects, judged by the statistics or other p-values."""
    if main.kind not in P_KINDS or not measure.signs:
        return False
    log_p = first_log_p(measure, main)
    others = [each for each in measure.sources if each.kind in ("z", "beta", "or")][:1]
    others = others or [each for each in stated if each.column != main.column]
    return all(same_test(log_p, first_log_p(measure, each)) for each in others)


def first_log_p(measure: Measure, source: Stated) -> Array:
    """Return log p in the table's first rows, from a column of p-values, z-scores or effects."""
    head = measure.columns.table.head
    values = measure.columns.numbers(measure.columns.cells(head, source.column)).values
    if source.kind not in ("beta", "or"):
        return log_p_of(source.kind, values)
    with np.errstate(all="ignore"):
        return log_p_of("z", measure.wald(head, np.log(values) if source.kind == "or" else values))


def _normal_statistics(measure: Measure, main: Stated) -> list[Stated]:
    """Find a statistic without degrees of freedom that gives the p-values when it is taken as normal."""
    columns, used = measure.columns, {each.column for each in measure.sources}
    found = [Stated("z", place) for role in ("t", "statistic") for place in columns.all(role)]
    return [
        each
        for each in found
        if each.column not in used
        and (columns.sample(each.column) < 0).any()
        and reproduces(first_log_p(measure, main), first_log_p(measure, each))
    ][:1]


def _stated_direction(columns: Columns, place: int) -> Stated:
    """Take the column that the user named for the direction, as a ratio if its heading says so."""
    if not columns.holds_directions(place):
        raise InputError(
            f"{columns.table.columns[place]!r} in {columns.table.name} holds no directions. Name a column of "
            "signed numbers, of + and −, or of up and down."
        )
    return Stated("fold" if columns.parts[place][0] in (*ROLES["fold"], *ROLES["or"]) else "sign", place)


def offers(columns: Columns, se_column: str | None = None, df: int | None = None) -> dict[str, Measure]:
    """Find each trait whose column names announce evidence, with its columns. A plain table's trait is ""."""
    traits = list(dict.fromkeys(["", *(trait for _, trait in columns.parts)]))[:_MOST_GUESSED]
    found = {trait: _offer(columns.of_traits(trait), se_column, df) for trait in traits}
    return {trait: measure for trait, measure in found.items() if measure.sources}


def _offer(columns: Columns, se_column: str | None, df: int | None) -> Measure:
    """Gather one trait's columns of evidence and of direction, with the best of each first."""
    measure = _supporting_columns(columns, se_column, df)
    found = _announced(measure)
    sources = [
        each for each in found if each.kind in EVIDENCE_KINDS and measure.partners(each.kind) is not None
    ]
    # A column of NA alone, as GWAS-SSF allows, gives way to one that has values.
    sources.sort(key=lambda each: columns.is_numeric(each.column) and not columns.has_values(each.column))
    signs = [each for kind in (*SIGNED_KINDS, *_DIRECTION_KINDS) for each in found if each.kind == kind]
    if any(each.kind != "r" for each in signs) or columns.genetic:
        signs = [each for each in signs if each.kind != "r"]  # Beside another statistic, r is its size.
    return replace(measure, sources=tuple(sources), signs=tuple(signs))


def _supporting_columns(columns: Columns, se_column: str | None, df: int | None) -> Measure:
    """Find the standard errors, the confidence interval and the degrees of freedom."""
    first = columns.first_numeric
    se = first("se") if se_column is None else columns.table.find(se_column) if se_column else None
    low, high = first("lower"), first("upper")
    if df is None:
        df = first("df")
        if df is not None and columns.keys[df] == "d" and not columns.all("chisq"):
            df = None  # Beside t or r, it is Cohen's.
    return Measure(columns, se=se, interval=None if low is None or high is None else (low, high), df=df)


def _announced(measure: Measure) -> list[Stated]:
    """List the columns whose headings announce evidence or a direction, each with its kind."""
    columns, found = measure.columns, dict[int, Stated]()
    for kind in (*EVIDENCE_KINDS, *_DIRECTION_KINDS):
        for place in columns.all(kind)[:_MOST_GUESSED]:
            # A column called B is an effect only beside a standard error.
            if columns.parts[place][0] == "b" and measure.partners("beta") is None:
                continue
            readable = columns.holds_directions if kind == "sign" else columns.is_numeric
            if not (readable(place) or (kind in P_KINDS and not columns.parts[place][1])):
                continue
            earlier = found.get(place)
            if earlier is None or _is_rather(kind, earlier, measure, list(found.values())):
                found[place] = Stated(kind, place)
    return [_by_its_values(each, measure, list(found.values())) for each in found.values()]


def _are_logarithms(ratios: Array) -> bool:
    """Say whether too many ratios are negative for a slip or a code for missing values to explain it."""
    negative = ratios[ratios < 0]
    return len(set(negative)) > 1 and len(negative) > 0.2 * len(ratios)


def _by_its_values(stated: Stated, measure: Measure, others: list[Stated]) -> Stated:
    """Correct an effect's kind where its numbers contradict its heading, as every sign depends on that."""
    if stated.kind not in ("beta", "or"):
        return stated
    table, values = measure.columns.table, measure.columns.sample(stated.column)
    if stated.kind == "or" and _are_logarithms(values):
        kind, why = "beta", "has negative values, and was read as logarithms of odds ratios"
    elif (
        stated.kind == "beta"
        and len(values) > 2
        and values.min() > 0
        and _is_rather("or", stated, measure, others)
    ):
        kind, why = "or", "fits the rest of its rows only as odds ratios, and was read as such"
    else:
        return stated
    table.text.note("effect-kind", f"{table.columns[stated.column]!r} in {table.name} {why}.")
    return Stated(kind, stated.column)


def _is_rather(kind: str, earlier: Stated, measure: Measure, others: list[Stated]) -> bool:
    """Say whether a column whose name programs use in two senses has the values of the later one."""
    columns, head = measure.columns, measure.columns.table.head
    if kind != "or":
        return not fits(earlier.kind, columns.sample(earlier.column)) and fits(
            kind, columns.sample(earlier.column)
        )
    values = columns.side_values(head, earlier.column)
    if (values <= 0).any() or np.isnan(values).all() or measure.partners("or") is None:
        return False
    with np.errstate(all="ignore"):
        if stated := next((each for each in others if each.kind in P_KINDS), None):
            log_p = log_p_of(stated.kind, columns.numbers(head.column(stated.column)).values)
            misfits = [np.abs(log_p_of("z", measure.wald(head, x)) - log_p) for x in (values, np.log(values))]
        elif measure.interval:
            low, high = (columns.side_values(head, place) for place in measure.interval)
            misfits = [np.abs(centre - values) for centre in ((low + high) / 2, np.sqrt(low * high))]
        else:
            return False
        plain, ratio = (np.nan_to_num(misfit, nan=1e300, posinf=1e300) for misfit in misfits)
    return bool((3 * ratio < plain).sum() > (plain <= ratio)[ratio < 1e300].sum())
