import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import gfisher_core as gf
from gfisher_core import genes
from gfisher_core.genes import example, ld
from gfisher_core.genes.scan import Scan
from gfisher_core.genes.variants import gene_study
from gfisher_core.inference.options import Options
from gfisher_core.io.source.packing import Upload
from gfisher_core.scans.multiple_testing import bonferroni, false_discovery, inflation, null_quantiles


def test_each_gene_is_the_test_of_its_own_variants(cohort):
    rows = cohort.rows()
    for k, gene in enumerate("ABCDEF"):
        part = slice(10 * k, 10 * k + 10)
        corr = np.corrcoef(cohort.dosages[:, part].T)
        assert rows.loc[gene, "n"] == 10  # Both ends are inside.
        assert rows.loc[gene, "statistic"] == pytest.approx(cohort.fisher(part))
        for method in ("hybrid", "brown"):
            alone = gf.combine(z=cohort.z[part], corr=corr, method=method)
            assert rows.loc[gene, f"log10_p_{method}"] == pytest.approx(alone.log10_pvalue)


@pytest.mark.slow
@pytest.mark.parametrize(("df", "sides"), [(2, 2), (0.2, 2), (2, 1)])
def test_every_gene_gets_its_true_tail(cohort, df, sides):
    rows, rng = cohort.rows(df=df, sides=sides, target_error=0.01), np.random.default_rng(0)
    assert set(rows["method"]) == {"precise"} and not rows["note"].any()
    assert rows["rel_error"].between(1e-4, 0.0105).all()
    minor = stats.zscore(cohort.dosages) * np.where(cohort.dosages.mean(axis=0) > 1, -1, 1)
    for k, gene in enumerate("ABCDEF"):
        if rows.loc[gene, "p"] > 0.05:
            z = rng.multivariate_normal(np.zeros(10), np.corrcoef(minor[:, 10 * k : 10 * k + 10].T), 20_000)
            p = stats.norm.sf(z) if sides == 1 else 2 * stats.norm.sf(np.abs(z))
            share = (stats.chi2.isf(p, df).sum(axis=1) > rows.loc[gene, "statistic"]).mean()
            error = math.hypot(rows.loc[gene, "rel_error"], math.sqrt((1 / share - 1) / len(z)))
            assert rows.loc[gene, "p"] == pytest.approx(share, rel=3 * error)
    assert (rows["p"] > 0.05).sum() >= 3
    assert set(cohort.rows(method="brown")["method"]) == {"brown"}


@pytest.mark.slow
def test_a_gene_s_answer_does_not_depend_on_workers_or_on_other_genes(cohort):
    alone = cohort.rows(method="precise")
    pd.testing.assert_frame_equal(cohort.rows(method="precise", workers=2), alone, rtol=1e-9)
    assert cohort.rows(method="precise", rng=1).loc["B", "p"] != alone.loc["B", "p"]
    report = genes.examine_gene("b", *cohort.files(), methods=["brown"], target_error=0.03)
    assert report.result.log10_pvalue == pytest.approx(alone.loc["B", "log10_p"], rel=1e-9)
    cohort.genes = cohort.genes.iloc[[3, 1]]
    assert cohort.rows(method="precise").loc["B", "p"] == alone.loc["B", "p"]


def test_window_region_fixed_windows_and_sets(cohort):
    assert cohort.rows(window_kb=0.2)["n"].tolist() == [12, 14, 14, 14, 14, 12]
    assert cohort.rows(window_kb=0.099)["n"].tolist() == [10] * 6
    sumstats, panel, _ = cohort.files()
    region = genes.scan_genes(sumstats, panel, region="chr1:2,100–2,500").table
    assert region[["gene", "n"]].to_numpy().tolist() == [["1:2100-2500", 5]]
    windows = genes.scan_genes(sumstats, panel, fixed_kb=2.5, method="brown").table
    assert windows[["start", "end", "n"]].to_numpy().tolist() == [
        [1, 2500, 25],
        [2501, 5000, 25],
        [5001, 7500, 10],
    ]
    scan = genes.scan_genes(sumstats, panel, Upload("s.gmt", b"S\t\trs40\trs2\tabsent\nT\t\tabsent\n"))
    assert scan.table["statistic"].tolist() == pytest.approx([cohort.fisher([2, 40])])
    assert "2 members with no matched variant" in str(scan.notes) and "matched variant: T" in str(scan.notes)


def test_frequency_range_prefers_the_study_s_frequencies(cohort):
    frequency = cohort.dosages.mean(axis=0) / 2
    common = np.minimum(frequency, 1 - frequency) >= 0.3
    scan = cohort.scan(maf=(0.3, 0.5))
    assert scan.table["n"].tolist() == common.reshape(6, 10).sum(axis=1).tolist()
    assert scan.lost == {"outside the frequency range": (~common).sum()}
    cohort.sumstats["EAF"] = np.tile([0.95, 0.2, 0.05, 0.001, 0.5], 12)
    assert cohort.rows(maf=(0.005, 0.05))["n"].tolist() == [4] * 6


