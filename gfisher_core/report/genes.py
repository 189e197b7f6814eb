"""The reports of one gene, and of a scan of genes or pathways."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from itertools import islice

import pandas as pd

from gfisher_core.display import against_truth, format_interval, format_p, p_text
from gfisher_core.errors import InputError, counted, listing
from gfisher_core.genes.enrichment import Enrichment
from gfisher_core.genes.ensembl import BUILDS
from gfisher_core.genes.loci import CONDITIONING_REACH, LOCUS_GAP
from gfisher_core.genes.one_gene import GeneResult
from gfisher_core.genes.scan import Scan, genes_in_loci
from gfisher_core.genes.significance import Line, significance_line
from gfisher_core.genes.study import Study, count_unused
from gfisher_core.genes.variants import SIGNED_ALLELES
from gfisher_core.notes import Note, has_code
from gfisher_core.report.enrichment import best_sets_table, methods_of
from gfisher_core.report.many_tests import many_tests_report
from gfisher_core.report.report import ABOUT, Report, Table, Verdict
from gfisher_core.report.wording import (
    conclusion,
    each_table,
    explanation,
    headline,
    method_table,
    straddle_warning,
    unless_filtered,
    unstarred,
)
from gfisher_core.report.write_up import gene_paragraph, study_paragraph
from gfisher_core.scans.many_tests import INTERVAL

_MOST_LOCI = 20
_HOW_FOUND = ("gene-renamed", "variant-gene")
_SELF_CONTAINED = (
    "This tests whether any member of a pathway has an effect, not whether it has more than other genes do."
)


def gene_report(
    gene: GeneResult,
    study: Study | None = None,
    scan: Scan | None = None,
    *,
    notes: Iterable[Note] = (),
    files: Mapping[str, str] | None = None,
) -> Report:
    """Report one gene. It is judged by the same line as in a scan of its `study`.

    There is no study for a gene from a table of people. `files` names each file that was given.
    """
    result, item = gene.result, study.item_noun if study else "variant"
    line = (
        Line(1, item)
        if study is None
        else scan.line
        if scan and scan.study is study
        else significance_line(study)
    )
    log10_alpha = line.log10_p
    straddling = straddle_warning(
        result, log10_alpha, line.name if line.tests > 1 else "the significance level"
    )
    text, concluded = (
        explanation(result, item, gene.results),
        conclusion(result, log10_alpha, item, line.tests, _meaning(gene, study)),
    )
    if study and line.tests > 1 and not straddling:
        outcome = "passes" if result.log10_pvalue < log10_alpha else "does not pass"
        text += f" The {study.noun} {outcome} {line.describe()}, {format_p(log10_alpha, 2)}."
    if gene.conditional and gene.conditional.given and not gene.conditional.genes:
        given, left = unstarred(listing(gene.conditional.given, 3)), gene.conditional.log10_p
        outcome = "significant" if left < log10_alpha else "not significant"
        concluded += f" Given {given}, **p = {format_p(left, 2)}**, which is {outcome}."
    if study:
        concluded += _what_is_tested(study)
    elif gene.options.needs_signs:
        concluded += "".join(f" {note}" for note in gene.evidence.notes if note.code == "effect-direction")
    first, qualifier = headline(result)
    if gene.gene:
        first = f"{gene.gene[:80]}: {first[0].lower()}{first[1:]}"
    report = Report(
        f"Test of {gene.gene or 'the variants'}",
        Verdict(text, first, qualifier, concluded),
        [*notes, *straddling, *_gene_notes(gene, study)],
        _details(gene),
        {"methods": lambda: method_table(result, {**gene.results, **gene.failures})},
        sources=files or {},
        scenario=f"{gene.gene or 'The variants'}: {counted(result.n, item)}",
    )
    if result.n > 1:
        report.tables["each"] = lambda: each_table(gene.each, log10_alpha, item)
    if study:
        report.methods, report.sources = (
            gene_paragraph(study, gene) + _intercept(study) + _conditioning(gene),
            _sources(files or {}, study),
        )
        report.tables["counts"] = lambda: _counts_table("Tested and left out", result.n, gene.lost, item)
    return unless_filtered(report)


def _meaning(gene: GeneResult, study: Study | None) -> str:
    """Say what a significant gene shows. LD carries a signal into genes that have no effect of their own."""
    if study is None or study.setting is None:
        return ""
    if has_code(gene.notes, "explained"):
        return f"**But the signal may belong to a neighbour**, and not to this {study.noun}."
    if study.noun == "region":
        return "That level suits only a region that was chosen before the results were seen."
    return f"The {study.noun} is associated with the trait, but need not be its cause."


def _gene_notes(gene: GeneResult, study: Study | None) -> list[Note]:
    """Return a gene's notes. One that says why it has another name than was typed is to stay in view."""
    searched = study is not None and study.setting is not None
    return [
        Note("picked", note) if searched and note.code in _HOW_FOUND and note.level == "info" else note
        for note in gene.notes
    ]


