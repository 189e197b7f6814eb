"""Which program wrote a table, and which column plays which part."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gfisher_core.arrays import Array
from gfisher_core.io.association.formats import Format, matches, recognise
from gfisher_core.io.table.cells import IN_BRACKETS, Numbers, as_numpy, to_numbers
from gfisher_core.io.table.rows import Rows
from gfisher_core.io.table.stream import TableStream
from gfisher_core.io.table.vocabulary import LOG_P, ROLES, is_other_p, key, mentions_p, words_of
from gfisher_core.notes import Note, warning

P_KINDS = ("p", "neglog10p", "log10p", "lnp")
# In a wide table each trait has its own statistics. It may have its own counts, or share them.
_STATISTICS = (*P_KINDS, "z", "chisq", "beta", "or", "t", "f", "r", "se", "lower", "upper", "fold", "sign")
_EFFECTS = {name for role in ("beta", "or", "z", "fold", "sign") for name in ROLES[role]}
_SIGNED = {name for role in ("beta", "z", "t", "r", "statistic", "fold") for name in ROLES[role]}
_COUNTS = ("frequency", "maf", "n", "cases", "controls", "df", "df1", "df2")
_DIRECTIONS = {
    1: r"^(\+|↑|pos|positive|up|up.?regulated|increased?|higher)$",
    -1: r"^([-−–]|↓|neg|negative|down|down.?regulated|decreased?|lower)$",
}
_MOST_SEARCHED = 60
_JOINT = re.compile(r"[\s._:-]+|\s*\(")


@dataclass(frozen=True, eq=False)
class Columns:
    table: TableStream
    traits: tuple[str, ...] = ("",)
    """The traits whose statistics count. "" stands for the columns that name no trait."""
    stated: Mapping[str, list[int]] = field(default_factory=dict)
    """The columns that the user named for some roles. They overrule whatever would be detected."""
    _noted: set[int] = field(default_factory=set)
    _bracketed: dict[int, bool] = field(default_factory=dict)
    _found: dict[tuple[str, ...], list[int]] = field(default_factory=dict)

    @cached_property
    def keys(self) -> list[str]:
        return [key(name) for name in self.table.names]

    @cached_property
    def program(self) -> Format | None:
        return recognise(self.keys)

    @cached_property
    def genetic(self) -> bool:
        """Whether these are association results of variants, which are two-sided by convention."""
        if self.program:
            return self.program.two_sided
        placed = self.all("chrom") and self.all("pos") not in ([], self._range_position)
        return bool(placed or self.all("effect_allele"))

    @cached_property
    def parts(self) -> list[tuple[str, str]]:
        """Each column's key and its trait: beta_EUR is ("beta", "EUR"), and beta is ("beta", "")."""
        if self.program and not self.program.wide:
            return [(name, "") for name in self.keys]
        own = self.program.roles if self.program else {}
        stems = {
            name
            for role in (*_STATISTICS, *_COUNTS)
            for name in (*ROLES.get(role, ()), *map(key, own.get(role, "").split()))
        }
        plain = stems.union(*ROLES.values())
        parts = [
            (whole, "") if whole in plain or LOG_P.fullmatch(whole) else _split(name, stems) or (whole, "")
            for name, whole in zip(self.table.names, self.keys, strict=True)
        ]
        # An ending such as adj or het marks another kind of p-value, unless it has an effect of its own.
        parts = _effects_adopted(parts)
        tested = {trait for stem, trait in parts if stem in _EFFECTS}
        return [
            (whole, "") if is_other_p(trait) and trait not in tested else (stem, trait)
            for (stem, trait), whole in zip(parts, self.keys, strict=True)
        ]

    def stating(self, **names: str | None) -> "Columns":
        """Return the columns with those that the user named for some roles. "" is none, and None detects."""
        given = {role: name for role, name in names.items() if name is not None}
        stated = {role: [self.table.find(name)] if name else [] for role, name in given.items()}
        return Columns(self.table, self.traits, stated)

    def of_traits(self, *traits: str) -> "Columns":
        """Return the same columns, with only these traits' statistics counting."""
        chosen = replace(self, traits=traits)
        vars(chosen).update(keys=self.keys, program=self.program, parts=self.parts)
        return chosen

    def describe(self) -> str:
        return (f"{self.program.name}, " if self.program else "") + self.table.describe()

    def all(self, role: str) -> list[int]:
        """List the program's own columns for a role or, failing those, any that the vocabulary knows."""
        if role in self.stated:
            return self.stated[role]
        if (asked := (role, *self.traits)) not in self._found:
            self._found[asked] = self.declared(role) or self._guessed(role)
        return self._found[asked]

    def declared(self, role: str) -> list[int]:
        names = self.program.roles.get(role, "").split() if self.program else []
        return [place for name in names for place, stem in self._stems(role) if matches(name, stem)]

    def _guessed(self, role: str) -> list[int]:
        own = self.program.roles if self.program else {}
        # The unharmonised twin of a column is another allele's.
        if own.get(role) == "" or (own.get(role, "").startswith("hm_") and role in _STATISTICS):
            return []
        stems = self._stems(role)
        if role == "neglog10p":
            found = [place for place, stem in stems if LOG_P.fullmatch(stem)]
        else:
            rank = {name: order for order, name in enumerate(ROLES.get(role, ()))}
            found = [
                place for _, place in sorted((rank[stem], place) for place, stem in stems if stem in rank)
            ]
        if not found and role in ("frequency", "maf"):
            found = self._qualified(role)
        if not found and role == "pos":
            found = self._range_position
        if not found and role == "sign" and "" in self.traits and not self.program:
            found = self._worded_directions
        claimed = {place for other in own if other != role for place in self.declared(other)}
        return [place for place in found if place not in claimed or role in ("id", "weight")]

    @cached_property
    def _range_position(self) -> list[int]:
        """Find the position among ranges of one base: the start in GRanges, and the end in BED."""
        if not (self.all("chrom") and {"start", "end"} <= set(self.keys)):
            return []
        start, end = (self.sample(self.keys.index(name)) for name in ("start", "end"))
        if len(start) != len(end) or not len(start):
            return []
        if np.mean(start == end) > 0.5:
            return [self.keys.index("start")]  # For a deletion, too, this is the position of a VCF.
        return [self.keys.index("end")] if np.mean(end - start == 1) > 0.5 else []

    @cached_property
    def _worded_directions(self) -> list[int]:
        """Find the one column that says up or down, whatever its heading."""
        found = []
        for place, name in enumerate(self.keys[:_MOST_SEARCHED]):
            words = {cell.casefold() for cell in self.table.head.column(place).to_pylist()}
            if name and not self.parts[place][1] and words & {"up", "down"} and self.holds_directions(place):
                found.append(place)
        return found if len(found) == 1 else []

    def holds_directions(self, place: int) -> bool:
        """Say whether most of a column's first rows give a direction, as a number, a sign or a word."""
        cells = self.table.head.column(place)
        given = sum(cell.casefold() not in ("", "na", "ns") for cell in cells.to_pylist())
        return bool(2 * (~np.isnan(self.directions(self.table.head, place))).sum() > given)

    def directions(self, rows: Rows, place: int) -> Array:
        """Read a column of directions as signed numbers, with NaN where a cell gives none."""
        coded = pc.dictionary_encode(pc.utf8_lower(self.cells(rows, place)))
        signs = self.numbers(coded.dictionary).values
        for sign, pattern in _DIRECTIONS.items():
            signs[as_numpy(pc.match_substring_regex(coded.dictionary, pattern))] = sign
        return signs[as_numpy(coded.indices)]

    def _qualified(self, role: str) -> list[int]:
        """Find a column such as EAF_HRC, whose ending names no trait. Of several, take the controls'."""
        tested = {trait for stem, trait in self.parts if stem not in ROLES["frequency"] + ROLES["maf"]}
        found = [
            k for k, (stem, trait) in enumerate(self.parts) if stem in ROLES[role] and trait not in tested
        ]
        return found if len(found) == 1 else [k for k in found if re.search("control|ctrl", self.keys[k])]

    def _stems(self, role: str) -> list[tuple[int, str]]:
        if role not in (*_STATISTICS, *_COUNTS):
            return list(enumerate(self.keys))
        traits = dict.fromkeys((*self.traits, "") if role in _COUNTS else self.traits)
        return [
            (place, stem)
            for each in traits
            for place, (stem, trait) in enumerate(self.parts)
            if trait == each
        ]

    def first(self, role: str) -> int | None:
        return next(iter(self.all(role)), None)

    def first_numeric(self, role: str) -> int | None:
        """Find a role's column, and prefer one with values to one that is missing in the first rows."""
        found = [place for place in self.all(role) if self.is_numeric(place)]
        return next((place for place in (*filter(self.has_values, found), *found)), None)

    def cells(self, rows: Rows, place: int) -> pa.Array:
        """Return a column's cells, with a minus sign where it writes its negative numbers in brackets."""
        cells = rows.column(place)
        if not self._brackets_negatives(place):
            return cells
        text = f"Numbers in brackets under {self.table.columns[place]!r} in {self.table.name} were read"
        self.table.text.note("bracketed-negatives", f"{text} as negative, as a spreadsheet shows them.")
        return pc.replace_substring_regex(cells, IN_BRACKETS.pattern, r"-\1")

    def _brackets_negatives(self, place: int) -> bool:
        """Say whether a signed statistic has numbers in brackets among bare ones, and no minus sign.

        Brackets in every row, or in every other row without a label, hold standard errors or the like.
        """
        if place not in self._bracketed:
            self._bracketed[place] = False
            head = self.table.head
            cells = head.column(place)
            if pc.any(pc.starts_with(cells, "(")).as_py() and self.parts[place][0] in _SIGNED:
                bare, labelled = self.numbers(cells).values, all(head.column(0).to_pylist())
                unsigned = bool((bare >= 0).any() and not (bare < 0).any())
                marked = any(map(IN_BRACKETS.fullmatch, cells.to_pylist()))
                self._bracketed[place] = marked and labelled and unsigned
        return self._bracketed[place]

    def numbers(self, cells: pa.Array, *, grouped: bool = False) -> Numbers:
        numbers = to_numbers(cells, self.table.dialect.decimal, grouped=grouped)
        if self.program and self.program.missing is not None:
            numbers.values[numbers.values == self.program.missing] = np.nan
        return numbers

    def side_values(self, rows: Rows, place: int | None, *, grouped: bool = False) -> Array:
        """Read a column that only supports the evidence. An unreadable cell is missing, with a note."""
        if place is None:
            return np.full(len(rows), np.nan)
        cells = self.cells(rows, place)
        numbers = self.numbers(cells, grouped=grouped)
        if numbers.unreadable.any() and place not in self._noted:
            self._noted.add(place)
            row = int(numbers.unreadable.argmax())
            refusal = self.table.refusal(rows.lines[row], place, cells[row].as_py(), why="is not a number.")
            # A row without its sign drops out of a signed test.
            make = warning if self.parts[place][0] in _SIGNED | _EFFECTS else Note
            self.table.text.notes.append(
                make("unreadable-cells", f"{refusal} Such cells were taken as missing.")
            )
        return numbers.values

    def sample(self, place: int) -> Array:
        """Return the numbers in a column's first rows."""
        values = self.numbers(self.cells(self.table.head, place)).values
        return values[~np.isnan(values)]

    def has_values(self, place: int) -> bool:
        return bool(len(self.sample(place)))

    def is_numeric(self, place: int) -> bool:
        """Say whether a column's first rows are mostly numbers, or missing throughout."""
        numbers = to_numbers(self.cells(self.table.head, place), self.table.dialect.decimal, grouped=True)
        return bool(numbers.unreadable.sum() <= (~np.isnan(numbers.values)).sum())

    def is_whole(self, place: int) -> bool:
        values = self.sample(place)
        return bool(len(values) and (values == np.round(values)).all())

    def counts_rows(self, place: int) -> bool:
        """Say whether a column holds the row numbers that R and pandas write."""
        values, count = self.sample(place), len(self.table.head)
        return len(values) == count and values[0] in (0, 1) and bool((np.diff(values) == 1).all())


