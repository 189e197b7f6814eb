"""Formulas that other tools use in place of the true tail. They are here to be measured against it."""

import numpy as np

from gfisher_core.arrays import Array
from gfisher_core.errors import InputError
from gfisher_core.notes import warning
from gfisher_core.null.distribution import NullDistribution, Sampling
from gfisher_core.null.families import Gamma
from gfisher_core.null.methods.independent import independent
from gfisher_core.null.model import Model


def usual(model: Model, sampling: Sampling) -> NullDistribution:
    """Return the formula with which the statistic was published. Most are those for independent inputs."""
    return model.statistic.usual_null(model.terms) or independent(model, sampling)


def effective_tests(model: Model, sampling: Sampling) -> NullDistribution:
    """Treat the n inputs as m independent ones: m / n times the statistic gets m / n of its χ² df."""
    if not model.terms.equal_weights:
        raise InputError("The effective number of tests is defined only for equal weights.")
    share = effective_number(model.corr) / model.n
    null = Gamma(share * model.mean / 2, 2 / share)
    text = "the effective number of tests is not calibrated, so its p-value can be far too small."
    null.notes = (warning("not-calibrated", text),)
    return null


def effective_number(corr: Array) -> int:
    """Count the effective tests of Li and Ji (Heredity 95, 2005).

    An eigenvalue counts 1 if it reaches 1, plus its fractional part.
    """
    values = np.abs(np.linalg.eigvalsh(corr)).round(8)
    return min(round(float(((values >= 1) + values % 1).sum())), len(corr))
