"""The reports of a competitive test: of all its sets, and of one."""

import math
from collections.abc import Iterable, Mapping
from functools import partial

import pandas as pd

from gfisher_core.display import format_p
from gfisher_core.errors import counted
from gfisher_core.genes.enrichment import Enrichment
from gfisher_core.notes import Note, has_code, warning
from gfisher_core.report.report import ABOUT, Report, Table, Verdict
from gfisher_core.report.wording import unless_filtered, unstarred
from gfisher_core.report.write_up import SOFTWARE
from gfisher_core.scans.many_tests import ALPHA

_MOST_SETS = 20
_MOST_GENES = 45
_QUESTION = "whether a set's genes are more associated than other genes of their size"


def enrichment_report(
    found: Enrichment, *, notes: Iterable[Note] = (), files: Mapping[str, str] | None = None
) -> Report:
    """Report how many sets are enriched, and which are the best."""
    table, best = found.table, found.table.iloc[0]
    passed, discovered = (int((table[name] < ALPHA).sum()) for name in ("bonferroni", "fdr"))
    count = counted(passed, "set") if passed else "No set"
    headline = f"{count} {'are' if passed > 1 else 'is'} significantly enriched"
    qualifier = (
        f"out of {counted(len(table), 'set')}, at p < {format_p(found.log10_threshold, 2)} (Bonferroni)"
    )
    text = f"The test asks {_QUESTION}. The strongest is {unstarred(best['set'])}, with "
    text += f"**p = {format_p(best['log10_p'], 2)}**"
    text += "." if discovered else ", which is a lead and not a finding."
    if discovered > passed:
        text += f" At a false-discovery rate of {ALPHA:.0%}, **{discovered:,}** would be significant."
    if not discovered and has_code(found.notes, "few-genes"):
        text += f" With only {counted(len(found.genes), 'gene')}, the test could easily miss an enriched set."
    all_notes = [*notes, *found.notes]
    carried = table[(table["fdr"] < ALPHA) & (table["carried_by"] != "")]
    if len(carried):
        first = carried.iloc[0]
        text_of_caution = (
            f"one locus gives most of the score in {len(carried):,} of the {discovered:,} sets that pass the "
            f"false-discovery rate, such as {first['set']} ({first['carried_by']})."
        )
        all_notes.insert(0, warning("one-locus", text_of_caution))
    distinct = table[table["similar_to"] == ""].head(5)
    details = [("summary", found.summary)]
    details += [("set", f"p = {format_p(row.log10_p, 2)}: {row.set}") for row in distinct.itertuples()]
    report = Report(
        f"Enrichment of {counted(len(table), 'gene set')}",
        Verdict(text, headline, qualifier),
        all_notes,
        details,
        {"sets": partial(best_sets_table, found)},
        methods_of(found),
        {"Sets": found.source[0].upper() + found.source[1:], **(files or {})},
        f"{counted(len(table), 'set')} from {found.source}, in {counted(len(found.genes), 'gene')}",
    )
    return unless_filtered(report)


