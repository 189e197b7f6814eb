"""One gene of a large study loads only its own rows, and has the answer that a scan gives it."""

import gc
import os
import pickle
import weakref

import numpy as np
import pandas as pd
import pytest

from gfisher_core import InputError, genes
from gfisher_core.genes import locus, pairing
from gfisher_core.io.genetics import variant_store
from gfisher_core.io.source import packing
from gfisher_core.io.source.packing import Upload

QUICK = {"method": "brown", "target_error": 0.3}


@pytest.fixture
def large(monkeypatch):
    """Makes sixty variants count as many: in several blocks, on disk, and judged from a sample."""

    def apply():
        monkeypatch.setattr(pairing, "SMALL_STUDY", 0)
        monkeypatch.setattr(pairing, "_RUNS", 3)
        monkeypatch.setattr(pairing, "_RUN_ROWS", 5)
        monkeypatch.setattr(locus, "FLANK", 100)
        monkeypatch.setattr(packing, "BLOCK_BYTES", 150)
        monkeypatch.setattr(variant_store, "_HELD_BYTES", 1)

    return apply


def tangle(cohort, seed):
    """Faults that tie a gene's variants to rows far from it."""
    rng = np.random.default_rng(seed)
    panel, study = cohort.panel, cohort.sumstats
    a, b, c, d, e, f, g, h, i, j = rng.permutation(60)[:10]
    panel.loc[a, "SNP"] = panel["SNP"][b]
    study.loc[c, "SNP"] = "unknown"
    study.loc[d, "SNP"] = study["SNP"][e]
    study.loc[f, "SNP"] = f"rs999;{study['SNP'][f]}"
    study.loc[g, "POS"] = study["POS"][h]
    study.loc[i, "A2"] = "C"
    for table in (panel, study):
        table.loc[j, "A2"] = "T"
    cohort.sumstats = study.sample(frac=0.95, random_state=seed)


@pytest.mark.slow
@pytest.mark.parametrize("sides", [1, 2])
@pytest.mark.parametrize("seed", range(3))
def test_a_gene_alone_has_the_variants_of_a_whole_match(cohort, large, seed, sides):
    tangle(cohort, seed)
    whole = cohort.scan(sides=sides, **QUICK)
    large()
    sumstats, panel, listed = cohort.files()
    files = genes.read_sumstats(sumstats), genes.read_panel(panel), listed
    assert whole.table["n"].sum() < 57
    assert genes.scan_genes(*files, sides=sides, workers=1, **QUICK).table.equals(whole.table)
    for name in "ABCDEF":
        alone, expected = (
            genes.examine_gene(name, *files, sides=sides, methods=[], **QUICK),
            whole.examine(name, []),
        )
        assert alone.members["id"].equals(expected.members["id"]) and alone.lost == expected.lost
        assert alone.result.log10_pvalue == expected.result.log10_pvalue


def test_the_strand_is_judged_from_the_study_and_not_from_the_gene(cohort, large):
    for table in (cohort.panel, cohort.sumstats):
        table.loc[12, "A2"] = "T"
    cohort.sumstats.loc[59, ["A1", "A2"]] = ["T", "C"]
    large()
    report = genes.examine_gene("B", *cohort.files(), sides=1, methods=[], **QUICK)
    assert report.lost == {"A/T or C/G on an unknown strand": 1}


@pytest.mark.parametrize("named", [True, False])
def test_a_panel_of_one_locus_is_found_in_a_large_study(cohort, large, named):
    cohort.panel, cohort.dosages = cohort.panel[10:20], cohort.dosages[:, 10:20].copy()
    cohort.sumstats = cohort.sumstats.drop(columns=[] if named else "SNP")
    large()
    report = genes.examine_gene("B", *cohort.files(), methods=[], **QUICK)
    assert report.result.statistic == pytest.approx(cohort.fisher(range(10, 20)))


def test_a_chance_position_does_not_pair_two_builds(cohort, large):
    cohort.sumstats = cohort.sumstats.drop(columns="SNP")
    cohort.sumstats.loc[cohort.sumstats.index != 29, "POS"] += 1
    large()
    with pytest.raises(InputError, match="chance explains"):
        genes.examine_gene("C", *cohort.files())


def test_one_gene_loads_few_rows(cohort, large, monkeypatch):
    large()
    sumstats, panel, _ = cohort.files()
    files, sizes = (genes.read_sumstats(sumstats), genes.read_panel(panel)), []
    frame = variant_store.VariantStore._frame
    monkeypatch.setattr(
        variant_store.VariantStore,
        "_frame",
        lambda store, parts: sizes.append(sum(map(len, parts))) or frame(store, parts),
    )
    by_place = genes.examine_gene("1:1100-2000", *files, methods=[], **QUICK)
    sets = Upload(
        "sets.gmt", b"S\tx\t" + "\t".join(f"rs{k}" for k in range(10, 20)).encode() + b"\nT\tx\trs1\n"
    )
    by_id = genes.examine_gene("S", *files, sets, methods=[], **QUICK)
    assert by_place.result.statistic == by_id.result.statistic == pytest.approx(cohort.fisher(range(10, 20)))
    assert max(sizes) <= 15


def test_a_panel_that_changed_is_refused(cohort):
    sumstats, prefix, listed = cohort.files()
    panel = genes.read_panel(prefix)
    os.utime(prefix.with_suffix(".bed"), ns=(0, 0))
    with pytest.raises(InputError, match=r"panel\.bed.*has changed"):
        genes.examine_gene("A", sumstats, panel, listed)


def test_edits_to_the_table_count_and_survive_pickling(cohort):
    sumstats, panel, listed = cohort.files()
    study = genes.read_sumstats(sumstats)
    study.table.loc[:4, "log_p"] = np.nan
    for given in (study, pickle.loads(pickle.dumps(study))):
        assert genes.examine_gene("A", given, panel, listed, methods=[], **QUICK).result.n == 5
    pd.testing.assert_frame_equal(given.table, study.table)


def test_the_working_copy_has_no_name_and_goes_with_its_table(cohort, large, monkeypatch, tmp_path):
    large()
    (spare := tmp_path / "spare").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(spare))
    sumstats, panel, listed = cohort.files()
    study = genes.read_sumstats(sumstats)
    genes.examine_gene("A", study, panel, listed, methods=[], **QUICK)
    assert os.name == "nt" or not list(spare.iterdir())
    spool = weakref.ref(study.rows._spool)
    del study
    gc.collect()
    assert spool() is None
    spare.rmdir()
    with pytest.raises(InputError, match="set TMPDIR"):
        genes.read_sumstats(sumstats)
