import io
import math
from contextlib import closing

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import gfisher_core as gf
from gfisher_core.cli import main
from gfisher_core.inference.options import Options
from gfisher_core.inputs.studies import as_studies
from gfisher_core.io.source.packing import Upload
from gfisher_core.parallel import finish
from gfisher_core.scans.rows.row_tests import RowTests

CORR = np.array([[1, 0.6, -0.3], [0.6, 1, 0.1], [-0.3, 0.1, 1]])


def null_rows(count, corr=CORR, gaps=0.15, seed=0):
    rng = np.random.default_rng(seed)
    z = rng.standard_normal((count, len(corr))) @ np.linalg.cholesky(corr).T
    return np.where(rng.random(z.shape) < gaps, np.nan, z)


def codes(found):
    return {note.code for note in found.notes}


def file(name, text):
    return Upload(name, text.encode())


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"sides": 1},
        {"df": 1, "weights": [1, 2, 3]},
        {"df": [1, 2, 5], "weights": [2, 0, 1]},
        {"df": math.inf},
        {"method": "hybrid"},
        {"rule": "cauchy", "weights": [1, 2, 3], "both_weightings": True},
        {"sample_size": 200},
    ],
    ids=str,
)
def test_each_row_is_the_single_test_down_to_the_smallest_double(options):
    z = null_rows(1500)
    z[:40] = np.abs(z[:40]) + np.geomspace(0.5, 32, 40)[:, None]
    table = gf.combine_rows(z=z, corr=CORR, **options).table
    assert table["log10_p"].min() < -300
    single = gf.omnibus if "rule" in options else gf.combine
    for row in table[:60:4].dropna(subset="log10_p").itertuples():
        alone = single(z=z[row.Index], corr=CORR, rng=1, **options)
        error = 3.5 * math.hypot(row.rel_error, alone.rel_error) + 0.003
        assert (row.n, row.statistic) == (alone.n, pytest.approx(alone.statistic))
        assert row.log10_p == pytest.approx(alone.log10_pvalue, abs=error / math.log(10))
        brown = single(z=z[row.Index], corr=CORR, **options | {"method": "brown"})
        assert row.log10_p_brown == pytest.approx(brown.log10_pvalue)
        if alone.log10_interval:
            assert row.log10_p_high - row.log10_p_low == pytest.approx(
                np.ptp(alone.log10_interval), rel=0.3, abs=0.02
            )


def test_min_p_pays_its_price_in_every_row():
    z = null_rows(300, CORR[:2, :2], gaps=0)
    z[:3] += [[2], [4], [6]]
    table = gf.combine_rows(z=z, corr=CORR[:2, :2], rule="minp", method="hybrid").table
    alone = [
        gf.omnibus(z=row, corr=CORR[:2, :2], rule="minp", method="hybrid").log10_pvalue for row in z[:12]
    ]
    assert table["log10_p"][:12].tolist() == pytest.approx(alone, abs=0.005)


def test_independent_columns_give_fishers_method_and_the_usual_corrections():
    p = pd.DataFrame(np.random.default_rng(0).random((50, 3)) ** 3, index=[f"g{k}" for k in range(50)])
    table, expected = gf.combine_rows(p, None).table, stats.combine_pvalues(p, axis=1).pvalue
    assert table["id"].tolist() == p.index.tolist() and table["p"].to_numpy() == pytest.approx(expected)
    assert table["fdr"].to_numpy() == pytest.approx(stats.false_discovery_control(expected))
    assert table["bonferroni"].to_numpy() == pytest.approx(np.minimum(50 * expected, 1))


@pytest.mark.slow
@pytest.mark.parametrize("corr", [CORR, "estimate"], ids=["given", "estimated"])
def test_null_rows_with_gaps_are_uniform(corr):
    p = gf.combine_rows(z=null_rows(1_000_000), corr=corr).table["p"].dropna()
    assert stats.kstest(p, "uniform").statistic < 0.003
    for level in (1e-3, 1e-4, 1e-5):
        low, high = stats.poisson.interval(0.999, level * len(p))
        assert low <= (p < level).sum() <= high


@pytest.mark.slow
@pytest.mark.parametrize("spread", [2, 4])
@pytest.mark.parametrize("rho", [-0.4, 0.0, 0.3, 0.8])
def test_shared_effects_do_not_inflate_the_estimate(rho, spread):
    z = null_rows(100_000, np.array([[1, rho], [rho, 1]]), gaps=0)
    z[:10_000] += np.random.default_rng(1).normal(0, spread, (10_000, 1))
    found = gf.combine_rows(z=z, method="brown")
    assert found.matrix.iloc[0, 1] == pytest.approx(rho, abs=0.03) and found.estimate["error"].item() < 0.02
    assert not [note for note in found.notes if note.level == "warning"]


