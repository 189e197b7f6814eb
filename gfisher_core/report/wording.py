"""One result in words and in tables, as the reports of a single test and of a gene both give it."""

import math
from collections.abc import Iterable, Mapping

import pandas as pd

from gfisher_core.display import (
    against_truth,
    format_error,
    format_estimate,
    format_factor,
    format_interval,
    format_level,
    format_p,
    p_text,
)
from gfisher_core.errors import counted, listing
from gfisher_core.inference.comparators import Comparator
from gfisher_core.inference.each_input import EachInput
from gfisher_core.inference.options import RULES
from gfisher_core.inference.result import OmnibusResult, Result
from gfisher_core.inputs.correlation import Correlation
from gfisher_core.notes import Note, has_code, warning
from gfisher_core.null.methods import METHODS, TRUE_TAILS
from gfisher_core.report.report import ABOUT, Report, Table
from gfisher_core.report.write_up import approximation

SAMPLING_ALONE = (
    "Each ± is the error of the computation alone. It leaves out the error of the estimated matrix."
)

MOST_TABULATED = 10
"""The largest matrix that fits on a page as a table. A larger one is drawn as a picture."""


def unstarred(name: object, most: int = 80) -> str:
    """Fit a user's name into a sentence. An invisible character parts its stars, which would mean bold."""
    return str(name)[:most].replace("**", "*\u2060*")


def headline(result: Result) -> tuple[str, str]:
    """Return the p-value in words, and a qualifier that says how well it is known."""
    name = "Omnibus" if isinstance(result, OmnibusResult) else "Combined"
    if has_code(result.notes, "unreliable"):
        return f"{name} p is roughly {format_p(result.log10_pvalue, 1)}", "not reliable"
    approximate = f"by {approximation(result)}" if result.basis == "approximation" else ""
    if result.log10_interval:
        interval, estimate = format_interval(result.log10_pvalue, result.log10_interval)
        basis = f"95% interval {interval}, for correlations from {result.sample_size:,} observations"
        return f"{name} p = {estimate}", ", ".join(filter(None, (basis, approximate)))

    parts = [f"{format_error(result.rel_error)} standard error"] if result.rel_error else []
    if approximate:
        parts.append(approximate)
    elif result.basis == "correlation ignored":
        parts.append("if the inputs were independent")
    elif result.basis == "exact" and not result.trusts_matrix:
        declared = result.n > 1 and has_code(result.notes, "independent")
        parts.append("exact if the inputs are independent" if declared else "exact")
    if result.method == "rotation":
        parts.append("by the same-sample test")
    if result.trusts_matrix:
        parts.append("if the correlations are exact")
    return f"{name} p = {format_p(result.log10_pvalue)}", ", ".join(parts)


def explanation(result: Result, noun: str, others: Mapping[str, Result | str], statistic: str = "") -> str:
    """Say how often chance alone would give such evidence, and how far off any usual formula is.

    `noun` is what each input is, `others` are the results by other methods, and `statistic` is the
    statistic's name if its value is to be quoted.
    """
    if result.log10_pvalue > -1:
        how_often = f"in **{result.pvalue:.0%}** of studies"
    elif result.log10_interval and result.log10_interval[1] - result.log10_interval[0] > 0.25:
        # From the estimate as it is shown, with one digit, so that the two figures agree.
        power, rest = divmod(result.log10_pvalue, 1)
        power, rest = divmod(-power - math.log10(round(10**rest)), 1)
        rounded = format_factor(power + math.log10(round(10**rest, 1))).replace(".0 ×", " ×")
        how_often = f"roughly **once in {rounded}** studies"
    else:
        how_often = f"about **once in {format_factor(-result.log10_pvalue)}** studies"
    text = f"With no effect in any of the {counted(result.n, noun)}, "
    if isinstance(result, OmnibusResult):
        best = f"the best of {counted(len(result.candidates), 'statistic')}"
        text += (
            f"{best} would look this strong {how_often} ({RULES[result.rule]}). The best was {result.best}."
        )
    elif statistic:
        text += f"the {statistic} statistic would reach {result.statistic:,.5g} {how_often}."
    else:
        text += f"evidence this strong would turn up {how_often}."
    usual = others.get("usual")
    if _is_truth(result) and isinstance(usual, Result):
        judged = against_truth(usual.log10_pvalue, result.log10_pvalue, result.rel_error)
        text += (
            f" Its usual formula gives {format_p(usual.log10_pvalue)}, which "
            f"{'' if judged == 'agrees' else 'is '}**{judged}**."
        )
    return text


