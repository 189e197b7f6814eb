"""One file of each awkward kind, on the page."""

import re

from playwright.sync_api import expect


def test_pasted_results_and_a_bound(visit):
    visit.open("learn").go_to("Combine").click("Independent").click("Paste")
    visit.page.get_by_label("Pasted values").fill(
        "Mood: t(58) = 2.6, p = .012, d = 0.68\nSleep quality: p < .001"
    )
    visit.click("Use these")
    expect(visit.answer).to_have_count(0)
    visit.page.get_by_text(re.compile("^Use upper bounds")).click()
    # −2 ln 0.012 − 2 ln 0.001 = 22.66
    expect(visit.settle().answer).to_contain_text("22.66")
    expect(visit.alerts.first).to_contain_text("upper bound")
    expect(visit.answer).to_contain_text("0.68")


def test_combine(visit, shared):
    folder = shared / "data/faults"
    visit.open()
    for case, evidence, matrix, shows in (
        ("ld-labels-with-alleles", "mgat3.tsv", "ld_ieu.csv", r"p = 1\.[67]\d* × 10⁻⁷"),
        ("ld-half-diagonal", "weak.tsv", "half_weak.csv", "0.5 on its diagonal"),
        ("featurecounts-length", "p.tsv", "counts.txt", "Length"),
        ("typed", "stars.csv", "apa.csv", "printed table of 5"),
    ):
        visit.upload("evidence", folder / case / evidence).upload("matrix", folder / case / matrix)
        expect(visit.answer).to_contain_text(re.compile(shows))
    for name, file, mention in (
        ("evidence", "xlsx-error-cells/p.xlsx", "#NUM!"),
        ("matrix", "ldproxy/proxy.txt", "LDproxy"),
    ):
        expect(visit.upload(name, folder / file).alerts.last).to_contain_text(mention)
        visit.click("Dismiss")


def test_genes(visit, shared):
    folder = shared / "data/faults"
    visit.open().go_to("Genes")
    visit.upload("sumstats", folder / "neglog-under-p/p_is_log.tsv")
    expect(visit.page.get_by_text(re.compile("only as −log10 p"))).to_be_visible()
    visit.upload("sumstats", folder / "panel-per-chromosome/clean.tsv")
    visit.upload("panel", sorted(folder.glob("panel-per-chromosome/ref.*")))
    visit.click("Gene file, region or windows").upload(
        "genefile", folder / "regenie-set-list/regenie.setlist"
    )
    visit.click("Scan all genes")
    expect(visit.answer).to_contain_text("7 genes")
    visit.upload("sumstats", folder / "gwas-vcf/study.vcf").upload("genefile", folder / "gtf-gff/genes.gtf")
    visit.upload("panel", sorted(folder.glob("gtf-gff/panel.*")))
    expect(visit.click("Scan all genes").answer).to_contain_text("2 genes")


def write(folder, name, text):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def test_a_column_is_given_its_role_on_the_page(visit, tmp_path):
    visit.open("learn").go_to("Combine").click("Independent")
    text = "term,Df,SumSq,p,trend\nmood,1,5.1,0.01,1\nsleep,4,3.3,0.2,-1\nworry,2,0.4,0.5,1"
    visit.upload("evidence", write(tmp_path, "anova.csv", text))
    visit.page.get_by_text("Do not use them").click()
    # Fisher's statistic is −2 ln 0.001, with 6 degrees of freedom.
    expect(visit.settle().answer).to_contain_text("13.8")
    visit.page.get_by_text("check or correct").click()
    drawer = visit.settle().page.get_by_test_id("stExpander").filter(has_text="anova.csv").last
    expect(drawer.locator("tr", has_text="term").first).to_contain_text("Labels")
    expect(drawer.locator("tr", has_text="trend").first).not_to_contain_text("Direction")
    control = drawer.get_by_role("combobox", name="Direction")
    control.scroll_into_view_if_needed()
    visit.settle()
    control.click()
    visit.page.get_by_role("option", name="trend").click()
    visit.settle()
    expect(drawer.locator("tr", has_text="trend").first).to_contain_text("Direction")


def test_matrices_of_statistics_packages(visit, shared):
    folder, answer = shared / "data/faults_2", re.compile(r"0\.0039|3\.9\d* × 10⁻³")
    visit.open("learn").go_to("Combine").upload("evidence", folder / "label-case/p.csv")
    for file in (
        "stacked-correlation-table/spss.txt",
        "console-matrix/r_wrapped.txt",
        "pairwise-correlation-table/jasp_pairs.txt",
    ):
        expect(visit.upload("matrix", folder / file).answer).to_contain_text(answer)
        expect(visit.page.locator("summary", has_text=file.split("/")[1]).last).to_be_visible()
        expect(visit.page.get_by_text("Not used.", exact=True)).to_have_count(0)
    visit.upload("matrix", folder / "reliabilities-on-diagonal/alphas.csv")
    visit.page.get_by_text("Correlations (r)", exact=True).first.click()
    expect(visit.settle().answer).to_contain_text(answer)
    expect(visit.answer).to_contain_text("was set to 1")
    visit.click("Type")
    box = visit.page.get_by_label("Paste a table, or type in the grid").last
    box.fill((folder / "stacked-correlation-table/jasp.txt").read_text(encoding="utf-8"))
    box.blur()
    expect(visit.settle().answer).to_contain_text(answer)
    assert box.evaluate("box => box.scrollHeight <= box.clientHeight + 1 && box.scrollTop === 0")


def test_long_tables_and_columns_that_are_no_studies(visit, shared):
    folder = shared / "data/faults_2"
    visit.open("learn").go_to("Combine").upload("evidence", folder / "combined-column-as-study/conserved.csv")
    visit.click("Combine the columns in every row").click("Independent")
    expect(visit.alerts.filter(has_text="follow from its other columns")).to_be_visible()
    expect(visit.upload("rows", folder / "long-table/long.csv").answer).to_contain_text(
        re.compile(r"7\.06|0\.000706")
    )
    visit.page.get_by_text("check or correct").click()
    expect(visit.settle().page.locator("tr", has_text="tissue").first).to_contain_text("Studies")


def test_files_of_sets_and_a_file_cut_short(visit, shared):
    folder = shared / "data/faults_2"
    visit.open().go_to("Genes").upload("sumstats", folder / "bgzip-cut-short/cut.bgz")
    expect(visit.alerts.filter(has_text="cut short")).to_be_visible()
    visit.upload("sumstats", folder / "granges-positions/ranges.tsv")
    visit.upload("panel", sorted(folder.glob("fastbat-set-list/panel.*")))
    visit.click("Gene file, region or windows").upload(
        "genefile", folder / "sumfregat-gene-file/geneFile.txt"
    )
    expect(visit.click("Scan all genes").answer).to_contain_text("2 genes")
