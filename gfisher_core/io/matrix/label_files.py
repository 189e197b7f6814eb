"""The labels of a matrix from a file of their own, with any alleles that it gives."""

import re
from itertools import islice

from gfisher_core.errors import InputError, counted, listing
from gfisher_core.inputs.alleles import Variants, as_variants
from gfisher_core.io.source.packing import Source, source_name
from gfisher_core.io.source.text import read_lines
from gfisher_core.io.table.vocabulary import ROLES, is_known, key
from gfisher_core.notes import Note

_BIM = {"chrom": 0, "id": 1, "pos": 3, "effect_allele": 4, "other_allele": 5}
_BIM_FIELDS = 6


def read_labels(source: Source, count: int, own: list[str] | None) -> tuple[list[str], Variants | None]:
    """Read labels from a list, a .bim, a .pvar or a table. A matrix's `own` labels are looked up in it."""
    name, wanted = source_name(source), set(own or ())
    lines = (line.strip() for line in read_lines(source) if line.strip() and not line.startswith("##"))
    first = list(islice(lines, count + 2))
    rows = [_cells(line) for line in first]
    places, headed = _layout(rows)
    if not places:
        labels = re.split(r"[,;\s]+", first[0]) if len(first) == 1 < count else first
        labels = [label.strip('"') for label in labels]
        return _checked(
            labels[1:] if len(labels) == count + 1 and is_known(labels[0]) else labels, count, name
        ), None

    def record(row: list[str]) -> dict[str, str]:
        return {role: row[place] if place < len(row) else "" for role, place in places.items()}

    records = [record(row) for row in rows[headed:]]
    if own and [each["id"] for each in records] != own:
        records += [each for line in lines if (each := record(_cells(line)))["id"] in wanted]
        found = [each for each in records if each["id"] in wanted]
        if len(by_id := {each["id"]: each for each in found}) == len(found) == len(wanted):
            records = [by_id[label] for label in own]
    labels = _checked([each["id"] for each in records], count, name)
    if "effect_allele" not in places:
        return labels, None
    signed_by = None
    if not headed:
        text = (
            f"The matrix was taken to count A1 of {name}. PLINK 1.9 counts the minor allele instead, unless "
            "it is run with --keep-allele-order."
        )
        signed_by = Note("matrix-allele", text)
    elif key(heading := rows[0][places["effect_allele"]]) != "alt":
        signed_by = Note(
            "matrix-allele", f"The matrix was taken to count the alleles under {heading!r} in {name}."
        )
    return labels, as_variants(records, signed_by)


def _cells(line: str) -> list[str]:
    return [cell.strip('"') for cell in (line.split() if re.search(r"\s", line) else re.split("[,;]", line))]


def _layout(rows: list[list[str]]) -> tuple[dict[str, int], bool]:
    """Return the column of each role, and whether a header gave them."""
    if rows and all(len(row) == _BIM_FIELDS and row[3].isdigit() for row in rows):
        return _BIM, False
    keys = [key(cell) for cell in rows[0]] if len(rows) > 1 else []
    found = {role: [keys.index(name) for name in ROLES[role] if name in keys] for role in _BIM}
    places = {role: each[0] for role, each in found.items() if each}
    return (places if "id" in places and len(places) > 1 else {}), True


def _checked(labels: list[str], count: int, name: str) -> list[str]:
    if len(labels) != count:
        found = "more labels" if len(labels) > count else counted(len(labels), "label")
        raise InputError(
            f"The matrix has {counted(count, 'row')}, but {name} has {found} ({listing(labels[:3])}). Give "
            "the list that was written with this matrix."
        )
    return labels
