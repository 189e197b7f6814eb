"""Signs that a panel's LD is not the study's: other allele frequencies, or uneven sample sizes."""

import numpy as np
import pandas as pd

from gfisher_core.arrays import Array
from gfisher_core.errors import counted
from gfisher_core.genes.ld import BLOCK_GENOTYPES, Calls
from gfisher_core.io.genetics.genotypes import Genotypes
from gfisher_core.notes import Note, warning

FAR = 0.2
"""A gap in allele frequency that is rare within one ancestry. Between continents a third of gaps pass it."""
_MOST_FAR = 0.02
_FEWEST_FAR = 3
_COMPARED = (200, 2000)


def compare_frequencies(items: pd.DataFrame, genotypes: Genotypes) -> pd.DataFrame:
    """Compare the `study`'s and the `panel`'s allele frequencies on an even sample of variants."""
    known = np.flatnonzero(items["maf"].notna())
    wanted = int(np.clip(BLOCK_GENOTYPES // genotypes.people, *_COMPARED))
    part = items.iloc[known[:: len(known) // wanted + 1]]
    if part.empty:
        return pd.DataFrame(columns=["id", "study", "panel", "far"])
    calls = Calls.of(genotypes.read(part["column"].to_numpy()))
    alleles = 2 * np.maximum(calls.called, 1)
    panel, maf = calls.total / alleles, part["maf"].to_numpy()
    # Where the allele is uncertain, the nearer of the two is taken.
    study = part["frequency"].fillna(pd.Series(np.where(panel > 0.5, 1 - maf, maf), part.index)).to_numpy()
    noise = np.sqrt(study * (1 - study) / alleles)
    far = np.abs(study - panel) > np.maximum(FAR, 3.5 * noise)
    table = pd.DataFrame({"id": part["id"].to_numpy(), "study": study, "panel": panel, "far": far})
    return table[calls.called > 0].reset_index(drop=True)


def frequency_warning(compared: pd.DataFrame) -> list[Note]:
    far = compared["far"]
    if far.sum() < max(_FEWEST_FAR, _MOST_FAR * len(far)):
        return []
    found = (
        f"the study's allele frequency differs from the panel's by more than {FAR} at {far.mean():.0%} of "
        f"the {counted(len(far), 'variant')} compared."
    )
    if (np.abs(1 - compared["study"] - compared["panel"])[far] < FAR).mean() > 0.9:
        text = (
            f"{found} It fits the other allele, so either the frequencies or the effects are not those of "
            "the effect allele. Check those columns before you trust a sign, or the panel's ancestry."
        )
        return [warning("other-allele-frequency", text)]
    text = (
        f"{found} The panel seems to be of another ancestry. Its LD is then not the study's, and p-values "
        "can be far too small, which no interval covers. Use a panel of the study's ancestry."
    )
    return [warning("ancestry", text)]


def uneven_sizes(sizes: Array) -> tuple[Note, ...]:
    """Warn if one gene's variants had very different sample sizes.

    Two variants that were tested in different people are less correlated than their LD.
    """
    low, high = np.fmin.reduce(sizes), np.fmax.reduce(sizes)
    if not 3 * low < 2 * high:
        return ()
    text = (
        f"the variants' sample sizes run from {low:,.0f} to {high:,.0f}, as in a meta-analysis. The panel "
        "then overstates their correlation, which tends to make p too large. Filter variants by sample size."
    )
    return (warning("uneven-samples", text),)
