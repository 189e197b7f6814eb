"""Which inputs matter: each one's adjusted p-value, and the test that at least two have an effect.

The adjusted p-values are Westfall and Young's step-down ones (Resampling-based multiple testing, 1993). An
input's value is the chance that the smallest p-value among the inputs that are no stronger would be as small
as its own. Calling inputs real while that is below α gives a chance of at most α of any false call.

At least two inputs have an effect only if the test stays significant whichever one input is left out, so that
p-value is the largest of those tests' (Benjamini and Heller, Biometrics 64, 2008).
"""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from gfisher_core.arrays import Array
from gfisher_core.errors import InputError, counted
from gfisher_core.inference.combination import run_test
from gfisher_core.inference.resolver import ResolvedTest
from gfisher_core.inputs.evidence import LN10
from gfisher_core.notes import Note, distinct
from gfisher_core.null.factor import Factor
from gfisher_core.null.methods import build_null
from gfisher_core.null.model import Model
from gfisher_core.null.terms import Terms
from gfisher_core.statistics.smallest import Tippett

# Up to this many inputs, every one is adjusted and every one is left out in turn.
_FEW = 25
_LARGE = math.log(0.2)
_MOST_STEPS = 60
_ROUGH_ERROR = 0.05
_ADJUSTED_ERROR = 0.02


@dataclass(frozen=True)
class EachInput:
    """What can be said of the inputs one by one. Both kinds of p-value are held as log10 p."""

    rows: Array
    """The positions of the inputs among those of the test. An input with no weight is not among them."""
    names: list[str]
    log10_adjusted: Array
    """Each input's p-value, adjusted for the others."""
    log10_at_least_two: float | None
    """The p-value for at least two inputs having an effect, or None if there is only one input."""
    notes: tuple[Note, ...]

    @property
    def at_least_two(self) -> float | None:
        """The p-value for at least two inputs having an effect."""
        return None if self.log10_at_least_two is None else 10**self.log10_at_least_two

    def beside(self, contributions: pd.DataFrame, kept: Array | None) -> pd.DataFrame:
        """Add `log10_adjusted` to a table of the test's inputs, or of those that one statistic `kept`."""
        rows = np.arange(len(contributions)) if kept is None else kept
        return contributions.assign(
            log10_adjusted=pd.Series(self.log10_adjusted, self.rows).reindex(rows).to_numpy()
        )

    @property
    def adjusted(self) -> dict[str, float]:
        """The adjusted p-value of each input by its name. A repeated name gets its input's number."""
        found: dict[str, float] = {}
        for number, (name, value) in enumerate(zip(self.names, self.log10_adjusted.tolist(), strict=True), 1):
            found[f"{name} ({number})" if name in found else name] = 10**value
        return found


def each_input(test: ResolvedTest) -> EachInput:
    """Adjust the p-value of each input that the test uses, and test whether at least two have an effect."""
    used = np.flatnonzero(np.any([model.terms.weights > 0 for model in test.padded], axis=0))
    log_p, notes = test.evidence.sided_log_p(test.options.sides)[used], list[Note]()
    order = np.argsort(log_p, kind="stable")
    adjusted = np.empty(len(used))
    adjusted[order] = _step_down(test, used[order], log_p[order], notes)
    at_least_two = _at_least_two(test, used[order], notes) if len(used) > 1 else None
    return EachInput(
        used,
        [test.evidence.name(row) for row in used.tolist()],
        adjusted / LN10,
        at_least_two,
        distinct(notes),
    )


def _step_down(test: ResolvedTest, rows: Array, log_p: Array, notes: list[Note]) -> Array:
    """Return the adjusted log p of these inputs, which run from the strongest down."""
    n, sides = len(rows), int(test.options.sides)
    # Holm's values hold under any matrix. They are the most that each can be, and stand where none is
    # sampled.
    adjusted = np.minimum(log_p + np.log(np.arange(n, 0, -1)), 0.0)
    if not test.corr.signed:
        notes.append(
            Note("holm", "The matrix has no signs, so the adjusted p-values are Holm's, which err large.")
        )
        return np.maximum.accumulate(adjusted)
    method = test.method if test.method in ("independent", "rotation") else "precise"
    sampling = test.sampling._replace(target_error=max(test.sampling.target_error, _ADJUSTED_ERROR))
    for step in range(n - 1):
        so_far = adjusted[:step].max(initial=-math.inf)
        if step == _MOST_STEPS or (n > _FEW and so_far > _LARGE):
            text = (
                f"Only the strongest {counted(step, 'input')} were adjusted under the matrix. The other "
                f"{n - step:,} have Holm's values, which err on the large side."
            )
            notes.append(Note("holm", text))
            break
        if adjusted[step] <= so_far or so_far > math.log(0.99):
            continue  # An adjusted p-value is never below a stronger input's.
        factor = Factor(test.corr.take(np.sort(rows[step:])))
        model = Model(Tippett(), Terms.alike(n - step, math.nan, sides), factor)
        tail = build_null(model, method, sampling)._tail(-2 * float(log_p[step]))
        adjusted[step] = min(max(tail.log_p, log_p[step]), adjusted[step])
        notes += (note for note in tail.notes if note.level == "warning")
    return np.maximum.accumulate(adjusted)


def _at_least_two(test: ResolvedTest, rows: Array, notes: list[Note]) -> float | None:
    """Return the largest log10 p over the tests that leave out one of these inputs, the strongest first."""
    if len(rows) > _FEW:
        text = f"The test of at least two effects left out each of the {_FEW} strongest inputs in turn."
        notes.append(Note("strongest-left-out", text))

    def without(row: int, target_error: float) -> float:
        rest = test.without(np.array([row]))
        if rest is None:
            return 0.0
        sampling = test.sampling._replace(target_error=target_error)
        return run_test(replace(rest, sampling=sampling), bare=True).log10_pvalue

    # A rough pass finds the few tests that could be the largest, and those are then sampled in full.
    target = test.sampling.target_error
    try:
        rough = {int(row): without(row, max(target, _ROUGH_ERROR)) for row in rows[:_FEW]}
        return max(without(row, target) for row in sorted(rough, key=rough.__getitem__)[-2:])
    except InputError as error:
        notes.append(Note("at-least-two", f"At least two effects could not be tested. {error}"))
        return None
