"""What a scan of genes and the rows of a table share: one table of tests, corrected for their number."""

import math
from abc import abstractmethod
from collections.abc import Iterable

import numpy as np
import pandas as pd

from gfisher_core.arrays import Array
from gfisher_core.display import p_text
from gfisher_core.errors import counted
from gfisher_core.inference.options import RULES, Options
from gfisher_core.io.export import p_texts
from gfisher_core.notes import Note, warning
from gfisher_core.null.methods import lookup
from gfisher_core.parallel import Job, R
from gfisher_core.scans.multiple_testing import PERCENTILES, bonferroni, false_discovery, inflation

ALPHA = 0.05
INTERVAL = ["log10_p_low", "log10_p_high"]
EXACT_MATRIX = Note("matrix-exact", "The matrix was taken as exact, as its sample size is not known.")


class ManyTests(Job[R]):
    """A job that gives a table with a p-value for each gene, pathway or row."""

    options: Options
    noun: str
    """What each test is of, such as "gene"."""
    item_noun: str
    """What each test combines, such as "variant"."""
    label: str
    """The column of `table` that names each test."""
    compared: list[str]
    """The methods that have a column of their own."""

    @property
    @abstractmethod
    def tests(self) -> int:
        """The number of tests to correct for: those with a p-value, and those still to come."""

    @property
    @abstractmethod
    def table(self) -> pd.DataFrame:
        """The results so far, with a row for each test."""

    @property
    @abstractmethod
    def notes(self) -> tuple[Note, ...]:
        """What was dropped, repaired or assumed."""

    def __repr__(self) -> str:
        return "\n".join([self.summary, *(f"note: {note}" for note in self.notes)])

    @property
    def summary(self) -> str:
        """A sentence on how many tests pass Bonferroni's correction, and which has the smallest p-value."""
        table, noun = self.table, self.noun
        if not (tested := table["log10_p"].count()):
            return f"No {noun} has a p-value."
        best = table.loc[table["log10_p"].idxmin()]
        return (
            f"{(table['bonferroni'] < ALPHA).sum():,} of {counted(tested, noun)} pass Bonferroni's "
            f"correction at {ALPHA}. The smallest p-value is {p_text(best['log10_p'], 3)}, for "
            f"{best[self.label]} ({best['method']})."
        )

    @property
    def log10_threshold(self) -> float:
        """The log10 of the p-value below which a test passes Bonferroni's correction."""
        return math.log10(ALPHA / max(self.tests, 1))

    def _logs(self, log10_p: Array) -> dict[str, Array]:
        """Return log10 of the columns `p`, `bonferroni` and `fdr`."""
        tests = self.tests
        return {
            "p": log10_p,
            "bonferroni": bonferroni(log10_p, tests),
            "fdr": false_discovery(log10_p, tests),
        }

    def for_export(self) -> pd.DataFrame:
        """Return the table with its p-values as text, which does not underflow."""
        table = self.table
        texts = {name: p_texts(logs) for name, logs in self._logs(table["log10_p"].to_numpy()).items()}
        return table.assign(**texts)

    def by_method(self) -> dict[str, np.ndarray]:
        """Return each test's log10 p as reported, under "scan", and by each of the compared methods."""
        table = self.table.dropna(subset="log10_p")
        columns = {"scan": "log10_p"} | {method: f"log10_p_{method}" for method in self.compared}
        return {name: table[column].to_numpy() for name, column in columns.items()}

    def inflation(self, percentiles: Iterable[float] | None = None) -> pd.DataFrame:
        """Return the inflation factor λ(p) by each method.

        It is near 1 where the p-values follow the null.
        """
        levels = PERCENTILES if percentiles is None else np.array(list(percentiles))
        factors = {
            name: inflation(logs, levels)
            for name, logs in self.by_method().items()
            if np.isfinite(logs).any()
        }
        return pd.DataFrame(factors, index=pd.Index(levels, name="p"))

    def _unfinished(self) -> list[Note]:
        text = (
            f"only {self.done:,} of {counted(self.total, self.noun)} have been tested. "
            "The corrections allow for all of them."
        )
        return [warning("unfinished", text)] if self.done < self.total else []


def method_notes(options: Options, *, signed: bool) -> list[Note]:
    """Return notes that say how the p-values were found."""
    notes = []
    if options.rule is not None:
        text = (
            f"Each p-value is the omnibus's ({RULES[options.rule]}), and each statistic its best candidate's."
        )
        notes.append(Note("omnibus", text))
    if options.method == "independent":
        return notes
    if options.tested_statistic.always_exact:
        text = (
            f"The {options.tested_statistic.label} statistic has an exact distribution, so every "
            "p-value is exact."
        )
    elif options.method is None and not signed:
        return notes
    else:
        method = options.method or "precise"
        text = f"Every p-value is by the {method} method. {lookup(method).summary}"
    return [*notes, Note("method", text)]
