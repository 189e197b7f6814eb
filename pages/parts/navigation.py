"""The list of pages, and the frame that each one runs in."""

import gc
import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import streamlit as st

from gfisher_core.errors import InputError
from gfisher_core.notes import GFisherWarning
from pages.parts import address
from pages.parts.choice import changed_choices
from pages.parts.escaping import markdown_text
from pages.parts.settings_line import show_changed_settings
from pages.parts.state import page_state, visitor
from pages.parts.uploads import Incomplete
from pages.parts.visitors import CLEARED, greet

_HERE = Path(__file__).parent
_ROUTED, _TOOLS = "routed", "tools-area"
# The pages show every note themselves.
warnings.filterwarnings("ignore", category=GFisherWarning)
# A page's address is its file's name, and is kept for good.
PAGES = {
    "combine": "Combine",
    "correlation": "Correlation",
    "survival": "Survival curves",
    "error_rates": "Error rates",
    "power": "Power",
    "genes": "Genes",
    "learn": "Learn",
}
UNEXPECTED = (
    "Something went wrong that is not your doing, so no result is shown. Your inputs are kept. "
    "The details are in the terminal that runs GFisher: please report them."
)


def page_file(name: str) -> str:
    return str(_HERE.parent / f"{name}.py")


def route() -> Any:
    """Declare the pages to Streamlit, and return the one to run."""
    st.set_page_config(page_icon=str(_HERE / "logo.svg"), layout="wide")
    st.session_state[_ROUTED] = True
    home, *others = PAGES
    pages = [st.Page(page_file(home), title=PAGES[home], url_path="home", default=True)]
    pages += [st.Page(page_file(name), title=PAGES[name]) for name in others]
    # The home page lives at /, and Streamlit would call its own name "not found".
    pages.append(st.Page(lambda: go_to(home, st.query_params.to_dict()), url_path=home, visibility="hidden"))
    return st.navigation(pages, position="top")


@cache
def _freeze_imports() -> None:
    """Exempt the imported modules from garbage collection, which Streamlit runs after every script while the
    chart waits.
    """
    gc.freeze()


@contextmanager
def page(name: str, purpose: str) -> Iterator[None]:
    """Open a page with its title, show any refusal as a message, and keep the address current."""
    if _ROUTED not in st.session_state:
        # A deep link to a fresh server skips app.py.
        route()
        st.rerun()
    _freeze_imports()
    st.set_page_config(page_title=f"{PAGES[name]} · GFisher")
    st.logo(str(_HERE / "logo.svg"))
    st.html(f"<style>{(_HERE / 'style.css').read_text(encoding='utf-8')}</style>")
    with st.container(key="script"):
        st.html(
            f"<script>{(_HERE / 'browser.js').read_text(encoding='utf-8')}</script>",
            unsafe_allow_javascript=True,
        )
        cleared = greet()
    visitor().page = name
    if page_state().saved_file and name != "combine":
        go_to("combine")
    with st.container(horizontal=True, vertical_alignment="bottom", key="masthead"):
        st.title(PAGES[name], anchor=False, width="content")
        st.caption(purpose)
        st.session_state[_TOOLS] = st.container(width="content")
        settings = st.container(width="content")
    complaints = st.container()
    if cleared:
        complaints.warning(CLEARED)
    address.read(name)
    changed_choices().clear()
    with guarded():
        yield
    if name != "learn":  # A lesson has all of its settings in view.
        show_changed_settings(settings)
    for complaint in address.complaints():
        complaints.warning(markdown_text(complaint))
    address.write()


@contextmanager
def guarded(where: Any = st) -> Iterator[None]:
    """End the block with a message in `where` if it fails, and never with a traceback."""
    try:
        yield
    except InputError as error:
        where.error(markdown_text(str(error)), icon=":material/error:")
    except Incomplete as lack:
        lack.show(where, where)
    except MemoryError:
        where.error("This is too large for the machine's memory. Use fewer inputs.", icon=":material/error:")
    except Exception:
        logging.getLogger("gfisher").exception("A page failed")
        where.error(UNEXPECTED, icon=":material/bug_report:")


def layout() -> tuple[Any, Any, Any]:
    """Return the areas for the answer, the controls and the charts.

    The last two are columns that stack on a phone.
    """
    answer = st.container()
    controls, charts = st.container(key="stage").columns([10, 23], gap="large")
    return answer, controls, charts


def main_control() -> Any:
    """Return the area of the main control.

    On a phone it comes straight after the answer, with `first_chart`.
    """
    return st.container(key="main")


def tools_area() -> Any:
    """Return the area beside the page's title, which is in view however long the controls are."""
    return st.session_state[_TOOLS]


def first_chart() -> Any:
    """Return the area of the main chart."""
    return st.container(key="first")


def go_to(name: str, link: dict[str, str] | None = None) -> None:
    """Switch to another page, with the parameters of a link if any are given."""
    st.switch_page(page_file(name), query_params=link)
