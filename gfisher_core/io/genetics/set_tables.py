"""Which column of a table holds the sets, and which their members."""

import re

import pandas as pd

from gfisher_core.errors import Ambiguous, InputError, listing
from gfisher_core.io.genetics.set_lines import COLUMN_FORMAT, LINE_FORMATS, shape_of
from gfisher_core.io.table.stream import Table
from gfisher_core.io.table.vocabulary import key
from gfisher_core.notes import Note

PAIR_FORMAT = {"pairs": "Two columns, set and member"}
# What holds what: a pathway holds genes, and a gene holds variants.
_LEVELS = (
    re.compile(r"(pathway|geneset|set|term|gs|go|group|category|module)s?(name|id)?"),
    re.compile(r"(gene|hgnc)s?(name|id|symbol)?|symbol"),
    re.compile(r"(member|snp|variant|rs|marker)s?(name|id)?|id|label"),
)
# Words after a comma and a space belong to one name, and so do the alleles in 1:100_A/G.
_COMMA = r",(?! )|, (?=[A-Z0-9-]+(?:,|$)|rs[0-9])"
_BETWEEN_NAMES = re.compile(r" ?[;|] ?|/(?![ACGT]+(?:$|[\W_]))")
_JUDGED_ROWS = 2000


def has_set_headings(table: Table) -> bool:
    return any(level.fullmatch(key(name)) for level in _LEVELS for name in table.stream.names)


def looks_headed(table: Table) -> bool:
    """Say whether each cell of the first row is in lower case, and unlike every cell below it."""
    if len(table.cells) < 4:
        return False
    columns = [cells.tolist() for _, cells in table.cells.head(_JUDGED_ROWS).items()]
    return all(first.islower() and shape_of(first) not in map(shape_of, rest) for first, *rest in columns)


def pair_columns(table: Table, notes: list[Note], *, sure: bool) -> list[int]:
    """Return the columns of sets and of members. `sure` says that the user called the table one of pairs."""
    keys = [key(name) for name in table.stream.names]
    levels = [next((k for k, name in enumerate(keys) if level.fullmatch(name)), None) for level in _LEVELS]
    named = [place for place in levels if place is not None]
    if len(named) > 1:
        # Beside lists of genes, as an enrichment analysis gives them, a plain ID is that of the set.
        is_listed = keys[named[1]] in ("id", "label") and _lists_members(table.cells.iloc[:, named[0]])
        return named[1::-1] if is_listed and levels[0] is None else named[:2]
    first = 1 if table.dialect.header and not keys[0] and len(keys) == 3 else 0  # Row numbers.
    if len(keys) - first != 2 and not (sure and len(keys) > 2):
        raise _unrecognised(table)
    left, right = table.cells.iloc[:, first], table.cells.iloc[:, first + 1]
    if levels[0] == first or levels[2] == first + 1:
        return [first, first + 1]
    if levels[0] == first + 1 or levels[2] == first or _second_holds_sets(left, right):
        text = (
            f"{table.name} was read with its members first, and the sets under {table.columns[first + 1]!r}."
        )
        notes.append(Note("members-first", text))
        return [first + 1, first]
    if not sure and not named and _are_two_lists(left, right):
        raise Ambiguous(
            f"No name is repeated in the first column of {table.name}, so as pairs each set would have one "
            "member. Say whether each column is a set.",
            "kind",
            COLUMN_FORMAT | PAIR_FORMAT,
        )
    return [first, first + 1]


def unlisted(names: pd.Series, members: pd.Series) -> tuple[pd.Series, pd.Series]:
    """Give each pair a row of its own, where a cell lists several members or several sets."""
    pairs = pd.DataFrame({"set": names, "member": members})
    if members.str.contains(",").any() or (names.is_unique and _lists_members(members)):
        pattern = _BETWEEN_NAMES if names.is_unique and not members.str.contains(",").any() else _COMMA
        pairs = pairs.assign(member=members.str.split(pattern, regex=True)).explode("member")
    elif members.is_unique and names.str.contains("[,;|]").any():
        # A set's own name may hold such marks, so its parts must be sets of other rows too.
        parts = names.str.split(r" ?[,;|] ?", regex=True)
        if parts[parts.str.len() > 1].explode().isin(names).any():
            pairs = pairs.assign(set=parts).explode("set")
    return pairs["set"], pairs["member"]


def _lists_members(cells: pd.Series) -> bool:
    return bool(cells.str.contains(",").any() or cells.str.contains(_BETWEEN_NAMES).mean() >= 0.5)


def _second_holds_sets(left: pd.Series, right: pd.Series) -> bool:
    """Say whether the second column has far fewer names than the first, as sets are fewer than members."""
    if len(left) < 4 or _lists_members(right) or (right == "").any():
        return False
    return right.nunique() * 2 <= left.nunique() or (left.is_unique and right.nunique() < 0.8 * len(right))


def _are_two_lists(left: pd.Series, right: pd.Series) -> bool:
    """Say whether, below the first row, both columns are lists of distinct names of one look."""
    lists = [cells.iloc[1:_JUDGED_ROWS][lambda cells: cells != ""] for cells in (left, right)]
    if _lists_members(right) or not all(len(each) > 1 and each.is_unique for each in lists):
        return False
    return not set(map(shape_of, lists[0])).isdisjoint(map(shape_of, lists[1]))


def _unrecognised(table: Table) -> InputError:
    problem = (
        f"{table.name} has neither a chromosome, start and end, nor a set and a member, that can be "
        f"recognised: its first row is {listing(table.cells.iloc[0].tolist(), 6)}."
    )
    advice = "Head its columns gene, chr, start and end, or set and member"
    if len(table.columns) < 3 or has_set_headings(table):
        return InputError(f"{problem} {advice}.")
    choices = COLUMN_FORMAT | PAIR_FORMAT
    if table.dialect.delimiter == "\t":
        choices = {name: LINE_FORMATS[name] for name in ("gmt", "groups")} | choices
    return Ambiguous(f"{problem} {advice}, or choose its format.", "kind", choices)
