"""One report reaches the page, the terminal and the HTML file, for any statistic."""

import html
import re
from pathlib import Path

import pytest

import gfisher_core as gf
from gfisher_core.cli import main
from gfisher_core.display import format_p
from gfisher_core.io.source.packing import Upload


def test_a_caution_is_on_the_page_and_in_the_terminal(dashboard, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("p.csv").write_text("label,z\na,4\nb,-4\nc,4\n")
    Path("m.csv").write_text(",a,b,c\na,1,.9,.9\nb,.9,1,.9\nc,.9,.9,1\n")
    result = gf.combine(gf.read_evidence("p.csv"), gf.read_correlation("m.csv"), sides=1)
    cautions = [note.split(": ", 1)[1][1:] for note in result.notes if note.level == "warning"]
    assert main(["combine", "p.csv", "--corr", "m.csv", "--sides", "1"]) == 0
    printed = " ".join("".join(capsys.readouterr()).split())
    files = {
        slot: Upload(name, Path(name).read_bytes())
        for slot, name in (("evidence", "p.csv"), ("matrix", "m.csv"))
    }
    page = html.unescape(dashboard(files=files, sides="1").answer)
    assert cautions and all(text in printed and text in re.sub("<.*?>", "", page) for text in cautions), (
        printed,
        page,
    )


@pytest.mark.parametrize("page", ["combine", "survival", "error_rates", "power", "genes"])
def test_the_truncated_product_opens_from_a_link_on_every_page(dashboard, page):
    link = {{"power": "tests", "genes": "gene_statistic"}.get(page, "statistic"): "truncated"}
    opened = dashboard(page, truncated_threshold="0.1", **link)
    assert not opened.errors and opened.charts
    assert "truncated:0.1" in opened.app.code[-1].value
    if page == "combine":
        assert format_p(opened.run_code()["result"].log10_pvalue) in opened.answer
