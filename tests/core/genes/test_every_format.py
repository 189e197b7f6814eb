"""One simulated study, written by every program with its alleles swapped at random, has one answer."""

import math
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import gfisher_core as gf
from gfisher_core import genes
from gfisher_core.io.association.formats import FORMATS
from gfisher_core.io.source.packing import Upload
from gfisher_core.io.together import read_together
from scripts.write_formats import table_of_formats

# e is the effect allele, o the other, and f the frequency of e. Spaces become tabs.
SAMPLES = {
    "GWAS-VCF": (
        "##fileformat=VCFv4.2\n#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT study",
        "1 {pos} {id} {o} {e} . PASS AF={f};X=1 ES:SE:LP:AF:SS:ID {b}:0.1:{nl}:{f}:900:{id}",
    ),
    "BOLT-LMM": (
        "SNP CHR BP GENPOS ALLELE1 ALLELE0 A1FREQ BETA SE P_BOLT_LMM_INF P_BOLT_LMM",
        "{id} 1 {pos} 0.02 {e} {o} {f} {b} 0.1 0.9 {p}",
    ),
    "REGENIE --no-split": (
        "CHROM GENPOS ID ALLELE0 ALLELE1 A1FREQ N TEST BETA.Y1 SE.Y1 CHISQ.Y1 LOG10P.Y1",
        "1 {pos} {id} {o} {e} {f} 900 ADD {b} 0.1 {x} {nl}",
    ),
    "REGENIE": (
        "CHROM GENPOS ID ALLELE0 ALLELE1 A1FREQ N TEST BETA SE CHISQ LOG10P EXTRA",
        "1 {pos} {id} {o} {e} {f} 900 ADD {b} 0.1 {x} {nl} NA",
    ),
    "REGENIE --htp, binary": (
        "Name Chr Pos Ref Alt Trait Model Effect LCI_Effect UCI_Effect Pval AAF Num_Cases Num_Controls",
        "{id} 1 {pos} {o} {e} Y ADD-FIRTH {odds} {odds_low} {odds_high} {p} {f} 400 500",
    ),
    "REGENIE --htp, quantitative": (
        "Name Chr Pos Ref Alt Trait Model Effect LCI_Effect UCI_Effect Pval AAF Num_Cases Num_Controls",
        "{id} 1 {pos} {o} {e} Y ADD-LR {b} {low} {high} {p} {f} 900 NA",
    ),
    "SAIGE": (
        "CHR POS MarkerID Allele1 Allele2 AF_Allele2 BETA SE Tstat var p.value p.value.NA N_case N_ctrl",
        "1 {pos} {id} {o} {e} {f} {b} 0.1 250 1e4 {p} 0.9 400 500",
    ),
    "METAL": (
        "MarkerName Allele1 Allele2 Freq1 Effect StdErr log(P) Direction HetPVal",
        "{id} {e_lower} {o_lower} {f} {b} 0.1 -{nl} +-? 0.9",
    ),
    "GWAMA": (
        "rs_number reference_allele other_allele eaf OR OR_se OR_95L OR_95U z p-value q_p-value n_samples",
        "{id} {e} {o} {f} {odds} 0.7 {odds_low} {odds_high} {z} {p} 0.9 900",
    ),
    "GWAS Catalog harmonised": (
        "hm_rsid hm_chrom hm_pos hm_other_allele hm_effect_allele hm_beta hm_odds_ratio "
        "hm_effect_allele_frequency effect_allele other_allele beta standard_error p_value",
        "{id} 1 {pos} {o} {e} NA {odds} {f} {o} {e} {minus_b} 0.1 {p}",
    ),
    "GWAS-SSF": (
        "chromosome base_pair_location effect_allele other_allele beta odds_ratio standard_error "
        "effect_allele_frequency p_value rsid n",
        "1 {pos} {e} {o} #NA {odds} 0.1 {f} {p} {id} 900",
    ),
    "PLINK 2": (
        "#CHROM POS ID REF ALT A1 A1_FREQ TEST OBS_CT BETA SE T_STAT LOG10_P",
        "1 {pos} {id} G A {e} {f} ADD 900 {b} 0.1 {z} {nl}\n1 {pos} {id} G A {e} {f} AGE 900 9 1 9 19",
    ),
    "FinnGen": (
        "#chrom pos ref alt rsids nearest_genes pval mlogp beta sebeta af_alt",
        "1 9{pos} {o} {e} rs99999,{id} GENE {p} {nl} {b} 0.1 {f}",
    ),
    "Pan-UKB": (
        "chr pos ref alt neglog10_pval_heterogeneity af_EUR beta_EUR se_EUR neglog10_pval_EUR",
        "1 {pos} {o} {e} 0.3 {f} {b} 0.1 {nl}",
    ),
    "Pan-UKB, older": (
        "chr pos ref alt af_cases_CSA af_controls_CSA beta_CSA se_CSA pval_CSA low_confidence_CSA",
        "1 {pos} {o} {e} 0.5 {f} {b} 0.1 {ln} false",
    ),
    "Neale lab": (
        "variant minor_allele minor_AF n_complete_samples AC ytx beta se tstat pval",
        "1:{pos}:{o}:{e} G 0.2 900 360 1.5 {b} 0.1 {z} {p}",
    ),
    "PGC daner": (
        "CHR SNP BP A1 A2 FRQ_A_400 FRQ_U_500 INFO OR SE P Nca Nco",
        "1 {id} {pos} {e} {o} 0.5 {f} 0.98 {odds} 0.1 {p} 400 500",
    ),
    "PGC": (
        "CHROM ID POS A1 A2 FCAS FCON IMPINFO BETA SE PVAL NCAS NCON",
        "1 {id} {pos} {e} {o} 0.5 {f} 0.98 {b} 0.1 {p} 400 500",
    ),
    "LDAK": (
        "Chromosome Predictor Basepair A1 A2 Wald_Stat Wald_P Effect SD A1_Mean MAF",
        "1 {id} {pos} {e} {o} {z} {p} {b} 0.1 {dosage} 0.2",
    ),
    "LDAK, summaries": ("Predictor A1 A2 Direction Stat n", "{id} {e} {o} {sign} {x} 900"),
    "MAGMA": ("GENE CHR START STOP NSNPS NPARAM N ZSTAT P", "{id} 1 {pos} {pos} 9 3 900 {probit} {p}"),
    "fastGWA": ("CHR SNP POS A1 A2 N AF1 BETA SE P", "1 {id} {pos} {e} {o} 900 {f} {b} 0.1 {p}"),
    "GCTA": ("SNP A1 A2 freq b se p N", "{id} {e} {o} {f} {b} 0.1 {p} 900"),
    "PLINK 1.9": ("CHR SNP BP A1 TEST NMISS BETA STAT P", "1 {id} {pos} {e} ADD 900 {b} {z} {p}"),
    "MungeSumstats or alike": ("SNP CHR BP A1 A2 FRQ BETA SE P", "{id} 1 {pos} {o} {e} {f} {b} 0.1 {p}"),
    "PLINK --adjust": ("#CHROM ID A1 UNADJ GC BONF", "1 {id} {e} {p} 0.9 1"),
    "LDSC": ("SNP A1 A2 Z N", "{id} {e} {o} {z} 900"),
}
OPTIONS = {"MungeSumstats or alike": {"effect_allele_column": "A2"}}
SIGNED = [name for name in SAMPLES if name not in ("MAGMA", "PLINK --adjust")]
GENE = slice(10)


