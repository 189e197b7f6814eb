"""Inflated test statistics: how to notice them, and how to divide the inflation out.

Confounding multiplies every χ² of a study by some factor, which a combination of many of them turns into far
too many false positives. Real effects in many places raise the median χ² too, so it is never corrected
unasked.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from gfisher_core.arrays import Array, as_floats
from gfisher_core.errors import InputError, counted, listing
from gfisher_core.inputs.evidence import LN10, two_sided_log_p
from gfisher_core.inputs.studies import Studies
from gfisher_core.notes import Note, has_code, warning
from gfisher_core.scans.multiple_testing import inflation

_HIGH = 1.05
# The standard error of λ from independent null tests is this over the root of their number.
_SPREAD = 2.33
_FEWEST = 200


def is_inflated(factor: float, count: int) -> bool:
    """Say whether the λ of this many tests is large enough to matter, and too large to be chance."""
    return factor > max(_HIGH, 1 + 3 * _SPREAD / math.sqrt(count))


def check_intercepts(intercept: Any, count: int = 1) -> Array:
    """Return `count` divisors of χ² from one number or from that many, or refuse them."""
    values = as_floats(intercept, "The intercepts").ravel()
    if len(values) not in (1, count):
        raise InputError(
            f"There are {counted(len(values), 'intercept')}. Give one, or one for each of {count}."
        )
    if not ((values >= 0.5) & (values <= 10)).all():
        raise InputError(
            f"The intercept is {listing([f'{value:g}' for value in values])}. "
            "Give the LD score intercept or λ, "
            "which is usually a little above 1, and must be from 0.5 to 10."
        )
    return np.broadcast_to(values, count)


def deflated(studies: Studies, intercept: Any, sides: int) -> Studies:
    """Divide every χ² of each column by that column's intercept. None leaves the table as it is."""
    if intercept is None:
        return studies
    values = check_intercepts(intercept, len(studies.names))
    roots = np.sqrt(values)
    if sides == 1 and not studies.two_sided:
        log_p = special.log_ndtr(special.ndtri_exp(studies.log_p) / roots)
    else:
        log_p = two_sided_log_p(special.ndtri_exp(studies.log_p - math.log(2)) / roots)
    text = f"Each χ² was divided by its column's intercept: {_by_column(studies, values)}."
    notes = (*studies.notes, Note("intercept", text))
    return replace(studies, log_p=log_p, z=None if studies.z is None else studies.z / roots, notes=notes)


def column_inflation(studies: Studies, sides: int) -> Array:
    """Return λ of each column: its median χ², over that of null tests."""
    factors = []
    for column in studies.log_p.T:
        log_p = column[~np.isnan(column)]
        if sides == 1 and not studies.two_sided:
            log_p = two_sided_log_p(special.ndtri_exp(log_p).clip(max=40))
        factors.append(
            float(inflation(log_p / LN10, np.array([0.5]))[0]) if len(log_p) >= _FEWEST else np.nan
        )
    return np.array(factors)


def inflation_notes(studies: Studies, factors: Array) -> list[Note]:
    """Report each column's λ, as a warning if one is high and the user has given no intercept."""
    if np.isnan(factors).all():
        return []
    counts, text = (~np.isnan(studies.log_p)).sum(axis=0), _by_column(studies, factors)
    high = [is_inflated(*pair) for pair in zip(factors, np.maximum(counts, 1), strict=True)]
    if not any(high) or has_code(studies.notes, "intercept"):
        return [Note("inflation", f"The inflation factor λ of each column is: {text}.")]
    advice = (
        f"the columns look inflated (λ: {text}). Real effects in many rows raise λ too, so nothing was "
        "corrected. If confounding is the cause, these p-values are too small: give each column's intercept."
    )
    return [warning("inflation", advice)]


def _by_column(studies: Studies, values: Array) -> str:
    pairs = [f"{name} {value:.2f}" for name, value in zip(studies.names, values, strict=True) if value >= 0]
    return listing(pairs, 12)
