"""The usual combination tests against plain simulation, quadrature, closed forms and the public reference."""

import json
import math

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import gfisher_core as gf
from benchmarks.other_statistics import NAMES, awkward_matrices, by_definition, pair_tail, simulated_p
from gfisher_core.cli import main

GRID2IP = {
    "tippett": 0.0303,
    "simes": 0.0171,
    "tfisher": 2.87e-3,
    "rank-truncated": 8.46e-3,
    "cauchy": 0.0136,
    "harmonic": 0.0142,
}


@pytest.mark.parametrize("name", GRID2IP)
def test_grid2ip_matches_the_reference(shared, name):
    folder = shared / "data/grid2ip"
    result = gf.combine(
        gf.read_evidence(folder / "p.csv"), gf.read_correlation(folder / "ld.csv"), statistic=name, rng=0
    )
    assert result.pvalue == pytest.approx(GRID2IP[name], rel=0.04)


@pytest.mark.parametrize("sides", [1, 2])
@pytest.mark.parametrize("matrix", awkward_matrices())
def test_tails_match_plain_simulation(matrix, sides):
    corr = awkward_matrices()[matrix]
    p = simulated_p(corr, sides, 150_000)
    for name in NAMES:
        values = by_definition(name, p)
        row = int(np.argsort(values)[-1500])
        result = gf.combine(p[row], corr, statistic=name, sides=sides, target_error=0.02, rng=0)
        assert result.statistic == pytest.approx(values[row], rel=1e-9)
        assert result.pvalue == pytest.approx(0.01, rel=4 * math.hypot(result.rel_error, 1500**-0.5)), name


@pytest.mark.parametrize("name", NAMES)
def test_a_deep_tail_matches_quadrature(name):
    null = gf.null_distribution(gf.structure("equal", 2, 0.6), statistic=name, rng=0)
    assert null.logsf(95) == pytest.approx(pair_tail(name, 95, 0.6, 2), abs=4 * null.rel_error(95) + 0.005)


@pytest.mark.parametrize("name", NAMES)
def test_independent_inputs_are_rejected_at_the_nominal_rate(name):
    values = by_definition(name, np.random.default_rng(3).random((200_000, 6)))
    critical = gf.null_distribution(np.eye(6), statistic=name, rng=0).isf(0.02)
    assert np.mean(values > critical) == pytest.approx(0.02, rel=0.07)


def test_the_rank_truncated_product_has_the_published_integral():
    p = np.array([1e-9, 2e-7, 0.003, 0.2, 0.5, 0.9])
    half = -np.log(p[:3]).sum()

    def given_fourth(log_p):
        return stats.gamma.sf(half + 3 * log_p, 3) * stats.beta.pdf(math.exp(log_p), 4, 3) * math.exp(log_p)

    truth = integrate.quad(given_fourth, -40, 0, points=[-half / 3], epsabs=0, limit=200)[0]
    assert gf.combine(p, None, statistic="rank-truncated:3").pvalue == pytest.approx(truth, rel=1e-6)


# Printed by the R packages TFisher 0.2.0 (p.tpm and p.soft) and metapod 1.6.0 (combineParallelPValues).
FROM_R = {
    "truncated:0.05": (0.0125014756299, 4.17550771736e-09, 0.1290875),
    "truncated:0.2": (0.0404008835486, 1.17916396647e-08, 0.1904),
    "tfisher:0.05": (0.0431355641134, 1.19655325648e-08, 0.129050601787),
    "tfisher:0.2": (0.0261174333586, 4.9396129409e-09, 0.146707254961),
    "simes": (0.05, 1e-05, 0.135),
    "tippett": (0.0490099501, 9.99995500012e-06, 0.129016125),
    "fisher": (0.0367487120558, 1.8494883532e-08, 0.124802628131),
    "stouffer": (0.0851256945831, 3.4708436119e-05, 0.0999913067836),
}


@pytest.mark.parametrize("name", FROM_R)
def test_independent_inputs_match_two_r_packages(name):
    inputs = (
        [0.01, 0.04, 0.3, 0.6, 0.9],
        [1e-6, 2e-4, 0.003, 0.02, 0.049, 0.2, 0.5, 0.7, 0.8, 0.95],
        [0.045, 0.3, 0.5],
    )
    found = [gf.combine(p, None, statistic=name, sides=1).pvalue for p in inputs]
    # TFisher's tail is one less its distribution function, which keeps about eight digits here.
    assert found == pytest.approx(FROM_R[name], rel=1e-7, abs=0)


