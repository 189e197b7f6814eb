"""What test to run. Python, the commands, the pages and saved analyses all say it with `Options`."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from numbers import Integral, Real
from typing import Any, Self

import numpy as np

from gfisher_core.arrays import Seed, as_seed
from gfisher_core.errors import InputError
from gfisher_core.inputs.estimation import FEWEST_OBSERVATIONS
from gfisher_core.null.distribution import Sampling
from gfisher_core.null.methods import lookup
from gfisher_core.null.sampling.moments import MOMENT_DRAWS

RULES = {"cauchy": "Cauchy rule", "minp": "Min-p"}
OMNIBUS_DF = (1, 2, 3)
MAX_DF = 1e9
MAX_SAMPLE_SIZE = 10**9
MOMENT_DRAW_RANGE = (1000, 10**7)
MAX_SEED = 10**9
"""Of the seeds that a control can show. Python takes any."""


@dataclass(frozen=True)
class Preset:
    label: str
    df: float | None
    """None where the user gives them, as one number or a column."""
    weighted: bool
    """Whether a column of weights is used."""
    summary: str
    adjustable: bool = False
    """Whether `df` is only a starting value."""


PRESETS = {
    "fisher": Preset("Fisher", 2, False, "−2 Σ log p: two degrees of freedom and equal weights."),
    "good": Preset("Good", 2, True, "Fisher's statistic with a weight for each input."),
    "lancaster": Preset("Lancaster", None, False, "Degrees of freedom for each input, and equal weights."),
    "squared-z": Preset("Squared z (SKAT-type)", 1, True, "Σ w z² when two-sided: one degree of freedom."),
    "gamma": Preset(
        "Gamma method",
        0.2,
        False,
        "A small gamma shape (df / 2), which favours the smallest p.",
        adjustable=True,
    ),
    "stouffer": Preset(
        "Stouffer/Lipták", math.inf, True, "Σ w z: needs one-sided p-values or signed z-scores."
    ),
    "custom": Preset("Custom", None, True, "Any degrees of freedom and any weights."),
}


@dataclass(frozen=True)
class Options:
    statistic: str | None = None
    """A key of PRESETS. None is "custom"."""
    df: Any = None
    """A number, or one for each input. None is the preset's, else the inputs' own column, else 2."""
    weights: Any = None
    """The same, where None is the inputs' own column. An omnibus may have several weightings."""
    sides: int = 2
    method: str | None = None
    """None is `precise`, or `hybrid` for a matrix without signs."""
    rule: str | None = None
    """A key of RULES makes the test an omnibus."""
    candidates: tuple[Any, ...] = OMNIBUS_DF
    """The omnibus's degrees of freedom, which take the place of `df`."""
    both_weightings: bool = False
    """The omnibus tries equal weights as well as the given ones."""
    seed: int = 0
    target_error: float = 0.01
    nearest: bool = False
    moment_draws: int = MOMENT_DRAWS
    """The simulations that give `moment-ratio` and the GGD methods their skewness and kurtosis."""
    sample_size: int | None = None
    """The observations behind the matrix. None leaves that to the matrix, which may know."""

    def __post_init__(self) -> None:
        if self.statistic is not None and not _is_key(self.statistic, PRESETS):
            raise InputError(f"There is no statistic {self.statistic!r}. Choose from {', '.join(PRESETS)}.")
        if self.sides not in (1, 2):
            raise InputError(
                f"sides is {self.sides!r}. Give 1 for one-sided p-values or 2 for two-sided ones."
            )
        if self.method is not None:
            lookup(self.method)
        if self.rule is not None:
            check_rule(self.rule)
        elif self.both_weightings:
            raise InputError("Only an omnibus can try both weightings. Choose its rule, or leave that out.")
        if not (isinstance(self.seed, int) and self.seed >= 0):
            raise InputError(f"The seed {self.seed!r} is not usable. Give a whole number of 0 or more.")
        if not (isinstance(self.target_error, Real) and 0.001 <= self.target_error <= 0.5):
            raise InputError(f"The target error is {self.target_error!r}. Choose one from 0.001 to 0.5.")
        fewest, most = MOMENT_DRAW_RANGE
        if not (isinstance(self.moment_draws, Integral) and fewest <= self.moment_draws <= most):
            raise InputError(
                f"The number of moment draws is {self.moment_draws!r}. "
                f"Choose a whole number from {fewest:,} to {most:,}."
            )
        if self.sample_size is not None and not (
            isinstance(self.sample_size, Integral)
            and FEWEST_OBSERVATIONS <= self.sample_size <= MAX_SAMPLE_SIZE
        ):
            raise InputError(
                f"The matrix's sample size is {self.sample_size!r}. Give a whole number of "
                f"{FEWEST_OBSERVATIONS} or more, or leave it out to take the matrix as exact."
            )
        for df in (self.df, *(self.candidates if self.rule else ())):
            if isinstance(df, float | int) and not (0 < df <= MAX_DF or df == math.inf):
                raise InputError(f"df is {df:g}. Give a number above 0 and up to {MAX_DF:g}.")
        preset = self.preset
        if (
            preset.df is not None
            and not preset.adjustable
            and not (self.df is None or np.all(np.equal(self.df, preset.df)))
        ):
            raise InputError(
                f"The {preset.label} statistic fixes the degrees of freedom. Leave out either it or df."
            )

    @classmethod
    def of(cls, *, df: Any = None, rule: str | None = None, rng: Seed = 0, **others: Any) -> Self:
        """From the keywords of the public functions, where an omnibus lists its candidates in `df`."""
        if rule is None or df is None:
            return cls(df=df, rule=rule, seed=as_seed(rng), **others)
        candidates = (df,) if isinstance(df, str) or not np.iterable(df) else tuple(df)
        return cls(rule=rule, candidates=candidates, seed=as_seed(rng), **others)

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> Self:
        """From those of a public function's `locals()` that are options."""
        names = {"rng", *(field.name for field in fields(cls))} - {"seed", "candidates"}
        return cls.of(**{name: arguments[name] for name in names & arguments.keys()})

    def keywords(self) -> dict[str, Any]:
        """The inverse of `of`. None stands for what is off or unset in every function."""
        return {
            "statistic": self.statistic,
            "df": self.candidates if self.rule else self.df,
            "weights": self.weights,
            "rule": self.rule,
            "both_weightings": self.both_weightings or None,
            "sides": self.sides,
            "method": self.method,
            "rng": self.seed,
            "target_error": self.target_error,
            "moment_draws": None if self.moment_draws == MOMENT_DRAWS else self.moment_draws,
            "nearest": self.nearest or None,
            "sample_size": self.sample_size,
        }

    @property
    def preset(self) -> Preset:
        return PRESETS[self.statistic or "custom"]

    @property
    def chosen_df(self) -> Any:
        """Those of a single statistic. None leaves them to the inputs."""
        return self.preset.df if self.df is None else self.df

    @property
    def is_stouffer(self) -> bool:
        return self.rule is None and isinstance(self.chosen_df, float) and self.chosen_df == math.inf

    @property
    def needs_signs(self) -> bool:
        """Whether the answer changes when an input's direction does."""
        return self.sides == 1 or self.is_stouffer

    @property
    def sampling(self) -> Sampling:
        return Sampling(self.seed, self.target_error, int(self.moment_draws))

    def single(self) -> Self:
        """The statistic without its omnibus."""
        return replace(self, rule=None, candidates=OMNIBUS_DF, both_weightings=False)


def preset_for(df: float | None, *, weighted: bool) -> str:
    """The name of the statistic with these degrees of freedom, where None is one value for each input."""
    fitting = (
        name for name, preset in PRESETS.items() if preset.df == df and (preset.weighted or not weighted)
    )
    return next(fitting, "custom")


def check_rule(rule: Any) -> str:
    if not _is_key(rule, RULES):
        raise InputError(f"There is no omnibus rule {rule!r}. Choose cauchy or minp.")
    return rule


def _is_key(name: Any, table: Mapping[str, Any]) -> bool:
    return isinstance(name, str) and name in table
