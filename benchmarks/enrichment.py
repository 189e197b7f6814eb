"""The competitive test on real LD with simulated traits: its false positives, its power and its speed."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse, special

import gfisher_core as gf
from benchmarks.real_ld import FOLDER, TRAITS, RealLD
from benchmarks.release import ROOT, python
from gfisher_core.arrays import Array
from gfisher_core.genes.competitive import CompetitiveTest
from gfisher_core.genes.ensembl import CODING, ensembl_genes
from gfisher_core.genes.regions import Window, members_by_place
from gfisher_core.inputs.evidence import two_sided_log_p

LEVELS = (0.05, 1e-3, 1e-4)
TRAITS_OF_A_KIND, SETS_OF_A_KIND = 40, 2500
PLANTED_GENES, PLANTED_FACTOR = 50, 4


class Genome:
    """The protein-coding genes with a 10 kb window, each with its null distribution.

    That is the hybrid's for Fisher's statistic, and the exact one for one degree of freedom.
    """

    def __init__(self, df: int = 2) -> None:
        method = "hybrid" if df == 2 else "precise"
        self.ld = RealLD()
        genes = ensembl_genes(37).query(f"biotype == '{CODING}'")
        members = members_by_place(Window.of(10).around(genes), self.ld.variants)
        self.genes = genes[[len(rows) > 0 for rows in members]].reset_index(drop=True)
        self.members = [rows for rows in members if len(rows)]
        self.sizes = np.array([len(rows) for rows in self.members], dtype=float)
        self.nulls = [gf.null_distribution(self.ld.corr(rows), df=df, method=method) for rows in self.members]

    def log_p(self, z: Array) -> Array:
        """Return a row of the genes' log p by Fisher's statistic for each column of z-scores."""
        terms = -2 * two_sided_log_p(z.astype(float))
        pairs = zip(self.nulls, self.members, strict=True)
        return np.array([null.logsf(terms[rows].sum(axis=0)) for null, rows in pairs]).T


def random_sets(sizes: Array, count: int, rng: np.random.Generator) -> dict[str, sparse.csr_array]:
    """Draw sets of each kind, without regard to any trait."""
    genes = len(sizes)

    def runs(number: int, length: int) -> Array:
        return (rng.integers(genes - length, size=(count, number, 1)) + np.arange(length)).reshape(count, -1)

    large = np.argpartition(rng.exponential(size=(count, genes)) / sizes, 100)[:, :100]
    kinds = {"10 random genes": runs(10, 1), "50 random genes": runs(50, 1), "100 large genes": large}
    kinds |= {"5 runs of 8": runs(5, 8), "1 run of 20, 20 others": np.hstack([runs(1, 20), runs(20, 1)])}
    kinds["20 runs of 3"] = runs(20, 3)
    return {name: _membership(members, genes) for name, members in kinds.items()}


def _membership(members: Array, genes: int) -> sparse.csr_array:
    rows = np.repeat(np.arange(len(members)), members.shape[1])
    return sparse.csr_array((np.ones(members.size), (rows, members.ravel())), (len(members), genes)).sign()


def false_positives(genome: Genome, rng: np.random.Generator) -> pd.DataFrame:
    """Return the ratios of the test, and those of the same score with a normal tail."""
    rows = []
    for trait in TRAITS:
        kinds = random_sets(genome.sizes, SETS_OF_A_KIND, rng)
        for log_p in genome.log_p(genome.ld.z(trait, TRAITS_OF_A_KIND, rng)):
            test = CompetitiveTest(genome.genes, log_p, genome.sizes)
            for kind, sets in kinds.items():
                found = test.test(sets)
                for tail, logs in (("GFisher", found.log_p), ("normal tail", special.log_ndtr(-found.z))):
                    rows += [(kind, trait, tail, a, np.mean(logs < np.log(a)) / a) for a in LEVELS]
    table = pd.DataFrame(rows, columns=["sets", "trait", "tail", "level", "ratio"])
    return table.pivot_table("ratio", ["sets", "trait"], ["tail", "level"], sort=False)


def power(genome: Genome, rng: np.random.Generator, trials: int = 100) -> None:
    planted = np.array([rng.choice(len(genome.sizes), PLANTED_GENES, replace=False) for _ in range(trials)])
    enriched = np.ones((len(genome.ld.variants), trials))
    for trial, chosen in enumerate(planted):
        enriched[np.concatenate([genome.members[gene] for gene in chosen]), trial] = PLANTED_FACTOR
    sets = _membership(planted, len(genome.sizes))
    for trait in ("polygenic", "like height"):
        found = [
            CompetitiveTest(genome.genes, log_p, genome.sizes).test(sets[[trial]])
            for trial, log_p in enumerate(genome.log_p(genome.ld.z(trait, trials, rng, enriched)))
        ]
        ours = np.array([each.log_p for each in found])
        normal = special.log_ndtr(-np.array([each.z for each in found]))
        shares = (
            f"{np.mean(ours < np.log(a)):.0%} ({np.mean(normal < np.log(a)):.0%}) at {a:g}" for a in LEVELS
        )
        print(f"  {trait}: {', '.join(shares)}")


def speed(rng: np.random.Generator) -> None:
    """Time the command on 18,000 genes with random p-values, in the Gene Ontology's sets."""
    genes = ensembl_genes(37).query(f"biotype == '{CODING}'").sample(18_000, random_state=0)
    with tempfile.TemporaryDirectory() as name:
        table, out = Path(name, "genes.tsv"), Path(name, "sets.tsv")
        genes[["gene_id"]].assign(p=rng.random(len(genes))).to_csv(table, sep="\t", index=False)
        cost = python(ROOT, "-m", "gfisher_core", "enrich", table, "--out", out)
        print(f"{len(pd.read_table(out)):,} sets on 18,000 genes: {cost.seconds:.1f} processor seconds")


def run() -> None:
    if not FOLDER.is_dir():
        print("Skipped: the public data are absent.")
        return
    genome, rng = Genome(), np.random.default_rng(2024)
    print(
        f"{len(genome.genes):,} genes; {TRAITS_OF_A_KIND} simulated traits and {SETS_OF_A_KIND:,} sets of a "
        "kind"
    )
    print(false_positives(genome, rng).round(2).to_string())
    print(f"Power for {PLANTED_GENES} genes with {PLANTED_FACTOR} times the effects' variance (normal tail):")
    power(genome, rng)
    speed(rng)
