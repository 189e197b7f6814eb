"""Checks that a matrix is a correlation matrix, and the repairs that are reported when it nearly is."""

from dataclasses import replace

import numpy as np
from scipy import linalg

from gfisher_core.arrays import Array, row_blocks
from gfisher_core.errors import InputError
from gfisher_core.inputs.correlation import Correlation
from gfisher_core.notes import Note

_ROUNDOFF = 1e-10
_TILE = 128
_LARGEST_NEAREST = 1500
# Past this size an eigendecomposition costs far more than the methods that can do without one.
_LARGEST_NEEDLESS_REPAIR = 1000


class NotSemidefinite(InputError):
    """Rounding cannot explain the matrix, but the nearest correlation matrix can be asked for."""


def validate(corr: Correlation, *, nearest: bool = False, factorised: bool = True) -> Correlation:
    """Return a valid matrix, with a note of each repair. `corr` has no missing values.

    `factorised` is False for methods that read only the entries, which rounding leaves usable.
    """
    if corr.valid:
        return corr
    values, notes = (corr.values, []) if _is_tidy(corr.values) else _tidied(corr)
    # |r| is often indefinite though r is not, and no method that accepts it factorises it.
    if corr.signed and not is_semidefinite(values):
        slack = _rounding_slack(corr.values)
        if not factorised and len(values) > _LARGEST_NEEDLESS_REPAIR and is_semidefinite(values, slack):
            notes.append(
                Note(
                    "matrix-indefinite",
                    "Rounding left the matrix slightly indefinite. This method uses it as it is.",
                )
            )
        else:
            values, note = _repaired(values, slack, pairwise=corr.pairwise, nearest=nearest)
            notes.append(note)
    return corr.validated(values, notes)


def tidy(corr: Correlation) -> Correlation:
    """Make a matrix symmetric, with a unit diagonal and entries from −1 to 1. It may not be semidefinite."""
    if _is_tidy(corr.values):
        return corr
    values, notes = _tidied(corr)
    return replace(corr, values=values, notes=(*corr.notes, *notes))


def is_semidefinite(corr: Array, slack: float = _ROUNDOFF) -> bool:
    """Say whether no eigenvalue is below −slack. A Cholesky factor tells at a fraction of their cost."""
    shifted = corr.copy()
    shifted.ravel()[:: len(corr) + 1] += slack + 1e-12 * len(corr)
    return bool(linalg.lapack.dpotrf(shifted.T, lower=True, overwrite_a=True, clean=False)[1] == 0)


def clip_eigenvalues(values: Array, vectors: Array) -> Array:
    """Return the correlation matrix that is left when negative eigenvalues become 0."""
    loadings = vectors * np.sqrt(np.maximum(values, 0))
    loadings /= np.linalg.norm(loadings, axis=1, keepdims=True)
    corr = loadings @ loadings.T
    np.fill_diagonal(corr, 1.0)
    return corr.clip(-1, 1, out=corr)


def nearest_correlation(matrix: Array) -> Array:
    """Find the nearest correlation matrix in Frobenius norm, by Higham's (2002) projections."""
    current, correction = matrix, np.zeros_like(matrix)
    for _ in range(200):
        target = current - correction
        values, vectors = np.linalg.eigh(target)
        current = (vectors * np.maximum(values, 0)) @ vectors.T
        correction = current - target
        gap = np.abs(np.diag(current) - 1).max()
        np.fill_diagonal(current, 1.0)
        if gap < 1e-6:
            break
    return clip_eigenvalues(*np.linalg.eigh(current))


def _is_tidy(values: Array) -> bool:
    """Say whether a matrix is symmetric, with a unit diagonal and entries in [−1, 1], up to rounding."""
    if len(values) <= _TILE and values.tobytes() == values.T.tobytes():
        # A small matrix that is exactly symmetric is the usual case, and is worth a quicker test.
        return min(values.diagonal().tolist()) >= 1 - _ROUNDOFF and np.abs(values).max() <= 1 + _ROUNDOFF
    if not (values.max() <= 1 + _ROUNDOFF and values.min() >= -1 - _ROUNDOFF):
        return False
    return values.diagonal().min() >= 1 - _ROUNDOFF and _asymmetry(values)[0] <= _ROUNDOFF


def _asymmetry(values: Array) -> tuple[float, int, int]:
    """Return the largest gap between mirrored entries, and its place. Tiles keep the transpose in cache."""
    worst = (0.0, 0, 0)
    for i in range(0, len(values), _TILE):
        for j in range(i, len(values), _TILE):
            gaps = np.abs(values[i : i + _TILE, j : j + _TILE] - values[j : j + _TILE, i : i + _TILE].T)
            row, column = divmod(int(gaps.argmax()), gaps.shape[1])
            if gaps[row, column] > worst[0]:
                worst = (float(gaps[row, column]), i + row, j + column)
    return worst


