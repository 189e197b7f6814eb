"""A table of people: a trait, covariates and genotypes."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from gfisher_core.errors import Ambiguous, InputError, counted, listing
from gfisher_core.io.reader_options import ReaderOption
from gfisher_core.io.source.packing import Source
from gfisher_core.io.table.cells import is_missing, to_numbers
from gfisher_core.io.table.dialect import DIALECT_OPTIONS
from gfisher_core.io.table.stream import Table, read_table
from gfisher_core.io.table.vocabulary import key, plink_raw_columns
from gfisher_core.limits import check_dimension
from gfisher_core.notes import Note, warning

PEOPLE_OPTIONS = {
    "trait": ReaderOption("Trait", "the trait: numbers, or two categories", "column"),
    "covariates": ReaderOption(
        "Covariates", "what to adjust for; give no name for nothing", "columns", optional=True
    ),
    "variants": ReaderOption("Variants", "dosages from 0 to 2, or calls such as A/G", "columns"),
    **DIALECT_OPTIONS,
}
MOST_LEVELS = 50

_PERSON = re.compile(
    r"(sample|subject|person|participant|patient|individual|family)?(id)?|[fie]id|[pm]at|name"
)
_TRAIT = re.compile(r"(trait|pheno|phenotype|outcome|response|status|disease|case|affected|y)1?")
_COVARIATE = re.compile(r"sex|gender|male|female|age|batch|site|smok\w*|(pc|cov|covar|covariate|c)[0-9]*")
_VARIANT = re.compile(r"(rs|snp|snv|var|variant|marker|g)_?[0-9]|(chr|x)?([0-9]{1,2}|x|y)[:_.][0-9]", re.I)
_MARKER = re.compile(r"[0-9]{3}|_[ACGT]+$")
_CALL = re.compile(r"([ACGTDIN]+|[0-9.-])[/|: ]([ACGTDIN]+|[0-9.-])|([ACGTDIN-])([ACGTDIN-])|(0)(0)")
_CASES = {"case", "cases", "yes", "y", "true", "t", "affected", "disease"}


@dataclass(frozen=True, eq=False)
class Individuals:
    """The people who have the trait and every covariate."""

    trait: pd.Series
    """Each person's trait, which is 0 or 1 if it is `binary`."""
    binary: bool
    covariates: pd.DataFrame
    """Numbers, with a column of 0 and 1 for each level of a category but the first."""
    genotypes: pd.DataFrame
    """Dosages, with NaN where missing."""
    format: str
    notes: tuple[Note, ...]
    columns: tuple[str, ...]
    covariate_columns: tuple[str, ...]


def read_individuals(
    source: Source,
    *,
    trait: str | None = None,
    covariates: Sequence[str] | None = None,
    variants: Sequence[str] | None = None,
    **dialect: Any,
) -> Individuals:
    """Read one row for each person. A role left as None is detected; `dialect` is as for `read_table`."""
    table = read_table(source, wide=True, **dialect)
    if not table.dialect.header:
        raise InputError(
            f"{table.name} has no header. Name the trait, covariates and variants in a first row."
        )
    trait, covariates, variants = _roles(table, trait, covariates, variants)
    check_dimension(len(variants), table.name)
    notes = list(table.notes)
    outcome, binary = _trait(table, trait, notes)
    controls = pd.DataFrame(
        {name: values for column in covariates for name, values in _covariate(table, column, notes).items()},
        index=outcome.index,
    )
    genotypes = pd.DataFrame({name: _dosages(table, name, notes) for name in variants}, index=outcome.index)

    complete = outcome.notna() & controls.notna().all(axis=1)
    if not complete.any():
        raise InputError(f"No row of {table.name} has {trait} and every covariate. Use fewer covariates.")
    if not complete.all():
        notes.append(
            Note(
                "incomplete-people",
                f"Left out {counted((~complete).sum(), 'row')} with a missing trait or covariate, "
                f"first on line {complete.idxmin():,}.",
            )
        )
    notes.append(
        Note(
            "roles",
            f"Trait: {trait} ({'binary' if binary else 'quantitative'}). "
            f"Covariates: {listing(covariates, 20) or 'none'}. Variants: {len(variants):,}.",
        )
    )
    if unused := [
        name for name in table.columns if name not in {trait, *covariates} and name not in genotypes
    ]:
        notes.append(Note("unused-column", f"Columns not used: {listing(unused)}."))
    return Individuals(
        outcome[complete],
        binary,
        controls[complete],
        genotypes[complete],
        table.format,
        tuple(notes),
        table.columns,
        tuple(covariates),
    )


