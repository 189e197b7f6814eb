"""Plays a lesson in the browser: its slider picks among frames that were computed here."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import plotly.graph_objects as go
import streamlit as st

from pages.parts import builder, choices, explore, power_choices
from pages.parts.choice import Choice
from pages.parts.error_rates import study_controls
from pages.parts.escaping import sentence_html
from pages.parts.figures.lesson_charts import Frames
from pages.parts.progress import working

_SCRIPT = Path(__file__).with_name("player.js").read_text(encoding="utf-8")
# Put back to their defaults, so that the full page opens on the lesson's scenario and nothing else.
_RESET = (
    explore.SOURCE,
    explore.WEIGHT_POWER,
    explore.RISING_DF,
    builder.FAMILY,
    builder.LAYOUT,
    choices.SIDES,
    choices.STATISTIC,
    choices.RULE,
    choices.COMPARED,
    study_controls.STUDY,
    study_controls.AXIS,
    study_controls.MORE_LEVELS,
    study_controls.CROSS_CHECK,
    power_choices.SIGN,
    power_choices.PLACE,
    power_choices.SPREAD,
)


class Prediction(NamedTuple):
    question: str
    guesses: tuple[str, ...]
    right: int
    position: float
    """Where the slider goes to show the answer."""
    why: str
    assumes: tuple[Choice, ...] = ()
    """The prediction is asked for only while these settings have their defaults."""


class Demonstration(NamedTuple):
    frames: Frames
    sentences: list[str]


@dataclass(frozen=True)
class Lesson:
    name: str
    question: str
    introduction: str
    """The opening text. It explains, in **bold**, each term that the lesson goes on to use."""
    slider: Choice
    positions: tuple[float, ...]
    prediction: Prediction
    demonstrate: Callable[..., Demonstration]
    """The function that makes the frames, from the slider's positions and the value of each setting."""
    settings: tuple[Choice, ...]
    formula: str
    legend: str
    """The text that says what the formula's symbols are."""
    page: str
    scenario: Callable[..., dict[Choice, Any]]
    """A function from the slider's and the settings' values to the choices that show this on a full page."""

    def carry(self) -> None:
        scenario = self.scenario(*(choice.get() for choice in (self.slider, *self.settings)))
        for choice, value in ({choice: choice.default for choice in _RESET} | scenario).items():
            choice.set(value, self.page)


def play(lesson: Lesson) -> None:
    slider, key = lesson.slider, f"player-{lesson.name}"
    value = slider.get()
    slider.share(value)
    positions = tuple(sorted({*lesson.positions, value}))
    with working("Computing the frames…"):
        frames = _frames(lesson.name, positions, tuple(choice.get() for choice in lesson.settings), lesson)
    question = lesson.prediction.question.replace(" = ", "\u00a0=\u00a0")
    data = {
        **frames,
        "introduction": sentence_html(lesson.introduction),
        "label": slider.label,
        "positions": positions,
        "start": positions.index(value),
        "prediction": lesson.prediction._replace(question=question, assumes=())._asdict(),
        "asks": all(choice.get() == choice.default for choice in lesson.prediction.assumes),
        "alt": lesson.question,
    }

    def moved() -> None:
        if (position := st.session_state[key].get("position")) in positions:
            slider.set(type(slider.default)(position), "learn")

    with st.container(key="chart-lesson"):
        st.components.v2.component("gfisher_lesson", js=_SCRIPT, isolate_styles=False)(
            key=key, data=data, on_position_change=moved
        )
    # Streamlit fetches Plotly only for a chart of its own.
    with st.container(key="unseen"):
        st.plotly_chart(go.Figure(layout={"template": {}}), config={"staticPlot": True}, alt="Empty chart")


# Keyed by a few numbers and holding no one's data, so a whole class can share the results.
@st.cache_resource(max_entries=100, show_spinner=False)
def _frames(
    name: str, positions: tuple[float, ...], settings: tuple[Any, ...], _lesson: Lesson
) -> dict[str, Any]:
    (figure, traces), sentences = _lesson.demonstrate(positions, *settings)
    layout = json.loads(figure.update_layout(template=None, height=None, showlegend=True).to_json())["layout"]
    return {"layout": layout, "traces": traces, "sentences": list(map(sentence_html, sentences))}
