import csv
import json
import math
import os
import subprocess
import sys
from pathlib import Path

import pytest
from scipy import stats

from gfisher_core import __version__
from gfisher_core.cli import dashboard, main

ROOT = Path(__file__).parents[3]
P = [0.01, 0.2, 0.03]


def refuse_constant(name):
    raise AssertionError(f"{name} is not JSON")


@pytest.fixture
def combine(capsys):
    """The JSON answer, or the text of the refusal."""

    def run(*arguments):
        status = main(["combine", *map(str, arguments), "--json"])
        out, err = capsys.readouterr()
        assert (status, bool(out), bool(err)) in ((0, True, False), (2, False, True))
        return err or json.loads(out, parse_constant=refuse_constant)

    return run


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    texts = {
        "p.csv": "id,p\na,0.01\nb,0.2\nc,0.03\n",
        "weighted.csv": "id,z,weight,df\na,2,3,1\nb,-1,4,4\n",
        "same.csv": "id,p\na,3e-412\nb,3e-412\n",
        "ones.csv": ",a,b\na,1,1\nb,1,1\n",
        "impossible.csv": "1,0.9,-0.9\n0.9,1,0.9\n-0.9,0.9,1\n",
        "plink.ld": "1 0.25 0.04\n0.25 1 0.09\n0.04 0.09 1\n",
        "two.csv": "id,p_x,p_y\na,0.1,0.2\n",
        "sets.gmt": "first\tna\ta\tc\tz\nsecond\tna\tb\n",
    }
    for name, text in texts.items():
        (tmp_path / name).write_text(text, encoding="utf-8")


def test_every_public_case(shared, combine):
    folder = shared / "data" / "formats"
    cases = list(csv.DictReader((folder / "cases.csv").read_text(encoding="utf-8").splitlines()))
    assert len(cases) >= 30
    for case in cases:
        answer = combine(folder / case["p_file"], "--corr", folder / case["corr_file"], "--method", "brown")
        assert isinstance(answer, str) == (case["outcome"] == "refusal"), case
        if case["outcome"] == "result":
            assert answer["n"] == int(case["n"]), case
            assert answer["statistic"] == pytest.approx(float(case["statistic"]), abs=1e-3), case
            assert answer["log10_pvalue"] == pytest.approx(float(case["brown_log10_p"]), rel=0.005), case
            answer = " ".join(answer["notes"])
        assert case["message_mentions"] in answer, case


@pytest.mark.parametrize(
    ("pathway", "n", "statistic", "tail"),
    [
        ("Glypican 3 network", 7, 65.149, 3.60e-6),
        ("SUMOylation by RanBP2 regulates transcriptional repression", 10, 266.073, 1.68e-18),
        ("FOXA1 transcription factor network", 29, 839.932, 3.82e-25),
    ],
)
def test_tcga_pathways_from_expression(shared, combine, pathway, n, statistic, tail):
    folder = shared / "data" / "tcga"
    inputs = ["--corr", folder / "expression.tsv", "--set", folder / "pathways.tsv", "--set-name", pathway]
    answer = combine(folder / "p.tsv", *inputs)
    assert (answer["n"], answer["statistic"]) == (n, pytest.approx(statistic, abs=1e-3))
    assert answer["pvalue"] / tail == pytest.approx(1, abs=0.05)
    assert "Repeated rows" in str(answer["notes"])


def test_grid2ip(shared, combine):
    answer = combine(shared / "data/grid2ip/p.csv", "--corr", shared / "data/grid2ip/ld.csv")
    assert answer["method"] == "precise" and answer["pvalue"] == pytest.approx(9.65e-4, rel=0.04)


def test_independent_inputs_are_fishers_test(files, combine):
    answer, expected = combine("p.csv", "--independent"), stats.combine_pvalues(P)
    assert (answer["statistic"], answer["pvalue"]) == pytest.approx(tuple(expected))
    assert (answer["n"], answer["rel_error"], answer["sides"]) == (3, 0, 2)
    assert "assumed to be two-sided" in answer["notes"][-1]
    assert "assumed to be" not in str(combine("p.csv", "--independent", "--sides", 2)["notes"])


def test_copies_below_the_range_of_a_double(files, combine, capsys):
    answer = combine("same.csv", "--corr", "ones.csv", "--method", "brown")
    assert answer["pvalue"] == 0 and answer["log10_pvalue"] == pytest.approx(math.log10(3) - 412)
    assert main(["combine", "same.csv", "--structure", "equal:1", "--method", "brown"]) == 0
    assert "3.00e-412" in capsys.readouterr().out


