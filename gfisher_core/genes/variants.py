"""A study of genes, from summary statistics and a reference panel."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from gfisher_core.arrays import Array
from gfisher_core.errors import InputError, counted, listing
from gfisher_core.genes.genomic_control import deflated, inflation_notes, intercept_notes
from gfisher_core.genes.ld import PanelLD
from gfisher_core.genes.locus import with_flanks
from gfisher_core.genes.matching import Matches
from gfisher_core.genes.membership import EXCLUDED, find_members, outside_exclusions, unused
from gfisher_core.genes.pairing import Pairing
from gfisher_core.genes.panel_fit import compare_frequencies, frequency_warning, uneven_sizes
from gfisher_core.genes.regions import Window, fixed_windows, inside
from gfisher_core.genes.study import SURROUNDINGS, GeneInputs, Load, Setting, Study, plan_study, with_members
from gfisher_core.genes.targets import choose_targets
from gfisher_core.inference.options import Options
from gfisher_core.inference.plan import Plan
from gfisher_core.inputs.evidence import Evidence
from gfisher_core.io.association.sumstats import SumStats, read_sumstats
from gfisher_core.io.genetics.genesets import COLUMNS, GeneSets, read_genes
from gfisher_core.io.genetics.genotypes import PanelUnreadable
from gfisher_core.io.genetics.keep_list import KeepList, read_keep_list
from gfisher_core.io.genetics.panel import Panel, read_panel
from gfisher_core.io.genetics.variant_store import VariantStore
from gfisher_core.io.reader_options import check_choice
from gfisher_core.io.source.packing import Source
from gfisher_core.io.source.read_ahead import meanwhile
from gfisher_core.notes import Note
from gfisher_core.scans.inflation import check_intercepts

ALL_FREQUENCIES = (0.0, 0.5)
SIGNED_ALLELES = {
    "minor": "each variant's minor allele in the panel",
    "study": "the study's effect alleles",
    "matrix": "the alleles that the panel counts",
}
"""For each of `ALLELES`, the words for it in a gene test."""


def gene_study(
    sumstats: Source | SumStats | Callable[[], SumStats],
    panel: str | os.PathLike[str] | Panel,
    genes: Source | GeneSets | None,
    options: Options,
    *,
    gene: str | int | None = None,
    region: str | None = None,
    fixed_kb: float | None = None,
    build: int | None = None,
    window_kb: float | tuple[float, float] = 0,
    exclude: str | Sequence[str] = (),
    keep: Source | Sequence[str] | KeepList | None = None,
    maf: tuple[float, float] = ALL_FREQUENCIES,
    weights: str | tuple[float, float] | None = None,
    df_column: str | None = None,
    intercept: float | None = None,
    allele: str = "minor",
    stretch: tuple[str, float, float] | None = None,
) -> Study:
    """Read and match what the genes need. The arguments are those of `scan_genes`.

    With `gene`, the study holds that one alone. With `stretch`, only the variants there need be matched.
    """
    beta = None if weights is None or isinstance(weights, str) else weights
    _check(maf, beta)
    intercept = None if intercept is None else float(check_intercepts(intercept)[0])
    check_choice("allele", str(allele), SIGNED_ALLELES)
    window = Window.of(window_kb)
    weight_column = weights if isinstance(weights, str) else None
    if not (isinstance(sumstats, SumStats) or callable(sumstats)):
        sumstats = meanwhile(
            partial(read_sumstats, sumstats, weight_column=weight_column, df_column=df_column)
        )
    # A mistake in a name or in the other files shows without waiting for the longest read.
    genes = genes if genes is None or isinstance(genes, GeneSets) else read_genes(genes)
    panel = _usable_panel(panel, None if keep is None else read_keep_list(keep))
    targets = choose_targets(panel.rows, genes, gene, region, fixed_kb, build, exclude, window)
    sumstats = sumstats if isinstance(sumstats, SumStats) else sumstats()
    if beta is not None and sumstats.weight_column:
        raise InputError("Both Beta weights and a column of weights were given. Leave one out.")
    named = {"weights": weight_column or sumstats.weight_column, "df": df_column or sumstats.df_column}
    extras = {role: name for role, name in named.items() if name}
    if options.needs_signs and not {"z", "effect_allele"} <= set(sumstats.rows.columns):
        raise InputError(
            "A one-sided test, or a statistic of signs, needs each effect's direction. "
            "Give summary statistics "
            "with an effect allele and a z-score or effect, or choose a two-sided test of another statistic."
        )

    notes = [*targets.notes, *sumstats.notes, *panel.notes]
    ours, theirs, genes = _on_one_numbering(sumstats.rows.current(), panel.rows, targets.genes, notes)
    pairing = Pairing.of(ours, theirs, signed=options.needs_signs)
    if stretch is not None:
        matches = pairing.around(*stretch)
    elif genes is None or not targets.single:
        matches = pairing.whole()
    elif genes.members is None:
        matches = pairing.around(*with_flanks(window.around(genes.table).iloc[0]))
    else:
        matches = pairing.among(genes.members[0])
    matches = matches._replace(study=deflated(matches.study, intercept), one_strand=pairing.sample.one_strand)
    items = _items(matches, extras, signed=options.needs_signs).drop(columns="frequency")
    genes = fixed_windows(items, fixed_kb or 0) if genes is None else genes
    frequencies = compare_frequencies(_items(pairing.sample, {}, signed=False), panel.genotypes)
    notes += [*genes.notes, *matches.notes, *frequency_warning(frequencies), *intercept_notes(intercept)]
    whole = pairing.small or not (targets.single or stretch)
    judged = items if whole else deflated(pairing.sample.study, intercept)
    notes += inflation_notes(judged["log_p"].to_numpy(), intercept)
    members = find_members(genes, items, matches.panel, window, pairing, notes)
    excluded = inside(items, targets.excluded)
    table, members = outside_exclusions(genes.table, members, excluded, targets, notes)
    if options.needs_signs:
        notes += [sumstats.signed_by] if sumstats.signed_by else []
        positive = " A positive effect is evidence." if options.sides == 1 else ""
        notes.append(Note("effect-direction", f"Effects were aligned to {SIGNED_ALLELES[allele]}.{positive}"))
    elif allele != "minor":
        notes.append(
            Note("allele-unused", "This test ignores signs, so the choice of allele changes nothing.")
        )
    if beta is not None or tuple(maf) != ALL_FREQUENCIES:
        notes.append(Note("frequencies", _frequency_source(items["maf"])))
    found, members, empty = with_members(table, members)
    if beta is not None:
        items["weights"] = 1.0  # Each gene finds its own, from its frequencies.
    ld = partial(PanelLD, panel.genotypes, maf=(maf[0], maf[1]), beta=beta)
    turns = {"minor": None, "study": matches.sign, "matrix": np.ones(len(items))}[allele]
    plan, loaders = _plan_and_loaders(items, excluded, options, notes, ld, turns)
    surroundings = None
    if targets.single and genes.members is None:
        nearby, place = targets.around(SURROUNDINGS), genes.table.iloc[0]
        margin = SURROUNDINGS + max(window)
        wide = place["chrom"], nearby.table["start"].min() - margin, nearby.table["end"].max() + margin
        same = partial(
            gene_study, build=build, window_kb=window_kb, exclude=exclude, maf=maf, weights=weights
        )
        same = partial(same, df_column=df_column, intercept=intercept, allele=allele, stretch=wide)
        surroundings = cache(partial(same, sumstats, panel, nearby, options))
    setting = Setting(
        targets=targets,
        strands=found.reindex(columns=["strand"])["strand"],
        placed=genes.members is None,
        window=window,
        maf=(maf[0], maf[1]),
        weights=beta or extras.get("weights"),
        genotypes=panel.genotypes,
        unmatched=matches.unmatched,
        whole=whole,
        allele=allele,
        intercept=intercept,
        surroundings=surroundings,
    )
    lost = (
        setting.unmatched_in(found)
        if not setting.whole
        else matches.lost | unused(members, excluded, targets.noun)
    )
    study = Study(
        found[COLUMNS],
        members,
        items,
        loaders,
        plan,
        lost,
        tuple(notes),
        empty,
        targets.noun,
        frequencies=frequencies,
        setting=setting,
    )
    if gene is None or targets.single:
        return study
    alone = study.only(study.find(gene))
    return replace(alone, setting=alone.setting and replace(alone.setting, surroundings=lambda: study))


def _usable_panel(panel: str | os.PathLike[str] | Panel, keep: KeepList | None) -> Panel:
    panel = replace(panel, rows=panel.rows.current()) if isinstance(panel, Panel) else read_panel(panel)
    if changed := panel.changed:
        raise PanelUnreadable(
            f"{listing(changed, 3)} cannot be read as before: the panel has changed or moved. Read it again."
        )
    return panel if keep is None else panel.keeping(keep)


def _on_one_numbering(
    study: VariantStore, panel: VariantStore, genes: GeneSets | None, notes: list[Note]
) -> tuple[VariantStore, VariantStore, GeneSets | None]:
    """Number all files' chromosomes alike. If one shows that 23 to 26 are autosomes, they are in all."""
    if study.human and panel.human and (genes is None or genes.numbered is None or genes.numbered.human):
        return study, panel, genes
    text = "The chromosomes are not numbered as in humans, so 23 to 26 were taken as autosomes."
    notes.append(Note("other-species", text))
    if genes and genes.numbered:
        genes = replace(genes, table=genes.table.assign(chrom=genes.numbered.written))
    if (
        genes
        and genes.members is None
        and "X" in set(genes.table["chrom"]) - set(panel.as_written.chromosomes)
    ):
        raise InputError(
            "The chromosomes are not numbered as in humans, so the panel's number for chromosome X is "
            "unknown. Give the genes on X that number, write the panel with PLINK's --output-chr M, or leave "
            "those genes out."
        )
    return study.as_written, panel.as_written, genes


