import gc
import gzip
import json
import re
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from streamlit.testing.v1 import AppTest

from gfisher_core import genes
from gfisher_core.display import format_interval, format_level, format_p
from gfisher_core.genes import example
from pages.parts.figures import gene_charts

APP = str(Path(__file__).parents[2] / "app.py")
PANEL = [example.PANEL.with_suffix(extension) for extension in (".bed", ".bim", ".fam")]
NAME = "HLA-A*02*01 <b>x</b>"
FEW_GENES = ("few.csv", f"gene,chr,start,end\n{NAME},8,1328299,1377056\n=B,1,1,90000\n=B,2,1,90000\n")


def run(app):
    app.run()
    assert not app.exception and "not your doing" not in errors(app)
    return app


def visit(**link):
    app = AppTest.from_file(APP, default_timeout=120)
    app.query_params.update(link)
    return run(app.switch_page("pages/genes.py"))


def upload(app, name, *files):
    """Each file is a path or (name, text)."""
    given = [
        (file.name, file.read_bytes(), "") if isinstance(file, Path) else (file[0], file[1].encode(), "")
        for file in files
    ]
    control = next(each for each in app.file_uploader if each.key.startswith(f"{name}-"))
    control.set_value(given if name == "panel" else given[0])
    return run(app)


def choose(app, **values):
    app.session_state["visitor"].choices.setdefault("genes", {}).update(values)
    return run(app)


def scan(app):
    app.button("scan-ask").click()
    return run(app)


def answer(app):
    bodies = (each.proto.body.replace("\xa0", " ") for each in app.get("html"))
    return "".join(body for body in bodies if 'class="gf-answer"' in body)


def errors(app):
    return " ".join(each.value for each in app.error).replace("\\", "")


def charts(app):
    return [json.loads(each.proto.spec) for each in app.get("plotly_chart")]


def reproduce(app):
    names = {}
    exec(app.code[0].value, names)
    return names


@pytest.fixture
def own(tmp_path, monkeypatch):
    """A visitor with their own files, which are also in the working folder."""
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    for path in (example.SUMSTATS, *PANEL):
        (tmp_path / path.name).write_bytes(path.read_bytes())
    (tmp_path / FEW_GENES[0]).write_text(FEW_GENES[1], encoding="utf-8")
    app = upload(visit(data="people"), "people", example.INDIVIDUALS)
    upload(choose(app, data="genes"), "sumstats", example.SUMSTATS)
    return scan(upload(upload(app, "panel", *PANEL), "genefile", FEW_GENES))


def lead(result):
    if result.log10_interval is None:
        return f"p = {format_p(result.log10_pvalue)}"
    return f"p = {format_interval(result.log10_pvalue, result.log10_interval)[1]}"


def strongest(table):
    best = table.nsmallest(1, "log10_p").iloc[0]
    return format_interval(best.log10_p, (best.log10_p_low, best.log10_p_high))[0]


def test_it_opens_on_the_example_which_its_code_reproduces():
    app = visit()
    table = reproduce(app)["scan"].table
    passed = table[table["p"] < 0.05 / 320]
    assert f"{len(passed)} genes in {passed['locus'].nunique()} loci are significant" in answer(app)
    assert strongest(table) in answer(app) and "simulated" in answer(app)
    manhattan, quantiles, _inflation, _frequencies = charts(app)
    assert sum(len(trace["customdata"]) for trace in manhattan["data"]) == 320
    assert {"Reported", "Hybrid", "Brown"} < {trace.get("name") for trace in quantiles["data"]}


@pytest.mark.parametrize(
    "choices",
    [
        {"data": "people", "inputs": "joint-mle", "gene_omnibus": "cauchy"},
        {"data": "people", "gene_statistic": "stouffer", "gene_sides": 1},
        {"data": "people", "gene_statistic": "stouffer", "people_allele": "minor"},
        {"data": "pathways", "view": "one", "picked": "SIM_PATHWAY_14", "gene_statistic": "gamma"},
        {"data": "genes", "units": "region", "gene_weights": "beta", "maf_low": 0.05, "seed": 4},
        {"data": "genes", "view": "one", "gene": "SIM317", "gene_weights": "beta", "gene_omnibus": "cauchy"},
        {"data": "genes", "view": "one", "gene": "SIM317", "gene_method": "brown"},
        {"data": "genes", "gene": "sim317", "excluded": "8:1,328,299-1,340,000; 1:1-9"},
        {"data": "genes", "gene": "8:1,328,299-1,377,056"},
        {"data": "genes", "units": "region", "unequal_window": True, "window_kb": 20.0},
        {"data": "genes", "view": "one", "gene": "SIM057", "gene_sides": 1, "window_kb": 5.0},
        {
            "data": "genes",
            "view": "one",
            "gene_statistic": "squared-z",
            "gene_weights": "column",
            "weight_column": "AF1",
        },
    ],
)
def test_one_test_is_the_same_here_in_its_code_and_in_combine(choices):
    app = choose(visit(data="people"), **choices)
    shown = f"{lead(reproduce(app)['result'])} <small>"
    assert shown in answer(app) and len(charts(app)) == 2 + (choices["data"] == "genes")
    next(button for button in app.button if button.label == "Open in Combine").click()
    assert run(app).title[0].value == "Combine" and shown in answer(app)


