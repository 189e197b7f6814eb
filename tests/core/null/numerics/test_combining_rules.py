import math

import mpmath as mp
import numpy as np
import pytest
from scipy import integrate, special, stats

from gfisher_core.null.numerics.cauchy import cauchy_log_p
from gfisher_core.null.numerics.orthant import log_any_exceeds


@pytest.mark.parametrize(
    "p", [["0.2", "0.7", "0.04"], ["1e-12", "0.9"], ["1e-900", "3e-900", "0.5"], ["0.8", "0.9"]]
)
def test_cauchy_rule_matches_mpmath(p):
    with mp.workdps(1000):
        values = [mp.mpf(text) for text in p]
        mean = sum(mp.tan((0.5 - value) * mp.pi) for value in values) / len(values)
        expected, logs = (
            float(mp.log(0.5 - mp.atan(mean) / mp.pi)),
            [float(mp.log(value)) for value in values],
        )
    assert cauchy_log_p(np.array(logs)) == pytest.approx(expected, rel=1e-11)


@pytest.mark.parametrize("rho", [0.0, 0.6, 0.995])
@pytest.mark.parametrize("p", [0.3, 1e-4, 1e-30, 1e-200])
def test_any_exceeds_matches_the_one_factor_integral(rho, p):
    u = stats.norm.isf(p)

    def integrand(x):
        each = special.log_ndtr((math.sqrt(rho) * x - u) / math.sqrt(1 - rho))
        q = math.exp(each)
        return math.exp(stats.norm.logpdf(x) + each - math.log(p)) * (3 - 3 * q + q * q)

    centre = math.sqrt(rho) * u
    expected = integrate.quad(integrand, centre - 9, centre + 9, points=[centre], limit=200)[0]
    corr = np.full((3, 3), rho) + (1 - rho) * np.eye(3)
    assert math.exp(log_any_exceeds(math.log(p), corr)) / p == pytest.approx(expected, rel=2e-3)


def test_identical_components_cost_nothing():
    assert log_any_exceeds(-50.0, np.ones((3, 3))) == pytest.approx(-50, abs=1e-3)
