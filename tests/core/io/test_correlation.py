import io

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from gfisher_core import InputError
from gfisher_core.errors import Ambiguous
from gfisher_core.inputs import estimation
from gfisher_core.io.matrix.matrix_file import read_correlation
from gfisher_core.io.source import packing as source_module
from gfisher_core.io.source.packing import Upload
from tests.core.io.files import noted, upload, workbook

R = np.array([[1, 0.5, -0.2], [0.5, 1, 0.3], [-0.2, 0.3, 1]])
ABC = ["a", "b", "c"]
SQUARE = "1\t0.5\t-0.2\n0.5\t1\t0.3\n-0.2\t0.3\t1\n"
SQUARED = "1\t0.25\t0.04\n0.25\t1\t0.09\n0.04\t0.09\t1\n"
PAIRS = " CHR_A BP_A SNP_A CHR_B BP_B SNP_B R \n 1 1 a 1 2 b 0.5 \n 1 1 a 1 3 c -0.2 \n 1 2 b 1 3 c 0.3 \n"


def read(text, name="m.txt", **options):
    return read_correlation(upload(text, name), **options)


def npy(array):
    data = io.BytesIO()
    np.save(data, array)
    return Upload("m.npy", data.getvalue())


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        (SQUARE, None),
        ("1 0 0 \n0.5 1 0 \n-0.2 0.3 1 \n", None),
        ("1\n0.5\t1\n-0.2\t0.3\t1\n", None),
        ("1 0.5 -0.2\n1 0.3\n1", None),
        ("1,0.5,-0.2\n,1,0.3\n,,1", None),
        ("[[1, 0.5, -0.2],\n [0.5, 1, 0.3], [-0.2, 0.3, 1]]", None),
        (pd.DataFrame(R).to_csv(), None),
        (pd.DataFrame(R).to_csv(index=False), None),
        ('"V1" "V2" "V3"\n"1" 1 0.5 -0.2\n"2" 0.5 1 0.3\n"3" -0.2 0.3 1', None),
        (pd.DataFrame(R, ABC, ABC).to_csv(), ABC),
        (pd.DataFrame(R, ABC, ABC).to_csv(index=False), ABC),
        (pd.DataFrame(R, ABC, ABC).to_csv(header=False), ABC),
        (pd.DataFrame(R, ABC, ABC)[["c", "a", "b"]].to_csv(), ABC),
        (pd.DataFrame(R, ABC, ["A", "B", "C"]).to_csv(), ABC),
        (pd.DataFrame(R, [71, 6, 9], [71, 6, 9]).to_csv(), ["71", "6", "9"]),
        ('"";"a";"b";"c"\n"a";1;0,5;-0,2\n"b";0,5;1;0,3\n"c";-0,2;0,3;1', ABC),
        ('"a" "b" "c"\n"a" 1 0.5 -0.2\n"b" 0.5 1 0.3\n"c" -0.2 0.3 1', ABC),
        (
            '"","X22.4","X22.5","a.b"\n"22:4",1,0.5,-0.2\n"22:5",0.5,1,0.3\n"a-b",-0.2,0.3,1',
            ["22:4", "22:5", "a-b"],
        ),
        (",a,b,c\na,-,,\nb,.5,-,\nc,-.2,.3,-", ABC),
        ("a b c\na 1\nb 0.5 1\nc -0.2 0.3 1", ABC),
        (PAIRS, ABC),
        ("name,a,b,c\n,1,0.5,-0.2\n,0.5,1,0.3\n,-0.2,0.3,1", ABC),
        ("#CHROM_A\tID_A\tID_B\tUNPHASED_R\n1\ta\tb\t0.5\n1\tc\ta\t-0.2\n1\tb\tc\t0.3", ABC),
    ],
)
def test_one_matrix_in_many_layouts(text, labels):
    found = read_correlation(upload(text))
    for corr in (found, read(text, **found.reading.options)):
        assert corr.values.tolist() == R.tolist() and corr.signed
        assert corr.labels is labels is None or list(corr.labels) == labels


def test_arrays_and_workbooks():
    for source in (npy(R), npy(np.asfortranarray(np.tril(R)).astype(">f4")), workbook(LD=R.tolist())):
        assert read_correlation(source).values == pytest.approx(R)
    with pytest.raises(InputError, match="holds object"):
        read_correlation(npy(R.astype(object)))
    with pytest.raises(InputError, match="damaged"):
        read_correlation(Upload("m.npy", npy(R).data[:-8]))


