"""The command `gfisher combine`, and the printing of one test's result."""

import argparse
import json
import math
from dataclasses import asdict
from typing import Any

import pandas as pd

from gfisher_core.arrays import Array
from gfisher_core.cli import flags, printable
from gfisher_core.errors import Ambiguous, InputError, counted, listing
from gfisher_core.inference.analysis import Analysis
from gfisher_core.inference.comparators import Comparator
from gfisher_core.inference.options import ALLELES, check_alpha
from gfisher_core.inference.result import Result
from gfisher_core.inference.unknown_matrix import RangeResult
from gfisher_core.inputs.correlation import Correlation
from gfisher_core.inputs.evidence import Evidence
from gfisher_core.inputs.structures import FAMILIES, structure
from gfisher_core.io.association.evidence_file import read_evidence
from gfisher_core.io.association.kinds import describe_evidence
from gfisher_core.io.association.reading import EVIDENCE_OPTIONS
from gfisher_core.io.genetics.genesets import read_genes
from gfisher_core.io.matrix.matrix_file import MATRIX_OPTIONS
from gfisher_core.io.together import read_together
from gfisher_core.notes import Note
from gfisher_core.report.one_test import analysis_report
from gfisher_core.report.report import Report
from gfisher_core.report.wording import each_details


def combine_command(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(run=_combine)
    parser.add_argument("pfile", metavar="PFILE", help="p-values, z-scores or summary statistics")
    dependence = parser.add_mutually_exclusive_group(required=True)
    dependence.add_argument("--corr", metavar="FILE", help="a matrix, a list of pairs, or raw data")
    dependence.add_argument("--independent", action="store_true", help="declare the inputs independent")
    dependence.add_argument(
        "--structure", metavar="FAMILY:VALUE[:LAYOUT]", help=f"such as equal:0.5; from {', '.join(FAMILIES)}"
    )
    dependence.add_argument(
        "--not-sure",
        type=float,
        nargs="*",
        metavar="RHO",
        help="try every equal correlation from a lowest to a highest (default: 0 1)",
    )
    parser.add_argument(
        "--alpha", type=float, default=0.05, help="the level at which to conclude (default: 0.05)"
    )
    flags.add_sample_size(parser)
    parser.add_argument(
        "--each",
        action="store_true",
        help="also adjust each input's p-value, and test for at least two effects",
    )
    parser.add_argument(
        "--falling",
        nargs="*",
        metavar="INPUT",
        help="for a signed test, the inputs predicted to fall, by label or number; none if all are to rise",
    )
    parser.add_argument(
        "--allele",
        dest="counted_allele",
        choices=list(ALLELES),
        help="for a signed test, the allele whose effects are added (default: matrix)",
    )
    parser.add_argument(
        "--set", metavar="FILE", help="combine only one set's members: GMT, or set and member"
    )
    parser.add_argument("--set-name", metavar="NAME", help="which set, where the file has several")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    flags.add_test_flags(parser)
    flags.add_reader_flags(parser, "reading PFILE", EVIDENCE_OPTIONS)
    flags.add_reader_flags(parser, "reading the --corr file", MATRIX_OPTIONS, "correlation")


def _combine(arguments: argparse.Namespace) -> None:
    df = flags.given_df(arguments)
    if isinstance(df, str):
        arguments.df_column, df = df, None
    options, alpha = flags.options_of(arguments, df), check_alpha(arguments.alpha)
    members = _members(arguments.set, arguments.set_name)
    evidence, corr = _read(arguments, members)
    notes = [] if members is None else _absent(members, evidence)
    if arguments.not_sure is None:
        analysis = Analysis(evidence, corr, options)
    else:
        analysis = Analysis.over_range(evidence, arguments.not_sure or None, alpha, options)
    report = analysis_report(analysis, alpha=alpha, sides_stated=bool(arguments.sides), notes=notes)
    read = {}
    if found := evidence.reading:
        read["evidence"] = f"{describe_evidence(found.options)} ({found.format})"
    if corr is not None and corr.reading:
        read["correlation"] = corr.reading.format
    more: dict[str, Any] = {"read": read}
    if usual := analysis.usual:
        more["usual_formula"] = usual.pvalue
    if arguments.each:
        if analysis.range:
            raise InputError(
                "--each needs a matrix. With --not-sure there is none, so leave one of them out."
            )
        each = analysis.each
        report.details, report.notes = [*report.details, *each_details(each)], [*report.notes, *each.notes]
        more |= {"adjusted": each.adjusted, "at_least_two": each.at_least_two}
    report.details = [*report.details, *read.items()]
    show_result(report, analysis.range or analysis.answer, arguments, more)


def show_result(
    report: Report, result: Result | RangeResult, arguments: argparse.Namespace, more: dict[str, Any]
) -> None:
    """Print the report, or the result's attributes as JSON with the report's notes and the keys of `more`."""
    if arguments.json:
        record = asdict(result) | {"notes": tuple(report.notes), "seed": arguments.seed} | more
        print(json.dumps(_strict(record), allow_nan=False, indent=2))
    else:
        print(printable(report.as_text()))


def _read(arguments: argparse.Namespace, members: list[str] | None) -> tuple[Evidence, Correlation | None]:
    """Read the inputs and their matrix, or build the matrix. It is None for independent inputs or a range."""
    options = flags.reader_keywords(arguments, EVIDENCE_OPTIONS)
    matrix_options = flags.reader_keywords(arguments, MATRIX_OPTIONS, "correlation")
    if arguments.corr is not None:
        return read_together(
            arguments.pfile,
            arguments.corr,
            evidence_options=options,
            correlation_options=matrix_options,
            keep=members,
        )
    if matrix_options:
        raise InputError(f"--corr-{next(iter(matrix_options))} applies to a file. Give it with --corr FILE.")
    evidence = read_evidence(arguments.pfile, keep=members, **options)
    if arguments.structure is None:
        return evidence, None
    return evidence, Correlation(_structure(arguments.structure, len(evidence)), valid=True)


def _members(path: str | None, name: str | None) -> list[str] | None:
    """Return the members of the set that --set and --set-name choose, or None if there is no --set."""
    if path is None:
        if name is not None:
            raise InputError("--set-name chooses from a file of sets. Give it with --set FILE.")
        return None

    try:
        sets = read_genes(path)
    except Ambiguous:  # Its flags here would be those of PFILE.
        raise InputError(
            f"The layout of {path} is unclear. Name it .gmt, or head two columns set and member."
        ) from None
    if sets.members is None:
        raise InputError(f"{path} gives places on the genome, not members. Use gfisher genes for those.")
    names = sets.table["gene"].tolist()
    matches = [row for row, each in enumerate(names) if name is None or each.casefold() == name.casefold()]
    if len(matches) != 1:
        raise InputError(f"--set-name must name one set of {path}. It has {listing(names)}.")
    return sets.members[matches[0]]


def _absent(members: list[str], evidence: Evidence) -> list[Note]:
    """Name the members of the set that have no input."""
    if evidence.labels is None:
        raise InputError("A set is chosen by label, and the inputs have none. Add a column of labels.")
    absent = [member for member in members if member not in evidence.labels]
    if not absent:
        return []
    text = f"No input for {counted(len(absent), 'member')} of the set: {listing(absent, 20)}."
    return [Note("absent-members", text)]


def _structure(text: str, n: int) -> Array:
    """Build the matrix that --structure describes."""
    family, *rest = text.lower().split(":")
    try:
        if len(rest) > 2:
            raise ValueError(text)
        value = 0.0 if family == "identity" else float(rest[0])
    except (ValueError, IndexError):
        raise InputError(f"--structure is {text!r}. Write it as equal:0.5 or poly:0.2:II.") from None
    return structure(family, n, value, layout=rest[1].upper() if len(rest) == 2 else "III")


def _strict(value: Any) -> Any:
    """Turn a value into plain JSON, which has no tables, no NaN and no infinity."""
    if isinstance(value, pd.DataFrame):
        return value.to_dict("records")
    if isinstance(value, Comparator):
        return value._asdict()
    if isinstance(value, tuple):
        return [_strict(item) for item in value]
    if isinstance(value, dict):
        return {name: _strict(item) for name, item in value.items()}
    return None if isinstance(value, float) and not math.isfinite(value) else value
