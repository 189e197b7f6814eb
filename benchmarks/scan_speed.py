"""Processor time of the default scan on real LD, beside that of the second release in the same run."""

import compileall
import io
import os
import shutil
import subprocess
import tarfile
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.real_ld import FOLDER, PANEL, RealLD
from benchmarks.release import ROOT, python

RELEASE = "0dd098b"
TARGET = 0.6
ROUNDS = 3


def run() -> None:
    archive = subprocess.run(["git", "archive", RELEASE, "gfisher_core"], cwd=ROOT, capture_output=True)
    if archive.returncode or not FOLDER.is_dir() or not hasattr(os, "wait4"):
        print(f"Skipped: this needs the public data, release {RELEASE} in git, and a child's processor time.")
        return
    with tempfile.TemporaryDirectory() as name:
        folder, ld = Path(name), RealLD()
        trees = folder / "old", folder / "new"
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(trees[0], filter="data")
        shutil.copytree(ROOT / "gfisher_core", trees[1] / "gfisher_core")
        compileall.compile_dir(folder, quiet=1)
        print(f"{'simulated trait':<16} {RELEASE:>9} {'now':>9} {'ratio':>7}   (the target is {TARGET})")
        for trait in ("null", "polygenic", "like height"):
            sumstats = ld.write(folder / "sumstats.tsv", ld.z(trait, 1, np.random.default_rng(0))[:, 0])
            flags = [
                f"--panel={PANEL.resolve()}",
                "--window-kb=10",
                "--workers=1",
                f"--out={folder / 'out.tsv'}",
            ]
            command = ["-m", "gfisher_core", "genes", str(sumstats), *flags]
            # Each figure is the best of its rounds, as a busy neighbour only adds time.
            old, new = np.min(
                [[python(tree, *command).seconds for tree in trees] for _ in range(ROUNDS)], axis=0
            )
            print(f"{trait:<16} {old:9.1f} {new:9.1f} {new / old:7.2f}", flush=True)
