import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, special, stats

import gfisher_core as gf
from benchmarks.lattice import negative_equal_log_tail
from benchmarks.reference import null_for
from gfisher_core.inference.resolver import null_model
from gfisher_core.null.sampling.critical import critical_value
from gfisher_core.null.sampling.normals import standard_normal, stream
from gfisher_core.null.sampling.sampler import UNRELIABLE, statistic_sampler

TAILS = pd.read_csv(Path(__file__).parents[4] / "benchmarks/tails.csv").iloc[::11]


def fisher(z, sides):
    return -2 * (special.log_ndtr(-z) if sides == 1 else special.log_ndtr(-abs(z)) + math.log(2)).sum(axis=-1)


@pytest.mark.parametrize("row", list(TAILS.itertuples()), ids=lambda row: f"{row.family}-{row.n}-{row.tail}")
def test_reference_tails(row):
    null = null_for(row, seed=0)
    assert null.sf(row.t) / row.tail == pytest.approx(1, abs=0.05)
    assert null.rel_error(row.t) < 0.011


def test_intervals_cover_the_lattice_rows():
    rows = [
        row for row in TAILS.itertuples() if row.route == "lattice" and row.value and row.statistic != "d1"
    ]
    covered = [
        abs(null.logsf(row.t) - math.log(row.tail)) < 1.96 * null.rel_error(row.t)
        for row in rows
        for null in (null_for(row, seed, target_error=0.02) for seed in range(15))
    ]
    assert 0.9 < np.mean(covered) < 0.99


@pytest.mark.parametrize("sides", [1, 2])
@pytest.mark.parametrize(
    ("df", "p"), [(0.03, 0.3), (0.03, 1e-8), (0.5, 1e-30), (2, 1e-290), (12, 1e-9), (4000, 1e-5)]
)
def test_sampler_reproduces_the_chi_square_under_independence(df, p, sides):
    tail = statistic_sampler(null_model(np.eye(5), df, None, sides)).tail(stats.chi2.isf(p, 5 * df), 0, 0.01)
    assert tail.log_p == pytest.approx(math.log(p), abs=0.04)


@pytest.mark.parametrize(
    ("corr", "sides", "t"),
    [
        (gf.structure("equal", 2, -0.9), 1, 150),
        (gf.structure("equal", 3, -0.5), 1, 95),
        (gf.structure("equal", 3, -0.5), 1, 5),
        (gf.structure("equal", 3, -0.5), 2, 40),
        (gf.structure("equal", 2, 0.999), 2, 9000),
    ],
)
def test_rank_two_matrices_match_quadrature_over_the_angle(corr, sides, t):
    values, vectors = np.linalg.eigh(corr)
    loadings = vectors[:, -2:] * np.sqrt(values[-2:])

    def log_beyond(angle):
        ray = loadings @ [math.cos(angle), math.sin(angle)]
        if fisher(1e5 * ray, sides) < t:
            return -math.inf
        return -(optimize.brentq(lambda r: fisher(r * ray, sides) - t, 0, 1e5) ** 2) / 2

    expected = special.logsumexp(
        [log_beyond(angle) for angle in np.arange(2000) * math.pi / 1000]
    ) - math.log(2000)
    assert gf.null_distribution(corr, sides=sides, rng=0).logsf(t) == pytest.approx(expected, abs=0.04)


@pytest.mark.slow
@pytest.mark.parametrize(("n", "t"), [(10, 108), (10, 290), (20, 125)])
def test_the_hard_case_matches_a_lattice_convolution(n, t):
    corr = gf.structure("inv-equal", n, 0.9)
    null, expected = gf.null_distribution(corr, sides=1, rng=0), negative_equal_log_tail(n, corr[0, 1], t)
    assert expected < math.log(1e-15)
    assert null.logsf(t) == pytest.approx(expected, abs=0.04)
    assert UNRELIABLE not in null.notes


def test_annealing_rescues_a_tail_that_no_gaussian_fits():
    t = stats.chi2.isf(1e-7, 30 * 1000)
    tail = statistic_sampler(null_model(np.eye(30), 1000)).tail(t, 0, 0.03)
    assert tail.log_p == pytest.approx(math.log(1e-7), abs=0.1)
    assert tail.notes == ()


def test_a_tail_that_is_out_of_reach_says_so():
    result = gf.combine(
        log10_p=[-15.0] * 10, corr=gf.structure("inv-poly", 10, 0.2), sides=1, rng=0, target_error=0.03
    )
    assert UNRELIABLE in result.notes


@pytest.mark.parametrize("seed", range(4))
def test_a_tail_that_annealing_cannot_vouch_for_warns_on_every_seed(seed):
    null = gf.null_distribution(gf.structure("inv-equal", 50, 0.9), sides=1, rng=seed, target_error=0.02)
    null.logsf(250)
    assert UNRELIABLE in null.notes


@pytest.mark.parametrize("sides", [1, 2])
@pytest.mark.parametrize(
    ("df", "alpha"), [(0.05, 0.9), (0.2, 0.01), (2, 0.999), (2, 0.3), (2, 1e-40), (30, 1e-6)]
)
def test_a_critical_value_is_the_chi_square_quantile_under_independence(df, alpha, sides):
    t, tail = critical_value(
        statistic_sampler(null_model(np.eye(5), df, None, sides)), math.log(alpha), 0, 0.01
    )
    assert stats.chi2.sf(t, 5 * df) / alpha == pytest.approx(1, abs=min(0.04, 4 * tail.rel_error))
    assert tail.notes == ()


def test_the_body_and_the_curve_match_plain_simulation():
    corr = gf.structure("poly", 8, 0.5)
    sample = fisher(np.random.default_rng(0).multivariate_normal(np.zeros(8), corr, 10**6), 2)
    p = np.array([0.99, 0.7, 0.3, 0.1, 0.04, 0.005])
    t, null = np.quantile(sample, 1 - p), gf.null_distribution(corr, rng=0)
    assert null.sf(t) == pytest.approx(p, rel=0.04)
    assert [null.sf(point) for point in t] == pytest.approx(p, rel=0.04)


def test_a_curve_passes_through_the_reference_and_never_rises():
    row = next(row for row in TAILS.itertuples() if row.tail < 1e-19 and row.route == "lattice" and row.value)
    log_p = null_for(row, 0).logsf(np.linspace(0.1, row.t, 500))
    assert (np.diff(log_p) <= 0).all()
    assert log_p[-1] == pytest.approx(math.log(row.tail), abs=0.04)


def test_multivariate_t_matches_its_f_distribution():
    tail = statistic_sampler(null_model(np.eye(6), 1), nu=10).tail(
        6 * stats.f.isf(1e-7, 6, 10), 0, 0.01, neg_log_p=16
    )
    assert tail.log_p == pytest.approx(math.log(1e-7), abs=0.03)


def test_opposite_copies_have_a_closed_form():
    # The p-values are p and 1 - p, so T passes its value at p exactly when either falls below p.
    result = gf.combine([1e-30, 1], [[1, -1], [-1, 1]], sides=1)
    assert (result.log10_pvalue, result.rel_error) == (pytest.approx(math.log10(2e-30)), 0)


def test_single_precision_normals_are_normal():
    x = standard_normal(stream(0), 1001, 999)
    assert stats.kstest(x.ravel(), "norm").pvalue > 0.01
    assert (abs(x) > 4).mean() == pytest.approx(2 * integrate.quad(stats.norm.pdf, 4, 10)[0], rel=0.4)
    assert abs(np.corrcoef(x.ravel()[:499_999] ** 2, x.ravel()[500_000:] ** 2)[0, 1]) < 0.005
