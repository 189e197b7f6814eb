"""A simulated panel and null study the size of 1000 Genomes' Europeans, laid out on GRCh37."""

import gzip
from pathlib import Path
from typing import IO

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv
from scipy import special, stats

from benchmarks.genes import genotypes
from gfisher_core.arrays import Array
from gfisher_core.genes.ensembl import build_markers, ensembl_genes
from gfisher_core.io.genetics.genotypes import MAGIC

VARIANTS, ROWS, PEOPLE = 22_700_000, 7_500_000, 503
PANEL, SUMSTATS = "simulated_panel", "simulated_sumstats.tsv.gz"
_TILE = 50_000
_BASES = pa.array(list("ACGT"))


def write_study(folder: Path, chromosomes: range = range(1, 23)) -> None:
    """Fewer chromosomes give their share of the variants. One stretch of genotypes repeats throughout."""
    rng = np.random.default_rng(0)
    lengths = ensembl_genes(37).groupby("chrom")["end"].max()[list(map(str, range(1, 23)))].to_numpy()
    ends = np.r_[0, np.round(VARIANTS * lengths.cumsum() / lengths.sum())].astype(int)
    # Real rs numbers follow no order. These are above every real one that tells the build.
    numbers = 200_000_000 + rng.permutation(VARIANTS)
    studied = rng.permutation(VARIANTS) < ROWS
    dosages = genotypes(_TILE, PEOPLE, rng)
    codes = np.pad(np.array([3, 2, 0], dtype=np.uint8)[dosages], ((0, 0), (0, -PEOPLE % 4)))
    packed = codes[:, ::4] | codes[:, 1::4] << 2 | codes[:, 2::4] << 4 | codes[:, 3::4] << 6
    scores, frequency = stats.zscore(dosages, axis=1) / np.sqrt(PEOPLE), dosages.mean(axis=1) / 2

    (folder / f"{PANEL}.fam").write_text(
        "".join(f"sim{k} sim{k} 0 0 0 -9\n" for k in range(PEOPLE)), encoding="utf-8"
    )
    with (
        (folder / f"{PANEL}.bed").open("wb") as bed,
        (folder / f"{PANEL}.bim").open("wb") as bim,
        gzip.open(folder / SUMSTATS, "wb", compresslevel=1) as sumstats,
    ):
        bed.write(MAGIC)
        sumstats.write(b"CHR\tSNP\tPOS\tA1\tA2\tN\tAF1\tBETA\tSE\tP\n")
        for chrom in chromosomes:
            own = slice(ends[chrom - 1], ends[chrom])
            variants = _variants(chrom, int(lengths[chrom - 1]), numbers[own], rng)
            _write(variants, bim)
            for start in range(0, len(variants), _TILE):
                part, rows = variants.slice(start, _TILE), np.flatnonzero(studied[own][start : start + _TILE])
                bed.write(packed[: len(part)].tobytes())
                z = (scores @ rng.standard_normal(PEOPLE))[rows]
                _write(_results(part.take(rows), z, frequency[rows]), sumstats)


def _variants(chrom: int, length: int, numbers: Array, rng: np.random.Generator) -> pa.Table:
    """The lines of a .bim. A few have dbSNP's ID and position, by which the build is known."""
    size, markers = len(numbers), build_markers().query(f"chrom == '{chrom}'")
    pos = np.r_[markers["pos37"], rng.integers(1, length, size - len(markers))]
    numbers = np.r_[markers["id"].str[2:].astype(int), numbers[len(markers) :]]
    order, first = np.argsort(pos), rng.integers(4, size=size)
    return pa.table(
        {
            "chrom": np.full(size, chrom),
            "id": pc.binary_join_element_wise("rs", pa.array(numbers[order]).cast(pa.string()), ""),
            "cm": np.zeros(size, int),
            "pos": pos[order],
            "a1": _BASES.take(first),
            "a2": _BASES.take((first + rng.integers(1, 4, size)) % 4),
        }
    )


def _results(variants: pa.Table, z: Array, frequency: Array) -> pa.Table:
    """As fastGWA writes them."""
    people = 400_000
    se = 1 / np.sqrt(2 * people * frequency * (1 - frequency))
    numbers = {"af": frequency, "beta": z * se, "se": se, "p": special.erfc(np.abs(z) / np.sqrt(2))}
    columns = {name: variants[name] for name in ("chrom", "id", "pos", "a1", "a2")}
    columns["n"] = np.full(len(z), people)
    return pa.table(columns | {name: pd.array(values, "float32") for name, values in numbers.items()})


def _write(table: pa.Table, file: IO[bytes] | gzip.GzipFile) -> None:
    text = pa.BufferOutputStream()
    csv.write_csv(table, text, csv.WriteOptions(include_header=False, delimiter="\t", quoting_style="none"))
    file.write(text.getvalue())
