"""When a trait that is far from normal spoils the z-scores of rare variants, and the remedy.

A rare variant's z-score is the sum of a few people's residuals, and keeps their shape. Its skewness is the
residuals' times the genotypes', over √N, and its excess kurtosis is the product of theirs, over N. The first
terms of Cramér's series turn those into a factor by which a small p-value is too small.
"""

import math

import numpy as np
import pandas as pd
from scipy import special

from gfisher_core.arrays import Array
from gfisher_core.errors import counted, listing
from gfisher_core.genes.regression import residuals
from gfisher_core.notes import Note, warning

TRANSFORMED = Note(
    "inverse-normal",
    "The trait was replaced by the normal scores of its residuals' ranks, and the covariates were fitted "
    "again.",
)
_GENE_LEVEL_Z = 4.7
_WORST_FACTOR = 2.0
# A normal trait's sample skewness or kurtosis all but never lies this many standard errors from 0.
_BEYOND_CHANCE = {"skewness": 4, "kurtosis": 6}


def normal_scores(values: Array) -> Array:
    """Return the rank-based inverse normal transform. Values that differ only by rounding share a rank."""
    ranks = pd.Series((values / (np.abs(values).max() or 1)).round(10)).rank().to_numpy()
    return special.ndtri((ranks - 0.5) / len(values))


def skew_warning(trait: Array, genotypes: pd.DataFrame, controls: Array, *, transformed: bool) -> list[Note]:
    """Warn if the residuals' shape would make some variants' p-values too small at the gene-wide level."""
    people = len(trait)
    skewness, kurtosis = _shape(residuals(trait, controls))
    skewed = abs(skewness) > _BEYOND_CHANCE["skewness"] * math.sqrt(6 / people)
    if not (skewed or kurtosis > _BEYOND_CHANCE["kurtosis"] * math.sqrt(24 / people)):
        return []
    own_skewness, own_kurtosis = _shape(residuals(genotypes.to_numpy(), controls))
    third = np.abs(skewness * own_skewness) / math.sqrt(people) * _GENE_LEVEL_Z**3 / 6
    fourth = max(float(kurtosis), 0.0) * own_kurtosis / people * _GENE_LEVEL_Z**4 / 24
    # One tail gains what the other loses, so a two-sided p-value moves by the hyperbolic cosine.
    spoiled = genotypes.columns[np.logaddexp(third, -third) + fourth > math.log(2 * _WORST_FACTOR)]
    if spoiled.empty:
        return []
    remedy = "Use the inverse normal transform."
    if transformed:
        remedy = (
            "The transform cannot separate tied values: leave out those variants, or make the trait binary."
        )
    text = (
        f"the trait's residuals are {'skewed' if skewed else 'heavy-tailed'} (skewness {skewness:.1f}, "
        f"excess kurtosis {kurtosis:.1f}), and {counted(len(spoiled), 'variant')} ({listing(spoiled, 3)}) "
        f"{'has' if len(spoiled) == 1 else 'have'} too few minor alleles to average that out. A small "
        f"p-value may be far too small. {remedy}"
    )
    return [warning("skewed-trait", text)]


def _shape(centred: Array) -> tuple[Array, Array]:
    """Return the skewness and the excess kurtosis of each column."""
    unit = centred / np.maximum(np.sqrt((centred**2).mean(axis=0)), 1e-150)
    squares = unit**2
    return (squares * unit).mean(axis=0), (squares**2).mean(axis=0) - 3
