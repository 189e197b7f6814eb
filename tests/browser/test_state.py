"""What a tab keeps: through clicks, through a reload, and not for long after it closes."""

import itertools
import re
import time

import psutil
import pytest
from playwright.sync_api import expect

from benchmarks.driver import Visit, running
from gfisher_core.genes import example
from pages.parts.learn.lessons import LESSONS
from pages.parts.navigation import PAGES

P = ("p.csv", "label,p,weight\na,0.01,1\nb,0.02,2\nc,0.3,1\n")
MATRIX = ("m.csv", ",a,b,c\na,1,.5,0\nb,.5,1,-.2\nc,0,-.2,1\n")
# What every control in the page's body shows, drawers included.
CONTROLS = """() => Object.fromEntries([...document.querySelectorAll('[class*=st-key-]')].flatMap(box => {
    const name = box.className.match(/st-key-(\\w+)-[a-z_]+-\\d+/)?.[1];
    if (!name || box.querySelector('input[type=file]')) return [];
    const chosen = box.querySelectorAll(
        '[data-testid=stSliderThumbValue], button[aria-checked=true], button[aria-pressed=true]');
    const input = box.querySelector('input');
    const typed = input?.type === 'checkbox' ? String(input.checked) : input?.value;
    return [[name, chosen.length ? [...chosen].map(part => part.textContent).join('|') : typed ?? '']];
}))"""


def shown(visit):
    return visit.answer.inner_text(), visit.page.evaluate(CONTROLS)


def tour(pages):
    """A walk that takes each ordered pair of pages once."""
    left = {page: [other for other in pages if other != page] for page in pages}
    stack, walk = [pages[0]], []
    while stack:
        stack.append(left[stack[-1]].pop()) if left[stack[-1]] else walk.append(stack.pop())
    return walk[::-1]


def assert_controls_match_the_answer(visit):
    answer, controls = shown(visit)
    n, family, rho = re.search(
        r"(\d+) two-sided inputs with (Equal|AR\(1\))(?:\(| at )(-?[\d.]*\d)", answer
    ).groups()
    found = controls["n"], controls["family"], float(controls["rho"]), controls["source"], controls["sides"]
    assert found == (n, family, float(rho), "Build", "Two-sided")


@pytest.fixture
def own(visit):
    """A visitor with an analysis of their own on Combine."""
    return (
        visit.open("?statistic=gamma&sides=1&seed=7&methods=brown")
        .upload("evidence", P)
        .upload("matrix", MATRIX)
    )


def test_every_ordered_pair_of_pages(own):
    first = {"Combine": shown(own)}
    assert (first["Combine"][1]["statistic"], first["Combine"][1]["sides"]) == (
        "One strong input · Gamma method",
        "One-sided",
    )
    own.go_to("Survival curves").click("Build").click("Two-sided")
    own.page.get_by_role("slider", name="Correlation ρ").press("ArrowRight")
    expect(own.answer).to_contain_text("Equal(0.51)")
    walk = tour(list(PAGES.values()))
    assert set(itertools.pairwise(walk)) == set(itertools.permutations(PAGES.values(), 2))
    for title in walk:
        now = shown(own.go_to(title))
        assert now == first.setdefault(title, now), title
        if title in ("Survival curves", "Error rates", "Power"):
            assert_controls_match_the_answer(own)
    assert [first["Correlation"][1][name] for name in ("n", "rho", "source")] == ["10", "0.51", "Build"]


def test_every_lessons_button_leaves_combine_alone(own):
    before = shown(own)
    for number, lesson in enumerate(LESSONS, 1):
        own.go_to("Learn").click(f"{number}. {lesson.name}")
        own.page.get_by_role("button", name="Open in").click()
        expect(own.page.locator("h1")).not_to_have_text("Learn")
        assert_controls_match_the_answer(own.settle())
        assert shown(own.go_to("Combine")) == before


def test_a_reload_keeps_the_tab_and_its_link_gives_nobody_the_data(own):
    before, link = shown(own), own.page.url
    own.go_to("Genes").upload("sumstats", example.SUMSTATS)
    own.upload("panel", sorted(example.FOLDER.glob("simulated_panel.*")))
    own.click("Gene file, region or windows")
    own.upload("genefile", ("mine.csv", "gene,chr,start,end\nMINE,8,1328299,1377056\n"))
    scanned = shown(own.click("Scan all genes"))
    for _ in range(2):
        own.page.reload()
        expect(own.answer).to_contain_text("MINE")
        assert shown(own.settle()) == scanned
    own.go_to("Combine").page.reload()
    expect(own.answer).to_be_visible()
    assert shown(own.settle()) == before
    assert sorted(link.split("?")[1].split("&")) == ["methods=brown", "seed=7", "sides=1", "statistic=gamma"]

    # Not even another tab of the same browser, which shares its cookies.
    other = Visit(own.page.context.new_page(), own.server).open(link.split("/")[-1])
    expect(other.answer).to_contain_text("simulated example")


def test_a_link_means_the_same_in_a_tab_that_has_made_other_choices(visit):
    visit.open("survival?rho=0.9&depth=4")
    expect(visit.open("survival?n=4&depth=4").answer).to_contain_text("4 two-sided inputs with Equal(0.5)")


def test_a_closed_tabs_data_is_freed_though_nobody_else_comes(browser, new_visit, tmp_path):
    big = tmp_path / "refused.bin"
    big.write_bytes(bytes(200_000_000))
    with running(GFISHER_KEEP_MINUTES="0.05", TMPDIR=str(tmp_path)) as address:
        (server,) = (
            child for child in psutil.Process().children() if address.split(":")[-1] in str(child.cmdline())
        )
        visit = new_visit(address).open("genes?data=people")
        empty = server.memory_info().rss
        for _ in range(3):
            visit.upload("people", big)
        assert 150e6 < server.memory_info().rss - empty < 350e6, "only the latest refused file is held"
        visit.click("Genes", within="data-genes-0").upload(
            "panel", sorted(example.FOLDER.glob("simulated_panel.*"))
        )
        assert list(tmp_path.glob("gfisher-*"))
        visit.page.goto("about:blank")
        for _ in range(300):
            if list(tmp_path.glob("gfisher-*")) or server.memory_info().rss - empty > 120e6:
                time.sleep(0.1)
        assert not list(tmp_path.glob("gfisher-*")) and server.memory_info().rss - empty < 120e6
        expect(visit.open("genes").alerts.first).to_contain_text("no longer on the server")
