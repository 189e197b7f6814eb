import math

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

import gfisher_core as gf
from gfisher_core.simulation.cohorts import Cohorts, linear_scores, logistic_scores
from gfisher_core.simulation.grids import structure_grid

CORR = gf.structure("equal", 6, 0.5)


def test_brown_ratio_matches_a_simulation_that_shares_no_code():
    z = np.random.default_rng(0).multivariate_normal(np.zeros(6), CORR, 10**6)
    critical = gf.null_distribution(CORR, method="brown").isf(1e-3)
    rate = (-2 * np.log(2 * stats.norm.sf(abs(z))).sum(axis=1) > critical).mean()
    for draws in (None, 10**6):
        table = gf.error_ratios(CORR, alphas=[1e-3], methods=["brown"], draws=draws, rng=0)
        assert table["ratio"].item() == pytest.approx(rate / 1e-3, rel=0.07)


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        {"methods": ["precise", "hybrid", "moment-ratio", "quadratic", "brown"]},
        {"sides": 1, "df": [1, 2, 3, 4, 5, 6], "weights": [0, 1, 2, 3, 4, 5]},
        {"rule": "cauchy", "df": (1, 2, 3), "methods": ["hybrid", "precise"]},
        {"rule": "minp", "df": (1, 2, 3), "methods": ["hybrid", "precise"]},
        {"rule": "minp", "df": (1, 3), "sides": 1, "methods": ["brown"]},
        {"rule": "cauchy", "df": (1, 3), "sides": 1, "methods": ["brown"]},
        {"nu": 10},
        {"df": math.inf, "methods": ["precise", "independent"]},
    ],
    ids=str,
)
def test_weighted_draws_agree_with_plain_simulation(options):
    weighted, plain = (
        gf.error_ratios(CORR, alphas=[1e-3], rng=0, draws=draws, **options) for draws in (None, 1_500_000)
    )
    errors = (
        np.hypot(np.log(weighted["high"] / weighted["ratio"]), np.log(plain["high"] / plain["ratio"])) / 1.96
    )
    assert (np.abs(np.log(weighted["ratio"] / plain["ratio"])) < 3.5 * errors).all()
    if options.get("rule") != "cauchy":
        assert np.allclose(plain.query("method == 'precise'")["ratio"], 1, atol=0.09)


@pytest.mark.parametrize("rule", ["cauchy", "minp"])
def test_omnibus_ratio_counts_the_rejections_of_the_omnibus_itself(rule):
    options = {"df": (0.5, 6), "rule": rule}
    z = np.random.default_rng(1).multivariate_normal(np.zeros(6), CORR, 1500)
    rate = np.mean([gf.omnibus(z=row, corr=CORR, method="independent", **options).pvalue < 0.2 for row in z])
    table = gf.error_ratios(CORR, alphas=[0.2], methods=["independent"], rng=0, **options)
    assert 0.2 * table["ratio"].item() == pytest.approx(rate, abs=0.03)


def test_too_few_hits_are_unresolved_and_never_zero():
    row = gf.error_ratios(CORR, alphas=[5e-8], methods=["hybrid"], draws=10_000, rng=0).iloc[0]
    assert (row["status"], math.isnan(row["ratio"])) == ("unresolved", True)
    assert row["high"] == pytest.approx((1 - 0.025 ** (1 / 10_000)) / 5e-8)


def test_a_method_without_a_solution_leaves_a_gap():
    table = gf.error_ratios(
        gf.structure("equal", 50, 0.5, layout="I"), alphas=[1e-3], methods=["ggd-123", "brown"], rng=0
    )
    assert table["status"].tolist() == ["no solution", ""]
    assert table["ratio"].isna().tolist() == [True, False]


def test_results_do_not_depend_on_the_number_of_workers():
    for study in (
        lambda workers: gf.structure_ratios(
            sizes=[6], strengths=[(0.5, 1)], alphas=[1e-4], methods=["brown"], rng=3, workers=workers
        ),
        lambda workers: gf.error_ratios(CORR, methods=["hybrid"], draws=4_000_000, rng=3, workers=workers),
        lambda workers: gf.regression_ratios(
            "logistic", people=100, variants=4, draws=60_000, rng=3, workers=workers
        ),
    ):
        pd.testing.assert_frame_equal(study(1), study(2), check_exact=True)


def test_the_papers_grid_has_37_matrices_of_each_size():
    assert len(structure_grid()) == 3 * (1 + 12 * 3)


@pytest.mark.parametrize(
    "options", [{"draws": 10**12}, {"alphas": [0]}, {"alphas": []}, {"nu": 1}, {"methods": ["x"]}]
)
def test_impossible_studies_are_refused(options):
    with pytest.raises(gf.InputError):
        gf.error_ratios(CORR, **options)


def test_batched_score_statistics_match_statsmodels():
    rng = np.random.default_rng(0)
    genotypes, covariates = Cohorts(variants=3).draw(rng)
    binary, normal = rng.random((2, 500)) < 0.3, rng.standard_normal((2, 500))
    for traits, scores, family in (
        (binary, logistic_scores, sm.families.Binomial),
        (normal, linear_scores, sm.families.Gaussian),
    ):
        fit = sm.GLM(traits[1].astype(float), covariates, family()).fit()
        expected = [np.ravel(fit.score_test(column[:, None])[0])[0] for column in genotypes.T]
        assert scores(traits, genotypes, covariates)[1] ** 2 == pytest.approx(expected, rel=2e-3, abs=1e-4)


@pytest.mark.parametrize("trait", ["linear", "logistic"])
def test_the_true_tail_holds_its_level_under_regression(trait):
    table = gf.regression_ratios(
        trait, draws=50_000, alphas=[0.05], methods=["precise", "independent"], rng=0
    )
    assert table["ratio"][0] == pytest.approx(1, abs=0.1)
    assert table["ratio"][1] > 2
