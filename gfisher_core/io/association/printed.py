"""Test results as papers print them: t(58) = 2.6, p = .012."""

import re
from bisect import bisect_right
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from math import floor, isfinite, log
from unicodedata import normalize

import numpy as np
from scipy import special

from gfisher_core.errors import InputError, counted, listing
from gfisher_core.inputs.evidence import LN10, MIN_LOG_P
from gfisher_core.io.association.tail_areas import log_p_of
from gfisher_core.io.source.text import Text
from gfisher_core.io.table.cells import STARS, is_missing, log_of_text, numbers_in, plain_spelling
from gfisher_core.notes import Note, warning

NUMBER = (
    r"[-+−–]?(?:[0-9]{1,3}(?:,[0-9]{3})+\.[0-9]+|[0-9]+(?:\.[0-9]+|,[0-9]+(?![.,]?[0-9]))?|\.[0-9]+)"
    r"(?:[eE][-+−–]?[0-9]+| ?[x×*·] ?10 ?(?:\^|\*\*)? ?\(?[-−–⁻][0-9⁰¹²³⁴-⁹]+\)?)?%?"
)
_NAMES = {
    "p": r"p(?:[-_. ]?val(?:ue)?)?s?",
    "t": "t",
    "f": "f",
    "z": "z",
    "chisq": r"(?:χ|x|chi)[-_ ^]?(?:2|²|sq(?:uared?)?)",
    "r": "r",
    "df": r"(?:num |denom )?df",
    "n": "n",
}
STATEMENT = re.compile(
    rf"(?<![^\W_])(?<!\w_)(?:(?:{'|'.join(f'(?P<{kind}>{name})' for kind, name in _NAMES.items())})[*_]?"
    r" ?(?:[(\[](?P<inside>[^()\[\]\n]{1,40})[)\]])?\s{0,3}(?P<relation>[=:≈]|[<>]=?|[≤≥⩽⩾]|= ?[<>])\s{0,3}"
    rf"(?P<value>{NUMBER})(?![.,]?[0-9])|(?:p ?[=:]? ?)?(?P<ns>n\.s\.?|(?<![0-9] )ns|n\. s\.)(?![\w-]))",
    re.IGNORECASE,
)
_FURTHER = re.compile(
    rf"[{STARS}]*(?:[,;]? and |[,;] ?| )({NUMBER})(?=[{STARS}]*(?:[,;)]|\.?$|\. | and | 0?\.[0-9]))", re.M
)
_ALONE = re.compile(rf"^(?:([^\W\d][^=<>\n]{{2,60}}?)[\s:,;]{{1,9}})? ?({NUMBER})[{STARS} ,;]*$", re.M)
_BARE = re.compile(rf"(?<![\w.]){NUMBER}")
_NO_VALUE = re.compile(rf"(?i)(?<!\w){_NAMES['p']} ?[=<>≤≥] ?([^\s,;)]*)")
_ITALICS = str.maketrans("𝑝𝑃𝑡𝐹𝑧𝑍𝑟𝜒𝑁𝑛", "pPtFzZrχNn")
_SUBSCRIPT = re.compile("(?<=[tFr])[₀-₉]+(?:,[₀-₉]+)?")
_OTHER_P = re.compile(r"(?i)(adj\w*\.?|corrected|fdr|bonferroni|holm|tukey)[- ]?$")
_SYMBOLS = re.compile(r"(?i)mean|alpha|icc|auc|power|beta|eta.*")
_DEGREES = {"z": 0, "t": 1, "chisq": 1, "r": 1, "f": 2}
_MOST_WORDS = 8


@dataclass
class _Statement:
    """One statement, such as F(2, 57) = 3.2."""

    kind: str
    start: int
    end: int
    value: str
    """The number as Python spells it. It is empty for n.s."""
    relation: str = "="
    df: tuple[float, ...] = ()

    @cached_property
    def log_p(self) -> float:
        """Return the log p that a test statistic implies, or NaN."""
        if self.relation != "=" or len(self.df) != _DEGREES[self.kind]:
            return np.nan
        return float(log_p_of(self.kind, np.array([float(self.value)]), *self.df)[0])


def plain_symbols(line: str) -> str:
    """Remove an equation editor's italics, and put subscripts such as t₅₈ in brackets."""
    if line.isascii():
        return line
    return _SUBSCRIPT.sub(lambda found: f"({normalize('NFKC', found[0])})", line.translate(_ITALICS))


