"""The method that ignores the correlation, and gives the tail that independent inputs would have."""

import numpy as np

from gfisher_core.inputs.correlation import Correlation
from gfisher_core.limits import check_dimension
from gfisher_core.null.distribution import NullDistribution, Sampling
from gfisher_core.null.factor import Factor
from gfisher_core.null.methods.precise import precise
from gfisher_core.null.model import Model


def independent(model: Model, sampling: Sampling) -> NullDistribution:
    """Use the statistic's formula for independent inputs, or sample it under the identity matrix."""
    if exact := model.statistic.independent_null(model.terms):
        return exact
    check_dimension(model.n, "The test")
    identity = Factor(Correlation(np.eye(model.n), valid=True))
    return precise(Model(model.statistic, model.terms, identity), sampling)
