"""Takes in a visitor's file, shows what was understood of it, and lets them correct that.

A refused file leaves the earlier one in use.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import pandas as pd
import streamlit as st

from gfisher_core.errors import Ambiguous, InputError, listing
from gfisher_core.io import (
    ReaderOptions,
    StoredFile,
    Upload,
    byte_blocks,
    dialect_of,
    first_rows,
    without_panels,
)
from gfisher_core.notes import Note, warning
from gfisher_core.report import is_saved_analysis
from pages.parts.escaping import markdown_text
from pages.parts.file_columns import option_control, show_first_rows
from pages.parts.folder_choice import Offers, chosen_name, required_folder, with_hint
from pages.parts.internals import release_upload
from pages.parts.state import Slot, UserInput, page_state, remember, renew, visitor, widget_key
from pages.parts.visitors import make_room

_FIRST_ROWS = partial(first_rows, wide=True)


class Description(NamedTuple):
    """What was understood of a file, for showing beside its name."""

    size: str
    format: str
    preview: pd.DataFrame
    detected: Mapping[str, Any] = {}
    roles: Mapping[str, str] = {}
    """What each of the file's columns was used for."""


@dataclass(frozen=True, eq=False)
class Role:
    """One upload box: what it is called, and how its file is read and described.

    Its `name` is that of its slot.
    """

    name: str
    label: str
    help: str
    reader: Callable[..., Any]
    options: ReaderOptions
    describe: Callable[[Any], Description | None]
    first_rows: Callable[..., pd.DataFrame] = _FIRST_ROWS
    """A function that returns a file's first rows as they are written."""
    undo: bool = False
    """Whether the file before the current one is kept."""
    context: Mapping[str, Any] = field(default_factory=dict)
    """Keywords for the reader that come from elsewhere on the page."""
    check: Callable[[UserInput], object] | None = None
    """A function that raises InputError for a file that cannot be used.

    By default, the file is simply read.
    """

    @property
    def slot(self) -> Slot:
        return visitor().slots.setdefault(self.name, Slot())

    def read(self, given: UserInput, **context: Any) -> Any:
        """Read an input, or return its remembered reading."""
        if given.file is None:
            return given.value
        context = {**self.context, **context}
        key = (given, *sorted(context.items()))
        return remember(self.name, key, lambda: self.reader(given.file, **given.options | context), most=2)

    def accept(self, given: UserInput | None) -> None:
        """Make this the input in use. None empties the box."""
        slot, before = self.slot, self.slot.held
        replaces = slot.accepted and (given is None or given.file is not slot.accepted.file)
        if self.undo and replaces:
            slot.earlier = slot.accepted
        slot.accepted, slot.refused, slot.refusal = given, None, None
        self._forget(before)

    def refuse(self, given: UserInput | None, error: InputError | None = None) -> None:
        """Record that an input was refused, and why. The one in use stays."""
        before = self.slot.held
        self.slot.refused, self.slot.refusal = given, error and error.with_traceback(None)
        self._forget(before)

    def offer(self, given: UserInput) -> None:
        """Try an input, and accept or refuse it."""
        try:
            with st.spinner("Reading…", show_time=True):
                (self.check or self.read)(given)
        except InputError as error:
            self.refuse(given, error)
        else:
            self.accept(given)

    def correct(self, given: UserInput, **changes: Any) -> None:
        """Read the same file again with other options."""
        options = {name: value for name, value in (given.options | changes).items() if value is not None}
        self.offer(UserInput(given.name, given.file, options))
        st.rerun()

    def _forget(self, before: list[UserInput]) -> None:
        for gone in set(before) - set(self.slot.held):
            visitor().forget(gone)


class Incomplete(Exception):
    """Something is still to be supplied. The message says what, and `previews` is what has been read."""

    def __init__(self, message: str, previews: Mapping[str, pd.DataFrame] | None = None) -> None:
        super().__init__(message)
        self.previews = previews or {}

    def show(self, answer: Any, charts: Any) -> None:
        answer.info(str(self), icon=":material/arrow_downward:")
        for title, preview in self.previews.items():
            charts.subheader(title, anchor=False)
            charts.dataframe(preview, hide_index=isinstance(preview.index, pd.RangeIndex), placeholder="–")


