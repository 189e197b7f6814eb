"""The report of many tests: the part that all scans share, and that of the rows of a table."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from gfisher_core.display import format_error, format_estimate, format_interval, format_p
from gfisher_core.errors import counted, listing
from gfisher_core.inference.resolver import SIDES_ASSUMED
from gfisher_core.notes import Note
from gfisher_core.null.methods import METHODS
from gfisher_core.report.report import ABOUT, Report, Table, Verdict
from gfisher_core.report.wording import (
    MOST_TABULATED,
    matrix_source,
    matrix_table,
    unless_filtered,
    unstarred,
)
from gfisher_core.report.write_up import scan_paragraph
from gfisher_core.scans.many_tests import ALPHA, INTERVAL, ManyTests
from gfisher_core.scans.rows.row_tests import RowTests

_MOST_REPORTED = 30


def many_tests_report(scan: ManyTests[Any], notes: Iterable[Note], sources: Mapping[str, str]) -> Report:
    """Report how many of a scan's tests are significant, and which is the strongest."""
    table, noun = scan.table, scan.noun
    tested = int(table["log10_p"].count())
    subject, all_notes = f"Combined p-values of {counted(tested, noun)}", [*notes, *scan.notes]
    if not tested:
        text = f"No {noun} could be tested"
        return Report(
            subject, Verdict("The table says why.", text, "", f"{text}."), all_notes, sources=sources
        )

    threshold, (low, high) = scan.log10_threshold, (table[name] for name in INTERVAL)
    if undecided := int((low.lt(threshold) & high.gt(threshold)).sum()):
        text = f"For {counted(undecided, noun)}, the 95% interval reaches both sides of Bonferroni's line."
        all_notes.append(Note("straddles", text))
    discovered = int((table["fdr"] < ALPHA).sum())
    details = [
        ("summary", scan.summary),
        ("FDR", f"{discovered:,} pass at a false-discovery rate of {ALPHA:.0%}."),
    ]
    if "brown" in scan.compared:
        by_brown = int((table["log10_p_brown"] < threshold).sum())
        details.append(("Brown", f"Brown's approximation would call {by_brown:,} significant."))
    strongest = table.loc[table["log10_p"].dropna().nsmallest(_MOST_REPORTED).index]
    tables: dict[str, Callable[[], Table]] = {"strongest": partial(_strongest_table, strongest, scan)}
    verdict = _verdict(scan, table, strongest.iloc[0], discovered)
    return Report(subject, verdict, all_notes, details, tables, scan_paragraph(scan), sources, subject)


def rows_report(
    tests: RowTests,
    *,
    sides_stated: bool = True,
    notes: Iterable[Note] = (),
    table_file: str = "",
    matrix_file: str = "",
) -> Report:
    """Report the rows of a table, with the matrix that was used."""
    studies, corr, all_notes = tests.studies, tests.correlation, list(notes)
    if not (sides_stated or studies.two_sided):
        all_notes.append(SIDES_ASSUMED)
    sources = {
        "The table": f"{counted(len(studies), 'row')} of {listing(studies.names, 30)}, from {table_file}.",
        "The matrix": matrix_source(corr, matrix_file),
    }
    report = many_tests_report(tests, all_notes, sources)
    report.scenario = f"{counted(len(studies), 'row')} from {table_file or 'the user'}"
    if (hits := (table := tests.table)["bonferroni"] < ALPHA).any():
        shared = int((table["log10_p_at_least_two"][hits] < tests.log10_threshold).sum())
        text = (
            f"One strong column is enough to make a row significant: {shared:,} of the {hits.sum():,} show "
            "an effect in two or more."
        )
        report.verdict = report.verdict._replace(explanation=f"{report.verdict.explanation} {text}")
    if tests.estimate is not None:
        report.tables["estimate"] = partial(_estimate_table, tests.estimate)
    if corr is not None and len(corr) <= MOST_TABULATED:
        report.tables["matrix"] = partial(matrix_table, corr)
    return unless_filtered(report)


def _verdict(scan: ManyTests[Any], table: pd.DataFrame, best: pd.Series, discovered: int) -> Verdict:
    if np.isnan(best["log10_p_low"]):
        how = format_error(best["rel_error"]) if best["rel_error"] else METHODS[best["method"]].label
        found = f"**p = {format_p(best['log10_p'])}** ({how})"
    else:
        interval, estimate = format_interval(best["log10_p"], tuple(best[INTERVAL]))
        found = f"**p = {estimate}** (95% interval {interval})"
    name = unstarred(best[scan.label])
    text = (
        f"The strongest is {name}, with {found}. At a false-discovery rate of {ALPHA:.0%}, "
        f"**{discovered:,}** would be significant."
    )
    passed, tested = int((table["bonferroni"] < ALPHA).sum()), counted(table["log10_p"].count(), scan.noun)
    count = f"{passed:,} of {tested} {'is' if passed == 1 else 'are'} significant"
    qualifier = f"at p < {format_p(scan.log10_threshold, 2)}, which is {ALPHA} divided by the number of tests"
    return Verdict(text, count, qualifier)


def _strongest_table(strongest: pd.DataFrame, scan: ManyTests[Any]) -> Table:
    rows = []
    for name, row in zip(strongest[scan.label], strongest.itertuples(), strict=True):
        interval, estimate = "", format_estimate(row.log10_p, row.rel_error)
        if not np.isnan(row.log10_p_low):
            interval, estimate = format_interval(row.log10_p, (row.log10_p_low, row.log10_p_high))
        rows.append((name, row.n, estimate, interval, row.note))
    shown = pd.DataFrame(
        rows,
        columns=[scan.noun.capitalize(), f"{scan.item_noun.capitalize()}s", "p-value", "95% interval", ABOUT],
    )
    if "log10_p_conditional" in strongest:
        # It equals the p-value, and is left blank, where there is no stronger signal nearby.
        left = strongest["log10_p_conditional"]
        left = left.where(~np.isclose(left, strongest["log10_p"]))
        shown.insert(4, "Given stronger signals", ["" if np.isnan(p) else format_p(p, 2) for p in left])
    return Table(f"The strongest {scan.noun}s", shown.loc[:, (shown != "").any()])


def _estimate_table(pairs: pd.DataFrame) -> Table:
    rows = [
        (
            f"{pair.first}, {pair.second}",
            "–" if np.isnan(pair.rho) else f"{pair.rho:.3f} ± {pair.error:.3f}",
            f"{pair.rows:,}",
            "All rows, as too few look null" if pair.plain else "Null rows",
        )
        for pair in pairs.itertuples()
    ]
    shown = pd.DataFrame(rows, columns=["Columns", "ρ ± standard error", "Rows", "Estimated from"])
    return Table("The estimated correlations", shown, pairs)
