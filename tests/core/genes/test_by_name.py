"""Genes by name, the panel's build, and the choices of variants and people that go with them."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from gfisher_core import GFisherWarning, InputError, genes
from gfisher_core.cli import main
from gfisher_core.errors import Ambiguous
from gfisher_core.genes import builds, example
from gfisher_core.genes.ensembl import build_markers, ensembl_genes
from gfisher_core.genes.gene_names import find_in_ensembl
from gfisher_core.genes.locus import locus_of
from gfisher_core.genes.one_gene import examine
from gfisher_core.genes.variants import gene_study
from gfisher_core.inference.options import Options
from gfisher_core.io.source.packing import Upload
from gfisher_core.notes import has_code
from gfisher_core.report.write_up import gene_paragraph, study_paragraph

# As Ensembl's browser gives them.
APOE = {37: (45_409_011, 45_412_650), 38: (44_905_791, 44_909_393)}
TP53 = (7_565_097, 7_590_856)
QUICK = {"method": "brown", "methods": [], "target_error": 0.1}


def place(cohort, chrom, first, step=400, build=37, markers=2):
    """Moves the variants along the human genome. The last few become ones that tell the build."""
    known = build_markers().query("chrom == '21'")[:markers]
    for table in (cohort.panel, cohort.sumstats):
        table["CHR"], table["POS"] = str(chrom), first + step * np.arange(len(table))
        table.loc[len(table) - markers :, ["SNP", "CHR", "POS"]] = known[
            ["id", "chrom", f"pos{build}"]
        ].to_numpy()
        table["POS"] = table["POS"].astype(int)
    return cohort.files()[:2]


def between(cohort, chrom, start, end):
    return np.flatnonzero((cohort.panel["CHR"] == str(chrom)) & cohort.panel["POS"].between(start, end))


@pytest.mark.parametrize("build", [37, 38])
@pytest.mark.parametrize("name", ["APOE", " apoe", "ensg00000130203.9"])
def test_a_gene_is_found_on_the_panels_build(cohort, name, build):
    start, end = APOE[build]
    report = genes.examine_gene(name, *place(cohort, 19, start - 4001, build=build), **QUICK)
    inside = between(cohort, 19, start, end)
    assert (report.gene, inside[0], report.result.n) == ("APOE", 11, 9)
    assert report.result.statistic == pytest.approx(cohort.fisher(inside))
    assert f"The panel is on GRCh{build}" in report.notes[0] and "Ensembl release 100" in report.notes[1]


def test_a_scan_takes_the_protein_coding_genes_and_a_file_wins(cohort):
    files = place(cohort, 19, APOE[37][0] - 8000)
    table = genes.scan_genes(*files, workers=1, method="brown").table.set_index("gene")
    assert {"TOMM40", "APOE", "APOC1"} <= set(table.index) and "CTB-129P6.4" not in table.index
    assert table.loc["APOE", "log10_p"] == genes.examine_gene("APOE", *files, **QUICK).result.log10_pvalue
    own = Upload("own.txt", f"gene chr start end\nAPOE 19 {APOE[37][0]} {APOE[37][0] + 500}\n".encode())
    assert genes.examine_gene("apoe", *files, own, **QUICK).result.n == 2
    with pytest.raises(InputError, match="no gene 'TOMM40'"):
        genes.examine_gene("TOMM40", *files, own)


def test_a_region_needs_no_build(cohort):
    report = genes.examine_gene("chr1:1,100-2,000", *cohort.files()[:2], **QUICK)
    assert report.gene == "1:1100-2000" and report.result.statistic == pytest.approx(
        cohort.fisher(range(10, 20))
    )


@pytest.mark.parametrize(
    ("typed", "meant"),
    [("MGTA3", "MGAT3"), ("hla drb1", "HLA-DRB1"), ("HLADRB1", "HLA-DRB1"), ("TCF7L22", "TCF7L2")],
)
def test_near_misses(typed, meant):
    with pytest.raises(Ambiguous, match=f"Did you mean {meant}[?]"):
        find_in_ensembl(typed, 38)


def test_renamed_repeated_and_mistaken_names():
    row, notes = find_in_ensembl("NECTIN2", 37)
    assert ensembl_genes(37)["gene"][row] == "PVRL2" and has_code(notes, "gene-renamed")
    with pytest.raises(Ambiguous, match="Several genes") as asked:
        find_in_ensembl("Y_RNA", 37)
    assert all(name.startswith("ENSG") for name in asked.value.choices)
    with pytest.raises(InputError, match="That is a variant"):
        find_in_ensembl("rs429358", 37)


def test_an_unknown_build_is_asked_for_and_a_wrong_one_refused(cohort, capsys):
    sumstats, panel = map(str, place(cohort, 19, APOE[37][0], markers=0))
    line = ["genes", sumstats, "--panel", panel, "--gene", "APOE"]
    assert main(line) == 2 and "--build 38" in capsys.readouterr().err
    assert main([*line, "--build", "37"]) == 0 and "GRCh37, as you said" in capsys.readouterr().err
    place(cohort, 19, APOE[37][0])
    assert main([*line, "--build", "38"]) == 2 and "is on GRCh37" in capsys.readouterr().err
    cohort.panel["POS"] -= 7
    cohort.files()
    assert main(line) == 2 and "neither GRCh37 nor GRCh38" in capsys.readouterr().err


@pytest.mark.parametrize(("markers", "found"), [(3, None), (30, 38)])
def test_positions_alone_tell_the_build_only_beyond_chance(cohort, markers, found):
    place(cohort, 1, 100, build=38, markers=markers)
    cohort.panel["SNP"] = "."
    assert builds.panel_build(genes.read_panel(cohort.files()[1]).rows).build == found


@pytest.mark.parametrize(("theirs", "warned"), [(37, False), (38, True)])
def test_a_gene_file_is_checked_against_the_panel(cohort, theirs, warned):
    files = place(cohort, 19, APOE[theirs][0])
    own = Upload("own.txt", "gene chr start end\nAPOE 19 {} {}\n".format(*APOE[theirs]).encode())
    assert has_code(genes.scan_genes(*files, own, method="brown", workers=1).notes, "genome-build") == warned


@pytest.mark.parametrize(
    ("gene", "chrom", "span", "reach"),
    [("APOE", 19, APOE[37], (5000, 1000)), ("TP53", 17, TP53, (1000, 5000))],
)
def test_an_unequal_window_follows_the_strand(cohort, capsys, gene, chrom, span, reach):
    sumstats, panel = place(cohort, chrom, span[0] - 7000, step=700)
    assert main(["genes", str(sumstats), "--panel", str(panel), "--gene", gene, "--window-kb", "5,1"]) == 0
    statistic = float(capsys.readouterr().out.splitlines()[1].split("\t")[2])
    assert statistic == pytest.approx(
        cohort.fisher(between(cohort, chrom, span[0] - reach[0], span[1] + reach[1]))
    )


def test_a_window_is_stated_and_a_vast_one_is_a_warning(cohort):
    assert "Each gene was extended by 0.2 kb at each end." in cohort.scan(window_kb=0.2, method="brown").notes
    with pytest.warns(GFisherWarning, match="3,510 kb"):
        cohort.scan(window_kb=3510, method="brown")


def test_an_unequal_window_needs_strands(cohort):
    with pytest.raises(InputError, match="has none"):
        cohort.scan(window_kb=(0.2, 0))
    cohort.genes["strand"] = ["+", "-", ".", "+", "+", "+"]
    scan = cohort.scan(window_kb=(0.2, 0), method="brown")
    assert scan.table["statistic"][1] == pytest.approx(cohort.fisher(range(10, 22)))
    assert has_code(scan.notes, "no-strand")


def test_excluded_variants_are_left_out_and_counted(cohort):
    scan = cohort.scan(exclude=["1:1,050-2,350", "1:5,950-7,000"], method="brown")
    table = scan.table.set_index("gene")
    assert table["n"].to_dict() == {"A": 10, "C": 7, "D": 10, "E": 10, "F": 9}
    assert table.loc["C", "statistic"] == pytest.approx(cohort.fisher(range(23, 30)))
    assert scan.lost == {"in an excluded region": 10, "in the excluded part of a gene": 4} and scan.tests == 5
    with pytest.raises(InputError, match="Every variant of B"):
        genes.examine_gene("B", *cohort.files(), exclude="1:1,050-2,350")


@pytest.mark.parametrize(("build", "kept"), [(37, 8), (38, 41)])
def test_the_mhc_is_that_of_the_build(cohort, build, kept):
    files = place(cohort, 6, 28_470_000, step=1000, build=build)
    assert genes.examine_gene("6:1-40,000,000", *files, exclude="MHC", **QUICK).result.n == kept


@pytest.mark.parametrize("layout", ["{}", "0 {}", "{}\tCEU", "#FID\tIID\n|0\t{}", "pop,sample\n|CEU,{}"])
def test_ld_is_that_of_the_people_kept(cohort, layout):
    header, _, line = layout.rpartition("|")
    listed = header + "".join(line.format(f"iid{k + 1}") + "\n" for k in [*range(0, 120, 2), 500])
    report = genes.examine_gene("B", *cohort.files(), keep=Upload("ids.txt", listed.encode()), **QUICK)
    assert report.matrix.to_numpy() == pytest.approx(np.corrcoef(cohort.dosages[::2, 10:20].T))
    assert all(has_code(report.notes, code) for code in ("people-kept", "people-absent", "small-panel"))


def test_a_list_that_keeps_too_few_is_refused(cohort):
    for listed, says in ((["x"], "Nobody in"), (["iid1", "iid2"], "too few people")):
        with pytest.raises(InputError, match=says):
            cohort.scan(keep=listed)


def test_a_locus_has_flanks_neighbours_and_ld_with_its_lead(cohort):
    cohort.dosages[:9, 3] = np.nan
    study = gene_study(*place(cohort, 19, APOE[37][0] - 4001), None, Options(method="brown"), gene="APOE")
    locus = locus_of(study, 0, examine(study, 0, []))
    lead = 11 + np.abs(cohort.z[11:20]).argmax()
    assert (locus.lead, len(locus.variants), locus.variants["in_test"].sum()) == (lead, 58, 9)
    expected = pd.DataFrame(cohort.dosages).corr()[lead][:58] ** 2
    assert locus.variants["r2"].tolist() == pytest.approx(expected.tolist())
    assert locus.variants["log10_p"].tolist() == pytest.approx(
        np.log10(2 * stats.norm.sf(abs(cohort.z[:58])))
    )
    assert locus.genes["gene"][locus.genes["own"]].tolist() == ["APOE"] and "TOMM40" in set(
        locus.genes["gene"]
    )


def test_the_methods_paragraphs_say_what_was_done(cohort):
    choices = {"window_kb": (5, 1), "weights": (1, 25), "exclude": "mhc", "maf": (0.1, 0.5), "df": 1}
    scan = genes.scan_genes(*place(cohort, 19, APOE[37][0]), workers=1, target_error=0.1, **choices)
    for text in (study_paragraph(scan), gene_paragraph(scan.study, scan.examine("APOE", []))):
        facts = ["Ensembl release 100 (GRCh37)", "5 kb upstream and 1 kb down", "Beta(1, 25)", "the MHC"]
        assert [
            fact for fact in [*facts, "df = 1", "from 0.1 to 0.5", "120 people"] if fact not in text
        ] == []
    pathways = genes.scan_pathways(
        example.GENE_P, example.PATHWAYS, example.EXPRESSION, workers=1, method="brown"
    )
    assert "30 tests" in study_paragraph(pathways) and "panel" not in study_paragraph(pathways)


def test_the_shipped_genes_are_those_of_gencode_19(shared):
    theirs = pd.read_table(shared / "data/chr22/genes.tsv", dtype={"chr": str})
    ours = ensembl_genes(37).set_index("gene_id").loc[theirs["gene.id"].str.split(".").str[0]]
    columns = ["gene.name", "chr", "start", "end", "strand", "gene.type"]
    assert ours.to_numpy().tolist() == theirs[columns].to_numpy().tolist()


def test_the_builds_of_public_files(shared):
    def finding(prefix):
        return builds.panel_build(genes.read_panel(shared / "data" / prefix).rows)

    assert finding("chr22/panel").build == 37
    assert builds.genes_build(genes.read_genes(shared / "data/chr22/genes.tsv").table).build == 37
    assert finding("hapmap/ceu").build is None and "dbSNP puts" in finding("hapmap/ceu").reason  # NCBI36
