"""How far a p-value moves with the error of a matrix that was estimated from a sample.

This is the delta method. Price's theorem (IRE Transactions on Information Theory, 1958) gives the derivative
of a normal expectation with respect to a correlation. For a statistic that is a sum over the inputs, it makes
∂ ln p / ∂R a weighted sum of γγᵀ, where γ is the gradient of the statistic at points on the edge of the tail.
Each observation's influence on ln p follows from that, and the spread of the influences gives the standard
error.

For a large p-value there is a simpler route: the matrix then acts mostly through the statistic's variance.
"""

import math
from functools import lru_cache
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
from gfisher_core.null.sampling.region import Boundary
from gfisher_core.null.sampling.sampler import statistic_sampler
from gfisher_core.null.sampling.statistic import SampledChiSquareSum
from gfisher_core.null.terms import Terms

# Above this p-value the matrix acts through the variance of T, and a few rays would measure only noise.
_BODY = math.log(0.025)
_FEWEST_ROWS, _MOST_ROWS, _MOST_CELLS = 64, 1024, 2**22
_STEP = 0.1
_Z_95 = 1.96
_HALF_GRID = 8192

# Owen's T function underflows a little beyond this z-score.
_FARTHEST_LEVEL = 30.0
# Partners other than the closest add to the error. This allowance was chosen by the coverage of simulated
# panels.
_OTHER_PARTNERS = 2.0
# Correlation skews T more than it does a gamma, so the true slope is the gamma's about this many standard
# deviations lower. Both numbers were chosen by the coverage of simulated panels.
_SHIFT, _SHIFT_DOUBT = 0.1, 0.25


class MatrixError(NamedTuple):
    """The error of ln p that comes from estimating the matrix."""

    standard_error: float
    bias: float
    """The mean shift of ln p.

    Noise in a matrix passes for correlation, which makes a small p-value larger.
    """
    df: float
    """The degrees of freedom of the standard error.

    They are few if a few observations hold most of the influence.
    """

    def interval(self, log_p: float, rel_error: float) -> tuple[float, float]:
        """Return the 95% interval of ln p, with the sampling error included.

        It always holds the p-value itself.
        """
        sampling = _Z_95 * rel_error
        # The bias is that of normal data, and is itself known only roughly.
        half = math.hypot(special.stdtrit(self.df, 0.975) * self.standard_error, sampling, self.bias)
        low, high = min(-self.bias - half, -sampling), max(-self.bias + half, sampling)
        return float(log_p + low), float(min(log_p + high, 0.0))


