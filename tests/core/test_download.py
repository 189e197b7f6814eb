"""Fetching a panel, from a server of the tests' own on loopback."""

import errno
import hashlib
import io
import shutil
import tarfile
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
from bed_reader import to_bed

from gfisher_core import InputError
from gfisher_core.cli import main
from gfisher_core.io import download
from gfisher_core.io.download import PUBLIC_PANELS, download_panel
from tests.pages.conftest import Dashboard


def archive(files, links=()):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w:gz") as members:
        for name in links:
            link = tarfile.TarInfo(name)
            link.type, link.linkname = tarfile.SYMTYPE, "../elsewhere"
            members.addfile(link)
        for name, content in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            members.addfile(member, io.BytesIO(content))
    return packed.getvalue()


WHOLE = {f"folder/{name}": name.encode() for name in sorted(PUBLIC_PANELS["eur"].files)}


@pytest.fixture
def serve(monkeypatch):
    """Serve an archive, and put a panel that points at it in the place of the real ones."""
    servers = []
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    real = PUBLIC_PANELS["eur"]

    def start(content, sent=None):
        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                self.send_response(200)
                self.send_header("Content-Length", str(len(content)))
                self.end_headers()
                self.wfile.write(content if sent is None else sent)

            def log_message(self, *_):
                pass

        servers.append(server := ThreadingHTTPServer(("127.0.0.1", 0), Handler))
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}/panel.tgz"
        panel = real._replace(url=url, size=len(content), md5=hashlib.md5(content).hexdigest())
        for name in list(PUBLIC_PANELS):
            monkeypatch.setitem(PUBLIC_PANELS, name, panel)
        return panel

    yield start
    for server in servers:
        server.shutdown()
        server.server_close()


def test_the_command_names_the_source_and_unpacks_only_the_expected_files(serve, tmp_path, capsys):
    panel = serve(archive(WHOLE | {"../outside.txt": b"x", "folder/extra.sh": b"x"}))
    (folder := tmp_path / "data").mkdir()
    assert main(["download", "eur", "--data", str(folder)]) == 0
    printed = capsys.readouterr()
    assert printed.err.index(panel.url) < printed.err.index("100%") and panel.stem in printed.out
    assert {path.name for path in tmp_path.rglob("*")} == {"data", panel.stem, *panel.files}
    assert (folder / panel.stem / f"{panel.stem}.7.bim").read_bytes() == f"{panel.stem}.7.bim".encode()
    assert main(["--data", str(folder), "download", "eur"]) == 0 and "already" in capsys.readouterr().err


@pytest.mark.parametrize("fault", ["cut", "checksum", "link", "no room", "disk fills"])
def test_a_failure_leaves_nothing_and_gives_the_address(serve, tmp_path, monkeypatch, fault):
    first, *rest = WHOLE
    content = archive({name: WHOLE[name] for name in rest}, [first]) if fault == "link" else archive(WHOLE)
    panel = serve(content, {"cut": content[:200], "checksum": content[::-1]}.get(fault))

    def fill(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    if fault == "no room":
        usage = shutil.disk_usage(tmp_path)._replace(free=100)
        monkeypatch.setattr(download.shutil, "disk_usage", lambda _: usage)
    elif fault == "disk fills":
        monkeypatch.setattr(download.shutil, "copyfileobj", fill)
    said = {"cut": "could not be fetched", "link": "lacks", "no room": "GB free", "disk fills": "No space"}
    with pytest.raises(InputError, match=said.get(fault, fault)) as refusal:
        download_panel(panel, tmp_path)
    assert panel.url in str(refusal.value) and not list(tmp_path.iterdir())


@pytest.mark.slow
def test_the_genes_page_fetches_and_selects_a_panel_only_if_its_host_allows(serve, tmp_path, monkeypatch):
    stem, files = PUBLIC_PANELS["eur"].stem, {}
    for chromosome in range(1, 23):
        variants = {"sid": [f"rs{chromosome}"], "chromosome": [str(chromosome)], "bp_position": [1000]}
        to_bed(tmp_path / "one.bed", np.arange(60.0)[:, None] % 3, variants)
        for ending in ("bed", "bim", "fam"):
            files[f"folder/{stem}.{chromosome}.{ending}"] = (tmp_path / f"one.{ending}").read_bytes()
    panel = serve(archive(files))
    (folder := tmp_path / "data").mkdir()
    monkeypatch.setenv("GFISHER_DATA", str(folder))
    monkeypatch.setenv("GFISHER_DOWNLOADS", "no")
    opened = Dashboard("genes", {}, {})
    assert "download-eur" not in [button.key for button in opened.app.button]
    monkeypatch.setenv("GFISHER_DOWNLOADS", "yes")
    opened.run().app.button("download-eur").click()
    assert not list(folder.iterdir())
    assert opened.run().visitor.slots["panel"].accepted.name == panel.prefix
