import json
import math

import numpy as np
import pytest
from scipy import stats

import gfisher_core as gf
from gfisher_core.cli import main
from gfisher_core.inference.comparators import matrix_free


def test_stouffers_conclusion_changes_where_its_formula_says():
    z = [1.5, 1.2, 1.9, 0.8]
    found = gf.combine_range(z=z, df=math.inf, sides=1)
    critical = ((sum(z) / stats.norm.isf(0.05)) ** 2 / 4 - 1) / 3
    assert found.changes_at == pytest.approx(critical, abs=1e-3)
    assert (found.largest_at, found.largest.pvalue) == (1, pytest.approx(stats.norm.sf(sum(z) / 4)))


def test_the_ends_are_fishers_method_and_the_geometric_mean():
    p = [0.001, 0.02, 0.04]
    found = gf.combine_range(p, rng=0)
    assert found.table["p"].iloc[[0, -1]].tolist() == pytest.approx(
        [stats.combine_pvalues(p).pvalue, stats.gmean(p)]
    )
    assert found.changes_at is None and "significant at 0.05 for every ρ from 0 to 1" in found.conclusion
    assert "equal correlations only" in str(found)


def test_the_largest_p_value_need_not_be_at_the_top_of_the_range():
    found = gf.combine_range([0.5, 0.6, 0.7], (0.0, 0.8), rng=0)
    assert found.largest_at < 0.15 and found.largest.pvalue == found.table["p"].max()


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"rho": (0.6, 0.2)}, "lowest and a highest"),
        ({"rho": (-0.5, 0.2)}, "-0.49"),
        ({"alpha": 5}, "between 0 and 1"),
    ],
)
def test_refusals(keywords, message):
    with pytest.raises(gf.InputError, match=message):
        gf.combine_range([0.1, 0.2, 0.3], **keywords)


def test_the_harmonic_mean_is_calibrated_for_many_independent_inputs():
    p = np.random.default_rng(0).random((20_000, 200))
    at_five_percent = p[np.argsort((1 / p).sum(axis=1))[-1000]]
    assert 10 ** matrix_free(np.log(at_five_percent))[2].log10_pvalue == pytest.approx(0.05, rel=0.1)
    assert matrix_free(np.array([-1000.0, 0.0]))[2].log10_pvalue == pytest.approx(
        (math.log(2) - 1000) / math.log(10)
    )


def test_the_command_is_python(tmp_path, capsys):
    (tmp_path / "p.txt").write_text("p\n0.02\n0.09\n0.1\n", encoding="utf-8")
    assert (
        main(["combine", str(tmp_path / "p.txt"), "--not-sure", "0.1", "0.9", "--alpha", "0.04", "--json"])
        == 0
    )
    printed, found = (
        json.loads(capsys.readouterr().out),
        gf.combine_range([0.02, 0.09, 0.1], (0.1, 0.9), alpha=0.04, rng=0),
    )
    assert (printed["changes_at"], printed["largest"]["pvalue"]) == (found.changes_at, found.largest.pvalue)
    assert 0.1 < found.changes_at < 0.9 and printed["matrix_free"][0]["log10_pvalue"] == pytest.approx(
        math.log10(0.06)
    )
