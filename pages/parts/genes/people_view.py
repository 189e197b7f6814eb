"""One gene from a table of people."""

from dataclasses import replace
from typing import Any

import streamlit as st

from gfisher_core.genes import COUNTED_ALLELES, INPUT_STATISTICS, examine_inputs, example, individual_inputs
from gfisher_core.report import Code, call, combining, gene_report, script
from pages.parts import choices, roles, show, uploads
from pages.parts.choice import Choice
from pages.parts.genes import gene_controls, gene_view
from pages.parts.genes.study_inputs import SIMULATED
from pages.parts.progress import working
from pages.parts.report_view import ReportView
from pages.parts.state import remember
from pages.parts.uploads import Incomplete

VARIANT_STATISTIC = Choice(
    "inputs",
    "score",
    "Each variant's statistic",
    "\n".join(f"- **{each.label}**: {each.summary}" for each in INPUT_STATISTICS.values()),
    {name: each.label for name, each in INPUT_STATISTICS.items()},
)
INVERSE_NORMAL = Choice(
    "inverse_normal",
    False,
    "Inverse normal transform",
    "This replaces the trait by the normal scores of its ranks, after the covariates. Without it, a skewed "
    "trait gives rare variants p-values that are far too small.",
)

ALLELE = replace(gene_controls.ALLELE, name="people_allele", default="study", options=COUNTED_ALLELES)


def show_people(answer: Any, charts: Any) -> None:
    """Draw the controls for a table of people, fit its variants, and show their test."""
    people, statistic = uploads.take(roles.PEOPLE), VARIANT_STATISTIC.select()
    fitting: dict[str, Any] = {"statistic": statistic}
    if not (people and people.binary) and INVERSE_NORMAL.toggle():
        fitting["inverse_normal"] = True
    controls = replace(gene_controls.GENE_TEST, method=None)
    in_view = st.container()
    test = gene_controls.draw_test(controls, in_view, gene_controls.drawer("Sides, omnibus and more"))
    if test.options.needs_signs:
        with in_view:
            if (allele := ALLELE.select()) != ALLELE.default:
                fitting["allele"] = allele
    gene_controls.templates({"Table of people": example.INDIVIDUALS})
    # A file that was accepted may no longer read, once the visitor has changed how it is read.
    given = roles.PEOPLE.slot.accepted
    if given and people is None:
        raise Incomplete("**Still needed:** a table that can be read.")
    with answer, working("Fitting…"):
        data = people or example.INDIVIDUALS
        evidence, corr = remember("fit", (data, *fitting.items()), lambda: individual_inputs(data, **fitting))
    with charts:
        # For many variants this draws a switch, and leaves the slow methods out until it is on.
        methods, _ = choices.affordable(test.compared, len(evidence))
    with answer:
        with working("Computing the tail…"):
            key = (evidence, test.options, methods)  # Each fit makes new evidence, with its own matrix.
            gene = remember(
                "people-report", key, lambda: examine_inputs(evidence, corr, test.options, methods)
            )
        notes = [] if given else [SIMULATED]
        report = gene_report(gene, notes=[*notes, *uploads.refusal_notes(roles.PEOPLE)])
        show.answer(report)
    file, reading = (given.name, given.options) if given else (Code("example.INDIVIDUALS"), {})
    fit = call("genes.individual_inputs", file, **fitting, **reading)
    view = ReportView(
        report, script(f"evidence, corr = {fit}", combining(test.options, Code("evidence"), Code("corr")))
    )
    with charts:
        gene_view.show_variants(gene, view, "variant")
        gene_view.show_details(gene, view, "variant")
        gene_view.take_away(gene, view, simulated=given is None)
