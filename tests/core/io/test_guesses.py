"""What the user states wins, and a guess that changes the test needs evidence. All inputs are simulated."""

import gzip
import struct
import zlib

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import gfisher_core as gf
from gfisher_core.errors import Ambiguous, InputError
from gfisher_core.io.association.evidence_file import read_evidence
from gfisher_core.io.association.sumstats import read_sumstats
from gfisher_core.io.association.wide import read_rows
from gfisher_core.io.matrix.matrix_file import read_correlation
from gfisher_core.io.source.packing import Upload
from gfisher_core.io.together import read_together
from tests.core.io.files import noted, upload

Z = np.random.default_rng(5).normal(size=(40, 3)) * 1.3
P = 2 * stats.norm.sf(np.abs(Z))
GENES = [f"g{number}" for number in range(40)]


def table(**columns):
    return upload(pd.DataFrame(columns).to_csv(index=False, float_format="%.5g"), "table.csv")


def asked(option, read, *sources, **options):
    with pytest.raises(Ambiguous) as question:
        read(*sources, **options)
    assert question.value.option == option
    return question.value.choices


def warned(found, *words):
    return any(note.level == "warning" and all(word in note for word in words) for note in found.notes)


@pytest.mark.parametrize(("tail", "toward"), [("upper", 1), ("lower", -1)])
def test_a_stated_tail_holds_against_a_shifted_null(tail, toward):
    effect = 0.2 * Z[:, 0] + 0.2 * toward
    p = stats.norm.sf((toward * effect - 0.4) / 0.2)
    file = table(SNP=GENES, beta=effect, se=0.2, p=p)
    assert np.exp(read_evidence(file, tail=tail).sided_log_p(1)) == pytest.approx(p, rel=1e-3)
    assert stats.norm.sf(read_sumstats(file, tail=tail).table["z"]) == pytest.approx(p, rel=1e-3)


def test_a_tail_that_the_statistics_contradict_is_refused():
    assert list(asked("tail", read_evidence, table(z=Z[:, 0], p=P[:, 0]), tail="upper")) == ["both"]
    one_sided = table(z=Z[:, 0], p=stats.norm.cdf(Z[:, 0]))
    assert list(asked("tail", read_evidence, one_sided, tail="both")) == ["lower"]
    assert warned(read_evidence(table(logFC=Z[:, 0], p=P[:, 0]), tail="upper"), "points away")


def test_df_are_used_only_in_a_plain_list():
    df, value = np.array([1, 4, 2, 7]), np.array([5.1, 3.3, 0.4, 12.0])
    labels, p = list("abcd"), stats.chi2.sf(value, df)
    assert read_evidence(table(term=labels, Df=df, p=p)).df.tolist() == df.tolist()
    assert read_evidence(table(term=labels, Df=df, Deviance=value, p=p)).df is None
    assert read_evidence(table(term=labels, n=df + 2, df=df, p=p)).df is None
    anova = table(term=labels, Df=df, SumSq=value, p=p[::-1])
    assert list(asked("df_column", read_evidence, anova)) == ["", "Df"]
    assert read_evidence(anova, df_column="Df").df.tolist() == df.tolist()


def test_the_weights_of_a_forest_plot_are_a_question():
    se = np.array([0.1, 0.2, 0.4, 0.3])
    columns = {"study": list("abcd"), "estimate": Z[:4, 0] * se, "se": se, "p": P[:4, 0]}
    asked("weight_column", read_evidence, table(**columns, weight=se**-2))
    assert read_evidence(table(**columns, weight=[1, 2, 2, 1])).weights.tolist() == [1, 2, 2, 1]


@pytest.mark.parametrize(
    "direction",
    [
        {"avg_log2FC": Z[:, 0] / 3},
        {"Fold change": 2 ** (Z[:, 0] / 3)},
        {"FC": np.sign(Z[:, 0]) * 2 ** np.abs(Z[:, 0])},
        {"direction": np.where(Z[:, 0] > 0, "+", "-")},
        {"Regulation": np.where(Z[:, 0] > 0, "Up", "Down")},
        {"sign": np.sign(Z[:, 0])},
        {"stat": Z[:, 0]},
    ],
    ids="".join,
)
def test_directions(direction):
    found = read_evidence(table(gene=GENES, p_val=P[:, 0], **direction))
    assert found.z == pytest.approx(Z[:, 0], abs=1e-3) and noted(found, "direction from", *direction)