def test_presets_and_the_files_own_columns(files, combine):
    stouffer = combine("weighted.csv", "--structure", "ar1:0.5", "--statistic", "stouffer", "--sides", 1)
    assert stouffer["pvalue"] == pytest.approx(stats.norm.sf((6 - 4) / math.sqrt(9 + 16 + 12)))
    lancaster = combine("weighted.csv", "--independent", "--statistic", "lancaster")
    assert lancaster["pvalue"] == pytest.approx(stats.chi2.sf(4 + stats.chi2.isf(2 * stats.norm.sf(1), 4), 5))
    assert "weights were not used" in str(lancaster["notes"])
    squares = combine("weighted.csv", "--independent", "--df", 1, "--weight-column", "")
    assert squares["pvalue"] == pytest.approx(stats.chi2.sf(5, 2)) and "overruled" in str(squares["notes"])


def test_the_seed_fixes_the_answer(files, combine):
    default, zero, one = (
        combine("p.csv", "--structure", "poly:0.5", *seed) for seed in ([], ["--seed", 0], ["--seed", 1])
    )
    assert default == zero and default["pvalue"] != one["pvalue"]


def test_omnibus(files, combine):
    answer = combine("p.csv", "--independent", "--omnibus", "cauchy", "--df", "1,4")
    parts = [stats.chi2.sf(stats.chi2.isf(P, df).sum(), 3 * df) for df in (1, 4)]
    assert [each["pvalue"] for each in answer["candidates"].values()] == pytest.approx(parts)
    assert answer["pvalue"] == pytest.approx(stats.cauchy.sf(stats.cauchy.isf(parts).mean()))


def test_a_set(files, combine):
    answer = combine("p.csv", "--independent", "--set", "sets.gmt", "--set-name", "first")
    assert answer["pvalue"] == pytest.approx(stats.combine_pvalues([0.01, 0.03]).pvalue)
    assert "No input for 1 member of the set: z." in answer["notes"]


def test_a_refusal_names_the_flag_that_answers_it(files, combine):
    assert "--column p_y" in combine("two.csv", "--independent")
    assert combine("two.csv", "--independent", "--column", "p_y")["pvalue"] == pytest.approx(0.2)
    assert "--corr-kind r2" in combine("p.csv", "--corr", "plink.ld")
    assert combine("p.csv", "--corr", "plink.ld", "--corr-kind", "r2")["method"] == "hybrid"
    assert "--nearest" in combine("p.csv", "--corr", "impossible.csv")
    assert "nearest" in str(combine("p.csv", "--corr", "impossible.csv", "--nearest")["notes"])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("absent.csv --independent", "cannot be opened"),
        ("p.csv --corr .", "is a folder"),
        ("p.csv", "--corr --independent --structure"),
        ("p.csv --structure equal", "equal:0.5"),
        ("p.csv --independent --df 1,2", "--omnibus"),
        ("p.csv --independent --df nan", "positive numbers"),
        ("p.csv --independent --statistic fisher --df 3", "fixes the degrees"),
        ("p.csv --independent --statistic lancaster", "needs degrees"),
        ("p.csv --independent --corr-kind r2", "--corr FILE"),
        ("p.csv --independent --set sets.gmt", "first, second"),
        ("p.csv --independent --seed -1", "0 or more"),
    ],
)
def test_refusals(files, combine, arguments, message):
    assert message in combine(*arguments.split())


def test_a_closed_pipe_shows_no_traceback(files):
    out, into = os.pipe()
    os.close(out)
    line = [sys.executable, "-m", "gfisher_core", "combine", "p.csv", "--independent"]
    environment = {**os.environ, "PYTHONPATH": str(ROOT)}
    done = subprocess.run(line, stdout=into, stderr=subprocess.PIPE, text=True, env=environment, check=False)
    os.close(into)
    assert (done.returncode, done.stderr) == (
        2,
        "gfisher: The output was closed before all of it was written.\n",
    )


def test_version(capsys):
    assert main(["--version"]) == 0 and capsys.readouterr().out == f"gfisher {__version__}\n"


@pytest.mark.parametrize("script", ["app.py", "gfisher_dashboard/app.py"])
def test_the_dashboard_starts_from_a_checkout_or_a_wheel(tmp_path, monkeypatch, script):
    started = []
    monkeypatch.setattr(dashboard, "ROOT", tmp_path)
    monkeypatch.setattr(os, "execv", lambda _, line: started.append(line))
    assert main([]) == 2
    (tmp_path / script).parent.mkdir(exist_ok=True)
    (tmp_path / script).touch()
    assert main(["--port", "70000"]) == 2 and main(["--port", "8600"]) == 0
    options = ["--server.address=127.0.0.1", "--server.port=8600"]
    assert started == [[sys.executable, "-m", "streamlit", "run", str(tmp_path / script), *options]]
