"""The report of a single test."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace

import pandas as pd

from gfisher_core.display import format_p, p_text, sidedness
from gfisher_core.errors import counted
from gfisher_core.inference.analysis import Analysis
from gfisher_core.inference.resolver import assumed_sides
from gfisher_core.inference.result import OmnibusResult
from gfisher_core.inference.unknown_matrix import RangeResult
from gfisher_core.notes import Note
from gfisher_core.report.report import Report, Table, Verdict
from gfisher_core.report.wording import (
    MOST_TABULATED,
    candidate_table,
    comparator_table,
    conclusion,
    each_table,
    explanation,
    headline,
    matrix_source,
    matrix_table,
    method_table,
    straddle_warning,
)
from gfisher_core.report.write_up import methods_paragraph


def analysis_report(
    analysis: Analysis,
    *,
    alpha: float = 0.05,
    compared: tuple[str, ...] = (),
    sides_stated: bool = True,
    notes: Iterable[Note] = (),
    evidence_file: str = "",
    matrix_file: str = "",
) -> Report:
    """Report one test, with its conclusion at the level `alpha`.

    `compared` are the methods to set beside the answer. `notes` come from outside the analysis, such as a
    page's note that a file was refused.
    """
    result, found, log10_alpha = analysis.answer, analysis.range, math.log10(alpha / analysis.evidence.among)
    all_notes = [*(found or result).notes, *straddle_warning(result, log10_alpha), *notes]
    if not sides_stated:
        all_notes += assumed_sides(analysis.evidence)
    size = analysis.test.corr.sample_size if analysis.options.same_sample else result.sample_size
    corr = analysis.correlation and replace(analysis.test.corr, sample_size=size)
    details = (found or result).details()
    if usual := analysis.usual:
        about = analysis.options.chosen_statistic.usual_formula
        details.append(("usual p", f"p = {p_text(usual.log10_pvalue, 3)}. {about}"))
    sources = {
        "The inputs": f"{counted(result.n, 'value')} from {evidence_file or 'the user'}.",
        "The matrix": matrix_source(corr, matrix_file),
    }
    return Report(
        "Combined p-value",
        _range_verdict(found) if found else _verdict(analysis, log10_alpha),
        all_notes,
        details,
        _tables(analysis, compared, log10_alpha),
        methods_paragraph(analysis),
        sources,
        f"{counted(result.n, f'{sidedness(result.sides)} input')}, "
        f"{analysis.statistic_name if not analysis.options.rule else 'omnibus'}",
    )


def _verdict(analysis: Analysis, log10_alpha: float) -> Verdict:
    result, usual = analysis.answer, analysis.usual
    statistic = "" if analysis.options.rule else analysis.statistic_name
    text = explanation(
        result, f"{sidedness(result.sides)} input", {"usual": usual} if usual else {}, statistic
    )
    return Verdict(text, *headline(result), conclusion(result, log10_alpha, among=analysis.evidence.among))


def _range_verdict(found: RangeResult) -> Verdict:
    low, high = found.rho
    return Verdict(
        found.conclusion,
        f"The largest combined p is {format_p(found.largest.log10_pvalue, 2)}",
        f"at ρ = {found.largest_at:.2g}, if all pairs share one correlation from {low:g} to {high:g}",
        found.conclusion,
    )


def _tables(
    analysis: Analysis, compared: tuple[str, ...], log10_alpha: float
) -> dict[str, Callable[[], Table]]:
    result, test = analysis.answer, analysis.test
    tables: dict[str, Callable[[], Table]] = {}
    if analysis.range:
        free, advice = analysis.range.matrix_free, "Choose one before you look."
        tables["other-tests"] = lambda: comparator_table("Tests that need no matrix", free, advice)
    else:
        if isinstance(result, OmnibusResult):
            tables["candidates"] = lambda: candidate_table(result)
        formula = analysis.options.chosen_statistic.usual_formula
        tables["methods"] = lambda: method_table(
            analysis.single.answer, analysis.single.others(compared), formula
        )
        tables["other-tests"] = lambda: comparator_table(
            "Other tests that you may know", analysis.single.comparators, "Do not pick the smallest."
        )
        if result.n > 1:
            tables["each"] = lambda: each_table(analysis.each, log10_alpha)
    tables["inputs"] = lambda: _input_table(analysis.single)
    if analysis.correlation is not None and not analysis.range and len(test.corr) <= MOST_TABULATED:
        tables["matrix"] = lambda: matrix_table(replace(test.corr, labels=test.evidence.labels))
    return tables


def _input_table(analysis: Analysis) -> Table:
    rows = [
        (row.input, format_p(row.log10_p), f"{row.df:g}", f"{row.weight:.4g}", f"{row.term:.4g}")
        for row in analysis.contributions.itertuples()
    ]
    table = pd.DataFrame(rows, columns=["Input", "p-value", "df", "Weight", "Evidence"])
    return Table("Inputs", table if analysis.test.model.statistic.has_df else table.drop(columns="df"))
