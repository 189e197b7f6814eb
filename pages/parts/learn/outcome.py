"""What a lesson is, and what it gives back."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pandas as pd
import plotly.graph_objects as go

from pages.parts import builder, choices, power_choices, scenario
from pages.parts.choice import Choice
from pages.parts.error_rates import controls
from pages.parts.navigation import PAGES

# Put back to their defaults, so that the full page opens on the lesson's scenario and nothing else.
_RESET = (
    scenario.SOURCE,
    scenario.WEIGHT_POWER,
    scenario.RISING_DF,
    builder.FAMILY,
    builder.LAYOUT,
    choices.SIDES,
    choices.STATISTIC,
    choices.RULE,
    choices.COMPARED,
    controls.STUDY,
    controls.MORE_LEVELS,
    power_choices.SIGN,
    power_choices.PLACE,
    power_choices.SPREAD,
)


@dataclass(frozen=True)
class Outcome:
    sentence: str
    figure: go.Figure
    page: str
    scenario: dict[Choice, Any]
    """What to set for that page to show the same thing."""
    table: pd.DataFrame | None = None

    @property
    def page_title(self) -> str:
        return PAGES[self.page]

    def carry(self) -> None:
        for choice, value in ({choice: choice.default for choice in _RESET} | self.scenario).items():
            choice.set(value)


@dataclass(frozen=True)
class Lesson:
    name: str
    question: str
    run: Callable[[], Outcome]
    """Draws the controls and computes."""
    explanation: str
    formula: str
