"""The matrix and the statistic that the exploring pages share. Nothing here changes the Combine page."""

from dataclasses import dataclass, replace
from typing import Any

import streamlit as st

from gfisher_core.display import sidedness
from gfisher_core.errors import InputError, counted
from gfisher_core.inference import UNSIGNED, Analysis, Options, resolve_null
from gfisher_core.inputs import Correlation, Evidence
from gfisher_core.notes import Note, distinct
from gfisher_core.simulation import Design, Scenario
from pages.parts import address, builder, choices, roles, show, uploads
from pages.parts.builder import Recipe, recipe_controls
from pages.parts.choice import Choice
from pages.parts.option_controls import OptionControls, candidates_text, set_options
from pages.parts.state import UserInput, page_state, remember, visitor
from pages.parts.typed_matrix import typed_controls

SOURCE = Choice(
    "source",
    "build",
    "Correlation",
    "Build a matrix from a pattern, type or paste one, upload one, or take the one last used on the "
    "Combine page.",
    {"build": "Build", "type": "Type", "upload": "Upload", "combine": "From Combine"},
    private=True,
)
WEIGHT_POWER = Choice(
    "weight_power",
    0.0,
    "Unequal weights",
    "Each input's weight is its position raised to this power. So 0 gives equal weights, and 1 gives 1, 2, "
    "3 and so on.",
    bounds=(0.0, 4.0),
)
GOOD_POWER = replace(WEIGHT_POWER, name="good_power", default=1.0)
RISING_DF = Choice(
    "rising_df",
    False,
    "Rising degrees of freedom (df = i)",
    "The first input has one degree of freedom, the second has two, and so on.",
)
PRECISION = Choice(
    "precision",
    2.0,
    "Precision of the true p-value",
    "This is its relative standard error. Halving it takes four times as long.",
    {5.0: "5%", 2.0: "2%", 1.0: "1%", 0.5: "0.5%"},
)

EXPLORING = OptionControls(rule=None, method=None, target_error=PRECISION, nearest=None)
"""The controls that the exploring pages have in common."""


@dataclass(frozen=True)
class MatrixSource:
    """Where the matrix comes from. It is resolved after all controls are drawn, as it may be refused."""

    origin: Recipe | UserInput | Correlation | Analysis | Exception | None
    nearest: bool = False

    @property
    def inputs(self) -> Evidence | None:
        """The inputs from Combine, if the matrix is theirs. Their own weights and df come with it."""
        return self.origin.test.evidence if isinstance(self.origin, Analysis) else None

    def resolve(self) -> Correlation:
        """Return the matrix once it is valid, with a note of each repair."""
        origin = self.origin
        if isinstance(origin, Recipe):
            return origin.build()
        if isinstance(origin, Analysis):
            simulated = (note for note in origin.evidence.notes if note.code == "simulated")
            test = origin.test
            return replace(test.corr, labels=test.evidence.labels, notes=distinct(simulated, test.corr.notes))
        if isinstance(origin, Exception):
            raise origin
        if origin is None:
            raise InputError("No matrix has been uploaded yet. Upload one, or choose Build.")

        def validated() -> Correlation:
            test = resolve_null(
                origin if isinstance(origin, Correlation) else roles.EXPLORED_MATRIX.read(origin),
                Options(nearest=self.nearest),
            )
            return replace(test.corr, notes=tuple(note for note in test.notes if note != UNSIGNED))

        return remember("uploaded", (origin, self.nearest), validated)

    def notes(self) -> list[Note]:
        return uploads.refusal_notes(roles.EXPLORED_MATRIX) if isinstance(self.origin, UserInput) else []

    def describe(self) -> str:
        """Name the matrix for a sentence."""
        if isinstance(self.origin, Recipe):
            return self.origin.describe()
        return "your matrix from Combine" if isinstance(self.origin, Analysis) else "your matrix"

    def code(self) -> str:
        """Write the line of Python that gives the matrix."""
        if isinstance(self.origin, Recipe):
            return f"corr = {self.origin.code()}"
        return 'corr = gf.read_correlation("gfisher-correlation.csv")  # from the Correlation page'


def study_combine() -> None:
    """Point the exploring pages at the analysis on Combine."""
    SOURCE.set("combine", "survival")
    page_state().followed_options = None


def study_equal_correlations(n: int, rho: tuple[float, float]) -> None:
    """Point the exploring pages at equal correlations, for a test whose matrix is not known."""
    values = {SOURCE: "build", builder.FAMILY: "equal", builder.LAYOUT: "III", builder.SIZE: n}
    for choice, value in (values | {builder.RHO: round(sum(rho) / 2, 2)}).items():
        choice.set(value, "survival")