def scan_report(
    scan: Scan,
    *,
    notes: Iterable[Note] = (),
    files: Mapping[str, str] | None = None,
    enrichment: Callable[[], Enrichment] | None = None,
) -> Report:
    """Report a scan of genes or pathways, with its loci and what became of each gene and each variant.

    `enrichment` tests the gene sets, and is called only when their table is shown.
    """
    study, table = scan.study, scan.table
    report = many_tests_report(scan, notes, _sources(files or {}, study))
    report.methods = study_paragraph(scan) + _intercept(study)
    if study.setting is not None and table["log10_p"].count():
        report.verdict = _verdict_with_loci(scan, report.verdict)
        report.notes = [note for note in report.notes if note.code != "straddles"] + _straddling(scan)
        if table["locus"].count():
            report.tables = {"loci": partial(_loci_table, scan), **report.tables}
            report.methods += _loci_methods(scan)
    verdict, tested = report.verdict, _what_is_tested(study)
    if verdict.conclusion:
        report.verdict = verdict._replace(conclusion=verdict.conclusion + tested)
    else:
        report.verdict = verdict._replace(explanation=verdict.explanation + tested)
    if enrichment is not None:
        report.tables["sets"] = partial(_sets_table, enrichment)
    report.tables |= {"gene-counts": partial(_gene_counts, scan), "item-counts": partial(_item_counts, scan)}
    return unless_filtered(report)


def _what_is_tested(study: Study) -> str:
    """Return a sentence to go beside the answer, if the test is easily mistaken for another."""
    if study.setting is None:
        return f" {_SELF_CONTAINED}"
    if study.options.needs_signs:
        return f" It adds the effects of {SIGNED_ALLELES[study.setting.allele]}."
    return ""


def _intercept(study: Study) -> str:
    if study.setting is None or study.setting.intercept is None:
        return ""
    return f" Each variant's χ² was first divided by an intercept of {study.setting.intercept:g}."


def _conditioning(gene: GeneResult) -> str:
    if not (gene.conditional and gene.conditional.given):
        return ""
    given, left = listing(gene.conditional.given, 50), format_p(gene.conditional.log10_p, 2)
    return f" Conditional on {given}, by the panel's linkage disequilibrium, it was {left}."


def _verdict_with_loci(scan: Scan, plain: Verdict) -> Verdict:
    """Count the significant genes by their loci. A scan of part of the genome also gives its own count."""
    table, line, noun = scan.table, scan.line, scan.noun
    passed, tested = table[table["log10_p"] < line.log10_p], int(table["log10_p"].count())
    count = f"{genes_in_loci(passed, noun)} {'is' if len(passed) == 1 else 'are'} significant"
    basis = "genome-wide" if line.genome_wide else "Bonferroni"
    qualifier = f"out of {counted(tested, noun)}, at p < {format_p(line.log10_p, 2)} ({basis})"
    best = table.loc[table["log10_p"].idxmin()]
    concluded = f"The strongest is {unstarred(best['gene'])}, with **p = {_estimate(best)}**."
    if len(passed) > 1 and passed["log10_p_conditional"].count():
        stay = int((passed["log10_p_conditional"] < line.log10_p).sum())
        if stay == len(passed):
            concluded += f" None of the {stay:,} is explained by a stronger signal nearby."
        else:
            concluded += (
                f" Neighbours often share one signal: **{stay:,}** of the {len(passed):,} "
                f"{'stays' if stay == 1 else 'stay'} significant given the stronger signals nearby."
            )
    elif len(passed) > passed["locus"].nunique():
        concluded += f" The {noun}s of a locus may share one signal."
    elif passed.empty:
        concluded += f" This does not show that no {noun} has an effect."
    text = plain.explanation
    if (corrected := int((table["log10_p"] < scan.log10_threshold).sum())) != len(passed):
        text += f" With Bonferroni's correction for this scan alone, **{corrected:,}** would be significant."
    return Verdict(text, count, qualifier, concluded)