def with_p_named(line: str) -> str:
    """Put "p =" before each value in a sentence that lists bare p-values. Leave any other line."""
    found = [each for each in _BARE.finditer(line) if not each[0].isdigit()]
    if len(found) < 2 or not all(_could_be_p(each[0]) for each in found) or re.search("[<>≤≥=]", line):
        return line
    before, among = line[: found[0].start()], line[found[0].end() : found[-1].start()]
    if not before.strip():  # A word among bare values is a mistake, and is refused as one.
        return line
    if len(before.split()) < 2 and not any(
        not is_missing(word) for word in re.findall(r"[^\W\d]{3,}", among)
    ):
        return line
    return _BARE.sub(lambda each: each[0] if each[0].isdigit() else f"p = {each[0]}", line)


def statements_as_rows(text: Text, lines: list[str], decimal: str | None) -> list[list[str]]:
    """Return a header, and a row for each test. Every number that is in no row is named in a note."""
    body = "\n".join(" ".join(line.split()) for line in lines)
    decimal = decimal or ("." if re.search(r"\.[0-9]", body) else ",")
    said = _statements(body, decimal, text.name)
    used: list[tuple[int, int]] = []
    tests = _paired(said, body)
    rows = []
    notes: list[Note] = []
    for statistic, p in tests:
        if row := _row(statistic, p, body, text.name, notes):
            rows.append((min(each.start for each in (statistic, p) if each), *row))
            gave = [each for each in (statistic, p) if each and (each is p or p is None or row[2])]
            used += [(each.start, each.end) for each in gave]
    if not rows:
        raise InputError(
            f"{text.name} holds no p-value, and no statistic with its degrees of freedom. Add them."
        )
    starts, values, signs, computed = zip(*rows, strict=True)
    columns = {"p": list(values)}
    ends = [0, *(each.end for each in said)]
    spans = [_label_span(body, ends[bisect_right(ends, start) - 1], start) for start in starts]
    labels = [body[low:high].strip(' ,;:([-–—="') for low, high in spans]
    if len(set(labels)) == len(labels) and all(map(_is_label, labels)):
        columns, used = {"label": labels, **columns}, [*used, *spans]
    if all(signs):
        columns["z"] = [_z(value, sign) for value, sign in zip(values, signs, strict=True)]
    if any(computed):
        sentence = (
            f"{counted(sum(computed), 'p-value')} of {text.name} came from test statistics, as two-sided."
        )
        notes.append(Note("from-statistics", sentence))
    if re.search(r"(?i)(one|1)[- ]?(tailed|sided)", body):
        notes.append(
            warning("one-sided-text", f"{text.name} speaks of one-sided tests. Check the choice of sides.")
        )
    text.notes += [*notes, *_unused(body, used, text.name)]
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]


def _statements(body: str, decimal: str, name: str) -> list[_Statement]:
    """Find the p-values and the statistics, in order."""

    def spelt(number: str) -> str:
        if (plain := plain_spelling(number, decimal, grouped=not number.startswith("0"))) is None:
            raise InputError(
                f"{name}: {number[:60]!r} does not fit the decimal mark {decimal!r}. Use one mark."
            )
        return plain

    said = [*_with_symbols(body, spelt), *_missing_p_values(body, name)]
    said += _lone_p_values(body, said, spelt)
    return sorted(said, key=lambda each: each.start)


def _with_symbols(body: str, spelt: Callable[[str], str]) -> list[_Statement]:
    """Find what has a symbol, such as t(58) = 2.6 or p < .05, and n.s."""
    said: list[_Statement] = []
    for found in STATEMENT.finditer(body):
        last = said[-1] if said and "\n" not in body[said[-1].end : found.start()] else None
        if found["ns"]:
            if not (last and _only_remarks_on(last, found)):
                said.append(_Statement("p", *found.span(), "", ">"))
            continue
        kind, value = next(kind for kind in _NAMES if found[kind]), spelt(found["value"])
        if kind == "p":
            said += _p_values(found, value, spelt)
        elif kind not in ("df", "n"):
            degrees = _degrees(found["inside"] or "", kind)
            said.append(_Statement(kind, *found.span(), value, _relation(found), degrees))
        elif last and _completes(last, found):
            last.df, last.end = (*last.df, float(value) - 2 * (kind == "n")), found.end()
    return said


def _relation(found: re.Match[str]) -> str:
    marks = set(found["relation"])
    return "<" if marks & set("<≤⩽") else ">" if marks & set(">≥⩾") else "="


