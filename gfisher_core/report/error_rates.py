"""The report of a study of error rates."""

import math
from collections.abc import Iterable

import numpy as np
import pandas as pd

from gfisher_core.display import format_level, format_ratio
from gfisher_core.errors import listing
from gfisher_core.notes import Note, warning
from gfisher_core.null.methods import METHODS
from gfisher_core.report.report import Report, Table, Verdict
from gfisher_core.simulation.scenario import Design

GENE_LEVEL = 2.5e-6
_KEPT = 1.25
"""A method whose ratio is within this factor of 1 is said to keep its promise."""
_HEADINGS = {"alpha": "α", "structure": "Structure", "n": "Inputs", "value": "ρ or κ"}
HOW_TO_READ_RATIOS = (
    "A test at level α promises that share of false positives, and at a ratio of 1 it keeps that promise. "
    "Above 1 it makes too many false discoveries, and below 1 it misses real effects. Bars are 95% "
    "intervals."
)


def error_rate_report(
    table: pd.DataFrame,
    design: Design,
    setting: str,
    *,
    alpha: float = GENE_LEVEL,
    notes: Iterable[Note] = (),
    finished: bool = True,
    by: str | None = None,
    lead: str = "",
) -> Report:
    """Report the method that is furthest from its promise at the level `alpha`.

    `setting` opens the sentence, as in "For 10 inputs with Equal(0.5)". `by` names the column along which the
    table runs, if that is neither the level nor the structure. If the table has the method `lead`, the
    finding is about that one.
    """
    all_notes = [*notes, *table.attrs["notes"], *_noise_notes(table, design)]
    if design.nu < math.inf:
        setting += f" under the multivariate t (ν = {design.nu:g})"
        all_notes += _normality_notes(table, design.nu)
    by = by or ("structure" if "structure" in table else "alpha")
    verdict = _finding(table, design, setting, alpha, by, lead)
    if not finished:
        verdict = verdict._replace(explanation=f"So far: {verdict.explanation}")
    report = Report("Error rates", verdict, all_notes, scenario=setting.replace("**", ""))
    if not table.duplicated([by, "method"]).any():  # The whole grid is too long for a table of cells.
        report.tables["ratios"] = lambda: Table("", ratio_cells(table, by), table)
    return report


def _finding(
    table: pd.DataFrame, design: Design, setting: str, preferred: float, by: str, lead: str
) -> Verdict:
    """State the worst ratio at the preferred level, or at the next larger one that all methods resolve."""
    solved = table[~table["status"].isin(["no solution", "not applicable"])]
    judged = solved[solved["method"] == lead] if lead in set(solved["method"]) else solved
    resolved = judged["ratio"].notna().groupby(judged["alpha"]).all()
    levels = [alpha for alpha in resolved.index[resolved] if alpha >= preferred]
    if not levels:
        return Verdict(f"{setting}, no method has a ratio at α = {format_level(preferred)} yet.")
    rows = judged[judged["alpha"] == min(levels)]
    # A ratio that another seed would change is no finding, unless there is no other.
    steady = rows[[not is_refitted(name, design.nu) for name in rows["method"]]]
    rows = steady if len(steady) else rows
    worst, at = _worst(rows), f"{setting}, at α = {format_level(min(levels))}"
    if 1 / _KEPT <= worst["ratio"] <= _KEPT:
        names = listing([METHODS[name].label for name in rows["method"].unique()], 9)
        found, text = "False positives come at about the promised rate", f"{at}, that holds for {names}."
    else:
        if worst["ratio"] > 1:
            bound, meaning = "" if by == "alpha" else "up to ", "too small"
        else:
            bound = "only " if by == "alpha" else "as little as "
            meaning = "too large, so real effects are missed"
        ratio = format_ratio(worst["ratio"])
        found = f"{METHODS[worst['method']].label} gives {bound}{ratio} times the promised false positives"
        text = f"{at}, its p-values {'are' if by == 'alpha' else 'can be'} {meaning}."
    if is_refitted(worst["method"]):
        text += " Another seed would give another ratio."
    remedy = solved[(solved["method"] == "rotation") & (solved["alpha"] == min(levels))]["ratio"].dropna()
    if len(remedy):
        text += f" The same-sample test allows for this, and its ratio is **{format_ratio(remedy.iloc[0])}**."
    return Verdict(text, found)


def _worst(rows: pd.DataFrame) -> pd.Series:
    """Return the row that is furthest from its promise, on a log scale.

    Too many false positives are the graver fault, so they count double.
    """
    broken = rows[~rows["ratio"].between(1 / _KEPT, _KEPT)]
    rows = broken if len(broken) else rows
    logs = np.log(rows["ratio"].clip(lower=1e-300))
    return rows.loc[np.maximum(2 * logs, -logs).idxmax()]


def _normality_notes(table: pd.DataFrame, nu: float) -> list[Note]:
    """Warn that some of the methods on show know nothing of the z-scores' heavy tails."""
    names = [METHODS[name].label for name in table["method"].unique() if not is_refitted(name, nu)]
    text = (
        f"these z-scores have heavy tails, but the calculations by {listing(names)} assume normal ones. "
        "Their ratios here show the cost of that assumption, not an error in their arithmetic."
    )
    return [warning("assumes-normal", text)] if names else []


def _noise_notes(table: pd.DataFrame, design: Design) -> list[Note]:
    """Say which ratios depend on the seed, because they rest on simulated moments."""
    fitted = [METHODS[name].label for name in table["method"].unique() if is_refitted(name, design.nu)]
    if design.nu <= 8:
        text = "With ν of 8 or less the statistic has no finite kurtosis, so fits to it swing with the seed."
    elif fitted:
        text = f"The ratios of {', '.join(fitted)} rest on simulated moments, so they change with the seed."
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
    first = shown.index.map(format_level if by == "alpha" else str)
    return shown.set_axis(first.rename(_HEADINGS[by])).reset_index()


def is_refitted(name: str, nu: float = math.inf) -> bool:
    """Say whether a method is fitted to simulated moments, so that its figures depend on the seed."""
    return METHODS[name].fit is not None and (METHODS[name].samples or nu < math.inf)