def _check(maf: Any, beta: Any) -> None:
    def is_pair(values: Any) -> bool:
        return np.shape(values) == (2,) and all(isinstance(value, Real) for value in values)

    if not (is_pair(maf) and 0 <= maf[0] <= maf[1] <= 0.5):
        raise InputError(f"The frequency range is {maf!r}. Give a lowest and a highest, from 0 to 0.5.")
    if beta is not None and not (is_pair(beta) and all(0 < shape <= 1000 for shape in beta)):
        raise InputError(
            f"The weights are {beta!r}. Name a column, or give two Beta shapes up to 1,000, such as 1 and 25."
        )


def _items(matches: Matches, extras: dict[str, str], *, signed: bool) -> pd.DataFrame:
    table = matches.study
    items = matches.panel[["id", "chrom", "pos"]].reset_index(drop=True)
    items = items.assign(column=matches.panel.index, log_p=table["log_p"], maf=np.nan, frequency=np.nan)
    if "id" in table:
        items["study_id"] = table["id"]
    if frequency := next((name for name in ("frequency", "maf") if name in table), None):
        maf = np.minimum(table[frequency], 1 - table[frequency])
        items["maf"] = maf.where(maf > 0)
    if "frequency" in table:
        own = table["frequency"].where(matches.sign > 0, 1 - table["frequency"])
        items["frequency"] = own.where(matches.certain)
    if "n" in table:
        items["n"] = table["n"].where(table["n"] > 0)
    # The sign is −1 where the study's effect allele is the panel's allele 2, so each z below is for allele 1.
    if signed:
        items["z"] = table["z"] * matches.sign
    elif "z" in table:
        items["sign"] = np.sign(table["z"].fillna(0)).astype(np.int8) * matches.sign
    if "z" in table and matches.certain.any():
        directed = matches.certain | (matches.one_strand & (matches.sign != 0))
        items["aligned_z"] = (table["z"] * matches.sign).where(directed)
    for role, name in extras.items():
        if name not in table or not pd.api.types.is_numeric_dtype(table[name]):
            raise InputError(
                f"No column of numbers called {name!r} was read for the {role}. Name it when reading the "
                "file."
            )
        items[role] = table[name]
    return items


