"""Pinned scenarios, which stay on a chart while the visitor changes the controls.

A pin holds the settings, not the curves, so those of a built matrix travel in the link.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import pandas as pd
import streamlit as st

from gfisher_core.display import sidedness
from gfisher_core.errors import InputError, counted, listing
from gfisher_core.inference import RULES, Options
from gfisher_core.inputs import FAMILIES, LAYOUTS
from gfisher_core.null import METHODS
from gfisher_core.simulation import Design
from pages.parts import address, builder
from pages.parts.builder import Recipe
from pages.parts.choice import Choice
from pages.parts.escaping import markdown_text
from pages.parts.explore import PRECISION, WEIGHT_POWER, MatrixSource
from pages.parts.navigation import tools_area
from pages.parts.option_controls import candidates_text, parse_candidates

MOST_PINS = 3


@dataclass(frozen=True)
class Setup:
    """All that a page's curves depend on."""

    matrix: MatrixSource
    design: Design
    methods: tuple[str, ...] = ()
    own: tuple[tuple[Choice, Any], ...] = ()
    """The values of the page's own choices, such as the size of the effect."""

    def value(self, choice: Choice) -> Any:
        """Return the value that one of the page's own choices had."""
        return dict(self.own).get(choice, choice.default)

    def facts(self) -> dict[str, str]:
        """Describe each setting in a few words, for a legend."""
        origin, design, options = self.matrix.origin, self.design, self.design.options
        statistic = options.chosen_statistic.title
        if design.rising_df or options.df is not None:
            statistic += ", df = i" if design.rising_df else f", df = {options.df:g}"
        if options.rule:
            statistic = f"{RULES[options.rule]} over {candidates_text(options)}"
        size = origin.n if isinstance(origin, Recipe) and origin.n else len(self.matrix.resolve())
        return {
            "size": counted(size, "input"),
            "matrix": f"blocks {origin.blocks}"
            if isinstance(origin, Recipe) and origin.blocks
            else self.matrix.describe(),
            "sides": sidedness(options.sides),
            "statistic": statistic,
            "weights": f"weights i^{design.weight_power:g}" if design.weight_power else "equal weights",
            "tails": "normal z-scores" if design.nu == math.inf else f"t with ν = {design.nu:g}",
            "seed": f"seed {options.seed}",
            "error": f"error {options.target_error:.1%}",
            "draws": f"{options.moment_draws:,} draws",
        } | {choice.name: choice.told(value) for choice, value in self.own}


@dataclass(frozen=True, eq=False)
class Pins(Choice):
    """The pinned setups of one page. In a link, each is its settings as name=value, with | between pins."""

    own: tuple[Choice, ...] = ()
    """The page's own choices that a pin remembers."""

    def share(self, value: Any) -> None:
        if built := [_written(setup) for setup in value if isinstance(setup.matrix.origin, Recipe)]:
            address.show(self.name, "|".join(built))

    def parse(self, text: str) -> Any:
        parts = text.split("|")
        if len(parts) > MOST_PINS or len(text) > 3000:
            raise ValueError(text)
        return tuple(
            _parsed(dict(pair.split("=", 1) for pair in part.split(";")), self.own) for part in parts
        )

    def draw(self, now: Setup) -> dict[str, Setup]:
        """Draw the buttons. Return the setups to show by their names in the legend, with the current one
        first.

        The current one's name is empty if it is alone.
        """
        pinned = self.get()
        self.share(pinned)
        with tools_area(), st.container(horizontal=True, vertical_alignment="center", key="pins"):
            st.button(
                "Pinned" if now in pinned else "Pin these curves",
                icon=":material/keep:",
                help="Keep them on the chart while you change the settings.",
                disabled=now in pinned,
                on_click=self.set,
                args=((*pinned, now)[-MOST_PINS:],),
            )
            if pinned:
                st.button(
                    f"Remove {counted(len(pinned), 'pin')}", type="tertiary", on_click=self.set, args=((),)
                )
            if any(not isinstance(setup.matrix.origin, Recipe) for setup in pinned):
                st.caption("A pin of your own matrix is not in the link.", width="content")
        return _named([now, *(setup for setup in pinned if setup != now)])


