"""The same two made-up variants, as each association program writes them."""

import gzip
import math

import numpy as np
import pytest

from gfisher_core import InputError
from gfisher_core.errors import Ambiguous
from gfisher_core.io.association.evidence_file import read_evidence
from gfisher_core.io.association.sumstats import read_sumstats
from gfisher_core.io.source import packing as source_module
from gfisher_core.io.source.packing import Upload
from tests.core.io.files import noted, upload

# A is the effect allele and G the other.
VARIANTS = [{"id": "rs1", "pos": 1000, "z": 2.5}, {"id": "rs2", "pos": 2000, "z": -1.2}]
PROGRAMS = {
    "PLINK 1.9": (
        " CHR  SNP    BP  A1  TEST  NMISS  BETA  STAT  P ",
        "  23 {id} {pos}   A   ADD    900 {beta} {z} {p} \n  23 {id} {pos}   A   AGE    900  9 9 1e-19 ",
    ),
    "PLINK 2": (
        "#CHROM\tPOS\tID\tREF\tALT\tA1\tTEST\tOBS_CT\tOR\tLOG(OR)_SE\tZ_STAT\tLOG10_P",
        "X\t{pos}\t{id}\tA\tG\tA\tPC1\t900\t2\t0.1\t7\t11\nX\t{pos}\t{id}\tA\tG\tA\tADD\t900\t{odds}\t0.1\t{z}\t{nl}",
    ),
    "PLINK 2, ALT tested": (
        "#CHROM\tPOS\tID\tREF\tALT\tA1\tTEST\tOBS_CT\tBETA\tSE\tT_STAT\tNEG_LOG10_P",
        "chrX\t{pos}\t{id}\tG\tA\tA\tADD\t900\t{beta}\t0.1\t{z}\t{nl}",
    ),
    "REGENIE": (
        "CHROM GENPOS ID ALLELE0 ALLELE1 A1FREQ N TEST BETA SE CHISQ LOG10P EXTRA",
        "23 {pos} {id} G A 0.3 900 ADD {beta} 0.1 {chisq} {nl} NA",
    ),
    "BOLT-LMM": (
        "SNP\tCHR\tBP\tGENPOS\tALLELE1\tALLELE0\tA1FREQ\tBETA\tSE\tP_BOLT_LMM_INF\tP_BOLT_LMM",
        "{id}\t23\t{pos}\t0.017\tA\tG\t0.3\t{beta}\t0.1\t0.9\t{p}",
    ),
    "SAIGE": (
        "CHR\tPOS\tMarkerID\tAllele1\tAllele2\tAF_Allele2\tBETA\tSE\tTstat\tvar\tp.value\tp.value.NA",
        "chrX\t{pos}\t{id}\tG\tA\t0.3\t{beta}\t0.1\t250\t10000\t{p}\t0.9",
    ),
    "METAL": (
        "MarkerName\tAllele1\tAllele2\tEffect\tStdErr\tlog(P)\tDirection\tHetPVal",
        "{id}\ta\tg\t{beta}\t0.1\t-{nl}\t+-?\t0.9",
    ),
    "METAL, by sample size": (
        "MarkerName\tAllele1\tAllele2\tWeight\tZscore\tP-value\tDirection",
        "{id}\ta\tg\t{pos}.00\t{z}\t{p}\t--",
    ),
    "GWAMA": (
        "chromosome position rs_number reference_allele other_allele eaf beta se z p-value q_p-value",
        "23 {pos} {id} A G 0.3 {beta} 0.1 {z} {p} 0.9",
    ),
    "GWAS-SSF": (
        "chromosome\tbase_pair_location\teffect_allele\tother_allele\tbeta\tstandard_error\t"
        "effect_allele_frequency\tneg_log_10_p_value\tvariant_id\trsid",
        "23\t{pos}\tA\tG\t{beta}\t0.1\t0.3\t{nl}\t23_{pos}_G_A\t{id}",
    ),
    "LDSC": ("SNP\tA1\tA2\tZ\tN", "{id}\tA\tG\t{z}\t900"),
    "GCTA": ("SNP A1 A2 freq b se p N", "{id} A G 0.3 {beta} 0.1 {p} 900"),
    "fastGWA": (
        "CHR\tSNP\tPOS\tA1\tA2\tN\tAF1\tBETA\tSE\tP",
        "23\t{id}\t{pos}\tA\tG\t900\t0.3\t{beta}\t0.1\t{p}",
    ),
}
UNPLACED = ("METAL", "LDSC", "GCTA")
LOG_P = [math.log(math.erfc(abs(variant["z"]) / math.sqrt(2))) for variant in VARIANTS]


def written(program, extra=""):
    header, row = PROGRAMS[program]
    lines = [header]
    for variant, log_p in zip(VARIANTS, LOG_P, strict=True):
        z = variant["z"]
        derived = {"beta": z / 10, "odds": math.exp(z / 10), "chisq": z * z}
        lines.append(row.format(**variant, **derived, p=math.exp(log_p), nl=-log_p / math.log(10)))
    return upload("\n".join([*lines, extra]))


