"""The commands that test genes and sets of genes."""

import argparse
from dataclasses import replace
from functools import partial

from gfisher_core.cli import flags
from gfisher_core.cli.scans import add_scan_flags, check_output, run_to_end, say, write_scan, write_table
from gfisher_core.display import p_text
from gfisher_core.errors import InputError
from gfisher_core.genes.api import scan_df
from gfisher_core.genes.ensembl import BUILDS
from gfisher_core.genes.one_gene import examine
from gfisher_core.genes.pathways import pathway_study, read_member_correlation, shared_labels
from gfisher_core.genes.scan import Scan
from gfisher_core.genes.study import Study
from gfisher_core.genes.variants import ALL_FREQUENCIES, SIGNED_ALLELES, gene_study
from gfisher_core.inference.options import Options
from gfisher_core.inference.resolver import assumed_sides
from gfisher_core.io.association.evidence_file import read_evidence
from gfisher_core.io.association.kinds import describe_evidence
from gfisher_core.io.association.reading import EVIDENCE_OPTIONS
from gfisher_core.io.association.sumstats import SumStats, read_sumstats
from gfisher_core.io.genetics.genesets import GENE_FILE_OPTIONS, read_genes
from gfisher_core.io.genetics.panel import read_panel
from gfisher_core.io.matrix.matrix_file import MATRIX_OPTIONS
from gfisher_core.io.reader_options import asking_about
from gfisher_core.io.source.read_ahead import meanwhile
from gfisher_core.report.genes import gene_report, scan_report


