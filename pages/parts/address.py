"""The page's address, which holds a built scenario and never a visitor's data."""

from dataclasses import dataclass, field

import streamlit as st


@dataclass
class _Address:
    written: dict[str, str] = field(default_factory=dict)
    unread: dict[str, str] = field(default_factory=dict)
    shown: dict[str, str] = field(default_factory=dict)
    complaints: list[str] = field(default_factory=list)


def _address() -> _Address:
    return st.session_state.setdefault("address", _Address())


def read() -> None:
    """Takes in a link that was just opened. Each choice collects its own part when it is first used."""
    address, found = _address(), st.query_params.to_dict()
    if found != address.written:
        address.unread, address.written = dict(found), found
    address.shown, address.complaints = {}, []


def take(name: str) -> str | None:
    return _address().unread.pop(name, None)


def show(name: str, text: str) -> None:
    _address().shown[name] = text


def complain(message: str) -> None:
    _address().complaints.append(message)


def complaints() -> list[str]:
    return _address().complaints


def write() -> None:
    address = _address()
    if address.shown != st.query_params.to_dict():
        st.query_params.from_dict(address.shown)
    address.written = dict(address.shown)
