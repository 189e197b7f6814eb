"""Tables written out for other programs, spreadsheets among them."""

import os
import re
import secrets
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gfisher_core.arrays import Array
from gfisher_core.errors import InputError

# A # would open a comment for our readers. An apostrophe already there gets another, as they take one away.
_FORMULA = re.compile(r"['\s]*[=+\-@#]")
_NUMBER = re.compile(r"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?")
_NOT_PLAIN = r"^[^0-9A-Za-z]|[^0-9A-Za-z_.:+-]"
_BLOCK_CELLS = 500_000
_BREAKS = r"[,;\t\r\n]"


def table_text(frame: pd.DataFrame, *, separator: str = ",") -> str:
    return "".join(table_blocks(frame, separator=separator))


def table_blocks(frame: pd.DataFrame, *, separator: str = ",") -> Iterator[str]:
    """Yield the frame as delimited text in which no cell is a formula, some rows at a time.

    An index of labels, or one with a name, becomes the first column. Missing values are written NA.
    """
    if frame.index.name is not None or not pd.api.types.is_integer_dtype(frame.index):
        frame = frame.reset_index(names=frame.index.name or "", allow_duplicates=True)
    yield separator.join(_cell(str(name), separator) for name in frame.columns) + "\n"
    height = max(_BLOCK_CELLS // max(frame.shape[1], 1), 1000)
    for start in range(0, len(frame) if frame.shape[1] else 0, height):
        columns = [_column(values, separator) for _, values in frame.iloc[start : start + height].items()]
        lines = pc.binary_join_element_wise(*columns, separator)
        yield pc.binary_join(pa.ListArray.from_arrays([0, len(lines)], lines), "\n")[0].as_py() + "\n"


def p_texts(log10_p: Array) -> pd.api.extensions.ExtensionArray:
    """Write p-values as text such as 9.65000e-4, which does not underflow. Missing ones stay missing."""
    known = np.isfinite(log10_p)
    values = np.where(known, log10_p, 0.0)
    exponent = np.floor(values + 0.0)
    digits = np.rint(10 ** (values - exponent + 5))
    carried = digits >= 10**6
    figures = pa.array(np.where(carried, 10**5, digits).astype(np.int64), mask=~known).cast(pa.string())
    powers = pa.array((exponent + carried).astype(np.int64)).cast(pa.string())
    return pd.array(
        pc.binary_join_element_wise(pc.utf8_replace_slice(figures, 1, 1, "."), powers, "e"), dtype="str"
    )


def write_atomically(path: str | os.PathLike[str], text: str | Iterable[str]) -> None:
    """Write UTF-8 so that the file is never seen half-written, and a failure leaves the old one."""
    blocks = [text] if isinstance(text, str) else text
    try:
        if Path(path).exists() and not Path(path).is_file():  # A pipe or a device cannot be replaced.
            with Path(path).open("w", encoding="utf-8", newline="") as stream:
                stream.writelines(blocks)
            return
        target = Path(path).resolve()
        draft = target.with_name(f".{secrets.token_hex(8)}.partial")
        try:
            with draft.open("x", encoding="utf-8", newline="") as file:
                file.writelines(blocks)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                draft.chmod(target.stat().st_mode)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"{path} cannot be written ({error.strerror}). Choose another path.") from None


def _column(values: pd.Series, separator: str) -> pa.Array:
    gaps = values.isna().to_numpy()
    if pd.api.types.is_float_dtype(values) or pd.api.types.is_integer_dtype(values):
        cells = pa.array(values, from_pandas=True).cast(pa.string())
        if pd.api.types.is_float_dtype(values) and (values == values.round()).any():
            # Whole numbers keep their point, or a column of them would be read back as integers.
            whole = pc.ascii_is_decimal(pc.ascii_ltrim(cells, "-"))
            cells = pc.if_else(whole, pc.binary_join_element_wise(cells, ".0", ""), cells)
        return cells.fill_null("NA")
    cells = (
        pa.table({"cells": values.astype(str).where(~gaps, "NA")})["cells"].combine_chunks().cast(pa.string())
    )
    if len(odd := np.flatnonzero(pc.match_substring_regex(cells, _NOT_PLAIN))):
        safe = [_cell(text, separator) for text in cells.take(odd).to_pylist()]
        return pc.replace_with_mask(cells, np.isin(np.arange(len(cells)), odd), pa.array(safe, pa.string()))
    return cells


def _cell(text: str, separator: str) -> str:
    if _NUMBER.fullmatch(text):
        return text
    # A spreadsheet may split at another delimiter than ours, so a cell that holds any is quoted.
    text = f"'{text}" if _FORMULA.match(text) else text
    if re.search(_BREAKS, text) or '"' in text or separator in text:
        return '"' + text.replace('"', '""') + '"'
    return text
