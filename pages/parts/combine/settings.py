"""The controls that decide how the inputs are combined."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import streamlit as st

from gfisher_core.inference import Options
from gfisher_core.inputs import Evidence
from gfisher_core.report import example_rows
from pages.parts import choices, roles, show, uploads
from pages.parts.combine.direction import direction_controls
from pages.parts.combine.entry import EVERY_ROW, Inputs
from pages.parts.option_controls import OptionControls
from pages.parts.state import page_state


class Settings(NamedTuple):
    options: Options
    compared: tuple[str, ...]
    """The methods to show beside the answer."""
    alpha: float
    drawer: Any
    """The drawer of further controls, to which a caller may add."""


def settings_controls(inputs: Inputs | None, *, single: bool = True) -> Settings:
    """Draw the Combine page's controls for the test.

    Only a `single` test has a level of its own, and methods beside it.
    """
    evidence, corr, *_ = inputs or Inputs(Evidence(np.zeros(1)))
    weighted, own_df = evidence.weights is not None, evidence.df is not None
    choices.STATISTIC.get()  # A link's statistic counts as chosen.
    if (weighted or own_df) and not choices.STATISTIC.was_made:
        choices.STATISTIC.set("custom")
    in_view, drawer = st.container(), st.expander("Omnibus, methods and more", icon=":material/tune:")
    with drawer:
        level = choices.LEVEL.text() if single else choices.LEVEL.default
        if own_df:
            own_df = choices.OWN_DF.toggle()
    controls = OptionControls(compared=replace(choices.COMPARED, label="Compare with") if single else None)
    chosen = controls.draw(
        sides_area=in_view,
        statistic_area=in_view,
        drawer=drawer,
        signed=corr is None or corr.signed,
        weighted=weighted,
        df_elsewhere=own_df,
        statistic_beside_omnibus=True,
        same_sample=bool(inputs and inputs.same_sample),
    )
    with in_view:
        falling, allele = direction_controls(evidence, corr, chosen) if single and inputs else (None, None)
    with st.expander("Open or download", icon=":material/folder_open:"):
        if single:
            st.button(
                EVERY_ROW.label, icon=":material/table_rows:", on_click=EVERY_ROW.set, args=(True, "combine")
            )
        first = {"P-values": "p-values.csv"} if single else {"The example table": example_rows()}
        show.templates({**first, **roles.MATRIX_TEMPLATES})
        for file in uploads.uploader(
            "saved", "Reopen a saved analysis", "Choose a file that 'Save analysis' made."
        ):
            page_state().saved_file = file  # Its reader says what is wrong with it.
            st.rerun()
    options = replace(
        chosen.options, sample_size=inputs.sample_size if inputs else None, falling=falling, allele=allele
    )
    return Settings(options, chosen.compared, choices.typed_level(choices.LEVEL, level), drawer)
