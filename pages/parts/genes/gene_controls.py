"""The choices of the Genes page."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import streamlit as st

from gfisher_core.errors import InputError
from gfisher_core.genes import BUILDS
from gfisher_core.inference import ALLELES, Options
from gfisher_core.statistics import STATISTICS
from pages.parts import choices, show
from pages.parts.choice import Choice
from pages.parts.option_controls import OptionControls
from pages.parts.state import page_state

DATA = Choice(
    "data",
    "genes",
    "Kind of analysis",
    "- **Genes** tests each gene from GWAS summary statistics, with the correlations between variants (LD) "
    "from a reference panel.\n"
    "- **Enrichment** asks whether a set's genes are more associated than other genes. It needs a table of "
    "gene p-values.\n"
    "- **Pathways** asks whether any member of a set has an effect. It needs each member's p-value, and a "
    "matrix or raw data such as expression.\n"
    "- **People** tests one gene from a table of a trait, covariates and genotypes.",
    {"genes": "Genes", "enrichment": "Enrichment", "pathways": "Pathways", "people": "People"},
    navigates=True,
)
UNITS = Choice(
    "units",
    "file",
    "What to test",
    "- **Genes**: Ensembl's human genes, unless you give a file: a table with a header, MAGMA's gene.loc or "
    ".genes.annot, a PLINK glist, BED, GTF or GMT. Its locations must be on the panel's genome build.\n"
    "- **Region**: one stretch that you type.\n- **Windows**: stretches of one size, end to end.",
    {"file": "Genes", "region": "Region", "windows": "Windows"},
)
VIEW = Choice(
    "view", "all", "Show", "", {"all": "All", "one": "One", "sets": "Sets"}, private=True, navigates=True
)
GENE = Choice("gene", "", "A gene's name or ID, an rsID, or a region", "", private=True, navigates=True)
CONDITION = Choice(
    "condition",
    "",
    "Condition on a variant",
    "This tests what is left of the gene's signal once the variant's is removed, using the panel's LD. "
    "Give an ID or chromosome:position, or several with spaces between them.",
    private=True,
    navigates=True,
)
PICKED = Choice("picked", "", "Type a name", "", private=True, navigates=True)
BUILD = Choice(
    "build",
    0,
    "The panel's genome build",
    "It is detected from the positions of known variants, where the panel has enough of them.",
    {0: "Detect", **BUILDS},
    private=True,
)
REGION = Choice(
    "region", "", "Region", "Give the chromosome, start and end, on the panel's genome build.", private=True
)
FIXED_KB = Choice("fixed_kb", 100.0, "Window size, kb", "Each window is one test.", bounds=(1.0, 1e5))
WINDOW_KB = Choice(
    "window_kb",
    0.0,
    "Reach beyond each end, kb",
    "The test also takes variants this far outside a gene, where its regulators often lie.",
    bounds=(0.0, 1e4),
)
UNEQUAL = Choice(
    "unequal_window", False, "Another reach downstream", "Upstream and downstream follow each gene's strand."
)
DOWNSTREAM_KB = Choice("downstream_kb", 10.0, "Reach downstream, kb", "", bounds=(0.0, 1e4))
# One box stands for the three choices above, which carry the window in links.
REACH = Choice(
    "reach",
    "",
    "Reach beyond each end, kb",
    f"{WINDOW_KB.help} Two sizes, such as 35,10, are upstream and downstream along each gene's strand.",
    private=True,
)
INTERCEPT = Choice(
    "gene_intercept",
    1.0,
    "LD score intercept or λ",
    "Every variant's χ² is divided by it, to remove inflation by confounding. A polygenic trait raises λ "
    "too, so the LD score intercept is the better choice. A value of 1 changes nothing.",
    bounds=(0.5, 10.0),
    private=True,
)
ALLELE = Choice(
    "gene_allele",
    "minor",
    "Add the effects of",
    "A signed test adds up effects, so its answer depends on which allele of each variant is counted.",
    ALLELES,
)
NO_MHC = Choice(
    "no_mhc",
    False,
    "Leave out the MHC",
    "The major histocompatibility complex is five megabases of chromosome 6, whose long LD ties its genes "
    "together.",
)
EXCLUDED = Choice(
    "excluded",
    "",
    "Leave out regions",
    "Give positions on the panel's genome build, with semicolons between regions.",
    private=True,
)
_MAF_HELP = (
    "MAF is the minor allele frequency. It is the study's if its file has one, and otherwise the panel's."
)
MAF_LOW = Choice("maf_low", 0.0, "Lowest MAF", _MAF_HELP, bounds=(0.0, 0.5))
MAF_HIGH = Choice("maf_high", 0.5, "Highest MAF", _MAF_HELP, bounds=(0.0, 0.5))
WEIGHTS = Choice(
    "gene_weights",
    "equal",
    "Weights",
    "**Beta** weighs each variant by a Beta density of its minor allele frequency; shapes 1 and 25 favour "
    "rare ones. **Column** takes them from your file. Weights must not depend on the p-values.",
    {"equal": "Equal", "beta": "Beta", "column": "Column"},
)
SHAPES = Choice("shapes", "1, 25", "Beta shapes", "Give two positive numbers, with a comma between them.")
# Weights and a column of df are choices of their own here, so the statistics that only add those are left
# out.
STATISTIC = choices.statistic_choice(
    "gene_statistic",
    [name for name, each in STATISTICS.items() if not (each.without_weights or each.needs_df)],
)
SIDES = replace(
    choices.SIDES,
    name="gene_sides",
    label="The test is",
    help="**Two-sided** counts an effect in either direction. **One-sided** counts only positive effects, "
    "which for variants are by default those of the minor allele. It needs signed effects.",
)
PATHWAY_SIDES = replace(choices.SIDES, name="pathway_sides")
RULE = replace(choices.RULE, name="gene_omnibus", label="Omnibus over df = 1, 2 and 3")
# Links call the default "screen". It is the precise method, wherever the matrix has its signs.
_DEFAULT = "screen"
METHOD = Choice(
    "gene_method",
    _DEFAULT,
    "Method for the scan",
    choices.METHOD_HELP,
    {_DEFAULT: "Precise (Hybrid for r²)", **choices.METHOD_LABELS},
)

GENE_TEST = OptionControls(
    statistic=STATISTIC,
    sides=SIDES,
    rule=RULE,
    candidates=None,
    method=METHOD,
    compared=replace(choices.COMPARED, label="For one test, compare with"),
    target_error=None,
    nearest=None,
    compares_with_truth=True,
)


class GeneTest(NamedTuple):
    """The test that the controls describe, as a scan takes it."""

    options: Options
    df_column: str | None
    compared: tuple[str, ...]

    def keywords(self) -> dict[str, Any]:
        """Return those keywords of a scan that differ from their defaults."""
        defaults = Options().keywords()
        keywords = self.options.keywords() | {"df": self.df_column or self.options.df}
        return {name: value for name, value in keywords.items() if value != defaults[name]}


def drawer(label: str) -> Any:
    return st.expander(label, icon=":material/tune:")


def column_control(name: str, label: str, columns: Sequence[str], none: str) -> str | None:
    """Draw a choice among a file's columns. `none` is the label for choosing none of them."""
    options = {"": none} | {column: column for column in columns[:500]}
    return Choice(name, "", label, "", options, private=True).select() or None


