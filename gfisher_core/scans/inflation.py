"""Inflated test statistics: how to notice them, and how to divide the inflation out.

Confounding multiplies every χ² of a study by some factor, which a combination of many of them turns into far
too many false positives. Real effects in many places raise the median χ² too, so it is never corrected
unasked.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import scipy
from scipy import special

from gfisher_core.arrays import Array, as_floats
from gfisher_core.errors import InputError, counted, listing
from gfisher_core.inputs.evidence import LN10, two_sided_log_p
from gfisher_core.inputs.studies import Studies
from gfisher_core.notes import Note, has_code, warning
from gfisher_core.scans.multiple_testing import inflation

HIGH_INFLATION = 1.05
# The standard error of λ from independent null tests is this over the root of their number.
_SPREAD = 2.33
_FEWEST = 200


def _is_inflated(factor: float, count: int) -> bool:
    """Say whether the λ of this many tests is large enough to matter, and too large to be chance."""
    return factor > max(HIGH_INFLATION, 1 + 3 * _SPREAD / math.sqrt(count))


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


def divided(log_p: Array, intercept: Array | float) -> Array:
    """Return two-sided log p after the χ² behind each is divided by the intercept."""
    return two_sided_log_p(special.ndtri_exp(log_p - math.log(2)) / np.sqrt(intercept))


def intercept_note(divisor: str, smallest: float) -> Note:
    """Say what every χ² was divided by. That is a warning if it makes p-values smaller."""
    text = f"χ² was divided by {divisor}"
    if smallest < 1:
        return warning("intercept", f"each {text}. An intercept below 1 makes every p-value smaller.")
    return Note("intercept", f"Each {text}.")


def deflated(studies: Studies, intercept: Any, sides: int) -> Studies:
    """Divide every χ² of each column by that column's intercept. None leaves the table as it is."""
    if intercept is None:
        return studies
    values = check_intercepts(intercept, len(studies.names))
    roots = np.sqrt(values)
    if sides == 1 and not studies.two_sided:
        log_p = special.log_ndtr(special.ndtri_exp(studies.log_p) / roots)
    else:
        log_p = divided(studies.log_p, values)
    notes = (
        *studies.notes,
        intercept_note(f"its column's intercept: {_by_column(studies, values)}", values.min()),
    )
    return replace(studies, log_p=log_p, z=None if studies.z is None else studies.z / roots, notes=notes)


def column_inflation(studies: Studies, sides: int) -> Array:
    """Return λ of each column: its median χ², over that of null tests."""
    columns = (_two_sided(studies, column, sides) for column in range(len(studies.names)))
    median = np.array([0.5])
    return np.array(
        [inflation(log_p / LN10, median)[0] if len(log_p) >= _FEWEST else np.nan for log_p in columns]
    )


def _two_sided(studies: Studies, column: int, sides: int) -> Array:
    """Return the two-sided log p of a column, without its gaps."""
    log_p = studies.log_p[:, column]
    log_p = log_p[~np.isnan(log_p)]
    return (
        two_sided_log_p(special.ndtri_exp(log_p).clip(max=40))
        if sides == 1 and not studies.two_sided
        else log_p
    )


def _null_variance(log_p: Array) -> float:
    """Estimate the variance of the null z-scores, from a mixture of them and of clear effects.

    Effects in a tenth of the rows raise λ as much as confounding does, but leave this variance at 1.
    """
    edges = np.append(np.arange(0, 6, 0.25), np.inf)
    counts = np.histogram(-special.ndtri_exp(log_p - math.log(2)), edges)[0]
    scale, means = (counts + 1.0) ** -0.5, np.array([0, 2, 2.5, 3, 4, 5, 8])

    def misfit(variance: float) -> float:
        upper, lower = ((sign * edges[:, None] - means) / math.sqrt(variance) for sign in (1, -1))
        chances = np.diff(special.ndtr(upper) - special.ndtr(lower), axis=0)
        return scipy.optimize.nnls(chances * scale[:, None], counts * scale)[1]

    return min(np.geomspace(0.8, 10, 250).tolist(), key=misfit)


def inflation_notes(studies: Studies, factors: Array, sides: int) -> list[Note]:
    """Report each column's λ, as a warning if one is high and the user has given no intercept."""
    if np.isnan(factors).all():
        return []
    counts, text = (~np.isnan(studies.log_p)).sum(axis=0), _by_column(studies, factors)
    high = (
        _is_inflated(factor, max(count, 1))
        and _null_variance(_two_sided(studies, column, sides)) > min(1 + (factor - 1) / 2, 1.1)
        for column, (factor, count) in enumerate(zip(factors, counts, strict=True))
    )
    if has_code(studies.notes, "intercept") or not any(high):
        told = (
            f"The inflation factor λ of each column is: {text}. Real effects raise it, as confounding does."
        )
        return [Note("inflation", told)]
    advice = (
        f"the columns look inflated (λ: {text}). Real effects in many rows raise λ too, so nothing was "
        "corrected. If confounding is the cause, these p-values are too small: give each column's intercept."
    )
    return [warning("inflation", advice)]


def _by_column(studies: Studies, values: Array) -> str:
    pairs = [f"{name} {value:.2f}" for name, value in zip(studies.names, values, strict=True) if value >= 0]
    return listing(pairs, 12)
