"""The controls that decide how the inputs are combined."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import streamlit as st

from gfisher_core.inference.options import Options
from gfisher_core.inputs.evidence import Evidence
from gfisher_core.null.methods import applicable, default_method
from gfisher_core.report.example_inputs import example_rows
from pages.parts import choices, roles, show, uploads
from pages.parts.combine.entry import EVERY_ROW, Inputs
from pages.parts.state import visitor


class Settings(NamedTuple):
    options: Options
    compared: tuple[str, ...]
    """The methods to show beside the answer."""
    alpha: float


def option_controls(inputs: Inputs | None, *, single: bool = True) -> Settings:
    """Only a `single` test has a level of its own, and methods beside it."""
    evidence, corr, *_ = inputs or Inputs(Evidence(np.zeros(1)))
    signed, weighted, own_df = (
        corr is None or corr.signed,
        evidence.weights is not None,
        evidence.df is not None,
    )
    sides = choices.SIDES.segments()
    choices.STATISTIC.get()  # A link's statistic counts as chosen.
    if (weighted or own_df) and not choices.STATISTIC.was_made:
        choices.STATISTIC.set("custom")
    options = choices.statistic_controls(own_df=own_df)
    with st.expander("Omnibus, methods and more", icon=":material/tune:"):
        level = choices.LEVEL.text() if single else choices.LEVEL.default
        adapt = choices.omnibus_controls(weighted=weighted)
        possible = applicable(sides, signed=signed)
        method = choices.METHOD.select(possible)
        compared = choices.COMPARED.several(possible, label="Compare with") if single else ()
        left, right = st.columns(2)
        with left:
            seed = choices.SEED.number(1)
        with right:
            error = choices.TARGET_ERROR.number(0.5) / 100
        draws = choices.moment_control([method, *compared])
        nearest = choices.NEAREST.toggle()
    with st.expander("Tables, templates, saved analyses", icon=":material/folder_open:"):
        if single:
            st.button(
                EVERY_ROW.label, icon=":material/table_rows:", on_click=EVERY_ROW.set, args=(True, "combine")
            )
        first = {"P-values": "p-values.csv"} if single else {"The example table": example_rows()}
        show.templates({**first, **roles.MATRIX_TEMPLATES})
        for file in uploads.uploader("saved", "Reopen a saved analysis", "A JSON file from 'Save analysis'."):
            visitor().drafts[uploads.SAVED_FILE] = file  # Its reader says what is wrong with it.
            st.rerun()
    options = replace(
        options,
        sides=sides,
        method=None if method == default_method(signed=signed) else method,
        seed=seed,
        target_error=error,
        moment_draws=draws,
        nearest=nearest,
        sample_size=inputs.sample_size if inputs else None,
    )
    return Settings(adapt(options), compared, choices.typed_level(choices.LEVEL, level))
