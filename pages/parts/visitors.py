"""Keeps a tab's data through a reload, frees it once the tab is gone, and caps what all of them hold."""

import ctypes
import gc
import math
import os
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import pyarrow as pa
import streamlit as st

from gfisher_core.errors import InputError
from pages.parts import internals
from pages.parts.folder_choice import advice, too_large_template
from pages.parts.state import Visitor, visitor

KEEP_MINUTES = float(os.environ.get("GFISHER_KEEP_MINUTES", 2))
MOST_MB = float(os.environ.get("GFISHER_UPLOADS_MB", 6000))
CLEARED = (
    f"Your files are no longer on the server, which keeps them for {KEEP_MINUTES:g} minutes after a tab "
    "loses its connection, and not past a restart. Upload them again."
)
_SWEEP_SECONDS = 2
# Streamlit frees a closed tab's session only when another visitor comes. A returning tab gets a new one.
_SESSION_SECONDS = 20
_SCRIPT = Path(__file__).with_name("tab.js").read_text(encoding="utf-8")


@dataclass(eq=False)
class _Tab:
    """A browser tab: its visitor, its current session, and since when it has been away."""

    visitor: Visitor
    session: str | None
    absent_since: float = math.inf


_tabs: dict[str, _Tab] = {}


def greet() -> bool:
    """Tie this session to its browser tab, waiting for the tab's reply if need be.

    Returns True if the tab's files are gone.
    """
    me, state = visitor(), st.session_state
    _sweeper()
    _tabs.setdefault(me.token, _Tab(me, internals.session_id()))
    asked, token, files = [*((state.get("tab") or {}).get("reply") or "").split(), "", "", ""][:3]
    lost = False
    # After a lost connection the browser repeats its reply to an earlier session.
    if asked == me.token and "greeted" not in state:
        state["greeted"] = True
        if before := _tabs.get(token):
            me.inherit(before.visitor)
        lost = bool(files) and before is None
    waiting = "greeted" not in state and st.context.cookies.get("gfisher") == "seen"
    data = {"token": me.token, "asking": "greeted" not in state, "waiting": waiting}
    data["holdsFiles"] = me.state.has_uploaded or any(slot.accepted for slot in me.slots.values())
    st.html(too_large_template())
    component = st.components.v2.component("gfisher_tab", js=_SCRIPT)
    component(key="tab", data=data, on_reply_change=lambda: None)
    if waiting:
        st.stop()
    return lost


def make_room(name: str, size: int) -> None:
    """Make room for an upload by freeing the data of tabs that have gone, and refuse it if that is not
    enough.
    """
    for token, tab in sorted(_tabs.copy().items(), key=lambda item: item[1].absent_since):
        if _held() + size > MOST_MB * 1e6 and tab.absent_since < math.inf:
            _free(token)
    if _held() + size > MOST_MB * 1e6:
        raise InputError(
            f"{name} has {size / 1e6:,.1f} MB, and the server holds {_held() / 1e6:,.1f} of the "
            f"{MOST_MB:,.0f} MB "
            f"that it allows for uploads. {advice()} Or remove a file, or try later."
        )


def _held() -> int:
    """Count the bytes that all visitors' files take."""
    inputs = [
        each
        for tab in _tabs.copy().values()
        for slot in list(tab.visitor.slots.values())
        for each in slot.held
    ]
    files = [file for each in inputs for file in each.files]
    sizes = {id(file): len(file.data) for file in files}
    return sum((sizes | {id(each.value): getattr(each.value, "stored_bytes", 0) for each in inputs}).values())


@cache
def _sweeper() -> None:
    """Start the one thread that frees the data of tabs that have gone."""

    def run() -> None:
        while True:
            time.sleep(_SWEEP_SECONDS)
            _sweep()

    threading.Thread(target=run, name="gfisher-sweeper", daemon=True).start()


def _sweep() -> None:
    """Close the sessions of absent tabs, and free their data once it has been kept long enough."""
    now, freed = time.monotonic(), False
    for token, tab in _tabs.copy().items():
        # A tab whose session was never known cannot be seen to leave.
        present = internals.is_connected(tab.session) if tab.session else tab.absent_since == math.inf
        tab.absent_since = math.inf if present else min(tab.absent_since, now)
        if tab.session and now - tab.absent_since >= min(_SESSION_SECONDS, 30 * KEEP_MINUTES):
            internals.close_session(tab.session)
            tab.session = None
        elif now - tab.absent_since >= 60 * KEEP_MINUTES:
            freed = _free(token)
    if freed:
        gc.collect()
        pa.default_memory_pool().release_unused()
        with suppress(
            OSError, AttributeError, TypeError
        ):  # Only glibc keeps freed memory unless it is asked.
            ctypes.CDLL(None).malloc_trim(0)


def _free(token: str) -> bool:
    if tab := _tabs.pop(token, None):
        tab.visitor.clear()
    return tab is not None
