import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gfisher_core.display import format_ratio
from gfisher_core.io.source.packing import Upload
from pages.parts.navigation import PAGES

MATRIX = Upload("m.csv", b",a,b,c\na,1,.5,nan\nb,.5,1,nan\nc,nan,nan,nan\n")


@pytest.mark.quick
@pytest.mark.parametrize("page", PAGES)
def test_every_page_opens_on_a_drawn_example_from_a_cold_deep_link(dashboard, page):
    opened = dashboard(page)
    assert opened.app.title[0].value == PAGES[page]
    assert opened.answer or page == "learn"  # Its sentence is written in the browser.
    assert opened.charts
    assert not opened.errors


def test_a_link_sets_the_scenario_and_the_address_keeps_it(dashboard):
    link = {"family": "ar1", "n": "7", "rho": "-0.6", "sides": "1", "depth": "8", "methods": "brown"}
    opened = dashboard("survival", **link)
    assert "7 one-sided inputs with AR(1) at -0.6" in opened.answer
    assert {key: "".join(value) for key, value in opened.app.query_params.items()} == link


def test_choices_survive_a_change_of_page(dashboard):
    opened = dashboard("correlation", family="blocks", blocks="equal:3:0.9,poly:4:1", between="0.1")
    opened.app.switch_page("pages/survival.py")
    assert "7 two-sided inputs with your blocks" in opened.run().answer


def test_a_bad_link_is_reported_and_the_page_still_draws(dashboard):
    opened = dashboard("survival", rho="7", family="![x](y)")
    assert len(opened.app.warning) == 2
    assert "Equal(0.5)" in opened.answer


@settings(max_examples=30)
@given(
    st.sampled_from(["combine", "correlation", "survival", "error_rates", "power"]),
    st.dictionaries(
        st.sampled_from(
            ["n", "rho", "df", "levels", "power_alpha", "dfs", "candidates", "blocks", "methods", "seed"]
        ),
        st.sampled_from(["", "0", "1", "-1", "2", "0.5", "nan", "1e999", "x:y", "equal:0:1", "1,1"]),
        max_size=3,
    ),
    st.sampled_from(
        [{}, {"family": "blocks"}, {"statistic": "custom"}, {"statistic": "stouffer"}, {"omnibus": "minp"}]
    ),
)
def test_no_link_shows_a_traceback(dashboard, page, odd, usual):
    opened = dashboard(page, **{"precision": "5", "dependence": "build", **usual, **odd})
    assert opened.answer or opened.errors


def test_an_impossible_matrix_gives_a_message_and_no_result(dashboard):
    opened = dashboard("survival", rho="-0.5")
    assert "-0.1111" in opened.errors[0]
    assert (opened.answer, opened.charts) == (None, 0)


def test_an_uploaded_matrix_is_studied_with_its_repairs_and_stays_out_of_the_address(dashboard):
    opened = dashboard("correlation", {"explored": MATRIX})
    opened.control("button_group", "source").set_value("upload")
    assert "missing correlations: c" in opened.run().app.warning[0].value.replace("\\", "")
    assert not opened.app.query_params


@pytest.mark.parametrize(
    "link",
    [
        {"n": "4", "statistic": "custom", "rising_df": "yes", "weight_power": "1"},
        {"n": "4", "study": "t", "methods": "brown"},
        {"n": "4", "omnibus": "cauchy", "methods": "hybrid"},
        {"study": "wrong", "n": "4", "methods": "brown"},
        {"study": "wrong", "n": "4", "methods": "brown", "mistake": "estimate"},
        {"study": "wrong", "n": "4", "methods": "precise", "mistake": "sides"},
        {"study": "structures", "size": "4", "methods": "brown", "precision": "5"},
        {"study": "regression", "draws": "100000", "people": "100", "variants": "3", "methods": "brown"},
    ],
    ids=str,
)
def test_the_python_under_a_study_gives_its_ratios(dashboard, link):
    opened = dashboard("error_rates", **link)
    tables = "".join(part.proto.body for part in opened.app.get("html"))
    ratios = opened.run_code()["table"]["ratio"].dropna()
    assert len(ratios) > 2
    assert all(f"<td>{format_ratio(ratio)}</td>" in tables for ratio in ratios)


