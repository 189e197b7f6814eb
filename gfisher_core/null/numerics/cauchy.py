"""The Cauchy combination of p-values (Liu & Xie 2020), in log space."""

import math

import numpy as np

from gfisher_core.arrays import Array

# Below this, tan(πp) is πp to a double's precision.
_TINY = -20.0


def cauchy_log_p(log_p: Array, shares: Array | None = None) -> Array:
    """Combine the p-values along the first axis, with weights that add up to 1, or with equal ones."""
    smallest = log_p.min(axis=0)
    p = np.exp(np.maximum(log_p, _TINY))
    # cot(πp) = −cot(π(1 − p)), so the nearer end of the range keeps the digits.
    nearer = np.minimum(p, np.maximum(-np.expm1(log_p), 1e-30))
    # Each term is cot(πp), scaled by π times the smallest p so that none overflows.
    terms = np.where(p <= 0.5, np.exp(np.maximum(smallest - log_p, -80)), -np.exp(smallest) / nearer)
    nearer *= math.pi
    terms *= nearer / np.tan(nearer)
    scaled = terms.mean(axis=0) if shares is None else np.tensordot(shares, terms, 1)
    scaled, smallest = np.asarray(scaled, float), np.asarray(smallest, float)
    exact = np.arctan2(math.pi * np.exp(np.maximum(smallest, -600)), scaled) / math.pi
    return np.where(
        (smallest < -600) & (scaled > 0), smallest - np.log(np.abs(scaled) + 1e-300), np.log(exact)
    )
