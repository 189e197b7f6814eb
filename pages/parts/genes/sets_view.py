"""Enriched gene sets, from a scan or from a table of genes: the best sets, and one set with its genes."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import streamlit as st

from gfisher_core.errors import counted
from gfisher_core.genes import (
    GENE_TABLE_OPTIONS,
    Enrichment,
    GeneTable,
    enrich,
    example,
    read_gene_table,
    scan_genes,
)
from gfisher_core.inputs import LN10
from gfisher_core.io import PREVIEW_ROWS
from gfisher_core.notes import Note
from gfisher_core.report import Code, Table, call, enrichment_report, script, set_report
from pages.parts import roles, show, uploads
from pages.parts.choice import Choice
from pages.parts.figures import gene_charts
from pages.parts.genes import gene_controls
from pages.parts.genes.study_inputs import SIMULATED, file_argument
from pages.parts.navigation import first_chart
from pages.parts.progress import working
from pages.parts.report_view import ReportView
from pages.parts.state import remember, renew, widget_key
from pages.parts.uploads import Description, Incomplete, Role

_MOST_OFFERED = 1000
OPENED = Choice("opened_set", "", "Open a set", "", private=True, navigates=True)


def _describe(found: GeneTable) -> Description:
    head = found.table.head(PREVIEW_ROWS).dropna(axis=1, how="all")
    head = head.assign(log_p=head["log_p"] / LN10).rename(columns={"log_p": "log10 p"})
    return Description(counted(len(found.table), "gene"), found.format, head, found.detected)


GENE_TABLE = Role(
    "genetable",
    "Gene p-values",
    "Give a row for every gene that was tested: a scan's table, MAGMA's .genes.out, or any table of "
    "symbols or IDs with p-values. Columns of chromosome, start, end and number of variants are used if "
    "they are there.",
    read_gene_table,
    GENE_TABLE_OPTIONS,
    _describe,
)
OWN_SETS = replace(
    roles.SETS,
    name="ownsets",
    label="Your own gene sets",
    help="They take the place of the Gene Ontology's biological processes. Give a GMT file, or two columns: "
    "the set and its member, by symbol, alias, Entrez ID or Ensembl ID.",
)


class ChosenSets(NamedTuple):
    """The sets to test, as `enrich` takes them and as its code and its report name them."""

    value: Any
    arguments: list[Any]
    sources: dict[str, str]


def take_sets(*, simulated: bool) -> ChosenSets | None:
    """Draw the box for a file of sets, and return `chosen_sets`."""
    uploads.take(OWN_SETS)
    return chosen_sets(simulated=simulated)


def chosen_sets(*, simulated: bool) -> ChosenSets | None:
    """Return the visitor's sets, or else the default ones. It is None if their file cannot be used."""
    if given := OWN_SETS.slot.accepted:
        argument = file_argument("genes.read_genes", OWN_SETS, given)
        return ChosenSets(OWN_SETS.read(given), [argument], {"Sets": given.name})
    if OWN_SETS.slot.held:
        return None
    if simulated:
        return ChosenSets(example.PATHWAYS, [Code("example.PATHWAYS")], {"Sets": "The simulated example"})
    return ChosenSets(None, [], {})


def show_gene_table(answer: Any, charts: Any) -> None:
    """Draw the boxes for a table of genes and for sets, and show their competitive test."""
    table, given = uploads.take(GENE_TABLE), GENE_TABLE.slot.accepted
    simulated = not (GENE_TABLE.slot.held or OWN_SETS.slot.held)
    sets = take_sets(simulated=simulated)
    if not OWN_SETS.slot.held:
        st.caption(
            "Without your own sets, your genes are tested in the Gene Ontology's biological processes."
        )
    gene_controls.templates({"Gene sets": example.PATHWAYS})
    sentence, body = answer.empty(), charts.empty()
    if simulated:
        files = example.SUMSTATS, example.PANEL, example.GENES
        with sentence, working("Scanning the example…"):
            scan = remember("example-scan", None, lambda: scan_genes(*files, workers=1))
        source = call(
            "genes.scan_genes", *(Code(f"example.{name}") for name in ("SUMSTATS", "PANEL", "GENES"))
        )
        show_sets(scan, source, sets, [SIMULATED], {"Genes": "The simulated example"}, (sentence, body))
    elif table is None or given is None:
        raise Incomplete("**Still needed:** a table of gene p-values that can be read.")
    else:
        notes = uploads.refusal_notes(GENE_TABLE)
        argument = file_argument("genes.read_gene_table", GENE_TABLE, given)
        show_sets(table, argument, sets, notes, {"Genes": given.name}, (sentence, body))


