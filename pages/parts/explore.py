"""The matrix and the statistic that the exploring pages share. Nothing here changes the Combine page."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import streamlit as st

from gfisher_core.display import sidedness
from gfisher_core.errors import InputError, counted
from gfisher_core.inference.analysis import Analysis
from gfisher_core.inference.options import PRESETS, Options
from gfisher_core.inference.resolver import UNSIGNED, resolve_null
from gfisher_core.inputs.correlation import Correlation
from gfisher_core.inputs.evidence import Evidence
from gfisher_core.notes import Note, distinct
from gfisher_core.simulation.scenario import Design, Scenario
from pages.parts import address, builder, choices, roles, show, uploads
from pages.parts.builder import Recipe, recipe_controls
from pages.parts.choice import Choice
from pages.parts.state import UserInput, remember, visitor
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
    "Input i has a weight in proportion to this power of i: 0 is equal weights, and 1 is the paper's ramp.",
    bounds=(0.0, 4.0),
)
GOOD_POWER = replace(WEIGHT_POWER, name="good_power", default=1.0)
RISING_DF = Choice(
    "rising_df", False, "Rising degrees of freedom (df = i)", "Input i has i degrees of freedom."
)
PRECISION = Choice(
    "precision",
    2.0,
    "Target error",
    "The relative standard error of the true tail. Halving it takes four times as long.",
    {5.0: "5%", 2.0: "2%", 1.0: "1%", 0.5: "0.5%"},
)


@dataclass(frozen=True)
class MatrixSource:
    """Where the matrix comes from. It is resolved after all controls are drawn, as it may be refused."""

    origin: Recipe | UserInput | Correlation | Analysis | Exception | None
    nearest: bool = False

    @property
    def inputs(self) -> Evidence | None:
        """With the matrix from Combine come its inputs' own weights and df."""
        return self.origin.test.evidence if isinstance(self.origin, Analysis) else None

    def resolve(self) -> Correlation:
        """A valid matrix, with a note of each repair."""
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
        if isinstance(self.origin, Recipe):
            return self.origin.describe()
        return "your matrix from Combine" if isinstance(self.origin, Analysis) else "your matrix"

    def code(self) -> str:
        if isinstance(self.origin, Recipe):
            return f"corr = {self.origin.code()}"
        return 'corr = gf.read_correlation("gfisher-correlation.csv")  # from the Correlation page'


def study_combine() -> None:
    """Points the exploring pages at the analysis on Combine."""
    SOURCE.set("combine", "survival")
    visitor().drafts.pop("followed", None)


def matrix_controls(drawer: Any, *, main: bool = True) -> MatrixSource:
    me = visitor()
    if address.names_any(*(choice.name for choice in builder.PATTERN)):
        SOURCE.set("build")
    source = SOURCE.segments(("build", "type", "upload", *["combine"] * bool(me.analysis)))
    if source == "build":
        return MatrixSource(recipe_controls(drawer, main=main))
    if source == "combine" and me.analysis:
        st.caption(
            f"The {counted(len(me.analysis.test.evidence), 'input')} of your last test on the Combine page."
        )
        if me.drafts.get("followed") != me.analysis.options:
            me.drafts["followed"] = me.analysis.options
            choices.set_options(me.analysis.options, me.analysis.evidence, me.page)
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


def design_controls(drawer: Any, own: Evidence | None = None, *, omnibus: bool = False) -> Design:
    """`own` holds the columns that take the place of the controls for weights and df."""
    sides = choices.SIDES.segments()
    own_weights, own_df = (
        own is not None and column is not None for column in (own and own.weights, own and own.df)
    )
    with drawer:
        adaptive = omnibus and choices.RULE.get() != "off"
        weighted = own_weights or bool(WEIGHT_POWER.get())
        adapt = choices.omnibus_controls(weighted=weighted) if omnibus else lambda options: options
        options, rising, weight_power = Options(), False, 0.0
        if own_weights or not adaptive:
            open_df = not own_df and PRESETS[choices.STATISTIC.get()].df is None
            options = choices.statistic_controls(own_df=own_df or (open_df and RISING_DF.get()))
            rising = open_df and RISING_DF.toggle()
        if options.preset.weighted and not own_weights:
            weight_power = (GOOD_POWER if options.statistic == "good" else WEIGHT_POWER).slider(0.25)
        return Design(adapt(with_sampling(replace(options, sides=sides))), rising, weight_power)


def with_sampling(options: Options) -> Options:
    left, right = st.columns(2)
    with left:
        seed = choices.SEED.number(1)
    with right:
        return replace(options, seed=seed, target_error=PRECISION.select() / 100)


def with_moments(design: Design, methods: Sequence[str]) -> Design:
    return replace(design, options=replace(design.options, moment_draws=choices.moment_control(methods)))


def scenario_of(matrix: MatrixSource, design: Design) -> tuple[Scenario, list[Note]]:
    """The scenario, and notes of whatever in it is not Fisher's statistic."""

    def build() -> tuple[Scenario, list[Note]]:
        options, own, notes = design.options, matrix.inputs, design_notes(design)
        if own and own.weights is not None:
            options = replace(options, weights=own.weights)
            notes += [Note("own-weights", "The weights are your inputs' own.")] * options.preset.weighted
        if (
            own
            and own.df is not None
            and options.statistic
            and options.chosen_df is None
            and not options.rule
        ):
            options = replace(options, df=own.df)
            notes.append(Note("own-df", "The degrees of freedom are your inputs' own."))
        return replace(design, options=options).on(matrix.resolve()), notes

    scenario, notes = remember("scenario", (matrix, design), build, most=2)
    return scenario, [*matrix.notes(), *notes]


def design_notes(design: Design) -> list[Note]:
    """Its controls are in a drawer."""
    options, notes = design.options, []
    if options.rule is None and (design.rising_df or options.chosen_df not in (None, 2)):
        df = "i" if design.rising_df else f"{options.chosen_df:g}"
        notes.append(Note("statistic", f"The statistic is {options.preset.label}, with df = {df}."))
    if options.rule:
        listed = ", ".join(f"{df:g}" for df in options.candidates)
        notes.append(Note("candidates", f"Each method serves the omnibus over df = {listed}."))
    if design.weight_power:
        notes.append(
            Note("weights", f"The weights are unequal: input i has i to the power {design.weight_power:g}.")
        )
    return notes


def describe(matrix: MatrixSource, scenario: Scenario) -> str:
    """'10 two-sided inputs with Equal(0.5)'."""
    inputs = counted(len(scenario.test.corr), f"{sidedness(scenario.options.sides)} input")
    return f"{inputs} with {matrix.describe()}"
