"""Correlation matrices built from a pattern."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral, Real

import numpy as np
from scipy import linalg

from gfisher_core.arrays import Array
from gfisher_core.errors import InputError
from gfisher_core.inputs.validation import is_semidefinite
from gfisher_core.limits import check_dimension


@dataclass(frozen=True)
class Family:
    label: str
    parameter: str
    summary: str


FAMILIES = {
    "equal": Family("Equal", "ρ", "Every pair has correlation ρ, which may be negative."),
    "poly": Family("Poly", "κ", "Correlation decays with distance, as (1 + |i − j|)^−κ."),
    "inv-equal": Family("Inv-Equal", "ρ", "The inverse of Equal, rescaled: weak negative correlations."),
    "inv-poly": Family("Inv-Poly", "κ", "The inverse of Poly, rescaled: negative between neighbours."),
    "ar1": Family("AR(1)", "ρ", "Correlation decays with distance, as ρ^|i − j|."),
    "identity": Family("Identity", "", "Independent inputs."),
}
LAYOUTS = {"I": "first half only", "II": "two separate halves", "III": "all inputs"}


def structure(family: str, n: int, value: float = 0.0, *, layout: str = "III") -> Array:
    """An n × n correlation matrix of one family.

    Parameters
    ----------
    family, n, value
        "equal", "poly", "inv-equal", "inv-poly", "ar1" or "identity"; the size; and its ρ or κ.
    layout
        "I" correlates the first n // 2 inputs, "II" each half apart, and "III" all of them.

    Returns
    -------
    numpy.ndarray

    Examples
    --------
    >>> gf.structure("equal", 2, 0.5).tolist()
    [[1.0, 0.5], [0.5, 1.0]]
    """
    _check_size(n)
    if layout not in LAYOUTS:
        raise InputError(f"There is no layout {layout!r}. Choose I, II or III.")
    if layout == "III" or n == 1:
        return _block(family, n, value)
    second = _block(family if layout == "II" else "identity", n - n // 2, value)
    return linalg.block_diag(_block(family, n // 2, value), second)


def block_structure(blocks: Sequence[tuple[str, int, float]], *, between: float = 0.0) -> Array:
    """A correlation matrix with blocks along its diagonal.

    Parameters
    ----------
    blocks
        Each block's (family, size, value), as in `structure`.
    between
        The correlation of every pair in different blocks.

    Returns
    -------
    numpy.ndarray

    Examples
    --------
    >>> gf.block_structure([("equal", 2, 0.5), ("identity", 1, 0)], between=0.1)[0].tolist()
    [1.0, 0.5, 0.1]
    """
    try:
        blocks = [(family, size, value) for family, size, value in blocks]
    except (TypeError, ValueError):
        raise InputError("Give each block as (family, size, value), such as ('equal', 5, 0.5).") from None
    if not blocks:
        raise InputError("There are no blocks. Add at least one.")
    if not (isinstance(between, Real) and abs(between) <= 1):
        raise InputError(f"The correlation between blocks is {between}. Choose one from −1 to 1.")
    for number, (_, size, _) in enumerate(blocks, 1):
        _check_size(size, f"Block {number}")
    n = sum(size for _, size, _ in blocks)
    check_dimension(n)

    corr, start = np.full((n, n), float(between)), 0
    for number, (family, size, value) in enumerate(blocks, 1):
        try:
            corr[start : start + size, start : start + size] = _block(family, size, value)
        except InputError as error:
            raise InputError(f"Block {number}: {error}") from None
        start += size
    if between and not is_semidefinite(corr):
        raise InputError(
            f"No inputs can have these blocks and a correlation of {between:g} between them (the matrix has "
            "a negative eigenvalue). Bring it closer to 0, or strengthen the blocks."
        )
    return corr


def _check_size(n: int, what: str = "The structure") -> None:
    if not isinstance(n, Integral) or n < 1:
        raise InputError(f"{what} has size {n}. Give a whole number of 1 or more.")
    check_dimension(n, what)


def _block(family: str, n: int, value: float) -> Array:
    if not isinstance(family, str) or family not in FAMILIES:
        raise InputError(f"There is no family {family!r}. Choose from {', '.join(FAMILIES)}.")
    if family == "identity":
        return np.eye(n)
    if not (isinstance(value, Real) and np.isfinite(value)):
        raise InputError(f"{FAMILIES[family].label} has the value {value}. Give a number.")
    label, lag, inverse = FAMILIES[family].label, np.arange(n), family.startswith("inv-")

    if family.endswith("poly"):
        if value < 1e-6:
            raise InputError(f"{label} has κ = {value:g}. Choose a positive κ, of 1e-6 or more.")
        row = (1.0 + lag) ** -float(value)
    else:
        lowest = -1.0 if family == "ar1" or n == 1 else -1 / (n - 1)
        margin = 1e-9 if inverse else -1e-12
        if not lowest + margin <= value <= 1 - margin:
            span = "strictly between" if inverse else "between"
            raise InputError(
                f"{label} on {n} inputs cannot have ρ = {value:g}. Choose ρ {span} {lowest:.4g} and 1."
            )
        row = float(value) ** (lag if family == "ar1" else np.minimum(lag, 1))
    corr = linalg.toeplitz(row)
    if inverse:
        corr = np.linalg.inv(corr)
        scale = np.diag(corr) ** -0.5
        corr = (corr + corr.T) / 2 * np.outer(scale, scale)
        np.fill_diagonal(corr, 1.0)
    return corr
