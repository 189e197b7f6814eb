"""From the page's files and controls to a study of genes or of pathways."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd
import streamlit as st

from gfisher_core.errors import InputError
from gfisher_core.genes import (
    Study,
    example,
    gene_study,
    pathway_study,
    read_member_correlation,
    shared_labels,
)
from gfisher_core.inference import assumed_sides
from gfisher_core.io import EXTENSIONS, GeneSets
from gfisher_core.notes import Note
from gfisher_core.report import Code, call, script
from pages.parts import choices, folder_choice, roles, uploads
from pages.parts.escaping import markdown_text
from pages.parts.genes import gene_controls
from pages.parts.genes.panel_files import PANEL, take_panel
from pages.parts.state import UserInput, page_state, remember
from pages.parts.uploads import Incomplete, Role

SIMULATED = Note("simulated", "This is a simulated example study. Upload your own files to replace it.")
EXAMPLE_REGION = "1:3,360,000-3,420,000"
_EXAMPLE = "The simulated example"
_EXAMPLE_COLUMNS = ("N", "AF1")


@dataclass(frozen=True)
class Request:
    """A call of `scan_genes` or `scan_pathways`, as the page makes it and as its code shows it."""

    function: str
    files: tuple[UserInput, ...]
    """The visitor's files. There are none for the example."""
    arguments: list[Any]
    keywords: dict[str, Any]
    build: Callable[..., Study]
    """A function that makes the study. If `by_name` is set, it takes the keyword `gene`."""
    compared: tuple[str, ...]
    notes: list[Note]
    sources: dict[str, str]
    """A description of each file, for the report."""
    by_name: bool = False
    """Whether one gene can be tested by its name, without a scan."""
    waits: bool = False
    """Whether its scan starts only when it is asked for."""
    previews: dict[str, pd.DataFrame] = field(default_factory=dict)
    sets_area: Any = None
    """The place among the controls for a file of gene sets."""

    @property
    def key(self) -> tuple[Hashable, ...]:
        return *self.files, *self.keywords.items()

    @property
    def mark(self) -> Hashable:
        """Something that identifies the request as `key` does, but keeps no file in memory."""
        return *(file.serial for file in self.files), *self.keywords.items()

    @property
    def scan_call(self) -> str:
        return call(f"genes.{self.function}", *self.arguments, **self.keywords)

    def code(self, gene: str | int | None = None, condition: tuple[str, ...] = ()) -> str:
        """Write the Python for the whole scan, or for one gene and any variants that it is conditioned on."""
        scan, given = self.scan_call, {"condition": list(condition)} if condition else {}
        if gene is None:
            return script(
                f"scan = {scan}", "print(scan)", 'print(scan.table.sort_values("log10_p").head(10))'
            )
        if self.function == "scan_genes":
            report: str = call("genes.examine_gene", gene, *self.arguments, **self.keywords, **given)
        else:
            report = call(f"{scan}.examine", gene)
        return script(f"report = {report}", "result = report.result", "print(report)")