def test_weights_and_degrees_of_freedom(cohort):
    p, maf = 2 * stats.norm.sf(np.abs(cohort.z[:10])), np.linspace(0.01, 0.1, 10)
    cohort.sumstats = cohort.sumstats.assign(EAF=np.tile(1 - maf, 6), score=np.tile(np.arange(10.0), 6))
    cohort.sumstats["d"] = np.tile(np.arange(1, 11), 6)
    for options, terms, weights in [
        ({"weights": (1, 25)}, -2 * np.log(p), stats.beta.pdf(maf, 1, 25)),
        ({"weights": "score", "df": 1}, cohort.z[1:10] ** 2, np.arange(1, 10)),
        ({"df": "d"}, stats.chi2.isf(p, np.arange(1, 11)), np.ones(10)),
    ]:
        found = cohort.rows(method="hybrid", **options).loc["A", "statistic"]
        assert found == pytest.approx(terms @ weights / weights.mean())


def test_omnibus(cohort):
    corr = np.corrcoef(cohort.dosages[:, :10].T)
    for rule in ("cauchy", "minp"):
        alone = gf.omnibus(z=cohort.z[:10], corr=corr, rule=rule, method="hybrid")
        rows = cohort.rows(omnibus=rule, method="hybrid")
        assert rows.loc["A", "p"] == pytest.approx(alone.pvalue) and not rows["note"].any()


def test_missing_genotypes_do_not_shrink_ld(cohort):
    cohort.dosages[:, 1] = cohort.dosages[:, 0]
    cohort.dosages[:30, 0] = cohort.dosages[30:60, 1] = cohort.dosages[:5, 12] = np.nan
    cohort.dosages[:70, 20] = np.nan
    scan = cohort.scan()
    assert np.abs(scan.examine("A", []).matrix).to_numpy() == pytest.approx(
        pd.DataFrame(cohort.dosages[:, :10]).corr().abs().to_numpy()
    )
    assert scan.table["p"].notna().all() and scan.lost == {"missing in most of the panel": 1}
    assert "missing genotypes of 3 variants" in str(scan.notes)


def test_a_failed_gene_gives_its_reason_and_the_scan_goes_on(cohort, monkeypatch):
    cohort.dosages[:, :10] = 2
    cohort.dosages[:, 20] = 1
    cohort.sumstats["score"] = np.where(np.arange(60) == 35, -1, 1)
    real = ld._correlation

    def correlation(calls, sign):
        if len(sign) == 9:
            raise MemoryError("no room")
        return real(calls, sign)

    monkeypatch.setattr(ld, "_correlation", correlation)
    scan = cohort.scan(weights="score")
    rows = scan.table.set_index("gene")
    assert "no variation in the panel: 10" in rows.loc["A", "note"]
    assert "not enough memory" in rows.loc["C", "note"] and "weight of -1" in rows.loc["D", "note"]
    assert rows.dropna(subset="p").index.tolist() == ["B", "E", "F"]
    assert rows.loc["B", "bonferroni"] == pytest.approx(3 * rows.loc["B", "p"])


def test_a_large_panel_is_read_in_blocks(cohort, monkeypatch):
    whole = cohort.rows(method="hybrid", maf=(0.25, 0.5))
    monkeypatch.setattr(ld, "BLOCK_GENOTYPES", 400)
    pd.testing.assert_frame_equal(cohort.rows(method="hybrid", maf=(0.25, 0.5)), whole)
    monkeypatch.setattr(ld, "MOST_GENOTYPES", 1000)
    assert cohort.rows()["note"].str.contains("more than 1,000 genotypes").all()


def test_a_panel_that_vanishes_ends_the_scan(cohort):
    scan = Scan(gene_study(*cohort.files(), Options()))
    (cohort.folder / "panel.bed").unlink()
    with pytest.raises(gf.InputError, match="same path"):
        list(scan.run(workers=1))


def test_a_stopped_scan_says_so_and_can_go_on(cohort):
    scan = Scan(gene_study(*cohort.files(), Options(target_error=0.03)))
    assert scan.table.empty
    run = scan.run(workers=1)
    assert next(run) == 4
    run.close()
    assert "Warning: only 4 of 6 genes" in str(scan.notes)
    assert scan.table["bonferroni"][1] == pytest.approx(6 * scan.table["p"][1])
    assert list(scan.run(workers=1)) == [6]
    pd.testing.assert_frame_equal(scan.table, cohort.scan().table)


