import mpmath as mp
import numpy as np
import pytest

from gfisher_core.null.numerics.gamma import gamma_isf, gamma_logsf, scalar_gamma_logsf

CASES = [(0.01, 0.3), (0.5, 700), (1, 2000), (11.5, 30), (11.5, 900), (2500, 5000), (0.5, 1e6)]


def exact(shape, x):
    with mp.workdps(40):
        return float(mp.log(mp.gammainc(shape, x, regularized=True)))


@pytest.mark.parametrize(("shape", "x"), CASES)
def test_log_tail_and_its_inverse_match_mpmath(shape, x):
    assert gamma_logsf(x, shape) == pytest.approx(exact(shape, x), rel=1e-12)
    assert scalar_gamma_logsf(x, shape) == pytest.approx(exact(shape, x), rel=1e-12)
    assert gamma_isf(exact(shape, x), shape) == pytest.approx(x, rel=1e-10)


def test_a_p_value_next_to_one_keeps_its_digits():
    assert gamma_isf(np.array([-1e-25, 0.0]), 1.0) == pytest.approx([1e-25, 0], rel=1e-10, abs=0)
