"""gfisher combine and gfisher individuals: one test, from files."""

import argparse
import json
import math
from dataclasses import asdict, replace
from typing import Any

import pandas as pd

from gfisher_core.arrays import Array
from gfisher_core.cli import flags, printable
from gfisher_core.errors import Ambiguous, InputError, counted, listing
from gfisher_core.genes.api import scan_options
from gfisher_core.genes.individuals import individual_inputs
from gfisher_core.genes.regression import INPUT_STATISTICS
from gfisher_core.inference.combination import run_test
from gfisher_core.inference.comparators import Comparator
from gfisher_core.inference.options import Options
from gfisher_core.inference.resolver import assumed_sides, resolve
from gfisher_core.inference.result import Result
from gfisher_core.inference.unknown_matrix import RangeResult, run_range
from gfisher_core.inputs.correlation import Correlation
from gfisher_core.inputs.evidence import Evidence
from gfisher_core.inputs.structures import FAMILIES, structure
from gfisher_core.io.association.evidence_file import read_evidence
from gfisher_core.io.association.kinds import describe_evidence
from gfisher_core.io.association.sumstats import EVIDENCE_OPTIONS
from gfisher_core.io.genetics.genesets import read_genes
from gfisher_core.io.genetics.people import PEOPLE_OPTIONS
from gfisher_core.io.matrix.matrix_file import MATRIX_OPTIONS
from gfisher_core.io.together import read_together
from gfisher_core.notes import Note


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
    parser.add_argument("--alpha", type=float, help="the significance level for --not-sure (default: 0.05)")
    flags.add_sample_size(parser)
    parser.add_argument(
        "--set", metavar="FILE", help="combine only one set's members: GMT, or set and member"
    )
    parser.add_argument("--set-name", metavar="NAME", help="which set, where the file has several")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    flags.add_test_flags(parser)
    flags.add_reader_flags(parser, "reading PFILE", EVIDENCE_OPTIONS)
    flags.add_reader_flags(parser, "reading the --corr file", MATRIX_OPTIONS, "correlation")


def individuals_command(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(run=_individuals)
    parser.add_argument("table", metavar="TABLE", help="a row for each person")
    parser.add_argument(
        "--inputs",
        choices=list(INPUT_STATISTICS),
        default="score",
        help="each variant's statistic (default: score)",
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    flags.add_test_flags(parser)
    flags.add_reader_flags(parser, "reading TABLE", PEOPLE_OPTIONS)


def _combine(arguments: argparse.Namespace) -> None:
    keywords = flags.keywords_of_test(arguments)
    if isinstance(arguments.df, str):
        arguments.df_column, keywords["df"] = arguments.df, None
    options = Options.of(rule=arguments.omnibus, **keywords)
    members = _members(arguments.set, arguments.set_name)
    evidence, corr = _read(arguments, members)
    notes = [] if members is None else _absent(members, evidence)
    result: Result | RangeResult
    if arguments.not_sure is not None:
        alpha = 0.05 if arguments.alpha is None else arguments.alpha
        result = run_range(evidence, arguments.not_sure or None, alpha, options)
    elif arguments.alpha is not None:
        raise InputError("--alpha judges a range of correlations. Give it with --not-sure.")
    else:
        result = run_test(resolve(evidence, corr, options))
    result = replace(
        result, notes=(*result.notes, *notes, *([] if arguments.sides else assumed_sides(evidence)))
    )
    read = {}
    if found := evidence.reading:
        read["evidence"] = f"{describe_evidence(found.options)} ({found.format})"
    if corr is not None and corr.reading:
        read["correlation"] = corr.reading.format
    _show(result, arguments, read, {"read": read})


def _individuals(arguments: argparse.Namespace) -> None:
    options, column = scan_options(omnibus=arguments.omnibus, **flags.keywords_of_test(arguments))
    if column:
        raise InputError("A table of people has no column of degrees of freedom. Give --df a number.")
    keywords = flags.reader_keywords(arguments, PEOPLE_OPTIONS)
    result = run_test(
        resolve(*individual_inputs(arguments.table, statistic=arguments.inputs, **keywords), options)
    )
    _show(
        result,
        arguments,
        {"z-scores": INPUT_STATISTICS[arguments.inputs].label},
        {"inputs": arguments.inputs},
    )


def _show(
    result: Result | RangeResult, arguments: argparse.Namespace, lines: dict[str, str], keys: dict[str, Any]
) -> None:
    if arguments.json:
        print(
            json.dumps(_strict(asdict(result) | {"seed": arguments.seed} | keys), allow_nan=False, indent=2)
        )
    else:
        print(printable(result.summary(*lines.items())))


def _read(arguments: argparse.Namespace, members: list[str] | None) -> tuple[Evidence, Correlation | None]:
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
    if evidence.labels is None:
        raise InputError("A set is chosen by label, and the inputs have none. Add a column of labels.")
    absent = [member for member in members if member not in evidence.labels]
    return (
        [
            Note(
                "absent-members",
                f"No input for {counted(len(absent), 'member')} of the set: {listing(absent, 20)}.",
            )
        ]
        if absent
        else []
    )


def _structure(text: str, n: int) -> Array:
    family, *rest = text.lower().split(":")
    try:
        if len(rest) > 2:
            raise ValueError(text)
        value = 0.0 if family == "identity" else float(rest[0])
    except (ValueError, IndexError):
        raise InputError(f"--structure is {text!r}. Write it as equal:0.5 or poly:0.2:II.") from None
    return structure(family, n, value, layout=rest[1].upper() if len(rest) == 2 else "III")


def _strict(value: Any) -> Any:
    """JSON has no NaN and no infinity."""
    if isinstance(value, pd.DataFrame):
        return value.to_dict("records")
    if isinstance(value, Comparator):
        return value._asdict()
    if isinstance(value, tuple):
        return [_strict(item) for item in value]
    if isinstance(value, dict):
        return {name: _strict(item) for name, item in value.items()}
    return None if isinstance(value, float) and not math.isfinite(value) else value
