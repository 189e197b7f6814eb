import datetime
import re

import numpy as np
import pandas as pd
from playwright.sync_api import expect

import gfisher_core as gf
from gfisher_core.display import format_interval, format_p

P = [0.012, 0.034, 0.41, 0.07, 0.02]
TABLE = """Variable M SD 1 2 3 4
1. Anxiety 3.2 1.1 —
2. Stress 2.9 0.8 .52** —
3. Sleep 6.9 1.2 −.31* −.40** —
4. Mood 4.1 1.0 −.45** −.38** .29* —
5. Worry 2.2 0.9 .61** .47** −.22 −.35**"""
CORR = [
    [1, 0.52, -0.31, -0.45, 0.61],
    [0.52, 1, -0.4, -0.38, 0.47],
    [-0.31, -0.4, 1, 0.29, -0.22],
    [-0.45, -0.38, 0.29, 1, -0.35],
    [0.61, 0.47, -0.22, -0.35, 1],
]


def enter(visit, label, text):
    visit.page.get_by_label(label, exact=True).fill(text)
    visit.page.keyboard.press("Control+Enter" if "\n" in text else "Enter")
    return visit.settle()


def paste(visit, values):
    visit.click("Paste").page.get_by_label("Pasted values").fill(", ".join(map(str, values)))
    return visit.click("Use these")


def test_five_typed_p_values_and_a_table_from_a_paper_to_a_report_and_back(visit, new_visit, tmp_path):
    enter(paste(visit.open(), P).click("Type"), "Paste a table, or type in the grid", TABLE)
    expected = gf.combine(P, CORR, rng=0, sample_size=84)
    expect(visit.answer).to_contain_text(
        re.compile(f"p = {format_p(expected.log10_pvalue)}.*correlations are exact")
    )
    interval = format_interval(expected.log10_pvalue, expected.log10_interval)[0]
    expect(enter(visit, "Sample size of the correlations", "84").answer).to_contain_text(
        f"95% interval {interval}"
    )
    enter(visit.click("Omnibus, methods and more"), "Significance level α", "0.01")
    expect(visit.alerts).to_contain_text("straddles")

    enter(visit, "Title for the report", "Sleep <b>study</b>")
    report = tmp_path / "report.html"
    report.write_bytes(visit.download(visit.page.get_by_role("button", name="Report")).read_bytes())
    reader = new_visit(offline=True).page
    reader.goto(report.as_uri())
    expect(reader.locator("h1")).to_have_text("Sleep <b>study</b>")
    notes = visit.answer.locator("li").all_text_contents()
    for text in (str(datetime.date.today().year), "undecided", "straddles", "Measured in 84", "0.61", *notes):
        expect(reader.locator("body")).to_contain_text(text)
    assert reader.pdf().startswith(b"%PDF")

    saved = visit.download(visit.page.get_by_role("button", name="Save analysis")).read_text(encoding="utf-8")
    other = new_visit().open().go_to("Genes").upload("sumstats", ("saved.json", saved))
    expect(other.answer).to_contain_text(re.compile(f"95% interval {interval}.*the one saved", re.S))
    expect(other.page.get_by_label("Paste a table, or type in the grid", exact=True)).to_have_value(TABLE)


def test_a_title_that_was_just_typed_reaches_the_report_and_the_saved_analysis(visit, new_visit):
    page = visit.open().page
    for delay in (0, 120):
        page.get_by_label("Title for the report", exact=True).fill(f"Held for {delay} ms")
        with page.expect_download() as started:
            page.get_by_role("button", name="Report").click(delay=delay)
        assert f"<h1>Held for {delay} ms</h1>" in started.value.path().read_text(encoding="utf-8")
    saved = visit.download(page.get_by_role("button", name="Save analysis")).read_text(encoding="utf-8")
    other = new_visit().open().upload("evidence", ("saved.json", saved)).page
    expect(other.get_by_label("Title for the report", exact=True)).to_have_value("Held for 120 ms")


