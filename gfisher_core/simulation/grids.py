"""Error ratios over many matrices: the structures of Zhang and Wu, or one family along a range."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import pandas as pd

from gfisher_core.inputs.structures import FAMILIES, LAYOUTS, structure
from gfisher_core.notes import Note
from gfisher_core.null.methods import METHODS
from gfisher_core.simulation.experiment import Experiment
from gfisher_core.simulation.ratios import weighted_ratios, with_notes
from gfisher_core.simulation.scenario import Design, check_levels

PAPER_SIZES = (10, 20, 50)
# (ρ, κ) from weak to strong.
PAPER_STRENGTHS = ((0.1, 3.0), (0.5, 1.0), (0.9, 0.2))
_OF_ONE_MATRIX = ("no-solution", "surrogate-repaired")


class Cell(NamedTuple):
    family: str
    n: int
    value: float = 0.0
    layout: str = "III"

    @property
    def label(self) -> str:
        return "Independent" if self.family == "identity" else f"{FAMILIES[self.family].label} {self.layout}"


def thirteen_structures(n: int, rho: float, kappa: float) -> list[Cell]:
    """List the paper's 13 structures: independence, and four families in three layouts."""
    values = {"equal": rho, "poly": kappa, "inv-equal": rho, "inv-poly": kappa}
    return [
        Cell("identity", n),
        *(Cell(family, n, values[family], layout) for family in values for layout in LAYOUTS),
    ]


def structure_grid(
    sizes: Sequence[int] = PAPER_SIZES, strengths: Sequence[tuple[float, float]] = PAPER_STRENGTHS
) -> list[Cell]:
    """List the structures at each size and strength. Independence stands once for each size."""
    cells = (cell for n in sizes for pair in strengths for cell in thirteen_structures(n, *pair))
    return list(dict.fromkeys(cells))


def structure_study(
    cells: Sequence[Cell], design: Design, methods: Sequence[str], alphas: Sequence[float]
) -> Experiment:
    check_levels(alphas)
    return Experiment(partial(_cell_ratios, design, methods, alphas), list(enumerate(cells)), _stacked)


def sweep_study(cases: Sequence[tuple[str, Cell, Design, Sequence[str]]], alpha: float) -> Experiment:
    """Plan the error ratios at one level along a range of matrices.

    Each case is a name for its curve, a matrix, a design and its methods. All share their design's seed, so
    that the curves are smooth.
    """
    check_levels([alpha])
    experiment = Experiment(partial(_case_ratios, alpha), cases, _stacked)
    experiment.most_in_process = 24
    return experiment


def _case_ratios(alpha: float, case: tuple[str, Cell, Design, Sequence[str]]) -> pd.DataFrame:
    name, cell, design, methods = case
    corr = structure(cell.family, cell.n, cell.value, layout=cell.layout)
    return weighted_ratios(design.on(corr), methods, [alpha]).assign(pin=name, n=cell.n, value=cell.value)


def _cell_ratios(
    design: Design, methods: Sequence[str], alphas: Sequence[float], task: tuple[int, Cell]
) -> pd.DataFrame:
    number, cell = task
    corr = structure(cell.family, cell.n, cell.value, layout=cell.layout)
    table = weighted_ratios(design.on(corr, 1000 * design.options.seed + 2 * number), methods, alphas)
    about = {"structure": cell.label, "n": cell.n, "value": cell.value}
    return table.assign(**about)[[*about, *table.columns]]


def _stacked(tables: list[pd.DataFrame]) -> pd.DataFrame:
    notes = [note for each in tables for note in each.attrs["notes"] if note.code not in _OF_ONE_MATRIX]
    table = pd.concat(tables, ignore_index=True)
    for name, gaps in (table["status"] == "no solution").groupby(table["method"], sort=False).mean().items():
        if gaps:
            text = (
                f"{METHODS[name].label} has no solution in {gaps:.0%} of the settings, which are left as "
                "gaps."
            )
            notes.append(Note("no-solution", text))
    return with_notes(table, notes)
