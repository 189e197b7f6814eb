"""What column names mean. Each list is in order of preference."""

import re
import unicodedata
from collections.abc import Sequence
from itertools import takewhile

NAMES = {
    "id": "rsid rsids snp rsnumber rs snpid markername markerid marker variantid variant id snpname "
    "label name gene genesymbol symbol genename geneid probe probeid feature variable "
    "study trait outcome endpoint",
    "chrom": "chr chrom chromosome chrname seqnames",
    "pos": "bp pos position basepairlocation basepair bppos ps genpos",
    "effect_allele": "effectallele ea a1 allele1 testedallele codedallele referenceallele counted alt",
    "other_allele": "otherallele nea noneffectallele oa a2 allele0 a0 allele2 omitted ax ref",
    "frequency": "effectallelefrequency effectallelefreq eaf a1freq af1 freq1 freqa1 afallele2 afalt altfreq "
    "altaf aaf freq frq af",
    "maf": "maf minoraf minorallelefrequency",
    "n": "n samplesize ntotal totaln nsamples obsct neff",
    "cases": "ncas nca ncase ncases numcases",
    "controls": "ncon nco nctrl ncontrol ncontrols numcontrols",
    "p": "p pvalue pval pvalues pvals pv prt prz prchisq prchi prf pt pz sig2tailed",
    "z": "z zscore zscores zstat zstatistic zvalue zval",
    "chisq": "chisq chi2 chisquare chisquared χ2 x2",
    "beta": "beta β effect effectsize estimate b logor logodds log2foldchange logfc log2fc coef coefficient",
    # A name in both lists is told by its values.
    "or": "or oddsratio hr hazardratio riskratio effect effectsize estimate",
    "se": "se stderr standarderror stderror sebeta betase logorse selogor lfcse",
    "lower": "cilower l95 or95l beta95l lci lcl lower lowerci lower95 lower95ci ci95lower ci95l 95cilower "
    "cilow conflow orlower betalower orl95 orlci",
    "upper": "ciupper u95 or95u beta95u uci ucl upper upperci upper95 upper95ci ci95upper ci95u 95ciupper "
    "cihigh confhigh orupper betaupper oru95 oruci",
    "t": "t tstat tvalue tstatistic",
    "f": "f fvalue fstat",
    "r": "r pearsonr",
    "statistic": "stat statistic",
    "fold": "foldchange fc",
    "sign": "sign direction dir",
    "weight": "weight weights w wt",
    "df": "df dof d degreesoffreedom",
    "df1": "df1 numdf dfnum dfn",
    "df2": "df2 dendf dfden dfd",
    "test": "test",
    "trait": "trait phenotype pheno population ancestry",
}
ROLES = {role: tuple(names.split()) for role, names in NAMES.items()}
LOG_P = re.compile(r"(?P<minus>neg|negative|minus|m|n)?(?P<base>log10|log|ln)p(?:val|value|values)?|lp")

