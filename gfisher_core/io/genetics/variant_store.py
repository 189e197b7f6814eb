"""A table of variants of which only an index stays in memory, so that one gene loads only its own rows.

Beyond a few megabytes the rows go to a temporary file that has no name. Nothing can change it or find it
half-written, and the system frees it when the table is dropped or the process ends.
"""

import tempfile
import threading
import weakref
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import cached_property
from typing import IO, Any, NamedTuple, Self

import numpy as np
import pandas as pd
import pyarrow as pa

from gfisher_core.arrays import Array
from gfisher_core.errors import InputError
from gfisher_core.inputs.chromosomes import decoded, renamed
from gfisher_core.io.genetics.variant_ids import id_keys, spellings
from gfisher_core.io.table.cells import as_numpy
from gfisher_core.io.table.regular import one_array

_HELD_BYTES = 2**24
_BLOCK_ROWS = 2**17


class _Block(NamedTuple):
    first: int
    rows: int
    place: tuple[int, int]
    """The block's offset and size in the file."""
    keys: Array
    key_rows: Array | None
    spans: dict[str, tuple[float, float]]
    """The lowest and highest position on each chromosome, by its name as written."""


class _Spool:
    def __init__(self) -> None:
        self._file = tempfile.SpooledTemporaryFile(_HELD_BYTES)  # noqa: SIM115
        self._lock = threading.Lock()
        weakref.finalize(self, _discard, self._file)

    def write(self, table: pa.Table) -> tuple[int, int]:
        start = self._file.tell()
        try:
            with pa.ipc.new_stream(pa.PythonFile(self._file, "w"), table.schema) as stream:
                stream.write_table(table)
            self._file.flush()
        except OSError as error:
            raise InputError(
                f"There is no room for a working copy of the variants in {tempfile.gettempdir()} "
                f"({error.strerror}). Free some space, or set TMPDIR to another folder."
            ) from None
        return start, self._file.tell() - start

    def read(self, start: int, size: int) -> pa.Table:
        data = pa.allocate_buffer(size)
        with self._lock:
            self._file.seek(start)
            self._file.readinto(data)
        return pa.ipc.open_stream(data).read_all()


def _discard(file: IO[bytes]) -> None:
    """Close a temporary file. Closing tries once more to write whatever a full disk has refused."""
    with suppress(OSError):
        file.close()


