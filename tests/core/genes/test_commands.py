import io
import json
import os
import signal
import subprocess
import sys

import pandas as pd
import psutil
import pytest

import gfisher_core as gf
from gfisher_core import genes
from gfisher_core.cli import main
from gfisher_core.genes import example


def command(cohort, *more):
    sumstats, panel, listed = map(str, cohort.files())
    return ["genes", sumstats, "--panel", panel, "--genes", listed, "--workers", "1", *map(str, more)]


def test_the_table_is_written_and_names_stay_text(cohort, capsys):
    cohort.genes.loc[0, "gene"] = "=SUM(A1)"
    out = cohort.folder / "out.tsv"
    assert main(command(cohort, "--out", out)) == 0
    table = pd.read_table(out)
    assert table["gene"].tolist() == ["'=SUM(A1)", *"BCDEF"]
    assert table["statistic"][1] == pytest.approx(cohort.fisher(slice(10, 20)))
    assert table["p"].to_numpy() == pytest.approx(10 ** table["log10_p"].to_numpy(), rel=1e-5, abs=0)
    said = capsys.readouterr()
    assert said.out == "" and "6 of 6 genes (100%)" in said.err and "1 of 6 genes pass" in said.err


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        (
            "--window-kb 0.3 --maf 0.2 0.5 --beta 1 5",
            {"window_kb": 0.3, "maf": (0.2, 0.5), "weights": (1, 5)},
        ),
        ("--statistic squared-z --weight-column POS", {"df": 1, "weights": "POS"}),
        ("--sides 1 --df 3", {"sides": 1, "df": 3}),
        ("--omnibus minp", {"omnibus": "minp"}),
    ],
)
def test_flags_are_the_options_of_python(cohort, capsys, flags, options):
    assert main(command(cohort, "--method", "brown", *flags.split())) == 0
    table = pd.read_table(io.StringIO(capsys.readouterr().out))
    assert table["log10_p"].tolist() == pytest.approx(
        cohort.rows(method="brown", **options)["log10_p"].tolist()
    )


def test_one_gene_by_every_method(cohort, capsys):
    assert main(command(cohort, "--gene", "B")) == 0
    said = capsys.readouterr()
    assert {"precise", "hybrid", "brown", "ggd-mr"} < set(pd.read_table(io.StringIO(said.out))["method"])
    assert "times too small" in said.err


@pytest.mark.parametrize(
    ("flags", "says"),
    [
        ("--out {}/nowhere/out.tsv", "cannot be written"),
        ("--out {}/panel.bim", "one of the inputs"),
        ("--panel {}/other", "lacks other.bed"),
        ("--statistic fisher --df 3", "fixes the degrees"),
        ("--weight-column POS --beta 1 25", "Leave one out"),
        ("--maf 0 0", "No gene could be tested"),
    ],
)
def test_refusals(cohort, capsys, flags, says):
    assert main(command(cohort, *(flag.format(cohort.folder) for flag in flags.split()))) == 2
    assert says in capsys.readouterr().err


def test_a_question_names_the_flag_of_its_own_file(cohort, capsys):
    (cohort.folder / "sets.txt").write_text("S\tabout\trs1\trs2\nT\tabout\trs3\trs4\n", encoding="utf-8")
    arguments = command(cohort, "--genes", cohort.folder / "sets.txt")
    assert main(arguments) == 2 and "--genes-kind gmt" in capsys.readouterr().err
    assert main([*arguments, "--genes-kind", "gmt"]) == 0


@pytest.mark.slow
def test_an_interrupted_run_leaves_the_old_file_and_no_workers(tmp_path):
    out = tmp_path / "out.tsv"
    out.write_text("old", encoding="utf-8")
    arguments = [
        example.SUMSTATS,
        "--panel",
        example.PANEL,
        "--fixed-kb",
        "10",
        "--method",
        "precise",
        "--out",
        out,
    ]
    with subprocess.Popen(
        [sys.executable, "-m", "gfisher_core", "genes", "--workers", "2", *arguments],
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        next(line for line in process.stderr if "%" in line)
        children = psutil.Process(process.pid).children()
        os.killpg(process.pid, signal.SIGINT)  # As Ctrl-C does, to the workers too.
        said = process.stderr.read()
    assert process.returncode == 130 and "No table was written" in said and "Traceback" not in said
    assert list(tmp_path.iterdir()) == [out] and out.read_text(encoding="utf-8") == "old"
    alive = psutil.wait_procs(children, timeout=5)[1]
    assert len(children) >= 2 and all(child.status() == psutil.STATUS_ZOMBIE for child in alive)


def test_pathways(capsys):
    files = example.GENE_P, example.PATHWAYS, example.EXPRESSION
    p, sets, corr = map(str, files)
    assert main(["pathways", p, "--sets", sets, "--corr", corr, "--workers", "1", "--method", "hybrid"]) == 0
    table = pd.read_table(io.StringIO(capsys.readouterr().out))
    expected = genes.scan_pathways(*files, workers=1, method="hybrid").table
    assert table["log10_p"].tolist() == pytest.approx(expected["log10_p"].tolist())


def test_individuals(capsys):
    assert (
        main(["individuals", str(example.INDIVIDUALS), "--inputs", "joint-ls", "--json", "--covariates"]) == 0
    )
    expected = gf.combine(
        *genes.individual_inputs(example.INDIVIDUALS, statistic="joint-ls", covariates=[]), rng=0
    )
    record = json.loads(capsys.readouterr().out)
    assert record["pvalue"] == expected.pvalue and "Covariates: none" in str(record["notes"])