def uploader(name: str, label: str, help: str, offers: Offers = list, **options: Any) -> list[Upload]:
    """Draw an upload box, and return its files on the one run after they arrive or are chosen.

    The box then empties, ready for more.
    """
    files, chosen = upload_or_choice(name, label, help, offers, **options)
    try:
        return _unless_saved([_stored(chosen)]) if chosen else files
    except InputError as error:
        _not_used(error, None)
        return []


def _stored(name: str) -> Upload:
    """Return a file of the data folder."""
    file = required_folder().file(name)
    # A saved analysis is known by its content.
    return Upload(name, b"".join(byte_blocks(file))) if name.lower().endswith(".json") else file


def _unless_saved(files: list[Upload]) -> list[Upload]:
    """Return the files, unless one is a saved analysis, which is sent to the Combine page."""
    if saved := next(filter(is_saved_analysis, files), None):
        page_state().saved_file = saved
        st.rerun()
    return files


def upload_or_choice(
    name: str, label: str, help: str, offers: Offers, **options: Any
) -> tuple[list[Upload], str | None]:
    """Return what was just uploaded, and the name that was just chosen among the data folder's `offers`."""

    def arrived(key: str) -> None:
        files = st.session_state[key] or []
        # Until a long run ends, the browser sends again the files that were taken and released.
        files = [file for file in (files if isinstance(files, list) else [files]) if hasattr(file, "name")]
        page_state().arrived_files[name] = [Upload(file.name, file.getvalue()) for file in files]
        for file in files:
            release_upload(file.file_id)
            renew(name)
            page_state().has_uploaded = True

    key = widget_key(name)
    with st.container(gap="xsmall"):
        st.file_uploader(label, key=key, help=with_hint(help), on_change=arrived, args=(key,), **options)
        chosen = chosen_name(name, label, offers)
    files = page_state().arrived_files.pop(name, [])
    try:
        if files:
            make_room(listing([file.name for file in files]), sum(len(file.data) for file in files))
    except InputError as error:
        _not_used(error, None)
        return [], chosen
    return _unless_saved(files), chosen


def upload_box(role: Role, **options: Any) -> bool:
    """Draw a role's uploader and any refusal. Returns True if a file has just arrived."""
    files = uploader(role.name, role.label, role.help, without_panels, **options)
    for file in files:
        role.offer(UserInput(file.name, file))
    _follow_changes(role)
    refusal(role)
    return bool(files)


def _follow_changes(role: Role) -> None:
    """Read a file of the data folder again if it was edited, so that no result is of its old content."""
    given = role.slot.accepted
    if given is None or not isinstance(given.file, StoredFile) or not given.file.changed:
        return
    role.accept(None)
    role.slot.earlier = None
    try:
        role.offer(UserInput(given.name, required_folder().file(given.name), given.options))
        st.toast(f"{markdown_text(given.name)} has changed, and was read again.")
    except InputError as error:
        role.refuse(UserInput(given.name), error)


def take(role: Role, **options: Any) -> Any:
    """Draw the uploader and the review of a file that is read by itself.

    Returns its reading, if it has one.
    """
    upload_box(role, **options)
    given, found = role.slot.accepted, None
    if given:
        try:
            found = (role.check or role.read)(given)
        except InputError as error:
            _not_used(error, None, f"{role.name}-accepted", partial(role.correct, given))
    review(role, found)
    return found


def refusal(role: Role) -> None:
    """Show the latest file if it was refused, with the ways to put that right."""
    slot = role.slot
    if slot.refused is None:
        return
    if slot.refusal is not None:
        _not_used(slot.refusal, slot.accepted, role.name, partial(role.correct, slot.refused))
    with st.container(horizontal=True):
        if slot.refused.file is not None:
            with st.popover("Read it another way"):
                _corrections(role, slot.refused, None)
        st.button("Dismiss", key=f"dismiss-{role.name}", type="tertiary", on_click=role.refuse, args=(None,))


