import math

import mpmath
import numpy as np
import pytest
from scipy import stats

from gfisher_core import InputError
from gfisher_core.errors import Ambiguous
from gfisher_core.io.association.evidence_file import read_evidence
from gfisher_core.io.association.pasted import first_evidence_rows
from gfisher_core.io.templates import TEMPLATES
from gfisher_core.io.together import read_together
from tests.core.io.files import noted, upload


def read(text, **options):
    return read_evidence(upload(text), **options)


def normal_log_p(z):
    return float(mpmath.log(mpmath.erfc(abs(z) / mpmath.sqrt(2))))


@pytest.mark.parametrize(
    "text",
    [
        "0.01, 0.2, 1",
        "0.01 0.2 1",
        "0,01;0,2;1",
        "0,01 0,2 1",
        "0,01, 0,2, 1",
        "0,01\n0,2\n1",
        "0.01,\n0.2,\n1",
        "p 0.01 0.2 1",
        "P value\n0.01\n0.2\n1",
        "c(0.01, 0.2, 1)",
        "[0.01,\n 0.2, 1]",
        "[1] 0.01 0.20\n[3] 1.00",
        '"","x"\n"1",0.01\n"2",0.2\n"3",1',
        ",0\n0,0.01\n1,0.2\n2,1",
    ],
)
def test_values_without_labels(text):
    evidence = read(text)
    assert np.exp(evidence.log_p) == pytest.approx([0.01, 0.2, 1])
    assert evidence.labels is None and evidence.z is None and not evidence.two_sided


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("x,0.01\ny,0.2", ["x", "y"]),
        ("y,z,u\n0.01,0.2,NA", ["y", "z", "u"]),
        ("snp,x,y\np,0.01,0.2", ["x", "y"]),
        ("7157,0.01\n672,0.2", ["7157", "672"]),
        ("gene\tpvalue with X\n007\t0.01\nNA\t0.2", ["007", "NA"]),
        ("p,padj,Gene name\n0.01,0.02,HLA-A*02*01\n0.2,0.2,Gene 2", ["HLA-A*02*01", "Gene 2"]),
        ("group,thing,p\nA,x,0.01\nA,y,0.2", ["x", "y"]),
        ("chr,pos,id,p\nchr1,5,.,0.01\nchr1,9,rs2,0.2", ["1:5", "rs2"]),
    ],
)
def test_labels(text, labels):
    evidence = read(text)
    assert list(evidence.labels) == labels and np.exp(evidence.log_p[:2]) == pytest.approx([0.01, 0.2])


@pytest.mark.parametrize("missing", ["NA", "#NA", "nan", "-nan", ".", ""])
def test_a_missing_value_keeps_its_place(missing):
    evidence = read(f"a,{missing}\nb,0.2\nc,{missing}\nd,0.4")
    assert list(evidence.labels) == list("abcd") and np.isnan(evidence.log_p).tolist() == [True, False] * 2


@pytest.mark.parametrize("p", ["3e-412", "1.5E-320", "0." + "0" * 400 + "7", "25e-99999"])
def test_p_below_the_range_of_a_double(p):
    expected = float(mpmath.log(mpmath.mpf(p)))
    assert read(f"id;p\na;{p}").log_p[0] == pytest.approx(expected, rel=1e-14)
    assert read(f"id;p\na;{p.replace('.', ',')}\nb;0,5").log_p[0] == pytest.approx(expected, rel=1e-14)


@pytest.mark.parametrize(
    ("header", "cells", "signed"),
    [
        ("Z-score", "-3", True),
        ("beta,se", "-0.6,0.2", True),
        ("OR,SE", f"{math.exp(-0.6)},0.2", True),
        ("chi2", "9", False),
        ("−log10(P)", "2.568669", False),
        ("log10p", "-2.568669", False),
        ("ln p", "-5.914579", False),
    ],
)
def test_kinds_by_their_headers(header, cells, signed):
    evidence = read(f"id,{header}\na,{cells}")
    assert evidence.log_p[0] == pytest.approx(normal_log_p(3), rel=1e-6)
    assert evidence.z == (pytest.approx([-3]) if signed else None)
    assert evidence.two_sided == (signed or header == "chi2")


