"""One option means one thing in every function and command, and what is said of an answer is true."""

import inspect
import io
import json
import pickle
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import gfisher_core as gf
from gfisher_core import genes
from gfisher_core.cli import main
from gfisher_core.genes import example, gene_test
from gfisher_core.inference.analysis import Analysis
from gfisher_core.inference.options import Options
from gfisher_core.inputs.correlation import Correlation
from gfisher_core.inputs.evidence import as_evidence
from gfisher_core.io.source.packing import Upload
from gfisher_core.report.write_up import described, methods_paragraph

STUDY = example.SUMSTATS, example.PANEL, example.GENES
REGION = "8:1,328,299-1,377,056"
TABLE = pd.DataFrame({"p": [0.5, 1e-6, 0.3, 0.04], "w": [1.0, 20, 2, 3], "df": [1.0, 2, 3, 4]})
CORR = pd.DataFrame(gf.structure("ar1", 4, 0.7))
IMPOSSIBLE = pd.DataFrame([[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]], list("abc"), list("abc"))


def codes(notes):
    return {note.code for note in notes}


@given(st.lists(st.permutations(range(4)), min_size=5, max_size=5))
def test_pandas_inputs_are_paired_by_their_index_though_it_is_the_default(orders):
    p, w, df, rows, columns = map(list, orders)
    expected = gf.combine(
        TABLE.p.values, CORR.values, weights=TABLE.w.values, df=TABLE.df.values, method="brown"
    )
    found = gf.combine(
        TABLE.p.iloc[p],
        CORR.iloc[rows, columns],
        weights=TABLE.w.iloc[w],
        df=TABLE.df.iloc[df],
        method="brown",
    )
    assert found.pvalue == pytest.approx(expected.pvalue)


def test_a_filtered_series_keeps_its_weights_and_other_labels_are_paired_by_position():
    kept = TABLE[TABLE.p < 0.4]
    expected = -2 * np.log(kept.p) @ kept.w / kept.w.mean()
    assert gf.combine(kept.p, None, weights=TABLE.w).statistic == pytest.approx(expected)
    named = gf.combine(kept.p.set_axis(list("abc")), None, weights=kept.w.reset_index(drop=True))
    assert named.statistic == pytest.approx(expected) and "unlabelled-column" in codes(named.notes)


def test_equal_weights_join_the_omnibus_only_when_asked():
    p, weights = [1e-4, 0.4, 0.6], [1, 10, 10]
    assert gf.omnibus(p, None, weights=weights).pvalue == pytest.approx(0.333, abs=1e-3)
    both = gf.omnibus(p, None, weights=weights, both_weightings=True)
    assert (len(both.candidates), both.pvalue) == (6, pytest.approx(0.00296, abs=1e-5))


