"""A scan that shows its progress, and keeps what it has when stopped."""

import time
from contextlib import closing
from dataclasses import dataclass
from typing import Any

from gfisher_core.errors import counted
from gfisher_core.genes.scan import Scan
from pages.parts import address
from pages.parts.genes.figures import overview
from pages.parts.long_run import Stoppable

_SECONDS_BETWEEN_REPORTS = 0.2
_SECONDS_BETWEEN_DRAWINGS = 1.5


@dataclass(eq=False)
class Run(Stoppable):
    scan: Scan


def advance(run: Run, status: Any, canvas: Any, workers: int | None) -> None:
    """Runs until the scan is whole, or until a click ends the script and with it the workers."""
    scan = run.scan
    if scan.done == scan.total:
        return
    bar = run.progress_row(status, "scan", scan.done / scan.total, _text(run))
    if run.stopped:
        return
    address.write()
    reported, next_drawing = 0.0, time.monotonic() + _SECONDS_BETWEEN_DRAWINGS
    with closing(scan.run(workers=workers)) as steps:
        for done in steps:
            if time.monotonic() - reported > _SECONDS_BETWEEN_REPORTS:
                bar.progress(done / scan.total, _text(run))
                reported = time.monotonic()
            if (started := time.monotonic()) > next_drawing and (figure := overview(scan.table, scan.tests)):
                canvas.plotly_chart(figure, config={"staticPlot": True}, key=f"scan-so-far-{done}")
                # The workers wait while this draws, so a larger chart is drawn less often.
                next_drawing = time.monotonic() + max(
                    _SECONDS_BETWEEN_DRAWINGS, 20 * (time.monotonic() - started)
                )
    status.empty()
    canvas.empty()


def _text(run: Run) -> str:
    scan = run.scan
    return (
        f"{'Stopped at' if run.stopped else 'Tested'} {scan.done:,} of {counted(scan.total, scan.study.noun)}"
    )
