"""Starts the dashboard. Streamlit runs as a program of its own, so the core never imports it."""

import argparse
import os
import subprocess
import sys
from pathlib import Path

from gfisher_core.errors import InputError
from gfisher_core.limits import DATA_VARIABLE

# Resolving a path would turn a mapped Windows drive into a network path, which Streamlit rejects.
ROOT = Path(__file__).absolute().parents[2]
DEFAULT_FOLDER = "~/gfisher-data"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--port", type=_port, metavar="N", help="the dashboard's port (default: the first free from 8501)"
    )
    parser.add_argument(
        "--data",
        metavar="FOLDER",
        help=f"the folder whose files the dashboard offers without an upload (default: {DEFAULT_FOLDER})",
    )
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    """Start the dashboard's server."""
    line = command(arguments.port)
    os.environ[DATA_VARIABLE] = data_folder(arguments.data)
    if os.name == "nt":
        return subprocess.call(line)
    os.execv(line[0], line)  # Becoming the server leaves no orphan when this process is ended.


def data_folder(named: str | None) -> str:
    """Choose the data folder: the one named, or else the environment's, or else the default.

    The default is created if need be. An empty name means no folder.
    """
    named = os.environ.get(DATA_VARIABLE) if named is None else named
    if named == "":
        return ""
    folder = Path(named or DEFAULT_FOLDER).expanduser()
    if named is None:
        try:
            folder.mkdir(exist_ok=True)
        except OSError:
            return ""
    elif not folder.is_dir():
        raise InputError(f"{named} is not a folder. Give --data one that exists.")
    return str(folder.absolute())


def command(port: int | None) -> list[str]:
    """Return the command line that starts Streamlit on this machine's loopback address."""
    line = [sys.executable, "-m", "streamlit", "run", str(app_path()), "--server.address=127.0.0.1"]
    return line if port is None else [*line, f"--server.port={port}"]


def app_path() -> Path:
    """Find the entry script, which has a folder of its own in a wheel and lies at the root of a checkout."""
    for path in (ROOT / "gfisher_dashboard" / "app.py", ROOT / "app.py"):
        if path.is_file():
            return path
    raise InputError(f"The dashboard's app.py is missing from {ROOT}. Install gfisher again.")


def _port(text: str) -> int:
    if not (text.isdecimal() and 0 < int(text) < 2**16):
        raise argparse.ArgumentTypeError(f"{text!r} is no port: give a number from 1 to 65535")
    return int(text)
