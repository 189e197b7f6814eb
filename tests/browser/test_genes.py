import re

import pandas as pd
import pytest
from playwright.sync_api import expect

from gfisher_core.genes import example


def csv(visit, tools):
    return pd.read_csv(visit.download(visit.page.locator(f".st-key-tools-{tools}").get_by_text("CSV").first))


def test_a_click_on_a_gene_opens_it_and_leads_on_to_combine(visit):
    visit.open("genes")
    expect(visit.answer).to_contain_text("of 320 genes")
    table = csv(visit, "scan")
    picture = visit.download(visit.page.locator(".st-key-chart-overview").get_by_text("SVG"))
    assert table["gene"][table["p"].idxmin()] in picture.read_text(encoding="utf-8")

    hits = visit.page.locator(".st-key-chart-overview .scatterlayer .trace").last
    hits.locator(".point").first.click(force=True)
    first = table[table["bonferroni"] < 0.05].iloc[0]
    expect(visit.answer).to_contain_text(f"{first['gene']}: combined p")
    assert csv(visit.settle(), "table-methods")["p"][0] == pytest.approx(first["p"], rel=1e-5)
    assert csv(visit, "ld").shape == (first["n"], first["n"] + 1)
    visit.click("Open in Combine")
    expect(visit.answer).to_contain_text(f"{first['n']} two-sided inputs")
    assert all(url.startswith((visit.server, "blob:", "data:")) for url in visit.requests)


def test_stop_keeps_what_is_done(visit):
    # Thousands of omnibus tests, so that the scan cannot end before it is stopped.
    visit.page.goto(f"{visit.server}/genes?units=windows&fixed_kb=2&gene_method=precise&gene_omnibus=minp")
    expect(visit.page.get_by_text(re.compile(r"Done: [1-9]"))).to_be_visible()
    visit.click("Stop", within="scan-Stop")
    done = len(csv(visit, "scan"))
    expect(visit.alerts).to_contain_text(f"only {done:,} of")
    visit.page.get_by_role("button", name="Continue").click()
    expect(visit.page.get_by_text(re.compile(rf"Done: (?!{done:,} )"))).to_be_visible()
    visit.click("Stop", within="scan-Stop")
    assert len(csv(visit, "scan")) > done


def test_a_table_of_people_is_asked_about_and_corrected(visit):
    table = pd.read_csv(example.INDIVIDUALS).rename(columns={"trait": "ldl*1*"}).assign(bmi=range(1000))
    visit.open("genes?data=people").upload("people", ("people.csv", table.to_csv(index=False)))
    visit.click("ldl*1*")
    expect(visit.answer).to_contain_text("Trait: ldl*1* (quantitative). Covariates: age, sex, bmi.")
    visit.page.locator(".st-key-review-people summary").click()
    covariates = visit.page.locator("[class*='st-key-covariates'] input")
    # The list closes if its box moves, as it does while the drawer opens.
    covariates.scroll_into_view_if_needed()
    visit.settle()
    covariates.click()
    covariates.press_sequentially("age")
    visit.page.get_by_role("option", name="age", exact=True).click()
    covariates.press("Escape")
    visit.page.locator("[class*='st-key-use-covariates'] button").click()
    expect(visit.answer).to_contain_text("Covariates: age. Variants")


def test_chromosome_22(visit, shared):
    folder = shared / "data" / "chr22"
    visit.open("genes").upload("sumstats", folder / "height.fastGWA.gz")
    visit.upload("panel", sorted(folder.glob("panel.*"))).click("Gene file, region or windows")
    visit.upload("genefile", folder / "genes.tsv").click("Scan all genes")
    expect(visit.answer).to_contain_text("of 399 genes")
    found, expected = csv(visit, "scan"), pd.read_csv(shared / "reference" / "chr22_genes.csv")
    assert found[["gene", "n"]].equals(expected[["gene", "n"]])
    assert (found["statistic"] - expected["statistic"]).abs().max() < 1e-4
    assert (found["p"] / expected["true_p"] - 1)[expected["true_p"] < 1e-4].abs().max() < 0.1

    visit.click("One gene").page.locator("[class*=st-key-gene-genes] input").fill("SYN3")
    visit.page.keyboard.press("Enter")
    expect(visit.answer).to_contain_text(re.compile(r"SYN3: combined p\s=\s2\s×\s10⁻¹⁷.*95% interval", re.S))
