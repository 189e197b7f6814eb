"""Each kind of file that the pages take: how it is read and described."""

from dataclasses import replace
from typing import Any

import pandas as pd

from gfisher_core.display import p_text
from gfisher_core.errors import counted, listing
from gfisher_core.inputs import LN10, Correlation, Evidence, Studies
from gfisher_core.io import (
    EVIDENCE_OPTIONS,
    GENE_FILE_OPTIONS,
    MATRIX_OPTIONS,
    PEOPLE_OPTIONS,
    PREVIEW_ROWS,
    ROWS_OPTIONS,
    GeneSets,
    Individuals,
    ReaderOptions,
    SumStats,
    Upload,
    first_evidence_rows,
    read_correlation,
    read_evidence,
    read_genes,
    read_individuals,
    read_keep_list,
    read_rows,
    read_sumstats,
)
from pages.parts.uploads import Description, Role

MATRIX_HELP = (
    "Give correlations, covariances or r², as a matrix or as pairs. Or give raw data from which to "
    "estimate them. CSV, text, Excel, .npy, PLINK's output and tables copied from papers or from SPSS, "
    "JASP and R all work."
)


MATRIX_TEMPLATES = {"Matrix": "correlation-matrix.csv", "Raw data": "raw-data.csv"}


def _inputs(found: Evidence | Correlation | Studies) -> Description | None:
    if (reading := found.reading) is None:
        return None
    read = f"{reading.format}. {counted(reading.rows_read, 'row')} read, {len(found):,} kept."
    return Description(counted(len(found), "row"), read, reading.preview, reading.options, reading.roles)


def _sumstats(found: SumStats) -> Description:
    head = found.rows.head(PREVIEW_ROWS)
    head = head.assign(log_p=[p_text(value / LN10, 3) for value in head["log_p"]]).rename(
        columns={"log_p": "p"}
    )
    return Description(counted(len(found.rows), "variant"), found.format, head, found.detected, found.roles)


def _genes(found: GeneSets) -> Description:
    head = found.table.head(PREVIEW_ROWS).dropna(axis=1, how="all").reset_index(drop=True)
    if found.members is not None:
        head = head.rename(columns={"gene": "set"}).assign(
            members=[listing(row, 3) for row in found.members[:PREVIEW_ROWS]]
        )
    return Description(
        counted(len(found.table), "gene" if found.members is None else "set"),
        found.format,
        head,
        roles=found.roles,
    )


def _people(found: Individuals) -> Description:
    table = pd.concat([found.trait, found.covariates, found.genotypes.iloc[:, :12]], axis=1)
    return Description(
        counted(len(table), "row"), found.format, table.head(PREVIEW_ROWS).reset_index(drop=True)
    )


def _read_rows(file: Upload, **options: Any) -> Studies:
    """Read a table of studies. Any further files travel among the options."""
    more = [value for value in options.values() if isinstance(value, Upload)]
    return read_rows([file, *more], **{name: options[name] for name in ROWS_OPTIONS if name in options})


def _without(*names: str) -> ReaderOptions:
    """Leave out the reader's options for which the page has controls of its own."""
    return {name: option for name, option in EVIDENCE_OPTIONS.items() if name not in names}


EVIDENCE = Role(
    "evidence",
    "File of p-values",
    "Give one row for each input. Columns of labels, weights and degrees of freedom are optional. CSV, "
    "text, Excel and the output of PLINK, REGENIE, SAIGE, METAL and others all work, as do −log10 p, χ², "
    "and effects with standard errors.",
    read_evidence,
    EVIDENCE_OPTIONS,
    _inputs,
    first_evidence_rows,
    undo=True,
)
MATRIX = Role("matrix", "Matrix file", MATRIX_HELP, read_correlation, MATRIX_OPTIONS, _inputs, undo=True)
EXPLORED_MATRIX = replace(MATRIX, name="explored")
ROWS = Role(
    "rows",
    "A table, or a file for each study",
    "Give a row for each gene and a column of p-values or z-scores for each study, or a row for each gene "
    "and study. An effect beside a p-value gives it its sign. Several files are joined by ID.",
    _read_rows,
    ROWS_OPTIONS,
    _inputs,
)
SUMSTATS = Role(
    "sumstats",
    "Summary statistics",
    "Give a row for each variant, from PLINK, REGENIE, BOLT-LMM, SAIGE, METAL, GCTA and others, compressed "
    "or not. Include every variant that was tested, not only the significant ones.",
    read_sumstats,
    _without("weight_column", "df_column"),
    _sumstats,
)
GENE_FILE = Role(
    "genefile", "Gene file", "It takes the place of Ensembl's genes.", read_genes, GENE_FILE_OPTIONS, _genes
)
KEEP = Role(
    "keep",
    "Keep only these people of the panel",
    "Give an ID on each line, alone or after its family's, as for PLINK's --keep.",
    read_keep_list,
    {},
    lambda found: Description(
        counted(len(found.rows), "row"), "A list of people", pd.DataFrame(found.rows[:PREVIEW_ROWS])
    ),
)
GENE_P = replace(
    EVIDENCE,
    name="genep",
    label="P-values",
    help="Give a labelled p-value or z-score for each gene, with an optional column of weights.",
    options=_without("df_column"),
    undo=False,
)
SETS = replace(
    GENE_FILE,
    name="sets",
    label="Pathways",
    help="Give a GMT file, two columns of set and member, or a column for each set.",
)
GENE_MATRIX = replace(
    MATRIX,
    name="genecorr",
    label="Matrix or raw data",
    help=f"Its labels must match those of the p-values. {MATRIX_HELP}",
    undo=False,
)
PEOPLE = Role(
    "people",
    "Table of people",
    "Give a row for each person, with a quantitative or binary trait, any covariates, and one gene's "
    "genotypes as dosages from 0 to 2 or as calls such as A/G.",
    read_individuals,
    PEOPLE_OPTIONS,
    _people,
)
