"""Keeping the linear algebra libraries to one thread, where more would only compete for the cores."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import scipy.linalg  # noqa: F401 (SciPy has a BLAS of its own, which must be loaded to be found)
from threadpoolctl import ThreadpoolController

ONE_THREAD = {
    f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMEXPR", "RAYON")
} | {"VECLIB_MAXIMUM_THREADS": "1"}

# On smaller matrices a second thread gains little, and loses tenfold when the other core is busy.
_LARGEST_FOR_ONE = 1000
_limit_lock = threading.Lock()
_limits: list[Any] = []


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
        if _limits:
            _limits.append(None)
        else:
            _limits.append(_controller().limit(limits=1))
            _give_up_control()
    try:
        yield
    finally:
        with _limit_lock:
            if limit := _limits.pop():
                limit.restore_original_limits()
                _give_up_control()


def _give_up_control() -> None:
    """Let any thread change the limit next. Otherwise threadpoolctl ignores all but the one that last did."""
    for library in _controller().lib_controllers:
        if hasattr(library, "clear_controlling_thread"):  # Only OpenBLAS is treated so.
            library.clear_controlling_thread()
