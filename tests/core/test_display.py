import math

import pytest

from gfisher_core.display import against_truth, format_error, format_factor, format_level, format_p, p_text


@pytest.mark.parametrize(
    ("log10_p", "text"),
    [
        (0, "1.00"),
        (math.log10(0.0312), "0.0312"),
        (math.log10(9.996e-5), "1.00 × 10⁻⁴"),
        (-411.5229, "3.00 × 10⁻⁴¹²"),
    ],
)
def test_p_values(log10_p, text):
    assert format_p(log10_p) == text


def test_levels_factors_and_errors():
    assert [format_level(alpha) for alpha in (0.05, 1e-4, 2.5e-6)] == ["0.05", "10⁻⁴", "2.5 × 10⁻⁶"]
    assert [format_factor(math.log10(x)) for x in (1.127, 3.64, 1234, 2e7)] == [
        "1.13",
        "3.6",
        "1,200",
        "2.0 × 10⁷",
    ]
    assert [format_error(error) for error in (0.0099, 0.31)] == ["±1.0%", "±31%"]
    assert p_text(-411.52287875, 3) == "3.00e-412"


def test_a_difference_within_the_error_is_no_difference():
    assert against_truth(-4.005, -4, 0.01) == "agrees"
    assert against_truth(-5, -4, 0.01) == "10 times too small"
    assert against_truth(-3.7, -4) == "2.00 times too large"
