"""The page's address, which holds a built scenario and never a visitor's data."""

from dataclasses import dataclass, field

import streamlit as st

from pages.parts.state import page_state, visitor


@dataclass
class _Address:
    """The state of one session's address."""

    unread: dict[str, str] = field(default_factory=dict)
    """The values that a link gave, each kept until its choice is first used."""
    opened: set[str] | None = None
    """During a link's first run, the choices that have taken their part of it."""
    shown: dict[str, str] = field(default_factory=dict)
    """The values to write into the address at the end of this run."""
    complaints: list[str] = field(default_factory=list)
    recent: list[dict[str, str]] = field(default_factory=list)
    """The queries that were written lately. The browser may still report one of them."""


def _address() -> _Address:
    return st.session_state.setdefault("address", _Address())


def read(page: str) -> None:
    """Take in a link that was just opened.

    A reload is no new link, and neither is an address that lags behind its page.
    """
    address, here = _address(), (page, st.query_params.to_dict())
    written = page_state().address
    if here != written and not (page == written[0] and here[1] in address.recent):
        link = {} if address.recent and here[1] == written[1] else here[1]  # The last page's, carried over.
        address.unread, address.opened = dict(link), set() if link else None
        _record(here)
    address.shown, address.complaints = {}, []


def take(name: str) -> str | None:
    """Return the text that the link gave for a choice, the first time that it is asked for."""
    return _address().unread.pop(name, None)


def resets(name: str) -> bool:
    """Say whether a choice must go back to its default. That is so once for each choice under a new link."""
    opened = _address().opened
    if opened is None or name in opened:
        return False
    opened.add(name)
    return True


def names_any(*names: str) -> bool:
    """Say whether a link that was just opened sets any of these choices."""
    return _address().opened is not None and not set(names).isdisjoint(_address().unread)


def show(name: str, text: str) -> None:
    _address().shown[name] = text


def complain(message: str) -> None:
    _address().complaints.append(message)


def complaints() -> list[str]:
    return _address().complaints


def write() -> None:
    """Write the values that were shown during this run into the browser's address."""
    address = _address()
    if address.shown != st.query_params.to_dict():
        st.query_params.from_dict(address.shown)
    address.opened = None
    _record((visitor().page, dict(address.shown)))


def _record(here: tuple[str, dict[str, str]]) -> None:
    page_state().address = here
    _address().recent = [*_address().recent[-20:], here[1]]
