"""Fits a proposal to a tail by a few cross-entropy rounds."""

import math

import numpy as np

from gfisher_core.arrays import Array
from gfisher_core.sampling.estimate import resample, tempering
from gfisher_core.sampling.proposal import Component, Directions, Proposal, Tilt, log_sum
from gfisher_core.sampling.target import Target

_PILOT = 800
_ELITE = 256
_ROUNDS = 8
_DEFENSIVE_SHARE = 0.12
_NARROWEST = -1.5
_LEAST_RANK_FOR_BUMPS = 12
_STEPS = Tilt(stretch=0.5, breadth=0.15, shift=1.0, spike=1.0)


def tune(target: Target, rng: np.random.Generator) -> Proposal:
    """A mixture of a fitted tilt, a broader one as insurance, and spikes where they earn a share."""
    main, spiked = _first_guesses(target)
    spike_share, settled = 0.2, 0
    for _ in range(_ROUNDS):
        proposal = _mixture(target, main, spiked, max(spike_share, 0.1))
        draws = target.draw(proposal, _PILOT, rng)
        # Tempered weights move part of the way while the proposal is still far off.
        power = tempering(draws.log_weights, 0.1)
        rows = resample(np.exp(power * (draws.log_weights - draws.log_weights.max())), _ELITE, rng)
        elite, parts = draws.directions.take(rows), draws.log_parts[:, rows]
        if np.isfinite(middle := np.median(draws.log_radius[rows])):
            target.aim(float(middle))

        spike_roles = np.exp(parts[-1] - log_sum(parts))
        fitted = _climb(target, _starts(target, main, elite), elite, 1 - spike_roles + 1e-3)
        if spike_roles.mean() > 0.1:
            spiked = _climb(target, [spiked.tilt], elite, spike_roles)
        main = fitted.tilt
        spike_share = _share(spiked.log_density(elite) - fitted.log_density(elite))
        settled += power == 1
        if settled == 2:
            break
    return _mixture(target, main, spiked, spike_share if spike_share > 0.03 else 0.0)


def _first_guesses(target: Target) -> tuple[Tilt, Component]:
    """Tilts that are about as far from the null as the tail is deep."""
    frame, distance = target.frame, math.sqrt(2 * target.depth)
    budget = target.depth * (0.7 if frame.sides == 2 else 0.1)
    stretches = np.linspace(0, math.log(4 + 4 * target.depth), 40)
    variances = 1 / (1 + np.expm1(-stretches)[:, None] * frame.spectrum)
    divergences = (variances - 1 - np.log(variances)).sum(axis=1) / 2
    stretch = float(np.interp(budget, divergences, stretches))
    shift = 0.0 if frame.sides == 2 else max(0.8 * distance * math.exp(-stretch / 2), 0.1)
    return Tilt(stretch, shift=shift), target.component(Tilt(spike=max(distance, 1.0)))


def _starts(target: Target, main: Tilt, elite: Directions) -> list[Tilt]:
    """Where one factor rules a two-sided tail, a narrow bump at each end of its axis beats any stretch."""
    frame = target.frame
    if frame.sides == 1 or frame.rank < _LEAST_RANK_FOR_BUMPS:
        return [main]
    along = np.abs(elite.along_drift).astype(float)
    x = along * np.sqrt((frame.rank - 1) / np.maximum(1 - along**2, 1e-6))
    variance = max(float(x.var()), math.exp(_NARROWEST))
    return [main, Tilt(math.log(variance), shift=float(x.mean()) / math.sqrt(variance))]


def _mixture(target: Target, main: Tilt, spiked: Component, spike_share: float) -> Proposal:
    broad = Tilt(0.75 * main.stretch + 0.1 * (main.shift > 0), main.breadth + 0.1, 0.75 * main.shift)
    if main.shift and target.frame.sides == 2:
        broad = Tilt(max(main.stretch + math.log1p(main.shift**2), 0.0), main.breadth + 0.1)
    components = [target.component(main), target.component(broad)]
    spike_share = min(spike_share, 0.8)
    shares = [1 - _DEFENSIVE_SHARE - spike_share, _DEFENSIVE_SHARE]
    if spike_share:
        components.append(spiked)
        shares.append(spike_share)
    return Proposal(components, np.array(shares))


def _share(log_ratios: Array) -> float:
    """The share of a second component that best explains the sample, given its density over the first's."""
    shares = np.linspace(0, 0.96, 49)
    ratios = np.exp(log_ratios.clip(-30, 30))
    return float(shares[np.log1p(shares[:, None] * (ratios - 1)).sum(axis=1).argmax()])


def _climb(target: Target, starts: list[Tilt], elite: Directions, roles: Array) -> Component:
    """The tilt under which the elite is most likely, by compass search from the best of `starts`."""

    def rate(tilt: Tilt) -> tuple[float, Component]:
        component = target.component(tilt)
        return float(roles @ component.log_density(elite)), component

    best, leader = max(map(rate, starts), key=lambda rated: rated[0])
    start, one_sided = leader.tilt, target.frame.sides == 1
    free = [k for k, on in enumerate((True, not start.spike, one_sided or start.shift, start.spike)) if on]
    lowest = (_NARROWEST if start.shift and not one_sided else 0.0, 0.0, 0.0, 0.5)
    steps = [_STEPS[k] * max(1.0, start[k] / 8) for k in range(4)]
    for _ in range(6):
        for k in free:
            for step in (steps[k], -steps[k]):
                values = list(leader.tilt)
                values[k] = min(max(values[k] + step, lowest[k]), 25 if k < 2 else math.inf)
                if values[k] != leader.tilt[k] and (trial := rate(Tilt(*values)))[0] > best:
                    (best, leader), steps[k] = trial, step
                    break
            else:
                steps[k] *= 0.4
    return leader