def test_chi_squared_with_its_own_degrees_of_freedom_at_any_depth():
    cases = [(7.0, 3), (3000.0, 5), (9000.0, 2000)]
    expected = [float(mpmath.log(mpmath.gammainc(d / 2, x / 2, regularized=True))) for x, d in cases]
    assert read("chisq,df\n" + "\n".join(f"{x},{d}" for x, d in cases)).log_p == pytest.approx(
        expected, rel=1e-11
    )


@pytest.mark.parametrize(("header", "cells"), [("z", "-45"), ("beta,se", "-4.5,0.1")])
def test_zero_is_recovered_from_the_statistic(header, cells):
    evidence = read(f"id,p,{header}\na,0,{cells}")
    assert evidence.log_p[0] == pytest.approx(normal_log_p(45)) and evidence.z[0] == pytest.approx(-45)
    assert noted(evidence, "p = 0", "recovered")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,p\na,0.1\nb,0.000", r"line 3 \(b\): '0.000' .* means p = 0"),
        ("id,p,z\na,0,0.3", "means p = 0"),
        ("id,p\na,0.1\nb,1.3", r"\(b\): '1.3' .* outside 0 to 1"),
        ("id,p\na,-1e-400", "outside 0 to 1"),
        ("id,p\na,<0.001", "'<0.001' .* a bound"),
        ("0.1, abc, 0.2", "value 2: 'abc'"),
        ("id,z\na,inf", "no usable test"),
        ("id,beta,se\na,1,0", "no usable test"),
        ("id,beta\na,1.5", "no standard errors"),
        ("id,p,weight\na,0.1,NA", "not a weight"),
        ("id,p,df\na,0.1,0", "positive number of degrees"),
        ("id,p\na,0.1\nb,0.2\nTotal,0.3", "line 4 .* sum up"),
        ("0.1 0.2 0.3\n0.4 0.5", "line 2 has 2 cells"),
        ("id,p\n", "no rows of values"),
    ],
)
def test_refusals_say_what_and_where(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("text", "option", "value", "log_p"),
    [
        ("id,p_men,p_women\na,0.1,0.2", "column", "p_women", math.log(0.2)),
        ("-3\n0.5", "kind", "z", normal_log_p(3)),
        ("id,logp\na,-3", "kind", "lnp", -3),
        ("id,t\na,0.5", "kind", "z", normal_log_p(0.5)),
    ],
)
def test_questions_and_their_answers(text, option, value, log_p):
    with pytest.raises(Ambiguous) as question:
        read(text)
    assert question.value.option == option and value in question.value.choices
    assert read(text, **{option: value}).log_p[0] == pytest.approx(log_p)
    assert not first_evidence_rows(upload(text)).empty


def test_z_has_the_size_that_p_implies():
    t = np.array([3.0, -2.5, 0.4])
    p = 2 * stats.t.sf(abs(t), 6)
    evidence = read("t,df,p\n" + "\n".join(f"{a},6,{b}" for a, b in zip(t, p, strict=True)))
    assert evidence.z == pytest.approx(np.sign(t) * stats.norm.isf(p / 2))
    assert evidence.df is None and noted(evidence, "'df'", "not used")


@pytest.mark.parametrize("direction", [1, -1])
def test_one_sided_p_beside_z_is_noticed(direction):
    z = np.array([2.0, -1.0, 3.1, -6.5])
    p = stats.norm.sf(direction * z)
    evidence = read("z,p\n" + "\n".join(f"{a},{b:.4g}" for a, b in zip(z, p, strict=True)))
    assert np.exp(evidence.sided_log_p(1)) == pytest.approx(p, rel=1e-3)
    assert np.exp(evidence.sided_log_p(2)) == pytest.approx(2 * stats.norm.sf(abs(z)), rel=1e-3)
    assert noted(evidence, "one-sided")


