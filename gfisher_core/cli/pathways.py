"""gfisher pathways: every set, from p-values and a matrix or raw data."""

import argparse
from dataclasses import replace
from typing import Any

from gfisher_core.cli import flags, scanning
from gfisher_core.genes.pathways import pathway_study, shared_labels
from gfisher_core.model.presets import PRESETS
from gfisher_core.reading import inspect_correlation, inspect_evidence
from gfisher_core.reading.genesets import read_genes

SETS = "sets_"


def add_parser(subparsers: Any) -> None:
    summary = "Test pathways from p-values, sets, and a matrix or raw data."
    parser = subparsers.add_parser("pathways", help=summary, description=summary, allow_abbrev=False)
    parser.set_defaults(run=run)
    parser.add_argument("pfile", metavar="PFILE", help="a labelled p-value for each member")
    parser.add_argument("--sets", metavar="FILE", required=True, help="GMT, or columns of set and member")
    parser.add_argument("--corr", metavar="FILE", required=True, help="a labelled matrix, or raw data")
    scanning.add_test_flags(parser)
    flags.add_flags(parser, 'reading PFILE (give a column as "" to leave it unused)', flags.EVIDENCE)
    flags.add_flags(parser, "reading the --sets file", scanning.SETS, SETS)
    flags.add_flags(parser, "reading the --corr file", flags.CORRELATION, flags.MATRIX)


def run(arguments: argparse.Namespace) -> int:
    scanning.check_output(arguments.out, arguments.pfile, arguments.sets, arguments.corr)
    with scanning.asking_with(SETS):
        sets = read_genes(arguments.sets, **flags.given(arguments, scanning.SETS, SETS))
    options = flags.given(arguments, flags.EVIDENCE)
    if isinstance(arguments.df, str):
        options["df_column"] = arguments.df
    found = inspect_evidence(arguments.pfile, **options)
    evidence = found.evidence
    if evidence.weights is not None and not PRESETS[arguments.statistic or "custom"].weighted:
        note = f"The file's weights were not used, as --statistic {arguments.statistic} has equal weights."
        evidence = replace(evidence, weights=None, notes=(*evidence.notes, note))
    if arguments.df is None and arguments.df_column:
        arguments.df = arguments.df_column
    testing = scanning.plan_options(arguments, weighted=evidence.weights is not None)
    with scanning.asking_with(flags.MATRIX):
        matrix_options = flags.given(arguments, flags.CORRELATION, flags.MATRIX)
        matrix = inspect_correlation(arguments.corr, keep=shared_labels(evidence, sets), **matrix_options)
    if not arguments.quiet:
        scanning.say(f"p-values: {len(evidence):,} under {found.options['column']!r} ({found.format})")
        scanning.say(f"sets: {len(sets.table):,} ({sets.format})")
        scanning.say(f"correlation: {matrix.format}")
    return scanning.scan_and_write(pathway_study(evidence, sets, matrix.correlation, **testing), arguments)
