"""The public functions that test genes and pathways."""

import os
from collections.abc import Iterable, Sequence
from numbers import Real
from typing import Any

import pandas as pd

from gfisher_core.arrays import Seed
from gfisher_core.errors import InputError
from gfisher_core.genes.one_gene import GeneResult, examine
from gfisher_core.genes.pathways import pathway_study
from gfisher_core.genes.scan import Scan
from gfisher_core.genes.variants import ALL_FREQUENCIES, gene_study
from gfisher_core.inference.options import Options
from gfisher_core.inputs.correlation import Correlation
from gfisher_core.inputs.evidence import Evidence
from gfisher_core.io.association.sumstats import SumStats
from gfisher_core.io.genetics.genesets import GeneSets
from gfisher_core.io.genetics.panel import Panel
from gfisher_core.io.source.packing import Source
from gfisher_core.notes import announced
from gfisher_core.null.sampling.moments import MOMENT_DRAWS
from gfisher_core.null.statistic import Statistic
from gfisher_core.parallel import Progress, finish


@announced
def scan_genes(
    sumstats: Source | SumStats,
    panel: str | os.PathLike[str] | Panel,
    genes: Source | GeneSets | None = None,
    *,
    region: str | None = None,
    fixed_kb: float | None = None,
    build: int | None = None,
    window_kb: float | tuple[float, float] = 0,
    exclude: str | Sequence[str] = (),
    keep: Source | Sequence[str] | None = None,
    maf: tuple[float, float] = ALL_FREQUENCIES,
    weights: str | tuple[float, float] | None = None,
    intercept: float | None = None,
    allele: str = "minor",
    statistic: str | Statistic | None = None,
    df: float | str | Sequence[float] | None = None,
    sides: int = 2,
    method: str | None = None,
    omnibus: str | None = None,
    rule: str | None = None,
    both_weightings: bool = False,
    rng: Seed = 0,
    target_error: float = 0.01,
    moment_draws: int = MOMENT_DRAWS,
    nearest: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Scan:
    """Test every gene from summary statistics, with LD from a reference panel.

    Parameters
    ----------
    sumstats, panel, genes
        A file, the prefix of PLINK's .bed, .bim and .fam, and a file of genes or sets; or what
        `read_sumstats`, `read_panel` and `read_genes` return. With no genes, Ensembl's protein-coding ones.
    region, fixed_kb
        In place of `genes`: one region such as "22:39,850,000-39,890,000", or windows of this size.
    build
        37 or 38, where the panel's genome build cannot be detected.
    window_kb, maf
        How far a gene reaches beyond each end, or (upstream, downstream) along its strand; and the
        (lowest, highest) minor allele frequency.
    exclude, keep
        Regions whose variants are left out, such as "mhc"; and the panel's people to use, as IDs or a file.
    weights
        The name of a column, or the shapes (a, b) of a Beta density of the minor allele frequency.
    intercept
        The LD score intercept or λ, by which every variant's χ² is divided.
    allele
        The allele whose effects a signed test adds: the "minor" one, the "study"'s effect allele, or the one
        that the panel counts, "matrix".
    df
        A number, or the name of a column. For an omnibus it lists the candidates: 1, 2 and 3 unless given.
    omnibus, rule
        "cauchy" or "minp" makes each test an omnibus. The two keywords mean the same, so give only one.
    method
        One method for every gene: "precise" by default.
    rng
        The seed, from which each gene's own derives.
    statistic, sides, both_weightings, target_error, moment_draws, nearest
        As in `combine` and `omnibus`.
    workers, scheduler, progress
        Processes (every core by default), the address of a Dask scheduler, and a call for (done, total).

    Returns
    -------
    Scan
        With `table`, `notes`, `lost`, `inflation` and `examine`.

    Examples
    --------
    >>> genes.scan_genes(example.SUMSTATS, example.PANEL, region="8:1,328,299-1,377,056").table["gene"][0]
    '8:1328299-1377056'
    """
    number, df_column = scan_df(df, omnibus or rule)
    options = Options.of(
        statistic=statistic,
        df=number,
        sides=sides,
        method=method,
        rule=rule,
        omnibus=omnibus,
        both_weightings=both_weightings,
        rng=rng,
        target_error=target_error,
        moment_draws=moment_draws,
        nearest=nearest,
    )
    study = gene_study(
        sumstats,
        panel,
        genes,
        options,
        region=region,
        fixed_kb=fixed_kb,
        build=build,
        window_kb=window_kb,
        exclude=exclude,
        keep=keep,
        maf=maf,
        weights=weights,
        df_column=df_column,
        intercept=intercept,
        allele=allele,
    )
    return finish(Scan(study), workers, scheduler, progress)


@announced
def scan_pathways(
    p: Source | Evidence | pd.Series,
    sets: Source | GeneSets,
    corr: Source | Correlation | pd.DataFrame,
    *,
    statistic: str | Statistic | None = None,
    df: float | str | Sequence[float] | None = None,
    sides: int = 2,
    method: str | None = None,
    omnibus: str | None = None,
    rule: str | None = None,
    both_weightings: bool = False,
    rng: Seed = 0,
    target_error: float = 0.01,
    moment_draws: int = MOMENT_DRAWS,
    nearest: bool = False,
    sample_size: int | None = None,
    same_sample: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Scan:
    """Test whether any member of each set has an effect, from labelled p-values and a matrix or raw data.

    This test is self-contained. To ask whether a set has more effects than other genes, use `enrich`.

    Parameters
    ----------
    p, sets, corr
        Each a file or what its reader returns. `p` may be a Series, and `corr` a DataFrame of correlations.
    statistic, df, sides, method, omnibus, rule, both_weightings, rng, target_error, moment_draws, nearest
        As in `scan_genes`.
    sample_size, same_sample
        As in `combine`.
    workers, scheduler, progress
        As in `scan_genes`.

    Returns
    -------
    Scan

    Examples
    --------
    >>> len(genes.scan_pathways(example.GENE_P, example.PATHWAYS, example.EXPRESSION, workers=1).table)
    30
    """
    number, df_column = scan_df(df, omnibus or rule)
    options = Options.of(
        statistic=statistic,
        df=number,
        sides=sides,
        method=method,
        rule=rule,
        omnibus=omnibus,
        both_weightings=both_weightings,
        rng=rng,
        target_error=target_error,
        moment_draws=moment_draws,
        nearest=nearest,
        sample_size=sample_size,
        same_sample=same_sample,
    )
    return finish(Scan(pathway_study(p, sets, corr, options, df_column)), workers, scheduler, progress)


@announced
def examine_gene(
    gene: str | int,
    sumstats: Source | SumStats,
    panel: str | os.PathLike[str] | Panel,
    genes: Source | GeneSets | None = None,
    *,
    methods: Iterable[str] | None = None,
    condition: str | Sequence[str] = (),
    region: str | None = None,
    fixed_kb: float | None = None,
    build: int | None = None,
    window_kb: float | tuple[float, float] = 0,
    exclude: str | Sequence[str] = (),
    keep: Source | Sequence[str] | None = None,
    maf: tuple[float, float] = ALL_FREQUENCIES,
    weights: str | tuple[float, float] | None = None,
    intercept: float | None = None,
    allele: str = "minor",
    statistic: str | Statistic | None = None,
    df: float | str | Sequence[float] | None = None,
    sides: int = 2,
    method: str | None = None,
    omnibus: str | None = None,
    rule: str | None = None,
    both_weightings: bool = False,
    rng: Seed = 0,
    target_error: float = 0.01,
    moment_draws: int = MOMENT_DRAWS,
    nearest: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> GeneResult:
    """One gene by each method, with its variants and their LD.

    Parameters
    ----------
    gene
        Its symbol or alias in any letter case, its Ensembl or Entrez ID, the rsID of a variant in it, a
        region, or its row among the genes. With no `genes`, it is looked up in Ensembl.
    condition
        Variants to condition on, by ID or as chromosome:position. By default, stronger neighbours' leads.
    method, methods
        The one that gives the answer, and those beside it: all that apply, unless given.
    sumstats, panel, genes, region, fixed_kb, build, window_kb, exclude, keep, maf, weights, intercept, allele
        As in `scan_genes`.
    statistic, df, sides, omnibus, rule, both_weightings, rng, target_error, moment_draws, nearest
        As in `scan_genes`.
    workers, scheduler, progress
        Taken so that one set of keywords serves both functions. One gene runs in this process.

    Returns
    -------
    GeneResult
        With `result`, `table`, `members`, `matrix`, `conditional` and `notes`.

    Examples
    --------
    >>> genes.examine_gene("SIM317", example.SUMSTATS, example.PANEL, example.GENES, methods=[]).result.method
    'precise'
    """
    number, df_column = scan_df(df, omnibus or rule)
    options = Options.of(
        statistic=statistic,
        df=number,
        sides=sides,
        method=method,
        rule=rule,
        omnibus=omnibus,
        both_weightings=both_weightings,
        rng=rng,
        target_error=target_error,
        moment_draws=moment_draws,
        nearest=nearest,
    )
    study = gene_study(
        sumstats,
        panel,
        genes,
        options,
        gene=gene,
        region=region,
        fixed_kb=fixed_kb,
        build=build,
        window_kb=window_kb,
        exclude=exclude,
        keep=keep,
        maf=maf,
        weights=weights,
        df_column=df_column,
        intercept=intercept,
        allele=allele,
    )
    return examine(study, 0, methods, condition)


def scan_df(df: Any, rule: str | None) -> tuple[Any, str | None]:
    """Split a scan's `df` into the value for `Options.of` and the name of a column. At most one is given."""
    if isinstance(df, str):
        if rule:
            raise InputError(
                "The omnibus chooses among numbers of degrees of freedom. Give a list, not a column."
            )
        return None, df or None
    # In a scan, 2 is the documented default of df, and so it is never the omnibus's only candidate.
    if rule and isinstance(df, Real) and df == 2:
        return None, None
    return df, None