def error_of_chi_square_sum(model: Model, t: float, log_p: float, sample_size: int, seed: int) -> MatrixError:
    """Return the error of log p for a GFisher statistic whose observed value is t."""
    if log_p > _BODY:
        return _in_body(model, t, sample_size)
    model = _drawable(model)
    points = int(min(-48 * log_p, 256, max(_MOST_CELLS // model.n, 100)))
    boundary = statistic_sampler(model).boundary(t, seed, points)
    if boundary is None:
        return _in_body(model, t, sample_size)
    gradients, weights, growth = _in_tail(model, t, boundary)
    return error_from_gradients(model, gradients, weights, sample_size, growth)


def error_of_smallest_p(model: Model, log_p: float, sample_size: int) -> MatrixError:
    """Return the error of log p for a statistic that its one strongest input carries.

    Such a tail is about one input's times an effective number of inputs, which only close partners lower. In
    the bound of Hunter (Journal of Applied Probability 13, 1976), each input counts by its chance of passing
    the level without its closest earlier partner. Here all those correlations move at once to either end of
    their own intervals.
    """
    matrix, (rows, rho, weights) = model.factor.matrix, model.row_sample
    earlier = np.abs(rho) * (np.arange(model.n) < rows[:, None])
    closest = earlier.max(axis=1).clip(max=1 - 1e-9)
    reach: Array | float = _Z_95 / math.sqrt(max(sample_size - 3, 1))  # On Fisher's z scale.
    if matrix.errors is not None:
        reach = _Z_95 * matrix.errors[rows, earlier.argmax(axis=1)] / (1 - closest**2)
    # A few observations, such as the carriers of a rare variant, can make two inputs look alike by chance.
    # The sum of fourth powers is the share of an input's variance that such an observation holds.
    share: Array | float = 3 / sample_size
    if matrix.observations:
        share = (matrix.observations.rows(rows, np.float32) ** 4).sum(axis=1)
    weakest = np.tanh(np.arctanh(closest) - reach) - share
    strongest = np.tanh(np.arctanh(closest) + reach)
    level = min(-float(special.ndtri_exp(log_p - math.log(2 * model.n))), _FARTHEST_LEVEL)

    def log_effective_number(r: Array) -> float:
        r = np.where(rows > 0, r.clip(min=0), 0.0)  # The first input has no earlier partner.
        alone = 2 * special.owens_t(level, np.sqrt((1 - r) / (1 + r))) / special.ndtr(-level)
        return math.log(max(float(weights @ alone) / float(weights.mean()), 1.0))

    low, middle, high = map(log_effective_number, (strongest, closest, weakest))
    return MatrixError(_OTHER_PARTNERS * max(high - middle, middle - low) / _Z_95, 0.0, math.inf)


def _drawable(model: Model) -> Model:
    """Return a model whose matrix can be drawn from.

    |r| is often no correlation matrix, and neither is an estimate that was made pair by pair. The matrix with
    its negative eigenvalues set to 0 then stands in.
    """
    corr = model.factor.matrix
    if (corr.signed and not corr.pairwise) or is_semidefinite(corr.values):
        return model
    values = clip_eigenvalues(*np.linalg.eigh(corr.values))
    return Model(model.statistic, model.terms, Factor(Correlation(values, valid=True)))


def error_from_gradients(
    model: Model, gradients: Array, weights: Array, sample_size: int, growth: float = 0.0
) -> MatrixError:
    """Return the error of log p, given that ∂ ln p / ∂R = Σ weight · γγᵀ over the rows γ of `gradients`.

    `growth` is N (E[estimated p] / p − 1), from which the bias follows.
    """
    model = _drawable(model)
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
    """Scale the influence of one observation to the error of a sample of this size.

    `variance` and `kurtosis` are those of the influence, and `growth` is N (E[estimated p] / p − 1).
    """
    variance = max(variance, 0.0) / (size - 1)
    bias = growth / size - variance / 2 if growth else 0.0
    return MatrixError(math.sqrt(variance), bias, max((size - 3) / max(kurtosis - 1, 2), 2))


def _equivalent_size(rho: Array, errors: Array, slopes: Array) -> int:
    """Return the size of a plain sample that would have these errors in the entries that matter."""
    return max(int(np.vdot(slopes**2, (1 - rho**2) ** 2) / max(np.vdot(slopes**2, errors**2), 1e-300)), 4)


def _in_body(model: Model, t: float, sample_size: int) -> MatrixError:
    """Return the error of a large p-value, through the effect of the variance of T on a gamma tail."""
    mean, total = model.mean, model.rough_variance

    def slope_at(level: float) -> float:
        low, high = (scalar_gamma_logsf(level * mean / v, mean**2 / v) for v in (0.99 * total, 1.01 * total))
        return (high - low) / (0.02 * total)

    size, spread, kurtosis, growth = error_of_variance(model, sample_size)
    slope = slope_at(max(t - _SHIFT * math.sqrt(total), t / 2))
    doubt = (slope_at(t) - slope) * _SHIFT_DOUBT / _SHIFT
    variance = (slope**2 + doubt**2) * spread + (doubt * growth) ** 2 / size
    return _of_sample(size, variance, kurtosis, slope * growth)


def error_of_variance(model: Model, size: int) -> tuple[int, float, float, float]:
    """Describe the error of the estimated Var T. It is computed once, and then kept on the model.

    Returns the effective sample size, the variance and the kurtosis of one observation's influence on Var T,
    and N times the bias of Var T.
    """
    if ("error of variance", size) not in model.memo:
        model.memo["error of variance", size] = _error_of_variance(model, size)
    return model.memo["error of variance", size]


def _error_of_variance(model: Model, size: int) -> tuple[int, float, float, float]:
    terms, matrix, (rows, rho, weights) = model.terms, model.factor.matrix, model.row_sample
    if terms.common_df is None:
        slopes, growths = _covariance_response(rho, terms, rows)
    else:
        cells = (rho * _HALF_GRID + (_HALF_GRID + 0.5)).astype(np.intp)
        slopes, growths = _response_table(terms.common_df, terms.sides).take(cells, axis=1, mode="clip")
    growth = float(weights @ growths @ terms.weights)
    # Var T = Σ wᵢwⱼ Cov(Tᵢ, Tⱼ), so its slope in one correlation is the covariance's times both weights.
    slopes *= weights[:, None] * terms.weights
    own = np.arange(len(rows)), rows
    slopes[own] = 0.0
    if matrix.errors is not None:
        size = min(size, _equivalent_size(rho, matrix.errors[rows], slopes))
    # Standardising takes away the part of an observation's influence that is its own square.
    slopes[own] = -np.vecdot(slopes, rho)
    if observations := matrix.observations:
        parts = observations.rows(rows, np.float32)
        if len(rows) == model.n:
            parts *= slopes.astype(np.float32) @ parts
        else:
            parts *= observations.gather(slopes.astype(np.float32))
        squares = (observations.width * parts.sum(axis=0, dtype=float)) ** 2
        return size, float(squares.mean()), _kurtosis(squares), growth
    crossed = slopes @ rho.T
    spread = np.vdot(rho[:, rows], slopes @ model.corr @ slopes.T) + np.vdot(crossed, crossed.T)
    return size, float(spread), 3.0, growth


def _covariance_response(rho: Array, terms: Terms, rows: Array | slice) -> tuple[Array, Array]:
    """Return the slope of Cov(Tᵢ, Tⱼ) at each ρ, and N times its bias when ρ is estimated."""
    # Each entry's error is in proportion to 1 − ρ², and so is its step.
    step = _STEP * (1.000001 - rho * rho)
    near = np.array([rho - step, rho, rho + step])
    below, at, above = reduced_covariance(near, terms, terms, rows) * near**terms.sides
    rise = above - below
    return rise / (2 * step), ((above + below - 2 * at) / _STEP**2 - rise * rho / (2 * _STEP)) / 2


@lru_cache(maxsize=16)
def _response_table(df: float, sides: int) -> Array:
    """Tabulate `_covariance_response` over ρ, for terms that share their degrees of freedom."""
    rho = np.linspace(-1, 1, 2 * _HALF_GRID + 1)
    return np.array(_covariance_response(rho, Terms.alike(1, df, sides), slice(None)))


def _kurtosis(squares: Array) -> float:
    """Return the kurtosis of values with mean 0, given their squares."""
    return len(squares) * float(squares @ squares) / max(float(squares.sum()) ** 2, 1e-300)


def _in_tail(model: Model, t: float, boundary: Boundary) -> tuple[Array, Array, float]:
    """Return the gradients and weights for `error_from_gradients`, and its `growth`.

    The growth is that for normal observations. Averaged over their estimated matrices, each z-score is scaled
    by one factor that all of them share and by another of its own.
    """
    z = boundary.z
    gradients = cast(SampledChiSquareSum, statistic_sampler(model).statistic).gradient(z, t)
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
    """Return the variance and the kurtosis of the observations' influences on ln p."""
    along = observations.gather(gradients)
    influence = along**2
    for part, block in observations.blocks(gradients.dtype):
        influence -= (gradients[:, part] * (along @ block.T)) @ block**2
    weights = observations.width * weights
    squares = (weights @ influence) ** 2
    # A point's product with itself holds the noise of its draw.
    own = float(weights**2 @ np.vecdot(influence, influence, dtype=float)) if len(weights) > 1 else 0.0
    return (float(squares.sum()) - own) / len(squares), _kurtosis(squares)


def _normal_influence(corr: Array, gradients: Array, weights: Array) -> float:
    """Return the variance of an observation's influence on ln p, taking the observations to be normal."""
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
