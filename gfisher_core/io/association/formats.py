"""The output of each association program, as data. To add one, add an entry here and a sample to its test."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import cache

from gfisher_core.inputs.chromosomes import CATALOG_CODES, PLINK_CODES
from gfisher_core.io.table.vocabulary import key


@dataclass(frozen=True)
class Format:
    """One program's output. Columns are spelt as it spells them, and a final * stands for any ending."""

    name: str
    documentation: str
    signatures: tuple[str, ...]
    """A header with all the columns of one of these is this program's."""
    roles: Mapping[str, str]
    """The columns of each role, the best first. "" denies a role. Any other comes from the vocabulary."""
    remark: str = ""
    codes: Mapping[str, str] = field(default_factory=lambda: PLINK_CODES)
    missing: float | None = None
    wide: bool = False
    """Whether each trait or population has columns of its own, whose names end in its name."""
    two_sided: bool = True
    doubt: str = ""
    """Why the effect allele may be another than the one taken."""
    flag: str = ""
    """The column that marks the rows which its authors do not trust. A * stands for the population."""


@cache
def _stem(name: str) -> str:
    return key(name)


def matches(name: str, column: str) -> bool:
    """Say whether a name in the table of formats is that of a column, which is given by its key."""
    return column.startswith(_stem(name)) if name.endswith("*") else column == _stem(name)


def recognise(keys: Collection[str]) -> Format | None:
    present = set(keys)

    def has(name: str) -> bool:
        return (
            any(matches(name, column) for column in present) if name.endswith("*") else _stem(name) in present
        )

    return next((each for each in FORMATS if any(all(map(has, s.split())) for s in each.signatures)), None)


_REGENIE = "https://rgcgithub.github.io/regenie/options/"
_GCTA = "https://yanglab.westlake.edu.cn/software/gcta/"
_REGENIE_ROLES = {
    "neglog10p": "LOG10P",
    "effect_allele": "ALLELE1",
    "other_allele": "ALLELE0",
    "pos": "GENPOS",
    "frequency": "A1FREQ",
}
_ALT = {"effect_allele": "alt", "other_allele": "ref"}
_A1 = {"effect_allele": "A1", "other_allele": "A2"}

