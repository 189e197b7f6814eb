"""Matrices that are not text: NumPy's, SciPy's and PLINK's. Nothing is ever unpickled."""

import io
import tokenize
import warnings
import zipfile
from math import isqrt

import numpy as np

from gfisher_core.arrays import Array
from gfisher_core.errors import InputError
from gfisher_core.io.matrix.rawdata import check_cells
from gfisher_core.io.source.packing import DAMAGE, Source, byte_blocks, check_size, first_bytes, source_name
from gfisher_core.limits import MAX_BYTES, MAX_INPUTS, check_dimension

_NUMPY = b"\x93NUMPY"
_ROUNDOFF = 1e-4


def read_binary(source: Source) -> tuple[Array, str] | None:
    """Return the array and the name of what wrote it, or None for any other file."""
    head = first_bytes(source, 64)
    if head.startswith(_NUMPY):
        return _read_npy(source), "NumPy array"
    if head.startswith(b"PK") and b".npy" in head:
        return _read_sparse(source), "SciPy sparse array"
    # PLINK's files have no header, and open with the diagonal's 1, or NaN for a variant that does not vary.
    for dtype in ("<f8", "<f4"):
        if len(head) >= 8 and _is_diagonal(np.frombuffer(head, dtype, count=1)):
            return _read_bare(source), "PLINK binary"
    return None


def _is_diagonal(values: Array) -> bool:
    with np.errstate(invalid="ignore"):
        return not (np.abs(values - 1) > _ROUNDOFF).any()


def _whole(source: Source) -> bytearray:
    data = bytearray()
    for block in byte_blocks(source):
        data += block
        check_size(
            source_name(source), len(data), 8 * MAX_INPUTS**2, "Cut the matrix to the region that you need."
        )
    return data


def _read_bare(source: Source) -> Array:
    data = _whole(source)
    for dtype in map(np.dtype, ("<f8", "<f4")):
        count, spare = divmod(len(data), dtype.itemsize)
        flat, side, rows = np.frombuffer(data, dtype, count), isqrt(count), (isqrt(8 * count + 1) - 1) // 2
        with np.errstate(invalid="ignore"):
            if spare or (np.abs(flat) > 1 + _ROUNDOFF).any():
                continue
            if side**2 == count and _is_diagonal(flat[:: side + 1]):
                check_dimension(side, source_name(source))
                return flat.reshape(side, side).astype(float, copy=False)
            if rows * (rows + 1) == 2 * count and _is_diagonal(flat[np.arange(1, rows + 1).cumsum() - 1]):
                check_dimension(rows, source_name(source))
                values = np.full((rows, rows), np.nan)
                values[np.tri(rows, dtype=bool)] = flat
                return values
    raise InputError(
        f"{source_name(source)} is binary, and its {len(data):,} bytes are no square or triangle of "
        "correlations. Write it again, in PLINK with --r square bin."
    )


def _read_sparse(source: Source) -> Array:
    from scipy import sparse

    name, data = source_name(source), io.BytesIO(_whole(source))
    try:
        check_size(name, sum(member.file_size for member in zipfile.ZipFile(data).infolist()), MAX_BYTES // 4)
        with np.load(data, allow_pickle=False) as archive:
            check_dimension(int(archive["shape"].max()), name)
        data.seek(0)
        stored = sparse.load_npz(data)
        if hasattr(stored, "check_format"):  # Loading does not check that each index lies within the shape.
            stored.check_format()
        values = stored.toarray().astype(float)
    except InputError:
        raise
    except (*DAMAGE, KeyError, TypeError, AttributeError, IndexError) as error:
        raise InputError(
            f"{name} is no sparse matrix of SciPy's ({error}). Save the matrix as .npy."
        ) from None
    if values.ndim != 2 or not values.size or np.isinf(values).any():
        raise InputError(f"{name} holds no matrix of finite numbers. Save it again.")
    return values


def _read_npy(source: Source) -> Array:
    name, blocks = source_name(source), byte_blocks(source)
    head = io.BytesIO(next(blocks))
    try:
        first_version = np.lib.format.read_magic(head) == (1, 0)
        read_header = (
            np.lib.format.read_array_header_1_0 if first_version else np.lib.format.read_array_header_2_0
        )
        with warnings.catch_warnings(action="ignore"):
            shape, by_column, dtype = read_header(head)
    except (ValueError, TypeError, SyntaxError, tokenize.TokenError, RecursionError) as error:
        raise InputError(f"{name} is a damaged NumPy file ({error}). Save it again.") from None
    if dtype.kind not in "fiu" or len(shape) != 2 or min(shape) < 1:
        raise InputError(
            f"{name} holds {dtype} of shape {shape}. Save a two-dimensional array of real numbers."
        )
    check_dimension(min(shape), name)
    check_cells(name, shape[0] * shape[1])

    data = np.empty(shape[0] * shape[1] * dtype.itemsize, dtype=np.uint8)
    block, done = head.read(), 0
    while block and done + len(block) <= len(data):
        data[done : done + len(block)] = np.frombuffer(block, dtype=np.uint8)
        block, done = next(blocks, b""), done + len(block)
    if block or done < len(data):
        raise InputError(f"{name} is damaged: its size does not fit its shape {shape}. Save it again.")
    with np.errstate(all="ignore"):
        values = data.view(dtype).reshape(shape, order="F" if by_column else "C").astype(float, copy=False)
    infinite = np.argwhere(np.isinf(values))
    like_fisher_z = len(infinite) == shape[0] == shape[1] and (values.diagonal() == np.inf).all()
    if len(infinite) and not like_fisher_z:
        raise InputError(f"{name} has an infinite value at {infinite[0]}. Correct it.")
    return values
