"""The interface that every method's null distribution fits."""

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
from gfisher_core.null.sampling.estimate import Tail
from gfisher_core.null.sampling.moments import MOMENT_DRAWS


class Sampling(NamedTuple):
    """What a method that simulates needs. The others ignore it."""

    seed: int = 0
    target_error: float = 0.01
    moment_draws: int = MOMENT_DRAWS


class NullDistribution(ABC):
    """The distribution of the statistic under the null. Methods take scalars or arrays, as in scipy.stats."""

    notes: tuple[Note, ...] = ()
    announces = False
    """Whether a warning that arises after it was handed to a caller is also issued."""
    _lowest = 0.0

    def __repr__(self) -> str:
        return "<Null distribution with sf, logsf, isf, rel_error and notes>"

    def keep(self, notes: tuple[Note, ...]) -> None:
        if self.announces:
            announce(note for note in notes if note not in self.notes)
        self.notes = distinct(self.notes, notes)

    def sf(self, t: ArrayLike) -> Any:
        """P(T > t)."""
        return np.exp(self.logsf(t))

    def logsf(self, t: ArrayLike) -> Any:
        """The natural log of P(T > t), which does not underflow."""
        return self._on_support(self._logsf, t, below=0.0, above=-math.inf)

    def rel_error(self, t: ArrayLike) -> Any:
        """The relative standard error of `sf(t)`: 0 where nothing was sampled."""
        return self._on_support(self._rel_error, t, below=0.0, above=0.0)

    def isf(self, alpha: ArrayLike) -> Any:
        """The critical value t with P(T > t) = alpha."""
        alpha = as_floats(alpha, "The levels")
        if ((alpha < 0) | (alpha > 1)).any():
            raise InputError("A level α lies between 0 and 1. Correct the value.")
        t = np.select([alpha == 0, alpha == 1], [math.inf, self._lowest], math.nan)
        inside = (alpha > 0) & (alpha < 1)
        if inside.any():
            t[inside] = self._isf(np.log(alpha[inside]))
        return t[()]

    def _tail(self, t: float) -> Tail:
        """Everything about one point."""
        return Tail(float(self.logsf(t)), float(self.rel_error(t)))

    @abstractmethod
    def _logsf(self, t: Array) -> Array:
        """For a flat array of points inside the support."""

    def _rel_error(self, t: Array) -> Array:
        return np.zeros(len(t))

    def _isf(self, log_alpha: Array) -> Array:
        """The inverse of `_logsf`, for a flat array of negative values."""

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
                # The log of the depth is close to linear in log t, so few steps are needed.
                return math.log(max(log_tail(log_t) / target, 1e-300))

            return math.exp(scipy.optimize.brentq(excess, low, high, xtol=1e-13))

        return np.array([solve(target) for target in log_alpha.tolist()])

    def _critical(self, log_alpha: float) -> tuple[float, float]:
        """One critical value, and the relative error of its tail."""
        t = self._isf(np.array([log_alpha]))
        return float(t[0]), float(self.rel_error(t)[0])

    def _on_support(self, function: Callable[[Array], Array], t: Any, *, below: float, above: float) -> Any:
        t = as_floats(t, "The values of the statistic")
        result = np.select([t <= self._lowest, t == math.inf], [below, above], math.nan)
        inside = (t > self._lowest) & (t < math.inf)
        if inside.any():
            result[inside] = function(t[inside])
        return result[()]


def tabulate(nulls: Mapping[str, NullDistribution], t: Array) -> pd.DataFrame:
    """Columns: method, t, log10_p and rel_error."""
    frames = [
        pd.DataFrame(
            {"method": method, "t": t, "log10_p": null.logsf(t) / LN10, "rel_error": null.rel_error(t)}
        )
        for method, null in nulls.items()
    ]
    return pd.concat(frames, ignore_index=True)
