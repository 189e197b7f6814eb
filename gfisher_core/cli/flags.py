"""The flags that say what test to run and how to read a file. They are the same in every command."""

import argparse
import shlex
from collections.abc import Sequence
from typing import Any

from gfisher_core.errors import Ambiguous, InputError
from gfisher_core.inference.options import RULES, Options
from gfisher_core.io.reader_options import ReaderOptions
from gfisher_core.null.methods import METHODS
from gfisher_core.null.sampling.moments import MOMENT_DRAWS
from gfisher_core.statistics import STATISTICS

# Sets each further file's flags apart from those of the evidence.
_PREFIXES = {"correlation": "corr_", "genes": "genes_", "sets": "sets_"}


def add_test_flags(parser: argparse.ArgumentParser) -> None:
    """Add the flags that define the test."""
    group = parser.add_argument_group("the test")
    defaults = ", ".join(str(each) for each in STATISTICS.values() if each.parameter)
    group.add_argument(
        "--statistic",
        metavar=f"{{{','.join(STATISTICS)}}}",
        help=f"some take a number, as in {defaults}; an omnibus takes a list, with commas "
        "(default: Fisher's, with any weights given)",
    )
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
    group.add_argument(
        "--omnibus", "--rule", choices=list(RULES), help="adapt to the best of several --df or --statistic"
    )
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


def add_sample_size(parser: argparse.ArgumentParser, *, same_sample: bool = True) -> None:
    """Add the flags that say where the matrix came from."""
    parser.add_argument(
        "--sample-size", type=int, metavar="N", help="observations behind the matrix, for an interval"
    )
    if same_sample:
        parser.add_argument(
            "--same-sample",
            action="store_true",
            help="the p-values come from those same observations, each outcome tested against one predictor",
        )


def options_of(arguments: argparse.Namespace, df: Any, weights: Sequence[float] | None = None) -> Options:
    """Return the test that the flags describe. Each command reads `df` from --df in its own way."""
    return Options.of(
        statistic=arguments.statistic,
        df=df,
        weights=weights,
        sides=arguments.sides or 2,
        method=arguments.method,
        rule=arguments.omnibus,
        both_weightings=arguments.both_weightings,
        rng=arguments.seed,
        target_error=arguments.target_error,
        nearest=arguments.nearest,
        moment_draws=arguments.moment_draws,
        sample_size=getattr(arguments, "sample_size", None),
        same_sample=getattr(arguments, "same_sample", False),
        falling=getattr(arguments, "falling", None),
        allele=getattr(arguments, "counted_allele", None),
    )


def given_df(arguments: argparse.Namespace) -> float | tuple[float, ...] | str | None:
    """Return --df as one number, the name of a column, or the candidates of an omnibus."""
    if isinstance(arguments.df, tuple) and not arguments.omnibus:
        raise InputError(
            "Several --df are candidates for --omnibus. For one df to each input, add a df column."
        )
    return arguments.df


def numbers(text: str) -> list[float]:
    """Parse one number, or several with commas between."""
    try:
        return [float(word) for word in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number, or a list such as 1.05,1.1") from None


def add_reader_flags(
    parser: argparse.ArgumentParser, title: str, options: ReaderOptions, about: str = ""
) -> None:
    """Add a flag for each option of a reader. `about` names the file, if it is not the main one."""
    group = parser.add_argument_group(title, "Detected unless given.")
    for name, option in options.items():
        settings: dict[str, dict[str, Any]] = {
            "choice": {"choices": list(option.choices)},
            "switch": {"action": argparse.BooleanOptionalAction},
            "columns": {"nargs": "*" if option.optional else "+", "metavar": "NAME"},
            "column": {"metavar": "NAME"},
        }
        unused = '; "" for none' if option.optional and option.takes == "column" else ""
        group.add_argument(
            _flag(about, name),
            help=option.help + unused,
            **settings.get(option.takes, {"metavar": option.takes.upper()}),
        )


def reader_keywords(arguments: argparse.Namespace, options: ReaderOptions, about: str = "") -> dict[str, Any]:
    """Return the keywords for a reader, from those of its flags that were given."""
    values = {name: getattr(arguments, _PREFIXES.get(about, "") + name) for name in options}
    return {name: value for name, value in values.items() if value is not None}


def answers(question: Ambiguous) -> list[str]:
    """Return a line for each flag that would answer a reader's question."""
    flag = _flag(question.about or "", question.option)
    return [
        f"  {flag} {shlex.join(value if isinstance(value, tuple) else [str(value)])}"
        + ("" if label == value else f"   ({label})")
        for value, label in question.choices.items()
    ]


def _flag(about: str, option: str) -> str:
    return "--" + (_PREFIXES.get(about, "") + option).replace("_", "-")


def _degrees(text: str) -> float | tuple[float, ...] | str:
    """Parse --df, which is a number, a list of numbers with commas, or the name of a column."""
    try:
        values = tuple(map(float, text.split(",")))
    except ValueError:
        return text
    if not all(value > 0 for value in values):
        raise argparse.ArgumentTypeError(f"{text!r} is not usable: give positive numbers, such as 2 or 1,2,3")
    return values if len(values) > 1 else values[0]
