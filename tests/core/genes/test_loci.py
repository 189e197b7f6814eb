"""Loci, conditional tests, the intercept, the choice of allele, and skewed traits."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from gfisher_core import genes
from gfisher_core.cli import main
from gfisher_core.errors import InputError
from gfisher_core.genes import example
from gfisher_core.genes.genomic_control import inflation_notes
from gfisher_core.genes.regions import clusters
from gfisher_core.io.source.packing import Upload
from gfisher_core.report.genes import gene_report, scan_report


def warnings_of(notes):
    return [note.code for note in notes if note.level == "warning"]


@pytest.fixture
def shared_signal(cohort):
    """One causal variant at the end of gene B, whose LD reaches into C, and another in F."""
    corr = np.corrcoef(cohort.dosages.T)
    noise = stats.zscore(cohort.dosages).T @ np.random.default_rng(2).standard_normal(120) / math.sqrt(120)
    cohort.z = noise + 16 * corr[19] + 10 * corr[55]
    cohort.sumstats["Z"] = cohort.z
    return cohort


def by_regression(cohort, variants, leads):
    """Fisher's p-value of the residual z-scores, by plain simulation."""
    corr = np.corrcoef(cohort.dosages.T)
    slopes = np.linalg.solve(corr[np.ix_(leads, leads)], corr[np.ix_(leads, variants)]).T
    left = corr[np.ix_(variants, variants)] - slopes @ corr[np.ix_(leads, variants)]
    kept = left.diagonal() >= 0.1
    z = (cohort.z[variants] - slopes @ cohort.z[leads])[kept]
    draws = np.random.default_rng(0).multivariate_normal(np.zeros(len(z)), left[np.ix_(kept, kept)], 100_000)
    terms = stats.norm.logsf(np.abs(np.vstack([z, draws])) / np.sqrt(left.diagonal()[kept])).sum(axis=1)
    return np.mean(terms[1:] <= terms[0])


def test_a_neighbours_signal_goes_and_an_independent_one_stays(shared_signal):
    scan = shared_signal.scan(target_error=0.01)
    rows = scan.table.set_index("gene")
    assert rows["log10_p"][["B", "C", "F"]].max() < -6
    assert rows["locus"][["B", "C", "F"]].tolist() == [1, 1, 1]
    assert rows["log10_p_conditional"]["B"] == rows["log10_p"]["B"]
    assert rows["log10_p_conditional"]["F"] < -6
    leads = [int(name[2:]) for name in scan.conditionals[2].given]
    assert 19 in leads
    expected = by_regression(shared_signal, np.arange(20, 30), leads)
    assert 10 ** rows["log10_p_conditional"]["C"] == pytest.approx(expected, rel=0.08)
    assert "genes in 1 locus are significant" in scan_report(scan).verdict.headline


def test_one_gene_alone_is_judged_and_conditioned_as_in_the_scan(shared_signal):
    scan = shared_signal.scan()
    alone = genes.examine_gene("C", *shared_signal.files(), methods=[], target_error=0.03)
    assert alone.conditional == scan.examine("C", []).conditional == scan.conditionals[2]
    assert warnings_of(alone.notes) == ["explained"]
    assert warnings_of(genes.examine_gene("B", *shared_signal.files(), methods=[]).notes) == []


def test_conditioning_does_not_depend_on_which_allele_the_study_counts(shared_signal):
    before = shared_signal.rows()["log10_p_conditional"]
    flipped = shared_signal.sumstats.index % 3 == 1
    shared_signal.sumstats.loc[flipped, ["A1", "A2"]] = ["G", "A"]
    shared_signal.sumstats.loc[flipped, "Z"] *= -1
    pd.testing.assert_series_equal(shared_signal.rows()["log10_p_conditional"], before)


def test_a_named_variant_is_conditioned_on(shared_signal):
    files = shared_signal.files()
    expected = by_regression(shared_signal, np.arange(20, 30), [19, 55])
    found = genes.examine_gene("C", *files, methods=[], condition=["RS19", "chr1:5600"])
    assert found.conditional.given == ("rs19", "rs55")
    assert 10**found.conditional.log10_p == pytest.approx(expected, rel=0.08)
    with pytest.raises(InputError, match="No matched variant is called 'rs999'"):
        genes.examine_gene("C", *files, methods=[], condition="rs999")


def test_without_signs_genes_are_grouped_and_the_notes_say_why_there_is_no_more(shared_signal):
    shared_signal.sumstats = shared_signal.panel.assign(P=2 * stats.norm.sf(np.abs(shared_signal.z)))
    scan = shared_signal.scan()
    assert scan.table["locus"].count() >= 3 and scan.table["log10_p_conditional"].isna().all()
    assert "no-conditioning" in [note.code for note in scan.notes]


