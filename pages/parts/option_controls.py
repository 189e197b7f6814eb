"""The controls that say what test to run. Every page draws them from here.

The pages differ in which controls they have and in the names that their links use, so each page declares
a `OptionControls` with its own choices.
"""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import streamlit as st

from gfisher_core.errors import InputError
from gfisher_core.inference import MAX_DF, MAX_SEED, Options
from gfisher_core.inputs import Evidence
from gfisher_core.null import METHODS, Statistic, default_method
from gfisher_core.statistics import STATISTICS, as_statistic, usual_name, with_parameter
from pages.parts import choices
from pages.parts.choice import Choice


@dataclass(frozen=True)
class ChosenTest:
    """What the controls show."""

    statistic: Statistic
    compared: tuple[str, ...]
    """The methods to compare."""
    _options: Options
    _candidates: str | None

    @property
    def options(self) -> Options:
        """The options of the test. Badly typed candidates are refused here, so read it once all is drawn."""
        if self._candidates is None:
            return self._options
        return replace(self._options, candidates=parse_candidates(self._candidates))


@dataclass(frozen=True)
class OptionControls:
    """One page's controls for a test. A control that is None is not drawn, and keeps its default."""

    statistic: Choice | None = choices.STATISTIC
    sides: Choice = choices.SIDES
    rule: Choice | None = choices.RULE
    candidates: Choice | None = choices.CANDIDATES
    method: Choice | None = choices.METHOD
    compared: Choice | None = choices.COMPARED
    target_error: Choice | None = choices.TARGET_ERROR
    """It is in per cent. A page without it also leaves out the number of draws for the moments."""
    nearest: Choice | None = choices.NEAREST
    studies_errors: bool = False
    """Whether it also offers the formulas that are there only to have their error rates measured."""
    compares_with_truth: bool = False
    """Whether the true tail is always shown, so that `precise` is not offered for comparison."""

    def draw(
        self,
        *,
        sides_area: Any,
        statistic_area: Any,
        drawer: Any,
        compared_area: Any = None,
        signed: bool = True,
        weighted: bool = False,
        df_elsewhere: bool = False,
        statistic_beside_omnibus: bool = False,
        same_sample: bool = False,
    ) -> ChosenTest:
        """Draw the controls in these areas, and return what they show.

        `signed` says whether the matrix has its signs, and `weighted` whether the inputs have weights.
        `df_elsewhere` says that degrees of freedom which the statistic leaves open come from somewhere else.
        While an omnibus is on, the statistic is switched off unless `statistic_beside_omnibus` is set.
        """
        with sides_area:
            sides = self.sides.segments()
        with statistic_area:
            omnibus_is_on = self.rule is not None and self.rule.get() != "off"
            options = self._statistic(df_elsewhere, omnibus_is_on and not statistic_beside_omnibus)
        with drawer:
            options, candidates = self._omnibus(replace(options, sides=sides), weighted)
            with suppress(InputError):  # It is raised again once all the controls are drawn.
                options = replace(options, candidates=parse_candidates(candidates)) if candidates else options
            options = replace(options, method="rotation") if same_sample else self._method(options, signed)
        with compared_area or drawer:
            # Beside an omnibus, Combine compares the methods on the single statistic.
            single = statistic_beside_omnibus and self.method is not None
            compared = self._compared(options.single() if single else options, signed)
        with drawer:
            options = self._sampling(options, compared)
        return ChosenTest(options.chosen_statistic, compared, options, candidates)

    def _statistic(self, df_elsewhere: bool, switched_off: bool) -> Options:
        if self.statistic is None:
            return Options()
        statistic = STATISTICS[self.statistic.select(disabled=switched_off)]
        if switched_off:
            st.caption("The omnibus is on, and chooses the statistic.")
            return Options()
        if statistic.name != self.statistic.default:
            st.caption(statistic.summary)
        statistic = with_parameter_control(statistic)
        choice, df = _df_choice(statistic), None
        if choice is choices.GAMMA_DF:
            df = choice.number(0.1)
        elif choice is not None and not df_elsewhere:
            df = choice.number(1.0)
        return Options(str(statistic), df)

    def _omnibus(self, options: Options, weighted: bool) -> tuple[Options, str | None]:
        """Return the options with any omnibus, and the text that was typed for its candidates."""
        if self.rule is None or (rule := self.rule.segments()) == "off":
            return options, None
        candidates = self.candidates.text() if self.candidates else None
        both = weighted and choices.BOTH_WEIGHTINGS.toggle()
        return replace(options, rule=rule, both_weightings=both), candidates

    def _method(self, options: Options, signed: bool) -> Options:
        if self.method is None:
            return options
        offered = set(options.applicable_methods(signed=signed))
        if options.has_usual_formula:
            offered.add("usual")
        automatic = default_method(signed=signed)
        if self.method.default not in METHODS:
            # This control has an entry of its own for the default. "precise" is listed only if a link names
            # it.
            automatic = self.method.default
            offered -= {"precise"} - {self.method.get()}
        # The default is always offered, so that a test with no valid method is refused and not run by
        # another.
        method = self.method.select(offered | {automatic})
        return replace(options, method=None if method == automatic else method)

    def _compared(self, options: Options, signed: bool) -> tuple[str, ...]:
        if self.compared is None:
            return ()
        offered = set(options.applicable_methods(signed=signed))
        if self.compares_with_truth:
            offered.discard("precise")
        if options.same_sample:
            return ("precise",)  # This shows what taking the matrix as exact would have given.
        if self.studies_errors and not options.rule and "effective-tests" in options.chosen_statistic.methods:
            offered.add("effective-tests")
        chosen = self.compared.several(offered)
        return (*chosen, "usual") if options.has_usual_formula else chosen

    def _sampling(self, options: Options, compared: tuple[str, ...]) -> Options:
        if self.target_error is None:
            options = replace(options, seed=choices.SEED.number(1))
        else:
            left, right = st.columns(2)
            with left:
                seed = choices.SEED.number(1)
            with right:
                percent = (
                    self.target_error.select() if self.target_error.options else self.target_error.number(0.5)
                )
            shown = [METHODS[name] for name in (options.method, *compared) if name]
            simulates_moments = any(method.samples and method.fit for method in shown)
            draws = choices.MOMENTS.number(10_000) if simulates_moments else choices.MOMENTS.default
            options = replace(options, seed=seed, target_error=percent / 100, moment_draws=draws)
        return replace(options, nearest=self.nearest is not None and self.nearest.toggle())