def matrix_controls(drawer: Any, *, main: bool = True, varied: str = "") -> MatrixSource:
    """Draw the controls that choose a matrix. `main` marks its strength as the page's main control.

    `varied` is as in `recipe_controls`.
    """
    me = visitor()
    if address.names_any(*(choice.name for choice in builder.PATTERN)):
        SOURCE.set("build")
    source = SOURCE.segments(None if me.analysis else ("build", "type", "upload"))
    if source == "build":
        return MatrixSource(recipe_controls(drawer, main=main, varied=varied))
    if source == "combine" and me.analysis:
        st.caption(
            f"This uses the {counted(len(me.analysis.test.evidence), 'input')} of your last test on the "
            "Combine page."
        )
        if me.state.followed_options != me.analysis.options:
            me.state.followed_options = me.analysis.options
            set_options(me.analysis.options, me.analysis.evidence, me.page)
        return MatrixSource(me.analysis)
    if source == "type":
        typed = typed_controls()
        with drawer:
            return MatrixSource(typed, choices.NEAREST.toggle())
    role = roles.EXPLORED_MATRIX
    uploads.take(role, label_visibility="collapsed")
    with drawer:
        nearest = choices.NEAREST.toggle()
        st.caption("Templates")
        show.templates(roles.MATRIX_TEMPLATES)
    return MatrixSource(role.slot.accepted, nearest)


def design_controls(
    controls: OptionControls, drawer: Any, own: Evidence | None = None
) -> tuple[Design, tuple[str, ...]]:
    """Draw the controls of a test that fits any number of inputs. Returns it, and the methods to compare.

    `own` are the inputs from Combine, whose columns take the place of the controls for weights and df.
    """
    own_weights = own is not None and own.weights is not None
    own_df = own is not None and own.df is not None
    compared_area, statistic_area, rest = drawer.container(), drawer.container(), drawer.container()
    chosen = controls.draw(
        sides_area=st.container(),
        statistic_area=statistic_area,
        drawer=rest,
        compared_area=compared_area,
        weighted=own_weights or bool(WEIGHT_POWER.get()),
        df_elsewhere=own_df or RISING_DF.get(),
        statistic_beside_omnibus=own_weights,
    )
    statistic, rising, weight_power = chosen.statistic, False, 0.0
    is_omnibus = controls.rule is not None and controls.rule.get() != "off"
    with statistic_area:
        if statistic.df_is_open and statistic.df is None and not own_df and not is_omnibus:
            rising = RISING_DF.toggle()
        if statistic.weighted and not own_weights:
            # A statistic that exists for its weights starts with unequal ones.
            weight_power = (GOOD_POWER if statistic.without_weights else WEIGHT_POWER).slider(0.25)
    return Design(chosen.options, rising, weight_power), chosen.compared


def scenario_of(matrix: MatrixSource, design: Design) -> tuple[Scenario, list[Note]]:
    """Lay the test on the matrix.

    Returns the scenario, and notes on whatever in it is not Fisher's statistic.
    """

    def build() -> tuple[Scenario, list[Note]]:
        options, own, notes = design.options, matrix.inputs, design_notes(design)
        if own and own.weights is not None:
            options = replace(options, weights=own.weights)
            if options.chosen_statistic.weighted:
                notes.append(Note("own-weights", "The weights are your inputs' own."))
        takes_own_df = options.chosen_statistic.has_df and options.chosen_df is None and not options.rule
        if own and own.df is not None and options.statistic and takes_own_df:
            options = replace(options, df=own.df)
            notes.append(Note("own-df", "The degrees of freedom are your inputs' own."))
        return replace(design, options=options).on(matrix.resolve()), notes

    scenario, notes = remember("scenario", (matrix, design), build, most=5)
    return scenario, [*matrix.notes(), *notes]


def design_notes(design: Design) -> list[Note]:
    """Say what differs from Fisher's statistic, since the controls that set it are in a drawer."""
    options, notes = design.options, []
    statistic = options.chosen_statistic
    if options.rule is None and not statistic.has_df:
        notes.append(Note("statistic", f"The statistic is {statistic.title}."))
    elif options.rule is None and (design.rising_df or options.chosen_df not in (None, 2)):
        df = "i" if design.rising_df else f"{options.chosen_df:g}"
        notes.append(Note("statistic", f"The statistic is {statistic.label}, with df = {df}."))
    if options.rule:
        listed = candidates_text(options) if options.named_candidates else f"df = {candidates_text(options)}"
        notes.append(Note("candidates", f"Each method is applied to the omnibus test over {listed}."))
    if design.weight_power:
        notes.append(
            Note("weights", f"The weights are unequal: input i has i to the power {design.weight_power:g}.")
        )
    return notes


def describe(matrix: MatrixSource, scenario: Scenario) -> str:
    """Describe the inputs for a sentence, as in "10 two-sided inputs with Equal(0.5)"."""
    inputs = counted(len(scenario.test.corr), f"{sidedness(scenario.options.sides)} input")
    return f"{inputs} with {matrix.describe()}"
