"""Made-up tables whose columns are not what a first look suggests."""

import io
import math

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pytest
from scipy import sparse, stats

from gfisher_core import InputError, read_correlation, read_evidence
from gfisher_core.errors import Ambiguous
from gfisher_core.genes import read_genes, read_sumstats
from gfisher_core.io.genetics.people import read_individuals
from gfisher_core.io.source.packing import Upload
from tests.core.io.files import noted, saved, upload

Z = np.random.default_rng(0).normal(size=60)
P = 2 * stats.norm.sf(np.abs(Z))
IDS = [f"rs{k}" for k in range(60)]
R = np.array([[1, 0.5, -0.25], [0.5, 1, 0.125], [-0.25, 0.125, 1]])


def study(**columns):
    return upload(pd.DataFrame({"SNP": IDS, "A1": "A", "A2": "G", **columns}).to_csv(index=False))


def z_of(source, **options):
    """From both readers, which must agree."""
    z = read_evidence(source, **options).z
    assert read_sumstats(source, **options).table["z"].tolist() == pytest.approx(z)
    return z


@pytest.mark.parametrize("name", ["{}_{}", "{}.{}", "{1}_{0}"])
def test_several_traits_are_one_question(name):
    columns = {"beta": (Z, -Z[::-1]), "se": (1, 1), "p": (P, P[::-1]), "af": (0.1, 0.3)}
    source = study(
        **{name.format(k, t): v[j] for k, v in columns.items() for j, t in enumerate(["men", "women"])}
    )
    with pytest.raises(Ambiguous) as question:
        read_sumstats(source)
    assert list(question.value.choices) == [name.format("p", trait) for trait in ("men", "women")]
    for column in ("women", name.format("p", "women")):
        assert z_of(source, column=column) == pytest.approx(-Z[::-1])
        assert set(read_sumstats(source, column=column).table["frequency"]) == {0.3}


def test_traits_in_rows_and_studies_in_a_vcf_are_one_question():
    source = study(trait=["height"] * 30 + ["mass"] * 30, Z=Z)
    with pytest.raises(Ambiguous, match="height, mass"):
        read_sumstats(source)
    assert z_of(source, test="mass") == pytest.approx(Z[30:])
    lines = [
        "#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT a b",
        "1 5 rs1 G A . . . ES:SE:LP 1:1:0.4985 -2:1:1.342",
    ]
    vcf = upload("\n".join([*lines, "1 9 rs2 G A . . . SE:ES:LP 1:1 2:6"]).replace(" ", "\t"))
    with pytest.raises(Ambiguous, match=r"LP\.a, LP\.b"):
        read_sumstats(vcf)
    assert z_of(vcf, column="b") == pytest.approx([-2, 3], abs=1e-3)


def test_a_vcf_of_version_1_1_has_its_ids_in_info_and_its_sample_size_under_ns():
    lines = [
        "#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT trait",
        "1 5 . G A . PASS RSID=rs1 NS:ES:SE:LP 900:1:1:0.4985",
        "1 7 . G C . PASS AF=0.1;RSID=rs2;X NS:ES:SE:LP 800:-2:1:1.342",
        "1 8 own G T . PASS RSID=rs3 NS:ES:SE:LP 700:1:1:0.4985",
        "1 9 . G T . PASS . NS:ES:SE:LP 600:1:1:0.4985",
    ]
    table = read_sumstats(upload("\n".join(lines).replace(" ", "\t"))).table
    assert table["id"].fillna("").tolist() == ["rs1", "rs2", "own", ""]
    assert table["n"].tolist() == [900, 800, 700, 600]


@pytest.mark.parametrize(
    "read, text",
    [
        (read_sumstats, "SNP,BETA,SE\nrs1,0.1,0.05\nrs2,0.2,0.05\nTotal,0.3,0.1"),
        (read_genes, "gene,chrom,start,end\nA,1,10,20\nB,1,30,40\nTotal,2,40,60"),
    ],
)
def test_a_row_of_totals_is_no_variant_and_no_gene(read, text):
    with pytest.raises(InputError, match=r"line 4 .* sum up"):
        read(upload(text))


def test_each_row_gives_all_that_it_has():
    odd = np.arange(60) % 2 == 1
    margin = stats.norm.isf(0.025)
    sources = [
        study(P=np.where(odd, np.nan, P), BETA=Z, SE=1),
        study(BETA=np.where(odd, np.nan, Z), OR=np.where(odd, np.exp(Z), np.nan), SE=1),
        study(OR=np.exp(Z), L95=np.exp(Z - margin), U95=np.exp(Z + margin)),
        study(beta=Z, se=np.where(odd, np.nan, 1), ci_lower=Z - margin, ci_upper=Z + margin),
        study(Effect=np.exp(Z), SE=1, P=P),
    ]
    for source in sources:
        assert z_of(source) == pytest.approx(Z)
    found = read_evidence(upload("id,p,neg_log_10_p_value\na,0,412.5\nb,NA,2\nc,0.1,1"))
    assert found.log_p / math.log(10) == pytest.approx([-412.5, -2, -1]) and noted(
        found, "p = 0", "recovered"
    )


