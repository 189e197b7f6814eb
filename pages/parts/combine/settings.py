"""The controls that decide how the inputs are combined, and the reopening of a saved analysis."""

from typing import Any

import streamlit as st

from gfisher_core.analysis.saved import load_analysis
from gfisher_core.analysis.settings import MIN_DF, Settings
from gfisher_core.errors import InputError
from gfisher_core.methods import applicable, default_method
from gfisher_core.model.prepare import MAX_DF
from gfisher_core.model.presets import PRESETS
from pages.parts import choices, scenario, uploads
from pages.parts.choice import Choice
from pages.parts.combine.inputs import Inputs, send_to_combine
from pages.parts.navigation import guarded

METHOD = Choice("method", "precise", "Method for the answer", choices.METHOD_HELP, choices.METHOD_LABELS)
TARGET_ERROR = Choice(
    "error", 1.0, "Target error, %", "Sampling stops at this relative standard error.", bounds=(0.1, 50.0)
)


def settings_controls(inputs: Inputs | None) -> Settings:
    signed = inputs is None or inputs.correlation is None or inputs.correlation.signed
    sides = choices.SIDES.segments()
    statistic = choices.STATISTIC.select()
    preset, df = PRESETS[statistic], Settings.df
    if preset.adjustable or (preset.df is None and (inputs is None or inputs.evidence.df is None)):
        df = choices.df_control(statistic)
    with st.expander("Omnibus, methods and more", icon=":material/tune:"):
        rule, candidates = choices.rule_control()
        possible = applicable(sides, signed=signed)
        method = METHOD.select(possible)
        methods = choices.COMPARED.several(possible, label="Compare with")
        left, right = st.columns(2)
        with left:
            seed = choices.SEED.number(1)
        with right:
            error = TARGET_ERROR.number(0.5) / 100
        nearest = choices.NEAREST.toggle()
    _files()
    candidate_df = choices.CANDIDATES.numbers(candidates)
    if not all(MIN_DF <= value <= MAX_DF for value in candidate_df):
        raise InputError(
            f"The candidate degrees of freedom must lie from {MIN_DF:g} to {MAX_DF:g}. Correct them."
        )
    chosen = None if method == default_method(signed=signed) else method
    return Settings(statistic, df, sides, chosen, methods, rule, candidate_df, seed, error, nearest)


def _files() -> None:
    with st.expander("Templates, and saved analyses", icon=":material/folder_open:"):
        with st.container(horizontal=True):
            uploads.template("P-values", "p-values.csv")
            scenario.matrix_templates()
        file = uploads.uploader("saved", "Reopen a saved analysis", "A JSON file from 'Save analysis'.")
        if file is not None:
            with guarded():
                _reopen(file)
                st.rerun()


def _reopen(file: Any) -> None:
    saved = load_analysis(file)
    settings = saved.settings
    send_to_combine(file.name, saved.evidence, saved.correlation)
    st.session_state["reopened"] = saved
    values = {
        choices.STATISTIC: settings.statistic,
        choices.GAMMA_DF if PRESETS[settings.statistic].adjustable else choices.DF: float(settings.df),
        choices.SIDES: int(settings.sides),
        METHOD: settings.method or METHOD.default,
        choices.COMPARED: settings.methods,
        choices.RULE: settings.rule or "off",
        choices.CANDIDATES: ", ".join(f"{df:.15g}" for df in settings.candidate_df),
        choices.SEED: settings.seed,
        TARGET_ERROR: round(100 * settings.target_error, 10),
        choices.NEAREST: settings.nearest,
    }
    for choice, value in values.items():
        choice.set(value)
