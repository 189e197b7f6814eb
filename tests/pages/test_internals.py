"""A release of Streamlit that lacks one of its internals loses a feature, and not the page."""

import sys
from types import SimpleNamespace

import pytest

from pages.parts import internals


@pytest.fixture(autouse=True)
def nothing_reported(monkeypatch):
    monkeypatch.setattr(internals, "_reported", set())


@pytest.mark.parametrize(
    ("missing", "call", "instead"),
    [
        ("_context", internals.session_id, None),
        ("_context", lambda: internals.release_upload("file"), None),
        ("_server", lambda: internals.is_connected("session"), True),
        ("_server", lambda: internals.close_session("session"), None),
    ],
)
def test_a_missing_internal_is_logged_once_and_done_without(monkeypatch, caplog, missing, call, instead):
    monkeypatch.setattr(internals, missing, SimpleNamespace)
    assert call() is instead and call() is instead
    assert len(caplog.records) == 1


def test_a_page_takes_an_upload_without_any_of_them(dashboard, monkeypatch):
    def gone(name):
        raise ImportError(name)

    monkeypatch.setattr(internals, "import_module", gone)
    opened = dashboard(dependence="none")
    opened.control("file_uploader", "evidence").set_value(("p.csv", b"p\n0.01\n0.2\n", ""))
    assert "2 two-sided inputs" in opened.run().answer and internals._reported


def test_this_streamlit_has_them_all(dashboard):
    opened = dashboard(dependence="none")
    opened.control("file_uploader", "evidence").set_value(("p.csv", b"p\n0.01\n0.2\n", ""))
    opened.run()
    server = sys.modules["streamlit.runtime"].Runtime
    assert not internals._reported and all(
        hasattr(server, name) for name in ("is_active_session", "close_session", "stopped")
    )
