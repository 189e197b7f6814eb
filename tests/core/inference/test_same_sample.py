"""The rotation test, the interval of a noisy matrix, and predicted directions."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import gfisher_core as gf
from benchmarks.same_sample import fisher, outcomes_of, p_values
from gfisher_core import genes
from gfisher_core.cli import main
from gfisher_core.inference.analysis import Analysis
from gfisher_core.inference.options import Options
from gfisher_core.inputs.correlation import as_correlation
from gfisher_core.inputs.evidence import as_evidence
from gfisher_core.report.python_code import reproduce
from gfisher_core.report.saved import dump_analysis

P, HALF = [0.012, 0.034, 0.004, 0.21, 0.048], gf.structure("equal", 5, 0.5)


def codes(result):
    return {note.code for note in result.notes}


@pytest.mark.parametrize(("people", "expected"), [(12, 3.05e-3), (30, 5.19e-3), (120, 5.86e-3)])
def test_the_command_gives_the_reference_values(people, expected, tmp_path, capsys):
    pd.DataFrame({"p": P}).to_csv(tmp_path / "p.csv", index=False)
    flags = ["--structure", "equal:0.5", "--sample-size", str(people), "--same-sample", "--json"]
    assert main(["combine", str(tmp_path / "p.csv"), *flags]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (
        found["pvalue"] == pytest.approx(expected, rel=4 * found["rel_error"]) and not found["log10_interval"]
    )


@pytest.mark.slow
@pytest.mark.parametrize("rounded", [False, True])
def test_more_outcomes_than_people_match_t_tests_against_random_predictors(rounded):
    rng = np.random.default_rng(0)
    data = outcomes_of(12, 30, rng)
    p = p_values(data, rng.standard_normal((100_000, 12)))
    corr = np.corrcoef(data.T).round(2 if rounded else 15)
    for statistic, values in (("fisher", fisher(p)), ("tippett", -p.min(axis=1))):
        row = np.argsort(values)[-1000]
        result = gf.combine(
            p[row], corr, statistic=statistic, sample_size=12, same_sample=True, rng=0, target_error=0.03
        )
        assert result.pvalue == pytest.approx(0.01, rel=0.3 if rounded else 0.15)


@pytest.mark.slow
def test_one_sided_sums_and_the_omnibus_match_t_tests_against_random_predictors():
    rng = np.random.default_rng(1)
    data = outcomes_of(10, 6, rng)
    r = stats.zscore(rng.standard_normal((100_000, 10)), axis=1) @ stats.zscore(data) / 10
    z = stats.norm.isf(stats.t.sf(r * np.sqrt(8 / (1 - r**2)), 8))
    keywords = {
        "corr": np.corrcoef(data.T),
        "sides": 1,
        "sample_size": 10,
        "same_sample": True,
        "target_error": 0.03,
        "rng": 0,
    }
    for rank in (2000, 80_000):
        row = np.argsort(-z.sum(axis=1))[rank]
        assert gf.combine(z=z[row], statistic="stouffer", **keywords).pvalue == pytest.approx(
            rank / 1e5, rel=0.13
        )
    row = np.argsort(np.minimum(stats.rankdata(-z.sum(axis=1)), stats.rankdata(-z.max(axis=1))))[2000]
    result = gf.omnibus(z=z[row], statistic=["stouffer", "tippett"], rule="minp", **keywords)
    assert result.pvalue == pytest.approx(0.02, rel=0.17)


@pytest.mark.slow
@pytest.mark.parametrize(("people", "smallest"), [(10, 1e-12), (60, 1e-15)])
def test_a_deep_tail_matches_a_closed_form(people, smallest):
    """No two of these uncorrelated outcomes can both be that strong, so the chances simply add up."""
    result = gf.combine(
        [smallest, 0.5, 0.5],
        np.eye(3),
        statistic="tippett",
        sample_size=people,
        same_sample=True,
        rng=0,
        target_error=0.05,
    )
    assert abs(np.log(result.pvalue / (3 * smallest))) < 4 * result.rel_error < 0.6


def test_the_same_sample_test_is_pointed_to_and_refuses_what_it_cannot_do():
    assert "same-sample-hint" in codes(gf.combine(P, HALF, sample_size=30))
    assert "same-sample-hint" not in codes(gf.combine(P, HALF, sample_size=3000))
    for keywords, message in (
        ({}, "Give the sample size"),
        ({"sample_size": 30, "method": "brown"}, "Leave out the brown method"),
        ({"sample_size": 4}, "cannot come from 4 observations"),
    ):
        with pytest.raises(gf.InputError, match=message):
            gf.combine(P, HALF, same_sample=True, **keywords)


@pytest.mark.slow
def test_error_rates_show_the_same_sample_case():
    table = gf.error_ratios(
        gf.structure("ar1", 30, 0.5),
        alphas=[0.05],
        methods=["precise", "rotation"],
        sample_size=10,
        same_sample=True,
        rng=0,
        workers=1,
    ).set_index("method")["ratio"]
    assert table["rotation"] == pytest.approx(1, abs=0.06) and table["precise"] < 0.4


def test_the_interval_of_a_matrix_that_is_mostly_noise_holds_the_populations_p_value():
    truth, rng = gf.structure("ar1", 80, 0.4), np.random.default_rng(2)
    z = np.full(80, 1.42)
    wanted = gf.combine(z=z, corr=truth, rng=0).log10_pvalue
    panels = (np.corrcoef(rng.multivariate_normal(np.zeros(80), truth, 25).T) for _ in range(10))
    results = [gf.combine(z=z, corr=corr, sample_size=25, rng=0, target_error=0.05) for corr in panels]
    assert sum(each.log10_interval[0] < wanted < each.log10_interval[1] for each in results) >= 9
    assert all("noisy-matrix" in codes(each) for each in results)
    assert "noisy-matrix" not in codes(gf.combine(P, HALF, sample_size=100))


def test_predicted_directions_turn_the_matrix_and_travel_with_the_analysis(tmp_path):
    signs, labels = np.array([1, -1, 1, -1, 1]), list("abcde")
    table = pd.DataFrame(HALF * np.outer(signs, signs), labels, labels)
    p = pd.Series(P, labels)
    assert "directions-unstated" in codes(gf.combine(p, table, sides=1))
    assert "directions-unstated" not in codes(gf.combine(p, table, sides=1, falling=[]))
    expected = gf.combine(P, HALF, sides=1, rng=0).log10_pvalue
    assert gf.combine(p, table, sides=1, falling=["b", 4], rng=0).log10_pvalue == pytest.approx(expected)
    z = pd.Series(-special.ndtri(P) * signs, labels)
    analysis = Analysis(as_evidence(z=z), as_correlation(table), Options(sides=1, falling=("b", "d")))
    (tmp_path / "saved.json").write_text(dump_analysis(analysis, ()), encoding="utf-8")
    exec(reproduce(analysis), names := {})
    for result in (analysis.answer, gf.load_analysis(tmp_path / "saved.json").run(), names["result"]):
        assert result.log10_pvalue == pytest.approx(expected)
    with pytest.raises(gf.InputError, match="No input is called 'x'"):
        gf.combine(p, table, sides=1, falling=["x"])


@pytest.mark.parametrize(("allele", "signs"), [("matrix", [1, -1]), ("study", [1, 1]), ("minor", [-1, -1])])
def test_a_signed_test_adds_the_effects_of_the_chosen_allele(allele, signs, tmp_path):
    (tmp_path / "p.tsv").write_text(
        "SNP\teffect_allele\tother_allele\tEAF\tZ\nrs1\tA\tG\t0.8\t2\nrs2\tC\tT\t0.7\t1\n", encoding="utf-8"
    )
    (tmp_path / "m.csv").write_text(",rs1_A_G,rs2_T_C\nrs1_A_G,1,-.5\nrs2_T_C,-.5,1\n", encoding="utf-8")
    evidence, corr = gf.read_evidence(tmp_path / "p.tsv"), gf.read_correlation(tmp_path / "m.csv")
    result = gf.combine(evidence, corr, statistic="stouffer", sides=1, allele=allele)
    # The study's own alleles are correlated at +0.5.
    assert result.pvalue == pytest.approx(stats.norm.sf(np.dot(signs, [2, 1]) / np.sqrt(2 + np.prod(signs))))
    assert "counted-allele" in codes(result)


def test_pathways_from_raw_data_take_the_same_sample_test(tmp_path):
    data = pd.DataFrame(outcomes_of(12, 20, np.random.default_rng(3))).add_prefix("g")
    p = pd.Series(p_values(data.to_numpy(), data[["g3"]].to_numpy().T + np.arange(12) % 3)[0], data.columns)
    data.to_csv(tmp_path / "data.csv", index=False)
    (tmp_path / "sets.gmt").write_text("\t".join(["all", "na", *data.columns]) + "\n", encoding="utf-8")
    corr = gf.read_correlation(tmp_path / "data.csv", kind="data", variables="columns")
    scan = genes.scan_pathways(p, tmp_path / "sets.gmt", corr, same_sample=True, workers=1)
    shuffled = fisher(p_values(data.to_numpy(), np.random.default_rng(4).standard_normal((100_000, 12))))
    assert scan.table["p"].item() == pytest.approx(np.mean(shuffled > fisher(p.to_numpy())), rel=0.1)
