"""The matrix and the statistic that the exploring pages share."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import streamlit as st

from gfisher_core.analysis.findings import Findings
from gfisher_core.display import sidedness
from gfisher_core.errors import InputError, counted
from gfisher_core.inputs import Correlation
from gfisher_core.methods.null import Sampling
from gfisher_core.model.prepare import null_problem
from gfisher_core.model.presets import PRESETS
from gfisher_core.studies.grids import Design
from gfisher_core.studies.setting import Setting
from pages.parts import choices, file_review, uploads
from pages.parts.builder import Recipe, recipe_controls
from pages.parts.choice import Choice
from pages.parts.state import Given, remember, visitor

SOURCE = Choice(
    "source",
    "build",
    "Correlation",
    "Build a matrix from a pattern, upload one, or take the one last used on the Combine page.",
    {"build": "Build", "upload": "Upload", "combine": "From Combine"},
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
MATRIX_HELP = (
    "Correlations, covariances or r² as a matrix or as pairs; or raw data from which to estimate them. "
    "CSV, text, Excel, .npy and PLINK's output all work."
)


def matrix_upload() -> None:
    if file := uploads.uploader("matrix", "Matrix file", MATRIX_HELP, label_visibility="collapsed"):
        uploads.offer("correlation", Given(file.name, file))
        SOURCE.set("upload")
    file_review.refusal("correlation")


def matrix_templates() -> None:
    uploads.template("Matrix", "correlation-matrix.csv")
    uploads.template("Raw data", "raw-data.csv")


@dataclass(frozen=True)
class Matrix:
    """Where the matrix comes from. It is resolved after all controls are drawn, as it may be refused."""

    origin: Recipe | Given | Findings | None
    nearest: bool = False

    def resolve(self) -> Correlation:
        """A valid matrix, with a note of each repair."""
        if isinstance(self.origin, Recipe):
            return self.origin.build()
        if isinstance(self.origin, Findings):
            problem = self.origin.problem
            labels = problem.evidence.labels
            return Correlation(
                problem.corr.values, labels, problem.corr.signed, valid=True, notes=problem.corr.notes
            )
        if self.origin is None:
            raise InputError("No matrix has been uploaded yet. Upload one, or choose Build.")
        given = self.origin
        return remember("uploaded", self, lambda: self._validated(given))

    def _validated(self, given: Given) -> Correlation:
        raw = given.value or uploads.read_alone("correlation", given).correlation
        problem = null_problem(raw, 2, nearest=self.nearest)
        return Correlation(
            problem.corr.values, problem.corr.labels, raw.signed, valid=True, notes=tuple(problem.notes)
        )

    def notes(self) -> list[str]:
        if isinstance(self.origin, Findings):
            return list(visitor().provenance)
        return file_review.refusal_notes(visitor().matrix) if isinstance(self.origin, Given) else []

    def describe(self) -> str:
        if isinstance(self.origin, Recipe):
            return self.origin.describe()
        return "the matrix from Combine" if isinstance(self.origin, Findings) else "your matrix"

    def code(self) -> str:
        if isinstance(self.origin, Recipe):
            return f"corr = {self.origin.code()}"
        return 'corr = gf.read_correlation("gfisher-correlation.csv")  # from the Correlation page'


def matrix_controls(drawer: Any) -> Matrix:
    findings = visitor().findings
    source = SOURCE.segments(("build", "upload", "combine") if findings else ("build", "upload"))
    if source == "build":
        return Matrix(recipe_controls(drawer))
    if source == "combine" and findings:
        st.caption(
            f"The {counted(len(findings.problem.rows), 'input')} of your last test on the Combine page."
        )
        return Matrix(findings)
    matrix_upload()
    given = visitor().matrix.accepted
    try:
        found = uploads.read_alone("correlation", given) if given and given.file else None
    except InputError:
        found = None  # Resolving the matrix reports it.
    file_review.review("correlation", found)
    with drawer:
        nearest = choices.NEAREST.toggle()
        with st.container(horizontal=True, vertical_alignment="center"):
            st.caption("Templates", width="content")
            matrix_templates()
    return Matrix(given, nearest)


def design_controls(drawer: Any, *, omnibus: bool = False) -> Design:
    sides = choices.SIDES.segments()
    with drawer:
        rule, candidates = choices.rule_control() if omnibus else (None, "")
        if rule:
            return Design(choices.CANDIDATES.numbers(candidates), WEIGHT_POWER.slider(0.25), sides, rule)
        statistic = choices.STATISTIC.select()
        preset = PRESETS[statistic]
        df = "rising" if preset.df is None and RISING_DF.toggle() else choices.df_control(statistic)
        weighting = GOOD_POWER if statistic == "good" else WEIGHT_POWER
        return Design(df, weighting.slider(0.25) if preset.weighted else 0.0, sides)


def sampling_controls() -> Sampling:
    left, right = st.columns(2)
    with left:
        seed = choices.SEED.number(1)
    with right:
        return Sampling(seed, PRECISION.select() / 100)


def setting_of(matrix: Matrix, design: Design, *, compares_df: bool = False) -> tuple[Setting, list[str]]:
    """With the matrix from Combine come its inputs' own weights and df, where the statistic takes them."""
    setting, notes = design.on(matrix.resolve()), matrix.notes()
    own = matrix.origin.problem.evidence if isinstance(matrix.origin, Findings) else None
    preset = None if compares_df or design.rule else PRESETS[choices.STATISTIC.get()]
    if own and own.weights is not None and (preset is None or preset.weighted):
        setting.weights, design = own.weights, replace(design, weight_power=0.0)
        notes.append("The weights are your inputs' own.")
    if preset and preset.df is None and own and own.df is not None:
        setting.df, design = own.df, replace(design, df=2)
        notes.append("The degrees of freedom are your inputs' own.")
    return setting, [*notes, *design_notes(design)]


def key_of(matrix: Matrix, design: Design, setting: Setting) -> Hashable:
    """For remembering a study. The design alone misses the weights and df that come from Combine."""
    columns = setting.df, setting.weights
    return matrix, design, *(value.tobytes() if isinstance(value, np.ndarray) else value for value in columns)


def design_notes(design: Design) -> list[str]:
    """Whatever is not Fisher's statistic, as its controls are in a drawer."""
    notes = []
    if design.rule is None and design.df != 2:
        df = "i" if design.df == "rising" else f"{design.df:g}"
        notes.append(f"The statistic is {PRESETS[choices.STATISTIC.get()].label}, with df = {df}.")
    if design.weight_power:
        notes.append(f"The weights are unequal: input i has i to the power {design.weight_power:g}.")
    return notes


def describe(matrix: Matrix, setting: Setting) -> str:
    """'10 two-sided inputs with Equal(0.5)'."""
    inputs = counted(len(setting.corr), f"{sidedness(setting.sides)} input")
    return f"{inputs} with {matrix.describe()}"


def statistic_options(setting: Setting) -> dict[str, Any]:
    """As keywords of the public functions."""
    return {"df": setting.df, "weights": setting.weights, "sides": setting.sides}


def sampling_options(sampling: Sampling) -> dict[str, Any]:
    return {"rng": sampling.seed, "target_error": sampling.target_error}
