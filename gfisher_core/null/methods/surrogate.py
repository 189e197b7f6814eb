"""The quadratic form Q that stands in for a two-sided statistic, matched term by term."""

from collections.abc import Iterator

import numpy as np

from gfisher_core.arrays import Array, row_blocks
from gfisher_core.null.covariance import reduced_covariance
from gfisher_core.null.model import Model
from gfisher_core.null.terms import Terms


def surrogate_correlation(model: Model) -> Array:
    """Return M, the correlation of the normals whose squares have the covariances of the Tᵢ."""
    corr, terms = model.corr, model.terms
    if terms.common_df == 1:
        return corr.copy()
    surrogate = np.empty_like(corr)
    for rows in row_blocks(model.n):
        shared_df = terms.common_df or np.minimum(terms.df[rows, None], terms.df)
        block = reduced_covariance(corr[rows], terms, terms, rows)
        block *= 0.5 / shared_df
        np.multiply(np.sqrt(block, out=block), corr[rows], out=surrogate[rows])
    return surrogate if terms.common_df else surrogate.clip(-1, 1, out=surrogate)


def layers(surrogate: Array, terms: Terms) -> Iterator[tuple[Array, float]]:
    """Yield each matrix W^½ M W^½ whose eigenvalues make up Q, with the degrees of freedom that they carry.

    Layer k holds the inputs with at least the k-th smallest df, so df need not be whole. `surrogate` is
    overwritten.
    """
    if not terms.equal_weights:
        scale = np.sqrt(terms.weights)
        surrogate *= scale
        surrogate *= scale[:, None]
    if terms.common_df:
        yield surrogate, terms.common_df
        return
    order = np.argsort(terms.df, kind="stable")
    surrogate = surrogate[np.ix_(order, order)]
    levels, starts = np.unique(terms.df[order], return_index=True)
    for start, df in zip(starts, np.diff(levels, prepend=0), strict=True):
        yield surrogate[start:, start:], float(df)