def test_a_p_value_below_a_double_keeps_its_value(cohort):
    cohort.sumstats = cohort.panel.assign(P=["3e-412", *["0.5"] * 59])
    cohort.genes.loc[0, "end"] = 100
    row = cohort.scan().for_export().iloc[0]
    assert (row["p"], row["bonferroni"], row["fdr"]) == ("3.00000e-412", "1.80000e-411", "1.80000e-411")


def test_filtered_summary_statistics_get_a_warning_but_a_strong_gene_does_not(cohort):
    cohort.sumstats.loc[10:19, "Z"] = 3.0
    assert "Warning" not in str(cohort.scan().notes)
    cohort.sumstats["Z"] = 2.1
    assert "filtered for significance" in str(cohort.scan().notes)


@pytest.mark.parametrize(
    ("options", "says"),
    [
        ({"window_kb": -1}, "window"),
        ({"maf": (0.3, 0.1)}, "frequency range"),
        ({"weights": (0, 25)}, "Beta"),
        ({"weights": "SNP"}, "column of numbers"),
        ({"weights": "nothing"}, "no column"),
        ({"df": math.nan}, "df"),
        ({"sides": 1, "method": "hybrid"}, "two-sided"),
        ({"omnibus": "cauchy", "df": "Z"}, "omnibus"),
        ({"region": "1:1-100"}, "exactly one way"),
        ({"rng": -1}, "seed"),
        ({"workers": 0}, "workers"),
    ],
)
def test_bad_options_are_refused(cohort, options, says):
    with pytest.raises(gf.InputError, match=says):
        cohort.scan(**options)


def test_an_unknown_gene_gets_a_suggestion():
    with pytest.raises(gf.InputError, match="Did you mean SIM317"):
        genes.examine_gene("SIM3177", example.SUMSTATS, example.PANEL, example.GENES)


def test_corrections_agree_with_scipy():
    p = np.random.default_rng(0).random(200) ** 3
    logs = np.r_[np.log10(p), np.nan]
    assert 10 ** false_discovery(logs, 200)[:-1] == pytest.approx(stats.false_discovery_control(p))
    assert 10 ** false_discovery(logs, 300)[:-1] == pytest.approx(
        stats.false_discovery_control(np.r_[p, np.ones(100)])[:200]
    )
    assert 10 ** bonferroni(logs, 200)[:-1] == pytest.approx(np.minimum(200 * p, 1))
    assert np.isnan(false_discovery(logs, 200)[-1])


def test_inflation_recovers_a_known_factor():
    chi2 = stats.chi2.isf(np.linspace(0, 1, 20_001)[1:-1], 1)
    assert inflation(np.log10(stats.chi2.sf(1.3 * chi2, 1))) == pytest.approx(1.3, rel=0.002)
    assert 10 ** null_quantiles(10).iloc[0].to_numpy() == pytest.approx(
        1 - np.array([0.5, 0.975, 0.025]) ** 0.1
    )


def test_the_example_finds_its_causal_genes():
    table = genes.scan_genes(example.SUMSTATS, example.PANEL, example.GENES, workers=1).table
    truth = pd.read_table(example.GENES).query("causal == 'yes'")["gene"]
    found = table["gene"][table["bonferroni"] < 0.05]
    assert len(found) >= 3 and found.isin(truth).all()


def test_chromosome_22(shared):
    folder = shared / "data" / "chr22"
    scan = genes.scan_genes(folder / "height.fastGWA.gz", folder / "panel", folder / "genes.tsv")
    expected = pd.read_csv(shared / "reference" / "chr22_genes.csv").set_index("gene_id")
    found = scan.table.set_index("gene_id")
    assert found.index.tolist() == expected.index.tolist() and len(found) == 399
    assert found[["gene", "n"]].to_numpy().tolist() == expected[["gene", "n"]].to_numpy().tolist()
    assert found["statistic"].to_numpy() == pytest.approx(expected["statistic"].to_numpy(), abs=1e-4)
    assert (found["p"] / expected["true_p"] - 1).abs().max() < 0.05
    syn3 = found.set_index("gene").loc["SYN3"]
    assert syn3["log10_p"] == pytest.approx(math.log10(2.3e-17), abs=0.04)
    assert syn3["log10_p_hybrid"] == pytest.approx(-19, abs=0.05)
    assert syn3["log10_p_brown"] == pytest.approx(math.log10(7e-36), rel=0.005)
    assert [note.code for note in scan.notes if note.level == "warning"] == ["inflation"]
    passed = found[found["p"] < 2.5e-6].set_index("gene")
    assert (len(passed), passed["locus"].nunique()) == (36, 15)
    conditional = 10 ** passed["log10_p_conditional"]
    assert (conditional < 2.5e-6).sum() == 18
    assert conditional[["SMC1B", "MAFF", "KLHL22"]].tolist() == pytest.approx([0.08, 0.08, 0.2], rel=0.15)