@pytest.mark.parametrize("columns", [{"EAF_HRC": 0.3}, {"af_cases": 0.1, "af_controls": 0.3}, {"AAF": 0.3}])
def test_frequencies_under_other_names(columns):
    assert set(read_sumstats(study(Z=Z, **columns)).table["frequency"]) == {0.3}


def test_a_column_that_measures_something_else_fills_no_gap():
    found = read_evidence(study(P=np.r_[np.nan, P[1:]], OR=np.exp(Z), SE=0.01))
    assert np.isnan(found.log_p[0])


@pytest.mark.parametrize("reader", [read_evidence, read_sumstats])
@pytest.mark.parametrize(
    ("columns", "kinds"),
    [
        ({"P": -np.log10(P)}, ["neglog10p"]),
        ({"P": np.log(P)}, ["log10p", "lnp"]),
        ({"P": np.log(P), "BETA": Z, "SE": 1}, ["lnp"]),
        ({"P": -np.log10(2 * stats.norm.sf(np.abs(Z / 2))), "Z": Z / 2}, ["neglog10p"]),
        ({"P": Z}, ["z"]),
        ({"P": -np.log(P), "Z": Z}, []),
        ({"P": np.where(Z > 0, P, -9)}, []),
        ({"P": np.where(Z > 0, P.astype(str), "failed")}, []),
    ],
)
def test_a_misunderstood_column_is_refused_with_only_the_kinds_that_fit(reader, columns, kinds):
    with pytest.raises(InputError) as refusal:
        reader(study(**columns))
    assert list(getattr(refusal.value, "choices", [])) == kinds
    for kind in kinds:
        reader(study(**columns), kind=kind)


def test_only_columns_that_could_be_evidence_are_offered():
    with pytest.raises(InputError, match="no standard errors"):
        read_sumstats(study(BETA=Z, INFO=P, af_cases=P, N_eff=900, count=np.arange(60)))
    with pytest.raises(Ambiguous) as question:
        read_evidence(study(first=P, INFO=P, second=P, OR=P, size=np.arange(60)))
    assert list(question.value.choices) == ["first", "second"]


def test_zstandard_and_parquet():
    frame, data = pd.DataFrame({"P": P, "Z": Z, "note": 'a\t"b"'}, index=IDS), io.BytesIO()
    frame.assign(P=np.r_[np.nan, P[1:]], lists=[["a", "b"]] * 60).to_parquet(data)
    packed = pa.compress(frame.to_csv().encode(), "zstd", asbytes=True)
    for content in (data.getvalue(), packed):
        assert z_of(Upload("study", content)) == pytest.approx(Z)
        assert list(read_evidence(Upload("study", content)).labels) == IDS
        with pytest.raises(InputError, match="damaged"):
            read_evidence(Upload("study", content[:-20]))
    assert read_sumstats(Upload("study", data.getvalue())).format == "Parquet"


@pytest.mark.parametrize("error", ["#NUM!", "#DIV/0!"])
def test_a_spreadsheets_error_is_no_missing_value(error):
    for rows in ([["id", "p"], ["a", 0.1], ["b", error]], [[error], [0.1], [0.2]]):
        book = openpyxl.Workbook()
        for row in ([], *rows):
            book.active.append([None, *row])
        with pytest.raises(InputError, match=error):
            read_evidence(saved(book))


@pytest.mark.parametrize(
    ("header", "leading"),
    [
        ("Geneid Chr Start End Strand Length", "{name} chr1;chr1 1;9 5;20 +;+ {big}"),
        ("#chr start end gene_id", "1 {big} {big}1 {name}"),
        ("#chr start end pid gid strand", "chr1 {big} {big}1 {name} g +"),
        ("gene gene_length GC baseMean", "{name} {big} 0.4{big} 1.{big}"),
        ("CHR SNP (C)M POS COUNTED ALT", "1 {name} 0.5 {big} A G"),
        ("", "chr1 {big} {big}1 {name}"),
        ("", "{name} chr1 {big} {big}1"),
    ],
)
def test_descriptive_columns_are_no_samples(header, leading):
    values, names = np.random.default_rng(1).integers(0, 3, (3, 12)), ["ga", "gb", "gc"]
    lines = [" ".join([header, *(f"s{k}" for k in range(12))])] * bool(header)
    for k, name in enumerate(names):
        lines.append(" ".join([leading.format(name=name, big=1000 * (k + 1)), *map(str, values[k])]))
    for options in ({}, {"kind": "data", "variables": "rows"}):
        found = read_correlation(upload("\n".join(lines).replace(" ", "\t")), keep=names, **options)
        assert found.values == pytest.approx(np.corrcoef(values)) and list(found.labels) == names


