"""Long work in numbered parts, which can be stopped and taken up again."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from typing import Generic, TypeVar

from gfisher_core.parallel.workers import run_tasks

R = TypeVar("R")


class Job(ABC, Generic[R]):
    """Long work in numbered parts. It keeps what it has when it is stopped, and can take it up again.

    A subclass says how to compute some parts. They may finish in any order, on any worker.
    """

    most_in_process = 0
    """Up to this many parts are done in this process, since starting the workers would take longer."""

    def __init__(self, parts: int) -> None:
        self.parts = parts
        self.outcomes: dict[int, R] = {}

    @property
    def done(self) -> int:
        """How much of `total` is finished."""
        return len(self.outcomes)

    @property
    def total(self) -> int:
        """The size of the job, in the units in which progress is shown."""
        return self.parts

    @abstractmethod
    def calls(self, batch: list[int]) -> list[Callable[[], R]]:
        """Return a call that computes each part of a batch. The calls are pickled and sent to a worker."""

    def batches(self, left: list[int]) -> Iterator[list[int]]:
        """Group the parts that are left into batches, each of which goes to one worker."""
        return ([part] for part in left)

    def keep(self, part: int, outcome: R) -> None:
        """Record the outcome of one part."""
        self.outcomes[part] = outcome

    def run(self, *, workers: int | None = None, scheduler: str | None = None) -> Generator[int, None, None]:
        """Do what is left, and yield `done` after each batch. Closing the generator stops the work."""
        left = [part for part in range(self.parts) if part not in self.outcomes]
        if len(left) <= self.most_in_process:
            workers = 1
        tasks = (dict(zip(batch, self.calls(batch), strict=True)) for batch in self.batches(left))
        with closing(run_tasks(_run_batch, tasks, workers=workers, scheduler=scheduler)) as results:
            for _, outcomes in results:
                for part, outcome in outcomes.items():
                    self.keep(part, outcome)
                yield self.done


def _run_batch(calls: dict[int, Callable[[], R]]) -> dict[int, R]:
    return {part: call() for part, call in calls.items()}


J = TypeVar("J", bound=Job)
Progress = Callable[[int, int], object]


def finish(job: J, workers: int | None, scheduler: str | None = None, progress: Progress | None = None) -> J:
    """Run a job to its end and return it. `progress` is called with (done, total) on the way."""
    with closing(job.run(workers=workers, scheduler=scheduler)) as steps:
        for done in steps:
            if progress is not None:
                progress(done, job.total)
    return job
