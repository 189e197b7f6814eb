"""The reports of one gene, and of a scan of genes or pathways."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from itertools import islice

import pandas as pd

from gfisher_core.display import against_truth, format_p, p_text
from gfisher_core.errors import InputError, counted, listing
from gfisher_core.genes.enrichment import Enrichment
from gfisher_core.genes.ensembl import BUILDS
from gfisher_core.genes.loci import CONDITIONING_REACH, LOCUS_GAP
from gfisher_core.genes.one_gene import GeneResult
from gfisher_core.genes.scan import Scan, genes_in_loci
from gfisher_core.genes.significance import Line, significance_line
from gfisher_core.genes.study import Study, count_unused
from gfisher_core.genes.variants import SIGNED_ALLELES
from gfisher_core.notes import Note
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
)
from gfisher_core.report.write_up import gene_paragraph, study_paragraph

_MOST_LOCI = 20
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
        conclusion(result, log10_alpha, item, line.tests),
    )
    if study and line.tests > 1 and not straddling:
        outcome = "passes" if result.log10_pvalue < log10_alpha else "does not pass"
        text += f" The {study.noun} {outcome} {line.describe()}, {format_p(log10_alpha, 2)}."
    if gene.conditional and gene.conditional.given and not gene.conditional.genes:
        given = listing(gene.conditional.given, 3).replace("**", "*\u2060*")
        concluded += f" Given {given}, **p = {format_p(gene.conditional.log10_p, 2)}**."
    if study:
        concluded += _what_is_tested(study)
    first, qualifier = headline(result)
    if gene.gene:
        first = f"{gene.gene[:80]}: {first[0].lower()}{first[1:]}"
    report = Report(
        f"Test of {gene.gene or 'the variants'}",
        Verdict(text, first, qualifier, concluded),
        [*notes, *straddling, *gene.notes],
        _details(gene),
        {"methods": lambda: method_table(result, {**gene.results, **gene.failures})},
        sources=files or {},
        scenario=f"{gene.gene or 'The variants'}: {counted(result.n, item)}",
    )
    if result.n > 1:
        report.tables["each"] = lambda: each_table(gene.each, log10_alpha, item)
    if study:
        report.methods, report.sources = (
            gene_paragraph(study, gene) + _intercept(study),
            _sources(files or {}, study),
        )
        report.tables["counts"] = lambda: _counts_table("Tested and left out", result.n, gene.lost, item)
    return report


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
    report.verdict = report.verdict._replace(explanation=report.verdict.explanation + _what_is_tested(study))
    if enrichment is not None:
        report.tables["sets"] = partial(_sets_table, enrichment)
    report.tables |= {"gene-counts": partial(_gene_counts, scan), "item-counts": partial(_item_counts, scan)}
    return report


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


def _verdict_with_loci(scan: Scan, plain: Verdict) -> Verdict:
    """Count the significant genes by their loci. A scan of part of the genome also gives its own count."""
    table, line, noun = scan.table, scan.line, scan.noun
    passed, tested = table[table["log10_p"] < line.log10_p], int(table["log10_p"].count())
    count = f"{genes_in_loci(passed, noun)} {'is' if len(passed) == 1 else 'are'} significant"
    basis = "genome-wide" if line.genome_wide else "Bonferroni"
    qualifier = f"of {counted(tested, noun)}, at p < {format_p(line.log10_p, 2)} ({basis})"
    text = plain.explanation
    if len(passed) > 1 and passed["log10_p_conditional"].count():
        stay = int((passed["log10_p_conditional"] < line.log10_p).sum())
        text = (
            f"Given the stronger signals nearby, **{stay:,}** {'stays' if stay == 1 else 'stay'} "
            f"significant. {text}"
        )
    elif len(passed) > passed["locus"].nunique():
        text = f"The {noun}s of a locus may share one signal. {text}"
    if (corrected := int((table["log10_p"] < scan.log10_threshold).sum())) != len(passed):
        text += f" Bonferroni's correction for these {scan.tests:,} alone passes **{corrected:,}**."
    return Verdict(text, count, qualifier)


def _straddling(scan: Scan) -> list[Note]:
    table, line = scan.table, scan.line
    count = int((table["log10_p_low"].lt(line.log10_p) & table["log10_p_high"].gt(line.log10_p)).sum())
    text = f"For {counted(count, scan.noun)}, the interval straddles {line.name}."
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
            "Independent": conditional < line,
            "Not significant given stronger ones": conditional >= line,
        }
        kinds["With"] = conditional.isna()
        about = [f"{kind}: {listing(others[which], 5)}." for kind, which in kinds.items() if which.any()]
        if lead["log10_p"] < line <= lead["log10_p_conditional"]:
            about.insert(0, f"Given a stronger locus nearby, p = {format_p(lead['log10_p_conditional'], 2)}.")
        place = ""
        if "start" in genes and genes["start"].notna().all():
            place = f"{lead['chrom']}:{genes['start'].min() / 1e6:.1f}–{genes['end'].max() / 1e6:.1f}"
        rows.append((number, place, lead["gene"], format_p(lead["log10_p"], 2), len(genes), " ".join(about)))
    plural = f"{scan.noun.capitalize()}s"
    shown = pd.DataFrame(rows, columns=["Locus", "Place, Mb", "Strongest", "p-value", plural, ABOUT])
    caption = (
        f"{plural} that start within {LOCUS_GAP // 1000} kb of each other, or nearly touch, make one locus. "
        f"A significant {scan.noun} need not be the causal one."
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
