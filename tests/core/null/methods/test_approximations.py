import math

import mpmath as mp
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import gfisher_core as gf
from gfisher_core.null.covariance import pair_covariance
from gfisher_core.null.methods import METHODS, ggd
from gfisher_core.null.methods.moment_fit import NoSolution
from gfisher_core.null.methods.moment_ratio import fit_moment_ratio
from gfisher_core.null.sampling.moments import Moments


@pytest.mark.parametrize(
    ("method", "expected", "tolerance"),
    [
        ("brown", 2.62e-4, 0.005),
        ("hybrid", 8.73e-4, 0.035),
        ("independent", 1.389547e-9, 1e-6),
        ("precise", 9.65e-4, 0.03),
    ],
)
def test_grid2ip(shared, method, expected, tolerance):
    p, ld = (pd.read_csv(shared / "data/grid2ip" / name, index_col=0) for name in ("p.csv", "ld.csv"))
    result = gf.combine(p, ld, method=method, rng=0)
    assert result.statistic == pytest.approx(127.4818, abs=1e-4)
    assert result.pvalue == pytest.approx(expected, rel=tolerance, abs=0)


def test_brown_matches_kosts_polynomial():
    variance = 8 + 2 * (3.263 * 0.6 + 0.710 * 0.36 + 0.027 * 0.216)
    expected = stats.gamma.sf(-2 * math.log(0.01 * 0.03), 16 / variance, scale=variance / 4)
    found = gf.combine([0.01, 0.03], [[1, 0.6], [0.6, 1]], sides=1, method="brown")
    assert found.pvalue == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("t", [0.5, 12, 80, 700, 2200])
@pytest.mark.parametrize("method", ["quadratic", "precise"])
def test_one_degree_of_freedom_is_exact_to_six_digits_down_to_1e_300(method, t):
    with mp.workdps(30):
        # In polar coordinates, 1.6 X² + 0.4 Y² has this tail.
        def beyond(angle):
            return mp.exp(t / mp.mpf("3.2") - t / (2 * (1.6 * mp.cos(angle) ** 2 + 0.4 * mp.sin(angle) ** 2)))

        expected = float(
            mp.log(mp.quad(beyond, mp.linspace(0, mp.pi / 2, 30)) * 2 / mp.pi) - t / mp.mpf("3.2")
        )
    null = gf.null_distribution([[1, -0.6], [-0.6, 1]], df=1, method=method)
    assert null.logsf(t) == pytest.approx(expected, abs=1e-7)
    assert null.rel_error(t) == 0


def test_independent_with_unequal_weights_matches_goods_formula():
    p, w = np.array([1e-9, 0.02, 0.4]), np.array([0.5, 1.0, 1.5])
    q = np.prod(p**w)
    expected = sum(q ** (1 / a) * a**2 / np.prod([a - b for b in w if b != a]) for a in w)
    assert gf.combine(p, None, weights=w, method="independent").pvalue == pytest.approx(expected, rel=1e-9)


def test_hybrid_and_quadratic_follow_the_papers_layers():
    corr, df, w = gf.structure("ar1", 4, -0.6), np.array([1.0, 3, 2, 3]), np.array([0.4, 0.8, 1.2, 1.6])
    cov = np.array([[pair_covariance(corr[i, j], df[i], df[j], 2) for j in range(4)] for i in range(4)])
    scaled = np.sign(corr) * np.sqrt(cov / (2 * np.minimum.outer(df, df)) * np.outer(w, w))
    values = np.concatenate([np.linalg.eigvalsh(scaled[np.ix_(df >= k, df >= k)]) for k in (1, 2, 3)])
    shape = (values**2).sum() * (values**3).sum() ** 2 / (2 * (values**4).sum() ** 2)
    expected = stats.gamma.sf((30 - w @ df) / math.sqrt(w @ cov @ w) * math.sqrt(shape) + shape, shape)
    assert gf.null_distribution(corr, df=df, weights=w, method="hybrid").sf(30) == pytest.approx(
        expected, rel=1e-6
    )
    simulated = (np.random.default_rng(0).standard_normal((10**6, len(values))) ** 2 @ values > 25).mean()
    assert gf.null_distribution(corr, df=df, weights=w, method="quadratic").sf(25) == pytest.approx(
        simulated, rel=0.02
    )


def test_hybrid_on_many_independent_inputs_is_the_chi_square():
    assert gf.null_distribution(np.eye(150), df=2.5, method="hybrid").sf(480) == pytest.approx(
        stats.chi2.sf(480, 375)
    )