def test_a_strand_is_no_direction_unless_it_is_named():
    file = table(gene=GENES, strand=np.where(Z[:, 0] > 0, "+", "-"), p=P[:, 0])
    assert read_evidence(file).z is None and noted(read_evidence(file), "not used: 'strand'")
    assert read_evidence(file, sign_column="strand").z == pytest.approx(Z[:, 0], abs=1e-3)
    assert read_evidence(table(gene=GENES, logFC=Z[:, 0], p=P[:, 0]), sign_column="").z is None
    with pytest.raises(InputError, match="holds no directions"):
        read_evidence(file, sign_column="gene")


def test_a_chosen_column_takes_the_signs_of_its_own_test_only():
    file = table(gene=GENES, beta=Z[:, 0], se=1, p_lrt=P[:, 0] ** 0.98, p_smoking=P[:, 1])
    assert (np.sign(read_evidence(file, column="p_lrt").z) == np.sign(Z[:, 0])).all()
    assert read_evidence(file, column="p_smoking").z is None


def test_a_zero_is_recovered_only_from_a_statistic_that_gives_the_other_values():
    t = np.r_[Z[:9, 0], 11.0]
    found = read_evidence(table(t=t, p=np.r_[P[:9, 0], 0]))
    assert found.log_p[-1] == pytest.approx(np.log(2) + stats.norm.logsf(11))
    with pytest.raises(InputError, match="p = 0"):
        read_evidence(table(t=t, p=np.r_[2 * stats.t.sf(np.abs(t[:9]), 4), 0]))


@pytest.mark.parametrize(
    "summary",
    [
        stats.combine_pvalues(P, axis=1).pvalue,
        stats.combine_pvalues(P, "stouffer", axis=1).pvalue,
        stats.combine_pvalues(P, axis=1).pvalue ** 0.7,
        P.max(axis=1),
        stats.false_discovery_control(P[:, 1]),
    ],
    ids=["fisher", "stouffer", "like-brown", "largest", "adjusted"],
)
@pytest.mark.parametrize("first", [False, True])
def test_a_column_computed_from_the_others_is_no_study(summary, first):
    studies = {f"p_{name}": P[:, k] for k, name in enumerate("ABC")}
    columns = {"p_all": summary} | studies if first else studies | {"p_all": summary}
    file = table(gene=GENES, **columns)
    assert list(read_rows(file).names) == list("ABC") and warned(read_rows(file), "'p_all'")
    assert len(read_rows(file, columns=list(columns)).names) == 4


def test_a_meta_analysis_of_signed_scores_is_no_study():
    file = table(gene=GENES, z_meta=Z @ [0.8, 0.5, 0.33], z_a=Z[:, 0], z_b=Z[:, 1], z_c=Z[:, 2])
    assert list(read_rows(file).names) == list("abc")


@pytest.mark.parametrize("rho", [0.0, 0.6, 0.95, 0.995])
@pytest.mark.parametrize("rows", [4, 12, 200])
def test_correlated_studies_are_all_kept(rho, rows):
    for seed in range(5):
        z = np.random.default_rng(seed).multivariate_normal(np.zeros(4), rho + (1 - rho) * np.eye(4), rows)
        for columns in (
            {f"z_{k}": z[:, k] for k in range(4)},
            {f"p_{k}": stats.norm.sf(z[:, k]) for k in range(4)},
        ):
            assert len(read_rows(table(**columns)).names) == 4


def test_a_study_with_a_suspect_name():
    assert ("p_WT", "p_HET", "p_KO") in asked(
        "columns", read_rows, table(gene=GENES, p_WT=P[:, 0], p_HET=P[:, 1], p_KO=P[:, 2])
    )
    own = table(
        gene=GENES, logFC_tumour=Z[:, 0], p_tumour=P[:, 0], logFC_adjacent=Z[:, 1], p_adjacent=P[:, 1]
    )
    assert read_rows(own).z == pytest.approx(Z[:, :2], abs=1e-3)
    merged = table(gene=GENES, p_x=P[:, 0], p_y=P[:, 1], p=P[:, 2])
    assert sorted(read_rows(merged).log_p[0]) == pytest.approx(sorted(np.log(P[0])), abs=1e-3)
    asked("columns", read_rows, table(gene=GENES, p=P[:, 0], p_men=P[:, 1], p_women=P[:, 2]))