_OTHERS = "set geneset pathway member term start end stop sample subject iid fid n r r2 snpa snpb ida idb"
_KNOWN = {name for names in ROLES.values() for name in names} | set(_OTHERS.split())
_NOT_EVIDENCE = re.compile(
    r"(?<![a-z])(m?af|eaf|fre?q|frequency|info|n|ac|mac|sd|se|m|mean|count|age|r2|rsq|miss|quality|distance"
    r"|start|end|stop|length|cm|hwe|i2)(?![a-z])|het"
)
_P_WORDS = {"p", "pval", "pvalue", "pvals", "pvalues"}
_OTHER_P = re.compile(r"adj|fdr|bonf|holm|correct|het|hwe|log|\b(q|bh|na)\b")
_RAW_COLUMNS = ("FID", "IID", "SID", "PAT", "MAT", "SEX", "PHENOTYPE")
_DESCRIPTIVE = re.compile(
    r"(gene|tx|transcript|exon|feature|chrom|cds|eff|effective|thick)?(start|end|stop|length|len|width|size)"
    r"(bp|pos|position)?|chr|chrom|chromosome|seqnames?|strand|tss|pos|position|bp|cm"
    r"|(entrez|entrezgene|gene|ncbi|hgnc|probe|probeset|phenotype|group)id|entrez(gene)?"
    r"|gc(content|percent|pct)?|score|maf|af|freq|n|m|sd|mean|median|α|alpha"
)
_SUMMARY = re.compile(
    r"(grand)?totals?|sum|mean|average|pooled(effect|estimate)?|(fixed|random|common)effects?(model)?|[fr]emodel"
)
_SPREAD = re.compile(r"avg|median|sd|std(ev|dev)?|variance|min|max|count")
_RESULT = re.compile(
    r"p(val(ue)?|adj)|adjpval|qval(ue)?|fdr|zscore|beta|se|lfcse|stderr|stat|log2?(fc|foldchange)"
    r"|basemean|aveexpr|logcpm|r2|dprime|distance|info|oddsratio|chisq"
)


def is_descriptive(name: str) -> bool:
    """Say whether a column describes its row's variable, and is no observation of it."""
    return _DESCRIPTIVE.fullmatch(key(name)) is not None or is_result(name)


def is_summary(name: str) -> bool:
    """Say whether a row's label, such as Total or Pooled, is that of a summary of the other rows."""
    return _SUMMARY.fullmatch(key(name)) is not None


def summaries_among(names: Sequence[str]) -> list[int]:
    """Find the summaries among the names of observations. A lone Max or SD may be a person or a place."""
    found = [k for k, name in enumerate(names) if is_summary(name) or _SPREAD.fullmatch(key(name))]
    return found if len(found) > 1 else [k for k in found if is_summary(names[k])]


def plink_raw_columns(names: Sequence[str]) -> int:
    """Count the columns of PLINK's .raw that describe the person. Another table has none."""
    leading = list(takewhile(_RAW_COLUMNS.__contains__, names))
    return len(leading) if "IID" in leading and leading[-1] == "PHENOTYPE" else 0


def raw_heading(name: str) -> dict[str, str]:
    """Split a heading such as rs123_A or rs123_A(/G) into its parts."""
    found = re.fullmatch(r"(?P<id>.+)_(?P<effect_allele>[^_(]+)(?:\(/(?P<other_allele>.+)\))?", name)
    return found.groupdict("") if found else {"id": name}


def is_result(name: str) -> bool:
    return _RESULT.fullmatch(key(name)) is not None or LOG_P.fullmatch(key(name)) is not None


def key(name: str) -> str:
    """Reduce a name to plain letters: 'P-value' is 'pvalue', and '−log10(P)' is 'neglog10p'."""
    if name.isascii() and name.isalnum():
        return name.lower()
    name = unicodedata.normalize("NFKC", name).casefold()
    return re.sub(r"[\W_]", "", re.sub(r"^[\s_]*[-−–]\s*(?=l)", "neg", name))


def is_known(name: str) -> bool:
    return key(name) in _KNOWN or LOG_P.fullmatch(key(name)) is not None or mentions_p(name)


def names_ids(name: str) -> bool:
    """Say whether a name, such as 'ENTREZID', is that of identifiers, even if they are whole numbers."""
    return re.search(r"id$|entrez|^gene", key(name)) is not None and not describes(name)


def words_of(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", name.casefold())


def describes(name: str) -> bool:
    """Say whether a name, such as 'INFO' or 'af_cases', is of numbers that are never evidence."""
    return _NOT_EVIDENCE.search(name.casefold()) is not None


def mentions_p(name: str) -> bool:
    """Say whether a name is like 'p_height', and not adjusted, a logarithm or a test of something else."""
    return bool(_P_WORDS.intersection(words_of(name))) and not is_other_p(name)


def is_other_p(name: str) -> bool:
    return _OTHER_P.search(" ".join(words_of(name))) is not None
