"""The gfisher command."""

import argparse
import atexit
import gc
import io
import os
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module

from gfisher_core.cli import dashboard
from gfisher_core.errors import Ambiguous, InputError
from gfisher_core.notes import GFisherWarning
from gfisher_core.version import __version__

COMMANDS = {
    "combine": ("one_test", "Combine the p-values of one file."),
    "rows": ("rows", "Combine every row of a table, or of one file for each study."),
    "genes": ("genes", "Test genes from summary statistics and a reference panel."),
    "enrich": ("enrich", "Find the gene sets that are more associated than other genes."),
    "pathways": ("genes", "Test whether any member of each set has an effect, given a matrix or raw data."),
    "individuals": ("individuals", "Test one gene from a table of people."),
    "download": ("download", "Fetch a 1000 Genomes reference panel into the data folder."),
}
"""Each command's module and summary.

The module has `NAME_command(parser)`, which adds its flags and sets `run`.
"""
REFUSED = 2
INTERRUPTED = 130


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit status. Bad input gives a message, and never a traceback."""
    argv = sys.argv[1:] if argv is None else list(argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        # Redirected output is a file, and so is UTF-8. Not every console can show χ² or a user's labels.
        sys.stdout.reconfigure(encoding=None if sys.stdout.isatty() else "utf-8", errors="backslashreplace")
    try:
        with _without_collection():
            parser = _parser(argv)
        arguments = parser.parse_args(argv)
        # The commands print every note themselves.
        with warnings.catch_warnings(action="ignore", category=GFisherWarning):
            status = arguments.run(arguments)
        sys.stdout.flush()
    except SystemExit as stop:
        return stop.code if isinstance(stop.code, int) else REFUSED
    except Ambiguous as question:
        return _refuse(_with_flags(question))
    except InputError as error:
        return _refuse(str(error))
    except BrokenPipeError:
        # Python flushes once more on exit, and would complain again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _refuse("The output was closed before all of it was written.")
    except OSError as error:
        return _refuse(f"{error}.")
    except MemoryError:
        return _refuse("There is not enough memory for this job. Split it into smaller sets.")
    except KeyboardInterrupt:
        return INTERRUPTED
    return status or 0


@contextmanager
def _without_collection() -> Iterator[None]:
    """Pause garbage collection.

    Imports make many objects and no garbage, so collecting only slows the start and the exit.
    """
    atexit.register(gc.freeze)
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


def _parser(argv: list[str]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="gfisher", description="Combine dependent p-values. With no command, opens the dashboard."
    )
    parser.add_argument("--version", action="version", version=f"gfisher {__version__}")
    dashboard.add_arguments(parser)
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND")
    for name, (module, summary) in COMMANDS.items():
        command = subparsers.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if name in argv:  # Each command imports its own mathematics, which takes a while.
            getattr(import_module(f"{__name__}.{module}"), f"{name}_command")(command)
    return parser


def _with_flags(question: Ambiguous) -> str:
    """Return a reader's question, followed by the flags that would answer it."""
    from gfisher_core.cli.flags import answers

    return "\n".join([str(question), *answers(question)])


def _refuse(message: str) -> int:
    print(f"gfisher: {printable(message)}", file=sys.stderr)
    return REFUSED


def printable(text: str) -> str:
    """Escape the characters that would steer the terminal, in text that may quote a user's file."""
    return "".join(
        letter if letter.isprintable() or letter == "\n" else repr(letter)[1:-1] for letter in text
    )
