"""Whether a column holds the inputs' weights or degrees of freedom.

Either changes the test, and tables of results use the same headings for other things. A column is therefore
used unasked only if nothing in the table suggests another meaning.
"""

import numpy as np

from gfisher_core.arrays import Array
from gfisher_core.errors import Ambiguous
from gfisher_core.io.association.agreement import reproduces
from gfisher_core.io.association.columns import P_KINDS, Columns
from gfisher_core.io.association.tail_areas import log_p_of

_VARIANT_ROLES = ("chrom", "pos", "effect_allele", "other_allele", "frequency", "maf", "n")
_PLAIN_ROLES = (*P_KINDS, "z", "chisq", "sign", "id", "weight", "df", *_VARIANT_ROLES)
_MOST_COLUMNS = 60


def find_weights(columns: Columns, name: str | None) -> int | None:
    """Return the column of weights that the user named, or that the table plainly has."""
    if name is not None:
        return columns.table.find(name) if name else None
    place = columns.first("weight")
    if place is None:
        return None
    if "markername" in columns.keys:
        _note_unused(columns, place, "is METAL's sample size", "weights")
        return None
    if columns.table.names[place] == "W":
        _note_unused(columns, place, "may be a test statistic, such as Wilcoxon's", "weights")
        return None
    if _is_inverse_variance(columns, place):
        raise _ask(columns, place, "are those of a meta-analysis of the effects", "weight_column", "weights")
    if not columns.keys[place].startswith("weight") and _unexplained(columns, numeric=True):
        raise _ask(columns, place, "may be a result like the others", "weight_column", "weights")
    return place


def find_df(columns: Columns, name: str | None) -> int | None:
    """Return the column of degrees of freedom that the user named, or that the table plainly has."""
    if name is not None:
        return columns.table.find(name) if name else None
    place = columns.first("df")
    if place is None:
        return None
    if (columns.all("t") or columns.all("r")) and not columns.all("p") and columns.keys[place] != "d":
        return None  # They give the statistic its p-value.
    if _is_of_own_test(columns, place):
        _note_unused(columns, place, "seems to belong to each row's own test", "degrees of freedom")
        return None
    if columns.keys[place] == "d" and np.modf(columns.sample(place))[0].any():
        _note_unused(columns, place, "may be an effect size, such as Cohen's", "degrees of freedom")
        return None
    if _unexplained(columns, numeric=True) or len(_unexplained(columns, numeric=False)) > 1:
        doubt = "may belong to each row's own test"
        raise _ask(columns, place, doubt, "df_column", "Lancaster's degrees of freedom")
    return place


def _values(columns: Columns, place: int) -> Array:
    return columns.numbers(columns.table.head.column(place), grouped=True).values


def _unexplained(columns: Columns, *, numeric: bool) -> list[int]:
    """List the columns of numbers, or of words, that a plain list of inputs would not have."""
    plain = {place for role in _PLAIN_ROLES for place in columns.all(role)}
    if not any(columns.all(kind) for kind in (*P_KINDS, "z", "chisq")):
        return []  # The evidence is among them.
    return [
        place
        for place, name in enumerate(columns.table.names[:_MOST_COLUMNS])
        if name and place not in plain and columns.has_values(place) == numeric
    ]


def _is_of_own_test(columns: Columns, place: int) -> bool:
    """Say whether degrees of freedom stand beside a test statistic, known by its name or by its numbers."""
    if any(columns.all(role) for role in ("t", "f", "r", "statistic", "se")):
        return True
    if (p := columns.first("p")) is None:
        return False
    if columns.all("chisq"):
        return True
    df, log_p = _values(columns, place), log_p_of("p", _values(columns, p))
    if (n := columns.first("n")) is not None and set(_values(columns, n) - df) in ({1}, {2}):
        return True
    return any(
        reproduces(log_p, log_p_of(kind, _values(columns, other), df))
        for other in _unexplained(columns, numeric=True)
        for kind in ("t", "chisq")
    )


def _is_inverse_variance(columns: Columns, place: int) -> bool:
    """Say whether weights fall as the standard errors rise, or are percentages beside effects."""
    weights = _values(columns, place)
    if (columns.all("beta") or columns.all("or")) and abs(np.nansum(weights) - 100) < 0.5:
        return True
    if (se := columns.first("se")) is None or len(weights) < 3:
        return False
    products = weights * _values(columns, se) ** 2
    return bool(len(set(weights)) > 1 and np.allclose(products, products[0], rtol=0.05, atol=0))


def _ask(columns: Columns, place: int, doubt: str, option: str, role: str) -> Ambiguous:
    name = columns.table.columns[place]
    message = (
        f"The numbers under {name!r} in {columns.table.name} {doubt}. Say whether they weight the inputs."
    )
    return Ambiguous(message, option, {"": "Do not use them", name: f"Use them as {role}"})


def _note_unused(columns: Columns, place: int, doubt: str, role: str) -> None:
    table = columns.table
    table.text.note(
        "unused-column",
        f"{table.columns[place]!r} in {table.name} {doubt}, and was not used to weight the inputs. "
        f"To use it, name it as the column of {role}.",
    )
