import math

import numpy as np
import pytest
from scipy import integrate, stats

import gfisher_core as gf
from gfisher_core.null.numerics.contour import nearby_logsf
from gfisher_core.null.numerics.lookup import cubic
from gfisher_core.null.sampling.estimate import ControlledMean
from gfisher_core.null.sampling.rays import radius_tail
from gfisher_core.null.sampling.region import TailRegion


def test_controls_shrink_the_error_and_leave_it_honest():
    rng, covered, errors = np.random.default_rng(0), [], []
    for _ in range(600):
        x, mean = rng.standard_normal((2, 96)), ControlledMean()
        for half in np.split(x, 2, axis=1):
            controls = np.exp(np.outer([0.3, 0.5, 0.7], half[0]) - np.array([[0.045], [0.125], [0.245]]))
            mean.add(0.5 * half[0] + 0.1 * half[1] - 900, controls)
        covered.append(abs(mean.log_mean + 900 - 0.13) < 1.96 * mean.rel_error)
        errors.append(mean.rel_error)
    assert 0.94 < np.mean(covered) < 0.995
    assert np.median(errors) < math.sqrt(math.expm1(0.26) / 96) / 3


def test_a_control_whose_weight_the_draws_have_missed_is_not_used():
    weights, mean = np.random.default_rng(0).uniform(1, 2, 96), ControlledMean()
    mean.add(np.log(weights), weights[None] / 100)
    assert math.exp(mean.log_mean) == pytest.approx(weights.mean())


@pytest.mark.parametrize("df", [1, 3, 500])
@pytest.mark.parametrize("p", [0.99, 0.5, 1e-3, 1e-200])
def test_one_contour_gives_the_nearby_tails(df, p):
    t = stats.chi2.isf(p, df)
    factors = 1 + np.array([-1, 0, 1]) / (2 + df + t)
    assert nearby_logsf(t, factors, np.ones(df), np.ones(df)) == pytest.approx(
        stats.chi2.logsf(t * factors, df), abs=1e-4
    )


@pytest.mark.parametrize("rank", [2, 23, 500])
def test_the_table_of_the_radius_is_the_chi_distribution(rank):
    radius = stats.chi.isf(np.geomspace(1 - 1e-9, 1e-170, 2000), rank)
    expected = stats.chi.logsf(radius, rank)
    table = radius_tail(rank, math.inf, tabulated=True)
    assert table(radius) == pytest.approx(expected, abs=5e-5, rel=4e-6)
    assert table(np.array([np.inf])) < -1e11


def test_cubic_interpolation_is_exact_for_a_cubic():
    x, at = np.array([-2, -1.5, 0, 0.2, 1, 4]), np.linspace(-2, 4, 50)
    assert cubic(x, x**3 - 2 * x, at) == pytest.approx(at**3 - 2 * at)


def test_a_tight_target_has_no_bias_beyond_its_error():
    # Two blocks of copies are two independent inputs with weights 3 and 1.
    corr, t = np.eye(2)[np.ix_([0, 0, 0, 1], [0, 0, 0, 1])], 60.0
    for df in (0.5, 2, 6):
        truth = (
            stats.chi2.sf(t, df)
            + integrate.quad(
                lambda x, df=df: stats.chi2.pdf(x, df) * stats.chi2.sf((t - x) / 3, df), 0, t, epsabs=0
            )[0]
        )
        null = gf.null_distribution(corr, df=df, rng=0, target_error=0.001)
        assert null.sf(t) / truth == pytest.approx(1, abs=0.003) and null.rel_error(t) <= 0.001


def test_a_typical_gene_needs_few_rays(monkeypatch):
    counts, draw = [], TailRegion.draw
    monkeypatch.setattr(TailRegion, "draw", lambda *given: counts.append(given[2]) or draw(*given))
    result = gf.combine([1e-3] * 20, gf.structure("ar1", 20, 0.95), rng=0)
    assert result.pvalue < 1e-3 and result.rel_error < 0.01 and 0 < sum(counts) < 1000
