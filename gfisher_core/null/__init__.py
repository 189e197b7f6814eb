"""A statistic's distribution under a correlation matrix: the numerics, the sampler and the methods."""

from gfisher_core.null.methods import METHODS, PAPER_METHODS, TRUE_TAILS, default_method
from gfisher_core.null.sampling.moments import MOMENT_DRAWS
from gfisher_core.null.statistic import SIGNALS, Statistic

__all__ = ["METHODS", "MOMENT_DRAWS", "PAPER_METHODS", "SIGNALS", "TRUE_TAILS", "Statistic", "default_method"]
