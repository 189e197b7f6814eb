"""Files as people bring them, to labelled inputs."""

from gfisher_core.reading.ambiguous import Ambiguous
from gfisher_core.reading.columns import normal_chromosome
from gfisher_core.reading.conversion import TAILS
from gfisher_core.reading.correlation import CorrelationReading, inspect_correlation, read_correlation
from gfisher_core.reading.dialect import DECIMALS, DELIMITERS
from gfisher_core.reading.estimate import CORRELATION_METHODS
from gfisher_core.reading.evidence import EvidenceReading, evidence_columns, inspect_evidence, read_evidence
from gfisher_core.reading.matrix_kind import CORRELATION_KINDS
from gfisher_core.reading.measure import EVIDENCE_KINDS
from gfisher_core.reading.numbers import to_numbers
from gfisher_core.reading.rawdata import ORIENTATIONS
from gfisher_core.reading.source import Source, Upload, source_name
from gfisher_core.reading.sumstats import SumStats, read_sumstats
from gfisher_core.reading.tables import Table, column_names, read_table
from gfisher_core.reading.templates import TEMPLATES
from gfisher_core.reading.text import read_lines
from gfisher_core.reading.together import inspect_together

__all__ = [
    "CORRELATION_KINDS",
    "CORRELATION_METHODS",
    "DECIMALS",
    "DELIMITERS",
    "EVIDENCE_KINDS",
    "ORIENTATIONS",
    "TAILS",
    "TEMPLATES",
    "Ambiguous",
    "CorrelationReading",
    "EvidenceReading",
    "Source",
    "SumStats",
    "Table",
    "Upload",
    "column_names",
    "evidence_columns",
    "inspect_correlation",
    "inspect_evidence",
    "inspect_together",
    "normal_chromosome",
    "read_correlation",
    "read_evidence",
    "read_lines",
    "read_sumstats",
    "read_table",
    "source_name",
    "to_numbers",
]
