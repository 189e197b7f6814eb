"""Answers that users know from other tools. They test the same inputs with other statistics."""

import math
from typing import NamedTuple

from gfisher_core.arrays import Array
from gfisher_core.inputs.evidence import LN10, Evidence
from gfisher_core.null.terms import Terms
from gfisher_core.statistics.smallest import Cauchy, HarmonicMean


class Comparator(NamedTuple):
    label: str
    log10_pvalue: float
    summary: str


def matrix_free(log_p: Array) -> list[Comparator]:
    """Compute the usual tests that need no matrix. All of them ignore weights and degrees of freedom."""
    n, evidence = len(log_p), Evidence(log_p)
    summary = (
        f"The smallest p-value times {n:,}. Assumes nothing of the dependence, and errs on the large side."
    )
    found = [Comparator("Bonferroni", float(min(log_p.min() + math.log(n), 0.0)) / LN10, summary)]
    terms = Terms.alike(n, math.nan, 2)
    for statistic in (Cauchy(), HarmonicMean()):
        null = statistic.usual_null(terms) or statistic.independent_null(terms)
        assert null is not None
        combined = log_p[0] if n == 1 else null.logsf(statistic.observe(terms, evidence))
        summary = " ".join([statistic.usual_formula, *statistic.remarks(terms, evidence)])
        found.append(Comparator(statistic.label, float(combined) / LN10, summary))
    return found
