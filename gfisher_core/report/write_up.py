"""Methods paragraphs for a paper: for one test, for one gene, and for a scan."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from gfisher_core.display import format_error, format_interval, format_p, sidedness
from gfisher_core.errors import counted, listing
from gfisher_core.genes.ensembl import BUILDS
from gfisher_core.genes.one_gene import GeneResult
from gfisher_core.genes.scan import Scan
from gfisher_core.genes.study import Study
from gfisher_core.genes.variants import SIGNED_ALLELES
from gfisher_core.inference.analysis import Analysis
from gfisher_core.inference.options import Options
from gfisher_core.inference.result import OmnibusResult, Result
from gfisher_core.null.methods import METHODS, TRUE_TAILS
from gfisher_core.scans.many_tests import ManyTests, method_notes
from gfisher_core.version import __version__

SOFTWARE = f"GFisher {__version__}"
CITATION = (
    "Zhang H, Wu Z. The generalized Fisher's combination and accurate p-value calculation under dependence. "
    "Biometrics 79(2), 1159–1172, 2023. doi:10.1111/biom.13634. This software is an independent "
    "implementation, not the authors' R package."
)


def methods_paragraph(analysis: Analysis) -> str:
    """Write the methods and the result of one test."""
    result, found, model = analysis.answer, analysis.range, analysis.test.model
    if isinstance(result, OmnibusResult):
        test = _omnibus(result.rule, result.candidates)
    else:
        weights = "equal" if model.terms.equal_weights else "unequal"
        test = f"{model.statistic.describe(model.terms.common_df)}, with {weights} weights"
    if result.basis == "correlation ignored":
        dependence = "independent, which ignores their correlation"
    else:
        dependence = (
            "independent"
            if analysis.correlation is None
            else "jointly normal with the given correlation matrix"
        )
    doubt = " The matrix was taken as exact." if result.trusts_matrix else ""
    estimate = format_p(result.log10_pvalue)
    if result.log10_interval:
        interval, estimate = format_interval(result.log10_pvalue, result.log10_interval)
        doubt = (
            f" The matrix was estimated from {result.sample_size:,} observations, which gives a 95% "
            f"interval of {interval}."
        )
    if analysis.options.same_sample:
        dependence = (
            f"those of t-tests in the {analysis.test.corr.sample_size:,} observations that gave the matrix, "
            "which is the rotation test (Langsrud 2005)"
        )
    oriented = [note for note in result.notes if note.code in ("directions", "counted-allele")]
    doubt += "".join(
        f" {note.removeprefix('Warning: ').replace('the test', 'The test', 1)}" for note in oriented
    )
    if found:
        dependence = (
            f"jointly normal with one unknown correlation from {found.rho[0]:g} to {found.rho[1]:g}, and we "
            f"report the largest p-value in that range, at ρ = {found.largest_at:.2g}"
        )
    return (
        f"We combined {counted(result.n, f'{sidedness(result.sides)} p-value')} with {test}. Under the null "
        f"hypothesis their z-scores were taken to be {dependence}. The combined p-value, "
        f"{estimate}, {route(result, analysis.options.seed)}, using {SOFTWARE}.{doubt}"
    )


def described(options: Options, *, own_df: bool = False) -> str:
    """Name the test of a scan or of one of its genes. `own_df` says that each input has its own df."""
    if options.rule:
        tried = (f"df = {df:g}" if np.ndim(df) == 0 else "a list of df" for df in options.candidate_dfs)
        return _omnibus(options.rule, [*tried, *(each.title for each in options.named_candidates)])
    df: Any = options.chosen_df
    return options.chosen_statistic.describe(None if np.ndim(df) or own_df else df or 2)


def _omnibus(rule: str, candidates: Iterable[str]) -> str:
    name = "Cauchy" if rule == "cauchy" else "minimum-p"
    return f"the omnibus GFisher test (Zhang & Wu), by the {name} rule over {'; '.join(candidates)}"


def route(result: Result, seed: int) -> str:
    """Say how the p-value was found, as the rest of a sentence that begins "The combined p-value"."""
    text = {
        "exact": "was computed exactly",
        "sampled": "was estimated by Monte Carlo sampling of the true tail",
        "approximation": f"came from {approximation(result)}",
        "correlation ignored": "holds only under that assumption",
    }[result.basis]
    if result.rel_error:
        text += f" (relative standard error {format_error(result.rel_error).lstrip('±')}, seed {seed})"
    return text


def scan_paragraph(scan: ManyTests[Any], *, own_df: bool = False) -> str:
    """Write what every kind of scan has in common: its test, and its corrections."""
    options, test = scan.options, described(scan.options, own_df=own_df)
    return (
        f"In each {scan.noun} we combined the {sidedness(options.sides)} p-values of its {scan.item_noun}s "
        f"with {test}, using {SOFTWARE}. We corrected for {counted(scan.tests, 'test')} by "
        "Bonferroni's method, and by Benjamini and Hochberg's. The code below gives every setting."
    )


def approximation(result: Result) -> str:
    """Name the approximation that a result rests on.

    If its candidates are true tails, that is the omnibus rule's.
    """
    if isinstance(result, OmnibusResult) and result.method in (*TRUE_TAILS, "independent"):
        return "the Cauchy approximation" if result.rule == "cauchy" else "the normal approximation to min-p"
    return (
        "the usual formula"
        if result.method == "usual"
        else f"the {METHODS[result.method].label} approximation"
    )


def gene_paragraph(study: Study, gene: GeneResult) -> str:
    """Write the methods and the result of one gene's test."""
    result, options = gene.result, study.options
    test = described(options, own_df=study.plan.uses_df_column)
    estimate = format_p(result.log10_pvalue)
    if result.log10_interval:
        interval, estimate = format_interval(result.log10_pvalue, result.log10_interval)
        estimate += f", with a 95% interval of {interval} that allows for the error of the correlations"
    inputs = f"the {sidedness(options.sides)} p-values of {counted(result.n, study.item_noun)}"
    return (
        f"We tested {gene.gene} by combining {inputs} with {test}. {_design(study)} "
        f"The combined p-value {route(result, options.seed)}, using {SOFTWARE}. It was {estimate}."
    )


