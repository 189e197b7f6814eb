"""Decides whether two files mean the same variant, and count the same allele. Every join uses it."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from gfisher_core.arrays import Array
from gfisher_core.errors import Ambiguous, counted
from gfisher_core.inputs.chromosomes import STANDARD, normal_chromosome
from gfisher_core.notes import Note

VARIANT_COLUMNS = ["chrom", "pos", "effect_allele", "other_allele"]
# These patterns serve pyarrow's engine as well as Python's.
LOCUS = (
    r"(?i)^(?P<chrom>(?:chr)?(?:[0-9]{1,2}|XY|X|Y|MT|M))[:_-](?P<pos>[0-9]{1,10})"
    r"(?:[:_-](?P<other_allele>[ACGT]+)[:_/-](?P<effect_allele>[ACGT]+))?(?:$|[:_])"
)
"""The pattern of a label such as 22:458 or 22:458:ref:alt."""
SUFFIXED = r"^(?P<id>rs[0-9]+)_(?P<effect_allele>[ACGTDI]+)(?:_(?P<other_allele>[ACGTDI]+))?$"
"""The pattern of rs123_C_T (ieugwasr) or rs123_C (PLINK). The first allele is the one counted."""

_COMPLEMENT = str.maketrans("ACGT", "TGCA")
_BASES = re.compile("[ACGT]+")
_UNKNOWN = -1
# If strands were mixed at random, this many variants would agree 3% of the time.
_FEWEST_FOR_STRAND = 5


@dataclass(frozen=True, eq=False)
class Variants:
    """What is known of the variant behind each row of the evidence, or of a matrix."""

    table: pd.DataFrame
    """It has VARIANT_COLUMNS, with NaN where unknown. For a matrix, the effect allele is the one counted.

    If the file gives the effect allele's `frequency`, that is a further column.
    """
    signed_by: Note | None
    """Tells a signed test where the effect allele came from. None if signs may refer to either allele."""
    question: Ambiguous | None = None
    """What a signed test must ask first, where the file names two alleles that its signs may refer to."""

    def take(self, rows: Array) -> Self:
        return replace(self, table=self.table.iloc[rows].reset_index(drop=True))

    def loci(self) -> pd.Index:
        """Return each variant's place as text such as 22:458, or NaN where it is unknown."""
        pos = as_text(self.table["pos"].map("{:.0f}".format, na_action="ignore"))
        return pd.Index(as_text(self.table["chrom"]) + ":" + pos)


def as_text(cells: pd.Series) -> pd.Series:
    """Turn cells into text and keep the gaps, which `astype(str)` spells as "nan" before pandas 3."""
    return cells.astype(pd.StringDtype(na_value=np.nan))


def as_variants(columns: Any, signed_by: Note | None) -> Variants:
    """Make `Variants` from a frame, records or a mapping with some of VARIANT_COLUMNS."""
    table = pd.DataFrame(columns)
    kept = [*VARIANT_COLUMNS, "frequency"] if "frequency" in table else VARIANT_COLUMNS
    table = table.reindex(columns=kept).reset_index(drop=True)
    text = {name: as_text(table[name]) for name in VARIANT_COLUMNS if name != "pos"}
    table = table.assign(
        **{name: cells.str.upper().mask(cells.isin(["", ".", "0"])) for name, cells in text.items()},
        pos=pd.to_numeric(table["pos"], errors="coerce").astype(float),
    )
    table["chrom"] = as_text(table["chrom"].map(normal_chromosome, na_action="ignore"))
    return Variants(table, signed_by)


def bare_id(label: str) -> str:
    """Return the label without the alleles that follow an rs number."""
    return found["id"] if "_" in label and (found := re.match(SUFFIXED, label)) else label


def labelled_variants(labels: Iterable[str]) -> Variants | None:
    """Read variants from a matrix's labels. In 22:458:A:G, nothing says which allele was counted."""
    labels = list(labels)
    counted_first = Note("matrix-allele", "The matrix counts the first allele in each of its labels.")
    for pattern, signed_by in ((SUFFIXED, counted_first), (LOCUS, None)):
        if any(re.match(pattern, label) for label in labels[:3]):
            found = [re.match(pattern, label) for label in labels]
            return as_variants([each.groupdict() if each else {} for each in found], signed_by)
    return None


