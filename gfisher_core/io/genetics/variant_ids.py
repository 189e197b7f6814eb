"""The IDs that a variant answers to, and short keys by which to search for them."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gfisher_core.arrays import Array
from gfisher_core.inputs.alleles import SUFFIXED
from gfisher_core.io.association.row_labels import ID_SEPARATOR
from gfisher_core.io.table.cells import as_numpy
from gfisher_core.io.table.regular import one_array

_KEYED_BYTES = 32
_MASKS = np.array([256**size - 1 for size in range(9)], np.uint64)
_MIXER = np.uint64(0x9E3779B97F4A7C15)


def spellings(ids: pd.Series | pa.ChunkedArray) -> tuple[pa.Array, Array | None]:
    """List the IDs, then each one in a list such as rs1,rs2, and rs1 for rs1_C_T.

    Also return the row of each spelling, or None if there are only the IDs themselves.
    """
    cells = one_array(pa.table({"id": ids})["id"].cast(pa.large_string()))
    text = _bytes(cells)[0]
    if not any(mark in text for mark in b",;_"):
        return cells, None
    listed, suffixed = (
        np.flatnonzero(as_numpy(pc.match_substring_regex(cells, pattern).fill_null(False)))
        for pattern in (ID_SEPARATOR, SUFFIXED)
    )
    parts = pc.split_pattern_regex(cells.take(listed), ID_SEPARATOR)
    bare = pc.replace_substring_regex(cells.take(suffixed), SUFFIXED, r"\1")
    rows = np.r_[np.arange(len(cells)), listed[as_numpy(pc.list_parent_indices(parts))], suffixed]
    return pa.concat_arrays([cells, parts.flatten(), bare]), rows if len(rows) > len(cells) else None


def id_keys(ids: pa.Array) -> Array:
    """Return a 32-bit hash of each of the `spellings`. Different IDs may share one."""
    text, offsets = _bytes(ids)
    starts, sizes = offsets[:-1], np.diff(offsets)
    # The eight bytes from each place in the text, as one number.
    words = np.ndarray(len(text) + _KEYED_BYTES, "<u8", text + bytes(_KEYED_BYTES + 8), strides=(1,))
    keys = np.zeros(len(ids), np.uint64)
    for skip in range(0, min(sizes.max(initial=0), _KEYED_BYTES), 8):
        word = words[skip:][starts]
        word &= _MASKS.take(sizes - skip, mode="clip")
        word *= _MIXER + np.uint64(skip)
        word ^= word >> np.uint64(32)
        keys += word
    keys *= _MIXER
    return (keys >> np.uint64(32)).astype(np.uint32)


def _bytes(cells: pa.Array) -> tuple[bytes, Array]:
    """Return the cells end to end, and where each starts."""
    if not len(cells):
        return b"", np.zeros(1, np.int64)
    _, starts, data = cells.buffers()
    offsets = np.frombuffer(starts, np.int64, len(cells) + 1, 8 * cells.offset)
    return data[offsets[0] : offsets[-1]].to_pybytes(), offsets - offsets[0]
