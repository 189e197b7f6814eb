"""The covariance of two terms Tᵢ and Tⱼ, as a power series in the correlation ρ of their z-scores.

Each term is expanded in Hermite polynomials of its z-score. By Mehler's formula, the covariance is then the
sum over orders k of the product of the two k-th coefficients and ρᵏ (Theorem 1 of Zhang and Wu).
"""

from functools import cache, lru_cache

import numpy as np
from scipy import special

from gfisher_core.arrays import Array, row_blocks
from gfisher_core.null.numerics.lookup import LookupTable
from gfisher_core.null.terms import Terms, chi_square_term

_LAST_ORDER = 256
_EXACT_ORDERS = 16
# Higher orders matter only near |ρ| = 1. Each octave of them acts as one term, and one more takes
# the remainder, so that ρ = 1 gives exactly 2d.
_OCTAVES = ((16, 32, 22), (32, 64, 44), (64, 128, 88), (128, 256, 176))
_REMAINDER_ORDER = 640
_HALF_GRID = 8192


@cache
def _quadrature() -> tuple[Array, Array]:
    """Return nodes, and weights that turn a function's values into its normalised Hermite coefficients."""
    u, weights = special.roots_legendre(400)
    # z = u² on each side of 0 smooths the cusp of the two-sided transform.
    u, weights = 1.85 * (u + 1), 1.85 * weights
    z, weights = np.concatenate([-(u**2), u**2]), np.tile(2 * u * weights, 2)
    rows = [weights * np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)]
    rows.append(z * rows[0])
    for k in range(1, _LAST_ORDER):
        rows.append((z * rows[k] - np.sqrt(k) * rows[k - 1]) / np.sqrt(k + 1))
    return z, np.array(rows)


@cache
def orders(sides: int) -> Array:
    """Return the powers of ρ in the series. The two-sided transform is even, so it has no odd ones."""
    exact = range(sides, _EXACT_ORDERS + 1, sides)
    return np.array([*exact, *(order for _, _, order in _OCTAVES), _REMAINDER_ORDER])


@lru_cache(maxsize=16384)
def coefficients(df: float, sides: int) -> Array:
    """Return the Hermite coefficients c of a term, for which Cov(Tᵢ, Tⱼ) = Σ cᵢ cⱼ ρ^orders."""
    z, projection = _quadrature()
    hermite = projection @ (chi_square_term(z, df, sides) - df)
    octaves = [np.linalg.norm(hermite[low + 1 : high + 1]) for low, high, _ in _OCTAVES]
    series = np.array([*hermite[sides : _EXACT_ORDERS + 1 : sides], *octaves, 0.0])
    series[-1] = np.sqrt(max(2 * df - series @ series, 0.0))
    return series * np.sqrt(2 * df / (series @ series))


def pair_covariance(rho: Array, df_i: float, df_j: float, sides: int) -> Array:
    """Return Cov(Tᵢ, Tⱼ) at each correlation in `rho`."""
    return np.asarray(rho)[..., None] ** orders(sides) @ (
        coefficients(df_i, sides) * coefficients(df_j, sides)
    )


@lru_cache(maxsize=64)
def _reduced_series(df_i: float, df_j: float, sides: int) -> LookupTable:
    """Tabulate Cov / ρ^sides over ρ. Dividing by the leading power keeps small ρ accurate."""
    rho = np.linspace(-1, 1, 2 * _HALF_GRID + 1)
    products = coefficients(df_i, sides) * coefficients(df_j, sides)
    logs = np.log(np.maximum(np.abs(rho), 1e-300))[:, None] * (orders(sides) - sides)
    return LookupTable(np.exp(np.maximum(logs, -100)) * _signs(rho, sides) @ products)


def _signs(rho: Array, sides: int) -> Array:
    return np.where((orders(sides) - sides) % 2, np.sign(rho)[:, None], 1.0)


def reduced_covariance(rho: Array, first: Terms, second: Terms, rows: slice | Array) -> Array:
    """Return Cov(Tᵢ, Tⱼ) / ρ^sides for the terms i of `first` and j of `second`.

    `rho` holds those `rows` of the correlation matrix.
    """
    sides = first.sides
    if first.common_df is not None and second.common_df is not None:
        return _reduced_series(first.common_df, second.common_df, sides)((rho + 1) * _HALF_GRID)
    left, right = _stacked(first)[rows], _stacked(second)
    total, power, reached = np.zeros_like(rho), np.ones_like(rho), sides
    for k, order in enumerate(orders(sides)):
        gap, reached = order - reached, order
        power *= rho if gap == 1 else (rho * rho) ** (gap // 2)
        total += power * left[:, k, None] * right[:, k]
    return total


@lru_cache(maxsize=8)
def _stacked(terms: Terms) -> Array:
    return np.array([coefficients(df, terms.sides) for df in terms.df.tolist()])


def statistic_covariance(corr: Array, first: Terms, second: Terms) -> float:
    """Return the covariance of two statistics on the same inputs (Corollaries 1 and 2 of the paper)."""
    return sum(
        float(first.weights[rows] @ row_covariances(corr[rows], first, second, rows))
        for rows in row_blocks(len(corr))
    )


def row_covariances(rho: Array, first: Terms, second: Terms, rows: slice | Array) -> Array:
    """Return the covariance of each of those rows' terms with the whole of the `second` statistic."""
    return (reduced_covariance(rho, first, second, rows) * rho**first.sides) @ second.weights
