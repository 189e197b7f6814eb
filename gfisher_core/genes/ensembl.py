"""The human genes that ship with the package. The README beside the tables credits their sources."""

from functools import cache
from pathlib import Path

import pandas as pd

RELEASE = 100
BUILDS = {37: "GRCh37", 38: "GRCh38"}
CODING = "protein_coding"
_FOLDER = Path(__file__).with_name("genome")


@cache
def ensembl_genes(build: int) -> pd.DataFrame:
    """Return `gene`, `gene_id`, `chrom`, `start`, `end`, `strand` and `biotype`, in genome order.

    A gene is protein-coding if either build says so. GRCh37 alone would leave out ABO and ACTN3.
    """
    genes = shipped_table(f"ensembl_grch{build}").astype({"start": float, "end": float})
    genes.loc[genes["gene_id"].isin(shipped_table("coding_elsewhere")["gene_id"]), "biotype"] = CODING
    return genes


@cache
def build_markers() -> pd.DataFrame:
    """Return `id`, `chrom`, `pos37` and `pos38` of variants that the two builds place differently."""
    return shipped_table("dbsnp_markers")


def shipped_table(name: str) -> pd.DataFrame:
    """Read one of the tables in the folder `genome`."""
    path, as_text = _FOLDER / f"{name}.tsv.xz", {"chrom": str, "entrez": str}
    return pd.read_table(path, dtype=as_text, na_filter=False, encoding="utf-8")
