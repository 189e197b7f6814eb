"""Processor time on one thread, beside that of the first release in the same run."""

import compileall
import io
import json
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.genes import gene_sizes, write_genome
from benchmarks.reference import DATA
from gfisher_core.parallel import ONE_THREAD

RELEASE = "21cb4d4"
ROOT = Path(__file__).parents[1]


class Cost(NamedTuple):
    seconds: float
    gigabytes: float
    output: str


def python(tree: Path, *arguments: str | Path) -> Cost:
    """From start to exit, with `tree` as the only GFisher in sight."""
    environment = os.environ | ONE_THREAD | {"PYTHONPATH": str(tree)}
    with tempfile.TemporaryFile("w+", encoding="utf-8") as output:
        command = [sys.executable, *map(str, arguments)]
        process = subprocess.Popen(command, cwd=tree, env=environment, stdout=output, stderr=output)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        text = output.read()
    if process.returncode:
        raise RuntimeError(text)
    return Cost(
        usage.ru_utime + usage.ru_stime, usage.ru_maxrss / (1e9 if sys.platform == "darwin" else 1e6), text
    )


def scan(sumstats: Path, genes: Path, *flags: str) -> list[str]:
    files = [str(sumstats), f"--panel={sumstats.parent / 'panel'}", f"--genes={genes}"]
    return ["-m", "gfisher_core", "genes", *files, "--workers=1", "--quiet", *flags]


def simulated(folder: Path, sizes: np.ndarray, people: int = 500, inflation: float = 1.0) -> list[str]:
    folder.mkdir()
    write_genome(folder, sizes, np.random.default_rng(4), people, inflation)
    return scan(folder / "sumstats.tsv", folder / "genes.csv")


def report(name: str, old: float, new: float) -> None:
    print(f"{name:<44} {old:9.4g} {new:9.4g} {old / new:7.2f}", flush=True)


def side_by_side(folder: Path, old: Path, new: Path) -> None:
    print(f"{'processor seconds':<44} {RELEASE:>9} {'now':>9} {'gain':>7}")
    shutil.copy(Path(__file__).with_name("workloads.py"), folder)
    # The trees take turns, and each figure is the best of its rounds, as a busy neighbour only adds time.
    rounds = [
        [json.loads(python(tree, folder / "workloads.py", DATA).output) for tree in (old, new)]
        for _ in range(3)
    ]
    for name in rounds[0][0]:
        report(name, *(min(each[side][name] for each in rounds) for side in (0, 1)))

    commands = {"gfisher --help": (["-m", "gfisher_core", "--help"], 3)}
    if (chr22 := DATA / "chr22").is_dir():
        files = chr22 / "height.fastGWA.gz", chr22 / "genes.tsv"
        commands["chr22"] = scan(*files), 2
        commands["chr22 with --df 1"] = scan(*files, "--df=1"), 3
        commands["chr22 with --omnibus minp"] = scan(*files, "--omnibus=minp"), 1
    else:
        print("GRID2IP and chr22 were skipped: the public data are absent.")
    sizes, rng = gene_sizes(), np.random.default_rng(4)
    commands["a quarter of the simulated genome"] = (
        simulated(folder / "quarter", rng.permutation(sizes[1::4])),
        1,
    )
    commands["a 40th of it, in 5,000 people"] = (
        simulated(folder / "40th", rng.permutation(sizes[19::40]), 5000),
        1,
    )
    for name, (arguments, repeats) in commands.items():
        times = [[python(tree, *arguments).seconds for tree in (old, new)] for _ in range(repeats)]
        report(name, *np.min(times, axis=0))


def large_genes(folder: Path, tree: Path) -> None:
    print(f"\n{'one simulated gene':<44} {'seconds':>9} {'GB':>9} {'log10 p':>9}")
    for n, people, inflation in (
        (25_000, 503, 1),
        (25_000, 503, 1.4),
        (200_000, 503, 1),
        (200_000, 503, 1.4),
        (25_000, 5000, 1),
    ):
        cost = python(
            tree, *simulated(folder / f"{n}-{people}-{inflation}", np.array([n]), people, inflation)
        )
        header, row = (line.split("\t") for line in cost.output.splitlines() if "\t" in line)
        name, log10_p = f"{n:,} variants in {people:,} people", float(row[header.index("log10_p")])
        print(f"{name:<44} {cost.seconds:9.1f} {cost.gigabytes:9.2f} {log10_p:9.2f}", flush=True)


def run() -> None:
    if not hasattr(os, "wait4"):
        print("Skipped: this system does not report a child's processor time.")
        return
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        old, new = folder / "old", folder / "new"
        shutil.copytree(ROOT / "gfisher_core", new / "gfisher_core")
        try:
            archive = subprocess.run(
                ["git", "archive", RELEASE, "gfisher_core"], cwd=ROOT, capture_output=True, check=True
            )
        except (OSError, subprocess.CalledProcessError):
            print(f"The comparison was skipped: git cannot give release {RELEASE} here.")
        else:
            with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
                files.extractall(old, filter="data")
        compileall.compile_dir(folder, quiet=1)
        if old.is_dir():
            side_by_side(folder, old, new)
        large_genes(folder, new)
