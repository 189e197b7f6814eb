"""What each row says of its columns: which one leads, their signs, and whether more than one is real."""

import numpy as np
import pandas as pd
import pyarrow as pa

from gfisher_core.arrays import Array
from gfisher_core.inputs.evidence import LN10


def leading_column(log_p: Array, names: pd.Index) -> pd.Categorical:
    """Name the column with the smallest p-value in each row. `log_p` is NaN in the gaps."""
    codes = np.where(np.isnan(log_p), np.inf, log_p).argmin(axis=1)
    return pd.Categorical.from_codes(np.where(np.isnan(log_p).all(axis=1), -1, codes), names)


def direction_strings(z: Array) -> pd.Series:
    """Write each row's signs as METAL does, such as "++-?", with ? where a sign is missing."""
    letters = np.full(z.shape, ord("?"), np.uint8)
    for letter, marked in (("+", z > 0), ("-", z < 0), ("0", z == 0)):
        letters[marked] = ord(letter)
    offsets = np.arange(len(z) + 1) * z.shape[1]
    texts = pa.LargeStringArray.from_buffers(len(z), pa.py_buffer(offsets), pa.py_buffer(letters))
    return texts.to_pandas()


def second_smallest_bound(log_p: Array) -> Array:
    """Return log10 of Bonferroni's p-value for at least two effects, which holds under any correlation.

    With k columns, it is k − 1 times the second smallest p-value. A row with one value gets NaN.
    """
    others = np.maximum((~np.isnan(log_p)).sum(axis=1) - 1, 1)
    return np.minimum(np.partition(log_p, 1, axis=1)[:, 1] + np.log(others), 0.0) / LN10
