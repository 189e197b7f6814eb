"""A page's one finding is the one that its numbers support."""

import re

import pandas as pd

from gfisher_core import genes
from gfisher_core.genes import example
from gfisher_core.io import Upload
from gfisher_core.report import enrichment_report, gene_report, scan_report, set_report
from pages.parts.state import Slot, UserInput


def in_view(opened):
    """Return the headline and the sentence under it."""
    return [re.sub("<.*?>", "", text).strip() for text in re.findall("<p.*?>(.*?)</p>", opened.answer)[:2]]


def test_the_wrong_matrix_study_leads_with_the_cost_of_the_mistake_and_its_remedy(dashboard):
    headline, sentence = in_view(dashboard("error_rates", study="wrong", mistake="same", precision="5"))
    assert headline.startswith("Precise gives only") and "real effects are missed" in sentence
    assert 0.8 < float(re.search(r"same-sample test .* ratio is ([\d.]+\d)", sentence)[1]) < 1.25


def test_a_slight_excess_does_not_hide_a_large_deficit(dashboard):
    headline, sentence = in_view(dashboard("error_rates", study="structures", methods="moment-ratio,ggd-123"))
    assert headline.startswith("GGD-123 gives as little as") and "Another seed" in sentence


def test_a_sweep_switches_off_the_control_that_it_runs_through(dashboard):
    for axis, expected in [("strength", (True, False)), ("inputs", (False, True)), ("alpha", (False, False))]:
        opened = dashboard("error_rates", axis=axis, n="4", methods="brown", precision="5")
        assert (
            opened.control("slider", "rho").disabled,
            opened.control("number_input", "n").disabled,
        ) == expected


def test_a_significant_gene_or_region_is_not_called_a_cause():
    files = example.SUMSTATS, example.PANEL
    scan = genes.scan_genes(*files, example.GENES, workers=1)
    report = gene_report(scan.examine("SIM317", []), scan.study, scan)
    assert "need not be its cause" in report.verdict.conclusion
    assert "not counts of separate signals" in report.tables["each"]().caption
    region = genes.scan_genes(*files, region="1:3,360,000-3,420,000", workers=1)
    assert "chosen before" in gene_report(region.examine(0, []), region.study, region).verdict.conclusion


def test_a_set_that_is_not_significant_is_not_argued_for():
    scan = genes.scan_genes(example.SUMSTATS, example.PANEL, example.GENES, workers=1)
    lines = example.PATHWAYS.read_text(encoding="utf-8").splitlines()
    null_sets = "\n".join(line for line in lines if not line.startswith("SIM_PATHWAY_22"))
    found = genes.enrich(scan, Upload("sets.gmt", null_sets.encode()))
    verdict = enrichment_report(found).verdict
    assert verdict.headline == "No set is significantly enriched" and "easily miss" in verdict.explanation
    conclusion = set_report(found, 0).verdict.conclusion
    assert "not significant" in conclusion and "standard deviations" not in conclusion


def test_nothing_is_concluded_from_variants_that_were_picked_for_significance():
    table = pd.read_table(example.SUMSTATS).query("P < 0.05")
    picked = Upload("hits.tsv", table.to_csv(sep="\t", index=False).encode())
    scan = genes.scan_genes(picked, example.PANEL, example.GENES, workers=1)
    for report in (scan_report(scan), gene_report(scan.examine("SIM317", []), scan.study, scan)):
        assert "No conclusion can be drawn" in report.verdict.conclusion
        assert "**" not in report.as_text()


def test_a_scans_grave_caution_follows_it_into_its_sets(dashboard):
    table = pd.read_table(example.SUMSTATS)
    table["AF1"] = (table["AF1"] + 0.4) % 1
    opened = dashboard(
        "genes", {"sumstats": Upload("study.tsv", table.to_csv(sep="\t", index=False).encode())}
    )
    panel = [example.PANEL.with_suffix(extension) for extension in (".bed", ".bim", ".fam")]
    opened.control("file_uploader", "panel").set_value([(path.name, path.read_bytes(), "") for path in panel])
    for box, path in [("genefile", example.GENES), ("ownsets", example.PATHWAYS)]:
        opened.visitor.slots[box] = Slot(UserInput(path.name, Upload(path.name, path.read_bytes())))
    opened.run().app.button("scan-ask").click()
    gravest = opened.run().app.warning[0].value
    opened.control("button_group", "view").set_value("sets")
    assert "enriched" in opened.run().answer and "ancestry" in gravest
    assert gravest in [each.value for each in opened.app.warning]
