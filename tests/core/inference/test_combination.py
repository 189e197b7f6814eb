import math

import numpy as np
import pytest
from hypothesis import given, reject, settings
from hypothesis import strategies as st
from scipy import stats

import gfisher_core as gf
from gfisher_core.inputs.correlation import Correlation
from gfisher_core.inputs.evidence import Evidence
from gfisher_core.null.methods import METHODS, applicable
from gfisher_core.null.methods.moment_fit import NoSolution
from gfisher_core.statistics import DEFAULT_STATISTIC

DETERMINISTIC = [name for name, method in METHODS.items() if not method.samples]


@st.composite
def problems(draw, methods=tuple(METHODS)):
    """Keywords for `combine`, often with a singular matrix."""
    n, rng = draw(st.integers(2, 6)), np.random.default_rng(draw(st.integers(0, 10**6)))
    loadings = rng.standard_normal((n, draw(st.integers(2, n + 3))))
    loadings /= np.linalg.norm(loadings, axis=1, keepdims=True)
    sides = draw(st.sampled_from([1, 2]))
    return {
        "log10_p": np.array(draw(st.lists(st.floats(-4, 0), min_size=n, max_size=n))),
        "corr": loadings @ loadings.T,
        "df": rng.choice([0.5, 1, 2, 3.5], n if draw(st.booleans()) else 1) * np.ones(n),
        "weights": rng.uniform(0.2, 3, n),
        "sides": sides,
        "method": draw(
            st.sampled_from([name for name in methods if name in applicable(DEFAULT_STATISTIC, sides)])
        ),
    }


def run(problem, **changes):
    try:
        return gf.combine(**{**problem, **changes}, rng=0, target_error=0.03)
    except NoSolution:
        reject()


def assert_same(first, second):
    allowed = 5 * math.hypot(first.rel_error, second.rel_error) + 1e-6
    assert math.log(10) * abs(first.log10_pvalue - second.log10_pvalue) <= allowed


@settings(max_examples=60)
@given(problems(), st.sampled_from([1e-9, 1, 8]))
def test_the_answer_is_a_probability(problem, scale):
    result = run(problem, log10_p=problem["log10_p"] * scale)
    assert 0 <= result.pvalue <= 1
    assert -math.inf < result.log10_pvalue <= 0


@given(problems(DETERMINISTIC), st.floats(1e-3, 400))
def test_a_smaller_input_never_raises_a_deterministic_answer(problem, fall):
    lower = problem["log10_p"] - fall * np.eye(len(problem["corr"]))[0]
    assert run(problem, log10_p=lower).log10_pvalue <= run(problem).log10_pvalue


@settings(max_examples=40)
@given(problems([*DETERMINISTIC, "precise"]), st.randoms(), st.floats(1e-6, 1e6))
def test_order_scale_and_two_sided_signs_change_nothing(problem, random, scale):
    n = len(problem["corr"])
    order = random.sample(range(n), n)
    signs = np.array([random.choice([-1, 1]) if problem["sides"] == 2 else 1 for _ in order])
    changed = {name: problem[name][order] for name in ("log10_p", "df")}
    corr = problem["corr"][np.ix_(order, order)] * np.outer(signs, signs)
    assert_same(run(problem), run(problem, **changed, corr=corr, weights=scale * problem["weights"][order]))


@settings(max_examples=30)
@given(problems())
def test_a_zero_weight_equals_leaving_the_input_out(problem):
    rest = {name: problem[name][1:] for name in ("log10_p", "df", "weights")}
    zeroed = run(problem, weights=[0, *rest["weights"]])
    absent = run(problem, **rest, corr=problem["corr"][1:, 1:])
    assert (zeroed.n, zeroed.statistic, zeroed.pvalue) == (absent.n, absent.statistic, absent.pvalue)
    assert any("weight of 0: input 1" in note for note in zeroed.notes)


@given(st.floats(-2000, 0), st.floats(0.2, 50), st.sampled_from(list(METHODS)), st.sampled_from([1, 2]))
def test_one_input_returns_itself(log10_p, df, method, sides):
    result = gf.combine(log10_p=[log10_p], corr=[[1]], df=df, sides=sides, method=method, sample_size=20)
    assert (result.log10_pvalue, result.rel_error) == (pytest.approx(log10_p, rel=1e-14), 0)


