"""What every statistic must say about itself. The statistics themselves are in `gfisher_core.statistics`.

No code outside a statistic asks which one it is. It reads the attributes below, or calls the methods.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from gfisher_core.arrays import Array
from gfisher_core.errors import InputError
from gfisher_core.inputs.evidence import Evidence
from gfisher_core.notes import Note
from gfisher_core.null.terms import Terms

if TYPE_CHECKING:  # A model holds a statistic, so these modules import this one.
    from gfisher_core.null.distribution import NullDistribution, Sampling
    from gfisher_core.null.matrix_error import MatrixError
    from gfisher_core.null.model import Model
    from gfisher_core.null.sampling.statistic import SampledStatistic


ONE_STRONG, A_FEW, MANY, ONE_DIRECTION = SIGNALS = (
    "One strong input",
    "A few inputs",
    "Many inputs",
    "One direction",
)
"""The kinds of signal that a statistic may suit. Menus group the statistics by them."""


class Parameter(NamedTuple):
    """The number that follows a statistic's name, as 0.05 does in "truncated:0.05".

    The statistic's text form, its control and its link name all derive from this declaration.
    """

    name: str
    """The name of the statistic's field that holds the value."""
    label: str
    help: str
    bounds: tuple[float, float]
    step: float
    """The step of its control. If that is an int, the value must be a whole number."""


class Statistic(ABC):
    """A way to turn p-values into one number, which is larger the stronger the evidence is.

    A subclass is a frozen dataclass. Its only field is its parameter, if it has one.
    """

    name: str
    """What `statistic=`, `--statistic`, links and saved analyses call it."""
    label: str
    summary: str
    suits: str = MANY
    """The kind of signal, among SIGNALS, against which it has the most power."""
    usual_formula: str = ""
    """What the formula that other tools use for it assumes, if the `usual` method applies."""
    parameter: Parameter | None = None
    weighted: bool = True
    """Whether it uses the weights that are given. If not, it weighs all inputs equally."""

    without_weights: str = ""
    """The warning to give if there are no weights, for a statistic whose whole point is to use them."""
    needs_signs: bool = False
    """Whether it reads the signs of the z-scores even when the test is two-sided."""
    needs_p_below_one: bool = False
    """Whether a single p-value of exactly 1 would outweigh all the other inputs."""
    methods: tuple[str, ...] = ("precise", "independent", "rotation")
    """The names of the methods that can give its p-value."""
    always_exact: bool = False
    """Whether its closed form holds for every matrix, so that all methods give the same answer."""
    df: float | None = None
    """The degrees of freedom that it fixes, or None if it has none or leaves them to the user."""
    df_is_open: bool = False
    """Whether the user may choose the degrees of freedom."""
    needs_df: bool = False
    """Whether the user must give degrees of freedom, as a number or as a column of the inputs."""

    def __post_init__(self) -> None:
        if self.parameter is None:
            return
        value, (low, high) = self.parameter_value, self.parameter.bounds
        whole = isinstance(self.parameter.step, int)
        in_range = isinstance(value, int | float | np.number) and low <= value <= high
        if not in_range or (whole and value % 1):
            raise InputError(
                f"The {self.parameter.name} of the {self.name} statistic is {value!r}. "
                f"Give a {'whole ' if whole else ''}number from {low:g} to {high:g}."
            )

    def __str__(self) -> str:
        """Return the text that `statistic=` and `--statistic` take, such as "truncated:0.05"."""
        return self.name if self.parameter is None else f"{self.name}:{self.parameter_value:.15g}"

    @property
    def parameter_value(self) -> float:
        """The value of its parameter, or NaN if it has none."""
        return getattr(self, self.parameter.name) if self.parameter else math.nan

    @property
    def title(self) -> str:
        """The label with the value of any parameter, for a legend or a sentence."""
        return self.label if self.parameter is None else f"{self.label} ({self.parameter_value:g})"

    @property
    def has_df(self) -> bool:
        """Whether its terms have degrees of freedom at all."""
        return self.df is not None or self.df_is_open

    @abstractmethod
    def describe(self, common_df: float | None) -> str:
        """Name it for a methods paragraph, as the end of "We combined the p-values with …"."""

    @abstractmethod
    def contributions(self, terms: Terms, evidence: Evidence) -> Array:
        """Return what each input adds to the statistic. `evidence` may hold one test in each row."""

    @abstractmethod
    def expected_contributions(self, terms: Terms) -> Array:
        """Return the mean of each input's contribution under the null."""

    def observe(self, terms: Terms, evidence: Evidence) -> Array:
        """Return the value of the statistic. `evidence` may hold one test in each row."""
        return self.contributions(terms, evidence).sum(axis=-1)

    def remarks(self, terms: Terms, evidence: Evidence) -> list[Note]:
        """Return notes on whatever `observe` has had to assume about these inputs."""
        return []

    def is_signed(self, terms: Terms) -> bool:
        """Say whether its value can be negative."""
        return False

    def smallest_positive(self, terms: Terms) -> float:
        """Return the smallest value above 0, for a statistic that is exactly 0 with a positive chance.

        A statistic that has no such atom at 0 returns 0.
        """
        return 0.0

    def independent_null(self, terms: Terms) -> "NullDistribution | None":
        """Return its exact distribution for independent inputs, or None if that must be sampled."""
        return None

    def usual_null(self, terms: Terms) -> "NullDistribution | None":
        """Return the formula that other tools use for it, or None if that is its null under independence."""
        return None

    def closed_form(self, model: "Model", sampling: "Sampling") -> "NullDistribution | None":
        """Return its exact distribution under this model's matrix, or None if that must be sampled."""
        return None

    @abstractmethod
    def sampled(self, model: "Model") -> "SampledStatistic":
        """Return it in the form that the sampler evaluates on many draws at once."""

    def observer(self, model: "Model", level: float) -> Callable[[Array], Array]:
        """Return a function from rows of z-scores to the statistic, which is accurate up to `level`."""
        return self.sampled(model).observer(level)

    @abstractmethod
    def matrix_error(self, model: "Model", t: float, log_p: float, size: int, seed: int) -> "MatrixError":
        """Return the error of log p at the value t, for a matrix estimated from `size` observations."""
