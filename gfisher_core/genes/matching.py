"""Pairs each variant of a study with its column of the panel: by ID, else by position."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from gfisher_core.arrays import Array
from gfisher_core.errors import InputError, counted, listing
from gfisher_core.inputs.alleles import compare_variants, contradicted, undirected
from gfisher_core.io.genetics.variant_ids import spellings
from gfisher_core.io.genetics.variant_store import VariantStore
from gfisher_core.notes import Note, warning

_NO_KEY = -1
_MOST_NAMESAKES = 20
# Between two builds a few positions coincide by chance: up to 3% in the densest panel.
_BEYOND_CHANCE = 0.1
_STRAY_STRANDS = 0.002


class Matches(NamedTuple):
    study: pd.DataFrame
    """The rows that were matched, in the panel's order."""
    panel: pd.DataFrame
    """The variant of each, indexed by its column of genotypes."""
    sign: Array
    """The factor that turns a row's effect into that of the panel's allele 1."""
    certain: Array
    """Whether the sign is the same on either strand."""
    lost: dict[str, int]
    unmatched: pd.DataFrame
    """`chrom`, `pos` and `cause` of the other rows, as far as their place on the panel's build is known."""
    notes: list[Note]
    one_strand: bool
    """Whether the files' alleles agree without a change of strand, so that A/T and C/G can be trusted too."""


@dataclass(frozen=True, eq=False)
class MatchingRules:
    """How two files are matched. It is judged once, so that a gene alone has the variants of a scan."""

    same_build: bool
    by_position: bool
    notes: tuple[Note, ...]
    witnesses: pd.DataFrame | None = None
    """The pairs that show whether the two are on one strand."""


def first_match(
    study: pd.DataFrame,
    panel: pd.DataFrame,
    files: tuple[VariantStore, VariantStore],
    possible: float,
    *,
    signed: bool,
) -> tuple[Matches, MatchingRules]:
    """Judge the rules from some or all of a study's rows, and match those rows by them.

    `panel` holds all that they could match, and `possible` is how many would match by position at best.
    """
    panel = _with_allele_roles(panel)
    named = _named_pairs(study, panel)
    placed = _placed_pairs(study, panel, named)
    rules = _judge(study, panel, named, placed, files, possible)
    return _resolve(study, panel, named, placed, rules, signed=signed, judging=True)


def match_variants(
    study: pd.DataFrame, panel: pd.DataFrame, rules: MatchingRules, *, signed: bool
) -> Matches:
    """Match rows by known rules. If `signed`, keep only the variants whose direction can be told."""
    panel = _with_allele_roles(panel)
    named = _named_pairs(study, panel)
    return _resolve(study, panel, named, _placed_pairs(study, panel, named), rules, signed=signed)[0]


def _with_allele_roles(panel: pd.DataFrame) -> pd.DataFrame:
    return panel.rename(columns={"allele1": "effect_allele", "allele2": "other_allele"})


