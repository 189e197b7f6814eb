"""The statistics that are not sums of χ² terms: their errors against outside values, and their speed."""

import math
import time
from collections.abc import Iterator

import numpy as np
from scipy import integrate, special

import gfisher_core as gf
from benchmarks.coverage import genotypes
from gfisher_core.arrays import Array

DRAWS = 2_000_000
SEEDS = range(6)
NAMES = ("tippett", "simes", "truncated", "tfisher", "rank-truncated", "cauchy", "harmonic")


def by_definition(name: str, p: Array) -> Array:
    """Compute a statistic for each row of p-values, with none of the product's code."""
    n, ordered = p.shape[1], np.sort(p, axis=1)
    terms = -2 * np.log(ordered)
    match name:
        case "tippett":
            return terms[:, 0]
        case "simes":
            return -2 * np.log((ordered * n / np.arange(1, n + 1)).min(axis=1))
        case "truncated":
            return np.where(ordered <= 0.05, terms, 0).sum(axis=1)
        case "tfisher":
            return np.where(ordered <= 0.05, -2 * np.log(ordered / 0.05), 0).sum(axis=1)
        case "rank-truncated":
            return terms[:, :3].sum(axis=1)
        case "cauchy":
            return -2 * np.log(np.arctan2(1, (1 / np.tan(np.pi * p)).mean(axis=1)) / np.pi)
    return 2 * np.log((1 / p).mean(axis=1))


def simulated_p(corr: Array, sides: int, draws: int) -> Array:
    """Draw rows of null p-values."""
    z = np.random.default_rng(1).multivariate_normal(np.zeros(len(corr)), corr, draws, method="eigh")
    return 2 * special.ndtr(-np.abs(z)) if sides == 2 else special.ndtr(-z)


def awkward_matrices() -> dict[str, Array]:
    """Return a matrix with correlations of both signs, and a singular one."""
    loadings = np.random.default_rng(0).standard_normal((7, 3))
    loadings /= np.linalg.norm(loadings, axis=1, keepdims=True)
    return {"mixed signs": gf.structure("ar1", 7, -0.7), "singular": loadings @ loadings.T}


def pair_tail(name: str, t: float, rho: float, sides: int) -> float:
    """Return log P(statistic > t) for two inputs, by quadrature over the first z-score."""
    first = np.linspace(-13, 13, 104_001)
    # The statistic rises with the second input's evidence, so bisection finds where it passes t.
    low, high = np.full(len(first), 0.0 if sides == 2 else -20.0), np.full(len(first), 20.0)
    for _ in range(24):
        z = np.column_stack([first, middle := (low + high) / 2])
        p = 2 * special.ndtr(-np.abs(z)) if sides == 2 else special.ndtr(-z)
        passes = by_definition(name, p.clip(1e-300, 1 - 1e-16)) > t
        low, high = np.where(passes, low, middle), np.where(passes, middle, high)
    spread = math.sqrt(1 - rho**2)
    given = special.ndtr((rho * first - high) / spread)
    if sides == 2:
        given += special.ndtr((-high - rho * first) / spread)
    return math.log(integrate.trapezoid(given * np.exp(-(first**2) / 2), first) / math.sqrt(2 * math.pi))


def _misses(
    name: str, corr: Array, sides: int, t: float, log_truth: float, own_error: float
) -> Iterator[float]:
    for seed in SEEDS:
        null = gf.null_distribution(corr, statistic=name, sides=sides, rng=seed)
        yield (null.logsf(t) - log_truth) / math.hypot(null.rel_error(t), own_error)


def accuracy() -> None:
    print(
        "The share of answers within 1.96 stated errors of the outside value, and the largest miss in errors"
    )
    misses: dict[str, list[float]] = {name: [] for name in NAMES}
    for sides in (1, 2):
        for corr in awkward_matrices().values():
            p = simulated_p(corr, sides, DRAWS)
            for name in NAMES:
                values = by_definition(name, p)
                for t in np.quantile(values, [0.9, 0.99, 0.998]) * 1.000001 + 1e-9:
                    truth = float(np.mean(values > t))
                    misses[name] += _misses(name, corr, sides, t, math.log(truth), (truth * DRAWS) ** -0.5)
        for name in NAMES:
            for t in (40.0, 95.0):
                corr = gf.structure("equal", 2, 0.6)
                misses[name] += _misses(name, corr, sides, t, pair_tail(name, t, 0.6, sides), 0.001)
                if name != "harmonic":
                    exact = gf.null_distribution(np.eye(8), statistic=name, sides=sides).logsf(t + 20)
                    misses[name] += _misses(name, gf.structure("equal", 8, 1e-9), sides, t + 20, exact, 0)
    for name, own in misses.items():
        print(
            f"{name:16}{np.mean(np.abs(own) < 1.96):8.1%}{np.abs(own).max():6.1f}   of {len(own)}", flush=True
        )


def speed() -> None:
    print("The median time for a simulated null gene of 10 to 60 variants, with its interval, over Fisher's")
    rng, genes = np.random.default_rng(2), []
    for _ in range(40):
        data = genotypes(int(rng.integers(10, 60)), (0.05, 0.5), rng)[:, :500]
        corr = np.corrcoef(data)
        genes.append((rng.multivariate_normal(np.zeros(len(corr)), corr, method="eigh"), corr))
    seconds = {}
    for name in ("fisher", "fisher", *NAMES):
        times = []
        for z, corr in genes:
            start = time.process_time()
            gf.combine(z=z, corr=corr, statistic=name, sample_size=500, rng=0)
            times.append(time.process_time() - start)
        seconds[name] = float(np.median(times))
    for name, own in seconds.items():
        print(f"{name:16}{own / seconds['fisher']:6.1f}   ({1000 * own:.1f} ms)")


def run() -> None:
    speed()
    accuracy()
