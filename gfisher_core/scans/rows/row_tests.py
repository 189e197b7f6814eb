"""A combined p-value for every row of a table."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from gfisher_core.arrays import Array
from gfisher_core.errors import InputError, counted, listing
from gfisher_core.inference.combination import run_test
from gfisher_core.inference.options import Options
from gfisher_core.inference.resolver import ResolvedTest, resolve
from gfisher_core.inference.result import Result
from gfisher_core.inputs.correlation import Correlation, Matrix
from gfisher_core.inputs.evidence import Evidence
from gfisher_core.inputs.labels import pair_labels
from gfisher_core.inputs.studies import Studies
from gfisher_core.notes import Note, announced, distinct, has_code, warning
from gfisher_core.null.methods import check_applies
from gfisher_core.scans.inflation import column_inflation, inflation_notes
from gfisher_core.scans.many_tests import EXACT_MATRIX, ManyTests, method_notes
from gfisher_core.scans.rows.columns import direction_strings, leading_column, second_smallest_bound
from gfisher_core.scans.rows.estimated_matrix import Estimation, filter_warnings
from gfisher_core.scans.rows.patterns import COLUMNS, Pattern, PatternOutcome, run_pattern

_TASK_PATTERNS = 50
_TASK_ROWS = 20_000
# Leaving out each column in turn takes a null distribution for each column of each pattern of gaps.
_MOST_LEFT_OUT = 200
# These are about one test's inputs, and mean nothing for the blank row that stands for all of them.
_OF_ONE_TEST = ("paired-by-index", "same-sample-hint", "directions-unstated")


class RowTests(ManyTests[PatternOutcome]):
    """A combined p-value for each row. It prints as a short summary.

    Attributes
    ----------
    table
        `id`, `n`, `statistic`, `p`, `log10_p`, `method`, `rel_error`, `bonferroni`, `fdr`, `log10_p_brown`,
        the 95% interval `log10_p_low` to `log10_p_high` where the matrix has an error, and `note`. Also
        `lead`, the column with the smallest p-value; `signs`, such as "++-?", where they are known; and
        `log10_p_at_least_two`, for an effect in at least two columns.
    matrix, estimate
        The matrix that was used; and, if it was estimated, each pair's `rho` with its standard `error`.
    notes
        What was dropped, repaired or assumed.
    """

    noun, item_noun, label = "row", "column", "id"
    most_in_process = 300

    def __init__(self, studies: Studies, corr: Matrix | Estimation | None, options: Options) -> None:
        self.estimate = corr.table if isinstance(corr, Estimation) else None
        corr = corr.matrix if isinstance(corr, Estimation) else corr
        self.studies = studies = studies.directed() if options.needs_signs else studies
        self.options = options
        self.compared = [name for name in options.comparison_methods() if name == "brown"]
        self._test, self._columns = _resolve_columns(studies, corr, options)
        self._corr = None
        if corr is not None:
            self._corr = replace(
                self._test.corr, labels=studies.names[self._columns], notes=(), variants=None
            )

        # The rows with values in the same columns form a pattern, and each pattern is one part of the job.
        weights = np.array([model.terms.weights for model in self._test.padded])
        self._present = ~np.isnan(studies.log_p)[:, self._columns] & (weights > 0).any(axis=0)
        bits = pd.DataFrame(np.packbits(self._present, axis=1))
        pattern = bits.groupby(list(bits), sort=False).ngroup().to_numpy()
        filled = np.flatnonzero(self._present.any(axis=1))
        if not len(filled):
            raise InputError("No row has a usable value. Check the columns of evidence.")
        self._order = filled[np.argsort(pattern[filled], kind="stable")]
        self._starts = np.append(np.flatnonzero(np.diff(pattern[self._order], prepend=-1)), len(filled))
        super().__init__(len(self._starts) - 1)
        self._leaves_out = self._present[self._order[self._starts[:-1]]].sum() <= _MOST_LEFT_OUT
        self._values = np.full((len(COLUMNS), len(studies)), np.nan)
        self._done = self._failed = len(studies) - len(filled)

    @property
    def done(self) -> int:
        return self._done

    @property
    def total(self) -> int:
        return len(self.studies)

    @property
    def tests(self) -> int:
        return self.total - self._failed

    @property
    def matrix(self) -> pd.DataFrame:
        """The matrix that was used, with the names of the columns."""
        names = self.studies.names[self._columns]
        return pd.DataFrame(self._test.corr.values, names, names)

    @property
    def correlation(self) -> Correlation | None:
        """The matrix with its notes and sample size, or None for independent columns."""
        return self._corr and replace(
            self._corr, notes=self._test.corr.notes, sample_size=self._test.sample_size
        )

    def batches(self, left: list[int]) -> Iterator[list[int]]:
        batch, cost = [], 0.0
        for pattern in left:
            batch.append(pattern)
            count = len(self._rows(pattern))
            cost += min(count, 10) / _TASK_PATTERNS + count / _TASK_ROWS
            if cost >= 1 or pattern == left[-1]:
                yield batch
                batch, cost = [], 0.0

    def calls(self, batch: list[int]) -> list[Callable[[], PatternOutcome]]:
        return [partial(run_pattern, *self._cut(self._rows(pattern)), self._leaves_out) for pattern in batch]

    def keep(self, part: int, outcome: PatternOutcome) -> None:
        """Move the values to their rows of the table, so that they are not held twice."""
        self._values[:, self._rows(part)] = outcome.values.T
        self._done += len(outcome.values)
        self._failed += int(np.isnan(outcome.values[:, COLUMNS.index("log10_p")]).sum())
        super().keep(part, outcome._replace(values=np.empty(0)))

    def _rows(self, pattern: int) -> Array:
        """Return the rows of the table that have this pattern of gaps."""
        return self._order[self._starts[pattern] : self._starts[pattern + 1]]

    def _cut(self, rows: Any) -> tuple[Pattern, Options]:
        """Return some rows of one pattern, or a single row, with their columns' matrix and options."""
        own, test = np.flatnonzero(self._present[np.ravel(rows)[0]]), self._test
        # Labels would only be paired again, in every test.
        evidence = replace(self.studies.evidence(rows, self._columns[own]), labels=None)
        corr = self._corr and replace(self._corr.take(own), labels=None)
        return Pattern(evidence, corr), test.options_for(own)

    @property
    def table(self) -> pd.DataFrame:
        found = dict(zip(COLUMNS, self._values, strict=True))
        note = np.zeros(self.total, np.int32)
        texts = {"": 0, "No usable value.": 1}
        note[~self._present.any(axis=1)] = 1
        for pattern, outcome in self.outcomes.items():
            if outcome.notes:
                note[self._rows(pattern)] = texts.setdefault(" ".join(outcome.notes), len(texts))
        corrected = {name: 10**logs for name, logs in self._logs(found["log10_p"]).items()}
        at_least_two = found.pop("log10_p_at_least_two")
        table = pd.DataFrame(
            {
                "id": self.studies.labels,
                "n": self._present.sum(axis=1),
                "statistic": found.pop("statistic"),
                "p": corrected.pop("p"),
                "log10_p": found.pop("log10_p"),
                "method": pd.Categorical.from_codes(np.zeros(self.total, np.int8), [self._test.method]),
                "rel_error": found.pop("rel_error"),
                **corrected,
                **found,
                "note": pd.Categorical.from_codes(note, list(texts)),
                **{"log10_p_at_least_two": at_least_two, **self._about_columns},
            },
            copy=False,
        )
        return table if self.done == self.total else table[table["log10_p"].notna() | (note > 0)]

    @cached_property
    def _about_columns(self) -> dict[str, Any]:
        """The columns of the table that are read straight off the evidence."""
        studies, used = self.studies, np.zeros(self.studies.log_p.shape, bool)
        used[:, self._columns] = self._present
        whole = Evidence(studies.log_p, studies.z if self.options.sides == 1 else None)
        log_p = np.where(used, whole.sided_log_p(self.options.sides), np.nan)
        columns: dict[str, Any] = {"lead": leading_column(log_p, studies.names)}
        if studies.z is not None:
            columns["signs"] = direction_strings(np.where(used, studies.z, np.nan)).array
        if not self._leaves_out:
            columns["log10_p_at_least_two"] = second_smallest_bound(log_p)
        return columns

    @cached_property
    def column_inflation(self) -> pd.Series:
        """The inflation factor λ of each column, after any intercept was divided out."""
        return pd.Series(column_inflation(self.studies, self.options.sides), self.studies.names)

    @cached_property
    def _table_warnings(self) -> list[Note]:
        """The notes on the table as a whole that bear on each of its rows."""
        filtered = filter_warnings(self.studies)
        return filtered or inflation_notes(self.studies, self.column_inflation.to_numpy(), self.options.sides)

    @property
    def notes(self) -> tuple[Note, ...]:
        test, counts = self._test, self._present.sum(axis=1)
        notes = [*self.studies.notes, *self._table_warnings, *self._unfinished()]
        notes += [note for note in test.notes if note.code not in _OF_ONE_TEST]
        if not self._leaves_out:
            text = (
                "With so many columns and gaps, the p-value for at least two is Bonferroni's, "
                "which errs large."
            )
            notes.append(Note("at-least-two", text))
        if gaps := int(((counts > 0) & (counts < counts.max())).sum()):
            text = f"{counted(gaps, 'row')} with gaps used the matrix of the columns that are there."
            notes.append(Note("gaps", text))
        if self._failed:
            notes.append(Note("not-tested", f"No p-value for {counted(self._failed, 'row')}. Each says why."))
        of_rows = [note for outcome in self.outcomes.values() for note in outcome.notes]
        notes += [note for note in of_rows if note.code == "noisy-matrix"][:1]
        if has_code(of_rows, "unreliable"):
            notes.append(
                warning("rows-warned", "some tails were too hard to sample well. Read each row's note.")
            )
        if self._corr and not test.sample_size and test.method != "independent":
            notes.append(EXACT_MATRIX)
        return distinct(notes, method_notes(self.options, signed=test.corr.signed))

    def single(self, row: int) -> tuple[Evidence, Correlation | None, Options]:
        """Return one row as the inputs of a single test. Any weights become a column of its evidence."""
        if not self._present[row].any():
            raise InputError(f"Row {self.studies.labels[row]} has no usable value. Choose another.")
        (evidence, corr), options = self._cut(row)
        names = self.studies.names[self._columns[self._present[row]]]
        if isinstance(options.weights, np.ndarray):
            evidence, options = replace(evidence, weights=options.weights), replace(options, weights=None)
        picked = Note(
            "picked", f"This is row {self.studies.labels[row]}, one of {counted(self.tests, 'row')} tested."
        )
        carried = (
            note
            for note in (*self.studies.notes, *self._table_warnings)
            if note.level == "warning" or note.code in ("intercept", "simulated")
        )
        return (
            replace(evidence, labels=names, notes=(picked, *carried), among=self.tests),
            corr and replace(corr, labels=names, notes=self._test.corr.notes),
            options,
        )

    @announced
    def examine(self, row: Any) -> Result:
        """Test the row that has this label, and return the result that `combine` would give."""
        if len(places := np.flatnonzero(self.studies.labels == row)) != 1:
            raise InputError(
                f"{counted(len(places), 'row')} have the label {row!r}. Give one that `table` has once."
            )
        return run_test(resolve(*self.single(int(places[0]))))


