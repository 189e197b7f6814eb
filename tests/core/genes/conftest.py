import numpy as np
import pandas as pd
import pytest
from bed_reader import to_bed
from scipy import stats

from gfisher_core import genes

PEOPLE, VARIANTS = 120, 60


class Cohort:
    """Sixty simulated variants in LD, 100 bases apart, and six genes of ten. Edit it, then scan it."""

    def __init__(self, folder):
        rng = np.random.default_rng(5)
        lags = np.abs(np.subtract.outer(np.arange(VARIANTS), np.arange(VARIANTS)))
        latent = rng.multivariate_normal(np.zeros(VARIANTS), 0.9**lags, (2, PEOPLE))
        self.folder = folder
        self.dosages = (latent > rng.uniform(-1, 1, VARIANTS)).sum(axis=0).astype(float)
        self.panel = pd.DataFrame(
            {"SNP": [f"rs{k}" for k in range(VARIANTS)], "CHR": "1", "A1": "A", "A2": "G"}
        )
        self.panel["POS"] = 100 * np.arange(1, VARIANTS + 1)
        self.z = stats.zscore(self.dosages).T @ rng.standard_normal(PEOPLE) / np.sqrt(PEOPLE)
        self.z[10:15] += 4.5
        self.sumstats = self.panel.assign(Z=self.z)
        starts = 1000 * np.arange(6) + 100
        self.genes = pd.DataFrame({"gene": list("ABCDEF"), "chr": "1", "start": starts, "end": starts + 900})

    def files(self):
        names = {"sid": "SNP", "chromosome": "CHR", "bp_position": "POS", "allele_1": "A1", "allele_2": "A2"}
        properties = {name: self.panel[column].tolist() for name, column in names.items()}
        to_bed(self.folder / "panel.bed", self.dosages, properties=properties)
        self.sumstats.to_csv(self.folder / "sumstats.tsv", sep="\t", index=False, na_rep="NA")
        self.genes.to_csv(self.folder / "genes.tsv", sep="\t", index=False)
        return self.folder / "sumstats.tsv", self.folder / "panel", self.folder / "genes.tsv"

    def scan(self, **options):
        return genes.scan_genes(*self.files(), **{"workers": 1, "target_error": 0.03, **options})

    def rows(self, **options):
        return self.scan(**options).table.set_index("gene")

    def fisher(self, variants):
        return -2 * np.log(2 * stats.norm.sf(np.abs(self.z[variants]))).sum()


@pytest.fixture
def cohort(tmp_path):
    return Cohort(tmp_path)