def refusal_notes(*roles: Role) -> list[Note]:
    """Return warnings to stand beside a result, so that it is not taken for that of a refused file."""
    return [
        warning(
            "file-refused", f"{given.name} was not used (see below). This result is for the earlier inputs."
        )
        for role in roles
        if (given := role.slot.refused)
    ]


def review(role: Role, found: Any) -> None:
    """Show the file in use, with its corrections. `found` is its reading, where it has one."""
    given = role.slot.accepted
    if given is None:
        go_back(role, "removed")
        return
    about = None if found is None else role.describe(found)
    action = "check or correct" if role.options else "see what was read"
    hint = "" if about is None else f" :gray[· {about.size} · {action}]"
    with st.expander(
        markdown_text(given.name[:60]) + hint, icon=":material/check_circle:", key=f"review-{role.name}"
    ):
        if about is not None:
            st.caption(markdown_text(about.format))
        if given.file is not None:
            _corrections(role, given, about)
        elif about is not None:
            _show_preview(about)
        with st.container(horizontal=True):
            st.button(
                "Remove",
                key=f"remove-{role.name}",
                icon=":material/close:",
                on_click=role.accept,
                args=(None,),
            )
            go_back(role, "review")


def go_back(role: Role, place: str) -> None:
    """Offer to return to the file that was in use before."""
    if earlier := role.slot.earlier:
        label, key = f"Back to {markdown_text(earlier.name[:40])}", f"back-{role.name}-{place}"
        st.button(label, key=key, icon=":material/undo:", on_click=role.accept, args=(earlier,))


def ask(question: Ambiguous, key: str, answer: Callable[..., None], **options: Any) -> None:
    """Put a reader's question, and call `answer(option=value)` once it is answered."""
    values = list(question.choices)
    if len(values) == 1:
        st.markdown(markdown_text(question))
        if st.button(markdown_text(question.choices[values[0]]), key=f"{widget_key(key)}-{question.option}"):
            renew(key)
            answer(**{question.option: values[0]})
        return
    picked = st.radio(
        markdown_text(question),
        range(len(values)),
        index=None,
        format_func=lambda k: markdown_text(question.choices[values[k]]),
        key=f"{widget_key(key)}-{question.option}",
        **options,
    )
    if picked is not None:
        renew(key)
        answer(**{question.option: values[picked]})


def _not_used(error: InputError, kept: UserInput | None, key: str = "", correct: Any = None) -> None:
    """Say why a file was not taken, as a message or as a question whose answer goes to `correct`."""
    still = f" Still using {markdown_text(kept.name)}." if kept else ""
    if isinstance(error, Ambiguous) and correct:
        with st.container(border=True):
            ask(error, f"question-{key}", correct)
            st.caption(f"The file is not used until you answer.{still}")
    else:
        st.error(f"**Not used.** {markdown_text(error)}{still}", icon=":material/error:")


def _show_preview(about: Description) -> None:
    st.caption("What was read")
    st.dataframe(about.preview, hide_index=isinstance(about.preview.index, pd.RangeIndex), placeholder="–")


def _corrections(role: Role, given: UserInput, about: Description | None) -> None:
    """Show the file's first rows with each column's role, and a control for each of the reader's options."""
    detected = about.detected if about else {}
    find = partial(role.first_rows, given.file, **dialect_of(given.options))
    takes_columns = any(option.takes in ("column", "columns") for option in role.options.values())
    rows = pd.DataFrame()
    if takes_columns or (role.options and about is None):
        rows = remember(f"{role.name}-rows", (given,), find, most=2)
    if not rows.empty:
        show_first_rows(rows, about.roles if about else {})
    if about is not None:
        _show_preview(about)
    for name, option in role.options.items():
        current, key = given.options.get(name), f"{name}-{role.name}-{given.serial}"
        if option.takes == "file":
            picked = next(iter(uploader(key, option.label, option.help)), current)
        else:
            picked = option_control(option, list(rows.columns), current, detected.get(name), key)
        # A correction that is refused stays in its control, and must not be tried again on every run.
        if picked != st.session_state.get(f"tried-{key}", current):
            if option.takes != "file":
                st.session_state[f"tried-{key}"] = picked
            role.correct(given, **{name: picked})
