"""The choices of the Error rates page."""

import math
from dataclasses import replace
from typing import Any

import streamlit as st

from gfisher_core.display import format_level, sidedness
from gfisher_core.errors import InputError
from gfisher_core.inputs import FAMILIES, Evidence
from gfisher_core.null import PAPER_METHODS
from gfisher_core.report import GENE_LEVEL
from gfisher_core.simulation import PAPER_LEVELS, PAPER_STRENGTHS, Cohorts, Design, Mistake
from pages.parts import builder, choices, explore
from pages.parts.builder import Recipe
from pages.parts.choice import Choice

_SCOPES = {"one": "One matrix", "structures": "13 structures", "grid": "Whole grid"}
STUDY = Choice(
    "study",
    "one",
    "Study",
    "",
    {**_SCOPES, "t": "Multivariate t", "regression": "Regression", "wrong": "Wrong matrix"},
    navigates=True,
)
AXIS = Choice(
    "axis",
    "alpha",
    "Plot against",
    "The horizontal axis can be the significance level, the strength of the correlation, or the number of "
    "inputs.",
    {"alpha": "Level α", "strength": "Correlation", "inputs": "Inputs"},
    navigates=True,
)
SCOPE = Choice("scope", "one", "Matrices to study", "The paper's own figure is over the whole grid.", _SCOPES)
NU = Choice(
    "nu",
    10,
    "Degrees of freedom ν (fewer give heavier tails)",
    "The z-scores are multivariate t, yet their p-values are computed as if they were normal. As in the "
    "paper, methods that fit moments get them from simulations of the t; the others are left as they are.",
    bounds=(3, 100),
)
T_METHODS = Choice(
    "t_methods", ("precise", "moment-ratio", "brown"), "Methods", choices.METHOD_HELP, choices.METHOD_LABELS
)
MORE_LEVELS = Choice(
    "levels",
    "",
    "Your own levels α",
    "They are added to the usual levels, and the finding is about the first. Write them as 0.005, 1e-12.",
)
LEVEL = Choice("alpha", "2.5e-6", "Significance level α", "2.5e-6 is the usual threshold for 20,000 genes.")
SIZE = Choice("size", 10, "Inputs", "The paper has 10, 20 and 50.", bounds=(4, 200))
STRENGTH = Choice(
    "strength",
    "medium",
    "Strength",
    "The paper's three strengths are ρ = 0.1, 0.5 and 0.9 for Equal, and κ = 3, 1 and 0.2 for Poly.",
    {"weak": "Weak", "medium": "Medium", "strong": "Strong", "own": "Your own"},
)
OWN_RHO = Choice("own_rho", 0.7, "ρ for Equal and Inv-Equal", "", bounds=(0.0, 0.99))
OWN_KAPPA = Choice(
    "own_kappa", 0.5, "κ for Poly and Inv-Poly", "A larger κ means weaker correlation.", bounds=(0.05, 4.0)
)
SIZES = Choice(
    "sizes", (10, 20, 50), "Inputs", "Each size adds 37 matrices.", {n: str(n) for n in (6, 10, 20, 50, 100)}
)
CROSS_CHECK = Choice(
    "simulate",
    False,
    "Cross-check by plain simulation",
    "This simulates ordinary studies with no effect, and counts the significant ones. It is an independent "
    "check, but cannot reach a small α.",
)
DRAWS = Choice(
    "draws",
    1_000_000,
    "Simulated studies",
    "A level needs 10 false positives to be measured. The paper used 10 to 20 million.",
    {
        10**5: "100,000",
        10**6: "1 million",
        10**7: "10 million",
        2 * 10**7: "20 million",
        10**8: "100 million",
    },
)
TRAIT = Choice(
    "trait",
    "linear",
    "Regression",
    "Linear regression is for a quantitative trait, and logistic for a binary one.",
    {"linear": "Linear", "logistic": "Logistic"},
)
PEOPLE = Choice(
    "people",
    Cohorts.people,
    "People",
    "This is the sample size of each simulated study.",
    bounds=(100, 20_000),
)
VARIANTS = Choice(
    "variants",
    Cohorts.variants,
    "Variants",
    "Each test combines the p-values of this many variants.",
    bounds=(2, 200),
)
LINKAGE = Choice(
    "linkage",
    Cohorts.linkage,
    "Correlation of neighbouring variants",
    "Geneticists call this linkage disequilibrium, or LD.",
    bounds=(0.0, 0.99),
)
FREQUENCY = Choice(
    "frequency",
    Cohorts.least_frequency,
    "Lowest allele frequency",
    "The z-scores of rare variants are further from normal.",
    bounds=(0.005, 0.5),
)


