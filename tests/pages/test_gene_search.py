"""Genes by name, from files in the data folder."""

from pathlib import Path

import pandas as pd
import pytest

from gfisher_core.display import format_interval
from gfisher_core.report.wording import headline
from tests.pages.test_genes import PANEL, answer, charts, choose, errors, reproduce, run, scan, upload, visit


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """A data folder with the example's variants, of which eight lie in APOE and one in TOMM40."""
    monkeypatch.setenv("GFISHER_DATA", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    for path in PANEL:
        (tmp_path / f"ref{path.suffix}").write_bytes(path.read_bytes())
    bim = pd.read_table(PANEL[1], header=None, sep=r"\s+")
    bim.loc[:8, 0], bim.loc[:8, 3] = 19, [*range(45_410_000, 45_410_008), 45_400_000]
    bim.to_csv("ref.bim", sep="\t", header=False, index=False)
    pd.DataFrame({"SNP": bim[1][:20], "P": 0.2}).to_csv("study.csv", index=False)
    return tmp_path


def pick(app, **names):
    for box, name in names.items():
        next(each for each in app.selectbox if each.key.startswith(f"folder-{box}-")).set_value(name)
        run(app)
    return app


def test_a_gene_by_name_from_the_data_folder(folder):
    app = pick(visit(), sumstats="study.csv", panel="ref")
    assert "files are ready" in app.info[0].value and not charts(app)
    assert any(folder.name in each.value.replace("\\", "") for each in app.caption)
    choose(app, gene="apoee").radio[0].set_value(0)
    assert run(app).radio[0].options[0] == "APOE"
    app.radio[0].set_value(0)
    assert "APOE: combined p" in answer(run(app)) and "GRCh37, as you said" in answer(app)
    assert headline(reproduce(app)["result"])[1] in answer(app).replace("&#x27;", "'")
    assert app.button("scan-ask")
    assert "of 2 genes" in answer(scan(app))
    assert not answer(choose(app, gene="", seed=3)), "another scan waits to be asked for"


def test_a_scan_goes_on_once_its_build_is_given(folder):
    app = pick(visit(), sumstats="study.csv", panel="ref")
    app.button("scan-ask").click()
    run(app).radio[0].set_value(0)
    assert "of 2 genes" in answer(run(app))


def test_a_real_name_in_the_example_says_that_files_are_needed():
    assert "simulated example" in errors(choose(visit(), gene="SYN3"))


def test_a_file_that_changes_in_the_folder_is_read_again(folder):
    app = choose(pick(visit(), sumstats="study.csv", panel="ref"), build=37, gene="APOE")
    assert "the 8 variants" in answer(app)
    pd.read_csv("study.csv")[3:].to_csv("study.csv", index=False)
    assert "the 5 variants" in answer(run(app))
    Path("ref.fam").write_text("a a 0 0 0 0\n" * 5, encoding="utf-8")
    assert not answer(run(app)) and "5 people" in errors(app)


def test_a_refused_gene_file_does_not_give_way_to_ensembl(folder):
    app = choose(pick(visit(), sumstats="study.csv", panel="ref"), build=37, gene="APOE")
    assert not answer(upload(app, "genefile", ("bad.csv", "gene,chr,start,end\nAPOE,19,9,5\n")))


def test_no_folder_is_offered_unless_one_is_set(monkeypatch):
    monkeypatch.delenv("GFISHER_DATA", raising=False)
    app = visit(units="region")
    assert not any(each.key.startswith("folder-") for each in app.selectbox)
    app.session_state["visitor"].state.chosen_files["sumstats"] = "README.md"
    assert "no data folder" in errors(run(app))


def test_the_locus_plot_names_its_lead_its_neighbours_and_the_answer():
    app = choose(visit(), gene="SIM317")
    report, figure = reproduce(app)["report"], charts(app)[0]
    lead = report.members["id"][report.members["log10_p"].idxmin()]
    assert [each["text"] for each in figure["layout"]["annotations"]] == [lead]
    words = format_interval(report.result.log10_pvalue, report.result.log10_interval)
    assert all(each in figure["layout"]["title"]["text"] for each in ("SIM317", *words))
    labels = " ".join(text for trace in figure["data"] if trace["mode"] == "text" for text in trace["text"])
    assert "SIM317" in labels and "SIM316" in labels


def test_the_sets_code_reproduces_the_page_and_pathways_open_on_their_overview(dashboard):
    page = dashboard("genes")
    page.control("button_group", "view").set_value("sets")
    assert page.run().run_code()["sets"].table["set"][0] in page.answer
    page.control("text_input", "gene").set_value("SIM317")
    assert "SIM317: combined p" in page.run().answer
    page.control("button_group", "data").set_value("pathways")
    assert "of 30 pathways" in page.run().answer and "still to be tested" not in page.answer
    assert "whether any member" in page.answer


def test_a_links_window_fills_the_box_and_a_thousands_comma_is_refused(dashboard):
    page = dashboard("genes", window_kb="35", unequal_window="yes", gene_method="brown")
    assert page.control("text_input", "reach").value == "35,10"
    page.control("text_input", "reach").set_value("1,000")
    assert "'1,000' cannot be used" in page.run().errors[0]
