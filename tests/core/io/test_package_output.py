"""Matrices and sets as other programs write them. The numbers are made up."""

import sys

import numpy as np
import pytest

from gfisher_core.errors import Ambiguous, InputError
from gfisher_core.io.genetics.genesets import read_genes
from gfisher_core.io.genetics.panel import read_panel
from gfisher_core.io.matrix.matrix_file import read_correlation
from tests.core.io.files import noted, upload

R = np.array([[1, 0.41, -0.25], [0.41, 1, 0.33], [-0.25, 0.33, 1]])
NAMES = ["mood", "energy", "worry"]
LAYOUTS = {
    "spss-spearman": """;;;mood;energy;worry
Spearman-Rho;mood;Korrelationskoeffizient;1,000;,410**;-,250
;;Sig. (2-seitig);.;,003;,080
;;N;50;50;50
;energy;Korrelationskoeffizient;,410**;1,000;,330*
;;Sig. (2-seitig);,003;.;,019
;;N;50;50;50
;worry;Korrelationskoeffizient;-,250;,330*;1,000
;;Sig. (2-seitig);,080;,019;.
;;N;50;50;50""",
    "jamovi-console": """ Correlation Matrix
 ──────────────────────────────────────────────
                            mood     energy   worry
 ──────────────────────────────────────────────
   mood      Pearson's r        —
             df                 —
             p-value            —

   energy    Pearson's r    0.410        —
             df                48        —
             p-value        0.003        —

   worry     Pearson's r   -0.250    0.330       —
             df                48       48       —
             p-value        0.080   < .001       —
 ──────────────────────────────────────────────
""",
    "jasp-with-n-first": """Variable\t\tmood\tenergy\tworry
1. mood\tn\t—\t\t
\tPearson's r\t—\t\t
2. energy\tn\t50\t—\t
\tPearson's r\t0.410\t—\t
3. worry\tn\t50\t50\t—
\tPearson's r\t-0.250\t0.330\t—""",
    "stata-pwcorr": """. pwcorr mood energy worry, sig star(.05)

             |     mood   ene~gy
-------------+------------------
        mood |   1.0000
             |
             |
      energy |   0.4100*  1.0000
             |   0.0031
             |
       worry |  -0.2500   0.3300*
             |   0.0800   0.0190

             |    worry
-------------+---------
       worry |   1.0000
""",
    "hmisc": """        mood energy worry
mood    1.00   0.41 -0.25
energy  0.41   1.00  0.33
worry  -0.25   0.33  1.00

n= 50

P
       mood   energy worry
mood          0.0031 0.0800
energy 0.0031        0.0190
worry  0.0800 0.0190""",
    "pandas-wrapped": """        mood  energy  \\
mood    1.00    0.41
energy  0.41    1.00
worry  -0.25    0.33

        worry
mood    -0.25
energy   0.33
worry    1.00""",
    "sas-with-covariances": """_TYPE_,_NAME_,mood,energy,worry
COV,mood,4,1.64,-1
COV,energy,1.64,4,1.32
COV,worry,-1,1.32,4
MEAN,,3,4,5
N,,50,50,50
CORR,mood,1,.41,-.25
CORR,energy,.41,1,.33
CORR,worry,-.25,.33,1""",
    "pingouin-pairs": """,X,Y,method,n,r,p-unc
0,mood,energy,pearson,50,0.41,0.003
1,mood,worry,pearson,50,-0.25,0.08
2,energy,worry,pearson,50,0.33,0.019""",
    "two-columns-of-remarks": """,mood,energy,worry,source,checked
mood,1,.41,-.25,wave one,yes
energy,.41,1,.33,wave one,no
worry,-.25,.33,1,wave two,yes""",
}


def written(values):
    rows = [",".join([name, *map(str, row)]) for name, row in zip(NAMES, values, strict=True)]
    return upload("\n".join([",".join(["", *NAMES]), *rows]))


