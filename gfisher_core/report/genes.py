"""The reports of one gene, and of a scan of genes or pathways."""

import math
from collections.abc import Iterable, Mapping
from functools import partial

import pandas as pd

from gfisher_core.display import against_truth, p_text
from gfisher_core.errors import counted
from gfisher_core.genes.ensembl import BUILDS
from gfisher_core.genes.one_gene import GeneResult
from gfisher_core.genes.scan import Scan
from gfisher_core.genes.study import Study, count_unused
from gfisher_core.notes import Note
from gfisher_core.report.many_tests import many_tests_report
from gfisher_core.report.report import Report, Table, Verdict
from gfisher_core.report.wording import conclusion, explanation, headline, method_table, straddle_warning
from gfisher_core.report.write_up import gene_paragraph, study_paragraph
from gfisher_core.scans.many_tests import ALPHA


def gene_report(
    gene: GeneResult,
    study: Study | None = None,
    scan: Scan | None = None,
    *,
    notes: Iterable[Note] = (),
    files: Mapping[str, str] | None = None,
) -> Report:
    """Report one gene. It is judged against the number of tests in its `scan`, or in a scan of its `study`.

    There is no study for a gene from a table of people. `files` names each file that was given.
    """
    result, item = gene.result, study.item_noun if study else "variant"
    tests, family = _family(study, scan)
    log10_alpha = math.log10(ALPHA / max(tests, 1))
    straddling = straddle_warning(
        result, log10_alpha, "Bonferroni's line" if tests > 1 else "the significance level"
    )
    text = explanation(result, item, gene.results)
    if study and tests > 1 and not straddling:
        outcome = "passes" if result.log10_pvalue < log10_alpha else "does not pass"
        text += f" The {study.noun} {outcome} Bonferroni's correction for {family}."
    first, qualifier = headline(result)
    if gene.gene:
        first = f"{gene.gene[:80]}: {first[0].lower()}{first[1:]}"
    report = Report(
        f"Test of {gene.gene or 'the variants'}",
        Verdict(text, first, qualifier, conclusion(result, log10_alpha, item)),
        [*notes, *straddling, *gene.notes],
        _details(gene),
        {"methods": lambda: method_table(result, {**gene.results, **gene.failures})},
        sources=files or {},
    )
    if study:
        report.methods, report.sources = gene_paragraph(study, gene), _sources(files or {}, study)
        report.tables["counts"] = lambda: _counts_table("Tested and left out", result.n, gene.lost, item)
    return report


def scan_report(scan: Scan, *, notes: Iterable[Note] = (), files: Mapping[str, str] | None = None) -> Report:
    """Report a scan of genes or pathways, with what became of each gene and each variant."""
    report = many_tests_report(scan, notes, _sources(files or {}, scan.study))
    report.methods = study_paragraph(scan)
    report.tables |= {"gene-counts": partial(_gene_counts, scan), "item-counts": partial(_item_counts, scan)}
    return report


def _family(study: Study | None, scan: Scan | None) -> tuple[int, str]:
    """Return the number of tests that a gene's correction allows for, and what those tests are."""
    if study is None:
        return 1, ""
    if scan is not None and scan.study.noun == study.noun:
        untested = ", some of which are still to be tested" if scan.done < scan.total else ""
        return scan.tests, counted(scan.tests, study.noun) + untested
    family = study.setting.targets.family if study.setting else 1
    return family, f"a scan of {counted(family, study.noun)}"


def _details(gene: GeneResult) -> list[tuple[str, str]]:
    """List the answer's own details, and then each other method's p-value against the true one."""
    lines = [("gene", gene.gene)] if gene.gene else []
    lines += gene.result.details()
    truth = gene.results.get("precise")
    for method, result in list(gene.results.items())[1:]:
        text = f"p = {p_text(result.log10_pvalue, 3)}"
        if truth is not None and result is not truth:
            text += f", {against_truth(result.log10_pvalue, truth.log10_pvalue, truth.rel_error)}"
        lines.append((method, text))
    return lines


def _sources(files: Mapping[str, str], study: Study) -> dict[str, str]:
    if study.setting is None:
        return {**files, "The matrices": "From the matrix or raw data."}
    targets = study.setting.targets
    return {
        **files,
        "Genes": files.get("Genes", targets.source[0].upper() + targets.source[1:]),
        "Genome build": BUILDS.get(targets.build or 0, "Not known"),
        "The matrices": "Measured: LD in the reference panel.",
    }


def _counts_table(title: str, tested: int, lost: Mapping[str, int], noun: str) -> Table:
    """Tabulate how many genes or variants were tested, and how many were left out for each cause."""
    left_out = [(f"Left out: {cause}", count) for cause, count in lost.items() if count] or [("Left out", 0)]
    rows = [(fate, f"{count:,}") for fate, count in [("Tested", tested), *left_out]]
    return Table(title, pd.DataFrame(rows, columns=[f"{noun.capitalize()}s", "Count"]))


def _gene_counts(scan: Scan) -> Table:
    study, tested = scan.study, int(scan.table["log10_p"].count())
    lost = {
        f"no matched {study.item_noun}": len(study.empty),
        "no p-value": scan.done - tested,
        "the scan was stopped": scan.total - scan.done,
    }
    return _counts_table(f"{study.noun.capitalize()}s tested and left out", tested, lost, study.noun)


def _item_counts(scan: Scan) -> Table:
    study, lost = scan.study, scan.lost
    reached = len(study.items) - count_unused([study.members[row] for row in scan.outcomes], len(study.items))
    dropped = sum(lost.values()) - sum(study.lost.values())
    title = f"{study.item_noun.capitalize()}s tested and left out"
    return _counts_table(title, reached - dropped, lost, study.item_noun)
