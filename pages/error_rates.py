"""Error rates: how often each method rejects a true null, against how often it should."""

import math

import streamlit as st

from pages.parts.error_rates import study_controls, views
from pages.parts.navigation import guarded, layout, page

with page("error_rates", "How often does each method find an effect where there is none?"):
    study = study_controls.STUDY.segments(label_visibility="collapsed", width="content", wrap=True)
    answer, side, charts = layout()
    with side:
        top, drawer = st.container(), st.expander("Statistic, methods and more", icon=":material/tune:")
    areas = views.Areas(answer, top, drawer, charts)
    with guarded(answer):
        nu = math.inf
        if study == "t":
            with top:
                nu, study = study_controls.NU.slider(), study_controls.SCOPE.select()
        views.VIEWS[study](areas, nu)
