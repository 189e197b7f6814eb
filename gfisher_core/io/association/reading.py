"""The one loop that reads evidence from a table, for a single test, a genome or a table of studies.

The readers differ in which rows they want and in what they keep of them. What they share is here: finding
the evidence, keeping the rows of one test, counting, and the checks at the end.
"""

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from gfisher_core import limits
from gfisher_core.errors import InputError, counted, listing
from gfisher_core.inputs.labels import near_misses
from gfisher_core.io.association.columns import Columns
from gfisher_core.io.association.consistency import TAILS, refuse_rows, settle_tail
from gfisher_core.io.association.conversion import BOUNDS, Converted, Converter
from gfisher_core.io.association.evidence_column import find_column, named_column
from gfisher_core.io.association.kinds import EVIDENCE_KINDS
from gfisher_core.io.association.measure import Measure, find_measure, offers
from gfisher_core.io.association.row_choice import choose_test, rows_of_test
from gfisher_core.io.association.row_labels import Labeller
from gfisher_core.io.reader_options import ReaderOption, check_choice
from gfisher_core.io.source.read_ahead import ahead
from gfisher_core.io.table.dialect import DIALECT_OPTIONS
from gfisher_core.io.table.rows import Rows
from gfisher_core.notes import Note, warning

EVIDENCE_OPTIONS = {
    "column": ReaderOption("Column of evidence", "the column of evidence", "column"),
    "kind": ReaderOption("It holds", "what that column holds", choices=EVIDENCE_KINDS),
    "label_column": ReaderOption("Labels", "the column of labels", "column", optional=True),
    "se_column": ReaderOption("Standard errors", "the column of standard errors", "column", optional=True),
    "sign_column": ReaderOption(
        "Direction", "the column of directions: signed numbers, or up and down", "column", optional=True
    ),
    "weight_column": ReaderOption("Weights", "the column of weights", "column", optional=True),
    "df_column": ReaderOption(
        "Degrees of freedom", "the column of degrees of freedom", "column", optional=True
    ),
    "effect_allele_column": ReaderOption(
        "Effect allele", "the column of the allele to which signs refer", "column", optional=True
    ),
    "chromosome_column": ReaderOption("Chromosome", "the column of chromosomes", "column", optional=True),
    "position_column": ReaderOption("Position", "the column of base-pair positions", "column", optional=True),
    "test": ReaderOption("TEST", "the rows to keep, by their TEST or trait column (default: ADD)", "text"),
    "tail": ReaderOption(
        "P-values beside signs are", "what p-values measure beside a signed statistic", choices=TAILS
    ),
    "bounds": ReaderOption("Bounds such as <0.001", "what to do with a bound such as <0.001", choices=BOUNDS),
    **DIALECT_OPTIONS,
}
"""The options of `read_evidence` and of `read_sumstats`."""
_MOST_PASSED_NAMED = 8
_MOST_PASSED_HELD = 200


class EvidenceBlock(NamedTuple):
    """Some consecutive rows of a table, with their labels and their evidence."""

    rows: Rows
    labels: pa.Array | None
    converted: list[Converted]
    """The log p and z from each column of evidence."""