class VariantStore:
    """Rows with any of `id`, `chrom` and `pos`. Each frame that it gives is indexed by their numbers."""

    def __init__(self, finish: Callable[[pa.Table], pa.Table] = lambda table: table) -> None:
        """Start an empty store. `finish` is work on its rows that is put off until they are asked for."""
        self._spool, self._finish = _Spool(), finish
        self._blocks: list[_Block] = []
        self._placed: Counter[str] = Counter()
        self._codes: Mapping[str, str] = {}
        self.columns: list[str] = []
        self.human = True
        """False if the file shows that chromosomes 23 to 26 are autosomes."""
        self.memo: dict[str, Any] = {}
        """What others have worked out from these rows, which never change."""

    @classmethod
    def of(cls, frame: pd.DataFrame, human: bool = True) -> Self:
        store = cls()
        kinds = {
            name: kind for name, kind in (("id", str), ("chrom", "category"), ("pos", float)) if name in frame
        }
        table = pa.Table.from_pandas(frame.astype(kinds), preserve_index=False).replace_schema_metadata()
        for start in range(0, max(len(table), 1), _BLOCK_ROWS):
            store.add(table.slice(start, _BLOCK_ROWS))
        store.human = human
        return store

    def __reduce__(self) -> tuple[Any, ...]:
        return VariantStore.of, (self.current().everything(), self.human)

    def __len__(self) -> int:
        return self._blocks[-1].first + self._blocks[-1].rows if self._blocks else 0

    def add(self, table: pa.Table) -> None:
        self.columns = table.column_names
        keys, key_rows, spans = np.empty(0, np.uint32), None, {}
        if "id" in self.columns:
            ids, key_rows = spellings(table["id"])
            keys = id_keys(ids)
        names, codes, pos = _places(table)
        for code, name in enumerate(names):
            here = codes == code
            if len(own := pos if here.all() else pos[here]):
                spans[name] = np.fmin.reduce(own), np.fmax.reduce(own)
                self._placed[name] += int(np.count_nonzero(own > 0))
        self._blocks.append(_Block(len(self), len(table), self._spool.write(table), keys, key_rows, spans))

    def decode_chromosomes(self, codes: Mapping[str, str]) -> None:
        """Turn 23 into X and so on, once all rows are in, unless the file is of another species."""
        if not self._placed:
            return
        codes_used = [name for name in ("25", "26") if self._placed[name]]
        telling = [self.within(name, 0, np.inf)[["chrom", "pos"]] for name in codes_used]
        places = pd.concat(
            [pd.DataFrame({"chrom": list(self._placed), "pos": np.nan}), *telling], ignore_index=True
        )
        numbered = decoded(places["chrom"].astype(str), places["pos"], codes)[1]
        self.human = numbered is None or numbered.human
        self._codes = codes if numbered and numbered.human else {}

    def twin(self) -> "VariantStore":
        """Return a store of the same rows, without what has been remembered of them."""
        other = VariantStore(self._finish)
        other._spool, other._blocks, other._placed = self._spool, self._blocks, self._placed
        other._codes, other.columns, other.human = self._codes, self.columns, self.human
        return other

    @cached_property
    def as_written(self) -> "VariantStore":
        """Return a store of the same rows, with their chromosomes' numbers left as they are."""
        other = self.twin()
        other._codes = {}
        return other

    @property
    def chromosomes(self) -> Counter[str]:
        """The number of rows that have a position on each chromosome."""
        counts: Counter[str] = Counter()
        for name, count in self._placed.items():
            counts[self._codes.get(name, name)] += count
        return counts

    @cached_property
    def table(self) -> pd.DataFrame:
        """Every row, for a user, who may edit it."""
        return self.everything()

    def current(self) -> "VariantStore":
        """Return the store with any edits that the user made to `table`."""
        if "table" not in vars(self) or self.table.equals(self.everything()):
            return self
        return VariantStore.of(self.table, self.human)

    def everything(self) -> pd.DataFrame:
        return self._frame([self._spool.read(*block.place) for block in self._blocks])

    def take(self, rows: Array) -> pd.DataFrame:
        """Load the rows with these numbers, which are in rising order."""
        cuts = np.split(rows, np.searchsorted(rows, [block.first for block in self._blocks[1:]]))
        return self._gather(
            (block, self._spool.read(*block.place), own - block.first)
            for block, own in zip(self._blocks, cuts, strict=True)
            if len(own)
        )

    def head(self, rows: int) -> pd.DataFrame:
        return self.take(np.arange(min(rows, len(self)))).reset_index(drop=True)

    def within(self, chrom: str, start: float, end: float) -> pd.DataFrame:
        return self.sharing(pd.DataFrame(), (chrom, start, end))

    def sharing(self, others: pd.DataFrame, stretch: tuple[str, float, float] | None = None) -> pd.DataFrame:
        """Load the rows that have the ID or the place of one of `others`, or lie in the stretch.

        A few more come along, whose IDs only hash alike.
        """
        ids = spellings(others["id"])[0].drop_null() if "id" in others and "id" in self.columns else None
        keys, places = _KeySet(np.empty(0, np.uint32) if ids is None else id_keys(ids)), {}
        if "chrom" in others and "pos" in others:
            groups = others[["chrom", "pos"]].dropna().groupby("chrom", observed=True)["pos"]
            places = {str(chrom): np.sort(pos.to_numpy(float)) for chrom, pos in groups}
        return self._gather(filter(None, (self._hits(each, keys, places, stretch) for each in self._blocks)))

    def _hits(
        self,
        block: _Block,
        keys: "_KeySet",
        places: dict[str, Array],
        stretch: tuple[str, float, float] | None,
    ) -> tuple[_Block, pa.Table, Array] | None:
        """Load a block and mark its wanted rows, or return None if the index shows that it has none."""
        named, wanted = keys.find(block.keys), {}
        for name, (low, high) in block.spans.items():
            chrom = self._codes.get(name, name)
            own = places.get(chrom, np.empty(0))
            own = own[np.searchsorted(own, low) : np.searchsorted(own, high, side="right")]
            crosses = stretch is not None and stretch[0] == chrom and stretch[1] <= high and low <= stretch[2]
            if len(own) or crosses:
                wanted[name] = own, stretch if crosses else None
        if not (len(named) or wanted):
            return None
        table, found = self._spool.read(*block.place), np.zeros(block.rows, bool)
        found[named if block.key_rows is None else block.key_rows[named]] = True
        names, codes, pos = _places(table)
        for name, (own, crossed) in wanted.items():
            here = codes == names.index(name)
            if len(own):
                near = np.flatnonzero(here & (pos >= own[0]) & (pos <= own[-1]))
                found[near[_among(pos[near], own)]] = True
            if crossed:
                found |= here & (pos >= crossed[1]) & (pos <= crossed[2])
        return block, table, np.flatnonzero(found)

    def _gather(self, hits: Iterable[tuple[_Block, pa.Table, Array]]) -> pd.DataFrame:
        pieces, rows = [], [np.empty(0, np.intp)]
        for block, table, own in hits:
            if len(own):
                pieces.append(_detached(table.take(own)))
                rows.append(block.first + own)
        pieces = pieces or [self._spool.read(*self._blocks[0].place).slice(0, 0)]
        return self._frame(pieces).set_axis(np.concatenate(rows))

    def _frame(self, pieces: list[pa.Table]) -> pd.DataFrame:
        frame = self._finish(pa.concat_tables(pieces)).to_pandas()
        if self._codes:
            frame["chrom"] = renamed(frame["chrom"], lambda name: self._codes.get(name, name))
        return frame


