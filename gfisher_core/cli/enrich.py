"""The command `gfisher enrich`."""

import argparse

from gfisher_core.cli import flags
from gfisher_core.cli.scans import check_output, write_table
from gfisher_core.errors import InputError
from gfisher_core.genes.enrichment import enrich
from gfisher_core.genes.gene_table import GENE_TABLE_OPTIONS, read_gene_table
from gfisher_core.io.genetics.genesets import GENE_FILE_OPTIONS, read_genes
from gfisher_core.io.reader_options import asking_about
from gfisher_core.report.enrichment import enrichment_report


def enrich_command(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(run=_enrich)
    parser.add_argument(
        "table", metavar="GENE_TABLE", help="a p-value for each gene, such as a scan's table or a .genes.out"
    )
    parser.add_argument(
        "--sets",
        metavar="FILE",
        help="GMT, or columns of set and member (default: GO's biological processes)",
    )
    parser.add_argument(
        "--set-size",
        type=int,
        nargs=2,
        metavar=("FEWEST", "MOST"),
        help="genes with a p-value in a set (default: 10 500 for GO, and 2 or more for your own)",
    )
    parser.add_argument("--out", metavar="FILE.tsv", help="the table (default: standard output)")
    parser.add_argument("--quiet", action="store_true", help="as in the scans; this test shows no progress")
    flags.add_reader_flags(parser, "reading GENE_TABLE", GENE_TABLE_OPTIONS)
    flags.add_reader_flags(parser, "reading the --sets file", GENE_FILE_OPTIONS, "sets")


def _enrich(arguments: argparse.Namespace) -> None:
    check_output(arguments.out, arguments.table, arguments.sets)
    sets, keywords = None, flags.reader_keywords(arguments, GENE_FILE_OPTIONS, "sets")
    if arguments.sets is not None:
        with asking_about("sets"):
            sets = read_genes(arguments.sets, **keywords)
    elif keywords:
        raise InputError("The --sets-… flags describe a file. Give it with --sets FILE.")
    genes = read_gene_table(arguments.table, **flags.reader_keywords(arguments, GENE_TABLE_OPTIONS))
    found = enrich(genes, sets, set_size=arguments.set_size)
    write_table(found.for_export(), enrichment_report(found), arguments.out)
