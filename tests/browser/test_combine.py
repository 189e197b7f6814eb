import csv
import json
import re

import pytest
from playwright.sync_api import expect

P = ("p.csv", "label,p\na,0.01\nb,0.01\nc,0.01\n")
COPIES = ("copies.csv", ",a,b,c\na,1,1,1\nb,1,1,1\nc,1,1,1\n")


def test_grid2ip_from_upload_to_the_other_pages(visit, shared):
    visit.open().upload("evidence", shared / "data/grid2ip/p.csv").upload(
        "matrix", shared / "data/grid2ip/ld.csv"
    )
    text = visit.page.get_by_test_id("stMain").inner_text()
    found = re.search(r"p = ([\d.]+) × 10⁻⁴.*?\nBrown\t.*?([\d.]+) times too small", text, re.S)
    assert (float(found[1]), float(found[2])) == pytest.approx((9.65, 3.65), rel=0.03)
    for title in ("Survival curves", "Error rates"):
        visit.page.get_by_role("link", name=title).click()
        expect(visit.page.locator("h1")).to_have_text(title)
        expect(visit.settle().answer).to_contain_text("23 two-sided inputs with your matrix")
    visit.page.get_by_role("link", name="Combine").click()
    expect(visit.answer).to_contain_text(f"p = {found[1]}")
    assert "?" not in visit.page.url
    assert all(url.startswith((visit.server, "data:", "blob:")) for url in visit.requests)


KINDS = [
    ("regenie.txt", "plink_triangle.ld"),
    ("plink2.glm.linear", "plink_pairs_all.ld"),
    ("excel_unicode.txt", "r_write_csv2.csv"),
    ("ldsc.sumstats.gz", "covariance.csv"),
    ("metal.tbl", "ldlink_r2.txt"),
]


def test_one_of_each_kind_of_file(visit, shared):
    folder = shared / "data/formats"
    visit.open()
    for evidence, matrix in KINDS:
        visit.upload("evidence", folder / evidence).upload("matrix", folder / matrix)
        expect(visit.answer).to_contain_text(re.compile("11 two-sided inputs.*179.46"))
    expect(visit.answer).to_contain_text("signs")
    visit.upload("matrix", folder / "ld_constant_snp.csv")
    expect(visit.answer).to_contain_text(re.compile("146.23.*rs9306336"))
    visit.upload("matrix", folder / "ld.csv").upload("evidence", folder / "p_tiny.csv")
    expect(visit.answer).to_contain_text("2,073.6")
    for name, file, mention in (
        ("evidence", "p_censored.csv", "<0.001"),
        ("matrix", "plink_pairs_filtered.ld", "--ld-window-r2"),
    ):
        expect(visit.upload(name, folder / file).page.locator(".st-key-stage")).to_contain_text(mention)
        expect(visit.answer).to_contain_text("2,073.6")
        visit.click("Dismiss")
    expect(visit.upload("evidence", folder / "p_other_ids.csv").alerts.first).to_contain_text("var0")
    expect(visit.answer).to_have_count(0)
    expect(visit.click("Back to p_tiny.csv").answer).to_contain_text("2,073.6")


def test_a_refusal_keeps_the_earlier_inputs_and_another_visitor_sees_none_of_them(visit, new_visit):
    visit.open().upload("evidence", P).upload("matrix", COPIES)
    visit.upload("evidence", ("bad.csv", "label,p\na,0.5\nb,1.3\nc,0.2\n"))
    expect(visit.alerts.first).to_contain_text("bad.csv was not used")
    expect(visit.alerts.last).to_contain_text(re.compile(r"1\.3.*Still using p\.csv"))
    expect(visit.answer).to_contain_text("p = 0.0100")
    expect(new_visit().open().answer).to_contain_text("simulated example")


