"""A saved analysis on the page: how its matrix was made, and its reopening with the same controls."""

from gfisher_core.display import format_p
from gfisher_core.errors import InputError
from gfisher_core.inference.analysis import Analysis
from gfisher_core.notes import Note, warning
from gfisher_core.report.saved import load_analysis
from pages.parts import builder, choices, typed_matrix
from pages.parts.combine.entry import DEPENDENCE, RHO_HIGH, RHO_LOW, send_to_combine
from pages.parts.report import TITLE
from pages.parts.state import visitor
from pages.parts.uploads import SAVED_FILE

_MADE_WITH = {
    "build": builder.PATTERN,
    "type": (typed_matrix.TABLE, typed_matrix.CELLS),
    "unsure": (RHO_LOW, RHO_HIGH),
}


def origin() -> dict[str, str]:
    controls = (DEPENDENCE, *_MADE_WITH.get(DEPENDENCE.get(), ()), choices.LEVEL, TITLE)
    return {choice.name: choice.written() for choice in controls}


def reopen() -> None:
    """The saved analysis that has just arrived at any upload box, if one has."""
    drafts = visitor().drafts
    if (file := drafts.pop(SAVED_FILE, None)) is None:
        return
    saved = load_analysis(file)
    made_with = _MADE_WITH.get(saved.origin.get(DEPENDENCE.name, ""), ())
    controls = [DEPENDENCE] * bool(made_with) + [*made_with, choices.LEVEL, TITLE]
    try:
        values = {each: each.parse(saved.origin[each.name]) for each in controls if each.name in saved.origin}
    except (ValueError, KeyError):
        raise InputError(
            f"{file.name} is damaged: 'origin' holds something that it cannot. Save it again."
        ) from None
    send_to_combine(file.name, saved.evidence, None if made_with else saved.correlation, saved.options)
    for choice, value in ({choices.COMPARED: saved.settings.methods, TITLE: ""} | values).items():
        choice.set(value, "combine")
    typed_matrix.start_afresh()
    drafts["reopened"] = saved
    drafts.pop("reopened-as", None)


def reopened_notes(analysis: Analysis) -> list[Note]:
    drafts, result = visitor().drafts, analysis.answer
    saved = drafts.get("reopened")
    if not saved or saved.evidence is not analysis.evidence:
        return []
    # Compared as the controls first gave them back.
    state = (analysis.options, origin(), DEPENDENCE.get() == "upload" and analysis.correlation)
    if drafts.setdefault("reopened-as", state) != state:
        return []
    version = f"GFisher {saved.software_version}"
    if abs(saved.log10_pvalue - result.log10_pvalue) <= max(2 * result.rel_error, 1e-6):
        return [Note("reopened", f"Reopened and recomputed: the answer is the one saved with {version}.")]
    text = (
        f"the file was saved with p = {format_p(saved.log10_pvalue)}. Either it was edited, or "
        f"{version} computed this case differently."
    )
    return [warning("reopened", text)]
