"""How far a p-value moves with the error of a matrix that was estimated.

T is a sum over the inputs, so by Price's theorem ∂ ln p / ∂R is a weighted sum of γγᵀ, where γ = ∇T at points
z of the null. Each observation's influence on ln p follows, and from their spread the standard error.
In the body of the distribution a simpler route serves.
"""

import math
from typing import NamedTuple, cast

import numpy as np
from scipy import special

from gfisher_core.arrays import Array
from gfisher_core.inputs.correlation import Correlation
from gfisher_core.inputs.loadings import Loadings
from gfisher_core.inputs.validation import clip_eigenvalues, is_semidefinite
from gfisher_core.null.covariance import reduced_covariance
from gfisher_core.null.factor import Factor
from gfisher_core.null.model import Model
from gfisher_core.null.numerics.gamma import scalar_gamma_logsf
from gfisher_core.null.sampling.sampler import statistic_sampler
from gfisher_core.null.sampling.statistic import StatisticScore
from gfisher_core.null.sampling.target import Boundary
from gfisher_core.parallel import one_thread

# Above this p-value the matrix acts through the variance of T, and a few rays would measure only noise.
_BODY = math.log(0.025)
_FEWEST_ROWS, _MOST_ROWS, _MOST_CELLS = 64, 1024, 2**22
_STEP = 0.1
# Correlation skews T more than it does a gamma, so the true slope is the gamma's about this many standard
# deviations lower. Both numbers were chosen by the coverage of simulated panels.
_SHIFT, _SHIFT_DOUBT = 0.1, 0.25


class MatrixError(NamedTuple):
    """Of ln p."""

    standard_error: float
    bias: float
    """Noise in a matrix passes for correlation, which on average makes a small p-value larger."""
    df: float
    """Of the standard error. It is low where a few observations hold most of the influence."""

    def interval(self, log_p: float, rel_error: float) -> tuple[float, float]:
        """At 95%, with the sampling error. It always holds the p-value itself."""
        sampling = 1.96 * rel_error
        # The bias is that of normal data, and is itself known only roughly.
        half = math.hypot(special.stdtrit(self.df, 0.975) * self.standard_error, sampling, self.bias)
        low, high = min(-self.bias - half, -sampling), max(-self.bias + half, sampling)
        return float(log_p + low), float(min(log_p + high, 0.0))


def matrix_error(model: Model, t: float, log_p: float, sample_size: int, seed: int) -> MatrixError:
    if model.n == 1:
        return MatrixError(0.0, 0.0, math.inf)
    with one_thread(model.factor.held_rows):
        if log_p > _BODY and not model.statistic.is_stouffer:
            return _in_body(model, t, sample_size)
        return _matrix_error(_drawable(model), t, log_p, sample_size, seed)


def _drawable(model: Model) -> Model:
    """|r| is often no correlation matrix, nor is an estimate made pair by pair. The nearest stands in."""
    corr = model.factor.matrix
    if (corr.signed and not corr.pairwise) or is_semidefinite(corr.values):
        return model
    values = clip_eigenvalues(*np.linalg.eigh(corr.values))
    return Model(Factor(Correlation(values, valid=True)), model.statistic)


