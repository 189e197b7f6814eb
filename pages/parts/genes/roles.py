"""Each kind of file that the page takes: how it is read, previewed and corrected."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from gfisher_core import reading
from gfisher_core.display import p_text
from gfisher_core.errors import counted, listing
from gfisher_core.inputs.evidence import LN10
from gfisher_core.reading.genesets import GENE_FORMATS, GeneSets, read_genes
from gfisher_core.reading.individuals import Individuals, read_individuals
from gfisher_core.reading.tables import PREVIEW_ROWS
from pages.parts.scenario import MATRIX_HELP


class Field(NamedTuple):
    """An option of a reader."""

    label: str
    choices: Mapping[Any, str] | None = None
    """None for the file's own columns."""
    several: bool = False


@dataclass(frozen=True, eq=False)
class Role:
    name: str
    label: str
    help: str
    read: Callable[..., Any]
    size: Callable[[Any], str]
    preview: Callable[[Any], pd.DataFrame]
    fields: Mapping[str, Field]


def _sumstats_preview(found: reading.SumStats) -> pd.DataFrame:
    head = found.table.head(PREVIEW_ROWS)
    return head.assign(log_p=[p_text(value / LN10, 3) for value in head["log_p"]]).rename(
        columns={"log_p": "p"}
    )


def _genes_preview(found: GeneSets) -> pd.DataFrame:
    head = found.table.head(PREVIEW_ROWS).dropna(axis=1, how="all")
    if found.members is None:
        return head
    members = [listing(row, 3) for row in found.members[:PREVIEW_ROWS]]
    return head.rename(columns={"gene": "set"}).assign(members=members)


def _people_preview(found: Individuals) -> pd.DataFrame:
    return pd.concat([found.trait, found.covariates, found.genotypes.iloc[:, :12]], axis=1).head(PREVIEW_ROWS)


_EVIDENCE = {
    "column": Field("Column of evidence"),
    "kind": Field("It holds", reading.EVIDENCE_KINDS),
    "label_column": Field("Labels"),
    "se_column": Field("Standard errors"),
}
_FORMAT = Field("Format", GENE_FORMATS)

SUMSTATS = Role(
    "sumstats",
    "Summary statistics",
    "A row for each variant, from PLINK, REGENIE, BOLT-LMM, SAIGE, METAL, GCTA and others, packed or not. "
    "Give every variant that was tested, not only the significant ones.",
    reading.read_sumstats,
    lambda found: counted(len(found.table), "variant"),
    _sumstats_preview,
    _EVIDENCE,
)
GENES = Role(
    "genefile",
    "Gene file",
    "",
    read_genes,
    lambda found: counted(len(found.table), "gene" if found.members is None else "set"),
    _genes_preview,
    {"kind": _FORMAT, "columns": Field("Gene, chromosome, start and end, in that order", several=True)},
)
GENE_P = Role(
    "genep",
    "P-values",
    "A labelled p-value or z-score for each gene, with an optional column of weights.",
    reading.inspect_evidence,
    lambda found: counted(found.rows_kept, "row"),
    lambda found: found.preview,
    _EVIDENCE | {"weight_column": Field("Weights")},
)
SETS = Role(
    "sets",
    "Pathways",
    "GMT, or two columns: the set and its member.",
    read_genes,
    GENES.size,
    _genes_preview,
    {"kind": _FORMAT, "columns": Field("Set and member, in that order", several=True)},
)
MATRIX = Role(
    "genecorr",
    "Matrix or raw data",
    f"With the labels of the p-values. {MATRIX_HELP}",
    reading.inspect_correlation,
    lambda found: counted(found.rows_kept, "row"),
    lambda found: found.preview.reset_index(names=" "),
    {
        "kind": Field("The file holds", reading.CORRELATION_KINDS),
        "method": Field("Correlation of raw data", reading.CORRELATION_METHODS),
        "variables": Field("Variables of raw data", reading.ORIENTATIONS),
    },
)
PEOPLE = Role(
    "people",
    "Table of people",
    "A row for each person: a quantitative or binary trait, any covariates, and one gene's genotypes as "
    "dosages from 0 to 2 or as calls such as A/G.",
    read_individuals,
    lambda found: counted(len(found.trait), "row"),
    _people_preview,
    {
        "trait": Field("Trait"),
        "covariates": Field("Covariates", several=True),
        "variants": Field("Variants", several=True),
    },
)
