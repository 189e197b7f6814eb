"""Made-up results, as papers print them."""

import re

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from gfisher_core import InputError, read_correlation, read_evidence
from gfisher_core.errors import Ambiguous
from tests.core.io.files import noted, upload

P = [0.012, 0.21, 0.0004]
NAMES = ["Anxiety", "Sleep quality", "Stress"]
T, F, CHI = 2 * stats.t.sf(2.6, 58), stats.f.sf(3.2, 2, 57), stats.chi2.sf(7.1, 3)
R = 2 * stats.beta.cdf((1 - 0.32) / 2, 29, 29)


def read(text, **options):
    return read_evidence(upload(text), **options)


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("p = .012, p = .21, p = .0004", None),
        ("P=0,012; P=0,21; P=0,0004", None),
        ("ps = .012, .21 and .0004.", None),
        ("p = .012\n.21\np-value: 4 × 10⁻⁴", None),
        ("The p-values were .012, .21 and .0004.", None),
        ("𝑝 = .012, 𝑝 = .21, 𝑝 = .0004", None),
        ("Anxiety .012 Sleep quality .21 Stress .0004", NAMES),
        ("Study 1 .012\nStudy 2 .21\nStudy 3 .0004", ["Study 1", "Study 2", "Study 3"]),
        (".012*, .21, .0004***", None),
        ("Anxiety .012\nSleep quality .21\nStress .0004", NAMES),
        ("Sleep quality .012*\nAnxiety .21\nWeek 4 .0004", ["Sleep quality", "Anxiety", "Week 4"]),
        ("Outcome p value\nAnxiety .012\nSleep quality .21\nStress .0004", NAMES),
        ("Anxiety: .012, Sleep quality: .21, Stress: .0004", NAMES),
        ("Anxiety = 0,012\nSleep quality = 0,21\nStress = 0,0004", NAMES),
        ("Anxiety (p = .012), Sleep quality (p = .21), and Stress (p = .0004).", NAMES),
        ("Anxiety,p = .012\nSleep quality,p = .21\nStress,p = .0004", NAMES),
        ("Table 2\nid,p\nAnxiety,.012*\nSleep quality,.21†\nStress,p = .0004\n* p < .05, † p < .3", NAMES),
        ("Anxiety p = .012*\nSleep quality p = .21\nStress p = .0004***\nNote. *p < .05.", NAMES),
    ],
)
def test_p_values(text, labels):
    found = read(text)
    assert np.exp(found.log_p) == pytest.approx(P) and not found.two_sided
    assert found.labels is labels is None or list(found.labels) == labels


@pytest.mark.parametrize(
    ("text", "p"),
    [
        ("t(58) = −2.6; F(2, 57) = 3.2; χ²(3, N = 90) = 7.1; r(58) = .32", [T, F, CHI, R]),
        ("t = 2.6, df = 58\nX-squared = 7.1, df = 3\nr = .32, n = 60\nF(2,57)=3.2", [T, CHI, R, F]),
        ("t(58) = 2.6, p = .012, d = 0.68; F(2, 57) = 3.2, p = .048, η2 = .10", [0.012, 0.048]),
        ("t(58) = 2.6,\np = .012", [0.012]),
        ("p = .012, t(58) = 2.6, p = .048, F(2, 57) = 3.2", [0.012, 0.048]),
        ("t(58) = 2.6, r = .32, p = .012", [0.012]),
        ("t(58) = 2.6, p < .05. F(2, 57) = 3.2", [T, F]),
        ("t(58) = 6, p = .000, and t(58) = 1, n.s.", 2 * stats.t.sf([6, 1], 58)),
        ("name,t,df,d\na,2.6,58,0.7", [T]),
        ("name,t,df,p\na,2.6,58,<.05\nb,1,58,.32", [T, 0.32]),
        ("name,F,df1,df2\na,3.2,2,57", [F]),
        ('name,F,df\na,3.2,"2, 57"', [F]),
        ("name,t(58)\na,2.6\nb,-2.6", [T, T]),
        ("Mood: t(58) = 2.6, p = .012, d = 0.68\nSleep quality: p = .2", [0.012, 0.2]),
        ("t₅₈ = 2.6", [T]),
        ("name,r,n\na,-.32,60", [R]),
        ("outcome t df\nSleep quality 2.6 58\nMood −2.6 58", [T, T]),
    ],
)
def test_statistics_with_their_degrees_of_freedom(text, p):
    found = read(text)
    assert np.exp(found.log_p) == pytest.approx(p) and found.df is None


