"""What a correlation matrix does to the statistic's terms."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from gfisher_core.arrays import Array
from gfisher_core.inference.resolver import null_model
from gfisher_core.inputs.correlation import Correlation
from gfisher_core.null.covariance import coefficients, orders, pair_covariance
from gfisher_core.null.sampling.normals import standard_normal, stream
from gfisher_core.null.sampling.statistic import SampledChiSquareSum


class Profile(NamedTuple):
    """A summary of a matrix for the Correlation page."""

    eigenvalues: Array
    """The eigenvalues, from the largest down."""
    rank: int
    inflation: float
    """The statistic's variance, over what it would be under independence."""


def profile(corr: Correlation, df: float, sides: int) -> Profile:
    """Summarise a matrix, for a GFisher statistic with these degrees of freedom and equal weights."""
    variance = null_model(corr, df, None, sides).variance
    values = np.linalg.eigvalsh(corr.values)[::-1]
    return Profile(values, int((np.abs(values) > 1e-9 * values[0]).sum()), variance / (2 * df * len(corr)))


def covariance_curve(df: float, sides: int) -> pd.DataFrame:
    """Return Cov(Tᵢ, Tⱼ) against ρ: from its whole series, and `truncated` after ρ², as in the paper."""
    rho, kept = np.linspace(-1, 1, 201), orders(sides) <= 2
    truncated = rho[:, None] ** orders(sides)[kept] @ coefficients(df, sides)[kept] ** 2
    return pd.DataFrame(
        {"rho": rho, "covariance": pair_covariance(rho, df, df, sides), "truncated": truncated}
    )


def simulated_covariances(df: float, sides: int, draws: int = 100_000, seed: int = 0) -> pd.DataFrame:
    """Estimate Cov(Tᵢ, Tⱼ) at several ρ by plain simulation, with standard errors."""
    term = SampledChiSquareSum(null_model([[1.0]], df, None, sides)).observer(0.0)
    rng, rows = stream(seed, 8), []
    for rho in np.linspace(-1, 1, 11):
        first, other = standard_normal(rng, 2, draws)[:, :, None]
        products = (term(first) - df) * (term(rho * first + np.sqrt(1 - rho**2) * other) - df)
        rows.append((rho, products.mean(dtype=float), products.std(dtype=float) / np.sqrt(draws)))
    return pd.DataFrame(rows, columns=["rho", "covariance", "error"])
