import mpmath as mp
import numpy as np
import pytest
from scipy import stats

from gfisher_core.null.numerics.contour import chi_square_sum_logsf


@pytest.mark.parametrize("t", [1e-4, 0.5, 9, 11, 60, 900, 4200, 1e6])
def test_distinct_exponentials_match_their_closed_form(t):
    scales = [3.0, 1.5, 0.4, 0.1]
    with mp.workdps(60):
        s = [mp.mpf(scale) for scale in scales]
        tail = sum(mp.exp(-t / (2 * a)) * mp.fprod(a / (a - b) for b in s if b != a) for a in s)
        expected = float(mp.log(tail))
    assert chi_square_sum_logsf(t, np.array(scales), np.full(4, 2.0)) == pytest.approx(
        expected, rel=1e-9, abs=0
    )


@pytest.mark.parametrize("df", [0.004, 0.3, 1, 7, 400, 2e4, 1e6])
@pytest.mark.parametrize("p", [1 - 1e-9, 0.999, 0.6, 0.5, 0.4, 1e-3, 1e-40, 1e-250])
def test_equal_scales_give_a_chi_square_at_any_df(df, p):
    t = stats.chi2.isf(p, 2 * df)
    found = chi_square_sum_logsf(t, np.ones(2), np.full(2, df))
    assert found == pytest.approx(stats.chi2.logsf(t, 2 * df), rel=1e-7, abs=1e-10)


def test_far_below_the_mean_of_a_narrow_sum_the_tail_is_one():
    scales, df = np.array([1.0, 0.8]), np.full(2, 1e4)
    assert [chi_square_sum_logsf(t, scales, df) for t in (9500, 12000, 15000)] == pytest.approx(
        [0, 0, 0], abs=1e-12
    )
