"""One gene: its p-value by each method, its variants, their LD, and the way on to Combine."""

import math
import re
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from gfisher_core.display import format_interval, p_text
from gfisher_core.errors import InputError, counted
from gfisher_core.genes import GeneResult, Locus, Scan, Study, can_condition, examine, locus_of
from gfisher_core.limits import MAX_INPUTS
from gfisher_core.notes import Note, has_code
from gfisher_core.report import gene_report
from pages.parts import choices, show
from pages.parts.combine.entry import send_to_combine
from pages.parts.escaping import markdown_text
from pages.parts.figures import gene_charts
from pages.parts.figures.locus_chart import locus_figure
from pages.parts.figures.matrix_charts import MOST_CELLS, heatmap
from pages.parts.genes.fit_view import show_fit
from pages.parts.genes.gene_controls import CONDITION
from pages.parts.genes.study_inputs import Request
from pages.parts.navigation import first_chart, go_to
from pages.parts.progress import working
from pages.parts.report_view import ReportView
from pages.parts.state import page_state, remember


def show_gene(
    request: Request, study: Study, row: int, scan: Scan | None, asked: str | int, sentence: Any, body: Any
) -> None:
    """Test one gene of a study and show it. `asked` is its name or its row, as its code should give it."""
    details = body.container()
    with details:
        methods, _ = choices.affordable(request.compared, len(study.members[row]))
    if page_state().conditioned_gene != (name := study.genes["gene"].iloc[row]):
        page_state().conditioned_gene = name
        CONDITION.set("")
    condition = tuple(CONDITION.get().replace(",", " ").split()) if can_condition(study) else ()

    def compute(given: tuple[str, ...]) -> tuple[GeneResult, Locus | None]:
        known = scan.conditionals if scan and scan.study is study else None
        found = examine(study, row, methods, given, known)
        return found, locus_of(study, row, found)

    def tested(given: tuple[str, ...]) -> tuple[GeneResult, Locus | None]:
        return remember("gene-report", (study, row, methods, given), partial(compute, given), most=3)

    mistake = None
    with sentence, working("Computing the tail…"):
        gene, locus = tested(())
        try:
            gene, locus = tested(condition)
        except InputError as error:
            mistake, condition = error, ()
    report = gene_report(gene, study, scan, notes=request.notes, files=request.sources)
    view = ReportView(report, request.code(asked, condition))
    with sentence.container():
        show.answer(view.report)
    with details:
        show_fit(study, first=True)
        show_variants(gene, view, study.item_noun, locus)
        if can_condition(study):
            _condition_control(gene, mistake)
        show_details(gene, view, study.item_noun)
        show_fit(study, first=False)
        take_away(gene, view, simulated=not request.files)


def _condition_control(gene: GeneResult, mistake: InputError | None) -> None:
    """Draw the box for variants to condition on, with its answer or its mistake."""
    strongest = gene.members["id"][gene.members["log10_p"].idxmin()]
    named = CONDITION.text(placeholder=f"For example, {strongest}", width=360)
    if mistake is not None:
        st.error(markdown_text(mistake), icon=":material/error:")
    elif named.replace(",", " ").strip():
        st.markdown(markdown_text([note for note in gene.notes if note.code == "conditional"][-1]))


def show_variants(gene: GeneResult, view: ReportView, item: str, locus: Locus | None = None) -> None:
    """Show the p-value of each variant."""
    with first_chart():
        if locus is None:
            _show_ranked(gene, view, item)
        else:
            _show_locus(gene, view, locus)


def show_details(gene: GeneResult, view: ReportView, item: str) -> None:
    """Show which variants stand out, the table of methods, and the matrix."""
    if "each" in view.report.tables:
        st.subheader(f"Which {item}s stand out", anchor=False)
        if choices.wants_each(gene.result.n):
            with working("Adjusting each p-value…"):
                view.show_caption("each")
        else:
            view.leave_out("each")
    view.show_table("methods")
    if len(gene.correlation) > 1:
        _show_matrix(gene, view)


