"""Log p of the usual test statistics, however far out they lie."""

import numpy as np
from scipy import special

from gfisher_core.arrays import Array
from gfisher_core.inputs.evidence import LN10, two_sided_log_p

# Near the end of a double's range.
_DEEP = -600


def log_p_of(kind: str, values: Array, df: Array | float = np.nan, df2: Array | float = np.nan) -> Array:
    """Return log p of a statistic, which is two-sided for z, t and r. Impossible values give NaN."""
    values, df, df2 = np.broadcast_arrays(values, df, df2)
    with np.errstate(all="ignore"):
        match kind:
            case "p":
                return np.log(values)
            case "neglog10p" | "log10p" | "lnp":
                return values * {"neglog10p": -LN10, "log10p": LN10, "lnp": 1.0}[kind]
            case "probit":
                return special.log_ndtr(-values)
            case "chisq":
                one = np.isnan(df).all()
                return two_sided_log_p(np.sqrt(values)) if one else _chi2_log_sf(values, df)
            case "t":
                return _beta_log_cdf(df / 2, np.full(len(df), 0.5), df / (df + values**2))
            case "r":
                return _beta_log_cdf(df / 2, np.full(len(df), 0.5), (1 - values) * (1 + values))
            case "f":
                return _beta_log_cdf(df2 / 2, df / 2, df2 / (df2 + df * values))
        return two_sided_log_p(values)


def _chi2_log_sf(x: Array, df: Array) -> Array:
    a, x = np.where(df > 0, df / 2, np.nan), x / 2
    log_p = np.log(special.gammaincc(a, x))
    deep = (log_p < _DEEP) & np.isfinite(x)
    # Legendre's continued fraction, which converges in a few terms this far above the mean.
    a, x = a[deep], x[deep]
    fraction = np.zeros_like(x)
    for k in range(40, 0, -1):
        fraction = k * (k - a) / (x + 2 * k + 1 - a - fraction)
    log_p[deep] = a * np.log(x) - x - special.gammaln(a) - np.log(x + 1 - a - fraction)
    return log_p


def _beta_log_cdf(a: Array, b: Array, x: Array) -> Array:
    log_p = np.log(special.betainc(np.where((a > 0) & (b > 0), a, np.nan), b, x))
    if not (deep := (log_p < _DEEP) & (x > 0)).any():
        return log_p
    # The continued fraction of DLMF 8.17.22, which converges in a few terms this far below the mean.
    a, b, x = a[deep], b[deep], x[deep]
    fraction = np.ones_like(x)
    for m in range(40, -1, -1):
        even = (m + 1) * (b - m - 1) * x / ((a + 2 * m + 1) * (a + 2 * m + 2))
        fraction = 1 - (a + m) * (a + b + m) * x / ((a + 2 * m) * (a + 2 * m + 1)) / (1 + even / fraction)
    log_p[deep] = a * np.log(x) + b * np.log1p(-x) - np.log(a * fraction) - special.betaln(a, b)
    return log_p


def agree(log_p: Array, implied: Array) -> Array:
    """Say where two log p are the same up to rounding, or up to taking a t statistic as normal."""
    return np.abs(log_p - implied) < 0.3 - 0.3 * np.minimum(log_p, implied)
