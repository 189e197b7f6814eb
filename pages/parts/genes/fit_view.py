"""Whether the panel fits the study."""

import streamlit as st

from gfisher_core.errors import counted
from gfisher_core.genes import FAR, Study, frequency_warning
from pages.parts import show
from pages.parts.figures.doubt_charts import frequency_figure
from pages.parts.state import remember


def show_fit(study: Study, *, first: bool) -> None:
    """Show the chart of allele frequencies: `first` if it is the reason for a warning, and otherwise last."""
    compared = study.frequencies
    if compared is None or bool(frequency_warning(compared)) != first:
        return
    st.subheader("Does the panel fit the study?", anchor=False)
    if compared.empty:
        st.caption("That cannot be checked: the summary statistics have no column of allele frequencies.")
        return
    st.caption(
        f"Of {counted(len(compared), 'variant')} spread over the study, {compared['far'].sum():,} differ in "
        f"frequency by more than {FAR}. With a panel of the study's ancestry, the points lie close to the "
        "line."
    )
    figure = remember("frequency-figure", study, lambda: frequency_figure(compared))
    show.chart(figure, "frequencies", "Allele frequencies in the study against those in the panel", compared)