def _tidied(corr: Correlation) -> tuple[Array, list[Note]]:
    values, notes = corr.values, []

    def entry(i: int, j: int) -> str:
        return f"{corr.values[i, j]:g} at row {corr.name(i)}, column {corr.name(j)}"

    if not np.isfinite(values).all():
        raise InputError(
            f"The matrix has {entry(*np.argwhere(~np.isfinite(values))[0])}. Put a number there."
        )
    diagonal = values.diagonal()
    if diagonal.min() <= 0:
        i = int(diagonal.argmin())
        raise InputError(
            f"The matrix has {entry(i, i)}. A correlation matrix has 1 on its diagonal: correct the entry, "
            "or leave that input out."
        )
    if np.abs(diagonal - 1).max() > _ROUNDOFF:
        scale = diagonal**-0.5
        with np.errstate(over="ignore"):
            values = (values * scale[:, None] * scale).clip(-9, 9)
        if np.abs(diagonal - 1).max() > 1e-5:
            notes.append(
                Note(
                    "covariance-rescaled",
                    "The diagonal is not 1, so the matrix was read as a covariance matrix and rescaled.",
                )
            )
    gap, i, j = _asymmetry(values)
    if gap > 0.0101:
        raise InputError(
            f"The matrix is not symmetric: it has {entry(i, j)}, but {entry(j, i)}. Make them equal."
        )
    if gap > _ROUNDOFF:
        notes.append(
            Note(
                "matrix-averaged",
                f"Mirrored entries of the matrix differed by up to {gap:.2g} and were averaged.",
            )
        )
    values = (values + values.T) / 2
    i, j = divmod(int(np.abs(values).argmax()), len(values))
    if abs(values[i, j]) > 1.005:
        raise InputError(f"The matrix has {entry(i, j)}, a correlation outside −1 to 1. Correct that entry.")
    if abs(values[i, j]) > 1 + _ROUNDOFF:
        notes.append(
            Note(
                "matrix-clipped", f"Correlations up to {abs(values[i, j]) - 1:.2g} beyond ±1 were set to ±1."
            )
        )
    np.fill_diagonal(values, 1.0)
    return values.clip(-1, 1, out=values), notes


def _rounding_slack(values: Array) -> float:
    """Return how far below 0 the rounding of the entries can push an eigenvalue."""
    n = len(values)

    def has(decimals: int) -> bool:
        return all(np.abs(values[rows] - values[rows].round(decimals)).max() < 1e-7 for rows in row_blocks(n))

    # Entries of four or more decimals may have been given to as few significant digits.
    decimals = next((decimals for decimals in (2, 3) if has(decimals)), 4)
    # Independent errors have a spectral norm of 0.58 √n units, and no errors can pass n / 2.
    return min(2 * np.sqrt(n), n / 2) * 10.0**-decimals


def _repaired(values: Array, slack: float, *, pairwise: bool, nearest: bool) -> tuple[Array, Note]:
    eigenvalues, vectors = np.linalg.eigh(values)
    lowest = eigenvalues[0]
    if lowest >= -slack or (pairwise and not nearest):
        cause = "rounding explains" if lowest >= -slack else "comes from estimating around missing values"
        repaired, action = clip_eigenvalues(eigenvalues, vectors), "Negative eigenvalues were set to 0"
    elif not nearest:
        raise NotSemidefinite(
            f"This is no correlation matrix: its smallest eigenvalue is {lowest:.3g}, which rounding cannot "
            "explain. Check its signs and that all entries come from the same samples, or ask for the "
            "nearest correlation matrix (--nearest, or nearest=True)."
        )
    elif len(values) <= _LARGEST_NEAREST:
        cause = "rounding cannot explain"
        repaired, action = nearest_correlation(values), "As asked, the nearest correlation matrix was used"
    else:
        cause = "rounding cannot explain"
        repaired = clip_eigenvalues(eigenvalues, vectors)
        action = (
            "At this size, setting negative eigenvalues to 0 stands in for the nearest correlation matrix"
        )
    change = np.abs(repaired - values).max()
    return repaired, Note(
        "matrix-repaired",
        f"The matrix's smallest eigenvalue was {lowest:.2g}, which {cause}. {action}; "
        f"no entry moved by more than {change:.2g}.",
    )
