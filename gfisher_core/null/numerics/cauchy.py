"""The Cauchy combination of p-values (Liu & Xie 2020), in log space."""

import math

import numpy as np

from gfisher_core.arrays import Array

# Below this, tan(πp) is πp to a double's precision.
_TINY = -20.0


def cauchy_log_p(log_p: Array, shares: Array | None = None) -> Array:
    """Combine the p-values along the first axis, with weights that add up to 1, or with equal ones."""
    log_p = np.ascontiguousarray(log_p)
    smallest, p = log_p.min(axis=0), np.exp(np.maximum(log_p, _TINY))
    # sin(πp) = sin(π(1 − p)), and the nearer end of the range keeps the digits. Near p = 1, subtracting has
    # lost them, but 1 − p lies between x − x² / 2 and x, where x = −log p.
    nearer = np.minimum(np.maximum(1 - p, log_p * (-0.5 * log_p - 1)), 1e-30 - log_p)
    nearer = np.minimum(p, nearer + 1e-30)
    # Each term is cot(πp), scaled by π times the smallest p so that none overflows.
    terms = np.cos(math.pi * p) / np.sin(math.pi * nearer)
    if smallest.min() > _TINY:
        factor = math.pi * np.exp(smallest)
    else:
        terms *= p * np.exp(np.maximum(smallest - log_p, -80 if log_p.dtype == np.float32 else -700))
        factor = math.pi
    mean = terms.mean(axis=0) if shares is None else np.einsum("i,i...->...", shares, terms)
    scaled, smallest = np.asarray(factor * mean, float), np.asarray(smallest, float)
    exact = np.log(np.arctan2(math.pi * np.exp(np.maximum(smallest, -600)), scaled) / math.pi)
    if smallest.min() >= -600:
        return exact
    return np.where((smallest < -600) & (scaled > 0), smallest - np.log(np.abs(scaled) + 1e-300), exact)
