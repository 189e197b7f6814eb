"""The competitive test, its tables of genes, and the names by which genes are matched."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse, stats

from gfisher_core import genes
from gfisher_core.cli import main
from gfisher_core.errors import Ambiguous, InputError
from gfisher_core.genes import example, pathways
from gfisher_core.genes.competitive import CompetitiveTest
from gfisher_core.genes.ensembl import ensembl_genes
from gfisher_core.genes.gene_names import find_in_ensembl, gene_at, near_misses
from gfisher_core.io.source.packing import Upload
from gfisher_core.report.enrichment import set_report
from gfisher_core.report.genes import scan_report

COUNT = 3000


def simulated_genes(seed=0):
    """Genes 40 kb apart. Neighbours share skewed signals, and large genes have smaller p-values."""
    rng = np.random.default_rng(seed)
    sizes, start = rng.lognormal(3, 1, COUNT).round() + 1, 40_000 * np.arange(COUNT) + 1
    shared = np.convolve(rng.gamma(0.1, 3, COUNT), np.hanning(12), "same")
    z = rng.standard_normal(COUNT) + 0.7 * stats.zscore(shared) + 0.1 * np.sqrt(sizes)
    table = {"gene": [f"G{k}" for k in range(COUNT)], "chrom": "1", "start": start, "end": start + 20_000}
    return pd.DataFrame(table | {"nsnps": sizes, "p": stats.norm.sf(z)})


def gmt(**sets):
    lines = [f"{name}\tx\t" + "\t".join(map(str, members)) for name, members in sets.items()]
    return Upload("sets.gmt", "\n".join(lines).encode())


def test_clustered_and_large_genes_give_no_excess_of_false_positives():
    rng, rates = np.random.default_rng(9), []
    for seed in range(8):
        table = simulated_genes(seed)
        sizes = table["nsnps"].to_numpy()
        test = CompetitiveTest(table, np.log(table["p"].to_numpy()), sizes)
        runs = (rng.integers(COUNT - 8, size=(1000, 5, 1)) + np.arange(8)).reshape(1000, -1)
        members = np.vstack([runs, rng.choice(COUNT, (1000, 40), p=sizes / sizes.sum())])
        places = np.repeat(np.arange(2000), 40), members.ravel()
        p = np.exp(test.test(sparse.csr_array((np.ones(members.size), places), (2000, COUNT)).sign()).log_p)
        rates.append([(p.reshape(2, -1) < level).mean(axis=1) / level for level in (0.05, 0.005)])
    usual, rare = np.mean(rates, axis=0)
    assert usual == pytest.approx(1, abs=0.2)
    assert rare.max() < 1.6


def test_distant_genes_of_one_size_get_the_normal_scores_test():
    table = simulated_genes().iloc[::30].assign(nsnps=10)
    scores = stats.zscore(stats.norm.ppf((stats.rankdata(-table["p"]) - 0.5) / 100))
    found = genes.enrich(table, gmt(first=table["gene"][:20])).table
    assert found["p"][0] == pytest.approx(stats.norm.sf(scores[:20].sum() / np.sqrt(20 * 0.8)), rel=1e-3)


def test_a_planted_set_is_found_its_twin_is_folded_and_one_locus_is_named():
    table = simulated_genes()
    table.loc[100::100, "p"] /= 200
    table.loc[1520:1535, "p"] *= 1e-9
    names = table["gene"]
    sets = gmt(planted=names[100::100], twin=names[500::100], locus=names[1520:1536], other=names[7::100])
    found = genes.enrich(table, sets)
    rows = found.table.set_index("set")
    assert rows["bonferroni"]["planted"] < 1e-6 < 0.01 < rows["p"]["other"]
    assert {rows["similar_to"]["twin"], rows["similar_to"]["planted"]} in ({"planted", ""}, {"twin", ""})
    assert rows["carried_by"]["planted"] == "" and rows["carried_by"]["locus"].endswith("and 15 neighbours")
    assert set(found.members("planted")["gene"]) == set(names[100::100])
    assert [note.code for note in set_report(found, rows.index.get_loc("locus")).cautions] == ["one-locus"]


@pytest.mark.slow
def test_the_command_reads_a_scans_table_and_gives_the_scans_answer(tmp_path):
    files = [str(example.SUMSTATS), f"--panel={example.PANEL}", f"--genes={example.GENES}", "--workers=1"]
    table, out = str(tmp_path / "genes.tsv"), str(tmp_path / "sets.tsv")
    assert main(["genes", *files, "--out", table]) == 0
    assert main(["enrich", table, "--sets", str(example.PATHWAYS), "--out", out]) == 0
    scan = genes.scan_genes(example.SUMSTATS, example.PANEL, example.GENES, workers=1)
    written, expected = pd.read_table(out), genes.enrich(scan, example.PATHWAYS).table
    assert written.columns[0] == "set" and written["set"].tolist() == expected["set"].tolist()
    assert written["p"].tolist() == pytest.approx(expected["p"].tolist(), rel=1e-3)
    report = scan_report(scan, enrichment=lambda: genes.enrich(scan, example.PATHWAYS))
    assert report.tables["sets"]().shown["Set"][0] == expected["set"][0] and len(
        report.tables["loci"]().shown
    )
    for source in (table, scan.table.set_index("gene")["p"]):
        notes = genes.scan_pathways(source, example.PATHWAYS, example.EXPRESSION, workers=1).notes
        assert "self-contained" in [note.code for note in notes]


@pytest.mark.parametrize("column", ["gene", "gene_id"])
def test_every_kind_of_name_finds_the_same_gene_in_a_set(column):
    human = ensembl_genes(38).query("biotype == 'protein_coding' and chrom in ('17', '19')")
    table = pd.DataFrame({"gene": human[column], "p": np.random.default_rng(0).random(len(human))})
    sets = gmt(
        symbols=["TP53", "APOE", "NECTIN2"],
        aliases=["p53", "APO-E", "PVRL2", "NOT-A-GENE"],
        entrez=[7157, 348, 5819],
        ensembl=["ENSG00000141510.16", "ENSG00000130203", "ENSG00000130202", "TP53"],
    )
    found = genes.enrich(table, sets)
    assert found.table["n"].tolist() == [3] * 4 and found.table["p"].nunique() == 1
    assert "12 of the 13 names" in next(note for note in found.notes if note.code == "matched")


def test_the_shipped_sets_find_a_planted_process():
    human = ensembl_genes(37).query("biotype == 'protein_coding'").drop_duplicates("gene")
    p = pd.Series(np.random.default_rng(0).random(len(human)), human["gene"], name="p")
    p[["CPS1", "OTC", "ASS1", "ASL", "ARG1", "ARG2", "NAGS", "SLC25A15", "SLC25A2"]] = 1e-6
    assert "urea" in genes.enrich(p.to_frame()).table["set"][0]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda table: table[:50], "at least 100"),
        (lambda table: pd.concat([table, table.assign(p=0.5)]), "several p-values each"),
        (lambda table: table[["gene", "p"]].assign(gene="x" + table["gene"]), "Add columns headed chr"),
        (lambda table: table.assign(start="soon"), "line 2.*'soon'"),
    ],
)
def test_unusable_tables_are_refused(change, message):
    with pytest.raises(InputError, match=message):
        genes.enrich(change(simulated_genes()), gmt(some=["G1", "G2"]))


@pytest.mark.parametrize("build", [37, 38])
def test_the_search_takes_any_name(build):
    table = ensembl_genes(build)
    for name in ("tp53", "P53", "7157", "ENSG00000141510.9"):
        assert table["gene"][find_in_ensembl(name, build)[0]] == "TP53"
    with pytest.raises(Ambiguous) as question:
        find_in_ensembl("p38", build)
    answer = next(key for key, label in question.value.choices.items() if label == "MAPK14")
    assert table["gene"][find_in_ensembl(answer, build)[0]] == "MAPK14"
    assert {"ABO", "ACTN3"} <= set(table["gene"][table["biotype"] == "protein_coding"])
    assert near_misses(table, "SYN33")[0] == "SYN3"


def test_an_rs_id_opens_its_gene_or_the_nearest(cohort):
    assert genes.examine_gene("rs25", *cohort.files(), methods=[]).gene == "C"
    assert cohort.scan().examine("rs25", []).gene == "C"
    with pytest.raises(InputError, match="rs999 is not in the panel"):
        genes.examine_gene("rs999", *cohort.files())
    table = cohort.genes.rename(columns={"chr": "chrom"})
    row, note = gene_at(table, "rs77", pd.DataFrame({"chrom": ["1"], "pos": [9000.0]}))
    assert (row, note.level) == (5, "warning")


def test_the_limit_on_members_is_for_one_set(monkeypatch):
    files = example.GENE_P, example.PATHWAYS, example.EXPRESSION
    whole = genes.scan_pathways(*files, workers=1, method="hybrid").table
    monkeypatch.setattr(pathways, "MAX_INPUTS", 60)
    monkeypatch.setattr(pathways, "_MEMBERS_AT_ONCE", 60)
    in_parts = genes.scan_pathways(*files, workers=1, method="hybrid")
    assert "Each set's matrix" in " ".join(in_parts.notes)
    assert in_parts.table["log10_p"].tolist() == pytest.approx(whole["log10_p"].tolist(), abs=1e-4)


def test_schizophrenia(shared):
    table = genes.enrich(shared / "data" / "schizophrenia" / "magma.genes.out.gz").table
    assert len(table) == pytest.approx(6138, rel=0.01) and table["bonferroni"].min() > 0.05
    best = table[:10].set_index("set")["p"]
    assert best[best.index.str.contains("synaptic|axonal transport")].between(1e-5, 1e-4).sum() >= 3
