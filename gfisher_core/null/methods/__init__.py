"""The list of methods. Pages, the command line and the docs take their choices from it."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from gfisher_core.errors import InputError
from gfisher_core.notes import Note
from gfisher_core.null.distribution import NullDistribution, Sampling
from gfisher_core.null.families import Gamma, Normal
from gfisher_core.null.methods import ggd
from gfisher_core.null.methods.brown import brown, fit_brown
from gfisher_core.null.methods.hybrid import hybrid
from gfisher_core.null.methods.independent import independent
from gfisher_core.null.methods.moment_fit import Fit, from_simulation
from gfisher_core.null.methods.moment_ratio import fit_moment_ratio
from gfisher_core.null.methods.precise import precise
from gfisher_core.null.methods.quadratic import quadratic
from gfisher_core.null.model import Model


@dataclass(frozen=True)
class Method:
    label: str
    summary: str
    build: Callable[[Model, Sampling], NullDistribution]
    one_sided: bool = True
    factorises: bool = True
    """Draws from the matrix or decomposes it, so it needs signed, semidefinite correlations."""
    samples: bool = False
    fit: Fit | None = None
    """Where the method is a fit to four moments, however those were obtained."""


def _by_moments(label: str, summary: str, fit: Fit) -> Method:
    return Method(label, summary, from_simulation(fit), samples=True, fit=fit)


METHODS = {
    "precise": Method(
        "Precise",
        "The true tail, by importance sampling or a closed form, with its error.",
        precise,
        samples=True,
    ),
    "hybrid": Method(
        "Hybrid",
        "A shifted gamma with analytic skewness and kurtosis. Instant; drifts in the deep tail.",
        hybrid,
        one_sided=False,
        factorises=False,
    ),
    "moment-ratio": _by_moments(
        "Moment-ratio", "A shifted gamma with simulated skewness and kurtosis.", fit_moment_ratio
    ),
    "quadratic": Method(
        "Quadratic",
        "The exact tail of a matched quadratic form. Exact when df = 1.",
        quadratic,
        one_sided=False,
    ),
    "brown": Method(
        "Brown",
        "A gamma with the right mean and variance. Its small p-values are far too small.",
        brown,
        factorises=False,
        fit=lambda moments: fit_brown(moments.mean, moments.variance),
    ),
    "ggd-123": _by_moments("GGD-123", "A generalised gamma with the right first three moments.", ggd.fit_123),
    "ggd-234": _by_moments(
        "GGD-234", "A shifted generalised gamma with the right first four moments.", ggd.fit_234
    ),
    "ggd-mr": _by_moments(
        "GGD-MR", "A generalised gamma with the right skewness-to-kurtosis ratio.", ggd.fit_mr
    ),
    "independent": Method(
        "Independent",
        "Ignores the correlation. Exact only for independent inputs.",
        independent,
        factorises=False,
    ),
}


# The paper's own comparison, which is what is shown unless others are chosen.
PAPER_METHODS = ("hybrid", "moment-ratio", "quadratic", "brown")


def applicable(sides: int, *, signed: bool = True) -> list[str]:
    """The methods that support this case."""
    return [
        name
        for name, method in METHODS.items()
        if (sides == 2 or method.one_sided) and (signed or not method.factorises)
    ]


class NotApplicable(InputError):
    """The method does not support this case."""


def check_applies(name: str, sides: int, *, signed: bool = True) -> None:
    if sides == 1 and not lookup(name).one_sided:
        raise NotApplicable(
            f"The {name} method is for two-sided inputs. For one-sided ones use {', '.join(applicable(1))}."
        )
    if lookup(name).factorises and not signed:
        raise NotApplicable(
            f"The {name} method needs the signs of the correlations, which r² has lost. "
            f"Give signed r, or use {', '.join(applicable(2, signed=False))}."
        )


def default_method(*, signed: bool) -> str:
    return "precise" if signed else "hybrid"


def lookup(name: str) -> Method:
    if not isinstance(name, str) or name not in METHODS:
        raise InputError(f"There is no method {name!r}. Choose from {', '.join(METHODS)}.")
    return METHODS[name]


def factorises(name: str | None) -> bool:
    """Whether the matrix must be fit to decompose. None is the default method, which may need that."""
    return name is None or lookup(name).factorises


def build_null(model: Model, name: str, sampling: Sampling) -> NullDistribution:
    method, statistic = lookup(name), model.statistic
    if statistic.is_stouffer:
        return _stouffer(model, ignore_correlation=method.build is independent)
    if model.n == 1:
        return Gamma(float(statistic.df[0]) / 2, 2.0)
    check_applies(name, statistic.sides, signed=model.signed)
    return method.build(model, sampling)


def _stouffer(model: Model, *, ignore_correlation: bool) -> NullDistribution:
    weights = model.statistic.weights
    if not model.signed:
        raise InputError("Stouffer's statistic needs the signs of the correlations. Give signed r, not r².")
    variance = float(weights @ weights) if ignore_correlation else model.factor.sum_variance(weights)
    if variance < 1e-10 * model.n:
        raise InputError(
            "The z-scores cancel exactly, so their sum has no variance. Choose another statistic."
        )
    null = Normal(math.sqrt(variance), model.statistic.sides)
    if not ignore_correlation:
        null.notes = (
            Note("exactly-normal", "Stouffer's statistic is exactly normal, so no approximation was needed."),
        )
    return null
