"""Lets the stages of reading large files overlap."""

from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import copy_context
from threading import Thread
from typing import TypeVar

T = TypeVar("T")


def ahead(items: Iterable[T]) -> Generator[T, None, None]:
    """Yield the same items and errors in order, while a thread makes each before it is needed."""
    iterator, thread = iter(items), ThreadPoolExecutor(1, "gfisher-read")
    try:
        coming = thread.submit(next, iterator, None)
        while (item := coming.result()) is not None:
            coming = thread.submit(next, iterator, None)
            yield item
    finally:
        thread.shutdown(wait=False)


def meanwhile(read: Callable[[], T]) -> Callable[[], T]:
    """Start `read`, and return a call that waits for it. At exit, a read stops at its next block."""
    future: Future[T] = Future()

    def run() -> None:
        try:
            future.set_result(read())
        except BaseException as error:
            future.set_exception(error)

    Thread(target=copy_context().run, args=(run,), name="gfisher-read").start()
    return future.result