def _roles(
    table: Table, trait: str | None, covariates: Sequence[str] | None, variants: Sequence[str] | None
) -> tuple[str, list[str], list[str]]:
    """Return the trait, the covariates and the variants. Those that the user named are taken as they are."""
    traits, controls, tested = _named_columns(table, trait, covariates, variants)
    given, written = {*traits, *controls, *tested}, dict(zip(table.columns, table.stream.names, strict=True))
    free = [name for name in table.columns if name not in given and not _PERSON.fullmatch(key(written[name]))]
    traits = traits or [name for name in free if _TRAIT.fullmatch(key(name))]
    free = _without(free, traits)
    genetic, doubtful = _genotype_columns(table, free, named=variants is not None)
    others = _without(free, genetic)
    trait = _sole_trait(table, traits, others, free)
    if variants is None:
        dominance = [name for name in genetic if name.endswith("_HET")]  # As PLINK's --recode AD writes.
        tested = _without(genetic, dominance) if plink_raw_columns(table.stream.names) else genetic
    if not tested:
        raise InputError(
            f"No column of {table.name} was recognised as genotypes. Name the variants, or give dosages "
            "from 0 to 2 or calls such as A/G."
        )
    if covariates is None:
        controls = _evident_covariates(table, _without(others, [trait]), _without(doubtful, [trait]))
    return trait, controls, tested


def _without(names: list[str], others: list[str]) -> list[str]:
    unwanted = set(others)
    return [name for name in names if name not in unwanted]


def _named_columns(table: Table, *roles: Sequence[str] | None) -> list[list[str]]:
    """Spell the columns that the user named for each role as the table does. None may have two roles."""
    named = [[names] if isinstance(names, str) else names or [] for names in roles]
    found = [[table.columns[table.stream.find(name)] for name in names] for names in named]
    counts = Counter(name for names in found for name in names)
    if twice := [name for name, count in counts.items() if count > 1]:
        raise InputError(f"{listing(twice)} was chosen twice. Make it the trait, a covariate or a variant.")
    return found


def _sole_trait(table: Table, traits: list[str], others: list[str], free: list[str]) -> str:
    """Take the one column that is headed as a trait, or else the one that is no covariate or variant."""
    traits = traits or [name for name in others if not _COVARIATE.fullmatch(key(name))]
    if len(traits) == 1:
        return traits[0]
    choices = list(dict.fromkeys([*traits, *others])) or free
    if not choices:
        raise InputError(f"{table.name} has no column for a trait. Add one.")
    message = f"Which column of {table.name} is the trait: {listing(choices)}? Choose one."
    raise Ambiguous(message, "trait", {name: name for name in choices[:200]})


def _evident_covariates(table: Table, others: list[str], doubtful: list[str]) -> list[str]:
    if doubtful:
        raise InputError(
            f"In {table.name}, {listing(doubtful)} may be genotypes or covariates, and a variant must not "
            "be adjusted for. Name the covariates and the variants."
        )
    # A column with no value at all, as PLINK writes for an unknown sex, would leave nobody.
    return [name for name in others if _present(table.cells[name])]


def _genotype_columns(table: Table, free: list[str], *, named: bool) -> tuple[list[str], list[str]]:
    """List the columns that hold genotypes, and those that may. `named` says that the user chose them."""
    if leading := plink_raw_columns(table.stream.names):
        return [name for name in free if table.columns.index(name) >= leading], []
    sure = {name for name in free if _VARIANT.match(name) or _holds_calls(table.cells[name])}
    rest = [name for name in free if name not in sure and not _COVARIATE.fullmatch(key(name))]
    dosages = [name for name in rest if _holds_dosages(table, name)]
    sure.update(filter(_MARKER.search, dosages) if sure or named else dosages)
    first = next((place for place, name in enumerate(free) if name in sure), len(free))
    doubtful = [
        name
        for name in dosages
        if name not in sure and (free.index(name) > first or {"0", "1", "2"} <= set(table.cells[name]))
    ]
    return [name for name in free if name in sure], doubtful


def _present(cells: pd.Series) -> list[str]:
    return [cell for cell in cells.unique() if not is_missing(cell)]


def _words(cells: pd.Series) -> pd.Series:
    """Normalise a category's levels, so that 'Male', 'male' and 'male.' are one."""
    words = cells.str.normalize("NFKC").str.casefold()
    return words.mask(words.map(is_missing), "").str.removesuffix(".")


def _holds_calls(cells: pd.Series) -> bool:
    values = _present(cells)
    return 2 * sum(_CALL.fullmatch(value.upper()) is not None for value in values) > len(values)


def _holds_numbers(table: Table, name: str) -> bool:
    numbers = to_numbers(table.cells[name], table.dialect.decimal)
    return bool(numbers.unreadable.sum() <= np.isfinite(numbers.values).sum())


