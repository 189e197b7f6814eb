"""Answers that users know from other tools. They test the same inputs with other statistics."""

import math
from typing import NamedTuple

import numpy as np

from gfisher_core.arrays import Array
from gfisher_core.inputs.evidence import LN10
from gfisher_core.numerics.cauchy import cauchy_log_p
from gfisher_core.numerics.gamma import scalar_gamma_logsf


class Comparator(NamedTuple):
    label: str
    log10_pvalue: float
    summary: str


def comparators(log_p: Array, corr: Array) -> list[Comparator]:
    """All three ignore weights and degrees of freedom."""
    n, effective = len(log_p), effective_tests(corr)
    ones = log_p > -1e-15
    # ACAT's sum is -inf at p = 1; its usual stand-in is 1 - 1/n.
    acat = log_p[0] if n == 1 else cauchy_log_p(np.where(ones, math.log1p(-1 / n), log_p))
    stand_in = " Each p = 1 entered as 1 − 1/n." if n > 1 and ones.any() else ""
    return [
        Comparator(
            "Bonferroni", min(log_p.min() + math.log(n), 0.0) / LN10, f"The smallest p-value times {n:,}."
        ),
        Comparator(
            "Cauchy combination (ACAT)",
            float(acat) / LN10,
            "Needs no matrix; led by the smallest p." + stand_in,
        ),
        Comparator(
            "Fisher, effective tests",
            scalar_gamma_logsf(-log_p.mean() * effective, effective) / LN10,
            f"Fisher's method as if there were {effective:,} independent inputs (Li & Ji). Not calibrated.",
        ),
    ]


def effective_tests(corr: Array) -> int:
    """Li & Ji (2005): an eigenvalue counts 1 if it reaches 1, plus its fractional part."""
    if np.count_nonzero(corr) == len(corr):
        return len(corr)
    values = np.abs(np.linalg.eigvalsh(corr)).round(8)
    return min(round(float(((values >= 1) + values % 1).sum())), len(corr))