def genes() -> Request:
    """Draw the controls for a study of genes, and return what they ask for."""
    found, panel = uploads.take(roles.SUMSTATS), take_panel()
    if place := folder_choice.where():
        st.caption(f"Large files need no upload: put them in {markdown_text(place)}, and reload.")
    statistic, sets_area = st.container(), st.container()
    units, sets, which = _gene_choice()
    boxes = [roles.SUMSTATS, PANEL, roles.GENE_FILE] if units == "file" else [roles.SUMSTATS, PANEL]
    files = tuple(role.slot.accepted for role in boxes if role.slot.accepted)
    if units == "region":
        which["region"] = which["region"] or ("" if files else EXAMPLE_REGION)
    columns = found.columns if found else () if files else _EXAMPLE_COLUMNS
    with (drawer := gene_controls.drawer("Variants, weights and more")):
        which |= gene_controls.variant_controls(columns)
        if uploads.take(roles.KEEP) and (kept := roles.KEEP.slot.accepted):
            which["keep"] = kept.file
    test = gene_controls.draw_test(
        gene_controls.GENE_TEST, statistic, drawer, columns, weighted="weights" in which
    )
    if test.options.needs_signs:
        with statistic:
            if (allele := gene_controls.ALLELE.select()) != gene_controls.ALLELE.default:
                which["allele"] = allele
    panel_files = {f"Panel {extension}": example.PANEL.with_suffix(extension) for extension in EXTENSIONS}
    gene_controls.templates({"Summary statistics": example.SUMSTATS, "Genes": example.GENES, **panel_files})
    for value in which.values():
        if isinstance(value, InputError):
            raise value

    options, df_column, compared = test
    named = {"weight_column": which.get("weights"), "df_column": df_column}
    sumstats = replace(
        roles.SUMSTATS, context={key: name for key, name in named.items() if isinstance(name, str)}
    )
    arguments: list[Any] = [Code(f"example.{name}") for name in ("SUMSTATS", "PANEL", "GENES")][: len(boxes)]
    sources = dict.fromkeys(["Summary statistics", "Reference panel", "Genes"][: len(boxes)], _EXAMPLE)
    readings = {roles.SUMSTATS: found, PANEL: panel, roles.GENE_FILE: sets}
    if files:
        needed = {"summary statistics": found, "a reference panel": panel}
        # A gene file that was given and cannot be used must not give way to Ensembl's genes.
        if units == "file" and roles.GENE_FILE.slot.held:
            needed["a gene file that can be read (or dismiss it, to use Ensembl's genes)"] = sets
        needed |= {"a region": which["region"] or None} if units == "region" else {}
        _require(needed, readings)
        arguments = [file_argument("genes.read_sumstats", sumstats, files[0]), files[1].name]
        arguments += [file_argument("genes.read_genes", roles.GENE_FILE, given) for given in files[2:]]
        sources = _sources(
            dict(zip(["Summary statistics", "Reference panel", "Genes"], files, strict=False)), readings
        )
    if "keep" in which:
        sources["People kept"] = which["keep"].name

    def build(gene: str | None = None) -> Study:
        given: tuple[Any, Any, Any] = (
            example.SUMSTATS,
            example.PANEL,
            example.GENES if units == "file" else None,
        )
        if files:
            given = sumstats.read(files[0]), panel, sets
        return gene_study(*given, options, gene=gene, df_column=df_column, **which)

    notes = [] if files else [SIMULATED]
    notes += uploads.refusal_notes(*boxes, roles.KEEP)
    request = Request(
        "scan_genes", files, arguments, which | test.keywords(), build, compared, notes, sources
    )
    waits = bool(files) and units != "region"
    return replace(
        request, by_name=units == "file", waits=waits, previews=_previews(readings), sets_area=sets_area
    )


def _gene_choice() -> tuple[str, GeneSets | None, dict[str, Any]]:
    """Draw the choice of what to test. Returns that choice, any gene file, and the keywords that say so."""
    state, panel = page_state(), PANEL.slot.accepted
    if state.panel_with_build != (serial := panel.serial if panel else None):
        state.panel_with_build = serial
        gene_controls.BUILD.set(0)  # What was said of one panel does not hold for the next.
    in_use = gene_controls.UNITS.get() != "file" or bool(roles.GENE_FILE.slot.held)
    with st.expander("Gene file, region or windows", expanded=in_use, icon=":material/genetics:"):
        units, which = gene_controls.UNITS.segments(), dict[str, Any]()
        sets = uploads.take(roles.GENE_FILE) if units == "file" else None
        if units == "region":
            hint = "22:39,850,000-39,890,000" if panel else EXAMPLE_REGION
            which["region"] = gene_controls.REGION.text(placeholder=hint).strip()
        elif units == "windows":
            which["fixed_kb"] = gene_controls.FIXED_KB.number(50.0)
        if build := gene_controls.BUILD.segments():
            which["build"] = build
    return units, sets, which