class _KeySet:
    """A set of hashes. Most keys are ruled out by their first bits, which is quicker than a search."""

    def __init__(self, keys: Array) -> None:
        self._keys = np.sort(keys)
        self._shift = 32 - min(len(keys).bit_length() + 6, 27)
        self._sieve = np.zeros(2 ** (32 - self._shift), bool)
        self._sieve[keys >> self._shift] = True

    def find(self, keys: Array) -> Array:
        if not len(self._keys):
            return np.empty(0, np.intp)
        possible = np.flatnonzero(self._sieve.take(keys >> self._shift))
        return possible[_among(keys[possible], self._keys)]


def _detached(table: pa.Table) -> pa.Table:
    """Copy some rows. Otherwise they share their categories with the block, and keep all of it in memory."""
    for place, column in enumerate(table.columns):
        if pa.types.is_dictionary(column.type):
            coded = one_array(column)
            own = pa.DictionaryArray.from_arrays(coded.indices, pa.concat_arrays([coded.dictionary]))
            table = table.set_column(place, table.column_names[place], own)
    return table


def _among(values: Array, ordered: Array) -> Array:
    return ordered.take(np.searchsorted(ordered, values), mode="clip") == values


def _places(table: pa.Table) -> tuple[list[str], Array, Array]:
    """Return the chromosomes' names, each row's number among them or −1, and its position or NaN."""
    if "chrom" not in table.column_names:
        return [], np.empty(0, np.intp), np.empty(0)
    chrom = one_array(table["chrom"])
    pos = table["pos"].to_numpy() if "pos" in table.column_names else np.full(len(table), np.nan)
    return chrom.dictionary.to_pylist(), as_numpy(chrom.indices.fill_null(-1)), pos