class EvidenceStream:
    """Reads the evidence of a table block by block, and counts what it passes over.

    There is a converter for each column of evidence. If the labeller wants only some rows, the others are
    neither converted nor checked. A row whose evidence is unusable is refused, unless `lenient` is set.
    """

    def __init__(
        self,
        converters: Sequence[Converter],
        test: str | None,
        labeller: Labeller | None = None,
        *,
        lenient: bool = False,
    ) -> None:
        self.columns = converters[0].measure.columns
        self.table = self.columns.table
        self._converters, self._test, self._labeller, self._lenient = converters, test, labeller, lenient
        self.rows_read = self.rows_of_test = self.rows_kept = 0
        self._passed_labels: list[str] = []
        self._found_labels: set[str] = set()

    def __iter__(self) -> Iterator[EvidenceBlock]:
        for block in ahead(self.table.blocks()):
            rows = rows_of_test(self.columns, block, self._test)
            self.rows_read += len(block)
            self.rows_of_test += len(rows)
            check_rows(self.table.name, self.rows_of_test)
            rows, labels = self._wanted(rows)
            if len(rows):
                self.rows_kept += len(rows)
                yield EvidenceBlock(
                    rows, labels, [self._convert(each, rows, labels) for each in self._converters]
                )
        self._check_any_kept()

    def notes(self) -> list[Note]:
        """Return notes on the rows that were passed over."""
        name, notes = self.table.name, []
        if others := self.rows_read - self.rows_of_test:
            text = (
                f"{name}: kept TEST = {self._test}, and passed over {counted(others, 'row')} of other terms."
            )
            notes.append(Note("other-tests", text))
        if unwanted := self.rows_of_test - self.rows_kept:
            shown = self._passed_labels[:_MOST_PASSED_NAMED]
            names = listing(shown) + (", …" if unwanted > len(shown) else "")
            text = f"{counted(unwanted, 'row')} of {name} not in the matrix or set: {names}."
            alike = near_misses(self._passed_labels, self._absent_labels())
            # Where most rows are passed over, the matrix picks from the file, and no input is lost.
            if alike or unwanted <= self.rows_kept:
                notes.append(warning("unused-rows", f"left out {text}{alike}"))
            else:
                notes.append(Note("unused-rows", f"Passed over {text}"))
        return notes

    def _absent_labels(self) -> list[str]:
        wanted = self._labeller.wanted if self._labeller else None
        return [label for label in wanted or () if label not in self._found_labels]

    def _wanted(self, rows: Rows) -> tuple[Rows, pa.Array | None]:
        """Return the rows that are wanted, and their labels."""
        if self._labeller is None:
            return rows, None
        places, labels = self._labeller.select(rows)
        if self._labeller.wanted:
            self._found_labels.update(labels.to_pylist())
        if len(places) == len(rows):
            return rows, labels
        if len(self._passed_labels) < _MOST_PASSED_HELD:
            others = np.setdiff1d(np.arange(len(rows)), places)[:_MOST_PASSED_HELD]
            self._passed_labels += self._labeller.labels(rows.take(others)).to_pylist()
        return rows.take(places), labels

    def _convert(self, converter: Converter, rows: Rows, labels: pa.Array | None) -> Converted:
        converted = converter.convert(rows)
        if converted.cause.any() and not self._lenient:
            raise refuse_rows(converter, rows, converted.cause, labels)
        return converted

    def _check_any_kept(self) -> None:
        name = self.table.name
        if not self.rows_of_test:
            raise InputError(f"No row of {name} has TEST = {self._test}. Choose another test.")
        if not self.rows_kept and self._labeller:
            raise InputError(
                f"No label is shared. {name} has {listing(self._passed_labels[:3])}; those looked for are "
                f"{listing(self._labeller.wanted, 3)}. "
                "Use the same identifiers in both, or name the column of labels."
            )


def prepare(
    columns: Columns,
    column: str | None,
    kind: str | None,
    se_column: str | None,
    test: str | None,
    tail: str | None,
    bounds: str | None,
    *,
    df: int | None = None,
    taken: Collection[int | None] = (),
    offered: dict[str, Measure] | None = None,
) -> tuple[Converter, str | None]:
    """Find a table's column of evidence. Returns its converter, and the test whose rows count.

    A caller that prepares many columns of one table passes its `offers`, so that they are found once.
    """
    check_choice("bounds", bounds, BOUNDS)
    check_choice("kind", kind, EVIDENCE_KINDS)
    offered = offers(columns, se_column, df) if offered is None else offered
    place = named_column(columns, column, offered) if column else find_column(columns, offered, kind, taken)
    converter = Converter(find_measure(columns, place, kind, offered, se_column, df), bounds)
    test = choose_test(columns, test)
    settle_tail(converter, rows_of_test(columns, columns.table.head, test), tail, kind_given=kind is not None)
    return converter, test


def check_rows(name: str, rows: int) -> None:
    """Refuse a file that has more rows than the limit."""
    if rows > limits.MAX_ROWS:
        raise InputError(f"{name} has more than {limits.MAX_ROWS:,} rows. Split it by chromosome.")
