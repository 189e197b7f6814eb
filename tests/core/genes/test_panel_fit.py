import numpy as np
import pandas as pd
import pytest

import gfisher_core as gf
from gfisher_core import genes
from gfisher_core.genes import example
from gfisher_core.genes.variants import gene_study
from gfisher_core.inference.contradictions import contradicting
from gfisher_core.inference.options import Options
from gfisher_core.io.source.packing import Upload


def codes(notes):
    return {note.code: note for note in notes}


def study_of(table, **keywords):
    return gene_study(
        Upload("study.tsv", table.to_csv(sep="\t", index=False).encode()),
        example.PANEL,
        example.GENES,
        Options(**keywords),
    )


@pytest.fixture
def table():
    return pd.read_table(example.SUMSTATS)


def test_frequencies_of_another_population_or_of_the_other_allele_are_told_apart(table):
    assert not {"ancestry", "other-allele-frequency"} & set(codes(study_of(table).notes))
    drifted = (table["AF1"] + np.random.default_rng(0).normal(0, 0.15, len(table))).clip(0.01, 0.99)
    assert "ancestry" in codes(study_of(table.assign(AF1=drifted)).notes)
    assert "other-allele-frequency" in codes(study_of(table.assign(AF1=1 - table["AF1"])).notes)
    assert study_of(table.drop(columns="AF1")).frequencies.empty


def test_a_real_panel_of_the_wrong_ancestry_warns(shared):
    folder = shared / "data/hapmap"
    right, wrong = (
        gene_study(folder / "simulated_ceu.tsv", folder / name, None, Options(), fixed_kb=100)
        for name in ("ceu", "yri")
    )
    assert not [note for note in right.notes if note.level == "warning"]
    assert (
        "allele frequency" in codes(wrong.notes)["ancestry"] and "ancestry" in codes(wrong.notes)["ancestry"]
    )


def test_uneven_sample_sizes_warn_for_their_gene_alone(table):
    def scan(rows):
        file = Upload("study.tsv", rows.to_csv(sep="\t", index=False).encode())
        return genes.scan_genes(file, example.PANEL, example.GENES, method="brown", workers=1)

    member = scan(table[:100]).examine(1, methods=[]).members["id"][0]
    found = scan(table[:100].assign(N=table["N"].mask(table["SNP"] == member, 900)))
    assert codes(found.notes)["uneven-samples"].level == "warning"
    assert np.flatnonzero(found.table["note"].str.contains("sample sizes")).tolist() == [1]


@pytest.mark.parametrize(("sides", "level"), [(1, "warning"), (2, "info")])
def test_a_flipped_input_is_named_and_kept_beside_the_answer_without_it(sides, level):
    corr, z = gf.structure("equal", 4, 0.9), pd.Series([3.0, -3.1, 2.8, 3.3], list("abcd"))
    found = gf.combine(z=z, corr=corr, sides=sides, rng=0)
    assert (found.n, found.contradicting, codes(found.notes)["contradiction"].level) == (4, ("b",), level)
    assert found.without.pvalue == gf.combine(z=z.drop("b"), corr=corr[1:, 1:], sides=sides, rng=0).pvalue
    assert gf.combine(z=z.abs(), corr=corr, sides=sides, rng=0).without is None


def test_of_a_lone_pair_neither_is_trusted():
    found = gf.combine(z=[3, 3], corr=[[1, -0.9], [-0.9, 1]], rng=0)
    assert found.contradicting == ("input 1", "input 2") and found.without is None


def test_planted_flips_in_real_genes_are_found_without_false_alarms(shared):
    folder, rng = shared / "data/chr22", np.random.default_rng(0)
    study = gene_study(folder / "height.fastGWA.gz", folder / "panel", folder / "genes.tsv", Options())
    planted = 0
    for load in study.loaders(study.members):
        evidence, corr, *_ = load()
        assert not len(contradicting(evidence, corr, study.options))
        strong = np.flatnonzero(evidence.log_p < np.log(0.045))
        partnered = strong[(corr.values[np.ix_(strong, strong)] ** 2 > 0.6).sum(axis=1) > 1]
        if len(partnered):
            evidence.signs[flipped := rng.choice(partnered)] *= -1
            assert flipped in contradicting(evidence, corr, study.options)
            planted += 1
    assert planted > 150


def test_a_flip_in_the_file_reaches_a_two_sided_scan_and_its_gene(table):
    report = genes.examine_gene("SIM317", example.SUMSTATS, example.PANEL, example.GENES, methods=[])
    strong = report.members["id"][report.members["log10_p"] < -1.5]
    name = ((report.matrix.loc[strong, strong] ** 2 > 0.6).sum()).idxmax()
    table.loc[table["SNP"] == name, "BETA"] *= -1
    file = Upload(
        "study.tsv", table[table["SNP"].isin(report.members["id"])].to_csv(sep="\t", index=False).encode()
    )
    scan = genes.scan_genes(file, example.PANEL, example.GENES, workers=1)
    members = scan.examine("SIM317", methods=[]).members
    assert name in members["id"][members["contradicts"]].tolist()
    assert "SIM317" in codes(scan.notes)["contradiction"] and "without" in " ".join(scan.table["note"])
