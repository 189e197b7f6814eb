"""The choices that several pages share."""

import re
from collections.abc import Callable, Iterable, Sequence

from gfisher_core.display import power_of_ten
from gfisher_core.errors import InputError
from gfisher_core.inference import MAX_DF, MAX_SEED, MOMENT_DRAW_RANGE, RULES
from gfisher_core.null import METHODS, MOMENT_DRAWS, PAPER_METHODS, SIGNALS
from gfisher_core.simulation import check_levels
from gfisher_core.statistics import STATISTICS
from pages.parts.choice import Choice

MIN_DF = 0.001
_LARGE = 1000
_MOST_ADJUSTED_UNASKED = 60
METHOD_LABELS = {name: method.label for name, method in METHODS.items()}
METHOD_HELP = "\n".join(
    f"- **{method.label}**: {method.summary}" for method in METHODS.values() if method.in_menus
)

SIDES = Choice(
    "sides",
    2,
    "The p-values are",
    "Choose **Two-sided** if an effect in either direction gives a small p, as in most GWAS, regression "
    "and t-test output. Choose **One-sided** if only one direction does. For z-scores, that is the "
    "positive direction.\n\n"
    "With correlated inputs the two have different null distributions. Calling two-sided p-values "
    "one-sided has led to published false discoveries, so check how yours were made.",
    {2: "Two-sided", 1: "One-sided"},
)


def statistic_choice(name: str, offered: Iterable[str]) -> Choice:
    """Declare a choice among these statistics, grouped by the signal that they suit, with a line on each."""
    statistics = [STATISTICS[each] for each in offered]
    groups = {signal: [each for each in statistics if each.suits == signal] for signal in SIGNALS}
    help_text = "Choose by where you expect the effect, before you see the results.\n\n" + "\n\n".join(
        "\n".join([f"**{signal}**", *(f"- *{each.label}*: {each.summary}" for each in group)])
        for signal, group in groups.items()
        if group
    )
    labels = {each.name: f"{signal} · {each.label}" for signal, group in groups.items() for each in group}
    return Choice(name, "fisher", "Statistic", help_text, labels)