@given(
    st.floats(-500, -1e-3),
    st.integers(2, 30),
    st.floats(0.2, 50),
    st.sampled_from(["precise", "brown"]),
    st.sampled_from([1, 2]),
)
def test_perfect_copies_return_their_p_value(log10_p, n, df, method, sides):
    result = gf.combine(
        log10_p=[log10_p] * n,
        corr=np.ones((n, n)),
        df=df,
        weights=range(1, n + 1),
        sides=sides,
        method=method,
    )
    assert result.log10_pvalue == pytest.approx(log10_p, rel=1e-7)


def test_statistics_match_scipy():
    p, df, w = np.array([0.01, 0.4, 1e-7]), np.array([0.7, 2, 9]), np.array([1.0, 2, 3])
    assert gf.combine(p, None).pvalue == pytest.approx(stats.combine_pvalues(p).pvalue)
    assert gf.combine(p, None, df=df, weights=w).statistic == pytest.approx(stats.chi2.isf(p, df) @ w / 2)
    expected = stats.combine_pvalues(p, "stouffer", w).pvalue
    assert gf.combine(p, None, df=math.inf, weights=w, sides=1).pvalue == pytest.approx(expected)


def test_stouffer_uses_the_signs_and_the_correlation():
    result = gf.combine(z=[-3, 1], corr=[[1, 0.5], [0.5, 1]], df=math.inf)
    assert result.pvalue == pytest.approx(2 * stats.norm.sf(2 / math.sqrt(3)))


def test_one_sided_values_come_from_the_sign_of_z():
    assert gf.combine(z=[-2.0], corr=None, sides=1).pvalue == pytest.approx(stats.norm.sf(-2))


def test_evidence_below_a_doubles_range_keeps_its_value():
    result = gf.combine(log10_p=[-500, -400], corr=None)
    x = 900 * math.log(10)
    assert (result.pvalue, result.log10_pvalue) == (0, pytest.approx(-900 + math.log10(1 + x), abs=1e-9))


def test_the_seed_decides_the_answer():
    first, again, other = (
        gf.combine([1e-3, 0.02], [[1, 0.5], [0.5, 1]], rng=seed).pvalue for seed in (7, 7, 8)
    )
    assert first == again != other


def test_r_squared_defaults_to_the_hybrid_and_cannot_be_sampled():
    unsigned = Correlation(gf.structure("equal", 3, 0.5), signed=False)
    result = gf.combine([0.1, 0.01, 0.2], unsigned)
    assert result.method == "hybrid"
    assert "Signed r" in result.notes[-1]
    for options in ({"method": "precise"}, {"sides": 1, "method": "brown"}):
        with pytest.raises(gf.InputError, match="signs"):
            gf.combine([0.1, 0.01, 0.2], unsigned, **options)


@pytest.mark.parametrize(
    ("changes", "mention"),
    [
        ({"p": [0.1, 1.3]}, "input 2 has p = 1.3"),
        ({"p": [0.1, 0]}, "input 2 has p = 0"),
        ({"p": [0.1, "x"]}, "numbers"),
        ({"p": []}, "at least one"),
        ({"p": [np.nan, np.nan]}, "missing"),
        ({"z": [1, 2]}, "once"),
        ({"p": None, "log10_p": [-1, 3]}, "negate"),
        ({"p": None, "z": [1, np.inf]}, "input 2"),
        ({"corr": ...}, "None to declare"),
        ({"df": 0}, "above 0"),
        ({"df": [2, math.inf]}, "input 2"),
        ({"df": [1, 2, 3]}, "3 degrees"),
        ({"df": 1e-5}, "more degrees"),
        ({"df": math.inf}, "signs"),
        ({"weights": [1, -1]}, "input 2"),
        ({"weights": [1, np.nan]}, "input 2"),
        ({"weights": [0, 0]}, "Every weight"),
        ({"sides": 3}, "sides"),
        ({"method": "best"}, "hybrid"),
        ({"rng": -1}, "seed"),
        ({"target_error": 0}, "target error"),
        ({"p": Evidence(np.log([0.1, 0.2]), two_sided=True), "sides": 1}, "cannot be taken as one-sided"),
    ],
)
def test_bad_input_says_what_and_where(changes, mention):
    with pytest.raises(gf.InputError, match=mention):
        gf.combine(**{"p": [0.1, 0.2], "corr": [[1, 0.5], [0.5, 1]], **changes})
