"""A reference panel in PLINK's formats: an index of its variants, and its genotypes left on disk."""

import glob
import os
import re
import shlex
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gfisher_core.errors import InputError, counted, listing
from gfisher_core.inputs.chromosomes import PLINK_CODES, plain_chromosome
from gfisher_core.io.association.reading import check_rows
from gfisher_core.io.association.variant_columns import categories
from gfisher_core.io.genetics.genotypes import GenotypeFile, Genotypes
from gfisher_core.io.genetics.keep_list import KeepList, kept_people
from gfisher_core.io.genetics.variant_store import VariantStore
from gfisher_core.io.source.packing import stamp_of
from gfisher_core.io.source.read_ahead import ahead
from gfisher_core.io.source.text import open_text
from gfisher_core.io.table.cells import as_numpy, to_positions
from gfisher_core.io.table.regular import regular_rows
from gfisher_core.io.table.rows import SPACES, Rows, split_rows
from gfisher_core.notes import Note, announced

EXTENSIONS = (".bed", ".bim", ".fam")
PGEN_EXTENSIONS = (".pgen", ".pvar", ".psam")
FEWEST_PEOPLE = 3
_ROUGH_BELOW = 100
_BLANK = (".", "0")
ENDING = re.compile(r"\.(bed|bim|fam|pgen|pvar(\.zst)?|psam)$")
_CHROMOSOME = r"(?i:[._-]?(?:chr)?(?:[0-9]{1,2}|X|Y|XY|MT?|PAR[12]))"
_BIM = ("CHROM", "ID", "CM", "POS", "ALT", "REF")
_FAM = ("FID", "IID", "PAT", "MAT", "SEX", "PHENO1")
# How PLINK 2 is told to read each other kind of file.
_IMPORTS = {".vcf.gz": "--vcf {}", ".vcf.bgz": "--vcf {}", ".vcf": "--vcf {}", ".bcf": "--bcf {}"}
_IMPORTS[".bgen"] = "--bgen {} ref-first --sample {}.sample"


@dataclass(frozen=True, eq=False)
class Panel:
    rows: VariantStore
    genotypes: Genotypes
    notes: tuple[Note, ...]
    people: Sequence[tuple[str, str]]
    """The family and ID of each person in the files."""
    stamps: Mapping[Path, tuple[int, ...]]
    """The identity of each of its files when it was read, by which a later change is noticed."""

    def __repr__(self) -> str:
        return f"<Panel: {self.format}>"

    @property
    def variants(self) -> pd.DataFrame:
        """`id`, `chrom`, `pos`, `allele1` and `allele2`, in the files' order, loaded on first use.

        Whatever is unknown is NaN.
        """
        return self.rows.table

    @property
    def paths(self) -> tuple[Path, ...]:
        return tuple(self.stamps)

    @property
    def changed(self) -> list[str]:
        """List the files that are no longer as they were read."""
        return [path.name for path, stamp in self.stamps.items() if stamp_of(path) != stamp]

    @property
    def format(self) -> str:
        files = self.genotypes.files
        kind = "PLINK" if files[0].path.suffix == ".bed" else "PLINK 2"
        sets = f", in {len(files)} file sets" if len(files) > 1 else ""
        return f"{kind}, {counted(len(self.rows), 'variant')} in {self.genotypes.people:,} people{sets}"

    def keeping(self, listed: KeepList) -> "Panel":
        """Return the same panel with only these people."""
        kept, notes = kept_people(listed, self.people)
        notes += _size_notes(len(kept), f"{listed.name} keeps")
        notes += [note for note in self.notes if note.code != "small-panel"]
        return replace(self, genotypes=replace(self.genotypes, kept=kept), notes=tuple(notes))


@announced
def read_panel(prefix: str | os.PathLike[str]) -> Panel:
    """Open a reference panel in PLINK's format. Its genotypes stay on disk.

    Parameters
    ----------
    prefix
        What the .bed, .bim and .fam share, or the .pgen, .pvar and .psam, or the path of any one of them.
        With a set of files for each chromosome, @ stands for the chromosome: "ref.@".

    Returns
    -------
    Panel
        What `scan_genes` takes, with `variants` and `notes`.

    Examples
    --------
    >>> genes.read_panel(example.PANEL)
    <Panel: PLINK, 7,680 variants in 400 people>
    """
    sets = file_sets(prefix)
    stamps = {path.absolute(): stamp_of(path) for paths in sets for path in paths}
    people, files, store = _people(sets[0][2]), [], VariantStore(_with_alleles)
    notes = _size_notes(len(people), f"{sets[0][2].name} lists")
    for calls, listed, fam in sets:
        if fam != sets[0][2] and [row[1] for row in _people(fam)] != [row[1] for row in people]:
            raise InputError(
                f"{fam.name} and {sets[0][2].name} list different people, or list them in another order. "
                "Write every chromosome with the same --keep list, or scan one at a time."
            )
        files.append(GenotypeFile(calls.absolute(), len(people), *_add_variants(listed, store)).checked())
    store.decode_chromosomes(PLINK_CODES)
    if any(file.dosages for file in files):
        notes.append(Note("panel-dosages", "The panel holds dosages, and LD was computed from them."))
    if several := sum(len(file.further_alleles) for file in files):
        text = (
            f"The panel has {counted(several, 'variant')} with several ALT alleles. Only the first is used."
        )
        notes.append(Note("many-alleles", text))
    return Panel(store, Genotypes(tuple(files)), tuple(notes), people, stamps)


