"""What gfisher genes and gfisher pathways share: the test's flags, progress, and the table."""

import argparse
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from gfisher_core.cli import flags, printable
from gfisher_core.display import p_text
from gfisher_core.errors import InputError, counted
from gfisher_core.export import table_text, write_atomically
from gfisher_core.genes.api import finish
from gfisher_core.genes.scan import ALPHA, Scan
from gfisher_core.genes.study import Study
from gfisher_core.methods import METHODS
from gfisher_core.model.presets import PRESETS
from gfisher_core.reading import Ambiguous
from gfisher_core.reading.genesets import GENE_FORMATS

SETS: flags.Options = {
    "kind": {"choices": list(GENE_FORMATS), "help": "the file's format"},
    "columns": {
        "nargs": "+",
        "metavar": "NAME",
        "help": "gene, chromosome, start and end; or set and member",
    },
    **flags.DIALECT,
}
# Seconds between two reports of progress: a log gets fewer than a terminal.
_INTERVALS = {True: 0.2, False: 10.0}


def add_test_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", metavar="FILE.tsv", help="the table (default: standard output)")
    group = parser.add_argument_group("the test")
    group.add_argument(
        "--method", choices=list(METHODS), help="for all (default: hybrid, and precise below 1e-3)"
    )
    group.add_argument("--statistic", choices=list(PRESETS), help="default: Fisher's")
    group.add_argument(
        "--df", type=_number_or_column, metavar="D", help="degrees of freedom, or their column"
    )
    group.add_argument("--sides", type=int, choices=(1, 2), default=2, help="default: 2")
    group.add_argument("--omnibus", choices=("cauchy", "minp"), help="adapt to the best of df = 1, 2 and 3")
    group.add_argument("--seed", type=int, default=0, help="for methods that sample (default: 0)")
    group = parser.add_argument_group("where it runs")
    group.add_argument("--workers", type=int, metavar="N", help="processes (default: one for each core)")
    group.add_argument("--scheduler", metavar="ADDRESS", help="a Dask scheduler, such as tcp://host:8786")
    group.add_argument("--quiet", action="store_true", help="show no progress")


def plan_options(arguments: argparse.Namespace, *, weighted: bool) -> dict[str, Any]:
    """The keywords of `Plan`."""
    name, df = arguments.statistic or "custom", arguments.df
    preset = PRESETS[name]
    if preset.df is not None and df not in (None, preset.df) and name != "gamma":
        raise InputError(f"--statistic {name} fixes the degrees of freedom. Leave out either it or --df.")
    if weighted and not preset.weighted:
        raise InputError(f"--statistic {name} has equal weights. Leave out either it or the weights.")
    if (name == "lancaster" and df is None) or (name == "good" and not weighted):
        raise InputError(f"--statistic {name} needs {'weights' if name == 'good' else '--df'}. Give them.")
    return {
        "df": (preset.df or 2) if df is None else df,
        "sides": arguments.sides,
        "method": arguments.method,
        "omnibus": arguments.omnibus,
        "rng": arguments.seed,
    }


def _number_or_column(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


@contextmanager
def asking_with(prefix: str) -> Iterator[None]:
    """Makes a reader's question name the flags of its own file."""
    try:
        yield
    except Ambiguous as question:
        raise Ambiguous(str(question), prefix + question.option, question.choices) from None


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
    if any(Path(given).resolve() == path for given in inputs if given):
        raise InputError(f"{out} is one of the inputs. Give --out another name.")


def say(text: str) -> None:
    print(printable(text), file=sys.stderr)


def scan_and_write(study: Study, arguments: argparse.Namespace) -> int:
    progress = None if arguments.quiet else _progress(study.noun)
    try:
        scan = finish(study, arguments.workers, arguments.scheduler, progress)
    except KeyboardInterrupt:
        say("\nInterrupted. No table was written.")
        raise
    separator = "," if str(arguments.out).lower().endswith(".csv") else "\t"
    text = table_text(scan.for_export(), separator=separator)
    if arguments.out is None:
        sys.stdout.write(text)
    else:
        write_atomically(arguments.out, text)
    for note in scan.notes:
        say(f"note: {note}")
    say(_summary(scan))
    return 0


def _progress(noun: str) -> Callable[[int, int], None]:
    terminal, start, last = sys.stderr.isatty(), time.monotonic(), -float("inf")

    def report(done: int, total: int) -> None:
        nonlocal last
        now = time.monotonic()
        if done == total or now - last >= _INTERVALS[terminal]:
            last = now
            line = f"{done:,} of {counted(total, noun)} ({done / total:.0%}) in {now - start:.0f} s"
            print(line, end="\r" if terminal and done < total else "\n", file=sys.stderr, flush=True)

    return report


def _summary(scan: Scan) -> str:
    table, noun = scan.table.dropna(subset="log10_p"), scan.study.noun
    if table.empty:
        raise InputError(f"No {noun} could be tested. The first says: {scan.table['note'].iloc[0]}")
    best = table.loc[table["log10_p"].idxmin()]
    passed, smallest = (table["bonferroni"] < ALPHA).sum(), p_text(best["log10_p"], 3)
    return (
        f"{passed:,} of {counted(len(table), noun)} pass Bonferroni's correction "
        f"at {ALPHA}. The smallest p-value is {smallest}, for {best['gene']} ({best['method']})."
    )
