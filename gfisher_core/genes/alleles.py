"""Whether two files mean the same alleles, and which way round."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from gfisher_core.arrays import Array

_COMPLEMENT = str.maketrans("ACGT", "TGCA")
_UNKNOWN = -1


class Agreement(NamedTuple):
    """For each pair of a study's variant and a panel's."""

    sign: Array
    """1 where the effect allele is the panel's allele 1, −1 where it is allele 2, and 0 otherwise."""
    conflict: Array
    """The alleles are known, and differ on either strand."""
    other_strand: Array
    palindromic: Array
    """A/T or C/G, which reads the same from the other strand."""


def compare_alleles(study: pd.DataFrame, rows: Array, panel: pd.DataFrame, columns: Array) -> Agreement:
    codes: dict[str, int] = {}

    def coded(table: pd.DataFrame, name: str, places: Array, *, complement: bool = False) -> Array:
        if name not in table:
            return np.full(len(places), _UNKNOWN)
        alleles = table[name].astype("category").cat
        names = [str(a).translate(_COMPLEMENT)[::-1] if complement else str(a) for a in alleles.categories]
        numbers = np.array([*(codes.setdefault(allele, len(codes)) for allele in names), _UNKNOWN], np.int32)
        return numbers[alleles.codes.to_numpy()[places]]

    first, second = coded(panel, "allele1", columns), coded(panel, "allele2", columns)

    def signs(*, complement: bool) -> Array:
        effect = coded(study, "effect_allele", rows, complement=complement)
        other = coded(study, "other_allele", rows, complement=complement)
        same = (effect == first) & ((other == second) | (other == _UNKNOWN))
        swapped = (effect == second) & ((other == first) | (other == _UNKNOWN))
        return (same.astype(np.int8) - swapped) * (effect != _UNKNOWN)

    direct, opposite = signs(complement=False), signs(complement=True)
    sign = np.where(direct != 0, direct, opposite)
    known = (coded(study, "effect_allele", rows) != _UNKNOWN) & (first != _UNKNOWN) & (second != _UNKNOWN)
    palindromic = known & (coded(panel, "allele1", columns, complement=True) == second)
    return Agreement(sign, known & (sign == 0), (direct == 0) & (opposite != 0), palindromic)