def test_p_values_alone_give_the_size_of_the_correlation_and_say_so():
    z = null_rows(100_000, np.array([[1, -0.6], [-0.6, 1]]), gaps=0)
    z[:10_000] += 3
    found = gf.combine_rows(2 * special.ndtr(-np.abs(z)), method="brown")
    assert found.matrix.iloc[0, 1] == pytest.approx(0.6, abs=0.03) and "signs-unknown" in codes(found)


@pytest.mark.parametrize("kept", [lambda z: np.abs(z).max(axis=1) > 1.96, lambda z: np.abs(z[:, 0]) > 1.96])
def test_a_filtered_table_is_noticed(kept):
    z = null_rows(20_000, gaps=0)
    assert {"filtered", "few-null-rows"} <= codes(gf.combine_rows(z=z[kept(z)], method="brown"))
    assert not {"filtered", "few-null-rows"} & codes(gf.combine_rows(z=z[:2000], method="brown"))


def test_the_matrix_and_the_weights_are_paired_by_name():
    z = pd.DataFrame(null_rows(30), columns=list("abc"))
    corr = pd.DataFrame(CORR, list("abc"), list("abc"))
    plain = gf.combine_rows(z=z, corr=CORR, weights=[1, 2, 3], df=1)
    turned = gf.combine_rows(
        z=z, corr=corr.loc[list("cab"), list("cab")], weights={"c": 3, "a": 1, "b": 2}, df=1
    )
    assert turned.table["log10_p"].to_numpy() == pytest.approx(plain.table["log10_p"].to_numpy(), nan_ok=True)
    assert turned.examine(3).log10_pvalue == pytest.approx(plain.table["log10_p"][3])
    with pytest.raises(gf.InputError, match="lacks c"):
        gf.combine_rows(z=z, corr=corr.iloc[:2, :2])


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"p": [[0.1, 0.2], [0.3, 1.5]], "corr": None}, "row 1 has p = 1.5"),
        ({"p": [[0.1, 0.2]] * 5}, "too few to estimate"),
        ({"p": [[0.1], [0.2]]}, "1 column"),
        ({"p": [0.1, 0.2]}, "a row for each test"),
        ({"p": pd.DataFrame({"gene": ["a"], "p": [0.1], "q": [0.2]})}, "Labels belong in the index"),
        ({"p": [[0.1, 0.2]], "corr": None, "df": math.inf}, "signs"),
        ({"p": [[0.1, 1.0]], "corr": None, "df": math.inf, "sides": 1}, "exactly 1"),
        ({"p": [[0.1, 0.2]], "corr": [[1, 0.5], [0.5, 1]], "method": "hybrid", "sides": 1}, "two-sided"),
    ],
)
def test_refusals(keywords, message):
    with pytest.raises(gf.InputError, match=message):
        gf.combine_rows(**keywords)


def test_scattered_gaps_can_be_stopped_and_taken_up_again():
    corr = gf.structure("equal", 30, 0.3)
    z = null_rows(120, corr)
    tests = RowTests(as_studies(None, z, None), corr, Options(method="hybrid"))
    with closing(tests.run(workers=1)) as steps:
        done = next(steps)
    assert 0 < done == len(tests.table) < 120 == tests.tests and "unfinished" in codes(tests)
    assert finish(tests, 1).table["p"][119] == pytest.approx(
        gf.combine(z=z[119], corr=corr, method="hybrid").pvalue
    )


def test_effects_beside_p_values_give_them_their_signs():
    found = gf.read_rows(
        file("t.csv", "gene,a_pval,a_beta,b_pval,b_beta,length\nx,0.05,-1,0.5,2,70\ny,NA,NA,1e-400,-3,9\n")
    )
    assert (found.labels.tolist(), found.names.tolist()) == (["x", "y"], ["a", "b"])
    assert found.z[0] == pytest.approx([-1.959964, 0.674490]) and found.log_p[1, 1] == pytest.approx(
        -400 * math.log(10)
    )
    assert any("length" in note for note in found.notes)
    with pytest.raises(gf.InputError, match="line 3"):
        gf.read_rows(file("t.csv", "gene,a_pval,b_pval\nx,0.05,0.5\ny,0.2,oops\n"))


