"""The exact null for independent inputs."""

from gfisher_core.null.distribution import NullDistribution, Sampling
from gfisher_core.null.families import chi_square_sum
from gfisher_core.null.model import Model


def independent(model: Model, _: Sampling) -> NullDistribution:
    return chi_square_sum(model.statistic.weights, model.statistic.df)
