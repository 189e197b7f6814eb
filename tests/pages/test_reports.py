"""One report reaches the page, the terminal and the HTML file, for any statistic."""

import html
import json
import re
from pathlib import Path

import pandas as pd
import pytest

import gfisher_core as gf
from gfisher_core.cli import main
from gfisher_core.display import format_p
from gfisher_core.io.source.packing import Upload


def shown_cautions(opened):
    return [each.value.replace("\\", "").replace("\u2060", "") for each in opened.app.warning]


def files_of(**texts):
    return {slot: Upload(f"{slot}.csv", text.encode()) for slot, text in texts.items()}


def test_every_caution_is_in_the_terminal_and_on_the_page_with_two_in_view(
    dashboard, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    labels = [f"v{k}" for k in range(12)]
    p = pd.DataFrame({"label": labels, "p": 0.01}).to_csv(index=False)
    matrix = pd.DataFrame(gf.structure("ar1", 12, -0.3), labels, labels).to_csv()
    Path("p.csv").write_text(p, encoding="utf-8")
    Path("m.csv").write_text(matrix, encoding="utf-8")
    keywords = {"sides": 1, "statistic": "good", "method": "independent"}
    result = gf.combine(gf.read_evidence("p.csv"), gf.read_correlation("m.csv"), **keywords)
    cautions = {note.code: note for note in result.notes if note.level == "warning"}
    assert main(["combine", "p.csv", "--corr", "m.csv", *(f"--{k}={v}" for k, v in keywords.items())]) == 0
    printed = " ".join(capsys.readouterr().out.split())
    opened = dashboard(files=files_of(evidence=p, matrix=matrix), **{k: str(v) for k, v in keywords.items()})
    assert len(cautions) == 4 and all(text in printed for text in cautions.values())
    assert shown_cautions(opened) == [cautions.pop("filtered"), cautions.pop("correlation-ignored")]
    assert "2 more cautions" in opened.answer and "No conclusion can be drawn" in opened.answer
    assert all(text in html.unescape(opened.answer) for text in cautions.values())


def test_the_headline_is_one_p_value_and_its_frequency_agrees_with_it(dashboard):
    files = files_of(
        evidence="p\n0.003\n0.02\n0.01\n0.1\n", matrix="1,.5,.5,.5\n.5,1,.5,.5\n.5,.5,1,.5\n.5,.5,.5,1\n"
    )
    opened = dashboard(files=files)
    opened.control("text_input", "sample_size").set_value("20")
    lead, conclusion = re.findall("<p.*?>(.*?)</p>", opened.run().answer)[:2]
    p = float(re.fullmatch(r"Combined p = ([\d.]+) <small>95% interval .*", lead)[1])
    assert (
        conclusion.startswith("The result is significant at the level of 0.05")
        and "Brown" not in opened.answer
    )
    assert float(re.search(r"once in ([\d,]+)", opened.answer)[1].replace(",", "")) == pytest.approx(
        1 / p, rel=0.05
    )

    opened.control("button_group", "same_sample").set_value(True)
    assert "by the same-sample test" in opened.run().answer
    assert format_p(opened.run_code()["result"].log10_pvalue) in opened.answer


@pytest.mark.parametrize("link", [{}, {"rows": "yes"}])
def test_the_examples_answer_goes_when_a_file_is_refused(dashboard, link):
    opened = dashboard(**link)
    opened.control("file_uploader", "rows" if link else "evidence").set_value(("mine.csv", b"p\n7\nx\n", ""))
    assert opened.run().answer is None and not opened.charts


def test_a_guessed_matrix_is_not_handed_on_as_the_users_own(dashboard):
    opened = dashboard(dependence="unsure")
    next(button for button in opened.app.button if button.label.startswith("Error rates")).click()
    assert "Equal(0.5)" in opened.run().answer and "your matrix" not in opened.answer


def test_a_finding_says_what_it_assumes_and_does_not_depend_on_the_seed(dashboard):
    assert "assume normal ones" in shown_cautions(dashboard("error_rates", study="t", precision="5"))[0]
    assert "Moment" not in dashboard("survival", methods="moment-ratio,hybrid").answer


def test_changed_settings_are_named_and_reset_and_another_pages_methods_leave_the_usual_ones(dashboard):
    opened = dashboard("survival", methods="precise", seed="7", depth="4")
    assert "Brown&#x27;s p-value is" in opened.answer
    assert any("Seed: 7" in each.value.replace("\\", "") for each in opened.app.caption)
    opened.app.button("reset-settings").click()
    assert not opened.run().app.query_params and "10⁻²⁰" in opened.answer


@pytest.mark.parametrize(
    ("page", "name"), [("survival", "survival_pins"), ("error_rates", "rate_pins"), ("power", "power_pins")]
)
def test_a_pin_stays_on_the_chart_and_travels_in_the_link(dashboard, page, name):
    opened = dashboard(page, n="4", precision="5")
    next(button for button in opened.app.button if button.label == "Pin these curves").click()
    opened.run().control("slider", "rho").set_value(0.8)
    chart = json.loads(opened.run().app.get("plotly_chart")[0].proto.spec)
    assert {"Now: Equal(0.8)", "Pin 1: Equal(0.5)"} <= {trace.get("name") for trace in chart["data"]}
    link = dict(opened.app.query_params)
    assert json.loads(dashboard(page, **link).app.get("plotly_chart")[0].proto.spec)["data"] == chart["data"]
    damaged = dashboard(page, n="4", **{name: "family=equal;n=99999"})
    assert "not a possible value" in shown_cautions(damaged)[0] and damaged.charts


@pytest.mark.parametrize(("axis", "last"), [("strength", "value"), ("inputs", "n")])
def test_a_sweep_gives_at_each_point_what_its_code_does(dashboard, axis, last):
    opened = dashboard("error_rates", axis=axis, n="4", methods="brown", precision="5")
    names = opened.run_code()

    table = next(iter(opened.visitor.memory["study"].values())).table
    assert table[last].iloc[-1] == names[last]
    assert table["ratio"].iloc[-1] == pytest.approx(names["table"]["ratio"].item(), rel=1e-9)
    assert "Brown gives up to" in opened.answer


@pytest.mark.parametrize("page", ["combine", "survival", "error_rates", "power", "genes"])
@pytest.mark.parametrize(
    ("name", "parameter", "value"), [("truncated", "threshold", "0.1"), ("rank-truncated", "rank", "2")]
)
def test_a_statistic_with_a_parameter_opens_from_a_link_on_every_page(
    dashboard, page, name, parameter, value
):
    link = {
        {"power": "tests", "genes": "gene_statistic"}.get(page, "statistic"): name,
        f"{name}_{parameter}": value,
    }
    opened = dashboard(page, **link)
    assert not opened.errors and opened.charts
    assert f"{name}:{value}" in opened.app.code[-1].value
    if page == "combine":
        assert (
            format_p(opened.run_code()["result"].log10_pvalue) in opened.answer
            and "usual formula" in opened.answer
        )
