import math

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import gfisher_core as gf

CORR = gf.structure("ar1", 5, 0.6)


def test_grid2ip_matches_the_reference_to_half_a_percent_of_log_p(shared):
    p, ld = (pd.read_csv(shared / "data/grid2ip" / name, index_col=0) for name in ("p.csv", "ld.csv"))
    cauchy, minp = (gf.omnibus(p, ld, rule=rule, method="hybrid") for rule in ("cauchy", "minp"))
    found = [result.log10_pvalue for result in (*cauchy.candidates.values(), cauchy, minp)]
    assert found == pytest.approx(np.log10([1.279e-3, 8.730e-4, 7.121e-4, 9.00e-4, 8.56e-4]), rel=0.005)
    assert cauchy.best == "df = 3"


@pytest.mark.slow
@pytest.mark.parametrize("method", ["hybrid", "precise"])
@pytest.mark.parametrize("rule", ["cauchy", "minp"])
def test_candidates_at_1e_200_and_at_one_collapse_nothing(rule, method):
    weights = {"first": [1, 0, 0, 0, 0], "rest": [0, 1, 1, 1, 1]}
    result = gf.omnibus([1e-200, 1, 1, 1, 1], CORR, df=2, weights=weights, rule=rule, method=method, rng=0)
    assert [each.pvalue for each in result.candidates.values()] == pytest.approx([1e-200, 1], rel=1e-9, abs=0)
    # So far out, the two candidates never exceed together.
    assert result.pvalue / 2e-200 == pytest.approx(1, abs=0.04)
    assert (result.n, result.best) == (5, "df = 2, first")


@pytest.mark.parametrize("method", ["hybrid", "precise"])
def test_all_ones_give_a_large_p(method):
    assert gf.omnibus(np.ones(5), CORR, rule="minp", method=method, rng=0).pvalue == 1
    assert gf.omnibus(np.ones(5), CORR, rule="cauchy", method=method, rng=0).pvalue == pytest.approx(0.9)


@pytest.mark.parametrize("sides", [1, 2])
def test_precise_minp_matches_ranks_in_plain_simulation(sides):
    observed, dfs = np.array([0.002, 0.3, 0.5, 0.2, 0.6]), (0.3, 2, 8)
    z = np.random.default_rng(0).multivariate_normal(np.zeros(5), CORR, 200_000)
    p = np.vstack([observed, stats.norm.sf(z) if sides == 1 else 2 * stats.norm.sf(abs(z))])
    grid = np.linspace(-20, -1e-9, 20_000)
    statistics = [np.interp(np.log(p), grid, stats.chi2.isf(np.exp(grid), df)).sum(axis=1) for df in dfs]
    best = np.min([stats.rankdata(-t) for t in statistics], axis=0)
    result = gf.omnibus(observed, CORR, df=dfs, rule="minp", sides=sides, rng=0)
    assert result.pvalue == pytest.approx((best <= best[0]).mean(), rel=0.06)
    # The price of the choice is larger than the tolerance above.
    assert result.pvalue > 1.1 * result.candidates[result.best].pvalue


@pytest.mark.parametrize("rho", [0.9, 0.99])
def test_the_stated_error_of_precise_minp_holds_where_the_candidates_nearly_agree(rho):
    z, dfs = np.array([4.9, 5.1]), (1, 2, 3)
    angles = (np.arange(200) + 0.5) * math.pi / 200
    rays = np.abs([np.cos(angles), np.cos(angles - math.acos(rho))])

    def statistic(z, df):
        return stats.chi2.isf(2 * stats.norm.sf(z), df).sum(axis=0)

    radii = np.geomspace(2, 12, 300)
    grown = [statistic(rays[:, :, None] * radii, df) for df in dfs]

    def tail(levels):
        """In two dimensions, a normal vector is longer than r with chance exp(−r² / 2)."""
        first = [[np.interp(t, ray, radii**2) for ray in grown[k]] for k, t in levels.items()]
        return np.exp(-np.min(first, axis=0) / 2).mean()

    best = min(tail({k: statistic(z, df)}) for k, df in enumerate(dfs))
    levels = {k: optimize.brentq(lambda t, k=k: tail({k: t}) / best - 1, 20, 120) for k in range(3)}
    for seed in range(5):
        found = gf.omnibus(z=z, corr=[[1, rho], [rho, 1]], df=dfs, rule="minp", rng=seed)
        assert found.pvalue / tail(levels) == pytest.approx(1, abs=3 * found.rel_error)


def test_candidates_are_the_single_tests():
    p, weights = [0.01, 0.2, 0.03, 0.5, 0.04], [1, 2, 3, 4, 5]
    result = gf.omnibus(p, CORR, df=[1, weights], weights=[None, weights], sides=1, method="brown")
    singles = [
        gf.combine(p, CORR, df=df, weights=w, sides=1, method="brown").pvalue
        for df in (1, weights)
        for w in (None, weights)
    ]
    assert [each.pvalue for each in result.candidates.values()] == singles
    assert result.pvalue == pytest.approx(stats.cauchy.sf(np.mean(stats.cauchy.isf(singles))))


@pytest.mark.parametrize("rule", ["cauchy", "minp"])
def test_one_input_returns_itself(rule):
    assert gf.omnibus([0.97], None, rule=rule).pvalue == pytest.approx(0.97)


@pytest.mark.parametrize(
    "options", [{"rule": "max"}, {"df": []}, {"df": [2, math.inf]}, {"df": range(1, 40)}, {"df": "ab"}]
)
def test_bad_candidates_are_refused(options):
    with pytest.raises(gf.InputError):
        gf.omnibus([0.1] * 5, CORR, **options)