def test_hybrid_keeps_five_digits_in_single_precision():
    corr = gf.structure("poly", 400, 0.5)
    second, third, fourth = ((np.linalg.eigvalsh(corr) ** k).sum() for k in (2, 3, 4))
    shape = second * third**2 / (2 * fourth**2)
    expected = stats.gamma.sf((2000 - 400) * math.sqrt(shape / (2 * second)) + shape, shape)
    assert gf.null_distribution(corr, df=1, method="hybrid").sf(2000) / expected == pytest.approx(1, rel=1e-5)


def test_moment_ratio_recovers_a_shifted_gamma():
    null = fit_moment_ratio(Moments(*stats.gamma(3, loc=2, scale=1.5).stats("mvsk")))
    assert null.sf([1, 30]) == pytest.approx([1, stats.gamma.sf(30, 3, loc=2, scale=1.5)])


def test_moment_ratio_reports_the_noise_of_its_moments():
    nulls = [
        gf.null_distribution(gf.structure("equal", 5, 0.5), method="moment-ratio", rng=k) for k in range(30)
    ]
    spread = np.std([null.logsf(60) for null in nulls], ddof=1)
    assert np.mean([null.rel_error(60) for null in nulls]) == pytest.approx(spread, rel=0.35)


@pytest.mark.parametrize(("shape", "exponent"), [(4, 0.7), (60, 0.4), (2, 1), (3000, 0.9)])
@pytest.mark.parametrize(("fit", "shift"), [(ggd.fit_123, 0), (ggd.fit_234, 5), (ggd.fit_mr, 0)])
def test_generalised_gamma_fits_recover_their_own_family(fit, shift, shape, exponent):
    with mp.workdps(50):
        m1, m2, m3, m4 = (mp.rf(shape, k / mp.mpf(exponent)) for k in (1, 2, 3, 4))
        var = m2 - m1**2
        higher = (
            (m3 - 3 * m1 * m2 + 2 * m1**3) / var**1.5,
            (m4 - 4 * m1 * m3 + 6 * m1**2 * m2 - 3 * m1**4) / var**2 - 3,
        )
    null = fit(Moments(*map(float, (m1 + shift, var, *higher))))
    t = stats.gengamma.isf(1e-8, shape, exponent) + shift
    assert (null.sf(t) / 1e-8, null.isf(1e-8) / t) == pytest.approx((1, 1), rel=1e-3)


def test_no_solution_is_said_and_nothing_is_substituted():
    # More skewed than the lognormal, which is the family's limit.
    with pytest.raises(NoSolution, match="GGD-123 has no solution"):
        ggd.fit_123(Moments(10, 4, 2.0, 9.0))


@pytest.mark.parametrize("method", ["hybrid", "quadratic"])
def test_two_sided_methods_refuse_one_sided_inputs_and_name_others(method):
    with pytest.raises(gf.InputError, match=r"two-sided.*precise, moment-ratio, brown"):
        gf.combine([0.1, 0.2], np.eye(2), sides=1, method=method)


@pytest.mark.parametrize("method", [name for name, method in METHODS.items() if method.in_menus])
def test_every_null_behaves_as_in_scipy(method):
    null = gf.null_distribution(gf.structure("ar1", 6, 0.4), weights=range(1, 7), method=method, rng=0)
    alpha = np.array([[0.5, 0.05, 1e-3], [1e-6, 1e-9, 1e-12]])
    assert null.sf(null.isf(alpha)) / alpha == pytest.approx(np.ones((2, 3)), rel=0.01)
    assert null.sf([-1, 0, np.inf, np.nan]) == pytest.approx([1, 1, 0, np.nan], nan_ok=True)
    assert list(null.isf([0, 1])) == [np.inf, 0]
    assert np.isscalar(null.sf(20.0))
    assert np.isfinite(null.logsf(3000.0))


def test_more_moment_draws_leave_less_noise():
    corr = gf.structure("equal", 4, 0.5)
    few, usual, given = (
        gf.combine([1e-3] * 4, corr, method="moment-ratio", rng=0, **keywords)
        for keywords in ({"moment_draws": 4000}, {}, {"moment_draws": 100_000})
    )
    assert usual == given and few.rel_error > 2 * usual.rel_error
    ratios = [
        gf.error_ratios(corr, alphas=[1e-4], methods=["moment-ratio"], nu=nu, rng=0, moment_draws=draws)[
            "ratio"
        ].item()
        for nu in (math.inf, 30)
        for draws in (4000, 8000)
    ]
    assert len(set(ratios)) == 4
    for draws in (999, 10**7 + 1, 1e5):
        with pytest.raises(gf.InputError, match="moment draws"):
            gf.combine([0.1] * 4, corr, moment_draws=draws)
