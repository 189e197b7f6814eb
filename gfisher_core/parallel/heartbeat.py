"""Letting a page abandon a computation that runs in its own process."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_listener: ContextVar[Callable[[], object] | None] = ContextVar("listener", default=None)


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
