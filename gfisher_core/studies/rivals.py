"""The tests that a power study compares, each at its true critical value."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from gfisher_core.adaptive.rules import rule_score
from gfisher_core.arrays import Array
from gfisher_core.errors import InputError, listing
from gfisher_core.inputs.evidence import two_sided_log_p
from gfisher_core.methods import build_null
from gfisher_core.methods.null import Sampling
from gfisher_core.methods.precise import Sampled
from gfisher_core.numerics.gamma import gamma_isf
from gfisher_core.sampling.sampler import Sampler
from gfisher_core.sampling.score import Evaluator, Score
from gfisher_core.studies.setting import Setting, check_levels, observer, rejection_regions

RIVALS = {
    "omnibus": "Omnibus",
    "bonferroni": "Bonferroni",
    "cauchy": "Cauchy (ACAT)",
    "decorrelated": "Decorrelated",
}


class Rival(NamedTuple):
    observe: Callable[[Array], Array]
    critical: float
    notes: tuple[str, ...] = ()


def df_label(df: float) -> str:
    return "Stouffer" if df == math.inf else f"df = {df:g}"


def calibrate(
    setting: Setting, dfs: Sequence[float], others: Sequence[str], alpha: float, sampling: Sampling
) -> dict[str, Rival]:
    """GFisher at each df, with the setting's weights, and the `others` named in RIVALS."""
    corr, sides, rivals = setting.problem.corr.values, setting.sides, {}
    if unknown := set(others) - set(RIVALS):
        raise InputError(f"There is no test {listing(unknown)}. Choose from {', '.join(RIVALS)}.")
    levels = check_levels([alpha])
    for df in dfs:
        single = Setting(setting.problem.corr, df, setting.weights, sides)
        regions, failures = rejection_regions(single, ["precise"], levels, sampling)
        if failures:
            raise InputError(failures["precise"])
        rivals[df_label(df)] = Rival(regions["precise"].observe, float(regions["precise"].critical[0]))

    def sampled(score: Score) -> Rival:
        null = Sampled(Sampler(score, corr), sampling)
        return Rival(observer(score, 0.0), float(null.isf(alpha)), null.notes)

    finite = [df for df in dfs if df < math.inf]
    if "omnibus" in others and len(finite) > 1:
        candidates = Setting(setting.problem.corr, finite, setting.weights, sides).candidates
        # Rough candidates will do: the rule is calibrated on whatever they give.
        nulls = [
            build_null(model, "precise", sampling._replace(target_error=0.05)) for model in candidates.models
        ]
        rivals[RIVALS["omnibus"]] = sampled(rule_score(candidates, nulls, "minp", math.log(alpha)))
    if "bonferroni" in others:
        rivals[RIVALS["bonferroni"]] = sampled(_InputScore(len(corr), sides, _smallest))
    if "cauchy" in others:
        rivals[RIVALS["cauchy"]] = sampled(_InputScore(len(corr), sides, _cauchy))
    if "decorrelated" in others:
        rivals[RIVALS["decorrelated"]] = _decorrelated(corr, alpha)
    return rivals


class _InputScore:
    """Minus the log of a p-value that is computed straight from the inputs."""

    needs_double = False

    def __init__(self, n: int, sides: int, log_p: Callable[[Array, int], Array]) -> None:
        self.sides, self.slopes, self._log_p = sides, np.ones(n), log_p

    def depth(self, level: float) -> float:
        return level

    def evaluator(self, level: float, dtype: Any) -> Evaluator:
        def evaluate(coords: Array, radius: Array | None) -> Array:
            z = coords.astype(float) ** self.sides
            return -self._log_p(z if radius is None else z * radius[:, None], self.sides)

        return evaluate


def _smallest(z: Array, sides: int) -> Array:
    largest = z.max(axis=1)
    return two_sided_log_p(largest) if sides == 2 else special.log_ndtr(-largest)


def _cauchy(z: Array, sides: int) -> Array:
    p = (sides * special.ndtr(-z)).clip(1e-290, 1 - 1e-12)
    return np.log(np.arctan2(1, (1 / np.tan(math.pi * p)).mean(axis=1)) / math.pi)


def _decorrelated(corr: Array, alpha: float) -> Rival:
    """zᵀ Σ⁻¹ z, which is chi-square on the rank of Σ."""
    values, vectors = np.linalg.eigh(corr)
    kept = values > 1e-8 * values[-1]
    whiten = vectors[:, kept] / np.sqrt(values[kept])
    return Rival(
        lambda z: ((z @ whiten) ** 2).sum(axis=1), 2 * float(gamma_isf(math.log(alpha), kept.sum() / 2))
    )
