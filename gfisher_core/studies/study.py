"""A long computation cut into tasks that can finish in any order, on any number of workers."""

from collections.abc import Callable, Generator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import Any

import pandas as pd

from gfisher_core.parallel import run_tasks


@dataclass(frozen=True)
class Study:
    work: Callable[[Any], Any]
    tasks: Sequence[Any]
    """Each carries its own seed."""
    collect: Callable[[list[Any]], pd.DataFrame]

    def results(self, done: Mapping[int, Any], workers: int | None = None) -> Generator[tuple[int, Any]]:
        """The tasks that are not yet `done`, as they finish. Closing the generator stops them."""
        left = [k for k in range(len(self.tasks)) if k not in done]
        with closing(run_tasks(self.work, [self.tasks[k] for k in left], workers=workers)) as arrivals:
            for k, result in arrivals:
                yield left[k], result

    def table(self, done: Mapping[int, Any]) -> pd.DataFrame:
        return self.collect([done[k] for k in sorted(done)])

    def run(self, workers: int | None = None) -> pd.DataFrame:
        return self.table(dict(self.results({}, workers)))
