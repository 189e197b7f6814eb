"""Time and peak memory of the readers on simulated files: the usual size against ten times as much.

Given the folder of another checkout, it compares the processor time of the two versions instead.
"""

import json
import multiprocessing
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from gfisher_core.io.association.evidence_file import read_evidence
from gfisher_core.io.association.sumstats import read_sumstats
from gfisher_core.io.association.wide import read_rows
from gfisher_core.io.matrix.matrix_file import read_correlation
from gfisher_core.io.source.packing import Upload
from gfisher_core.io.templates import TEMPLATES

CHUNK = 100_000
ROUNDS = 7
# It runs in each checkout, and answers a line with a reader, a path and options by the seconds taken.
TIMER = """
import json, sys, time
from gfisher_core import read_correlation, read_evidence, read_rows
from gfisher_core.genes import read_sumstats
for line in sys.stdin:
    name, path, options = json.loads(line)
    start = time.process_time()
    globals()[name](path, **options)
    print(time.process_time() - start, flush=True)
"""
KEEP = {"keep": [f"rs{k}" for k in range(1000, 1100)]}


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


def write_studies(path: Path, genes: int) -> None:
    values = np.random.default_rng(0).uniform(1e-6, 1, size=(genes, 20))
    frame = pd.DataFrame(values).add_prefix("p_tissue").add_prefix("gene", axis=0)
    frame.to_csv(path, sep="\t", index_label="gene", float_format="%.4g")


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
    sumstats: list[Any] = [
        ("summary statistics", read_sumstats, {}),
        ("100 variants of them", read_evidence, KEEP),
    ]
    jobs = [
        (write_sumstats, (1_500_000, 15_000_000), "rows", sumstats),
        (write_matrix, (3_162, 10_000), "square", [("text matrix", read_correlation, {})]),
        (write_expression, (2_000, 20_000), "× 200", [("100 genes of raw data", read_correlation, KEEP)]),
        (write_studies, (20_000, 200_000), "× 20", [("wide table", read_rows, {})]),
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


def compare(other: Path) -> None:
    """Print the least processor time of each version. They take turns, so that both meet the same load."""
    jobs: list[Any] = [
        (write_sumstats, 1_500_000, [("read_sumstats", {}), ("read_evidence", KEEP)]),
        (write_matrix, 3_162, [("read_correlation", {})]),
        (write_matrix, 100, [("read_correlation", {})]),
        (write_expression, 20_000, [("read_correlation", KEEP)]),
        (write_studies, 200_000, [("read_rows", {})]),
        (write_studies, 20_000, [("read_rows", {})]),
    ]
    with ExitStack() as stack:
        path = Path(stack.enter_context(tempfile.TemporaryDirectory())) / "simulated.txt"
        timers = [stack.enter_context(start_timer(folder)) for folder in (Path(__file__).parents[1], other)]
        for write, size, readers in jobs:
            write(path, size)
            for name, options in readers:
                request = json.dumps([name, str(path), options])
                ours, theirs = np.min([[ask(each, request) for each in timers] for _ in range(ROUNDS)], 0)
                print(
                    f"{name:<17} {write.__name__.removeprefix('write_'):<11} {size:>10,}: {ours:6.3f} s "
                    f"against {theirs:6.3f} s ({ours / theirs:4.2f}×)",
                    flush=True,
                )


def start_timer(checkout: Path) -> subprocess.Popen[str]:
    command = [sys.executable, "-c", TIMER]
    return subprocess.Popen(command, cwd=checkout, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)


def ask(timer: Any, request: str) -> float:
    print(request, file=timer.stdin, flush=True)
    return float(timer.stdout.readline())


if __name__ == "__main__":
    if len(sys.argv) > 1:
        compare(Path(sys.argv[1]))
    else:
        run()
