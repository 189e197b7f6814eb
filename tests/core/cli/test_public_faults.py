"""Awkward files beside the checkout, each with the outcome that its own list gives."""

import csv
import io
import json
import shlex

import pytest

from gfisher_core.cli import main


def failure(case, capsys):
    """What is wrong with the command's outcome, or None."""
    command = shlex.split(case["command"])
    scan = command[0] in ("genes", "pathways", "rows")
    status = main([*command, *(["--workers", "1"] if scan else ["--json"])])
    out, err = capsys.readouterr()
    if case["mentions"].lower() not in (out + err).lower():
        return f"does not mention {case['mentions']}: {err}"
    if status:
        return None if status == 2 and case["outcome"] != "result" else err
    if case["outcome"] == "refusal":
        return "gave an answer"
    if scan:
        rows = {next(iter(row.values())): row for row in csv.DictReader(io.StringIO(out), delimiter="\t")}
        answer = rows[case["gene"] or next(iter(rows))]
        n, p = int(answer["n"]), 10 ** float(answer["log10_p"])
    else:
        answer = json.loads(out)
        n, p = answer["n"], 10 ** answer["log10_pvalue"]
    right = n == int(case["n"] or n) and p == pytest.approx(float(case["p"] or p), rel=0.1, abs=0)
    return None if right else f"n = {n}, p = {p}"


@pytest.mark.parametrize("name", ["faults", "faults_2"])
def test_every_fault(shared, capsys, monkeypatch, name):
    folder, failures = shared / "data" / name, {}
    for case in csv.DictReader((folder / "cases.csv").read_text(encoding="utf-8").splitlines()):
        monkeypatch.chdir(folder / case["case"])
        failures[case["case"], case["command"]] = failure(case, capsys)
    assert failures and {command: why for command, why in failures.items() if why} == {}
