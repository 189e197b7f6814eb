"""The short route to a common tail, against plain simulation."""

import numpy as np
import pytest
from scipy import stats

from gfisher_core.inference.resolver import null_model
from gfisher_core.null.numerics.contour import nearby_logsf
from gfisher_core.null.sampling.common_tail import TailQuestion, common_tail, estimate_together


def question(corr, level, seed, df=2, weights=None):
    model = null_model(corr, df, weights)
    return TailQuestion(model.statistic.sampled(model), model.factor, level, seed, 0.01)


def banded(n, rho):
    return rho ** np.abs(np.subtract.outer(np.arange(n), np.arange(n)))


@pytest.mark.parametrize(("n", "rho", "df"), [(2, 0.6, 2), (8, 0.95, 2), (25, 0.7, 2), (4, -0.5, 5)])
def test_the_estimates_and_their_errors_agree_with_plain_draws(n, rho, df):
    rng, corr, weights = np.random.default_rng(1), banded(n, rho), np.linspace(0.5, 1.5, n)
    p = 2 * stats.norm.sf(np.abs(rng.multivariate_normal(np.zeros(n), corr, 150_000)))
    draws = (-2 * np.log(p) if df == 2 else stats.chi2.isf(p, df)) @ weights
    for tail in (0.9, 0.5, 0.08):
        level = np.quantile(draws, 1 - tail)
        found = [common_tail(question(corr, level, seed, df, weights)) for seed in range(40)]
        log_p, errors = np.array([each[:2] for each in found]).T
        assert abs(log_p.mean() - np.log(tail)) < 4 * np.sqrt((1 - tail) / tail / len(draws) + 1e-4 / 40)
        assert errors.max() <= 0.01
        assert log_p.std() < 1.4 * errors.mean()


def test_an_answer_does_not_depend_on_the_others_in_its_batch():
    def questions():
        return [question(banded(n, 0.8), 2.5 * n, seed=n) for n in (3, 9, 30)]

    together = questions()
    estimate_together(together)
    answers = [common_tail(each) for each in together]
    assert None not in answers
    assert answers == [common_tail(each) for each in questions()]


def test_a_rare_tail_is_left_to_the_sampler():
    assert common_tail(question(banded(5, 0.5), 60, 0)) is None


@pytest.mark.parametrize("df", [1, 2, 7, 19, 60])
def test_the_tails_of_the_control_are_those_of_chi_square(df):
    factors = np.array([0.9, 1, 1.1])
    for t in stats.chi2.isf([0.99, 0.5, 0.01], df):
        found = nearby_logsf(3 * t, factors, np.full(df, 3.0), np.ones(df))
        assert found == pytest.approx(stats.chi2.logsf(t * factors, df), abs=1e-4)
