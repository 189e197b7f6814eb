"""A study on the page: the gene that is named, or all of them once a scan is asked for."""

from collections.abc import Hashable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import streamlit as st

from gfisher_core.errors import Ambiguous, InputError, counted
from gfisher_core.genes import Scan, Study
from pages.parts import uploads
from pages.parts.choice import Choice
from pages.parts.genes import gene_view, scan_view, sets_view
from pages.parts.genes.gene_controls import BUILD, GENE, PICKED, VIEW
from pages.parts.genes.study_inputs import Request
from pages.parts.navigation import main_control
from pages.parts.state import page_state, remember
from pages.parts.uploads import Incomplete

_ANSWERS = {"gene": GENE, "build": BUILD}


def show_study(request: Request, answer: Any, charts: Any) -> None:
    """Show the named gene or the scan.

    A question about the gene or the build is put in the answer's place.
    """
    # Drawn first, so that nothing of the last result stays on show while this one is made.
    with answer:
        sentence = st.empty()
    with charts:
        top, body = main_control().container(horizontal=True, vertical_alignment="center"), st.empty()
    try:
        _show(request, answer, sentence, top, body)
    except Ambiguous as question:
        if question.option not in _ANSWERS:
            raise
        with sentence.container(border=True):
            uploads.ask(question, "question-genes", partial(_answered, request), horizontal=True)


def _answered(request: Request, **answers: Any) -> None:
    """Set the controls from the answer to a question, and run the page again."""
    state = page_state()
    state.repeat_scan = state.requested_scan == request.mark
    for option, value in answers.items():
        _ANSWERS[option].set(value)
    st.rerun()


def _show(request: Request, answer: Any, sentence: Any, top: Any, body: Any) -> None:
    name, scan, state = "", None, page_state()
    if state.shown_study not in ("", request.function):
        state.searched_gene = ""
        VIEW.set("all")
    state.shown_study = request.function
    if request.by_name:
        with top:
            name = _search(request)
    if state.repeat_scan:
        state.repeat_scan = False
        _ask_for_scan(request.mark)
    if not request.waits or state.requested_scan == request.mark:
        with sentence, st.spinner("Matching the files…", show_time=True):
            scan = remember(request.function, request.key, lambda: Scan(request.build()))
    if scan is None:
        with top:
            what = "genes" if request.by_name else "windows"
            st.button(
                f"Scan all {what}",
                key="scan-ask",
                type="secondary" if name else "primary",
                on_click=_ask_for_scan,
                args=(request.mark,),
            )
        if name:
            _show_named(request, name, None, sentence, body)
        else:
            first = "Type a gene's name, or scan them all" if request.by_name else "Start the scan"
            Incomplete(f"**The files are ready.** {first}.", request.previews).show(
                sentence, body.container()
            )
        return
    study = scan.study
    labels = remember("gene-labels", study, lambda: _labels(study))
    with top:
        views = {"all": f"All {counted(len(labels), study.noun)}", "one": f"One {study.noun}"}
        if request.by_name:
            views["sets"] = "Enriched sets"
        view = "one"
        if len(labels) > 1:
            view = replace(VIEW, options=views).segments(label_visibility="collapsed", width="content")
        if view == "one" and not request.by_name and len(labels) > 1:
            picker = replace(
                PICKED, default=_strongest(scan, labels), options=dict(zip(labels, labels, strict=True))
            )
            name = picker.select(label_visibility="collapsed")
        if view == "all" and not request.by_name:
            st.caption(f"Click a point or tick a row to open its {study.noun}.")
    if view == "all":
        opener = partial(_open, GENE if request.by_name else PICKED, labels)
        sets = sets_view.chosen_sets(simulated=not request.files) if request.by_name else None
        scan_view.show_scan(request, scan, sets, opener, answer, sentence, body)
    elif view == "sets":
        with request.sets_area:
            sets = sets_view.take_sets(simulated=not request.files)
        scan_view.show_scan_sets(request, scan, sets, sentence, body)
    elif name and name not in labels:
        _show_named(request, name, scan, sentence, body)
    else:
        row = labels.index(name or _strongest(scan, labels))
        named = labels[row] in study.genes[["gene", "gene_id"]].iloc[row].tolist()
        gene_view.show_gene(request, study, row, scan, labels[row] if named else row, sentence, body)


def _search(request: Request) -> str:
    """Draw the search box, and return the name in it. A new name switches the view to that gene."""
    state = page_state()
    hint = (
        "Type a gene, such as APOE, an rsID or a region"
        if request.files
        else "Type a gene, such as SIM317, or click a point"
    )
    name = GENE.text(placeholder=hint, label_visibility="collapsed", icon=":material/search:").strip()
    if name != state.searched_gene:
        state.searched_gene = name
        VIEW.set("one" if name else "all")
    return name


def _ask_for_scan(mark: Hashable) -> None:
    page_state().requested_scan = mark
    VIEW.set("all")


def _open(choice: Choice, labels: list[str], row: int) -> None:
    choice.set(labels[row])
    VIEW.set("one")


def _show_named(request: Request, name: str, scan: Scan | None, sentence: Any, body: Any) -> None:
    """Find and show a gene that is not among those of a scan."""
    try:
        with sentence, st.spinner("Finding its variants…", show_time=True):
            study = remember("gene-study", (*request.key, name), lambda: request.build(gene=name), most=3)
    except InputError as error:
        if request.files or isinstance(error, Ambiguous):
            raise
        raise InputError(
            f"{error} This is the simulated example: real genes need your own two files."
        ) from None
    gene_view.show_gene(request, study, 0, scan, name, sentence, body)


def _labels(study: Study) -> list[str]:
    """Give each gene a distinct label. One that shares its name goes by its ID, or else by its row."""
    names, ids = study.genes["gene"], study.genes["gene_id"].astype(str)
    by_row = names + " (row " + (names.index + 1).astype(str) + ")"
    distinct = ids.mask(ids.duplicated(keep=False) | ids.isin(names)).fillna(by_row)
    return names.mask(names.duplicated(keep=False), distinct).tolist()


def _strongest(scan: Scan, labels: list[str]) -> str:
    """Name the gene with the smallest p-value or, before a scan, the one with the strongest variant."""

    def find() -> str:
        if len(tested := scan.table["log10_p"].dropna()):
            return labels[tested.idxmin()]
        log_p = scan.study.items["log_p"].to_numpy()
        return labels[int(np.argmin([log_p[rows].min() for rows in scan.study.members]))]

    return remember("gene-strongest", (scan, scan.done), find)
