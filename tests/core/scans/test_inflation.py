"""Inflated columns, and rows that are not independent of their neighbours."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import gfisher_core as gf
from gfisher_core.cli import main
from gfisher_core.inputs.studies import as_studies
from gfisher_core.parallel import finish
from gfisher_core.report.examples import example_rows
from gfisher_core.report.many_tests import rows_report
from gfisher_core.scans.rows.estimated_matrix import Estimation

CORR = gf.structure("equal", 3, 0.4)


def null_rows(count, seed=0):
    return np.random.default_rng(seed).multivariate_normal(np.zeros(3), CORR, count)


def warned(rows):
    return {note.code for note in rows.notes if note.level == "warning"}


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["z", "two-sided p", "one-sided p"])
def test_an_inflated_table_is_warned_of_and_its_intercepts_restore_the_error_rate(kind):
    intercepts = np.array([1.1, 1.2, 1.3])
    z = null_rows(100_000) * np.sqrt(intercepts)
    given = {
        "z": {"z": z},
        "two-sided p": {"p": 2 * stats.norm.sf(np.abs(z))},
        "one-sided p": {"p": stats.norm.sf(z), "sides": 1},
    }[kind]
    inflated, corrected = (gf.combine_rows(**given, corr=CORR, intercept=each) for each in (None, intercepts))
    assert inflated.column_inflation.tolist() == pytest.approx(intercepts, abs=0.03)
    assert warned(inflated) == {"inflation"} and np.mean(inflated.table["p"] < 0.005) > 0.009
    assert not warned(corrected) and np.mean(corrected.table["p"] < 0.005) == pytest.approx(0.005, rel=0.15)


def test_a_sound_table_and_the_example_get_no_warning():
    assert not warned(gf.combine_rows(z=null_rows(3000), corr=CORR))
    assert not warned(gf.combine_rows(example_rows(), workers=1))


def test_the_command_reports_lambda_and_takes_an_intercept_for_each_column(tmp_path, capsys):
    z = null_rows(2000)
    pd.DataFrame(z, columns=["z_a", "z_b", "z_c"]).to_csv(tmp_path / "z.csv", index=False)
    line = ["rows", str(tmp_path / "z.csv"), "--independent", "--out", str(tmp_path / "out.tsv")]
    assert main([*line, "--intercept", "4,1", "1"]) == 0
    expected = stats.combine_pvalues(2 * stats.norm.sf(np.abs(z[0] / [2, 1, 1]))).pvalue
    assert pd.read_csv(tmp_path / "out.tsv", sep="\t")["p"][0] == pytest.approx(expected, rel=1e-4)
    assert "inflation factor λ" in capsys.readouterr().err
    assert main([*line, "--intercept", "1", "1"]) == main([*line, "--intercept", "0"]) == 2


def test_the_error_of_an_estimate_allows_for_rows_in_linkage():
    def error(z):
        return finish(Estimation(as_studies(None, z[:, :2], None), 2), 1).table["error"].item()

    distinct = null_rows(4000, 3)
    # Sixteen copies of each row hold no more information than one.
    assert error(np.repeat(distinct, 16, axis=0)) == pytest.approx(error(distinct), rel=0.45)
    assert error(null_rows(64_000, 3)) < error(distinct) / 2


def test_an_opened_row_keeps_the_tables_warning_its_name_and_the_number_of_tests():
    p = pd.DataFrame(np.random.default_rng(0).uniform(1e-4, 0.04, (300, 2)), [f"g{k}" for k in range(300)])
    rows = gf.combine_rows(p, None)
    result = rows.examine("g7")
    assert warned(result) == {"filtered"} == {note.code for note in rows_report(rows).cautions}
    assert any("g7" in note and "300 rows" in note for note in result.notes)
