"""Signs reach the matrix, for simulated variants whose counted allele is A."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import gfisher_core as gf
from gfisher_core import genes
from gfisher_core.inference.analysis import Analysis
from gfisher_core.inference.options import Options
from gfisher_core.io.together import read_together
from gfisher_core.report.python_code import reproduce
from gfisher_core.report.saved import dump_analysis
from tests.core.io.files import noted, upload

RNG = np.random.default_rng(4)
DOSAGES = (RNG.normal(size=(2, 40, 1)) * [1, -1, 1, 1, -1, 1, 1] + RNG.normal(size=(2, 40, 7)) > 0).sum(
    axis=0
)
R, Z, IDS = (
    np.corrcoef(DOSAGES.T),
    np.array([2.0, -1.0, 1.5, 0.3, -2.2, 1.1, 0.7]),
    [f"rs{k}" for k in range(7)],
)
SWAPPED = np.array([1, 0, 0, 1, 1, 0, 1], dtype=bool)
BIM = "".join(f"1 {name} 0 {100 + k} A G\n" for k, name in enumerate(IDS))


@pytest.fixture
def table():
    alleles = {"A1": np.where(SWAPPED, "G", "A"), "A2": np.where(SWAPPED, "A", "G")}
    return pd.DataFrame({"SNP": IDS, "CHR": 1, **alleles, "Z": np.where(SWAPPED, -Z, Z)})


def square(labels):
    return pd.DataFrame(R, labels, labels).to_csv()


def inputs(table, matrix=None, labels=None, name="m.txt", **options):
    return read_together(
        upload(table.to_csv(index=False)),
        upload(matrix or square([f"{name}_A_G" for name in IDS]), name),
        evidence_options=options,
        correlation_options={"labels": labels and upload(labels)},
    )


def stouffer(pair):
    return gf.combine(*pair, df=math.inf, sides=1)


def expected(kept=slice(None)):
    return pytest.approx(stats.norm.sf(Z[kept].sum() / np.sqrt(R[kept][:, kept].sum())))


def people(header, leading):
    return "\n".join([header, *(" ".join([leading, *map(str, row)]) for row in DOSAGES)])


MATRICES = {
    "labels": {},
    "bim": {"matrix": pd.DataFrame(R).to_csv(), "labels": BIM},
    "larger bim": {"matrix": square(IDS), "labels": "1 rs99 0 5 C T\n" * 20 + BIM},
    "raw": {"matrix": people("FID IID PAT MAT SEX PHENOTYPE " + "_A ".join(IDS) + "_A", "f i 0 0 1 -9")},
    "traw": {
        "matrix": "\n".join(
            ["CHR SNP (C)M POS COUNTED ALT " + " ".join(f"p{k}" for k in range(40))]
            + [f"1 {IDS[k]} 0 {100 + k} A G " + " ".join(map(str, row)) for k, row in enumerate(DOSAGES.T)]
        )
    },
    "pairs": {
        "matrix": "#ID_A MAJ_A ID_B MAJ_B UNPHASED_R\n"
        + "".join(f"{IDS[i]} A {IDS[j]} A {R[i, j]}\n" for i in range(7) for j in range(i))
    },
}


@pytest.mark.parametrize("matrix", MATRICES)
@pytest.mark.parametrize("without", [[], ["A2"]])
def test_each_source_of_a_matrixs_alleles(table, matrix, without):
    result = stouffer(inputs(table.drop(columns=without), **MATRICES[matrix]))
    assert result.pvalue == expected() and noted(result, "'A1'") and noted(result, "reversed 4 of 7")
    assert {note.code for note in result.notes if note.level == "warning"} == {"counted-allele"}


def test_other_strands_labels_and_a_named_column(table):
    frame = pd.DataFrame(R, *[[f"{name}_A_G" for name in IDS]] * 2)
    assert stouffer((gf.read_evidence(upload(table.to_csv(index=False))), frame)).pvalue == expected()
    in_labels = table.assign(SNP=table["SNP"] + "_" + table["A1"] + "_" + table["A2"])[["SNP", "Z"]]
    assert stouffer(inputs(in_labels, **MATRICES["bim"])).pvalue == expected()
    assert stouffer(inputs(table.replace({"A": "t", "G": "c"}))).pvalue == expected()
    exchanged = table.rename(columns={"A1": "A2", "A2": "A1"})
    assert stouffer(inputs(exchanged, effect_allele_column="A2")).pvalue == expected()
    with pytest.raises(gf.InputError, match="Choose from A1, A2"):
        inputs(table, effect_allele_column="Z")


@pytest.mark.parametrize(
    ("change", "cause"), [({"CHR": 2}, "another chromosome"), ({"A2": "C"}, "other alleles")]
)
def test_a_contradicted_id_is_left_out_of_every_test(table, change, cause):
    wrong = table.assign(**change)
    pair = inputs(pd.concat([table[:1], wrong[1:2], table[2:]]), **MATRICES["bim"])
    assert stouffer(pair).pvalue == expected([0, 2, 3, 4, 5, 6])
    assert noted(gf.combine(*pair, method="brown"), cause, "rs1")
    assert stouffer(inputs(pd.concat([wrong[1:2], table]), **MATRICES["bim"])).pvalue == expected()
    with pytest.raises(gf.InputError, match="Most inputs"):
        stouffer(inputs(wrong.assign(A1="A"), **MATRICES["bim"]))


def test_a_palindrome_needs_the_others_to_show_the_strand(table):
    table.loc[1, "A2"], matrix = "T", square([f"{name}_A_{'T' if name == 'rs1' else 'G'}" for name in IDS])
    assert stouffer(inputs(table, matrix)).pvalue == expected()
    table.loc[2, ["A1", "A2"]] = ["T", "C"]
    assert stouffer(inputs(table, matrix)).pvalue == expected([0, 2, 3, 4, 5, 6])


def test_a_signed_test_says_when_it_cannot_check(table):
    pairs = [
        inputs(table, square(IDS)),
        inputs(table[["SNP", "Z"]]),
        inputs(table, effect_allele_column=""),
        inputs(table, **MATRICES["bim"], name="plink2.unphased.vcor1"),
    ]
    for pair in pairs:
        assert noted(stouffer(pair), "Warning", "could not be checked")
        assert not noted(gf.combine(*pair, method="brown"), "allele")
    assert not noted(
        stouffer(inputs(pd.DataFrame({"id": list("abcdefg"), "z": Z}), square(list("abcdefg")))), "allele"
    )


def test_sets_of_variants_are_aligned_too(table):
    evidence, matrix = inputs(table, **MATRICES["bim"])
    sets = upload("\t".join(["S", "na", *IDS]), "s.gmt")
    assert (
        genes.scan_pathways(evidence, sets, matrix, df=math.inf, sides=1, workers=1).table["p"][0]
        == expected()
    )


def test_alleles_survive_saving_and_the_code(table):
    analysis = Analysis(*inputs(table), Options(statistic="stouffer", sides=1))
    names = {}
    exec(reproduce(analysis), names)
    again = gf.load_analysis(upload(dump_analysis(analysis, ()))).run()
    assert names["result"].pvalue == expected() and again.pvalue == expected()
    assert again.notes == analysis.answer.notes