def take_away(gene: GeneResult, view: ReportView, *, simulated: bool) -> None:
    """Offer the gene's report, its inputs on the Combine page, and its code."""
    st.subheader("Take it further", anchor=False)
    fits = len(gene.evidence) <= MAX_INPUTS
    with st.container(horizontal=True):
        if view.report.methods:
            view.offer(f"gfisher-{file_stem(gene.gene)}-report.html")
        onward = fits and show.onward("Open in Combine")
    if not fits:
        st.caption(f"Combine takes at most {MAX_INPUTS:,} inputs, so this gene stays here.")
    if onward:
        evidence = gene.evidence
        if simulated:
            origin = Note("simulated-study", "These inputs are from the simulated example study.")
            evidence = replace(evidence, notes=(origin, *evidence.notes))
        send_to_combine(gene.gene or "From the table of people", evidence, gene.correlation, gene.options)
        go_to("combine")
    show.code(view.code)


def file_stem(gene: str) -> str:
    """Make a gene's name safe for a file name and for HTML."""
    return re.sub(r"[^A-Za-z0-9_]+", "-", gene).strip("-")[:60] or "gene"


def _with_p(variants: pd.DataFrame) -> pd.DataFrame:
    return variants.assign(p=[p_text(value) for value in variants["log10_p"]])


def _show_ranked(gene: GeneResult, view: ReportView, item: str) -> None:
    tested, title = gene.members[gene.members["left_out"] == ""], f"The p-value of each {item}"
    if len(tested) > gene_charts.MOST_RANKED:
        st.caption(
            f"The chart shows the strongest {gene_charts.MOST_RANKED} of {counted(len(tested), item)}. The "
            "CSV has them all."
        )
    figure = gene_charts.ranked(tested.rename(columns={"id": "gene"}))
    view.show_chart(title, figure, "members", title, _with_p(gene.members))


def _show_locus(gene: GeneResult, view: ReportView, locus: Locus) -> None:
    # The picture carries the answer in its own title, so that it can stand alone.
    result, heading, qualifier = gene.result, view.report.verdict.headline, ""
    if result.log10_interval and not has_code(result.notes, "unreliable"):
        interval, estimate = format_interval(result.log10_pvalue, result.log10_interval)
        heading, qualifier = f"{gene.gene[:40]}: combined p ≈ {estimate}", f"95% interval {interval}"
    title, name = "The p-value of each variant", f"{file_stem(gene.gene)}-locus"
    view.show_chart(title, locus_figure(locus, heading, qualifier), name, title, _with_p(locus.variants))
    caption = "The test takes the variants in the shaded stretch."
    if (gene.members["left_out"] != "").any():
        caption += " Hollow points were left out."
    if len(locus.variants) > gene_charts.MOST_POINTS:
        caption += " Points that would hide behind others are not drawn."
    st.caption(f"{caption} The diamond is the strongest of them, the lead variant.")


def _show_matrix(gene: GeneResult, view: ReportView) -> None:
    n, alt = len(gene.correlation), "Heatmap of the correlation matrix"
    title = "Linkage disequilibrium" if "pos" in gene.members else "Correlation of the inputs"
    st.subheader(title, anchor=False)
    if n <= MOST_CELLS:
        view.show_chart(title, heatmap(gene.correlation), "ld", alt, gene.matrix)
        return
    # Only the rows that are drawn are formed.
    rows = np.arange(0, n, math.ceil(n / MOST_CELLS))
    drawn = replace(gene, correlation=gene.correlation.take(rows))
    figure = heatmap(drawn.correlation).update_traces(x=rows + 1, y=rows + 1)
    whole = n <= MAX_INPUTS
    st.caption(
        f"The chart shows evenly spaced rows of the {n:,}. The CSV has "
        f"{'them all' if whole else 'those drawn'}."
    )
    view.show_chart(title, figure, "ld", alt, (gene if whole else drawn).matrix)