def test_what_is_assumed_of_every_column_is_said_once_and_names_them_all():
    found = gf.read_rows(
        file("t.csv", "gene,liver,lung,skin\nx,0.05,0.3,0.5\ny,0.2,0.01,0.9\nz,0.7,0.4,0.1\n")
    )
    (note,) = (note for note in found.notes if note.code == "kind-assumed")
    assert all(name in note for name in ("liver", "lung", "skin"))


@pytest.mark.parametrize("odd", [("0.05", "0.3", "0.2"), ("<0,001", "n.s.", "<0,05")])
def test_a_column_of_numbers_that_cannot_be_read_is_never_passed_over_in_silence(odd):
    rows = [f"g{k};{cell};0,{k + 1};0,0{k + 1}" for k, cell in enumerate(odd)]
    with pytest.warns(gf.GFisherWarning, match=r"'a_pval' was not used.*line 2"):
        assert gf.read_rows(
            file("t.csv", "\n".join(["gene;a_pval;b_pval;c_pval", *rows])), decimal=","
        ).names.tolist() == ["b", "c"]
    two = "\n".join(row.rpartition(";")[0] for row in ["gene;a_pval;b_pval;c_pval", *rows])
    with pytest.raises(gf.InputError, match=r"line 2.*a_pval"):
        gf.read_rows(file("t.csv", two), decimal=",")


def test_files_are_joined_by_id_with_their_alleles_aligned():
    head = "SNP\tA1\tA2\tZ\n"
    first = file("one.tsv", head + "rs1\tA\tG\t2\nrs2\tC\tT\t1\nrs3\tA\tC\t3\nrs4\tA\tT\t1.5\n")
    second = file(
        "two.tsv", head + "rs2\tT\tC\t1.2\nrs1\tT\tC\t2.5\nrs3\tA\tG\t1\nrs4\tT\tA\t1\nrs5\tG\tA\t-1\n"
    )
    third = file("three.tsv", head + "rs5\tA\tG\t0.5\n")
    found, nan = gf.read_rows([first, second, third]), math.nan
    expected = [[2, 2.5, nan], [1, -1.2, nan], [3, nan, nan], [1.5, nan, nan], [nan, -1, -0.5]]
    assert found.z == pytest.approx(np.array(expected), nan_ok=True)
    # An A/T variant has lost only its sign, which a two-sided test does not need.
    assert [gf.combine_rows(found, None, sides=sides).table["n"].tolist() for sides in (2, 1)] == [
        [2, 2, 1, 2, 2],
        [2, 2, 1, 1, 2],
    ]
    with pytest.raises(gf.InputError, match="shares no label"):
        gf.read_rows([first, third])


def test_the_command_is_python_and_labels_stay_text(tmp_path, capsys):
    z = pd.DataFrame(null_rows(800).round(3), ["=1+1", *(f"g{k}" for k in range(799))], ["z_a", "z_b", "z_c"])
    z.rename_axis("gene").to_csv(tmp_path / "t.csv")
    assert main(["rows", str(tmp_path / "t.csv"), "--weights", "1", "2", "3", "--df", "1,2,2"]) == 0
    out, err = capsys.readouterr()
    written, table = (
        pd.read_table(io.StringIO(out)),
        gf.combine_rows(z=z, weights=[1, 2, 3], df=[1, 2, 2]).table,
    )
    assert written["id"][0] == "'=1+1" and "correlation of a and b" in err
    assert written["p"].to_numpy() == pytest.approx(table["p"].to_numpy(), rel=1e-5, nan_ok=True)


@pytest.mark.parametrize(
    ("name", "sides", "rows"), [("mutations.tsv", 1, 2414), ("rna_protein.tsv", 2, 4062)]
)
def test_real_tables_run_as_they_are_and_their_filters_are_noticed(shared, name, sides, rows):
    found = gf.combine_rows(shared / "data/omics" / name, sides=sides)
    assert len(found.table) == rows and {"filtered", "few-null-rows"} <= codes(found)


def test_a_noisy_matrix_widens_each_rows_interval_as_it_does_one_tests():
    rng = np.random.default_rng(0)
    root = np.linalg.cholesky(gf.structure("ar1", 40, 0.3))
    noisy, z = np.corrcoef(root @ rng.standard_normal((40, 15))), rng.standard_normal((6, 40)) @ root.T * 1.5
    rows = gf.combine_rows(z=z, corr=noisy, sample_size=15, method="hybrid", workers=1)
    row = rows.table["log10_p"].idxmin()
    alone = gf.combine(z=z[row], corr=noisy, sample_size=15, method="hybrid", rng=0)
    assert rows.table["log10_p_low"][row] == pytest.approx(alone.log10_interval[0], rel=0.02)
    assert [note.code for note in rows.notes if note.level == "warning"] == ["noisy-matrix"]
