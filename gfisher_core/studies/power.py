"""Power by simulation, with the same draws for every test and every alternative."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from gfisher_core.arrays import Array
from gfisher_core.errors import InputError
from gfisher_core.limits import check_draws
from gfisher_core.numerics.threads import one_thread
from gfisher_core.sampling.normals import root, stream
from gfisher_core.sampling.plain import z_draws
from gfisher_core.studies.ratios import Z_95
from gfisher_core.studies.rivals import Rival

SIGNS = {"same": "All positive", "alternating": "Alternating", "halves": "Half and half"}
PLACES = {"first": "First inputs", "last": "Last inputs", "spread": "Evenly spread"}


@dataclass(frozen=True)
class Signal:
    """The alternative: `count` inputs have a z-score whose mean is ±`effect`."""

    effect: float
    count: int
    signs: str = "same"
    place: str = "first"
    through_correlation: bool = False
    """The effects also move the inputs that they are correlated with, as causal variants do in LD."""

    def mean(self, corr: Array) -> Array:
        n, k = len(corr), np.arange(self.count)
        if self.signs not in SIGNS or self.place not in PLACES:
            raise InputError(f"Choose signs from {', '.join(SIGNS)}, and a place from {', '.join(PLACES)}.")
        if not abs(self.effect) <= 40:
            raise InputError(f"The effect is {self.effect:g}. Choose a mean z-score from −40 to 40.")
        if not 0 <= self.count <= n:
            raise InputError(f"{self.count} non-null inputs do not fit among {n}. Choose from 0 to {n}.")
        rows = {"first": k, "last": n - 1 - k, "spread": k * n // max(self.count, 1)}[self.place]
        negative = {"same": k < 0, "alternating": k % 2 == 1, "halves": k >= self.count / 2}[self.signs]
        mean = np.zeros(n)
        mean[rows] = np.where(negative, -self.effect, self.effect)
        return corr @ mean if self.through_correlation else mean


@one_thread()
def power_table(
    corr: Array, rivals: Mapping[str, Rival], signals: Sequence[Signal], draws: int, seed: int
) -> pd.DataFrame:
    """Columns: test, effect, count, power, and its 95% Wilson interval low and high."""
    check_draws(draws, 10**7)
    means = [signal.mean(corr).astype(np.float32) for signal in signals]
    hits: Array = np.zeros((len(rivals), len(signals)))
    for noise in z_draws(root(corr).astype(np.float32), draws, stream(seed, 7)):
        for column, mean in enumerate(means):
            z = noise + mean
            hits[:, column] += [(rival.observe(z) > rival.critical).sum() for rival in rivals.values()]
    hits = hits.ravel()
    centre = (hits + Z_95**2 / 2) / (draws + Z_95**2)
    margin = Z_95 * np.sqrt(hits * (1 - hits / draws) + Z_95**2 / 4) / (draws + Z_95**2)
    return pd.DataFrame(
        {
            "test": np.repeat(list(rivals), len(signals)),
            "effect": [signal.effect for signal in signals] * len(rivals),
            "count": [signal.count for signal in signals] * len(rivals),
            "power": hits / draws,
            "low": (centre - margin).clip(min=0),
            "high": (centre + margin).clip(max=1),
        }
    )
