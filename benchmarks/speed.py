"""The methods' speed and memory, each as a ratio to something timed in the same run."""

import time
import tracemalloc
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import stats

import gfisher_core as gf
from gfisher_core.inference.resolver import null_model
from gfisher_core.null.sampling.normals import stream
from gfisher_core.null.sampling.sampler import statistic_sampler
from gfisher_core.simulation.grids import thirteen_structures

LEVEL = 2.5e-6


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """Processor time: the median, as the first call fills caches and any may be disturbed."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return float(np.median(times))


def peak_bytes(work: Callable[[], object]) -> int:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def precise_at(corr: np.ndarray, alpha: float) -> Callable[[], gf.Result]:
    """A whole call of `combine`, on inputs whose answer is about `alpha`."""
    t = gf.null_distribution(corr, rng=0, target_error=0.05).isf(alpha)
    return partial(gf.combine, np.full(len(corr), np.exp(-t / (2 * len(corr)))), corr, rng=1)


def spread(values: list[float], form: str) -> str:
    return f"median {np.median(values):{form}} ({min(values):{form}} to {max(values):{form}})"


def precise() -> None:
    for n in (10, 50):
        times, gains, deeper = [], [], []
        for cell in thirteen_structures(n, 0.5, 1.0)[1:]:
            corr = gf.structure(cell.family, n, cell.value, layout=cell.layout)
            # The plain simulation has the same tables, single precision and fast normals.
            plain = seconds(partial(statistic_sampler(null_model(corr)).simulate, 200_000, stream(0), 0.0))
            times.append(seconds(precise_at(corr, LEVEL)))
            gains.append(plain / 200_000 / LEVEL / 0.01**2 / times[-1])
            deeper.append(seconds(precise_at(corr, 1e-20)) / times[-1])
        print(f"precise to 1% at 2.5e-6, n = {n}, 12 structures: {spread(times, '.3f')} s")
        print(f"  times faster than plain simulation: {spread(gains, ',.0f')}")
        print(f"  cost at 1e-20 over cost at 2.5e-6: {spread(deeper, '.1f')}")
    for family, value, layout in (("ar1", 0.8, "III"), ("poly", 0.2, "III"), ("equal", 0.5, "I")):
        work = precise_at(gf.structure(family, 500, value, layout=layout), LEVEL)
        print(
            f"precise, n = 500, {family} {layout}: {seconds(work):.2f} s to {work().rel_error:.1%}, "
            f"peak {peak_bytes(work) / 1e6:.0f} MB"
        )


def hybrid() -> None:
    rng = np.random.default_rng(0)
    p, corr = rng.random(22), gf.structure("ar1", 22, 0.7)
    ours, scipys = partial(gf.combine, p, corr, method="hybrid"), partial(stats.combine_pvalues, p)
    pairs = np.median([(seconds(ours, 101), seconds(scipys, 101)) for _ in range(20)], axis=0)
    print(f"hybrid, n = 22: {1e6 * pairs[0]:.0f} µs, {pairs[0] / pairs[1]:.2f} times scipy's combine_pvalues")
    for n in (2000, 5592):
        corr = np.asarray(np.corrcoef(rng.standard_normal((n, 500))))
        work = partial(gf.combine, rng.random(n), corr, method="hybrid")
        own, product = seconds(work), seconds(partial(np.matmul, corr, corr.copy()))
        memory = (peak_bytes(work) + corr.nbytes) / 1e9
        print(
            f"hybrid, n = {n}: {own:.2f} s, {own / product:.1f} matrix products, "
            f"{memory:.2f} GB with its input"
        )


def run() -> None:
    precise()
    hybrid()
    study = partial(gf.structure_ratios, sizes=[50], strengths=[(0.5, 1.0)], alphas=[LEVEL], rng=0, workers=1)
    print(f"13 structures, n = 50, four methods: {seconds(study, 1):.1f} s")