def test_the_python_under_power_gives_its_best_power(dashboard):
    opened = dashboard("power", n="4", tests="bonferroni,stouffer")
    assert f"most power: {opened.run_code()['table']['power'].max():.0%}" in opened.answer


def test_the_python_under_the_curves_reaches_their_depth(dashboard, capsys):
    dashboard("survival", depth="10", methods="").run_code()
    assert float(capsys.readouterr().out.split()[-1]) / 1e-10 == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize(
    ("lesson", "title", "scenario"),
    [
        (1, "Error rates", "10 two-sided inputs with Equal(0.5), at α\xa0=\xa00.05"),
        (2, "Survival curves", "2 two-sided inputs with Equal(0.7)"),
        (3, "Error rates", "20 two-sided inputs with Equal(0.2)"),
        (4, "Error rates", "AR(1) at -0.7, and a test that <b>takes them as one-sided"),
        (5, "Survival curves", "2 two-sided inputs with Equal(0.5)"),
        (6, "Power", "2 of 20 two-sided inputs with Equal(0.2)"),
        (7, "Error rates", "estimates the matrix from 50 people"),
    ],
)
def test_each_lesson_opens_its_scenario_in_a_full_page(dashboard, lesson, title, scenario):
    opened = dashboard("learn", lesson=str(lesson))
    assert (opened.charts, len(opened.app.latex)) == (1, 1)
    next(button for button in opened.app.button if button.label.startswith("Open")).click()
    assert opened.run().app.title[0].value == title
    assert scenario in opened.answer


def test_one_lessons_slider_does_not_spoil_anothers_prediction(dashboard):
    opened = dashboard("learn", lesson="3", weak_r="0.9")
    opened.visitor.choices["learn"]["lesson"] = 6
    assert opened.run().control("number_input", "weak_r").value == 0.2
    assert dashboard("learn", lesson="6", weak_r="0.9").control("number_input", "weak_r").value == 0.9


def test_power_does_not_rank_ties(dashboard):
    assert "Every test has about 100%" in dashboard("power", n="4", effect="9", tests="").answer


def test_weights_are_named_beside_the_answer_and_goods_stay_with_good(dashboard):
    opened = dashboard("survival", statistic="good", depth="4")
    assert "weights are unequal" in opened.answer
    opened.app.switch_page("pages/power.py")
    assert opened.run().control("slider", "weight_power").value == 0


def test_the_example_is_called_simulated_on_the_other_pages(dashboard):
    opened = dashboard()
    next(button for button in opened.app.button if button.label.startswith("Survival")).click()
    assert "simulated example" in opened.run().answer


def test_r_squared_gives_no_one_sided_figures(dashboard):
    opened = dashboard("correlation", {"explored": Upload("ld.vcor2", b"1 .25\n.25 1\n")}, sides="1")
    opened.control("button_group", "source").set_value("upload")
    assert "signs" in opened.run().errors[0] and (opened.answer, opened.charts) == (None, 0)


def test_a_matrix_reaches_combine_only_when_it_is_sent(dashboard):
    opened = dashboard("correlation", family="ar1", rho="0.3")
    next(button for button in opened.app.button if "Combine" in button.label).click()
    assert "built, not measured: AR(1) at 0.3" in opened.run().answer


def test_power_says_which_kind_of_effect_it_assumes_and_shows_both(dashboard):
    opened = dashboard("power", spread="both")
    assert "Decorrelated has the most power" in opened.answer and "<b>stay in their own" in opened.answer
    assert "Another test leads if they spread" in opened.answer and opened.charts == 4
    assert "Decorrelated has the most" not in dashboard("power", spread="yes").answer
    assert "Fisher (df = 2)" in opened.app.get("plotly_chart")[0].proto.spec


@pytest.mark.parametrize("link", [{}, {"study": "t"}])
def test_error_rates_opens_with_precise_and_with_no_gap(dashboard, link):
    table = dashboard("error_rates", precision="5", **link).run_code()["table"]
    assert "precise" in set(table["method"]) and table["ratio"].notna().all()
