"""Where each row's label comes from: a column, or the variant's position."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gfisher_core.arrays import Array
from gfisher_core.errors import InputError
from gfisher_core.inputs.alleles import LOCUS, SUFFIXED, bare_id
from gfisher_core.inputs.chromosomes import normal_chromosome
from gfisher_core.inputs.labels import plain_labels
from gfisher_core.io.association.columns import Columns
from gfisher_core.io.association.variant_columns import VariantColumns
from gfisher_core.io.table.cells import as_numpy
from gfisher_core.io.table.rows import Rows, as_labels
from gfisher_core.io.table.stream import HEAD_ROWS
from gfisher_core.io.table.vocabulary import names_ids

POSITION = -1
"""The column number that stands for labels made of chromosome:position."""

ID_SEPARATOR = "[,;]"
"""What stands between the names of one variant, as in FinnGen's rsids."""


def as_index(labels: Iterable[str] | pa.ChunkedArray) -> pd.Index:
    if isinstance(labels, pa.ChunkedArray):
        return pd.Index(labels.to_pandas(), dtype=str)
    return pd.Index(list(labels), dtype=str)


def wanted_labels(keep: Iterable[str] | None) -> list[str] | None:
    if keep is None:
        return None
    wanted = list(dict.fromkeys(map(str, [keep] if isinstance(keep, str) else keep)))
    if not wanted:
        raise InputError("The list of labels to keep is empty. Give at least one.")
    return list(dict.fromkeys([*wanted, *map(bare_id, wanted)]))


def label_candidates(columns: Columns, values: set[int]) -> list[int]:
    """List the columns that could hold labels, the likeliest first. Those in `values` cannot."""
    table = columns.table
    free = [place for place in range(min(len(table.names), 50)) if place not in values]
    text = _word_columns(columns, free)
    distinct = [place for place in text if len(table.head.column(place).unique()) == len(table.head)]
    named, blank = _id_columns(columns, values)
    ranked = [*named, *([0] if 0 in distinct else [])]
    if {"chrom", "pos"} <= set(VariantColumns(columns, None).roles):
        ranked.append(POSITION)
    ranked += distinct
    ranked += [place for place in free if names_ids(table.names[place]) and columns.is_whole(place)]
    # Words that repeat, such as a group, label a row only by opening it. So do numbers without a heading.
    if 0 in text or (0 in free and _has_numeric_row_names(columns)):
        ranked.append(0)
    if len(table.head) > HEAD_ROWS // 2:  # Later rows may fill them.
        ranked += blank
    return list(dict.fromkeys(ranked))


def _word_columns(columns: Columns, places: list[int]) -> list[int]:
    """Keep the columns of words, except those that only describe a variant or a test."""
    roles = ("chrom", "effect_allele", "other_allele", *(["test"] if columns.genetic else []))
    descriptive = {place for role in roles for place in columns.all(role)} - set(columns.all("id"))
    return [place for place in places if place not in descriptive and not columns.is_numeric(place)]


def _id_columns(columns: Columns, values: set[int]) -> tuple[list[int], list[int]]:
    """Sort the columns that are headed as IDs into those that are filled and those that start blank."""
    head, named = columns.table.head, [place for place in columns.all("id") if place not in values]
    blank = [place for place in named if set(head.column(place).to_pylist()) <= {"", ".", "NA", "#NA"}]
    return [place for place in named if place not in blank], blank


def _has_numeric_row_names(columns: Columns) -> bool:
    return not columns.table.names[0] and not columns.counts_rows(0) and columns.is_whole(0)


