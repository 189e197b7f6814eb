"""What a diagonal other than 1 means.

It may hold variances, and then every correlation is rescaled by it. But tables of correlations put
reliabilities, heritabilities or standard deviations there, and Fisher's z has a large constant or nothing.
So a matrix is taken for covariances only if its numbers or its caption speak for that, or the user says so.
"""

import re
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
# Reliabilities lie between this and 1. Heritabilities may be lower, but then seldom bound every correlation.
_LOW_RELIABILITY, _SMALL_VARIANCE = 0.4, 0.25
# With variances beyond this, some covariance would be expected to exceed 1.
_LARGE_VARIANCE = 2.0
_SAYS_COVARIANCE = re.compile(r"(?i)(?<![a-z])v?cov(ar|ariances?|mat|matrix)?(?![a-z])")
_SAYS_CORRELATION = re.compile(r"(?i)correlation|heritab|deviation|(?<![a-z])sds?(?![a-z])|[0-9]\*")
_SAYS_OTHER = re.compile(r"(?im)(?<![a-z])(p[-_.]?val(ue)?s?|padj|fdr|distances?|dissimilarity)(?![a-z])|^p$")
# A lone z counts in the file's name or in the table's corner. Elsewhere it may be a variable.
_SAYS_FISHER_Z = re.compile(
    r"(?i)fisher\W?s?[\W_]*(z|r\W?to|transf)|a(rc)?tanh|(?<![a-z])(z[\W_]?transf|r[\W_]?(to|2)[\W_]?z)"
    r'|\A.*(?<![a-z0-9])z(mat|matrix)?(?![a-z0-9])|\A.*\n"?z"?[,;\t]'
)


def has_unit_diagonal(values: Array) -> bool:
    return not (np.abs(values.diagonal() - 1) > 1e-3).any()


def settle_diagonal(
    grid: Grid, name: str, opening: str, kind: str | None, inputs: int | None, notes: list[Note]
) -> Grid:
    """Return the matrix with 1 on its diagonal, or else marked as covariances.

    `kind` is the stated one, and `opening` is the file's first text. Its name and what stands before its
    first fraction are its caption.
    """
    values, caption = grid.values, name + "\n" + re.split(r"[.,][0-9]", opening, maxsplit=1)[0]
    kind = kind or (grid.kind if grid.kind in ("covariance", "fisher-z") else None)
    if kind == "fisher-z":
        np.tanh(values, out=values)
        np.fill_diagonal(values, 1.0)
        notes.append(Note("fisher-z", f"The values of Fisher's z in {name} were turned back into r."))
        return grid
    if not np.isfinite(values.diagonal()).any() and grid.kind != "data" and not np.isnan(values).all():
        _fill_diagonal(grid, name, caption, kind, notes)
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
        like_journal = _SAYS_CORRELATION.search(f"{name} {opening}") is not None
        _check_are_variances(values, name, caption, notes, like_journal=like_journal)
        return replace(grid, kind="covariance")
    _replace_diagonal(values, name, notes)
    return grid


def _fill_diagonal(grid: Grid, name: str, caption: str, kind: str | None, notes: list[Note]) -> None:
    """Put 1 on a diagonal that is empty or infinite, unless there is a sign that the numbers are not r."""
    values = grid.values
    infinite = np.isinf(values.diagonal()).any()
    np.fill_diagonal(values, 1.0)
    if kind == "covariance":
        raise InputError(f"{name} has no variances on its diagonal. Add them, or read it as correlations.")
    if infinite or (kind is None and (np.abs(values) > 1 + _ROUNDED_ONE).any()):
        sign = "an infinite diagonal" if infinite else "no diagonal and values beyond ±1"
        raise ask_kind(f"{name} has {sign}, as Fisher's z has. Correct it, or say that it is z.", "fisher-z")
    if kind is None and _SAYS_FISHER_Z.search(caption):
        message = f"{name} has no diagonal, and its name or heading suggests Fisher's z. Say what it holds."
        raise ask_kind(message, "fisher-z", "r")
    if not (kind or grid.kind == "r" or (values < 0).any()) and (other := _SAYS_OTHER.search(caption)):
        raise ask_kind(
            f"{name} has no diagonal and no negative entry, and {other[0].split()[-1]!r} in its name or "
            "heading suggests that it holds no correlations. Give those, or say that it does.",
            "r",
        )
    notes.append(Note("matrix-completed", f"{name} has no diagonal, which was set to 1."))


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


