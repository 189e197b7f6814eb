"""Empirical over nominal type I error: P(reject at α) / α."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from gfisher_core.arrays import Array
from gfisher_core.methods.null import Sampling
from gfisher_core.sampling.sampler import UNRELIABLE
from gfisher_core.studies.setting import Region, Setting, check_levels, rejection_regions

PAPER_LEVELS = (5e-2, 1e-2, 1e-3, 1e-4, 1e-5, 2.5e-6)
LEAST_HITS = 10
Z_95 = 1.96


class Ratios(NamedTuple):
    table: pd.DataFrame
    """Columns: method, alpha, ratio, low and high (its 95% interval), and status where there is no ratio."""
    failures: dict[str, str]
    notes: tuple[str, ...]


def weighted_ratios(
    setting: Setting, methods: Sequence[str], alphas: Sequence[float], sampling: Sampling
) -> Ratios:
    """From weighted draws, so a level of 5e-8 costs about as much as 0.05."""
    levels = check_levels(alphas)
    regions, failures = rejection_regions(setting, methods, levels, sampling)
    frames, notes = {}, list(setting.problem.notes)
    for truth in {id(region.truth): region.truth for region in regions.values()}.values():
        names = [name for name, region in regions.items() if region.truth is truth]
        critical = np.array([regions[name].critical for name in names])
        log_p, errors = truth.logsf(critical), truth.rel_error(critical)
        notes += truth.notes
        for name, log_rate, error in zip(names, log_p, errors, strict=True):
            ratio, spread = np.exp(log_rate) / levels, np.exp(Z_95 * error)
            doubtful = (error > 0.03) & (UNRELIABLE in truth.notes)
            frames[name] = _rows(
                name, levels, ratio, ratio / spread, ratio * spread, np.where(doubtful, "unreliable", "")
            )
    return Ratios(_ordered(frames, methods, levels), failures, tuple(dict.fromkeys(notes)))


def count_rejections(regions: Mapping[str, Region], z: Array) -> dict[str, Array]:
    """How many rows of z each method rejects, at each level."""
    scores = {observe: observe(z) for observe in {region.observe for region in regions.values()}}
    counts = {}
    for name, region in regions.items():
        observed = scores[region.observe]
        counts[name] = (observed[observed > region.critical.min(), None] > region.critical).sum(axis=0)
    return counts


class Counts(NamedTuple):
    draws: int
    hits: dict[str, Array]
    """Without the methods that had no solution."""


def counted_ratios(parts: Sequence[Counts], methods: Sequence[str], levels: Array) -> pd.DataFrame:
    """With Clopper–Pearson intervals. A level with too few hits is unresolved, and keeps its upper bound."""
    frames = {}
    for name in methods:
        own = [part for part in parts if name in part.hits]
        if own:
            draws, hits = sum(part.draws for part in own), np.sum([part.hits[name] for part in own], axis=0)
            low = special.betaincinv(np.maximum(hits, 1), draws - hits + 1, 0.025)
            high = special.betaincinv(hits + 1, np.maximum(draws - hits, 1), 0.975)
            scale = np.where(hits >= LEAST_HITS, 1 / levels, np.nan)
            status = np.where(hits >= LEAST_HITS, "", "unresolved")
            rows = _rows(name, levels, hits / draws * scale, low * scale, high / levels, status)
            frames[name] = rows.assign(hits=hits, draws=draws)
    return _ordered(frames, methods, levels)


def _rows(method: str, levels: Array, ratio: Array, low: Array, high: Array, status: Array) -> pd.DataFrame:
    return pd.DataFrame(
        {"method": method, "alpha": levels, "ratio": ratio, "low": low, "high": high, "status": status}
    )


def _ordered(frames: Mapping[str, pd.DataFrame], methods: Sequence[str], levels: Array) -> pd.DataFrame:
    gap, status = np.full(len(levels), np.nan), np.full(len(levels), "no solution")
    rows = [
        frames[name] if name in frames else _rows(name, levels, gap, gap, gap, status) for name in methods
    ]
    return pd.concat(rows, ignore_index=True) if rows else _rows("", levels, gap, gap, gap, status).iloc[:0]