def study_paragraph(scan: Scan) -> str:
    """Write the methods of a scan of genes or pathways."""
    study = scan.study
    how = (note for note in method_notes(study.options, signed=study.signed) if note.code == "method")
    return " ".join([scan_paragraph(scan, own_df=study.plan.uses_df_column), _design(study), *how])


def _weights(study: Study) -> str:
    """Say where a study's weights came from."""
    if not study.plan.uses_weight_column:
        return "Weights were equal."
    given = study.setting and study.setting.weights
    source = f"the column {given}" if given else "the file of p-values"
    if isinstance(given, tuple | list):
        source = f"the Beta({given[0]:g}, {given[1]:g}) density of the minor allele frequency"
    if study.options.both_weightings:
        source += ", and equal ones were tried too"
    return f"Weights came from {source}."


def _design(study: Study) -> str:
    """Say how a study chose its variants, weighted them, and obtained their correlation."""
    setting, sentences = study.setting, []
    dependence = "jointly normal with the given correlation matrix"
    if setting is not None:
        targets = setting.targets
        build = f" ({BUILDS[targets.build]})" if targets.build else ""
        reach = f", extended by {setting.window.describe()}" if any(setting.window) else ""
        sentences.append(
            f"Variants were assigned by position, with boundaries from {targets.source}{build}{reach}."
            if setting.placed
            else "Each set listed its own variants."
        )
        if setting.maf != (0, 0.5):
            sentences.append(
                f"Only minor allele frequencies from {setting.maf[0]:g} to {setting.maf[1]:g} were kept."
            )
        if not targets.excluded.empty:
            sentences.append(f"Variants in {listing(targets.excluded['gene'], 50)} were excluded.")
        if study.options.needs_signs:
            sentences.append(f"Effects were aligned to {SIGNED_ALLELES[setting.allele]}.")
        dependence = (
            "jointly normal, with the linkage disequilibrium of a reference panel of "
            f"{setting.genotypes.people:,} people"
        )
    if study.options.same_sample:
        dependence = "those of t-tests in the observations that gave the matrix (the rotation test)"
    if study.options.method == "independent":
        dependence = "independent, which ignores their correlation"
    null = f"Under the null hypothesis the z-scores were taken to be {dependence}."
    return " ".join([*sentences, _weights(study), null])
