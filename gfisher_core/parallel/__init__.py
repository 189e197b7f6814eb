"""Long work: running it on every core or on a Dask cluster, stopping it, and taking it up again."""

from gfisher_core.parallel.blas import ONE_THREAD, one_thread
from gfisher_core.parallel.heartbeat import beat, listening
from gfisher_core.parallel.jobs import J, Job, Progress, R, finish
from gfisher_core.parallel.workers import run_tasks

__all__ = [
    "ONE_THREAD",
    "J",
    "Job",
    "Progress",
    "R",
    "beat",
    "finish",
    "listening",
    "one_thread",
    "run_tasks",
]
