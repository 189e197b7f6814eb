import numpy as np
import pytest
from scipy import stats

import gfisher_core as gf
from gfisher_core.inference.comparators import matrix_free
from gfisher_core.null.methods.usual import effective_number


def test_each_matches_its_formula():
    p = np.array([0.001, 0.2, 0.04, 0.6])
    # The eigenvalues are 2.5, 0.5, 0.5 and 0.5, which count as 3 tests.
    found = [10**other.log10_pvalue for other in matrix_free(np.log(p))]
    found.append(gf.combine(p, gf.structure("equal", 4, 0.5), method="effective-tests").pvalue)
    acat = stats.cauchy.sf(np.tan((0.5 - p) * np.pi).mean())
    assert found.pop(2) == pytest.approx(stats.hmean(p), rel=0.05)  # Which it is, when small.
    assert found == pytest.approx([0.004, acat, stats.chi2.sf(-2 * np.log(p).sum() * 3 / 4, 6)])


def test_effective_tests_at_the_extremes():
    assert (effective_number(np.eye(7)), effective_number(np.ones((7, 7)))) == (7, 1)


def test_an_input_of_one_does_not_silence_the_cauchy_combination():
    acat = matrix_free(np.log([1e-10, 1]))[1]
    assert acat.log10_pvalue == pytest.approx(np.log10(2e-10))
    assert "p = 1" in acat.summary
