"""Error ratios over the correlation structures of Zhang & Wu."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gfisher_core.methods.null import Sampling
from gfisher_core.model.structures import FAMILIES, LAYOUTS, structure
from gfisher_core.studies.ratios import weighted_ratios
from gfisher_core.studies.setting import Setting, check_levels
from gfisher_core.studies.study import Study

PAPER_SIZES = (10, 20, 50)
# (ρ, κ) from weak to strong.
PAPER_STRENGTHS = ((0.1, 3.0), (0.5, 1.0), (0.9, 0.2))


class Cell(NamedTuple):
    family: str
    n: int
    value: float = 0.0
    layout: str = "III"

    @property
    def label(self) -> str:
        return "Independent" if self.family == "identity" else f"{FAMILIES[self.family].label} {self.layout}"


@dataclass(frozen=True)
class Design:
    """A statistic that can be laid on any number of inputs. With df "rising", input i has i of them."""

    df: Any = 2
    weight_power: float = 0.0
    """Input i has a weight in proportion to this power of i."""
    sides: int = 2
    rule: str | None = None
    nu: float = math.inf

    def on(self, corr: Any) -> Setting:
        rising = np.arange(1.0, len(corr) + 1)
        df = rising if isinstance(self.df, str) and self.df == "rising" else self.df
        weights = rising**self.weight_power if self.weight_power else None
        return Setting(corr, df, weights, self.sides, self.rule, self.nu)


def thirteen_structures(n: int, rho: float, kappa: float) -> list[Cell]:
    """Independence, and four families in three layouts."""
    values = {"equal": rho, "poly": kappa, "inv-equal": rho, "inv-poly": kappa}
    return [
        Cell("identity", n),
        *(Cell(family, n, values[family], layout) for family in values for layout in LAYOUTS),
    ]


def structure_grid(
    sizes: Sequence[int] = PAPER_SIZES, strengths: Sequence[tuple[float, float]] = PAPER_STRENGTHS
) -> list[Cell]:
    """Independence stands once for each size."""
    cells = (cell for n in sizes for pair in strengths for cell in thirteen_structures(n, *pair))
    return list(dict.fromkeys(cells))


def structure_study(
    cells: Sequence[Cell], design: Design, methods: Sequence[str], alphas: Sequence[float], sampling: Sampling
) -> Study:
    check_levels(alphas)
    work = partial(_cell_ratios, design, methods, alphas, sampling)
    return Study(work, list(enumerate(cells)), partial(pd.concat, ignore_index=True))


def _cell_ratios(
    design: Design,
    methods: Sequence[str],
    alphas: Sequence[float],
    sampling: Sampling,
    task: tuple[int, Cell],
) -> pd.DataFrame:
    number, cell = task
    setting = design.on(structure(cell.family, cell.n, cell.value, layout=cell.layout))
    table = weighted_ratios(
        setting, methods, alphas, sampling._replace(seed=1000 * sampling.seed + 2 * number)
    ).table
    about = {"structure": cell.label, "n": cell.n, "value": cell.value}
    return table.assign(**about)[[*about, *table.columns]]
