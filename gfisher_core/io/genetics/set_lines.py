"""Files that list each set with its members: GMT, MAGMA's annotation, group files and set lists."""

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
    "blocks": "fastBAT or PLINK sets, each closed by END",
}
COLUMN_FORMAT = {"columns": "A column for each set, under its name"}
HEAD_LINES = 200
_CHROMOSOME = re.compile(r"(?i)(chr)?([0-9]{1,2}|X|Y|MT)")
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
    if _is_in_blocks(words):
        return "blocks"
    if not head or max(map(len, words)) < 2:
        return None
    if 2 * sum(len(row) > 1 and bool(_PLACE.fullmatch(row[1])) for row in words) > len(head):
        return "annot"
    if _is_saige(words):
        return "groups"
    if _is_set_list(head):
        return "set-list"
    named_gmt = re.search(r"\.gmt(\.|$)", name.lower()) is not None
    if _lists_variants(words) or (not named_gmt and _lists_serial_names(words)):
        if named_gmt:
            raise _ask_second_field(name, words)
        return "groups"
    return "gmt" if named_gmt else _gmt_by_content(name, head, words)


def _is_in_blocks(words: list[list[str]]) -> bool:
    """Say whether END closes the sets. The first set may be too long for that to show in the first lines."""
    if not words or not all(len(row) == 1 or row[-1] == "END" for row in words):
        return False
    if len(words) == HEAD_LINES and all(len(row) == 1 and _is_variant(row[0]) for row in words[1:]):
        return True
    return any(row[-1] == "END" for row in words)


def _is_saige(words: list[list[str]]) -> bool:
    return all(row[1:2] and row[1] in _SAIGE_LINES for row in words) and any(row[1] == "var" for row in words)


def _is_set_list(head: list[str]) -> bool:
    found = [each for line in head if (each := _SET_LIST.fullmatch(line.strip()))]
    if len(found) < len(head) or any(is_number(each[2]) and "," not in each[2] for each in found):
        return False
    # A glist has the same shape, but opens with its chromosome.
    return any("," in each[2] or not _CHROMOSOME.fullmatch(each[1]) for each in found)


def _lists_variants(words: list[list[str]]) -> bool:
    long = [row for row in words if len(row) > 2]
    return bool(long) and all(_is_variant(row[1]) and _is_variant(row[-1]) for row in long)


def _lists_serial_names(words: list[list[str]]) -> bool:
    """Say whether the members are numbered from the second field on, as snp1, snp2 and so on."""
    stems = {re.sub("[0-9]+$", "9", word) for row in words if len(row) > 2 for word in (*row[1:3], row[-1])}
    return len(stems) == 1 and re.fullmatch(r"[a-z_]+9", stems.pop()) is not None


def _gmt_by_content(name: str, head: list[str], words: list[list[str]]) -> str | None:
    """Tell GMT from a table by its empty descriptions, or by its rows of unequal length."""
    tabbed = [row for line in head if len(row := line.rstrip().split("\t")) > 2]
    rows = tabbed or [row for row in words if len(row) > 2]
    if rows and all(map(_is_stranded, rows)):
        return None
    if tabbed and all(row[1].startswith("http") or is_missing(row[1]) for row in tabbed):
        return "gmt"
    if any(map(_is_located, rows)) or len(set(map(len, rows))) < 2:
        return None
    delimited = not tabbed and any("," in line or ";" in line for line in head)
    if not delimited and _second_is_like_members(rows):
        raise _ask_second_field(name, words)
    return "gmt" if tabbed else None


def _is_located(row: list[str]) -> bool:
    return is_number(row[2]) and (is_number(row[1]) or is_number((row[3:] or [""])[0]))


def _is_stranded(row: list[str]) -> bool:
    return len(row) > 5 and row[3] in ("+", "-") and is_number(row[4])


def _second_is_like_members(rows: list[list[str]]) -> bool:
    shapes = {shape_of(member) for row in rows for member in row[2:]}
    seconds = [row[1] for row in rows]
    if len(set(seconds)) < 2 or seconds == [row[0] for row in rows]:
        return False
    return all(shape_of(each) in shapes for each in seconds)


def _ask_second_field(name: str, words: list[list[str]]) -> Ambiguous:
    return Ambiguous(
        f"The second field of each line of {name}, such as {max(words, key=len)[1][:60]!r}, may be a "
        "description or a member. Choose its format.",
        "kind",
        {kind: LINE_FORMATS[kind] for kind in ("gmt", "groups")} | COLUMN_FORMAT,
    )


def _is_variant(word: str) -> bool:
    return re.fullmatch(r"rs[0-9]+", word) is not None or re.match(LOCUS, word) is not None


def shape_of(word: str) -> str:
    """Classify a word by its look. TP53 and WNT have one shape, and ordinary words have another."""
    return re.sub(r"[a-z]+", "a", re.sub(r"[A-Z][A-Z0-9-]*", "A", re.sub(r"[0-9]+", "9", word)))


def read_set_lines(lines: list[str], text: Text, kind: str) -> list[SetLine]:
    if kind == "blocks":
        return _read_blocks(lines, text)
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


def _read_blocks(lines: list[str], text: Text) -> list[SetLine]:
    """Read sets that are each a name, its members and END, however they are spread over lines."""
    sets: list[SetLine] = []
    words: list[str] = []
    for word in (word for line in lines if not line.startswith("#") for word in line.split()):
        if word != "END":
            words.append(word)
        elif words:
            sets.append(SetLine(words[0], words[1:]))
            words = []
    if words:
        raise InputError(
            f"{text.name} ends before the END of the set {words[0][:60]}. Check that it is whole."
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
