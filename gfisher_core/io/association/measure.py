"""Which columns of a table hold the evidence, and what kind of number each is."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from gfisher_core.arrays import Array
from gfisher_core.errors import Ambiguous, InputError, listing
from gfisher_core.io.association.columns import P_KINDS, Columns
from gfisher_core.io.association.kinds import EVIDENCE_KINDS, fits, kind_of
from gfisher_core.io.association.tail_areas import log_p_of
from gfisher_core.io.reader_options import check_choice
from gfisher_core.io.table.rows import Rows
from gfisher_core.io.table.vocabulary import ROLES, describes, is_other_p

SIGNED_KINDS = ("beta", "or", "z", "t", "r")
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
    column: str | None,
    kind: str | None,
    se_column: str | None,
    *,
    df: int | None = None,
    taken: Collection[int | None] = (),
) -> Measure:
    """Choose the columns that hold the evidence.

    `df` is the place of the degrees of freedom, and `taken` has the columns that are not evidence.
    """
    check_choice("kind", kind, EVIDENCE_KINDS)
    table = columns.table
    offered = offers(columns, se_column, df)
    place = _named_column(columns, column, offered) if column else _find_column(columns, offered, kind, taken)
    trait = columns.parts[place][1]
    measure = offered.get(trait) or _offer(columns.of_traits(trait), se_column, df)
    own = next((each for each in (*measure.sources, *measure.signs) if each.column == place), None)
    if kind is None:
        kind = own.kind if own and own.kind in EVIDENCE_KINDS else None
        kind = kind_of(measure.columns, place, kind)
    main = Stated(kind, place)

    # With several sets of p-values, nothing says to which of them an unmarked effect belongs.
    stated = {each.column for offer in offered.values() for each in offer.sources if each.kind in P_KINDS}
    rivals = [each for each in measure.sources if each.kind == "p" and each.column != place]
    stranger = own is None and bool(stated) and kind not in ("beta", "or")
    if stranger or (rivals and kind == "p" and not columns.program):
        measure = replace(measure, sources=(), signs=())
    elif trait and stated <= measure.places and not measure.signs:
        measure = _offer(columns.of_traits(trait, ""), se_column, df)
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
    if kind in SIGNED_KINDS:
        signs.insert(0, main)
    return replace(measure, sources=(main, *sources), signs=tuple(signs))


def offers(columns: Columns, se_column: str | None = None, df: int | None = None) -> dict[str, Measure]:
    """Find each trait whose column names announce evidence, with its columns. A plain table's trait is ""."""
    traits = list(dict.fromkeys(["", *(trait for _, trait in columns.parts)]))[:_MOST_GUESSED]
    found = {trait: _offer(columns.of_traits(trait), se_column, df) for trait in traits}
    return {trait: measure for trait, measure in found.items() if measure.sources}


def _offer(columns: Columns, se_column: str | None, df: int | None) -> Measure:
    table, first = columns.table, columns.first_numeric
    se = first("se") if se_column is None else table.find(se_column) if se_column else None
    low, high = first("lower"), first("upper")
    if (
        df is None
        and (df := first("df")) is not None
        and columns.keys[df] == "d"
        and not columns.all("chisq")
    ):
        df = None  # Beside t or r, it is Cohen's.
    measure = Measure(columns, se=se, interval=None if low is None or high is None else (low, high), df=df)

    found: dict[int, Stated] = {}
    for kind in (*EVIDENCE_KINDS, "sign"):
        for place in columns.all(kind)[:_MOST_GUESSED]:
            # A column called B is an effect only beside a standard error.
            if columns.parts[place][0] == "b" and measure.partners("beta") is None:
                continue
            if not (columns.is_numeric(place) or (kind in P_KINDS and not columns.parts[place][1])):
                continue
            earlier = found.get(place)
            if earlier is None or _is_rather(kind, earlier, measure, list(found.values())):
                found[place] = Stated(kind, place)
    sources = [
        each for each in found.values() if each.kind != "sign" and measure.partners(each.kind) is not None
    ]
    # A column of NA alone, as GWAS-SSF allows, gives way to one that has values.
    sources.sort(key=lambda each: columns.is_numeric(each.column) and not columns.has_values(each.column))
    signs = [each for kind in (*SIGNED_KINDS, "sign") for each in found.values() if each.kind == kind]
    if any(each.kind != "r" for each in signs) or columns.genetic:
        signs = [each for each in signs if each.kind != "r"]  # Beside another statistic, r is its size.
    return replace(measure, sources=tuple(sources), signs=tuple(signs))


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


def _named_column(columns: Columns, name: str, offered: dict[str, Measure]) -> int:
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
        found = {"": found[""]} if "" in (with_p or found) else found
        if "" in found and len(found) > 1:
            del found[""]
        places = [sources[0].column for sources in found.values()]
        if "" in found and not columns.program:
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


def _find_column(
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


def find_weights(columns: Columns, name: str | None) -> int | None:
    if name is not None:
        return columns.table.find(name) if name else None
    place = columns.first("weight")
    if place is None:
        return None
    if "markername" in columns.keys:
        _note_unused(columns, place, "is METAL's sample size", "weights")
    elif columns.table.names[place] == "W":
        _note_unused(columns, place, "may be a test statistic, such as Wilcoxon's", "weights")
    else:
        return place
    return None


def find_df(columns: Columns, name: str | None) -> int | None:
    if name is not None:
        return columns.table.find(name) if name else None
    place = columns.first("df")
    if place is None:
        return None
    if (columns.all("t") or columns.all("r")) and not columns.all("p") and columns.keys[place] != "d":
        return None  # They give the statistic its p-value.
    tested = any(columns.all(role) for role in ("t", "f", "r", "statistic", "se"))
    if tested or (columns.all("chisq") and columns.all("p")):
        _note_unused(columns, place, "seems to belong to each row's own test", "degrees of freedom")
    elif columns.keys[place] == "d" and np.modf(columns.sample(place))[0].any():
        _note_unused(columns, place, "may be an effect size, such as Cohen's", "degrees of freedom")
    else:
        return place
    return None


def _note_unused(columns: Columns, place: int, doubt: str, role: str) -> None:
    table = columns.table
    table.text.note(
        "unused-column",
        f"{table.columns[place]!r} in {table.name} {doubt}, and was not used to weight the inputs. "
        f"To use it, name it as the column of {role}.",
    )
