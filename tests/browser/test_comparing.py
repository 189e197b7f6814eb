"""Sweeps, pins, the gallery, and what the first screen holds."""

import re

from playwright.sync_api import expect

from pages.parts.learn.gallery import FIGURES


def legend(visit):
    return (
        visit.page.locator(".js-plotly-plot").first.locator(".legendtext, .legend2text").all_text_contents()
    )


def test_a_pinned_sweep_reopens_from_its_copied_link_in_a_fresh_session(new_visit):
    visit = new_visit(permissions=["clipboard-read", "clipboard-write"]).open("?methods=")
    visit.go_to("Error rates").page.get_by_role("radio", name="Correlation").click()
    expect(visit.settle().answer).to_contain_text(
        re.compile(r"Brown gives up to \d+ times.*ρ from 0 to 0.95", re.S)
    )
    visit.click("Pin these curves").click("One-sided")
    assert {"Now: one-sided", "Pin 1: two-sided"} <= set(legend(visit))
    visit.click("Copy link")
    fresh = new_visit().open(visit.page.evaluate("navigator.clipboard.readText()").split("/", 3)[3])
    assert legend(fresh) == legend(visit) and fresh.answer.inner_text() == visit.answer.inner_text()


def test_every_link_of_the_gallery_draws_its_figure(visit):
    visit.open()
    for figure in FIGURES:
        visit.page.get_by_role("link", name="Learn", exact=True).click()
        visit.page.get_by_text("The paper's figures").click()
        visit.page.get_by_test_id("stPageLink").get_by_text(figure.title, exact=True).click()
        expect(visit.page).to_have_url(re.compile(f"/{figure.page}"))
        # A long study draws as it goes, and need not be waited for.
        expect(visit.page.locator(".gf-answer:not(.gf-lesson *)").first).not_to_contain_text("No results yet")
        expect(visit.page.locator(".st-key-stage .js-plotly-plot").first).to_be_visible()
        expect(visit.page.get_by_text("is not a possible value")).to_have_count(0)
        expect(visit.page.get_by_test_id("stAlertContentError")).to_have_count(0)
        for name, value in figure.link.items():
            if value != "2":  # That is the default, which the address leaves out.
                expect(visit.page).to_have_url(re.compile(f"{name}="))


def assert_on_the_first_screen(visit):
    chart = visit.page.locator(".js-plotly-plot").locator("visible=true").first
    assert visit.answer.bounding_box()["y"] < chart.bounding_box()["y"] < 720 - 100
    assert visit.page.get_by_test_id("stAlertContentWarning").count() <= 2


def test_the_conclusion_and_the_chart_are_on_the_first_screen(visit):
    visit.page.set_viewport_size({"width": 1280, "height": 720})
    assert_on_the_first_screen(visit.open())
    for title in ("Correlation", "Survival curves", "Error rates", "Power", "Genes", "Learn"):
        assert_on_the_first_screen(visit.go_to(title))
    assert_on_the_first_screen(visit.open("?rows=yes"))


def test_they_are_also_there_for_real_tables_with_many_cautions(visit, shared):
    visit.page.set_viewport_size({"width": 1280, "height": 720})
    visit.open("?rows=yes")
    for table in sorted((shared / "data/omics").glob("*.tsv")):
        assert_on_the_first_screen(visit.upload("rows", table))


def test_a_downloaded_chart_says_what_it_shows_and_is_dark_on_white(new_visit):
    visit = new_visit(color_scheme="dark").open("survival?rho=0.7&depth=4")
    with visit.page.expect_download() as started:
        visit.page.get_by_label("Download chart as SVG").first.click()
    svg = started.value.path().read_text(encoding="utf-8")
    assert started.value.suggested_filename == "gfisher-survival-10-two-sided-inputs-equal-0.7.svg"
    assert "Survival curves" in svg and "10 two-sided inputs with Equal(0.7)" in svg
    assert "fill: rgb(255, 255, 255)" in svg and "fill: rgb(28, 36, 48)" in svg


def test_back_returns_to_the_last_lesson_and_ctrl_click_opens_a_tab(visit):
    first = visit.open("learn").page.locator("h2").inner_text()
    visit.page.get_by_role("button", name="Next:").click()
    expect(visit.page.locator("h2")).not_to_have_text(first)
    visit.settle().page.go_back()
    expect(visit.page.locator("h2")).to_have_text(first)
    with visit.settle().page.context.expect_page() as opened:
        visit.page.get_by_role("link", name="Power", exact=True).click(modifiers=["ControlOrMeta"])
    expect(opened.value).to_have_url(re.compile("/power"))
    expect(visit.page.locator("h1")).to_have_text("Learn")
