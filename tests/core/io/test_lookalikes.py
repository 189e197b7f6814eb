"""Tables that look like a matrix, data, studies or sets, and hold something more or something else."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from gfisher_core.errors import Ambiguous, InputError
from gfisher_core.io.association.evidence_file import read_evidence
from gfisher_core.io.association.wide import read_rows
from gfisher_core.io.genetics.genesets import read_genes
from gfisher_core.io.matrix.matrix_file import read_correlation
from tests.core.io.files import noted, upload

RNG = np.random.default_rng(8)
DATA = pd.DataFrame(RNG.normal(3, 1, (30, 4)), [f"s{k}" for k in range(30)], list("abcd")).round(2)
Z = RNG.normal(size=(60, 3)) * 1.3
P = 2 * stats.norm.sf(np.abs(Z))
TISSUES = ["liver", "lung", "skin"]
WIDE = pd.DataFrame(P, pd.Index([f"g{k}" for k in range(60)], name="gene"), TISSUES)


def test_plinks_list_of_one_pair():
    found = read_correlation(upload("CHR_A BP_A SNP_A CHR_B BP_B SNP_B R\n1 5 rs1 1 9 rs2 -.5", "plink.ld"))
    assert list(found.labels) == ["rs1", "rs2"] and found.values[0, 1] == -0.5


@pytest.mark.parametrize(
    ("text", "name"),
    [
        (",a,b,c\na,NA,.003,.08\nb,.003,NA,.02\nc,.08,.02,NA", "cor_pvalues.csv"),
        ("P\n,a,b,c\na,,.003,.08\nb,.003,,.02\nc,.08,.02,", "rcorr.csv"),
        ("from,to,distance\na,b,.003\na,c,.08\nb,c,.02", "pairs.csv"),
    ],
)
def test_p_values_and_distances_do_not_pass_for_correlations(text, name):
    with pytest.raises(Ambiguous, match="holds no correlations"):
        read_correlation(upload(text, name))
    assert read_correlation(upload(text, name), kind="r").values[0] == pytest.approx([1, 0.003, 0.08])


def test_the_method_chooses_between_the_columns_of_pairs():
    file = upload("var1,var2,r,rho\na,b,.5,.4\na,c,-.2,-.1\nb,c,.3,.2")
    assert [read_correlation(file, method=m).values[0, 1] for m in ("pearson", "spearman")] == [0.5, 0.4]


def test_a_column_headed_r2_is_not_read_as_r():
    with pytest.raises(InputError, match="cannot hold r"):
        read_correlation(upload("SNP_A SNP_B R2\na b .5\na c .2\nb c .3"), kind="r")


def test_matrices_of_several_groups_are_refused():
    text = "sex,_TYPE_,_NAME_,a,b\nF,CORR,a,1,.4\nF,CORR,b,.4,1\nM,CORR,a,1,.1\nM,CORR,b,.1,1"
    with pytest.raises(InputError):
        read_correlation(upload(text), keep=["a", "b"])


@pytest.mark.parametrize(
    ("table", "says"),
    [
        (DATA.describe(), "sum up"),
        (pd.concat([DATA, DATA.agg(["mean", "std"])]), "line 32.*sum up"),
        (DATA.mask(np.eye(30, 4, dtype=bool), -999), "-999 in 4 cells"),
        (DATA.T.iloc[:, :3].set_axis(["Factor1", "Factor2", "Factor3"], axis=1) / 10, "loadings"),
    ],
)
def test_what_is_no_observation_is_refused(table, says):
    with pytest.raises(InputError, match=says):
        read_correlation(upload(table.to_csv()), keep=list("abcd"))


@pytest.mark.parametrize(
    "table",
    [
        DATA.T.assign(Total=DATA.sum()),
        DATA.T.assign(Min=DATA.min(), Max=DATA.max()),
        DATA.rename({"s29": "Max"}),
    ],
)
def test_only_observations_enter_the_matrix(table):
    found = read_correlation(upload(table.to_csv()), keep=list("abcd"))
    assert found.values == pytest.approx(np.corrcoef(DATA.T))


@pytest.mark.parametrize("summary", [stats.gmean(P, axis=1), np.median(P, axis=1)])
def test_an_average_of_the_studies_is_no_study(summary):
    assert list(read_rows(upload(WIDE.assign(other=summary).to_csv())).names) == TISSUES


def test_a_column_headed_meta_is_a_question_only_if_it_follows_the_others():
    with pytest.raises(Ambiguous, match="'meta'"):
        read_rows(upload(WIDE.assign(meta=2 * stats.norm.sf(np.abs(Z.sum(axis=1)) / 3**0.5)).to_csv()))
    unrelated = np.random.default_rng(1).random(60)
    assert len(read_rows(upload(WIDE.assign(meta=unrelated).to_csv())).names) == 4


def test_combined_rows_in_a_long_table_are_refused():
    wide = WIDE.assign(every=stats.combine_pvalues(P, axis=1).pvalue)
    long = wide.reset_index().melt("gene", var_name="tissue", value_name="p")
    with pytest.raises(InputError, match="'every' follow from"):
        read_rows(upload(long.to_csv(index=False)))


def test_rows_that_are_no_inputs():
    studies = "study,p\nSmith,.003\nJones,.3\n"
    for label in ("Pooled", "Random effects model"):
        with pytest.raises(InputError, match="sum up"):
            read_evidence(upload(f"{studies}{label},.001"))
    assert noted(read_evidence(upload(f"{studies}Overall,.001")), "Warning", "'Overall'")
    assert noted(read_evidence(upload("term,p\n(Intercept),1e-9\nage,.2")), "Warning", "intercept")


@pytest.mark.parametrize("size", ["FC", "logFC", "z"])
def test_a_direction_beside_an_effect_without_signs(size):
    found = read_evidence(upload(f"gene,{size},direction,p\na,2.17,down,.03\nb,1.28,up,.2\nc,2.58,down,.01"))
    assert found.z == pytest.approx([-2.170, 1.282, -2.576], abs=1e-3)


@pytest.mark.parametrize(
    "text",
    [
        "id,effect,p (one-tailed)\na,.6,.03\nb,.4,.2",
        "id,estimate,p,alternative\na,.6,.03,greater\nb,.4,.2,greater",
    ],
)
def test_p_values_that_are_called_one_sided(text):
    with pytest.raises(Ambiguous, match="called one-sided"):
        read_evidence(upload(text))
    assert read_evidence(upload(text), tail="upper").z == pytest.approx(stats.norm.isf([0.03, 0.2]))


@pytest.mark.parametrize(
    "text",
    [
        "ID,Description,geneID\nWnt,one,AXIN/DVL\nNotch,two,AXIN/HES",
        "Term\tGenes\nWnt\tAXIN;DVL\nNotch\tAXIN;HES",
        "gene\tpathway\nAXIN\tWnt,Notch\nDVL\tWnt\nHES\tNotch",
    ],
)
def test_cells_that_list_members_or_sets(text):
    found = read_genes(upload(text))
    assert list(found.table["gene"]) == ["Wnt", "Notch"]
    assert found.members == [["AXIN", "DVL"], ["AXIN", "HES"]]


def test_marks_within_a_name_do_not_split_it():
    assert read_genes(upload("set\tmember\nA\t1:5_A/G\nB\t1:9_C/T")).members == [["1:5_A/G"], ["1:9_C/T"]]
    named = read_genes(upload("pathway\tgene\nRepair, late\tATM\nRepair, late\tATR\nWnt\tDVL"))
    assert list(named.table["gene"]) == ["Repair, late", "Wnt"]


def test_positions_in_kilobases_are_refused():
    with pytest.raises(InputError, match="not in base pairs"):
        read_genes(upload("gene,chr,start_kb,end_kb\nA,1,1250,1310\nB,1,12400,12520"))


@pytest.mark.parametrize(("heading", "effects"), [("BETA", np.exp(Z[:, 0] / 10)), ("OR", Z[:, 0] / 10)])
def test_odds_ratios_and_their_logarithms_under_each_others_heading(heading, effects):
    table = pd.DataFrame({heading: effects, "SE": 0.1, "P": P[:, 0]}, WIDE.index)
    found = read_evidence(upload(table.to_csv()))
    assert found.z == pytest.approx(Z[:, 0]) and noted(found, heading, "was read as")


def test_effects_that_are_all_positive_stay_effects():
    table = pd.DataFrame({"BETA": np.abs(Z[:, 0]) / 2, "SE": 0.5, "P": P[:, 0]}, WIDE.index)
    assert read_evidence(upload(table.to_csv())).z == pytest.approx(np.abs(Z[:, 0]))


def test_one_negative_odds_ratio_is_a_slip():
    with pytest.raises(InputError, match="line 3"):
        read_evidence(upload("study,OR,SE\na,0.8,.1\nb,-1.2,.1\nc,1.3,.1"))