def _frequency_source(maf: pd.Series) -> str:
    if maf.isna().all():
        return "Allele frequencies are the panel's, as the summary statistics have none."
    gaps = f", and the panel's for {counted(maf.isna().sum(), 'variant')} without one" if maf.hasnans else ""
    return f"Allele frequencies are those of the summary statistics{gaps}."


def _plan_and_loaders(
    items: pd.DataFrame,
    excluded: Array,
    options: Options,
    notes: list[Note],
    ld: Callable[[Array], PanelLD],
    turns: Array | None,
) -> tuple[Plan, Callable[[list[Array]], list[Load]]]:
    """Plan the tests, and return the study's `loaders`. `turns` is as in `PanelLD.load`."""
    z, signs, weights, df, sizes = (
        items[name].to_numpy() if name in items else None for name in ("z", "sign", "weights", "df", "n")
    )
    evidence = Evidence(items["log_p"].to_numpy(), z=z, weights=weights, df=df, two_sided=True, signs=signs)
    plan, evidence, causes = plan_study(evidence, options, notes)
    causes[excluded] = EXCLUDED
    columns, maf = items["column"].to_numpy(), items["maf"].to_numpy()

    def loaders(members: list[Array]) -> list[Load]:
        shared = ld(np.unique(columns[np.concatenate(members)]))
        loads: list[Load] = [
            partial(
                shared.load,
                evidence.take(rows),
                columns[rows],
                maf[rows],
                causes[rows],
                None if turns is None else turns[rows],
            )
            for rows in members
        ]
        if sizes is None:
            return loads
        return [partial(_with_sizes, load, sizes[rows]) for load, rows in zip(loads, members, strict=True)]

    return plan, loaders


def _with_sizes(load: Load, sizes: Array) -> GeneInputs:
    inputs = load()
    if len(inputs.evidence) and (notes := uneven_sizes(sizes[inputs.causes == ""])):
        return inputs._replace(evidence=replace(inputs.evidence, notes=notes))
    return inputs