def written(sample, cohort, seed):
    """The file, and the frequency of each effect allele. Allele A has the frequency 0.2."""
    header, row = SAMPLES[sample]
    swapped = np.random.default_rng([seed, *sample.encode()]).random(len(cohort.z)) < 0.5
    lines = [header]
    for name, pos, z, swap in zip(cohort.panel["SNP"], cohort.panel["POS"], cohort.z, swapped, strict=True):
        (e, o), z, f = ("GA", -z, 0.8) if swap else ("AG", z, 0.2)
        p, b, margin = 2 * stats.norm.sf(abs(z)), z / 10, stats.norm.isf(0.025) / 10
        values = {"id": name, "pos": pos, "e": e, "o": o, "e_lower": e.lower(), "o_lower": o.lower(), "f": f}
        values |= {"z": z, "b": b, "minus_b": -b, "low": b - margin, "high": b + margin, "sign": np.sign(z)}
        values |= {"odds": math.exp(b), "odds_low": math.exp(b - margin), "odds_high": math.exp(b + margin)}
        values |= {"p": p, "nl": -math.log10(p), "ln": math.log(p), "x": z * z, "probit": stats.norm.isf(p)}
        lines.append(row.format(**values, dosage=2 * f))
    return Upload("study.txt", "\n".join(lines).replace(" ", "\t").encode()), np.where(swapped, 0.8, 0.2)


