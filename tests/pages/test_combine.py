from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import gfisher_core as gf
from gfisher_core.display import format_p
from gfisher_core.inputs.correlation import Correlation
from gfisher_core.inputs.evidence import Evidence, as_evidence
from gfisher_core.io.source.packing import Upload
from gfisher_core.statistics import STATISTICS
from pages.parts import visitors
from pages.parts.combine import editor
from pages.parts.state import Slot, UserInput

P = Upload("p.csv", b"label,p\na,0.01\nb,0.2\nc,0.03\n")
IMPOSSIBLE = Upload("m.csv", b"1,.9,-.9\n.9,1,.9\n-.9,.9,1\n")


def test_own_inputs_never_borrow_the_examples_matrix(dashboard):
    opened = dashboard(files={"evidence": Upload("p.txt", b"0.1\n" * 10)})
    assert opened.answer is None
    assert "10 inputs read" in opened.app.info[0].value


def test_declared_independence_gives_fishers_answer(dashboard):
    expected = stats.combine_pvalues([0.01, 0.2, 0.03]).pvalue
    assert f"p = {format_p(np.log10(expected))}" in dashboard(files={"evidence": P}, dependence="none").answer


def test_columns_of_weights_and_df_are_used_or_said_to_be_ignored(dashboard):
    opened = dashboard(
        files={"evidence": Upload("p.csv", b"p,weight,df\n0.01,1,3\n0.2,3,1\n")}, dependence="none"
    )
    assert f"{stats.chi2.isf([0.01, 0.2], [3, 1]) @ [0.5, 1.5]:.5g}" in opened.answer
    opened.control("selectbox", "statistic").set_value("fisher")
    assert "weights were not used" in opened.run().answer


@pytest.mark.parametrize("statistic", STATISTICS)
def test_every_statistic_answers_with_code_that_agrees(dashboard, statistic):
    opened = dashboard(statistic=statistic, sides="1")
    assert f"p = {format_p(opened.run_code()['result'].log10_pvalue)}" in opened.answer


@pytest.mark.parametrize("rule", ["cauchy", "minp"])
def test_the_omnibus_leads_when_it_is_chosen(dashboard, rule):
    opened = dashboard(omnibus=rule, method="hybrid")
    assert f"Omnibus p = {format_p(opened.run_code()['result'].log10_pvalue)}" in opened.answer
    assert "Hybrid approximation" in opened.answer


def test_an_impossible_matrix_offers_the_nearest(dashboard):
    opened = dashboard(files={"evidence": P, "matrix": IMPOSSIBLE})
    assert (opened.answer, "eigenvalue" in opened.errors[0]) == (None, True)
    next(button for button in opened.app.button if "nearest" in button.label).click()
    assert "nearest correlation matrix was used" in opened.run().answer


def test_changing_one_cell_of_a_large_matrix_gives_a_fresh_answer(dashboard):
    opened, corr = dashboard(method="brown", methods=""), np.eye(1000)
    visitor, evidence = opened.app.session_state["visitor"], Evidence(np.full(1000, -1.3))
    visitor.slots["evidence"] = Slot(UserInput("p", value=evidence))
    answers = []
    for value in (0.0, 0.99):
        corr = corr.copy()
        corr[700, 3] = corr[3, 700] = value
        visitor.slots["matrix"] = Slot(UserInput("m", value=Correlation(corr)))
        answers.append(format_p(gf.combine(evidence, corr, method="brown").log10_pvalue))
        assert f"p = {answers[-1]}" in opened.run().answer
    assert answers[0] != answers[1]


def test_a_refused_correction_is_tried_once_and_keeps_the_first_reading(dashboard):
    opened = dashboard(files={"evidence": P}, dependence="none")
    before = opened.run_code()["result"].pvalue
    next(box for box in opened.app.selectbox if box.label == "Column of evidence").set_value(1)
    assert "Not used" in opened.run().errors[0]
    assert opened.run_code()["result"].pvalue == before


@pytest.mark.parametrize("page", ["survival", "error_rates"])
def test_taking_up_the_inputs_own_weights_gives_a_fresh_study(dashboard, page):
    weighted = Upload("p.csv", b"p,weight\n0.01,9\n0.2,1\n0.3,1\n")
    opened = dashboard(files={"evidence": weighted}, dependence="build", statistic="fisher", methods="brown")
    next(button for button in opened.app.button if button.label.startswith("Survival")).click()
    opened.run().app.switch_page(f"pages/{page}.py")
    equal = opened.run().answer.split("<ul>")[0]
    opened.control("selectbox", "statistic").set_value("custom")
    assert "your inputs&#x27; own" in opened.run().answer
    assert opened.answer.split("<ul>")[0] != equal


def test_no_answer_stands_above_values_that_are_not_in_use(dashboard):
    opened = dashboard(dependence="none")
    opened.control("button_group", "entry").set_value("paste")
    assert opened.run().answer is None
    opened.control("text_area", "pasted").set_value("0.04")
    assert "p = 0.0400" in opened.run().answer
    opened.control("text_area", "pasted").set_value("0.04 oops 7")
    assert opened.run().answer is None and opened.control("text_area", "pasted").value == "0.04 oops 7"


def test_the_editor_keeps_an_unlabelled_missing_row():
    evidence = as_evidence([0.1, np.nan, 0.3])
    again = editor._read_edited(editor._as_text(editor._as_frame(evidence)))
    assert again.log_p == pytest.approx(evidence.log_p, nan_ok=True)


@pytest.mark.parametrize(
    "path", sorted(Path(__file__).parents[1].glob("fixtures/*/saved_*")), ids=lambda path: path.stem
)
def test_every_saved_analysis_reopens_with_its_answer(dashboard, path):
    opened = dashboard(method="brown", methods="")
    opened.control("file_uploader", "saved").set_value((path.name, path.read_bytes(), ""))
    assert "the answer is the one saved" in opened.run().answer


def test_uploads_are_capped_and_a_refusal_keeps_the_earlier_file(dashboard, monkeypatch):
    monkeypatch.setattr(visitors, "_tabs", {})
    monkeypatch.setattr(visitors, "MOST_MB", 0.001)
    other, opened = dashboard(dependence="none"), dashboard(files={"evidence": P}, dependence="none")
    file = ("many.txt", b"0.5\n" * 150, "")
    other.control("file_uploader", "evidence").set_value(file)
    assert "150 two-sided" in other.run().answer
    opened.control("file_uploader", "evidence").set_value(file)
    assert "allows for uploads" in opened.run().errors[0] and "3 two-sided" in opened.answer
