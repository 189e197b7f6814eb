"""The simulated inputs on which the dashboard opens."""

from functools import cache

import numpy as np
import pandas as pd

from gfisher_core.inputs.correlation import Correlation
from gfisher_core.inputs.evidence import Evidence, two_sided_log_p
from gfisher_core.inputs.structures import block_structure
from gfisher_core.io.export import table_text
from gfisher_core.io.source.packing import Upload
from gfisher_core.notes import Note

# The mean of each z-score: a signal in the first block, and none in the second.
_SIGNAL = np.repeat([3.2, 0.0], 5)


@cache
def example_inputs() -> tuple[Evidence, Correlation]:
    """Simulate ten variants' p-values, of which the first five have an effect, and return them with their
    matrix.
    """
    labels = pd.Index([f"variant {k}" for k in range(1, len(_SIGNAL) + 1)])
    corr = block_structure([("equal", 5, 0.7), ("ar1", 5, 0.6)], between=0.1).round(4)
    z = _SIGNAL + np.linalg.cholesky(corr) @ np.random.default_rng(1).standard_normal(len(corr))
    p = [float(f"{value:.2g}") for value in np.exp(two_sided_log_p(z))]
    notes = (Note("simulated", "These are simulated example inputs."),)
    return Evidence(np.log(p), labels=labels, notes=notes), Correlation(corr, labels, notes=notes)


@cache
def example_rows() -> Upload:
    """Simulate a table of z-scores for genes in three tissues of the same donors.

    One gene in fifty has an effect.
    """
    rng, count = np.random.default_rng(7), 3000
    z = rng.multivariate_normal(
        np.zeros(3), [[1, 0.6, 0.4], [0.6, 1, 0.5], [0.4, 0.5, 1]], count, method="cholesky"
    )
    z[::50] += rng.normal(0, 3, (count // 50, 1))
    z[rng.random(z.shape) < 0.05] = np.nan
    genes = pd.Index([f"SIM{k:04}" for k in range(1, count + 1)], name="gene")
    table = pd.DataFrame(z.round(3), genes, ["z_blood", "z_liver", "z_muscle"])
    return Upload("simulated-rows.csv", table_text(table).encode())
