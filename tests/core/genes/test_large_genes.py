"""Genes with more variants than the panel has people, which are tested from their genotypes."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import gfisher_core as gf
from benchmarks.genes import genotypes, write_genome
from gfisher_core import genes
from gfisher_core.genes import ld
from gfisher_core.inputs import loadings
from gfisher_core.inputs.correlation import FactoredCorrelation
from gfisher_core.notes import has_code


def simulate(folder, sizes, people, inflation=1.0):
    write_genome(folder, np.array(sizes), np.random.default_rng(1), people, inflation)
    return folder / "sumstats.tsv", folder / "panel", folder / "genes.csv"


@pytest.fixture
def wide(cohort):
    """One gene of 60 variants in 24 people."""
    cohort.dosages = cohort.dosages[:24]
    cohort.genes = cohort.genes[:1].assign(end=10_000)
    cohort.sumstats["score"] = np.arange(60.0) % 7
    return cohort


@pytest.mark.slow
@pytest.mark.parametrize("scale", [0.7, 2])
@pytest.mark.parametrize(
    "options", [{}, {"df": 1}, {"df": 0.3}, {"sides": 1}, {"df": math.inf}, {"weights": "score"}], ids=str
)
def test_genotypes_give_the_answer_of_their_matrix(wide, options, scale, monkeypatch):
    monkeypatch.setattr(loadings, "_BLOCK_CELLS", 500)
    wide.sumstats["Z"] *= scale
    report = genes.examine_gene("A", *wide.files(), methods=[], **options)
    assert isinstance(report.correlation, FactoredCorrelation)
    dosages = wide.dosages[:, (report.members["left_out"] == "").to_numpy()]
    corr = np.corrcoef((dosages * np.where(dosages.mean(axis=0) > 1, -1, 1)).T)
    assert np.abs(report.matrix.to_numpy()) == pytest.approx(np.abs(corr))
    keywords = {name: value for name, value in options.items() if name != "weights"}
    direct = gf.combine(report.evidence, corr, rng=5, **keywords)
    error = math.hypot(direct.rel_error, report.result.rel_error)
    assert report.result.log10_pvalue == pytest.approx(direct.log10_pvalue, abs=1.5 * error + 1e-9)


def test_one_answer_in_a_scan_alone_and_in_combine(wide):
    scan = wide.scan()
    report = scan.examine("A", ["hybrid"])
    again = gf.combine(report.evidence, report.correlation, rng=report.options.seed, target_error=0.03)
    assert scan.table["log10_p"].item() == report.result.log10_pvalue == again.log10_pvalue


def test_a_gene_too_large_for_a_matrix_has_its_true_tail(tmp_path):
    scan = genes.scan_genes(*simulate(tmp_path, [12_400, 5], 21), workers=1)
    row, report = scan.table.iloc[0], scan.examine(0)
    assert row["n"] > 12_000 and np.isnan(row["log10_p_hybrid"]) and has_code(scan.notes, "not-compared")
    assert "whole matrix" in report.failures["hybrid"] and "values" not in vars(report.correlation)
    calls = genes.read_panel(tmp_path / "panel").genotypes.read(np.arange(12_400))
    unit = stats.zscore(calls[np.ptp(calls, axis=1) > 0], axis=1) / math.sqrt(21)
    z = np.abs(unit @ np.random.default_rng(0).standard_normal((21, 600)))
    share = (-2 * np.log(2 * stats.norm.sf(z)).sum(axis=0) > row["statistic"]).mean()
    assert row["p"] == pytest.approx(share, abs=0.06)


def test_copies_of_one_variant_have_its_p_value(wide):
    wide.dosages[:] = wide.dosages[:, :1]
    wide.sumstats["Z"] = 5.0
    assert wide.rows().loc["A", "p"] == pytest.approx(2 * stats.norm.sf(5))


@pytest.mark.slow
@pytest.mark.parametrize(("df", "inflation"), [(2, 1), (2, 3), (0.7, 1), (3, 1), (0.2, 1)])
def test_the_comparison_columns_are_those_of_the_methods(tmp_path, df, inflation):
    files = simulate(tmp_path, [70, 90, 150, 300] * 5, 100, inflation)
    options = {"df": df, "weights": (1, 5), "workers": 1, "target_error": 0.05}
    table = genes.scan_genes(*files, **options).table
    for method in ("hybrid", "brown"):
        alone = genes.scan_genes(*files, method=method, **options).table["log10_p"]
        assert (table[f"log10_p_{method}"] - alone).abs().max() < 0.01


@pytest.mark.parametrize(("missing", "level"), [(0.002, "info"), (0.1, "warning")])
def test_gaps_in_a_large_gene_are_predicted_and_named(missing, level, monkeypatch):
    monkeypatch.setattr(ld, "MOST_PAIRWISE", 100)
    rng = np.random.default_rng(0)
    whole = genotypes(300, 400, rng).astype(np.int8)
    calls = np.where(rng.random(whole.shape) < missing, -127, whole).astype(np.int8)
    corr, truth = ld._correlation(ld.Calls.of(calls), np.ones(300)), np.corrcoef(whole)
    assert [(note.code, note.level) for note in corr.notes] == [("gaps-predicted", level)]
    by_mean = pd.DataFrame(np.where(calls < 0, np.nan, calls).T).pipe(
        lambda frame: frame.fillna(frame.mean())
    )
    copies = (truth > 0.999) & ~np.eye(300, dtype=bool)
    assert 1 - corr.values[copies].mean() < (1 - by_mean.corr().to_numpy()[copies].mean()) / 3
