"""Combine dependent p-values. Every name exported here is kept in later releases."""

from gfisher_core.adaptive.omnibus import OmnibusResult, omnibus
from gfisher_core.analysis.saved import load_analysis
from gfisher_core.combination import Result, combine, null_distribution
from gfisher_core.errors import InputError
from gfisher_core.model.structures import block_structure, structure
from gfisher_core.reading import read_correlation, read_evidence
from gfisher_core.studies.public import error_ratios, power, regression_ratios, structure_ratios
from gfisher_core.version import __version__

__all__ = [
    "InputError",
    "OmnibusResult",
    "Result",
    "__version__",
    "block_structure",
    "combine",
    "error_ratios",
    "load_analysis",
    "null_distribution",
    "omnibus",
    "power",
    "read_correlation",
    "read_evidence",
    "regression_ratios",
    "structure",
    "structure_ratios",
]
