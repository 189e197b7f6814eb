"""Answers that users know from other tools. They test the same inputs with other statistics."""

import math
from typing import NamedTuple

import numpy as np
import scipy
from scipy import special

from gfisher_core.arrays import Array
from gfisher_core.inputs.evidence import LN10
from gfisher_core.null.numerics.cauchy import cauchy_log_p
from gfisher_core.null.numerics.gamma import scalar_gamma_logsf


class Comparator(NamedTuple):
    label: str
    log10_pvalue: float
    summary: str


def comparators(log_p: Array, corr: Array) -> list[Comparator]:
    """Compute the other tools' answers. All of them ignore weights and degrees of freedom."""
    effective = effective_tests(corr)
    fisher = Comparator(
        "Fisher, effective tests",
        scalar_gamma_logsf(-log_p.mean() * effective, effective) / LN10,
        f"Fisher's method as if there were {effective:,} independent inputs (Li & Ji). Not calibrated.",
    )
    return [*matrix_free(log_p), fisher]


def matrix_free(log_p: Array) -> list[Comparator]:
    n, ones = len(log_p), log_p > -1e-15
    # ACAT's sum is -inf at p = 1; its usual stand-in is 1 - 1/n.
    acat = log_p[0] if n == 1 else cauchy_log_p(np.where(ones, math.log1p(-1 / n), log_p))
    stand_in = " Each p = 1 entered as 1 − 1/n." if n > 1 and ones.any() else ""
    return [
        Comparator(
            "Bonferroni",
            float(min(log_p.min() + math.log(n), 0.0)) / LN10,
            f"The smallest p-value times {n:,}. Assumes nothing of the dependence, and errs on the large "
            "side.",
        ),
        Comparator(
            "Cauchy combination (ACAT)",
            float(acat) / LN10,
            "Assumes jointly normal z-scores, with any matrix. Accurate only for a small p-value." + stand_in,
        ),
        Comparator(
            "Harmonic mean",
            _harmonic_log_p(log_p) / LN10,
            "Assumes independence (Wilson), but holds up under dependence when small. Near 0.05 it can "
            "be too small.",
        ),
    ]


def _harmonic_log_p(log_p: Array) -> float:
    """Return the asymptotic p-value of the harmonic mean (Wilson 2019).

    The mean of 1 / p tends to Landau's distribution, whose far tail is the harmonic mean itself.
    """
    log_mean = float(special.logsumexp(-log_p)) - math.log(len(log_p))
    if len(log_p) == 1 or log_mean > 20:
        return -log_mean
    centre = math.log(len(log_p) * math.pi / 2) + 1 - np.euler_gamma
    return math.log(scipy.stats.landau.sf(math.exp(log_mean), centre, math.pi / 2))


def effective_tests(corr: Array) -> int:
    """Count the effective tests of Li and Ji (2005).

    An eigenvalue counts 1 if it reaches 1, plus its fractional part.
    """
    if np.count_nonzero(corr) == len(corr):
        return len(corr)
    values = np.abs(np.linalg.eigvalsh(corr)).round(8)
    return min(round(float(((values >= 1) + values % 1).sum())), len(corr))