# The first entry that fits is taken, so the more particular come first.
FORMATS = (
    Format(
        "GWAS-VCF",
        "https://github.com/MRCIEU/gwas-vcf-specification",
        ("CHROM POS REF ALT FORMAT LP*", "CHROM POS REF ALT FORMAT ES*"),
        {"neglog10p": "LP", "z": "EZ", "beta": "ES", "se": "SE", "frequency": "AF", "n": "SS NS"}
        | {"effect_allele": "ALT", "other_allele": "REF"},
        "One column for each study",
        wide=True,
    ),
    Format(
        "BOLT-LMM",
        "https://alkesgroup.broadinstitute.org/BOLT-LMM/BOLT-LMM_manual.html",
        ("P_BOLT_LMM", "P_BOLT_LMM_INF", "ALLELE1 ALLELE0 P_LINREG"),
        {"p": "P_BOLT_LMM P_BOLT_LMM_INF P_LINREG", "chisq": "CHISQ_BOLT_LMM CHISQ_BOLT_LMM_INF", "pos": "BP"}
        | {"effect_allele": "ALLELE1", "other_allele": "ALLELE0", "frequency": "A1FREQ"},
        "`GENPOS` is the genetic map, and is not used",
    ),
    Format(
        "REGENIE --no-split",
        _REGENIE,
        ("GENPOS ALLELE0 ALLELE1 LOG10P.Y*",),
        _REGENIE_ROLES,
        "`LOG10P.Y1` and so on, for each trait",
        wide=True,
    ),
    Format(
        "REGENIE",
        _REGENIE,
        ("GENPOS ALLELE0 ALLELE1",),
        _REGENIE_ROLES,
        "`GENPOS` is in base pairs",
        wide=True,
    ),
    Format(
        "REGENIE --htp",
        "https://github.com/rgcgithub/remeta/blob/3ca4e17785ab/docs/docs/file_formats.md",
        ("Ref Alt LCI_Effect UCI_Effect",),
        {"p": "Pval", "id": "Name", "lower": "LCI_Effect", "upper": "UCI_Effect", "frequency": "AAF"}
        | {"effect_allele": "Alt", "other_allele": "Ref"},
        "`Effect` is an odds ratio for a binary trait",
    ),
    Format(
        "SAIGE",
        "https://github.com/saigegit/SAIGE-doc/blob/0649fe43cfdc/docs/single_step2.md",
        ("Allele2 Tstat", "Allele2 p.value.NA", "Allele2 AF_Allele2", "Allele2 AC_Allele2"),
        {
            "p": "p.value",
            "t": "",
            "effect_allele": "Allele2",
            "other_allele": "Allele1",
            "frequency": "AF_Allele2",
        },
        "`Tstat` and `p.value.NA` are not used",
    ),
    Format(
        "METAL",
        "https://genome.sph.umich.edu/wiki/METAL_Documentation",
        ("MarkerName Direction", "MarkerName Allele1 Allele2", "MarkerName Weight Zscore"),
        {"p": "P-value", "log10p": "log(P)", "n": "N TotalSampleSize Weight", "frequency": "Freq1"}
        | {"effect_allele": "Allele1", "other_allele": "Allele2"},
        "`Weight` is the sample size",
    ),
    Format(
        "GWAMA",
        "https://genomics.ut.ee/en/tools",
        ("rs_number reference_allele",),
        {"p": "p-value", "neglog10p": "_-log10_p-value", "n": "n_samples", "frequency": "eaf"}
        | {"effect_allele": "reference_allele", "other_allele": "other_allele"},
        "GEFOS too. −9 is missing, and `q_p-value` is not used",
        missing=-9,
    ),
    Format(
        "GWAS Catalog harmonised",
        "https://github.com/EBISPOT/gwas-ui/blob/15fb0b6c99ea/goci-interfaces/goci-ui/src/main/docs/methods/summary-statistics-content.adoc",
        ("hm_effect_allele hm_beta", "hm_effect_allele hm_odds_ratio"),
        {"p": "p_value", "id": "hm_rsid rsid variant_id hm_variant_id", "chrom": "hm_chrom", "pos": "hm_pos"}
        | {"effect_allele": "hm_effect_allele", "other_allele": "hm_other_allele"}
        | {"beta": "hm_beta", "or": "hm_odds_ratio", "lower": "hm_ci_lower", "upper": "hm_ci_upper"}
        | {"frequency": "hm_effect_allele_frequency", "z": "", "t": ""},
        "Only `hm_` columns give signs. 25 is MT",
        codes=CATALOG_CODES,
    ),
    Format(
        "GWAS-SSF",
        "https://github.com/EBISPOT/gwas-summary-statistics-standard",
        ("base_pair_location effect_allele",),
        {"p": "p_value", "neglog10p": "neg_log_10_p_value", "id": "rsid variant_id"}
        | {"effect_allele": "effect_allele", "other_allele": "other_allele"},
        "`beta` or `odds_ratio`, whichever the row has. 25 is MT",
        codes=CATALOG_CODES,
    ),
    Format(
        "PLINK --adjust",
        "https://www.cog-genomics.org/plink/2.0/formats",
        ("ID UNADJ", "SNP UNADJ", "ID LOG10_UNADJ", "ID NEG_LOG10_UNADJ"),
        {"p": "UNADJ", "neglog10p": "LOG10_UNADJ NEG_LOG10_UNADJ", "effect_allele": "A1"},
        "The adjusted columns are not used",
    ),
    Format(
        "PLINK 2",
        "https://www.cog-genomics.org/plink/2.0/formats",
        ("ID A1 OBS_CT", "ID REF ALT A1"),
        {
            "p": "P",
            "neglog10p": "LOG10_P NEG_LOG10_P",
            "effect_allele": "A1",
            "other_allele": "OMITTED AX REF ALT",
        }
        | {"frequency": "A1_FREQ", "n": "OBS_CT"},
        "`A1` may be `REF`. Rows with `TEST` = `ADD`",
    ),
    Format(
        "FinnGen",
        "https://finngen.gitbook.io/documentation/r9/data-description",
        ("chrom pos ref alt rsids", "chrom pos ref alt sebeta"),
        {"p": "pval", "neglog10p": "mlogp", "id": "rsids", "se": "sebeta", "frequency": "af_alt", **_ALT},
        "`rsids` is a list",
    ),
    Format(
        "Pan-UKB",
        "https://pan.ukbb.broadinstitute.org/docs/per-phenotype-files",
        tuple(
            f"chr pos ref alt {mark}*"
            for mark in ("neglog10_pval_", "low_confidence_", "pval_meta", "pval_EUR")
        ),
        {"neglog10p": "neglog10_pval", "lnp": "pval", "p": "pval", "frequency": "af af_controls", **_ALT},
        "Columns for each population. Older files hold ln p under `pval_`. Low-confidence rows are left out",
        flag="low_confidence_*",
        wide=True,
    ),
    Format(
        "Neale lab",
        "https://github.com/Nealelab/UK_Biobank_GWAS",
        ("variant minor_allele minor_AF", "variant minor_allele tstat"),
        {"p": "pval", "effect_allele": "variant", "maf": "minor_AF", "n": "n_complete_samples"},
        "The last part of `chr:pos:ref:alt`, and not `minor_allele`. Low-confidence rows are left out",
        flag="low_confidence_variant",
    ),
    Format(
        "PGC daner",
        "https://sites.google.com/a/broadinstitute.org/ricopili/",
        ("SNP A1 A2 FRQ_A_* FRQ_U_*",),
        {"p": "P", "frequency": "FRQ_U_*", **_A1},
        "The frequency is that of the controls",
    ),
    Format(
        "PGC",
        "https://pgc.unc.edu/for-researchers/download-results/",
        ("A1 A2 FCAS FCON", "EA NEA FCAS FCON"),
        {"p": "PVAL P", "frequency": "FCON", "effect_allele": "A1 EA", "other_allele": "A2 NEA"},
        "The frequency is that of the controls",
    ),
    Format(
        "LDAK",
        "https://dougspeed.com/single-predictor-analysis/",
        ("Predictor A1 A2",),
        {
            "p": "Wald_P",
            "chisq": "Stat",
            "sign": "Direction",
            "se": "SE SD",
            "id": "Predictor",
            "pos": "Basepair",
        }
        | {"mean_dosage": "A1_Mean", "maf": "MAF", **_A1},
        "`.assoc` and `.summaries`",
    ),
    Format(
        "MAGMA",
        "https://cncr.nl/research/magma/",
        ("GENE NSNPS NPARAM", "GENE NSNPS ZSTAT", "GENE ZSTAT P"),
        {"p": "P P_MULTI P_JOINT", "probit": "ZSTAT", "z": "", "id": "GENE SYMBOL", "effect_allele": ""},
        "`.genes.out`. `ZSTAT` is Φ⁻¹(1 − P), and has no direction",
        two_sided=False,
    ),
    Format("fastGWA", _GCTA, ("SNP A1 A2 AF1",), {"p": "P", "frequency": "AF1", "t": "", **_A1}),
    Format("GCTA", _GCTA, ("SNP A1 A2 freq b se",), {"p": "p", "beta": "b", "frequency": "freq", **_A1}),
    Format(
        "PLINK 1.9",
        "https://www.cog-genomics.org/plink/1.9/formats",
        ("CHR SNP NMISS", "CHR SNP BP A1 TEST", "CHR SNP A1 F_A F_U", "CHR SNP A1 TEST AFF"),
        {"p": "P", "frequency": "F_U", "n": "NMISS", **_A1},
        "Rows with `TEST` = `ADD`",
    ),
    Format(
        "MungeSumstats or alike",
        "https://rdrr.io/pkg/MungeSumstats/man/sumstatsColHeaders.html",
        ("SNP CHR BP A1 A2 FRQ",),
        {"p": "P", "frequency": "FRQ", **_A1},
        "MungeSumstats means `A2`, which its header cannot show: give `--effect-allele-column A2`",
        doubt="MungeSumstats writes the same header and means A2. If it wrote this file, name A2 as the "
        "column of effect alleles.",
    ),
    Format(
        "LDSC",
        "https://github.com/bulik/ldsc/wiki/Summary-Statistics-File-Format",
        ("SNP A1 A2 Z N",),
        {"z": "Z", **_A1},
    ),
)
