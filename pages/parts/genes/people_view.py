"""One gene from a table of people."""

from typing import Any

from gfisher_core.genes import example
from gfisher_core.genes.api import scan_options
from gfisher_core.genes.individuals import individual_inputs
from gfisher_core.genes.one_gene import examine_inputs
from gfisher_core.genes.regression import INPUT_STATISTICS
from gfisher_core.report.reproduce import Code, call, combining, script
from pages.parts import choices, roles, uploads
from pages.parts.choice import Choice
from pages.parts.genes import gene_controls, gene_view
from pages.parts.genes.study_inputs import SIMULATED
from pages.parts.progress import working
from pages.parts.state import remember
from pages.parts.uploads import Incomplete

INPUTS = Choice(
    "inputs",
    "score",
    "Each variant's statistic",
    "\n".join(f"- **{each.label}**: {each.summary}" for each in INPUT_STATISTICS.values()),
    {name: each.label for name, each in INPUT_STATISTICS.items()},
)


def show_people(answer: Any, charts: Any) -> None:
    people, statistic, df = uploads.take(roles.PEOPLE), INPUTS.select(), gene_controls.statistic_control()
    with gene_controls.drawer("Sides, omnibus and more"):
        keywords, compared = gene_controls.test_controls(df, scans=False)
    gene_controls.templates({"Table of people": example.INDIVIDUALS})
    given, (options, _) = roles.PEOPLE.slot.accepted, scan_options(**keywords)
    if given and people is None:
        raise Incomplete("**Still needed:** a table that can be read.")

    with answer, working("Fitting…"):
        data = people or example.INDIVIDUALS
        evidence, corr = remember(
            "fit", (data, statistic), lambda: individual_inputs(data, statistic=statistic)
        )
    with charts:
        methods, _ = choices.affordable(compared, len(evidence))
    with answer:
        with working("Computing the tail…"):
            key = (evidence, options, methods)
            report = remember("people-report", key, lambda: examine_inputs(evidence, corr, options, methods))
        gene_view.show_answer(
            report, "variant", [*[SIMULATED] * (given is None), *uploads.refusal_notes(roles.PEOPLE)]
        )
    with charts:
        gene_view.show_details(report, "variant")
        file, reading = (given.name, given.options) if given else (Code("example.INDIVIDUALS"), {})
        fit = call("genes.individual_inputs", file, statistic=statistic, **reading)
        gene_view.take_away(
            report,
            script(f"evidence, corr = {fit}", combining(options, Code("evidence"), Code("corr"))),
            simulated=given is None,
        )
