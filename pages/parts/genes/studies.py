"""From the page's files and controls to a study of genes or of pathways."""

import gzip
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import streamlit as st

from gfisher_core.errors import InputError
from gfisher_core.genes import example
from gfisher_core.genes.pathways import pathway_study, shared_labels
from gfisher_core.genes.study import Study
from gfisher_core.genes.variants import gene_study
from gfisher_core.reading.panel import EXTENSIONS
from pages.parts import show
from pages.parts.choices import SIDES_ASSUMED
from pages.parts.file_review import Incomplete
from pages.parts.genes import code, controls, files, roles
from pages.parts.genes.panel_files import NAME as PANEL
from pages.parts.genes.panel_files import take_panel
from pages.parts.state import remember

SIMULATED = "This is a simulated example study. Upload your own files to replace it."
EXAMPLE_REGION = "1:3,360,000-3,420,000"
_EXAMPLE_COLUMNS = ("N", "AF1")


@dataclass(frozen=True)
class Job:
    key: Hashable
    """Everything that the study depends on."""
    build: Callable[[], Study]
    call: code.Call
    compared: tuple[str, ...]
    simulated: bool
    notes: tuple[str, ...] = ()


def genes() -> Job:
    found = files.take(roles.SUMSTATS)
    panel, units = take_panel(), controls.UNITS.segments()
    sumstats, listed = files.slot(roles.SUMSTATS.name).accepted, None
    options: dict[str, Any] = {}
    if units == "file":
        sets = files.take(roles.GENES, label_visibility="collapsed")
        listed = files.slot(roles.GENES.name).accepted
    simulated = not (sumstats or panel or listed)
    if units == "region":
        hint = EXAMPLE_REGION if simulated else "22:39,850,000-39,890,000"
        options["region"] = controls.REGION.text(placeholder=hint).strip() or (hint if simulated else "")
    elif units == "windows":
        options["fixed_kb"] = controls.FIXED_KB.number(50.0)
    columns = found.columns if found else _EXAMPLE_COLUMNS * simulated
    df = controls.statistic_control(columns)
    with controls.drawer("Variants, weights and more"):
        options |= controls.variant_controls(columns)
        testing, compared = controls.test_controls(df)
    options |= testing
    panel_files = {f"Panel {extension}": example.PANEL.with_suffix(extension) for extension in EXTENSIONS}
    templates({"Summary statistics": example.SUMSTATS, "Genes": example.GENES, **panel_files})
    for value in options.values():
        if isinstance(value, InputError):
            raise value

    notes = files.refusals(roles.SUMSTATS.name, PANEL, *[roles.GENES.name] * (units == "file"))
    if simulated:
        paths = [example.SUMSTATS, example.PANEL, *([example.GENES] if units == "file" else [])]
        call = code.Call(
            "scan_genes", code.example_arguments("SUMSTATS", "PANEL", "GENES")[: len(paths)], options
        )
        return Job(
            call.key,
            lambda: gene_study(paths[0], paths[1], *paths[2:], **options),
            call,
            compared,
            True,
            notes,
        )

    needed = {"summary statistics": found, "a reference panel": panel}
    needed |= {"a gene file (or choose Region or Windows)": sets} if units == "file" else {}
    needed |= {"a region": options["region"] or None} if units == "region" else {}
    _require(needed, {roles.SUMSTATS: found, roles.GENES: sets if units == "file" else None})
    assert sumstats and panel
    extras = tuple(name for name in (options.get("weights"), df) if isinstance(name, str))
    context: dict[str, Any] = {"extra_columns": extras} if extras else {}
    arguments = [code.file_argument("genes.read_sumstats", sumstats, context), repr(panel.name)]
    arguments += [code.file_argument("genes.read_genes", listed)] if listed else []
    call = code.Call("scan_genes", arguments, options)

    def build() -> Study:
        table = files.read(roles.SUMSTATS, sumstats, **context)
        return gene_study(table, panel.value.panel, sets if listed else None, **options)

    return Job((sumstats, panel, listed, call.key), build, call, compared, False, notes)


def pathways() -> Job:
    found, sets = files.take(roles.GENE_P), files.take(roles.SETS)
    wanted, mismatch = None, None
    try:
        if found and sets:
            wanted = remember("members", (found, sets), lambda: tuple(shared_labels(found.evidence, sets)))
    except InputError as error:
        mismatch = error
    matrix = files.take(roles.MATRIX, ready=wanted is not None, keep=wanted)
    given = [files.slot(role.name).accepted for role in (roles.GENE_P, roles.SETS, roles.MATRIX)]
    df = controls.statistic_control(found.columns if found else ())
    with controls.drawer("Sides, omnibus and more"):
        options, compared = controls.test_controls(df, controls.PATHWAY_SIDES)
    templates({"P-values": example.GENE_P, "Pathways": example.PATHWAYS, "Raw data": example.EXPRESSION})
    if mismatch is not None:
        raise mismatch

    notes = files.refusals(roles.GENE_P.name, roles.SETS.name, roles.MATRIX.name)
    if not any(given):
        paths = example.GENE_P, example.PATHWAYS, example.EXPRESSION
        call = code.Call("scan_pathways", code.example_arguments("GENE_P", "PATHWAYS", "EXPRESSION"), options)
        return Job(call.key, lambda: pathway_study(*paths, **options), call, compared, True, notes)

    needed = {"p-values": found, "pathways": sets, "a matrix or raw data": matrix if wanted else given[2]}
    _require(needed, {roles.GENE_P: found, roles.SETS: sets})
    p_file, set_file, matrix_file = filter(None, given)
    context: dict[str, Any] = {"df_column": df} if isinstance(df, str) else {}
    arguments = [
        code.file_argument("gf.read_evidence", p_file, context),
        code.file_argument("genes.read_genes", set_file),
        code.file_argument("gf.read_correlation", matrix_file),
    ]
    call = code.Call("scan_pathways", arguments, options)
    assumed = not (controls.PATHWAY_SIDES.was_made or found.evidence.two_sided)
    notes += (SIDES_ASSUMED,) * assumed

    def build() -> Study:
        evidence = files.read(roles.GENE_P, p_file, **context).evidence
        return pathway_study(evidence, sets, matrix.correlation, **options)

    return Job((*given, call.key), build, call, compared, False, notes)


def _require(needed: dict[str, Any], readings: dict[roles.Role, Any]) -> None:
    absent = [name for name, value in needed.items() if value is None]
    if absent:
        listed = " and ".join(filter(None, [", ".join(absent[:-1]), absent[-1]]))
        previews = {
            f"{role.label}, as read": role.preview(found) for role, found in readings.items() if found
        }
        raise Incomplete(f"**Still needed:** {listed}.", previews)


def templates(paths: dict[str, Path]) -> None:
    with st.expander("Templates", icon=":material/folder_open:"):
        st.caption("The files of the simulated example.")
        with st.container(horizontal=True):
            for label, path in paths.items():
                name = path.name.removesuffix(".gz")
                show.download(label, _contents(path), name, type="tertiary", icon=":material/download:")


def _contents(path: Path) -> Callable[[], bytes]:
    return lambda: gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
