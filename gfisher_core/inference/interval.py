"""The 95% interval of a p-value whose matrix was estimated from a sample.

It rests on the delta method of `null/matrix_error.py`, which needs the estimate to be near the truth. With
many inputs and few observations it is not: noise passes for correlation, and the p-value is much too large.
The interval then reaches down to the p-value under a matrix that is shrunk until that noise is gone. The
shrunk matrix overshoots, so it never gives the p-value itself.
"""

import math
from dataclasses import replace

import numpy as np

from gfisher_core.inference.resolver import ResolvedTest
from gfisher_core.inference.result import OmnibusResult, Result
from gfisher_core.inputs.correlation import Correlation
from gfisher_core.inputs.evidence import LN10
from gfisher_core.notes import Note, warning
from gfisher_core.null.factor import Factor
from gfisher_core.null.matrix_error import MatrixError
from gfisher_core.null.methods import build_null
from gfisher_core.null.model import Model
from gfisher_core.parallel import one_thread

# The shares of noise in the squared correlations at which the interval is widened, and at which that is said.
_SOME_NOISE, _MOSTLY_NOISE = 0.2, 0.5
_LARGEST_SHRUNK = 1000
_SHRUNK_ERROR = 0.05

# Heavy tails are taken to multiply the noise of normal data by no more than this.
_HEAVIEST = 4
# These were chosen by the coverage of simulated panels. Beyond a small sample the shortfall fades.
_LEVERAGE, _SMALL_SAMPLE = 3.0, 100


def with_interval(test: ResolvedTest, result: Result) -> Result:
    """Add the 95% interval that comes from estimating the matrix, if its sample size is known."""
    size = test.sample_size
    if not size:
        return result
    index, best = 0, result
    if isinstance(result, OmnibusResult):
        index, best = list(result.candidates).index(result.best), result.candidates[result.best]
    low, high, noted = interval(
        test,
        size,
        LN10 * result.log10_pvalue,
        result.rel_error,
        index,
        best.statistic,
        LN10 * best.log10_pvalue,
    )
    return replace(
        result, log10_interval=(low / LN10, high / LN10), sample_size=size, notes=(*result.notes, *noted)
    )


def interval(
    test: ResolvedTest, size: int, log_p: float, rel_error: float, best: int, t: float, best_log_p: float
) -> tuple[float, float, list[Note]]:
    """Return the two ends of the interval of `log_p`, and a warning if the matrix is mostly noise.

    An omnibus moves with its `best` candidate, whose statistic is t.
    """
    model = test.candidates[best].model
    low, high = _matrix_error(model, t, best_log_p, size, test.sampling.seed).interval(log_p, rel_error)
    share = noise_share(model, size)
    if share <= (_SOME_NOISE if model.n <= _LARGEST_SHRUNK else _MOSTLY_NOISE):
        return low, high, []
    shrunk = log_p + _log_p_without_noise(test, model, t, share) - best_log_p
    notes = []
    if share > _MOSTLY_NOISE and shrunk < min(log_p - math.log(3), math.log(0.05)):
        text = (
            f"the matrix is mostly noise: {size:,} observations are too few for {model.n:,} inputs. Noise "
            "passes for correlation, so the p-value is probably too large, and its interval is wide."
        )
        notes.append(warning("noisy-matrix", text))
    return min(low, shrunk), max(high, min(shrunk, 0.0)), notes


def _matrix_error(model: Model, t: float, log_p: float, size: int, seed: int) -> MatrixError:
    """Return the matrix's error in one statistic's log p."""
    if model.n == 1:
        return MatrixError(0.0, 0.0, math.inf)
    with one_thread(model.factor.held_rows):
        error = model.statistic.matrix_error(model, t, log_p, size, seed)
    # Influences that are measured on the sample itself run small where a few observations hold most of them.
    # Normal observations have (N − 3) / 2 degrees of freedom, and heavier tails have fewer.
    excess = max(1 / error.df - 2 / max(size - 3, 4), 0.0) * min(_SMALL_SAMPLE / size, 1.0)
    return error._replace(standard_error=error.standard_error * (1 + _LEVERAGE * excess))


def noise_share(model: Model, size: int) -> float:
    """Return the share of the squared correlations that sampling noise alone would give, from 0 to 1."""
    matrix = model.factor.matrix
    # A sum of z-scores depends on the correlations themselves, in which the noise cancels.
    if model.n < 3 or model.statistic.always_exact or matrix.errors is not None:
        return 0.0
    rows, rho, weights = model.row_sample
    squares, own = rho * rho, float(weights @ model.terms.weights[rows])
    seen = float(weights @ squares @ model.terms.weights) - own
    # Each pair adds at most 1 / (N − 1) of noise, so the many genes with strong LD need no closer look.
    if seen * _SOME_NOISE * (size - 1) > _HEAVIEST * model.n**2:
        return 0.0
    noise = float(weights @ (1 - squares) ** 2 @ model.terms.weights) / (size - 1)
    observations = matrix.observations
    if observations is not None and model.n <= _LARGEST_SHRUNK and _HEAVIEST * noise > _SOME_NOISE * seen:
        # An observation that is extreme in many variables at once adds noise to all their correlations.
        cells = observations.rows(slice(None), np.float32) ** 2
        products = float((cells.sum(axis=0) ** 2 - (cells * cells).sum(axis=0)).sum()) * cells.shape[1]
        pairs = model.n * (model.n - 1)
        noise *= max(products / (pairs + 2 * seen), 1.0)
    return min(noise / max(seen, 1e-300), 1.0)


def _log_p_without_noise(test: ResolvedTest, model: Model, t: float, share: float) -> float:
    """Return log p under the matrix that is shrunk until its noise, and a margin, are gone."""
    kept = math.sqrt(max(1 - 1.25 * share, 0.0))
    sampling = test.sampling._replace(target_error=_SHRUNK_ERROR)

    if not kept or model.n > _LARGEST_SHRUNK:
        return build_null(model, "independent", sampling)._tail(t).log_p
    values = kept * model.corr + (1 - kept) * np.eye(model.n)
    shrunk = Model(model.statistic, model.terms, Factor(Correlation(values, signed=model.signed, valid=True)))
    method = "hybrid" if "hybrid" in model.statistic.methods and model.terms.sides == 2 else "precise"
    return build_null(shrunk, method, sampling)._tail(t).log_p
