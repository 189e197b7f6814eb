"""The interface of a null distribution, which every method returns."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import scipy
from numpy.typing import ArrayLike

from gfisher_core.arrays import Array, as_floats
from gfisher_core.errors import InputError
from gfisher_core.inputs.evidence import LN10
from gfisher_core.notes import Note, announce, distinct
from gfisher_core.null.numerics.lookup import cubic
from gfisher_core.null.sampling.estimate import Tail
from gfisher_core.null.sampling.moments import MOMENT_DRAWS

_GRID_POINTS = 300


class Sampling(NamedTuple):
    """The seed and the effort of a method that simulates. The other methods ignore them."""

    seed: int = 0
    target_error: float = 0.01
    moment_draws: int = MOMENT_DRAWS


class NullDistribution(ABC):
    """The distribution of a statistic under the null.

    Its public methods take scalars or arrays, as those of scipy.stats do. A subclass needs only `_logsf`.
    """

    notes: tuple[Note, ...] = ()
    announces = False
    """Whether to issue warnings that arise later, as they may once a user holds this object."""
    point_by_point = False
    """Whether each value of t takes a search or an integral of its own."""
    _lowest = 0.0
    """The lower end of the statistic's range."""

    def __repr__(self) -> str:
        return "<Null distribution with sf, logsf, isf, rel_error and notes>"

    def keep(self, notes: tuple[Note, ...]) -> None:
        """Add notes that arose while the distribution was in use."""
        if self.announces:
            announce(note for note in notes if note not in self.notes)
        self.notes = distinct(self.notes, notes)

    def sf(self, t: ArrayLike) -> Any:
        """Return P(T > t)."""
        return np.exp(self.logsf(t))

    def logsf(self, t: ArrayLike) -> Any:
        """Return the natural log of P(T > t), which does not underflow."""
        return self._on_support(self._logsf, t, below=0.0, above=-math.inf)

    def logsf_of_many(self, t: Array) -> Array:
        """Return `logsf` for a flat array. Thousands of costly points are interpolated from a few hundred."""
        if not (self.point_by_point and len(t) > _GRID_POINTS and t.max() > max(t.min(), 1e-6)):
            return self.logsf(t)
        x = np.arcsinh(np.sqrt(t))
        grid = np.linspace(x.min(), x.max(), _GRID_POINTS)
        return np.minimum(cubic(grid, self.logsf(np.sinh(grid) ** 2), x), 0.0)

    def rel_error(self, t: ArrayLike) -> Any:
        """Return the relative standard error of `sf(t)`, which is 0 where nothing was sampled."""
        return self._on_support(self._rel_error, t, below=0.0, above=0.0)

    def isf(self, alpha: ArrayLike) -> Any:
        """Return the critical value t at which P(T > t) = alpha."""
        alpha = as_floats(alpha, "The levels")
        if ((alpha < 0) | (alpha > 1)).any():
            raise InputError("A level α lies between 0 and 1. Correct the value.")
        t = np.select([alpha == 0, alpha == 1], [math.inf, self._lowest], math.nan)
        inside = (alpha > 0) & (alpha < 1)
        if inside.any():
            t[inside] = self._isf(np.log(alpha[inside]))
        return t[()]

    def _tail(self, t: float) -> Tail:
        """Return log p at one value of t, with its error and any notes."""
        return Tail(float(self.logsf(t)), float(self.rel_error(t)))

    @abstractmethod
    def _logsf(self, t: Array) -> Array:
        """Return log P(T > t) for a flat array of values inside the statistic's range."""

    def _rel_error(self, t: Array) -> Array:
        return np.zeros(len(t))

    def _isf(self, log_alpha: Array) -> Array:
        """Invert `_logsf` for a flat array of log levels, by root finding."""

        @cache
        def log_tail(log_t: float) -> float:
            return float(self._logsf(np.exp([log_t]))[0])

        def solve(target: float) -> float:
            low, high = 0.0, 4.0
            while log_tail(high) > target:
                low, high = high, high + 4
            while log_tail(low) < target:
                if low < -300:
                    return 0.0
                low, high = 2 * low - 4, low

            def excess(log_t: float) -> float:
                # log(−log p) is close to linear in log t, so few steps are needed.
                return math.log(max(log_tail(log_t) / target, 1e-300))

            return math.exp(scipy.optimize.brentq(excess, low, high, xtol=1e-13))

        return np.array([solve(target) for target in log_alpha.tolist()])

    def _critical(self, log_alpha: float) -> tuple[float, float]:
        """Return one critical value, and the relative error of its tail."""
        t = self._isf(np.array([log_alpha]))
        return float(t[0]), float(self.rel_error(t)[0])

    def _on_support(self, function: Callable[[Array], Array], t: Any, *, below: float, above: float) -> Any:
        """Apply `function` inside the statistic's range, and give `below` or `above` outside it."""
        t = as_floats(t, "The values of the statistic")
        result = np.select([t <= self._lowest, t == math.inf], [below, above], math.nan)
        inside = (t > self._lowest) & (t < math.inf)
        if inside.any():
            result[inside] = function(t[inside])
        return result[()]


class EstimatedDistribution(NullDistribution):
    """A distribution whose tails are estimated together with their errors."""

    few_points = 4
    """Up to this many values of t are each sampled directly. More are read from one curve."""

    @abstractmethod
    def _estimates(self, t: Array) -> tuple[Array, Array]:
        """Return log p and its relative error at each t."""

    def _logsf(self, t: Array) -> Array:
        return self._estimates(t)[0]

    def _rel_error(self, t: Array) -> Array:
        return self._estimates(t)[1]

    def _each_directly(self, t: Array) -> tuple[Array, Array]:
        """Return log p and its error from a separate `_tail` at each t."""
        log_p, errors = np.array([self._tail(point)[:2] for point in t.tolist()]).T
        return log_p, errors


def tabulate(nulls: Mapping[str, NullDistribution], t: Array) -> pd.DataFrame:
    """Return each method's survival curve at t, in the columns method, t, log10_p and rel_error."""
    frames = [
        pd.DataFrame(
            {"method": method, "t": t, "log10_p": null.logsf(t) / LN10, "rel_error": null.rel_error(t)}
        )
        for method, null in nulls.items()
    ]
    return pd.concat(frames, ignore_index=True)
