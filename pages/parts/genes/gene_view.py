"""One gene: its p-value by each method, its variants, their LD, and the way on to Combine."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from gfisher_core.display import format_interval, p_text
from gfisher_core.errors import counted
from gfisher_core.genes.locus import Locus, locus_of
from gfisher_core.genes.one_gene import GeneReport, examine
from gfisher_core.genes.study import Study
from gfisher_core.limits import MAX_INPUTS
from gfisher_core.notes import Note, has_code
from gfisher_core.report.write_up import gene_paragraph
from gfisher_core.scans.many_tests import ALPHA
from pages.parts import answers, choices, show
from pages.parts.combine.entry import send_to_combine
from pages.parts.figures import gene_charts
from pages.parts.figures.locus_chart import locus_figure
from pages.parts.figures.matrix_charts import MOST_CELLS, heatmap
from pages.parts.genes import study_report
from pages.parts.genes.fit_view import show_fit
from pages.parts.genes.study_inputs import Request
from pages.parts.navigation import go_to
from pages.parts.progress import working
from pages.parts.report import Report
from pages.parts.state import remember


def show_gene(
    request: Request, study: Study, row: int, correction: tuple[int, str], code: str, sentence: Any, body: Any
) -> None:
    """`correction` is the number of tests to allow for, and what they are."""
    details, item = body.container(), study.item_noun
    with details:
        methods, _ = choices.affordable(request.compared, len(study.members[row]))

    def compute() -> tuple[GeneReport, Locus | None]:
        found = examine(study, row, methods)
        return found, locus_of(study, row, found)

    with sentence, working("Computing the tail…"):
        gene, locus = remember("gene-report", (study, row, methods), compute, most=3)
    tests, family = correction
    level = math.log10(ALPHA / max(tests, 1))
    does = "passes" if gene.result.log10_pvalue < level else "does not pass"
    line = "Bonferroni's line" if tests > 1 else "the significance level"
    straddling = answers.straddle_warning(gene.result, level, line)
    corrected = f" The {study.noun} {does} Bonferroni's correction for {family}." * (
        tests > 1 and not straddling
    )
    report = Report(
        f"Test of {gene.gene}",
        _lead(gene),
        answers.sentence(gene.result, item, gene.results) + corrected,
        [*request.notes, *straddling, *gene.notes],
        answers.conclusion(gene.result, level, item),
        gene_paragraph(study, gene),
        code,
        study_report.sources(request.sources, study),
    )
    with sentence.container():
        report.show_answer()
    with details:
        show_fit(study, first=True)
        for title, part in show_details(gene, item, locus).items():
            report.add(title, part)
        report.add("Tested and left out", study_report.counts_table(gene.result.n, gene.lost, item))
        show_fit(study, first=False)
        take_away(gene, code, simulated=not request.files, written=report)


def _lead(report: GeneReport) -> tuple[str, str]:
    lead, aside = answers.lead(report.result)
    return f"{report.gene[:80]}: {lead[0].lower()}{lead[1:]}" if report.gene else lead, aside


def _title(report: GeneReport) -> str:
    """For a picture that stands alone."""
    result = report.result
    if not result.log10_interval or has_code(result.notes, "unreliable"):
        return _lead(report)[0]
    interval, estimate = format_interval(result.log10_pvalue, result.log10_interval)
    return f"{report.gene[:40]}: combined p ≈ {estimate} (95% interval {interval})"


def show_answer(report: GeneReport, item: str, notes: Sequence[Note]) -> None:
    (lead, aside), text = _lead(report), answers.sentence(report.result, item, report.results)
    show.answer(text, lead=lead, aside=aside, notes=[*notes, *report.notes])


def show_details(
    report: GeneReport, item: str, locus: Locus | None = None
) -> dict[str, go.Figure | pd.DataFrame]:
    """Returns the charts and the table, by their titles in a report."""
    members, title = report.members, f"The p-value of each {item}"
    if locus is not None:
        figure, data = locus_figure(locus, _title(report)), locus.variants
        name = f"{study_report.file_stem(report.gene)}-locus"
    else:
        tested = members[members["left_out"] == ""]
        if len(tested) > gene_charts.MOST_RANKED:
            st.caption(
                f"The strongest {gene_charts.MOST_RANKED} of {counted(len(tested), item)}. The CSV has all."
            )
        figure, data, name = gene_charts.ranked(tested.rename(columns={"id": "gene"})), members, "members"
    show.chart(figure, name, title, data.assign(p=[p_text(value) for value in data["log10_p"]]))
    if locus is not None:
        remarks = " Hollow points were left out." * bool((members["left_out"] != "").any())
        remarks += " Points that would hide behind others are not drawn." * (
            len(data) > gene_charts.MOST_POINTS
        )
        st.caption(
            f"The test takes the variants in the shaded stretch.{remarks} The diamond is its lead variant."
        )

    st.subheader("The same statistic by each method", anchor=False)
    shown, full = answers.method_table(report.result, {**report.results, **report.failures})
    if report.result.log10_interval:
        st.caption(answers.SAMPLING_ALONE)
    show.table(shown, "methods", full, prose=[answers.ABOUT])

    parts = {title: figure, "The same statistic by each method": shown}
    if len(report.correlation) > 1:
        heading = "Linkage disequilibrium" if "pos" in members else "Correlation of the inputs"
        st.subheader(heading, anchor=False)
        parts[heading] = _show_matrix(report)
    return parts


def _show_matrix(report: GeneReport) -> go.Figure:
    n, alt = len(report.correlation), "Heatmap of the correlation matrix"
    if n <= MOST_CELLS:
        show.chart(figure := heatmap(report.correlation), "ld", alt, report.matrix)
        return figure
    # Only the rows that are drawn are formed.
    rows = np.arange(0, n, math.ceil(n / MOST_CELLS))
    drawn = replace(report, correlation=report.correlation.take(rows))
    figure = heatmap(drawn.correlation).update_traces(x=rows + 1, y=rows + 1)
    whole = n <= MAX_INPUTS
    st.caption(
        f"Drawn at evenly spaced rows of the {n:,}. The CSV has {'them all' if whole else 'those drawn'}."
    )
    show.chart(figure, "ld", alt, (report if whole else drawn).matrix)
    return figure


def take_away(report: GeneReport, python: str, *, simulated: bool, written: Report | None = None) -> None:
    st.subheader("Take it further", anchor=False)
    fits = len(report.evidence) <= MAX_INPUTS
    with st.container(horizontal=True):
        if written is not None:
            written.offer(f"gfisher-{study_report.file_stem(report.gene)}-report.html")
        onward = fits and show.onward("Open in Combine")
    if not fits:
        st.caption(f"Combine takes at most {MAX_INPUTS:,} inputs, so this gene stays here.")
    if onward:
        origin = (Note("simulated-study", "These inputs are from the simulated example study."),) * simulated
        evidence = replace(report.evidence, notes=(*origin, *report.evidence.notes))
        send_to_combine(
            report.gene or "From the table of people", evidence, report.correlation, report.options
        )
        go_to("combine")
    show.code(python)
