"""How often the interval from a panel holds the p-value of its simulated population."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from joblib import Parallel, delayed
from scipy import optimize, special

import gfisher_core as gf
from gfisher_core.arrays import Array
from gfisher_core.inference.combination import run_test
from gfisher_core.inference.options import Options
from gfisher_core.inference.resolver import resolve
from gfisher_core.inference.result import Result
from gfisher_core.inputs.correlation import Correlation
from gfisher_core.inputs.estimation import estimate, sample_of
from gfisher_core.inputs.evidence import as_evidence

SIZES = (25, 50, 100, 400, 2000)
GENES, PANELS, PEOPLE = 15, 20, 40_000
FISHER = Options(target_error=0.02)


def genotypes(n: int, frequencies: tuple[float, float], rng: np.random.Generator) -> Array:
    """Haplotypes that are a thresholded AR(1) chain, with alleles of similar age side by side."""
    latent = np.linalg.cholesky(gf.structure("ar1", n, rng.uniform(0.85, 0.98))) @ rng.standard_normal(
        (n, 2 * PEOPLE)
    )
    alleles = latent < special.ndtri(np.sort(rng.uniform(*frequencies, n)))[:, None]
    return alleles[:, ::2] + alleles[:, 1::2].astype(float)


def common(rng: np.random.Generator) -> Array:
    return genotypes(int(rng.integers(5, 40)), (0.05, 0.5), rng)


def large(rng: np.random.Generator) -> Array:
    return genotypes(150, (0.05, 0.5), rng)


def rare(rng: np.random.Generator) -> Array:
    return genotypes(int(rng.integers(5, 40)), (0.005, 0.02), rng)


def normal(rng: np.random.Generator) -> Array:
    corr = gf.structure("equal", int(rng.integers(3, 12)), rng.uniform(0.2, 0.8))
    return np.linalg.cholesky(corr) @ rng.standard_normal((len(corr), PEOPLE))


def weak(rng: np.random.Generator) -> Array:
    """Many weakly correlated inputs, whose estimated matrix is mostly noise in a small panel."""
    return np.linalg.cholesky(gf.structure("ar1", 80, rng.uniform(0.2, 0.6))) @ rng.standard_normal(
        (80, PEOPLE)
    )


def heavy_tailed(rng: np.random.Generator) -> Array:
    """Multivariate t data with 5 degrees of freedom."""
    return normal(rng) * np.sqrt(5 / rng.chisquare(5, PEOPLE))


def skewed(rng: np.random.Generator) -> Array:
    """Log-normal data."""
    return np.exp(0.6 * normal(rng))


Population = Callable[[np.random.Generator], Array]
CASES: dict[str, tuple[Population, Options, float]] = {
    "Fisher, p = 1e-6": (common, FISHER, 1e-6),
    "Fisher, p = 0.01": (common, FISHER, 0.01),
    "Fisher, p = 0.05": (common, FISHER, 0.05),
    "Fisher, p = 0.3": (common, FISHER, 0.3),
    "Fisher, p = 0.5": (common, FISHER, 0.5),
    "one-sided": (common, replace(FISHER, sides=1), 1e-4),
    "df = 1": (common, replace(FISHER, df=1), 1e-6),
    "df = 0.2": (common, replace(FISHER, df=0.2), 1e-4),
    "Stouffer": (common, replace(FISHER, df=math.inf), 1e-6),
    "omnibus": (common, replace(FISHER, rule="cauchy"), 1e-4),
    "150 variants": (large, FISHER, 1e-6),
    "150 variants, 0.1": (large, FISHER, 0.1),
    "normal, N alone": (normal, FISHER, 1e-3),
    "rare variants": (rare, FISHER, 1e-6),
    "80 weak, p = 1e-4": (weak, FISHER, 1e-4),
    "80 weak, p = 0.05": (weak, FISHER, 0.05),
    "heavy tails": (heavy_tailed, FISHER, 1e-4),
    "skewed": (skewed, FISHER, 1e-4),
    "truncated": (common, replace(FISHER, statistic="truncated"), 1e-4),
    "smallest p": (common, replace(FISHER, statistic="tippett"), 1e-4),
    "Cauchy": (common, replace(FISHER, statistic="cauchy"), 1e-4),
    "smallest p, rare": (rare, replace(FISHER, statistic="tippett"), 1e-4),
    "smallest p, weak": (weak, replace(FISHER, statistic="tippett"), 0.05),
    "Simes, one-sided": (normal, replace(FISHER, statistic="simes", sides=1), 0.05),
    "Cauchy, one-sided": (normal, replace(FISHER, statistic="cauchy", sides=1), 0.05),
    "harmonic mean": (skewed, replace(FISHER, statistic="harmonic"), 0.01),
    "truncated, 150": (large, replace(FISHER, statistic="truncated"), 1e-4),
}


def run() -> None:
    print(f"Coverage of the 95% interval, over {GENES} simulated genes and {PANELS} panels of each size")
    print(f"{'':18}" + "".join(f"{size:>8,}" for size in SIZES))
    for number, (name, case) in enumerate(CASES.items()):
        held = Parallel(-1)(
            delayed(one_gene)(*case, np.random.default_rng([number, k])) for k in range(GENES)
        )
        print(
            f"{name:18}"
            + "".join(f"{share:8.1%}".replace("nan%", "   –") for share in np.mean(held, axis=0)),
            flush=True,
        )


def one_gene(population: Population, options: Options, level: float, rng: np.random.Generator) -> list[float]:
    data = population(rng)
    truth = Correlation(np.corrcoef(data), valid=True)
    shape = np.abs(data[:, :20].std(axis=1) * rng.standard_normal(len(data))) + 0.2

    def test(z: Array, corr: Correlation, **changes: object) -> Result:
        return run_test(resolve(as_evidence(z=z), corr, replace(options, **changes)))  # type: ignore[arg-type]

    scale = optimize.brentq(
        lambda k: test(k * shape, truth, target_error=0.1).log10_pvalue - math.log10(level),
        0.01,
        40,
        xtol=0.05,
    )
    z = scale * shape
    wanted = test(z, truth, target_error=0.003 if level < 0.05 else 0.001).log10_pvalue

    def holds(size: int, seed: int) -> bool:
        panel = data[:, rng.integers(PEOPLE, size=size)]
        while (
            flat := panel.std(axis=1) == 0
        ).any():  # A scan would leave such a variant out, and so test less.
            panel[:, rng.integers(size)] = data[:, rng.choice(np.flatnonzero(data[flat.argmax()]))]
        observations = None if population is normal else sample_of(panel, "pearson")[1]
        corr = Correlation(
            estimate(panel, "pearson")[0], valid=True, sample_size=size, observations=observations
        )
        low, high = test(z, corr, seed=seed).log10_interval or (0.0, 0.0)
        return low <= wanted <= high

    # A few dozen people do not carry every rare variant, so there is no matrix to estimate.
    return [
        math.nan
        if population is rare and size < 100
        else float(np.mean([holds(size, int(rng.integers(10**6))) for _ in range(PANELS)]))
        for size in SIZES
    ]
