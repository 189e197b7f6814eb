import json

import pytest

import gfisher_core as gf
from gfisher_core.display import format_p
from gfisher_core.io.source.packing import Upload
from gfisher_core.report.examples import example_rows
from gfisher_core.report.saved import dump_analysis

P = Upload("p.csv", b"label,p\nsleep,0.01\nmood,0.2\nstress,0.03\n")


def reopened(dashboard, first, origin):
    second = dashboard()
    second.visitor.state.saved_file = Upload(
        "saved.json", dump_analysis(first.visitor.analysis, (), origin).encode()
    )
    return second.run()


def test_not_sure_is_python_and_its_code(dashboard):
    opened = dashboard(files={"evidence": P}, dependence="unsure", rho_high="0.9", level="0.02")
    found = gf.combine_range([0.01, 0.2, 0.03], (0, 0.9), alpha=0.02, rng=0)
    assert f"changes at ρ = {found.changes_at:.2f}" in opened.answer.replace("\u00a0", " ")
    assert "equal correlations only" in opened.answer
    assert opened.run_code()["found"].changes_at == found.changes_at


def test_a_built_matrix_reopens_with_its_controls(dashboard):
    origin = {"dependence": "build", "family": "ar1", "rho": "0.8"}
    second = reopened(dashboard, dashboard(files={"evidence": P}, **origin), origin)
    assert "the one saved" in second.answer and second.control("slider", "rho").value == 0.8
    second.control("slider", "rho").set_value(0.1)
    expected = gf.combine([0.01, 0.2, 0.03], gf.structure("ar1", 3, 0.1), rng=0)
    assert format_p(expected.log10_pvalue) in second.run().answer and "saved" not in second.answer


def test_a_damaged_origin_is_refused(dashboard):
    second = reopened(dashboard, dashboard(), {"dependence": "build", "rho": "7"})
    assert "'origin'" in second.errors[0]


def test_a_pasted_table_is_matched_by_name_and_typing_follows_its_inputs(dashboard):
    opened = dashboard(files={"evidence": P}, dependence="type")
    opened.control("text_area", "typed_table").set_value(
        "1. Stress\n2. Age .10\n3. Sleep −.50* .20\n4. Mood .30 .00 −.40**"
    )
    assert "Age" in opened.run().answer
    opened.visitor.choices["combine"]["typed_cells"] = json.dumps([["mood", "sleep", -0.7]])
    assert opened.run().visitor.analysis.test.corr.values.tolist() == [
        [1, -0.7, -0.5],
        [-0.7, 1, 0.3],
        [-0.5, 0.3, 1],
    ]


def test_a_bad_sample_size_is_refused_and_stays_in_its_box(dashboard):
    opened = dashboard(files={"evidence": P, "matrix": Upload("m.csv", b"1,.5,.5\n.5,1,.5\n.5,.5,1\n")})
    opened.control("text_input", "sample_size").set_value("lots")
    assert "'lots'" in opened.run().errors[0] and opened.answer is None
    opened.control("text_input", "sample_size").set_value("1,200")
    assert "from 1,200 observations" in opened.run().answer
    assert opened.run_code()["result"].log10_interval == opened.visitor.analysis.answer.log10_interval


def test_rows_open_on_a_simulated_table_that_their_code_reproduces(dashboard, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / example_rows().name).write_bytes(example_rows().data)
    opened = dashboard(rows="yes")
    opened.control("text_input", "rows_weights").set_value("1, 2")
    assert "3 columns but 2 weights" in opened.run().errors[0]
    opened.control("text_input", "rows_weights").set_value("1, 2, 3")
    rows = opened.run().run_code()["rows"]
    assert rows.options.weights == [1, 2, 3] and "simulated" in opened.answer
    assert f"{(rows.table['bonferroni'] < 0.05).sum()} of {rows.tests:,} rows" in opened.answer
    assert rows.estimate["rho"].tolist() == pytest.approx([0.6, 0.4, 0.5], abs=0.08)


def test_a_row_under_another_name_is_named_and_can_be_taken_in_its_place(dashboard):
    opened = dashboard(files={"evidence": P}, dependence="type")
    names = gf.read_evidence(P).labels
    table = f"1. {names[0]}\n2. Other .10\n3. {names[2]} .50* .20\nNote. N = 120."
    opened.control("text_area", "typed_table").set_value(table)
    assert f"no row called {names[1]}" in opened.run().app.info[0].value
    next(each for each in opened.app.button if each.label.startswith("Take Other")).click()
    test = opened.run().visitor.analysis.test
    assert test.corr.values.tolist() == [[1, 0.1, 0.5], [0.1, 1, 0.2], [0.5, 0.2, 1]]
    assert test.sample_size == 120 and "not used: 120" not in opened.answer


def test_cells_that_were_set_to_zero_are_counted_beside_the_answer(dashboard):
    opened = dashboard(files={"evidence": P}, dependence="type")
    next(each for each in opened.app.button if each.label.endswith("to 0")).click()
    assert "You set 3 correlations to 0" in opened.run().answer
