"""The studies as plain functions. Each returns a table, whose notes are in `table.attrs["notes"]`."""

import math
from collections.abc import Sequence
from typing import Any

import pandas as pd

from gfisher_core.arrays import Seed, Values
from gfisher_core.errors import InputError
from gfisher_core.inference.options import OMNIBUS_DF, Options
from gfisher_core.inputs.correlation import Matrix
from gfisher_core.notes import announced
from gfisher_core.null.methods import PAPER_METHODS, lookup
from gfisher_core.null.sampling.moments import MOMENT_DRAWS
from gfisher_core.null.statistic import Statistic
from gfisher_core.parallel import finish
from gfisher_core.simulation.cohorts import Cohorts, regression_study
from gfisher_core.simulation.grids import PAPER_SIZES, PAPER_STRENGTHS, structure_grid, structure_study
from gfisher_core.simulation.mistakes import Mistake, mistaken_ratios
from gfisher_core.simulation.power_study import OTHER_TESTS, Signal, calibrate, power_table
from gfisher_core.simulation.ratios import PAPER_LEVELS, plain_simulation, weighted_ratios
from gfisher_core.simulation.scenario import Design, Scenario


@announced
def error_ratios(
    corr: Matrix,
    *,
    alphas: Sequence[float] = PAPER_LEVELS,
    methods: Sequence[str] | None = None,
    statistic: str | Statistic | Sequence[str | Statistic] | None = None,
    df: Values | Sequence[Values] | None = None,
    weights: Values | Sequence[Values] | None = None,
    sides: int = 2,
    rule: str | None = None,
    omnibus: str | None = None,
    both_weightings: bool = False,
    nu: float = math.inf,
    draws: int | None = None,
    rng: Seed = None,
    target_error: float = 0.01,
    moment_draws: int = MOMENT_DRAWS,
    nearest: bool = False,
    assumed_corr: Matrix | None = None,
    sample_size: int | None = None,
    same_sample: bool = False,
    assumed_sides: int | None = None,
    workers: int | None = None,
) -> pd.DataFrame:
    """Each method's actual type I error over the nominal α.

    Parameters
    ----------
    alphas, methods
        The levels, and the methods to judge: by default the paper's, as far as they apply.
    rule, omnibus, both_weightings
        As in `omnibus`. With a rule, `df` lists the candidates: 1, 2 and 3 unless given.
    nu
        Where finite, z is multivariate t with these degrees of freedom.
    assumed_corr, sample_size, assumed_sides
        The test's mistake: it uses another matrix than `corr`, one estimated from this many observations,
        or the other sidedness.
    same_sample
        The p-values come from those same observations. The method "rotation" is then the exact one.
    draws, workers
        Count rejections in this many plain simulations instead, on this many processes.
    corr, statistic, df, weights, sides, rng, target_error, moment_draws, nearest
        As in `combine`.

    Returns
    -------
    pandas.DataFrame
        `method`, `alpha`, `ratio`, its 95% interval `low` and `high`, and a `status` where the ratio is
        missing or doubtful: "no solution", "not applicable", "unresolved" or "unreliable".

    Examples
    --------
    >>> table = gf.error_ratios(gf.structure("equal", 10, 0.5), alphas=[1e-4], methods=["brown"], rng=0)
    >>> bool(table["ratio"].item() > 5)
    True
    """
    options = Options.of(
        statistic=statistic,
        df=df,
        weights=weights,
        sides=sides,
        rule=rule,
        omnibus=omnibus,
        both_weightings=both_weightings,
        rng=rng,
        target_error=target_error,
        moment_draws=moment_draws,
        nearest=nearest,
    )
    scenario, methods = Scenario(corr, options, nu), _methods(methods, options)
    if (assumed_corr is not None) or same_sample or (sample_size, assumed_sides) != (None, None):
        if draws is not None:
            raise InputError("A wrong assumption is not studied by plain simulation. Leave out draws.")
        mistake = Mistake(assumed_corr, sample_size, assumed_sides, same_sample)
        return finish(mistaken_ratios(scenario, mistake, methods, alphas), workers).table
    if draws is None:
        return weighted_ratios(scenario, methods, alphas)
    return finish(plain_simulation(scenario, methods, alphas, draws), workers).table


@announced
def structure_ratios(
    *,
    sizes: Sequence[int] = PAPER_SIZES,
    strengths: Sequence[tuple[float, float]] = PAPER_STRENGTHS,
    alphas: Sequence[float] = PAPER_LEVELS,
    methods: Sequence[str] | None = None,
    statistic: str | Statistic | None = None,
    df: float | str | Sequence[float] | None = None,
    weight_power: float = 0.0,
    sides: int = 2,
    rule: str | None = None,
    omnibus: str | None = None,
    nu: float = math.inf,
    rng: Seed = None,
    target_error: float = 0.02,
    moment_draws: int = MOMENT_DRAWS,
    workers: int | None = None,
) -> pd.DataFrame:
    """`error_ratios` for independence and the paper's 12 structures.

    Parameters
    ----------
    sizes, strengths
        The numbers of inputs, and the pairs (ρ, κ).
    df, weight_power
        Input i has i degrees of freedom if `df` is "rising", and the weight i ** `weight_power`.
    alphas, methods, statistic, sides, rule, omnibus, nu, rng, target_error, moment_draws, workers
        As in `error_ratios`. The table does not depend on `workers`.

    Returns
    -------
    pandas.DataFrame
        `structure`, `n` and `value`, and then the columns of `error_ratios`.

    Examples
    --------
    >>> len(gf.structure_ratios(sizes=[4], strengths=[(0.5, 1)], alphas=[0.05], methods=["brown"], workers=1))
    13
    """
    options = Options.of(
        statistic=statistic,
        df=_fixed_df(df),
        sides=sides,
        rule=rule,
        omnibus=omnibus,
        rng=rng,
        target_error=target_error,
        moment_draws=moment_draws,
    )
    design = _design(options, df, weight_power, nu)
    return finish(
        structure_study(structure_grid(sizes, strengths), design, _methods(methods, options), alphas), workers
    ).table


