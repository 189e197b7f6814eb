"""One test: its options, their resolution on given inputs, the omnibus, and the result."""

from gfisher_core.inference.analysis import Analysis
from gfisher_core.inference.options import ALLELES, MAX_DF, MAX_SEED, MOMENT_DRAW_RANGE, RULES, Options
from gfisher_core.inference.plan import UNSIGNED
from gfisher_core.inference.resolver import assumed_sides, resolve_null
from gfisher_core.inference.result import Result
from gfisher_core.inference.unknown_matrix import ANY_CORRELATION, RangeResult

__all__ = [
    "ALLELES",
    "ANY_CORRELATION",
    "MAX_DF",
    "MAX_SEED",
    "MOMENT_DRAW_RANGE",
    "RULES",
    "UNSIGNED",
    "Analysis",
    "Options",
    "RangeResult",
    "Result",
    "assumed_sides",
    "resolve_null",
]
