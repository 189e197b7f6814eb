"""gfisher individuals: one gene, from a trait, covariates and genotypes."""

import argparse
import json
from dataclasses import asdict
from typing import Any

from gfisher_core.cli import flags, printable
from gfisher_core.display import format_error, p_text
from gfisher_core.errors import counted
from gfisher_core.genes.individuals import individual_inputs
from gfisher_core.genes.plan import Plan
from gfisher_core.genes.regression import INPUT_STATISTICS
from gfisher_core.methods import METHODS

ROLES: flags.Options = {
    "trait": {"metavar": "NAME", "help": "the trait: numbers, or two categories"},
    "covariates": {"nargs": "*", "metavar": "NAME", "help": "what to adjust for; give no name for nothing"},
    "variants": {"nargs": "+", "metavar": "NAME", "help": "dosages from 0 to 2, or calls such as A/G"},
    **flags.DIALECT,
}


def add_parser(subparsers: Any) -> None:
    summary = "Test one gene from a table of people."
    parser = subparsers.add_parser("individuals", help=summary, description=summary, allow_abbrev=False)
    parser.set_defaults(run=run)
    parser.add_argument("table", metavar="TABLE", help="a row for each person")
    parser.add_argument(
        "--inputs",
        choices=list(INPUT_STATISTICS),
        default="score",
        help="each variant's statistic (default: score)",
    )
    parser.add_argument("--method", choices=list(METHODS), default="precise", help="default: precise")
    parser.add_argument("--df", type=float, default=2, metavar="D", help="degrees of freedom (default: 2)")
    parser.add_argument("--sides", type=int, choices=(1, 2), default=2, help="default: 2")
    parser.add_argument("--omnibus", choices=("cauchy", "minp"), help="adapt to the best of df = 1, 2 and 3")
    parser.add_argument("--seed", type=int, default=0, help="for methods that sample (default: 0)")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    flags.add_flags(parser, "reading TABLE", ROLES)


def run(arguments: argparse.Namespace) -> int:
    plan = Plan(arguments.df, arguments.sides, arguments.method, arguments.omnibus, arguments.seed)
    evidence, corr = individual_inputs(
        arguments.table, statistic=arguments.inputs, **flags.given(arguments, ROLES)
    )
    result = plan.apply(evidence, corr, arguments.method)
    if arguments.json:
        print(json.dumps(asdict(result) | {"inputs": arguments.inputs, "seed": arguments.seed}, indent=2))
        return 0
    error = f" ({format_error(result.rel_error)} standard error)" if result.rel_error else ""
    lines = [
        ("p-value", p_text(result.log10_pvalue, 3) + error),
        ("statistic", f"{result.statistic:.6g}"),
        ("inputs", f"{counted(result.n, 'variant')}, {INPUT_STATISTICS[arguments.inputs].label.lower()}"),
        ("method", result.method),
        *(("note", note) for note in result.notes),
    ]
    print(printable("\n".join(f"{name:<12} {text}" for name, text in lines)))
    return 0
