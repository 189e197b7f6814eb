"""A real server on loopback, and a real Chromium."""

import os

import pytest

from benchmarks.driver import CHROMIUM, Visit, chromium, running


@pytest.fixture(scope="session")
def browser():
    if CHROMIUM is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("there is no Chromium on the PATH")
    with chromium() as launched:
        yield launched


@pytest.fixture(scope="session")
def start_server():
    return running


@pytest.fixture(scope="session")
def server(browser):
    with running() as address:
        yield address


@pytest.fixture
def new_visit(browser, server):
    contexts = []

    def make(address=server, width=1366, **options):
        contexts.append(browser.new_context(viewport={"width": width, "height": 900}, **options))
        return Visit(contexts[-1].new_page(), address)

    yield make
    for context in contexts:
        context.close()


@pytest.fixture
def visit(new_visit):
    return new_visit()
