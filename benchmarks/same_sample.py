"""The same-sample test on simulated people: its false positives, and its power beside a permutation test."""

import numpy as np
from scipy import stats

import gfisher_core as gf
from gfisher_core.arrays import Array
from gfisher_core.inference.options import Options
from gfisher_core.inference.resolver import resolve_null
from gfisher_core.null.methods import build_null

LEVELS = np.array([0.05, 0.01, 1e-4])
CASES = ((10, 5), (10, 50), (30, 5), (30, 100), (100, 20), (100, 200))
SAMPLES, PREDICTORS = 6, 250_000


def outcomes_of(people: int, outcomes: int, rng: np.random.Generator) -> Array:
    """Simulate normal outcomes with an AR(0.5) correlation, and a row for each person."""
    return rng.standard_normal((people, outcomes)) @ np.linalg.cholesky(gf.structure("ar1", outcomes, 0.5)).T


def p_values(data: Array, predictors: Array) -> Array:
    """Return the t-test's p-value of every outcome against each row of `predictors`."""
    people = len(data)
    r = stats.zscore(predictors, axis=1) @ stats.zscore(data, axis=0) / people
    # Interpolating the t-test's tail spares millions of calls to it.
    grid = np.linspace(0, 1 - 1e-7, 20_001)
    log_p = np.log(2) + stats.t.logsf(grid * np.sqrt((people - 2) / (1 - grid**2)), people - 2)
    return np.exp(np.interp(np.abs(r), grid, log_p))


def fisher(p: Array) -> Array:
    return -2 * np.log(p).sum(axis=-1)


def null_ratios(people: int, outcomes: int, rng: np.random.Generator) -> tuple[Array, Array, Array]:
    """Return the ratios of the same-sample test with their standard errors, and those of the exact matrix."""
    ratios = []
    for sample in range(SAMPLES):
        data = outcomes_of(people, outcomes, rng)
        corr = np.corrcoef(data.T)
        test = resolve_null(
            corr, Options.of(sample_size=people, same_sample=True, rng=sample, target_error=0.02)
        )
        critical = [
            build_null(test.model, "rotation", test.sampling).isf(LEVELS),
            gf.null_distribution(corr, rng=sample, target_error=0.02).isf(LEVELS),
        ]
        batches = (rng.standard_normal((PREDICTORS // 10, people)) for _ in range(10))
        statistics = np.concatenate([fisher(p_values(data, batch)) for batch in batches])
        ratios.append((statistics > np.array(critical)[..., None]).mean(axis=-1) / LEVELS)
    own, exact = np.mean(ratios, axis=0)
    return own, np.std(ratios, axis=0, ddof=1)[0] / np.sqrt(SAMPLES), exact


def power(studies: int = 150) -> None:
    rng, group, found = np.random.default_rng(7), np.repeat([0.0, 1.0], 15), []
    for study in range(studies):
        data = outcomes_of(30, 100, rng) + 0.25 * group[:, None]
        p, corr = p_values(data, group[None])[0], np.corrcoef(data.T)
        shuffled = fisher(p_values(data, rng.permuted(np.tile(group, (4000, 1)), axis=1)))
        found.append(
            [
                gf.combine(p, corr, sample_size=30, same_sample=True, rng=study, target_error=0.1).pvalue,
                np.mean(shuffled >= fisher(p)),
                gf.combine(p, corr, rng=study, target_error=0.1).pvalue,
            ]
        )
    same, permuted, exact = (np.array(found) < 0.01).mean(axis=0)
    print(
        f"Power at 0.01, for 100 outcomes shifted by 0.25 SD in 15 people against 15, over {studies} studies:"
    )
    print(f"same-sample {same:.0%}, permutation {permuted:.0%}, matrix taken as exact {exact:.0%}")


def run() -> None:
    print(f"False positives over the nominal rate, at {LEVELS.tolist()}; then with the matrix taken as exact")
    for people, outcomes in CASES:
        own, errors, exact = null_ratios(people, outcomes, np.random.default_rng([people, outcomes]))
        cells = "  ".join(f"{ratio:.2f} ± {error:.2f}" for ratio, error in zip(own, errors, strict=True))
        print(f"N = {people:3}, {outcomes:3} outcomes   {cells}   {exact.round(2).tolist()}", flush=True)
    power()