def statistics(z, corr):
    """Two-sided Fisher's and one-sided Fisher's statistics, and Stouffer's one-sided p."""
    fisher = -2 * np.log(2 * stats.norm.sf(np.abs(z))).sum(), -2 * stats.norm.logsf(z).sum()
    return pytest.approx([*fisher, stats.norm.sf(z.sum() / np.sqrt(corr.sum()))], rel=1e-6)


def test_every_format_has_a_sample_and_a_row_in_the_manual():
    assert {name.split(",")[0] for name in SAMPLES} == {each.name for each in FORMATS}
    manual = (Path(__file__).parents[3] / "docs/formats.md").read_text(encoding="utf-8")
    assert table_of_formats() in manual, "run scripts/write_formats.py"


@pytest.mark.slow
@pytest.mark.parametrize("sample", SIGNED)
def test_a_scan_has_one_answer(cohort, sample):
    _, panel, gene_file = cohort.files()
    source, frequency = written(sample, cohort, seed=1)
    study = genes.read_sumstats(source, **OPTIONS.get(sample, {}))
    assert study.format.startswith(sample.split(",")[0] + ",")
    assert "{f}" not in SAMPLES[sample][1] or study.table["frequency"].tolist() == pytest.approx(frequency)
    assert not {"900", "400"} & set(SAMPLES[sample][1].replace(":", " ").split()) or set(
        study.table["n"]
    ) == {900}

    def first(**options):
        return genes.scan_genes(study, panel, gene_file, workers=1, **options).table.iloc[0]

    found = [first(method="brown", sides=sides)["statistic"] for sides in (2, 1)]
    minor = np.where(cohort.dosages.mean(axis=0) > 1, -1, 1)[GENE]
    expected = statistics(minor * cohort.z[GENE], np.corrcoef((minor * cohort.dosages[:, GENE]).T))
    assert [*found, first(df=math.inf, sides=1)["p"]] == expected


@pytest.mark.slow
@pytest.mark.parametrize("seed", [2, 3])
@pytest.mark.parametrize("sample", SIGNED)
def test_one_test_has_one_answer(cohort, sample, seed):
    corr = np.corrcoef(cohort.dosages[:, GENE].T)
    bim = "".join(f"1 rs{k} 0 {100 * (k + 1)} A G\n" for k in range(10))
    inputs = read_together(
        written(sample, cohort, seed)[0],
        Upload("gene.ld", "\n".join(" ".join(map(str, row)) for row in corr).encode()),
        evidence_options=OPTIONS.get(sample),
        correlation_options={"labels": Upload("gene.bim", bim.encode()), "kind": "r"},
    )
    found = [gf.combine(*inputs, method="brown", sides=sides).statistic for sides in (2, 1)]
    assert [*found, gf.combine(*inputs, df=math.inf, sides=1).pvalue] == statistics(cohort.z[GENE], corr)


@pytest.mark.parametrize("column", [None, "ZSTAT"])
def test_magma_has_no_direction(cohort, column):
    evidence = gf.read_evidence(written("MAGMA", cohort, seed=1)[0], column=column)
    assert np.exp(evidence.log_p) == pytest.approx(2 * stats.norm.sf(np.abs(cohort.z)))
    assert evidence.z is None and not evidence.two_sided


def test_a_header_that_mungesumstats_shares_gets_a_warning_in_a_signed_test(cohort):
    _, panel, gene_file = cohort.files()
    source = written("MungeSumstats or alike", cohort, seed=1)[0]
    for sides, levels in ((2, []), (1, ["warning"])):
        notes = genes.scan_genes(source, panel, gene_file, workers=1, method="brown", sides=sides).notes
        assert [note.level for note in notes if note.code == "effect-allele" and "'A1'" in note] == levels
