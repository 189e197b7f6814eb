"""Survival curves of several methods on one grid."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from gfisher_core.arrays import Array
from gfisher_core.errors import InputError
from gfisher_core.inputs.evidence import LN10
from gfisher_core.methods import build_null
from gfisher_core.methods.null import NullDistribution, Sampling
from gfisher_core.studies.setting import Setting

_POINTS = 120


class Curves(NamedTuple):
    table: pd.DataFrame
    """Columns: method, t, log10_p, rel_error."""
    failures: dict[str, str]
    notes: tuple[str, ...]


def survival_curves(setting: Setting, methods: Sequence[str], depth: float, sampling: Sampling) -> Curves:
    """The true curve down to 10^-depth, and each method's beside it. The last row is at that depth."""
    nulls, failures = {"precise": build_null(setting.model, "precise", sampling)}, {}
    for method in methods:
        try:
            nulls[method] = nulls.get(method) or build_null(setting.model, method, sampling)
        except InputError as error:
            failures[method] = str(error)
    # Several levels, so that a sampled null answers from the same curve that is drawn.
    ends = nulls["precise"]._isf(np.linspace(math.log(0.99), -depth * LN10, 5))
    table = tabulate(nulls, np.linspace(ends[0], ends[-1], _POINTS))
    notes = (*setting.problem.notes, *(note for null in nulls.values() for note in null.notes))
    return Curves(table, failures, tuple(dict.fromkeys(notes)))


def tabulate(nulls: Mapping[str, NullDistribution], t: Array) -> pd.DataFrame:
    frames = [
        pd.DataFrame(
            {"method": method, "t": t, "log10_p": null.logsf(t) / LN10, "rel_error": null.rel_error(t)}
        )
        for method, null in nulls.items()
    ]
    return pd.concat(frames, ignore_index=True)
