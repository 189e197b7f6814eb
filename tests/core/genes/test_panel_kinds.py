"""Panels in several files and formats, and the ways in which files number their chromosomes."""

import pickle
import sys

import numpy as np
import pandas as pd
import pytest
from bed_reader import to_bed

from gfisher_core import InputError, genes
from tests.core.io.files import upload


def split(cohort, name):
    for chrom, part in (("2", slice(25)), ("10", slice(25, 60))):
        variants = cohort.panel[part]
        properties = {"sid": variants["SNP"].tolist(), "chromosome": [chrom] * len(variants)}
        to_bed(
            cohort.folder / f"{name.format(chrom)}.bed", cohort.dosages[:, part].copy(), properties=properties
        )


@pytest.mark.parametrize(
    ("name", "prefix"),
    [
        ("ref.{}", "ref.@"),
        ("ref.{}", "ref"),
        ("ref.{}", "ref."),
        ("ref_chr{}", "ref"),
        ("chr{}.qc", "chr@.qc.bed"),
    ],
)
def test_one_file_set_for_each_chromosome(cohort, name, prefix):
    split(cohort, name)
    panel, columns = genes.read_panel(cohort.folder / prefix), np.array([40, 3, 25, 24])
    assert panel.variants["chrom"].tolist() == ["2"] * 25 + ["10"] * 35
    assert (pickle.loads(pickle.dumps(panel.genotypes)).read(columns) == cohort.dosages[:, columns].T).all()


def test_people_must_be_the_same_and_may_have_more_traits(cohort):
    split(cohort, "ref.{}")
    fam = cohort.folder / "ref.2.fam"
    lines = fam.read_text(encoding="utf-8").splitlines()
    fam.write_text(" 1.5 2.5\n".join([*lines, ""]), encoding="utf-8")
    assert genes.read_panel(cohort.folder / "ref").genotypes.people == 120
    fam.write_text("\n".join(lines[::-1]), encoding="utf-8")
    with pytest.raises(InputError, match="different people"):
        genes.read_panel(cohort.folder / "ref")


def test_pgen(cohort, monkeypatch):
    pgenlib = pytest.importorskip("pgenlib")
    calls = np.ascontiguousarray(cohort.dosages.T, np.int8)
    calls[59, 0] = -9
    with pgenlib.PgenWriter(
        bytes(cohort.folder / "two.pgen"), 120, variant_ct=60, nonref_flags=False
    ) as writer:
        writer.append_biallelic_batch(calls)
    rows = [f"1\t{100 * (k + 1)}\trs{k}\tG\t{'A,C' if k == 58 else 'A'}\tx=1" for k in range(60)]
    (cohort.folder / "two.pvar").write_text(
        "\n".join(["##a b", "#CHROM\tPOS\tID\tREF\tALT\tINFO", *rows]), encoding="utf-8"
    )
    (cohort.folder / "two.psam").write_text(
        "#IID\tSEX\n" + "".join(f"p{k}\tNA\n" for k in range(120)), encoding="utf-8"
    )
    panel = genes.read_panel(cohort.folder / "two")
    assert (panel.genotypes.read(np.array([59, 2, 58])) == calls[[59, 2, 58]]).all()
    sumstats, bed, gene_file = cohort.files()
    ours, theirs = (
        genes.scan_genes(sumstats, each, gene_file, sides=1, method="brown", workers=1)
        for each in (panel, bed)
    )
    assert ours.table["log10_p"][:5].tolist() == pytest.approx(theirs.table["log10_p"][:5].tolist())

    (cohort.folder / "two.psam").write_text("#IID\na\nb\nc\n", encoding="utf-8")
    with pytest.raises(InputError, match="written together"):
        genes.read_panel(cohort.folder / "two")
    monkeypatch.setitem(sys.modules, "pgenlib", None)
    with pytest.raises(InputError, match=r"gfisher\[pgen\]"):
        genes.read_panel(cohort.folder / "two")


@pytest.mark.parametrize(
    ("name", "flags"),
    [("a.vcf.gz", "--vcf a.vcf.gz"), ("a.bgen", "--bgen a.bgen ref-first --sample a.sample")],
)
def test_other_panels_get_their_command(tmp_path, monkeypatch, name, flags):
    monkeypatch.chdir(tmp_path)
    (tmp_path / name).touch()
    for prefix in (name, "a"):
        with pytest.raises(InputError, match=f"plink2 {flags} --max-alleles 2 --make-bed --out a$"):
            genes.read_panel(prefix)


def sizes(cohort):
    return cohort.rows(method="brown")["n"].to_dict()


@pytest.mark.parametrize("code", ["25", "XY", "PAR1"])
def test_the_pseudoautosomal_region_is_on_x(cohort, code):
    cohort.panel["CHR"], cohort.sumstats["CHR"], cohort.genes["chr"] = [code] * 30 + ["23"] * 30, "X", "chrX"
    assert sizes(cohort) == dict.fromkeys("ABCDEF", 10)


def test_25_is_mt_in_the_gwas_catalog():
    text = "chromosome base_pair_location effect_allele p_value\n25 70 A 0.1\n23 70 A 0.1"
    assert genes.read_sumstats(upload(text)).table["chrom"].tolist() == ["MT", "X"]


def test_other_species_keep_their_autosomes_apart(cohort):
    cohort.panel["CHR"] = cohort.sumstats["CHR"] = ["23"] * 20 + ["25"] * 20 + ["29"] * 20
    cohort.sumstats = cohort.sumstats[:40]
    cohort.genes = pd.DataFrame({"gene": ["A", "B"], "chr": ["23", "25"], "start": 1, "end": 9000})
    assert sizes(cohort) == {"A": 20, "B": 20}
    cohort.genes["chr"] = ["23", "X"]
    with pytest.raises(InputError, match="chromosome X is unknown"):
        sizes(cohort)


def test_an_id_that_contradicts_its_row_is_left_out_and_counted(cohort):
    cohort.sumstats.loc[0, "CHR"], cohort.sumstats.loc[1, "A2"] = "2", "C"
    scan = cohort.scan(method="brown")
    assert scan.lost == {"on another chromosome than the panel's": 1, "other alleles than the panel's": 1}
    assert scan.table["statistic"][0] == pytest.approx(cohort.fisher(slice(2, 10)))
    cohort.sumstats.loc[10:, "A2"] = "C"
    with pytest.raises(InputError, match="Most variants are lost"):
        cohort.scan()


def test_members_that_are_loci_find_their_variants(cohort):
    sumstats, panel, _ = cohort.files()
    groups = upload("S 1:100_G/A chr1:200:A:G rs2 1:400_G/C")
    scan = genes.scan_genes(sumstats, panel, groups, method="brown", workers=1)
    assert scan.table["statistic"][0] == pytest.approx(cohort.fisher(slice(3)))
