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
        "Brown's false positives grow as α gets smaller. Matching a third moment (GGD-123) errs the other "
        "way.",
        "error_rates",
        {"family": "poly", "kappa": "0.2", "layout": "I", "methods": f"{_PAPER},ggd-123"},
    ),
    Figure(
        "Covariance against ρ",
        "In the lower chart, the series cut after ρ² lies almost on the exact curve.",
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
        "Over all 111 matrices, every method's box widens as α gets smaller, and Brown's climbs the most.",
        "error_rates",
        {"study": "grid", "methods": _PAPER},
    ),
    Figure(
        "The generalised gamma",
        "For the Equal and Poly patterns, its fits often have no solution (a gap) or give too few false "
        "positives.",
        "error_rates",
        {"study": "structures", "methods": "moment-ratio,ggd-123,ggd-234,ggd-mr"},
    ),
    Figure(
        "The omnibus",
        "The two rules give nearly the same curves. What matters is the method: Brown's is far worse than "
        "the hybrid.",
        "error_rates",
        {"omnibus": "minp", "methods": "hybrid,brown", "rate_pins": _CAUCHY_PIN},
    ),
    Figure(
        "Regression",
        "With score statistics from simulated people, Brown's ratio still climbs, and the others stay near "
        "1.",
        "error_rates",
        {"study": "regression", "methods": _PAPER},
    ),
    Figure(
        "The multivariate t",
        "With heavy tails, Brown's ratio is near 200 for every structure. Moment-ratio is far better, but "
        "not right.",
        "error_rates",
        {"study": "t", "scope": "structures", "t_methods": "moment-ratio,brown"},
    ),
    Figure(
        "The QQ plot",
        "Scroll down to the QQ plot. For the strongest simulated genes, Brown's points lie above the others.",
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
