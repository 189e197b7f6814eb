"""The choices of the Power page."""

import math
from typing import Any

import pandas as pd

from gfisher_core.errors import InputError
from gfisher_core.inference.options import PRESETS, preset_for
from gfisher_core.simulation.power_study import OTHER_TESTS, PLACES, SIGNS, df_label
from pages.parts.choice import Choice

EFFECT = Choice("effect", 2.0, "Effect size", "The mean z-score of each non-null input.", bounds=(0.0, 10.0))
COUNT = Choice("non_null", 3, "Non-null inputs", "How many inputs have the effect.", bounds=(1, 12_000))
LEVEL = Choice("power_alpha", "0.05", "Significance level α", "Write it as 0.05 or 2.5e-6.")
DFS = Choice("dfs", "0.5, 2, 8", "Degrees of freedom to compare", "Up to five numbers, with commas between.")
OTHERS = Choice(
    "tests",
    tuple(OTHER_TESTS),
    "Other tests",
    "- **Omnibus**: min-p over the degrees of freedom above.\n- **Bonferroni**: the smallest p-value.\n"
    "- **Cauchy**: the Cauchy combination of the inputs.\n- **Decorrelated**: zᵀΣ⁻¹z, which ignores "
    "sidedness.\n- **Stouffer**: the sum of the signed z-scores.",
    {**OTHER_TESTS, "stouffer": "Stouffer"},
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
KINDS = {False: "stay in their own inputs", True: "spread through the correlation"}
DRAWS = Choice(
    "studies",
    5000,
    "Simulated studies",
    "More give narrower bands.",
    {n: f"{n:,}" for n in (2000, 5000, 20_000, 100_000)},
)


def test_controls() -> tuple[tuple[float, ...], tuple[str, ...]]:
    text, others = DFS.text(), OTHERS.several()
    dfs = tuple(sorted(set(DFS.numbers(text))))
    if not 1 <= len(dfs) <= 5 or dfs[0] < 0.01:
        raise InputError(f"{DFS.label}: give one to five numbers of 0.01 or more, such as 1, 2, 3.")
    return dfs + (math.inf,) * ("stouffer" in others), tuple(name for name in others if name in OTHER_TESTS)


def pattern_controls() -> dict[str, Any]:
    return {"signs": SIGN.select(), "place": PLACE.select()}


def largest_effect(alpha: float, effect: float) -> float:
    """Where the chart ends: about where one input alone is sure to be found."""
    return max(math.ceil(math.sqrt(-2 * math.log(alpha)) + 2.5), effect)


def named(table: pd.DataFrame, *, weighted: bool = False) -> pd.DataFrame:
    return table.replace(
        {"test": {df_label(2): f"{PRESETS[preset_for(2, weighted=weighted)].label} (df = 2)"}}
    )
