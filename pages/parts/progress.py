"""Work that takes a while.

Any of it can be abandoned, and a job also shows its progress and keeps what it has.
"""

import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from typing import Any

import plotly.graph_objects as go
import streamlit as st

from gfisher_core.errors import counted
from gfisher_core.parallel import Job, listening
from pages.parts import address
from pages.parts.state import page_state

_SECONDS_BETWEEN_REPORTS = 0.2
_SECONDS_BETWEEN_DRAWINGS = 0.8


@contextmanager
def working(text: str) -> Iterator[None]:
    """Show a spinner, under which moving any control or pressing Stop abandons the computation."""
    # Streamlit ends a superseded run whenever its state is read.
    with st.spinner(text, show_time=True), listening(lambda: st.session_state.get("visitor")):
        yield


def run_job(
    name: str,
    job: Job[Any],
    noun: str,
    preview: Callable[[], go.Figure | None],
    *,
    areas: tuple[Any, Any] | None = None,
    workers: int | None = None,
) -> None:
    """Run or resume a job until it is finished or stopped.

    `areas` hold its progress bar and its `preview`.
    """
    status, canvas = areas or (st.empty(), st.empty())
    if job.done == job.total:
        return
    stopped_jobs = page_state().stopped_jobs
    stopped = stopped_jobs.get(name) is job

    def text() -> str:
        return f"{'Stopped at' if stopped else 'Done:'} {job.done:,} of {counted(job.total, noun)}"

    with status.container(horizontal=True, vertical_alignment="center"):
        bar = st.progress(job.done / job.total, text())
        label, icon = ("Continue", "play_arrow") if stopped else ("Stop", "stop")
        toggled = {name: None if stopped else job}
        st.button(
            label,
            icon=f":material/{icon}:",
            key=f"{name}-{label}",
            on_click=stopped_jobs.update,
            args=(toggled,),
        )
    if stopped:
        return
    address.write()
    next_report, next_drawing = 0.0, time.monotonic() + _SECONDS_BETWEEN_DRAWINGS
    # A click ends the script at its next report, which closes the generator and so the workers.
    with closing(job.run(workers=workers)) as steps:
        for done in steps:
            now = time.monotonic()
            if now > next_report:
                bar.progress(done / job.total, text())
                next_report = now + _SECONDS_BETWEEN_REPORTS
            if now > next_drawing and done < job.total and (figure := preview()):
                canvas.plotly_chart(figure, config={"staticPlot": True}, key=f"{name}-so-far-{done}")
                # The workers wait while this draws, so a larger chart is drawn less often.
                next_drawing = time.monotonic() + max(
                    _SECONDS_BETWEEN_DRAWINGS, 20 * (time.monotonic() - now)
                )
    status.empty()
    canvas.empty()
