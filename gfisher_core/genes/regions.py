"""Stretches of the genome, and the variants that lie in them."""

import re
from numbers import Real
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from gfisher_core.arrays import Array
from gfisher_core.errors import InputError
from gfisher_core.inputs.chromosomes import plain_chromosome
from gfisher_core.io.genetics.genesets import COLUMNS, GeneSets, placed_genes
from gfisher_core.io.genetics.locations import LAST_POSITION, region_name

_POSITION = r"([0-9]{1,10}|[0-9]{1,3}(?:[,_ ][0-9]{3}){1,3})"
_REGION = re.compile(rf"([\w.]+)\s*:\s*{_POSITION}\s*(?:[-–—:]|\.\.)\s*{_POSITION}")


class Window(NamedTuple):
    """How many bases a gene reaches beyond its ends."""

    upstream: int
    downstream: int

    @classmethod
    def of(cls, kb: Any) -> Self:
        sizes = list(kb) if np.shape(kb) == (2,) else [kb, kb]
        if not all(isinstance(size, Real) and 0 <= float(size) <= 1e6 for size in sizes):
            raise InputError(
                f"The window is {kb!r} kb. Give a size from 0 to 1,000,000, or two: upstream and downstream."
            )
        return cls(*(round(1000 * size) for size in sizes))

    def describe(self) -> str:
        up, down = self.upstream / 1000, self.downstream / 1000
        return f"{up:,g} kb at each end" if up == down else f"{up:,g} kb upstream and {down:,g} kb downstream"

    def around(self, genes: pd.DataFrame) -> pd.DataFrame:
        """Return the `chrom`, `start` and `end` from which each gene takes variants. No strand means +."""
        reverse = (genes["strand"] == "-").to_numpy() if "strand" in genes else False
        return genes[["chrom"]].assign(
            start=genes["start"] - np.where(reverse, self.downstream, self.upstream),
            end=genes["end"] + np.where(reverse, self.upstream, self.downstream),
        )


def looks_like_region(text: str) -> bool:
    """Say whether the text is meant as a region, even if it is mistyped."""
    return re.match(r"(?i)\s*(chr)?([0-9]{1,2}|X|Y|MT?)\s*:", text) is not None or bool(
        _REGION.fullmatch(text.strip())
    )


def inside(variants: pd.DataFrame, regions: pd.DataFrame) -> Array:
    """Mark the variants that lie in any of a few regions."""
    found = np.zeros(len(variants), dtype=bool)
    for chrom, start, end in regions[["chrom", "start", "end"]].itertuples(index=False):
        found |= ((variants["chrom"] == chrom) & variants["pos"].between(start, end)).to_numpy()
    return found


def clusters(chrom: Array, start: Array, end: Array, gap: float) -> Array:
    """Number from 0 the runs of sorted genes with no gap wider than `gap`. `chrom` holds rising numbers."""
    offset = chrom * (2.0 * LAST_POSITION)
    reach = np.maximum.accumulate(end + offset)
    return np.cumsum(np.r_[False, (start + offset)[1:] - reach[:-1] > gap])[: len(start)]


def typed_region(text: str) -> GeneSets:
    found = _REGION.fullmatch(str(text).strip())
    if found is None:
        raise InputError(f"{str(text)[:60]!r} is not a region. Write it as 22:39,850,000-39,890,000.")
    chrom = plain_chromosome(found[1])
    start, end = (float(re.sub(r"\D", "", number)) for number in found.groups()[1:])
    if start > end:
        raise InputError(f"The region {text} starts after its end. Put the smaller position first.")
    return placed_genes(_as_table([(chrom, start, end)]), "A typed region")


def fixed_windows(variants: pd.DataFrame, size_kb: float) -> GeneSets:
    """Lay windows end to end from base 1, wherever there is a variant."""
    if not 0.001 <= size_kb <= LAST_POSITION / 1000:
        raise InputError(f"A window of {size_kb:g} kb is not possible. Give a size such as 100.")
    size = round(1000 * size_kb)
    starts = variants[["chrom"]].assign(start=(variants["pos"] - 1) // size * size + 1).dropna()
    places = [(chrom, start, start + size - 1) for chrom, start in starts.drop_duplicates().to_numpy()]
    places.sort(key=lambda place: (chromosome_order(place[0]), place[1]))
    return GeneSets(_as_table(places), None, f"Fixed windows of {size_kb:g} kb")


def chromosome_order(name: str) -> tuple[int, str]:
    known = {"X": 100, "Y": 101, "MT": 102}
    return (int(name) if name.isdecimal() and len(name) < 3 else known.get(name, 103)), name


def _as_table(places: list[tuple[str, float, float]]) -> pd.DataFrame:
    return pd.DataFrame([(region_name(*place), None, *place) for place in places], columns=COLUMNS)


def members_by_place(genes: pd.DataFrame, variants: pd.DataFrame) -> list[Array]:
    """Return, for each gene, the rows of `variants` from its start to its end."""
    members = [np.empty(0, dtype=np.intp)] * len(genes)
    chromosomes, pos = variants.groupby("chrom", observed=True).indices, variants["pos"].to_numpy()
    for chrom, which in genes.groupby("chrom").indices.items():
        if chrom in chromosomes:
            rows = chromosomes[chrom][np.argsort(pos[chromosomes[chrom]], kind="stable")]
            first = np.searchsorted(pos[rows], genes["start"].to_numpy()[which], side="left")
            last = np.searchsorted(pos[rows], genes["end"].to_numpy()[which], side="right")
            for gene, low, high in zip(which, first, last, strict=True):
                members[gene] = rows[low:high]
    return members


def members_by_name(sets: list[list[str]], names: pd.Series) -> list[Array]:
    """Return, for each set, the rows that its members name. The index of `names` holds the rows."""
    sizes = [len(members) for members in sets]
    listed = pd.DataFrame(
        {"set": np.repeat(np.arange(len(sets)), sizes), "name": [name for row in sets for name in row]}
    )
    known = pd.DataFrame({"name": names.astype(str), "row": names.index}).dropna()
    found = listed.merge(known, on="name").drop_duplicates(["set", "row"]).sort_values(["set", "row"])
    return np.split(found["row"].to_numpy(), np.searchsorted(found["set"], np.arange(1, len(sets))))
