"""The list of methods for a p-value. The pages, the commands and the docs take their choices from it."""

from collections.abc import Callable
from dataclasses import dataclass

from gfisher_core.errors import InputError
from gfisher_core.null.distribution import NullDistribution, Sampling
from gfisher_core.null.families import WithAtomAtZero
from gfisher_core.null.methods import ggd
from gfisher_core.null.methods.brown import brown, fit_brown
from gfisher_core.null.methods.hybrid import hybrid
from gfisher_core.null.methods.independent import independent
from gfisher_core.null.methods.moment_fit import Fit, from_simulation
from gfisher_core.null.methods.moment_ratio import fit_moment_ratio
from gfisher_core.null.methods.precise import precise
from gfisher_core.null.methods.quadratic import quadratic
from gfisher_core.null.methods.rotation import rotation
from gfisher_core.null.methods.usual import effective_tests, usual
from gfisher_core.null.model import Model
from gfisher_core.null.statistic import Statistic


@dataclass(frozen=True)
class Method:
    """One way to obtain a statistic's null distribution."""

    label: str
    summary: str
    build: Callable[[Model, Sampling], NullDistribution]
    one_sided: bool = True
    """Whether it serves one-sided inputs as well as two-sided ones."""
    factorises: bool = True
    """Whether it draws from the matrix or decomposes it, and so needs signed, semidefinite correlations."""
    samples: bool = False
    """Whether its answer depends on the seed."""
    in_menus: bool = True
    """It is False for a method that a test takes on by itself, or that only Error rates offers."""
    fit: Fit | None = None
    """For a method that fits a distribution to four moments, the function that does so."""


def _by_moments(label: str, summary: str, fit: Fit) -> Method:
    """Declare a method that fits a distribution to simulated moments."""
    return Method(label, summary, from_simulation(fit), samples=True, fit=fit)


METHODS = {
    "precise": Method(
        "Precise",
        "It gives the true p-value, by an exact formula or by simulation, with its error.",
        precise,
        samples=True,
    ),
    "hybrid": Method(
        "Hybrid",
        "It is Zhang and Wu's instant approximation, and drifts for very small p-values.",
        hybrid,
        one_sided=False,
        factorises=False,
    ),
    "moment-ratio": _by_moments(
        "Moment-ratio",
        "It is Zhang and Wu's approximation from a simulation, and changes with the seed.",
        fit_moment_ratio,
    ),
    "quadratic": Method(
        "Quadratic",
        "It is Zhang and Wu's slower approximation, and is exact for squared z-scores.",
        quadratic,
        one_sided=False,
    ),
    "brown": Method(
        "Brown",
        "It is the approximation that most tools use. Its small p-values are far too small.",
        brown,
        factorises=False,
        fit=lambda moments: fit_brown(moments.mean, moments.variance),
    ),
    "ggd-123": _by_moments(
        "GGD-123", "It fits a generalised gamma with the right first three moments.", ggd.fit_123
    ),
    "ggd-234": _by_moments(
        "GGD-234", "It fits a shifted generalised gamma with the right first four moments.", ggd.fit_234
    ),
    "ggd-mr": _by_moments(
        "GGD-MR", "It fits a generalised gamma with the right skewness-to-kurtosis ratio.", ggd.fit_mr
    ),
    "independent": Method(
        "Independent",
        "It ignores the correlation, and is exact only for independent inputs.",
        independent,
        factorises=False,
    ),
    "usual": Method(
        "Usual formula",
        "It is the formula that other tools use for this statistic, and does not read the matrix.",
        usual,
        factorises=False,
        in_menus=False,
    ),
    "rotation": Method(
        "Same-sample",
        "It gives the true tail when the p-values and the matrix come from the same people.",
        rotation,
        samples=True,
        in_menus=False,
    ),
    "effective-tests": Method(
        "Effective tests",
        "It counts the inputs as fewer independent ones (Li and Ji), and is not calibrated.",
        effective_tests,
        in_menus=False,
    ),
}


TRUE_TAILS = ("precise", "rotation")
"""The methods that give the true tail, against which the others are judged."""

# The paper's own comparison, which is what is shown unless others are chosen.
PAPER_METHODS = ("hybrid", "moment-ratio", "quadratic", "brown")


def applicable(statistic: Statistic, sides: int, *, signed: bool = True) -> list[str]:
    """List the methods that serve this statistic and sidedness, on a matrix with or without its signs."""
    return [
        name
        for name, method in METHODS.items()
        if name in statistic.methods
        and method.in_menus
        and (sides == 2 or method.one_sided)
        and (signed or not method.factorises)
    ]


class NotApplicable(InputError):
    """The method does not serve this statistic, sidedness or matrix."""


def check_applies(name: str, statistic: Statistic, sides: int, *, signed: bool = True) -> None:
    """Refuse a method that does not serve this test, and name those that do."""
    method = lookup(name)
    if statistic.always_exact and name in statistic.methods and name != "rotation":
        return
    if name not in statistic.methods:
        if not signed and applicable(statistic, sides, signed=False) == ["independent"]:
            raise NotApplicable(
                f"The {statistic.name} statistic needs the signs of the correlations, which r² has lost. "
                "Give signed r, or choose Fisher's statistic."
            )
        raise NotApplicable(
            f"The {name} method does not apply to the {statistic.name} statistic. "
            f"Use {', '.join(applicable(statistic, sides))}."
        )
    if sides == 1 and not method.one_sided:
        raise NotApplicable(
            f"The {name} method is for two-sided inputs. For one-sided ones use "
            f"{', '.join(applicable(statistic, 1))}."
        )
    if method.factorises and not signed:
        raise NotApplicable(
            f"The {name} method needs the signs of the correlations, which r² has lost. "
            f"Give signed r, or use {', '.join(applicable(statistic, 2, signed=False))}."
        )


def default_method(*, signed: bool) -> str:
    """Name the method that is used unless another is chosen.

    A matrix without signs cannot be sampled from.
    """
    return "precise" if signed else "hybrid"


def lookup(name: str) -> Method:
    """Return the method of this name, or refuse the name."""
    if not isinstance(name, str) or name not in METHODS:
        raise InputError(f"There is no method {name!r}. Choose from {', '.join(METHODS)}.")
    return METHODS[name]


def factorises(name: str | None) -> bool:
    """Say whether a method needs a matrix that can be decomposed. None stands for the default, which may."""
    return name is None or lookup(name).factorises


def build_null(model: Model, name: str, sampling: Sampling) -> NullDistribution:
    """Return the null distribution of the model's statistic by the method of this name."""
    method, statistic = lookup(name), model.statistic
    if statistic.needs_signs and not model.signed:
        raise InputError(
            f"The {statistic.label} statistic needs the signs of the correlations. Give signed r, not r²."
        )
    build = method.build
    if model.n == 1:
        build = independent  # One input has no correlation, so every method gives the exact tail.
    elif statistic.always_exact and name in statistic.methods and name not in ("independent", "rotation"):
        build = precise
    else:
        check_applies(name, statistic, model.terms.sides, signed=model.signed)
    null = build(model, sampling)
    if smallest := statistic.smallest_positive(model.terms):
        return WithAtomAtZero(null, smallest)
    return null
