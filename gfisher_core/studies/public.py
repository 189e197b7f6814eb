"""The studies as plain functions that return tables."""

import math
from collections.abc import Sequence
from typing import Any

import pandas as pd

from gfisher_core.arrays import Seed
from gfisher_core.combination import sampling_for
from gfisher_core.methods import PAPER_METHODS, applicable, lookup
from gfisher_core.studies.grids import PAPER_SIZES, PAPER_STRENGTHS, Design, structure_grid, structure_study
from gfisher_core.studies.power import Signal, power_table
from gfisher_core.studies.ratios import PAPER_LEVELS, weighted_ratios
from gfisher_core.studies.regression import Cohorts, regression_study
from gfisher_core.studies.rivals import RIVALS, calibrate
from gfisher_core.studies.setting import Setting
from gfisher_core.studies.simulation import plain_simulation


def error_ratios(
    corr: Any,
    *,
    alphas: Sequence[float] = PAPER_LEVELS,
    methods: Sequence[str] | None = None,
    df: Any = 2,
    weights: Any = None,
    sides: int = 2,
    rule: str | None = None,
    nu: float = math.inf,
    draws: int | None = None,
    rng: Seed = None,
    target_error: float = 0.01,
    workers: int | None = None,
) -> pd.DataFrame:
    """Each method's actual type I error over the nominal α.

    With a `rule`, the test is the omnibus over the candidates in `df`. With a finite `nu`, z is
    multivariate t. With `draws`, plain simulation replaces the weighted draws. The columns are
    method, alpha, ratio, its 95% interval low and high, and a status where the ratio is missing or doubtful.
    """
    setting, sampling = (
        Setting(corr, df, weights, sides, rule, nu),
        sampling_for("precise", rng, target_error),
    )
    if draws is None:
        return weighted_ratios(setting, _methods(methods, sides), alphas, sampling).table
    return plain_simulation(setting, _methods(methods, sides), alphas, draws, sampling).run(workers)


def structure_ratios(
    *,
    sizes: Sequence[int] = PAPER_SIZES,
    strengths: Sequence[tuple[float, float]] = PAPER_STRENGTHS,
    alphas: Sequence[float] = PAPER_LEVELS,
    methods: Sequence[str] | None = None,
    df: Any = 2,
    weight_power: float = 0.0,
    sides: int = 2,
    rule: str | None = None,
    nu: float = math.inf,
    rng: Seed = None,
    target_error: float = 0.02,
    workers: int | None = None,
) -> pd.DataFrame:
    """`error_ratios` for independence and the paper's 12 structures, at each size and each (ρ, κ).

    Input i has weight i ** `weight_power`, and i degrees of freedom if `df` is "rising".
    """
    design, sampling = Design(df, weight_power, sides, rule, nu), sampling_for("precise", rng, target_error)
    cells = structure_grid(sizes, strengths)
    return structure_study(cells, design, _methods(methods, sides), alphas, sampling).run(workers)


def regression_ratios(
    trait: str = "linear",
    *,
    people: int = 500,
    variants: int = 20,
    linkage: float = 0.9,
    least_frequency: float = 0.05,
    draws: int = 1_000_000,
    alphas: Sequence[float] = PAPER_LEVELS,
    methods: Sequence[str] | None = None,
    df: Any = 2,
    weight_power: float = 0.0,
    sides: int = 2,
    rule: str | None = None,
    rng: Seed = None,
    target_error: float = 0.02,
    workers: int | None = None,
) -> pd.DataFrame:
    """`error_ratios` for score statistics from "linear" or "logistic" regression on simulated genotypes."""
    cohorts, design = (
        Cohorts(trait, people, variants, linkage, least_frequency),
        Design(df, weight_power, sides, rule),
    )
    sampling = sampling_for("precise", rng, target_error)
    return regression_study(cohorts, design, _methods(methods, sides), alphas, draws, sampling).run(workers)


def power(
    corr: Any,
    *,
    effects: Sequence[float],
    counts: Sequence[int],
    alpha: float = 0.05,
    df: Sequence[float] = (1, 2, 3),
    weights: Any = None,
    sides: int = 2,
    others: Sequence[str] = tuple(RIVALS),
    signs: str = "same",
    place: str = "first",
    through_correlation: bool = False,
    draws: int = 10_000,
    rng: Seed = None,
    target_error: float = 0.02,
) -> pd.DataFrame:
    """The power of each df and of the `others`, all at their true critical values.

    In each alternative, `count` inputs have z-scores whose mean is ±`effect`. The columns are test,
    effect, count, power, and its 95% interval low and high.
    """
    setting, sampling = Setting(corr, 2, weights, sides), sampling_for("precise", rng, target_error)
    signals = [
        Signal(effect, count, signs, place, through_correlation) for count in counts for effect in effects
    ]
    rivals = calibrate(setting, df, others, alpha, sampling)
    return power_table(setting.problem.corr.values, rivals, signals, draws, sampling.seed)


def _methods(methods: Sequence[str] | None, sides: int) -> Sequence[str]:
    if methods is None:
        return [name for name in PAPER_METHODS if name in applicable(sides)]
    names = [methods] if isinstance(methods, str) else list(methods)
    for name in names:
        lookup(name)
    return names
