"""The Cauchy combination of p-values (Liu & Xie 2020), in log space."""

import math

import numpy as np

from gfisher_core.arrays import Array

# Below this, tan(πp) is πp to a double's precision.
_TINY = -20.0


def cauchy_log_p(log_p: Array) -> Array:
    """Combine the p-values along the first axis. Each must be below 1."""
    smallest = log_p.min(axis=0)
    p = np.exp(np.maximum(log_p, _TINY))
    # Each term is cot(πp), scaled by π times the smallest p so that none overflows.
    scaled = (np.exp(smallest - log_p) * (math.pi * p / np.tan(math.pi * p))).mean(axis=0)
    exact = np.arctan2(math.pi * np.exp(np.maximum(smallest, -600)), scaled) / math.pi
    return np.where(
        (smallest < -600) & (scaled > 0), smallest - np.log(np.abs(scaled) + 1e-300), np.log(exact)
    )