@pytest.mark.parametrize(
    "flags",
    [
        "",
        "--statistic fisher",
        "--statistic good",
        "--statistic gamma",
        "--statistic lancaster --df 3",
        "--statistic stouffer",
        "--df k",
        "--omnibus minp --df 1,5",
        "--omnibus cauchy --both-weightings",
        "--omnibus cauchy --statistic gamma",
        "--statistic fisher --df 3",
        "--statistic squared-z --df k",
        "--both-weightings",
    ],
)
def test_a_pathway_and_its_one_test_take_the_same_flags_alike(flags, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("p.csv").write_text("id,z,weight,k\na,2.5,1,1\nb,-1,4,2\nc,2,0,5\n", encoding="utf-8")
    Path("sets.gmt").write_text("S\t\ta\tb\tc\n", encoding="utf-8")
    IMPOSSIBLE.abs().to_csv("m.csv")
    common = ["p.csv", "--corr", "m.csv", "--method", "brown", *flags.split()]
    status, one = main(["combine", *common, "--json"]), capsys.readouterr()
    assert main(["pathways", *common, "--sets", "sets.gmt", "--quiet"]) == status
    many = capsys.readouterr()
    if status:
        assert many.err == one.err
    else:
        record = json.loads(one.out)
        assert pd.read_table(io.StringIO(many.out))["log10_p"].item() == pytest.approx(record["log10_pvalue"])
        assert ("weights were not used" in many.err) == ("weights were not used" in one.out)


def test_fisher_sets_weights_aside_in_a_gene_scan_too():
    plain, overruled = (
        genes.scan_genes(*STUDY[:2], region=REGION, method="brown", **options)
        for options in ({}, {"statistic": "fisher", "weights": (1, 25)})
    )
    assert overruled.table["p"].item() == plain.table["p"].item() and "weights-unused" in codes(
        overruled.notes
    )


@pytest.mark.parametrize("statistic", ["stouffer", "fisher"])
def test_an_ignored_matrix_is_never_written_up_as_used(statistic):
    inputs = as_evidence(z=[2.0, 2.0]), Correlation(gf.structure("equal", 2, 0.9))
    ignoring = Analysis(*inputs, Options(statistic, method="independent"))
    text = methods_paragraph(ignoring)
    assert "ignores their correlation" in text and "exact" not in text + str(ignoring.answer.notes)
    assert "correlation-ignored" in codes(ignoring.answer.notes)
    assert "computed exactly" in methods_paragraph(Analysis(inputs[0], None, ignoring.options))


def test_stouffer_is_exact_by_any_method_that_uses_the_matrix():
    result = gf.combine(z=[2, 2], corr=[[1, 0.9], [0.9, 1]], statistic="stouffer", method="brown")
    assert (result.basis, result.pvalue) == ("exact", pytest.approx(2 * stats.norm.sf(4 / 3.8**0.5)))


def test_a_warning_level_note_is_a_python_warning_once_and_at_the_callers_line():
    with pytest.warns(gf.GFisherWarning) as caught:
        result = gf.combine([0.01] * 10, None)
    (note,) = (note for note in result.notes if note.level == "warning")
    assert [(each.message.args[0].code, each.filename) for each in caught] == [("filtered", __file__)]
    copy = pickle.loads(pickle.dumps(note))
    assert isinstance(note, str) and (copy, copy.code, copy.level) == (note, "filtered", "warning")


@pytest.mark.parametrize(
    "study",
    [
        partial(gf.error_ratios, alphas=[0.05], methods=["brown"]),
        partial(gf.error_ratios, alphas=[0.05], methods=["brown"], draws=1000),
        partial(gf.power, effects=[1], counts=[1], df=[1], others=[], draws=100),
    ],
)
def test_a_study_says_which_rows_it_dropped_and_takes_the_nearest_matrix(study):
    corr = CORR.copy()
    corr.iloc[3] = corr.iloc[:, 3] = np.nan
    with pytest.warns(gf.GFisherWarning, match="missing correlations: input 4"):
        assert "missing-correlations" in codes(study(corr).attrs["notes"])
    with pytest.raises(gf.InputError, match="nearest=True"):
        study(IMPOSSIBLE)
    assert "matrix-repaired" in codes(study(IMPOSSIBLE, nearest=True).attrs["notes"])


@pytest.mark.parametrize(
    "study",
    [
        partial(gf.error_ratios, CORR),
        partial(gf.error_ratios, CORR, draws=1000),
        partial(gf.structure_ratios, sizes=[4], strengths=[(0.5, 1)], workers=1),
        partial(gf.regression_ratios, variants=3, draws=1000),
    ],
)
def test_a_two_sided_method_is_not_applicable_to_one_sided_inputs(study):
    with pytest.warns(gf.GFisherWarning, match="for two-sided inputs"):
        assert set(study(alphas=[0.05], methods=["hybrid"], sides=1)["status"]) == {"not applicable"}


def test_a_rule_alone_means_the_usual_candidates():
    study = partial(gf.error_ratios, CORR, alphas=[1e-3], methods=["brown"], rule="cauchy", rng=0)
    assert study()["ratio"].item() == study(df=(1, 2, 3))["ratio"].item() != study(df=2)["ratio"].item()


def test_a_bug_in_one_gene_ends_the_scan_and_names_the_gene(monkeypatch):
    monkeypatch.setattr(gene_test, "run_test", lambda test, **_: 1 / 0)
    with pytest.raises(ZeroDivisionError, match="test of SIM001"):
        genes.scan_genes(*STUDY, workers=1)


def test_options_that_messages_and_docs_name_work():
    p, sets = pd.Series(0.1, list("abc")), Upload("s.gmt", b"S\t\ta\tb\tc\n")
    assert "nearest=True" in genes.scan_pathways(p, sets, IMPOSSIBLE).table["note"].item()
    assert genes.scan_pathways(p, sets, IMPOSSIBLE, nearest=True).table["p"].notna().all()

    read = genes.read_sumstats(example.SUMSTATS, weight_column="AF1", label_column="")
    assert "id" not in read.table
    found = genes.examine_gene("SIM317", read, *STUDY[1:], method="brown", methods=[], workers=1)
    expected = genes.scan_genes(*STUDY[:2], region=REGION, weights="AF1", method="brown").table
    assert (found.result.method, found.result.pvalue) == ("brown", pytest.approx(expected["p"].item()))
    assert found.table["method"].tolist() == ["brown", "precise"]


def test_results_print_as_a_short_summary():
    text = repr(gf.combine([0.03], None))
    assert text.startswith("p-value      3.00e-2\n") and len(text.splitlines()) < 10


def test_stouffers_statistic_is_named_even_beside_a_column_of_df():
    assert described(Options.of(statistic="stouffer"), own_df=True) == "Stouffer's sum of z-scores"


def test_rule_and_omnibus_are_one_option_wherever_either_is_taken():
    z, corr = np.array([[2.5, 1.0, -0.3]]), gf.structure("equal", 3, 0.4)
    expected = gf.omnibus(z=z[0], corr=corr, rule="minp", method="hybrid").log10_pvalue
    for word in ("rule", "omnibus"):
        keywords = {word: "minp", "method": "hybrid"}
        assert gf.omnibus(z=z[0], corr=corr, **keywords).log10_pvalue == expected
        assert gf.combine_rows(z=z, corr=corr, **keywords).table["log10_p"].iloc[0] == pytest.approx(
            expected, abs=0.01
        )
    for function in (
        *(getattr(gf, name) for name in gf.__all__),
        *(getattr(genes, name) for name in genes.__all__),
    ):
        if inspect.isfunction(function):
            assert len({"rule", "omnibus"} & set(inspect.signature(function).parameters)) != 1, function
    with pytest.raises(gf.InputError, match="two names for one option"):
        gf.combine_rows(z=z, corr=corr, rule="minp", omnibus="cauchy")
