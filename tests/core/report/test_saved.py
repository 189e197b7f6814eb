import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import gfisher_core as gf
from gfisher_core.inference.analysis import Analysis
from gfisher_core.inference.options import Options
from gfisher_core.inputs.evidence import Evidence, as_evidence
from gfisher_core.io.source.packing import Upload
from gfisher_core.report.examples import example_inputs
from gfisher_core.report.python_code import SAVED_NAME, reproduce
from gfisher_core.report.saved import FORMAT_VERSION, dump_analysis

VERSION_1 = Path(__file__).parents[2] / "fixtures/release_1/saved_custom.json"


def load(document):
    return gf.load_analysis(Upload("saved.json", json.dumps(document).encode()))


def test_version_1_opens_whole():
    saved = gf.load_analysis(VERSION_1)
    assert list(saved.evidence.labels) == ["HLA-A*02*01", "=b", "c", "d"]
    assert saved.evidence.z == pytest.approx([3, -2.5, np.nan, 1], nan_ok=True)
    assert (list(saved.evidence.weights), list(saved.evidence.df)) == ([1, 2, 3, 4], [1, 2, 3, 4.5])
    assert (saved.evidence.notes, saved.correlation.values[0, 1]) == (("Simulated inputs.",), 0.5)
    assert saved.options == Options("custom", None, None, 1, "brown", None, (1.0, 4.0), False, 7, 0.02, True)
    answer = saved.run()
    expected = stats.chi2.isf(stats.norm.sf([3, -2.5, 1]), [1, 2, 4.5]) @ [1, 2, 4] * 3 / 7
    assert (answer.statistic, answer.log10_pvalue) == pytest.approx((expected, saved.log10_pvalue))


def analysis_of(saved):
    return Analysis(saved.evidence, saved.correlation, saved.options)


@pytest.mark.parametrize("path", sorted(VERSION_1.parent.glob("saved_*")), ids=lambda path: path.stem)
def test_format_1_gives_its_saved_answer_and_survives_being_saved_again(path):
    first = gf.load_analysis(path)
    again = load(json.loads(dump_analysis(analysis_of(first), first.settings.methods)))
    allowed = max(2 * json.loads(path.read_text(encoding="utf-8"))["answer"]["rel_error"], 1e-9)
    assert first.run().log10_pvalue == pytest.approx(first.log10_pvalue, abs=allowed)
    assert (again.options, again.settings.methods, again.run()) == (
        first.options,
        first.settings.methods,
        first.run(),
    )
    levels = [["warning" if note.startswith("Warning") else "info" for note in first.evidence.notes]] * 2
    assert [[note.level for note in each.evidence.notes] for each in (first, again)] == levels


def test_newer_foreign_and_cut_files_get_their_own_messages():
    with pytest.raises(gf.InputError, match="newer GFisher"):
        load({**json.loads(VERSION_1.read_text(encoding="utf-8")), "format_version": FORMAT_VERSION + 1})
    with pytest.raises(gf.InputError, match="not a saved GFisher analysis"):
        load([1, 2])
    with pytest.raises(gf.InputError, match="damaged"):
        gf.load_analysis(Upload("saved.json", VERSION_1.read_bytes()[:300]))


VERSION_2 = dump_analysis(analysis_of(gf.load_analysis(VERSION_1)), ())


@given(st.data(), st.sampled_from([None, "x", -1, 1e400, [], [[1]], {}, ["a"], True, "delete"]))
def test_any_damaged_field_gives_a_result_or_a_message(data, junk):
    document = json.loads(data.draw(st.sampled_from([VERSION_1.read_text(encoding="utf-8"), VERSION_2])))
    part = data.draw(
        st.sampled_from(
            [document, *(value for value in document.values() if isinstance(value, dict) and value)]
        )
    )
    key = data.draw(st.sampled_from(sorted(part)))
    part.pop(key) if junk == "delete" else part.update({key: junk})
    try:
        assert 0 <= load(document).run().pvalue <= 1
    except gf.InputError as error:
        assert len(str(error)) > 20


MANY = Evidence(np.log(np.linspace(0.001, 0.4, 20)), labels=pd.Index([f"'{k}\"" for k in range(20)]))


@pytest.mark.parametrize(
    "analysis",
    [
        Analysis(*example_inputs(), Options()),
        Analysis(*example_inputs(), Options("gamma", 0.4, sides=1, rule="minp", seed=5, target_error=0.03)),
        Analysis(as_evidence(z=[1.0, -3.0]), None, Options("stouffer")),
        Analysis(as_evidence(log10_p=[-900.0, -3.0]), None, Options("squared-z")),
        Analysis(MANY, None, Options("custom", 3.5)),
        analysis_of(gf.load_analysis(VERSION_1)),
        Analysis(
            gf.load_analysis(VERSION_1).evidence, None, Options("fisher", rule="cauchy", both_weightings=True)
        ),
        Analysis(gf.load_analysis(VERSION_1).evidence, None, Options("fisher")),
    ],
)
def test_the_python_that_is_shown_gives_the_answer_that_is_shown(analysis, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path(SAVED_NAME).write_text(dump_analysis(analysis, ()), encoding="utf-8")
    names = {}
    exec(reproduce(analysis), names)
    assert names["result"].log10_pvalue == pytest.approx(analysis.answer.log10_pvalue, rel=1e-6)
