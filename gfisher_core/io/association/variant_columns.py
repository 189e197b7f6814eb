"""Each row's chromosome, position and alleles: from their columns, or else from its ID."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gfisher_core.arrays import Array
from gfisher_core.errors import InputError, listing
from gfisher_core.inputs.alleles import LOCUS, SUFFIXED
from gfisher_core.inputs.chromosomes import PLINK_CODES, plain_chromosome
from gfisher_core.io.association.columns import Columns
from gfisher_core.io.table.cells import as_numpy, to_numbers
from gfisher_core.io.table.rows import Rows
from gfisher_core.notes import Note, warning

NO_TEXT = ("", ".", "NA", "#NA", "NAN", "nan", "-9")
_ALLELE = re.compile(r"(?i)([ACGTN*,]+|[DIRB0-4-]|INS|DEL|[ID][0-9]+|<.*>)")


def categories(cells: pa.Array, rename: Callable[[str], str]) -> pa.DictionaryArray:
    """Rename each distinct text once, and return categories. A text that stands for nothing is null."""
    coded = pc.dictionary_encode(cells)
    names = [rename(name) for name in coded.dictionary.to_pylist()]
    merged = pa.array([None if name in NO_TEXT else name for name in names], pa.string()).dictionary_encode()
    return merged.take(coded.indices)


def _one_allele(cell: str) -> str:
    return "" if "," in cell else cell.upper()


@dataclass(frozen=True, eq=False)
class VariantColumns:
    columns: Columns
    id: int | None
    chosen: str | None = None
    """The column of effect alleles as the user named it, and "" for none."""

    @property
    def codes(self) -> Mapping[str, str]:
        return self.columns.program.codes if self.columns.program else PLINK_CODES

    @cached_property
    def _encoded(self) -> tuple[int, str, set[str]] | None:
        """The column of IDs that say the most, their pattern, and the roles that they fill."""
        found = []
        for place in dict.fromkeys([*([] if self.id is None else [self.id]), *self.columns.all("id")]):
            cells = self.columns.table.head.column(place).to_pylist()
            for pattern in (LOCUS, SUFFIXED):
                fitting = [each for cell in cells if (each := re.match(pattern, cell))]
                roles = {role for each in fitting for role, text in each.groupdict().items() if text}
                if 2 * len(fitting) < len(cells):  # Too few to give the table its signs.
                    roles -= {"effect_allele"}
                # Dates and doses such as 1_2 are no loci.
                plain = pattern == SUFFIXED or "other_allele" in roles or self.columns.genetic
                if fitting and (plain or all(len(each["pos"]) > 2 for each in fitting)):
                    found.append((place, pattern, roles - {"id"}))
        return max(found, key=lambda each: len(each[2]), default=None)

    @cached_property
    def effect(self) -> int | None:
        """The column of effect alleles, which may be that of the IDs."""
        columns, table = self.columns, self.columns.table
        in_id = self._encoded[0] if self._encoded and "effect_allele" in self._encoded[2] else None
        if self.chosen is None:
            found = [place for place in columns.all("effect_allele") if self._holds_alleles(place)]
            return next(iter(found), in_id)
        place = table.find(self.chosen) if self.chosen else None
        if place is not None and place != in_id and not self._holds_alleles(place):
            possible = [
                name for k, name in enumerate(table.columns[:50]) if self._holds_alleles(k, letters=True)
            ]
            advice = f"Choose from {listing(possible)}." if possible else "Add a column of them."
            raise InputError(f"{table.columns[place]!r} in {table.name} holds no alleles. {advice}")
        return place

    @cached_property
    def _others(self) -> list[int]:
        """The columns that may hold the other allele, which is the first that is not the effect allele."""
        columns = self.columns
        if self.effect is None or self._in_id:
            return []
        found = columns.all("other_allele")
        if columns.keys[self.effect] == "counted":  # PLINK's .traw.
            found = columns.all("effect_allele")[1:]
        elif self.effect in found:
            found = [*columns.all("effect_allele")[:1], *found]
        elif found and columns.keys[found[0]] == "ref":
            found = [*found, *(place for place, name in enumerate(columns.keys) if name == "alt")]
        if not columns.declared("other_allele"):
            found = found[:1] + [place for place in found[1:] if columns.keys[place] in ("ref", "alt")]
        return [place for place in dict.fromkeys(found) if place != self.effect]

    @property
    def _in_id(self) -> bool:
        return self._encoded is not None and self.effect == self._encoded[0]

    @cached_property
    def roles(self) -> list[str]:
        """The roles, such as "chrom" and "pos", that the table can fill."""
        from_id = self._encoded[2] if self._encoded else set()
        found = [role for role in ("chrom", "pos") if self.columns.all(role) or role in from_id]
        if self.effect is not None:
            found.append("effect_allele")
            if self._others or "other_allele" in from_id:
                found.append("other_allele")
        return found

    @property
    def places(self) -> set[int | None]:
        return {self.columns.first("chrom"), self.columns.first("pos"), self.effect, *self._others}

    def _holds_alleles(self, place: int, *, letters: bool = False) -> bool:
        cells = [cell for cell in self.columns.table.head.column(place).to_pylist() if cell not in NO_TEXT]
        fitting = sum(bool(_ALLELE.fullmatch(cell)) and not (letters and cell.isdigit()) for cell in cells)
        return 2 * fitting >= max(len(cells), letters)

    def is_of_other_allele(self, frequency: int) -> bool:
        """Say whether a name such as AF1 ties a frequency to what the user calls the other allele."""
        usual = self.columns.first("effect_allele")
        return usual in self._others and re.search("[12]|alt|aaf", self.columns.keys[frequency]) is not None

    def signed_by(self) -> Note | None:
        """The note that names the effect allele, for the answer of a signed test."""
        if self.effect is None:
            return None
        table, program = self.columns.table, self.columns.program
        where, doubt = "the one", program.doubt if program else ""
        if self._encoded and self._in_id:
            where = (
                "the last allele of each ID" if self._encoded[1] == LOCUS else "the first allele of each ID"
            )
            if self._encoded[1] == LOCUS and self.effect not in self.columns.declared("effect_allele"):
                doubt = (
                    "That is usual, and nothing in the file confirms it. If it is wrong, add a column of "
                    "them."
                )
        text = f"effect allele of {table.name} was taken to be {where} under {table.columns[self.effect]!r}."
        if doubt and self.chosen is None:
            return warning("effect-allele", f"the {text} {doubt}")
        return Note("effect-allele", f"The {text}")

    def _from_id(self, rows: Rows) -> dict[str, pa.Array]:
        if self._encoded is None:
            return {}
        found = pc.extract_regex(rows.column(self._encoded[0]), self._encoded[1])
        return {
            each.name: cells.fill_null("") for each, cells in zip(found.type, found.flatten(), strict=True)
        }

    def positions(self, rows: Rows) -> Array:
        if (place := self.columns.first("pos")) is not None:
            return self.columns.side_values(rows, place, grouped=True)
        return to_numbers(self._from_id(rows)["pos"]).values

    def read(self, rows: Rows) -> dict[str, pa.DictionaryArray | Array]:
        """Read a column for each of the `roles`. Chromosomes keep their numbers."""
        columns, found = self.columns, {}
        named = {"chrom": columns.all("chrom"), "pos": columns.all("pos"), "other_allele": self._others}
        lacking = self._in_id or any(not places for role, places in named.items() if role in self.roles)
        from_id = self._from_id(rows) if lacking else {}
        if "chrom" in self.roles:
            cells = rows.column(named["chrom"][0]) if named["chrom"] else from_id["chrom"]
            found["chrom"] = categories(cells, plain_chromosome)
        if "pos" in self.roles:
            found["pos"] = self.positions(rows) if named["pos"] else to_numbers(from_id["pos"]).values
        if self.effect is None:
            return found
        effect = from_id["effect_allele"] if self._in_id else rows.column(self.effect)
        found["effect_allele"] = categories(effect, _one_allele)
        if "other_allele" in self.roles:
            found["other_allele"] = categories(self._other(rows, effect, from_id), _one_allele)
        return found

    def _other(self, rows: Rows, effect: pa.Array, from_id: dict[str, pa.Array]) -> pa.Array:
        if not self._others:
            effect = pc.ascii_upper(effect)
            last, first = (pc.ascii_upper(from_id[role]) for role in ("effect_allele", "other_allele"))
            return pc.if_else(pc.equal(effect, last), first, pc.if_else(pc.equal(effect, first), last, ""))
        other = rows.column(self._others[0])
        for place in self._others[1:]:
            if pc.any(same := pc.equal(other, effect)).as_py():
                other = pc.if_else(same, rows.column(place), other)
        return other

    def frame(self, rows: Rows) -> pd.DataFrame:
        """Read a few rows as a data frame, with NaN for whatever is unknown."""
        found = {
            role: values if isinstance(values, np.ndarray) else as_numpy(values.dictionary_decode())
            for role, values in self.read(rows).items()
        }
        frame = pd.DataFrame(found, index=range(len(rows)))
        return frame.replace({"chrom": dict(self.codes)}) if "chrom" in frame else frame
