"""Critical values: the level that a statistic passes with a given chance.

The search takes secant steps on sampled tails. It samples roughly while it is far away, and to the target
error only once it is near.
"""

import math

from scipy import special

from gfisher_core.null.sampling.estimate import Tail
from gfisher_core.null.sampling.sampler import Sampler

_ROUGH_ERROR = 0.05
_LOWEST = -690.0
# The last step is not checked, and its slope may be a guess.
_SLOPE_ERROR = 0.15


def critical_value(sampler: Sampler, log_alpha: float, seed: int, target_error: float) -> tuple[float, Tail]:
    """Return the critical value at a log level, and a tail whose error says how far it may miss α.

    The steps are in log t and the normal quantile of the tail, which are close to a straight line.
    """
    goal = _normal_quantile(log_alpha)
    log_t, slope = _guess(sampler, goal)
    # A miss in log p is about this many times the miss in quantile.
    steepness = math.exp(-(goal**2) / 2 - log_alpha) / math.sqrt(2 * math.pi)
    error, low, high = max(target_error, _ROUGH_ERROR), -math.inf, math.inf
    before: tuple[float, float] | None = None
    for _ in range(40):
        tail = sampler.tail(math.exp(log_t), seed, error, neg_log_p=-log_alpha)
        miss = _normal_quantile(tail.log_p) - goal
        clear = max(0.3 / max(steepness, 1), 8 * tail.rel_error / steepness)
        if before and abs(miss - before[1]) > clear / 2 and (miss - before[1]) * (log_t - before[0]) > 0:
            slope = (miss - before[1]) / (log_t - before[0])
        near = abs(miss) < min(max(6 * target_error, 3 * tail.rel_error) / steepness, 0.3)
        if near and (error == target_error or tail.rel_error <= target_error):
            break
        if abs(miss) < clear:
            error = target_error
        else:
            low, high = (low, log_t) if miss > 0 else (log_t, high)
        before, reach = (log_t, miss), max(2.0, abs(log_t))
        log_t -= min(max(miss / slope, -reach), min(reach, log_t - _LOWEST))
        if not low < log_t < high:
            if not math.isfinite(high - low):
                return 0.0, tail._replace(log_p=log_alpha)
            log_t = (low + high) / 2
    error = math.hypot(tail.rel_error, _SLOPE_ERROR * miss * steepness)
    return math.exp(log_t - min(max(miss / slope, -1), 1)), Tail(log_alpha, error, tail.notes)


def _normal_quantile(log_p: float) -> float:
    return -float(special.ndtri_exp(min(log_p, -1e-12)))


def _guess(sampler: Sampler, goal: float) -> tuple[float, float]:
    """Return the log t at which the statistic's rough tail has the quantile `goal`, and the slope there."""

    def quantile(log_t: float) -> float:
        return _normal_quantile(-sampler.statistic.neg_log_p(math.exp(log_t)))

    low, high = -300.0, 30.0
    for _ in range(24):
        middle = (low + high) / 2
        low, high = (middle, high) if quantile(middle) < goal else (low, middle)
    return high, max((quantile(high + 1e-4) - quantile(high)) / 1e-4, 1e-3)
