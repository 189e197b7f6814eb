"""Error ratios when the test assumes another matrix, or another sidedness, than the inputs have."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from numbers import Integral
from typing import cast

import numpy as np
import pandas as pd

from gfisher_core.arrays import Array
from gfisher_core.errors import InputError
from gfisher_core.inputs.correlation import Correlation, Matrix
from gfisher_core.notes import Note, distinct
from gfisher_core.null.distribution import NullDistribution
from gfisher_core.null.factor import cholesky_factor
from gfisher_core.null.methods import build_null
from gfisher_core.null.sampling.normals import stream
from gfisher_core.simulation.experiment import Experiment
from gfisher_core.simulation.ratios import Z_95, ratio_rows, ratio_table
from gfisher_core.simulation.scenario import Scenario, check_levels, failure_note

PANELS = 20


@dataclass(frozen=True, eq=False)
class Mistake:
    """What the test wrongly assumes. A field that is None is as in truth."""

    corr: Matrix | None = None
    sample_size: int | None = None
    """The test's matrix is estimated from this many people."""
    sides: int | None = None


def sample_correlation(corr: Array, people: int, rng: np.random.Generator) -> Array:
    """Simulate the matrix that a panel of normal observations would give, when `corr` is the truth."""
    factor = cholesky_factor(corr)
    return np.atleast_2d(np.corrcoef(factor @ rng.standard_normal((factor.shape[1], people))))


def mistaken_ratios(
    scenario: Scenario, mistake: Mistake, methods: Sequence[str], alphas: Sequence[float]
) -> Experiment:
    """Set up the study of error ratios under a mistake.

    For an estimated matrix it averages over PANELS estimates.
    """
    options, n = scenario.options, len(scenario.test.corr)
    if options.rule or scenario.nu < math.inf:
        raise InputError(
            "A wrong assumption is studied for one statistic on normal z-scores. Leave out the omnibus "
            "and nu."
        )
    statistic = options.tested_statistic
    if statistic.needs_signs and mistake.sides not in (None, options.sides):
        raise InputError(
            f"The {statistic.label} statistic takes z-scores, which have no sidedness to mistake. "
            "Choose another."
        )
    if mistake.sample_size is not None and not (
        isinstance(mistake.sample_size, Integral) and 3 <= mistake.sample_size <= 10**7 // n
    ):
        raise InputError(
            f"The sample size is {mistake.sample_size!r}. Give a whole number from 3 to {10**7 // n:,}."
        )
    assumed = replace(options, sides=mistake.sides or options.sides)
    believed = Scenario(scenario.test.corr if mistake.corr is None else mistake.corr, assumed)
    if len(believed.test.corr) != n:
        raise InputError(
            f"The test's matrix has {len(believed.test.corr):,} rows and the true one {n:,}. Give both "
            "one size."
        )
    levels, truth = check_levels(alphas), build_null(scenario.test.model, "precise", options.sampling)
    work = partial(_critical_values, believed, mistake.sample_size, methods, levels)
    notes = distinct(scenario.test.notes, believed.test.notes)
    return Experiment(
        work, range(PANELS if mistake.sample_size else 1), partial(_ratios, truth, methods, levels, notes)
    )


def _critical_values(
    believed: Scenario, people: int | None, methods: Sequence[str], levels: Array, panel: int
) -> dict[str, Array | Note]:
    """Return each method's critical values under what the test believes, or the reason why it has none."""
    seed = believed.options.seed
    if people:
        estimate = sample_correlation(believed.test.corr.values, people, stream(seed, 11, panel))
        # The mean over the panels averages these errors too.
        options = replace(believed.options, target_error=min(believed.options.target_error * 3, 0.5))
        believed = Scenario(Correlation(estimate, believed.test.corr.labels, valid=True), options)
    found: dict[str, Array | Note] = {}
    for method in methods:
        try:
            sampling = believed.options.sampling._replace(seed=seed + 1 + panel)
            found[method] = build_null(believed.test.model, method, sampling).isf(levels)
        except InputError as error:
            found[method] = failure_note(error)
    return found


def _ratios(
    truth: NullDistribution,
    methods: Sequence[str],
    levels: Array,
    notes: tuple[Note, ...],
    panels: list[dict[str, Array | Note]],
) -> pd.DataFrame:
    """Judge every panel's critical values by the true distribution, and average the ratios."""
    frames, failures = {}, {}
    for method in methods:
        solved = [panel[method] for panel in panels if not isinstance(panel[method], Note)]
        if not solved:
            failures[method] = cast(Note, panels[0][method])
            continue
        critical = np.array(solved)
        ratios = truth.sf(critical) / levels
        ratio = ratios.mean(axis=0)
        between = ratios.std(axis=0) / np.maximum(ratio, 1e-300) / math.sqrt(max(len(ratios) - 1, 1))
        spread = np.exp(Z_95 * np.hypot(between, truth.rel_error(critical).max(axis=0)))
        frames[method] = ratio_rows(
            method, levels, ratio, ratio / spread, ratio * spread, np.full(len(levels), "")
        )
    all_notes = [*notes, *truth.notes]
    if len(panels) > 1:
        all_notes.append(Note("panels", f"Each ratio is the mean over {len(panels)} simulated panels."))
    return ratio_table(frames, failures, methods, levels, all_notes)
