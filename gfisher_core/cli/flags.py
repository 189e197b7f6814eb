"""The flags that say what test to run and how to read a file, the same in every command."""

import argparse
import shlex
from typing import Any

from gfisher_core.errors import Ambiguous, InputError
from gfisher_core.inference.options import PRESETS, RULES
from gfisher_core.io.reader_options import ReaderOptions
from gfisher_core.null.methods import METHODS
from gfisher_core.null.sampling.moments import MOMENT_DRAWS

# Sets each further file's flags apart from those of the evidence.
_PREFIXES = {"correlation": "corr_", "genes": "genes_", "sets": "sets_"}


def add_test_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the test")
    group.add_argument("--statistic", choices=list(PRESETS), help="default: Fisher's, with any weights given")
    group.add_argument(
        "--df",
        type=_degrees,
        metavar="D",
        help="degrees of freedom, or their column; for an omnibus, a list: 1,2,3",
    )
    group.add_argument(
        "--sides", type=int, choices=(1, 2), help="whether the inputs are one- or two-sided (default: 2)"
    )
    group.add_argument("--method", choices=list(METHODS), help="default: precise, or hybrid for r²")
    group.add_argument("--omnibus", choices=list(RULES), help="adapt to the best of several --df")
    group.add_argument("--both-weightings", action="store_true", help="let the omnibus try equal weights too")
    group.add_argument("--seed", type=int, default=0, help="for methods that sample (default: 0)")
    group.add_argument(
        "--target-error",
        type=float,
        default=0.01,
        metavar="E",
        help="relative standard error at which sampling stops (default: 0.01)",
    )
    group.add_argument(
        "--moment-draws",
        type=int,
        default=MOMENT_DRAWS,
        metavar="N",
        help=f"simulations behind moment-ratio and the GGD methods (default: {MOMENT_DRAWS})",
    )
    group.add_argument(
        "--nearest", action="store_true", help="replace an impossible matrix with the nearest valid one"
    )


def add_sample_size(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--sample-size", type=int, metavar="N", help="observations behind the matrix, for an interval"
    )


def keywords_of_test(arguments: argparse.Namespace) -> dict[str, Any]:
    """As those of `Options.of`, but for the omnibus's rule. A column in `df` is still its name."""
    if isinstance(arguments.df, tuple) and not arguments.omnibus:
        raise InputError(
            "Several --df are candidates for --omnibus. For one df to each input, add a df column."
        )
    names = ("statistic", "df", "method", "both_weightings", "target_error", "moment_draws", "nearest")
    return {name: getattr(arguments, name) for name in names} | {
        "sides": arguments.sides or 2,
        "rng": arguments.seed,
        "sample_size": getattr(arguments, "sample_size", None),
    }


def add_reader_flags(
    parser: argparse.ArgumentParser, title: str, options: ReaderOptions, about: str = ""
) -> None:
    group = parser.add_argument_group(title, "Detected unless given.")
    for name, option in options.items():
        settings: dict[str, dict[str, Any]] = {
            "choice": {"choices": list(option.choices)},
            "switch": {"action": argparse.BooleanOptionalAction},
            "columns": {"nargs": "*" if option.optional else "+", "metavar": "NAME"},
            "column": {"metavar": "NAME"},
        }
        unused = '; "" for none' * (option.optional and option.takes == "column")
        group.add_argument(
            _flag(about, name),
            help=option.help + unused,
            **settings.get(option.takes, {"metavar": option.takes.upper()}),
        )


def reader_keywords(arguments: argparse.Namespace, options: ReaderOptions, about: str = "") -> dict[str, Any]:
    values = {name: getattr(arguments, _PREFIXES.get(about, "") + name) for name in options}
    return {name: value for name, value in values.items() if value is not None}


def answers(question: Ambiguous) -> list[str]:
    """A line for each flag that would answer it."""
    flag = _flag(question.about or "", question.option)
    return [
        f"  {flag} {shlex.quote(str(value))}" + ("" if label == value else f"   ({label})")
        for value, label in question.choices.items()
    ]


def _flag(about: str, option: str) -> str:
    return "--" + (_PREFIXES.get(about, "") + option).replace("_", "-")


def _degrees(text: str) -> float | tuple[float, ...] | str:
    try:
        values = tuple(map(float, text.split(",")))
    except ValueError:
        return text
    if not all(value > 0 for value in values):
        raise argparse.ArgumentTypeError(f"{text!r} is not usable: give positive numbers, such as 2 or 1,2,3")
    return values if len(values) > 1 else values[0]