MISTAKE = Choice(
    "mistake",
    "matrix",
    "The test's mistake",
    "The matrix above is the truth.\n"
    "- **Other matrix**: the test assumes one that you build.\n"
    "- **Estimate**: it estimates the matrix from a panel of other people.\n"
    "- **Same sample**: it estimates the matrix from the people who also gave the p-values.\n"
    "- **Sidedness**: it takes two-sided p-values as one-sided, or the reverse.",
    {"matrix": "Other matrix", "estimate": "Estimate", "same": "Same sample", "sides": "Sidedness"},
)
ASSUMED_FAMILY = Choice(
    "assumed_family",
    "equal",
    "Assumed pattern",
    "",
    {name: family.label for name, family in FAMILIES.items()},
)
ASSUMED_RHO = replace(builder.RHO, name="assumed_rho", default=0.4, label="Assumed correlation ρ")
ASSUMED_KAPPA = replace(builder.KAPPA, name="assumed_kappa", label="Assumed decay κ")
PANEL_SIZE = Choice(
    "estimated_from", 100, "People in the panel", "Their data are simulated as normal.", bounds=(5, 100_000)
)


SAMPLE = Choice(
    "same_people",
    20,
    "People in the study",
    "Each outcome is tested against one predictor.",
    bounds=(5, 10_000),
)


def mistake_controls(n: int, sides: int) -> tuple[Mistake, dict[str, Any], str]:
    """Draw the test's mistake.

    Return it, its keywords for `error_ratios`, and what the test does, in words.
    """
    kind = MISTAKE.segments(wrap=True)
    if kind == "sides":
        return Mistake(sides=3 - sides), {"assumed_sides": 3 - sides}, f"takes them as {sidedness(3 - sides)}"
    if kind == "estimate":
        size = PANEL_SIZE.number(50)
        return Mistake(sample_size=size), {"sample_size": size}, f"estimates the matrix from {size:,} people"
    if kind == "same":
        size = SAMPLE.number(5)
        keywords = {"sample_size": size, "same_sample": True}
        return (
            Mistake(sample_size=size, same_sample=True),
            keywords,
            f"takes the matrix from the same {size:,} people",
        )
    parameter = FAMILIES[family := ASSUMED_FAMILY.select()].parameter
    value = ASSUMED_RHO.slider(0.01) if parameter == "ρ" else ASSUMED_KAPPA.slider(0.05) if parameter else 0.0
    recipe = Recipe(family, n, value)
    return Mistake(recipe.build()), {"assumed_corr": recipe.code()}, f"assumes {recipe.describe()}"


def comparison_controls(
    drawer: Any, nu: float, own: Evidence | None = None, *, omnibus: bool = True
) -> tuple[Design, tuple[str, ...]]:
    """Draw the controls of the test. Returns it, and the methods to judge."""
    usual = replace(choices.COMPARED, default=("precise", *PAPER_METHODS))
    controls = replace(
        explore.EXPLORING,
        rule=choices.RULE if omnibus else None,
        studies_errors=True,
        compared=usual if nu == math.inf else T_METHODS,
    )
    design, methods = explore.design_controls(controls, drawer, own)
    if not methods:
        raise InputError("No method is chosen. Pick one under 'Statistic, methods and more'.")
    return replace(design, nu=nu), methods


def reported_level() -> float:
    """Return the level that the finding is about: the visitor's first one, or the usual one for genes."""
    return next(iter(MORE_LEVELS.numbers(MORE_LEVELS.get())), GENE_LEVEL)


def level_controls(usual: tuple[float, ...] = PAPER_LEVELS) -> tuple[float, ...]:
    """Draw the box for further levels, and return all the levels from the largest down."""
    typed = MORE_LEVELS.numbers(
        MORE_LEVELS.text(placeholder=f"{usual[0]} to {format_level(usual[-1])} are shown")
    )
    if len(typed) > 12:
        raise InputError(f"{len(typed)} levels were typed. Give at most 12.")
    return tuple(sorted({*usual, *typed}, reverse=True))


def strength_controls() -> tuple[float, float]:
    """Draw the strength of the paper's structures, and return it as ρ and κ."""
    strength = STRENGTH.segments()
    if strength == "own":
        return OWN_RHO.slider(0.01), OWN_KAPPA.slider(0.05)
    return PAPER_STRENGTHS[list(STRENGTH.options or ()).index(strength)]


def cohort_controls(drawer: Any) -> Cohorts:
    trait = TRAIT.segments()
    left, right = st.columns(2)
    with left:
        people = PEOPLE.number(100)
    with right:
        variants = VARIANTS.number(1)
    with drawer:
        return Cohorts(trait, people, variants, LINKAGE.slider(0.01), FREQUENCY.slider(0.005, format="%.3f"))
