"""Takes in a visitor's files, shows what was read, and lets them correct it."""

from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from gfisher_core import reading
from gfisher_core.errors import InputError
from pages.parts import uploads
from pages.parts.file_review import DIALECT, correct_once, not_used, option_box, refusal_notes
from pages.parts.genes.roles import Field, Role
from pages.parts.state import Given, Slot, remember
from pages.parts.text import markdown_text

_MOST_COLUMNS = 2000
_NONE = "(none)"


def slot(name: str) -> Slot:
    return st.session_state.setdefault("gene-files", {}).setdefault(name, Slot())


def refusals(*names: str) -> tuple[str, ...]:
    return tuple(refusal_notes(*map(slot, names)))


def read(role: Role, given: Given, **context: Any) -> Any:
    """`context` holds the options that come from elsewhere on the page."""
    key = (given, *sorted(context.items()))
    return remember(role.name, key, lambda: role.read(given.file, **given.options, **context), most=2)


def take(role: Role, *, ready: bool = True, label_visibility: str = "visible", **context: Any) -> Any:
    """The uploader, and the reading of the file in use, if there is one and it is `ready` to be read."""
    held = slot(role.name)

    def offer(given: Given) -> None:
        try:
            if ready:
                with st.spinner("Reading…", show_time=True):
                    read(role, given, **context)
        except InputError as error:
            held.refused, held.refusal = given, error
        else:
            held.accepted, held.refused = given, None

    def correct(given: Given, **changes: Any) -> None:
        options = {name: value for name, value in (given.options | changes).items() if value is not None}
        offer(Given(given.name, given.file, options))
        st.rerun()

    if file := uploads.uploader(role.name, role.label, role.help, label_visibility=label_visibility):
        offer(Given(file.name, file))
    if held.refused is not None:
        not_used(held.refusal, held.accepted, f"{role.name}-refused", partial(correct, held.refused))
        with st.container(horizontal=True):
            with st.popover("Read it another way"):
                _corrections(role, held.refused, partial(correct, held.refused))
            dismiss(role.name)
    if held.accepted is None:
        return None
    found = None
    try:
        found = read(role, held.accepted, **context) if ready else None
    except InputError as error:
        not_used(error, None, f"{role.name}-accepted", partial(correct, held.accepted))
    with review(role.name, held.accepted.name, "" if found is None else role.size(found)):
        if found is not None:
            st.caption(markdown_text(found.format))
            st.dataframe(role.preview(found), hide_index=True, placeholder="–")
        _corrections(role, held.accepted, partial(correct, held.accepted))
        remove(role.name)
    return found


def review(name: str, file_name: str, size: str) -> Any:
    hint = f" :gray[· {size} · check]" if size else ""
    return st.expander(
        markdown_text(file_name[:60]) + hint, icon=":material/check_circle:", key=f"review-{name}"
    )


def dismiss(name: str, tidy: Callable[[], None] = lambda: None) -> None:
    if st.button("Dismiss", key=f"dismiss-{name}", type="tertiary"):
        tidy()
        slot(name).refused = None
        st.rerun()


def remove(name: str, tidy: Callable[[], None] = lambda: None) -> None:
    if st.button("Remove", key=f"remove-{name}", icon=":material/close:"):
        tidy()
        slot(name).accepted = None
        st.rerun()


def _corrections(role: Role, given: Given, correct: Any) -> None:
    dialect = {name: given.options.get(name) for name in DIALECT}
    file = given.file or ""
    columns = remember(
        f"{role.name}-columns", given, lambda: reading.column_names(file, wide=True, **dialect), most=2
    )
    own = {name: name for name in columns[:_MOST_COLUMNS]}
    for name, field in {**role.fields, **{name: Field(*pair) for name, pair in DIALECT.items()}}.items():
        if field.several:
            current, key = given.options.get(name), f"{name}-{given.serial}"
            picked = _several(field.label, list(own), current, key, optional=name == "covariates")
        else:
            unused = {"": _NONE} if name == "weight_column" else {}
            picked = option_box(given, name, field.label, {**unused, **(field.choices or own)})
        correct_once(given, name, picked, correct)


def _several(label: str, columns: list[str], current: Any, key: str, *, optional: bool) -> Any:
    """A form, so that a half-made choice is not read."""
    options = [*([_NONE] if optional else []), *dict.fromkeys([*columns, *(current or ())])]
    with st.form(f"form-{key}", border=False):
        shown = [_NONE] if current == () else list(current or ())
        picked = st.multiselect(label, options, shown, placeholder="Detect", key=key)
        st.form_submit_button("Use these columns", key=f"use-{key}", type="tertiary")
    return tuple(name for name in picked if name != _NONE) if picked else None