@pytest.mark.parametrize(
    "header",
    ["RS_Number MAF Distance Dprime R2 FORGEdb", "gene baseMean log2FoldChange lfcSE stat pvalue"],
)
def test_results_are_no_raw_data(header):
    rows = [" ".join([name, *map(str, P[k : k + 5])]) for k, name in enumerate(IDS[:8])]
    for options in ({}, {"kind": "data"}):
        with pytest.raises(InputError):
            read_correlation(upload("\n".join([header, *rows])), keep=IDS, **options)


def test_matrices_that_are_binary_halved_or_described():
    halved, packed = np.tril(R) - np.eye(3) / 2, io.BytesIO()
    sparse.save_npz(packed, sparse.coo_matrix(halved))
    frame = pd.DataFrame(R, columns=IDS[:3])
    sources = [
        *(
            Upload("m.bin", part.astype(kind).tobytes())
            for kind in ("<f8", "<f4")
            for part in (R, R[np.tri(3) > 0])
        ),
        Upload("m.npz", packed.getvalue()),
        upload(pd.DataFrame(halved.T, IDS[:3], IDS[:3]).to_csv()),
        upload(
            pd.concat([pd.DataFrame({"CHR": 1, "SNP": IDS[:3], "BP": [5, 6, 7]}), frame], axis=1).to_csv(
                index=False
            )
        ),
    ]
    for source in sources:
        assert read_correlation(source).values.tolist() == R.tolist()
    assert read_correlation(sources[-2], kind="covariance").values[0, 0] == 0.5
    with pytest.raises(InputError, match="64 bytes"):
        read_correlation(Upload("m.bin", R.tobytes()[:-8]))


@pytest.mark.parametrize(
    "text",
    [
        "A\t1:5_A/G\t1:9_C/T\nB\t1:7_A/G",
        "A 1:5_A/G 1:9_C/T\nB 1:7_A/G",
        "A var 1:5_A/G 1:9_C/T\nA anno lof missense\nA weight 1 2\nB var 1:7_A/G\nB anno lof",
        "A 1 5 1:5_A/G,1:9_C/T\nB chr1 7 1:7_A/G",
        "set\tvariants\nA\t1:5_A/G,1:9_C/T\nB\t1:7_A/G",
    ],
)
def test_set_files_keep_every_member(text):
    found = read_genes(upload(text))
    assert found.members == [["1:5_A/G", "1:9_C/T"], ["1:7_A/G"]] and found.table["gene"].tolist() == [
        "A",
        "B",
    ]


def test_a_second_field_that_may_be_a_member_is_asked_about():
    text = "A\tTP53\tWNT1\tAPC\nB\tEGFR\tMYC"
    with pytest.raises(Ambiguous, match="TP53"):
        read_genes(upload(text))
    assert read_genes(upload(text), kind="groups").members[1] == ["EGFR", "MYC"]


@pytest.mark.parametrize(
    "text",
    [
        '#!x\nchr1\ts\tgene\t5\t9\t.\t-\t.\tgene_id "E1"; level 2; gene_name "A";\n'
        'chr1\ts\texon\t5\t6\t.\t-\t.\tx "y";',
        "##gff-version 3\n1\ts\tregion\t1\t99\t.\t+\t.\tID=1\n1\ts\tgene\t5\t9\t.\t-\t.\tID=gene:E1;Name=%41",
        "E1 1 5 9 - A",
        "gene,gene_id,chr,start,end,strand\nA,E1,1,5,9,-1",
    ],
)
def test_gene_files_carry_their_strand(text):
    assert read_genes(upload(text)).table.to_numpy().tolist() == [["A", "E1", "1", 5, 9, "-"]]


@pytest.mark.parametrize(
    ("header", "variants"),
    [
        ("FID IID PAT MAT SEX PHENOTYPE rs1_A exm2_C indel_AT", ["rs1_A", "exm2_C", "indel_AT"]),
        ("FID IID PAT MAT sex y rs1 kgp2041 AX-904", ["rs1", "kgp2041", "AX-904"]),
        ("FID IID PAT MAT sex y rs1 APOE rs3", None),
    ],
)
def test_variants_are_no_covariates(header, variants):
    dosages = np.random.default_rng(2).integers(0, 3, (60, 3))
    rows = [f"f{k} i{k} 0 0 {k % 2 + 1} {Z[k]} {a} {b} {c}" for k, (a, b, c) in enumerate(dosages)]
    source = upload("\n".join([header, *rows]))
    if variants is None:
        with pytest.raises(InputError, match="APOE may be genotypes or covariates"):
            read_individuals(source)
        return
    assert list(read_individuals(source).genotypes) == variants
    for options in ({}, {"variants": variants[:1]}):
        assert read_individuals(source, **options).covariate_columns == (header.split()[4],)