def test_signs_and_sides_come_with_the_statistics():
    assert read("t(58) = −2.6, z = 1.5").z == pytest.approx([stats.norm.ppf(T / 2), 1.5])
    with pytest.raises(InputError, match="no sign"):
        read("F(2, 57) = 3.2, p = .048; χ2(3) = 7.1").sided_log_p(1)
    assert noted(read("t(58) = 2.6, p = .006"), "Warning", "0.012")


@pytest.mark.parametrize(("t", "df"), [(60, 5000), (1e40, 12), (45, 400_000)])
def test_t_beyond_the_range_of_a_double(t, df):
    with mpmath.workdps(30):
        t, df = mpmath.mpf(t), mpmath.mpf(df)
        scale = 2 / mpmath.sqrt(df) / mpmath.beta(df / 2, 0.5)

        def log_density(x):
            return -(df + 1) / 2 * mpmath.log1p(x * x / df)

        ends = [1, 1.001, 1.01, 1.1, 2, mpmath.inf]
        area = t * mpmath.quad(lambda u: mpmath.exp(log_density(t * u) - log_density(t)), ends)
        expected = float(mpmath.log(scale * area) + log_density(t))
    assert read(f"t({df}) = {float(t)}").log_p[0] == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("bound", ["< .001", "≤ .001", "> .05", "n.s."])
def test_a_bound_is_named_and_used_only_on_request(bound):
    largest = 0.001 if bound[0] in "<≤" else 1
    for text in (f"p = .012, p {bound}", f"id,p\na,.012\nb,{bound}", f"Mood .012\nSleep quality {bound}"):
        with pytest.raises(Ambiguous, match="is a bound") as question:
            read(text)
        assert (question.value.option, list(question.value.choices)) == ("bounds", ["upper"])
        found = read(text, bounds="upper")
        assert np.exp(found.log_p) == pytest.approx([0.012, largest]) and noted(
            found, "Warning", "upper bound"
        )


