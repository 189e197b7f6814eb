"""Error ratios in words and in tables."""

import math

import pandas as pd

from gfisher_core.display import format_level, format_ratio
from gfisher_core.notes import Note
from gfisher_core.null.methods import METHODS
from gfisher_core.simulation.scenario import Design
from pages.parts.error_rates.study_controls import MORE_LEVELS

GENE_LEVEL = 2.5e-6
READING = (
    "At 1 a method keeps its promise; above 1 it makes too many false discoveries. Bars are 95% intervals."
)


def at_level(table: pd.DataFrame) -> str:
    """Each method's ratio at the visitor's first level, or at the smallest above it that all resolve."""
    preferred = next(iter(MORE_LEVELS.numbers(MORE_LEVELS.get())), GENE_LEVEL)
    solved = table[~table["status"].isin(["no solution", "not applicable"])]
    resolved = solved["ratio"].notna().groupby(solved["alpha"]).all()
    levels = [alpha for alpha in resolved.index[resolved] if alpha >= preferred]
    if not levels:
        return "no level has a ratio yet."
    rows = solved[solved["alpha"] == min(levels)]
    ratios = {row.method: f"**{format_ratio(row.ratio)}**" for row in rows.itertuples()}
    return _sentence(min(levels), ratios)


def ranges(table: pd.DataFrame, alpha: float) -> str:
    ratios = table[(table["alpha"] == alpha) & table["ratio"].notna()].groupby("method", sort=False)["ratio"]
    if not len(ratios):
        return "no method has a solution."
    spans = {name: f"**{format_ratio(own.min())} to {format_ratio(own.max())}**" for name, own in ratios}
    return _sentence(alpha, spans)


def notes(table: pd.DataFrame, design: Design) -> list[Note]:
    found = list(table.attrs["notes"])
    if design.nu <= 8:
        text = "With ν of 8 or less the statistic has no finite kurtosis, so fits to it swing with the seed."
        found.append(Note("noisy-moments", text))
    elif fitted := [METHODS[name].label for name in table["method"].unique() if _is_refitted(name, design)]:
        text = f"{', '.join(fitted)}: fitted to simulated moments, so another seed gives other ratios."
        found.append(Note("noisy-moments", text))
    return found


def wide(table: pd.DataFrame, by: str = "alpha") -> pd.DataFrame:
    """One column for each method."""

    def cell(ratio: float, status: str) -> str:
        return status if math.isnan(ratio) else f"{format_ratio(ratio)} {status}".strip()

    cells = table.assign(cell=[cell(*pair) for pair in zip(table["ratio"], table["status"], strict=True)])
    shown = cells.pivot(index=by, columns="method", values="cell").loc[
        table[by].unique(), table["method"].unique()
    ]
    shown.columns = [METHODS[name].label for name in shown.columns]
    first = shown.index.map(format_level) if by == "alpha" else shown.index
    return shown.set_axis(first.rename("α" if by == "alpha" else by.capitalize())).reset_index()


def _is_refitted(name: str, design: Design) -> bool:
    return METHODS[name].fit is not None and (METHODS[name].samples or design.nu < math.inf)


def _sentence(alpha: float, ratios: dict[str, str]) -> str:
    listed = ", ".join(f"{METHODS[name].label}\u00a0{text}" for name, text in ratios.items())
    return (
        f"at α = {format_level(alpha)}, false positives come at this many times the promised rate: {listed}."
    )
