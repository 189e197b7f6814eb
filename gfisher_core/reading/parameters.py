"""The columns of weights and degrees of freedom, told apart from others of the same name."""

import numpy as np

from gfisher_core.reading.columns import Columns


def find_weights(columns: Columns, name: str | None) -> int | None:
    if name is not None:
        return columns.table.find(name) if name else None
    place = columns.first("weight")
    if place is None:
        return None
    if "markername" in columns.keys:
        _note_unused(columns, place, "is METAL's sample size", "weights")
    elif columns.table.names[place] == "W":
        _note_unused(columns, place, "may be a test statistic, such as Wilcoxon's", "weights")
    else:
        return place
    return None


def find_df(columns: Columns, name: str | None) -> int | None:
    if name is not None:
        return columns.table.find(name) if name else None
    place = columns.first("df")
    if place is None:
        return None
    tested = any(columns.all(role) for role in ("t", "statistic", "se"))
    if tested or (columns.all("chisq") and columns.all("p")):
        _note_unused(columns, place, "seems to belong to each row's own test", "degrees of freedom")
    elif columns.keys[place] == "d" and np.modf(columns.sample(place))[0].any():
        _note_unused(columns, place, "may be an effect size, such as Cohen's", "degrees of freedom")
    else:
        return place
    return None


def _note_unused(columns: Columns, place: int, doubt: str, role: str) -> None:
    table = columns.table
    table.text.note(
        f"{table.columns[place]!r} in {table.name} {doubt}, and was not used to weigh the inputs. "
        f"To use it, name it as the column of {role}."
    )
