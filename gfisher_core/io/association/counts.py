"""Each variant's allele frequency and sample size, from whichever columns give them."""

from collections.abc import Callable
from functools import reduce

import numpy as np

from gfisher_core.arrays import Array
from gfisher_core.io.association.kinds import fits
from gfisher_core.io.association.variant_columns import VariantColumns
from gfisher_core.io.table.rows import Rows

COUNT_ROLES = ("frequency", "mean_dosage", "maf", "n", "cases", "controls")


def count_columns(variants: VariantColumns) -> dict[str, Callable[[Rows], Array]]:
    """Return a function that reads each of `frequency`, `n` and `maf`, for those that the table has."""
    columns = variants.columns
    first = columns.first_numeric

    def values(*roles: str, scale: float = 1.0, base: float = 0.0) -> Callable[[Rows], Array]:
        """Return a function that gives base + scale × the sum of the columns with these roles."""
        places = [first(role) for role in roles]
        return lambda rows: (
            base + scale * reduce(np.add, (columns.side_values(rows, k, grouped=True) for k in places))
        )

    found = {}
    for name, role, most in (
        ("frequency", "frequency", 1),
        ("frequency", "mean_dosage", 2),
        ("maf", "maf", 1),
    ):
        place = first(role)
        if place is None or "frequency" in found:
            continue
        if not fits("p", columns.sample(place) / most):
            text = (
                f"{columns.table.columns[place]!r} in {columns.table.name} holds no frequencies, and was "
                "not used."
            )
            columns.table.text.note("unused-column", text)
        elif name == "frequency" and variants.is_of_other_allele(place):
            found[name] = values(role, scale=-1 / most, base=1)
        else:
            found[name] = values(role, scale=1 / most)
    if first("n") is not None:
        found["n"] = values("n")
    elif first("cases") is not None:
        # For a quantitative trait, REGENIE counts everyone as a case.
        controls = first("controls")
        has_controls = controls is not None and columns.has_values(controls)
        found["n"] = values("cases", "controls") if has_controls else values("cases")
    return found
