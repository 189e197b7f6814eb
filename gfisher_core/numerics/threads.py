"""Keeps BLAS to one thread, where its own threads would only fight over the cores."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import scipy.linalg  # noqa: F401 (SciPy has a BLAS of its own, which must be loaded to be found)
from threadpoolctl import ThreadpoolController

# On smaller matrices a second thread gains little, and loses tenfold when the other core is busy.
_LARGEST_FOR_ONE = 1000
_lock = threading.Lock()
_limits: list[Any] = []


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()


@contextmanager
def one_thread(n: int = 0) -> Iterator[None]:
    """Unless the matrices have more than a thousand rows, `n`."""
    if n > _LARGEST_FOR_ONE:
        yield
        return
    # The limit is the whole process's, so only the last thread to leave lifts it.
    with _lock:
        _limits.append(None if _limits else _controller().limit(limits=1))
    try:
        yield
    finally:
        with _lock:
            if limit := _limits.pop():
                limit.restore_original_limits()
