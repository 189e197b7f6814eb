"""Error rates along a range of matrices: against the strength of the correlation, or the number of inputs."""

import textwrap

import numpy as np
import pandas as pd

from gfisher_core.inputs import FAMILIES
from gfisher_core.report import Code, call, script
from gfisher_core.simulation import Cell, Design, Experiment, sweep_study
from pages.parts.builder import Recipe
from pages.parts.pins import Setup

COLUMNS = {"strength": "value", "inputs": "n"}
"""The column of the table that each axis runs along."""
_RHOS = np.linspace(0, 0.95, 20).round(2).tolist()
_KAPPAS = np.geomspace(0.05, 4, 20).round(3).tolist()
_SIZES = (2, 4, 6, 8, 10, 14, 20, 26, 34, 42, 50, 64, 80, 100)


def recipe_of(setup: Setup) -> Recipe | None:
    """Return a setup's pattern if it has a size and a strength that can be varied."""
    origin = setup.matrix.origin
    return origin if isinstance(origin, Recipe) and origin.family not in ("blocks", "identity") else None


def axis_title(setup: Setup, axis: str) -> str:
    """Name what the chart runs along."""
    if axis == "inputs":
        return "Number of inputs"
    recipe = recipe_of(setup)
    return (
        "Correlation ρ"
        if recipe and FAMILIES[recipe.family].parameter == "ρ"
        else "Decay κ (larger is weaker)"
    )


def describe(setup: Setup, axis: str) -> str:
    """Describe the range for a sentence."""
    cells, facts = _cells(setup, axis), setup.facts()
    family = FAMILIES[cells[0].family]
    if axis == "inputs":
        return f"From {cells[0].n} to {cells[-1].n} {facts['sides']} inputs with {facts['matrix']}"
    return (
        f"For {cells[0].n} {facts['sides']} inputs with the {family.label} pattern and "
        f"{family.parameter} from "
        f"{cells[0].value:g} to {cells[-1].value:g}"
    )


def sweepable(setups: dict[str, Setup], axis: str) -> dict[str, Setup]:
    """Keep the setups that have the same axis as the current one, which is the first."""
    title = axis_title(next(iter(setups.values())), axis)
    return {
        name: each for name, each in setups.items() if recipe_of(each) and axis_title(each, axis) == title
    }


def experiment(setups: dict[str, Setup], axis: str, alpha: float) -> Experiment:
    """Plan the sweep of each setup."""
    cases = [
        (name, cell, each.design, each.methods)
        for name, each in setups.items()
        for cell in _cells(each, axis)
    ]
    return sweep_study(cases, alpha)


def current(table: pd.DataFrame) -> pd.DataFrame:
    """Keep the rows of the current setup, which is computed first."""
    return table[table["pin"] == table["pin"].iloc[0]].drop(columns="pin")


def code(setup: Setup, axis: str, alpha: float) -> str:
    """Write the Python that gives the current setup's sweep."""
    cells, design = _cells(setup, axis), setup.design
    first, name = cells[0], COLUMNS[axis]
    size, value = (Code("n"), first.value) if axis == "inputs" else (first.n, Code("value"))
    keywords = Design(design.options, nu=design.nu).keywords()
    rising = f"for i in range(1, {size} + 1)]"
    if design.rising_df:
        keywords["df"] = Code(f"[i {rising}")
    if design.weight_power:
        keywords["weights"] = Code(f"[i**{design.weight_power:g} {rising}")
    body = (
        f"corr = {call('gf.structure', first.family, size, value, layout=first.layout)}\n"
        "table = "
        f"{call('gf.error_ratios', Code('corr'), alphas=[alpha], methods=setup.methods, **keywords)}\n"
        f"print({name}, table)"
    )
    return script(f"for {name} in {[getattr(cell, name) for cell in cells]}:", textwrap.indent(body, "    "))


def _cells(setup: Setup, axis: str) -> list[Cell]:
    recipe = recipe_of(setup)
    assert recipe is not None
    if axis == "inputs":
        # Many inputs cannot all be negatively correlated.
        sizes = [
            n for n in _SIZES if recipe.value >= 0 or recipe.family == "ar1" or recipe.value * (n - 1) > -1
        ]
        return [Cell(recipe.family, n, recipe.value, recipe.layout) for n in sizes or [recipe.n]]
    values = _RHOS if FAMILIES[recipe.family].parameter == "ρ" else _KAPPAS
    return [Cell(recipe.family, recipe.n, value, recipe.layout) for value in values]
