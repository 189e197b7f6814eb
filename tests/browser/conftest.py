"""A real server on loopback, and a real Chromium."""

import os
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

ROOT = Path(__file__).parents[2]
FLAGS = ["--disable-gpu", "--disable-background-networking", "--disable-component-update", "--disable-sync"]
expect.set_options(timeout=60_000)


@contextmanager
def running(command, cwd=ROOT):
    """Runs a command that takes --port, and yields its address once it answers."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    environment = {**os.environ, "STREAMLIT_SERVER_HEADLESS": "true"}
    process = subprocess.Popen(
        [*command, "--port", str(port)], cwd=cwd, env=environment, stdout=subprocess.DEVNULL
    )
    address = f"http://127.0.0.1:{port}"
    try:
        for _ in range(600):
            try:
                urllib.request.build_opener(urllib.request.ProxyHandler({})).open(f"{address}/_stcore/health")
                break
            except OSError:
                assert process.poll() is None, "the server ended"
                time.sleep(0.1)
        yield address
    finally:
        process.terminate()
        process.wait(30)


class Visit:
    """One visitor's tab. `page` is Playwright's."""

    def __init__(self, page, server):
        self.page, self.server, self.requests = page, server, []
        page.on("request", lambda request: self.requests.append(request.url))

    def open(self, path=""):
        self.page.goto(f"{self.server}/{path}")
        expect(self.page.locator("h1")).to_be_visible()
        return self.settle()

    def settle(self):
        """Waits until the script has been idle for a moment."""
        self.page.wait_for_function(
            """() => {
                const idle = document.querySelector('[data-test-script-state=notRunning]')
                    && !document.querySelector('[data-stale=true], [data-testid=stSkeleton]');
                window.idleSince = idle ? window.idleSince ?? Date.now() : null;
                const done = idle && Date.now() - window.idleSince > 500;
                if (done) window.idleSince = null;
                return done;
            }""",
            polling=50,
            timeout=180_000,
        )
        return self

    def upload(self, name, file):
        """`name` is the uploader's key, and `file` a path or (file name, text)."""
        if isinstance(file, tuple):
            file = {"name": file[0], "mimeType": "text/plain", "buffer": file[1].encode()}
        control = self.page.locator(f"[class*='st-key-{name}-']:has(input[type=file])").last
        key = control.get_attribute("class").split("st-key-")[1].split()[0]
        control.locator("input[type=file]").set_input_files(file)
        expect(self.page.locator(f".st-key-{key}")).to_have_count(0)
        return self.settle()

    def click(self, text, within=None):
        scope = self.page.locator(f".st-key-{within}") if within else self.page
        scope.get_by_text(text, exact=True).locator("visible=true").first.click()
        return self.settle()

    def download(self, locator):
        with self.page.expect_download() as started:
            locator.click()
        return Path(started.value.path())

    @property
    def answer(self):
        return self.page.locator(".gf-answer").first

    @property
    def alerts(self):
        return self.page.get_by_test_id("stAlert")


@pytest.fixture(scope="session")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if chromium is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("there is no Chromium on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=FLAGS)


@pytest.fixture(scope="session")
def start_server():
    return running


@pytest.fixture(scope="session")
def server(browser):
    with running([sys.executable, "-m", "gfisher_core"]) as address:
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
