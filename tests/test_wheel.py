import os
import subprocess
import sys
from pathlib import Path

import numpy as np
from bed_reader import to_bed

ROOT = Path(__file__).parents[1]


def test_a_wheel_installed_outside_the_checkout_finds_a_gene_by_name(tmp_path):
    site = tmp_path / "site"
    variables = {**os.environ, "PYTHONPATH": str(site), "PIP_DISABLE_PIP_VERSION_CHECK": "1"}

    def run(*line):
        return subprocess.check_output([sys.executable, *line], cwd=tmp_path, env=variables, text=True)

    run("-m", "pip", "wheel", "--no-deps", "--no-build-isolation", ROOT)
    run("-m", "pip", "install", "--no-deps", "--no-compile", "--target", site, *tmp_path.glob("*.whl"))
    # The first is in APOE on GRCh37, and the second is where dbSNP has it on that build.
    variants = {
        "sid": ["rs429358", "rs7293026"],
        "chromosome": ["19", "22"],
        "bp_position": [45411941, 17398800],
    }
    to_bed(tmp_path / "ref.bed", np.random.default_rng(0).integers(3, size=(20, 2)).astype(float), variants)
    (tmp_path / "study.txt").write_text("SNP P\nrs429358 0.03\nrs7293026 0.5\n", encoding="utf-8")

    assert run("-c", "import gfisher_core; print(gfisher_core.__file__)").startswith(str(site))
    table = run(site / "bin/gfisher", "genes", "study.txt", "--panel", "ref", "--gene", "apoe")
    gene, n, _, p, *_ = table.splitlines()[1].split("\t")
    assert (gene, n, float(p)) == ("APOE", "1", 0.03)
