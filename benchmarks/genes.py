"""A simulated null genome of the paper's size, through `gfisher genes`: time, memory and calibration."""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
from joblib import cpu_count
from scipy import stats

from gfisher_core.arrays import Array
from gfisher_core.io.genetics.genotypes import MAGIC
from gfisher_core.scans.multiple_testing import inflation

GENES, VARIANTS, MEDIAN, LARGEST, PEOPLE = 21_320, 1_367_983, 22, 5_592, 500
FOUNDERS, BLOCK, SPACING = 16, 20, 200
LEVELS = (0.05, 1e-2, 1e-3, 1e-4)
PERCENTILES = np.array([0.75, 0.5, 0.25, 0.1, 0.01])
COMMAND = [sys.executable, "-c", "import sys; from gfisher_core.cli import main; sys.exit(main())", "genes"]


def run() -> None:
    sizes = gene_sizes()
    print(
        f"{len(sizes):,} simulated genes, {sizes.sum():,} variants, median {np.median(sizes):.0f}, "
        f"largest {sizes.max():,}; a panel of {PEOPLE}; {cpu_count()} cores"
    )
    with tempfile.TemporaryDirectory() as name:
        rng = np.random.default_rng(1)
        write_genome(Path(name), rng.permutation(sizes), rng)
        seconds, cpu, peak = measure(Path(name))
        table = pd.read_table(Path(name, "out.tsv"))
    print(f"{seconds:.0f} s, {cpu:.0f} processor seconds, a peak of {peak / 1e9:.2f} GB in all processes")
    print(
        f"{table['p'].isna().sum()} genes failed, and {(table['method'] == 'precise').sum()} are by precise"
    )
    print(f"{'below':>7} {'expected':>9} {'95% range':>12} {'scan':>6} {'Brown':>6}")
    for level in LEVELS:
        low, high = stats.binom.interval(0.95, len(table), level)
        ours, brown = ((table[name] < np.log10(level)).sum() for name in ("log10_p", "log10_p_brown"))
        print(f"{level:7g} {level * len(table):9.1f} {f'{low:.0f} to {high:.0f}':>12} {ours:6} {brown:6}")
    for name, column in (("scan", "log10_p"), ("Brown", "log10_p_brown")):
        factors = inflation(table[column].to_numpy(), PERCENTILES)
        print(f"lambda at {PERCENTILES}, {name}: {', '.join(f'{factor:.3f}' for factor in factors)}")
    uniform = np.log10(np.random.default_rng(0).random((400, len(table))))
    spread = np.std([inflation(logs, PERCENTILES) for logs in uniform], axis=0)
    print(f"its standard error for exact p-values: {', '.join(f'{each:.3f}' for each in spread)}")


def gene_sizes() -> Array:
    """Sorted log-normal sizes with the paper's count, total, median and largest."""
    z = stats.norm.ppf((np.arange(GENES) + 0.5) / GENES)
    tries = (np.round(MEDIAN * np.exp(spread * z)).clip(1, LARGEST) for spread in np.arange(1.5, 1.4, -1e-4))
    sizes = next(sizes for sizes in tries if sizes.sum() <= VARIANTS).astype(int)
    sizes[GENES - 2000 : GENES - 2000 + VARIANTS - sizes.sum()] += 1
    return np.sort(sizes)


def genotypes(n: int, people: int, rng: np.random.Generator) -> Array:
    """Mosaics of a few founder haplotypes, so that LD is strong nearby and decays."""
    carried = np.argsort(rng.random((n, FOUNDERS)), axis=1) < rng.integers(1, FOUNDERS // 2, (n, 1))
    # A variant on the same branch of the tree as the last is in perfect LD with it.
    alleles = carried[np.maximum.accumulate(np.arange(n) * (rng.random(n) < 0.5))].astype(np.uint8)
    founder, blocks = rng.integers(FOUNDERS, size=(2, people)), []
    for start in range(0, n, BLOCK):
        blocks.append(alleles[start : start + BLOCK, founder[0]] + alleles[start : start + BLOCK, founder[1]])
        founder = np.where(
            rng.random(founder.shape) < 0.2, rng.integers(FOUNDERS, size=founder.shape), founder
        )
    return np.concatenate(blocks)


def write_genome(
    folder: Path, sizes: Array, rng: np.random.Generator, people: int = PEOPLE, inflation: float = 1.0
) -> None:
    """Each gene's z-scores are an independent draw from N(0, `inflation` × its LD in the panel)."""
    z = []
    with (folder / "panel.bed").open("wb") as bed:
        bed.write(MAGIC)
        for n in sizes:
            dosages, trait = (
                genotypes(n, people, rng),
                rng.standard_normal(people) * np.sqrt(inflation / people),
            )
            z += [stats.zscore(dosages[k : k + 2000], axis=1) @ trait for k in range(0, n, 2000)]
            codes = np.pad(np.array([3, 2, 0], dtype=np.uint8)[dosages], ((0, 0), (0, -people % 4)))
            bed.write(
                (codes[:, ::4] | codes[:, 1::4] << 2 | codes[:, 2::4] << 4 | codes[:, 3::4] << 6).tobytes()
            )
    chrom, ends = np.arange(len(sizes)) * 22 // len(sizes) + 1, np.cumsum(sizes)
    index = np.arange(ends[-1])
    variants = pd.DataFrame(
        {"CHR": chrom[np.searchsorted(ends, index, side="right")], "SNP": [f"sim{k}" for k in index], "CM": 0}
    )
    variants = variants.assign(POS=SPACING * (index + 1), A1="A", A2="G")
    variants.to_csv(folder / "panel.bim", sep="\t", header=False, index=False)
    (folder / "panel.fam").write_text("".join(f"{k} {k} 0 0 0 -9\n" for k in range(people)), encoding="utf-8")
    sumstats = variants.drop(columns="CM").assign(P=2 * stats.norm.sf(np.abs(np.concatenate(z))))
    sumstats.to_csv(folder / "sumstats.tsv", sep="\t", index=False, float_format="%.6g")
    genes = {"chr": chrom, "start": SPACING * (ends - sizes + 1), "end": SPACING * ends}
    pd.DataFrame(genes, index=[f"SIM{k}" for k in range(len(sizes))]).to_csv(
        folder / "genes.csv", index_label="gene"
    )


def measure(folder: Path) -> tuple[float, float, int]:
    """Seconds from start to exit, processor seconds, and the peak resident bytes of all its processes."""
    files = {"--panel": "panel", "--genes": "genes.csv", "--out": "out.tsv"}
    arguments = [str(folder / "sumstats.tsv"), *(f"{flag}={folder / name}" for flag, name in files.items())]
    return measure_command([*COMMAND, *arguments, "--quiet"])


def measure_command(command: list[str]) -> tuple[float, float, int]:
    cpu: dict[int, float] = {}
    start, peak = time.perf_counter(), 0
    with psutil.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        while process.poll() is None:
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
                cpu |= {member.pid: sum(member.cpu_times()[:2]) for member in family}
            time.sleep(0.1)
        if process.returncode:
            raise RuntimeError(process.stderr.read())
    return time.perf_counter() - start, sum(cpu.values()), peak


if __name__ == "__main__":
    run()
