"""The command `gfisher rows`."""

import argparse

from gfisher_core.cli import flags
from gfisher_core.cli.scans import add_scan_flags, check_output, run_to_end, say, write_scan
from gfisher_core.errors import InputError, counted, listing
from gfisher_core.inputs.correlation import Correlation
from gfisher_core.io.association.wide import ROWS_OPTIONS, read_rows
from gfisher_core.io.matrix.matrix_file import MATRIX_OPTIONS, read_correlation
from gfisher_core.io.reader_options import asking_about
from gfisher_core.report.many_tests import rows_report
from gfisher_core.scans.inflation import deflated
from gfisher_core.scans.rows.estimated_matrix import Estimation
from gfisher_core.scans.rows.row_tests import RowTests


def rows_command(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(run=_rows)
    parser.add_argument(
        "tables", nargs="+", metavar="TABLE", help="a column for each study, or a file for each"
    )
    dependence = parser.add_mutually_exclusive_group()
    dependence.add_argument(
        "--corr", metavar="FILE", help="the columns' matrix (default: estimate it from the table)"
    )
    dependence.add_argument("--independent", action="store_true", help="declare the columns independent")
    parser.add_argument("--weights", type=float, nargs="+", metavar="W", help="one for each column")
    parser.add_argument(
        "--intercept",
        type=flags.numbers,
        nargs="+",
        metavar="X",
        help="divide every χ² by this LD score intercept or λ: one value, or one for each column",
    )
    flags.add_sample_size(parser, same_sample=False)
    add_scan_flags(parser)
    flags.add_reader_flags(parser, "reading TABLE", ROWS_OPTIONS)
    flags.add_reader_flags(parser, "reading the --corr file", MATRIX_OPTIONS, "correlation")


def _rows(arguments: argparse.Namespace) -> None:
    if isinstance(arguments.df, str):
        raise InputError("--df takes a number here, or one for each column, such as 2,2,4.")
    options = flags.options_of(arguments, arguments.df, arguments.weights)
    check_output(arguments.out, *arguments.tables, arguments.corr)
    studies = read_rows(arguments.tables, **flags.reader_keywords(arguments, ROWS_OPTIONS))

    if arguments.intercept:
        studies = deflated(studies, [value for each in arguments.intercept for value in each], options.sides)
    if not arguments.quiet and studies.reading:
        say(
            f"table: {counted(len(studies), 'row')} of {listing(studies.names, 30)} "
            f"({studies.reading.format})"
        )
    corr: Correlation | Estimation | None = None
    if arguments.corr is not None:
        with asking_about("correlation"):
            keywords = flags.reader_keywords(arguments, MATRIX_OPTIONS, "correlation")
            corr = read_correlation(arguments.corr, keep=studies.names, **keywords)
    elif not arguments.independent:
        corr = run_to_end(Estimation(studies, options.sides), "pair", arguments)
        for pair in corr.table.itertuples() if corr.total <= _MOST_PAIRS_SHOWN else ():
            say(f"correlation of {pair.first} and {pair.second}: {pair.rho:.3f} ± {pair.error:.3f}")
    tests = run_to_end(RowTests(studies, corr, options), "row", arguments)
    write_scan(tests, rows_report(tests, sides_stated=bool(arguments.sides)), arguments.out)


_MOST_PAIRS_SHOWN = 45
