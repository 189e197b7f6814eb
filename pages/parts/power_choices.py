"""The choices of the Power page."""

import math
from typing import Any

import pandas as pd

from gfisher_core.errors import InputError
from gfisher_core.simulation import OTHER_TESTS, PLACES, SIGNS, df_label
from gfisher_core.statistics import STATISTICS, usual_name
from pages.parts import choices
from pages.parts.choice import Choice
from pages.parts.pins import Setup

EFFECT = Choice(
    "effect",
    2.0,
    "Effect size",
    "This is the mean z-score of each input that has an effect.",
    bounds=(0.0, 10.0),
)
COUNT = Choice("non_null", 3, "Inputs with an effect", "The other inputs have no effect.", bounds=(1, 12_000))
LEVEL = Choice("power_alpha", "0.05", "Significance level α", "Write it as 0.05 or 2.5e-6.")
DFS = Choice(
    "dfs", "0.5, 2, 8", "Degrees of freedom to compare", "Give up to five numbers, with commas between them."
)
# The statistics that have degrees of freedom are compared through those, and two are among the other tests.
_STATISTICS = {
    name: each for name, each in STATISTICS.items() if not each.has_df and name not in ("cauchy", "tippett")
}
OTHERS = Choice(
    "tests",
    tuple(OTHER_TESTS),
    "Other tests",
    "- **Omnibus** takes the best of the degrees of freedom above, and corrects for that.\n"
    "- **Bonferroni** uses only the smallest p-value.\n"
    "- **Cauchy** is an average that the smallest p-values dominate.\n"
    "- **Decorrelated** makes the z-scores independent and adds their squares (zᵀΣ⁻¹z). It ignores "
    "sidedness.\n" + "\n".join(f"- **{each.label}**: {each.summary}" for each in _STATISTICS.values()),
    {**OTHER_TESTS, **{name: each.label for name, each in _STATISTICS.items()}},
)
SIGN = Choice("signs", "same", "Signs of the effects", "Half and half puts the positive ones first.", SIGNS)
PLACE = Choice("place", "first", "Where the effects are", "It matters when blocks or weights differ.", PLACES)
SPREAD = Choice(
    "spread",
    False,
    "The effects",
    "- **Stay put**: only the inputs with an effect move, as when a treatment changes some of several "
    "outcomes. That "
    "goes against the correlation, which the decorrelated test is quick to see.\n"
    "- **Spread**: they also move the inputs that they are correlated with, as a causal variant does in LD.",
    {False: "Stay put", True: "Spread", "both": "Both"},
)
DRAWS = Choice(
    "studies",
    5000,
    "Simulated studies",
    "More studies give narrower bands, and take longer.",
    {n: f"{n:,}" for n in (2000, 5000, 20_000, 100_000)},
)


PINNED = (EFFECT, COUNT, SPREAD, SIGN, PLACE, LEVEL, DFS, OTHERS, DRAWS, *choices.PARAMETERS.values())
"""The choices that a pin remembers."""


def test_controls() -> dict[Choice, Any]:
    """Draw the tests to compare and the rest of the drawer, and return each choice's value."""
    values: dict[Choice, Any] = {DFS: DFS.text(), OTHERS: OTHERS.several()}
    for name in values[OTHERS]:
        if name in _STATISTICS and (parameter := _STATISTICS[name].parameter):
            values[choices.PARAMETERS[name]] = choices.PARAMETERS[name].number(parameter.step)
    return values | {SIGN: SIGN.select(), PLACE: PLACE.select(), LEVEL: LEVEL.text(), DRAWS: DRAWS.select()}


def tests_of(setup: Setup) -> tuple[tuple[float, ...], tuple[str, ...], tuple[str, ...]]:
    """Return a setup's degrees of freedom, its further statistics, and its other tests."""
    statistics = []
    for name in setup.value(OTHERS):
        if name in _STATISTICS:
            control = choices.PARAMETERS.get(name)
            statistics.append(f"{name}:{setup.value(control):g}" if control else name)
    dfs = tuple(sorted(set(DFS.numbers(setup.value(DFS)))))
    if not 1 <= len(dfs) <= 5 or dfs[0] < 0.01:
        raise InputError(f"{DFS.label}: give one to five numbers of 0.01 or more, such as 1, 2, 3.")
    return dfs, tuple(statistics), tuple(name for name in setup.value(OTHERS) if name in OTHER_TESTS)


def largest_effect(alpha: float, effect: float) -> float:
    """Choose where the chart ends: about where one input alone is sure to be found."""
    return max(math.ceil(math.sqrt(-2 * math.log(alpha)) + 2.5), effect)


def named(table: pd.DataFrame, *, weighted: bool = False) -> pd.DataFrame:
    """Give the test with two degrees of freedom its usual name, Fisher's or Good's."""
    return table.replace(
        {"test": {df_label(2): f"{STATISTICS[usual_name(2, weighted=weighted)].label} (df = 2)"}}
    )