@pytest.mark.parametrize("layout", ["full", "lower", "labelled lower", "upper", "zeros"])
def test_a_matrix_longer_than_its_head(layout, monkeypatch):
    monkeypatch.setattr(source_module, "BLOCK_BYTES", 60_000)
    values = np.corrcoef(np.random.default_rng(0).normal(size=(270, 9))).round(3)
    values = np.tril(values) + np.tril(values, -1).T
    rows = {
        "full": values,
        "lower": [row[: k + 1] for k, row in enumerate(values)],
        "labelled lower": [
            [f"g{k}" for k in range(270)],
            *([f"g{k}", *row[: k + 1]] for k, row in enumerate(values)),
        ],
        "upper": [row[k:] for k, row in enumerate(values)],
        "zeros": np.tril(values),
    }[layout]
    corr = read("\n".join("\t".join(map(str, row)) for row in rows))
    assert (corr.values == values).all() and noted(corr, "mirrored") == (layout != "full")


@pytest.mark.parametrize(
    ("text", "name", "options"),
    [
        (SQUARED, "plink2.unphased.vcor2", {}),
        (SQUARED, "plink.ld", {"kind": "r2"}),
        ("RS_number\ta\tb\tc\na\t1.0\t0.25\t0.04\nb\t0.25\t1.0\t0.09\nc\t0.04\t0.09\t1.0", "m.txt", {}),
        ("SNP_A SNP_B R2\na b 0.25\na c 0.04\nb c 0.09", "plink.ld", {}),
    ],
)
def test_squares_lose_their_signs(text, name, options):
    corr = read(text, name, **options)
    assert corr.values == pytest.approx(abs(R)) and not corr.signed and noted(corr, "signs")


def test_a_matrix_without_negative_entries():
    corr = read("1,0.5\n0.5,1", "chr2.csv")
    assert corr.signed and corr.values[0, 1] == 0.5 and noted(corr, "read as r", "r2")
    assert not read(SQUARED, "plink2.unphased.vcor1").notes
    assert read(SQUARE, "r2.txt").values.tolist() == R.tolist()
    variants = [f"rs{k}" for k in range(8)]
    ld = pd.DataFrame(np.corrcoef(np.random.default_rng(1).normal(size=(8, 9))) ** 2, variants, variants)
    for text, name in [
        (SQUARED, "plink.ld"),
        (ld.to_csv(), "m.csv"),
        (SQUARED, "ld_r2.txt"),
        (SQUARED, "gene_r_square.txt"),
    ]:
        with pytest.raises(Ambiguous) as question:
            read(text, name)
        assert (question.value.option, list(question.value.choices)) == ("kind", ["r", "r2"])


def test_covariances_and_gaps_are_left_for_the_model():
    found = read_correlation(upload("4,1\n1,9"))
    assert found.reading.options["kind"] == "covariance" and found.values.tolist() == [[4, 1], [1, 9]]
    values = read("1 0 0\nnan 1 0\n0.3 nan 1").values
    assert np.array_equal(values, [[1, np.nan, 0.3], [np.nan, 1, np.nan], [0.3, np.nan, 1]], equal_nan=True)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (PAIRS.rsplit(" 1 2 b", 1)[0], {}, "lacks 1 of its 3 pairs, such as b and c.*--ld-window-r2"),
        (PAIRS + "1 2 b 1 1 a 0.9", {}, "different values for"),
        (",a,b\nc,1,0.5\nd,0.5,1", {}, "different labels"),
        (",a,b,c\na,1,.5,.2\nb,.5,1,.3", {}, "2 rows and 3 columns"),
        ("1,0.5,0.2\n0.5,1\n0.2,0.3,1", {}, "line 2 has 2 values"),
        ("1,0.5\nx,1", {"kind": "r"}, "'x' is not a number"),
        ("0.5\n0.2 0.3", {}, "do not end in 1"),
        ("3.5,1,2\n5,7,9\n4,8,6", {}, "square but not symmetric"),
        (SQUARE, {"kind": "r2"}, "-0.2 in row 1, column 3"),
        (SQUARED, {"name": "d_prime_1.txt"}, "D′"),
        ("snp,beta,se,p\na,1.5,2,0.1\nb,3,5,0.2\nc,7,2,0.3\nd,4,4,0.4", {}, "swapped"),
        ("a,b,c\n1.5,2,3\n4,5,9", {"variables": "columns"}, "2 observations"),
        ("id,a,b\ns1,1,2\ns2,3,1\ns3,2,2\nTotal,6,5", {"variables": "columns"}, "sum up"),
        (SQUARE, {"method": "kendall"}, "Choose from 'pearson'"),
    ],
)
def test_refusals(text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)