@pytest.mark.parametrize("studies", [["liver", "lung", "skin"], [0, 6, 24]])
def test_a_long_table_whose_first_rows_show_one_study(studies):
    z = np.random.default_rng(1).normal(size=(3, 250))
    long = {"group": np.repeat(studies, 250), "protein": [f"P{k}" for k in range(250)] * 3, "z": z.ravel()}
    found = read_rows(table(**{name: values[:-1] for name, values in long.items()}))
    z[-1, -1] = np.nan
    assert list(found.names) == list(map(str, studies)) and found.labels[3] == "P3"
    assert found.z == pytest.approx(z.T, abs=1e-3, nan_ok=True)


def test_long_tables_of_transcripts_and_of_variants():
    found = read_rows(upload("transcript gene p\nt1 A 0.1\nt2 B 0.2\nt3 A 0.3\nt4 A 0.4\nt5 B 0.5"))
    assert np.exp(found.log_p) == pytest.approx(np.array([[0.1, 0.3, 0.4], [0.2, 0.5, np.nan]]), nan_ok=True)
    assert warned(found, "numbered")
    variants = "SNP trait A1 A2 Z\nrs1 ldl A G 2\nrs1 hdl G A 3\nrs2 ldl C T 1\nrs2 hdl C T -1"
    assert read_rows(upload(variants)).z == pytest.approx(np.array([[2, -3], [1, -1]]))
    two_ways = upload("gene sex age p\nA f old .1\nA m young .2\nB f young .3\nB m old .4")
    assert list(asked("study_column", read_rows, two_ways)) == ["sex", "age", ""]
    assert list(read_rows(two_ways, study_column="age").names) == ["old", "young"]


def test_a_long_table_with_slips():
    found = read_rows(
        upload("gene tissue logFC p\nA lung 1 .1\nB Lung 0 .2\nC lung -1 .3\nA skin 1 .4\nB skin 1 .5")
    )
    assert list(found.names) == ["lung", "skin"] and noted(found, "Lung = lung")
    assert np.sign(found.z[:, 0]) == pytest.approx([1, np.nan, -1], nan_ok=True)


def test_labels_in_another_spelling():
    matrix = upload(
        ",Sleep quality,mood,ENSG00000000005.2\nSleep quality,1,.5,.2\n"
        "mood,.5,1,-.1\nENSG00000000005.2,.2,-.1,1"
    )
    evidence, corr = read_together(upload("id,p\nMOOD,.01\nsleep_quality,.02\nENSG00000000005.7,.3"), matrix)
    result = gf.combine(evidence, corr, method="brown")
    assert result.n == 3 and noted(result, "letter case")
    lost = gf.combine(*read_together(upload("id,p\nmod,.01\nSleep quality,.02"), matrix), method="brown")
    assert lost.n == 1 and warned(lost, "mod and mood")
    frame = pd.DataFrame(np.eye(3), *[["Cat", "CAT", "dog"]] * 2)
    unsure = gf.combine(pd.Series({"cat": 0.1, "DOG": 0.2}), frame, method="brown")
    assert unsure.n == 1 and warned(unsure, "absent from the matrix", "cat and")


def test_numeric_ids_join_files():
    files = [upload("NCBI_ID,p\n7157,.1\n672,.2", "a.csv"), upload("NCBI_ID,p\n672,.3\n7157,.4", "b.csv")]
    assert np.exp(read_rows(files).log_p) == pytest.approx(np.array([[0.1, 0.4], [0.2, 0.3]]))


def test_results_as_r_prints_them():
    printed = """Coefficients:
            Estimate Std. Error t value Pr(>|t|)
dose in mg    0.5200     0.2000   2.600   0.0118 *
age          -0.0100     0.0250  -0.400   0.6906
body mass     1.3000     0.4000   3.250   0.0019 **
---
Signif. codes:  0 '***' 0.001 '**' 0.01 '*' 0.05 '.' 0.1 ' ' 1"""
    found = read_evidence(upload(printed))
    assert list(found.labels) == ["dose in mg", "age", "body mass"] and list(np.sign(found.z)) == [1, -1, 1]
    assert np.exp(found.log_p) == pytest.approx([0.0118, 0.6906, 0.0019])


def test_positions_from_ranges_or_from_named_columns():
    for header, start in (("seqnames start end p", 500), ("chrom start end p", 499)):
        assert read_sumstats(upload(f"{header}\nchr2 {start} 500 0.1")).table["pos"].tolist() == [500]
    named = read_sumstats(upload("lg where p\n2 500 0.1"), chromosome_column="lg", position_column="where")
    assert named.table[["chrom", "pos"]].to_numpy().tolist() == [["2", 500]]