@dataclass
class Labeller:
    """Labels the rows of each block, and picks out those that are wanted."""

    columns: Columns
    candidates: list[int]
    """The columns that may hold the labels. One is left as soon as a wanted label shows which it is."""
    wanted: list[str] | None = None
    _wanted: pa.Array = field(init=False)
    _loci: dict[float, list[re.Match[str]]] = field(init=False, default_factory=dict)
    _plain: dict[int, bool] = field(init=False, default_factory=dict)

    def __post_init__(self) -> None:
        self._wanted = pa.array(self.wanted or [], pa.string())
        if POSITION in self.candidates:
            for locus in filter(None, (re.match(LOCUS, label) for label in self.wanted or [])):
                self._loci.setdefault(float(locus["pos"]), []).append(locus)

    @cached_property
    def _wanted_plain(self) -> pa.Array:
        return plain_labels(self._wanted)

    @cached_property
    def _variants(self) -> VariantColumns:
        return VariantColumns(self.columns, None)

    def labels(self, rows: Rows) -> pa.Array:
        place = self.candidates[0]
        if place == POSITION:
            return self._positions(rows)
        cells = as_labels(rows.column(place))
        blank = pc.is_in(cells, pa.array(["", ".", "#NA", *(["NA"] if self.columns.genetic else [])]))
        if not pc.any(blank).as_py():
            return cells
        lines = pc.binary_join_element_wise("line", pa.array(rows.lines).cast(pa.string()), " ")
        located = self.columns.all("chrom") and self.columns.all("pos")
        return pc.if_else(blank, self._positions(rows) if located else lines, cells)

    def select(self, rows: Rows) -> tuple[Array, pa.Array]:
        """Return the places of the wanted rows, and their labels."""
        if self.wanted is None:
            return np.arange(len(rows)), self.labels(rows)
        found = {place: self._matches(rows, place) for place in self.candidates}
        best = max(found, key=lambda place: len(found[place][0]))
        if len(found[best][0]):
            self.candidates = [best]
        return found[best]

    def _positions(self, rows: Rows) -> pa.Array:
        found, codes = self._variants.read(rows), self._variants.codes
        chrom: pa.DictionaryArray = found["chrom"]
        names = pa.array([codes.get(name, name) for name in chrom.dictionary.to_pylist()], pa.string())
        pos = pa.array(np.where(np.abs(found["pos"]) < 2**53, found["pos"], 0).astype(np.int64)).cast(
            pa.string()
        )
        return pc.binary_join_element_wise(names.take(chrom.indices).fill_null(""), pos, ":")

    def _matches(self, rows: Rows, place: int) -> tuple[Array, pa.Array]:
        if place == POSITION:
            if not self._loci:
                return np.arange(0), self._wanted[:0]
            near = np.flatnonzero(np.isin(self._variants.positions(rows), list(self._loci)))
            variants = self._variants.frame(rows.take(near)).to_dict("records")
            labels = pa.array([self._locus_label(**variant) for variant in variants], pa.string())
            return near[as_numpy(labels.is_valid())], labels.drop_null()
        cells = as_labels(rows.column(place))
        hit = as_numpy(pc.is_in(cells, self._wanted))
        # Variants' IDs are spelt by programs, and there are too many of them to respell for nothing.
        if not self.columns.genetic:
            hit = hit | as_numpy(pc.is_in(plain_labels(cells), self._wanted_plain))
        if not self._is_plain(place):
            hit = hit | as_numpy(pc.is_in(pc.replace_substring_regex(cells, SUFFIXED, r"\1"), self._wanted))
            parts = pc.split_pattern_regex(cells, ID_SEPARATOR)
            listed = np.flatnonzero(as_numpy(pc.is_in(parts.values, self._wanted)))
            owners = as_numpy(parts.value_parent_indices())[listed]
            chosen = np.arange(len(cells))
            chosen[owners] = np.where(hit[owners], owners, len(cells) + listed)
            cells, hit[owners] = pa.concat_arrays([cells, parts.values]).take(chosen), True
        places = np.flatnonzero(hit)
        return places, cells.take(places)

    def _is_plain(self, place: int) -> bool:
        """Say whether the column's cells are single IDs, with no alleles after them."""
        if place not in self._plain:
            head = self.columns.table.head.column(place)
            marked = pc.any(pc.match_substring_regex(head, rf"^rs[0-9]+(_|{ID_SEPARATOR})")).as_py()
            self._plain[place] = not marked and self.columns.keys[place] != "rsids"
        return self._plain[place]

    def _locus_label(self, chrom: Any, pos: float, **alleles: Any) -> str | None:
        stated = {allele for allele in alleles.values() if isinstance(allele, str)}
        here = [locus for locus in self._loci[pos] if normal_chromosome(locus["chrom"]) == chrom]
        named = [locus for locus in here if locus["effect_allele"]]
        fitting = [
            locus
            for locus in named
            if stated <= {locus["effect_allele"].upper(), locus["other_allele"].upper()}
        ] or [locus for locus in here if locus not in named]
        return fitting[0].string if len(fitting) == 1 else None
