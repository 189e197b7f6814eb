"""A study that shows its progress, draws as results arrive, and keeps what it has when stopped."""

import time
from collections.abc import Callable, Hashable
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from gfisher_core.studies.study import Study
from pages.parts import address
from pages.parts.state import remember

_SECONDS_BETWEEN_DRAWINGS = 0.8


@dataclass(eq=False, kw_only=True)
class Stoppable:
    stopped: bool = False

    def toggle(self) -> None:
        self.stopped = not self.stopped

    def progress_row(self, where: Any, key: str, share: float, text: str) -> Any:
        """Draws the bar beside Stop or Continue, and returns the bar."""
        with where.container(horizontal=True, vertical_alignment="center"):
            bar = st.progress(share, text)
            label, icon = ("Continue", "play_arrow") if self.stopped else ("Stop", "stop")
            st.button(label, icon=f":material/{icon}:", key=f"{key}-{label}", on_click=self.toggle)
        return bar


@dataclass(eq=False)
class _Run(Stoppable):
    study: Study
    done: dict[int, Any] = field(default_factory=dict)


def long_run(
    topic: str, key: Hashable, plan: Callable[[], Study], preview: Callable[[pd.DataFrame], go.Figure]
) -> tuple[pd.DataFrame | None, bool]:
    """Runs or resumes the study for `key`. Returns its table so far, and whether that is all of it.

    `preview` makes the chart of a partial table.
    """
    run = remember(topic, key, lambda: _Run(plan()))
    total = len(run.study.tasks)
    status, canvas = st.empty(), st.empty()
    if len(run.done) < total:
        bar = run.progress_row(status, topic, len(run.done) / total, _progress(run))
        if not run.stopped:
            address.write()
            drawn = 0.0
            # A click ends the script at its next drawing, which closes the generator and so the workers.
            with closing(run.study.results(run.done)) as results:
                for task, result in results:
                    run.done[task] = result
                    bar.progress(len(run.done) / total, _progress(run))
                    if time.monotonic() - drawn > _SECONDS_BETWEEN_DRAWINGS and len(run.done) < total:
                        figure = preview(run.study.table(run.done))
                        canvas.plotly_chart(
                            figure, config={"staticPlot": True}, key=f"{topic}-{len(run.done)}"
                        )
                        drawn = time.monotonic()
            status.empty()
            canvas.empty()
    return (run.study.table(run.done) if run.done else None), len(run.done) == total


def _progress(run: _Run) -> str:
    return f"{'Stopped at' if run.stopped else 'Done:'} {len(run.done):,} of {len(run.study.tasks):,} parts"