def test_own_files_replace_the_example_only_once_all_are_there():
    app = upload(visit(), "sumstats", example.SUMSTATS)
    assert not answer(app) and not charts(app) and "needed:** a reference panel." in app.info[0].value
    upload(app, "panel", PANEL[0])
    assert any("Now add its .bim and .fam" in each.value for each in app.info)
    choose(upload(app, "panel", *PANEL[1:]), units="region", region="8:1,328,299-1,377,056")
    expected = genes.examine_gene("SIM317", example.SUMSTATS, example.PANEL, example.GENES, methods=["brown"])
    shown = "".join(each.proto.body for each in app.get("html")).replace("\xa0", " ")
    assert format_p(expected.results["brown"].log10_pvalue) in shown
    assert "simulated example" not in answer(app)
    assert not answer(choose(app, region=str(example.GENES))) and "is not a region" in errors(app)


def test_names_stay_text_and_repeated_ones_can_be_told_apart(own):
    escaped = "HLA-A*02*01 &lt;b&gt;x&lt;/b&gt;"
    assert f"The strongest is {escaped}" in answer(own)
    assert charts(own)[0]["layout"]["annotations"][-1]["text"] == escaped
    assert strongest(reproduce(own)["scan"].table) in answer(own)
    choose(own, view="one", gene="=B (row 3)")
    report = reproduce(own)["report"]
    assert set(report.members["chrom"]) == {"2"} and lead(report.result) in answer(own)


def test_a_refused_file_leaves_the_earlier_one(own):
    before = answer(own)
    upload(own, "genefile", ("bad.csv", "gene,chr,start,end\nA,1,9,5\n"))
    upload(own, "panel", PANEL[0], PANEL[1], ("../../x.fam", "a a 0 0 0 0\n" * 5))
    assert "Still using few.csv" in errors(own) and "5 people" in errors(own) and answer(own) == before


def test_a_mistake_leaves_no_result(own):
    choose(own, gene=NAME)
    for choices, says in [
        ({"maf_low": 0.4, "maf_high": 0.1}, "frequency range"),
        ({"maf_high": 0.5, "gene_weights": "beta", "shapes": "one"}, "not a number"),
        ({"gene_weights": "column"}, "Choose the column"),
    ]:
        assert says in errors(choose(own, **choices)) and not answer(own) and not charts(own)


def test_a_correction_reads_the_file_again(own):
    control = next(each for each in own.selectbox if "BED, 0-based" in each.options)
    control.set_value(control.options.index("BED, 0-based"))
    assert reproduce(scan(run(own)))["scan"].table["start"][0] == 1328300
    assert 1328300 in own.dataframe[-1].value["start"].tolist()


def test_the_panel_leaves_the_disk(own, tmp_path):
    (first,) = tmp_path.glob("gfisher-*")
    upload(own, "panel", *PANEL)
    gc.collect()
    (second,) = tmp_path.glob("gfisher-*")
    assert second != first and "simulated" in answer(visit(data="people"))
    own.button("remove-panel").click()
    assert "a reference panel" in run(own).info[0].value
    gc.collect()
    assert not second.exists()

    assert answer(scan(upload(own, "panel", *PANEL)))


def test_pathways_from_own_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files = {
        "genecorr": ("data.tsv", gzip.decompress(example.EXPRESSION.read_bytes()).decode()),
        "genep": ("p.tsv", example.GENE_P.read_text(encoding="utf-8")),
        "sets": ("sets.txt", "first\tSIM001\tSIM002\tSIM003\nsecond\tSIM004\tSIM005\tSIM006\n"),
    }
    app = visit(data="pathways")
    for name, file in files.items():
        Path(file[0]).write_text(file[1], encoding="utf-8")
        assert not answer(upload(app, name, file))
    app.radio[0].set_value(0)
    assert "of 2 pathways" in answer(run(app)) and "assumed to be two-sided" in answer(app)
    assert strongest(reproduce(app)["scan"].table) in answer(app)


def test_a_genome_s_chart_keeps_its_hits_and_drops_what_would_be_hidden():
    rng = np.random.default_rng(0)
    start = rng.integers(1, 10**8, 20_000)
    table = pd.DataFrame(
        {"gene": "G", "chrom": rng.integers(1, 23, 20_000).astype(str), "start": start, "end": start}
    )
    table["log10_p"] = np.log10(rng.random(20_000))
    drawn = {row for trace in gene_charts.manhattan(table, -5.6).data for row in trace.customdata}
    assert len(drawn) < 6000 and set(table.index[table["log10_p"] < -2]) <= drawn


def test_one_gene_is_judged_by_the_same_line_as_the_overview():
    app = visit(maf_high="0.02", gene_method="brown")
    tested, line = re.search(r"of (\d+) genes, at p &lt; (.*?) \(", answer(app)).groups()
    assert int(tested) < 320 and line == format_p(np.log10(0.05 / 320), 2)
    assert f"{format_level(0.05 / 320)}, which allows for 320 tests" in answer(choose(app, view="one"))


def test_opening_a_gene_in_combine_leaves_its_own_result_as_it_was():
    app = choose(visit(data="people"), data="genes", view="one", gene="SIM317")
    before = answer(app)
    next(button for button in app.button if button.label == "Open in Combine").click()
    assert answer(run(run(app).switch_page("pages/genes.py"))) == before


def test_a_link_to_the_screen_gives_the_precise_default():
    link = {"view": "one", "gene": "SIM057"}
    default = answer(visit(**link))
    assert (
        answer(visit(gene_method="screen", **link)) == answer(visit(gene_method="precise", **link)) == default
    )


def test_a_gene_with_more_variants_than_people_is_the_same_in_combine():
    app = choose(visit(data="people"), data="genes", view="one", gene="SIM317", window_kb=1500.0)
    result = reproduce(app)["result"]
    shown = re.search(r"ombined (p .*?</small>)", answer(app))[1]
    assert result.n > 400
    next(button for button in app.button if button.label == "Open in Combine").click()
    assert shown in answer(run(app))
