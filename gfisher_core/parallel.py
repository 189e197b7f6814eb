"""Long work: running it on every core or on a Dask cluster, stopping it, and taking it up again."""

import atexit
import logging
import os
import signal
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Executor, Future, wait
from contextlib import closing, contextmanager, suppress
from contextvars import ContextVar
from functools import cache, partial
from itertools import chain, islice
from multiprocessing import resource_tracker
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import scipy.linalg  # noqa: F401 (SciPy has a BLAS of its own, which must be loaded to be found)
from threadpoolctl import ThreadpoolController

from gfisher_core.errors import InputError

if TYPE_CHECKING:
    from joblib.externals.loky import ProcessPoolExecutor

T = TypeVar("T")
R = TypeVar("R")

IDLE_SECONDS = 120
CONNECT_SECONDS = 20
FIRST_WORKER_SECONDS = 5
NEXT_WORKER_SECONDS = 60
"""Long enough for a cluster to replace the last of its workers."""
_DASK_LOGGERS = ("distributed", "distributed.client", "tornado", "tornado.application", "asyncio")
ONE_THREAD = {
    f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMEXPR", "RAYON")
} | {"VECLIB_MAXIMUM_THREADS": "1"}

# On smaller matrices a second thread gains little, and loses tenfold when the other core is busy.
_LARGEST_FOR_ONE = 1000
_limit_lock = threading.Lock()
_limits: list[Any] = []
_listener: ContextVar[Callable[[], object] | None] = ContextVar("listener", default=None)
_lock = threading.Lock()
_idle_pools: dict[int, "ProcessPoolExecutor"] = {}
# A pool that outlived the modules behind it would end with a traceback.
atexit.register(_idle_pools.clear)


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


def run_tasks(
    function: Callable[[T], R],
    tasks: Iterable[T],
    *,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Generator[tuple[int, R], None, None]:
    """Yield (index of task, `function(task)`) as results arrive. Closing the generator stops the work.

    `tasks` is read only a little ahead of the workers. `workers` defaults to every core, and 1 runs in
    this process, as does a lone task. `scheduler` is the address of a Dask scheduler.
    """
    if workers is not None and workers < 1:
        raise InputError(f"The number of workers is {workers}. Give 1 or more.")
    if scheduler:
        with _cluster(scheduler) as client:
            calls = ((function, task) for task in tasks)
            ahead = partial(_cluster_capacity, client, scheduler, NEXT_WORKER_SECONDS)
            _cluster_capacity(client, scheduler, FIRST_WORKER_SECONDS)
            yield from _gather(_OnCluster(client), _on_one_thread, calls, ahead)
        return

    count = workers or _cores()
    remaining = iter(tasks)
    first = list(islice(remaining, min(count, 2)))
    if len(first) < 2:
        for index, task in enumerate(chain(first, remaining)):
            yield index, _on_one_thread((function, task))
        return
    with _pool(count) as pool:
        yield from _gather(pool, function, chain(first, remaining), lambda: 2 * count)


def _cores() -> int:
    from joblib import cpu_count  # Slow to import, and work in this process needs none of it.

    return cpu_count()


def _gather(
    executor: Executor, function: Callable[[Any], R], tasks: Iterable[Any], ahead: Callable[[], int]
) -> Iterator[tuple[int, R]]:
    """Keep `ahead()` tasks in flight, and yield each one's index and result as it finishes."""
    numbered = enumerate(tasks)
    running: dict[Future[R], int] = {}
    while True:
        for index, task in islice(numbered, max(ahead() - len(running), 0)):
            with _interrupts_held():
                running[executor.submit(function, task)] = index
        if not running:
            return
        for future in wait(running, timeout=1, return_when=FIRST_COMPLETED).done:
            yield running.pop(future), future.result()


@contextmanager
def _pool(count: int) -> Iterator["ProcessPoolExecutor"]:
    """Worker processes for one run alone.

    `joblib.Parallel` shares one pool between threads and kills it on an abort, so one visitor's Stop would
    end another's run. Here a pool is lent to one run at a time, and kept warm if that run finishes.
    """
    from joblib.externals.loky import ProcessPoolExecutor

    with _lock:
        pool = _idle_pools.pop(count, None)
    if pool is None or not _answers(pool):
        if os.name == "posix":
            # Left to start with the first worker, this helper process would undo `_interrupts_held`.
            resource_tracker.ensure_running()
        pool = ProcessPoolExecutor(
            count, timeout=IDLE_SECONDS, env=ONE_THREAD, initializer=_leave_interrupts_to_parent
        )
    try:
        yield pool
    except BaseException as error:
        pool.shutdown(kill_workers=True)
        if isinstance(error, BrokenExecutor):
            raise InputError(
                "A worker process died, most likely for lack of memory. Use fewer workers or a smaller job."
            ) from error
        raise
    with _lock:
        spare = list(_idle_pools.values())
        _idle_pools.clear()
        _idle_pools[count] = pool
    for other in spare:
        other.shutdown(wait=False)


def _answers(pool: "ProcessPoolExecutor") -> bool:
    """Say whether a pool that has been idle still has live workers."""
    try:
        pool.submit(int).result()
    except BrokenExecutor:
        return False
    return True


def _leave_interrupts_to_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Hold back Ctrl-C while a worker may be started.

    The worker inherits that, so an early Ctrl-C cannot reach it before it has learned to ignore one.
    """
    if not hasattr(signal, "pthread_sigmask"):  # Windows has none.
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _on_one_thread(call: tuple[Callable[[T], R], T]) -> R:
    with one_thread():
        return call[0](call[1])


class _OnCluster(Executor):
    """Runs calls on a cluster. Dask's own executor fails if a worker is lost just as its result arrives."""

    def __init__(self, client: Any) -> None:
        self._client = client

    def submit(self, function: Callable[..., R], /, *arguments: Any, **keywords: Any) -> Future[R]:
        local: Future[R] = Future()

        def deliver(remote: Any) -> None:
            try:
                local.set_result(remote.result())
            except BaseException as error:
                local.set_exception(error)

        self._client.submit(function, *arguments, pure=False, **keywords).add_done_callback(deliver)
        return local


def _cluster_capacity(client: Any, address: str, patience: float) -> int:
    """Return how many tasks to keep in flight.

    Workers may join or leave, so this is asked again and again.
    """
    deadline = time.monotonic() + patience
    while not (threads := sum(client.nthreads().values())):
        if time.monotonic() > deadline:
            raise InputError(
                f"The Dask scheduler at {address} has had no workers for {patience:g} seconds. "
                f"Start some with: dask worker {address}"
            )
        time.sleep(0.1)
    return 2 * threads


@contextmanager
def _cluster(address: str) -> Iterator[Any]:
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
        yield client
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


def beat() -> None:
    """Give a listener the chance to abandon the computation. The samplers call this between batches."""
    if listener := _listener.get():
        listener()


@contextmanager
def listening(listener: Callable[[], object]) -> Iterator[None]:
    """Call `listener` at every `beat` inside this block. It may raise to abandon the computation."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()


@contextmanager
def one_thread(n: int = 0) -> Iterator[None]:
    """Keep BLAS to one thread inside this block, where its own threads would only fight over the cores.

    Work on matrices of more than a thousand rows, `n`, keeps all its threads.
    """
    if n > _LARGEST_FOR_ONE:
        yield
        return
    # The limit is the whole process's, so only the last thread to leave lifts it.
    with _limit_lock:
        _limits.append(None if _limits else _controller().limit(limits=1))
    try:
        yield
    finally:
        with _limit_lock:
            if limit := _limits.pop():
                limit.restore_original_limits()
