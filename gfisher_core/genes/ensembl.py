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
    """Return `gene`, `gene_id`, `chrom`, `start`, `end`, `strand` and `biotype`, in genome order."""
    return _table(f"ensembl_grch{build}").astype({"start": float, "end": float})


@cache
def build_markers() -> pd.DataFrame:
    """Return `id`, `chrom`, `pos37` and `pos38` of variants that the two builds place differently."""
    return _table("dbsnp_markers")


def _table(name: str) -> pd.DataFrame:
    return pd.read_table(_FOLDER / f"{name}.tsv.xz", dtype={"chrom": str}, na_filter=False)
