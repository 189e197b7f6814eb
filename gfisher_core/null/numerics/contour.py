"""The tail of a weighted sum of independent χ² variables, to full relative accuracy at any depth.

The tail is a contour integral of the moment generating function M(s). Along the usual vertical line the
integrand oscillates, and a small tail is lost to cancellation. Here the contour passes through the saddle
point and bends into a hyperbola, along which the integrand falls quickly and the trapezoid rule converges
fast. See Rice, Distribution of quadratic forms in normal random variables, SIAM J. Sci. Stat. Comput. 1,
1980, and Weideman and Trefethen, Mathematics of Computation 76, 2007.
"""

import math
from functools import cache

import numpy as np

from gfisher_core.arrays import Array

# The contour is a hyperbola that leans 30° towards the side where exp(-st) decays.
_LEAN = math.pi / 6
_STEP = 0.08
# Good to about one part in 100,000.
_COARSE_STEP = 0.16
_ITSELF = np.ones(1)
# Within these bounds a fixed contour is as good as the coarse one.
_TALBOT_POINTS, _MOST_EFFECTIVE_DF, _RAREST_COMMON = 18, 20, 1e-3


def chi_square_sum_logsf(t: float, scales: Array, df: Array) -> float:
    """Return log P(Σ scales·χ²(df) > t)."""
    return float(_logsf(t, _ITSELF, scales, df, _STEP)[0])


def nearby_logsf(t: float, factors: Array, scales: Array, df: Array) -> Array:
    """Return the log tail at each of `factors` × t, from one coarse contour. The tails must be alike."""
    total, squares = float(scales @ df), float(scales**2 @ df)
    if total**2 < _MOST_EFFECTIVE_DF * squares and 1e-6 * total < t < total + 8 * math.sqrt(squares):
        tails = _common_tails(t, factors, scales, df)
        if tails.min() > _RAREST_COMMON:
            return np.log(np.minimum(tails, 1.0))
    return _logsf(t, factors, scales, df, _COARSE_STEP)


def _common_tails(t: float, factors: Array, scales: Array, df: Array) -> Array:
    """Return the tails from one fixed contour, which needs no saddle point and has an absolute error."""
    points, weights = _talbot()
    rates = 2 / t * scales
    real, imaginary = 1 + points.real[:, None] * rates, points.imag[:, None] * rates
    # The Laplace transform of the density is exp(−logs / 2), where logs = Σ df · log(1 + point · rate).
    logs = np.log(real * real + imaginary * imaginary) @ df / 2 + 1j * (np.arctan2(imaginary, real) @ df)
    return 1 - (np.exp(factors[:, None] * points - logs / 2) @ weights).imag


@cache
def _talbot() -> tuple[Array, Array]:
    """Return the upper half of Talbot's contour, and the weights that give a distribution function at 1.

    The constants are those of Trefethen, Weideman and Schmelzer, BIT Numerical Mathematics 46, 2006.
    """
    angle = (np.arange(_TALBOT_POINTS) + 0.5) * math.pi / _TALBOT_POINTS
    bent = 0.6407 * angle
    shape = 0.5017 * angle / np.tan(bent) - 0.6122 + 0.2645j * angle
    tangent = 0.5017 * (1 / np.tan(bent) - bent / np.sin(bent) ** 2) + 0.2645j
    return 2 * _TALBOT_POINTS * shape, tangent / shape / _TALBOT_POINTS


def _logsf(t: float, factors: Array, scales: Array, df: Array, step: float) -> Array:
    top = float(scales.max())
    x, ratios, shapes = t / (2 * top), scales / top, df / 2
    if x < 1e-290:
        return np.zeros(len(factors))
    if x < ratios @ shapes and shapes.sum() > 0.5:
        # Below the mean the upper contour would grow before it decays, so invert the lower tail.
        return np.log1p(-np.exp(_log_integral(x, factors, ratios, shapes, step, upper=False)))
    return np.minimum(_log_integral(x, factors, ratios, shapes, step, upper=True), 0.0)


