"""Every row of a table, combined."""

from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import replace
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
from gfisher_core.inputs.studies import Studies
from gfisher_core.notes import Note, announced, distinct, warning
from gfisher_core.null.methods import check_applies
from gfisher_core.parallel import run_tasks
from gfisher_core.scans.many_tests import EXACT_MATRIX, ManyTests, method_notes
from gfisher_core.scans.rows.estimated_matrix import Estimation, filter_warnings
from gfisher_core.scans.rows.patterns import COLUMNS, Pattern, run_pattern

_TASK_PATTERNS = 50
_TASK_ROWS = 20_000
# Fewer patterns are done before a pool of workers would have started.
_MOST_IN_PROCESS = 300


class RowTests(ManyTests):
    """A combined p-value for each row. It prints as a short summary.

    Attributes
    ----------
    table
        `id`, `n`, `statistic`, `p`, `log10_p`, `method`, `rel_error`, `bonferroni`, `fdr`, `log10_p_brown`,
        the 95% interval `log10_p_low` to `log10_p_high` where the matrix has an error, and `note`.
    matrix, estimate
        The matrix that was used; and, if it was estimated, each pair's `rho` with its standard `error`.
    notes
        What was dropped, repaired or assumed.
    """

    noun, item_noun, label = "row", "column", "id"

    def __init__(self, studies: Studies, corr: Matrix | Estimation | None, options: Options) -> None:
        self.estimate = corr.table if isinstance(corr, Estimation) else None
        corr = corr.matrix if isinstance(corr, Estimation) else corr
        self.studies = studies = studies.directed() if options.needs_signs else studies
        # Weights, df and the matrix are paired with the columns once, as for a row without gaps.
        blank = np.full(len(studies.names), -1.0)
        labels = (
            None if studies.names.equals(pd.Index(map(str, range(len(blank))), dtype=str)) else studies.names
        )
        whole = Evidence(
            blank,
            None if studies.z is None else blank,
            labels,
            two_sided=studies.two_sided,
            numbered=labels is None,
        )
        self._test = test = resolve(whole, corr, options)
        _check(studies, test)
        self._columns = (
            np.arange(len(blank))
            if labels is None and test.evidence.labels is None
            else studies.names.get_indexer(test.evidence.labels)
        )
        if len(self._columns) < len(blank):
            absent = studies.names.delete(self._columns)
            raise InputError(
                f"The matrix lacks {listing(absent)}. Add them to it, or leave those columns out."
            )
        self.options, self.compared = options, [] if options.is_stouffer else ["brown"]
        self._corr = (
            None
            if corr is None
            else replace(test.corr, labels=studies.names[self._columns], notes=(), variants=None)
        )
        weights = np.array([model.statistic.weights for model in test.padded])
        self._present = ~np.isnan(studies.log_p)[:, self._columns] & (weights > 0).any(axis=0)

        bits = pd.DataFrame(np.packbits(self._present, axis=1))
        pattern = bits.groupby(list(bits), sort=False).ngroup().to_numpy()
        filled = np.flatnonzero(self._present.any(axis=1))
        if not len(filled):
            raise InputError("No row has a usable value. Check the columns of evidence.")
        self._order = filled[np.argsort(pattern[filled], kind="stable")]
        self._starts = np.append(np.flatnonzero(np.diff(pattern[self._order], prepend=-1)), len(filled))
        self._left = np.ones(len(self._starts) - 1, bool)
        self._values = np.full((len(COLUMNS), len(studies)), np.nan)
        self._row_notes: dict[int, tuple[Note, ...]] = {}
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
        names = self.studies.names[self._columns]
        return pd.DataFrame(self._test.corr.values, names, names)

    @property
    def correlation(self) -> Correlation | None:
        return self._corr and replace(
            self._corr, notes=self._test.corr.notes, sample_size=self._test.sample_size
        )

    def run(self, *, workers: int | None = None, scheduler: str | None = None) -> Generator[int, None, None]:
        sent: list[list[int]] = []
        workers = 1 if self._left.sum() <= _MOST_IN_PROCESS else workers
        with closing(
            run_tasks(_run_patterns, self._tasks(sent), workers=workers, scheduler=scheduler)
        ) as results:
            for task, found in results:
                for pattern, (values, notes) in zip(sent[task], found, strict=True):
                    self._values[:, self._rows(pattern)], self._left[pattern] = values.T, False
                    self._done += len(values)
                    self._failed += int(np.isnan(values[:, 1]).sum())
                    self._row_notes |= {pattern: notes} if notes else {}
                yield self.done

    def _rows(self, pattern: int) -> Array:
        return self._order[self._starts[pattern] : self._starts[pattern + 1]]

    def _tasks(self, sent: list[list[int]]) -> Iterator[list[tuple[Pattern, Options]]]:
        batch, cost, left = [], 0.0, np.flatnonzero(self._left).tolist()
        for pattern in left:
            batch.append(pattern)
            count = len(self._rows(pattern))
            cost += min(count, 10) / _TASK_PATTERNS + count / _TASK_ROWS
            if cost >= 1 or pattern == left[-1]:
                sent.append(batch)
                yield [self._cut(self._rows(each)) for each in batch]
                batch, cost = [], 0.0

    def _cut(self, rows: Any) -> tuple[Pattern, Options]:
        """Some rows of one pattern, or a single row, with the matrix and the options for their columns."""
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
        for pattern, notes in self._row_notes.items():
            note[self._rows(pattern)] = texts.setdefault(" ".join(notes), len(texts))
        corrected = {name: 10**logs for name, logs in self._logs(found["log10_p"]).items()}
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
            },
            copy=False,
        )
        return table if self.done == self.total else table[table["log10_p"].notna() | (note > 0)]

    @property
    def notes(self) -> tuple[Note, ...]:
        test, counts = self._test, self._present.sum(axis=1)
        notes = [*self.studies.notes, *filter_warnings(self.studies), *self._unfinished()]
        notes += [note for note in test.notes if note.code != "paired-by-index"]
        if gaps := int(((counts > 0) & (counts < counts.max())).sum()):
            text = f"{counted(gaps, 'row')} with gaps used the matrix of the columns that are there."
            notes.append(Note("gaps", text))
        if self._failed:
            notes.append(Note("not-tested", f"No p-value for {counted(self._failed, 'row')}. Each says why."))
        if any(note.level == "warning" for own in self._row_notes.values() for note in own):
            notes.append(
                warning("rows-warned", "some tails were too hard to sample well. Read each row's note.")
            )
        notes += [EXACT_MATRIX] * bool(self._corr and not test.sample_size and test.method != "independent")
        return distinct(notes, method_notes(self.options, signed=test.corr.signed))

    def single(self, row: int) -> tuple[Evidence, Correlation | None, Options]:
        """One row as a single test, with its weights and df as columns of the evidence where they can be."""
        if not self._present[row].any():
            raise InputError(f"Row {self.studies.labels[row]} has no usable value. Choose another.")
        (evidence, corr), options = self._cut(row)
        names = self.studies.names[self._columns[self._present[row]]]
        if isinstance(options.weights, np.ndarray):
            evidence, options = replace(evidence, weights=options.weights), replace(options, weights=None)
        return (
            replace(evidence, labels=names),
            corr and replace(corr, labels=names, notes=self._test.corr.notes),
            options,
        )

    @announced
    def examine(self, row: Any) -> Result:
        """One row, by its label, as `combine` gives it."""
        if len(places := np.flatnonzero(self.studies.labels == row)) != 1:
            raise InputError(
                f"{counted(len(places), 'row')} have the label {row!r}. Give one that `table` has once."
            )
        return run_test(resolve(*self.single(int(places[0]))))


def _check(studies: Studies, test: ResolvedTest) -> None:
    """Whatever would rule out every row, or every row of a pattern."""
    run_test(test, "brown")
    if not test.options.is_stouffer:
        check_applies(test.method, test.options.sides, signed=test.corr.signed)
    elif studies.z is None and (ones := (studies.log_p == 0).sum(axis=0)).any():
        raise InputError(
            f"{counted(int(ones.sum()), 'p-value')} under {listing(studies.names[ones > 0])} are exactly 1, "
            "whose z-score is −∞ and would outweigh the rest in Stouffer's statistic. Choose another "
            "statistic."
        )


def _run_patterns(task: list[tuple[Pattern, Options]]) -> list[tuple[Array, tuple[Note, ...]]]:
    return [run_pattern(*each) for each in task]
