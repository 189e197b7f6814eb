"""The choices that several pages share."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

from gfisher_core.display import power_of_ten
from gfisher_core.errors import InputError
from gfisher_core.inference.options import (
    MAX_DF,
    MAX_SEED,
    MOMENT_DRAW_RANGE,
    PRESETS,
    RULES,
    Options,
    preset_for,
)
from gfisher_core.inputs.evidence import Evidence
from gfisher_core.null.methods import METHODS, PAPER_METHODS
from gfisher_core.null.sampling.moments import MOMENT_DRAWS
from gfisher_core.simulation.scenario import check_levels
from pages.parts.choice import Choice

MIN_DF = 0.001
_LARGE = 1000
METHOD_LABELS = {name: method.label for name, method in METHODS.items()}
METHOD_HELP = "\n".join(f"- **{method.label}**: {method.summary}" for method in METHODS.values())

SIDES = Choice(
    "sides",
    2,
    "The p-values are",
    "**Two-sided** if an effect in either direction gives a small p, as in most GWAS, regression and "
    "t-test output. **One-sided** if only one direction does; from z-scores, the positive one.\n\n"
    "With correlated inputs the two have different null distributions. Calling two-sided p-values "
    "one-sided has led to published false discoveries, so check how yours were made.",
    {2: "Two-sided", 1: "One-sided"},
)

STATISTIC = Choice(
    "statistic",
    "fisher",
    "Statistic",
    "\n".join(f"- **{preset.label}**: {preset.summary}" for preset in PRESETS.values()),
    {name: preset.label for name, preset in PRESETS.items()},
)
_DF_HELP = (
    "Small values favour a few strong inputs, and large ones many weak inputs. Fisher's statistic has 2."
)
DF = Choice("df", 2.0, "Degrees of freedom", _DF_HELP, bounds=(MIN_DF, MAX_DF))
GAMMA_DF = Choice("gamma_df", 0.2, "Degrees of freedom (twice the shape)", _DF_HELP, bounds=(MIN_DF, MAX_DF))
COMPARED = Choice("methods", PAPER_METHODS, "Methods", METHOD_HELP, METHOD_LABELS)
RULE = Choice(
    "omnibus",
    "off",
    "Omnibus",
    "Tries several degrees of freedom and pays for picking the best. The Cauchy rule averages the "
    "candidates' p-values; min-p asks how often any candidate is as extreme. Decide "
    "before you see the results.",
    {"off": "Off", **RULES},
)
CANDIDATES = Choice(
    "candidates", "1, 2, 3", "Candidate degrees of freedom", "Positive numbers, with commas between."
)
BOTH_WEIGHTINGS = Choice(
    "both_weightings",
    False,
    "Also try equal weights",
    "Doubles the candidates, which protects against poor weights. Decide before you see the results.",
)
METHOD = Choice("method", "precise", "Method for the answer", METHOD_HELP, METHOD_LABELS)
TARGET_ERROR = Choice(
    "error", 1.0, "Target error, %", "Sampling stops at this relative standard error.", bounds=(0.1, 50.0)
)
EVERYTHING = Choice(
    "everything",
    False,
    "Also compute the slow comparisons",
    f"With more than {_LARGE:,} inputs, the methods and tests that decompose the matrix take a while.",
    private=True,
)
DEPTH = Choice(
    "depth",
    20,
    "Down to",
    "The smallest true p-value on the chart.",
    {depth: power_of_ten(-depth) for depth in (2, 4, 6, 8, 10, 15, 20, 30, 50, 100, 300)},
)
SEED = Choice("seed", 0, "Seed", "The same seed gives the same random draws.", bounds=(0, MAX_SEED))
LEVEL = Choice("level", "0.05", "Significance level α", "The line against which the conclusion is drawn.")
MOMENTS = Choice(
    "moment_draws",
    MOMENT_DRAWS,
    "Draws for the moments",
    "Moment-ratio and the GGD methods simulate their skewness and kurtosis. Few draws make them noisy.",
    bounds=MOMENT_DRAW_RANGE,
)
SAMPLE_SIZE = Choice(
    "sample_size",
    "",
    "Its sample size",
    "If the matrix was estimated, from how many people or samples? The answer then gets an interval. "
    "Left empty, the matrix is taken as exact.",
    private=True,
)
NEAREST = Choice(
    "nearest",
    False,
    "Use the nearest correlation matrix",
    "Replaces an impossible matrix with the closest possible one, and reports how far it moved.",
    private=True,
)


def df_control(statistic: str) -> float | None:
    """The degrees of freedom, where the preset leaves them open."""
    choice = _df_choice(statistic)
    return None if choice is None else choice.number(0.1 if choice is GAMMA_DF else 1.0)


def _df_choice(statistic: str) -> Choice | None:
    preset = PRESETS[statistic]
    return GAMMA_DF if preset.adjustable else DF if preset.df is None else None


def statistic_controls(*, own_df: bool = False) -> Options:
    """`own_df` says that any degrees of freedom that the statistic leaves open come from elsewhere."""
    statistic = STATISTIC.select()
    return Options(statistic, None if own_df and PRESETS[statistic].df is None else df_control(statistic))


def omnibus_controls(*, weighted: bool) -> Callable[[Options], Options]:
    """What adds the omnibus to some options. It refuses bad candidates, so call it once all is drawn."""
    rule = RULE.segments()
    if rule == "off":
        return lambda options: options
    text, both = CANDIDATES.text(), weighted and BOTH_WEIGHTINGS.toggle()
    return lambda options: replace(
        options, rule=rule, candidates=CANDIDATES.numbers(text), both_weightings=both
    )


def set_options(options: Options, evidence: Evidence, page: str) -> None:
    """Sets a page's controls so that they give these options for these inputs."""
    df = options.chosen_df
    open_df = df if df is not None or evidence.df is not None else 2
    statistic = options.statistic or preset_for(open_df, weighted=evidence.weights is not None)
    values = {
        STATISTIC: statistic,
        SIDES: int(options.sides),
        METHOD: options.method or METHOD.default,
        RULE: options.rule or "off",
        CANDIDATES: ", ".join(f"{each:.15g}" for each in options.candidates),
        BOTH_WEIGHTINGS: options.both_weightings,
        SEED: min(options.seed, MAX_SEED),
        TARGET_ERROR: round(100 * options.target_error, 10),
        NEAREST: options.nearest,
        MOMENTS: options.moment_draws,
        SAMPLE_SIZE: str(options.sample_size or ""),
    }
    if control := _df_choice(statistic):
        values[control] = min(max(float(df or 2), MIN_DF), MAX_DF)
    for choice, value in values.items():
        choice.set(value, page)


