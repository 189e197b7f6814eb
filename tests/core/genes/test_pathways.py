import numpy as np
import pandas as pd
import pytest

import gfisher_core as gf
from gfisher_core import genes
from gfisher_core.genes import example
from gfisher_core.io.source.packing import Upload
from gfisher_core.notes import has_code

SETS = Upload("sets.gmt", b"first\t\ta\tb\tc\tabsent\nsecond\t\tc\td\te\tf\n")
CORR = pd.DataFrame(0.4 + 0.6 * np.eye(5), index=list("edcba"), columns=list("edcba"))


def test_pathways_from_raw_data():
    table = genes.scan_pathways(example.GENE_P, example.PATHWAYS, example.EXPRESSION, workers=1).table
    p, data = (pd.read_table(path, index_col=0) for path in (example.GENE_P, example.EXPRESSION))
    lines = [line.split("\t") for line in example.PATHWAYS.read_text(encoding="utf-8").splitlines()]
    for (name, about, *members), row in zip(lines, table.itertuples(), strict=True):
        alone = gf.combine(p["p"][members], data.loc[members].T.corr(), method="hybrid")
        assert (row.gene, row.n, row.log10_p_hybrid) == (
            name,
            len(members),
            pytest.approx(alone.log10_pvalue),
        )
        assert (row.bonferroni < 0.05) == ("causal" in about)


def test_what_does_not_match_is_counted():
    p = pd.Series([0.1, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8], index=list("aabcddefg"))
    scan = genes.scan_pathways(p, SETS, CORR)
    assert scan.table["statistic"].tolist() == pytest.approx(-2 * np.log([0.1 * 0.2 * 0.3, 0.3 * 0.6]))
    assert scan.lost == {
        "in no pathway": 1,
        "absent from the matrix": 1,
        "repeated, and counted once": 1,
        "repeated with different values": 2,
    }


def test_an_impossible_matrix_fails_only_the_pathways_that_use_it():
    corr = CORR.copy()
    corr.loc["a", "b"] = corr.loc["b", "a"] = -0.99
    table = genes.scan_pathways(pd.Series(0.2, index=list("abcde")), SETS, corr).table
    assert "no correlation matrix" in table["note"][0] and table["p"].notna().tolist() == [False, True]


def test_r_squared_stays_with_the_hybrid():
    corr = gf.read_correlation(Upload("ld.csv", (CORR**2).to_csv().encode()), kind="r2")
    scan = genes.scan_pathways(pd.Series(1e-5, index=list("abcde")), SETS, corr)
    assert set(scan.table["method"]) == {"hybrid"} and has_code(scan.notes, "unsigned-matrix")


@pytest.mark.parametrize(
    ("p", "corr", "says"),
    [
        (pd.Series([0.1, 0.2]), CORR, "these have none"),
        (pd.Series({"x": 0.1}), CORR, "The sets have a, b, c.*the p-values have x"),
        (pd.Series({"a": 0.1}), pd.DataFrame(np.eye(5)), "the matrix has none"),
        (pd.Series({"f": 0.1}), CORR, "The sets have f; the matrix has e"),
    ],
)
def test_labels_are_required(p, corr, says):
    with pytest.raises(gf.InputError, match=says):
        genes.scan_pathways(p, SETS, corr)


@pytest.mark.parametrize(
    ("name", "n", "statistic", "tail"),
    [("GLYPICAN", 7, 65.149, 3.60e-6), ("SUMO", 10, 266.073, 1.68e-18), ("FOXA1", 29, 839.932, 3.82e-25)],
)
def test_glioblastoma(shared, name, n, statistic, tail):
    """p.tsv lists every gene twice, and a gene must count once."""
    folder = shared / "data" / "tcga"
    scan = genes.scan_pathways(folder / "p.tsv", folder / "pathways.tsv", folder / "expression.tsv")
    row = scan.table[scan.table["gene"].str.startswith(name)].iloc[0]
    assert (row["n"], row["statistic"]) == (n, pytest.approx(statistic, abs=1e-3))
    assert row["p"] == pytest.approx(tail, rel=0.05, abs=0)
