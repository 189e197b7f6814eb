"""Files as people bring them, to labelled inputs."""

from gfisher_core.reading.ambiguous import Ambiguous
from gfisher_core.reading.columns import normal_chromosome
from gfisher_core.reading.numbers import to_numbers
from gfisher_core.reading.source import Source, Upload, source_name
from gfisher_core.reading.sumstats import SumStats, read_sumstats
from gfisher_core.reading.tables import Table, column_names, read_table
from gfisher_core.reading.text import read_lines

__all__ = [
    "Ambiguous",
    "Source",
    "SumStats",
    "Table",
    "Upload",
    "column_names",
    "normal_chromosome",
    "read_lines",
    "read_sumstats",
    "read_table",
    "source_name",
    "to_numbers",
]
