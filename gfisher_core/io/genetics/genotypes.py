"""A panel's genotypes, which stay on disk in PLINK 1's .bed or PLINK 2's .pgen files."""

import os
import shlex
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from gfisher_core.arrays import Array
from gfisher_core.errors import InputError, counted

MAGIC = b"\x6c\x1b\x01"
# The four calls in each byte of a .bed, low bits first: two copies of allele 1, missing, one and none.
_CALLS = np.array([2, -1, 1, 0], np.int8)[np.arange(256)[:, None] >> np.arange(0, 8, 2) & 3].view(np.int32)[
    :, 0
]
_PROBED_VARIANTS = 200


class PanelUnreadable(InputError):
    """The genotypes cannot be reached, so no gene can be tested."""


@dataclass(frozen=True)
class GenotypeFile:
    path: Path
    people: int
    variants: int
    further_alleles: tuple[tuple[int, int], ...] = ()
    """Each variant of a .pgen that has more than two alleles, and how many more."""
    dosages: bool = False
    """Whether it is a .pgen with dosages, as imputation gives. Its hard calls lack the uncertain ones."""

    def read(self, columns: Array, kept: Array | None) -> Array:
        try:
            if self.path.suffix == ".bed":
                shape = self.variants, (self.people + 3) // 4
                packed = np.asarray(np.memmap(self.path, np.uint8, "r", len(MAGIC), shape))[columns]
                calls = _CALLS.take(packed).view(np.int8)[:, : self.people]
                return calls if kept is None else calls[:, kept]
            return self._read_pgen(columns, kept)
        except (OSError, ValueError, RuntimeError) as error:
            raise PanelUnreadable(
                f"{self.path.name} cannot be read ({error}). It must stay in place during a scan, and "
                "every worker of a cluster must see it at the same path."
            ) from None

    def checked(self) -> Self:
        """Check that the file fits its variants and people, and return it with `dosages` set."""
        if self.path.suffix == ".bed":
            self._check_bed()
            return self
        probed = np.linspace(0, self.variants - 1, min(self.variants, _PROBED_VARIANTS)).astype(int)
        biallelic = np.setdiff1d(probed, [place for place, _ in self.further_alleles])
        try:
            self._read_pgen(np.array([self.variants - 1]), None)  # A file that was cut short lacks this one.
            dosages = replace(self, dosages=True)._read_pgen(biallelic, None)
        except RuntimeError:
            raise InputError(
                f"{self.path.name} is cut short, or does not fit its {counted(self.variants, 'variant')} and "
                f"{self.people:,} people. Copy it again, and give three files that were written together."
            ) from None
        return replace(self, dosages=bool((dosages != np.round(dosages)).any()))

    def _read_pgen(self, columns: Array, kept: Array | None) -> Array:
        shape = len(columns), self.people if kept is None else len(kept)
        calls = np.empty(shape, np.float32 if self.dosages else np.int8)
        with self._pgen() as reader:
            if kept is not None:
                reader.change_sample_subset(kept.astype(np.uint32))
            if len(columns):
                read = reader.read_dosages_list if self.dosages else reader.read_list
                read(np.ascontiguousarray(columns, np.uint32), calls)
        return calls

    def _pgen(self) -> Any:
        try:
            from pgenlib import PgenReader
        except ImportError:
            stem = shlex.quote(self.path.stem)
            flag = "--pfile" if self.path.with_suffix(".psam").exists() else "--bpfile"
            raise PanelUnreadable(
                f"{self.path.name} is in PLINK 2's format, which needs pgenlib. Convert it in its folder "
                f"with: plink2 {flag} {stem} --max-alleles 2 --make-bed --out {stem}. On Linux and macOS, "
                "you can instead run: pip install 'gfisher[pgen]'"
            ) from None
        offsets = None
        if self.further_alleles:
            places, further = np.transpose(self.further_alleles)
            alleles = np.full(self.variants, 2)
            alleles[places] += further
            offsets = np.r_[0, alleles.cumsum()].astype(np.uintp)
        return PgenReader(os.fsencode(self.path), self.people, self.variants, allele_idx_offsets=offsets)

    def _check_bed(self) -> None:
        name = self.path.name
        try:
            with self.path.open("rb") as file:
                magic, size = file.read(3), file.seek(0, os.SEEK_END)
        except OSError as error:
            raise InputError(f"{name} cannot be opened ({error.strerror}). Check the path.") from None
        if magic != MAGIC:
            raise InputError(
                f"{name} is not PLINK's binary genotype file, or is of an old kind. Write it with "
                "--make-bed. A text .bed of gene locations is given as the genes."
            )
        expected = len(MAGIC) + self.variants * ((self.people + 3) // 4)
        if size != expected:
            raise InputError(
                f"{name} has {size:,} bytes, but the {counted(self.variants, 'variant')} of the .bim and the "
                f"{self.people:,} people of the .fam need {expected:,}. Give three files that were "
                "written together."
            )


@dataclass(frozen=True)
class Genotypes:
    """Files of the same people, end to end. It is small to send to a worker, which reads what it needs."""

    files: tuple[GenotypeFile, ...]
    kept: Array | None = field(default=None, compare=False)
    """The places of the people who are used, unless all are."""

    @property
    def people(self) -> int:
        return self.files[0].people if self.kept is None else len(self.kept)

    @property
    def dtype(self) -> type[np.number]:
        """The type of what `read` returns: bytes for hard calls, and floats for dosages."""
        return np.float32 if any(file.dosages for file in self.files) else np.int8

    def read(self, columns: Array) -> Array:
        """Read the copies of allele 1, with a row for each variant and a negative number where missing."""
        if len(self.files) == 1:
            return self.files[0].read(columns, self.kept)
        starts = np.cumsum([0, *(file.variants for file in self.files)])
        owners = np.searchsorted(starts, columns, side="right") - 1
        calls = np.empty((len(columns), self.people), self.dtype)
        for owner in np.unique(owners):
            calls[owners == owner] = self.files[owner].read(
                columns[owners == owner] - starts[owner], self.kept
            )
        return calls
