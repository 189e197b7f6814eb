"""The public function that combines every row of a table."""

import os
from collections.abc import Sequence
from typing import Any

import pandas as pd

from gfisher_core.arrays import Seed, Values
from gfisher_core.errors import InputError
from gfisher_core.inference.options import Options
from gfisher_core.inputs.correlation import Matrix
from gfisher_core.inputs.studies import Studies, as_studies
from gfisher_core.io.association.wide import read_rows
from gfisher_core.io.source.packing import Source, Upload
from gfisher_core.notes import announced
from gfisher_core.null.sampling.moments import MOMENT_DRAWS
from gfisher_core.null.statistic import Statistic
from gfisher_core.parallel import Progress, finish
from gfisher_core.scans.inflation import deflated
from gfisher_core.scans.rows.estimated_matrix import Estimation
from gfisher_core.scans.rows.row_tests import RowTests


@announced
def combine_rows(
    p: Studies | Source | Sequence[Source] | pd.DataFrame | Values | None = None,
    corr: Matrix | str | None = "estimate",
    *,
    z: pd.DataFrame | Values | None = None,
    log10_p: pd.DataFrame | Values | None = None,
    statistic: str | Statistic | Sequence[str | Statistic] | None = None,
    df: Values | None = None,
    weights: Values | None = None,
    rule: str | None = None,
    omnibus: str | None = None,
    both_weightings: bool = False,
    sides: int = 2,
    method: str | None = None,
    rng: Seed = 0,
    target_error: float = 0.01,
    moment_draws: int = MOMENT_DRAWS,
    nearest: bool = False,
    sample_size: int | None = None,
    intercept: Values | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
) -> RowTests:
    """Combine every row of a table that has a column for each study, tissue or trait.

    Parameters
    ----------
    p, z, log10_p
        The evidence, as exactly one of these: a frame or an array, with NaN in the gaps. `p` also takes what
        `read_rows` takes or returns.
    corr
        The null correlation of the columns' z-scores, "estimate" to find it from the table, or None to
        declare them independent.
    df, weights
        One number, or one for each column.
    rule, omnibus, both_weightings
        As in `omnibus`. With a rule, `df` lists the candidates: 1, 2 and 3 unless given.
    statistic, sides, method, rng, target_error, moment_draws, nearest, sample_size
        As in `combine`.
    intercept
        Divide every χ² by this LD score intercept or λ: one number, or one for each column.
    workers, progress
        Processes for a table with many patterns of gaps, and a call for (done, total).

    Returns
    -------
    RowTests

    Examples
    --------
    >>> gf.combine_rows([[0.01, 0.01], [0.2, None]], [[1, 1], [1, 1]]).table["p"].round(6).tolist()
    [0.01, 0.2]
    """
    options = Options.of(
        statistic=statistic,
        df=df,
        weights=weights,
        rule=rule,
        omnibus=omnibus,
        both_weightings=both_weightings,
        sides=sides,
        method=method,
        rng=rng,
        target_error=target_error,
        moment_draws=moment_draws,
        nearest=nearest,
        sample_size=sample_size,
    )
    first = p[0] if isinstance(p, list | tuple) and p else p
    given: Any = read_rows(p) if isinstance(first, str | os.PathLike | Upload) else p  # type: ignore[arg-type]
    studies = (
        given
        if isinstance(given, Studies) and z is None and log10_p is None
        else as_studies(given, z, log10_p)
    )
    studies = deflated(studies, intercept, options.sides)
    if isinstance(corr, str):
        if corr != "estimate":
            raise InputError(
                f'corr is {corr!r}. Give a matrix, "estimate" or None. read_correlation reads a file.'
            )
        corr = finish(Estimation(studies, options.sides), workers)  # type: ignore[assignment]
    return finish(RowTests(studies, corr, options), workers, progress=progress)
