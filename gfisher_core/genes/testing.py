"""The test of one gene: quickly for a scan, or by every method for a closer look."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gfisher_core.arrays import Array
from gfisher_core.combination import Result
from gfisher_core.errors import InputError
from gfisher_core.genes.plan import Plan
from gfisher_core.genes.study import Inputs, Load, Study
from gfisher_core.inputs import Correlation, Evidence
from gfisher_core.inputs.evidence import LN10
from gfisher_core.methods import applicable, default_method, lookup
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
        _check_left(inputs)
        compared = {method: _apply(plan, name, inputs, method) for method in plan.compared}
        row |= {f"log10_p_{method}": result.log10_pvalue for method, result in compared.items()}
        method = plan.choose(compared, signed=inputs.corr.signed)
        result = compared.get(method) or _apply(plan, name, inputs, method)
        row |= {"statistic": result.statistic, "log10_p": result.log10_pvalue, "method": result.method}
        row |= {"rel_error": result.rel_error, "note": " ".join(result.notes)}
    except PanelUnreadable:
        raise
    except InputError as error:
        row["note"] = str(error)
    except Exception as error:
        row["note"] = f"The computation failed ({type(error).__name__}: {error})."
    return Outcome(row, lost, incomplete)


def _check_left(inputs: Inputs) -> None:
    if not len(inputs.evidence):
        causes = "; ".join(f"{cause}: {count:,}" for cause, count in sorted(Counter(inputs.causes).items()))
        raise InputError(f"Nothing is left to test ({causes}).")


def _apply(plan: Plan, name: str, inputs: Inputs, method: str) -> Result:
    corr = inputs.corr
    if corr.pairwise and not lookup(method).factorises:
        corr = replace(corr, valid=True)  # Only its entries are read, so it needs no costly repair.
    result = plan.apply(inputs.evidence, corr, method, name)
    if not result.notes:
        return result
    return replace(result, notes=tuple(n for n in result.notes if not any(part in n for part in _ROUTINE)))


@dataclass(frozen=True, eq=False)
class GeneReport:
    """One gene in full. `evidence` and `correlation` can be passed to `combine`."""

    gene: str
    results: dict[str, Result]
    """By method, with the most trustworthy first."""
    failures: dict[str, str]
    """Why a method gave no answer."""
    members: pd.DataFrame
    """`id`, `log10_p`, `left_out` (the cause, or ""), and `chrom` and `pos` where known."""
    evidence: Evidence
    correlation: Correlation
    notes: tuple[str, ...]

    @property
    def result(self) -> Result:
        return next(iter(self.results.values()))

    @property
    def table(self) -> pd.DataFrame:
        """A row for each method, in the columns of a scan."""
        columns = ["gene", "n", "statistic", "p", "log10_p", "method", "rel_error", "note"]
        rows: list[tuple[Any, ...]] = [
            (self.gene, r.n, r.statistic, r.pvalue, r.log10_pvalue, method, r.rel_error, " ".join(r.notes))
            for method, r in self.results.items()
        ]
        nothing = [np.nan] * 3
        rows += [
            (self.gene, self.result.n, *nothing, method, np.nan, why) for method, why in self.failures.items()
        ]
        return pd.DataFrame(rows, columns=columns)


def examine(study: Study, gene: str | int, methods: Iterable[str] | None = None) -> GeneReport:
    row = study.find(gene)
    name, rows = study.genes["gene"].iloc[row], study.members[row]
    inputs = study.loaders([rows])[0]()
    _check_left(inputs)
    members = _member_table(study.items.iloc[rows], inputs.causes)
    labels = pd.Index(members["id"][inputs.causes == ""], dtype=str, name=None)
    evidence, corr = replace(inputs.evidence, labels=labels), replace(inputs.corr, labels=labels)
    inputs = inputs._replace(evidence=evidence, corr=corr)

    first = default_method(signed=corr.signed)
    results, failures = {first: _apply(study.plan, name, inputs, first)}, {}
    for method in applicable(study.plan.sides, signed=corr.signed) if methods is None else methods:
        try:
            results[method] = results.get(method) or _apply(study.plan, name, inputs, method)
        except InputError as error:
            failures[method] = str(error)
    notes = [
        f"Left out of {name}, {cause}: {count:,}." for cause, count in Counter(inputs.causes).items() if cause
    ]
    return GeneReport(name, results, failures, members, evidence, corr, (*results[first].notes, *notes))


def _member_table(items: pd.DataFrame, causes: Array) -> pd.DataFrame:
    names = items["id"].fillna(items["study_id"]) if "study_id" in items else items["id"]
    if "pos" in items:
        names = names.fillna(items["chrom"].astype(str) + ":" + items["pos"].map("{:.0f}".format))
    again = names.groupby(names).cumcount()
    names = names.mask(again > 0, names + " (" + (again + 1).astype(str) + ")")
    table = items.filter(["chrom", "pos"]).assign(log10_p=items["log_p"] / LN10, left_out=causes.astype(str))
    table.insert(0, "id", names)
    return table.reset_index(drop=True)
