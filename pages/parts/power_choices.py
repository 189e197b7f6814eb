"""The choices of the Power page."""

import math
from typing import Any

import pandas as pd

from gfisher_core.errors import InputError
from gfisher_core.simulation import OTHER_TESTS, PLACES, SIGNS, df_label
from gfisher_core.statistics import STATISTICS, usual_name
from pages.parts.choice import Choice
from pages.parts.option_controls import with_parameter_control

EFFECT = Choice("effect", 2.0, "Effect size", "The mean z-score of each non-null input.", bounds=(0.0, 10.0))
COUNT = Choice("non_null", 3, "Non-null inputs", "How many inputs have the effect.", bounds=(1, 12_000))
LEVEL = Choice("power_alpha", "0.05", "Significance level α", "Write it as 0.05 or 2.5e-6.")
DFS = Choice("dfs", "0.5, 2, 8", "Degrees of freedom to compare", "Up to five numbers, with commas between.")
# The statistics that have degrees of freedom are compared through those.
_STATISTICS = {name: each for name, each in STATISTICS.items() if not each.has_df}
OTHERS = Choice(
    "tests",
    tuple(OTHER_TESTS),
    "Other tests",
    "- **Omnibus**: min-p over the degrees of freedom above.\n- **Bonferroni**: the smallest p-value.\n"
    "- **Cauchy**: the Cauchy combination of the inputs.\n- **Decorrelated**: zᵀΣ⁻¹z, which ignores "
    "sidedness.\n" + "\n".join(f"- **{each.label}**: {each.summary}" for each in _STATISTICS.values()),
    {**OTHER_TESTS, **{name: each.label for name, each in _STATISTICS.items()}},
)
SIGN = Choice("signs", "same", "Signs of the effects", "Half and half puts the positive ones first.", SIGNS)
PLACE = Choice("place", "first", "Where the effects are", "It matters when blocks or weights differ.", PLACES)
SPREAD = Choice(
    "spread",
    False,
    "The effects",
    "- **Stay put**: only the non-null inputs move, as when a treatment changes some of several "
    "outcomes. That "
    "goes against the correlation, which the decorrelated test is quick to see.\n"
    "- **Spread**: they also move the inputs that they are correlated with, as a causal variant does in LD.",
    {False: "Stay put", True: "Spread", "both": "Both"},
)
DRAWS = Choice(
    "studies",
    5000,
    "Simulated studies",
    "More give narrower bands.",
    {n: f"{n:,}" for n in (2000, 5000, 20_000, 100_000)},
)


def compared_tests() -> tuple[tuple[float, ...], tuple[str, ...], tuple[str, ...]]:
    """Draw the tests to compare.

    Returns the degrees of freedom, the further statistics, and the other tests.
    """
    text, chosen = DFS.text(), OTHERS.several()
    statistics = tuple(
        str(with_parameter_control(_STATISTICS[name])) for name in chosen if name in _STATISTICS
    )
    dfs = tuple(sorted(set(DFS.numbers(text))))
    if not 1 <= len(dfs) <= 5 or dfs[0] < 0.01:
        raise InputError(f"{DFS.label}: give one to five numbers of 0.01 or more, such as 1, 2, 3.")
    return dfs, statistics, tuple(name for name in chosen if name in OTHER_TESTS)


def pattern_controls() -> dict[str, Any]:
    """Draw the signs and the places of the effects, and return them as keywords."""
    return {"signs": SIGN.select(), "place": PLACE.select()}


def largest_effect(alpha: float, effect: float) -> float:
    """Choose where the chart ends: about where one input alone is sure to be found."""
    return max(math.ceil(math.sqrt(-2 * math.log(alpha)) + 2.5), effect)


def named(table: pd.DataFrame, *, weighted: bool = False) -> pd.DataFrame:
    """Give the test with two degrees of freedom its usual name, Fisher's or Good's."""
    return table.replace(
        {"test": {df_label(2): f"{STATISTICS[usual_name(2, weighted=weighted)].label} (df = 2)"}}
    )
