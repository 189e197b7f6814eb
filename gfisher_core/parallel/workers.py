"""Running tasks in worker processes or on a cluster, and ending the workers when a run is stopped."""

import atexit
import os
import signal
import threading
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import ExitStack, contextmanager, suppress
from itertools import chain, islice
from multiprocessing import resource_tracker
from typing import TYPE_CHECKING, Any, TypeVar

from gfisher_core.errors import InputError
from gfisher_core.parallel.blas import ONE_THREAD, one_thread
from gfisher_core.parallel.cluster import connected

if TYPE_CHECKING:
    from joblib.externals.loky import ProcessPoolExecutor

T = TypeVar("T")
R = TypeVar("R")

IDLE_SECONDS = 120

_SECONDS_TO_PASS_ON = 5

_lock = threading.Lock()
_idle_pools: dict[int, "ProcessPoolExecutor"] = {}
# A pool that outlived the modules behind it would end with a traceback.
atexit.register(_idle_pools.clear)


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
        with connected(scheduler) as cluster:
            calls = ((function, task) for task in tasks)
            yield from _gather(cluster, _on_one_thread, calls, cluster.capacity)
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
        _kill(pool)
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


def _kill(pool: "ProcessPoolExecutor") -> None:
    """End a pool's workers at once, whatever they are doing.

    The pool's own thread crashes if it is told to kill them before it has passed on every task. It passes
    tasks on in order, and its queue holds one more than we keep in flight. So once a last, empty task has
    been passed on, killing is safe.
    """
    try:
        # A pool that is broken, or whose interpreter is ending, refuses the task.
        with suppress(RuntimeError), _interrupts_held():
            last = pool.submit(int)
            deadline = time.monotonic() + _SECONDS_TO_PASS_ON
            while not (last.running() or last.done()) and time.monotonic() < deadline:
                time.sleep(0.001)
    finally:
        pool.shutdown(kill_workers=True)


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
    """Put off Ctrl-C and SIGTERM until this block ends, so that neither leaves a pool half changed."""
    arrived: list[int] = []
    with ExitStack() as undo:
        # Callbacks run last to first, so the signals are raised again once their handlers are back.
        undo.callback(_raise_signals, arrived)
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM):
                if callable(handler := signal.getsignal(number)):
                    undo.callback(signal.signal, number, handler)
                    signal.signal(number, lambda number, _: arrived.append(number))
        if hasattr(signal, "pthread_sigmask"):  # Windows has none.
            # A new worker inherits the mask, so Ctrl-C cannot reach it before it has learned to ignore one.
            mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
            undo.callback(signal.pthread_sigmask, signal.SIG_SETMASK, mask)
        yield


def _raise_signals(numbers: list[int]) -> None:
    for number in numbers:
        signal.raise_signal(number)


def _on_one_thread(call: tuple[Callable[[T], R], T]) -> R:
    with one_thread():
        return call[0](call[1])