def test_clusters_follow_the_longest_gene_and_end_with_the_chromosome():
    chrom, start, end = np.array([[0, 0, 0, 0, 1], [0, 5, 105, 200, 1], [100, 6, 110, 210, 2]])
    assert clusters(chrom, start, end, 10).tolist() == [0, 0, 0, 1, 2]


def test_the_intercept_divides_every_chi_square(cohort, tmp_path):
    expected = -2 * stats.chi2.logsf(cohort.z[10:20] ** 2 / 1.2, 1).sum()
    assert cohort.rows(intercept=1.2)["statistic"]["B"] == pytest.approx(expected)
    sumstats, panel, gene_file = cohort.files()
    flags = [f"--panel={panel}", f"--genes={gene_file}", f"--out={tmp_path / 'out.tsv'}", "--workers=1"]
    assert main(["genes", str(sumstats), *flags, "--intercept=1.2"]) == 0
    assert pd.read_table(tmp_path / "out.tsv")["statistic"][1] == pytest.approx(expected)
    with pytest.raises(InputError, match="intercept is 0"):
        cohort.scan(intercept=0)


def test_inflation_is_warned_of_and_chance_under_ld_is_not():
    def notes(factor, seed, copies):
        z = np.repeat(np.random.default_rng(seed).standard_normal(40_000 // copies), copies)
        return inflation_notes(math.log(2) + stats.norm.logsf(np.abs(z) * math.sqrt(factor)), None)

    assert warnings_of(notes(1.1, 0, 1)) == ["inflation"]
    assert sum(bool(warnings_of(notes(1.0, seed, 40))) for seed in range(60)) <= 2


def test_the_examples_get_no_warning():
    scan = genes.scan_genes(example.SUMSTATS, example.PANEL, example.GENES, workers=1)
    assert "inflation" in [note.code for note in scan.notes]
    assert warnings_of([*scan.notes, *genes.enrich(scan, example.PATHWAYS).notes]) == []
    assert warnings_of(genes.individual_inputs(example.INDIVIDUALS)[0].notes) == []


@pytest.mark.parametrize("allele", ["minor", "study", "matrix"])
def test_a_signed_test_adds_the_effects_of_the_chosen_allele(cohort, allele):
    flipped = cohort.sumstats.index % 3 == 1
    cohort.sumstats.loc[flipped, ["A1", "A2"]] = ["G", "A"]
    cohort.sumstats.loc[flipped, "Z"] *= -1
    turned = {"minor": cohort.dosages.mean(axis=0) > 1, "study": flipped, "matrix": np.zeros(60, bool)}
    sign = np.where(turned[allele], -1, 1)[:10]
    variance = sign @ np.corrcoef(cohort.dosages[:, :10].T) @ sign
    scan = cohort.scan(df=math.inf, sides=1, allele=allele)
    assert scan.table["p"][0] == pytest.approx(stats.norm.sf(sign @ cohort.z[:10] / math.sqrt(variance)))
    word = {"minor": "minor allele", "study": "study's effect", "matrix": "panel counts"}[allele]
    assert word in gene_report(scan.examine("A", []), scan.study, scan).verdict.conclusion


def people(trait, frequency=0.005):
    dosages = np.random.default_rng(4).binomial(2, frequency, (len(trait), 6))
    table = pd.DataFrame(dosages, columns=[f"rs{k}" for k in range(6)]).assign(trait=trait)
    return Upload("people.csv", table.to_csv(index=False).encode()), dosages


def test_a_skewed_trait_is_warned_of_only_with_rare_variants_and_without_the_transform():
    normal = np.random.default_rng(3).standard_normal(2000)

    def warned(file, **options):
        return warnings_of(genes.individual_inputs(file, trait="trait", **options)[0].notes)

    file, dosages = people(np.exp(normal))
    assert warned(file) == ["skewed-trait"]
    assert warned(file, inverse_normal=True) == warned(people(normal)[0]) == []
    assert warned(people(np.exp(normal), 0.3)[0]) == []
    scores = stats.norm.ppf((stats.rankdata(normal) - 0.5) / 2000)
    expected = [np.corrcoef(scores, column)[0, 1] * math.sqrt(1999) for column in dosages.T]
    assert genes.individual_inputs(file, trait="trait", inverse_normal=True)[0].z == pytest.approx(expected)
    assert warned(people(np.where(normal > 2, normal, 0))[0], inverse_normal=True) == ["skewed-trait"]
    with pytest.raises(InputError, match="binary"):
        warned(people((normal > 0).astype(int))[0], inverse_normal=True)