def method_table(answer: Result, others: Mapping[str, Result | str], usual_formula: str = "") -> Table:
    """Tabulate the answer beside each other method's result, or its reason for having none."""
    results = {answer.method: answer, **others}
    truth = answer if answer.method in TRUE_TAILS else results.get("precise")
    shown, exact = [], []
    for name, result in results.items():
        method = METHODS[name]
        if isinstance(result, str):
            shown.append((method.label, "none", "", result))
            exact.append((name, "", math.nan, math.nan, result))
            continue
        judged = ""
        if isinstance(truth, Result) and _is_truth(truth):
            judged = (
                "reference"
                if result is truth
                else against_truth(result.log10_pvalue, truth.log10_pvalue, truth.rel_error)
            )
        summary = usual_formula if name == "usual" and usual_formula else method.summary
        if name == "precise" and answer.method == "rotation":
            summary = "What the answer would be if the matrix were known exactly."
        about = " ".join([summary, *(note for note in result.notes if note not in answer.notes)])
        shown.append((method.label, format_estimate(result.log10_pvalue, result.rel_error), judged, about))
        exact.append((name, p_text(result.log10_pvalue), result.log10_pvalue, result.rel_error, judged))
    table = pd.DataFrame(shown, columns=["Method", "p-value", "Against the truth", ABOUT])
    if not table["Against the truth"].any():
        table = table.drop(columns="Against the truth")
    data = pd.DataFrame(exact, columns=["method", "p", "log10_p", "rel_error", "remark"])
    return Table(
        "The same statistic by each method", table, data, SAMPLING_ALONE if answer.log10_interval else ""
    )


def candidate_table(omnibus: OmnibusResult) -> Table:
    """Tabulate each candidate of an omnibus."""
    rows = [
        (
            label,
            f"{result.statistic:,.5g}",
            format_estimate(result.log10_pvalue, result.rel_error),
            "✓ best" if label == omnibus.best else "",
        )
        for label, result in omnibus.candidates.items()
    ]
    return Table(
        "The omnibus's candidates",
        pd.DataFrame(rows, columns=["Candidate", "Statistic", "p-value", "Smallest"]),
    )


def comparator_table(title: str, tests: Iterable[Comparator], advice: str) -> Table:
    """Tabulate the p-values of other well-known tests."""
    rows = [(other.label, format_p(other.log10_pvalue), other.summary) for other in tests]
    caption = f"These use other statistics, so they need not agree. {advice}"
    return Table(title, pd.DataFrame(rows, columns=["Test", "p-value", ABOUT]), caption=caption)


def matrix_table(corr: Correlation) -> Table:
    """Tabulate a matrix of up to MOST_TABULATED inputs."""
    numbers = range(1, len(corr) + 1)
    table = pd.DataFrame(corr.values, columns=list(numbers)).map("{:.2f}".format)
    table.insert(0, "r" if corr.signed else "|r|", [f"{k}. {corr.name(k - 1)}" for k in numbers])
    return Table("The matrix", table)


def _is_truth(result: Result) -> bool:
    """Say whether a result can serve as the true tail against which others are judged."""
    return result.method in TRUE_TAILS and not has_code(result.notes, "unreliable")


def straddles(result: Result, log10_alpha: float) -> bool:
    """Say whether the result's interval holds the significance level."""
    return bool(result.log10_interval and result.log10_interval[0] < log10_alpha < result.log10_interval[1])


def straddle_warning(result: Result, log10_alpha: float, line: str = "the significance level") -> list[Note]:
    """Warn if the interval holds the significance level, which `line` names."""
    text = (
        f"the interval straddles {line} of {format_level(10**log10_alpha)}, so the matrix is too uncertain "
        "to say on which side the result lies."
    )
    return [warning("straddles", text)] if straddles(result, log10_alpha) else []


