"""A long simulation, cut into tasks that can finish in any order and on any number of workers."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import pandas as pd

from gfisher_core.parallel import Job


class Experiment(Job[Any]):
    """A job that applies `work` to each task, and turns the results into a table with `collect`.

    Each task carries its own seed, so the table does not depend on the number of workers.
    """

    def __init__(
        self, work: Callable[[Any], Any], tasks: Sequence[Any], collect: Callable[[list[Any]], pd.DataFrame]
    ) -> None:
        super().__init__(len(tasks))
        self._work, self._tasks, self._collect = work, tasks, collect

    def calls(self, batch: list[int]) -> list[Callable[[], Any]]:
        return [partial(self._work, self._tasks[part]) for part in batch]

    @property
    def table(self) -> pd.DataFrame:
        """The table from the tasks that have finished so far."""
        return self._collect([self.outcomes[part] for part in sorted(self.outcomes)])