def with_diagonal(values, diagonal):
    return np.where(np.eye(3), diagonal, values)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_matrix_inside_other_output(layout):
    found = read_correlation(upload(LAYOUTS[layout]))
    assert list(found.labels) == NAMES and found.values == pytest.approx(R)


def test_the_method_chooses_between_stacked_coefficients():
    text = upload(
        "\t\ta\tb\na\tPearson's r\t—\n\tSpearman's rho\t—\nb\tPearson's r\t.5\t—\n\tSpearman's rho\t.4\t—"
    )
    assert [read_correlation(text, method=name).values[0, 1] for name in ("pearson", "spearman")] == [
        0.5,
        0.4,
    ]


@pytest.mark.parametrize(
    "text",
    [
        ",a,b,c\na,1,.4,.2\nb,.4,1,.3\nb,.5,1,.3\nc,.2,.3,1",
        "x,y,p\na,b,.01\na,c,.2\nb,c,.4",
        "a,b,c\n1,.4,.2\n.4,1,.3\n.2,.3,1\n.1,.5,.6\n.7,.2,.1",
    ],
    ids=["a-row-twice", "pairs-of-p-values", "part-of-a-matrix"],
)
def test_what_is_neither_a_matrix_nor_raw_data_is_refused(text):
    with pytest.raises(InputError):
        read_correlation(upload(text), keep=list("abc"))


@pytest.mark.parametrize("diagonal", [[0.81, 0.77, 0.9], [0.81234, 0.77123, 0.90345], [2.1, 0.9, 5.4], 0.0])
def test_a_diagonal_that_may_not_hold_variances(diagonal):
    file = written(with_diagonal(R, diagonal))
    with pytest.raises(Ambiguous):
        read_correlation(file)
    stated = read_correlation(file, kind="r")
    assert stated.values == pytest.approx(R) and noted(stated, "was set to 1")


@pytest.mark.parametrize("sd", [[2, 3, 5], [0.31234, 0.5521, 0.4177]])
def test_evident_covariances_need_no_question(sd):
    assert read_correlation(written(R * np.outer(sd, sd))).reading.options["kind"] == "covariance"


def test_a_stated_kind_that_the_numbers_contradict():
    fisher = written(np.arctanh(with_diagonal(R, 0.999)).round(4))
    for file, kind in ((fisher, None), (fisher, "r"), (written(9 * R), "r"), (written(R), "data")):
        with pytest.raises(InputError, match=r"cannot|Fisher's z"):
            read_correlation(file, kind=kind)
    assert read_correlation(fisher, kind="fisher-z").values == pytest.approx(R, abs=1e-4)


def members(found):
    return dict(zip(found.table["gene"], found.members, strict=True))


@pytest.mark.parametrize(
    "text",
    [
        "A\nrs1\nrs2\nrs3\nEND\n\nB\nrs4\nrs5\nEND",
        "A rs1 rs2 rs3 END\nB rs4 rs5 END",
        "rs1 A\nrs2 A\nrs3 A\nrs4 B\nrs5 B",
        "probe,owner\nrs1,A\nrs2,A\nrs3,A\nrs4,B\nrs5,B",
        "A,rs1\nA,rs2\nA,rs3\nB,rs4\nB,rs5",
    ],
)
def test_sets(text):
    assert members(read_genes(upload(text))) == {"A": ["rs1", "rs2", "rs3"], "B": ["rs4", "rs5"]}


@pytest.mark.parametrize("mark", [",", "\t"])
@pytest.mark.parametrize(
    "text",
    ["Wnt,Notch\nAXIN1,HES1\nLRP5,JAG1\nDVL2,", "Wnt,Notch,Hippo\nAXIN1,HES1,YAP1\nLRP5,JAG1,\nDVL2,,"],
)
def test_a_column_for_each_set_is_a_question(text, mark):
    file = upload(text.replace(",", mark))
    with pytest.raises(Ambiguous) as question:
        read_genes(file)
    assert "columns" in question.value.choices
    found = members(read_genes(file, kind="columns"))
    assert (found["Wnt"], found["Notch"]) == (["AXIN1", "LRP5", "DVL2"], ["HES1", "JAG1"])