def affordable(methods: Sequence[str], n: int) -> tuple[tuple[str, ...], bool]:
    """The methods to compare on n inputs, and whether the slow work is wanted."""
    slow = n <= _LARGE or EVERYTHING.toggle()
    return tuple(name for name in methods if slow or not METHODS[name].factorises), slow


def moment_control(methods: Sequence[str]) -> int:
    """It is drawn only where a method on show simulates its moments."""
    simulates = any(METHODS[name].samples and METHODS[name].fit for name in methods)
    return MOMENTS.number(10_000) if simulates else MOMENTS.default


def sample_size_control() -> Callable[[], int | None]:
    """What gives the number. It refuses a bad one, so call it once all is drawn."""
    text = re.sub("^[Nn] *= *", "", SAMPLE_SIZE.text(placeholder="Optional").strip())

    def number() -> int | None:
        if text and not re.fullmatch(r"[0-9]{1,9}|[0-9]{1,3}([, ][0-9]{3}){1,2}", text):
            raise InputError(f"The matrix's sample size is {text!r}. Give a whole number, or leave it empty.")
        return int(re.sub("[, ]", "", text)) if text else None

    return number


def level_control(choice: Choice) -> float:
    return typed_level(choice, choice.text())


def typed_level(choice: Choice, text: str) -> float:
    values = choice.numbers(text)
    if len(values) != 1:
        raise InputError(f"{choice.label}: give one number, such as 0.05 or 2.5e-6.")
    return float(check_levels(values)[0])
