"""The report of a study of error rates."""

import math
from collections.abc import Iterable

import pandas as pd

from gfisher_core.display import format_level, format_ratio
from gfisher_core.notes import Note
from gfisher_core.null.methods import METHODS
from gfisher_core.report.report import Report, Table, Verdict
from gfisher_core.simulation.scenario import Design

GENE_LEVEL = 2.5e-6
HOW_TO_READ_RATIOS = (
    "At 1 a method keeps its promise; above 1 it makes too many false discoveries. Bars are 95% intervals."
)


def error_rate_report(
    table: pd.DataFrame,
    design: Design,
    setting: str,
    *,
    alpha: float = GENE_LEVEL,
    notes: Iterable[Note] = (),
    finished: bool = True,
) -> Report:
    """Report a table of error ratios at the level `alpha`.

    `setting` opens the sentence, as in "For 10 inputs with Equal(0.5)". A table of several matrices is
    reported by each method's lowest and highest ratio.
    """
    several_matrices = "structure" in table
    if design.nu < math.inf:
        setting += f" under the multivariate t (ν = {design.nu:g})"
    text = f"{setting}, {_ranges(table, alpha) if several_matrices else _at_level(table, alpha)}"
    all_notes = [*notes, *table.attrs["notes"], *_noise_notes(table, design)]
    report = Report("Error rates", Verdict(text if finished else f"So far: {text}"), all_notes)
    by = "structure" if several_matrices else "alpha"
    if not table.duplicated([by, "method"]).any():  # The whole grid is too long for a table of cells.
        report.tables["ratios"] = lambda: Table("", ratio_cells(table, by), table)
    return report


def _at_level(table: pd.DataFrame, preferred: float) -> str:
    """Give each method's ratio at the preferred level, or at the next larger one that all resolve."""
    solved = table[~table["status"].isin(["no solution", "not applicable"])]
    resolved = solved["ratio"].notna().groupby(solved["alpha"]).all()
    levels = [alpha for alpha in resolved.index[resolved] if alpha >= preferred]
    if not levels:
        return "no level has a ratio yet."
    rows = solved[solved["alpha"] == min(levels)]
    return _sentence(min(levels), {row.method: f"**{format_ratio(row.ratio)}**" for row in rows.itertuples()})


def _ranges(table: pd.DataFrame, alpha: float) -> str:
    """Give each method's lowest and highest ratio over the matrices."""
    ratios = table[(table["alpha"] == alpha) & table["ratio"].notna()].groupby("method", sort=False)["ratio"]
    if not len(ratios):
        return "no method has a solution."
    spans = {name: f"**{format_ratio(own.min())} to {format_ratio(own.max())}**" for name, own in ratios}
    return _sentence(alpha, spans)


def _noise_notes(table: pd.DataFrame, design: Design) -> list[Note]:
    """Say which ratios depend on the seed, because they rest on simulated moments."""
    fitted = [METHODS[name].label for name in table["method"].unique() if _is_refitted(name, design)]
    if design.nu <= 8:
        text = "With ν of 8 or less the statistic has no finite kurtosis, so fits to it swing with the seed."
    elif fitted:
        text = f"{', '.join(fitted)}: fitted to simulated moments, so another seed gives other ratios."
    else:
        return []
    return [Note("noisy-moments", text)]


def ratio_cells(table: pd.DataFrame, by: str = "alpha") -> pd.DataFrame:
    """Arrange the ratios as text, with a column for each method and a row for each value of `by`."""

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
    """Say whether a method is fitted to simulated moments in this design."""
    return METHODS[name].fit is not None and (METHODS[name].samples or design.nu < math.inf)


def _sentence(alpha: float, ratios: dict[str, str]) -> str:
    listed = ", ".join(f"{METHODS[name].label}\u00a0{text}" for name, text in ratios.items())
    return (
        f"at α = {format_level(alpha)}, false positives come at this many times the promised rate: {listed}."
    )
