"""gfisher genes: every gene, from summary statistics and a reference panel."""

import argparse
from typing import Any

from gfisher_core.cli import flags, scanning
from gfisher_core.display import format_error, p_text, verdict
from gfisher_core.errors import InputError
from gfisher_core.export import table_text, write_atomically
from gfisher_core.genes.plan import Plan
from gfisher_core.genes.report import examine
from gfisher_core.genes.study import Study
from gfisher_core.genes.variants import ALL_FREQUENCIES, gene_study
from gfisher_core.reading import read_sumstats
from gfisher_core.reading.genesets import read_genes
from gfisher_core.reading.panel import EXTENSIONS, read_panel

GENES = "genes_"


def add_parser(subparsers: Any) -> None:
    summary = "Test genes from summary statistics and a reference panel."
    parser = subparsers.add_parser("genes", help=summary, description=summary, allow_abbrev=False)
    parser.set_defaults(run=run)
    parser.add_argument("sumstats", metavar="SUMSTATS", help="a p-value for each variant")
    parser.add_argument("--panel", metavar="PREFIX", required=True, help="of PLINK's .bed, .bim and .fam")
    what = parser.add_mutually_exclusive_group(required=True)
    what.add_argument("--genes", metavar="FILE", help="gene locations, or sets of variants")
    what.add_argument(
        "--region", metavar="CHR:START-END", help="one region, such as 22:39,850,000-39,890,000"
    )
    what.add_argument("--fixed-kb", type=float, metavar="K", help="windows of this size, end to end")
    parser.add_argument("--gene", metavar="NAME", help="test only this gene, by every method")
    parser.add_argument(
        "--window-kb", type=float, default=0, metavar="K", help="reach beyond each end (default: 0)"
    )
    parser.add_argument(
        "--maf",
        type=float,
        nargs=2,
        default=ALL_FREQUENCIES,
        metavar=("LOW", "HIGH"),
        help="minor allele frequencies to keep",
    )
    weights = parser.add_mutually_exclusive_group()
    weights.add_argument(
        "--beta", type=float, nargs=2, metavar=("A", "B"), help="Beta(MAF) weights, such as 1 25"
    )
    weights.add_argument("--weight-column", metavar="NAME", help="weights from a column of SUMSTATS")
    scanning.add_test_flags(parser)
    flags.add_flags(parser, "reading SUMSTATS", flags.SUMSTATS)
    flags.add_flags(parser, "reading the --genes file", scanning.SETS, GENES)


def run(arguments: argparse.Namespace) -> int:
    weights = tuple(arguments.beta) if arguments.beta else arguments.weight_column
    testing = scanning.plan_options(arguments, weighted=weights is not None)
    Plan(**testing)  # Refuses impossible options before any long read.
    panel, genes = read_panel(arguments.panel), None
    panel_files = [panel.genotypes.path.with_suffix(extension) for extension in EXTENSIONS]
    scanning.check_output(arguments.out, arguments.sumstats, arguments.genes, *panel_files)
    if arguments.genes is not None:
        with scanning.asking_with(GENES):
            genes = read_genes(arguments.genes, **flags.given(arguments, scanning.SETS, GENES))
    elif flags.given(arguments, scanning.SETS, GENES):
        raise InputError("The --genes-… flags describe a file. Give it with --genes FILE.")
    extras = [name for name in (weights, testing["df"]) if isinstance(name, str)]
    sumstats = read_sumstats(
        arguments.sumstats, extra_columns=extras, **flags.given(arguments, flags.SUMSTATS)
    )
    if not arguments.quiet:
        scanning.say(f"summary statistics: {len(sumstats.table):,} rows ({sumstats.format})")
        scanning.say(f"panel: {panel.format}")
        if genes is not None:
            scanning.say(f"genes: {len(genes.table):,} ({genes.format})")
    study = gene_study(
        sumstats,
        panel,
        genes,
        region=arguments.region,
        fixed_kb=arguments.fixed_kb,
        window_kb=arguments.window_kb,
        maf=tuple(arguments.maf),
        weights=weights,
        **testing,
    )
    del sumstats, panel  # Gigabytes, for a genome-wide file.
    if arguments.gene is None:
        return scanning.scan_and_write(study, arguments)
    return _one_gene(study, arguments.gene, arguments.out)


def _one_gene(study: Study, gene: str, out: str | None) -> int:
    report = examine(study, gene)
    table = report.table.assign(p=lambda rows: [p_text(value) or None for value in rows["log10_p"]])
    text = table_text(table, separator="," if str(out).lower().endswith(".csv") else "\t")
    if out is None:
        print(text, end="")
    else:
        write_atomically(out, text)
    for note in report.notes:
        scanning.say(f"note: {note}")
    best = report.result
    error = f" ({format_error(best.rel_error)} standard error)" if best.rel_error else ""
    scanning.say(f"{report.gene}: p = {p_text(best.log10_pvalue, 3)}{error}")
    for method, result in list(report.results.items())[1:]:
        scanning.say(f"  {method}: {verdict(result.log10_pvalue, best.log10_pvalue, best.rel_error)}")
    return 0
