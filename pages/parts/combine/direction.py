"""The controls that say which direction of each input counts, for a test that reads signs."""

from dataclasses import replace

from gfisher_core.errors import InputError
from gfisher_core.inference import ALLELES, Options
from gfisher_core.inputs import Correlation, Evidence
from pages.parts.choice import Choice
from pages.parts.escaping import markdown_text
from pages.parts.option_controls import ChosenTest

_NONE = ""
_MOST_LISTED = 40
_HELP = (
    "Mark each outcome that you predicted would fall, such as symptoms under a treatment. "
    "The others are taken "
    "as predicted to rise. Leave the correlations as they were measured."
)
FALLING = Choice("falling", (), "Predicted to fall", _HELP, private=True)
TYPED_FALLING = Choice(
    "typed_falling", "", "Predicted to fall", f"{_HELP} Put commas between their names.", private=True
)
ALLELE = Choice(
    "allele",
    "matrix",
    "Add up the effects of",
    "Each variant has two alleles, whose effects have opposite signs. Each choice gives a different test, "
    "so decide before you see the results.",
    ALLELES,
    private=True,
)


def direction_controls(
    evidence: Evidence, corr: Correlation | None, chosen: ChosenTest
) -> tuple[tuple[str, ...] | None, str | None]:
    """Draw the choice of allele for variants, or of direction for other inputs.

    Returns `falling` and `allele`.
    """
    try:
        if not chosen.options.needs_signs or (corr is None and evidence.z is None):
            return None, None
    except InputError:  # The options are refused again once all the controls are drawn.
        return None, None
    allele = None
    if corr and corr.variants and corr.variants.signed_by and evidence.variants and evidence.z is not None:
        allele = None if (picked := ALLELE.select()) == ALLELE.default else picked
    if len(evidence) > _MOST_LISTED or evidence.variants:
        if evidence.variants and not TYPED_FALLING.get():
            return None, allele
        names = tuple(name.strip() for name in TYPED_FALLING.lines().split(",") if name.strip())
        return names or None, allele
    labels = _labels(evidence, corr)
    options = {_NONE: "None of them", **{name: markdown_text(label[:30]) for name, label in labels.items()}}
    marked = replace(FALLING, options=options).several()
    return (tuple(name for name in marked if name != _NONE) if marked else None), allele


def set_directions(options: Options, evidence: Evidence, corr: Correlation | None) -> None:
    """Set the controls to the directions of these options."""
    labels = _labels(evidence, corr)
    numbered = {str(number): name for number, name in enumerate(labels, 1)}
    names = tuple(
        str(each) if str(each) in labels else numbered.get(str(each), str(each))
        for each in options.falling or ()
    )
    FALLING.set(() if options.falling is None else names or (_NONE,), "combine")
    TYPED_FALLING.set(", ".join(names), "combine")
    ALLELE.set(options.allele or ALLELE.default, "combine")


def _labels(evidence: Evidence, corr: Correlation | None) -> dict[str, str]:
    """Return what to show for each input, by the name that `falling` knows it by."""
    if evidence.labels is not None:
        return {str(label): str(label) for label in evidence.labels}
    named = corr if corr is not None and len(corr) == len(evidence) else evidence
    return {str(row + 1): named.name(row) for row in range(len(evidence))}
