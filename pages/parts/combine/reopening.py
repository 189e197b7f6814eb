"""A saved analysis on the page: how its matrix was made, and its reopening with the same controls."""

from gfisher_core.display import format_p
from gfisher_core.errors import InputError
from gfisher_core.inference import Analysis
from gfisher_core.notes import Note, warning
from gfisher_core.report import load_analysis
from pages.parts import builder, choices, typed_matrix
from pages.parts.combine.entry import DEPENDENCE, RHO_HIGH, RHO_LOW, send_to_combine
from pages.parts.report_view import TITLE
from pages.parts.state import page_state

_MADE_WITH = {
    "build": builder.PATTERN,
    "type": (typed_matrix.TABLE, typed_matrix.CELLS),
    "unsure": (RHO_LOW, RHO_HIGH),
}


def origin() -> dict[str, str]:
    """Return the controls that made the matrix, as a link would write them, to save with the analysis."""
    controls = (DEPENDENCE, *_MADE_WITH.get(DEPENDENCE.get(), ()), choices.LEVEL, TITLE)
    return {choice.name: choice.written() for choice in controls}


def reopen() -> None:
    """Open the saved analysis that has just arrived at any upload box, if one has."""
    state = page_state()
    file, state.saved_file = state.saved_file, None
    if file is None:
        return
    saved = load_analysis(file)
    made_with = _MADE_WITH.get(saved.origin.get(DEPENDENCE.name, ""), ())
    controls = [choices.LEVEL, TITLE]
    if made_with:
        controls += [DEPENDENCE, *made_with]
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
    state.reopened, state.reopened_as = saved, None


def reopened_notes(analysis: Analysis) -> list[Note]:
    """Say whether a reopened analysis gives the answer that was saved with it."""
    state, result = page_state(), analysis.answer
    saved = state.reopened
    if not saved or saved.evidence is not analysis.evidence:
        return []
    # The note goes once any control differs from what it first gave back.
    now = (analysis.options, origin(), DEPENDENCE.get() == "upload" and analysis.correlation)
    state.reopened_as = state.reopened_as or now
    if state.reopened_as != now:
        return []
    version = f"GFisher {saved.software_version}"
    if abs(saved.log10_pvalue - result.log10_pvalue) <= max(2 * result.rel_error, 1e-6):
        return [
            Note(
                "reopened",
                f"This analysis was recomputed, and the answer is the one saved with {version}.",
            )
        ]
    text = (
        f"the file was saved with p = {format_p(saved.log10_pvalue)}. Either it was edited, or "
        f"{version} computed this case differently."
    )
    return [warning("reopened", text)]
