"""From individual-level data to the inputs of a test."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from gfisher_core.arrays import Array
from gfisher_core.errors import InputError, counted, listing
from gfisher_core.genes.regression import INPUT_STATISTICS, Regression, residuals
from gfisher_core.genes.skewness import TRANSFORMED, normal_scores, skew_warning
from gfisher_core.inputs.correlation import Correlation
from gfisher_core.inputs.evidence import Evidence, two_sided_log_p
from gfisher_core.io.genetics.people import Individuals, read_individuals
from gfisher_core.io.reader_options import check_choice
from gfisher_core.io.source.packing import Source
from gfisher_core.io.table.dialect import DialectOptions
from gfisher_core.notes import Note, announced, warning

_COLLINEAR = 1e-7
_FEW_COPIES = 5
_FEW_PEOPLE_EACH = 10

COUNTED_ALLELES = {"study": "The allele that the table counts", "minor": "The minor allele"}


@announced
def individual_inputs(
    data: Source | Individuals,
    *,
    statistic: str = "score",
    inverse_normal: bool = False,
    allele: str = "study",
    trait: str | None = None,
    covariates: Sequence[str] | None = None,
    variants: Sequence[str] | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header: bool | None = None,
    sheet: str | None = None,
) -> tuple[Evidence, Correlation]:
    """Each variant's z-score and their estimated correlation, from individual-level data.

    Parameters
    ----------
    data
        The path of a table with a row for each person.
    statistic
        "score", "marginal-ls", "joint-ls" or "joint-mle".
    inverse_normal
        Replace a quantitative trait by the normal scores of its residuals' ranks, as a skewed trait needs.
    allele
        Whose effects are positive: "study" for the allele that each dosage counts, or "minor".
    trait, covariates, variants
        Names of columns, which are detected if left out.
    delimiter, decimal, encoding, header, sheet
        How the table is written, as in `read_evidence`.

    Returns
    -------
    Evidence, Correlation
        What `combine` and `omnibus` take. A positive z says that the counted allele raises the trait.

    Examples
    --------
    >>> evidence, corr = genes.individual_inputs(example.INDIVIDUALS, covariates=["age", "sex"])
    >>> len(evidence) == len(corr)
    True
    """
    if not isinstance(data, Individuals):
        dialect = DialectOptions(
            delimiter=delimiter, decimal=decimal, encoding=encoding, header=header, sheet=sheet
        )
        data = read_individuals(data, trait=trait, covariates=covariates, variants=variants, **dialect)
    return _fitted(data, statistic, inverse_normal, allele)


def _fitted(
    people: Individuals, statistic: str, inverse_normal: bool, allele: str
) -> tuple[Evidence, Correlation]:
    check_choice("allele", str(allele), COUNTED_ALLELES)
    check_choice("statistic", str(statistic), INPUT_STATISTICS)
    chosen = INPUT_STATISTICS[statistic]
    trait, notes = people.trait.to_numpy(), list(people.notes)
    if trait.min() == trait.max():
        raise InputError(
            f"The trait {people.trait.name} is the same for everyone who is left. Check its column."
        )

    genotypes = _counting(allele, _filled(people.genotypes, notes), notes)
    needed = people.covariates.shape[1] + (genotypes.shape[1] if chosen.joint else 1) + 1
    if len(trait) <= needed:
        raise InputError(
            f"{counted(len(trait), 'row')} cannot fit {needed:,} coefficients. Use more people or fewer "
            f"covariates{', or a marginal statistic' if chosen.joint else ''}."
        )
    intercept = pd.DataFrame({"the intercept": np.ones(len(trait))}, index=genotypes.index)
    controls = _independent(intercept, _standardised(people.covariates), "covariate", notes, jointly=True)
    controls = pd.concat([intercept, controls], axis=1)
    tested = _independent(controls, _standardised(genotypes), "variant", notes, jointly=chosen.joint)
    if not tested.shape[1]:
        raise InputError("The covariates explain every variant. Check that no variant is also a covariate.")

    if people.binary:
        if inverse_normal:
            raise InputError(
                f"The trait {people.trait.name} is binary, and the inverse normal transform is for a "
                "quantitative one. Leave the transform out."
            )
        notes += _binary_notes(trait, genotypes[tested.columns], linear=chosen.linear)
    else:
        trait = _standardised(people.trait.to_frame()).to_numpy()[:, 0]
        if inverse_normal:
            trait = normal_scores(residuals(trait, controls.to_numpy()))
            notes.append(TRANSFORMED)
        notes += skew_warning(trait, tested, controls.to_numpy(), transformed=inverse_normal)
    if len(trait) < _FEW_PEOPLE_EACH * max(needed, 5):
        notes.append(
            warning(
                "few-people",
                f"{len(trait):,} people are few for {needed:,} coefficients. The z-scores are only "
                "roughly jointly normal, and a small p-value may be far off.",
            )
        )
    names = [*controls.columns, *tested.columns]
    z, corr = chosen.compute(Regression(trait, tested.to_numpy(), controls.to_numpy(), people.binary, names))
    notes.append(
        Note("own-sample", "The matrix is that of the people who were tested, so it has no panel's error.")
    )
    labels = pd.Index(tested.columns, dtype=str)
    evidence = Evidence(two_sided_log_p(z), z=z, labels=labels, two_sided=True, notes=tuple(notes))
    return evidence, Correlation(corr, labels, valid=True)


def _filled(genotypes: pd.DataFrame, notes: list[Note]) -> pd.DataFrame:
    varies = genotypes.max() > genotypes.min()
    if not varies.any():
        raise InputError("No variant differs between these people. Check the genotype columns.")
    if not varies.all():
        flat = genotypes.columns[~varies]
        notes.append(
            Note(
                "constant-variants",
                f"Left out {counted(len(flat), 'variant')} with no variation: {listing(flat)}.",
            )
        )
    values = genotypes.loc[:, varies].to_numpy()
    if missing := int(np.isnan(values).sum()):
        notes.append(
            Note(
                "imputed-genotypes",
                f"Each variant's mean stands in for {counted(missing, 'missing genotype')}.",
            )
        )
        values = np.where(np.isnan(values), np.nanmean(values, axis=0), values)
    return pd.DataFrame(values, index=genotypes.index, columns=genotypes.columns[varies])


def _counting(allele: str, genotypes: pd.DataFrame, notes: list[Note]) -> pd.DataFrame:
    """Return dosages of the chosen allele, and add a note that names it."""
    of_major = genotypes.mean() > 1
    major = counted(int(of_major.sum()), "variant")
    if allele == "minor":
        text = f"A positive effect is that of the minor allele. The dosages of {major} were reversed."
        genotypes = genotypes.copy()
        genotypes.loc[:, of_major] = 2 - genotypes.loc[:, of_major]
    elif of_major.any():
        text = f"A positive effect is that of a higher dosage, which for {major} counts the major allele."
    else:
        text = "A positive effect is that of a higher dosage, which counts the minor allele."
    notes.append(Note("effect-direction", text))
    return genotypes


def _standardised(frame: pd.DataFrame) -> pd.DataFrame:
    """Centre and scale each column. No statistic depends on that, but the fits' rounding does."""
    shifted = frame - frame.min()
    scaled = shifted / shifted.max().replace(0, 1)
    return scaled - scaled.mean()


