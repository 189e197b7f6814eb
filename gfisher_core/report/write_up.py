"""A methods paragraph for a paper."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from gfisher_core.display import format_error, format_interval, format_p, sidedness
from gfisher_core.errors import counted, listing
from gfisher_core.genes.ensembl import BUILDS
from gfisher_core.genes.one_gene import GeneReport
from gfisher_core.genes.scan import Scan
from gfisher_core.genes.study import Study
from gfisher_core.inference.analysis import Analysis
from gfisher_core.inference.options import Options
from gfisher_core.inference.result import OmnibusResult, Result
from gfisher_core.inference.unknown_matrix import RangeResult
from gfisher_core.inputs.evidence import Evidence
from gfisher_core.null.methods import METHODS
from gfisher_core.scans.many_tests import ManyTests, method_notes
from gfisher_core.version import __version__

CITATION = (
    "Zhang H, Wu Z. Accurate p-value calculation for generalized Fisher's combination tests under "
    "dependence. arXiv:2003.01286."
)


def methods_paragraph(analysis: Analysis, found: RangeResult | None = None) -> str:
    result, statistic = analysis.answer, analysis.test.model.statistic
    if isinstance(result, OmnibusResult):
        test = _omnibus(result.rule, result.candidates)
    else:
        weights = "equal" if statistic.weights.min() == statistic.weights.max() else "unequal"
        test = f"{_statistic(statistic.common_df)}, with {weights} weights"
    if result.basis == "correlation ignored":
        dependence = "independent, which ignores their correlation"
    else:
        dependence = (
            "independent"
            if analysis.correlation is None
            else "jointly normal with the given correlation matrix"
        )
    doubt = " The matrix was taken as exact." * result.trusts_matrix
    estimate = format_p(result.log10_pvalue)
    if result.log10_interval:
        interval, estimate = format_interval(result.log10_pvalue, result.log10_interval)
        doubt = (
            f" The matrix was estimated from {result.sample_size:,} observations, which gives a 95% "
            f"interval of {interval}."
        )
    if found:
        dependence = (
            f"jointly normal with one unknown correlation from {found.rho[0]:g} to {found.rho[1]:g}, and we "
            f"report the largest p-value in that range, at ρ = {found.largest_at:.2g}"
        )
    return (
        f"We combined {counted(result.n, f'{sidedness(result.sides)} p-value')} with {test}. Under the null "
        f"hypothesis their z-scores were taken to be {dependence}. The combined p-value, "
        f"{estimate}, {route(result, analysis.options.seed)}, using GFisher {__version__}.{doubt}"
    )


def described(options: Options, *, own_df: bool = False) -> str:
    """The test of a scan, or of one of its genes. `own_df` says that the inputs have a column of them."""
    if options.rule:
        tried = (f"df = {df:g}" if np.ndim(df) == 0 else "a list of df" for df in options.candidates)
        return _omnibus(options.rule, tried)
    df: Any = options.chosen_df
    varies = np.ndim(df) or (own_df and not options.is_stouffer)
    return _statistic(None if varies else df or 2)


def _omnibus(rule: str, candidates: Iterable[str]) -> str:
    name = "Cauchy" if rule == "cauchy" else "minimum-p"
    return f"the omnibus GFisher test (Zhang & Wu), by the {name} rule over {'; '.join(candidates)}"


def _statistic(common_df: float | None) -> str:
    if common_df == math.inf:
        return "Stouffer's sum of z-scores"
    df = f"df = {common_df:g}" if common_df else "degrees of freedom for each input"
    return f"the GFisher statistic (Zhang & Wu), {df}"


def route(result: Result, seed: int) -> str:
    """How the p-value was found, as the rest of a sentence about it."""
    text = {
        "exact": "was computed exactly",
        "sampled": "was estimated by Monte Carlo sampling of the true tail",
        "approximation": f"came from {approximation(result)}",
        "correlation ignored": "holds only under that assumption",
    }[result.basis]
    if result.rel_error:
        text += f" (relative standard error {format_error(result.rel_error).lstrip('±')}, seed {seed})"
    return text


def scan_paragraph(scan: ManyTests, *, own_df: bool = False) -> str:
    options, test = scan.options, described(scan.options, own_df=own_df)
    return (
        f"In each {scan.noun} we combined the {sidedness(options.sides)} p-values of its {scan.item_noun}s "
        f"with {test}, using GFisher {__version__}. We corrected for {counted(scan.tests, 'test')} by "
        "Bonferroni's method, and by Benjamini and Hochberg's. The code below gives every setting."
    )


def approximation(result: Result) -> str:
    """The name of the one that a result rests on. With true tails as its candidates, that is the rule's."""
    if isinstance(result, OmnibusResult) and result.method in ("precise", "independent"):
        return "the Cauchy approximation" if result.rule == "cauchy" else "the normal approximation to min-p"
    return f"the {METHODS[result.method].label} approximation"


def gene_paragraph(study: Study, report: GeneReport) -> str:
    result, options = report.result, study.options
    test = described(options, own_df=report.evidence.df is not None)
    estimate = format_p(result.log10_pvalue)
    if result.log10_interval:
        interval, estimate = format_interval(result.log10_pvalue, result.log10_interval)
        estimate += f", with a 95% interval of {interval} that allows for the error of the correlations"
    inputs = f"the {sidedness(options.sides)} p-values of {counted(result.n, study.item_noun)}"
    return (
        f"We tested {report.gene} by combining {inputs} with {test}. {_design(study, report.evidence)} "
        f"The combined p-value {route(result, options.seed)}, using GFisher {__version__}. It was {estimate}."
    )


def study_paragraph(scan: Scan) -> str:
    study = scan.study
    smallest = study.loaders([min(study.members, key=len)])[0]()
    how = (note for note in method_notes(study.options, signed=study.signed) if note.code == "method")
    test = scan_paragraph(scan, own_df=smallest.evidence.df is not None)
    return " ".join([test, _design(study, smallest.evidence), *how])


def _weights(study: Study, evidence: Evidence) -> str:
    """A gene's `evidence` has weights only if the test uses them."""
    given = study.setting and study.setting.weights
    if evidence.weights is None:
        return "Weights were equal."
    source = f"the column {given}" if given else "the file of p-values"
    if isinstance(given, tuple | list):
        source = f"the Beta({given[0]:g}, {given[1]:g}) density of the minor allele frequency"
    return f"Weights came from {source}{', and equal ones were tried too' * study.options.both_weightings}."


def _design(study: Study, evidence: Evidence) -> str:
    setting, sentences = study.setting, []
    dependence = "jointly normal with the given correlation matrix"
    if setting is not None:
        targets = setting.targets
        build = f" ({BUILDS[targets.build]})" if targets.build else ""
        reach = f", extended by {setting.window.describe()}" * any(setting.window)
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
            sentences.append("Effects were aligned to the panel's minor alleles.")
        dependence = (
            "jointly normal, with the linkage disequilibrium of a reference panel of "
            f"{setting.genotypes.people:,} people"
        )
    if study.options.method == "independent":
        dependence = "independent, which ignores their correlation"
    null = f"Under the null hypothesis the z-scores were taken to be {dependence}."
    return " ".join([*sentences, _weights(study, evidence), null])
