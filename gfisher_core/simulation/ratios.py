"""Empirical over nominal type I error: P(reject at α) / α."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from gfisher_core.arrays import Array
from gfisher_core.inputs.loadings import Loadings
from gfisher_core.limits import MAX_DRAWS, check_draws
from gfisher_core.notes import Note, distinct, has_code
from gfisher_core.null.sampling.normals import stream
from gfisher_core.null.sampling.statistic import z_draws
from gfisher_core.simulation.experiment import Experiment
from gfisher_core.simulation.scenario import Region, Scenario, check_levels, rejection_regions

_Z_SCORES_IN_A_TASK = 30_000_000
_MOST_Z_SCORES = 10**11


PAPER_LEVELS = (5e-2, 1e-2, 1e-3, 1e-4, 1e-5, 2.5e-6)
LEAST_HITS = 10
Z_95 = 1.96


def weighted_ratios(scenario: Scenario, methods: Sequence[str], alphas: Sequence[float]) -> pd.DataFrame:
    """Estimate the ratios from weighted draws, so that a level of 5e-8 costs about as much as 0.05.

    The columns are method, alpha, ratio, low and high (its 95% interval), and a status where it is in doubt.
    """
    levels = check_levels(alphas)
    regions, failures = rejection_regions(scenario, methods, levels)
    frames, notes = {}, [*scenario.test.notes]
    for truth in {id(region.truth): region.truth for region in regions.values()}.values():
        names = [name for name, region in regions.items() if region.truth is truth]
        critical = np.array([regions[name].critical for name in names])
        log_p, errors = truth.logsf(critical), truth.rel_error(critical)
        notes += truth.notes
        for name, log_rate, error in zip(names, log_p, errors, strict=True):
            ratio, spread = np.exp(log_rate) / levels, np.exp(Z_95 * error)
            doubtful = (error > 0.03) & has_code(truth.notes, "unreliable")
            frames[name] = ratio_rows(
                name, levels, ratio, ratio / spread, ratio * spread, np.where(doubtful, "unreliable", "")
            )
    return ratio_table(frames, failures, methods, levels, notes)


def with_notes(table: pd.DataFrame, *notes: Iterable[Note]) -> pd.DataFrame:
    table.attrs["notes"] = distinct(*notes)
    return table


def count_rejections(regions: Mapping[str, Region], z: Array) -> dict[str, Array]:
    """Count the rows of z that each method rejects, at each level."""
    scores = {observe: observe(z) for observe in {region.observe for region in regions.values()}}
    counts = {}
    for name, region in regions.items():
        observed = scores[region.observe]
        counts[name] = (observed[observed > region.critical.min(), None] > region.critical).sum(axis=0)
    return counts


class Counts(NamedTuple):
    draws: int
    hits: dict[str, Array]
    failures: dict[str, Note]
    notes: tuple[Note, ...]


def counted_ratios(parts: Sequence[Counts], methods: Sequence[str], levels: Array) -> pd.DataFrame:
    """Turn counts into ratios with Clopper–Pearson intervals.

    A level with too few hits is unresolved, and keeps only its upper bound.
    """
    frames = {}
    for name in methods:
        own = [part for part in parts if name in part.hits]
        if own:
            draws, hits = sum(part.draws for part in own), np.sum([part.hits[name] for part in own], axis=0)
            low = special.betaincinv(np.maximum(hits, 1), draws - hits + 1, 0.025)
            high = special.betaincinv(hits + 1, np.maximum(draws - hits, 1), 0.975)
            scale = np.where(hits >= LEAST_HITS, 1 / levels, np.nan)
            status = np.where(hits >= LEAST_HITS, "", "unresolved")
            rows = ratio_rows(name, levels, hits / draws * scale, low * scale, high / levels, status)
            frames[name] = rows.assign(hits=hits, draws=draws)
    notes = list(parts[0].notes)
    if any((rows["status"] == "unresolved").any() for rows in frames.values()):
        text = f"A level with fewer than {LEAST_HITS} hits is unresolved. Simulate more to reach it."
        notes.append(Note("unresolved", text))
    return ratio_table(frames, parts[0].failures, methods, levels, notes)


def ratio_rows(
    method: str, levels: Array, ratio: Array, low: Array, high: Array, status: Array
) -> pd.DataFrame:
    return pd.DataFrame(
        {"method": method, "alpha": levels, "ratio": ratio, "low": low, "high": high, "status": status}
    )


def ratio_table(
    frames: Mapping[str, pd.DataFrame],
    failures: Mapping[str, Note],
    methods: Sequence[str],
    levels: Array,
    notes: list[Note],
) -> pd.DataFrame:
    gap, rows = np.full(len(levels), np.nan), []
    for name in methods:
        if name in frames:
            rows.append(frames[name])
        else:
            rows.append(
                ratio_rows(
                    name, levels, gap, gap, gap, np.full(len(levels), failures[name].code.replace("-", " "))
                )
            )
            notes.append(failures[name])
    return with_notes(
        pd.concat(rows, ignore_index=True) if rows else ratio_rows("", *[levels[:0]] * 5), notes
    )


def plain_simulation(
    scenario: Scenario, methods: Sequence[str], alphas: Sequence[float], draws: int
) -> Experiment:
    """Plan a plain simulation, as a cross-check that shares none of the weighting."""
    levels, corr = check_levels(alphas), scenario.test.corr
    size = max(_Z_SCORES_IN_A_TASK // (len(corr) + 10), 1000)
    tasks = split_draws(draws, size, min(MAX_DRAWS, _MOST_Z_SCORES // len(corr)))
    regions, failures = rejection_regions(scenario, methods, levels)
    count = partial(tally, regions, failures, scenario.test.notes)
    work = partial(_simulate, count, scenario.test.factor.loadings, scenario.nu, scenario.options.seed)
    return Experiment(work, tasks, partial(counted_ratios, methods=methods, levels=levels))


def split_draws(draws: int, size: int, most: int) -> list[tuple[int, int]]:
    """Split the draws into tasks, and return each task's number and its draws."""
    check_draws(draws, most)
    return [(k, min(size, draws - k * size)) for k in range(math.ceil(draws / size))]


def tally(
    regions: Mapping[str, Region],
    failures: dict[str, Note],
    notes: tuple[Note, ...],
    batches: Iterable[Array],
) -> Counts:
    draws, hits = 0, {name: np.zeros(len(region.critical), int) for name, region in regions.items()}
    for z in batches:
        draws += len(z)
        for name, count in count_rejections(regions, z).items():
            hits[name] += count
    return Counts(draws, hits, failures, notes)


def _simulate(
    count: Callable[[Iterable[Array]], Counts],
    loadings: Loadings,
    nu: float,
    seed: int,
    task: tuple[int, int],
) -> Counts:
    number, draws = task
    return count(z_draws(loadings, draws, stream(seed, 5, number), nu))
