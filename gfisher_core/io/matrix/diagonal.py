"""What a diagonal other than 1 means.

It may hold variances, and then every correlation is rescaled by it. But tables of correlations put
reliabilities or standard deviations there, and Fisher's z has a large constant. So a matrix is taken for
covariances only if its numbers could be nothing else, or if the user says so.
"""

from dataclasses import replace

import numpy as np

from gfisher_core.arrays import Array
from gfisher_core.errors import InputError, listing
from gfisher_core.io.matrix.grid import Grid, ask_kind
from gfisher_core.notes import Note, has_code, warning

_CORNER = 200
_ROUNDED_ONE = 0.011
# Fisher's z of r = 0.99. Programs cap r near 1, so that the diagonal is finite.
_CAPPED_Z = 2.6


def has_unit_diagonal(values: Array) -> bool:
    return not (np.abs(values.diagonal() - 1) > 1e-3).any()


def settle_diagonal(grid: Grid, name: str, kind: str | None, inputs: int | None, notes: list[Note]) -> Grid:
    """Return the matrix with 1 on its diagonal, or else marked as covariances. `kind` is the stated one."""
    values, kind = grid.values, kind or (grid.kind if grid.kind == "covariance" else None)
    if kind == "fisher-z":
        np.tanh(values, out=values)
        np.fill_diagonal(values, 1.0)
        notes.append(Note("fisher-z", f"The values of Fisher's z in {name} were turned back into r."))
        return grid
    if kind == "covariance" or has_unit_diagonal(values):
        return grid
    if not (np.abs(values) > 1).any():
        if has_code(notes, "matrix-completed") and np.allclose(values.diagonal(), 0.5, atol=1e-3):
            np.fill_diagonal(values, 1.0)
            text = (
                f"{name} has 0.5 on its diagonal, so it was added to its transpose, as UK Biobank's LD needs."
            )
            notes.append(Note("half-diagonal", text))
            return grid
        if grid.kind in ("lower", "upper"):
            return _without_diagonal(grid, name, kind, inputs, notes)
    if kind is None:
        _check_are_variances(values, name)
        return replace(grid, kind="covariance")
    _replace_diagonal(values, name, notes)
    return grid


def _without_diagonal(grid: Grid, name: str, kind: str | None, inputs: int | None, notes: list[Note]) -> Grid:
    """Complete a bare triangle whose rows stop short of the diagonal."""
    values = grid.values
    if np.mean(values.diagonal() == 1) >= 0.5:
        raise InputError(f"{name} is a triangle with 1 on only part of its diagonal. Correct it.")
    covariances = not np.isnan(values).any() and np.linalg.eigvalsh(values)[0] >= 0
    if kind is None and covariances and inputs != len(values) + 1:
        message = f"{name} is a triangle whose rows do not end in 1. Say whether it holds correlations "
        raise ask_kind(f"{message}without their diagonal, or covariances.", "r", "covariance")
    if inputs == len(values):  # It has a row for every input, so its rows end in the diagonal after all.
        _replace_diagonal(values, name, notes)
        return replace(grid, kind=None)
    below = np.pad(np.tril(values if grid.kind == "lower" else values.T), ((1, 0), (0, 1)))
    notes.append(Note("matrix-completed", f"{name} has no diagonal, which was set to 1."))
    return replace(grid, values=below + below.T + np.eye(len(below)), kind=None)


def _parts(values: Array) -> tuple[Array, Array]:
    """Return the numbers on the diagonal, and some of those off it."""
    corner = values[:_CORNER, :_CORNER]
    diagonal, entries = values.diagonal(), corner[~np.eye(len(corner), dtype=bool)]
    return diagonal[~np.isnan(diagonal)], entries[~np.isnan(entries)]


def _is_like_fisher_z(diagonal: Array, entries: Array) -> bool:
    capped = np.ptp(diagonal) == 0 and diagonal[0] > _CAPPED_Z and diagonal[0] % 1 != 0
    return bool(capped and len(entries))


def _check_are_variances(values: Array, name: str) -> None:
    """Ask what the matrix is, unless only covariances fit its numbers."""
    diagonal, entries = _parts(values)
    shown = listing([f"{value:g}" for value in diagonal[np.abs(diagonal - 1) > 1e-3][:50]], 4)
    if _is_like_fisher_z(diagonal, entries):
        message = f"{name} has {diagonal[0]:g} all along its diagonal, as Fisher's z may. Say what it holds."
        raise ask_kind(message, "fisher-z", "covariance")
    if not diagonal.any() and entries.any():
        message = f"{name} has 0 all along its diagonal. Say what it holds. Distances are no correlations."
        raise ask_kind(message, "r", "fisher-z")
    if (np.abs(entries) > 1).any() or not entries.any() or diagonal.min() <= 0:
        return
    if np.abs(diagonal - 1).max() <= _ROUNDED_ONE or not np.modf(entries)[0].any():
        return
    as_printed = np.allclose(entries, entries.round(3), rtol=0, atol=1e-9)
    if as_printed or np.mean((diagonal > 0.5) & (diagonal <= 1)) > 0.7:
        raise ask_kind(
            f"{name} has values other than 1 on its diagonal ({shown}). Say whether they are reliabilities "
            "or the like among correlations, or variances among covariances.",
            "r",
            "covariance",
        )


def _replace_diagonal(values: Array, name: str, notes: list[Note]) -> None:
    """Put 1 on the diagonal of what the user calls correlations, unless the rest contradicts that."""
    diagonal, entries = _parts(values)
    if _is_like_fisher_z(diagonal, entries) or (np.abs(entries) > 1 + _ROUNDED_ONE).any():
        raise ask_kind(
            f"{name} cannot hold correlations: its diagonal is not 1, and it has values up to "
            f"{np.nanmax(np.abs(values)):g}. Say what it holds.",
            *(["fisher-z"] if np.ptp(diagonal) == 0 else []),
            "covariance",
        )
    shown = listing([f"{value:g}" for value in diagonal], 20)
    text = f"diagonal of {name} ({shown}) was set to 1, and the rest taken as correlations."
    if diagonal.max() > 1 + _ROUNDED_ONE:
        notes.append(
            warning("diagonal-replaced", f"the {text} If those are variances, read it as covariances.")
        )
    else:
        notes.append(Note("diagonal-replaced", f"The {text}"))
    np.fill_diagonal(values, 1.0)
