"""Running tasks on a Dask cluster, and turning its failures into messages."""

import logging
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, Future
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from gfisher_core.errors import InputError

R = TypeVar("R")

CONNECT_SECONDS = 20
FIRST_WORKER_SECONDS = 5
NEXT_WORKER_SECONDS = 60
"""Long enough for a cluster to replace the last of its workers."""
_DASK_LOGGERS = ("distributed", "distributed.client", "tornado", "tornado.application", "asyncio")


class Cluster(Executor):
    """Runs calls on a cluster. Dask's own executor fails if a worker is lost just as its result arrives."""

    def __init__(self, client: Any, address: str) -> None:
        self._client = client
        self._address = address
        self._patience = FIRST_WORKER_SECONDS

    def submit(self, function: Callable[..., R], /, *arguments: Any, **keywords: Any) -> Future[R]:
        local: Future[R] = Future()

        def deliver(remote: Any) -> None:
            try:
                local.set_result(remote.result())
            except BaseException as error:
                local.set_exception(error)

        self._client.submit(function, *arguments, pure=False, **keywords).add_done_callback(deliver)
        return local

    def capacity(self) -> int:
        """Return how many tasks to keep in flight. Workers may join or leave, so ask again and again."""
        deadline = time.monotonic() + self._patience
        while not (threads := sum(self._client.nthreads().values())):
            if time.monotonic() > deadline:
                raise InputError(
                    f"The Dask scheduler at {self._address} has had no workers for "
                    f"{self._patience:g} seconds. "
                    f"Start some with: dask worker {self._address}"
                )
            time.sleep(0.1)
        self._patience = NEXT_WORKER_SECONDS
        return 2 * threads


@contextmanager
def connected(address: str) -> Iterator[Cluster]:
    """Connect to a Dask scheduler, and turn its failures into messages."""
    try:
        from distributed import Client, KilledWorker
        from distributed.client import ClosedClientError
        from distributed.comm import CommClosedError
    except ImportError:
        raise InputError("A cluster needs Dask. Install it with: pip install 'gfisher[cluster]'") from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Check the address, and that it is running."
        ) from None
    # Dask logs a traceback for each attempt to reach a scheduler that has gone.
    loggers = [logging.getLogger(name) for name in _DASK_LOGGERS]
    levels = [logger.level for logger in loggers]
    try:
        for logger in loggers:
            logger.setLevel(logging.CRITICAL + 1)
        yield Cluster(client, address)
    except KilledWorker as error:
        raise InputError(
            "Several workers died on the same task, most likely for lack of memory. Give them more."
        ) from error
    except (CancelledError, ClosedClientError, OSError, RuntimeError) as error:
        if client.status == "running" and not isinstance(error, CancelledError | CommClosedError):
            raise  # The fault is a task's own.
        raise InputError(
            f"The Dask scheduler at {address} stopped answering. Start it again, and run this again."
        ) from error
    finally:
        with suppress(OSError):
            client.close(timeout=2)
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)