@pytest.mark.parametrize("program", PROGRAMS)
def test_as_evidence(program):
    found = read_evidence(written(program))
    evidence = found
    assert found.reading.format.startswith(program.split(",")[0] + ",")
    assert list(evidence.labels) == ["rs1", "rs2"]
    assert evidence.log_p == pytest.approx(LOG_P) and evidence.z == pytest.approx([2.5, -1.2])
    assert evidence.two_sided and evidence.weights is None and evidence.df is None
    assert read_evidence(written(program), **found.reading.options).z == pytest.approx([2.5, -1.2])


@pytest.mark.parametrize("program", PROGRAMS)
def test_as_summary_statistics(program):
    table = read_sumstats(written(program)).table
    assert table["id"].tolist() == ["rs1", "rs2"] and set(table["effect_allele"]) == {"A"}
    assert table["log_p"].tolist() == pytest.approx(LOG_P) and table["z"].tolist() == pytest.approx(
        [2.5, -1.2]
    )
    assert program == "PLINK 1.9" or set(table["other_allele"]) == {"G"}
    assert "0.3" not in PROGRAMS[program][1] or set(table["frequency"]) == {0.3}
    if program.startswith(UNPLACED):
        assert "pos" not in table and "chrom" not in table
    else:
        assert set(table["chrom"]) == {"X"} and table["pos"].tolist() == [1000, 2000]


def test_metal_sample_size_is_a_weight_only_when_asked():
    source = written("METAL, by sample size")
    assert noted(read_evidence(source), "sample size")
    assert read_evidence(source, weight_column="Weight").weights.tolist() == [1000, 2000]


def test_minus_nine_is_missing_in_gwama_alone():
    evidence = read_evidence(written("GWAMA", "23 3000 rs3 A G -9 -9 -9 -9 -9 -9"))
    assert np.isnan(evidence.log_p[2]) and np.isnan(evidence.z[2])
    assert read_evidence(written("LDSC", "rs3\tA\tG\t-9\t900")).z[2] == -9


def test_other_terms_are_counted_and_can_be_chosen():
    assert noted(read_evidence(written("PLINK 1.9")), "TEST = ADD", "2 rows")
    assert read_evidence(written("PLINK 1.9"), test="AGE").log_p == pytest.approx([math.log(1e-19)] * 2)
    with pytest.raises(Ambiguous, match="GENO, TREND") as question:
        read_evidence(upload("CHR SNP A1 A2 TEST AFF P\n1 rs1 A G GENO 1/2/3 0.1\n1 rs1 A G TREND 4/8 0.2"))
    assert question.value.option == "test"


@pytest.mark.parametrize("label", ["X:2000", "chrX:2000:G:A", "23_2000_A_G"])
def test_rows_are_matched_by_position_where_ids_differ(label):
    evidence = read_evidence(written("GWAMA"), keep=[label, "X:1000:C:T", "1:1000"])
    assert list(evidence.labels) == [label] and evidence.z == pytest.approx([-1.2])
    assert noted(evidence, "matched by chromosome and position")


def test_keep_finds_the_column_that_has_the_labels():
    found = read_evidence(written("GWAS-SSF"), keep=["23_1000_G_A"])
    assert found.reading.options["label_column"] == "variant_id" and found.z == pytest.approx([2.5])


def test_unusable_rows_are_counted_by_cause():
    rows = ["0.5", "0", "0", "1.3", "<0.001", "abc", "NA", *["3e-412"] * 200]
    stats = read_sumstats(upload("SNP P\n" + "\n".join(f"rs{k} {p}" for k, p in enumerate(rows))))
    assert stats.table["log_p"].notna().tolist() == [True, *[False] * 6, *[True] * 200]
    causes = {"p = 0": 2, "p outside 0 to 1": 1, "a bound, not a value": 1, "not a number": 1, "missing": 1}
    assert stats.unusable == causes and noted(stats, "6 rows", "p = 0: 2, first on line 3")
    with pytest.raises(InputError, match="no usable value"):
        read_sumstats(upload("SNP P\nrs1 NA\nrs2 NA"))


def test_a_bad_cell_beside_the_evidence_is_noted():
    stats = read_sumstats(upload("SNP CHR BP P\nrs1 1 10 0.1\nrs2 1 1O 0.2"))
    assert np.isnan(stats.table["pos"][1]) and noted(stats, "line 3", "'1O'")


def test_many_blocks_join_up(monkeypatch):
    monkeypatch.setattr(source_module, "BLOCK_BYTES", 2000)
    rows = [f"{k // 200 + 1} rs{k} {k} {'ACGT'[k // 150]} {(k + 1) / 1000} {k % 7} g{k}" for k in range(600)]
    source = Upload("all.gz", gzip.compress("\n".join(["CHR SNP BP A1 P INFO NEAR", *rows]).encode()))
    table = read_sumstats(source, extra_columns=["info", "NEAR"]).table
    assert table["chrom"].tolist() == [str(k // 200 + 1) for k in range(600)]
    assert table["effect_allele"].tolist() == ["ACGT"[k // 150] for k in range(600)]
    assert table["info"].tolist() == [k % 7 for k in range(600)] and table["NEAR"][599] == "g599"
    found = read_evidence(source, keep=["rs599", "rs300"])
    assert np.exp(found.log_p) == pytest.approx([0.301, 0.6])
    assert (found.reading.rows_read, len(found)) == (600, 2) and noted(found, "598 rows", "rs0")
