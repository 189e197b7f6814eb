"""Many tests on the page, of genes, pathways or rows: the summary, the charts, the table and the report."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from gfisher_core.display import format_error, format_estimate, format_interval, format_p
from gfisher_core.errors import counted
from gfisher_core.io.export import table_text
from gfisher_core.notes import Note
from gfisher_core.null.methods import METHODS
from gfisher_core.report.write_up import scan_paragraph
from gfisher_core.scans.many_tests import ALPHA, INTERVAL, ManyTests
from gfisher_core.scans.multiple_testing import null_quantiles
from pages.parts import answers, show
from pages.parts.figures import gene_charts
from pages.parts.report import Report
from pages.parts.state import remember, renew, widget_key

_FEWEST_FOR_QUANTILES = 10
_FEWEST_FOR_INFLATION = 100
_MEDIAN_BIAS = " The hybrid by itself raises λ near p = 0.5: scan with Precise before you quote that value."
_SMALLEST_SHOWN = 1e-300
_MOST_LISTED = 25_000
_MOST_REPORTED = 30

OpenRow = Callable[[int], None]


@dataclass(frozen=True, eq=False)
class _Drawn:
    """What a scan looks like so far, which is too slow to make again on every click."""

    table: pd.DataFrame
    """The strongest rows, in order, with their names under `gene`."""
    counts: dict[str, int]
    notes: tuple[Note, ...]
    overview: Any
    calibration: dict[str, tuple[Any, pd.DataFrame]]


def _drawn(scan: ManyTests) -> _Drawn:
    return remember(f"drawn-{scan.noun}", (scan, scan.done), lambda: _draw(scan))


def _draw(scan: ManyTests) -> _Drawn:
    whole = scan.table.rename(columns={scan.label: "gene"})
    table = whole.loc[whole["log10_p"].fillna(1).nsmallest(_MOST_LISTED).index].astype({"gene": str})
    overview = gene_charts.overview(whole if "start" in whole else table, scan.log10_threshold)
    counts = {
        "tested": whole["log10_p"].count(),
        "passed": (whole["bonferroni"] < ALPHA).sum(),
        "discovered": (whole["fdr"] < ALPHA).sum(),
        "undecided": (
            whole[INTERVAL[0]].lt(scan.log10_threshold) & whole[INTERVAL[1]].gt(scan.log10_threshold)
        ).sum(),
        "brown": (whole.get("log10_p_brown", whole["log10_p"]) < scan.log10_threshold).sum(),
    }
    if counts["tested"] < _FEWEST_FOR_QUANTILES:
        return _Drawn(table, counts, scan.notes, overview, {})
    # A method that lacks some tests cannot share the others' expected quantiles.
    logs = {name: values for name, values in scan.by_method().items() if not np.isnan(values).any()}
    methods = {name: "Reported" if name == "scan" else METHODS[name].label for name in logs}
    if scan.options.method in methods:
        del methods["scan"]
    quantiles = null_quantiles(counts["tested"])
    quantiles = quantiles.assign(**{name: np.sort(logs[name])[quantiles.index] for name in methods})
    calibration = {"qq": (gene_charts.quantile_figure(quantiles, methods), quantiles.add_prefix("log10_p_"))}
    if counts["tested"] >= _FEWEST_FOR_INFLATION:
        factors = scan.inflation()[list(methods)]
        calibration["inflation"] = (gene_charts.inflation_figure(factors, methods), factors)
    return _Drawn(table, counts, scan.notes, overview, calibration)


def report_of(scan: ManyTests, notes: list[Note], code: str, sources: dict[str, str]) -> Report:
    drawn, noun = _drawn(scan), scan.noun
    counts, notes = drawn.counts, [*notes, *drawn.notes]
    subject, methods = f"Combined p-values of {counted(counts['tested'], noun)}", scan_paragraph(scan)
    if not counts["tested"]:
        text = "The table says why."
        return Report(subject, (f"No {noun} could be tested", ""), text, notes, text, methods, code, sources)
    best, passed = drawn.table.iloc[0], counts["passed"]
    how = format_error(best["rel_error"]) if best["rel_error"] else METHODS[best["method"]].label
    found = f"**p = {format_p(best['log10_p'])}** ({how})"
    if not np.isnan(best["log10_p_low"]):
        found = f"**p from {format_interval(best['log10_p'], tuple(best[INTERVAL]))[0]}** (95% interval)"
    # Stars in a name would be read as emphasis.
    name = best["gene"][:80].replace("**", "*\u2060*")
    text = (
        f"The strongest is {name}, with {found}. At a false-discovery rate of {ALPHA:.0%}, the count is "
        f"**{counts['discovered']:,}**."
    )
    if counts["undecided"]:
        undecided = f"For {counted(counts['undecided'], noun)}, the interval straddles Bonferroni's line."
        notes.append(Note("straddles", undecided))
    lead = f"{passed:,} of {counted(counts['tested'], noun)} {'is' if passed == 1 else 'are'} significant"
    aside = f"at p < {format_p(scan.log10_threshold, 2)} (Bonferroni)"
    conclusion = f"{lead} at a level of {ALPHA} for all of them together."
    if counts["brown"] != passed:
        aside += f"; Brown's method would call {counts['brown']:,}"
    return Report(subject, (lead, aside), text, notes, conclusion, methods, code, sources)


def show_all(scan: ManyTests, report: Report, open_row: OpenRow) -> None:
    drawn = _drawn(scan)
    noun, table = scan.noun, drawn.table
    if drawn.overview is not None:
        key = widget_key("overview")
        select = {"key": key, "on_select": partial(_point_clicked, key, open_row), "selection_mode": "points"}
        points = table.filter(["gene", "chrom", "start", "end", "log10_p"])
        show.chart(
            report.add(f"The p-value of each {noun}", drawn.overview),
            "overview",
            f"The p-value of each {noun}",
            points,
            **select,
        )
        if "start" not in table and len(table) > gene_charts.MOST_RANKED:
            st.caption(f"The strongest {gene_charts.MOST_RANKED}. The table has them all.")
        elif len(table) > gene_charts.MOST_POINTS:
            st.caption("Points that would hide behind others are not drawn. The table has them all.")
    if drawn.calibration:
        st.subheader("Do the p-values follow the null?", anchor=False)
        st.caption(
            f"If most {noun}s have no effect, most points lie in the grey band"
            + (", and λ is near 1." if "inflation" in drawn.calibration else ".")
            + " A polygenic trait, confounding or a poor method lifts them."
            + _MEDIAN_BIAS * ("inflation" in drawn.calibration and "hybrid" in set(table["method"]))
        )
        alts = {"qq": "Quantile-quantile plot of each method", "inflation": "Inflation factor by percentile"}
        for column, (name, (figure, data)) in zip(
            st.columns(len(drawn.calibration)), drawn.calibration.items(), strict=True
        ):
            with column:
                show.chart(report.add(alts[name], figure), name, alts[name], data)
    st.subheader(f"Every {noun}", anchor=False)
    if len(table) == _MOST_LISTED:
        st.caption(f"The strongest {_MOST_LISTED:,}. The CSV has them all.")
    _show_table(scan, table, open_row)
    report.sections[f"The strongest {noun}s"] = partial(
        _strongest, table.dropna(subset="log10_p")[:_MOST_REPORTED], noun
    )


def _strongest(table: pd.DataFrame, noun: str) -> pd.DataFrame:
    rows = [
        (row.gene, row.n, format_estimate(row.log10_p, row.rel_error), "", row.note)
        if np.isnan(row.log10_p_low)
        else (
            row.gene,
            row.n,
            *format_interval(row.log10_p, (row.log10_p_low, row.log10_p_high))[::-1],
            row.note,
        )
        for row in table.itertuples()
    ]
    shown = pd.DataFrame(rows, columns=[noun.capitalize(), "n", "p-value", "95% interval", answers.ABOUT])
    return shown.loc[:, (shown != "").any()]


def _show_table(scan: ManyTests, table: pd.DataFrame, open_row: OpenRow) -> None:
    number, key = st.column_config.NumberColumn, widget_key("gene-table")
    columns: dict[str, Any] = {
        "gene": st.column_config.TextColumn(scan.noun.capitalize(), pinned=True),
        "n": number("n", help=f"The {scan.item_noun}s in the test."),
        "p": number("p", format="%.2e", help="Blank below 10⁻³⁰⁰: see −log10 p."),
        "low": number("95% from", format="%.1e", help="With the error of the matrix and that of sampling."),
        "high": number("to", format="%.1e"),
        "depth": number("−log10 p", format="%.2f"),
        "method": "Method",
        "error": number("Error", format="±%.1f%%", help="Relative standard error, where p was sampled."),
        "bonferroni": number("Bonferroni", format="%.2e"),
        "fdr": number("FDR", format="%.2e", help="Benjamini and Hochberg's adjusted p-value."),
        "brown": number("Brown's p", format="%.2e", help="For comparison. Its small p-values are too small."),
        "statistic": number("Statistic", format="%.1f"),
        "chrom": "Chr",
        "start": number("Start", format="localized"),
        "note": "Note",
    }
    levels = ["p", "bonferroni", "fdr"]
    if "log10_p_brown" in table:
        table, levels = table.assign(brown=10 ** table["log10_p_brown"]), [*levels, "brown"]
    if table["log10_p_low"].notna().any():
        table, levels = (
            table.assign(low=10 ** table["log10_p_low"], high=10 ** table["log10_p_high"]),
            [*levels, "low", "high"],
        )
    tiny = {name: table[name].where(table[name] >= _SMALLEST_SHOWN) for name in levels}
    shown = table.assign(
        **tiny,
        depth=0.0 - table["log10_p"],
        error=100 * table["rel_error"].replace(0, np.nan).clip(lower=0.001),
    )
    with st.container(gap="xsmall"):
        st.dataframe(
            shown.filter([name for name in columns if name != "note" or (table["note"] != "").any()]),
            column_config=columns,
            hide_index=True,
            placeholder="–",
            key=key,
            on_select=partial(_row_clicked, key, table.index, open_row),
            selection_mode="single-row",
        )
        with st.container(
            horizontal=True, horizontal_alignment="right", vertical_alignment="center", key="tools-scan"
        ):
            show.download(
                "CSV",
                lambda: table_text(scan.for_export()),
                f"gfisher-{scan.noun}s.csv",
                type="tertiary",
            )


def _point_clicked(key: str, open_row: OpenRow) -> None:
    if points := st.session_state[key].selection.points:
        renew("overview")
        open_row(int(np.ravel(points[0]["customdata"])[0]))


def _row_clicked(key: str, rows: pd.Index, open_row: OpenRow) -> None:
    if picked := st.session_state[key].selection.rows:
        renew("gene-table")
        open_row(int(rows[picked[0]]))


def take_away(report: Report) -> None:
    with st.container(horizontal=True):
        report.offer("gfisher-report.html")
    show.code(report.code)
