"""Lets a caller interrupt a long computation: the samplers call `beat` between batches."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_listener: ContextVar[Callable[[], object] | None] = ContextVar("listener", default=None)


def beat() -> None:
    if listener := _listener.get():
        listener()


@contextmanager
def listening(listener: Callable[[], object]) -> Iterator[None]:
    """`listener` may raise to abandon the computation."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)
