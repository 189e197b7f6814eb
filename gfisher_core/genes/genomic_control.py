"""The inflation factor λ of a study's variants, and the division of every χ² by an intercept."""

import math

import numpy as np
import pandas as pd

from gfisher_core.arrays import Array
from gfisher_core.inputs.evidence import LN10
from gfisher_core.notes import Note, warning
from gfisher_core.scans.inflation import HIGH_INFLATION, divided, intercept_note
from gfisher_core.scans.multiple_testing import inflation

_FEWEST_VARIANTS = 1000
_STRETCHES = 40
# λ moves by this much for each unit of the share of χ² values above the null's median.
_SLOPE = 4.66
_STANDARD_ERRORS = 2.5


def deflated(variants: pd.DataFrame, intercept: float | None) -> pd.DataFrame:
    """Divide the χ² behind each `log_p`, and any `z`, by the intercept."""
    if intercept is None:
        return variants
    root = math.sqrt(intercept)
    log_p = divided(variants["log_p"].to_numpy(), intercept)
    return variants.assign(log_p=log_p, **{name: variants[name] / root for name in {"z"} & set(variants)})


def intercept_notes(intercept: float | None) -> list[Note]:
    return [] if intercept is None else [intercept_note(f"the intercept, {intercept:g}", intercept)]


def inflation_notes(log_p: Array, intercept: float | None) -> list[Note]:
    """Report λ of variants in genome order. It is a warning if it is high and no intercept was given."""
    if len(log_p) < _FEWEST_VARIANTS:
        return []
    factor = float(inflation(log_p / LN10, np.array([0.5]))[0])
    if intercept is not None:
        text = f"The variants' λ is {factor * intercept:.2f} as given, and {factor:.2f} after the division."
        return [Note("inflation", text)]
    # LD makes λ far less certain than the number of variants suggests. Long stretches are nearly independent.
    shares = [part.mean() for part in np.array_split(log_p < math.log(0.5), _STRETCHES)]
    error = _SLOPE * float(np.std(shares, ddof=1)) / math.sqrt(_STRETCHES)
    if factor <= max(HIGH_INFLATION, 1 + _STANDARD_ERRORS * error):
        return [Note("inflation", f"The variants' inflation factor λ is {factor:.2f}.")]
    text = (
        f"the variants' inflation factor λ is {factor:.2f}. A polygenic trait raises λ too, so nothing was "
        "corrected. If confounding adds to it, the p-values are too small: give the LD score intercept."
    )
    return [warning("inflation", text)]
