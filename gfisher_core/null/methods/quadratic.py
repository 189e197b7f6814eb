"""The Q-approximation: the exact tail of the quadratic surrogate."""

import numpy as np

from gfisher_core.errors import InputError
from gfisher_core.inputs.validation import clip_eigenvalues, is_semidefinite, nearest_correlation
from gfisher_core.notes import Note
from gfisher_core.null.distribution import NullDistribution, Sampling
from gfisher_core.null.families import chi_square_sum
from gfisher_core.null.methods.surrogate import layers, surrogate_correlation
from gfisher_core.null.model import Model

_MOST_WORK = 4e12
_LARGEST_NEAREST = 100


def quadratic(model: Model, _: Sampling) -> NullDistribution:
    terms = model.terms
    if model.is_independent:
        return chi_square_sum(terms.weights, terms.df)
    if terms.common_df == 1:
        spectrum = model.factor.spectrum(terms.weights)
        return chi_square_sum(spectrum, np.ones(len(spectrum)))
    distinct, starts = np.unique(np.sort(terms.df), return_index=True)
    if ((model.n - starts) ** 3.0).sum() > _MOST_WORK:
        raise InputError(
            f"The quadratic method needs an eigendecomposition for each of {len(distinct):,} distinct "
            "degrees of freedom, which would take hours. Round them, or use the hybrid or precise method."
        )
    surrogate, notes = surrogate_correlation(model), []
    if not is_semidefinite(surrogate):
        small = model.n <= _LARGEST_NEAREST
        repaired = nearest_correlation(surrogate) if small else clip_eigenvalues(*np.linalg.eigh(surrogate))
        change = np.abs(repaired - surrogate).max()
        notes.append(
            Note(
                "surrogate-repaired",
                "The quadratic method's own matrix M was indefinite; its repair moved "
                f"entries by up to {change:.2g}.",
            )
        )
        surrogate = repaired
    spectra = [(np.linalg.eigvalsh(layer), df) for layer, df in layers(surrogate, terms)]
    null = chi_square_sum(
        np.concatenate([values for values, _ in spectra]),
        np.concatenate([np.full(len(values), df) for values, df in spectra]),
    )
    null.notes = tuple(notes)
    return null
