"""Which program wrote a table, and which column plays which part."""

import re
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gfisher_core.arrays import Array
from gfisher_core.errors import Ambiguous, InputError, listing
from gfisher_core.io.association.formats import Format, matches, recognise
from gfisher_core.io.table.cells import Numbers, as_numpy, to_numbers
from gfisher_core.io.table.rows import Rows
from gfisher_core.io.table.stream import TableStream
from gfisher_core.io.table.vocabulary import LOG_P, ROLES, is_other_p, key, mentions_p

GENOTYPE_TESTS = ("ADD", "DOM", "REC", "HOM", "HET")
P_KINDS = ("p", "neglog10p", "log10p", "lnp")
# In a wide table each trait has its own statistics. It may have its own counts, or share them.
_STATISTICS = (*P_KINDS, "z", "chisq", "beta", "or", "t", "f", "r", "se", "lower", "upper")
_COUNTS = ("frequency", "maf", "n", "cases", "controls", "df", "df1", "df2")
_JOINT = re.compile(r"[\s._:-]+|\s*\(")


@dataclass(frozen=True, eq=False)
class Columns:
    table: TableStream
    traits: tuple[str, ...] = ("",)
    """The traits whose statistics count. "" stands for the columns that name no trait."""
    _noted: set[int] = field(default_factory=set)
    _found: dict[str, list[int]] = field(default_factory=dict, init=False)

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
        return bool((self.all("chrom") and self.all("pos")) or self.all("effect_allele"))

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
        return [
            (whole, "") if whole in plain or LOG_P.fullmatch(whole) else _split(name, stems) or (whole, "")
            for name, whole in zip(self.table.names, self.keys, strict=True)
        ]

    def of_traits(self, *traits: str) -> "Columns":
        chosen = Columns(self.table, traits, self._noted)
        vars(chosen).update(keys=self.keys, program=self.program, parts=self.parts)
        return chosen

    def describe(self) -> str:
        return (f"{self.program.name}, " if self.program else "") + self.table.describe()

    def all(self, role: str) -> list[int]:
        """List the program's own columns for a role or, failing those, any that the vocabulary knows."""
        if role not in self._found:
            self._found[role] = self.declared(role) or self._guessed(role)
        return self._found[role]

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
        claimed = {place for other in own if other != role for place in self.declared(other)}
        return [place for place in found if place not in claimed or role in ("id", "weight")]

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

    def numbers(self, cells: pa.Array, *, grouped: bool = False) -> Numbers:
        numbers = to_numbers(cells, self.table.dialect.decimal, grouped=grouped)
        if self.program and self.program.missing is not None:
            numbers.values[numbers.values == self.program.missing] = np.nan
        return numbers

    def side_values(self, rows: Rows, place: int | None, *, grouped: bool = False) -> Array:
        """Read a column that only supports the evidence. An unreadable cell is missing, with a note."""
        if place is None:
            return np.full(len(rows), np.nan)
        cells = rows.column(place)
        numbers = self.numbers(cells, grouped=grouped)
        if numbers.unreadable.any() and place not in self._noted:
            self._noted.add(place)
            row = int(numbers.unreadable.argmax())
            refusal = self.table.refusal(rows.lines[row], place, cells[row].as_py(), why="is not a number.")
            self.table.text.note("unreadable-cells", f"{refusal} Such cells were taken as missing.")
        return numbers.values

    def sample(self, place: int) -> Array:
        """Return the numbers in a column's first rows."""
        values = self.numbers(self.table.head.column(place)).values
        return values[~np.isnan(values)]

    def has_values(self, place: int) -> bool:
        return bool(len(self.sample(place)))

    def is_numeric(self, place: int) -> bool:
        """Say whether a column's first rows are mostly numbers, or missing throughout."""
        numbers = to_numbers(self.table.head.column(place), self.table.dialect.decimal, grouped=True)
        return bool(numbers.unreadable.sum() <= (~np.isnan(numbers.values)).sum())

    def is_whole(self, place: int) -> bool:
        values = self.sample(place)
        return bool(len(values) and (values == np.round(values)).all())

    def counts_rows(self, place: int) -> bool:
        """Say whether a column holds the row numbers that R and pandas write."""
        values, count = self.sample(place), len(self.table.head)
        return len(values) == count and values[0] in (0, 1) and bool((np.diff(values) == 1).all())

    @cached_property
    def _sorter(self) -> int | None:
        """Find the column that says which test, or which trait, each row of results is about."""
        if not self.genetic:
            return None
        head = self.table.head
        traits = [place for place in self.all("trait") if 2 * len(head.column(place).unique()) <= len(head)]
        return next(iter(self.all("test") or traits), None)

    def choose_test(self, test: str | None) -> str | None:
        """Choose the value of the TEST column that marks a variant's own row among the covariates'."""
        if self._sorter is None and test is not None:
            raise InputError(
                f"{self.table.name} has no TEST column of an association program. Unset the test."
            )
        if test is not None or self._sorter is None or not self.all("test"):
            return test
        found = [
            name
            for name in self.table.head.column(self._sorter).unique().to_pylist()
            if name not in ("", "NA")
        ]
        for likely in (["ADD"], GENOTYPE_TESTS, found):
            if len(fitting := [name for name in found if name.upper() in likely or name in likely]) == 1:
                return fitting[0]
        if not found:
            return None
        message = f"{self.table.name} holds several tests ({listing(found)}). Choose one."
        raise Ambiguous(message, "test", {name: name for name in found})

    def of_test(self, rows: Rows, test: str | None) -> Rows:
        if self._sorter is None or test == "" or (test is None and self.all("test")):
            return rows
        cells = rows.column(self._sorter)
        if test is not None:
            return rows.take(as_numpy(pc.equal(cells, test)))
        first = self.table.head.column(self._sorter)[0].as_py()
        if len(found := list(dict.fromkeys([first, *cells.unique().to_pylist()]))) > 1:
            message = (
                f"{self.table.name} has rows of several traits under {self.table.columns[self._sorter]!r} "
                f"({listing(found)}). Choose one."
            )
            raise Ambiguous(message, "test", {name: name for name in found[:200]} | {"": "Keep every row"})
        return rows


def _split(name: str, stems: set[str]) -> tuple[str, str] | None:
    """Split a name into the longest known stem at either end, and the rest."""
    joints = [joint for joint in _JOINT.finditer(name[:200]) if joint.start() and joint.end() < len(name)]
    ways = [(name[: joint.start()], name[joint.end() :].removesuffix(")")) for joint in joints]
    ways += [(name[joint.end() :], name[: joint.start()]) for joint in joints]
    found = [(key(stem), trait) for stem, trait in ways if key(stem) in stems or LOG_P.fullmatch(key(stem))]
    if mentions_p(name):
        found = [way for way in found if way[0] in ROLES["p"]] or [("p", name)]
    best = max(found, key=lambda way: len(way[0]), default=None)
    return None if best is None or is_other_p(best[1]) else best
