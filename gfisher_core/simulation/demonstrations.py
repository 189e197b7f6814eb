"""The numbers behind the lessons. Each function gives one frame for each position of a lesson's slider."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from gfisher_core.arrays import Array
from gfisher_core.inference.options import Options
from gfisher_core.inference.resolver import null_model
from gfisher_core.inputs.correlation import Correlation
from gfisher_core.inputs.evidence import LN10, two_sided_log_p
from gfisher_core.inputs.structures import structure
from gfisher_core.null.distribution import NullDistribution, tabulate
from gfisher_core.null.methods import build_null
from gfisher_core.null.model import Model
from gfisher_core.null.sampling.normals import stream
from gfisher_core.null.sampling.rays import crossings
from gfisher_core.null.sampling.statistic import SampledChiSquareSum, table_coordinates
from gfisher_core.null.terms import chi_square_term
from gfisher_core.parallel import one_thread
from gfisher_core.simulation.mistakes import sample_correlation
from gfisher_core.simulation.power_study import Signal, calibrate, power_table
from gfisher_core.simulation.scenario import Scenario

ALPHA = 0.05
GENES = 20_000
WEAK_EFFECT = 1.3
"""The mean z-score of each input in a study with a real effect."""
OPTIONS = Options(target_error=0.02)
_PANELS = 40


class Share(NamedTuple):
    """A proportion, with its standard error: 0 where it is exact."""

    value: float
    error: float


class TwoKindsOfStudy(NamedTuple):
    inputs: Array
    """log10 p of each input in the first study with a real effect, and in the first with none."""
    fisher: Array
    """log10 p of each study of the two kinds, by Fisher's test for independent inputs."""
    found_alone: float
    """The chance that one input finds the effect."""
    found: Share
    false: Share


def fisher_studies(n: int, rhos: Sequence[float], studies: int, seed: int) -> list[TwoKindsOfStudy]:
    """Simulate studies with and without an effect. All ρ share their draws, so each dot moves with ρ."""

    def log_p(noise: Array, rho: float, effect: Any) -> Array:
        return two_sided_log_p(effect + math.sqrt(rho) * noise[..., :1] + math.sqrt(1 - rho) * noise[..., 1:])

    shown, many = (
        stream(seed, 9).standard_normal((studies, 2, n + 1)),
        stream(0, 12).standard_normal((20_000, n + 1)),
    )
    cut = -special.ndtri(ALPHA / 2)
    alone = float(special.ndtr(WEAK_EFFECT - cut) + special.ndtr(-WEAK_EFFECT - cut))
    frames = []
    for rho in rhos:
        model = null_model(structure("equal", n, rho))
        naive, logs = _null(model, "independent"), log_p(shown, rho, np.array([[WEAK_EFFECT], [0]]))
        critical = float(naive.isf(ALPHA))
        found = float((-2 * log_p(many, rho, WEAK_EFFECT).sum(axis=1) > critical).mean())
        fisher = naive.logsf(-2 * logs.sum(axis=2)).T / LN10
        error = math.sqrt(found * (1 - found) / len(many))
        frames.append(
            TwoKindsOfStudy(
                logs[0] / LN10, fisher, alone, Share(found, error), _share(model, critical, 0.005)
            )
        )
    return frames


class TwoInputs(NamedTuple):
    cloud: Array
    rejected: Array
    """Whether the test that assumes independence rejects each draw."""
    boundary: Array
    naive_boundary: Array
    naive_rate: Share


def two_inputs(rhos: Sequence[float], df: float, weight_ratio: float, draws: int = 500) -> list[TwoInputs]:
    noise, frames = stream(0, 10).standard_normal((draws, 2)), []
    for rho in rhos:
        model = null_model(structure("equal", 2, rho), df, [1, weight_ratio])
        naive = float(_null(model, "independent").isf(ALPHA))
        cloud = (noise * np.sqrt([1 + rho, 1 - rho])) @ np.array([[1, 1], [1, -1]]) / math.sqrt(2)
        edges = _boundary(model, float(_null(model).isf(ALPHA))), _boundary(model, naive)
        frames.append(TwoInputs(cloud, _statistic(model, cloud) > naive, *edges, _share(model, naive, 0.01)))
    return frames


class DriftingTail(NamedTuple):
    curves: pd.DataFrame
    """The survival curves, as `tabulate` gives them."""
    critical: float
    """The value of the statistic at which Brown's method rejects."""
    rate: Share
    """The true chance of passing that value."""


def drifting_tails(n: int, rhos: Sequence[float], alpha: float) -> list[DriftingTail]:
    frames = []
    for rho in rhos:
        model = null_model(structure("equal", n, rho))
        nulls = {method: _null(model, method, 0.05) for method in ("precise", "hybrid", "brown")}
        critical = float(nulls["brown"].isf(alpha))
        t = np.linspace(float(nulls["brown"].isf(0.95)), float(nulls["hybrid"].isf(alpha / 10)), 50)
        frames.append(DriftingTail(tabulate(nulls, t), critical, _share(model, critical, 0.02)))
    return frames


