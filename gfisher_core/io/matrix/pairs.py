"""A matrix written as one row for each pair."""

import re
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
import pyarrow.compute as pc

from gfisher_core.arrays import Array
from gfisher_core.errors import Ambiguous, InputError, counted, listing
from gfisher_core.inputs.alleles import Variants, as_variants
from gfisher_core.io.association.columns import Columns
from gfisher_core.io.matrix.grid import Grid, Wanted, grid_numbers, row_labels
from gfisher_core.io.table.cells import as_numpy
from gfisher_core.io.table.rows import Rows, as_labels
from gfisher_core.io.table.stream import TableStream
from gfisher_core.io.table.vocabulary import mentions_p, words_of
from gfisher_core.limits import check_dimension
from gfisher_core.notes import Note

PLINK_FILTER = 0.2
_FIRST = re.compile(r"(snp|id|rsid|rs|variant|marker|var|variable|gene|item)(a|1)")
_VALUES = {
    "r": ("r", "unphasedr", "phasedr", "cor", "corr", "correlation", "rho"),
    "r2": ("r2", "unphasedr2", "phasedr2", "rsq"),
    "covariance": ("cov", "covariance"),
    "fisher-z": ("fisherz", "fishersz", "fisherzr", "zr", "rz", "zfisher", "atanhr"),
}
_R_WORDS = {"r", "rho", "tau", "cor", "corr", "correlation", "pearson", "spearman", "kendall", "estimate"}
_METHOD_WORDS = {"pearson": {"pearson"}, "spearman": {"spearman", "rho"}}
SIGN_ALLELES = {"major": "The major allele, as by default", "ref": "REF, as with ref-based"}
_ALL_PAIRS = "In PLINK, use --r square, or --ld-window-r2 0 with a wide --ld-window and --ld-window-kb."


@dataclass(frozen=True)
class PairColumns:
    first: int
    second: int
    value: int
    kind: str | None


def find_pairs(table: TableStream, method: str) -> PairColumns | None:
    """Find the columns of a list of pairs. `method` chooses between Pearson's and Spearman's."""
    columns = Columns(table)
    if len(table.names) > 30:
        return None
    keys = columns.keys
    if method == "pearson" and (named := pairs_by_name(keys)):
        return named
    if len(keys) == 3 and [columns.is_numeric(place) for place in range(3)] == [False, False, True]:
        if keys[2] in ("dp", "dprime"):
            raise InputError(f"{table.name} holds D′, which is no correlation. Give r or r².")
        if not mentions_p(table.names[2]):
            return PairColumns(0, 1, 2, _kind(keys[2]))
    return _pairs_by_content(columns, method) or pairs_by_name(keys)


def pairs_by_name(keys: list[str]) -> PairColumns | None:
    """Find columns headed as PLINK heads them: SNP_A, SNP_B and R, or the like."""
    for first, name in enumerate(keys):
        found = _FIRST.fullmatch(name)
        if found and (partner := found[1] + {"a": "b", "1": "2"}[found[2]]) in keys:
            for kind, names in _VALUES.items():
                if places := [place for place, name in enumerate(keys) if name in names]:
                    return PairColumns(first, keys.index(partner), places[0], kind)
    return None


def _kind(name: str) -> str | None:
    return next((kind for kind, names in _VALUES.items() if name in names), None)


def _pairs_by_content(columns: Columns, method: str) -> PairColumns | None:
    """Find two columns that draw on one list of names, whatever their headings, and a column of r."""
    table = columns.table
    cells = {k: row_labels(table.head, k) for k in range(len(table.names)) if not columns.is_numeric(k)}
    sides = [
        (first, second)
        for first, second in combinations(cells, 2)
        if set(cells[first]) & set(cells[second])
        and len(set(zip(cells[first], cells[second], strict=True)))
        >= len({*cells[first], *cells[second]})
        > 2
    ]
    numeric = [k for k in range(len(table.names)) if columns.has_values(k) and not columns.counts_rows(k)]
    named = [
        place
        for place in numeric
        if _kind(columns.keys[place])
        or (_R_WORDS & set(words_of(table.names[place])) and not mentions_p(table.names[place]))
    ]
    if not named and len(numeric) == 1 and not mentions_p(table.names[numeric[0]]):
        named = numeric
    if len(sides) != 1 or not named:
        return None
    value = next(
        (place for place in named if _METHOD_WORDS[method] & set(words_of(table.names[place]))), named[0]
    )
    rest = [repr(table.columns[place]) for place in numeric if place != value]
    unused = f" These columns were not used: {listing(rest)}." if rest else ""
    table.text.note(
        "columns-used", f"The pairs of {table.name} were read with {table.columns[value]!r}.{unused}"
    )
    worded = _R_WORDS & set(words_of(table.names[value]))
    return PairColumns(*sides[0], value, _kind(columns.keys[value]) or ("r" if worded else None))