def _only_remarks_on(last: _Statement, found: re.Match[str]) -> bool:
    """Say whether n.s. follows a large p-value, and so is no further test."""
    large = last.kind == "p" and last.value != "" and log_of_text(last.value) >= log(0.05)
    return large and found.start("ns") == found.start() and _adjoin(last.end, found.start(), found.string)


def _completes(last: _Statement, found: re.Match[str]) -> bool:
    """Say whether df = 58 or n = 60 gives the statistic before it the degrees of freedom that it lacks."""
    lacks = len(last.df) < _DEGREES.get(last.kind, 0) and (bool(found["df"]) or last.kind == "r")
    return lacks and not found.string[last.end : found.start()].strip(" ,;(")


def _p_values(found: re.Match[str], value: str, spelt: Callable[[str], str]) -> list[_Statement]:
    """Return a p-value and any that are listed after it, unless it is adjusted or explains a symbol."""
    body = found.string
    if _OTHER_P.search(body, max(found.start() - 12, 0), found.start()) or _is_legend(found, body):
        return []
    said = [_Statement("p", *found.span(), value, _relation(found))]
    while said[0].relation == "=" and (more := _FURTHER.match(body, said[-1].end)) and _could_be_p(more[1]):
        said.append(_Statement("p", *more.span(1), spelt(more[1])))
    return said


def _missing_p_values(body: str, name: str) -> Iterator[_Statement]:
    """Find each p = NA, and refuse any other p that has no number."""
    for found in _NO_VALUE.finditer(body):
        if not STATEMENT.match(body, found.start()):
            if not found[1] or not is_missing(found[1].rstrip(".") or "."):
                raise InputError(f"{name}: {found[0][:60]!r} gives no number. Correct it, or write NA.")
            yield _Statement("p", *found.span(), "nan")


def _lone_p_values(body: str, said: list[_Statement], spelt: Callable[[str], str]) -> list[_Statement]:
    """Find the values that stand, with at most a label, on a line where nothing else was said."""
    taken = {body.rfind("\n", 0, place) + 1 for each in said for place in (each.start, each.end)}
    return [
        _Statement("p", *found.span(2), spelt(found[2]))
        for found in _ALONE.finditer(body)
        if found.start() not in taken and _could_be_p(found[2]) and not _SYMBOLS.fullmatch(found[1] or "")
    ]


def _is_legend(found: re.Match[str], body: str) -> bool:
    """Say whether a statement only explains a symbol, as *p < .05 does in a footnote."""
    before = body[max(found.start() - 6, 0) : found.start()]
    return found["relation"] != "=" and re.search(rf"(^|[\s.,;])[{STARS}]+ ?$", before) is not None


def _could_be_p(number: str) -> bool:
    plain = plain_spelling(number, "." if "." in number else ",")
    return plain is not None and not number.isdigit() and "%" not in number and 0 <= float(plain) <= 1


def _degrees(inside: str, kind: str) -> tuple[float, ...]:
    size = re.search(r"(?i),? ?n ?= ?([0-9]+)", inside)
    numbers = re.findall(r"[0-9]+(?:\.[0-9]+)?", inside[: size.start()] if size else inside)
    if kind == "r" and size and not numbers:
        return (float(size[1]) - 2,)
    if kind in ("t", "r") and re.fullmatch(r"[0-9]{1,3}(,[0-9]{3})+", inside):
        return (float(inside.replace(",", "")),)
    return tuple(map(float, numbers))


def _adjoin(end: int, start: int, body: str) -> bool:
    """Say whether only punctuation and other symbols' values lie between two statements."""
    between = body[end:start]
    return not re.search(r"[^\W\d_]{4}|(?<![,;])\n", between)


def _consistent(statistic: _Statement, p: _Statement) -> bool:
    """Say whether the statistic gives that p-value, up to the rounding of both."""
    implied, stated = statistic.log_p, log_of_text(p.value or "0.05")
    if p.relation != "=":
        return implied < stated + 0.1 if p.relation == "<" else implied > stated - 0.1
    digits = len(p.value.partition(".")[2])
    near = "e" not in p.value.lower() and abs(np.exp(implied) - float(p.value)) <= 0.6 * 10.0**-digits
    return near or abs(implied - stated) < 0.15 - 0.05 * implied