def file_sets(prefix: str | os.PathLike[str]) -> list[list[Path]]:
    """List the three files of each set that a prefix names. None is opened."""
    return [_paths(stem) for stem in _stems(os.fspath(prefix))]


def _size_notes(people: int, whose: str) -> list[Note]:
    if people < FEWEST_PEOPLE:
        raise InputError(f"{whose} too few people ({people}) for a correlation. Use a larger panel.")
    text = f"A panel of {people} people gives rough LD, and so wide intervals."
    return [Note("small-panel", text)] if people < _ROUGH_BELOW else []


def conversion(name: str) -> InputError | None:
    """Make the refusal of a VCF, BCF or BGEN file, with the command that turns it into a panel."""
    for ending, flags in _IMPORTS.items():
        if name.lower().endswith(ending):
            stem = shlex.quote(name[: -len(ending)])
            order = ""
            if ending == ".bgen":
                order = " Write ref-last if its REF alleles come last, as in BGEN files from PLINK."
            return InputError(
                f"{name} is not in PLINK's format.{order} Convert it with: plink2 "
                f"{flags.format(shlex.quote(name), stem)} --max-alleles 2 --make-bed --out {stem}"
            )
    return None


def _exists(path: str) -> bool:
    # Unlike Path.is_file, this answers False for a name that no file could have.
    return os.path.isfile(path)  # noqa: PTH113


def _stems(prefix: str) -> list[str]:
    """List the prefix of each file set."""
    stem = ENDING.sub("", prefix)
    if "\0" in stem or any(_exists(stem + ending) for ending in (*EXTENSIONS, *PGEN_EXTENSIONS)):
        return [stem]
    parts = stem.rsplit("@", 1) if "@" in Path(stem).name else [stem, ""]
    pattern = re.compile(_CHROMOSOME.join(map(re.escape, parts)))
    beside = glob.glob("*".join(map(glob.escape, parts)) + ".*")  # noqa: PTH207
    found = {
        each for path in beside if ENDING.search(path) and pattern.fullmatch(each := ENDING.sub("", path))
    }
    for path in () if found else (prefix, *sorted(beside)):
        if refusal := conversion(path):
            raise refusal
    return sorted(found, key=lambda each: (len(each), each)) or [stem]


def _paths(stem: str) -> list[Path]:
    plink2 = _exists(stem + ".pgen") and not all(_exists(stem + ending) for ending in EXTENSIONS)
    paths = [stem + ending for ending in (PGEN_EXTENSIONS if plink2 else EXTENSIONS)]
    if plink2 and not _exists(paths[2]) and _exists(stem + ".fam"):
        paths[1:] = stem + ".bim", stem + ".fam"  # As --make-bpgen writes them.
    if not _exists(paths[1]) and _exists(paths[1] + ".zst"):
        paths[1] += ".zst"
    if absent := [Path(path).name for path in paths if not _exists(path)]:
        advice = "Give the .pgen with the .pvar and .psam, or the .bim and .fam, that were written with it."
        raise InputError(
            f"The panel {stem} lacks {listing(absent)}. "
            + (
                advice
                if plink2
                else "Give the prefix that a .bed, .bim and .fam share, with @ for any chromosome."
            )
        )
    return list(map(Path, paths))


def _rows(path: Path, names: tuple[str, ...], fields: str) -> Iterator[tuple[Rows, tuple[str, ...]]]:
    """Yield blocks of rows with the names of their columns, which PLINK 2's files may give in a header."""
    header, may_follow = None, path.suffix not in (".bim", ".fam")
    for line, block in open_text(path).blocks():
        rows = regular_rows(block, line, SPACES, len(header or names)) or split_rows(block, line, SPACES)
        if may_follow and len(rows):
            remarks = as_numpy(pc.starts_with(rows.column(0), "#"))
            for last in map(rows.row, np.flatnonzero(remarks)[-1:]):
                if not last[0].startswith("##"):
                    header = tuple(name.upper() for name in (last[0][1:], *last[1:]))
            rows, may_follow = rows.take(~remarks), bool(remarks.all())
        _check_fields(path, rows, header, fields)
        if len(rows):
            yield rows, header or names