def genes_command(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(run=_genes)
    parser.add_argument("sumstats", metavar="SUMSTATS", help="a p-value for each variant")
    parser.add_argument(
        "--panel",
        metavar="PREFIX",
        required=True,
        help=(
            "the name that the panel's PLINK files share; if each chromosome has its own, put @ "
            "for its number"
        ),
    )
    what = parser.add_mutually_exclusive_group()
    what.add_argument(
        "--genes", metavar="FILE", help="gene locations, or sets of variants (default: Ensembl's human genes)"
    )
    what.add_argument(
        "--region",
        metavar="CHR:START-END",
        help="a table of just this region, such as 22:39,850,000-39,890,000",
    )
    what.add_argument("--fixed-kb", type=float, metavar="K", help="windows of this size, end to end")
    parser.add_argument(
        "--gene",
        metavar="NAME",
        help="test only this gene, by every method: a symbol, an alias, an ID, an rsID or a region",
    )
    parser.add_argument(
        "--build", type=int, choices=list(BUILDS), help="the panel's genome build (default: detected)"
    )
    parser.add_argument(
        "--window-kb",
        type=_window,
        default=0,
        metavar="K",
        help="also take variants within K kb of a gene, or upstream and downstream as in 35,10 (default: 0)",
    )
    parser.add_argument(
        "--exclude",
        action="append",
        default=[],
        metavar="REGION",
        help="leave out the variants in mhc or in CHR:START-END; may be repeated",
    )
    parser.add_argument(
        "--keep", metavar="FILE", help="use only these people of the panel, an ID on each line"
    )
    parser.add_argument(
        "--maf",
        type=float,
        nargs=2,
        default=ALL_FREQUENCIES,
        metavar=("LOW", "HIGH"),
        help="minor allele frequencies to keep",
    )
    parser.add_argument(
        "--beta",
        type=float,
        nargs=2,
        metavar=("A", "B"),
        help="weigh by the Beta density of the MAF (not squared), as in 1 25",
    )
    parser.add_argument(
        "--intercept", type=float, metavar="X", help="divide every χ² by this LD score intercept or λ"
    )
    parser.add_argument(
        "--allele",
        choices=list(SIGNED_ALLELES),
        default="minor",
        help="for a signed test, whose effects are added: the minor allele's (default), the study's effect "
        "allele's, or those of the allele that the panel counts",
    )
    parser.add_argument(
        "--condition",
        nargs="+",
        default=[],
        metavar="VARIANT",
        help="with --gene, test it given these variants",
    )
    add_scan_flags(parser)
    flags.add_reader_flags(parser, "reading SUMSTATS", EVIDENCE_OPTIONS)
    flags.add_reader_flags(parser, "reading the --genes file", GENE_FILE_OPTIONS, "genes")


def pathways_command(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(run=_pathways)
    parser.add_argument("pfile", metavar="PFILE", help="a labelled p-value for each member")
    parser.add_argument("--sets", metavar="FILE", required=True, help="GMT, or columns of set and member")
    parser.add_argument("--corr", metavar="FILE", required=True, help="a labelled matrix, or raw data")
    flags.add_sample_size(parser)
    add_scan_flags(parser)
    flags.add_reader_flags(parser, "reading PFILE", EVIDENCE_OPTIONS)
    flags.add_reader_flags(parser, "reading the --sets file", GENE_FILE_OPTIONS, "sets")
    flags.add_reader_flags(parser, "reading the --corr file", MATRIX_OPTIONS, "correlation")


def _window(text: str) -> float | tuple[float, ...]:
    """Parse the sizes of --window-kb, which have commas between. `gene_study` refuses more than two."""
    try:
        sizes = tuple(map(float, text.split(",")))
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"{text!r} is no window: give a size in kb, or two such as 35,10"
        ) from None
    return sizes if len(sizes) > 1 else sizes[0]


def _options(arguments: argparse.Namespace) -> Options:
    """Return the options of the test. --df is a number or, like --df-column, the name of a column."""
    df, column = scan_df(flags.given_df(arguments), arguments.omnibus)
    arguments.df_column = column or arguments.df_column
    return flags.options_of(arguments, df)


def _genes(arguments: argparse.Namespace) -> None:
    if arguments.condition and arguments.gene is None:
        raise InputError("--condition is for one gene. Name it with --gene. A scan conditions by itself.")
    options = _options(arguments)
    keywords = flags.reader_keywords(arguments, EVIDENCE_OPTIONS)
    pending = meanwhile(partial(read_sumstats, arguments.sumstats, **keywords))
    panel, genes = read_panel(arguments.panel), None
    check_output(arguments.out, arguments.sumstats, arguments.genes, arguments.keep, *panel.paths)
    gene_keywords = flags.reader_keywords(arguments, GENE_FILE_OPTIONS, "genes")
    if arguments.genes is not None:
        with asking_about("genes"):
            genes = read_genes(arguments.genes, **gene_keywords)
    elif gene_keywords:
        raise InputError("The --genes-… flags describe a file. Give it with --genes FILE.")

    def read() -> SumStats:
        sumstats = pending()
        if not arguments.quiet:
            say(f"summary statistics: {len(sumstats.rows):,} rows ({sumstats.format})")
            say(f"evidence: {describe_evidence(sumstats.detected)}")
            say(f"panel: {panel.format}")
            if genes is not None:
                say(f"genes: {len(genes.table):,} ({genes.format})")
        return sumstats

    study = gene_study(
        read,
        panel,
        genes,
        options,
        gene=arguments.gene,
        region=arguments.region,
        fixed_kb=arguments.fixed_kb,
        build=arguments.build,
        window_kb=arguments.window_kb,
        exclude=arguments.exclude,
        keep=arguments.keep,
        maf=tuple(arguments.maf),
        weights=tuple(arguments.beta) if arguments.beta else None,
        intercept=arguments.intercept,
        allele=arguments.allele,
    )
    if arguments.gene is None:
        _scan(study, arguments)
    else:
        _one_gene(study, arguments.condition, arguments.out)


def _pathways(arguments: argparse.Namespace) -> None:
    options = _options(arguments)
    check_output(arguments.out, arguments.pfile, arguments.sets, arguments.corr)
    with asking_about("sets"):
        sets = read_genes(arguments.sets, **flags.reader_keywords(arguments, GENE_FILE_OPTIONS, "sets"))
    evidence = read_evidence(arguments.pfile, **flags.reader_keywords(arguments, EVIDENCE_OPTIONS))
    if not arguments.sides:
        evidence = replace(evidence, notes=(*evidence.notes, *assumed_sides(evidence)))
    with asking_about("correlation"):
        keywords = flags.reader_keywords(arguments, MATRIX_OPTIONS, "correlation")
        matrix = read_member_correlation(arguments.corr, keep=shared_labels(evidence, sets), **keywords)
    if not arguments.quiet and evidence.reading and matrix.reading:
        say(
            f"p-values: {len(evidence):,} under {evidence.reading.options['column']!r} "
            f"({evidence.reading.format})"
        )
        say(f"sets: {len(sets.table):,} ({sets.format})")
        say(f"correlation: {matrix.reading.format}")
    _scan(pathway_study(evidence, sets, matrix, options, arguments.df_column or None), arguments)


def _scan(study: Study, arguments: argparse.Namespace) -> None:
    scan = run_to_end(Scan(study), study.noun, arguments)
    write_scan(scan, scan_report(scan), arguments.out)


def _one_gene(study: Study, condition: list[str], out: str | None) -> None:
    gene = examine(study, 0, condition=condition)
    table = gene.table.assign(p=lambda rows: [p_text(value) or None for value in rows["log10_p"]])
    write_table(table, gene_report(gene, study), out)
