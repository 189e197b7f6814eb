"""Turns files into inputs.

`source` turns bytes into lines and `table` turns lines into cells. Then there is a reader for each kind of
content: evidence in `association`, correlations in `matrix`, and genes, panels and people in `genetics`.
"""

from gfisher_core.io.association.evidence_file import read_evidence
from gfisher_core.io.association.pasted import first_evidence_rows
from gfisher_core.io.association.reading import EVIDENCE_OPTIONS
from gfisher_core.io.association.sumstats import SumStats, read_sumstats
from gfisher_core.io.association.wide import ROWS_OPTIONS, read_rows
from gfisher_core.io.download import PUBLIC_PANELS, download_panel
from gfisher_core.io.export import table_text
from gfisher_core.io.genetics.folder_panels import panel_in, panel_prefixes, without_panels
from gfisher_core.io.genetics.genesets import GENE_FILE_OPTIONS, GeneSets, read_genes
from gfisher_core.io.genetics.keep_list import read_keep_list
from gfisher_core.io.genetics.panel import EXTENSIONS, PGEN_EXTENSIONS, Panel, conversion, read_panel
from gfisher_core.io.genetics.people import PEOPLE_OPTIONS, Individuals, read_individuals
from gfisher_core.io.matrix.matrix_file import MATRIX_OPTIONS, read_correlation
from gfisher_core.io.reader_options import ReaderOption, ReaderOptions
from gfisher_core.io.source.data_folder import DataFolder
from gfisher_core.io.source.packing import StoredFile, Upload, byte_blocks
from gfisher_core.io.table.dialect import dialect_of
from gfisher_core.io.table.stream import PREVIEW_ROWS, BadCell, first_rows
from gfisher_core.io.templates import TEMPLATES
from gfisher_core.io.together import names_of, read_together

__all__ = [
    "EVIDENCE_OPTIONS",
    "EXTENSIONS",
    "GENE_FILE_OPTIONS",
    "MATRIX_OPTIONS",
    "PEOPLE_OPTIONS",
    "PGEN_EXTENSIONS",
    "PREVIEW_ROWS",
    "PUBLIC_PANELS",
    "ROWS_OPTIONS",
    "TEMPLATES",
    "BadCell",
    "DataFolder",
    "GeneSets",
    "Individuals",
    "Panel",
    "ReaderOption",
    "ReaderOptions",
    "StoredFile",
    "SumStats",
    "Upload",
    "byte_blocks",
    "conversion",
    "dialect_of",
    "download_panel",
    "first_evidence_rows",
    "first_rows",
    "names_of",
    "panel_in",
    "panel_prefixes",
    "read_correlation",
    "read_evidence",
    "read_genes",
    "read_individuals",
    "read_keep_list",
    "read_panel",
    "read_rows",
    "read_sumstats",
    "read_together",
    "table_text",
    "without_panels",
]
