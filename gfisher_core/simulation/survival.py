"""Survival curves of several methods on one grid."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from gfisher_core.errors import InputError
from gfisher_core.inputs.evidence import LN10
from gfisher_core.null.distribution import tabulate
from gfisher_core.null.methods import build_null
from gfisher_core.simulation.ratios import with_notes
from gfisher_core.simulation.scenario import Scenario, failure_note

_POINTS = 120


def survival_curves(scenario: Scenario, methods: Sequence[str], depth: float) -> pd.DataFrame:
    """Return the true curve down to p = 10^−depth, and each method's curve to the same depth."""
    nulls, failures = {}, []
    for method in dict.fromkeys(["precise", *methods]):
        try:
            nulls[method] = build_null(scenario.test.model, method, scenario.options.sampling)
        except InputError as error:
            if method == "precise":
                raise
            failures.append(failure_note(error))
    # Several levels, so that a sampled null answers from the same curve that is drawn.
    ends = nulls["precise"]._isf(np.linspace(math.log(0.99), -depth * LN10, 5))
    table = tabulate(nulls, np.linspace(ends[0], ends[-1], _POINTS))
    return with_notes(table, scenario.test.notes, *(null.notes for null in nulls.values()), failures)
