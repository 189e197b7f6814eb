"""The four input statistics of Zhang & Wu's section on applications, each with its estimated Σ."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import scipy
from scipy import special

from gfisher_core.arrays import Array
from gfisher_core.errors import InputError, listing

# A fitted probability this close to 0 or 1, on the logit scale, is worth a check for separation.
_EXTREME = 10


class Regression(NamedTuple):
    """Complete data of full rank. `controls` holds the intercept first."""

    trait: Array
    genotypes: Array
    controls: Array
    binary: bool
    names: Sequence[str]
    """The names of the controls, and then of the genotypes."""


def marginal_score(
    trait: Array, genotypes: Array, covariates: Array | None = None, *, binary: bool = False
) -> tuple[Array, Array]:
    """Each variant's score statistic z under the model of covariates alone, and the correlation Σ of z.

    Rows are people, and nothing is missing. An intercept is added. Every variant must vary.
    """
    intercept = np.ones((len(trait), 1))
    controls = intercept if covariates is None else np.column_stack([intercept, covariates])
    names = ["the intercept", *(f"covariate {k}" for k in range(1, controls.shape[1]))]
    return _score(Regression(trait, genotypes, controls, binary, names))


def _score(design: Regression) -> tuple[Array, Array]:
    null = _fit(design, design.controls)
    variance = null.mu * (1 - null.mu) if design.binary else np.full(len(design.trait), null.scale)
    sd = np.sqrt(variance)[:, None]
    adjusted = residuals(sd * design.genotypes, sd * design.controls)
    information = adjusted.T @ adjusted
    score = adjusted.T @ ((design.trait - null.mu) / sd[:, 0])
    return score / np.sqrt(information.diagonal()), _correlation(information)


def _marginal_least_squares(design: Regression) -> tuple[Array, Array]:
    from statsmodels.regression.linear_model import OLS

    # With the covariates projected out, each fit has one column (Frisch and Waugh).
    trait, adjusted = residuals(design.trait, design.controls), residuals(design.genotypes, design.controls)
    left = len(trait) - design.controls.shape[1] - 1
    fits = [OLS(trait, column).fit() for column in adjusted.T]
    _check_noise(design, min(fit.ssr for fit in fits))
    t = np.array([fit.tvalues[0] for fit in fits]) * np.sqrt(left / (len(trait) - 1))
    return _t_as_z(t, left), _correlation(adjusted.T @ adjusted)


def _joint_least_squares(design: Regression) -> tuple[Array, Array]:
    from statsmodels.regression.linear_model import OLS

    fit = OLS(design.trait, np.column_stack([design.controls, design.genotypes])).fit()
    _check_noise(design, fit.ssr)
    first = design.controls.shape[1]
    return _t_as_z(fit.tvalues[first:], fit.df_resid), _correlation(fit.cov_params()[first:, first:])


def _joint_likelihood(design: Regression) -> tuple[Array, Array]:
    fit, first = _fit(design, np.column_stack([design.controls, design.genotypes])), design.controls.shape[1]
    return fit.tvalues[first:], _correlation(fit.cov_params()[first:, first:])


@dataclass(frozen=True)
class InputStatistic:
    label: str
    summary: str
    compute: Callable[[Regression], tuple[Array, Array]]
    joint: bool = False
    linear: bool = False


INPUT_STATISTICS = {
    "score": InputStatistic(
        "Marginal score", "Each variant against one fit of the covariates alone. Suits any trait.", _score
    ),
    "marginal-ls": InputStatistic(
        "Marginal least squares",
        "One linear regression for each variant.",
        _marginal_least_squares,
        linear=True,
    ),
    "joint-ls": InputStatistic(
        "Joint least squares",
        "One linear regression on all the variants.",
        _joint_least_squares,
        joint=True,
        linear=True,
    ),
    "joint-mle": InputStatistic(
        "Joint maximum likelihood",
        "Wald statistics from one linear or logistic model of all the variants.",
        _joint_likelihood,
        joint=True,
    ),
}


def residuals(values: Array, controls: Array) -> Array:
    basis = np.linalg.qr(controls)[0]
    return values - basis @ (basis.T @ values)


def _correlation(covariance: Array) -> Array:
    scale = covariance.diagonal() ** -0.5
    corr = covariance * scale * scale[:, None]
    corr = ((corr + corr.T) / 2).clip(-1, 1)
    np.fill_diagonal(corr, 1.0)
    return corr


def _t_as_z(t: Array, df: float) -> Array:
    """Return the z-score with the tail probability of t, so that each p-value is that of its regression."""
    with np.errstate(divide="ignore"):
        log_p = scipy.stats.t.logsf(np.abs(t), df)
    # Past the range of a double, the first term of the tail's expansion is all that matters.
    far = np.isinf(log_p)
    log_p[far] = scipy.stats.t.logpdf(t[far], df) + np.log((df + t[far] ** 2) / (df * np.abs(t[far])))
    return -np.sign(t) * special.ndtri_exp(log_p)


def _check_noise(design: Regression, residual_squares: float) -> None:
    if residual_squares <= 1e-20 * len(design.trait) * design.trait.var():
        raise InputError(
            "The model fits the trait exactly. Check that the trait is not among the other columns."
        )


def _fit(design: Regression, columns: Array) -> Any:
    from statsmodels.genmod import families
    from statsmodels.genmod.generalized_linear_model import GLM

    if not design.binary:
        _check_noise(design, float((residuals(design.trait, columns) ** 2).sum()))
        return GLM(design.trait, columns).fit()
    with warnings.catch_warnings(action="ignore"):  # Separation is named below.
        fit = GLM(design.trait, columns, family=families.Binomial()).fit(tol=1e-10)
    if not fit.converged or np.abs(columns @ fit.params).max() > _EXTREME:
        _check_separation(design, columns)
    if not fit.converged:
        raise InputError("The logistic fit did not converge. Use fewer covariates, or the marginal score.")
    return fit


def _check_separation(design: Regression, columns: Array) -> None:
    """Look for the sparsest direction along which no person's likelihood falls and someone's rises."""
    margins = (2 * design.trait - 1)[:, None] * columns / np.abs(columns).max(axis=0)
    both = np.hstack([margins, -margins])
    cost = np.tile(np.arange(columns.shape[1]) > 0, 2).astype(float)
    bounds = np.r_[np.zeros(len(both)), -1.0]
    found = scipy.optimize.linprog(cost, A_ub=-np.vstack([both, both.sum(axis=0)]), b_ub=bounds)
    if not found.success:
        return
    direction = np.abs(np.subtract(*np.split(found.x, 2)))
    cases, controls = columns[design.trait == 1], columns[design.trait == 0]
    alone = (cases.min(axis=0) >= controls.max(axis=0)) | (cases.max(axis=0) <= controls.min(axis=0))
    culprits = np.flatnonzero(alone | (direction > 1e-6 * direction.max()))[1:]
    variants = culprits.max() >= design.controls.shape[1]
    raise InputError(
        f"Separation: {listing([design.names[k] for k in culprits])} can tell some cases from controls "
        "without error, so the logistic fit has no finite estimate. "
        + (
            "Use the marginal score, or leave them out."
            if variants
            else "Leave them out, or merge rare levels."
        )
    )
