"""False positives of gene tests in inflated studies and for skewed traits, with and without a remedy."""

import io
import math
import warnings

import numpy as np
import pandas as pd

import gfisher_core as gf
from benchmarks.enrichment import Genome
from benchmarks.real_ld import FOLDER
from gfisher_core import genes
from gfisher_core.genes.genomic_control import deflated, inflation_notes
from gfisher_core.genes.skewness import normal_scores
from gfisher_core.inputs.evidence import two_sided_log_p
from gfisher_core.io.source.packing import Upload

GENE_LEVEL = 2.5e-6
LEVELS = (1e-2, 1e-4, GENE_LEVEL)
STUDIES = 200
PEOPLE, VARIANTS, SHUFFLES = 2000, 12, 4_000_000


def inflated_studies(rng: np.random.Generator) -> None:
    """Null studies on real LD whose χ² values are all multiplied by one factor.

    With one degree of freedom a gene's tail is exact, so only the inflation moves the ratio.
    """
    genome = Genome(df=1)
    z = genome.ld.z("null", STUDIES, rng).astype(float)
    print(f"{STUDIES} null studies of {len(genome.sizes):,} genes. Ratios at {LEVELS[1:]}:")
    # No sum below its mean plus 3.7 standard deviations has p < 1e-4, so only the others need their tail.
    floors = genome.sizes + 3.7 * np.array(
        [np.linalg.norm(genome.ld.corr(rows)) for rows in genome.members]
    ) * math.sqrt(2)

    def ratios(scores: np.ndarray) -> list[float]:
        sums = np.array([(scores[rows] ** 2).sum(axis=0) for rows in genome.members])
        log_p = np.array(
            [
                genome.nulls[gene].logsf(sums[gene, study])
                for gene, study in np.argwhere(sums > floors[:, None])
            ]
        )
        return [round(float((log_p < math.log(level)).sum()) / sums.size / level, 2) for level in LEVELS[1:]]

    for factor in (1.0, 1.1, 1.2):
        given = z * math.sqrt(factor)
        log_p = two_sided_log_p(given)
        warned = np.mean([inflation_notes(each, None)[0].level == "warning" for each in log_p.T])
        divided = deflated(pd.DataFrame({"log_p": log_p.ravel(), "z": given.ravel()}), factor)
        plain, remedied = ratios(given), ratios(divided["z"].to_numpy().reshape(z.shape))
        print(f"  inflation {factor}: {plain}, warned of in {warned:.0%}; with the intercept {remedied}")


def skewed_traits(rng: np.random.Generator) -> None:
    """One gene of rare variants and one trait, whose values are dealt to the carriers again and again."""
    dosages = rng.binomial(2, rng.uniform(0.002, 0.01, VARIANTS), (PEOPLE, VARIANTS))
    carriers, normal = dosages.any(axis=1), rng.standard_normal(PEOPLE)
    critical = gf.null_distribution(np.corrcoef(dosages.T), rng=0).isf(np.array(LEVELS))
    print(f"{VARIANTS} rare variants in {PEOPLE:,} people, over {SHUFFLES:,} traits. Ratios at {LEVELS}:")
    scale = (1 / np.linalg.norm(dosages - dosages.mean(axis=0), axis=0)).astype(np.float32)
    for name, trait in {"normal": normal, "log-normal": np.exp(normal)}.items():
        for transformed in (False, True)[: 1 + (name != "normal")]:
            values = normal_scores(trait) if transformed else trait
            values, hits = ((values - values.mean()) / values.std(ddof=1)).astype(np.float32), np.zeros(3)
            # The people who carry no variant are so many that their part of each score is normal.
            weights = (dosages[carriers] - dosages.mean(axis=0)).astype(np.float32) * scale
            rest = (-dosages.mean(axis=0) * scale * math.sqrt((~carriers).sum())).astype(np.float32)
            for _ in range(SHUFFLES // 50_000):
                z = values[rng.integers(PEOPLE, size=(50_000, carriers.sum()), dtype=np.int16)] @ weights
                z += rng.standard_normal((50_000, 1), np.float32) * rest
                hits += (-2 * two_sided_log_p(z).sum(axis=1)[:, None] > critical).sum(axis=0)
            ratios = (hits / SHUFFLES / LEVELS).round(2).tolist()
            label = f"{name}{', transformed' if transformed else ''}"
            print(
                f"  {label}: {ratios}, "
                f"{'warned of' if _warned(dosages, trait, transformed) else 'no warning'}"
            )


def _warned(dosages: np.ndarray, trait: np.ndarray, transformed: bool) -> bool:
    text = io.StringIO()
    pd.DataFrame(dosages).add_prefix("rs").assign(trait=trait).to_csv(text, index=False)
    with warnings.catch_warnings(action="ignore"):
        file = Upload("people.csv", text.getvalue().encode())
        evidence, _ = genes.individual_inputs(file, trait="trait", inverse_normal=transformed)
    return any(note.code == "skewed-trait" for note in evidence.notes)


def run() -> None:
    rng = np.random.default_rng(20)
    skewed_traits(rng)
    if FOLDER.is_dir():
        inflated_studies(rng)
    else:
        print("The inflated studies were skipped: the public data are absent.")
