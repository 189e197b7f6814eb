"""The inputs of a test: evidence, matrices, tables of studies and alleles, and the join between them."""

from gfisher_core.inputs.correlation import Correlation
from gfisher_core.inputs.evidence import LN10, Evidence
from gfisher_core.inputs.labels import pair_labels, respelt
from gfisher_core.inputs.structures import FAMILIES, LAYOUTS, block_structure, structure
from gfisher_core.inputs.studies import Studies
from gfisher_core.inputs.validation import NotSemidefinite, tidy

__all__ = [
    "FAMILIES",
    "LAYOUTS",
    "LN10",
    "Correlation",
    "Evidence",
    "NotSemidefinite",
    "Studies",
    "block_structure",
    "pair_labels",
    "respelt",
    "structure",
    "tidy",
]
