"""The competitive test: are a set's genes more associated than the other genes?

Each gene's p-value becomes a normal score y, freed of the gene's size. A set's score is xᵀy, where x is its
indicator, freed of size in the same way. Neighbouring genes share their signals through LD, so the score's
variance counts the covariance of each pair within 1 Mb. That is estimated from the table itself, for classes
of pairs by overlap and distance, so no panel is needed.

One signal lifts a whole run of neighbours, and LD is stronger in some regions than in others. The score of a
clustered set therefore has a heavier upper tail than a normal. Its third and fourth cumulants are taken to
grow with each member's covariance with the other members, at rates that are measured on every run of
neighbours in the table.
"""

from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd
import scipy
from scipy import special

from gfisher_core.arrays import Array
from gfisher_core.genes.skewness import normal_scores

REACH = 1_000_000
"""Genes that are further apart than this many bases are taken as independent."""
_GAPS = np.array([10, 25, 50, 100, 200, 400]) * 1000
_OVERLAPS = np.array([0.25, 0.6])
_LOWEST_Z = -3.0
_RUNS = (4, 8, 16)
_SETS_AT_ONCE = 500

Membership: TypeAlias = "scipy.sparse.csr_array"
"""A row for each set and a column for each gene, with 1 for a member."""


class SetScores(NamedTuple):
    """The test of each set."""

    z: Array
    log_p: Array
    effect: Array
    """How far the members' scores lie above those of other genes of their size, in standard deviations."""


class CompetitiveTest:
    """The scores of a table's genes, and the null distribution of their sum over any set.

    `genes` has `chrom`, `start` and `end`, and is in genome order. `sizes` counts their variants.
    """

    def __init__(self, genes: pd.DataFrame, log_p: Array, sizes: Array) -> None:
        self._basis = _size_basis(sizes)
        z = np.maximum(-special.ndtri_exp(np.minimum(log_p, 0.0)), _LOWEST_Z)
        scores = self._residuals(normal_scores(self._residuals(z)))
        self.scores = scores / max(scores.std(), 1e-300)
        # Under a polygenic trait, large genes' scores vary more than small ones'.
        self._variances = (self._basis @ (self.scores**2 @ self._basis)).clip(0.5, 2)
        spread = scipy.sparse.diags_array(np.sqrt(self._variances))
        self._between = spread @ _neighbour_correlation(genes, self.scores / spread.diagonal()) @ spread
        self._spread_basis = self._variances[:, None] * self._basis + self._between @ self._basis
        self.skew_rate, self.kurtosis_rate = self._rates()

    def test(self, sets: Membership) -> SetScores:
        """Test each row of `sets`."""
        starts = range(0, sets.shape[0], _SETS_AT_ONCE)
        moments = np.hstack([self._moments(sets[start : start + _SETS_AT_ONCE]) for start in starts])
        score, squares, variance, third, fourth = moments
        z = score / np.sqrt(variance)
        skewness = self.skew_rate * third / variance**1.5
        kurtosis = self.kurtosis_rate * fourth / variance**2
        return SetScores(z, _log_tail(z, skewness, kurtosis), score / squares)

    def _residuals(self, values: Array) -> Array:
        return values - self._basis @ (values @ self._basis)

    def _moments(self, sets: Membership) -> Array:
        """Return each set's score, its xᵀx, its variance, and the sums that its higher cumulants follow."""
        # Each member's summed covariance with the other members.
        shared = (sets @ self._between).multiply(sets)
        first, third, fourth = (shared.power(k).sum(axis=1) for k in (1, 2, 3))
        # x is the indicator less its fit, basis @ fitted. Forming x itself would lose the sparsity.
        fitted, count = sets @ self._basis, sets.sum(axis=1)
        squares = np.maximum(count - np.vecdot(fitted, fitted), 1e-9)
        fit_terms = fitted @ (self._basis.T @ self._spread_basis) - 2 * (sets @ self._spread_basis)
        variance = np.maximum(sets @ self._variances + first + np.vecdot(fitted, fit_terms), squares / 2)
        return np.array([sets @ self.scores, squares, variance, third, third + fourth])

    def _rates(self) -> tuple[float, float]:
        """Measure how the third and the fourth cumulant grow with clustering, on all runs of neighbours."""
        count = len(self.scores)
        runs = [
            scipy.sparse.diags_array([1.0] * k, offsets=range(k), shape=(count - k + 1, count)) for k in _RUNS
        ]
        score, _, variance, third, fourth = self._moments(scipy.sparse.vstack(runs, format="csr"))
        z = score / np.sqrt(variance)
        z = (z - z.mean()) / z.std()
        skewness, kurtosis = np.mean(z**3), np.mean(z**4) - 3
        return (
            max(skewness, 0.0) / max(np.mean(third / variance**1.5), 0.02),
            max(kurtosis, 0.0) / max(np.mean(fourth / variance**2), 0.02),
        )


def _size_basis(sizes: Array) -> Array:
    """Return orthonormal columns that span 1, n, √n and log n."""
    columns = np.column_stack([np.ones(len(sizes)), sizes, np.sqrt(sizes), np.log(sizes)])
    vectors, values, _ = np.linalg.svd(columns / np.maximum(np.abs(columns).max(axis=0), 1), False)
    return vectors[:, values > 1e-9 * values[0]]


def _neighbour_correlation(genes: pd.DataFrame, scores: Array) -> "scipy.sparse.csr_array":
    """Return the correlation of each two different genes within reach: the mean product in their class."""
    # Laid end to end with wide gaps, the chromosomes need no separate treatment.
    offset = pd.factorize(genes["chrom"])[0] * (genes["end"].max() + 2.0 * REACH)
    start, end = genes["start"].to_numpy(float) + offset, genes["end"].to_numpy(float) + offset
    rows = np.arange(len(start))
    later = np.searchsorted(start, end + REACH, side="right") - rows - 1
    first = np.repeat(rows, later)
    second = first + 1 + np.arange(len(first)) - np.repeat(np.cumsum(later) - later, later)

    gap, length = start[second] - end[first], end - start + 1
    overlap = (np.minimum(end[first], end[second]) - start[second] + 1) / np.maximum(
        length[first], length[second]
    )
    closest = len(_OVERLAPS)
    kinds = np.where(
        gap <= 0, closest - np.searchsorted(_OVERLAPS, overlap), closest + 1 + np.searchsorted(_GAPS, gap)
    )
    counts = np.bincount(kinds, minlength=1)
    means = np.bincount(kinds, scores[first] * scores[second], minlength=1) / np.maximum(counts, 1)
    upper = scipy.sparse.csr_array((means.clip(0, 1)[kinds], (first, second)), shape=(len(rows),) * 2)
    return upper + upper.T


def _log_tail(z: Array, skewness: Array, kurtosis: Array) -> Array:
    """Return the log of the upper tail of a standardised score with this skewness and excess kurtosis.

    Wilson and Hilferty's cube root removes the skewness, as it does a gamma's. Any kurtosis beyond that
    gamma's is then removed as that of Student's t is, by Wallace's transformation.
    """
    skewness = skewness.clip(1e-6, 2)
    z = 6 / skewness * (np.cbrt(1 + skewness * z / 2) - 1) + skewness / 6
    df = 4 + 6 / np.maximum(kurtosis - 1.5 * skewness**2, 1e-6)
    z = np.sign(z) * np.sqrt(df * np.log1p(z**2 / (df - 2))) * (8 * df + 1) / (8 * df + 3)
    return special.log_ndtr(-z)