def test_low_confidence_rows_of_the_chosen_population_are_left_out():
    file = upload(
        "chr pos ref alt neglog10_pval_AFR neglog10_pval_EUR low_confidence_AFR low_confidence_EUR\n"
        "1 100 A G 9 1 true false\n1 200 A G 2 8 false true\n1 300 A G 3 3 false false"
    )
    found = read_sumstats(file, column="AFR")
    assert found.table["log_p"].isna().tolist() == [True, False, False] and noted(found, "low confidence")
    assert np.isnan(read_evidence(file, column="EUR").log_p).tolist() == [False, True, False]


def test_bgzip_without_its_end_marker():
    def block(data):
        packer = zlib.compressobj(wbits=-15)
        body = packer.compress(data) + packer.flush()
        header = b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0" + struct.pack("<H", len(body) + 25)
        return header + body + struct.pack("<II", zlib.crc32(data), len(data))

    first, second = block(b"p\n0.1\n"), block(b"0.2\n")
    assert len(read_evidence(Upload("whole.bgz", first + second + block(b"")))) == 2
    assert len(read_evidence(Upload("plain.gz", gzip.compress(b"p\n0.1\n")))) == 1
    with pytest.raises(InputError, match="cut short"):
        read_evidence(Upload("cut.bgz", first))


def test_pairs_that_name_two_alleles_are_a_question_for_signed_tests_only():
    pairs = upload("#CHROM_A ID_A REF_A MAJ_A CHROM_B ID_B REF_B MAJ_B UNPHASED_R\n1 rs1 A G 1 rs2 C C 0.6")
    evidence = read_evidence(upload("SNP A1 A2 Z\nrs1 A G 2\nrs2 C T 1.5"))
    assert gf.combine(evidence, read_correlation(pairs), method="brown").n == 2
    asked("allele", gf.combine, evidence, read_correlation(pairs), statistic="stouffer")
    for allele, total in (("ref", 3.5), ("major", 0.5)):
        result = gf.combine(evidence, read_correlation(pairs, allele=allele), statistic="stouffer")
        assert result.pvalue == pytest.approx(2 * stats.norm.sf(total / 3.2**0.5))


def test_the_effect_allele_frequency_is_kept():
    file = upload("SNP A1 A2 AF1 Z\nrs1 A G 0.2 2\nrs2 C T NA 1.5")
    for column, frequency in ((None, 0.2), ("A2", 0.8)):
        found = read_evidence(file, effect_allele_column=column).variants.table["frequency"]
        assert found.tolist() == pytest.approx([frequency, np.nan], nan_ok=True)


@pytest.mark.parametrize("negative", ["({})", "{}-"])
def test_negative_effects_as_ledgers_write_them(negative):
    effects = [f"{z:.2f}" if z > 0 else negative.format(f"{-z:.2f}") for z in Z[:, 0]]
    file = upload(pd.DataFrame({"gene": GENES, "logFC": effects, "p": P[:, 0]}).to_csv(index=False))
    assert read_evidence(file).z == pytest.approx(Z[:, 0])
    assert read_sumstats(file).table["z"].tolist() == pytest.approx(Z[:, 0])


@pytest.mark.parametrize("effects", [("0.5", "(0.2)", "-0.3"), ("0.5", "about 0.2", "0.3")])
def test_an_effect_that_cannot_be_read_is_a_warning(effects):
    found = read_evidence(upload("gene,beta,p\na,{},.01\nb,{},.2\nc,{},.04".format(*effects)))
    assert found.z is None and noted(found, "Warning", "line 3")


@pytest.mark.parametrize("units", [",-,-", ",log2,", "(symbol),(log2),[two-sided]"])
def test_a_row_of_units_is_no_input(units):
    found = read_evidence(upload(f"gene,logFC,p\n{units}\na,.5,.01\nb,-.2,.3\nc,.1,.6"))
    assert list(found.labels) == ["a", "b", "c"] and noted(found, "as units")


@pytest.mark.parametrize("text", ["p\n-\n.1\n.2", "gene,p\na,-\nb,.1\nc,.2", "gene,p\n,NA\nb,.1\nc,.2"])
def test_a_missing_first_value_is_no_row_of_units(text):
    assert np.isnan(read_evidence(upload(text)).log_p).tolist() == [True, False, False]


def test_heritabilities_on_a_diagonal_are_a_question_and_precise_small_variances_are_not():
    table = ",a,b,c\na,{},.05,.08\nb,.05,.15,.02\nc,.08,.02,.24"
    with pytest.raises(gf.InputError, match="Say whether"):
        gf.read_correlation(upload(table.format(".21")))
    assert gf.read_correlation(upload(table.format(".214"))).values[0, 0] == 0.214
