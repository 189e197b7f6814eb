"""Error ratios when the z-scores are score statistics from a regression, on simulated genotypes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import special

from gfisher_core.arrays import Array
from gfisher_core.errors import InputError
from gfisher_core.inputs.structures import structure
from gfisher_core.null.factor import cholesky_factor
from gfisher_core.null.sampling.normals import batches, standard_normal, stream
from gfisher_core.simulation.experiment import Experiment
from gfisher_core.simulation.ratios import Counts, counted_ratios, split_draws, tally
from gfisher_core.simulation.scenario import Design, check_levels, rejection_regions

TRAITS_FOR_EACH_COHORT = 50_000
# The paper's null models: an intercept, a binary covariate and a normal one.
_EFFECTS = {"linear": np.array([0.0, 0.5, 0.1]), "logistic": np.array([-1.25, 0.5, 0.5])}


@dataclass(frozen=True)
class Cohorts:
    trait: str = "linear"
    people: int = 500
    variants: int = 20
    linkage: float = 0.9
    """The AR(1) correlation of the latent normals that are cut into alleles."""
    least_frequency: float = 0.05

    def __post_init__(self) -> None:
        if self.trait not in _EFFECTS:
            raise InputError(f"There is no trait {self.trait!r}. Choose linear or logistic.")
        if not (100 <= self.people <= 20_000 and 2 <= self.variants <= 200):
            raise InputError(
                "A simulated cohort has 100 to 20,000 people and 2 to 200 variants. Choose in that range."
            )
        if not 0.005 <= self.least_frequency <= 0.5:
            raise InputError("The lowest allele frequency lies between 0.005 and 0.5. Choose in that range.")

    def draw(self, rng: np.random.Generator) -> tuple[Array, Array]:
        """Simulate genotypes and covariates, with one person in each row."""
        loadings = cholesky_factor(structure("ar1", self.variants, self.linkage))
        latent = rng.standard_normal((2, self.people, loadings.shape[1])) @ loadings.T
        frequency = np.exp(rng.uniform(np.log(self.least_frequency), np.log(0.5), self.variants))
        # Cutting at the sample's own quantile leaves no variant without variation.
        ranks = latent.reshape(-1, self.variants).argsort(axis=0).argsort(axis=0).reshape(latent.shape)
        genotypes = (ranks < np.ceil(2 * self.people * frequency)).sum(axis=0).astype(float)
        covariates = [np.ones(self.people), rng.random(self.people) < 0.494, rng.standard_normal(self.people)]
        return genotypes, np.column_stack(covariates)


def regression_study(
    cohorts: Cohorts,
    design: Design,
    methods: Sequence[str],
    alphas: Sequence[float],
    draws: int,
) -> Experiment:
    """Plan the study. Each task draws a cohort, takes Σ from it, and tests many null traits on it."""
    levels = check_levels(alphas)
    tasks = split_draws(draws, TRAITS_FOR_EACH_COHORT, 5 * 10**10 // cohorts.people)
    work = partial(_cohort_counts, cohorts, design, methods, levels)
    return Experiment(work, tasks, partial(counted_ratios, methods=methods, levels=levels))


def _cohort_counts(
    cohorts: Cohorts,
    design: Design,
    methods: Sequence[str],
    levels: Array,
    task: tuple[int, int],
) -> Counts:
    number, draws = task
    rng = stream(design.options.seed, 6, number)
    genotypes, covariates = cohorts.draw(rng)
    linear = covariates @ _EFFECTS[cohorts.trait]
    chance = special.expit(linear)
    spread = (
        np.sqrt(chance * (1 - chance))[:, None] if cohorts.trait == "logistic" else np.ones((len(linear), 1))
    )
    residuals = _residuals(genotypes * spread, covariates * spread)
    residuals /= np.linalg.norm(residuals, axis=0)
    scenario = design.on(residuals.T @ residuals, int(rng.integers(2**62)))
    regions, failures = rejection_regions(scenario, methods, levels)

    def z_batches() -> Iterator[Array]:
        for size in batches(draws, cohorts.people):
            if cohorts.trait == "linear":
                yield linear_scores(
                    standard_normal(rng, size, len(linear)) + linear.astype("f4"), genotypes, covariates
                )
            else:
                yield logistic_scores(rng.random((size, len(linear)), "f4") < chance, genotypes, covariates)

    return tally(regions, failures, scenario.test.notes, z_batches())


def linear_scores(traits: Array, genotypes: Array, covariates: Array) -> Array:
    """Return the marginal score statistics of each row of `traits`, with the null's variance."""
    basis = np.linalg.qr(covariates)[0]
    adjusted = genotypes - basis @ (basis.T @ genotypes)
    projected = traits @ np.hstack([basis, adjusted / np.linalg.norm(adjusted, axis=0)]).astype(traits.dtype)
    fitted, scores = np.hsplit(projected, [basis.shape[1]])
    squares = np.einsum("ij,ij->i", traits, traits) - (fitted**2).sum(axis=1)
    return scores / np.sqrt(squares / (len(basis) - basis.shape[1]))[:, None]


def logistic_scores(traits: Array, genotypes: Array, covariates: Array) -> Array:
    """Return the score statistics of binary traits, after fitting each row's null by Newton's method."""
    y, c = traits.astype("f4"), covariates.astype("f4")
    x = _residuals(genotypes, covariates).astype("f4")
    k, products = c.shape[1], (c[:, :, None] * c[:, None]).reshape(len(c), -1)
    effects = np.tile(_EFFECTS["logistic"].astype("f4"), (len(y), 1))
    for _ in range(12):
        fitted = 1 / (1 + np.exp((-effects @ c.T).clip(-30, 30)))
        variances = fitted * (1 - fitted)
        inverse = np.linalg.inv((variances @ products).reshape(-1, k, k) + 1e-6 * np.eye(k, dtype="f4"))
        step = np.einsum("bij,bj->bi", inverse, (y - fitted) @ c)
        if np.abs(step).max() < 2e-3:
            break
        effects += step.clip(-2, 2)
    cross = (variances @ (x[:, :, None] * c[:, None]).reshape(len(c), -1)).reshape(len(y), -1, k)
    information = variances @ x**2 - ((cross @ inverse) * cross).sum(axis=2)
    # The last Newton step enters to first order, which saves a pass over the data.
    scores = (y - fitted) @ x - (cross @ step[:, :, None])[:, :, 0]
    return scores / np.sqrt(np.maximum(information, 1e-12))


def _residuals(columns: Array, covariates: Array) -> Array:
    return columns - covariates @ np.linalg.lstsq(covariates, columns)[0]
