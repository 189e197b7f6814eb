"""The controls that build a correlation matrix from a pattern."""

from dataclasses import dataclass

import pandas as pd
import streamlit as st

from gfisher_core.errors import InputError
from gfisher_core.inputs import FAMILIES, LAYOUTS, Correlation, block_structure, structure
from gfisher_core.report import Code, call
from pages.parts.choice import Choice
from pages.parts.navigation import main_control
from pages.parts.state import page_state, remember, renew, visitor, widget_key

MOST_BUILT = 2000

FAMILY = Choice(
    "family",
    "equal",
    "Pattern",
    "\n".join(f"- **{family.label}**: {family.summary}" for family in FAMILIES.values())
    + "\n- **Blocks**: your own list of blocks, each with a size, a pattern and a value.",
    {**{name: family.label for name, family in FAMILIES.items()}, "blocks": "Blocks"},
)
SIZE = Choice("n", 10, "Inputs", "This is the number of p-values that are combined.", bounds=(1, MOST_BUILT))
RHO = Choice(
    "rho",
    0.5,
    "Correlation ρ",
    "This is the correlation between the z-scores, not between the p-values.",
    bounds=(-1.0, 1.0),
)
KAPPA = Choice(
    "kappa",
    1.0,
    "Decay κ",
    "This sets how fast the correlation fades with distance. A larger κ makes it weaker.",
    bounds=(0.05, 4.0),
)
LAYOUT = Choice(
    "layout",
    "III",
    "Which inputs are correlated",
    "These are the three layouts of Zhang and Wu's paper. Inputs outside a block are independent.",
    {name: f"{name}: {meaning}" for name, meaning in LAYOUTS.items()},
)
BLOCKS = Choice("blocks", "equal:5:0.7,ar1:5:0.6", "Blocks", "")
BETWEEN = Choice(
    "between",
    0.0,
    "Correlation between blocks",
    "Every two inputs from different blocks have this correlation.",
    bounds=(-1.0, 1.0),
)


PATTERN = (FAMILY, SIZE, RHO, KAPPA, LAYOUT, BLOCKS, BETWEEN)


@dataclass(frozen=True)
class Recipe:
    """How to build a matrix: a family, a size and a value, or a list of blocks."""

    family: str
    n: int
    value: float = 0.0
    """The family's ρ or κ or, for blocks, the correlation between them."""
    layout: str = "III"
    blocks: str = ""

    def build(self) -> Correlation:
        return remember("built", self, self._build, most=5)

    def code(self) -> Code:
        """Write the call that builds the matrix."""
        if self.family == "blocks":
            return call("gf.block_structure", _parse(self.blocks), between=self.value)
        return call("gf.structure", self.family, self.n, self.value, layout=self.layout)

    def describe(self) -> str:
        """Name the matrix for a sentence, as in "Equal(0.5)"."""
        if self.family == "blocks":
            return "your blocks"
        family = FAMILIES[self.family]
        layout = "" if self.layout == "III" else f", layout {self.layout}"
        value = f" at {self.value:g}" if family.label.endswith(")") else f"({self.value:g})"
        return f"{family.label}{value}{layout}" if family.parameter else "no correlation"

    def _build(self) -> Correlation:
        if self.family != "blocks":
            return Correlation(structure(self.family, self.n, self.value, layout=self.layout), valid=True)
        blocks = _parse(self.blocks)
        if sum(size for _, size, _ in blocks) > MOST_BUILT:
            raise InputError(
                f"The blocks hold more than {MOST_BUILT:,} inputs. Shrink them, or upload a matrix."
            )
        return Correlation(block_structure(blocks, between=self.value), valid=True)


def recipe_controls(
    drawer: st.delta_generator.DeltaGenerator | None = None,
    n: int | None = None,
    *,
    main: bool = False,
    varied: str = "",
) -> Recipe:
    """Draw the controls that build a matrix.

    `n` is given where the inputs decide it, and the layout goes in the `drawer`. `varied` is "n" or "value"
    if the chart runs through that field of the recipe, whose control is then switched off.
    """
    left, right = st.columns([3, 2]) if n is None and FAMILY.get() != "blocks" else (st.container(), None)
    with left:
        family = FAMILY.select()
    if family == "blocks":
        return Recipe(family, 0, blocks=_block_editor(), value=BETWEEN.slider(0.01))
    if right is not None:
        with right:
            n = SIZE.number(1, disabled=varied == "n" and family != "identity")
    if family == "identity":
        return Recipe(family, n or 1)
    with main_control() if main else st.container():
        choice, step = (RHO, 0.01) if FAMILIES[family].parameter == "ρ" else (KAPPA, 0.05)
        value = choice.slider(step, disabled=varied == "value")
    with drawer or st.container():
        return Recipe(family, n or 1, value, LAYOUT.select())


def _block_editor() -> str:
    """Draw the table of blocks, and return it as text.

    The editor keeps its first rows while it is on show, so that it does not jump as one types.
    """
    state, name = page_state(), f"blocks-{visitor().page}"
    if widget_key(name) not in st.session_state or state.edited_blocks != BLOCKS.get():
        renew(name)
        state.first_blocks = BLOCKS.get()
    rows = [[*block.split(":"), "", ""][:3] for block in state.first_blocks.split(",") if block]
    frame = pd.DataFrame(rows, columns=["Pattern", "Size", "ρ or κ"])
    frame[["Size", "ρ or κ"]] = frame[["Size", "ρ or κ"]].apply(pd.to_numeric, errors="coerce").astype(float)
    edited = st.data_editor(
        frame,
        key=widget_key(name),
        num_rows="dynamic",
        hide_index=True,
        column_config={
            "Pattern": st.column_config.SelectboxColumn(
                options=list(FAMILIES), default="equal", required=True
            ),
            "Size": st.column_config.NumberColumn(min_value=1, step=1, default=5, required=True),
            "ρ or κ": st.column_config.NumberColumn(default=0.5, required=True),
        },
    )
    text = ",".join(
        f"{name}:{float(size or 0):g}:{float(value or 0):g}" for name, size, value in edited.to_numpy()
    )
    state.edited_blocks = text
    BLOCKS.set(text)
    BLOCKS.share(text)
    return text


def _parse(text: str) -> list[tuple[str, int, float]]:
    """Turn text such as "equal:5:0.7,ar1:5:0.6" into each block's family, size and value."""
    blocks = []
    for number, block in enumerate(filter(None, text.split(",")), 1):
        try:
            family, size, value = block.split(":")
            blocks.append((family, int(size), float(value)))
        except ValueError:
            raise InputError(
                f"Block {number} is incomplete. Give it a pattern, a whole size and a value."
            ) from None
    return blocks
