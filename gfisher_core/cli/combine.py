"""gfisher combine: one test, from files."""

import argparse
import json
import math
from dataclasses import asdict, replace
from typing import Any

import gfisher_core as gf
from gfisher_core import reading
from gfisher_core.cli import flags, printable
from gfisher_core.display import format_error, p_text, sidedness
from gfisher_core.errors import InputError, counted, listing
from gfisher_core.inputs import Evidence
from gfisher_core.methods import METHODS
from gfisher_core.model.presets import PRESETS
from gfisher_core.model.structures import FAMILIES

ASSUMED_SIDES = "The inputs were assumed to be two-sided. Give --sides 1 or --sides 2 to say which they are."


def add_parser(subparsers: Any) -> None:
    summary = "Combine the p-values of one file."
    parser = subparsers.add_parser("combine", help=summary, description=summary, allow_abbrev=False)
    parser.set_defaults(run=run)
    parser.add_argument("pfile", metavar="PFILE", help="p-values, z-scores or summary statistics")
    dependence = parser.add_mutually_exclusive_group(required=True)
    dependence.add_argument("--corr", metavar="FILE", help="a matrix, a list of pairs, or raw data")
    dependence.add_argument("--independent", action="store_true", help="declare the inputs independent")
    dependence.add_argument(
        "--structure", metavar="FAMILY:VALUE[:LAYOUT]", help=f"such as equal:0.5; from {', '.join(FAMILIES)}"
    )
    parser.add_argument(
        "--set", metavar="FILE", help="combine only one set's members: GMT, or set and member"
    )
    parser.add_argument("--set-name", metavar="NAME", help="which set, where the file has several")
    parser.add_argument("--method", choices=list(METHODS), help="default: precise, or hybrid for r²")
    parser.add_argument(
        "--statistic", choices=list(PRESETS), help="default: Fisher's, with any weights or df in PFILE"
    )
    parser.add_argument(
        "--df", type=_degrees, metavar="D", help="degrees of freedom; for an omnibus, a list: 1,2,3"
    )
    parser.add_argument(
        "--sides", type=int, choices=(1, 2), help="whether the inputs are one- or two-sided (default: 2)"
    )
    parser.add_argument("--omnibus", choices=("cauchy", "minp"), help="adapt to the best of several --df")
    parser.add_argument("--seed", type=int, default=0, help="for methods that sample (default: 0)")
    parser.add_argument(
        "--nearest", action="store_true", help="replace an impossible matrix with the nearest valid one"
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    flags.add_flags(parser, 'reading PFILE (give a column as "" to leave it unused)', flags.EVIDENCE)
    flags.add_flags(parser, "reading the --corr file", flags.CORRELATION, flags.MATRIX)


def run(arguments: argparse.Namespace) -> int:
    if arguments.seed < 0:
        raise InputError(f"--seed is {arguments.seed}. Give a whole number of 0 or more.")
    members = _members(arguments.set, arguments.set_name)
    evidence, corr, understood = _read(arguments, members)
    statistic, notes = _statistic(arguments, evidence)
    if members is not None:
        notes += _absent(members, evidence)
    options: dict[str, Any] = {
        "sides": arguments.sides or 2,
        "method": arguments.method,
        "rng": arguments.seed,
        "nearest": arguments.nearest,
    }
    result: gf.Result
    if arguments.omnibus:
        result = gf.omnibus(evidence, corr, rule=arguments.omnibus, **statistic, **options)
    else:
        result = gf.combine(evidence, corr, **statistic, **options)
    result = replace(result, notes=(*result.notes, *notes, *([] if arguments.sides else [ASSUMED_SIDES])))

    if arguments.json:
        record = asdict(result) | {"sides": options["sides"], "seed": arguments.seed, "read": understood}
        print(json.dumps(_strict(record), allow_nan=False, indent=2))
    else:
        print(printable(_report(result, options["sides"], understood)))
    return 0


def _members(path: str | None, name: str | None) -> list[str] | None:
    if path is None:
        if name is not None:
            raise InputError("--set-name chooses from a file of sets. Give it with --set FILE.")
        return None
    from gfisher_core.reading.genesets import read_genes

    try:
        sets = read_genes(path)
    except reading.Ambiguous:  # Its flags here would be those of PFILE.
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


def _absent(members: list[str], evidence: Evidence) -> list[str]:
    if evidence.labels is None:
        raise InputError("A set is chosen by label, and the inputs have none. Add a column of labels.")
    absent = [member for member in members if member not in evidence.labels]
    return (
        [f"No input for {counted(len(absent), 'member')} of the set: {listing(absent, 20)}."]
        if absent
        else []
    )


def _read(arguments: argparse.Namespace, members: list[str] | None) -> tuple[Evidence, Any, dict[str, str]]:
    """The evidence, its correlation, and a description of each file."""
    options = flags.given(arguments, flags.EVIDENCE)
    matrix_options = flags.given(arguments, flags.CORRELATION, flags.MATRIX)
    if arguments.corr is not None:
        found, matrix = reading.inspect_together(
            arguments.pfile,
            arguments.corr,
            evidence_options=options,
            correlation_options=matrix_options,
            keep=members,
        )
        return (
            found.evidence,
            matrix.correlation,
            {"evidence": _described(found), "correlation": matrix.format},
        )
    if matrix_options:
        raise InputError(f"--corr-{next(iter(matrix_options))} applies to a file. Give it with --corr FILE.")
    found = reading.inspect_evidence(arguments.pfile, keep=members, **options)
    corr = None if arguments.independent else _structure(arguments.structure, len(found.evidence))
    return found.evidence, corr, {"evidence": _described(found)}


def _described(found: reading.EvidenceReading) -> str:
    return (
        f"{reading.EVIDENCE_KINDS[found.options['kind']]} under {found.options['column']!r} ({found.format})"
    )


def _structure(text: str, n: int) -> Any:
    family, *rest = text.lower().split(":")
    try:
        if len(rest) > 2:
            raise ValueError(text)
        value = 0.0 if family == "identity" else float(rest[0])
    except (ValueError, IndexError):
        raise InputError(f"--structure is {text!r}. Write it as equal:0.5 or poly:0.2:II.") from None
    return gf.structure(family, n, value, layout=rest[1].upper() if len(rest) == 2 else "III")


def _statistic(arguments: argparse.Namespace, evidence: Evidence) -> tuple[dict[str, Any], list[str]]:
    """The keywords `df` and `weights`, and a note of each column that they overrule."""
    name, df = arguments.statistic or "custom", arguments.df
    preset, notes = PRESETS[name], []
    if preset.df is not None:
        # The gamma method's shape is the user's to choose; the other presets are defined by theirs.
        if arguments.omnibus or (df and df != (preset.df,) and name != "gamma"):
            raise InputError(
                f"--statistic {name} fixes the degrees of freedom. Leave out either it or --df and --omnibus."
            )
        df = df or (preset.df,)
    if arguments.omnibus:
        df = df or (1, 2, 3)
    elif df and len(df) > 1:
        raise InputError(
            "Several --df are candidates for --omnibus. For one df to each input, add a df column."
        )
    if name == "lancaster" and not df and evidence.df is None:
        raise InputError("Lancaster's statistic needs degrees of freedom. Add a df column, or give --df.")
    if name == "good" and evidence.weights is None:
        raise InputError(
            "Good's statistic needs weights. Add a weight column, or name one with --weight-column."
        )
    if df and evidence.df is not None:
        notes.append(
            f"The file's degrees of freedom were overruled by df = {', '.join(f'{d:g}' for d in df)}."
        )
    if evidence.weights is not None and not preset.weighted:
        notes.append(f"The file's weights were not used, as --statistic {name} has equal weights.")
    chosen = df if arguments.omnibus or not df else df[0]
    return {"df": chosen, "weights": None if preset.weighted else 1.0}, notes


def _degrees(text: str) -> tuple[float, ...]:
    try:
        values = tuple(map(float, text.split(",")))
    except ValueError:
        values = (math.nan,)
    if not all(value > 0 for value in values):
        raise argparse.ArgumentTypeError(f"{text!r} is not usable: give positive numbers, such as 2 or 1,2,3")
    return values


def _strict(value: Any) -> Any:
    """JSON has no NaN and no infinity."""
    if isinstance(value, dict):
        return {name: _strict(item) for name, item in value.items()}
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _report(result: gf.Result, sides: int, understood: dict[str, str]) -> str:
    error = f" ({format_error(result.rel_error)} standard error)" if result.rel_error else ""
    lines = [
        ("p-value", p_text(result.log10_pvalue, 3) + error),
        ("log10 p", f"{result.log10_pvalue:.4f}"),
        ("statistic", f"{result.statistic:.6g}"),
        ("inputs", f"{result.n:,}, {sidedness(sides)}"),
        ("method", result.method),
    ]
    if isinstance(result, gf.OmnibusResult):
        lines.append(("omnibus", f"{result.rule}, best at {result.best}"))
        lines += [
            ("candidate", f"{name}: p = {p_text(each.log10_pvalue, 3)}")
            for name, each in result.candidates.items()
        ]
    lines += [*understood.items(), *(("note", note) for note in result.notes)]
    return "\n".join(f"{name:<12} {text}" for name, text in lines)