def _estimate(row: pd.Series) -> str:
    """Write a row's p-value with no more digits than its interval supports."""
    if row[INTERVAL].isna().any():
        return format_p(row["log10_p"])
    return format_interval(row["log10_p"], tuple(row[INTERVAL]))[1]


def _straddling(scan: Scan) -> list[Note]:
    table, line = scan.table, scan.line
    count = int((table["log10_p_low"].lt(line.log10_p) & table["log10_p_high"].gt(line.log10_p)).sum())
    text = f"For {counted(count, scan.noun)}, the 95% interval reaches both sides of {line.name}."
    return [Note("straddles", text)] if count else []


def _loci_methods(scan: Scan) -> str:
    text = (
        f" We called a {scan.noun} significant at p < {format_p(scan.line.log10_p, 2)}, and grouped those "
        f"that start within {LOCUS_GAP // 1000} kb of each other, or lie within 100 kb, into loci."
    )
    if scan.conditionals:
        text += (
            " From the strongest down, each was tested again given the lead variants of those within "
            f"{CONDITIONING_REACH / 1e6:g} Mb that had stayed significant."
        )
    return text


def _loci_table(scan: Scan) -> Table:
    """Tabulate the strongest loci, each with the genes that do and do not stay significant."""
    line, table = scan.line.log10_p, scan.table
    in_loci = table.dropna(subset="locus").sort_values("log10_p", kind="stable")
    significant = in_loci[in_loci["log10_p"] < line]
    groups, rows = (significant if len(significant) else in_loci).groupby("locus", sort=False), []
    for number, genes in islice(groups, _MOST_LOCI):
        lead, others, conditional = (
            genes.iloc[0],
            genes["gene"].iloc[1:],
            genes["log10_p_conditional"].iloc[1:],
        )
        kinds = {
            "Still significant": conditional < line,
            "No longer significant": conditional >= line,
            "Also in this locus": conditional.isna(),
        }
        about = [f"{kind}: {listing(others[which], 5)}." for kind, which in kinds.items() if which.any()]
        if lead["log10_p"] < line <= lead["log10_p_conditional"]:
            left = format_p(lead["log10_p_conditional"], 2)
            about.insert(0, f"Given a stronger locus nearby, it is no longer significant (p = {left}).")
        place = ""
        if "start" in genes and genes["start"].notna().all():
            place = f"{lead['chrom']}:{genes['start'].min() / 1e6:.2f}–{genes['end'].max() / 1e6:.2f}"
        rows.append((number, place, lead["gene"], format_p(lead["log10_p"], 2), len(genes), " ".join(about)))
    plural = f"{scan.noun.capitalize()}s"
    shown = pd.DataFrame(rows, columns=["Locus", "Place, Mb", "Strongest", "p-value", plural, ABOUT])
    caption = (
        f"{plural} that start within {LOCUS_GAP // 1000} kb of each other, or nearly touch, make one locus. "
        f"A significant {scan.noun} need not be the causal one."
    )
    if scan.conditionals:
        caption += (
            " The last column says what becomes of the others, given the lead variants of stronger ones."
        )
    if significant.empty:
        caption += f" These pass Bonferroni's correction for this scan, but not {scan.line.name}."
    if groups.ngroups > _MOST_LOCI:
        caption += f" These are the strongest {_MOST_LOCI} of {groups.ngroups:,}."
    data = in_loci.filter(
        ["locus", "gene", "gene_id", "chrom", "start", "end", "log10_p", "log10_p_conditional"]
    )
    return Table("Loci", shown.loc[:, (shown != "").any()], data, caption)


def _sets_table(enrichment: Callable[[], Enrichment]) -> Table:
    try:
        found = enrichment()
    except InputError as error:
        return Table("The best sets", pd.DataFrame({ABOUT: [f"No set was tested. {error}"]}))
    table = best_sets_table(found)
    return table._replace(caption=" ".join([found.summary, table.caption, methods_of(found), *found.notes]))


def _details(gene: GeneResult) -> list[tuple[str, str]]:
    """List the answer's own details, and then each other method's p-value against the true one."""
    lines = [("gene", gene.gene)] if gene.gene else []
    lines += gene.result.details()
    if gene.conditional and gene.conditional.given:
        given = listing(gene.conditional.given)
        lines.append(("conditional", f"p = {p_text(gene.conditional.log10_p, 3)}, given {given}"))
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
