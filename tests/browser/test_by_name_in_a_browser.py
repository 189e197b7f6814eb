import re
from pathlib import Path

from playwright.sync_api import expect

from benchmarks.large_panel import choose, look_up


def test_a_gene_by_name_in_three_actions(shared, start_server, new_visit):
    with start_server(GFISHER_DATA=str(shared / "data" / "chr22")) as address:
        visit = new_visit(address).open().go_to("Genes")
        choose(visit, "sumstats", "height.fastGWA.gz")
        choose(visit, "panel", "panel")
        look_up(visit, "syn3")
        expect(visit.answer).to_contain_text(re.compile(r"SYN3: combined p\s=\s2(\.[1-4]\d?)?\s×\s10⁻¹⁷"))
        look_up(visit, "MGAT3")
        expect(visit.answer).to_contain_text(re.compile(r"MGAT3: combined p\s=\s(1\.[5-7]\d?|2)\s×\s10⁻⁷"))


def test_the_picture_and_the_reports(visit):
    visit.open().go_to("Genes")
    report = visit.page.get_by_role("button", name="Report")
    text = visit.download(report).read_text(encoding="utf-8")
    assert all(words in text for words in ("corrected for 320 tests", "Genome build", "Left out: in no gene"))
    look_up(visit, "sim317")
    with visit.page.expect_download() as started:
        visit.page.locator(".gf-save").first.get_by_text("SVG").click()
    assert re.fullmatch(r"gfisher-SIM317-locus-\d+-variants.svg", started.value.suggested_filename)
    assert "SIM317: combined p" in Path(started.value.path()).read_text(encoding="utf-8")
    text = visit.download(report).read_text(encoding="utf-8")
    assert all(words in text for words in ("We tested SIM317", "Reference panel", "Tested and left out"))


def test_a_file_too_large_to_upload_says_where_to_put_it(start_server, new_visit, tmp_path):
    with start_server(GFISHER_DATA=str(tmp_path), STREAMLIT_SERVER_MAX_UPLOAD_SIZE="1") as address:
        visit = new_visit(address).open("genes")
        box = visit.page.locator("[class*='st-key-panel-']")
        box.locator("input[type=file]").set_input_files(
            {"name": "<b>.bed", "mimeType": "", "buffer": bytes(2_500_000)}
        )
        expect(box.get_by_role("alert")).to_contain_text(
            "<b>.bed is too large to upload: it has 3 MB, and the limit is 1 MB"
        )
        expect(box.get_by_role("alert")).to_contain_text(tmp_path.name)
        expect(visit.answer).to_contain_text("of 320 genes")
