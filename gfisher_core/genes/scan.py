"""Every gene of a study, on every core."""

from collections.abc import Generator, Iterable, Iterator
from contextlib import closing
from functools import partial

import numpy as np
import pandas as pd

from gfisher_core.errors import counted, listing
from gfisher_core.genes.gene_test import Outcome, compared_methods, run_gene
from gfisher_core.genes.one_gene import GeneReport, examine
from gfisher_core.genes.study import Load, Study, by_cause
from gfisher_core.inference.options import Options
from gfisher_core.limits import MAX_INPUTS
from gfisher_core.notes import Note, announced, warning
from gfisher_core.parallel import run_tasks
from gfisher_core.scans.many_tests import EXACT_MATRIX, INTERVAL, ManyTests, method_notes

# A task is short enough for smooth progress and a prompt stop, and long enough to be worth sending.
_TASK_GENES = 64
_TASK_CELLS = 10**6
_LEAST_TASKS = 40

_OF_THE_MATRIX = {
    "contradiction": "some signs contradict the matrix. Each row gives the answer without those inputs.",
    "uneven-samples": "the variants have very different sample sizes, as in a meta-analysis, so the panel "
    "overstates their correlation.",
}

_Job = tuple[int, str, Load]


class Scan(ManyTests):
    """The genes tested so far."""

    label = "gene"

    def __init__(self, study: Study) -> None:
        self.study, self.options, self.compared = study, study.options, compared_methods(study.options)
        self.noun, self.item_noun = study.noun, study.item_noun
        self._outcomes: dict[int, Outcome] = {}

    @property
    def done(self) -> int:
        return len(self._outcomes)

    @property
    def total(self) -> int:
        return len(self.study.genes)

    def run(self, *, workers: int | None = None, scheduler: str | None = None) -> Generator[int, None, None]:
        work = partial(_run_jobs, self.study.options)
        with closing(run_tasks(work, self._tasks(), workers=workers, scheduler=scheduler)) as results:
            for _, outcomes in results:
                self._outcomes.update(outcomes)
                yield self.done

    def _tasks(self) -> Iterator[list[_Job]]:
        study, names = self.study, self.study.genes["gene"].tolist()
        most = min(_TASK_GENES, max(self.total // _LEAST_TASKS, 4))
        left = [row for row in range(self.total) if row not in self._outcomes]
        # A huge gene near the end would leave the other workers idle, so small ones close the scan.
        middle = len(left) // 2
        left[middle:] = sorted(left[middle:], key=lambda row: len(study.members[row]) ** 2 < _TASK_CELLS)
        rows: list[int] = []
        cells = 0
        for row in left:
            rows.append(row)
            cells += len(study.members[row]) ** 2
            if len(rows) >= most or cells >= _TASK_CELLS or row == left[-1]:
                loads = study.loaders([study.members[k] for k in rows])
                yield [(k, names[k], load) for k, load in zip(rows, loads, strict=True)]
                rows, cells = [], 0

    @property
    def tests(self) -> int:
        return self.total - sum("log10_p" not in outcome.row for outcome in self._outcomes.values())

    @property
    def table(self) -> pd.DataFrame:
        """A row for each gene, in the order of its file. A gene that failed has a `note` and no p."""
        rows = sorted(self._outcomes)
        compared = [f"log10_p_{method}" for method in self.compared]
        numbers = ["n", "n_lost", "statistic", "log10_p", "rel_error", *compared, *INTERVAL]
        found = pd.DataFrame(
            [self._outcomes[row].row | {"note": " ".join(self._outcomes[row].notes)} for row in rows],
            index=rows,
        )
        found = found.reindex(columns=[*numbers, "method", "note"])
        found = found.astype(dict.fromkeys(numbers, float) | {"method": str, "note": str})
        genes = self.study.genes.dropna(axis=1, how="all").iloc[rows]
        table = pd.concat([genes, found], axis=1)
        table = table.assign(
            **{name: 10**logs for name, logs in self._logs(table["log10_p"].to_numpy()).items()}
        )
        table = table.astype({name: "Int64" for name in ("start", "end", "n", "n_lost") if name in table})
        answer = ["n", "statistic", "p", "log10_p", "method", "rel_error", "bonferroni", "fdr"]
        return table[[*genes.columns, *answer, *compared, "n_lost", "note", *INTERVAL]]

    @property
    def lost(self) -> dict[str, int]:
        """How many rows of the file took part in no test, by cause."""
        causes = np.full(len(self.study.items), "", dtype=object)
        used = np.zeros(len(causes), dtype=bool)
        for row, outcome in self._outcomes.items():
            members = self.study.members[row]
            kept = np.full(len(members), "log10_p" in outcome.row)
            for cause, places in outcome.lost.items():
                causes[members[places]], kept[places] = cause, False
            if "log10_p" not in outcome.row:
                causes[members[causes[members] == ""]] = f"in a {self.study.noun} that failed"
            used[members[kept]] = True
        counts = self.study.lost | pd.Series(causes[~used]).value_counts().to_dict()
        return {cause: count for cause, count in counts.items() if cause and count}

    @property
    def notes(self) -> tuple[Note, ...]:
        """What was dropped, repaired or assumed."""
        study, outcomes = self.study, sorted(self._outcomes.items())
        notes = list(study.notes)
        if study.empty:
            empty = counted(len(study.empty), study.noun)
            notes.append(
                Note(
                    "empty-genes",
                    f"Left out {empty} with no matched {study.item_noun}: {listing(study.empty, 5)}.",
                )
            )
        notes += self._unfinished()
        names = study.genes["gene"].tolist()
        if failed := [names[row] for row, outcome in outcomes if "log10_p" not in outcome.row]:
            notes.append(
                Note(
                    "not-tested",
                    f"No p-value for {counted(len(failed), study.noun)}: {listing(failed, 5)}. Each row "
                    "says why.",
                )
            )
        for code, found in _OF_THE_MATRIX.items():
            if own := {
                names[row]: note for row, each in outcomes for note in each.notes if note.code == code
            }:
                text = f"n {counted(len(own), study.noun)} ({listing(list(own), 5)}), {found}"
                severe = next(iter(own.values())).level == "warning"
                notes.append(warning(code, f"i{text}") if severe else Note(code, f"I{text}"))
        if warned := [
            names[row]
            for row, outcome in outcomes
            if any(note.level == "warning" and note.code not in _OF_THE_MATRIX for note in outcome.notes)
        ]:
            notes.append(
                warning(
                    "rows-warned", f"read the note in the row of {listing(warned, 5)} before using this scan."
                )
            )
        if self.compared and (
            huge := [names[row] for row, outcome in outcomes if outcome.row.get("n", 0) > MAX_INPUTS]
        ):
            text = f"The comparison columns are empty beyond {MAX_INPUTS:,} variants: {listing(huge, 5)}."
            notes.append(Note("not-compared", text))
        if lost := self.lost:
            notes.append(Note("left-out", f"Left out {by_cause(lost, study.item_noun)}."))
        gaps = [
            study.members[row][outcome.incomplete] for row, outcome in outcomes if len(outcome.incomplete)
        ]
        if gaps:
            count = counted(len(np.unique(np.concatenate(gaps))), "variant")
            notes.append(
                Note("pairwise-ld", f"LD was estimated pair by pair around the missing genotypes of {count}.")
            )
        if any(outcome.row.get("n", 0) > 1 and "log10_p" in outcome.row for _, outcome in outcomes) and not (
            study.options.method == "independent" or any(INTERVAL[0] in each.row for _, each in outcomes)
        ):
            notes.append(EXACT_MATRIX)
        return (*notes, *method_notes(study.options, signed=study.signed))

    @announced
    def examine(self, gene: str | int, methods: Iterable[str] | None = None) -> GeneReport:
        """One gene by each method, with its inputs."""
        return examine(self.study, gene, methods)


def _run_jobs(options: Options, jobs: list[_Job]) -> dict[int, Outcome]:
    return {row: run_gene(options, name, load) for row, name, load in jobs}
