"""The command `gfisher individuals`."""

import argparse

from gfisher_core.cli import flags
from gfisher_core.cli.one_test import show_result
from gfisher_core.errors import InputError
from gfisher_core.genes.api import scan_df
from gfisher_core.genes.individuals import COUNTED_ALLELES, individual_inputs
from gfisher_core.genes.one_gene import examine_inputs
from gfisher_core.genes.regression import INPUT_STATISTICS
from gfisher_core.io.genetics.people import PEOPLE_OPTIONS
from gfisher_core.report.genes import gene_report


def individuals_command(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(run=_individuals)
    parser.add_argument("table", metavar="TABLE", help="a row for each person")
    parser.add_argument(
        "--inputs",
        choices=list(INPUT_STATISTICS),
        default="score",
        help="each variant's statistic (default: score)",
    )
    parser.add_argument(
        "--inverse-normal",
        action="store_true",
        help="use the normal scores of the trait's ranks, if it is skewed",
    )
    parser.add_argument(
        "--allele",
        choices=list(COUNTED_ALLELES),
        default="study",
        help=(
            "for a signed test, whose effects are added: "
            "those of the allele that the table counts (default), or the minor allele's"
        ),
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    flags.add_test_flags(parser)
    flags.add_reader_flags(parser, "reading TABLE", PEOPLE_OPTIONS)


def _individuals(arguments: argparse.Namespace) -> None:
    df, column = scan_df(flags.given_df(arguments), arguments.omnibus)
    if column:
        raise InputError("A table of people has no column of degrees of freedom. Give --df a number.")
    options, keywords = flags.options_of(arguments, df), flags.reader_keywords(arguments, PEOPLE_OPTIONS)
    evidence, corr = individual_inputs(
        arguments.table,
        statistic=arguments.inputs,
        inverse_normal=arguments.inverse_normal,
        allele=arguments.allele,
        **keywords,
    )
    gene = examine_inputs(evidence, corr, options, methods=())
    report = gene_report(gene)
    report.details = [*report.details, ("z-scores", INPUT_STATISTICS[arguments.inputs].label)]
    show_result(report, gene.result, arguments, {"inputs": arguments.inputs})
