"""The tail of a weighted sum of independent chi-squares, to full relative accuracy at any depth."""

import math

import numpy as np
from scipy import optimize

from gfisher_core.arrays import Array

# The contour is a hyperbola that leans 30° towards the side where exp(-st) decays.
_LEAN = math.pi / 6
_STEP = 0.05


def chi_square_sum_logsf(t: float, scales: Array, df: Array) -> float:
    """log P(Σ scales·χ²(df) > t), by inverting the moment generating function through its saddle point."""
    top = scales.max()
    x, ratios, shapes = t / (2 * top), scales / top, df / 2
    if x < 1e-290:
        return 0.0
    if x < ratios @ shapes and shapes.sum() > 0.5:
        # Below the mean the upper contour would grow before it decays, so invert the lower tail.
        return math.log1p(-math.exp(_log_integral(x, ratios, shapes, upper=False)))
    return min(_log_integral(x, ratios, shapes, upper=True), 0.0)


def _log_integral(x: float, ratios: Array, shapes: Array, *, upper: bool) -> float:
    """log |∫ M(s) exp(-sx) / s ds| / 2π, on the right of the pole at 0 (upper tail) or on its left."""

    def point(v: float) -> tuple[float, Array]:
        # 1 - ratios·s is built from 1 - s, which would otherwise cancel in a deep tail.
        s, gap = (
            (1 / (1 + math.exp(-v)), 1 / (1 + math.exp(v))) if upper else (-math.exp(-v), 1 + math.exp(-v))
        )
        return s, 1 - ratios + ratios * gap

    def slope(v: float) -> float:
        s, gaps = point(v)
        return float(shapes @ (ratios / gaps)) - x - 1 / s

    saddle, gaps = point(optimize.brentq(slope, -690, 690 - max(0.0, math.log(shapes.sum())), xtol=1e-6))
    # Lengths below are in units of |saddle|, which keeps them within the range of a double.
    rates = ratios / gaps * abs(saddle)
    fastest = max(rates.max(), 1.0)
    width = min(1 / math.sqrt(shapes @ (rates / fastest) ** 2 + fastest**-2), 1.0) / fastest
    decay = min(x * abs(saddle), 1.0)

    u = np.arange(0, math.log(400 / (width * decay)), _STEP)
    offset = width * ((np.cosh(u) - 1) * math.sin(_LEAN) + 1j * np.sinh(u) * math.cos(_LEAN))
    tangent = width * (np.sinh(u) * math.sin(_LEAN) + 1j * np.cosh(u) * math.cos(_LEAN))
    # The log of 1 - offset·rate from its real parts, which is several times as fast as NumPy's complex log.
    real, imaginary = 1 - np.outer(offset.real, rates), -np.outer(offset.imag, rates)
    logs = np.log(np.hypot(real, imaginary)) @ shapes + 1j * (np.arctan2(imaginary, real) @ shapes)
    exponent = -offset * (x * abs(saddle)) - logs
    terms = (np.exp(exponent) * tangent / (1 + math.copysign(1, saddle) * offset)).imag
    area = _STEP * (terms.sum() - terms[0] / 2) / math.pi
    return float(-shapes @ np.log(gaps)) - saddle * x + math.log(max(area, 1e-300))
