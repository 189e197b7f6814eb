"""The gfisher command."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from gfisher_core.cli import dashboard
from gfisher_core.errors import InputError
from gfisher_core.version import __version__

COMMANDS = ("combine", "genes", "pathways", "individuals")
"""Modules here with `add_parser(subparsers)`, which sets `run` to a function of the parsed arguments."""
REFUSED = 2
INTERRUPTED = 130


def main(argv: Sequence[str] | None = None) -> int:
    argv = sys.argv[1:] if argv is None else list(argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # Not every console can show χ² or a user's labels.
    try:
        arguments = _parser(argv).parse_args(argv)
        status = arguments.run(arguments)
        sys.stdout.flush()
    except SystemExit as stop:
        return stop.code if isinstance(stop.code, int) else REFUSED
    except InputError as error:
        return _refuse(_with_flags(error))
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


def _parser(argv: list[str]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="gfisher", description="Combine dependent p-values. With no command, opens the dashboard."
    )
    parser.add_argument("--version", action="version", version=f"gfisher {__version__}")
    dashboard.add_arguments(parser)
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND")
    # Each command imports its own mathematics, so only those that may be needed are loaded.
    needed = [argv[0]] if argv and argv[0] in COMMANDS else COMMANDS
    for command in needed if argv not in ([], ["--version"]) else ():
        import_module(f"{__name__}.{command}").add_parser(subparsers)
    return parser


def _with_flags(error: InputError) -> str:
    from gfisher_core.cli.flags import answers

    return "\n".join([str(error), *answers(error)])


def _refuse(message: str) -> int:
    print(f"gfisher: {printable(message)}", file=sys.stderr)
    return REFUSED


def printable(text: str) -> str:
    """Text that quotes a user's file, without characters that would steer the terminal."""
    return "".join(
        letter if letter.isprintable() or letter == "\n" else repr(letter)[1:-1] for letter in text
    )
