"""The commands under another code page, and when the world around a long run fails."""

import errno
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pytest

from gfisher_core.cli import main, scans

ROOT = Path(__file__).parents[3]
COMMAND = [sys.executable, "-m", "gfisher_core"]
# Python then takes ASCII as the locale's encoding, in which no other code page's text can be read either.
OTHER_CODE_PAGE = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0", "PYTHONIOENCODING": "cp1250"}
posix = pytest.mark.skipif(os.name == "nt", reason="Windows has no such signals")


@pytest.fixture
def table(tmp_path):
    (path := tmp_path / "rows.csv").write_text("id,p_a,p_b\nTNF-α,0.01,0.2\n基因,0.5,0.3\n", encoding="utf-8")
    return str(path)


@pytest.fixture
def long_run(tmp_path):
    """Start a run in which nearly every row has gaps of its own, and end whatever is left of it."""
    rng = np.random.default_rng(0)
    z = np.where(rng.random((60_000, 24)) < 0.3, np.nan, rng.standard_normal((60_000, 24)))
    pd.DataFrame(z.round(2)).add_prefix("z_s").to_csv(tmp_path / "z.csv", index=False)
    names, started = [f"s{k}" for k in range(24)], []
    pd.DataFrame(0.3 + 0.7 * np.eye(24), names, names).to_csv(tmp_path / "m.csv")

    def hear_ctrl_c():
        signal.signal(signal.SIGINT, signal.default_int_handler)  # A shell's background jobs ignore it.

    def start(*flags):
        line = [
            *COMMAND,
            "rows",
            tmp_path / "z.csv",
            "--corr",
            tmp_path / "m.csv",
            "--out",
            tmp_path / "out.tsv",
            *flags,
        ]
        started.append(
            psutil.Popen(
                line,
                cwd=ROOT,
                stderr=subprocess.PIPE,
                encoding="utf-8",
                start_new_session=True,
                preexec_fn=hear_ctrl_c if os.name == "posix" else None,
            )
        )
        return started[-1]

    yield start
    for process in started:
        process.poll() is None and process.kill()


def wait_for_progress(process):
    assert any("%) in" in line for line in process.stderr)


def test_a_redirected_table_is_utf8_under_any_code_page(table):
    done = subprocess.run(
        [*COMMAND, "rows", table, "--independent"],
        cwd=ROOT,
        env=os.environ | OTHER_CODE_PAGE,
        capture_output=True,
        check=True,
    )
    assert [line.split("\t")[0] for line in done.stdout.decode("utf-8").splitlines()] == [
        "id",
        "TNF-α",
        "基因",
    ]


@pytest.mark.slow
def test_every_page_opens_under_another_code_page():
    pytest.importorskip("streamlit")
    test = "tests/pages/test_exploring.py::test_every_page_opens_on_a_drawn_example_from_a_cold_deep_link"
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", test],
        cwd=ROOT,
        env=os.environ | OTHER_CODE_PAGE,
        capture_output=True,
    )
    assert done.returncode == 0, done.stdout


def test_a_finished_table_is_saved_elsewhere_if_its_file_cannot_be_written(
    table, tmp_path, monkeypatch, capsys
):
    out, write = tmp_path / "out.tsv", scans.write_atomically

    def locked(path, text):
        if Path(path) == out:
            raise PermissionError(errno.EACCES, "It is open in another program")
        write(path, text)

    monkeypatch.setattr(scans, "write_atomically", locked)
    assert main(["rows", table, "--independent", "--out", str(out)]) == 2
    (rescued,) = tmp_path.glob("out-*.tsv")
    assert str(rescued) in capsys.readouterr().err and len(pd.read_csv(rescued, sep="\t")) == 2


@posix
@pytest.mark.slow
def test_termination_ends_the_workers_too(long_run):
    process = long_run("--workers", "2")
    wait_for_progress(process)
    workers = process.children(recursive=True)
    process.terminate()
    assert "Traceback" not in process.stderr.read() and process.wait(30) == 128 + signal.SIGTERM
    alive = psutil.wait_procs(workers, timeout=10)[1]
    assert workers and not [each for each in alive if each.status() != psutil.STATUS_ZOMBIE]


@posix
@pytest.mark.slow
def test_ctrl_c_while_the_workers_start_prints_no_traceback(long_run):
    process = long_run("--workers", "2")
    while process.poll() is None and len(process.children()) < 3:
        time.sleep(0.005)
    time.sleep(0.05)
    os.killpg(process.pid, signal.SIGINT)
    assert "Traceback" not in process.stderr.read() and process.wait(30) == 130


@pytest.mark.slow
def test_a_scheduler_that_dies_is_reported_without_a_traceback(long_run, tmp_path):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": str(tmp_path)}
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=1, processes=False, protocol="tcp", **options
    ) as cluster:
        process = long_run("--scheduler", cluster.scheduler_address)
        wait_for_progress(process)
    said = process.stderr.read()
    assert "Traceback" not in said and "Dask scheduler" in said and process.wait(30) == 2, said


@posix
@pytest.mark.slow
@pytest.mark.parametrize("room", [100, 20_000])
def test_a_full_temporary_folder_is_reported_without_a_traceback(room):
    code = (
        "import resource, signal, sys\n"
        "from gfisher_core.cli import main\n"
        "from gfisher_core.genes import example\n"
        "from gfisher_core.io.genetics import variant_store\n"
        "variant_store._HELD_BYTES = 1\n"
        "signal.signal(signal.SIGXFSZ, signal.SIG_IGN)\n"
        f"resource.setrlimit(resource.RLIMIT_FSIZE, ({room}, {room}))\n"
        "sys.exit(main(['genes', str(example.SUMSTATS), '--panel', str(example.PANEL), '--fixed-kb', '100']))"
    )
    done = subprocess.run([sys.executable, "-B", "-c", code], cwd=ROOT, capture_output=True, encoding="utf-8")
    assert done.returncode == 2 and "TMPDIR" in done.stderr and "Traceback" not in done.stderr, done.stderr