def matrix_source(corr: Correlation | None, file: str = "") -> str:
    """Say whether the matrix was measured, built or guessed."""
    if corr is None:
        return "None: the inputs were declared independent, which is an assumption."
    if has_code(corr.notes, "equal-only"):
        return "Guessed: a range of equal correlations. The one shown gives the largest p-value."
    if has_code(corr.notes, "estimated-from-rows"):
        return "Measured: estimated from the table itself."
    if has_code(corr.notes, "built"):
        return "Built from a pattern, not measured."
    if has_code(corr.notes, "simulated"):
        return "Built for the simulated example."
    given = "typed or pasted" if has_code(corr.notes, "typed") else f"from {file}" if file else "as given"
    if corr.sample_size:
        return f"Measured in {corr.sample_size:,} observations, {given}."
    return f"{given[0].upper()}{given[1:]}. No sample size came with it, so it may be measured or guessed."


def conclusion(
    result: Result, log10_alpha: float, noun: str = "input", among: int = 1, meaning: str = ""
) -> str:
    """Say in plain words what may be concluded at a significance level, which allows for `among` tests.

    `meaning` says what a significant result shows, if that is not simply an effect in some input.
    """
    level = f"the level of {format_level(10**log10_alpha)}"
    if among > 1:
        level += f", which allows for {among:,} tests"
    if has_code(result.notes, "filtered") or result.basis == "correlation ignored":
        return "No conclusion can be drawn until the caution about this p-value is settled."
    if straddles(result, log10_alpha):
        return (
            f"The result is undecided at {level}. Its interval reaches both sides of that level, and "
            "correlations from a larger sample would narrow it."
        )
    if result.log10_pvalue < log10_alpha:
        usual = f"At least one {noun} seems to have an effect, but this test does not say which or how large."
        return f"The result is significant at {level}. {meaning or usual}"
    return f"The result is not significant at {level}. That does not show that there is no effect."


def unless_filtered(report: Report) -> Report:
    """Withhold a report's conclusion if its inputs seem to have been picked for their significance."""
    if has_code(report.notes, "filtered"):
        text = "**No conclusion can be drawn yet**, because the inputs look filtered for significance."
        report.verdict = report.verdict._replace(conclusion=text)
    return report


def each_table(each: EachInput, log10_alpha: float, noun: str = "input") -> Table:
    """Tabulate the adjusted p-values. The caption says which stand out, and whether two have an effect."""
    order, level = each.log10_adjusted.argsort(kind="stable"), format_level(10**log10_alpha)
    names = [each.names[row] for row in order if each.log10_adjusted[row] < log10_alpha]
    text = f"With each p-value adjusted for testing {counted(len(order), noun)}, "
    if names:
        verb = "is" if len(names) == 1 else "are"
        text += f"{len(names):,} {verb} significant at {level}: {listing(names, 5)}."
    else:
        text += f"none is significant by itself at {level}."
    if (two := each.log10_at_least_two) is not None:
        claim = "are associated" if noun == "variant" else "have an effect"
        finding = "There is evidence" if two < log10_alpha else "The data do not establish"
        text += f" {finding} that at least two {noun}s {claim} (p = {format_p(two, 2)})."
    if noun == "variant":
        text += (
            " These are not counts of separate signals: one causal variant shows in every variant that is "
            "in LD with it."
        )
    rows = [(each.names[row], format_p(each.log10_adjusted[row], 2)) for row in order[:30]]
    shown = pd.DataFrame(rows, columns=[noun.capitalize(), "Adjusted p-value"])
    return Table(f"Which {noun}s matter", shown, caption=" ".join([text, *each.notes]))


def each_details(each: EachInput) -> list[tuple[str, str]]:
    """List the adjusted p-values from the smallest up, after the p-value for at least two effects."""
    two = each.log10_at_least_two
    return [
        *([] if two is None else [("at least two", f"p = {p_text(two, 3)}")]),
        *(
            ("adjusted", f"{each.names[row]}: p = {p_text(each.log10_adjusted[row], 3)}")
            for row in each.log10_adjusted.argsort(kind="stable")
        ),
    ]