def _resolve_columns(studies: Studies, corr: Matrix | None, options: Options) -> tuple[ResolvedTest, Array]:
    """Pair the weights, the df and the matrix with the columns once, as for a row that has no gaps.

    Returns that test, and the position in the table of each of its inputs.
    """
    count = len(studies.names)
    blank = np.full(count, -1.0)
    numbered = studies.names.equals(pd.Index(map(str, range(count)), dtype=str))
    labels = None if numbered else studies.names
    row = Evidence(
        blank, None if studies.z is None else blank, labels, two_sided=studies.two_sided, numbered=numbered
    )
    test = resolve(row, corr, options)
    _check(studies, test)
    if test.evidence.labels is None:
        return test, np.arange(count)
    columns = pair_labels(test.evidence.labels, studies.names)[1]
    if len(columns) < count:
        absent = listing(studies.names.delete(columns))
        raise InputError(f"The matrix lacks {absent}. Add them to it, or leave those columns out.")
    return test, columns


def _check(studies: Studies, test: ResolvedTest) -> None:
    """Refuse now whatever would rule out every row, or every row of a pattern."""
    statistic = test.options.tested_statistic
    test.evidence.sided_log_p(test.options.sides)
    if "brown" in test.options.applicable_methods():
        run_test(test, "brown")  # It is instant, and meets any fault of the matrix or the statistic.
    check_applies(test.method, statistic, test.options.sides, signed=test.corr.signed)
    if statistic.needs_p_below_one and studies.z is None and (ones := (studies.log_p == 0).sum(axis=0)).any():
        raise InputError(
            f"{counted(int(ones.sum()), 'p-value')} under {listing(studies.names[ones > 0])} are exactly 1, "
            f"and would outweigh the rest in the {statistic.label} statistic. Choose another statistic."
        )
