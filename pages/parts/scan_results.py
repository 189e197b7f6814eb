"""The charts and the table of many tests, whether of genes, pathways or rows."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from gfisher_core.io import table_text
from gfisher_core.null import METHODS
from gfisher_core.scans import ManyTests, null_quantiles
from pages.parts import show
from pages.parts.figures import gene_charts
from pages.parts.navigation import first_chart
from pages.parts.report_view import ReportView
from pages.parts.state import remember, renew, widget_key

_FEWEST_FOR_QUANTILES = 10
_FEWEST_FOR_INFLATION = 100
_MEDIAN_BIAS = " The hybrid by itself raises λ near p = 0.5: scan with Precise before you quote that value."
_SMALLEST_SHOWN = 1e-300
_MOST_LISTED = 25_000

OpenRow = Callable[[int], None]


@dataclass(frozen=True, eq=False)
class _Drawn:
    """The charts and rows of a scan so far, which are too slow to make again on every click."""

    table: pd.DataFrame
    """The strongest rows, in order, with their names under `gene`."""

    overview: Any
    calibration: dict[str, tuple[Any, pd.DataFrame]]


def _drawn(scan: ManyTests[Any]) -> _Drawn:
    return remember(f"drawn-{scan.noun}", (scan, scan.done), lambda: _draw(scan))


def _draw(scan: ManyTests[Any]) -> _Drawn:
    whole = scan.table.rename(columns={scan.label: "gene"})
    table = whole.loc[whole["log10_p"].fillna(1).nsmallest(_MOST_LISTED).index].astype({"gene": str})
    overview = gene_charts.overview(whole if "start" in whole else table, scan.log10_threshold)
    tested = whole["log10_p"].count()
    if tested < _FEWEST_FOR_QUANTILES:
        return _Drawn(table, overview, {})
    # A method that lacks some tests cannot share the others' expected quantiles.
    logs = {name: values for name, values in scan.by_method().items() if not np.isnan(values).any()}
    methods = {name: "Reported" if name == "scan" else METHODS[name].label for name in logs}
    if scan.options.method in methods:
        del methods["scan"]
    quantiles = null_quantiles(tested)
    quantiles = quantiles.assign(**{name: np.sort(logs[name])[quantiles.index] for name in methods})
    calibration = {"qq": (gene_charts.quantile_figure(quantiles, methods), quantiles.add_prefix("log10_p_"))}
    if tested >= _FEWEST_FOR_INFLATION:
        factors = scan.inflation()[list(methods)]
        calibration["inflation"] = (gene_charts.inflation_figure(factors, methods), factors)
    return _Drawn(table, overview, calibration)


def show_all(scan: ManyTests[Any], view: ReportView, open_row: OpenRow) -> None:
    """Show a scan's overview, the checks of its p-values against the null, and its table."""
    drawn = _drawn(scan)
    noun, table = scan.noun, drawn.table
    if drawn.overview is not None:
        key = widget_key("overview")
        select = {"key": key, "on_select": partial(_point_clicked, key, open_row), "selection_mode": "points"}
        points = table.filter(["gene", "chrom", "start", "end", "log10_p"])
        title = f"The p-value of each {noun}"
        with first_chart() if "start" in table else st.container():
            view.show_chart(title, drawn.overview, "overview", title, points, **select)
        if "start" not in table and len(table) > gene_charts.MOST_RANKED:
            st.caption(f"The chart shows the strongest {gene_charts.MOST_RANKED}. The table has them all.")
        elif len(table) > gene_charts.MOST_POINTS:
            st.caption("Points that would hide behind others are not drawn. The table has them all.")
    view.show_table("loci")
    if drawn.calibration:
        st.subheader("Are the p-values smaller than chance would give?", anchor=False)
        has_lambda = "inflation" in drawn.calibration
        caption = f"If most {noun}s have no effect, most points lie in the grey band"
        caption += ", and λ is near 1." if has_lambda else "."
        caption += " A polygenic trait, confounding or a poor method lifts them."
        if has_lambda:
            caption += (
                f" This λ is of the combined p-values, so do not use it to correct the {scan.item_noun}s."
            )
        if has_lambda and "hybrid" in set(table["method"]):
            caption += _MEDIAN_BIAS
        st.caption(caption)
        alts = {"qq": "Quantile-quantile plot of each method", "inflation": "Inflation factor by percentile"}
        for column, (name, (figure, data)) in zip(
            st.columns(len(drawn.calibration)), drawn.calibration.items(), strict=True
        ):
            with column:
                view.show_chart(alts[name], figure, name, alts[name], data)
    st.subheader(f"Every {noun}", anchor=False)
    if len(table) == _MOST_LISTED:
        st.caption(f"The table shows the strongest {_MOST_LISTED:,}. The CSV has them all.")
    _show_table(scan, table, open_row)


def _show_table(scan: ManyTests[Any], table: pd.DataFrame, open_row: OpenRow) -> None:
    """Show the sortable table, in which ticking a row opens it."""
    number, key = st.column_config.NumberColumn, widget_key("gene-table")
    columns: dict[str, Any] = {
        "gene": st.column_config.TextColumn(scan.noun.capitalize(), pinned=True),
        "n": number(f"{scan.item_noun.capitalize()}s", help="How many were combined in the test."),
        "p": number("p", format="%.2e", help="It is blank below 10⁻³⁰⁰. See −log10 p for those."),
        "locus": number("Locus"),
        "conditional": number(
            "Conditional p",
            format="%.1e",
            help="The p-value given the lead variants of stronger genes nearby.",
        ),
        "low": number(
            "95% from",
            format="%.1e",
            help="The interval allows for the error of the matrix and that of the computation.",
        ),
        "high": number("to", format="%.1e"),
        "lead": st.column_config.TextColumn("Strongest column"),
        "signs": st.column_config.TextColumn(
            "Signs", help="The sign of each column's effect, in order. A missing value is shown as ?."
        ),
        "two": number(
            "p for two or more", format="%.1e", help="The p-value for an effect in at least two columns."
        ),
        "depth": number("−log10 p", format="%.2f"),
        "method": "Method",
        "error": number(
            "Error",
            format="±%.1f%%",
            help="The relative standard error of a p-value that was found by simulation.",
        ),
        "bonferroni": number("Bonferroni", format="%.2e"),
        "fdr": number(
            "FDR",
            format="%.2e",
            help="The p-value adjusted for the false-discovery rate, by Benjamini and Hochberg's method.",
        ),
        "brown": number(
            "Brown's p",
            format="%.2e",
            help="This is only for comparison. Brown's small p-values are too small.",
        ),
        "statistic": number("Statistic", format="%.1f"),
        "chrom": "Chr",
        "start": number("Start", format="localized"),
        "note": "Note",
    }
    levels = ["p", "bonferroni", "fdr"]
    if "brown" in scan.compared:
        table, levels = table.assign(brown=10 ** table["log10_p_brown"]), [*levels, "brown"]
    if "locus" in table:
        table, levels = table.assign(conditional=10 ** table["log10_p_conditional"]), [*levels, "conditional"]
    if "log10_p_at_least_two" in table:
        table, levels = table.assign(two=10 ** table["log10_p_at_least_two"]), [*levels, "two"]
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


def take_away(view: ReportView) -> None:
    """Offer the report as a file, and show the Python that reproduces it."""
    with st.container(horizontal=True):
        view.offer("gfisher-report.html")
    show.code(view.code)
