"""Time and peak memory of the readers on simulated files: the usual size against ten times as much."""

import multiprocessing
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from gfisher_core.io.association.evidence_file import read_evidence
from gfisher_core.io.association.sumstats import read_sumstats
from gfisher_core.io.matrix.matrix_file import read_correlation
from gfisher_core.io.source.packing import Upload
from gfisher_core.io.templates import TEMPLATES

CHUNK = 100_000


def write_sumstats(path: Path, rows: int) -> None:
    """Every variant has its own ID; the other columns recur every CHUNK rows, which is quicker to write."""
    rng = np.random.default_rng(0)
    z = rng.normal(size=CHUNK)
    columns = {
        "POS": rng.integers(1, 10**8, CHUNK),
        "A1": rng.choice(["A", "C"], CHUNK),
        "A2": "G",
        "N": 450_000,
    }
    columns |= {"AF1": rng.random(CHUNK), "BETA": z / 500, "SE": 0.002, "P": 2 * special.ndtr(-abs(z))}
    header, *rest = pd.DataFrame(columns).to_csv(sep="\t", index=False, float_format="%.6g").splitlines()
    with path.open("w", encoding="utf-8") as file:
        file.write(f"CHR\tSNP\t{header}\n")
        for start in range(0, rows, CHUNK):
            chrom = 1 + 22 * start // rows
            file.writelines(f"{chrom}\trs{k}\t{line}\n" for k, line in enumerate(rest, start))


def write_matrix(path: Path, n: int) -> None:
    by_lag = [f"{(-0.999) ** lag:.6f}" for lag in range(n)]
    with path.open("w", encoding="utf-8") as file:
        file.write("," + ",".join(f"rs{k}" for k in range(n)) + "\n")
        file.writelines(f"rs{k}," + ",".join(by_lag[k:0:-1] + by_lag[: n - k]) + "\n" for k in range(n))


def write_expression(path: Path, genes: int) -> None:
    values = np.random.default_rng(0).normal(8, 2, size=(genes, 200)).round(3)
    pd.DataFrame(values).add_prefix("sample").add_prefix("rs", axis=0).to_csv(path, sep="\t")


def measure(read: Callable[..., Any], path: Path, options: dict[str, Any]) -> tuple[float, float]:
    """Seconds, and megabytes by which the peak grew. Runs in a fresh process."""
    read_evidence(Upload("warm-up", TEMPLATES["p-values.csv"].encode()))
    before, start = peak_megabytes(), time.perf_counter()
    read(path, **options)
    return time.perf_counter() - start, max(peak_megabytes() - before, 1.0)


def peak_megabytes() -> float:
    status = Path("/proc/self/status")
    if status.exists():  # Linux hands ru_maxrss down from the parent process.
        return int(status.read_text(encoding="utf-8").split("VmHWM:")[1].split()[0]) / 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 1024)


def run() -> None:
    keep = {"keep": [f"rs{k}" for k in range(1000, 1100)]}
    sumstats: list[Any] = [
        ("summary statistics", read_sumstats, {}),
        ("100 variants of them", read_evidence, keep),
    ]
    jobs = [
        (write_sumstats, (1_500_000, 15_000_000), "rows", sumstats),
        (write_matrix, (3_162, 10_000), "square", [("text matrix", read_correlation, {})]),
        (write_expression, (2_000, 20_000), "× 200", [("100 genes of raw data", read_correlation, keep)]),
    ]
    context = multiprocessing.get_context("spawn")
    with (
        tempfile.TemporaryDirectory() as folder,
        ProcessPoolExecutor(1, context, max_tasks_per_child=1) as pool,
    ):
        path = Path(folder) / "simulated.txt"
        for write, sizes, unit, readers in jobs:
            usual: dict[str, tuple[float, float]] = {}
            for size in sizes:
                write(path, size)
                for name, read, options in readers:
                    seconds, megabytes = pool.submit(measure, read, path, options).result()
                    base = usual.setdefault(name, (seconds, megabytes))
                    print(
                        f"{name:<22} {size:>10,} {unit:<7} {path.stat().st_size / 2**20:6,.0f} MB file: "
                        f"{seconds:6.2f} s ({seconds / base[0]:4.1f}×), {megabytes:5,.0f} MB "
                        f"({megabytes / base[1]:4.1f}×)",
                        flush=True,
                    )


if __name__ == "__main__":
    run()
