"""A choice that survives a change of page and travels in the address, with the controls that set it."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import streamlit as st

from gfisher_core.errors import InputError
from pages.parts import address


@dataclass(frozen=True, eq=False)
class Choice:
    """Links depend on the name, the default and the options' keys, so none of them may change."""

    name: str
    default: Any
    """A bool, int, float or str, or a tuple of options."""
    label: str
    help: str
    options: Mapping[Any, str] | None = None
    bounds: tuple[Any, Any] | None = None
    private: bool = False
    """Says something of the visitor's data, and so stays out of the address."""

    def get(self) -> Any:
        store = _store()
        if not self.private and (text := address.take(self.name)) is not None:
            try:
                store[self.name] = self._parse(text)
            except (ValueError, KeyError):
                address.complain(
                    f"The link's {self.name}={text[:40]} is not a possible value and was ignored."
                )
        return store.get(self.name, self.default)

    def set(self, value: Any) -> None:
        _store()[self.name] = value

    @property
    def was_made(self) -> bool:
        return self.name in _store()

    def select(self, among: Collection[Any] | None = None, **options: Any) -> Any:
        return self._pick(st.selectbox, among, **options)

    def segments(self, among: Collection[Any] | None = None, **options: Any) -> Any:
        return self._pick(st.segmented_control, among, **{"required": True, "width": "stretch", **options})

    def notches(self, **options: Any) -> Any:
        return self._pick(st.select_slider, None, **options)

    def several(self, among: Collection[Any] | None = None, **options: Any) -> tuple[Any, ...]:
        keys = self._keys(among)
        value = tuple(key for key in keys if key in self.get())
        # What does not apply just now is still chosen, and so still travels in the address.
        bound = self._bind(tuple(key for key in self._keys(None) if key in self.get()), list(value))
        st.pills(
            options=keys, format_func=self._name_of, selection_mode="multi", wrap=True, **{**bound, **options}
        )
        return value

    def slider(self, step: Any = None, bounds: tuple[Any, Any] | None = None, **options: Any) -> Any:
        low, high = bounds or self.bounds or (0, 1)
        value = min(max(self.get(), low), high)
        if bounds:
            # New bounds make a new widget, which starts at its minimum unless it is told again.
            st.session_state[self.name] = value
        st.slider(min_value=low, max_value=high, step=step, **{**self._bind(value, value), **options})
        return value

    def number(self, step: Any = None, **options: Any) -> Any:
        (low, high), value = self.bounds or (None, None), self.get()
        shown = {"format": "%g"} if isinstance(self.default, float) else {}
        st.number_input(
            min_value=low, max_value=high, step=step, **{**self._bind(value, value), **shown, **options}
        )
        return value

    def toggle(self, **options: Any) -> bool:
        value = self.get()
        st.toggle(**{**self._bind(value, value), **options})
        return value

    def text(self, **options: Any) -> str:
        value = self.get()
        st.text_input(max_chars=200, **{**self._bind(value, value), **options})
        return value

    def numbers(self, text: str) -> tuple[float, ...]:
        """The numbers typed into this choice's text box."""
        values = []
        for word in text.replace(",", " ").replace(";", " ").split():
            try:
                values.append(float(word))
            except ValueError:
                values.append(math.nan)
            if not math.isfinite(values[-1]):
                raise InputError(
                    f"{self.label}: {word!r} is not a number. Write numbers such as 2, 0.5 or 5e-8."
                )
        return tuple(values)

    def share(self, value: Any) -> None:
        """Puts the value in the address."""
        if not self.private and value != self.default:
            address.show(
                self.name, ",".join(map(_written, value)) if isinstance(value, tuple) else _written(value)
            )

    def _keys(self, among: Collection[Any] | None) -> list[Any]:
        return [key for key in self.options or () if among is None or key in among]

    def _name_of(self, key: Any) -> str:
        return (self.options or {})[key]

    def _pick(self, widget: Any, among: Collection[Any] | None, **options: Any) -> Any:
        keys = self._keys(among)
        value = next(key for key in (self.get(), self.default, keys[0]) if key in keys)
        widget(options=keys, format_func=self._name_of, **{**self._bind(value, value), **options})
        return value

    def _bind(self, value: Any, shown: Any) -> dict[str, Any]:
        """The store is the truth, as Streamlit forgets a widget that is not drawn."""
        if self.name not in st.session_state or st.session_state[self.name] != shown:
            st.session_state[self.name] = shown
        self.share(value)
        return {"label": self.label, "key": self.name, "help": self.help or None, "on_change": self._changed}

    def _changed(self) -> None:
        value = st.session_state[self.name]
        if value is not None:
            self.set(tuple(value) if isinstance(value, list) else value)

    def _parse(self, text: str) -> Any:
        if self.options is not None or isinstance(self.default, bool):
            keys = {_written(key): key for key in self.options or (True, False)}
            several = isinstance(self.default, tuple)
            return tuple(keys[word] for word in text.split(",") if word) if several else keys[text]
        value = type(self.default)(text)
        if (self.bounds and not self.bounds[0] <= value <= self.bounds[1]) or len(text) > 2000:
            raise ValueError(text)
        return value


def _store() -> dict[str, Any]:
    return st.session_state.setdefault("choices", {})


def _written(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:.12g}" if isinstance(value, float) else str(value)
