"""The test of one gene: its row in a scan."""

from collections import Counter
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from gfisher_core.arrays import Array
from gfisher_core.combination import Result
from gfisher_core.errors import InputError
from gfisher_core.genes.plan import Plan
from gfisher_core.genes.study import Inputs, Load
from gfisher_core.methods import lookup
from gfisher_core.reading.panel import PanelUnreadable

# Said once of the whole study, or no news in a gene: LD alone puts every variant of a hit below 0.05.
_ROUTINE = (
    "inputs are below 0.05",
    "were derived from",
    "entered the Cauchy",
    "exactly normal",
    "by position",
)


class Outcome(NamedTuple):
    row: dict[str, Any]
    lost: dict[str, Array]
    """Places among the gene's members, by cause."""
    incomplete: Array


def run_gene(plan: Plan, name: str, load: Load) -> Outcome:
    """Never fails for this gene alone: the reason goes in its row."""
    row: dict[str, Any] = {}
    lost, incomplete = {}, np.empty(0, dtype=np.intp)
    try:
        inputs = load()
        lost = {cause: np.flatnonzero(inputs.causes == cause) for cause in set(inputs.causes) - {""}}
        if inputs.incomplete is not None:
            incomplete = np.flatnonzero(inputs.incomplete & (inputs.causes == ""))
        row |= {"n": len(inputs.evidence), "n_lost": len(inputs.causes) - len(inputs.evidence)}
        check_left(inputs)
        compared = {method: answer(plan, name, inputs, method) for method in plan.compared}
        row |= {f"log10_p_{method}": result.log10_pvalue for method, result in compared.items()}
        method = plan.choose(compared, signed=inputs.corr.signed)
        result = compared.get(method) or answer(plan, name, inputs, method)
        row |= {"statistic": result.statistic, "log10_p": result.log10_pvalue, "method": result.method}
        row |= {"rel_error": result.rel_error, "note": " ".join(result.notes)}
    except PanelUnreadable:
        raise
    except InputError as error:
        row["note"] = str(error)
    except Exception as error:
        row["note"] = f"The computation failed ({type(error).__name__}: {error})."
    return Outcome(row, lost, incomplete)


def check_left(inputs: Inputs) -> None:
    if not len(inputs.evidence):
        causes = "; ".join(f"{cause}: {count:,}" for cause, count in sorted(Counter(inputs.causes).items()))
        raise InputError(f"Nothing is left to test ({causes}).")


def answer(plan: Plan, name: str | None, inputs: Inputs, method: str) -> Result:
    corr = inputs.corr
    if corr.pairwise and not lookup(method).factorises:
        corr = replace(corr, valid=True)  # Only its entries are read, so it needs no costly repair.
    result = plan.apply(inputs.evidence, corr, method, name)
    if not result.notes:
        return result
    return replace(result, notes=tuple(n for n in result.notes if not any(part in n for part in _ROUTINE)))