def pins_of(name: str, *own: Choice) -> Pins:
    """Declare a page's pins."""
    return Pins(name, (), "Pins", "", navigates=True, own=own)


def together(setups: dict[str, Setup], compute: Callable[[Setup], pd.DataFrame]) -> pd.DataFrame:
    """Stack each setup's table, with its name under `pin` if there are several.

    A pin that cannot be computed is left out with a message, so that it does not take the page with it.
    """
    (name, now), *pinned = setups.items()
    if not pinned:
        return compute(now)
    tables = [compute(now).assign(pin=name)]
    for name, setup in pinned:
        try:
            tables.append(compute(setup).assign(pin=name))
        except InputError as error:
            st.warning(markdown_text(f"A pin ({name}) is not drawn. {error}"))
    return pd.concat(tables, ignore_index=True)


def _named(setups: Sequence[Setup]) -> dict[str, Setup]:
    """Name each setup by the settings in which they differ."""
    if len(setups) == 1:
        return {"": setups[0]}
    facts = []
    for setup in setups:
        try:
            facts.append(setup.facts())
        except InputError:  # Its matrix is refused, which is said when it is computed.
            facts.append({"matrix": setup.matrix.describe()})
    differing = [key for key in facts[0] if len({each.get(key) for each in facts}) > 1]
    names = {}
    for number, (setup, own) in enumerate(zip(setups, facts, strict=True)):
        methods = listing([METHODS[name].label for name in setup.methods], 9)
        about = ", ".join(own[key] for key in differing if key in own) or methods or own["matrix"]
        names[f"Pin {number}: {about}" if number else f"Now: {about}"] = setup
    return names


def _written(setup: Setup) -> str:
    recipe, design, options = setup.matrix.origin, setup.design, setup.design.options
    assert isinstance(recipe, Recipe)
    values = {each.name: getattr(recipe, each.name) for each in fields(Recipe)} | {
        "statistic": options.statistic,
        "df": options.df,
        "sides": options.sides,
        "rule": options.rule,
        "candidates": candidates_text(options) if options.rule else None,
        "both": options.both_weightings or None,
        "seed": options.seed,
        "error": options.target_error,
        "moments": options.moment_draws,
        "rising": design.rising_df or None,
        "power": design.weight_power or None,
        "nu": design.nu if design.nu < math.inf else None,
        "methods": ",".join(setup.methods),
    }
    own = {choice.name: choice.as_text(value) for choice, value in setup.own}
    pairs = [(name, value) for name, value in values.items() if value not in (None, "")]
    return ";".join(f"{name}={value}" for name, value in (*pairs, *own.items()))


def _parsed(values: dict[str, str], own: tuple[Choice, ...]) -> Setup:
    """Read a pin from a link, within the ranges of the controls. Raise ValueError or KeyError otherwise."""
    family, layout = builder.FAMILY.parse(values["family"]), values.get("layout", "III")
    n = builder.SIZE.parse(values["n"]) if family in FAMILIES else 0
    methods = tuple(name for name in values.get("methods", "").split(",") if name)
    error, nu = float(values.get("error", 0.02)), float(values.get("nu", math.inf))
    if (
        layout not in LAYOUTS
        or set(methods) - set(METHODS)
        or round(100 * error, 6) not in (PRECISION.options or ())
    ):
        raise ValueError(values)
    options = Options(
        statistic=values.get("statistic"),
        df=float(values["df"]) if "df" in values else None,
        sides=int(values.get("sides", 2)),
        rule=values.get("rule"),
        both_weightings="both" in values,
        seed=int(values.get("seed", 0)),
        target_error=error,
        moment_draws=int(values.get("moments", Options.moment_draws)),
    )
    if "candidates" in values:
        options = replace(options, candidates=parse_candidates(values["candidates"]))
    return Setup(
        MatrixSource(Recipe(family, n, float(values.get("value", 0)), layout, values.get("blocks", ""))),
        Design(options, "rising" in values, WEIGHT_POWER.parse(values.get("power", "0")), nu),
        methods,
        tuple((choice, choice.parse(values[choice.name])) for choice in own if choice.name in values),
    )
