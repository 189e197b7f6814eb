"""The exact null for independent inputs."""

from gfisher_core.methods.families import chi_square_sum
from gfisher_core.methods.null import NullDistribution, Sampling
from gfisher_core.model.model import Model


def independent(model: Model, _: Sampling) -> NullDistribution:
    return chi_square_sum(model.statistic.weights, model.statistic.df)
