"""Writes the simulated example study. Needs msprime: pip install 'gfisher[example]'."""

import msprime
import numpy as np
import pandas as pd
from bed_reader import to_bed
from scipy import stats

from gfisher_core.arrays import Array
from gfisher_core.genes import example

SEED = 2003
COHORT, PANEL, INDIVIDUALS = 6000, 400, 1000
CHROMOSOME_GENES = (58, 52, 46, 42, 36, 32, 28, 26)
SLOT = 60_000
"""Base pairs for each gene and the gap beside it."""
VARIANTS_PER_SLOT = 24
EXPLAINED = (0.014, 0.009, 0.007, 0.005, 0.0045, 0.004)
"""The share of the trait's variance that each causal gene explains, through three of its variants."""
SAMPLES, PATHWAYS = 100, 30
PATHWAY_EFFECTS = (0.6, 0.4, 0.3)
# With no time stamp, the same seed writes the same bytes.
GZIP = {"method": "gzip", "mtime": 0}


def main() -> None:
    rng = np.random.default_rng(SEED)
    pieces = [chromosome(number, count, rng) for number, count in enumerate(CHROMOSOME_GENES, start=1)]
    variants, genes = (pd.concat([piece[k] for piece in pieces], ignore_index=True) for k in (0, 1))
    dosages = np.concatenate([piece[2] for piece in pieces])
    genes.insert(0, "gene", [f"SIM{k:03}" for k in range(1, len(genes) + 1)])
    cohort, panel = dosages[:, :COHORT], dosages[:, COHORT:]

    inside = [
        np.flatnonzero((variants["CHR"] == gene.chr) & variants["POS"].between(gene.start, gene.end))
        for gene in genes.itertuples()
    ]
    causal = rng.choice(
        [k for k, rows in enumerate(inside) if len(rows) >= 14], len(EXPLAINED), replace=False
    )
    people = pd.DataFrame(
        {"age": rng.integers(30, 70, COHORT), "sex": rng.choice(["female", "male"], COHORT)}
    )
    trait = rng.standard_normal(COHORT) + 0.01 * people["age"] + 0.3 * (people["sex"] == "male")
    for gene, share in zip(causal, EXPLAINED, strict=True):
        burden = stats.zscore(cohort[rng.choice(inside[gene], 3, replace=False)], axis=1).sum(axis=0)
        trait += np.sqrt(share) * stats.zscore(burden)

    example.FOLDER.mkdir(exist_ok=True)
    genes.assign(causal=np.where(genes.index.isin(causal), "yes", "no")).to_csv(
        example.GENES, sep="\t", index=False
    )
    write_panel(variants, panel)
    write_sumstats(variants, cohort, trait.to_numpy())
    people.insert(0, "trait", trait.round(3))
    write_individuals(people, variants.iloc[inside[causal[0]]], cohort)
    write_pathways(genes["gene"].to_numpy(), rng)


def chromosome(number: int, count: int, rng: np.random.Generator) -> tuple[pd.DataFrame, pd.DataFrame, Array]:
    """Its variants, its genes, and everyone's copies of each variant's A1."""
    seed = int(rng.integers(1, 2**31))
    ancestry = msprime.sim_ancestry(
        COHORT + PANEL,
        sequence_length=count * SLOT,
        recombination_rate=2e-8,
        population_size=10_000,
        random_seed=seed,
    )
    mutated = msprime.sim_mutations(ancestry, rate=5e-9, random_seed=seed)
    rows, dosages = [], []
    for variant in mutated.variants():
        if len(variant.alleles) == 2 and 0.01 < variant.genotypes.mean() < 0.99:
            position = int(variant.site.position) + 1
            rows.append((number, position, f"sim{number}_{position}", *variant.alleles[::-1]))
            dosages.append(variant.genotypes.reshape(-1, 2).sum(axis=1, dtype=np.int8))
    kept = np.sort(rng.choice(len(rows), count * VARIANTS_PER_SLOT, replace=False))
    variants = pd.DataFrame(rows, columns=["CHR", "POS", "SNP", "A1", "A2"]).iloc[kept]
    lengths = rng.integers(SLOT // 4, SLOT - 2000, count)
    starts = SLOT * np.arange(count) + rng.integers(1, SLOT - lengths)
    return (
        variants,
        pd.DataFrame({"chr": number, "start": starts, "end": starts + lengths}),
        np.array(dosages)[kept],
    )


def write_panel(variants: pd.DataFrame, panel: Array) -> None:
    names = {"chromosome": "CHR", "sid": "SNP", "bp_position": "POS", "allele_1": "A1", "allele_2": "A2"}
    properties = {name: variants[column].tolist() for name, column in names.items()}
    properties["iid"] = [f"simulated{k}" for k in range(1, PANEL + 1)]
    to_bed(example.PANEL.with_suffix(".bed"), np.asfortranarray(panel.T), properties=properties)


def write_sumstats(variants: pd.DataFrame, cohort: Array, trait: Array) -> None:
    fits = [stats.linregress(dosages, trait) for dosages in cohort]
    table = variants.assign(
        N=COHORT,
        AF1=cohort.mean(axis=1) / 2,
        BETA=[fit.slope for fit in fits],
        SE=[fit.stderr for fit in fits],
        P=[fit.pvalue for fit in fits],
    )
    table.to_csv(example.SUMSTATS, sep="\t", index=False, float_format="%.4g", compression=GZIP)


def write_individuals(people: pd.DataFrame, variants: pd.DataFrame, cohort: Array) -> None:
    calls = {
        variant.SNP: np.array(
            [f"{variant.A2}/{variant.A2}", f"{variant.A1}/{variant.A2}", f"{variant.A1}/{variant.A1}"]
        )[cohort[row]]
        for row, variant in variants.iterrows()
    }
    people.assign(**calls).head(INDIVIDUALS).to_csv(example.INDIVIDUALS, index=False)


def write_pathways(genes: Array, rng: np.random.Generator) -> None:
    """A pathway's genes share a factor, and the first few factors also move the outcome."""
    home = rng.permutation(len(genes)) % PATHWAYS
    factors, loadings = rng.standard_normal((PATHWAYS, SAMPLES)), rng.uniform(0.4, 1.3, (len(genes), 1))
    expression = (8 + loadings * factors[home] + rng.standard_normal((len(genes), SAMPLES))).round(2)
    tied = rng.choice(PATHWAYS, len(PATHWAY_EFFECTS), replace=False)
    outcome = np.array(PATHWAY_EFFECTS) @ factors[tied] + 0.7 * rng.standard_normal(SAMPLES)
    samples = [f"sample{k}" for k in range(1, SAMPLES + 1)]
    table = pd.DataFrame(expression, index=pd.Index(genes, name="gene"), columns=samples)
    table.to_csv(example.EXPRESSION, sep="\t", compression=GZIP)
    p = pd.DataFrame({"gene": genes, "p": stats.pearsonr(expression, outcome, axis=1).pvalue})
    p.to_csv(example.GENE_P, sep="\t", index=False, float_format="%.4g")
    lines = [
        [f"SIM_PATHWAY_{k + 1:02}", f"simulated, {'causal' if k in tied else 'null'}", *genes[home == k]]
        for k in range(PATHWAYS)
    ]
    example.PATHWAYS.write_text("".join("\t".join(line) + "\n" for line in lines), encoding="utf-8")


if __name__ == "__main__":
    main()
