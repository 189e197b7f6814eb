"""Which direction of each input counts as positive.

A signed test adds up effects, so its answer depends on how each input is oriented: on the allele that is
counted, and on the direction that the user predicted. Turning an input round changes the sign of its z-score,
and of its row and column in the matrix.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from gfisher_core.arrays import Array
from gfisher_core.errors import InputError, counted, listing
from gfisher_core.inference.options import Options
from gfisher_core.inputs.correlation import Correlation
from gfisher_core.inputs.evidence import Evidence
from gfisher_core.inputs.join import with_rows
from gfisher_core.inputs.loadings import Loadings
from gfisher_core.notes import Note, has_code, warning

_CLEARLY_NEGATIVE = -0.1
ALLELE_CODE = "counted-allele"


def directed(
    original: Evidence,
    given: Evidence,
    rows: Array,
    corr: Correlation | None,
    options: Options,
    notes: list[Note],
) -> tuple[Evidence, Correlation | None]:
    """Orient the inputs and their matrix as the options ask, and add notes that say how they stand.

    `given` is the `original` evidence after the join, which turned its z-scores to the matrix's alleles. Its
    `rows` are in the order of `corr`.
    """
    if not options.needs_signs:
        text = "This test ignores the signs of the effects, so their directions make no difference."
        notes.append(Note("direction-unused", text))
        return given, corr
    signs = np.ones(len(rows))
    if corr is not None and has_code(notes, "effect-direction"):
        signs = _allele_signs(original, given, rows, corr, options.allele or "matrix", notes)
    elif options.allele == "minor":
        raise InputError(
            "The minor alleles are not known, as the files name no alleles. Choose another allele."
        )
    if options.falling:
        joined = with_rows(given, corr, rows)
        falling = _falling(joined, given, rows, options.falling)
        signs[falling] *= -1
        names = listing([joined.name(row) for row in np.flatnonzero(falling).tolist()], 20)
        notes.append(Note("directions", f"Predicted to fall: {names}. All others are predicted to rise."))
    elif options.falling is None and given.z is None and corr is not None:
        notes += _unstated(corr, options)
    if (signs > 0).all():
        return given, corr
    if given.z is not None:
        z = given.z.copy()
        z[rows] *= signs
        given = replace(given, z=z, variants=None)
    return given, corr and _turned(corr, signs)


def _turned(corr: Correlation, signs: Array) -> Correlation:
    """Return the matrix of the inputs after each is multiplied by its sign."""
    observations = corr.observations and Loadings(
        corr.observations.rows(slice(None), np.float32) * signs[:, None]
    )
    values = corr.values * np.outer(signs, signs) if corr.signed else corr.values
    return corr.with_values(values, observations=observations, variants=None, reading=None)


def _allele_signs(
    original: Evidence, given: Evidence, rows: Array, corr: Correlation, allele: str, notes: list[Note]
) -> Array:
    """Return the signs that turn effects of the matrix's alleles into those of the chosen ones."""
    assert original.variants and given.variants and corr.variants
    study, matrix = (
        each.table["effect_allele"].to_numpy()[rows] for each in (original.variants, given.variants)
    )
    assert original.z is not None and given.z is not None
    # The join reversed the z-score of each swapped variant, and a zero keeps its sign bit.
    swapped = np.signbit(original.z[rows]) != np.signbit(given.z[rows])
    if allele == "matrix":
        signs, whose, counted_alleles = np.ones(len(rows)), "the alleles that the matrix counts", matrix
    elif allele == "study":
        signs, whose, counted_alleles = np.where(swapped, -1.0, 1.0), "the study's effect alleles", study
    else:
        signs, whose = _to_minor(original, rows, swapped), "the alleles that are minor in the study"
        counted_alleles = np.where(signs > 0, matrix, given.variants.table["other_allele"].to_numpy()[rows])
    examples = [f"{given.name(row)} {each}" for row, each in zip(rows[:3], counted_alleles, strict=False)]
    text = (
        f"the test adds up the effects of {whose} ({', '.join(examples)}{', …' if len(rows) > 3 else ''}). "
        "Another choice of allele is another test."
    )
    # If the two files disagree, the matrix's choice was probably nobody's intention.
    if allele == "matrix" and swapped.any():
        notes.append(
            warning(
                ALLELE_CODE,
                f"{text} The study counts the other allele of {counted(swapped.sum(), 'variant')}.",
            )
        )
    else:
        notes.append(Note(ALLELE_CODE, f"T{text[1:]}"))
    return signs


def _to_minor(original: Evidence, rows: Array, swapped: Array) -> Array:
    """Return the signs that turn effects of the matrix's alleles into those of the minor alleles."""
    assert original.variants
    frequency = original.variants.table.get("frequency", pd.Series(np.full(len(original), np.nan))).to_numpy()
    if np.isnan(frequency[rows]).any():
        raise InputError(
            "The minor alleles are not known, as the inputs lack the frequency of some effect alleles. Add a "
            "column of them, such as EAF, or choose another allele."
        )
    return np.where((frequency[rows] > 0.5) != swapped, -1.0, 1.0)


def _falling(joined: Evidence, given: Evidence, rows: Array, falling: tuple[str | int, ...]) -> Array:
    """Mark the joined inputs that are named by label, or by their number among those given."""
    marked = np.zeros(len(rows), bool)
    names = np.array([joined.name(row) for row in range(len(rows))], dtype=object)
    for each in falling:
        if (named := names == str(each)).any() or (given.labels is not None and str(each) in given.labels):
            marked |= named
        elif str(each).isdecimal() and 1 <= int(each) <= len(given):
            marked |= rows == int(each) - 1
        else:
            raise InputError(
                f"No input is called {each!r}, so it cannot be predicted to fall. Give a label, such as "
                f"{listing(names[:3])}, or a number from 1 to {len(given):,}."
            )
    return marked


def _unstated(corr: Correlation, options: Options) -> list[Note]:
    """Warn if one-sided p-values without signs meet negative correlations."""
    if options.sides == 2 or not np.nanmin(corr.values) < _CLEARLY_NEGATIVE:
        return []
    text = (
        "some correlations are negative, and one-sided p-values do not show which direction each tested. If "
        "you predicted that some outcomes fall and others rise, mark those that fall. Otherwise this p-value "
        "can be far too small."
    )
    return [warning("directions-unstated", text)]
