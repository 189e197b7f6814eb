"""One gene from a table of people."""

from dataclasses import dataclass
from typing import Any

import streamlit as st

from gfisher_core.genes import example
from gfisher_core.genes.individuals import individual_inputs
from gfisher_core.genes.plan import Plan
from gfisher_core.genes.regression import INPUT_STATISTICS
from gfisher_core.genes.report import examine_inputs
from gfisher_core.reading.individuals import Individuals
from pages.parts import show
from pages.parts.choice import Choice
from pages.parts.file_review import Incomplete
from pages.parts.genes import code, files, gene_view, roles
from pages.parts.genes.controls import drawer, statistic_control, test_controls
from pages.parts.genes.studies import SIMULATED, templates
from pages.parts.state import remember

INPUTS = Choice(
    "inputs",
    "score",
    "Each variant's statistic",
    "\n".join(f"- **{each.label}**: {each.summary}" for each in INPUT_STATISTICS.values()),
    {name: each.label for name, each in INPUT_STATISTICS.items()},
)


@dataclass(frozen=True)
class Test:
    people: Individuals | None
    """None for the example."""
    statistic: str
    plan: Plan
    compared: tuple[str, ...]
    call: code.Call


def controls() -> Test:
    people, statistic, df = files.take(roles.PEOPLE), INPUTS.select(), statistic_control()
    with drawer("Sides, omnibus and more"):
        options, compared = test_controls(df, scans=False)
    templates({"Table of people": example.INDIVIDUALS})
    given = files.slot(roles.PEOPLE.name).accepted
    if given and people is None:
        raise Incomplete("**Still needed:** a table that can be read.")
    arguments = [repr(given.name)] if given else code.example_arguments("INDIVIDUALS")
    call = code.Call(
        "individual_inputs", arguments, {"statistic": statistic, **(given.options if given else {})}
    )
    return Test(people, statistic, Plan(**options), compared, call)


def show_test(test: Test, answer: Any, charts: Any) -> None:
    with answer, st.spinner("Fitting…", show_time=True):
        data = test.people or example.INDIVIDUALS
        evidence, corr = remember(
            "fit", (data, test.statistic), lambda: individual_inputs(data, statistic=test.statistic)
        )
    with charts:
        methods = gene_view.affordable(test.compared, len(evidence))
    with answer:
        with show.working("Computing the tail…"):
            key = (evidence, test.plan, methods)
            report = remember(
                "people-report", key, lambda: examine_inputs(evidence, corr, test.plan, methods)
            )
        gene_view.show_answer(
            report, "variant", [*[SIMULATED] * (test.people is None), *files.refusals(roles.PEOPLE.name)]
        )
    with charts:
        gene_view.show_details(report, "variant")
        gene_view.take_away(report, test.plan, test.plan.rng, code.people_script(test.call, test.plan))
