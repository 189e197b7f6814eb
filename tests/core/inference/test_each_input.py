"""Adjusted p-values, and the test that at least two inputs have an effect."""

import json

import numpy as np
import pytest
from scipy import stats

import gfisher_core as gf
from gfisher_core.cli import main
from gfisher_core.inference.each_input import each_input
from gfisher_core.inference.options import Options
from gfisher_core.inference.resolver import resolve
from gfisher_core.inputs.evidence import as_evidence


def each(z, corr, **options):
    return each_input(resolve(as_evidence(z=z), corr, Options(**options)))


def test_grid2ip_matches_the_reference(shared, capsys):
    folder = shared / "data/grid2ip"
    assert main(["combine", str(folder / "p.csv"), "--corr", str(folder / "ld.csv"), "--each", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    expected = {"rs11773436": 0.0305, "rs6946362": 0.0305, "rs7804541": 0.0617, "rs4720679": 0.101}
    assert {name: found["adjusted"][name] for name in expected} == pytest.approx(expected, rel=0.07)
    assert found["pvalue"] < found["at_least_two"] < 0.05


def test_independent_inputs_have_the_step_down_values_of_sidak():
    z = np.array([0.3, 4.0, -2.5, 2.45])
    p = 2 * stats.norm.sf(np.abs(z))
    found = each(z, None)
    second = 1 - (1 - p[2]) ** 3
    assert 10**found.log10_adjusted == pytest.approx([p[0], 1 - (1 - p[1]) ** 4, second, second])
    assert found.at_least_two == pytest.approx(stats.combine_pvalues(p[[0, 2, 3]]).pvalue)


def test_many_inputs_stop_once_the_values_are_large_and_say_so():
    z = np.r_[5.0, np.random.default_rng(0).normal(0, 0.8, 59)]
    found = each(z, gf.structure("ar1", 60, 0.5))
    assert {"holm", "strongest-left-out"} <= {note.code for note in found.notes}
    assert found.log10_adjusted[0] < -4 and found.log10_adjusted[1:].min() > -0.7 and found.at_least_two > 0.2


@pytest.mark.slow
def test_false_calls_come_at_the_nominal_rate_beside_a_real_effect():
    corr = gf.structure("equal", 5, 0.7)
    studies = np.random.default_rng(8).multivariate_normal([9, 0, 0, 0, 0], corr, 500)
    found = [each(z, corr, target_error=0.05) for z in studies]
    assert np.mean([(10 ** one.log10_adjusted[1:]).min() < 0.1 for one in found]) == pytest.approx(
        0.1, abs=0.035
    )
    assert np.mean([one.at_least_two < 0.1 for one in found]) == pytest.approx(0.1, abs=0.035)


def test_rows_name_their_leading_column_and_signs_and_tell_one_effect_from_two():
    z = np.array([[4, -4, np.nan], [4, 4, 0], [0.1, 9, -0.2]] * 3)
    table = gf.combine_rows(z=z, corr=None).table
    assert table["signs"][:3].tolist() == ["+-?", "++0", "++-"] and table["lead"][2] == "1"
    p = 2 * stats.norm.sf(np.abs(z))
    expected = [p[0, 0], stats.combine_pvalues(p[1, 1:]).pvalue, stats.combine_pvalues(p[2, ::2]).pvalue]
    assert (10 ** table["log10_p_at_least_two"][:3]).tolist() == pytest.approx(expected)


def test_rows_with_many_patterns_of_gaps_fall_back_to_bonferroni_and_say_so():
    rng = np.random.default_rng(1)
    p = np.where(rng.random((60, 12)) < 0.3, np.nan, rng.random((60, 12)) ** 3)
    rows = gf.combine_rows(p, None, workers=1)
    expected = np.minimum(np.sort(p, axis=1)[:, 1] * ((~np.isnan(p)).sum(axis=1) - 1), 1)
    assert (10 ** rows.table["log10_p_at_least_two"]).tolist() == pytest.approx(expected.tolist())
    assert "at-least-two" in {note.code for note in rows.notes}
