"""Simulated traits on the real LD of ../shared/data/eur: chromosomes 17 to 22 of 343 Europeans."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

from benchmarks.reference import DATA
from gfisher_core import genes
from gfisher_core.arrays import Array

FOLDER = DATA / "eur"
PANEL = FOLDER / "eur.@"
TRAITS = {"null": (0.0, 1.0), "sparse": (0.3, 0.002), "polygenic": (0.5, 0.05), "like height": (2.5, 0.01)}
"""Each kind of trait, with the excess of its mean χ² over 1 and its share of causal variants."""
_KNOT_SPACING = 4e6


class RealLD:
    """Draws z-scores whose correlation is the panel's, tapered to 0 over a few megabases.

    A few hundred people would otherwise put a chance correlation between any two variants of a chromosome.
    """

    def __init__(self) -> None:
        panel = genes.read_panel(PANEL)
        self.variants = panel.variants
        dosages = panel.genotypes.read(np.arange(len(self.variants))).astype(np.float32)
        dosages[dosages < 0] = np.nan
        dosages = np.nan_to_num(dosages - np.nanmean(dosages, axis=1, keepdims=True))
        self._unit = dosages / np.maximum(np.linalg.norm(dosages, axis=1, keepdims=True), 1e-6)
        place = (self.variants["chrom"].astype(int) * 1e9 + self.variants["pos"]).to_numpy() / _KNOT_SPACING
        self._knots = []
        for knot in np.union1d(np.floor(place), np.ceil(place)):
            rows = np.flatnonzero(np.abs(place - knot) < 1)
            self._knots.append((rows, np.cos(np.pi / 2 * (place[rows] - knot)).astype(np.float32)[:, None]))

    def z(self, trait: str, count: int, rng: np.random.Generator, enriched: Array | None = None) -> Array:
        """Return a column of z-scores for each of `count` traits. `enriched` scales effects' variances."""
        excess, share = TRAITS[trait]
        shape = (len(self._unit), count)
        effects = rng.standard_normal(shape, np.float32) * (rng.random(shape, np.float32) < share)
        if enriched is not None:
            effects *= np.sqrt(enriched).astype(np.float32)
        signal, noise = np.zeros(shape, np.float32), np.zeros(shape, np.float32)
        for rows, taper in self._knots:
            block = self._unit[rows] * taper
            signal[rows] += block @ (block.T @ effects[rows])
            noise[rows] += block @ rng.standard_normal((block.shape[1], count), np.float32)
        return noise + signal * np.sqrt(excess / (signal**2).mean(axis=0))

    def corr(self, rows: Array) -> Array:
        """Return the panel's LD of some variants. One that does not vary is independent of the others."""
        unit = self._unit[rows].astype(float)
        unit /= np.maximum(np.linalg.norm(unit, axis=1, keepdims=True), 1e-6)
        corr = (unit @ unit.T).clip(-1, 1)
        np.fill_diagonal(corr, 1.0)
        return corr

    def write(self, path: Path, z: Array) -> Path:
        """Write one trait's summary statistics."""
        columns = {"id": "SNP", "chrom": "CHR", "pos": "POS", "allele1": "A1", "allele2": "A2"}
        table: pd.DataFrame = self.variants[list(columns)].rename(columns=columns)
        table = table.astype({"POS": int}).assign(Z=z, P=2 * stats.norm.sf(np.abs(z.astype(float))))
        table.to_csv(path, sep="\t", index=False, float_format="%.6g", encoding="utf-8")
        return path
