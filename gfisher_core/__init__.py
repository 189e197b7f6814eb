"""Combine dependent p-values. Every name exported here is kept in later releases."""

from gfisher_core.adaptive.omnibus import OmnibusResult, omnibus
from gfisher_core.combination import Result, combine, null_distribution
from gfisher_core.errors import InputError
from gfisher_core.model.structures import block_structure, structure
from gfisher_core.version import __version__

__all__ = [
    "InputError",
    "OmnibusResult",
    "Result",
    "__version__",
    "block_structure",
    "combine",
    "null_distribution",
    "omnibus",
    "structure",
]
