"""Combine dependent p-values. Every name exported here is kept in later releases."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from gfisher_core.errors import InputError
from gfisher_core.notes import GFisherWarning
from gfisher_core.version import __version__

if TYPE_CHECKING:
    from gfisher_core.inference.combination import combine, null_distribution, omnibus
    from gfisher_core.inference.result import OmnibusResult, Result
    from gfisher_core.inference.unknown_matrix import RangeResult, combine_range
    from gfisher_core.inputs.structures import block_structure, structure
    from gfisher_core.io.association.evidence_file import read_evidence
    from gfisher_core.io.association.wide import read_rows
    from gfisher_core.io.matrix.matrix_file import read_correlation
    from gfisher_core.report.saved import load_analysis
    from gfisher_core.scans.rows.combine_rows import combine_rows
    from gfisher_core.scans.rows.row_tests import RowTests
    from gfisher_core.simulation.studies import error_ratios, power, regression_ratios, structure_ratios

__all__ = [
    "GFisherWarning",
    "InputError",
    "OmnibusResult",
    "RangeResult",
    "Result",
    "RowTests",
    "__version__",
    "block_structure",
    "combine",
    "combine_range",
    "combine_rows",
    "error_ratios",
    "load_analysis",
    "null_distribution",
    "omnibus",
    "power",
    "read_correlation",
    "read_evidence",
    "read_rows",
    "regression_ratios",
    "structure",
    "structure_ratios",
]

# Searched in this order when a name is first used, so that a command loads only what it needs.
_HOMES = (
    "inputs.structures",
    "inference.combination",
    "io.association.evidence_file",
    "io.matrix.matrix_file",
    "inference.unknown_matrix",
    "scans.rows.combine_rows",
    "simulation.studies",
    "report.saved",
)


def __getattr__(name: str) -> Any:
    for home in _HOMES if name in __all__ else ():
        if value := getattr(import_module(f"{__name__}.{home}"), name, None):
            return globals().setdefault(name, value)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
