"""Matches a study to a panel: all of it for a scan, and for one gene only the rows that bear on it."""

from collections.abc import Sequence
from typing import Self

import numpy as np
import pandas as pd

from gfisher_core.genes.matching import Matches, first_match, match_variants
from gfisher_core.inference.resolver import filter_warning
from gfisher_core.inputs.alleles import LOCUS, as_variants
from gfisher_core.io.genetics.variant_store import VariantStore

SMALL_STUDY = 100_000
"""Up to this many rows are matched at once. The rules for a larger study are judged from a sample."""
_RUNS, _RUN_ROWS = 20, 1000


class Pairing:
    def __init__(self, study: VariantStore, panel: VariantStore, *, signed: bool) -> None:
        self.study, self.panel, self._signed = study, panel, signed
        self.small = len(study) <= SMALL_STUDY
        ours = study.everything() if self.small else study.take(_sample(len(study)))
        theirs, possible = panel.sharing(ours), _could_match(ours.dropna(subset="log_p"), study, panel)
        if not self.small and len(theirs) < _RUN_ROWS:
            # The panel may cover one chromosome or one locus, which a sample of the study misses.
            listed = panel.take(_sample(len(panel)))
            if len(shared := study.sharing(listed)) > len(theirs):
                ours, theirs, possible = shared, panel.sharing(shared), _could_match(listed, panel, study)
        self.sample, self._rules = first_match(ours, theirs, (study, panel), possible, signed=signed)
        self._filtered = filter_warning(ours["log_p"].to_numpy())
        if self._filtered and not self.small:
            self._filtered = filter_warning(study.everything()["log_p"].to_numpy())
        self._whole = self._with_warning(self.sample) if self.small else None

    @classmethod
    def of(cls, study: VariantStore, panel: VariantStore, *, signed: bool) -> Self:
        """Pair a study with a panel. The latest pairing is remembered, for the next gene."""
        known = study.memo.get("pairing")
        if known is None or known[0] is not panel or known[1] != signed:
            # It holds a twin of the study, since a cycle would keep a dropped file on the disk.
            known = study.memo["pairing"] = panel, signed, cls(study.twin(), panel, signed=signed)
        return known[2]

    def whole(self) -> Matches:
        if self._whole is not None:
            return self._whole
        ours = self.study.everything()
        return self._match(ours, self.panel.sharing(ours))

    def around(self, chrom: str, start: float, end: float) -> Matches:
        """Match at least the variants in this stretch, each just as it is matched in `whole`."""
        if self._whole is not None:
            return self._whole
        return self._near(self.panel.within(chrom, start, end), (chrom, start, end))

    def among(self, names: Sequence[str]) -> Matches:
        """Match at least the variants that a set names, each just as it is matched in `whole`."""
        if self._whole is not None:
            return self._whole
        ids = pd.Series(names, dtype=str)
        named = as_variants(ids.str.extract(LOCUS), None).table.assign(id=ids)
        return self._near(_union(self.panel.sharing(named), self.panel.sharing(self.study.sharing(named))))

    def _near(self, wanted: pd.DataFrame, stretch: tuple[str, float, float] | None = None) -> Matches:
        # A variant's fate depends on the rows that could match it, on the other variants that those rows
        # could match, anywhere in the genome, and on whether other rows have taken these.
        ours = self.study.sharing(wanted, stretch)
        theirs = _union(wanted, self.panel.sharing(ours))
        if len(others := theirs.drop(wanted.index)):
            ours = _union(ours, self.study.sharing(others))
        return self._match(ours, theirs)

    def _match(self, ours: pd.DataFrame, theirs: pd.DataFrame) -> Matches:
        return self._with_warning(match_variants(ours, theirs, self._rules, signed=self._signed))

    def _with_warning(self, matches: Matches) -> Matches:
        return matches._replace(notes=[*matches.notes, *self._filtered])


def _sample(rows: int) -> np.ndarray:
    """Pick a sample of rows as runs of neighbours, which lie in few blocks of a sorted file."""
    starts = np.linspace(0, max(rows - _RUN_ROWS, 0), _RUNS).astype(int)
    return np.unique((starts[:, None] + np.arange(min(_RUN_ROWS, rows))).ravel())


def _could_match(rows: pd.DataFrame, own: VariantStore, other: VariantStore) -> float:
    """Estimate how many of these rows' positions the other file could have, where it is the sparser."""
    counts = rows.reindex(columns=["chrom", "pos"]).dropna()["chrom"].value_counts()
    ours, theirs = own.chromosomes, other.chromosomes
    return float(sum(n * min(theirs[chrom] / max(ours[chrom], 1), 1) for chrom, n in counts.items()))


def _union(first: pd.DataFrame, second: pd.DataFrame) -> pd.DataFrame:
    return (
        pd.concat([first, second.drop(first.index, errors="ignore")])
        .sort_index()
        .astype(dict.fromkeys(first.select_dtypes("category"), "category"))
    )
