"""A file's first rows with the role of each column, and the controls that change those roles."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
import streamlit as st

from gfisher_core.io import ReaderOption

_NONE = "(none)"
_SHOWN_ROWS = 5
_SHOWN_COLUMNS = 60


def show_first_rows(rows: pd.DataFrame, roles: Mapping[str, str]) -> None:
    """Show the file turned on its side, so that every column and its role fit a narrow drawer."""
    names = sorted(rows.columns, key=lambda name: name not in roles)[:_SHOWN_COLUMNS]
    table = rows[names].head(_SHOWN_ROWS).T
    table.columns = [f"Row {number}" for number in range(1, table.shape[1] + 1)]
    if roles:
        table.insert(0, "Role", [roles.get(name, "not used").capitalize() for name in names])
    st.caption("These are the file's columns. Change any role below.")
    st.dataframe(table.rename_axis("Column"), column_config={"Role": st.column_config.Column(width=90)})


def option_control(option: ReaderOption, columns: list[str], current: Any, detected: Any, key: str) -> Any:
    """Draw the control of one option of a reader, and return its value. None stands for detecting it."""
    if option.takes == "columns":
        return _several(option.label, columns, current, key, optional=option.optional)
    if option.takes == "column":
        names = ({"": "None"} if option.optional else {}) | {name: name for name in columns}
        return _one(option.label, names, current, detected, key)
    if option.choices:
        return _one(option.label, option.choices, current, detected, key)
    if current or detected:
        return st.text_input(option.label, current or "", placeholder=detected, key=key) or None
    return current


def _one(label: str, choices: Mapping[Any, str], current: Any, detected: Any, key: str) -> Any:
    """Draw a choice of one value, in which None stands for detecting it."""
    names = {
        None: f"Detected: {choices[detected]}" if detected in choices and current is None else "Detect",
        **choices,
    }
    names.setdefault(current, str(current))
    keys, labels = list(names), list(names.values())
    return keys[st.selectbox(label, range(len(keys)), keys.index(current), labels.__getitem__, key=key)]


def _several(label: str, columns: list[str], current: Any, key: str, *, optional: bool) -> Any:
    """Draw a choice of several columns. It is a form, so that a half-made choice is not read."""
    options = [*([_NONE] if optional else []), *dict.fromkeys([*columns, *(current or ())])]
    with st.form(f"form-{key}", border=False):
        shown = [_NONE] if current == () else list(current or ())
        picked = st.multiselect(label, options, shown, placeholder="Detect", key=key)
        st.form_submit_button("Use these columns", key=f"use-{key}", type="tertiary")
    return tuple(name for name in picked if name != _NONE) if picked else None