def _paired(said: list[_Statement], body: str) -> list[tuple[_Statement | None, _Statement | None]]:
    """Group the statements into tests, each with its statistic, its p-value or both."""
    # An r without degrees of freedom, straight after a statistic, is only the size of its effect.
    sizes = {
        two.start
        for one, two in pairwise(said)
        if two.kind == "r" and not two.df and one.kind != "p" and _adjoin(one.end, two.start, body)
    }
    said = [each for each in said if each.start not in sizes]
    partner: dict[int, int] = {}
    for rule in ("agrees after", "agrees before", "follows", "precedes"):
        for (k, one), (_, two) in pairwise(enumerate(said)):
            statistic, p = (one, two) if rule in ("agrees after", "follows") else (two, one)
            if k in partner or k + 1 in partner or p.kind != "p" or statistic.kind == "p":
                continue
            close, same_line = _adjoin(one.end, two.start, body), "\n" not in body[one.end : two.start]
            agreed = _consistent(statistic, p) and (
                same_line or (p is two and p.relation == "=" and _opens(p, body)) or close
            )
            bare = statistic.relation == "=" and not isfinite(statistic.log_p)
            if {"follows": close, "precedes": close and bare}.get(rule, agreed):
                partner[k], partner[k + 1] = k + 1, k
    tests: list[tuple[_Statement | None, _Statement | None]] = []
    for k, each in enumerate(said):
        if partner.get(k, k) >= k:
            other = said[partner[k]] if k in partner else None
            tests.append((other, each) if each.kind == "p" else (each, other))
    return tests


def _opens(said: _Statement, body: str) -> bool:
    return body[said.start - 1 : said.start] == "\n"


def _row(
    statistic: _Statement | None, p: _Statement | None, body: str, name: str, notes: list[Note]
) -> tuple[str, int, bool] | None:
    """Return a test's p-value as text, its sign or 0, and whether the p-value was computed."""
    implied, sign = np.nan, 0
    if statistic:
        implied, quoted = statistic.log_p, repr(body[statistic.start : statistic.end])
        if statistic.kind in ("t", "z", "r") and statistic.relation == "=":
            sign = -1 if statistic.value.startswith("-") else 1
        if p is None and statistic.kind == "r" and not statistic.df:
            return None
        if p is None and not MIN_LOG_P < implied <= 0:
            why = "is a bound, not a value" if statistic.relation != "=" else "gives no p-value"
            raise InputError(
                f"{name}: {quoted} {why}. Give its exact value with its degrees of freedom, as in "
                "t(58) = 2.6 or F(2, 57) = 3.1, or give its p-value."
            )
        if p and isfinite(implied) and not _consistent(statistic, p):
            text = (
                f"in {name}, {quoted} gives a two-sided p of {np.exp(implied):.2g}, and not "
                f"{body[p.start : p.end]!r}. The p-value was taken as printed."
            )
            notes.append(warning("p-disagrees", text))
            implied, sign = np.nan, 0
    if p and (not isfinite(implied) or (p.relation == "=" and log_of_text(p.value) != -np.inf)):
        return (p.relation.strip("=") + p.value if p.value else "n.s."), sign, False
    exponent = floor(implied / LN10)
    return f"{10 ** (implied / LN10 - exponent):.12f}e{exponent}", sign, True


def _z(value: str, sign: int) -> str:
    plain = plain_spelling(value, ".")
    log_p = np.nan if plain is None else log_of_text(plain)
    return repr(float(-sign * special.ndtri_exp(log_p - log(2)))) if -np.inf < log_p <= 0 else "NA"


def _label_span(body: str, after: int, start: int) -> tuple[int, int]:
    """Find a test's label: what stands before it, back to the previous test or punctuation."""
    low = max(body.rfind("\n", after, start) + 1, after)
    opening = re.match(rf'[{STARS}]*[\s,;.)\]"]*(and )?', body[low:start])
    return low + (opening.end() if opening else 0), start


def _is_label(label: str) -> bool:
    return 0 < len(label.split()) <= _MOST_WORDS and not re.search(r"[=<>]|(?<!\w)[0-9]*[.,][0-9]", label)


def _unused(body: str, used: list[tuple[int, int]], name: str) -> list[Note]:
    rest = list(body)
    for low, high in used:
        rest[low:high] = " " * (high - low)
    left = re.sub(r"(?<=[^\W\d])\.(?=[0-9])", " .", "".join(rest))
    numbers = numbers_in(left)
    if not numbers:
        return []
    text = f"numbers in {name} were not used: {listing(numbers, len(numbers))}."
    nameless = numbers_in(re.sub(rf"[=<>≤≥] ?{NUMBER}|\[[^\[\]]{{1,40}}\]", "", left))
    if any(map(_could_be_p, nameless)):
        return [warning("unused-numbers", f"these {text} Write p = before any that is a p-value.")]
    return [Note("unused-numbers", f"These {text}")]
