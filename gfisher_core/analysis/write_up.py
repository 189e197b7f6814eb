"""A methods paragraph for a paper."""

from gfisher_core.adaptive.omnibus import OmnibusResult
from gfisher_core.analysis.findings import Findings
from gfisher_core.display import format_error, format_p, sidedness
from gfisher_core.errors import counted
from gfisher_core.methods import METHODS
from gfisher_core.version import __version__

CITATION = (
    "Zhang H, Wu Z. Accurate p-value calculation for generalized Fisher's combination tests under "
    "dependence. arXiv:2003.01286."
)


def methods_paragraph(findings: Findings, omnibus: OmnibusResult | None) -> str:
    result, statistic, analysis = omnibus or findings.answer, findings.model.statistic, findings.analysis
    inputs = counted(result.n, f"{sidedness(statistic.sides)} p-value")
    if omnibus:
        rule = "Cauchy" if omnibus.rule == "cauchy" else "minimum-p"
        test = (
            f"the omnibus GFisher test (Zhang & Wu), by the {rule} rule over {'; '.join(omnibus.candidates)}"
        )
    else:
        weights = "equal" if statistic.weights.min() == statistic.weights.max() else "unequal"
        df = f"df = {statistic.common_df:g}" if statistic.common_df else "degrees of freedom for each input"
        name = (
            "Stouffer's sum of z-scores"
            if statistic.is_stouffer
            else f"the GFisher statistic (Zhang & Wu), {df}"
        )
        test = f"{name}, with {weights} weights"
    dependence = (
        "independent" if analysis.correlation is None else "jointly normal with the given correlation matrix"
    )
    if statistic.is_stouffer and not omnibus:
        route = "came from its exact normal null distribution"
    elif result.method != "precise":
        route = f"was approximated by the {METHODS[result.method].label} method"
    elif omnibus and omnibus.rule == "cauchy":
        route = "came from the Cauchy approximation to the candidates' true tail probabilities"
    else:
        route = (
            "was estimated by Monte Carlo sampling of the true tail"
            if result.rel_error
            else "was computed exactly"
        )
    error = (
        f" (relative standard error {format_error(result.rel_error).lstrip('±')}, seed "
        f"{analysis.settings.seed})"
        if result.rel_error
        else ""
    )
    return (
        f"We combined {inputs} with {test}. Under the null hypothesis their z-scores were taken to be "
        f"{dependence}. The combined p-value, {format_p(result.log10_pvalue)}, {route}{error}, "
        f"using GFisher {__version__}."
    )