def test_a_block_without_its_end():
    with pytest.raises(InputError, match="END of the set B"):
        read_genes(upload("A\nrs1\nEND\nB\nrs2"))


@pytest.mark.parametrize(("more", "start"), [("", 100), ("\t120\t800\t1\t100,\t900,", 101)])
def test_genes_as_in_refflat(more, start):
    found = read_genes(upload(f"A\tNM_1\tchr2\t-\t100\t900{more}\nB\tNM_2\tchr3\t+\t100\t900{more}")).table
    assert found.loc[0, ["gene", "chrom", "start", "end", "strand"]].tolist() == ["A", "2", start, 900, "-"]


@pytest.fixture
def imputed(tmp_path):
    """Write simulated dosages as --make-bpgen would, and return them with the panel's prefix."""
    pgenlib = pytest.importorskip("pgenlib")
    dosages = np.random.default_rng(0).uniform(0, 2, (30, 40)).astype(np.float32)
    with pgenlib.PgenWriter(bytes(tmp_path / "ref.pgen"), 40, 30, False, dosage_present=True) as writer:
        writer.append_dosages_batch(dosages)
    (tmp_path / "ref.bim").write_text(
        "".join(f"1 rs{k} 0 {k + 1} A G\n" for k in range(30)), encoding="utf-8"
    )
    (tmp_path / "ref.fam").write_text("".join(f"0 p{k} 0 0 0 0\n" for k in range(40)), encoding="utf-8")
    return dosages, tmp_path / "ref"


def test_dosages_are_read(imputed):
    panel = read_panel(imputed[1])
    assert panel.genotypes.read(np.arange(30)) == pytest.approx(imputed[0], abs=1e-4) and noted(
        panel, "dosages"
    )


def test_a_pgen_that_is_cut_short(imputed):
    path = imputed[1].with_suffix(".pgen")
    path.write_bytes(path.read_bytes()[:-50])
    with pytest.raises(InputError, match=r"cut short.*Copy it again"):
        read_panel(imputed[1])


def test_without_pgenlib_the_converting_command_is_given(imputed, monkeypatch):
    monkeypatch.setitem(sys.modules, "pgenlib", None)
    with pytest.raises(InputError, match="plink2 --bpfile ref --max-alleles 2 --make-bed --out ref"):
        read_panel(imputed[1])


LIKERT = np.array([[1.21, 0.45, -0.3], [0.45, 0.88, 0.37], [-0.3, 0.37, 1.43]])


@pytest.mark.parametrize(
    "values",
    [
        with_diagonal(R, [4, 1, 9]),
        2 * R,
        (R * np.outer([0.2, 0.5, 0.3], [0.2, 0.5, 0.3])).round(3),
        np.array([[2.6, 0.9, -0.9], [0.9, 3.1, 0.9], [-0.9, 0.9, 2.8]]),
    ],
    ids=["whole", "constant", "small", "impossible-as-correlations"],
)
def test_printed_covariances_that_show_what_they_are(values):
    found = read_correlation(written(values))
    assert found.reading.options["kind"] == "covariance" and found.values == pytest.approx(values)
    assert all(note.level == "info" for note in found.notes)


@pytest.mark.parametrize(("values", "doubt"), [(LIKERT, "standard deviations"), (0.3 * LIKERT, "heritab")])
def test_covariances_whose_diagonal_is_no_reliabilities_are_read_with_a_warning(values, doubt):
    found = read_correlation(written(values.round(3)))
    assert found.reading.options["kind"] == "covariance" and noted(found, "Warning", doubt)