def set_report(
    found: Enrichment, row: int, *, notes: Iterable[Note] = (), files: Mapping[str, str] | None = None
) -> Report:
    """Report one set with its genes, and say if one locus carries it."""
    own, report = found.table.iloc[row], enrichment_report(found, notes=notes, files=files)
    tests, discovered = counted(len(found.table), "set"), own["fdr"] < ALPHA
    if own["bonferroni"] < ALPHA:
        outcome = f"This set is significant after Bonferroni's correction for {tests}."
    elif discovered:
        outcome = (
            f"This set is significant at a false-discovery rate of {ALPHA:.0%}, but not after Bonferroni's "
            f"correction for {tests}."
        )
    else:
        outcome = f"This set is **not significant** once we allow for having tested {tests}."
    text = (
        f"Its {counted(own['n'], 'gene')} score **{abs(own['effect']):.2f}** standard deviations "
        f"{'above' if own['effect'] >= 0 else 'below'} other genes of their size."
    )
    report.notes = [note for note in report.notes if note.code != "one-locus"]
    if not math.isnan(without := own["log10_p_without_locus"]):
        if own["carried_by"]:
            caution = (
                f"one locus carries this set: {own['carried_by']}. Without it, p = {format_p(without, 2)}. "
                "That points to the locus, and says little of what the set's genes have in common."
            )
            report.notes.insert(0, warning("one-locus", caution))
        else:
            text += f" No one locus carries it: without the strongest, **p = {format_p(without, 2)}**."
    family = own["similar_to"] or own["set"]
    twins = found.table[(found.table["similar_to"] == family) | (found.table["set"] == family)]
    if len(others := twins["set"].drop(row)):
        report.notes.append(Note("similar-sets", f"Nearly the same genes are in: {'; '.join(others[:12])}."))
    report.subject = f"Enrichment of {own['set']}"
    report.scenario = report.subject
    report.verdict = Verdict(
        f"{outcome} {text}",
        f"{own['set'][:80]}: p = {format_p(own['log10_p'], 2)}",
        f"adjusted to {_adjusted(own['bonferroni'])} by Bonferroni, and to {_adjusted(own['fdr'])} by FDR",
        # The scores of a set that was picked as the best of many would read as support for it.
        "" if discovered else f"{outcome} Some sets have small p-values by chance alone.",
    )
    report.tables = {"members": partial(_members_table, found, row)}
    return unless_filtered(report)


def methods_of(found: Enrichment) -> str:
    """Write the methods of a competitive test."""
    size = "number of variants" if "n" in found.genes else "length"
    return (
        f"We tested {counted(len(found.table), 'set')} from {found.source} against "
        f"{counted(len(found.genes), 'gene')} by a one-sided competitive score test, using {SOFTWARE}. Each "
        f"gene's p-value became a normal score, adjusted for its {size}. The null distribution allowed for "
        "the correlation of genes within 1 Mb, and for the skewness that it causes, both estimated from "
        "the genes' own scores. We corrected for the number of sets by Bonferroni's method, and by "
        "Benjamini and Hochberg's."
    )


def best_sets_table(found: Enrichment) -> Table:
    """Tabulate the best sets. One that is nearly the same as a stronger one is folded into it."""
    table, rows = found.table, []
    folded = table["similar_to"].value_counts()
    for row in table[table["similar_to"] == ""].head(_MOST_SETS).itertuples():
        about = [f"One locus gives most of its score: {row.carried_by}."] if row.carried_by else []
        if twins := folded.get(row.set, 0):
            about.append(f"It stands for {counted(twins, 'similar set')} too.")
        adjusted = _adjusted(row.bonferroni), _adjusted(row.fdr)
        rows.append((row.set, row.n, format_p(row.log10_p, 2), *adjusted, " ".join(about)))
    shown = pd.DataFrame(rows, columns=["Set", "Genes", "p-value", "Bonferroni", "FDR", ABOUT])
    caption = (
        f"The competitive test asks {_QUESTION}. Of sets that share half of their genes, only the strongest "
        "is listed. Bonferroni and FDR (the false-discovery rate) are p-values adjusted for the number of "
        "sets."
    )
    return Table("The best sets", shown.loc[:, (shown != "").any()], found.for_export(), caption)


def _adjusted(p: float) -> str:
    return format_p(math.log10(max(p, 1e-300)), 2)


def _members_table(found: Enrichment, row: int) -> Table:
    members = found.members(row)
    first = members.head(_MOST_GENES)
    shown = pd.DataFrame(
        {
            "Gene": first["gene"],
            "Place": first["chrom"] + ":" + first["start"].map("{:,}".format),
            "p-value": [format_p(value, 2) for value in first["log10_p"]],
            "Score": [f"{score:.1f}".replace("-", "−") for score in first["score"]],
        }
    )
    caption = "A score is the gene's rank among genes of its size, as a z-score."
    if len(members) > len(first):
        caption += f" These are the strongest {len(first)} of {len(members):,}. The CSV has them all."
    return Table("Its genes", shown, members, caption)