def test_one_sided_p_beside_bare_effects_is_asked_about():
    text = "effect,p\n1,0.01\n-2,0.9\n3,0.2\n-1,0.7\n2,0.04"
    with pytest.raises(Ambiguous) as question:
        read(text)
    assert question.value.option == "tail"
    assert np.exp(read(text, tail="upper").log_p) == pytest.approx([0.02, 0.2, 0.4, 0.6, 0.08])
    assert np.exp(read(text, tail="both").log_p) == pytest.approx([0.01, 0.9, 0.2, 0.7, 0.04])


def test_a_lost_sign_rules_out_one_sided_tests():
    evidence = read("id,beta,p\na,0.3,0.01\nb,0.000,0.02")
    assert np.exp(evidence.log_p) == pytest.approx([0.01, 0.02]) and noted(evidence, "sign is unknown", "b")
    with pytest.raises(InputError, match="two-sided"):
        evidence.sided_log_p(1)


def test_an_effect_is_not_lent_to_another_trait():
    assert read("id,beta,p,p_other\na,0.3,0.01,0.2", column="p_other").z is None


def test_weights_and_degrees_of_freedom():
    text = 'id,p,Weight,df,N\na,0.1,2,1,"1,200"\nb,0.2,0,2.5,800\nc,NA,NA,NA,NA'
    evidence = read(text)
    assert (evidence.weights[:2].tolist(), evidence.df[:2].tolist()) == ([2, 0], [1, 2.5])
    assert noted(evidence, "Weights") and noted(evidence, "Degrees of freedom")
    chosen = read(text, weight_column="n", df_column="")
    assert chosen.weights[:2].tolist() == [1200, 800] and chosen.df is None


def test_namesakes_of_weights_and_degrees_of_freedom_are_not_used():
    evidence = read("id,W,d,p\na,31,0.45,0.1\nb,12,0.8,0.2")
    assert evidence.weights is None and evidence.df is None
    assert noted(evidence, "Wilcoxon") and noted(evidence, "Cohen")
    tests = read("chisq,df,p\n7,3,0.5", column="chisq")
    assert tests.df is None and tests.log_p[0] == pytest.approx(stats.chi2.logsf(7, 3))
    with pytest.raises(InputError, match="beside a signed statistic"):
        read("p\n0.1", tail="upper")


def test_keep_checks_only_the_rows_kept():
    text = "id,p\na,0\nb,0.2\nb,0.3"
    assert list(read(text, keep=["b"]).labels) == ["b", "b"]
    with pytest.raises(InputError, match=r"No label is shared.* a, b.* x, y"):
        read(text, keep=["x", "y"])


def test_the_preview_shows_what_was_understood():
    found = read_evidence(upload("snp;p\nrs1;1,0e-400\nrs2;0,1", encoding="utf-16"))
    assert (
        found.reading.format == "semicolon-separated, decimal commas, UTF-16"
        and found.reading.columns == ("snp", "p")
    )
    assert found.reading.preview.iloc[0].tolist() == ["rs1", "1,0e-400", pytest.approx(-400)]


@pytest.mark.parametrize("evidence", ["p-values.csv", "summary-statistics.tsv"])
@pytest.mark.parametrize("matrix", ["correlation-matrix.csv", "raw-data.csv"])
def test_templates_fit_one_another(evidence, matrix):
    found, corr = read_together(upload(TEMPLATES[evidence], evidence), upload(TEMPLATES[matrix], matrix))
    assert np.exp(found.log_p) == pytest.approx([0.012, 0.034, 0.41, 0.0075])
    assert found.labels.equals(corr.labels) and {note.code for note in found.notes} <= {"columns-used"}
    assert np.linalg.eigvalsh(corr.values)[0] > 0
