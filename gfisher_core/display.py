"""Numbers as people read them. Nothing is rounded before this point."""

import math
from collections.abc import Iterable

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def power_of_ten(exponent: int) -> str:
    return "10" + str(exponent).translate(_SUPERSCRIPTS)


def _scientific(log10_value: float, digits: int) -> tuple[str, int]:
    exponent = math.floor(log10_value)
    mantissa = round(10 ** (log10_value - exponent), digits - 1)
    if mantissa >= 10:
        mantissa, exponent = 1.0, exponent + 1
    return f"{mantissa:.{digits - 1}f}", exponent


def format_p(log10_p: float, digits: int = 3) -> str:
    """Write a p-value as '0.0312' or '9.65 × 10⁻⁴', however small it is."""
    if not math.isfinite(log10_p):
        return "0" if log10_p < 0 else "–"
    if log10_p >= -3:
        return f"{10**log10_p:#.{digits}g}".rstrip(".")
    mantissa, exponent = _scientific(log10_p, digits)
    return f"{mantissa} × {power_of_ten(exponent)}"


def format_estimate(log10_p: float, rel_error: float) -> str:
    """Write a p-value with its standard error, if it has one."""
    return format_p(log10_p).replace(" ", "\u00a0") + (f" ({format_error(rel_error)})" if rel_error else "")


def format_interval(log10_p: float, ends: tuple[float, float]) -> tuple[str, str]:
    """Write an interval and its estimate, each with no more digits than the width supports."""
    width = ends[1] - ends[0]
    digits = 1 if width > 0.25 else 2 if width > 0.025 else 3
    interval = " to ".join(format_p(end, 1 if width > 1 else max(digits, 2)) for end in ends)
    return interval, format_p(log10_p, digits)


def sidedness(sides: int) -> str:
    return "one-sided" if sides == 1 else "two-sided"


def format_level(alpha: float) -> str:
    """Write a significance level without trailing zeros: '0.05', '10⁻⁴' or '2.5 × 10⁻⁶'."""
    if alpha >= 1e-3:
        return f"{alpha:.3g}"
    mantissa, exponent = _scientific(math.log10(alpha), 3)
    mantissa = mantissa.rstrip("0").rstrip(".")
    return power_of_ten(exponent) if mantissa == "1" else f"{mantissa} × {power_of_ten(exponent)}"


def p_text(log10_p: float, digits: int = 6) -> str:
    """Write a p-value for a file, as '9.65000e-4'. A program can read it, and it does not underflow."""
    if not math.isfinite(log10_p):
        return ""
    mantissa, exponent = _scientific(log10_p, digits)
    return f"{mantissa}e{exponent}"


def format_factor(log10_factor: float) -> str:
    """Write a ratio as '3.6', '120' or '2.0 × 10⁷'."""
    if not -2 <= log10_factor < 5:
        mantissa, exponent = _scientific(log10_factor, 2)
        return f"{mantissa} × {power_of_ten(exponent)}"
    factor = 10**log10_factor
    if factor < 0.1:
        return f"{factor:.3f}"
    if factor < 9.95:
        return f"{factor:.2f}" if factor < 2 else f"{factor:.1f}"
    return f"{float(f'{factor:.2g}'):,.0f}"


def format_ratio(ratio: float) -> str:
    return format_factor(math.log10(max(ratio, 1e-300))) if ratio >= 0 else "–"


def format_error(rel_error: float) -> str:
    """Write a relative standard error as '±1.0%', or as a factor where a percentage would mislead."""
    if rel_error >= 1:
        return f"± a factor of {format_factor(rel_error / math.log(10))}"
    return f"±{max(rel_error, 0.001):.1%}" if rel_error < 0.1 else f"±{rel_error:.0%}"


def against_truth(log10_p: float, log10_truth: float, rel_error: float = 0.0) -> str:
    """Say how a p-value compares with the true one, which is known to within `rel_error`."""
    gap = log10_p - log10_truth
    if abs(gap) * math.log(10) <= max(2 * rel_error, 0.01):
        return "agrees"
    return f"{format_factor(abs(gap))} times too {'small' if gap < 0 else 'large'}"


def aligned_lines(lines: Iterable[tuple[str, str]]) -> str:
    """Write each name and its text on one line, with the texts lined up."""
    return "\n".join(f"{name:<12} {text}" for name, text in lines)
