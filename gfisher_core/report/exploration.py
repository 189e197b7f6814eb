"""The reports of the studies that explore a scenario: its matrix, its survival curves and its power."""

from collections.abc import Iterable, Mapping

import pandas as pd

from gfisher_core.display import against_truth, format_estimate, format_level, power_of_ten
from gfisher_core.errors import counted
from gfisher_core.inputs.correlation import Correlation
from gfisher_core.notes import Note
from gfisher_core.null.methods import METHODS
from gfisher_core.report.error_rates import is_refitted
from gfisher_core.report.report import Report, Table, Verdict
from gfisher_core.simulation.matrix_profile import Profile

EFFECT_KINDS = {False: "stay in their own inputs", True: "spread through the correlation"}
"""What the effects do, by the value of `through_correlation`."""


def matrix_report(corr: Correlation, found: Profile, df: float, notes: Iterable[Note] = ()) -> Report:
    """Report what a matrix holds, and what it does to the variance of the statistic."""
    text = (
        f"With {counted(len(corr), 'input')}, one shared component accounts for "
        f"**{found.eigenvalues[0] / len(corr):.0%}** of the variation. The correlation makes the variance "
        f"of the statistic (df = {df:g}) **{found.inflation:.3g} times** that of independent inputs."
    )
    if found.rank < len(corr):
        text += (
            f" Some inputs are combinations of others (its rank is {found.rank:,}), which the test allows "
            "for."
        )
    return Report("The matrix", Verdict(text), [*notes, *corr.notes], scenario=counted(len(corr), "input"))


def survival_report(curves: pd.DataFrame, setting: str, decades: int, notes: Iterable[Note] = ()) -> Report:
    """Report how far each method is from the true tail where that has fallen to 10^−decades.

    `setting` describes the inputs, as in "10 two-sided inputs with Equal(0.5)".
    """
    ends = curves.groupby("method", sort=False).last()
    truth, rows = ends.loc["precise"], []
    for name, end in ends.iterrows():
        judged = (
            "reference" if name == "precise" else against_truth(end.log10_p, truth.log10_p, truth.rel_error)
        )
        if is_refitted(name):
            judged += ", with this seed"
        rows.append((METHODS[name].label, format_estimate(end.log10_p, end.rel_error), judged))
    text = f"For {setting}, a statistic of {truth.t:,.4g} has a true p-value of **{power_of_ten(-decades)}**."
    # A miss that another seed would change is no finding.
    steady = ends.loc[[name for name in ends.index if name != "precise" and not is_refitted(name)]]
    if len(steady):
        worst = (steady["log10_p"] - truth.log10_p).abs().idxmax()
        judged = against_truth(steady.loc[worst, "log10_p"], truth.log10_p, truth.rel_error)
        found = (
            f"{METHODS[worst].label}'s p-value "
            f"{'agrees with the true tail' if judged == 'agrees' else f'is {judged}'}"
        )
        text += " The table has the other methods." if len(ends) > 2 else ""
    else:
        found = f"The true p-value falls to {power_of_ten(-decades)} at t = {truth.t:,.4g}"
        text = f"The chart is for {setting}. " + (
            "The other methods' curves change with the seed."
            if len(ends) > 1
            else "No other method is chosen: pick some under 'Statistic, methods and more'."
        )
    band = "has a 95% band, mostly thinner than its line" if truth.rel_error else "is exact here"
    table = Table(
        "",
        pd.DataFrame(rows, columns=["Method", f"p-value at t = {truth.t:,.4g}", "Against the truth"]),
        caption=f"A curve below the true one gives p-values that are too small. The true curve {band}.",
    )
    all_notes = [*notes, *curves.attrs["notes"]]
    return Report(
        "Survival curves", Verdict(text, found), all_notes, tables={"ends": lambda: table}, scenario=setting
    )


def power_report(
    tables: Mapping[bool, pd.DataFrame], setting: str, alpha: float, notes: Iterable[Note] = ()
) -> Report:
    """Report which test has the most power against one signal.

    `tables` has the tests' powers for each value of `through_correlation`, with the one to lead with first.
    """
    (kind, here), (other_kind, other) = (
        (spreads, table.sort_values("power", ascending=False)) for spreads, table in tables.items()
    )
    effect, count = here["effect"].iloc[0], here["count"].iloc[0]
    scenario = f"an effect of {effect:g} in {count} of {setting}, at α = {format_level(alpha)}"
    text = f"That is the chance of finding {scenario}, if the effects **{EFFECT_KINDS[kind]}**."
    if here.iloc[0].test != other.iloc[0].test:
        text += f" Another test leads if they {EFFECT_KINDS[other_kind]}."
    both = pd.concat([here.assign(through_correlation=kind), other.assign(through_correlation=other_kind)])
    cells = both.assign(
        cell=[f"{row.power:.1%} ({row.low:.1%} to {row.high:.1%})" for row in both.itertuples()]
    )
    shown = cells.pivot(index="test", columns="through_correlation", values="cell").loc[here["test"]]
    shown = shown.rename(columns={spreads: f"Power if they {what}" for spreads, what in EFFECT_KINDS.items()})
    # What the omnibus tried is a caption to the table, and no remark on the answer.
    caption = " ".join(note for note in here.attrs["notes"] if note.code == "candidates")
    remarks = [note for note in here.attrs["notes"] if note.code != "candidates"]
    table = Table("", shown.reset_index(names="Test"), both, caption)
    return Report(
        "Power",
        Verdict(text, *_best_test(here)),
        [*notes, *remarks],
        tables={"power": lambda: table},
        scenario=scenario,
    )


def _best_test(table: pd.DataFrame) -> tuple[str, str]:
    """Return a headline and its qualifier for a sorted table.

    Tests whose intervals overlap are not ranked.
    """
    best, worst = table.iloc[0], table.iloc[-1]
    if best.low <= worst.high:
        return f"{'Every test has about' if len(table) > 1 else 'The test has'} {best.power:.0%} power", ""
    peers = (table["high"] >= best.low).sum() - 1
    return (
        f"{best.test} has the most power: {best.power:.0%}",
        f"about the same as {counted(peers, 'other test')}" if peers else "",
    )