def _check_are_variances(
    values: Array, name: str, caption: str, notes: list[Note], *, like_journal: bool
) -> None:
    """Ask what the matrix is, unless covariances fit its numbers best. Warn if something else fits too."""
    diagonal, entries = _parts(values)
    if _is_like_fisher_z(diagonal, entries) and not _SAYS_COVARIANCE.search(caption):
        message = f"{name} has {diagonal[0]:g} all along its diagonal, as Fisher's z may. Say what it holds."
        raise ask_kind(message, "fisher-z", "covariance")
    if not diagonal.any() and entries.any():
        message = f"{name} has 0 all along its diagonal. Say what it holds. Distances are no correlations."
        raise ask_kind(message, "r", "fisher-z")
    if _SAYS_COVARIANCE.search(caption) or _rules_out_correlations(diagonal, entries):
        return
    corner = np.nan_to_num(values[:_CORNER, :_CORNER])
    possible, typical = _is_semidefinite(corner), np.median(diagonal)
    like_reliabilities = diagonal.max() <= 1 + _ROUNDED_ONE and typical > _LOW_RELIABILITY
    as_printed = np.allclose(entries, entries.round(3), rtol=0, atol=1e-9)
    # Covariances that are all below 1 are seldom cut to two decimals, as heritabilities in a journal are.
    like_heritabilities = (
        diagonal.max() < 1
        and np.ptp(diagonal) > 0
        and np.allclose(corner, corner.round(2), rtol=0, atol=1e-9)
    )
    if possible and not like_heritabilities and _shows_variances(corner, diagonal):
        return
    if not (as_printed or like_reliabilities):
        return
    shown = listing([f"{value:g}" for value in diagonal[np.abs(diagonal - 1) > 1e-3][:50]], 4)
    if like_reliabilities or like_heritabilities or typical > _LARGE_VARIANCE or not possible or like_journal:
        raise ask_kind(
            f"{name} has values other than 1 on its diagonal ({shown}). Say whether they are reliabilities "
            "or the like among correlations, or variances among covariances.",
            "r",
            "covariance",
        )
    others = "standard deviations" if diagonal.max() > 1 else "heritabilities or the like"
    text = (
        f"the diagonal of {name} ({shown}) cannot hold reliabilities, and was taken for variances. If it "
        f"holds {others} among correlations, set the matrix's kind to r."
    )
    notes.append(warning("variances-assumed", text))


def _rules_out_correlations(diagonal: Array, entries: Array) -> bool:
    """Say whether the entries cannot be correlations, or would be the same if they were."""
    if (np.abs(entries) > 1).any() or diagonal.min() <= 0:
        return True
    return bool(np.abs(diagonal - 1).max() <= _ROUNDED_ONE or not np.modf(entries)[0].any())


def _shows_variances(corner: Array, diagonal: Array) -> bool:
    """Say whether a possible matrix of covariances has a mark that a table of correlations would lack."""
    # Measured reliabilities or standard deviations are neither all equal nor all whole.
    constant = np.ptp(diagonal) == 0 and not 0.5 < diagonal[0] < 1
    whole = not np.modf(diagonal)[0].any()
    as_correlations = np.where(np.eye(len(corner), dtype=bool), 1.0, corner)
    small = np.median(diagonal) <= _SMALL_VARIANCE
    return bool(constant or whole or small or not _is_semidefinite(as_correlations))


def _is_semidefinite(corner: Array) -> bool:
    """Say whether no eigenvalue is further below 0 than rounding explains."""
    return bool(np.linalg.eigvalsh(corner)[0] > -0.02 * np.sqrt(len(corner)) * corner.diagonal().mean())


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