def with_parameter_control(statistic: Statistic) -> Statistic:
    """Draw the control of a statistic's parameter, if any, and return the statistic with that value."""
    if statistic.parameter is None:
        return statistic
    return with_parameter(statistic, choices.PARAMETERS[statistic.name].number(statistic.parameter.step))


def parse_candidates(text: str) -> tuple[float | str, ...]:
    """Read what an omnibus is to try: degrees of freedom, and then statistics by name."""
    words = text.replace(",", " ").replace(";", " ").split()
    names = [word for word in words if word.partition(":")[0].lower() in STATISTICS]
    numbers = choices.CANDIDATES.numbers(" ".join(word for word in words if word not in names))
    return (*numbers, *(str(as_statistic(name.lower())) for name in names))


def candidates_text(options: Options) -> str:
    """Write an omnibus's candidates as `parse_candidates` reads them."""
    return ", ".join(
        f"{each:.15g}" if isinstance(each, int | float) else str(each) for each in options.candidates
    )


def _df_choice(statistic: Statistic) -> Choice | None:
    """Return the control for a statistic's degrees of freedom, if it leaves them open."""
    if not statistic.df_is_open:
        return None
    return choices.DF if statistic.df is None else choices.GAMMA_DF


def set_options(options: Options, evidence: Evidence, page: str) -> None:
    """Set a page's controls so that they give these options for these inputs."""
    statistic, df = options.chosen_statistic, options.chosen_df
    if options.statistic is None and statistic.has_df:
        common_df = 2 if df is None and evidence.df is None else df
        statistic = STATISTICS[usual_name(common_df, weighted=evidence.weights is not None)]
    values = {
        choices.STATISTIC: statistic.name,
        choices.SIDES: int(options.sides),
        choices.METHOD: choices.METHOD.default
        if options.same_sample
        else options.method or choices.METHOD.default,
        choices.SAME_SAMPLE: options.same_sample,
        choices.RULE: options.rule or "off",
        choices.CANDIDATES: candidates_text(options),
        choices.BOTH_WEIGHTINGS: options.both_weightings,
        choices.SEED: min(options.seed, MAX_SEED),
        choices.TARGET_ERROR: round(100 * options.target_error, 10),
        choices.NEAREST: options.nearest,
        choices.OWN_DF: options.df is None,
        choices.MOMENTS: options.moment_draws,
        choices.SAMPLE_SIZE: str(options.sample_size or ""),
    }
    if statistic.parameter:
        values[choices.PARAMETERS[statistic.name]] = type(statistic.parameter.step)(statistic.parameter_value)
    if control := _df_choice(statistic):
        values[control] = min(max(float(df or 2), choices.MIN_DF), MAX_DF)
    for choice, value in values.items():
        choice.set(value, page)