def test_an_ambiguous_file_is_asked_about_and_can_be_corrected(visit):
    visit.open("?dependence=none").upload("evidence", ("two.csv", "gene,first,second\na,0.02,0.5\n"))
    visit.page.get_by_test_id("stRadioGroup").get_by_text("first").click()
    expect(visit.answer).to_contain_text("p = 0.0200")
    visit.settle().page.get_by_text("check or correct").click()
    visit.page.get_by_label("Column of evidence").scroll_into_view_if_needed()
    visit.settle().page.get_by_label("Column of evidence").click()
    visit.page.get_by_role("option", name="second").click()
    expect(visit.answer).to_contain_text("p = 0.500")


def test_pasted_values_can_be_edited(visit):
    page = visit.open("?dependence=none").click("Paste").page
    page.get_by_label("Pasted values").fill("3e-412")
    expect(visit.click("Use these").answer).to_contain_text("3.00 × 10⁻⁴¹²")
    visit.click("Edit")
    cell = page.get_by_test_id("stDataFrame").first
    cell.dblclick(position={"x": 135, "y": 52})
    page.locator("#portal textarea").fill("0.25")
    page.keyboard.press("Enter")
    expect(visit.answer).to_contain_text("p = 0.250")
    visit.settle()
    cell.dblclick(position={"x": 135, "y": 52})
    page.locator("#portal textarea").fill("5")
    page.keyboard.press("Enter")
    expect(visit.alerts).to_contain_text("row 1")
    expect(visit.answer).to_have_count(0)


def test_labels_stay_text_on_the_page_in_the_csv_and_in_the_offline_report(visit, new_visit, tmp_path):
    labels = ["HLA-A*02*01", "=1+1", "<b>bold</b>", "![x](y.png)"]
    rows = "".join(f"{label},0.0{k + 1}\n" for k, label in enumerate(labels))
    name = "*x* :smile: www.a.example.csv"
    page = visit.open("?dependence=none").upload("evidence", (name, f"label,p\n{rows}<i>gone</i>,NA\n")).page
    assert page.locator(".st-key-chart-contributions .ytick").all_text_contents() == labels
    assert name in page.locator(".st-key-review-evidence summary").inner_text().replace("\u2060", "")
    expect(visit.answer).to_contain_text("<i>gone</i>")
    expect(page.locator(".st-key-review-evidence summary a")).to_have_count(0)

    tools = page.locator(".st-key-tools-contributions")
    exported = visit.download(tools.get_by_role("button", name="CSV")).read_text(encoding="utf-8")
    assert [row[0] for row in csv.reader(exported.splitlines())][1:3] == ["HLA-A*02*01", "'=1+1"]
    assert "HLA-A*02*01" in visit.download(tools.get_by_text("SVG")).read_text(encoding="utf-8")
    assert visit.download(tools.get_by_text("PNG")).read_bytes().startswith(b"\x89PNG")

    report = tmp_path / "report.html"
    report.write_bytes(visit.download(page.get_by_role("button", name="Report")).read_bytes())
    reader = new_visit(offline=True)
    reader.page.goto(report.as_uri())
    expect(reader.page.locator(".js-plotly-plot .main-svg .cartesianlayer")).to_have_count(2)
    expect(reader.page.locator("body")).to_contain_text(
        re.compile("doi:10.1111/biom.13634.*<b>bold</b>", re.S)
    )
    assert reader.requests == [report.as_uri()]


def test_a_saved_analysis_reopens_for_another_visitor(visit, new_visit):
    visit.open("?sides=1&statistic=gamma&seed=4&omnibus=cauchy")
    saved = visit.download(visit.page.get_by_role("button", name="Save analysis")).read_text(encoding="utf-8")
    other = new_visit().open().click("Open or download")
    other.upload("saved", ("new.json", json.dumps({**json.loads(saved), "format_version": 9})))
    expect(other.alerts).to_contain_text("newer GFisher")
    other.upload("saved", ("saved.json", saved))
    expect(other.answer).to_contain_text(visit.page.locator(".gf-lead").inner_text())
    expect(other.answer).to_contain_text("the answer is the one saved")
    expect(other.answer).to_contain_text("simulated example")
