"""Files with one set on each line: GMT, MAGMA's annotation, group files and set lists."""

import re
from typing import NamedTuple

from gfisher_core.errors import Ambiguous, InputError, counted
from gfisher_core.inputs.alleles import LOCUS
from gfisher_core.io.source.text import Text
from gfisher_core.io.table.cells import is_missing, is_number
from gfisher_core.io.table.rows import split_line

LINE_FORMATS = {
    "annot": "MAGMA .genes.annot",
    "gmt": "GMT",
    "groups": "EPACTS or SAIGE groups, with no description",
    "set-list": "REGENIE set list",
}
_PLACE = re.compile(r"(\w+):([0-9]{1,10}):([0-9]{1,10})")
_SET_LIST = re.compile(r"(\S+)\s+(?i:chr)?(?:[0-9]{1,2}|[XY]|XY|MT?)\s+[0-9]+\s+(\S+)")
_SAIGE_LINES = ("var", "anno", "weight")


class SetLine(NamedTuple):
    name: str
    members: list[str]
    place: tuple[str | None, float, float] = (None, float("nan"), float("nan"))


def line_format(name: str, head: list[str]) -> str | None:
    """Say which of LINE_FORMATS the first lines are in, or return None for a table."""
    words = [line.split() for line in head]
    if not head or max(map(len, words)) < 2:
        return None
    if 2 * sum(len(row) > 1 and bool(_PLACE.fullmatch(row[1])) for row in words) > len(head):
        return "annot"
    if all(row[1:2] and row[1] in _SAIGE_LINES for row in words) and any(row[1] == "var" for row in words):
        return "groups"
    listed = [_SET_LIST.fullmatch(line.strip()) for line in head]
    # A glist has the same shape, but opens with its chromosome.
    if all((each and not is_number(each[2])) or (each and "," in each[2]) for each in listed) and any(
        each and ("," in each[2] or not re.fullmatch(r"(?i)(chr)?([0-9]{1,2}|X|Y|MT)", each[1]))
        for each in listed
    ):
        return "set-list"
    named_gmt = re.search(r"\.gmt(\.|$)", name.lower()) is not None
    ask = Ambiguous(
        f"The second field of each line of {name}, such as {max(words, key=len)[1][:60]!r}, may be a "
        "description or a member. Choose its format.",
        "kind",
        {kind: LINE_FORMATS[kind] for kind in ("gmt", "groups")},
    )
    long = [row for row in words if len(row) > 2]
    stems = {re.sub("[0-9]+$", "9", word) for row in long for word in (*row[1:3], row[-1])}
    serial = not named_gmt and len(stems) == 1 and re.fullmatch(r"[a-z_]+9", stems.pop()) is not None
    if long and (serial or all(_is_variant(row[1]) and _is_variant(row[-1]) for row in long)):
        if named_gmt:
            raise ask
        return "groups"
    if named_gmt:
        return "gmt"
    rows = [row for line in head if len(row := line.rstrip().split("\t")) > 2]
    if rows and all(row[1].startswith("http") or is_missing(row[1]) for row in rows):
        return "gmt"
    located = any(
        is_number(row[2]) and (is_number(row[1]) or is_number((row[3:] or [""])[0])) for row in rows or long
    )
    if located or len(set(map(len, rows or long))) < 2:
        return None
    shapes = {_shape(member) for row in rows or long for member in row[2:]}
    seconds = [row[1] for row in rows or long]
    alike = len(set(seconds)) > 1 and all(_shape(each) in shapes for each in seconds)
    delimited = not rows and any("," in line or ";" in line for line in head)
    if alike and not delimited and seconds != [row[0] for row in rows]:
        raise ask
    return "gmt" if rows else None


def _is_variant(word: str) -> bool:
    return re.fullmatch(r"rs[0-9]+", word) is not None or re.match(LOCUS, word) is not None


def _shape(word: str) -> str:
    """Classify a word by its look. TP53 and WNT have one shape, and ordinary words have another."""
    return re.sub(r"[a-z]+", "a", re.sub(r"[A-Z][A-Z0-9-]*", "A", re.sub(r"[0-9]+", "9", word)))


def read_set_lines(lines: list[str], text: Text, kind: str) -> list[SetLine]:
    sets, passed = [], 0
    for number, line in enumerate(lines, start=1):
        if not line.strip() or line.startswith("#"):
            continue
        cells = split_line(line, "\t") if kind == "gmt" else line.split()
        if kind == "groups" and cells[1:2] and cells[1] in _SAIGE_LINES[1:]:
            passed += 1
        elif found := _set(cells, kind):
            sets.append(found)
        else:
            needed = {
                "annot": "has no chr:start:stop after its ID",
                "set-list": "is not a name, a chromosome, a position and a list of variants",
                "gmt": "is not a name, a description and members with tabs between them, as GMT requires",
            }
            raise InputError(
                f"{text.name}, line {number:,} {needed[kind]}. Correct that line, or choose another format."
            )
    if passed:
        text.note(
            "annotations-unused",
            f"{text.name}: passed over {counted(passed, 'line')} of annotations or weights. Every variant "
            "was kept.",
        )
    return sets


def _set(cells: list[str], kind: str) -> SetLine | None:
    match kind, cells:
        case "groups", [name, "var", *members] | [name, *members]:
            return SetLine(name, members)
        case "set-list", [name, _, _, listed]:
            return SetLine(name, listed.split(","))
        case "annot", [name, where, *members] if place := _PLACE.fullmatch(where):
            return SetLine(name, members, (place[1], float(place[2]), float(place[3])))
        case "gmt", [name, _, *members] if name:
            return SetLine(name, members)
    return None
