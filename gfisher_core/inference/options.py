"""What test to run. Python, the commands, the pages and saved analyses all say it with `Options`."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from numbers import Integral, Real
from typing import Any, Self, cast

import numpy as np

from gfisher_core.arrays import Seed, as_seed
from gfisher_core.errors import InputError
from gfisher_core.inputs.estimation import FEWEST_OBSERVATIONS
from gfisher_core.null.distribution import Sampling
from gfisher_core.null.methods import TRUE_TAILS, applicable, lookup
from gfisher_core.null.sampling.moments import MOMENT_DRAWS
from gfisher_core.null.statistic import Statistic
from gfisher_core.statistics import DEFAULT_STATISTIC, as_statistic

RULES = {"cauchy": "Cauchy rule", "minp": "Min-p"}
OMNIBUS_DF = (1, 2, 3)
ALLELES = {"matrix": "The matrix's allele", "study": "The study's effect allele", "minor": "The minor allele"}
MAX_DF = 1e9
MAX_SAMPLE_SIZE = 10**9
MOMENT_DRAW_RANGE = (1000, 10**7)
MAX_SEED = 10**9
"""The largest seed that a page's control can show. Python takes any."""


@dataclass(frozen=True)
class Options:
    """The choices that define a test. They are checked here, and `resolver.py` applies them to inputs."""

    statistic: str | Statistic | None = None
    """The statistic as the user gave it. `chosen_statistic` is the object that this stands for."""
    df: Any = None
    """A number, or one for each input. None leaves them to the statistic, then the inputs' column, then 2."""
    weights: Any = None
    """A number, or one for each input.

    None leaves them to the inputs' column. An omnibus may have several.
    """
    sides: int = 2
    method: str | None = None
    """None stands for `precise`, or for `hybrid` if the matrix has no signs."""
    rule: str | None = None
    """A key of RULES makes the test an omnibus."""
    candidates: tuple[Any, ...] = OMNIBUS_DF
    """What an omnibus tries: degrees of freedom in place of `df`, and then any statistics by name."""
    both_weightings: bool = False
    """Whether the omnibus tries equal weights as well as the given ones."""
    seed: int = 0
    target_error: float = 0.01
    nearest: bool = False
    """Whether to replace an impossible matrix with the nearest correlation matrix."""
    moment_draws: int = MOMENT_DRAWS
    """The number of simulations that give `moment-ratio` and the GGD methods their skewness and kurtosis."""
    sample_size: int | None = None
    """The number of observations behind the matrix. None leaves that to the matrix, which may know."""
    falling: tuple[str | int, ...] | None = None
    """The inputs whose effect is predicted to be negative, by label or by number from 1. None is unstated."""
    allele: str | None = None
    """Whose effect allele a signed test counts, among ALLELES. None is the matrix's."""
    chosen_statistic: Statistic = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "chosen_statistic", as_statistic(self.statistic, self.df))
        self._check_test()
        self._check_df()
        self._check_sampling()

    @classmethod
    def of(
        cls,
        *,
        statistic: str | Statistic | Sequence[str | Statistic] | None = None,
        df: Any = None,
        weights: Any = None,
        sides: int = 2,
        method: str | None = None,
        rule: str | None = None,
        omnibus: str | None = None,
        both_weightings: bool = False,
        rng: Seed = 0,
        target_error: float = 0.01,
        nearest: bool = False,
        moment_draws: int = MOMENT_DRAWS,
        sample_size: int | None = None,
        same_sample: bool = False,
        falling: Sequence[str | int] | None = None,
        allele: str | None = None,
    ) -> Self:
        """Make options from the keywords of the public functions.

        There, `rule` and `omnibus` are two names for one option, and an omnibus lists its candidates in `df`,
        in `statistic`, or in both.
        """
        rule, candidates = omnibus_rule(rule, omnibus), OMNIBUS_DF
        if isinstance(statistic, str) and "," in statistic:
            statistic = [name.strip() for name in statistic.split(",") if name.strip()]
        if rule is not None and df is not None:
            candidates = (df,) if isinstance(df, str) or not np.iterable(df) else tuple(df)
        if isinstance(statistic, list | tuple):
            if rule is None:
                raise InputError(
                    "Several statistics are candidates for an omnibus. Choose its rule, or give one."
                )
            candidates, statistic = (*(() if df is None else candidates), *statistic), None
        if rule is not None:
            df = None
        if same_sample:
            if method not in (None, *TRUE_TAILS):
                raise InputError(
                    f"The same-sample test has a null of its own. Leave out the {method} method."
                )
            method = "rotation"
        if falling is not None:
            falling = (falling,) if isinstance(falling, str | int) else tuple(falling)
        return cls(
            statistic=cast(str | Statistic | None, statistic),
            df=df,
            weights=weights,
            sides=sides,
            method=method,
            rule=rule,
            candidates=candidates,
            both_weightings=both_weightings,
            seed=as_seed(rng),
            target_error=target_error,
            nearest=nearest,
            moment_draws=moment_draws,
            sample_size=sample_size,
            falling=falling,
            allele=allele,
        )

    def keywords(self) -> dict[str, Any]:
        """Return the keywords from which `of` would make these options, with None for any that is unset."""
        named = [str(each) for each in self.named_candidates]
        return {
            "statistic": named or (None if self.statistic is None else str(self.statistic)),
            "df": (self.candidate_dfs or None) if self.rule else self.df,
            "weights": self.weights,
            "rule": self.rule,
            "both_weightings": self.both_weightings or None,
            "sides": self.sides,
            "method": None if self.same_sample else self.method,
            "rng": self.seed,
            "target_error": self.target_error,
            "moment_draws": None if self.moment_draws == MOMENT_DRAWS else self.moment_draws,
            "nearest": self.nearest or None,
            "sample_size": self.sample_size,
            "same_sample": self.same_sample or None,
            "falling": self.falling,
            "allele": self.allele,
        }

    @property
    def same_sample(self) -> bool:
        """Whether the p-values and the matrix come from the same observations."""
        return self.method == "rotation"

    @property
    def named_candidates(self) -> list[Statistic]:
        """The statistics that the omnibus tries by name."""
        if not self.rule:
            return []
        return [as_statistic(each) for each in self.candidates if isinstance(each, str | Statistic)]

    @property
    def candidate_dfs(self) -> tuple[Any, ...]:
        """The degrees of freedom with which the omnibus tries the GFisher statistic."""
        return tuple(each for each in self.candidates if not isinstance(each, str | Statistic))

    @property
    def tested_statistic(self) -> Statistic:
        """The statistic that is computed or, of an omnibus's, the one that the fewest methods serve."""
        if not self.rule:
            return self.chosen_statistic
        inexact = (each for each in self.named_candidates if not each.always_exact)
        return min([DEFAULT_STATISTIC, *inexact], key=lambda each: len(each.methods))

    @property
    def chosen_df(self) -> Any:
        """The degrees of freedom of the single statistic. None leaves them to the inputs, if it has any."""
        statistic = self.chosen_statistic
        return self.df if self.df is not None and statistic.has_df else statistic.df

    @property
    def needs_signs(self) -> bool:
        """Whether the answer changes when an input's direction does."""
        if self.sides == 1 or self.tested_statistic.needs_signs:
            return True
        return bool(self.rule) and any(each.needs_signs for each in self.named_candidates)

    @property
    def sampling(self) -> Sampling:
        return Sampling(self.seed, self.target_error, int(self.moment_draws))

    def applicable_methods(self, *, signed: bool = True) -> list[str]:
        """List the methods that can give this test's p-value, on a matrix with or without its signs."""
        if self.same_sample:
            return ["rotation"]
        if any(not each.has_df for each in self.named_candidates):
            return ["precise"]  # The approximations know the correlation only between GFisher statistics.
        return applicable(self.tested_statistic, self.sides, signed=signed)

    @property
    def has_usual_formula(self) -> bool:
        """Whether the statistic was published with a formula of its own, to be shown beside its true tail."""
        return not self.rule and "usual" in self.chosen_statistic.methods

    def comparison_methods(self) -> list[str]:
        """List the instant approximations that a scan reports beside each p-value."""
        if self.tested_statistic.always_exact:
            return []
        return [name for name in ("hybrid", "brown") if name in self.applicable_methods()]

    def single(self) -> Self:
        """Return the options of the chosen statistic alone, without the omnibus."""
        method = self.method if self.method in self.chosen_statistic.methods else None
        return replace(self, rule=None, candidates=OMNIBUS_DF, both_weightings=False, method=method)

    def oriented(self) -> Self:
        """Return the options for inputs that `resolve` has already turned to their alleles and directions."""
        return replace(self, falling=None if self.falling is None else (), allele=None)

    def _check_test(self) -> None:
        if self.sides not in (1, 2):
            raise InputError(
                f"sides is {self.sides!r}. Give 1 for one-sided p-values or 2 for two-sided ones."
            )
        if self.method is not None:
            lookup(self.method)
        if self.rule is not None:
            check_rule(self.rule)
            if self.named_candidates and self.method not in (None, *self.applicable_methods()):
                raise InputError(
                    f"The {self.method} method does not apply to this omnibus. "
                    f"Use {', '.join(self.applicable_methods())}."
                )
        elif self.both_weightings:
            raise InputError("Only an omnibus can try both weightings. Choose its rule, or leave that out.")
        if self.allele not in (None, *ALLELES):
            raise InputError(f"There is no allele {self.allele!r}. Choose from {', '.join(ALLELES)}.")
        if self.sample_size is not None and not _is_whole(
            self.sample_size, FEWEST_OBSERVATIONS, MAX_SAMPLE_SIZE
        ):
            raise InputError(
                f"The matrix's sample size is {self.sample_size!r}. Give a whole number of "
                f"{FEWEST_OBSERVATIONS} or more, or leave it out to take the matrix as exact."
            )

    def _check_df(self) -> None:
        for df in (self.df, *(self.candidates if self.rule else ())):
            if isinstance(df, float | int) and not (0 < df <= MAX_DF or df == math.inf):
                raise InputError(f"df is {df:g}. Give a number above 0 and up to {MAX_DF:g}.")
        statistic = self.chosen_statistic
        if self.df is None or statistic.df_is_open:
            return
        if statistic.df is not None and not np.all(np.equal(self.df, statistic.df)):
            raise InputError(
                f"The {statistic.label} statistic fixes the degrees of freedom. Leave out either it or df."
            )
        if not statistic.has_df and statistic.name != as_statistic(None, self.df).name:
            raise InputError(
                f"The {statistic.label} statistic has no degrees of freedom. Leave out either it or df."
            )

    def _check_sampling(self) -> None:
        if not (isinstance(self.seed, int) and self.seed >= 0):
            raise InputError(f"The seed {self.seed!r} is not usable. Give a whole number of 0 or more.")
        if not (isinstance(self.target_error, (float, Real)) and 0.001 <= self.target_error <= 0.5):
            raise InputError(f"The target error is {self.target_error!r}. Choose one from 0.001 to 0.5.")
        fewest, most = MOMENT_DRAW_RANGE
        if not _is_whole(self.moment_draws, fewest, most):
            raise InputError(
                f"The number of moment draws is {self.moment_draws!r}. "
                f"Choose a whole number from {fewest:,} to {most:,}."
            )


def omnibus_rule(rule: str | None, omnibus: str | None) -> str | None:
    """Return the rule of the omnibus, which a caller may give under either name."""
    if rule is not None and omnibus is not None and rule != omnibus:
        raise InputError(
            f"rule={rule!r} and omnibus={omnibus!r} are two names for one option. Give only one."
        )
    return omnibus if rule is None else rule


def check_rule(rule: Any) -> str:
    """Return the name of an omnibus rule, or refuse it."""
    if not (isinstance(rule, str) and rule in RULES):
        raise InputError(f"There is no omnibus rule {rule!r}. Choose cauchy or minp.")
    return rule


def check_alpha(alpha: Any) -> float:
    """Return a significance level as a number, or refuse it."""
    if not (isinstance(alpha, Real) and 0 < float(alpha) < 1):
        raise InputError(f"The significance level is {alpha!r}. Give a number between 0 and 1, such as 0.05.")
    return float(alpha)


def _is_whole(value: Any, lowest: int, highest: int) -> bool:
    # Naming int first spares the usual case the slow test against an abstract class.
    return isinstance(value, (int, Integral)) and lowest <= int(value) <= highest