def pathways() -> Request:
    """Draw the controls for a study of pathways, and return what they ask for."""
    found, sets = uploads.take(roles.GENE_P), uploads.take(roles.SETS)
    wanted, mismatch = None, None
    try:
        if found and sets:
            wanted = remember("members", (found, sets), lambda: tuple(shared_labels(found, sets)))
    except InputError as error:
        mismatch = error
    # Raw data is read only once the members that it is cut to are known.
    waiting = None if wanted else lambda given: None
    matrix = uploads.take(
        replace(roles.GENE_MATRIX, reader=read_member_correlation, context={"keep": wanted}, check=waiting)
    )
    sample_size = choices.sample_size_control() if matrix and not matrix.sample_size else None
    known_size = matrix and (matrix.sample_size or choices.SAMPLE_SIZE.get().strip())
    same_sample = bool(known_size and matrix.signed and choices.SAME_SAMPLE.segments())
    boxes = [roles.GENE_P, roles.SETS, roles.GENE_MATRIX]
    files = tuple(role.slot.accepted for role in boxes if role.slot.accepted)
    test = gene_controls.draw_test(
        replace(gene_controls.GENE_TEST, sides=gene_controls.PATHWAY_SIDES, nearest=choices.NEAREST),
        st.container(),
        gene_controls.drawer("Sides, omnibus and more"),
        found.reading.columns if found else (),
        weighted=bool(found) and found.weights is not None,
        same_sample=same_sample,
    )
    gene_controls.templates(
        {"P-values": example.GENE_P, "Pathways": example.PATHWAYS, "Raw data": example.EXPRESSION}
    )
    if mismatch is not None:
        raise mismatch
    if sample_size:
        test = test._replace(options=replace(test.options, sample_size=sample_size()))
    options, df_column, compared = test
    gene_p = replace(roles.GENE_P, context={"df_column": df_column} if df_column else {})
    arguments: list[Any] = [Code(f"example.{name}") for name in ("GENE_P", "PATHWAYS", "EXPRESSION")]
    notes = [] if files else [SIMULATED]
    notes += uploads.refusal_notes(*boxes)
    if files:
        needed = {"p-values": found, "pathways": sets}
        needed["a matrix or raw data"] = matrix if wanted else roles.GENE_MATRIX.slot.accepted
        _require(needed, {roles.GENE_P: found, roles.SETS: sets})
        readers = ("gf.read_evidence", "genes.read_genes", "gf.read_correlation")
        arguments = list(map(file_argument, readers, (gene_p, *boxes[1:]), files))
        notes += [] if gene_controls.PATHWAY_SIDES.was_made else assumed_sides(found)

    def build() -> Study:
        if files:
            return pathway_study(gene_p.read(files[0]), sets, matrix, options, df_column)
        return pathway_study(example.GENE_P, example.PATHWAYS, example.EXPRESSION, options)

    names = [given.name for given in files] or [_EXAMPLE] * len(boxes)
    sources = {role.label: name for role, name in zip(boxes, names, strict=True)}
    return Request("scan_pathways", files, arguments, test.keywords(), build, compared, notes, sources)


def file_argument(reader: str, role: Role, given: UserInput) -> str:
    """Write a file as an argument: its name, or a call of its reader if its reading was corrected."""
    return call(reader, given.name, **given.options, **role.context) if given.options else given.name


def _require(needed: dict[str, Any], readings: dict[Role, Any]) -> None:
    """Stop with a list of whatever is still needed."""
    if absent := [name for name, value in needed.items() if value is None]:
        listed = " and ".join(filter(None, [", ".join(absent[:-1]), absent[-1]]))
        raise Incomplete(f"**Still needed:** {listed}.", _previews(readings))


def _previews(readings: dict[Role, Any]) -> dict[str, pd.DataFrame]:
    described = {role.label: found and role.describe(found) for role, found in readings.items()}
    return {f"{label}, as read": about.preview for label, about in described.items() if about}


def _sources(files: dict[str, UserInput], readings: dict[Role, Any]) -> dict[str, str]:
    """Describe each file for the report, by its name, size and format."""
    described = [role.describe(found) for role, found in readings.items() if found]
    sources = {}
    for (what, given), about in zip(files.items(), described, strict=True):
        if about is None:
            sources[what] = given.name
        elif about.size in about.format:
            sources[what] = f"{given.name} ({about.format})"
        else:
            sources[what] = f"{given.name} ({about.size}; {about.format})"
    return sources