@announced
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
    statistic: str | Statistic | None = None,
    df: float | str | Sequence[float] | None = None,
    weight_power: float = 0.0,
    sides: int = 2,
    rule: str | None = None,
    omnibus: str | None = None,
    rng: Seed = None,
    target_error: float = 0.02,
    moment_draws: int = MOMENT_DRAWS,
    workers: int | None = None,
) -> pd.DataFrame:
    """`error_ratios` for score statistics from regression on simulated genotypes.

    Parameters
    ----------
    trait
        "linear" or "logistic".
    people, variants, linkage, least_frequency
        Each cohort's size, the AR(1) correlation behind its alleles, and their lowest frequency.
    draws
        The number of simulated null traits.
    alphas, methods, statistic, df, weight_power, sides, rule, omnibus, rng, target_error, moment_draws,
    workers
        As in `structure_ratios`.

    Returns
    -------
    pandas.DataFrame
        The columns of `error_ratios`, with `hits` and `draws`.

    Examples
    --------
    >>> gf.regression_ratios(variants=3, draws=2000, alphas=[0.05], methods=["brown"])["draws"].item()
    2000
    """
    cohorts = Cohorts(trait, people, variants, linkage, least_frequency)
    options = Options.of(
        statistic=statistic,
        df=_fixed_df(df),
        sides=sides,
        rule=rule,
        omnibus=omnibus,
        rng=rng,
        target_error=target_error,
        moment_draws=moment_draws,
    )
    design = _design(options, df, weight_power, math.inf)
    return finish(regression_study(cohorts, design, _methods(methods, options), alphas, draws), workers).table


@announced
def power(
    corr: Matrix,
    *,
    effects: Sequence[float],
    counts: Sequence[int],
    alpha: float = 0.05,
    df: Sequence[float] = OMNIBUS_DF,
    statistic: str | Statistic | Sequence[str | Statistic] = (),
    weights: Values | None = None,
    sides: int = 2,
    others: Sequence[str] = tuple(OTHER_TESTS),
    signs: str = "same",
    place: str = "first",
    through_correlation: bool = False,
    draws: int = 10_000,
    rng: Seed = None,
    target_error: float = 0.02,
    nearest: bool = False,
) -> pd.DataFrame:
    """The power of several tests, each at its true critical value.

    Parameters
    ----------
    effects, counts, alpha
        In each alternative, `count` inputs have z-scores whose mean is ±`effect`. `alpha` is the level.
    df, others
        The statistics to compare, and any of "omnibus", "bonferroni", "cauchy" and "decorrelated". The
        omnibus is min-p over `df`, or over 1, 2 and 3 if that leaves it no choice.
    statistic
        One or more further statistics to compare, as `combine` takes them.
    signs, place
        "same", "alternating" or "halves"; and "first", "last" or "spread".
    through_correlation
        The effects also move the inputs that they are correlated with.
    draws
        The number of simulated studies.
    corr, weights, sides, rng, target_error, nearest
        As in `combine`.

    Returns
    -------
    pandas.DataFrame
        `test`, `effect`, `count`, `power`, and its 95% interval `low` and `high`.

    Examples
    --------
    >>> gf.power([[1, 0.5], [0.5, 1]], effects=[2], counts=[1], df=[2], others=["omnibus"])["test"].tolist()
    ['df = 2', 'Omnibus']
    """
    scenario = Scenario(
        corr, Options.of(weights=weights, sides=sides, rng=rng, target_error=target_error, nearest=nearest)
    )
    signals = [
        Signal(effect, count, signs, place, through_correlation) for count in counts for effect in effects
    ]
    statistics = [statistic] if isinstance(statistic, str | Statistic) else statistic
    return power_table(scenario, calibrate(scenario, df, others, alpha, statistics), signals, draws)


def _fixed_df(df: Any) -> Any:
    """Return `df`, or None for "rising", whose values depend on the number of inputs."""
    return None if isinstance(df, str) and df == "rising" else df


def _design(options: Options, df: Any, weight_power: float, nu: float) -> Design:
    rising = df is not None and _fixed_df(df) is None
    if rising and options.rule:
        raise InputError("An omnibus takes numbers as its candidates. Give df as a list, such as (1, 2, 3).")
    return Design(options, rising, weight_power, nu)


def _methods(methods: Sequence[str] | None, options: Options) -> Sequence[str]:
    """Check the methods to judge. The default is the paper's that apply, or the true tail if none does."""
    if methods is None:
        papers = [name for name in PAPER_METHODS if name in options.applicable_methods()]
        return papers or (["precise", "usual"] if options.has_usual_formula else ["precise"])
    names = [methods] if isinstance(methods, str) else list(methods)
    for name in names:
        lookup(name)
    return names