def wrong_sidedness(n: int, rhos: Sequence[float], alphas: Sequence[float]) -> list[pd.DataFrame]:
    """Return the error ratios for inputs of one sidedness that are judged as the other."""
    frames = []
    for rho in rhos:
        nulls = {
            sides: _null(null_model(structure("ar1", n, rho), sides=sides), "precise", 0.05)
            for sides in (2, 1)
        }
        tables = []
        for sides, truth in nulls.items():
            believed = nulls[3 - sides]
            critical = believed.isf(alphas)
            error = np.hypot(truth.rel_error(critical), believed.rel_error(critical))
            tables.append(
                pd.DataFrame(
                    {
                        "sides": sides,
                        "alpha": alphas,
                        "ratio": truth.sf(critical) / alphas,
                        "rel_error": error,
                    }
                )
            )
        frames.append(pd.concat(tables, ignore_index=True))
    return frames


class AimedDraws(NamedTuple):
    plain: Array
    aimed: Array
    hits: Array
    boundary: Array
    log10_estimate: float
    rel_error: float
    truth: Share


def aimed_draws(rho: float, depth: int, spreads: Sequence[float], draws: int = 1500) -> list[AimedDraws]:
    """Run a simple importance sampler on two inputs: the null, widened along its long axis by each spread."""
    model = null_model(structure("equal", 2, rho))
    critical = float(_null(model, "precise", 0.005).isf(10.0**-depth))
    boundary, truth = _boundary(model, critical), _share(model, critical, 0.005)
    values, vectors = np.linalg.eigh(model.corr)
    x, axes, frames = stream(0, 10).standard_normal((draws, 2)), (vectors * np.sqrt(values)).T, []
    for spread in spreads:
        widths = (1 - (1 - spread**-2) * values / values[-1]) ** -0.5
        aimed = (x * widths) @ axes
        hits = _statistic(model, aimed) > critical
        weights = hits * np.exp(np.log(widths).sum() - x**2 @ (widths**2 - 1) / 2)
        mean = max(float(weights.mean()), 1e-300)
        error = float(weights.std()) / mean / math.sqrt(draws - 1)
        frames.append(AimedDraws(x @ axes, aimed, hits, boundary, math.log10(mean), error, truth))
    return frames


def matched_effect(count: int) -> float:
    """Return an effect that is weaker the more inputs have it, so that the best power stays level."""
    return round(3.4 / count**0.35, 1)


def power_by_df(n: int, rho: float, counts: Sequence[int], dfs: Sequence[float]) -> list[pd.DataFrame]:
    """Tabulate the power of each df, for each count of real effects. The last row is the omnibus."""
    scenario = Scenario(structure("equal", n, rho), OPTIONS)
    signals = [Signal(matched_effect(count), count) for count in counts]
    table = power_table(scenario, calibrate(scenario, dfs, ["omnibus"], ALPHA), signals, 10_000)
    return [table[table["count"] == count] for count in counts]


@one_thread()
def panel_p_values(n: int, rho: float, panel_rho: float, sizes: Sequence[int], log10_p: float) -> list[Array]:
    """Return one result's log10 p under the matrix of each of many panels. With df = 1 each is exact."""
    t = float(_null(null_model(structure("ar1", n, rho), 1)).isf(10**log10_p))
    population = structure("ar1", n, panel_rho)

    def answer(people: int, panel: int) -> float:
        estimate = Correlation(sample_correlation(population, people, stream(panel, 13, people)), valid=True)
        return float(_null(null_model(estimate, 1)).logsf(t)) / LN10

    return [np.array([answer(people, panel) for panel in range(_PANELS)]) for people in sizes]


def _null(
    model: Model, method: str = "precise", target_error: float = OPTIONS.target_error
) -> NullDistribution:
    return build_null(model, method, replace(OPTIONS, target_error=target_error).sampling)


def _share(model: Model, t: float, target_error: float) -> Share:
    null = _null(model, "precise", target_error)
    return Share(rate := float(null.sf(t)), rate * float(null.rel_error(t)))


def _statistic(model: Model, z: Array) -> Array:
    return chi_square_term(z, model.terms.df, 2) @ model.terms.weights


def _boundary(model: Model, level: float) -> Array:
    """Return points around the curve on which the statistic equals `level`."""
    angles = np.linspace(0, 2 * math.pi, 121)
    rays = np.column_stack([np.cos(angles), np.sin(angles)])
    evaluate = SampledChiSquareSum(model).evaluator(20 * level, np.float64)
    return (
        rays * np.exp(crossings(evaluate, table_coordinates(rays, 2), level, 1.0, 1e-4).clip(max=5))[:, None]
    )