def _resolve(
    study: pd.DataFrame,
    panel: pd.DataFrame,
    named: pd.DataFrame,
    placed: pd.DataFrame,
    rules: MatchingRules,
    *,
    signed: bool,
    judging: bool = False,
) -> tuple[Matches, MatchingRules]:
    """Reduce the candidate pairs to at most one column for each row, and one row for each column."""
    notes = list(rules.notes)
    pairs = pd.concat([named, placed], ignore_index=True) if rules.by_position and len(placed) else named
    nearest = np.full(len(study), -1)
    nearest[pairs["row"]] = pairs["column"]
    left = study["log_p"].notna().to_numpy()
    # Each row's cause is its place in `lost`.
    lost, causes = {"no usable p-value": int((~left).sum())}, np.zeros(len(study), np.int8)

    def keep(cause: str, which: pd.Series | Array | slice) -> int:
        nonlocal pairs, left
        pairs = pairs.loc[which]
        now = np.bincount(pairs["row"], minlength=len(study)) > 0
        lost[cause] = int((left & ~now).sum())
        causes[left & ~now], left = len(lost) - 1, now
        return int(now.sum())

    found = keep("not in the panel", slice(None))
    for cause, marked in contradicted(pairs, "panel").items():
        keep(cause, ~marked.loc[pairs.index])
    mostly_wrong = 2 * left.sum() < found
    if (several := _repeats(pairs["row"])).any():
        # Of several, one on the same strand is the better match, and copies of one variant are as one.
        worse = pairs["other_strand"] > pairs["other_strand"].groupby(pairs["row"]).transform("min")
        sites = panel.iloc[pairs["column"][several]].drop(columns="id").set_index(pairs.index[several])
        copies = sites.assign(row=pairs["row"]).duplicated().reindex(pairs.index, fill_value=False)
        pairs = pairs[~worse & ~copies]
    keep("several matches in the panel", ~_repeats(pairs["row"]))
    if (again := _repeats(pairs["column"])).any():
        values = pd.DataFrame({"column": pairs["column"], "log_p": study["log_p"].to_numpy()[pairs["row"]]})
        if signed:
            values["direction"] = np.sign(study["z"].to_numpy()[pairs["row"]]) * pairs["sign"]
        distinct = values[again].drop_duplicates()["column"]
        keep("repeated with different values", ~pairs["column"].isin(distinct[distinct.duplicated()]))
        keep("repeated, and counted once", ~pairs["column"].duplicated())
    if signed:
        found = int(left.sum())
        directed = study["z"].notna().to_numpy()[pairs["row"]] & (pairs["sign"] != 0)
        keep("no direction", directed)
        if judging:
            rules = replace(rules, witnesses=pairs[~pairs["palindromic"]])
        doubtful = pairs[pairs["palindromic"]]
        judged = pd.concat([doubtful, rules.witnesses], ignore_index=True)
        for cause, marked in undirected(judged, "panel", notes).items():
            if marked.any():
                keep(cause, ~pairs.index.isin(doubtful.index[marked[: len(doubtful)]]))
        mostly_wrong |= 2 * left.sum() < found
    if judging and (pairs.empty or mostly_wrong):
        counts = "; ".join(f"{cause}: {count:,}" for cause, count in lost.items() if count)
        raise InputError(
            f"{'No variant is left' if pairs.empty else 'Most variants are lost'} after matching "
            f"{counted(len(study), 'row')} ({counts}). Check the columns of alleles and chromosomes."
        )
    if by_position := (~pairs["by_id"]).sum():
        text = f"Matched {counted(by_position, 'variant')} to the panel by position rather than by ID."
        notes.append(Note("matched-by-position", text))
    pairs, gone = pairs.sort_values("column"), np.flatnonzero(~left)
    unmatched = _places_on_panel(study.iloc[gone], panel, nearest[gone], same_build=rules.same_build)
    unmatched["cause"] = pd.Categorical.from_codes(causes[gone], list(lost))
    ours, theirs = study.iloc[pairs["row"]].reset_index(drop=True), panel.iloc[pairs["column"]]
    sign = pairs["sign"].to_numpy()
    certain = (sign != 0) & ~pairs["palindromic"].to_numpy()
    one_strand = bool(pairs["other_strand"].to_numpy()[certain].sum() < _STRAY_STRANDS * certain.sum())
    return Matches(ours, theirs, sign, certain, lost, unmatched, notes, one_strand), rules


def _places_on_panel(
    rows: pd.DataFrame, panel: pd.DataFrame, columns: Array, *, same_build: bool
) -> pd.DataFrame:
    """Return the place of each row's column in the panel, or else the row's own place."""
    own = rows.reindex(columns=["chrom", "pos"]).reset_index(drop=True).astype({"chrom": str, "pos": float})
    if not same_build:
        own["pos"] = np.nan
    paired = panel.iloc[columns[columns >= 0]]
    own.loc[columns >= 0, "chrom"] = paired["chrom"].astype(str).to_numpy()
    own.loc[columns >= 0, "pos"] = paired["pos"].to_numpy()
    return own.astype({"chrom": "category"})


def _repeats(values: pd.Series) -> pd.Series:
    return pd.Series(np.bincount(values)[values] > 1, index=values.index)


def listed_ids(ids: pd.Series) -> pd.Series:
    """Return every spelling of these IDs, each under the index of its ID."""
    cells, rows = spellings(ids)
    return ids if rows is None else cells.to_pandas().set_axis(ids.index[rows])


def _named_pairs(study: pd.DataFrame, panel: pd.DataFrame) -> pd.DataFrame:
    """Pair each usable row with each column that has its ID, and compare their alleles."""
    rows = columns = np.empty(0, dtype=np.intp)
    if "id" in study:
        (ours, our_rows), (theirs, their_rows) = spellings(study["id"]), spellings(panel["id"])
        ids = theirs.dictionary_encode()
        found = pc.index_in(ours, value_set=ids.dictionary).fill_null(_NO_KEY).to_numpy()
        rows, columns = _pairs(found, ids.indices.fill_null(_NO_KEY).to_numpy())
        if len(rows) and (our_rows is not None or their_rows is not None):
            rows = rows if our_rows is None else our_rows[rows]
            columns = columns if their_rows is None else their_rows[columns]
            rows, columns = np.divmod(np.unique(rows * len(panel) + columns), len(panel))
    usable = study["log_p"].notna().to_numpy()[rows]
    return compare_variants(study, rows[usable], panel, columns[usable]).assign(by_id=True)