def test_a_caption_tells_variances_from_reliabilities():
    text = written(with_diagonal(R, [0.81, 0.77, 0.9])).data.decode()
    for file in (upload(text, "item_cov.csv"), upload(f"Covariance matrix\n{text}")):
        assert read_correlation(file).reading.options["kind"] == "covariance"
    with pytest.raises(Ambiguous):
        read_correlation(upload(text, "covid.csv"))
    likert = written(LIKERT).data.decode()
    for marked in (f"Correlations\n{likert}", f"{likert}\nNote. With SDs.", likert.replace("45", "45**")):
        with pytest.raises(Ambiguous, match="reliabilities"):
            read_correlation(upload(marked))


@pytest.mark.parametrize(
    ("text", "name"),
    [
        (",a,b,c\na,,.5,-.2\nb,.5,,.3\nc,-.2,.3,", "network_z.csv"),
        ("z,a,b,c\na,,.5,-.2\nb,.5,,.3\nc,-.2,.3,", "m.csv"),
        ("Fisher's z\n\t1\t2\t3\n1. a\t—\n2. b\t.5\t—\n3. c\t-.2\t.3\t—", "m.txt"),
        (",a,b,c\na,Inf,.5,-.2\nb,.5,Inf,.3\nc,-.2,.3,Inf", "m.csv"),
        (",a,b,c\na,NaN,.5,-.2\nb,.5,NaN,1.3\nc,-.2,1.3,NaN", "m.csv"),
        ("from,to,z\na,b,.5\na,c,-.2\nb,c,.3", "m.csv"),
    ],
    ids=["name", "corner", "title", "infinite", "beyond-one", "pairs"],
)
def test_signs_of_fishers_z_without_a_diagonal(text, name):
    with pytest.raises(Ambiguous) as question:
        read_correlation(upload(text, name))
    assert "fisher-z" in question.value.choices
    found = read_correlation(upload(text, name), kind="fisher-z")
    assert found.values[0] == pytest.approx([1, 0.462117, -0.197375], abs=1e-6)


def test_an_empty_diagonal_alone_is_no_sign_of_fishers_z():
    found = read_correlation(upload(",x,y,z\nx,,.5,-.2\ny,.5,,.3\nz,-.2,.3,"))
    assert found.values[0] == pytest.approx([1, 0.5, -0.2]) and noted(found, "no diagonal")
    listed = read_correlation(upload("roi1,roi2,fisher_z\na,b,.5\na,c,-.2\nb,c,.3"))
    assert listed.values[0, 1] == pytest.approx(0.462117, abs=1e-6)


@pytest.mark.parametrize("order", [[4, 3, 2, 1, 0], [0, 1, 3, 4, 2], [0, 3, 1, 2, 4]])
@pytest.mark.parametrize("triangle", [False, True])
def test_a_stacked_matrix_with_its_columns_in_another_order(order, triangle):
    rows = [["", "", *NAMES]]
    for k, name in enumerate(NAMES):
        shown = [str(r) if j <= k or not triangle else "" for j, r in enumerate(R[k])]
        rows += [[name, "Pearson Correlation", *shown], ["", "N", *("50" if r else "" for r in shown)]]
    found = read_correlation(upload("\n".join(",".join(row[k] for k in order) for row in rows)))
    places = [list(found.labels).index(name) for name in NAMES]
    assert found.values[np.ix_(places, places)] == pytest.approx(R)


def test_a_total_below_a_bed_file_is_no_gene():
    with pytest.raises(InputError, match=r"line 3.*sum up"):
        read_genes(upload("chr1\t10\t20\tA\nchr1\t30\t40\tB\nTotal\t40\t60\t", "genes.bed"))


def test_whole_numbers_with_a_point_in_a_gene_file():
    found = read_genes(upload("101.0 1.0 150.0 250.0\n102.0 2.0 410.0 520.0")).table
    assert found[["gene", "chrom", "start"]].to_numpy().tolist() == [["101", "1", 150], ["102", "2", 410]]
