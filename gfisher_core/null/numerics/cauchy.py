"""The Cauchy combination of p-values (Liu & Xie 2020), in log space."""

import math

import numpy as np

from gfisher_core.arrays import Array

# Below this, tan(πp) is πp to a double's precision.
_TINY = -20.0


def cauchy_log_p(log_p: Array, shares: Array | None = None) -> Array:
    """Combine the p-values along the first axis, with weights that add up to 1, or with equal ones."""
    log_p = np.asarray(log_p)
    smallest, p = log_p.min(axis=0), np.exp(np.maximum(log_p, _TINY))
    # sin(πp) = sin(π(1 − p)), and the nearer end of the range keeps the digits.
    nearer, near_one = np.minimum(p, 1 - p), log_p > -0.01
    nearer[near_one] = np.maximum(-np.expm1(log_p[near_one]), 1e-30)
    # Each term is cot(πp), scaled by π times the smallest p so that none overflows.
    terms = np.exp(np.maximum(smallest - log_p, -80 if log_p.dtype == np.float32 else -700))
    p *= math.pi
    terms *= p * np.cos(p) / np.sin(math.pi * nearer)
    scaled = terms.mean(axis=0) if shares is None else np.tensordot(shares, terms, 1)
    scaled, smallest = np.asarray(scaled, float), np.asarray(smallest, float)
    exact = np.arctan2(math.pi * np.exp(np.maximum(smallest, -600)), scaled) / math.pi
    return np.where(
        (smallest < -600) & (scaled > 0), smallest - np.log(np.abs(scaled) + 1e-300), np.log(exact)
    )
