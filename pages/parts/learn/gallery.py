"""The figures of Zhang and Wu's paper, each as a link to the page that draws it."""

from typing import NamedTuple

import streamlit as st

from pages.parts.navigation import page_file


class Figure(NamedTuple):
    title: str
    look_for: str
    page: str
    link: dict[str, str]


_PAPER = "hybrid,moment-ratio,quadratic,brown"
# The paper compares the two rules of the omnibus on one chart, so the link pins the Cauchy rule.
_CAUCHY_PIN = "family=equal;n=10;value=0.5;sides=2;rule=cauchy;methods=hybrid,brown"
FIGURES = (
    Figure(
        "Error ratios",
        "Brown's method gets worse as α gets smaller, and matching a third moment (GGD-123) is no cure.",
        "error_rates",
        {"family": "poly", "kappa": "0.2", "layout": "I", "methods": f"{_PAPER},ggd-123"},
    ),
    Figure(
        "Covariance against ρ",
        "In the lower chart, the series cut after ρ² already follows the simulated points.",
        "correlation",
        {"sides": "2"},
    ),
    Figure(
        "Survival curves",
        "Brown's curve falls away below the true one, while the paper's methods stay close to it.",
        "survival",
        {"n": "6", "rho": "0.7", "layout": "I", "depth": "6"},
    ),
    Figure(
        "The 13 structures",
        "Brown's method is right under independence, and worst for the Equal and Poly patterns.",
        "error_rates",
        {"study": "structures", "methods": _PAPER},
    ),
    Figure(
        "Box plots",
        "Over all 111 matrices, the boxes climb and spread as α gets smaller. This takes a minute.",
        "error_rates",
        {"study": "grid", "methods": _PAPER},
    ),
    Figure(
        "The generalised gamma",
        "Its fits do no better than moment-ratio matching. A gap is a fit that has no solution.",
        "error_rates",
        {"study": "structures", "methods": "moment-ratio,ggd-123,ggd-234,ggd-mr"},
    ),
    Figure(
        "The omnibus",
        "Under either rule, the omnibus inherits the error of the method that serves it.",
        "error_rates",
        {"omnibus": "minp", "methods": "hybrid,brown", "rate_pins": _CAUCHY_PIN},
    ),
    Figure(
        "Regression",
        "Score statistics from simulated people behave much as normal z-scores do.",
        "error_rates",
        {"study": "regression", "methods": _PAPER},
    ),
    Figure(
        "The multivariate t",
        "With heavy tails, Brown's ratio reaches the hundreds. Moment-ratio is far better, but not right.",
        "error_rates",
        {"study": "t", "scope": "structures", "t_methods": "moment-ratio,brown,ggd-123"},
    ),
    Figure(
        "The QQ plot",
        "Under the map of the simulated genes, Brown's p-values and their λ rise above the others.",
        "genes",
        {"gene_omnibus": "cauchy"},
    ),
)


def show_gallery() -> None:
    """List the figures."""
    for figure in FIGURES:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.page_link(
                page_file(figure.page),
                label=figure.title,
                query_params=figure.link,
                icon=":material/arrow_forward:",
                width=220,
            )
            st.caption(figure.look_for)
