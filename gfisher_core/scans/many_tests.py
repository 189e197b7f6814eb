"""What a scan of genes and the rows of a table share: one table of tests, corrected for their number."""

import math
from abc import ABC, abstractmethod
from collections.abc import Generator, Iterable

import numpy as np
import pandas as pd

from gfisher_core.arrays import Array
from gfisher_core.display import p_text
from gfisher_core.errors import counted
from gfisher_core.inference.options import RULES, Options
from gfisher_core.io.export import p_texts
from gfisher_core.notes import Note, warning
from gfisher_core.null.methods import lookup
from gfisher_core.scans.multiple_testing import PERCENTILES, bonferroni, false_discovery, inflation

ALPHA = 0.05
INTERVAL = ["log10_p_low", "log10_p_high"]
EXACT_MATRIX = Note("matrix-exact", "The matrix was taken as exact, as its sample size is not known.")


class ManyTests(ABC):
    """A job. If it is stopped it keeps what it has, and `run` takes it up again."""

    options: Options
    noun: str
    item_noun: str
    label: str
    """The column of `table` that names each test."""
    compared: list[str]
    """The methods that have a column of their own."""

    @property
    @abstractmethod
    def done(self) -> int: ...

    @property
    @abstractmethod
    def total(self) -> int: ...

    @property
    @abstractmethod
    def tests(self) -> int:
        """The number that the corrections allow for: those with a p-value, and those still to come."""

    @property
    @abstractmethod
    def table(self) -> pd.DataFrame: ...

    @property
    @abstractmethod
    def notes(self) -> tuple[Note, ...]: ...

    @abstractmethod
    def run(self, *, workers: int | None = None, scheduler: str | None = None) -> Generator[int, None, None]:
        """Test what is left, yielding the number done. Closing the generator stops the work."""

    def __repr__(self) -> str:
        return "\n".join([self.summary, *(f"note: {note}" for note in self.notes)])

    @property
    def summary(self) -> str:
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
        """Bonferroni's."""
        return math.log10(ALPHA / max(self.tests, 1))

    def _logs(self, log10_p: Array) -> dict[str, Array]:
        tests = self.tests
        return {
            "p": log10_p,
            "bonferroni": bonferroni(log10_p, tests),
            "fdr": false_discovery(log10_p, tests),
        }

    def for_export(self) -> pd.DataFrame:
        """The table with its p-values as text, which does not underflow."""
        table = self.table
        texts = {name: p_texts(logs) for name, logs in self._logs(table["log10_p"].to_numpy()).items()}
        return table.assign(**texts)

    def by_method(self) -> dict[str, np.ndarray]:
        """Each log10 p, as reported ("scan") and by each of the instant methods."""
        table = self.table.dropna(subset="log10_p")
        columns = {"scan": "log10_p"} | {method: f"log10_p_{method}" for method in self.compared}
        return {name: table[column].to_numpy() for name, column in columns.items()}

    def inflation(self, percentiles: Iterable[float] | None = None) -> pd.DataFrame:
        """The inflation factor λ(p) by each method, which is near 1 where p-values follow the null."""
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
        return [warning("unfinished", text)] * (self.done < self.total)


def method_notes(options: Options, *, signed: bool) -> list[Note]:
    """How the p-values were found."""
    notes = []
    if options.rule is not None:
        text = (
            f"Each p-value is the omnibus's ({RULES[options.rule]}), and each statistic its best candidate's."
        )
        notes.append(Note("omnibus", text))
    if options.method == "independent":
        return notes
    if options.is_stouffer:
        text = "Stouffer's statistic is exactly normal, so every p-value is exact."
    elif options.method is None and not signed:
        return notes
    else:
        method = options.method or "precise"
        text = f"Every p-value is by the {method} method. {lookup(method).summary}"
    return [*notes, Note("method", text)]
