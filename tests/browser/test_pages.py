import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from playwright.sync_api import expect

from pages.parts.navigation import PAGES


def test_a_deep_link_to_a_cold_server_gets_the_navigation(start_server, new_visit):
    with start_server([sys.executable, "-m", "gfisher_core"]) as address:
        visit = new_visit(address).open("survival?family=poly&kappa=0.2&n=6")
        expect(visit.answer).to_contain_text("6 two-sided inputs with Poly(0.2)")
        expect(visit.page.get_by_role("link", name="Error rates")).to_be_visible()
        expect(visit.page.get_by_test_id("stSidebar")).to_have_count(0)


def test_every_page_is_drawn_and_fits_a_phone(new_visit):
    visit = new_visit(width=390, color_scheme="dark")
    for name in PAGES:
        page = visit.open(name).page
        expect(page.locator(".js-plotly-plot .main-svg").first).to_be_attached()
        expect(page.get_by_role("dialog")).to_have_count(0)
        assert page.get_by_test_id("stMain").evaluate("main => main.scrollWidth <= main.clientWidth"), name


def test_a_control_moved_by_keyboard_redraws_and_makes_a_link(visit, new_visit):
    visit.open("survival").page.get_by_role("slider", name="Correlation ρ").press("ArrowRight")
    expect(visit.answer).to_contain_text("Equal(0.51)")
    expect(visit.page).to_have_url(re.compile(r"rho=0\.51$"))
    pupil = new_visit().open(visit.page.url.split("/")[-1])
    assert pupil.answer.inner_text() == visit.answer.inner_text()


def test_a_long_run_draws_as_it_goes_stops_and_keeps_what_it_has(visit):
    page = visit.page
    page.goto(f"{visit.server}/error_rates?study=grid&precision=0.5")
    expect(visit.answer).to_contain_text("So far")
    expect(page.locator(".boxlayer .trace").first).to_be_attached()
    page.get_by_test_id("stMain").get_by_role("button", name="Stop").click()
    expect(page.get_by_text(re.compile(r"Stopped at [1-9]\d* of 111"))).to_be_visible()
    expect(page.get_by_role("button", name="Continue")).to_be_visible()
    expect(visit.settle().page.locator(".st-key-chart-error-rates .boxlayer .trace")).to_have_count(5)


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_installed_outside_the_checkout(origin, tmp_path, start_server, new_visit):
    """Installs from a fresh repository of the tracked files, with this environment's dependencies."""
    root, source, target = Path(__file__).parents[2], tmp_path / "source", tmp_path / "site"
    if not (root / ".git").exists():
        pytest.skip("this copy is no git checkout")

    def run(*command, cwd=tmp_path):
        return subprocess.run(command, cwd=cwd, check=True, capture_output=True, text=True).stdout

    for name in run("git", "ls-files", "-co", "--exclude-standard", cwd=root).splitlines():
        if (root / name).exists():
            (source / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(root / name, source / name)
    pip = (sys.executable, "-m", "pip", "--disable-pip-version-check")
    if origin == "wheel":
        run(*pip, "wheel", "--no-deps", "--no-build-isolation", source)
        package = next(tmp_path.glob("*.whl"))
    else:
        for command in (
            ["init"],
            ["add", "."],
            ["-c", "user.name=t", "-c", "user.email=t@example.org", "commit", "-m."],
        ):
            run("git", *command, cwd=source)
        package = f"git+{source.as_uri()}"
    run(*pip, "install", "--no-deps", "--no-build-isolation", "--target", target, package)
    shutil.rmtree(source)
    assert not (target / "pages").exists()

    gfisher = ["env", f"PYTHONPATH={target}", target / "bin/gfisher"]
    where = run(
        *gfisher[:2], sys.executable, "-c", "from gfisher_core.cli.dashboard import *; print(app_path())"
    )
    assert where.startswith(str(target))
    (tmp_path / "p.txt").write_text("0.03\n", encoding="utf-8")
    assert "3.00e-2" in run(*gfisher, "combine", "p.txt", "--independent")
    with start_server(gfisher, cwd=tmp_path) as address:
        visit = new_visit(address)
        for name in ("genes", ""):
            expect(visit.open(name).answer).to_be_visible()
        assert all(url.startswith((address, "data:", "blob:")) for url in visit.requests)


def test_a_slider_shows_its_value_after_its_bounds_change(visit):
    visit.open("power?non_null=8&tests=").page.get_by_role("spinbutton", name="Inputs").fill("12")
    visit.page.keyboard.press("Enter")
    expect(visit.answer).to_contain_text("8 of 12")
    expect(
        visit.settle().page.locator("[class*=st-key-non_null-]").get_by_test_id("stSliderThumbValue")
    ).to_have_text("8")


def test_back_returns_to_the_last_page_however_many_choices_were_made(visit):
    visit.open("correlation").page.get_by_role("link", name="Survival curves").click()
    expect(visit.page.locator("h1")).to_have_text("Survival curves")
    visit.settle().click("One-sided").page.go_back()
    expect(visit.page.locator("h1")).to_have_text("Correlation")