def draw_test(
    controls: OptionControls,
    in_view: Any,
    drawer: Any,
    columns: Sequence[str] = (),
    *,
    weighted: bool = False,
    same_sample: bool = False,
) -> GeneTest:
    """Draw the statistic in view, and the rest of the test in the drawer.

    `columns` may hold each input's df.
    """
    statistic_area, statistic = in_view.container(), STATISTICS[STATISTIC.get()]
    df_column = None
    if statistic.df_is_open and statistic.df is None and columns and RULE.get() == "off":
        with in_view:
            df_column = column_control(
                "df_column", "Column of degrees of freedom", columns, "None: one number for all"
            )
    chosen = controls.draw(
        sides_area=drawer,
        statistic_area=statistic_area,
        drawer=drawer,
        weighted=weighted,
        same_sample=same_sample,
        df_elsewhere=bool(df_column),
    )
    options = chosen.options
    if chosen.statistic.has_df:
        # Weights are a choice of their own here, so these statistics set only the degrees of freedom.
        is_fishers = options.chosen_df == 2 and not chosen.statistic.df_is_open
        options = replace(options, statistic=None, df=None if is_fishers else options.chosen_df)
    return GeneTest(options, df_column, () if chosen.statistic.always_exact else chosen.compared)


def templates(paths: Mapping[str, Path]) -> None:
    with st.expander("Templates", icon=":material/folder_open:"):
        st.caption("These are the files of the simulated example.")
        show.templates(paths)


