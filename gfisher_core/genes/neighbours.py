"""One gene given its stronger neighbours, or given variants that the user names."""

from collections.abc import Sequence

import pandas as pd

from gfisher_core.display import format_p
from gfisher_core.errors import InputError, listing
from gfisher_core.genes.gene_test import GeneBatch
from gfisher_core.genes.loci import (
    UNSIGNED,
    Conditional,
    can_condition,
    condition_in_turn,
    condition_on,
    places_of,
)
from gfisher_core.genes.significance import significance_line
from gfisher_core.genes.study import SURROUNDINGS, Study
from gfisher_core.notes import Note, warning
from gfisher_core.parallel import beat, one_thread

# A gene that is weaker than this has no signal to explain.
_WEAKEST_EXPLAINED = -3.0
# A neighbour has no chance of being significant unless some variant of it has a log p below this.
_WEAKEST_LEAD = -4.0


def given_variants(study: Study, row: int, names: Sequence[str]) -> Conditional:
    """Test a gene given the named variants."""
    return condition_on(*_among_neighbours(study, row), names)


def given_neighbours(study: Study, row: int, log10_p: float) -> Conditional | None:
    """Test a gene given the stronger signals nearby, as a scan does. Only its surroundings are scanned."""
    line = significance_line(study).log10_p
    if not can_condition(study) or study.noun == "region" or log10_p > max(line, _WEAKEST_EXPLAINED):
        return None
    study, row = _among_neighbours(study, row)
    places, log_p = places_of(study, study.genes.index), study.items["log_p"].to_numpy()
    chrom, start, end = places.loc[row]
    near = (places["chrom"] == chrom) & (places["end"] >= start - SURROUNDINGS)
    near &= places["start"] <= end + SURROUNDINGS
    found = {row: log10_p}
    for other in places.index[near].drop(row, errors="ignore"):
        if log_p[study.members[other]].min() < _WEAKEST_LEAD:
            beat()
            batch = GeneBatch(study.plan, [study.genes["gene"][other]], study.loaders([study.members[other]]))
            with one_thread():
                value = batch.outcome(0).row.get("log10_p", 0.0)
            if value < line and (value, other) < (log10_p, row):
                found[other] = value
    return condition_in_turn(study, pd.Series(found).sort_index(), line).get(row)


def _among_neighbours(study: Study, row: int) -> tuple[Study, int]:
    """Return a study that has this gene with the genes and variants around it, and the gene's row there."""
    if study.setting is None or study.setting.surroundings is None:
        return study, row
    wider, gene = study.setting.surroundings(), study.genes.iloc[row]
    known = gene[["gene", "start", "end"]].dropna()
    same = (wider.genes[known.index] == known).all(axis=1)
    if not same.any():
        raise InputError(f"{gene['gene']} has no matched variant among its neighbours', so it has no locus.")
    return wider, int(same.idxmax())


def conditional_notes(study: Study, name: str, log10_p: float, found: Conditional | None) -> list[Note]:
    """Say what is left of a gene's signal, given other variants."""
    line = significance_line(study).log10_p
    if found is None:
        return [UNSIGNED] if study.setting and log10_p < line and not can_condition(study) else []
    if not found.given:
        return []
    left = f"p = {format_p(found.log10_p, 2)}" if found.log10_p < 0 else "no signal left"
    if not found.genes:
        return [Note("conditional", f"Given {listing(found.given)}, {name} has {left}.")]
    leads = listing(
        [f"{variant} of {gene}" for variant, gene in zip(found.given, found.genes, strict=True)], 4
    )
    if found.log10_p > max(line, log10_p / 2):
        text = (
            f"a stronger neighbour explains most of this signal. Given the lead variant {leads}, {name} has "
            f"{left}."
        )
        return [warning("explained", text)]
    verdict = ", which is no longer significant" if log10_p < line <= found.log10_p else ""
    text = f"Given the stronger signals nearby ({leads}), {name} has {left}{verdict}."
    return [warning("explained", f"g{text[1:]}") if verdict else Note("conditional", text)]
