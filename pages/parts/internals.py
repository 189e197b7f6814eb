"""Every use of Streamlit's internals, which may change in any of its releases.

Each function does without if what it needs is missing. The feature is then lost, and the page still works.
"""

import logging
from collections.abc import Callable
from functools import wraps
from importlib import import_module
from typing import Any, ParamSpec, TypeVar

P = ParamSpec("P")
T = TypeVar("T")

_reported: set[str] = set()


def _or_else(default: Any, loss: str) -> Callable[[Callable[P, T]], Callable[P, T]]:
    """Make a function return `default` if Streamlit has changed under it, and log the `loss` once."""

    def decorate(function: Callable[P, T]) -> Callable[P, T]:
        @wraps(function)
        def guarded(*arguments: P.args, **keywords: P.kwargs) -> T:
            try:
                return function(*arguments, **keywords)
            except (ImportError, AttributeError, TypeError):
                if loss not in _reported:
                    _reported.add(loss)
                    logging.getLogger("gfisher").warning("With this version of Streamlit, %s.", loss)
                return default

        return guarded

    return decorate


def _context() -> Any:
    return import_module("streamlit.runtime.scriptrunner").get_script_run_ctx()


def _server() -> Any:
    runtime = import_module("streamlit.runtime")
    return runtime.get_instance() if runtime.exists() else None


@_or_else(None, "a visitor's files do not outlast a reload")
def session_id() -> str | None:
    """Return the identity of the session that is running this script."""
    context = _context()
    return context.session_id if context else None


@_or_else(None, "each upload is held twice until its tab is closed")
def release_upload(file_id: str) -> None:
    """Drop Streamlit's own copy of an upload, which it would hold until the session ends."""
    if context := _context():
        context.uploaded_file_mgr.remove_file(context.session_id, file_id)


@_or_else(True, "the data of closed tabs stay in memory until the server is restarted")
def is_connected(session: str) -> bool:
    """Say whether a session's tab is still there. If that cannot be told, it is taken to be."""
    server = _server()
    return server is None or bool(server.is_active_session(session))


@_or_else(None, "a closed tab's session ends only when another visitor comes")
def close_session(session: str) -> None:
    """End a session now. Streamlit would wait for the next visitor."""
    server = _server()
    if server is not None and not (loop := server.stopped.get_loop()).is_closed():
        loop.call_soon_threadsafe(server.close_session, session)
