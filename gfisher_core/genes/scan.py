"""A scan, which tests every gene or pathway of a study on every core."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property, partial

import numpy as np
import pandas as pd

from gfisher_core.display import p_text
from gfisher_core.errors import counted, listing
from gfisher_core.genes.gene_test import GeneBatch, Outcome
from gfisher_core.genes.loci import UNSIGNED, Conditional, can_condition, condition_in_turn, group_into_loci
from gfisher_core.genes.one_gene import GeneResult, examine
from gfisher_core.genes.significance import Line, significance_line
from gfisher_core.genes.study import GENE_SCAN, Study, by_cause
from gfisher_core.limits import MAX_INPUTS
from gfisher_core.notes import Note, announced, warning
from gfisher_core.scans.many_tests import EXACT_MATRIX, INTERVAL, ManyTests, method_notes

# A task is short enough for smooth progress and a prompt stop, and long enough to be worth sending.
_TASK_GENES = 64
_TASK_CELLS = 10**6
_LEAST_TASKS = 40
_GENOTYPES_IN_A_CELL = 16

_OF_THE_MATRIX = {
    "contradiction": "some signs contradict the matrix. Each row gives the answer without those inputs.",
    "uneven-samples": "the variants have very different sample sizes, as in a meta-analysis, so the panel "
    "overstates their correlation.",
}


class Scan(ManyTests[Outcome]):
    """The results of a scan so far. It prints as a short summary."""

    label = "gene"

    def __init__(self, study: Study) -> None:
        super().__init__(len(study.genes))
        self.study, self.options, self.compared = study, study.options, study.options.comparison_methods()
        self.noun, self.item_noun = study.noun, study.item_noun
        self._names = study.genes["gene"].tolist()
        self._table: pd.DataFrame | None = None

    def calls(self, batch: list[int]) -> list[Callable[[], Outcome]]:
        loads = self.study.loaders([self.study.members[row] for row in batch])
        genes = GeneBatch(self.study.plan, [self._names[row] for row in batch], loads)
        return [partial(genes.outcome, index) for index in range(len(batch))]

    def batches(self, left: list[int]) -> Iterator[list[int]]:
        members, most = self.study.members, min(_TASK_GENES, max(self.total // _LEAST_TASKS, 4))
        # A huge gene near the end would leave the other workers idle, so small ones close the scan.
        middle = len(left) // 2
        left = left[:middle] + sorted(left[middle:], key=lambda row: len(members[row]) ** 2 < _TASK_CELLS)
        # A batch holds its genes' matrices and genotypes together.
        people = self.study.setting.genotypes.people if self.study.setting else 0
        batch, cells = [], 0
        for row in left:
            batch.append(row)
            cells += len(members[row]) * max(len(members[row]), people // _GENOTYPES_IN_A_CELL)
            if len(batch) >= most or cells >= _TASK_CELLS or row == left[-1]:
                yield batch
                batch, cells = [], 0

    @property
    def tests(self) -> int:
        return self.total - sum("log10_p" not in outcome.row for outcome in self.outcomes.values())

    @property
    def line(self) -> Line:
        """The level at which a gene is called significant, which for human genes is genome-wide."""
        return significance_line(self.study) if self.study.noun == "gene" else Line(self.tests, self.noun)

    @property
    def conditionals(self) -> dict[int, Conditional]:
        """Each gene in a locus, given the stronger signals nearby. It is empty until the scan is whole."""
        return self._conditionals if self.done == self.total and can_condition(self.study) else {}

    @cached_property
    def _conditionals(self) -> dict[int, Conditional]:
        return condition_in_turn(self.study, self._in_loci(), self.line.log10_p)

    def _in_loci(self) -> pd.Series:
        """Return log10 p of the genes that are significant, or pass Bonferroni's correction for this scan."""
        found = {row: self.outcomes[row].row.get("log10_p", np.nan) for row in sorted(self.outcomes)}
        log10_p = pd.Series(found, dtype=float)
        return log10_p[log10_p < max(self.line.log10_p, self.log10_threshold)]

    @property
    def table(self) -> pd.DataFrame:
        """A row for each gene, in the order of its file. A gene that failed has a `note` and no p-value."""
        if self._table is None or len(self._table) != self.done:
            self._table = self._make_table()
        return self._table.copy()

    def _make_table(self) -> pd.DataFrame:
        rows = sorted(self.outcomes)
        compared = [f"log10_p_{method}" for method in self.compared]
        numbers = ["n", "n_lost", "statistic", "log10_p", "rel_error", *compared, *INTERVAL]
        found = pd.DataFrame(
            [self.outcomes[row].row | {"note": " ".join(self.outcomes[row].notes)} for row in rows],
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
        table = table[[*genes.columns, *answer, *compared, "n_lost", "note", *INTERVAL]]
        if self.study.setting is None:
            return table
        conditional = pd.Series({row: each.log10_p for row, each in self.conditionals.items()}, dtype=float)
        loci = group_into_loci(self.study, self._in_loci(), self.line.log10_p)
        table = table.assign(locus=loci, log10_p_conditional=conditional)
        table.attrs[GENE_SCAN] = {"log10_line": self.line.log10_p, "genome_wide": self.line.genome_wide}
        return table

    @property
    def summary(self) -> str:
        """A sentence on the loci, and one on Bonferroni's correction and the smallest p-value."""
        table, line = self.table, self.line
        passed = table[table["log10_p"] < line.log10_p]
        if "locus" not in table or not (len(passed) or line.genome_wide):
            return super().summary
        verb = "passes" if len(passed) == 1 else "pass"
        where = f"{line.name}, {p_text(line.log10_p, 2)}"
        return f"{genes_in_loci(passed, self.noun)} {verb} {where}. {super().summary}"

    @property
    def lost(self) -> dict[str, int]:
        """How many rows of the file took part in no test, by cause."""
        causes = np.full(len(self.study.items), "", dtype=object)
        used = np.zeros(len(causes), dtype=bool)
        for row, outcome in self.outcomes.items():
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
        study = self.study
        notes = list(study.notes)
        if study.empty:
            empty = counted(len(study.empty), study.noun)
            text = f"Left out {empty} with no matched {study.item_noun}: {listing(study.empty, 5)}."
            notes.append(Note("empty-genes", text))
        notes += self._unfinished()
        notes += self._notes_on_genes()
        if study.setting is not None:
            notes += self._notes_on_loci()
        if lost := self.lost:
            notes.append(Note("left-out", f"Left out {by_cause(lost, study.item_noun)}."))
        notes += self._notes_on_matrices()
        return (*notes, *method_notes(study.options, signed=study.signed))

    def _notes_on_genes(self) -> Iterator[Note]:
        """Name the genes that failed or have a warning in their row."""
        outcomes = [(self._names[row], outcome) for row, outcome in sorted(self.outcomes.items())]
        if failed := [name for name, outcome in outcomes if "log10_p" not in outcome.row]:
            text = (
                f"No p-value for {counted(len(failed), self.noun)}: {listing(failed, 5)}. Each row says why."
            )
            yield Note("not-tested", text)
        for code, finding in _OF_THE_MATRIX.items():
            if own := {name: note for name, each in outcomes for note in each.notes if note.code == code}:
                where = f"{counted(len(own), self.noun)} ({listing(list(own), 5)})"
                if next(iter(own.values())).level == "warning":
                    yield warning(code, f"in {where}, {finding}")
                else:
                    yield Note(code, f"In {where}, {finding}")
        warned = [
            name
            for name, outcome in outcomes
            if any(note.level == "warning" and note.code not in _OF_THE_MATRIX for note in outcome.notes)
        ]
        if warned:
            yield warning(
                "rows-warned", f"read the note in the row of {listing(warned, 5)} before using this scan."
            )
        huge = [name for name, outcome in outcomes if outcome.row.get("n", 0) > MAX_INPUTS]
        if huge and self.compared:
            text = f"The comparison columns are empty beyond {MAX_INPUTS:,} variants: {listing(huge, 5)}."
            yield Note("not-compared", text)

    def _notes_on_loci(self) -> Iterator[Note]:
        rows = self._in_loci().index
        if len(rows) and not can_condition(self.study):
            yield UNSIGNED
        elif self.done == self.total and (
            lacking := [self._names[row] for row in rows if row not in self.conditionals]
        ):
            text = (
                f"There is no conditional p-value for {listing(lacking, 5)}: no variant has a known "
                "direction, or the variants are too many, or lie on several chromosomes."
            )
            yield Note("not-conditioned", text)

    def _notes_on_matrices(self) -> Iterator[Note]:
        """Say if LD was estimated around missing genotypes, or was taken as exact."""
        gaps = [
            self.study.members[row][each.incomplete]
            for row, each in self.outcomes.items()
            if len(each.incomplete)
        ]
        if gaps:
            count = counted(len(np.unique(np.concatenate(gaps))), "variant")
            yield Note(
                "pairwise-ld", f"LD was estimated pair by pair around the missing genotypes of {count}."
            )
        rows = [outcome.row for outcome in self.outcomes.values()]
        used_matrix = self.options.method != "independent" and any(
            "log10_p" in row and row["n"] > 1 for row in rows
        )
        if used_matrix and not any(INTERVAL[0] in row for row in rows):
            yield EXACT_MATRIX

    @announced
    def examine(
        self, gene: str | int, methods: Iterable[str] | None = None, *, condition: str | Sequence[str] = ()
    ) -> GeneResult:
        """Test one gene of the scan by each method, and given any variants in `condition`."""
        return examine(self.study, gene, methods, condition, self.conditionals)


def genes_in_loci(genes: pd.DataFrame, noun: str) -> str:
    """Count some rows of a scan and their loci, as in "36 genes in 15 loci"."""
    loci = genes["locus"].nunique()
    if not loci:
        return counted(len(genes), noun)
    return f"{counted(len(genes), noun)} in {loci:,} {'locus' if loci == 1 else 'loci'}"
