"""A choice that survives a change of page and travels in the address, with the controls that set it."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import streamlit as st

from gfisher_core.errors import InputError
from pages.parts import address
from pages.parts.state import renew, visitor, widget_key

# These share one scenario. Every other page has its own value of each choice.
_EXPLORING = ("correlation", "survival", "error_rates", "power")


@dataclass(frozen=True, eq=False)
class Choice:
    """One setting of a page. Links depend on its name, default and options, so none of them may change."""

    name: str
    default: Any
    """A bool, int, float or str, or a tuple of options."""
    label: str
    help: str
    options: Mapping[Any, str] | None = None
    bounds: tuple[Any, Any] | None = None
    private: bool = False
    """Whether it says something of the visitor's data, and so stays out of the address."""

    navigates: bool = False
    """Whether it chooses what the page shows, and so is no setting for Reset to undo."""

    def get(self) -> Any:
        store = _store()
        if not self.private:
            if address.resets(self.name) and store.get(self.name, self.default) != self.default:
                del store[self.name]
            if (text := address.take(self.name)) is not None:
                try:
                    store[self.name] = self.parse(text)
                except (ValueError, KeyError):
                    address.complain(
                        f"The link's {self.name}={text[:40]} is not a possible value and was ignored."
                    )
        return store.get(self.name, self.default)

    def set(self, value: Any, page: str | None = None) -> None:
        """Set the value for the page on show, unless another page is named."""
        _store(page)[self.name] = value

    @property
    def was_made(self) -> bool:
        return self.name in _store()

    def select(self, among: Collection[Any] | None = None, **options: Any) -> Any:
        keys, value = self._offered(among)
        st.selectbox(
            options=keys, index=keys.index(value), format_func=self._name_of, **self._bind(value) | options
        )
        return value

    def segments(self, among: Collection[Any] | None = None, **options: Any) -> Any:
        keys, value = self._offered(among)
        options = {"required": True, "width": "stretch", **self._bind(value), **options}
        st.segmented_control(options=keys, default=value, format_func=self._name_of, **options)
        return value

    def notches(self, **options: Any) -> Any:
        keys, value = self._offered(None)
        st.select_slider(options=keys, value=value, format_func=self._name_of, **self._bind(value) | options)
        return value

    def several(self, among: Collection[Any] | None = None, **options: Any) -> tuple[Any, ...]:
        keys = self._keys(among)
        value = [key for key in keys if key in self.get()]
        if self.get() and not value:  # All were chosen for another page or test, which is no wish for none.
            value = [key for key in keys if key in self.default]
        # What does not apply just now is still chosen, and so still travels in the address.
        options = self._bind(value, tuple(key for key in self._keys(None) if key in self.get())) | options
        st.pills(
            options=keys,
            default=value,
            format_func=self._name_of,
            selection_mode="multi",
            wrap=True,
            **options,
        )
        return tuple(value)

    def slider(self, step: Any = None, bounds: tuple[Any, Any] | None = None, **options: Any) -> Any:
        low, high = bounds or self.bounds or (0, 1)
        return self._draw(
            st.slider, min(max(self.get(), low), high), min_value=low, max_value=high, step=step, **options
        )

    def number(self, step: Any = None, **options: Any) -> Any:
        low, high = self.bounds or (None, None)
        shown = {"format": "%g"} if isinstance(self.default, float) else {}
        return self._draw(
            st.number_input, self.get(), min_value=low, max_value=high, step=step, **shown | options
        )

    def toggle(self, **options: Any) -> bool:
        return self._draw(st.toggle, self.get(), **options)

    def text(self, **options: Any) -> str:
        return self._draw(st.text_input, self.get(), max_chars=200, **options)

    def lines(self, **options: Any) -> str:
        return self._draw(st.text_area, self.get(), **options)

    def numbers(self, text: str) -> tuple[float, ...]:
        """Read the numbers that were typed into this choice's text box."""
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

    def written(self) -> str:
        """Write its value as a link does."""
        return self.as_text(self.get())

    def as_text(self, value: Any) -> str:
        """Write a value as a link does."""
        return ",".join(map(_written, value)) if isinstance(value, tuple) else _written(value)

    def told(self, value: Any) -> str:
        """Say in a few words that it has this value, as in "Seed: 3"."""
        if isinstance(value, bool) and not self.options:
            return self.label if value else f"{self.label}: off"
        names = self.options or {}
        values = value if isinstance(value, tuple) else (value,)
        text = ", ".join(names.get(each, _written(each)).rpartition(" · ")[2] for each in values)
        return f"{self.label}: {text[:60] or 'none'}"

    def share(self, value: Any) -> None:
        """Put the value in the address, and among the changed settings, unless it is the default."""
        if self.private or value == self.default:
            return
        address.show(self.name, self.as_text(value))
        if not self.navigates:
            changed_choices()[self] = value

    def _keys(self, among: Collection[Any] | None) -> list[Any]:
        return [key for key in self.options or () if among is None or key in among]

    def _name_of(self, key: Any) -> str:
        return (self.options or {})[key]

    def _offered(self, among: Collection[Any] | None) -> tuple[list[Any], Any]:
        keys = self._keys(among)
        return keys, next(key for key in (self.get(), self.default, keys[0]) if key in keys)

    def _draw(self, widget: Any, value: Any, **options: Any) -> Any:
        widget(value=value, **self._bind(value) | options)
        return value

    def _bind(self, shown: Any, shared: Any = None) -> dict[str, Any]:
        """Return the keywords that tie a widget to the stored value.

        Each widget starts from the store, and is replaced if it comes to differ. Setting a widget's state
        instead would reach the browser only if the widget were not being mounted.
        """
        page = visitor().page
        name = f"{self.name}-{page}"
        if st.session_state.get(widget_key(name), shown) != shown:
            renew(name)
        self.share(shown if shared is None else shared)
        key = widget_key(name)
        return {
            "label": self.label,
            "key": key,
            "help": self.help or None,
            "on_change": self._changed,
            "args": (key, page),
        }

    def _changed(self, key: str, page: str) -> None:
        if (value := st.session_state[key]) is not None:
            self.set(tuple(value) if isinstance(value, list) else value, page)

    def parse(self, text: str) -> Any:
        """Read a value as `written` writes it. Raise ValueError or KeyError for anything else."""
        if self.options is not None or isinstance(self.default, bool):
            keys = {_written(key): key for key in self.options or (True, False)}
            several = isinstance(self.default, tuple)
            return tuple(keys[word] for word in text.split(",") if word) if several else keys[text]
        value = type(self.default)(text)
        if (self.bounds and not self.bounds[0] <= value <= self.bounds[1]) or (
            len(text) > 2000 and not self.private
        ):
            raise ValueError(text)
        return value


def changed_choices() -> dict[Choice, Any]:
    """Return the settings that this run of the page has drawn with another value than their default."""
    return st.session_state.setdefault("changed-choices", {})


def _store(page: str | None = None) -> dict[str, Any]:
    page = page or visitor().page
    return visitor().choices.setdefault("exploring" if page in _EXPLORING else page, {})


def _written(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:.12g}" if isinstance(value, float) else str(value)
