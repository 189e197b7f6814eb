import numpy as np
import pytest
from scipy import stats

import gfisher_core as gf
from gfisher_core.inference.resolver import null_model
from gfisher_core.null.covariance import coefficients, pair_covariance, statistic_covariance


def test_fisher_coefficients_are_the_published_ones():
    assert coefficients(2.0, 2)[:5] ** 2 == pytest.approx(
        [3.90680, 0.05062, 0.01735, 0.00816, 0.00456], abs=6e-6
    )
    assert coefficients(2.0, 1)[:3] ** 2 == pytest.approx([3.26306, 0.70956, 0.02674], abs=6e-6)


@pytest.mark.parametrize("sides", [1, 2])
@pytest.mark.parametrize("df", [0.05, 1.0, 2.0, 3.0, 10.0, 5000.0])
def test_a_duplicated_input_has_covariance_2d(df, sides):
    assert pair_covariance(1.0, df, df, sides) == pytest.approx(2 * df, rel=1e-12)


def test_closed_forms():
    rho = np.linspace(-1, 1, 9)
    assert pair_covariance(rho, 1.0, 1.0, 2) == pytest.approx(2 * rho**2, abs=1e-9)
    # Cov(-2 log U, -2 log(1 - U))
    assert pair_covariance(-1.0, 2.0, 2.0, 1) == pytest.approx(4 * (1 - np.pi**2 / 6), rel=1e-6)


@pytest.mark.parametrize(("rho", "df_i", "df_j"), [(0.99, 10.0, 10.0), (0.97, 1.0, 6.0), (-0.9, 0.3, 3.0)])
def test_slow_two_sided_series_matches_double_integration(rho, df_i, df_j):
    z = (np.arange(-1600, 1600) + 0.5) / 200
    first, second = (stats.chi2.isf(2 * stats.norm.sf(abs(z)), df) - df for df in (df_i, df_j))
    density = stats.norm.pdf(z)[:, None] * stats.norm.pdf(z, rho * z[:, None], np.sqrt(1 - rho**2))
    assert pair_covariance(rho, df_i, df_j, 2) == pytest.approx(first @ density @ second / 200**2, rel=2e-3)


@pytest.mark.parametrize("sides", [1, 2])
def test_corollaries_match_plain_simulation(sides):
    corr = gf.structure("ar1", 4, -0.7)
    first, second = null_model(corr, [1, 2.5, 4, 2], [1, 2, 3, 4], sides), null_model(corr, 2, None, sides)
    z = np.random.default_rng(0).multivariate_normal(np.zeros(4), corr, 150_000)
    p = stats.norm.sf(z) if sides == 1 else 2 * stats.norm.sf(abs(z))
    sample = np.cov(stats.chi2.isf(p, [1, 2.5, 4, 2]) @ [0.4, 0.8, 1.2, 1.6], -2 * np.log(p).sum(axis=1))
    cross = statistic_covariance(corr, first.terms, second.terms)
    assert [first.variance, cross, second.variance] == pytest.approx(sample[np.triu_indices(2)], rel=0.02)