def _window() -> float | tuple[float, float] | InputError | None:
    """Draw the box for the window, and return its one size or two. A number box would read 35,10 as 3510."""
    state = page_state()
    linked = (WINDOW_KB.get(), DOWNSTREAM_KB.get())[: 1 + UNEQUAL.get()]
    if linked != state.window_kb:
        state.window_kb = linked
        REACH.set(",".join(f"{size:.12g}" for size in linked) if any(linked) else "")
    text = REACH.text(placeholder="0, or 35,10 for upstream and downstream")
    try:
        sizes = REACH.numbers(text) or (0.0,)
    except InputError as error:
        return error
    if len(sizes) > 2 or not 0 <= min(sizes) <= max(sizes) <= 1e4 or re.search(r"\d,0\d", text):
        return InputError(
            f"{REACH.label}: {text!r} cannot be used. Give one size from 0 to 10000, or two such as 35,10."
        )
    state.window_kb = sizes
    values = {WINDOW_KB: sizes[0], UNEQUAL: len(sizes) == 2}
    values[DOWNSTREAM_KB] = sizes[1] if len(sizes) == 2 else DOWNSTREAM_KB.default
    for choice, value in values.items():
        choice.set(value)
        choice.share(value)
    if len(sizes) == 1:
        return sizes[0] or None
    st.caption(f"{sizes[0]:,g} kb upstream and {sizes[1]:,g} kb downstream.")
    return sizes[0], sizes[1]


def variant_controls(columns: Sequence[str]) -> dict[str, Any]:
    """Draw the controls for which variants count and how much, and return them as keywords of a scan.

    A mistake in the window or the weights is returned as its value, to be raised once all are drawn.
    """
    options: dict[str, Any] = {"window_kb": _window()}
    regions = ["mhc"] if NO_MHC.toggle() else []
    regions += EXCLUDED.text(placeholder="8:8,000,000-12,000,000").split(";")
    options["exclude"] = tuple(filter(None, map(str.strip, regions))) or None
    left, right = st.columns(2)
    with left:
        low = MAF_LOW.number(0.01)
    with right:
        high = MAF_HIGH.number(0.01)
    options["maf"] = None if (low, high) == (0, 0.5) else (low, high)
    if (intercept := INTERCEPT.number(0.01)) != 1:
        options["intercept"] = intercept
    weights = WEIGHTS.segments()
    if weights == "column":
        column = column_control("weight_column", "Column of weights", columns, "Choose one")
        options["weights"] = column or InputError("Choose the column of weights, or choose equal weights.")
    elif weights == "beta":
        try:
            options["weights"] = SHAPES.numbers(SHAPES.text())
        except InputError as error:
            options["weights"] = error
    return {name: value for name, value in options.items() if value is not None}
