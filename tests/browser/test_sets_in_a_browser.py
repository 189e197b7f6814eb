"""From summary statistics to loci and enriched sets, by clicking."""

from playwright.sync_api import expect


def search(visit, name):
    visit.page.locator("[class*=st-key-gene-genes] input").fill(name)
    visit.page.keyboard.press("Enter")
    return visit.settle()


def test_a_scan_leads_to_loci_and_sets_with_no_other_file(new_visit, shared):
    folder, visit = shared / "data" / "chr22", new_visit(width=1280)
    visit.page.set_viewport_size({"width": 1280, "height": 720})
    visit.open().go_to("Genes").upload("sumstats", folder / "height.fastGWA.gz")
    visit.upload("panel", sorted(folder.glob("panel.*"))).click("Scan all genes")
    expect(visit.answer).to_contain_text("loci are significant")
    visit.page.get_by_test_id("stMain").evaluate("main => main.scrollTo(0, 0)")
    assert visit.page.locator(".st-key-chart-overview").bounding_box()["y"] < 660
    report = visit.download(visit.page.get_by_role("button", name="Report")).read_text(encoding="utf-8")
    assert "<h2>Loci</h2>" in report and "<h2>The best sets</h2>" in report

    visit.click("Enriched sets")
    expect(visit.answer).to_contain_text("enriched")
    search(visit, "SMC1B")
    expect(visit.page.get_by_text("a stronger neighbour explains")).to_be_visible()
    expect(visit.answer).to_contain_text("the signal may belong to a neighbour")
    picture = visit.download(visit.page.get_by_label("Download chart as SVG").first)
    assert "a stronger neighbour explains" in picture.read_text(encoding="utf-8")
    box = visit.page.locator("[class*=st-key-condition-genes] input")
    box.fill(box.get_attribute("placeholder").split()[-1])
    box.press("Enter")
    expect(visit.answer).to_contain_text("Given rs")
    search(visit, "SMC1L2")
    expect(visit.answer.locator("summary")).to_contain_text("SMC1L2 is another name of SMC1B")

    visit.page.set_viewport_size({"width": 390, "height": 800})
    visit.settle().page.get_by_test_id("stMain").evaluate("main => main.scrollTo(0, 0)")
    for text in visit.page.locator(".st-key-first :is(.gtitle, .gtitle-subtitle, .xtitle)").all():
        bounds = text.bounding_box()
        assert 0 <= bounds["x"] <= bounds["x"] + bounds["width"] <= 390
    places = [visit.page.locator(each).bounding_box()["y"] for each in (".st-key-main", ".st-key-first")]
    assert places[0] < places[1] < visit.page.get_by_text("Summary statistics").first.bounding_box()["y"]


def test_magmas_output_runs_as_it_is_and_a_set_opens(visit, shared):
    visit.open().go_to("Genes").click("Enrichment")
    expect(visit.answer).to_contain_text("of 30 sets")
    visit.upload("genetable", shared / "data" / "schizophrenia" / "magma.genes.out.gz")
    expect(visit.page.locator(".gf-table").first).to_contain_text("synaptic")
    visit.page.locator(".st-key-chart-sets .scatterlayer .point").first.click(force=True)
    expect(visit.answer).to_contain_text("No one locus carries it")


def test_two_sizes_typed_as_the_window_are_upstream_and_downstream(visit):
    visit.open().go_to("Genes").click("Variants, weights and more")
    box = visit.page.locator("[class*=st-key-reach-genes] input")
    box.fill("35,10")
    box.press("Enter")
    expect(visit.page.get_by_text("35 kb upstream and 10 kb downstream.").first).to_be_visible()
    expect(visit.settle().page).to_have_url(f"{visit.server}/genes?window_kb=35&unequal_window=yes")
