"""A list of the panel's people to keep, as PLINK's --keep takes it."""

import os
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gfisher_core.arrays import Array
from gfisher_core.errors import InputError, listing
from gfisher_core.io.source.packing import Source, Upload
from gfisher_core.io.table.stream import read_table
from gfisher_core.io.table.vocabulary import key
from gfisher_core.notes import Note, warning

_PERSON = ("iid", "id", "sample", "sampleid", "samplename", "individualid", "person")
_FAMILY = ("fid", "familyid")


@dataclass(frozen=True, eq=False)
class KeepList:
    name: str
    rows: list[tuple[str, ...]]
    """Each person's ID, or the first two cells of their line: family and ID, or ID and something else."""
    notes: tuple[Note, ...] = ()


def read_keep_list(source: Source | Sequence[str] | KeepList) -> KeepList:
    if isinstance(source, KeepList):
        return source
    if not isinstance(source, str | os.PathLike | Upload):
        return KeepList("the list of people", [(str(name),) for name in source])
    table = read_table(source, header=False, decimal=".")
    cells, names = table.cells, [key(cell) for cell in table.cells.iloc[0]]
    if person := next(([names.index(name)] for name in _PERSON if name in names), None):
        cells = cells.iloc[1:, [names.index(name) for name in _FAMILY if name in names][:1] + person]
    return KeepList(table.name, list(cells.iloc[:, :2].itertuples(index=False, name=None)), table.notes)


def kept_people(listed: KeepList, people: Sequence[tuple[str, str]]) -> tuple[Array, list[Note]]:
    """Find the listed people among a panel's (family, ID). A panel without families has "0" for each."""
    ids = [person for _, person in people]
    readings: list[tuple[Sequence[object], Sequence[object]]] = [
        (listed.rows, people),
        ([row[0] for row in listed.rows], ids),
        ([row[-1] for row in listed.rows], ids),
    ]
    # An ID alone serves only where family and ID together find nobody.
    ours, theirs = next(((a, b) for a, b in readings if set(a) & set(b)), readings[0])
    wanted, present = set(ours), set(theirs)
    kept = np.flatnonzero([person in wanted for person in theirs])
    if not len(kept):
        raise InputError(
            f"Nobody in {listed.name} is in the panel: it has "
            f"{listing([' '.join(r) for r in listed.rows], 3) or 'no ID'}, "
            f"and the panel {listing(ids, 3)}. List an ID on each line, alone or after its family's."
        )
    text = f"LD is that of the {len(kept):,} of the panel's {len(people):,} people who are in {listed.name}."
    notes = [*listed.notes, Note("people-kept", text)]
    if absent := [" ".join(row) for row, name in zip(listed.rows, ours, strict=True) if name not in present]:
        text = (
            f"{len(absent):,} of those in {listed.name} ({listing(absent, 3)}) could not be found in the "
            "panel."
        )
        notes.append((warning if 2 * len(absent) > len(ours) else Note)("people-absent", text))
    return kept, notes
