"""Statistics that have names of their own."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Preset:
    label: str
    df: float | None
    """None where the user gives them, as one number or a column."""
    weighted: bool
    """Whether a column of weights is used."""
    summary: str
    adjustable: bool = False
    """Whether `df` is only a starting value."""


PRESETS = {
    "fisher": Preset("Fisher", 2, False, "−2 Σ log p: two degrees of freedom and equal weights."),
    "good": Preset("Good", 2, True, "Fisher's statistic with a weight for each input."),
    "lancaster": Preset("Lancaster", None, False, "Degrees of freedom for each input, and equal weights."),
    "squared-z": Preset("Squared z (SKAT-type)", 1, True, "Σ w z² when two-sided: one degree of freedom."),
    "gamma": Preset(
        "Gamma method",
        0.2,
        False,
        "A small gamma shape (df / 2), which favours the smallest p.",
        adjustable=True,
    ),
    "stouffer": Preset(
        "Stouffer/Lipták", math.inf, True, "Σ w z: needs one-sided p-values or signed z-scores."
    ),
    "custom": Preset("Custom", None, True, "Any degrees of freedom and any weights."),
}
