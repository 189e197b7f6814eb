"""The inflation factor λ of a study's variants, and the division of every χ² by an intercept."""

import math

import numpy as np
import pandas as pd
from scipy import special

from gfisher_core.arrays import Array
from gfisher_core.inputs.evidence import LN10, two_sided_log_p
from gfisher_core.notes import Note, warning
from gfisher_core.scans.multiple_testing import inflation

_HIGH = 1.05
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
    log_p = two_sided_log_p(special.ndtri_exp(variants["log_p"].to_numpy() - math.log(2)) / root)
    return variants.assign(log_p=log_p, **{name: variants[name] / root for name in {"z"} & set(variants)})


def intercept_notes(intercept: float | None) -> list[Note]:
    if intercept is None:
        return []
    text = f"variant's χ² was divided by the intercept, {intercept:g}"
    if intercept < 1:
        return [warning("intercept", f"each {text}. As that is below 1, it makes every p-value smaller.")]
    return [Note("intercept", f"Each {text}.")]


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
    if factor <= max(_HIGH, 1 + _STANDARD_ERRORS * error):
        return [Note("inflation", f"The variants' inflation factor λ is {factor:.2f}.")]
    text = (
        f"the variants' inflation factor λ is {factor:.2f}. A polygenic trait raises λ too, so nothing was "
        "corrected. If confounding adds to it, the p-values are too small: give the LD score intercept."
    )
    return [warning("inflation", text)]