def show_sets(
    genes: Any,
    argument: str,
    sets: ChosenSets | None,
    notes: Sequence[Note],
    sources: Mapping[str, str],
    areas: tuple[Any, Any],
    tables: Mapping[str, Callable[[], Table]] | None = None,
) -> None:
    """Test the sets on a scan or a table of genes, and show the best of them or the one that was opened.

    `argument` gives the genes in the code, and `tables` are further ones for the report.
    """
    if sets is None:
        raise Incomplete(
            "**Still needed:** a file of sets that can be read. To use the default sets, press *Dismiss*."
        )
    sentence, body = areas
    with sentence, working("Testing the sets…"):
        found = remember("enrichment", (genes, sets.value), lambda: enrich(genes, sets.value))
    test = call("genes.enrich", argument, *sets.arguments)
    notes, files = [*notes, *uploads.refusal_notes(OWN_SETS)], {**sources, **sets.sources}
    with body.container():
        with first_chart():
            chart, row = st.container(), _opened_row(found)
        if row is None:
            report, last = enrichment_report(found, notes=notes, files=files), "print(sets.table.head(10))"
            report.tables |= tables or {}
        else:
            report, last = set_report(found, row, notes=notes, files=files), f"print(sets.members({row}))"
        view = ReportView(report, script(f"sets = {test}", "print(sets)", last))
        with chart:
            _show_chart(found, row, view)
        view.show_table("sets" if row is None else "members")
        with st.container(horizontal=True):
            view.offer("gfisher-sets-report.html")
        show.code(view.code)
    with sentence.container():
        show.answer(report)


def _opened_row(found: Enrichment) -> int | None:
    """Draw the choice of a set, and return the row of the one that is open."""
    names = found.table["set"].head(_MOST_OFFERED)
    options = {"": "All the best sets"} | {_key(found, row): name for row, name in enumerate(names)}
    chosen = replace(OPENED, options=options).select()
    return int(chosen.partition(" ")[0]) if chosen else None


def _key(found: Enrichment, row: int) -> str:
    """Identify a set by its row and its name, so that a choice does not outlive its results."""
    return f"{row} {found.table['set'].iloc[row]}"


def _show_chart(found: Enrichment, row: int | None, view: ReportView) -> None:
    if row is not None:
        st.button(
            "All the best sets",
            icon=":material/arrow_back:",
            type="tertiary",
            on_click=OPENED.set,
            args=("",),
        )
        members, title = found.members(row), "The p-values of the set's strongest genes"
        view.show_chart(title, gene_charts.ranked(members), "set-genes", title, members)
        return
    best = found.table[found.table["similar_to"] == ""].head(gene_charts.MOST_RANKED)
    key, title = widget_key("sets-chart"), "The p-values of the best sets"
    select = {"key": key, "on_select": partial(_clicked, key, found), "selection_mode": "points"}
    view.show_chart(
        title, gene_charts.ranked_sets(best, found.log10_threshold), "sets", title, best, **select
    )
    hollow = (
        " A hollow point marks a set that gets most of its score from one locus."
        if (best["carried_by"] != "").any()
        else ""
    )
    st.caption(f"Click a point to open its set.{hollow}")


def _clicked(key: str, found: Enrichment) -> None:
    if points := st.session_state[key].selection.points:
        renew("sets-chart")
        OPENED.set(_key(found, int(np.ravel(points[0]["customdata"])[0])))
