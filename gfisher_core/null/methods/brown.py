"""Brown's method: the gamma distribution with the statistic's mean and variance."""

from gfisher_core.errors import InputError
from gfisher_core.null.distribution import Sampling
from gfisher_core.null.families import Gamma
from gfisher_core.null.model import Model


def brown(model: Model, _: Sampling) -> Gamma:
    return fit_brown(model.mean, model.variance)


def fit_brown(mean: float, variance: float) -> Gamma:
    if not variance > 0:
        raise InputError("The inputs cancel exactly, so the statistic has no variance. Check the matrix.")
    return Gamma(mean**2 / variance, variance / mean)
