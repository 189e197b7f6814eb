"""The public functions for one test, and the step that runs a resolved test."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from types import EllipsisType
from typing import cast

from gfisher_core.arrays import Array, Seed, Values
from gfisher_core.errors import InputError
from gfisher_core.inference.contradictions import contradicting, contradiction_note
from gfisher_core.inference.interval import with_interval
from gfisher_core.inference.omnibus import run_omnibus
from gfisher_core.inference.options import OMNIBUS_DF, Options, check_rule
from gfisher_core.inference.resolver import ResolvedTest, resolve, resolve_null
from gfisher_core.inference.result import OmnibusResult, Result, observe
from gfisher_core.inputs.correlation import Matrix
from gfisher_core.inputs.evidence import Evidence, as_evidence
from gfisher_core.notes import announced, distinct
from gfisher_core.null.distribution import NullDistribution
from gfisher_core.null.methods import build_null
from gfisher_core.null.sampling.moments import MOMENT_DRAWS
from gfisher_core.null.statistic import Statistic


def run_test(test: ResolvedTest, method: str | None = None, *, bare: bool = False) -> Result:
    """Run the test. Unless `bare` is set or a method is given, add the interval and the check of signs."""
    chosen = method or test.method
    if test.options.rule:
        result: Result = run_omnibus(test, test.options.rule, chosen)
    else:
        null = build_null(test.model, chosen, test.sampling)
        result = observe(test.candidates[0], null, chosen, test.notes)
    return result if bare or method else _with_contradictions(test, with_interval(test, result))


class _DefaultRule(str):
    """The default of `rule`, which can be told from the same word given by a caller."""


_CAUCHY = _DefaultRule("cauchy")


def _with_contradictions(test: ResolvedTest, result: Result) -> Result:
    """Name any inputs whose signs contradict the matrix, and add the answer without them."""
    if not len(rows := contradicting(test.evidence, test.corr, test.options)):
        return result
    rest, names = test.without(rows), tuple(test.evidence.name(row) for row in rows)
    without = None if rest is None else with_interval(rest, run_test(rest, bare=True))
    note = contradiction_note(len(rows), names, without, test.options)
    return replace(result, contradicting=names, without=without, notes=(*result.notes, note))


@announced
def combine(
    p: Evidence | Values | None = None,
    corr: Matrix | EllipsisType | None = ...,
    *,
    z: Values | None = None,
    log10_p: Values | None = None,
    statistic: str | Statistic | None = None,
    df: Values | None = None,
    weights: Values | None = None,
    sides: int = 2,
    method: str | None = None,
    rng: Seed = None,
    target_error: float = 0.01,
    moment_draws: int = MOMENT_DRAWS,
    nearest: bool = False,
    sample_size: int | None = None,
    same_sample: bool = False,
    falling: Sequence[str | int] | None = None,
    allele: str | None = None,
) -> Result:
    """Combine dependent p-values into one.

    Parameters
    ----------
    p, z, log10_p
        The evidence, as exactly one of these. `p` also takes what `read_evidence` returns.
        Pandas inputs are joined by their index, and NaN marks a missing value.
    corr
        The correlation or covariance of the z-scores, or None to declare them independent.
    statistic
        A statistic's name, such as "fisher", "stouffer" or "truncated:0.05", or an instance of its class.
        `gfisher_core.statistics.STATISTICS` lists them. The default is GFisher with `df` and `weights`.
    df, weights
        One number, or one for each input. They default to the columns of a file that has them, and
        otherwise to Fisher's statistic: 2, and equal. `df=math.inf` is Stouffer's statistic.
    sides
        Whether the inputs are one-sided (1) or two-sided (2).
    method
        "precise" by default, or "hybrid" for a matrix of r².
    rng, target_error
        The seed, and the relative standard error at which sampling stops.
    moment_draws
        The simulations that give `moment-ratio` and the GGD methods their skewness and kurtosis.
    nearest
        Replace an impossible matrix with the nearest correlation matrix, rather than refuse it.
    sample_size
        The observations from which `corr` was estimated, which gives the answer an interval. A matrix that
        `read_correlation` estimates knows its own.
    same_sample
        The p-values come from the same observations as `corr`, each from a t-test of one outcome against the
        same predictor. The answer is then that of the exact rotation test. With q covariates, give partial
        correlations and a `sample_size` of N − q.
    falling
        For a signed test, the inputs whose effect is predicted to be negative, by label or by number from 1.
    allele
        For a signed test of variants, whose effects are added: "matrix" (the default), "study" or "minor".

    Returns
    -------
    Result

    Notes
    -----
    Under the null, the z-scores are taken to be jointly normal with correlation `corr`.

    References
    ----------
    Zhang H, Wu Z. The generalized Fisher's combination and accurate p-value calculation under dependence.
    Biometrics 79(2), 1159–1172, 2023. doi:10.1111/biom.13634.

    Examples
    --------
    >>> round(gf.combine([0.01, 0.01], [[1, 1], [1, 1]]).pvalue, 6)
    0.01
    """
    options = Options.of(
        statistic=statistic,
        df=df,
        weights=weights,
        sides=sides,
        method=method,
        rng=rng,
        target_error=target_error,
        moment_draws=moment_draws,
        nearest=nearest,
        sample_size=sample_size,
        same_sample=same_sample,
        falling=falling,
        allele=allele,
    )
    return run_test(resolve(as_evidence(p, z, log10_p), _required(corr), options))


@announced
def omnibus(
    p: Evidence | Values | None = None,
    corr: Matrix | EllipsisType | None = ...,
    *,
    z: Values | None = None,
    log10_p: Values | None = None,
    statistic: str | Statistic | Sequence[str | Statistic] | None = None,
    df: float | Sequence[Values | None] | Array | None = OMNIBUS_DF,
    weights: Values | Sequence[Values | None] | Mapping[str, Values | None] | None = None,
    rule: str = _CAUCHY,
    omnibus: str | None = None,
    both_weightings: bool = False,
    sides: int = 2,
    method: str | None = None,
    rng: Seed = None,
    target_error: float = 0.01,
    moment_draws: int = MOMENT_DRAWS,
    nearest: bool = False,
    sample_size: int | None = None,
    same_sample: bool = False,
    falling: Sequence[str | int] | None = None,
    allele: str | None = None,
) -> OmnibusResult:
    """Adapt to the best of several statistics, and pay for the choice (oGFisher).

    Parameters
    ----------
    df
        The candidate degrees of freedom: each a number, one value for each input, or None for a file's own.
    weights
        One weighting, or a list or mapping of several. Every pairing with a df is a candidate.
    rule, omnibus
        "cauchy" or "minp". The two keywords mean the same, so give only one.
    both_weightings
        Try equal weights as well as the given ones.
    statistic
        A list of statistics to try, such as ["stouffer", "squared-z"] for a burden test and a variance test.
        They take the place of the default `df`. A single one decides only whether weights are used.
    p, corr, z, log10_p, sides, method, rng, target_error, moment_draws, nearest, sample_size, same_sample,
    falling, allele
        As in `combine`.

    Returns
    -------
    OmnibusResult

    Examples
    --------
    >>> gf.omnibus([0.001, 0.8, 0.6], None).best
    'df = 1'
    """
    if omnibus is not None and rule is _CAUCHY:
        rule = omnibus
    options = Options.of(
        statistic=statistic,
        df=None if df is OMNIBUS_DF else [None] if df is None else df,
        weights=weights,
        rule=str(check_rule(rule)),
        omnibus=omnibus,
        both_weightings=both_weightings,
        sides=sides,
        method=method,
        rng=rng,
        target_error=target_error,
        moment_draws=moment_draws,
        nearest=nearest,
        sample_size=sample_size,
        same_sample=same_sample,
        falling=falling,
        allele=allele,
    )
    test = resolve(as_evidence(p, z, log10_p), _required(corr), options)
    return cast(OmnibusResult, run_test(test))


@announced
def null_distribution(
    corr: Matrix,
    *,
    statistic: str | Statistic | None = None,
    df: Values | None = None,
    weights: Values | None = None,
    sides: int = 2,
    method: str | None = None,
    rng: Seed = None,
    target_error: float = 0.01,
    moment_draws: int = MOMENT_DRAWS,
    nearest: bool = False,
) -> NullDistribution:
    """The statistic's distribution under the null.

    Parameters
    ----------
    corr, statistic, df, weights, sides, method, rng, target_error, moment_draws, nearest
        As in `combine`.

    Returns
    -------
    NullDistribution
        With `sf`, `logsf`, `isf`, `rel_error` and `notes`, which take numbers or arrays as in scipy.stats.

    Examples
    --------
    >>> round(float(gf.null_distribution([[1, 0], [0, 1]]).isf(0.05)), 3)
    9.488
    """
    options = Options.of(
        statistic=statistic,
        df=df,
        weights=weights,
        sides=sides,
        method=method,
        rng=rng,
        target_error=target_error,
        moment_draws=moment_draws,
        nearest=nearest,
    )
    test = resolve_null(corr, options)
    null = build_null(test.model, test.method, options.sampling)
    null.notes, null.announces = distinct(test.notes, null.notes), True
    return null


def _required(corr: Matrix | EllipsisType | None) -> Matrix | None:
    """Refuse a matrix that was left out, so that independence is never assumed in silence."""
    if corr is ...:
        raise InputError(
            "No correlation matrix was given. Pass one, or None to declare the inputs independent."
        )
    return corr
