"""Moment-ratio matching: the gamma whose skewness over excess kurtosis is the statistic's."""

from gfisher_core.null.families import Gamma
from gfisher_core.null.methods.moment_fit import NoSolution
from gfisher_core.null.sampling.moments import Moments


def fit_moment_ratio(moments: Moments) -> Gamma:
    if moments.skewness <= 0 or moments.excess_kurtosis <= 0:
        raise NoSolution(
            "Moment-ratio matching has no solution: a gamma needs positive skewness and excess kurtosis, "
            f"and the simulation gave {moments.skewness:.2g} and {moments.excess_kurtosis:.2g}. Use another "
            "method."
        )
    return Gamma.matching(
        moments.mean, moments.variance, (3 * moments.skewness / moments.excess_kurtosis) ** 2
    )
