"""The line under a page's title that names each setting which differs from its default."""

from typing import Any

import streamlit as st

from pages.parts.choice import Choice, changed_choices
from pages.parts.escaping import markdown_text
from pages.parts.state import visitor


def show_changed_settings(area: Any) -> None:
    """Name the changed settings, and offer to reset them or to copy the link that holds them."""
    changed = changed_choices()
    if not changed:
        return
    with area, st.container(horizontal=True, vertical_alignment="center", key="changed"):
        told = " · ".join(markdown_text(choice.told(value)) for choice, value in changed.items())
        st.caption(f"**Changed:** {told}", width="content")
        st.button(
            "Reset",
            type="tertiary",
            key="reset-settings",
            on_click=_reset,
            args=(list(changed), visitor().page),
        )
        st.html('<button class="gf-copy-link">Copy link</button>', width="content")


def _reset(changed: list[Choice], page: str) -> None:
    for choice in changed:
        choice.set(choice.default, page)
