"""Learn: short lessons, each with one question and one chart that moves under the hand."""

import streamlit as st

from pages.parts import show
from pages.parts.learn.gallery import show_gallery
from pages.parts.learn.lessons import AGAIN, LESSON, LESSONS, WEAK_RHO
from pages.parts.learn.player import play
from pages.parts.navigation import PAGES, go_to, page
from pages.parts.state import page_state

with page("learn", "These lessons use simulated data. Each ± is a 95% margin of error."):
    number = LESSON.segments(label_visibility="collapsed", width="content", wrap=False)
    lesson = LESSONS[number - 1]
    if page_state().lesson not in (None, number):
        WEAK_RHO.set(WEAK_RHO.default)  # Links give two lessons this one choice.
    page_state().lesson = number
    st.header(lesson.question, anchor=False)
    play(lesson)

    with st.container(horizontal=True, key="onward", width="content"):
        if show.onward(f"Open in {PAGES[lesson.page]}"):
            lesson.carry()
            go_to(lesson.page)
        if number < len(LESSONS):
            st.button(
                f"Next: {LESSONS[number].name}", type="primary", on_click=LESSON.set, args=(number + 1,)
            )
        elif st.button("Next: combine your own", type="primary"):
            go_to("combine")
    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        for choice in lesson.settings:
            if choice is AGAIN:
                st.button("Draw again", icon=":material/casino:", on_click=AGAIN.set, args=(AGAIN.get() + 1,))
                AGAIN.share(AGAIN.get())
            elif choice.options:
                choice.segments(width="content", wrap=True)
            else:
                choice.number(0.05, width=160)
    with st.expander("The paper's figures, each in one click", icon=":material/gallery_thumbnail:"):
        show_gallery()
    with st.expander("The formula", icon=":material/function:"):
        st.caption(lesson.legend)
        st.latex(lesson.formula)
