"""One gene, tested by every method, with its variants and their LD."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from gfisher_core.arrays import Array
from gfisher_core.display import p_text
from gfisher_core.errors import InputError
from gfisher_core.genes.gene_test import answer, check_left, gene_seed
from gfisher_core.genes.loci import Conditional
from gfisher_core.genes.neighbours import conditional_notes, given_neighbours, given_variants
from gfisher_core.genes.study import GeneInputs, Study, by_cause, plan_study, variant_names
from gfisher_core.inference.each_input import EachInput, each_input
from gfisher_core.inference.options import Options
from gfisher_core.inference.plan import Plan
from gfisher_core.inference.resolver import ResolvedTest, apply_plan
from gfisher_core.inference.result import Result
from gfisher_core.inputs.correlation import Correlation
from gfisher_core.inputs.evidence import LN10, Evidence
from gfisher_core.notes import Note
from gfisher_core.null.methods import default_method
from gfisher_core.parallel import one_thread
from gfisher_core.scans.many_tests import INTERVAL


@dataclass(frozen=True, eq=False, repr=False)
class GeneResult:
    """All that is known of one gene's test. Its `evidence` and `correlation` can be passed to `combine`."""

    gene: str
    results: dict[str, Result]
    """Each method's result. The first one is the answer."""
    failures: dict[str, str]
    """For each method that gave no answer, the reason."""
    members: pd.DataFrame
    """The variants: `id`, `log10_p`, `left_out` (the cause, or ""), `contradicts`, and any `chrom` and `pos`.
    """
    evidence: Evidence
    correlation: Correlation
    notes: tuple[Note, ...]
    options: Options
    """The options of the test, with the gene's own seed."""
    lost: dict[str, int] = field(default_factory=dict)
    """How many of the study's variants in this gene were not tested, by cause."""
    conditional: Conditional | None = None
    """The gene's test given the variants that were named, or else given the stronger signals nearby."""
    test: ResolvedTest = field(kw_only=True)

    def __repr__(self) -> str:
        others = [
            (name, f"p = {p_text(each.log10_pvalue, 3)}") for name, each in list(self.results.items())[1:]
        ]
        return f"{self.gene}\n{replace(self.result, notes=self.notes).summary(*others)}"

    @property
    def result(self) -> Result:
        """The answer, by the method that was asked for."""
        return next(iter(self.results.values()))

    @cached_property
    def each(self) -> EachInput:
        """Each variant's p-value adjusted for the others, and the p-value for at least two effects."""
        return each_input(self.test)

    @property
    def matrix(self) -> pd.DataFrame:
        """The correlation of the tested variants, with their names."""
        labels = self.correlation.labels
        return pd.DataFrame(self.correlation.values, index=labels, columns=labels, copy=False)

    @property
    def table(self) -> pd.DataFrame:
        """A table with a row for each method, in the columns of a scan."""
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
        if self.conditional is not None:
            table.loc[0, "log10_p_conditional"] = self.conditional.log10_p
        return table


def examine(
    study: Study,
    gene: str | int,
    methods: Iterable[str] | None = None,
    condition: str | Sequence[str] = (),
    known: Mapping[int, Conditional] | None = None,
) -> GeneResult:
    """Test one gene of a study.

    `methods` are computed beside the answer and the true tail. By default they are all that apply.
    `condition` names variants to condition on, and `known` holds the conditional tests that a scan has made.
    """
    row = study.find(gene)
    name, rows = study.genes["gene"].iloc[row], study.members[row]
    inputs = study.loaders([rows])[0]()
    check_left(inputs)
    members = _member_table(study.items.iloc[rows], inputs.causes)
    labels = pd.Index(members["id"][inputs.causes == ""], dtype=str).rename(None)
    evidence, corr = replace(inputs.evidence, labels=labels), replace(inputs.corr, labels=labels)
    seed = gene_seed(study.options.seed, name)
    found = _by_each_method(
        name, study.plan, seed, inputs._replace(evidence=evidence, corr=corr), members, methods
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
    log10_p, names = found.result.log10_pvalue, [condition] if isinstance(condition, str) else condition
    conditional = (known or {}).get(row) or given_neighbours(study, row, log10_p)
    doubts = conditional_notes(study, name, log10_p, conditional)
    if names:
        conditional = given_variants(study, row, names)
        doubts += conditional_notes(study, name, log10_p, conditional)
    notes = (*doubts, *study.notes, *losses, *found.notes)
    return replace(found, notes=notes, lost=dict(own), conditional=conditional)


def examine_inputs(
    evidence: Evidence, corr: Correlation, options: Options, methods: Iterable[str] | None = None
) -> GeneResult:
    """Test the variants from a table of people as one gene, by each method."""
    notes = list(evidence.notes)
    plan, evidence, causes = plan_study(evidence, options, notes)
    members = _member_table(pd.DataFrame({"id": evidence.labels, "log_p": evidence.log_p}), causes)
    inputs = GeneInputs(evidence, corr, causes)
    found = _by_each_method("", plan, options.seed, inputs, members.assign(z=evidence.z), methods)
    # The answer carries these notes, as that of `combine` does: one says that its matrix has no panel's
    # error.
    notes_of_all = (*notes, *found.notes)
    results = found.results | {plan.method: replace(found.result, notes=notes_of_all)}
    return replace(found, results=results, notes=notes_of_all, evidence=replace(evidence, notes=tuple(notes)))


def _by_each_method(
    name: str, plan: Plan, seed: int, inputs: GeneInputs, members: pd.DataFrame, methods: Iterable[str] | None
) -> GeneResult:
    """Run the planned test, and then the true tail and each of `methods` for comparison."""
    evidence, corr, options = inputs.evidence, inputs.corr, replace(plan.options, seed=seed)
    with one_thread():  # A scan uses one thread too, so the rounding and the answer are the same.
        test = apply_plan(plan, evidence, corr, seed)
        first = answer(test)
    results, failures = {plan.method: first}, {}
    if methods is None:
        methods = options.applicable_methods(signed=corr.signed)
    for method in dict.fromkeys([default_method(signed=corr.signed), *methods]):
        if method not in results:
            try:
                results[method] = answer(
                    apply_plan(plan._replace(method=method), evidence, corr, seed), bare=True
                )
            except InputError as error:
                failures[method] = str(error)
    notes = list(first.notes)
    if inputs.incomplete is not None and inputs.incomplete[inputs.causes == ""].any():
        notes.append(Note("pairwise-ld", "LD was estimated pair by pair around missing genotypes."))
    members = members.assign(contradicts=members["id"].isin(first.contradicting))
    return GeneResult(name, results, failures, members, evidence, corr, tuple(notes), options, test=test)


def _member_table(items: pd.DataFrame, causes: Array) -> pd.DataFrame:
    table = items.filter(["chrom", "pos"]).assign(log10_p=items["log_p"] / LN10, left_out=causes.astype(str))
    table.insert(0, "id", variant_names(items))
    return table.reset_index(drop=True)