def _holds_dosages(table: Table, name: str) -> bool:
    values = to_numbers(table.cells[name], table.dialect.decimal).values
    return bool(np.isfinite(values).any() and np.nanmin(values) >= 0 and np.nanmax(values) <= 2)


def _refuse(table: Table, name: str, wrong: Any, why: str) -> None:
    if wrong.any():
        row = int(np.argmax(wrong))
        cells = table.cells[name]
        raise table.stream.refusal(cells.index[row], table.columns.index(name), cells.iloc[row], why=why)


def _numbers(table: Table, name: str) -> pd.Series:
    values = table.numbers(name)
    _refuse(table, name, np.abs(values) > 1e100, "is too large for a measurement. Correct it, or write NA.")
    return pd.Series(values, index=table.cells.index, name=name)


def _trait(table: Table, name: str, notes: list[Note]) -> tuple[pd.Series, bool]:
    if _holds_numbers(table, name):
        values = _numbers(table, name)
        found = set(values.dropna())
        plink = name == "PHENOTYPE" and found <= {-9, 0, 1, 2} and 2 in found
        if (-9 in found and (found <= {-9, 0, 1, 2} or name == "PHENOTYPE")) or (plink and 0 in found):
            codes = [code for code in ((-9, 0) if plink else (-9,)) if code in found]
            values = values.mask(values.isin(codes))
            notes.append(
                Note(
                    "missing-code",
                    f"In {name}, {' and '.join(map(str, codes))} was read as missing, as in PLINK.",
                )
            )
        elif -9 in found:
            notes.append(
                warning("missing-code", f"−9 in {name} was read as a value. If it means missing, write NA.")
            )
        levels = sorted(values.dropna().unique())
        if len(levels) > 2:
            return values, False
    else:
        values = _words(table.cells[name])
        levels = sorted(_present(values), key=lambda level: (level in _CASES, level))
    if len(levels) != 2:
        raise InputError(
            f"The trait {name} has {counted(len(levels), 'distinct value')} ({listing(levels, 4)}). "
            "It needs numbers that vary, or exactly two categories."
        )
    if levels != [0, 1]:
        control, case = (level if isinstance(level, str) else f"{level:g}" for level in levels)
        notes.append(Note("case-coding", f"In {name}, {case} is a case and {control} a control."))
    return values.map({levels[0]: 0.0, levels[1]: 1.0}).astype(float), True


def _covariate(table: Table, name: str, notes: list[Note]) -> dict[str, pd.Series]:
    if _holds_numbers(table, name):
        return {name: _numbers(table, name)}
    cells = _words(table.cells[name])
    levels = sorted(_present(cells))
    if len(levels) > min(MOST_LEVELS, len(cells) // 2):
        raise InputError(
            f"The covariate {name} has {len(levels):,} different words ({listing(levels, 3)}), too many for "
            "a category. Choose the covariates, and leave it out."
        )
    notes.append(Note("category", f"The covariate {name} is a category, with the levels {listing(levels)}."))
    known = cells.isin(levels)
    return {f"{name} = {level}": (cells == level).astype(float).where(known) for level in levels[1:]}


def _dosages(table: Table, name: str, notes: list[Note]) -> pd.Series:
    if not _holds_calls(table.cells[name]):
        values = _numbers(table, name)
        _refuse(
            table, name, (values < 0) | (values > 2), "is no dosage from 0 to 2. Write NA if it is missing."
        )
        return values
    cells = table.cells[name].str.upper()
    counts = {cell: count for cell, count in cells.value_counts().items() if not is_missing(cell)}
    matches = {cell: _CALL.fullmatch(cell) for cell in counts}
    unreadable = [cell for cell, match in matches.items() if match is None]
    _refuse(table, name, cells.isin(unreadable), "is no call such as A/G. Write NA if it is missing.")
    calls = {cell: list(filter(None, match.groups())) for cell, match in matches.items() if match}
    # 0 is VCF's reference allele, but PLINK's sign for a missing one among letters.
    lettered = any(allele.isalpha() for call in calls.values() for allele in call)
    unknown = {".", "N", "0"} if lettered else {".", "-"}
    calls = {cell: call for cell, call in calls.items() if not unknown & set(call) and set(call) != {"-"}}
    alleles: Counter[str] = Counter()
    for cell, call in calls.items():
        for allele in call:
            alleles[allele] += counts[cell]
    if len(alleles) > 2:
        notes.append(
            Note(
                "many-alleles",
                f"{name} has the alleles {listing(sorted(alleles))}. All but the commonest count as one.",
            )
        )
    major = max(sorted(alleles), key=alleles.__getitem__, default="")
    return cells.map({cell: 2.0 - call.count(major) for cell, call in calls.items()}).astype(float)
