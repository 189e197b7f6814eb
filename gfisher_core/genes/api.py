"""Gene and pathway tests in one call each."""

from collections.abc import Callable, Iterable
from contextlib import closing
from typing import Any

from gfisher_core.genes.pathways import pathway_study
from gfisher_core.genes.report import GeneReport, examine
from gfisher_core.genes.scan import Scan
from gfisher_core.genes.study import Study
from gfisher_core.genes.variants import gene_study

Progress = Callable[[int, int], object]


def scan_genes(
    sumstats: Any,
    panel: Any,
    genes: Any = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Scan:
    """Test every gene from summary statistics, with LD from a reference panel.

    Parameters
    ----------
    sumstats, panel, genes
        A file, the prefix of PLINK's .bed, .bim and .fam, and a file of genes or sets; or what
        `read_sumstats`, `read_panel` and `read_genes` return.
    region, fixed_kb
        In place of `genes`: one region such as "22:39,850,000-39,890,000", or windows of this size.
    window_kb, maf
        How far beyond each end a gene reaches, and the (lowest, highest) minor allele frequency.
    weights
        The name of a column, or the shapes (a, b) of a Beta density of the minor allele frequency.
    df, sides, omnibus
        A number, `math.inf` or a column; 1 or 2; and "cauchy" or "minp" to adapt over df = 1, 2, 3.
    method
        One method for every gene. By default the hybrid screens, and `precise` recomputes below 1e-3.
    rng, target_error
        The seed, from which each gene's own derives, and the error at which sampling stops.
    workers, scheduler, progress
        Processes (every core by default), the address of a Dask scheduler, and a call for (done, total).
    """
    return finish(gene_study(sumstats, panel, genes, **options), workers, scheduler, progress)


def scan_pathways(
    p: Any,
    sets: Any,
    corr: Any,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Scan:
    """Test every set, from labelled p-values and a labelled matrix or raw data.

    Each is a file or what its reader returns; `p` may be a Series and `corr` a DataFrame of correlations.
    The options are those of `scan_genes`, from `df` on.
    """
    return finish(pathway_study(p, sets, corr, **options), workers, scheduler, progress)


def examine_gene(
    gene: str, sumstats: Any, panel: Any, genes: Any, *, methods: Iterable[str] | None = None, **options: Any
) -> GeneReport:
    """One gene by each method, with its variants and their LD. The options are those of `scan_genes`."""
    return examine(gene_study(sumstats, panel, genes, **options), gene, methods)


def finish(study: Study, workers: int | None, scheduler: str | None, progress: Progress | None) -> Scan:
    scan = Scan(study)
    with closing(scan.run(workers=workers, scheduler=scheduler)) as steps:
        for done in steps:
            if progress is not None:
                progress(done, scan.total)
    return scan
