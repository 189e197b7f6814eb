"""The statistics, and the registry from which Python, the commands and the pages offer them.

To add one, write its class in a file of its own and add it to `STATISTICS`.
"""

import math
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from gfisher_core.errors import InputError
from gfisher_core.null.statistic import Statistic
from gfisher_core.statistics.gfisher import Fisher, GammaMethod, GFisher, Good, Lancaster, SquaredZ
from gfisher_core.statistics.smallest import Cauchy, HarmonicMean, Simes, Tippett
from gfisher_core.statistics.stouffer import Stouffer
from gfisher_core.statistics.truncated import RankTruncatedProduct, TFisher, TruncatedProduct

STATISTICS: dict[str, Statistic] = {
    statistic.name: statistic
    for statistic in (
        Fisher(),
        Good(),
        Lancaster(),
        SquaredZ(),
        GammaMethod(),
        Stouffer(),
        GFisher(),
        TruncatedProduct(),
        TFisher(),
        RankTruncatedProduct(),
        Tippett(),
        Simes(),
        Cauchy(),
        HarmonicMean(),
    )
}
"""Each statistic by its name, with its parameter at the default."""

DEFAULT_STATISTIC = STATISTICS["custom"]
"""The statistic when none is named. Without weights or degrees of freedom it is Fisher's."""


def as_statistic(given: str | Statistic | None, df: Any = None) -> Statistic:
    """Return the statistic that a name such as "fisher" or "truncated:0.01" stands for.

    An instance is returned as it is. Infinite `df` make a statistic with open degrees of freedom Stouffer's.
    """
    if given is None:
        statistic = DEFAULT_STATISTIC
    elif isinstance(given, Statistic):
        statistic = given
    else:
        statistic = _named(given)
    if statistic.df_is_open and is_infinite(df):
        return Stouffer(statistic.weighted)
    return statistic


def is_infinite(df: Any) -> bool:
    """Say whether `df` is infinite for every input, which is another way to ask for Stouffer's statistic."""
    if df is None or isinstance(df, int | float):
        return df == math.inf
    values = np.asarray(list(df.values()) if isinstance(df, dict) else df, dtype=object)
    return values.size > 0 and all(isinstance(each, Real) and each == math.inf for each in values.flat)


def with_parameter(statistic: Statistic, value: float) -> Statistic:
    """Return the same kind of statistic with another value of its parameter."""
    if statistic.parameter is None:
        raise InputError(f"The {statistic.name} statistic takes no number. Write it without the colon.")
    return replace(statistic, **{statistic.parameter.name: value})  # type: ignore[type-var]


def usual_name(df: float | None, *, weighted: bool) -> str:
    """Name the member of the GFisher family that has these degrees of freedom.

    `df` is None where each input has its own.
    """
    for name, statistic in STATISTICS.items():
        if statistic.has_df and statistic.df == df and (statistic.weighted or not weighted):
            return name
    return DEFAULT_STATISTIC.name


def _named(text: str) -> Statistic:
    name, colon, number = text.partition(":") if isinstance(text, str) else ("", "", "")
    if name not in STATISTICS:
        raise InputError(f"There is no statistic {text!r}. Choose from {', '.join(STATISTICS)}.")
    statistic = STATISTICS[name]
    if not colon:
        return statistic
    try:
        value = float(number)
    except ValueError:
        raise InputError(f"{text!r} has no number after its colon. Write it as {statistic}.") from None
    return with_parameter(statistic, value)