def _check_fields(path: Path, rows: Rows, header: tuple[str, ...] | None, fields: str) -> None:
    """Refuse a row with too few fields, or with so many that a space must have split one."""
    count = len(header) if header else 6
    # A .fam may hold further traits, as GEMMA's does, and a .pvar's INFO may hold spaces.
    exact = path.suffix == ".bim" or (header is not None and "POS" in header and "INFO" not in header)
    wrong = rows.widths != count if exact else rows.widths < min(count, 6)
    if wrong.any():
        row = int(wrong.argmax())
        needed = f"Its header names {listing(header)}" if header else f"PLINK writes six: {fields}"
        flag = "--make-bed" if path.suffix in (".bim", ".fam") else "--make-pgen"
        raise InputError(
            f"{path.name}, line {rows.lines[row]:,} has {counted(rows.widths[row], 'field')} between spaces "
            f"or tabs. {needed}. Write the panel again with {flag}."
        )


def _columns(path: Path, rows: Rows, names: tuple[str, ...], wanted: Sequence[str]) -> dict[str, pa.Array]:
    if absent := [name for name in wanted if name not in names]:
        raise InputError(
            f"{path.name} has no column {listing(absent)} among {listing(names)}, between spaces or tabs. "
            "Write it again with --make-pgen."
        )
    return {name: rows.column(names.index(name)) for name in wanted}


def _people(path: Path) -> list[tuple[str, str]]:
    people: list[tuple[str, str]] = []
    for rows, names in _rows(path, _FAM, "family, person, father, mother, sex and trait"):
        ids = _columns(path, rows, names, ["IID"])["IID"].to_pylist()
        families = rows.column(names.index("FID")).to_pylist() if "FID" in names else ["0"] * len(ids)
        people += zip(families, ids, strict=True)
    return people


def _add_variants(path: Path, store: VariantStore) -> tuple[int, tuple[tuple[int, int], ...]]:
    """Add a file's variants to the store. Return their number, and those with further alleles."""
    before, further = len(store), []
    for table in ahead(_variants(path)):
        if path.suffix != ".bim":
            commas = pc.count_substring(table["allele1"], ",").to_numpy()
            further += [(len(store) - before + int(row), int(commas[row])) for row in np.flatnonzero(commas)]
        check_rows(path.name, len(store) + len(table))
        store.add(table.set_column(1, "chrom", _chromosomes(table["chrom"].chunk(0))))
    if len(store) == before:
        raise InputError(f"{path.name} is empty. Give the file that was written with the genotypes.")
    return len(store) - before, tuple(further)


def _variants(path: Path) -> Iterator[pa.Table]:
    """Yield blocks of a file's variants, with chromosomes and alleles as they are written."""
    for rows, names in _rows(path, _BIM, "chromosome, ID, genetic position, base pair and two alleles"):
        cells = _columns(path, rows, names, [name for name in _BIM if name != "CM"])
        pos = to_positions(cells["POS"]).values
        if (wrong := ~(np.abs(pos) < 2**32) | (pos != np.floor(pos))).any():
            row = int(wrong.argmax())
            raise InputError(
                f"{path.name}, line {rows.lines[row]:,}: {cells['POS'][row].as_py()[:60]!r} is no base-pair "
                "position. Correct it, or write 0 if it is unknown."
            )
        ids = cells["ID"]
        if pc.min(pc.binary_length(ids)).as_py() == 1:
            ids = pc.if_else(pc.is_in(ids, pa.array(_BLANK)), None, ids)
        piece = {
            "id": ids,
            "chrom": cells["CHROM"],
            "pos": np.where(pos > 0, pos, np.nan),
        }
        yield pa.table(piece | {"allele1": cells["ALT"], "allele2": cells["REF"]})


def _with_alleles(table: pa.Table) -> pa.Table:
    first, second = (table[name].combine_chunks() for name in ("allele1", "allele2"))
    table = table.set_column(
        3, "allele1", categories(first, lambda name: _known(name.upper().partition(",")[0]))
    )
    return table.set_column(4, "allele2", categories(second, lambda name: _known(name.upper())))


def _chromosomes(cells: pa.Array) -> pa.DictionaryArray:
    # Nearly every block of a large panel lies on one.
    one = cells[1:].equals(cells[:-1])
    coded = categories(cells[:1] if one else cells, lambda name: _known(plain_chromosome(name)))
    return coded.take(np.zeros(len(cells), np.int8)) if one else coded


def _known(name: str) -> str:
    return "" if name in _BLANK else name
