"""What the commands that run many tests share: their flags, their progress and their table."""

import argparse
import os
import signal
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from gfisher_core.cli import flags, printable
from gfisher_core.errors import InputError, counted
from gfisher_core.io.export import table_blocks, write_atomically
from gfisher_core.parallel import J, Progress, finish
from gfisher_core.report.report import Report
from gfisher_core.scans.many_tests import ManyTests

# Seconds between two reports of progress: a log gets fewer than a terminal.
_INTERVALS = {True: 0.2, False: 10.0}


def add_scan_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", metavar="FILE.tsv", help="the table (default: standard output)")
    flags.add_test_flags(parser)
    group = parser.add_argument_group("where it runs")
    group.add_argument("--workers", type=int, metavar="N", help="processes (default: one for each core)")
    group.add_argument("--scheduler", metavar="ADDRESS", help="a Dask scheduler, such as tcp://host:8786")
    group.add_argument("--quiet", action="store_true", help="show no progress")


def run_to_end(job: J, noun: str, arguments: argparse.Namespace) -> J:
    """Run a job to its end and return it, with progress in units of `noun` unless --quiet was given."""
    try:
        with stopping_on_termination():
            progress = None if arguments.quiet else progress_printer(noun)
            return finish(job, arguments.workers, arguments.scheduler, progress)
    except (KeyboardInterrupt, SystemExit):
        say("\nInterrupted. No table was written.")
        raise


@contextmanager
def stopping_on_termination() -> Iterator[None]:
    """Turn SIGTERM into an orderly exit, which ends the workers too."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


def write_scan(scan: ManyTests[Any], report: Report, out: str | None) -> None:
    write_table(scan.for_export(), report, out)
    if not scan.tests:
        raise InputError(f"No {scan.noun} could be tested. The first says: {scan.table['note'].iloc[0]}")


def write_table(table: pd.DataFrame, report: Report, out: str | None) -> None:
    """Write the table to a file or to standard output, and its report to standard error."""
    text = partial(table_blocks, table, separator="," if str(out).lower().endswith(".csv") else "\t")
    if out is None:
        sys.stdout.writelines(text())
        say(report.as_text())
        return
    try:
        write_atomically(out, text())
    except (OSError, InputError) as error:
        say(report.as_text())
        reason = str(getattr(error, "strerror", None) or error).rstrip(".")
        rescued = _write_elsewhere(Path(out), text)
        where = f"The table was saved as {rescued} instead." if rescued else "No other folder would take it."
        raise InputError(f"{out} could not be written ({reason}). {where}") from None
    say(report.as_text())


def _write_elsewhere(out: Path, text: Callable[[], Iterable[str]]) -> Path | None:
    """Save a finished table under another name: beside `out` if possible, or else wherever there is room."""
    name = f"{out.stem}-{time.strftime('%Y%m%d-%H%M%S')}{out.suffix}"
    for folder in (out.parent, Path.cwd(), Path.home(), Path(tempfile.gettempdir())):
        with suppress(OSError, InputError):
            if not (folder / name).exists():
                write_atomically(folder / name, text())
                return folder / name
    return None


def say(text: str) -> None:
    print(printable(text), file=sys.stderr)


def check_output(out: str | None, *inputs: str | os.PathLike[str] | None) -> None:
    """Refuse now what would otherwise fail, or do harm, after a long scan."""
    if out is None:
        return
    path = Path(out).resolve()
    if (
        path.is_dir()
        or not path.parent.is_dir()
        or not os.access(path if path.exists() else path.parent, os.W_OK)
    ):
        raise InputError(f"{out} cannot be written. Give --out a file in a folder that exists and is yours.")
    if path.is_file():
        try:
            path.open("r+b").close()  # Windows refuses this while a spreadsheet has the file open.
        except OSError:
            raise InputError(
                f"{out} cannot be replaced. Close any program that has it open, or give --out another name."
            ) from None
    if any(Path(given).resolve() == path for given in inputs if given):
        raise InputError(f"{out} is one of the inputs. Give --out another name.")


def progress_printer(noun: str) -> Progress:
    """Return a function that prints the progress of a job, but not too often."""
    terminal, start, last = sys.stderr.isatty(), time.monotonic(), -float("inf")

    def report(done: int, total: int) -> None:
        nonlocal last
        now = time.monotonic()
        if done == total or now - last >= _INTERVALS[terminal]:
            last = now
            line = f"{done:,} of {counted(total, noun)} ({done / total:.0%}) in {now - start:.0f} s"
            print(line, end="\r" if terminal and done < total else "\n", file=sys.stderr, flush=True)

    return report
