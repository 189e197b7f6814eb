"""Python, the command, the page, the saved file and the generated code give one answer."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gfisher_core as gf
from gfisher_core.cli import main
from gfisher_core.display import format_p
from gfisher_core.inference.options import RULES, Options
from gfisher_core.io.source.packing import Upload
from gfisher_core.report.python_code import SAVED_NAME
from gfisher_core.report.saved import dump_analysis
from gfisher_core.statistics import STATISTICS


@st.composite
def questions(draw):
    """A file's columns, and keywords of `combine` or `omnibus`."""
    n, rng = draw(st.sampled_from([2, 5, 14])), np.random.default_rng(draw(st.integers(0, 99)))
    columns = {"label": [f"v{k}" for k in range(n)], "z": rng.normal(1, 1.3, n).round(3)}
    for name in draw(st.sets(st.sampled_from(["weight", "df"]))):
        columns[name] = rng.integers(1, 6, n)
    statistic, sides = draw(st.sampled_from([None, *STATISTICS])), draw(st.sampled_from([1, 2]))
    keywords = {"statistic": statistic, "sides": sides, "rng": draw(st.integers(0, 99)), "target_error": 0.05}
    if rule := draw(st.sampled_from([None, None, *RULES])):
        both = "weight" in columns and draw(st.booleans())
        keywords |= {
            "rule": rule,
            "df": draw(st.sampled_from([(1, 2, 3), (0.5, 4)])),
            "both_weightings": both,
        }
    elif statistic == "gamma" or (statistic in ("custom", "lancaster") and "df" not in columns):
        keywords["df"] = draw(st.sampled_from([0.5, 3.0]))
    offered = Options.of(**keywords).applicable_methods()
    keywords["method"] = draw(st.sampled_from([name for name in offered if not name.startswith("ggd")]))
    corr = gf.structure("ar1", n, draw(st.sampled_from([-0.6, 0.5]))).round(6)
    return pd.DataFrame(columns), pd.DataFrame(corr, columns["label"], columns["label"]), keywords


def spelled(keywords, names):
    def text(value):
        return ",".join(map(str, value)) if isinstance(value, tuple) else str(value)

    return {
        names.get(name, name): text(value)
        for name, value in keywords.items()
        if value not in (None, False) or name == "rng"
    }


@settings(max_examples=40)
@given(questions())
def test_one_answer_wherever_it_is_asked(dashboard, tmp_path, monkeypatch, capsys, question):
    inputs, corr, keywords = question
    monkeypatch.chdir(tmp_path)
    inputs.to_csv("p.csv", index=False)
    corr.to_csv("m.csv")
    function = gf.omnibus if "rule" in keywords else gf.combine
    expected = function(gf.read_evidence("p.csv"), gf.read_correlation("m.csv"), **keywords).log10_pvalue

    flags = spelled(keywords, {"rule": "omnibus", "rng": "seed"})
    line = [
        f"--{name.replace('_', '-')}" + ("" if value == "True" else f"={value}")
        for name, value in flags.items()
    ]
    capsys.readouterr()
    assert main(["combine", "p.csv", "--corr", "m.csv", "--json", *line]) == 0
    found = {"command": json.loads(capsys.readouterr().out)["log10_pvalue"]}

    df = "candidates" if "rule" in keywords else "gamma_df" if keywords["statistic"] == "gamma" else "df"
    link = spelled(
        keywords | {"target_error": 5}, {"rule": "omnibus", "rng": "seed", "target_error": "error", "df": df}
    )
    files = {
        slot: Upload(name, Path(name).read_bytes())
        for slot, name in (("evidence", "p.csv"), ("matrix", "m.csv"))
    }
    page = dashboard(
        files=files, methods="", **{name: value.replace("True", "yes") for name, value in link.items()}
    )
    assert f"p = {format_p(expected)} <" in page.answer

    Path(SAVED_NAME).write_text(dump_analysis(page.visitor.analysis, ()), encoding="utf-8")
    found["saved"] = gf.load_analysis(SAVED_NAME).run().log10_pvalue
    found["code"] = page.run_code()["result"].log10_pvalue
    page.control("file_uploader", "saved").set_value((SAVED_NAME, Path(SAVED_NAME).read_bytes(), ""))
    assert "the answer is the one saved" in page.run().answer
    found["reopened"] = page.visitor.analysis.answer.log10_pvalue
    assert found == pytest.approx(dict.fromkeys(found, expected), rel=1e-6)