def saddle_point(x: float, ratios: Array, shapes: Array, *, upper: bool = True) -> tuple[float, Array]:
    """Return the s at which M(s) exp(−sx) / s is flat, and 1 − ratios·s, for Σ ratios·Gamma(shapes).

    The largest ratio is 1. Newton's steps are in the logit of s, or in the log of −1/s for the lower tail.
    """
    low, high, rest = -690.0, 690.0, 1 - ratios
    excess = x - float(ratios @ shapes)
    v = min(max(math.log(1 + max(excess, 0.0)) if upper else math.log(x / (1 + x)), low), high - 30)
    for _ in range(200):
        # 1 - ratios·s is built from 1 - s, which would otherwise cancel in a deep tail.
        s, gap = (
            (1 / (1 + math.exp(-v)), 1 / (1 + math.exp(v))) if upper else (-math.exp(-v), 1 + math.exp(-v))
        )
        gaps = rest + ratios * gap
        # In units of ds/dv, which keeps the sums within the range of a double.
        unit = s * gap if upper else -s
        rates = ratios * unit / gaps
        terms = shapes * rates
        mean, variance, pole = float(terms.sum()), float(terms @ rates), unit / abs(s)
        pull, push = (mean, x * unit + pole) if upper else (mean + pole, x * unit)
        if abs(pull - push) < 0.05 * math.sqrt(variance + pole**2) or high - low < 1e-12:
            break
        low, high = (v, high) if pull < push else (low, v)
        slope = variance / pull + pole**2 / (push if upper else pull)
        v -= min(max((math.log(pull) - math.log(push)) / slope, -20), 20)
        if not low < v < high:
            v = (low + high) / 2
    return s, gaps


@cache
def _hyperbola(step: float) -> tuple[Array, Array]:
    """Return points of the contour's upper half, and the trapezoid rule's weights times its tangent."""
    u = np.arange(0, 700, step)
    points = (np.cosh(u) - 1) * math.sin(_LEAN) + 1j * np.sinh(u) * math.cos(_LEAN)
    weights = (np.sinh(u) * math.sin(_LEAN) + 1j * np.cosh(u) * math.cos(_LEAN)) * (step / math.pi)
    weights[0] /= 2
    return points, weights


def _log_integral(
    x: float, factors: Array, ratios: Array, shapes: Array, step: float, *, upper: bool
) -> Array:
    """Return log |∫ M(s) exp(−sx) / s ds| / 2π, right of the pole at 0 for the upper tail, or left of it."""
    saddle, gaps = saddle_point(x, ratios, shapes, upper=upper)
    # Lengths below are in units of |saddle|, which keeps them within the range of a double.
    rates = ratios * abs(saddle) / gaps
    fastest = max(float(rates.max()), 1.0)
    width = min(1 / math.sqrt(shapes @ (rates / fastest) ** 2 + fastest**-2), 1.0) / fastest
    decay = min(x * abs(saddle), 1.0)

    points, weights = _hyperbola(step)
    count = math.ceil(math.log((16 / step) / (width * decay)) / step)
    offset = width * points[:count]
    # The log of 1 - offset·rate from its real parts, which is several times as fast as NumPy's complex log.
    real, imaginary = 1 - offset.real[:, None] * rates, -offset.imag[:, None] * rates
    huge = abs(offset[-1]) * fastest > 1e150
    lengths = np.hypot(real, imaginary) if huge else np.sqrt(real * real + imaginary * imaginary)
    logs = np.log(lengths) @ shapes + 2j * (np.arctan(imaginary / (lengths + real)) @ shapes)
    exponent = (-x * abs(saddle) * factors)[:, None] * offset - logs
    area = width * (np.exp(exponent) @ (weights[:count] / (1 + math.copysign(1, saddle) * offset))).imag
    return float(-shapes @ np.log(gaps)) - saddle * x * factors + np.log(np.maximum(area, 1e-300))
