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
    same_sample: bool = False
    """The p-values come from the same people as that estimate, by t-tests against one predictor."""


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
    if mistake.same_sample and (mistake.corr is not None or mistake.sides or (mistake.sample_size or 0) < 4):
        raise InputError("The same-sample case needs a sample size of 4 or more, and no other mistake.")
    assumed = replace(options, sides=mistake.sides or options.sides)
    believed = Scenario(scenario.test.corr if mistake.corr is None else mistake.corr, assumed)
    if len(believed.test.corr) != n:
        raise InputError(
            f"The test's matrix has {len(believed.test.corr):,} rows and the true one {n:,}. Give both "
            "one size."
        )
    levels = check_levels(alphas)
    # With the same sample, each panel has a true distribution of its own.
    truth = None if mistake.same_sample else build_null(scenario.test.model, "precise", options.sampling)
    work = partial(_one_panel, believed, mistake, methods, levels)
    notes = distinct(scenario.test.notes, believed.test.notes)
    return Experiment(
        work, range(PANELS if mistake.sample_size else 1), partial(_ratios, truth, methods, levels, notes)
    )


def _one_panel(
    believed: Scenario, mistake: Mistake, methods: Sequence[str], levels: Array, panel: int
) -> dict[str, Array | Note]:
    """Return each method's critical values under what the test believes, or the reason why it has none.

    For the same sample, return their true tails under this panel's matrix instead.
    """
    seed, people = believed.options.seed, mistake.sample_size
    if people:
        estimate = sample_correlation(believed.test.corr.values, people, stream(seed, 11, panel))
        # The mean over the panels averages these errors too.
        options = replace(believed.options, target_error=min(believed.options.target_error * 3, 0.5))
        size = people if mistake.same_sample else None
        believed = Scenario(
            Correlation(estimate, believed.test.corr.labels, valid=True, sample_size=size), options
        )
    model, sampling = believed.test.model, believed.options.sampling._replace(seed=seed + 1 + panel)
    found: dict[str, Array | Note] = {}
    for method in methods:
        try:
            found[method] = build_null(model, method, sampling).isf(levels)
        except InputError as error:
            found[method] = failure_note(error)
    if mistake.same_sample:
        truth = build_null(model, "rotation", sampling._replace(seed=sampling.seed + PANELS))
        solved = {name: values for name, values in found.items() if not isinstance(values, Note)}
        found |= dict(zip(solved, truth.sf(np.array(list(solved.values()))), strict=True))
    return found


def _ratios(
    truth: NullDistribution | None,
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
        values = np.array(solved)
        ratios = (truth.sf(values) if truth else values) / levels
        ratio = ratios.mean(axis=0)
        between = ratios.std(axis=0) / np.maximum(ratio, 1e-300) / math.sqrt(max(len(ratios) - 1, 1))
        spread = np.exp(Z_95 * np.hypot(between, truth.rel_error(values).max(axis=0) if truth else 0))
        frames[method] = ratio_rows(
            method, levels, ratio, ratio / spread, ratio * spread, np.full(len(levels), "")
        )
    all_notes = [*notes, *(truth.notes if truth else ())]
    if len(panels) > 1:
        all_notes.append(Note("panels", f"Each ratio is the mean over {len(panels)} simulated panels."))
    return ratio_table(frames, failures, methods, levels, all_notes)
