"""Error ratios by plain simulation, as a cross-check on the weighted draws."""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import partial

import numpy as np

from gfisher_core.arrays import Array
from gfisher_core.limits import MAX_DRAWS, check_draws
from gfisher_core.methods.null import Sampling
from gfisher_core.sampling.normals import root, stream
from gfisher_core.sampling.plain import z_draws
from gfisher_core.studies.ratios import Counts, count_rejections, counted_ratios
from gfisher_core.studies.setting import Region, Setting, check_levels, rejection_regions
from gfisher_core.studies.study import Study

_Z_SCORES_IN_A_TASK = 30_000_000
_MOST_Z_SCORES = 10**11


def plain_simulation(
    setting: Setting, methods: Sequence[str], alphas: Sequence[float], draws: int, sampling: Sampling
) -> Study:
    levels, n = check_levels(alphas), len(setting.problem.corr)
    tasks = split_draws(
        draws, max(_Z_SCORES_IN_A_TASK // (n + 10), 1000), min(MAX_DRAWS, _MOST_Z_SCORES // n)
    )
    regions, _ = rejection_regions(setting, methods, levels, sampling)
    loadings = root(setting.problem.corr.values).astype(np.float32)
    work = partial(_simulate, regions, loadings, setting.nu, sampling.seed)
    return Study(work, tasks, partial(counted_ratios, methods=methods, levels=levels))


def split_draws(draws: int, size: int, most: int) -> list[tuple[int, int]]:
    """(number, draws) for each task."""
    check_draws(draws, most)
    return [(k, min(size, draws - k * size)) for k in range(math.ceil(draws / size))]


def tally(regions: Mapping[str, Region], batches: Iterable[Array]) -> Counts:
    draws, hits = 0, {name: np.zeros(len(region.critical), int) for name, region in regions.items()}
    for z in batches:
        draws += len(z)
        for name, count in count_rejections(regions, z).items():
            hits[name] += count
    return Counts(draws, hits)


def _simulate(
    regions: Mapping[str, Region], loadings: Array, nu: float, seed: int, task: tuple[int, int]
) -> Counts:
    number, draws = task
    return tally(regions, z_draws(loadings, draws, stream(seed, 5, number), nu))