def _sound(named: pd.DataFrame) -> tuple[Array, Array]:
    """Return the rows and columns that an ID paired without contradiction.

    An ID that contradicts its row must not keep the right variant from being found by position.
    """
    sound = ~(named["conflict"] | named["elsewhere"])
    return named["row"][sound].to_numpy(), named["column"][sound].to_numpy()


def _placed_pairs(study: pd.DataFrame, panel: pd.DataFrame, named: pd.DataFrame) -> pd.DataFrame:
    """Pair by position the rows and columns that no ID has paired."""
    chromosomes = pd.Index(panel["chrom"].astype("category").cat.categories)
    ours = _place_keys(study.reindex(columns=["chrom", "pos"]), chromosomes)
    theirs = _place_keys(panel, chromosomes)
    rows, columns = _sound(named)
    ours[rows], ours[study["log_p"].isna().to_numpy()], theirs[columns] = _NO_KEY, _NO_KEY, _NO_KEY
    rows, columns = _pairs(ours, theirs)
    return compare_variants(study, rows, panel, columns).assign(by_id=False)


def _judge(
    study: pd.DataFrame,
    panel: pd.DataFrame,
    named: pd.DataFrame,
    placed: pd.DataFrame,
    files: tuple[VariantStore, VariantStore],
    possible: float,
) -> MatchingRules:
    places, (rows, columns) = study.reindex(columns=["chrom", "pos"]), _sound(named)
    ours, theirs = places["pos"].to_numpy(float)[rows], panel["pos"].to_numpy(float)[columns]
    both = ~np.isnan(ours + theirs) & panel["chrom"].notna().to_numpy()[columns]
    if both.any():
        if np.mean((ours == theirs)[both]) >= 0.5:
            return MatchingRules(same_build=True, by_position=True, notes=())
        first = int((both & (ours != theirs)).argmax())
        text = (
            "the summary statistics and the panel seem to be on different genome builds: "
            f"{study['id'].iloc[rows[first]]} is at {ours[first]:,.0f} in one and {theirs[first]:,.0f} in "
            "the other. Variants were matched by ID alone and placed by the panel, so the genes must be on "
            "the panel's build."
        )
        return MatchingRules(same_build=False, by_position=False, notes=(warning("genome-build", text),))
    share = placed["row"].nunique() / max(possible, 1)
    if share < _BEYOND_CHANCE and named.empty:
        raise _no_match(*files, len(placed))
    text = (
        f"only {share:.0%} of the positions that could match did. Check that the summary "
        "statistics and the panel are on the same genome build."
    )
    trusted = share >= _BEYOND_CHANCE
    notes = (warning("genome-build", text),) if trusted and share < 0.5 else ()
    return MatchingRules(trusted, trusted, notes)


def _place_keys(table: pd.DataFrame, chromosomes: pd.Index) -> Array:
    names = table["chrom"].astype("category").cat
    chrom = np.r_[chromosomes.get_indexer(names.categories), _NO_KEY][names.codes]
    pos = table["pos"].to_numpy(dtype=float)
    known = (chrom != _NO_KEY) & (pos > 0) & (pos < 2**32)
    return np.where(known, (chrom.astype(np.int64) << 32) + np.where(known, pos, 0).astype(np.int64), _NO_KEY)


def _pairs(ours: Array, theirs: Array) -> tuple[Array, Array]:
    """Return every pair of indices at which the two arrays have equal keys."""
    rows, order = np.flatnonzero(ours != _NO_KEY), np.argsort(theirs, kind="stable")
    low, high = (np.searchsorted(theirs[order], ours[rows], side=side) for side in ("left", "right"))
    counts = np.where(high - low > _MOST_NAMESAKES, 0, high - low)
    within = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    return np.repeat(rows, counts), order[np.repeat(low, counts) + within]


def _no_match(study: VariantStore, panel: VariantStore, chance: int) -> InputError:
    def examples(store: VariantStore) -> str:
        return listing(store.head(1000)["id"].dropna()[:3].tolist()) if "id" in store.columns else "none"

    ids = f"No ID is shared: the summary statistics have {examples(study)}, and the panel {examples(panel)}."
    ours, theirs = (list(+store.chromosomes) for store in (study, panel))
    if not ours:
        return InputError(f"{ids} Use the panel's IDs, or add columns of chromosome and position.")
    if not set(ours) & set(theirs):
        return InputError(
            f"{ids} Nor is a chromosome: they have {listing(ours, 4)}, and the panel {listing(theirs, 4)}. "
            "Name the chromosomes 1 to 22 and X in both."
        )
    return InputError(
        f"{ids} Positions agree for {counted(chance, 'variant')}, which chance explains, so the two seem "
        "to be on different genome builds. Lift one over to the other's build, or use the panel's IDs."
    )
