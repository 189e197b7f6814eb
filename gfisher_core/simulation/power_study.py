"""Power by simulation, with the same draws for every test and every alternative."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from gfisher_core.arrays import Array
from gfisher_core.errors import InputError, listing
from gfisher_core.inference.omnibus import sampled_rule
from gfisher_core.inference.options import OMNIBUS_DF
from gfisher_core.inference.resolver import resolve_null
from gfisher_core.limits import check_draws
from gfisher_core.notes import Note
from gfisher_core.null.distribution import Sampling
from gfisher_core.null.methods import build_null
from gfisher_core.null.methods.precise import Sampled
from gfisher_core.null.numerics.gamma import gamma_isf
from gfisher_core.null.sampling.normals import stream
from gfisher_core.null.sampling.sampler import Sampler
from gfisher_core.null.sampling.statistic import SampledStatistic, z_draws
from gfisher_core.null.statistic import Statistic
from gfisher_core.parallel import one_thread
from gfisher_core.simulation.ratios import Z_95, with_notes
from gfisher_core.simulation.scenario import Scenario, check_levels, rejection_regions
from gfisher_core.statistics import as_statistic

OTHER_TESTS = {
    "omnibus": "Omnibus",
    "bonferroni": "Bonferroni",
    "cauchy": "Cauchy (ACAT)",
    "decorrelated": "Decorrelated",
}


_AS_STATISTICS = {"bonferroni": "tippett", "cauchy": "cauchy"}
"""The other tests that are statistics of the registry, with equal weights."""

SIGNS = {"same": "All positive", "alternating": "Alternating", "halves": "Half and half"}
PLACES = {"first": "First inputs", "last": "Last inputs", "spread": "Evenly spread"}


@dataclass(frozen=True)
class Signal:
    """An alternative, in which `count` inputs have a z-score whose mean is ±`effect`."""

    effect: float
    count: int
    signs: str = "same"
    place: str = "first"
    through_correlation: bool = False
    """The effects also move the inputs that they are correlated with, as causal variants do in LD."""

    def mean(self, corr: Array) -> Array:
        """Return the mean of every input's z-score."""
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
    """Simulate each test's power against each signal.

    The columns are test, effect, count, power, and low and high, the ends of Wilson's 95% interval.
    """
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
    """Label the GFisher statistic with these degrees of freedom."""
    return "Stouffer" if df == math.inf else f"df = {df:g}"


def calibrate(
    scenario: Scenario,
    dfs: Sequence[float],
    others: Sequence[str],
    alpha: float,
    statistics: Sequence[str | Statistic] = (),
) -> dict[str, CalibratedTest]:
    """Find the true critical value of each test, by its label.

    The tests are GFisher at each df and the further `statistics`, all with the scenario's weights, and then
    the `others`, which are keys of OTHER_TESTS.
    """
    if unknown := set(others) - set(OTHER_TESTS):
        raise InputError(f"There is no test {listing(unknown)}. Choose from {', '.join(OTHER_TESTS)}.")
    matrix, levels = scenario.test.corr, check_levels([alpha])
    options = replace(scenario.options, weights=scenario.test.padded[0].terms.weights)
    chosen = {df_label(df): replace(options, df=df) for df in dfs}
    chosen |= {as_statistic(each).title: replace(options, statistic=each) for each in statistics}
    for name, statistic in _AS_STATISTICS.items():
        if name in others:
            chosen[OTHER_TESTS[name]] = replace(options, statistic=statistic, weights=None)
    tests = {}
    for label, own_options in chosen.items():
        regions, failures = rejection_regions(Scenario(matrix, own_options), ["precise"], levels)
        if failures:
            raise InputError(failures["precise"])
        tests[label] = CalibratedTest(regions["precise"].observe, float(regions["precise"].critical[0]))

    def sampled(statistic: SampledStatistic, *notes: Note) -> CalibratedTest:
        null = Sampled(Sampler(statistic, scenario.test.factor), options.sampling)
        return CalibratedTest(statistic.observer(0.0), float(null.isf(alpha)), (*notes, *null.notes))

    if "omnibus" in others:
        finite = tuple(df for df in dfs if df < math.inf)
        candidates = finite if len(finite) > 1 else OMNIBUS_DF
        omnibus = resolve_null(matrix, replace(options, rule="minp", candidates=candidates))
        # Rough candidates will do, because the rule is calibrated on whatever they give.
        nulls = [
            build_null(each.model, "precise", Sampling(options.seed, 0.05)) for each in omnibus.candidates
        ]
        note = Note(
            "candidates", f"The omnibus is min-p over df = {', '.join(f'{df:g}' for df in candidates)}."
        )
        tests[OTHER_TESTS["omnibus"]] = sampled(sampled_rule(omnibus, nulls, "minp", math.log(alpha)), note)

    if "decorrelated" in others:
        tests[OTHER_TESTS["decorrelated"]] = _decorrelated(matrix.values, alpha)
    # The other tests come last, in their own order.
    last = [label for label in OTHER_TESTS.values() if label in tests]
    return {label: tests[label] for label in (*(label for label in tests if label not in last), *last)}


def _decorrelated(corr: Array, alpha: float) -> CalibratedTest:
    """Return the test of zᵀ Σ⁻¹ z, which is χ² with as many degrees of freedom as Σ has rank."""
    values, vectors = np.linalg.eigh(corr)
    kept = values > 1e-8 * values[-1]
    whiten = vectors[:, kept] / np.sqrt(values[kept])
    return CalibratedTest(
        lambda z: ((z @ whiten) ** 2).sum(axis=1), 2 * float(gamma_isf(math.log(alpha), kept.sum() / 2))
    )