def read_pairs(
    table: TableStream, columns: PairColumns, wanted: list[str] | None, allele: str | None
) -> Grid:
    """Fill a matrix from the pairs of wanted labels. `allele` is the stated one of SIGN_ALLELES."""
    places: dict[str, int] = {}
    allowed = None if wanted is None else Wanted(wanted)
    pieces, sides = [], _variant_columns(table, columns, allele)
    described: dict[int, dict[str, str]] = {}
    read = 0
    for rows in table.blocks():
        first, second = _places(rows, columns, places, allowed).T
        check_dimension(len(places), table.name)
        kept = (first >= 0) & (second >= 0)
        values = grid_numbers(table, rows.take(kept), np.array([columns.value]))[:, 0]
        pieces.append((first[kept], second[kept], values))
        read += len(rows)
        for side, numbers in zip(sides, (first, second), strict=True):
            for number, row in zip(*np.unique(numbers, return_index=True), strict=True) if side else ():
                if number >= 0 and number not in described:
                    cells = rows.row(row)
                    described[number] = {role: cells[place] for role, place in side.items()}
    if not places:
        example = row_labels(table.head, columns.first)[0]
        raise InputError(
            f"No label is shared. {table.name} has {example}; the inputs have {listing(wanted, 3)}. "
            "Use the same identifiers in both."
        )

    labels, n = list(places), len(places)
    matrix = np.full((n, n), np.inf)  # No cell can hold inf, so it marks a pair not yet seen.
    for first, second, values in pieces:
        earlier = matrix[first, second]
        matrix[first, second] = values
        matrix[second, first] = values
        for stored in (np.where(np.isinf(earlier), values, earlier), matrix[first, second]):
            if (clash := ~np.isclose(stored, values, atol=1e-3, equal_nan=True)).any():
                pair = f"{labels[first[clash.argmax()]]} and {labels[second[clash.argmax()]]}"
                raise InputError(
                    f"{table.name} gives different values for {pair}. Keep one row for each pair."
                )
    # Under an unknown heading, the numbers have yet to show what they are, so the diagonal stays empty.
    unlisted = np.nan if columns.kind is None and n > 1 and np.isinf(matrix.diagonal()).all() else 1.0
    np.fill_diagonal(matrix, np.where(np.isinf(matrix.diagonal()), unlisted, matrix.diagonal()))
    if columns.kind == "covariance" and sum((first == second).sum() for first, second, _ in pieces) < n:
        raise InputError(
            f"{table.name} holds covariances without every variance. Pair each label with itself."
        )
    _check_complete(table, matrix, labels, columns.kind)
    if unused := read - sum(len(values) for _, _, values in pieces):
        table.text.note(
            "unused-pairs",
            f"Passed over {counted(unused, 'pair')} of {table.name} with a label that has no input.",
        )
    variants = _variants(table, sides[0], [described.get(k, {}) for k in range(n)]) if described else None
    return Grid(matrix, labels, read, columns.kind, variants=variants)


def _variants(table: TableStream, places: dict[str, int], records: list[dict[str, str]]) -> Variants:
    """Describe the variants, with a question for signed tests if the signs could refer to either allele."""
    if "effect_allele" not in places:
        return as_variants(records, None)
    text = f"The matrix counts the alleles under {table.columns[places['effect_allele']]!r} in {table.name}."
    variants = as_variants(records, Note("matrix-allele", text))
    if all(each.get("rival") in (None, each.get("effect_allele")) for each in records):
        return variants
    question = Ambiguous(
        f"{table.name} names both the major allele and REF, and does not show to which its signs refer. "
        "Set its counted allele to REF if PLINK 2 was run with ref-based, and otherwise to the major.",
        "allele",
        SIGN_ALLELES,
    )
    question.about = "correlation"
    return replace(variants, question=question)


def _variant_columns(table: TableStream, columns: PairColumns, allele: str | None) -> list[dict[str, int]]:
    """Find, for each side of a pair, PLINK's columns that describe its variant."""
    keys = Columns(table).keys
    if allele and f"{allele[:3]}a" not in keys:
        raise InputError(
            f"{table.name} has no column {allele[:3].upper()}_A. Leave the counted allele unset."
        )
    # PLINK 2 signs r by the major allele or, if told to, by REF, and by default writes the one that it used.
    alleles = ("maj", "nonmaj") if "maja" in keys and allele != "ref" else ("ref", "alt")
    names = {"chr": "chrom", "chrom": "chrom", "bp": "pos", "pos": "pos"}
    if allele is None and alleles[0] == "maj":
        names["ref"] = "rival"
    names |= dict(zip(alleles, ("effect_allele", "other_allele"), strict=True))
    sides = [keys[place][-1:] for place in (columns.first, columns.second)]
    return [
        {
            role: keys.index(name + side)
            for name, role in names.items()
            if side in ("a", "b") and name + side in keys
        }
        for side in sides
    ]


def _places(rows: Rows, columns: PairColumns, places: dict[str, int], allowed: Wanted | None) -> Array:
    """Return each pair's places in the matrix, or −1. New labels are added to `places` as they appear."""
    coded = pc.dictionary_encode(as_labels(rows.grid(np.array([columns.first, columns.second]))))
    labels = coded.dictionary.to_pylist()
    kept = np.ones(len(labels), bool) if allowed is None else allowed.among(labels)
    found = [
        places.setdefault(label, len(places)) if keep else -1
        for label, keep in zip(labels, kept, strict=True)
    ]
    return np.array(found, dtype=np.int32)[as_numpy(coded.indices)].reshape(-1, 2)


def _check_complete(table: TableStream, matrix: Array, labels: list[str], kind: str | None) -> None:
    absent, n = np.isinf(matrix), len(matrix)
    if absent.any():
        first, second = divmod(int(absent.argmax()), n)
        raise InputError(
            f"{table.name} lacks {absent.sum() // 2:,} of its {n * (n - 1) // 2:,} pairs, such as "
            f"{labels[first]} and {labels[second]}. An absent pair is not a correlation of 0: "
            f"list every pair. {_ALL_PAIRS}"
        )
    weakest = PLINK_FILTER if kind == "r2" else PLINK_FILTER**0.5
    if Columns(table).keys[0] in ("chra", "chroma") and not (np.abs(matrix) < weakest).any():
        table.text.note(
            "filtered-pairs",
            f"Every pair in {table.name} has r² of {PLINK_FILTER} or more, as after PLINK's default filter, "
            f"which also removes variants without a strong partner. {_ALL_PAIRS}",
        )