def _split(name: str, stems: set[str]) -> tuple[str, str] | None:
    """Split a name into the longest known stem at either end, and the rest."""
    joints = [joint for joint in _JOINT.finditer(name[:200]) if joint.start() and joint.end() < len(name)]
    ways = [(name[: joint.start()], name[joint.end() :].removesuffix(")")) for joint in joints]
    ways += [(name[joint.end() :], name[: joint.start()]) for joint in joints]
    found = [(key(stem), trait) for stem, trait in ways if key(stem) in stems or LOG_P.fullmatch(key(stem))]
    if mentions_p(name):
        found = [way for way in found if way[0] in ROLES["p"]] or [("p", name)]
    return max(found, key=lambda way: len(way[0]), default=None)


def _effects_adopted(parts: list[tuple[str, str]]) -> list[tuple[str, str]]:
    """Give a fold change such as CTRL_avg_log2FC to the p-values of CTRL, if they have no other effect."""
    with_p = {trait for stem, trait in parts if stem in ROLES["p"] or LOG_P.fullmatch(stem)}
    with_effect = {trait for stem, trait in parts if stem in _EFFECTS}
    strays: dict[str, list[int]] = {}
    for place, (stem, trait) in enumerate(parts):
        if trait not in with_p and stem.endswith(("fc", "foldchange")):
            owners = [owner for owner in with_p if set(words_of(owner)) <= set(words_of(trait))]
            if owners:
                strays.setdefault(max(sorted(owners), key=len), []).append(place)
    adopted = list(parts)
    for owner, places in strays.items():
        if len(places) == 1 and owner not in with_effect:
            adopted[places[0]] = parts[places[0]][0], owner
    return adopted
