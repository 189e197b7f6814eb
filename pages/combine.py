"""Combine: one test, from inputs to answer."""

import streamlit as st

from gfisher_core.errors import InputError
from gfisher_core.model.validation import NotSemidefinite
from pages.parts import choices
from pages.parts.combine.inputs import explain, input_controls
from pages.parts.combine.results import show_results
from pages.parts.combine.settings import settings_controls
from pages.parts.navigation import layout, page

with page("combine", "One p-value from many dependent ones."):
    answer, controls, charts = layout()
    problem: Exception | None = None
    try:
        with controls:
            inputs = input_controls()
            settings = settings_controls(None if isinstance(inputs, Exception) else inputs)
        if isinstance(inputs, Exception):
            problem = inputs
        else:
            show_results(inputs, settings, answer, charts)
    except InputError as error:
        problem = error
    if problem is not None:
        with answer:
            explain(problem, charts)
            if isinstance(problem, NotSemidefinite):
                st.button(choices.NEAREST.label, on_click=choices.NEAREST.set, args=(True,))