def test_a_bound_gives_no_signed_test():
    assert read("id,beta,p\na,1,.01\nb,-2,<.001", bounds="upper").z is None


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("t = 2.6, p = .01; t = 3", "'t = 3' gives no p-value"),
        ("p = .2; F(1, 20) < 1", "is a bound"),
        ("p = .2, p = .O3", "gives no number"),
        ("r(20) = 1.4", "gives no p-value"),
        ("p = .2, p = 1.4", "outside 0 to 1"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@settings(max_examples=150)
@given(
    st.lists(
        st.sampled_from(
            ["p = {}", "d = {}", "M = {}", "{}", "Mood {}", "({})", "Sleep quality: {}", "x p={}"]
        ),
        min_size=1,
        max_size=6,
    ),
    st.lists(st.sampled_from([", ", "; ", "\n", " ", " and ", "\t"]), min_size=6, max_size=6),
)
def test_every_number_is_used_or_named(forms, joints):
    numbers = [f"0.{k}37" for k in range(1, len(forms) + 1)]
    text = "".join(form.format(n) + joint for form, n, joint in zip(forms, numbers, joints, strict=False))
    try:
        found = read(text)
    except InputError:
        return
    used = {f"{p:.3f}" for p in np.exp(found.log_p)}
    assert set(numbers) <= used | set(re.findall(r"0\.\d+", " ".join(found.notes))), text


MATRIX = [[1, 0.62, -0.35], [0.62, 1, 0.41], [-0.35, 0.41, 1]]


@pytest.mark.parametrize(
    "text",
    [
        "Variable,1,2,3\n1. Anxiety,—,,\n2. Sleep quality,.62**,—,\n3. Stress,−.35*,.41**,—",
        "Table 1\nCorrelations (N = 60)\nVariable M SD 1 2\n1. Anxiety 3.1 0.9\n2. Sleep quality 2.5 1.1 "
        ".62 **\n"
        "3. Stress 0.4 0.2 −.35* .41\nNote. N = 60.\n*p < .05. **p < .01.",
        "\tM\tSD\t(1)\t(2)\t(3)\n(1) Anxiety\t3\t1\t(.85)\t.62\t-.35\n(2) Sleep quality\t2\t1\t\t(.9)\t.41\n"
        "(3) Stress\t4\t2\t\t\t(.7)",
        ";;1;2;3\n1;Anxiety;1;;\n2;Sleep quality;0,62;1;\n3;Stress;-0,35;0,41;1\n;M;3,1;2,5;0,4",
        "Measure 1 2 3\n1 Anxiety – .62 -.35\n2 Sleep quality .62 – .41\n3 Stress -.35 .41 –",
        ",Mean,SD,Anxiety,Sleep quality,Stress\nAnxiety,3,1,1,,\nSleep "
        "quality,2,1,.62,1,\nStress,4,1,-.35,.41,1",
        "Variable,M (SD),Range,1,2\n1. Anxiety,3 (1),1–5\n2. Sleep quality,2 (1),0-9,.62\n"
        "3. Stress,4 (2),1–7,-.35,.41",
        ",Anxiety,Sleep quality\nSleep quality,.62,\nStress,-.35,.41",
        "Anxiety,Sleep quality,Stress,name\n1,.62,-.35,Anxiety\n.62,1,.41,Sleep quality\n-.35,.41,1,Stress",
    ],
)
def test_correlation_tables(text):
    found = read_correlation(upload(text))
    assert found.values.tolist() == MATRIX and list(found.labels) == NAMES


def test_what_a_correlation_table_does_not_use_is_named():
    text = "Variable M SD 1 2\n1. A 3.1 0.9\n2. B 2.5 1.1 .62\n3. C 0.4 0.2 −.35 .41\nNote. N = 60."
    assert noted(read_correlation(upload(text)), "not used", "60", "3.1", "0.9", "0.2")
    with pytest.raises(InputError, match="neither one triangle"):
        read_correlation(upload(text.replace(" −.35", "")))


def test_a_table_with_means_and_no_headings_asks_for_them():
    text = "1. Anxiety 12.4 0.9 —\n2. Mood 10.1 0.8 .62*** —\n3. Stress 15.3 0.7 .55*** .48*** —"
    with pytest.raises(InputError, match="row of headings"):
        read_correlation(upload(text), kind="r")


def test_a_diagonal_of_reliabilities_is_asked_about():
    source = upload("Variable,1,2,3\n1. A,.85,,\n2. B,.62,.9,\n3. C,-.35,.41,.7")
    with pytest.raises(Ambiguous, match="reliabilities"):
        read_correlation(source)
    assert read_correlation(source, kind="r").values.tolist() == MATRIX


def test_a_missing_p_keeps_its_place():
    assert np.isnan(read("p = .2, p = NA, p = .3").log_p).tolist() == [False, True, False]


@pytest.mark.parametrize("text", [".62\n-.35 .41\n.1 .2 .3", ".62 -.35 .1\n.41 .2\n.3"])
def test_a_bare_triangle_without_its_diagonal(text):
    for options in ({"keep": [*NAMES, "Mood"]}, {"kind": "r"}):
        values = read_correlation(upload(text), **options).values
        assert values[:3, :3].tolist() == MATRIX and values[3].tolist() == [0.1, 0.2, 0.3, 1]
    assert read_correlation(upload(text), kind="covariance").values.shape == (3, 3)