def _independent(
    given: pd.DataFrame, columns: pd.DataFrame, noun: str, notes: list[Note], *, jointly: bool
) -> pd.DataFrame:
    """Keep the columns that `given` does not explain, nor, if `jointly`, the columns before them."""
    values = columns.to_numpy(dtype=float)
    left, sizes = residuals(values, given.to_numpy()), np.linalg.norm(values, axis=0)
    kept: list[int] = []
    reasons = []
    for k, name in enumerate(columns.columns):
        length = np.linalg.norm(left[:, k])
        if length > _COLLINEAR * sizes[k]:
            kept.append(k)
            if jointly:
                unit = left[:, k] / length
                left[:, k + 1 :] -= np.outer(unit, unit @ left[:, k + 1 :])
        else:
            earlier = pd.concat([given, columns.iloc[:, kept if jointly else []]], axis=1)
            reasons.append(f"{name} ({_explained_by(earlier, values[:, k])})")
    if reasons:
        notes.append(
            Note(
                "collinear",
                f"Left out {counted(len(reasons), f'collinear {noun}')}: {'; '.join(reasons[:20])}.",
            )
        )
    return columns.iloc[:, kept]


def _explained_by(earlier: pd.DataFrame, column: Array) -> str:
    coefficients = np.linalg.lstsq(earlier.to_numpy(), column)[0]
    parts = earlier.columns[np.abs(coefficients) > 1e-6]
    return f"determined by {listing(parts, 4)}" if len(parts) else "constant"


def _binary_notes(trait: Array, genotypes: pd.DataFrame, *, linear: bool) -> list[Note]:
    text = "Least squares treats the binary trait as a number. The marginal score suits it better."
    notes = [Note("linear-fit", text)] if linear else []
    copies = np.minimum(genotypes.sum(), (2 - genotypes).sum())
    rare = genotypes.columns[copies * min(trait.mean(), 1 - trait.mean()) < _FEW_COPIES]
    if len(rare):
        notes.append(
            warning(
                "rare-alleles",
                f"fewer than {_FEW_COPIES} minor alleles are expected among cases or controls for "
                f"{listing(rare)}. Such a z-score is far from normal, and a small p-value may be too small.",
            )
        )
    return notes
