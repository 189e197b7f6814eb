import numpy as np
import pytest

import gfisher_core as gf
from gfisher_core.inputs.correlation import Correlation
from gfisher_core.inputs.validation import nearest_correlation, validate

IMPOSSIBLE = np.array([[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]])


def singular(n, rank):
    return np.corrcoef(np.random.default_rng(0).standard_normal((n, rank + 1)))


def test_a_singular_matrix_passes_untouched():
    checked = validate(Correlation(singular(40, 5)))
    assert checked.notes == ()
    assert checked.values == pytest.approx(singular(40, 5))


@pytest.mark.parametrize("decimals", [2, 3, 6])
def test_rounding_is_repaired_and_reported(decimals):
    rounded = singular(120, 20).round(decimals)
    checked = validate(Correlation(rounded))
    assert "rounding explains" in checked.notes[0]
    assert np.linalg.eigvalsh(checked.values)[0] > -1e-10
    assert np.abs(checked.values - rounded).max() < 5 * 10.0**-decimals


def test_what_rounding_cannot_explain_is_refused_unless_the_nearest_is_asked_for():
    with pytest.raises(gf.InputError, match=r"eigenvalue is -0\.8"):
        gf.combine([0.1, 0.2, 0.3], IMPOSSIBLE, method="brown")
    assert "nearest" in " ".join(gf.combine([0.1, 0.2, 0.3], IMPOSSIBLE, method="brown", nearest=True).notes)


def test_nearest_matrix_matches_highams_example():
    nearest = nearest_correlation(np.array([[1.0, 1, 0], [1, 1, 1], [0, 1, 1]]))
    assert nearest[0] == pytest.approx([1, 0.7607, 0.1573], abs=1e-4)


def test_a_covariance_matrix_is_rescaled_and_the_callers_copy_is_kept():
    covariance = np.array([[4.0, 3], [3, 9]])
    checked = validate(Correlation(covariance))
    assert checked.values[0, 1] == pytest.approx(0.5)
    assert "covariance" in checked.notes[0]
    assert covariance[0, 1] == 3


@pytest.mark.parametrize(
    ("matrix", "mention"),
    [
        ([[1, 0.5], [0.1, 1]], "not symmetric.*0.5 at row input 1, column input 2"),
        ([[1, 1.4], [1.4, 1]], "1.4.*outside"),
        ([[0, 0.1], [0.1, 1]], "diagonal"),
        ([[1, np.inf], [np.inf, 1]], "inf"),
        ([[1, 0.1]], "shape"),
        ([[1, "x"], ["x", 1]], "numbers"),
    ],
)
def test_bad_entries_are_named(matrix, mention):
    with pytest.raises(gf.InputError, match=mention):
        gf.combine([0.1, 0.2], matrix)


def test_asymmetry_is_found_in_any_tile():
    corr = np.eye(300)
    corr[290, 7] = 0.4
    with pytest.raises(gf.InputError, match="input 291"):
        validate(Correlation(corr))
