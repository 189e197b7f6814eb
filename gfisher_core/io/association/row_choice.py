"""Which rows count, in a table that has rows of several tests or traits for each variant."""

import pyarrow.compute as pc

from gfisher_core.errors import Ambiguous, InputError, listing
from gfisher_core.io.association.columns import Columns
from gfisher_core.io.table.cells import as_numpy
from gfisher_core.io.table.rows import Rows

GENOTYPE_TESTS = ("ADD", "DOM", "REC", "HOM", "HET")


def _sorter(columns: Columns) -> int | None:
    """Find the column that says which test, or which trait, each row of results is about."""
    if not columns.genetic:
        return None
    head = columns.table.head
    traits = [place for place in columns.all("trait") if 2 * len(head.column(place).unique()) <= len(head)]
    return next(iter(columns.all("test") or traits), None)


def choose_test(columns: Columns, test: str | None) -> str | None:
    """Choose the value of the TEST column that marks a variant's own row among the covariates'."""
    table, sorter = columns.table, _sorter(columns)
    if sorter is None and test:
        raise InputError(f"{table.name} has no TEST column of an association program. Unset the test.")
    if test is not None or sorter is None or not columns.all("test"):
        return test
    found = [name for name in table.head.column(sorter).unique().to_pylist() if name not in ("", "NA")]
    for likely in (["ADD"], GENOTYPE_TESTS, found):
        if len(fitting := [name for name in found if name.upper() in likely or name in likely]) == 1:
            return fitting[0]
    if not found:
        return None
    message = f"{table.name} holds several tests ({listing(found)}). Choose one."
    raise Ambiguous(message, "test", {name: name for name in found})


def rows_of_test(columns: Columns, rows: Rows, test: str | None) -> Rows:
    """Keep the rows of the chosen test or trait. Rows of several traits, with none chosen, are a question."""
    table, sorter = columns.table, _sorter(columns)
    if sorter is None or test == "" or (test is None and columns.all("test")):
        return rows
    cells = rows.column(sorter)
    if test is not None:
        return rows.take(as_numpy(pc.equal(cells, test)))
    first = table.head.column(sorter)[0].as_py()
    if len(found := list(dict.fromkeys([first, *cells.unique().to_pylist()]))) > 1:
        message = (
            f"{table.name} has rows of several traits under {table.columns[sorter]!r} "
            f"({listing(found)}). Choose one."
        )
        raise Ambiguous(message, "test", {name: name for name in found[:200]} | {"": "Keep every row"})
    return rows