def compare_variants(ours: pd.DataFrame, rows: Array, theirs: pd.DataFrame, columns: Array) -> pd.DataFrame:
    """Compare each of our `rows` with one of their `columns`, and return a row for each pair.

    Both tables have some of VARIANT_COLUMNS. In the result, `sign` is 1 where the effect alleles are the
    same, −1 where they are swapped, and otherwise 0. `conflict` marks alleles that differ on either strand,
    and `elsewhere` marks different chromosomes. `palindromic` marks A/T and C/G, which read the same from the
    `other_strand`.
    """
    codes: dict[str, int] = {}

    def coded(table: pd.DataFrame, name: str, places: Array, *, complement: bool = False) -> Array:
        if name not in table:
            return np.full(len(places), _UNKNOWN, np.int32)
        values = table[name].astype("category").cat
        names = [str(a).translate(_COMPLEMENT)[::-1] if complement else str(a) for a in values.categories]
        numbers = np.array([*(codes.setdefault(each, len(codes)) for each in names), _UNKNOWN], np.int32)
        return numbers[values.codes.to_numpy()[places]]

    def fitting(pattern: re.Pattern[str], *, unknown: bool) -> Array:
        return np.array([*(pattern.fullmatch(name) is not None for name in codes), unknown])

    def alleles(table: pd.DataFrame, places: Array, *, complement: bool = False) -> list[Array]:
        return [coded(table, name, places, complement=complement) for name in VARIANT_COLUMNS[2:]]

    here, there = coded(ours, "chrom", rows), coded(theirs, "chrom", columns)
    standard = fitting(STANDARD, unknown=False)
    elsewhere = (here != there) & standard[here] & standard[there]

    first, second = alleles(theirs, columns)
    (effect, other), opposite = alleles(ours, rows), alleles(ours, rows, complement=True)
    direct, turned = _signs(effect, other, first, second), _signs(opposite[0], opposite[1], first, second)
    sign = np.where(direct != 0, direct, turned)
    known = (effect != _UNKNOWN) & (first != _UNKNOWN)
    # With one allele on each side, a different one is the other, unless it may be the other strand's.
    single = known & (other == _UNKNOWN) & (second == _UNKNOWN) & (direct == 0)
    # Codes such as I and D, or 1 and 2, cannot be held against bases.
    bases = fitting(_BASES, unknown=True)
    comparable = known & bases[effect] & bases[other] & bases[first] & bases[second]
    sign = np.where(single, np.where(comparable & (turned == 0), -1, 0), sign).astype(np.int8)
    mirrored = coded(theirs, "effect_allele", columns, complement=True)
    found = {"row": rows, "column": columns, "sign": sign, "elsewhere": elsewhere}
    found["conflict"] = comparable & (sign == 0) & ~single
    found["other_strand"] = (direct == 0) & (turned != 0) & ~single
    found["palindromic"] = known & ((mirrored == second) | (opposite[0] == other))
    return pd.DataFrame(found)


def _signs(effect: Array, other: Array, first: Array, second: Array) -> Array:
    def fit(a: Array, b: Array, c: Array, d: Array) -> Array:
        """Say where a is c and b is d, as far as they are known, with at least one of the two known."""
        one, two = (a == c) & (a != _UNKNOWN), (b == d) & (b != _UNKNOWN)
        open_one, open_two = (a == _UNKNOWN) | (c == _UNKNOWN), (b == _UNKNOWN) | (d == _UNKNOWN)
        return (one & (two | open_two)) | (two & open_one)

    same, swapped = fit(effect, other, first, second), fit(effect, other, second, first)
    return (same.astype(np.int8) - swapped) * (effect != _UNKNOWN)


def contradicted(pairs: pd.DataFrame, whose: str) -> dict[str, pd.Series]:
    """Mark, for each cause, the pairs that are two different variants. No test uses them."""
    return {
        f"on another chromosome than the {whose}'s": pairs["elsewhere"],
        f"other alleles than the {whose}'s": pairs["conflict"],
    }


def undirected(pairs: pd.DataFrame, whose: str, notes: list[Note]) -> dict[str, pd.Series]:
    """Mark, for each cause, the pairs whose sign cannot be aligned. A signed test does not use them."""
    directed = pairs["sign"] != 0
    plain = pairs["other_strand"][directed & ~pairs["palindromic"]]
    same_strand = len(plain) >= _FEWEST_FOR_STRAND and plain.mean() <= 0.001
    if same_strand and (assumed := (directed & pairs["palindromic"]).sum()):
        text = (
            f"The other variants are on the {whose}'s strand, so the same was assumed of "
            f"{counted(assumed, 'variant')} with A/T or C/G alleles."
        )
        notes.append(Note("strand-assumed", text))
    return {
        "no direction": ~directed,
        "A/T or C/G on an unknown strand": directed & pairs["palindromic"] & (not same_strand),
    }
