"""The controls that build a correlation matrix from a pattern."""

from dataclasses import dataclass

import pandas as pd
import streamlit as st

import gfisher_core as gf
from gfisher_core.errors import InputError
from gfisher_core.inputs.correlation import Correlation
from gfisher_core.inputs.structures import FAMILIES, LAYOUTS
from gfisher_core.report.reproduce import Code, call
from pages.parts.choice import Choice
from pages.parts.navigation import main_control
from pages.parts.state import remember, renew, visitor, widget_key

MOST_BUILT = 2000

FAMILY = Choice(
    "family",
    "equal",
    "Pattern",
    "\n".join(f"- **{family.label}**: {family.summary}" for family in FAMILIES.values())
    + "\n- **Blocks**: your own list of blocks, each with a size, a pattern and a value.",
    {**{name: family.label for name, family in FAMILIES.items()}, "blocks": "Blocks"},
)
SIZE = Choice("n", 10, "Inputs", "How many p-values are combined.", bounds=(1, MOST_BUILT))
RHO = Choice(
    "rho", 0.5, "Correlation ρ", "The correlation between z-scores, not between p-values.", bounds=(-1.0, 1.0)
)
KAPPA = Choice("kappa", 1.0, "Decay κ", "A larger κ means weaker correlation.", bounds=(0.05, 4.0))
LAYOUT = Choice(
    "layout",
    "III",
    "Which inputs are correlated",
    "The paper's three layouts. Inputs outside a block are independent.",
    {name: f"{name}: {meaning}" for name, meaning in LAYOUTS.items()},
)
BLOCKS = Choice("blocks", "equal:5:0.7,ar1:5:0.6", "Blocks", "")
BETWEEN = Choice(
    "between", 0.0, "Correlation between blocks", "For every pair in different blocks.", bounds=(-1.0, 1.0)
)


PATTERN = (FAMILY, SIZE, RHO, KAPPA, LAYOUT, BLOCKS, BETWEEN)


@dataclass(frozen=True)
class Recipe:
    family: str
    n: int
    value: float = 0.0
    """ρ or κ, or the correlation between blocks."""
    layout: str = "III"
    blocks: str = ""

    def build(self) -> Correlation:
        return remember("built", self, self._build, most=2)

    def code(self) -> Code:
        if self.family == "blocks":
            return call("gf.block_structure", _parse(self.blocks), between=self.value)
        return call("gf.structure", self.family, self.n, self.value, layout=self.layout)

    def describe(self) -> str:
        if self.family == "blocks":
            return "your blocks"
        family = FAMILIES[self.family]
        layout = "" if self.layout == "III" else f", layout {self.layout}"
        value = f" at {self.value:g}" if family.label.endswith(")") else f"({self.value:g})"
        return f"{family.label}{value}{layout}" if family.parameter else "no correlation"

    def _build(self) -> Correlation:
        if self.family != "blocks":
            return Correlation(gf.structure(self.family, self.n, self.value, layout=self.layout), valid=True)
        blocks = _parse(self.blocks)
        if sum(size for _, size, _ in blocks) > MOST_BUILT:
            raise InputError(
                f"The blocks hold more than {MOST_BUILT:,} inputs. Shrink them, or upload a matrix."
            )
        return Correlation(gf.block_structure(blocks, between=self.value), valid=True)


def recipe_controls(
    drawer: st.delta_generator.DeltaGenerator | None = None, n: int | None = None, *, main: bool = False
) -> Recipe:
    """`n` is given where the inputs decide it. The layout goes in the `drawer`."""
    left, right = st.columns([3, 2]) if n is None and FAMILY.get() != "blocks" else (st.container(), None)
    with left:
        family = FAMILY.select()
    if family == "blocks":
        return Recipe(family, 0, blocks=_block_editor(), value=BETWEEN.slider(0.01))
    if right is not None:
        with right:
            n = SIZE.number(1)
    if family == "identity":
        return Recipe(family, n or 1)
    with main_control() if main else st.container():
        value = RHO.slider(0.01) if FAMILIES[family].parameter == "ρ" else KAPPA.slider(0.05)
    with drawer or st.container():
        return Recipe(family, n or 1, value, LAYOUT.select())


def _block_editor() -> str:
    """The editor keeps its first rows while it is on show, so that it does not jump as one types."""
    drafts, name = visitor().drafts, f"blocks-{visitor().page}"
    if widget_key(name) not in st.session_state or drafts.get("blocks-edited") != BLOCKS.get():
        renew(name)
        drafts["blocks-first"] = BLOCKS.get()
    rows = [[*block.split(":"), "", ""][:3] for block in drafts["blocks-first"].split(",") if block]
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
    drafts["blocks-edited"] = text
    BLOCKS.set(text)
    BLOCKS.share(text)
    return text


def _parse(text: str) -> list[tuple[str, int, float]]:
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
