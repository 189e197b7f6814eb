"""The choices that several pages share."""

from gfisher_core.adaptive.rules import RULES
from gfisher_core.analysis.settings import MAX_SEED, MIN_DF, Settings
from gfisher_core.display import power_of_ten
from gfisher_core.errors import InputError
from gfisher_core.methods import METHODS
from gfisher_core.model.prepare import MAX_DF
from gfisher_core.model.presets import PRESETS
from gfisher_core.studies.setting import check_levels
from pages.parts.choice import Choice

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
SIDES_ASSUMED = "The p-values were taken as two-sided, which is the default. Check that they are."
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
COMPARED = Choice("methods", Settings.methods, "Methods", METHOD_HELP, METHOD_LABELS)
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
DEPTH = Choice(
    "depth",
    20,
    "Down to",
    "The smallest true p-value on the chart.",
    {depth: power_of_ten(-depth) for depth in (2, 4, 6, 8, 10, 15, 20, 30, 50, 100, 300)},
)
SEED = Choice("seed", 0, "Seed", "The same seed gives the same random draws.", bounds=(0, MAX_SEED))
NEAREST = Choice(
    "nearest",
    False,
    "Use the nearest correlation matrix",
    "Replaces an impossible matrix with the closest possible one, and reports how far it moved.",
    private=True,
)


def df_control(statistic: str) -> float:
    """The preset's degrees of freedom, with a control where they are open."""
    preset = PRESETS[statistic]
    if preset.adjustable:
        return GAMMA_DF.number(0.1)
    return DF.number(1.0) if preset.df is None else preset.df


def rule_control() -> tuple[str | None, str]:
    """The omnibus rule, if any, and the text of its candidates."""
    rule = RULE.segments()
    return (None, CANDIDATES.default) if rule == "off" else (rule, CANDIDATES.text())


def level_control(choice: Choice) -> float:
    """One significance level, typed."""
    values = choice.numbers(choice.text())
    if len(values) != 1:
        raise InputError(f"{choice.label}: give one number, such as 0.05 or 2.5e-6.")
    return float(check_levels(values)[0])
