"""Power by simulation, with the same draws for every test and every alternative."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from gfisher_core.arrays import Array
from gfisher_core.errors import InputError, listing
from gfisher_core.inference.omnibus import rule_score
from gfisher_core.inference.options import OMNIBUS_DF
from gfisher_core.inference.resolver import resolve_null
from gfisher_core.inputs.evidence import two_sided_log_p
from gfisher_core.limits import check_draws
from gfisher_core.notes import Note
from gfisher_core.null.distribution import Sampling
from gfisher_core.null.methods import build_null
from gfisher_core.null.methods.precise import Sampled
from gfisher_core.null.numerics.gamma import gamma_isf
from gfisher_core.null.sampling.normals import stream
from gfisher_core.null.sampling.sampler import Sampler
from gfisher_core.null.sampling.statistic import Evaluator, Score, z_draws
from gfisher_core.parallel import one_thread
from gfisher_core.simulation.ratios import Z_95, with_notes
from gfisher_core.simulation.scenario import Scenario, check_levels, observer, rejection_regions

OTHER_TESTS = {
    "omnibus": "Omnibus",
    "bonferroni": "Bonferroni",
    "cauchy": "Cauchy (ACAT)",
    "decorrelated": "Decorrelated",
}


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


class CalibratedTest(NamedTuple):
    """A test at its true critical value."""

    observe: Callable[[Array], Array]
    critical: float
    notes: tuple[Note, ...] = ()


@one_thread()
def power_table(
    scenario: Scenario, tests: Mapping[str, CalibratedTest], signals: Sequence[Signal], draws: int
) -> pd.DataFrame:
    """Columns: test, effect, count, power, and its 95% Wilson interval low and high."""
    check_draws(draws, 10**7)
    corr, seed = scenario.test.corr.values, scenario.options.seed
    means = [signal.mean(corr).astype(np.float32) for signal in signals]
    hits: Array = np.zeros((len(tests), len(signals)))
    for noise in z_draws(scenario.test.factor.loadings, draws, stream(seed, 7)):
        for column, mean in enumerate(means):
            z = noise + mean
            hits[:, column] += [(test.observe(z) > test.critical).sum() for test in tests.values()]
    hits = hits.ravel()
    centre = (hits + Z_95**2 / 2) / (draws + Z_95**2)
    margin = Z_95 * np.sqrt(hits * (1 - hits / draws) + Z_95**2 / 4) / (draws + Z_95**2)
    table = pd.DataFrame(
        {
            "test": [name for name in tests for _ in signals],
            "effect": [signal.effect for signal in signals] * len(tests),
            "count": [signal.count for signal in signals] * len(tests),
            "power": hits / draws,
            "low": (centre - margin).clip(min=0),
            "high": (centre + margin).clip(max=1),
        }
    )
    return with_notes(table, scenario.test.notes, *(test.notes for test in tests.values()))


def df_label(df: float) -> str:
    return "Stouffer" if df == math.inf else f"df = {df:g}"


def calibrate(
    scenario: Scenario, dfs: Sequence[float], others: Sequence[str], alpha: float
) -> dict[str, CalibratedTest]:
    """GFisher at each df, with the scenario's weights, and the `others` named in OTHER_TESTS."""
    matrix, options, tests = scenario.test.corr, scenario.options, {}
    corr, sides = matrix.values, options.sides
    if unknown := set(others) - set(OTHER_TESTS):
        raise InputError(f"There is no test {listing(unknown)}. Choose from {', '.join(OTHER_TESTS)}.")
    levels = check_levels([alpha])
    options = replace(options, weights=scenario.test.padded[0].statistic.weights)
    for df in dfs:
        regions, failures = rejection_regions(Scenario(matrix, replace(options, df=df)), ["precise"], levels)
        if failures:
            raise InputError(failures["precise"])
        tests[df_label(df)] = CalibratedTest(
            regions["precise"].observe, float(regions["precise"].critical[0])
        )

    def sampled(score: Score, *notes: Note) -> CalibratedTest:
        null = Sampled(Sampler(score, scenario.test.factor), options.sampling)
        return CalibratedTest(observer(score, 0.0), float(null.isf(alpha)), (*notes, *null.notes))

    if "omnibus" in others:
        finite = tuple(df for df in dfs if df < math.inf)
        candidates = finite if len(finite) > 1 else OMNIBUS_DF
        omnibus = resolve_null(matrix, replace(options, rule="minp", candidates=candidates))
        # Rough candidates will do: the rule is calibrated on whatever they give.
        nulls = [
            build_null(each.model, "precise", Sampling(options.seed, 0.05)) for each in omnibus.candidates
        ]
        note = Note(
            "candidates", f"The omnibus is min-p over df = {', '.join(f'{df:g}' for df in candidates)}."
        )
        tests[OTHER_TESTS["omnibus"]] = sampled(rule_score(omnibus, nulls, "minp", math.log(alpha)), note)
    if "bonferroni" in others:
        tests[OTHER_TESTS["bonferroni"]] = sampled(_InputScore(len(corr), sides, _smallest))
    if "cauchy" in others:
        tests[OTHER_TESTS["cauchy"]] = sampled(_InputScore(len(corr), sides, _cauchy))
    if "decorrelated" in others:
        tests[OTHER_TESTS["decorrelated"]] = _decorrelated(corr, alpha)
    return tests


class _InputScore:
    """Minus the log of a p-value that is computed straight from the inputs."""

    needs_double = kinked = False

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


def _decorrelated(corr: Array, alpha: float) -> CalibratedTest:
    """zᵀ Σ⁻¹ z, which is chi-square on the rank of Σ."""
    values, vectors = np.linalg.eigh(corr)
    kept = values > 1e-8 * values[-1]
    whiten = vectors[:, kept] / np.sqrt(values[kept])
    return CalibratedTest(
        lambda z: ((z @ whiten) ** 2).sum(axis=1), 2 * float(gamma_isf(math.log(alpha), kept.sum() / 2))
    )