def _matrix_error(model: Model, t: float, log_p: float, sample_size: int, seed: int) -> MatrixError:
    growth, points = 0.0, int(min(-48 * log_p, 256, max(_MOST_CELLS // model.n, 100)))
    if model.statistic.is_stouffer:
        gradients, weights = _of_sum(model, t)
    elif boundary := statistic_sampler(model).boundary(t, seed, points):
        gradients, weights, growth = _in_tail(model, t, boundary)
    else:
        return _in_body(model, t, sample_size)
    matrix = model.factor.matrix
    if matrix.observations:
        variance, kurtosis = _observed_influence(matrix.observations, gradients, weights)
    else:
        variance, kurtosis = _normal_influence(model.corr, gradients, weights), 3.0
    if matrix.errors is not None:
        slopes = (gradients.T * weights) @ gradients
        sample_size = min(sample_size, _equivalent_size(model.corr, matrix.errors, slopes))
    return _of_sample(sample_size, variance, kurtosis, growth)


def _of_sample(size: int, variance: float, kurtosis: float, growth: float) -> MatrixError:
    """From the variance and kurtosis of one observation's influence, and N (E[estimated p] / p − 1)."""
    variance = max(variance, 0.0) / (size - 1)
    bias = growth / size - variance / 2 if growth else 0.0
    return MatrixError(math.sqrt(variance), bias, max((size - 3) / max(kurtosis - 1, 2), 2))


def _equivalent_size(rho: Array, errors: Array, slopes: Array) -> int:
    """Of a plain sample that would have these errors in the entries that matter."""
    return max(int(np.vdot(slopes**2, (1 - rho**2) ** 2) / max(np.vdot(slopes**2, errors**2), 1e-300)), 4)


def _in_body(model: Model, t: float, sample_size: int) -> MatrixError:
    """Through the variance of T, on which a gamma tail depends. It needs no draws."""
    mean, total = model.mean, model.rough_variance

    def slope_at(level: float) -> float:
        low, high = (scalar_gamma_logsf(level * mean / v, mean**2 / v) for v in (0.99 * total, 1.01 * total))
        return (high - low) / (0.02 * total)

    size, spread, kurtosis, growth = _error_of_variance(model, sample_size)
    slope = slope_at(max(t - _SHIFT * math.sqrt(total), t / 2))
    doubt = (slope_at(t) - slope) * _SHIFT_DOUBT / _SHIFT
    variance = (slope**2 + doubt**2) * spread + (doubt * growth) ** 2 / size
    return _of_sample(size, variance, kurtosis, slope * growth)


def _error_of_variance(model: Model, size: int) -> tuple[int, float, float, float]:
    """The effective N; the variance and kurtosis of an observation's influence on Var T; N times its bias."""
    statistic, matrix, (rows, rho, weights) = model.statistic, model.factor.matrix, model.row_sample
    # Each entry's error is in proportion to 1 − ρ², and so is its step.
    step = _STEP * (1.000001 - rho * rho)
    near = np.array([rho - step, rho, rho + step])
    covariances = reduced_covariance(near, statistic, statistic, rows) * near**statistic.sides
    below, at, above = covariances * (weights[:, None] * statistic.weights)
    rise = above - below
    growth = float((above + below - 2 * at).sum() / _STEP**2 - np.vdot(rise, rho) / (2 * _STEP)) / 2
    slopes = rise / (2 * step)
    slopes[np.arange(len(rows)), rows] = 0.0
    if matrix.errors is not None:
        size = min(size, _equivalent_size(rho, matrix.errors[rows], slopes))
    # Standardising takes away the part of an observation's influence that is its own square.
    slopes[np.arange(len(rows)), rows] = -np.vecdot(slopes, rho)
    if observations := matrix.observations:
        terms = observations.rows(rows, np.float32) * observations.gather(slopes.astype(np.float32))
        squares = (observations.width * terms.sum(axis=0, dtype=float)) ** 2
        return size, float(squares.mean()), _kurtosis(squares), growth
    crossed = slopes @ rho.T
    spread = np.vdot(rho[:, rows], slopes @ model.corr @ slopes.T) + np.vdot(crossed, crossed.T)
    return size, float(spread), 3.0, growth


def _kurtosis(squares: Array) -> float:
    return len(squares) * float(squares @ squares) / max(float(squares.sum()) ** 2, 1e-300)


def _of_sum(model: Model, t: float) -> tuple[Array, Array]:
    """Stouffer's statistic, whose gradient is the same everywhere."""
    weights = model.statistic.weights
    variance = model.factor.sum_variance(weights)
    z = t / math.sqrt(variance)
    hazard = math.exp(-(z**2) / 2 - float(special.log_ndtr(-z))) / math.sqrt(2 * math.pi)
    return weights[None], np.array([z * hazard / (2 * variance)])


def _in_tail(model: Model, t: float, boundary: Boundary) -> tuple[Array, Array, float]:
    """Also N (E[estimated p] / p − 1), for normal observations.

    Averaged over their matrices, each z is scaled by one factor that all share and by one of its own.
    """
    z = boundary.z
    gradients = cast(StatisticScore, statistic_sampler(model).score).gradient(z, t)
    parts = (gradients * z).astype(float)
    rate = np.maximum(parts.sum(axis=1), 1e-30)
    power = rate / t
    # Each ray's part of −p′(t) / p and of p″(t) / p. Along it T grows as a power of the radius.
    first = boundary.shares * boundary.hazard / rate
    second = first * (boundary.excess - power) / rate

    # The terms below all but cancel, so a few rows would not serve.
    rows = np.arange(0, model.n, -(-model.n // min(max(_MOST_CELLS // model.n, _FEWEST_ROWS), _MOST_ROWS)))
    shared = np.vecdot(parts[:, rows], parts @ (model.factor.rows(rows) ** 2).T) * (model.n / len(rows))
    drift = rate * (power + 1) - np.vecdot(parts, z * z)
    growth = float(second @ (rate**2 + shared) / 4 + first @ drift / 2)
    # γγᵀ grows more slowly along a ray than the scaled terms do, by two powers.
    return gradients, second / 2 + first / rate, growth


def _observed_influence(observations: Loadings, gradients: Array, weights: Array) -> tuple[float, float]:
    """Its variance and kurtosis."""
    along = observations.gather(gradients)
    influence = along**2
    for part, block in observations.blocks(gradients.dtype):
        influence -= (gradients[:, part] * (along @ block.T)) @ block**2
    weights = observations.width * weights
    squares = (weights @ influence) ** 2
    # A point's product with itself holds the noise of its draw.
    own = float(weights**2 @ np.vecdot(influence, influence, dtype=float)) * (len(weights) > 1)
    return (float(squares.sum()) - own) / len(squares), _kurtosis(squares)


def _normal_influence(corr: Array, gradients: Array, weights: Array) -> float:
    """Its variance, where the observations are not at hand."""
    moved = gradients @ corr
    own = gradients * moved
    mixed = moved**2 @ own.T
    products = (gradients @ moved.T) ** 2 - mixed - mixed.T
    for start in range(0, len(corr), _MOST_ROWS):
        rows = slice(start, start + _MOST_ROWS)
        products += own[:, rows] @ (corr[rows] ** 2 @ own.T)
    if len(weights) > 1:
        np.fill_diagonal(products, 0.0)
    return 2 * float(weights @ products @ weights)