def test_the_grid_mirrors_itself_and_assumes_nothing(visit):
    page = paste(visit.open(), P[:3]).click("Type").page
    grid = page.get_by_test_id("stDataFrame").locator("visible=true").first

    def type_in(row, column, text):
        width = grid.bounding_box()["width"]
        grid.dblclick(position={"x": width * (column + 1.5) / 4, "y": 35 * (row + 1.5)})
        page.locator("#portal input").fill(text)
        page.keyboard.press("Enter")
        visit.settle()

    type_in(1, 0, "0.2")
    expect(visit.alerts).to_contain_text("2 more correlations")
    type_in(0, 1, "0.8")
    expected = gf.combine(P[:3], [[1, 0.8, 0], [0.8, 1, 0], [0, 0, 1]], rng=0)
    expect(visit.click("Set the empty cells to 0").answer).to_contain_text(format_p(expected.log10_pvalue))
    enter(visit.go_to("Correlation").click("Type"), "Paste a table, or type in the grid", TABLE)
    expect(visit.answer).to_contain_text("With 5 inputs")


def test_a_panel_of_another_ancestry_is_named_and_drawn(visit, shared):
    folder = shared / "data/hapmap"
    visit.open().go_to("Genes").upload("sumstats", folder / "simulated_ceu.tsv")
    visit.click("Gene file, region or windows").click("Windows")
    visit.upload("panel", [folder / f"yri.{ending}" for ending in ("bed", "bim", "fam")])
    visit.click("Scan all windows")
    expect(visit.alerts).to_contain_text(re.compile("allele frequency.*ancestry"))
    expect(visit.page.locator(".st-key-chart-frequencies .point")).to_have_count(603)


def test_real_tables_are_offered_row_by_row_and_a_row_opens_alone(visit, shared):
    page = visit.open().upload("evidence", shared / "data/omics/mutations.tsv").page
    visit.click("Combine the columns in every row").click("One-sided")
    expect(visit.answer).to_contain_text(re.compile("of 2,405 rows.*TP53", re.S))
    expect(visit.alerts.first).to_contain_text("filtered")
    expect(visit.answer).to_contain_text("No conclusion can be drawn")
    page.get_by_test_id("stDataFrame").locator("visible=true").first.click(position={"x": 15, "y": 52})
    expect(visit.settle().answer).to_contain_text(re.compile("Combined p.*No conclusion.*row TP53", re.S))
    expect(visit.alerts.first).to_contain_text("filtered")
    visit.click("Back to every row")
    visit.click("Two-sided").upload("rows", shared / "data/omics/rna_protein.tsv")
    expect(visit.answer).to_contain_text(re.compile("of 4,062 rows.*ACTN4", re.S))
    found = visit.answer.locator("li b").first.text_content().replace("\u00a0", " ")
    assert "ACTN4" in visit.download(page.get_by_role("button", name="Report")).read_text(encoding="utf-8")
    page.get_by_test_id("stDataFrame").locator("visible=true").first.click(position={"x": 15, "y": 52})
    expect(visit.settle().answer).to_contain_text(f"Combined {found}")
    expect(visit.click("Back to every row").answer).to_contain_text("of 4,062 rows")


def test_scattered_gaps_show_progress_and_stop(visit):
    rng = np.random.default_rng(0)
    z = (
        pd.DataFrame(rng.standard_normal((5000, 30)).round(2))
        .add_prefix("z_s")
        .mask(rng.random((5000, 30)) < 0.2)
    )
    page = visit.open("?rows=yes").page
    page.locator("input[type=file]").first.set_input_files(
        {"name": "wide.csv", "mimeType": "text/plain", "buffer": z.to_csv(index=False).encode()}
    )
    expect(page.get_by_text(re.compile("Done: [1-9][0-9]* of 435 correlations"))).to_be_visible()
    page.get_by_role("button", name="Stop").last.click()
    expect(visit.settle().page.get_by_text(re.compile("Stopped at [0-9]+ of 435"))).to_be_visible()