def test_pairs_are_cut_to_the_labels_wanted():
    assert read(PAIRS.rsplit(" 1 2 b", 1)[0], keep=["c", "a"]).values.tolist() == [[1, -0.2], [-0.2, 1]]
    assert noted(read(PAIRS, keep=["a", "b"]), "default filter")


def test_labels_from_a_second_file(tmp_path):
    bim = "".join(f"1\t{label}\t0\t{pos}\tA\tG\n" for pos, label in enumerate(ABC))
    for text in ("a\nb\nc\n", bim, "##x\n#CHROM\tPOS\tID\n1\t1\ta\n1\t2\tb\n1\t3\tc"):
        assert list(read(SQUARE, labels=upload(text)).labels) == ABC
    with pytest.raises(InputError, match=r"3 rows, but .* 2 labels"):
        read(SQUARE, labels=upload("a\nb"))
    (tmp_path / "x.vcor1").write_text(SQUARE, encoding="utf-8")
    (tmp_path / "x.vcor1.vars").write_text("a\nb\nc\n", encoding="utf-8")
    assert list(read_correlation(tmp_path / "x.vcor1").labels) == ABC


def test_wanted_labels_undo_what_r_did_and_make_numbering_count():
    assert list(read("X22.4,X22.5\n1,-0.5\n-0.5,1", keep=["22:5", "22:4"]).labels) == ["22:4", "22:5"]
    assert list(read(",1,2\n1,1,-0.5\n2,-0.5,1", keep=["2", "1"]).labels) == ["1", "2"]


@pytest.fixture
def data():
    values = np.random.default_rng(2).normal(size=(40, 5)).cumsum(axis=1).round(1) + 1e6
    return pd.DataFrame(values, [f"s{k}" for k in range(40)], list("abcde"))


@pytest.mark.parametrize("gaps", [False, True])
@pytest.mark.parametrize("method", ["pearson", "spearman"])
@pytest.mark.parametrize("variables", ["rows", "columns"])
def test_raw_data_against_scipy(data, variables, method, gaps):
    data = data.mask(gaps & (np.random.default_rng(3).random(data.shape) < 0.15))
    text = (data.T if variables == "rows" else data).to_csv()
    found = read_correlation(upload(text), method=method, keep=["e", "a", "c", "other"])
    corr, measure = found, {"pearson": stats.pearsonr, "spearman": stats.spearmanr}[method]
    expected = [
        [measure(*pd.concat([data[x], data[y]], axis=1).dropna().to_numpy().T)[0] for y in "ace"]
        for x in "ace"
    ]
    assert corr.values == pytest.approx(np.array(expected), abs=1e-8)
    assert (list(corr.labels), corr.pairwise, found.reading.options["variables"]) == (
        list("ace"),
        gaps,
        variables,
    )
    assert noted(corr, method.title(), "40 observations") and noted(corr, "Passed over 2 variables")


def test_orientation_follows_the_labels_or_is_asked(data):
    assert list(read(data.to_csv(index=False)).labels) == list("abcde")
    assert list(read(data.T.to_csv(header=False)).labels) == list("abcde")
    for source in (
        upload(data.to_csv()),
        upload(data.to_csv(index=False, header=False)),
        npy(data.to_numpy()),
    ):
        with pytest.raises(Ambiguous) as question:
            read_correlation(source)
        assert question.value.option == "variables"
        assert read_correlation(source, variables="columns").values == pytest.approx(data.corr().to_numpy())
    with pytest.raises(InputError, match="No label is shared"):
        read(data.to_csv(), keep=["x"])


def test_constant_variables_and_columns_of_text(data):
    for gap in (0.1, np.nan):
        corr = read(data.assign(c=[gap] + [0.1] * 39, site="north").to_csv(index=False))
        assert np.isnan(corr.values).all(axis=1).tolist() == [False, False, True, False, False]
        assert noted(corr, "columns of text", "site")


def test_plink_dosages():
    rows = [f"f{k} i{k} 0 0 1 -9 {a} {b}" for k, (a, b) in enumerate(zip("012201", "112001", strict=True))]
    corr = read("\n".join(["FID IID PAT MAT SEX PHENOTYPE rs1_A rs2_G", *rows]), keep=["rs1", "rs2"])
    assert corr.values[0, 1] == pytest.approx(stats.pearsonr([0, 1, 2, 2, 0, 1], [1, 1, 2, 0, 0, 1])[0])


def test_large_gappy_spearman_says_that_it_ranks_once(data, monkeypatch):
    monkeypatch.setattr(estimation, "_MOST_RERANKING", 0)
    data.iloc[0, 0] = np.nan
    corr = read(data.to_csv(index=False), method="spearman")
    assert corr.values == pytest.approx(data.rank().corr().to_numpy()) and noted(corr, "ranked once")