def test_the_usual_formulas_are_the_published_ones(tmp_path, capsys):
    p, corr = np.array([0.001, 0.004, 0.03, 0.6]), gf.structure("equal", 4, 0.8)
    weights = np.array([1, 2, 3, 4.0])
    published = {
        "tippett": 1 - 0.999**4,
        "simes": 0.004,
        "cauchy": stats.cauchy.sf(np.average(np.tan((0.5 - p) * np.pi), weights=weights)),
    }
    for name, value in published.items():
        assert gf.combine(p, corr, statistic=name, weights=weights, method="usual").pvalue == pytest.approx(
            value
        )
    pd.DataFrame({"p": p}).to_csv(tmp_path / "p.csv", index=False)
    assert (
        main(
            ["combine", str(tmp_path / "p.csv"), "--structure", "equal:0.8", "--statistic", "simes", "--json"]
        )
        == 0
    )
    assert json.loads(capsys.readouterr().out)["usual_formula"] == pytest.approx(0.004)


def test_error_rates_measure_the_usual_formula_and_the_effective_number():
    corr = gf.structure("equal", 8, 0.7)
    p = simulated_p(corr, 2, 300_000)
    sidak = gf.error_ratios(corr, statistic="tippett", alphas=[0.05], rng=0).set_index("method")["ratio"]
    assert sidak["usual"] == pytest.approx(np.mean(p.min(axis=1) < 1 - 0.95 ** (1 / 8)) / 0.05, rel=0.05)
    # The eigenvalues are 5.9 and seven of 0.3, so Li and Ji count 1.9 + 2.1 = 4 tests.
    rejected = stats.chi2.sf(-np.log(p).sum(axis=1), 8) < 0.01
    table = gf.error_ratios(corr, methods=["effective-tests"], alphas=[0.01], rng=0)
    assert table["ratio"].item() == pytest.approx(rejected.mean() / 0.01, rel=0.05)


def test_a_rounded_p_of_one_does_not_erase_the_cauchy_combination():
    result = gf.combine([1e-6, 1.0, 0.4], None, statistic="cauchy")
    assert result.pvalue == pytest.approx(3e-6, rel=1e-3) and "1 − 1/n" in " ".join(result.notes)


@pytest.mark.slow
@pytest.mark.parametrize("sides", [1, 2])
@pytest.mark.parametrize("names", [("stouffer", "squared-z"), ("tfisher:0.05", "tippett", "truncated")])
def test_an_omnibus_of_any_statistics_matches_plain_simulation(names, sides):
    corr = gf.structure("ar1", 6, -0.4)
    z = np.random.default_rng(5).multivariate_normal(np.zeros(6), corr, 300_000)
    p = 2 * stats.norm.sf(np.abs(z)) if sides == 2 else stats.norm.sf(z)
    by_hand = {
        "stouffer": lambda: np.abs(z.sum(axis=1)) if sides == 2 else z.sum(axis=1),
        "squared-z": lambda: stats.norm.isf(p / 2) ** 2 @ np.ones(6),
    }
    values = [by_hand[name]() if name in by_hand else by_definition(name.split(":")[0], p) for name in names]
    smallest = np.min([stats.rankdata(-each, "max") for each in values], axis=0)
    row = int(np.argsort(smallest)[3000])
    result = gf.omnibus(
        z=z[row], corr=corr, statistic=names, rule="minp", sides=sides, target_error=0.02, rng=0
    )
    assert len(result.candidates) == len(names)
    assert result.pvalue == pytest.approx(0.01, rel=0.12)


def test_an_omnibus_of_statistics_serves_rows_and_is_refused_without_a_rule():
    z, corr = np.random.default_rng(0).normal(0.5, 1.5, (12, 4)), gf.structure("equal", 4, 0.3)
    keywords = {"statistic": "stouffer,simes", "weights": [1, 2, 3, 4], "rule": "cauchy"}
    table = gf.combine_rows(z=z, corr=corr, **keywords).table
    assert table["log10_p"][0] == pytest.approx(
        gf.omnibus(z=z[0], corr=corr, rng=0, **keywords).log10_pvalue, abs=0.03
    )
    with pytest.raises(gf.InputError, match="candidates for an omnibus"):
        gf.combine(z=z[0], corr=corr, statistic="stouffer,simes")
    with pytest.raises(gf.InputError, match="hybrid method does not apply"):
        gf.omnibus(z=z[0], corr=corr, method="hybrid", **keywords)
    with pytest.raises(gf.InputError, match="whole number"):
        gf.combine(z=z[0], corr=corr, statistic="rank-truncated:2.5")
