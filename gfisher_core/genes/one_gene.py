"""One gene by every method, with its inputs."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from gfisher_core.arrays import Array
from gfisher_core.display import p_text
from gfisher_core.errors import InputError
from gfisher_core.genes.gene_test import answer, check_left, gene_options, resolve_gene
from gfisher_core.genes.study import GeneInputs, Study, by_cause
from gfisher_core.inference.options import Options
from gfisher_core.inference.result import Result
from gfisher_core.inputs.correlation import Correlation
from gfisher_core.inputs.evidence import LN10, Evidence
from gfisher_core.notes import Note
from gfisher_core.null.methods import applicable, default_method
from gfisher_core.parallel import one_thread
from gfisher_core.scans.many_tests import INTERVAL


@dataclass(frozen=True, eq=False, repr=False)
class GeneReport:
    """One gene in full. `evidence` and `correlation` can be passed to `combine`."""

    gene: str
    results: dict[str, Result]
    """By method. The first is the answer."""
    failures: dict[str, str]
    """Why a method gave no answer."""
    members: pd.DataFrame
    """`id`, `log10_p`, `left_out` (the cause, or ""), `contradicts`, and `chrom` and `pos` where known."""
    evidence: Evidence
    correlation: Correlation
    notes: tuple[Note, ...]
    options: Options
    """With the gene's own seed."""
    lost: dict[str, int] = field(default_factory=dict)
    """How many of the study's variants in this gene were not tested, by cause."""

    def __repr__(self) -> str:
        others = [
            (name, f"p = {p_text(each.log10_pvalue, 3)}") for name, each in list(self.results.items())[1:]
        ]
        return f"{self.gene}\n{replace(self.result, notes=self.notes).summary(*others)}"

    @property
    def result(self) -> Result:
        return next(iter(self.results.values()))

    @property
    def matrix(self) -> pd.DataFrame:
        labels = self.correlation.labels
        return pd.DataFrame(self.correlation.values, index=labels, columns=labels, copy=False)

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
        table = pd.DataFrame(rows, columns=columns)
        table.loc[0, INTERVAL] = self.result.log10_interval or np.nan
        return table


def examine(study: Study, gene: str | int, methods: Iterable[str] | None = None) -> GeneReport:
    """`methods` are computed beside the answer and the true tail, and default to all that apply."""
    row = study.find(gene)
    name, rows = study.genes["gene"].iloc[row], study.members[row]
    inputs = study.loaders([rows])[0]()
    check_left(inputs)
    members = _member_table(study.items.iloc[rows], inputs.causes)
    labels = pd.Index(members["id"][inputs.causes == ""], dtype=str).rename(None)
    evidence, corr = replace(inputs.evidence, labels=labels), replace(inputs.corr, labels=labels)
    report = _report(
        name,
        gene_options(study.options, name),
        inputs._replace(evidence=evidence, corr=corr),
        members,
        methods,
    )
    own = Counter(filter(None, inputs.causes))
    if study.setting:
        own.update(study.setting.unmatched_in(study.genes.iloc[[row]]))
    unmatched = {cause: n for cause, n in study.lost.items() if n and cause != f"in no {study.noun}"}
    if study.setting and not study.setting.whole:
        unmatched = {}
    losses = [
        Note("left-out", f"Left out of {where}: {by_cause(lost, study.item_noun)}.")
        for where, lost in ((name, own), ("the whole study", unmatched))
        if lost
    ]
    return replace(report, notes=(*study.notes, *losses, *report.notes), lost=dict(own))


def examine_inputs(
    evidence: Evidence, corr: Correlation, options: Options, methods: Iterable[str] | None = None
) -> GeneReport:
    """The same for the inputs from a table of people."""
    causes = np.full(len(evidence), "", dtype=object)
    members = _member_table(pd.DataFrame({"id": evidence.labels, "log_p": evidence.log_p}), causes)
    return _report("", options, GeneInputs(evidence, corr, causes), members.assign(z=evidence.z), methods)


def _report(
    name: str, options: Options, inputs: GeneInputs, members: pd.DataFrame, methods: Iterable[str] | None
) -> GeneReport:
    signed = inputs.corr.signed
    first = options.method or default_method(signed=signed)
    with one_thread():  # As in a scan, so that the rounding and the answer are the same.
        results, failures = {first: answer(resolve_gene(replace(options, method=first), inputs))}, {}
    for method in (
        applicable(options.sides, signed=signed)
        if methods is None
        else [default_method(signed=signed), *methods]
    ):
        try:
            results[method] = results.get(method) or answer(
                resolve_gene(replace(options, method=method), inputs), bare=True
            )
        except InputError as error:
            failures[method] = str(error)
    notes = list(results[first].notes)
    if inputs.incomplete is not None and inputs.incomplete[inputs.causes == ""].any():
        notes.append(Note("pairwise-ld", "LD was estimated pair by pair around missing genotypes."))
    members = members.assign(contradicts=members["id"].isin(results[first].contradicting))
    return GeneReport(name, results, failures, members, inputs.evidence, inputs.corr, tuple(notes), options)


def variant_names(items: pd.DataFrame) -> pd.Series:
    """A distinct one for each: the panel's ID, else the study's, else its place."""
    names = items["id"].fillna(items["study_id"]) if "study_id" in items else items["id"]
    if "pos" in items:
        names = names.fillna(items["chrom"].astype(str) + ":" + items["pos"].map("{:.0f}".format))
    again = names.groupby(names).cumcount()
    return names.mask(again > 0, names + " (" + (again + 1).astype(str) + ")")


def _member_table(items: pd.DataFrame, causes: Array) -> pd.DataFrame:
    table = items.filter(["chrom", "pos"]).assign(log10_p=items["log_p"] / LN10, left_out=causes.astype(str))
    table.insert(0, "id", variant_names(items))
    return table.reset_index(drop=True)