STATISTIC = statistic_choice("statistic", STATISTICS)
PARAMETERS = {
    name: Choice(
        f"{name}_{each.parameter.name}",
        each.parameter_value,
        each.parameter.label,
        each.parameter.help,
        bounds=each.parameter.bounds,
    )
    for name, each in STATISTICS.items()
    if each.parameter
}
"""The control of each statistic that has a parameter, by the statistic's name."""
_DF_HELP = (
    "Small values favour a few strong inputs, and large ones many weak inputs. Fisher's statistic has 2."
)
DF = Choice("df", 2.0, "Degrees of freedom", _DF_HELP, bounds=(MIN_DF, MAX_DF))
GAMMA_DF = Choice("gamma_df", 0.2, "Degrees of freedom (twice the shape)", _DF_HELP, bounds=(MIN_DF, MAX_DF))
COMPARED = Choice("methods", PAPER_METHODS, "Methods", METHOD_HELP, METHOD_LABELS)
RULE = Choice(
    "omnibus",
    "off",
    "Omnibus of several statistics",
    "An omnibus test tries several statistics, and corrects its p-value for picking the best. The Cauchy "
    "rule averages the candidates' p-values; min-p asks how often any candidate is as extreme. Decide "
    "before you see the results.",
    {"off": "Off", **RULES},
)
CANDIDATES = Choice(
    "candidates",
    "1, 2, 3",
    "Statistics to try",
    "Give degrees of freedom or names of statistics, with commas between them. For a burden test with a "
    "variance test, write `stouffer, squared-z`. For several thresholds, write `tfisher:0.01, tfisher:0.1, "
    "tfisher:1`.",
)
BOTH_WEIGHTINGS = Choice(
    "both_weightings",
    False,
    "Also try equal weights",
    "This tries each statistic with and without your weights, which protects against poor weights. Decide "
    "before you see the results.",
)
METHOD = Choice("method", "precise", "Method for the answer", METHOD_HELP, METHOD_LABELS)
TARGET_ERROR = Choice(
    "error",
    1.0,
    "Precision of the p-value, ± %",
    "The p-value is found by simulation, which stops once its standard error is this percentage of it.",
    bounds=(0.1, 50.0),
)
EVERYTHING = Choice(
    "everything",
    False,
    "Also compute the slow comparisons",
    f"With more than {_LARGE:,} inputs, the methods and tests that decompose the matrix take a while.",
    private=True,
)
EACH = Choice(
    "each",
    False,
    "Adjust each p-value for multiple testing",
    "With many inputs this takes a while.",
    private=True,
)
DEPTH = Choice(
    "depth",
    20,
    "Smallest p-value shown",
    "The chart follows the true curve down to this p-value.",
    {depth: power_of_ten(-depth) for depth in (2, 4, 6, 8, 10, 15, 20, 30, 50, 100, 300)},
)
SEED = Choice("seed", 0, "Seed", "The same seed gives the same random draws.", bounds=(0, MAX_SEED))
LEVEL = Choice(
    "level",
    "0.05",
    "Significance level α",
    "The result is called significant if its p-value is below this level.",
)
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
    "Sample size of the correlations",
    "If the matrix was estimated, from how many people or samples? The answer then gets an interval. If "
    "you leave this empty, the matrix is taken as exact.",
    private=True,
)
SAME_SAMPLE = Choice(
    "same_sample",
    False,
    "Are the correlations from the same people as the p-values?",
    "Answer **Yes** if each p-value is from a t-test or a correlation of one outcome with the same single "
    "predictor, such as group, in those same people. The answer is then exact, however few they are. With "
    "covariates, give partial correlations, and take their number off the sample size.",
    {False: "No", True: "Yes"},
    private=True,
)
OWN_DF = Choice(
    "own_df",
    True,
    "Use the inputs' own degrees of freedom",
    "When this is off, all inputs have the same degrees of freedom.",
    private=True,
)
NEAREST = Choice(
    "nearest",
    False,
    "Use the nearest correlation matrix",
    "Rounded or typed correlations can contradict each other. This uses the closest matrix that is "
    "possible, and reports how far it moved.",
    private=True,
)


def affordable(methods: Sequence[str], n: int) -> tuple[tuple[str, ...], bool]:
    """Return the methods to compare on n inputs, and whether the slow comparisons are wanted."""
    slow = n <= _LARGE or EVERYTHING.toggle()
    return tuple(name for name in methods if slow or not METHODS[name].factorises), slow


def wants_each(n: int) -> bool:
    """Say whether to adjust each of n inputs' p-values. For many inputs that is slow, and is offered."""
    return n <= _MOST_ADJUSTED_UNASKED or EACH.toggle()


def sample_size_control() -> Callable[[], int | None]:
    """Draw the box for a matrix's sample size.

    Returns a function that gives the number or refuses it, to be called once all controls are drawn.
    """
    text = re.sub("^[Nn] *= *", "", SAMPLE_SIZE.text(placeholder="Optional").strip())

    def number() -> int | None:
        if text and not re.fullmatch(r"[0-9]{1,9}|[0-9]{1,3}([, ][0-9]{3}){1,2}", text):
            raise InputError(f"The matrix's sample size is {text!r}. Give a whole number, or leave it empty.")
        return int(re.sub("[, ]", "", text)) if text else None

    return number


def level_control(choice: Choice) -> float:
    """Draw the box for a significance level, and return the level."""
    return typed_level(choice, choice.text())


def typed_level(choice: Choice, text: str) -> float:
    """Return the one significance level in a box's text."""
    values = choice.numbers(text)
    if len(values) != 1:
        raise InputError(f"{choice.label}: give one number, such as 0.05 or 2.5e-6.")
    return float(check_levels(values)[0])
