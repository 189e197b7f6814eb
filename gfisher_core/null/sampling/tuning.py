"""Fits a proposal to a tail.

The first guess is the exponential tilt that suits Q, a weighted sum of squared z-scores that resembles the
statistic. If that is not good enough, the cross-entropy method refines it: draw rays, resample them by weight
into an elite, and choose the tilt under which the elite is most likely (de Boer, Kroese, Mannor and
Rubinstein, A tutorial on the cross-entropy method, Annals of Operations Research 134, 2005).
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from gfisher_core.arrays import Array
from gfisher_core.null.factor import Eigenbasis
from gfisher_core.null.numerics.gamma import gamma_isf
from gfisher_core.null.sampling.estimate import FOLDS, resample, tempering
from gfisher_core.null.sampling.proposal import Component, Directions, Proposal, Tilt, log_sum
from gfisher_core.null.sampling.region import Rays, TailRegion

_FEWEST_RAYS = 96
_FIRST_CELLS = 10_000
_PILOT = 640
_ELITE = 256
_ROUNDS = 8
_DEFENSIVE_SHARE = 0.12
_NARROWEST = -1.5
_LEAST_RANK_FOR_BUMPS = 12
_WHOLE = np.ones(1)
_STEPS = Tilt(stretch=0.5, breadth=0.15, shift=1.0, spike=1.0)


class FittedProposal(NamedTuple):
    proposal: Proposal
    draws: Rays
    """The last rays that were drawn in fitting it."""
    middle: float
    """The value of the control statistic at which the rays that matter cross."""


def first_proposal(region: TailRegion, rng: np.random.Generator) -> FittedProposal:
    """Return a single tilt, with a few draws from it. For a common tail the first guess stands."""
    basis = region.basis
    if basis.sides == 1:
        tilt = _one_sided_guess(region)
    else:
        q = matching_q(basis, region.neg_log_p)
        tilt = q_tilt(basis, q)
        region.start_search_at(math.sqrt(basis.rank + 2 * region.neg_log_p), math.sqrt(q))
    # A round has a fixed cost, so a few inputs take at once what their tail is likely to need.
    count = FOLDS * int(
        min(max(_FIRST_CELLS / basis.n, _FEWEST_RAYS), _FEWEST_RAYS * min(1 + 1.5 * region.neg_log_p, 4))
        / FOLDS
    )
    for _ in range(4):
        proposal = Proposal([region.component(tilt)], _WHOLE)
        draws = region.draw(proposal, count, rng)
        middle = _centre_search(region, draws, np.exp(draws.log_weights - draws.log_weights.max()))
        if basis.sides == 1 or not middle:
            break
        used, tilt = tilt, q_tilt(basis, middle**2)
        if used == tilt or (np.log(tilt.precision(basis) / used.precision(basis)) ** 2).sum() < 0.2:
            break
    return FittedProposal(proposal, draws, middle)


def matching_q(basis: Eigenbasis, neg_log_p: float) -> float:
    """Return the value of Q whose tail is this deep by Brown's method.

    The depth was guessed by Brown's method too, so the two biases cancel.
    """
    mean = float(basis.spectrum.sum())
    scale = 2 * float(basis.spectrum @ basis.spectrum) / mean
    if neg_log_p > 600:
        return scale * float(gamma_isf(-neg_log_p, mean / scale))
    return scale * float(special.gammainccinv(mean / scale, math.exp(-max(neg_log_p, 1e-6))))


def q_tilt(basis: Eigenbasis, q: float) -> Tilt:
    """Return the tilt under which Q has mean q, or no tilt if q is below its null mean."""
    spectrum = basis.spectrum
    if q <= spectrum.sum() or not basis.rotated:
        return Tilt()
    # 1 / mean is close to linear in the leading precision, so Newton's steps settle at once.
    floor = 1.0
    for _ in range(30):
        variances = spectrum / (1 + (floor - 1) * spectrum)
        mean = float(variances.sum())
        variance = float(variances @ variances)
        if (mean - q) ** 2 < 0.02 * variance:
            break
        floor = max(floor + (mean - q) * mean / (q * variance), floor / 30, 1 / q)
    return Tilt(-math.log(floor))


def _one_sided_guess(region: TailRegion) -> Tilt:
    """Return a tilt whose divergence from the null is about as large as the tail is deep."""
    stretches = np.linspace(0, math.log(4 + 4 * region.neg_log_p) * region.basis.rotated, 20)
    # Each row holds the axes' variances under one stretch, as in `Tilt.precision` with no breadth.
    variances = 1 / (1 + np.expm1(-stretches)[:, None] * region.basis.spectrum)
    divergences = (variances - 1 - np.log(variances)).sum(axis=1) / 2
    excess = max(region.neg_log_p - 1, 0.0)
    stretch = float(np.interp(0.1 * excess, divergences, stretches))
    return Tilt(stretch, shift=max(0.8 * math.sqrt(2 * excess) * math.exp(-stretch / 2), 0.1))


def _centre_search(region: TailRegion, draws: Rays, weights: Array) -> float:
    """Start later searches where these rays crossed, and return the mean control statistic there.

    The mean is weighted by importance, and is 0 if no ray crossed.
    """
    radius, total = np.minimum(draws.radius, 1e30), float(weights.sum())
    typical, middle = (
        float(weights @ radius) / total,
        float(weights @ (radius * draws.control_statistic)) / total,
    )
    if not 0 < typical < 1e20:
        return 0.0
    region.start_search_at(typical, middle)
    return middle


def tune(region: TailRegion, first: FittedProposal, rng: np.random.Generator) -> FittedProposal:
    """Fit a mixture of one tilt, a broader one as insurance, and spikes if they earn a share."""
    main = first.proposal.components[0].tilt
    spiked = region.component(Tilt(spike=math.sqrt(2 * max(region.neg_log_p, 1.0))))
    spike_share, settled = 0.2, 0
    for _ in range(_ROUNDS):
        proposal = _mixture(region, main, spiked, max(spike_share, 0.1))
        draws = region.draw(proposal, _PILOT, rng)
        # Tempered weights move part of the way while the proposal is still far off.
        power = tempering(draws.log_weights, 0.1)
        weights = np.exp(power * (draws.log_weights - draws.log_weights.max()))
        rows = resample(weights, _ELITE, rng)
        elite, parts = draws.directions.take(rows), draws.log_parts[:, rows]
        middle = _centre_search(region, draws, weights)

        spike_roles = np.exp(parts[-1] - log_sum(parts))
        fitted = _climb(region, _starts(region, main, elite), elite, 1 - spike_roles + 1e-3)
        if spike_roles.mean() > 0.1:
            spiked = _climb(region, [spiked.tilt], elite, spike_roles)
        main = fitted.tilt
        spike_share = _share(spiked.log_density(elite) - fitted.log_density(elite))
        settled += power == 1
        if settled == 2:
            break
    return FittedProposal(
        _mixture(region, main, spiked, spike_share if spike_share > 0.03 else 0.0), draws, middle
    )


def _starts(region: TailRegion, main: Tilt, elite: Directions) -> list[Tilt]:
    """List the tilts from which to search.

    Where one factor rules a two-sided tail, a narrow bump at each end of its axis beats any stretch.
    """
    basis = region.basis
    if basis.sides == 1 or basis.rank < _LEAST_RANK_FOR_BUMPS:
        return [main]
    along = np.abs(elite.along_drift).astype(float)
    x = along * np.sqrt((basis.rank - 1) / np.maximum(1 - along**2, 1e-6))
    variance = max(float(x.var()), math.exp(_NARROWEST))
    return [main, Tilt(math.log(variance), shift=float(x.mean()) / math.sqrt(variance))]


def _mixture(region: TailRegion, main: Tilt, spiked: Component, spike_share: float) -> Proposal:
    broad = Tilt(0.75 * main.stretch + 0.1 * (main.shift > 0), main.breadth + 0.1, 0.75 * main.shift)
    if main.shift and region.basis.sides == 2:
        broad = Tilt(max(main.stretch + math.log1p(main.shift**2), 0.0), main.breadth + 0.1)
    components = [region.component(main), region.component(broad)]
    spike_share = min(spike_share, 0.8)
    shares = [1 - _DEFENSIVE_SHARE - spike_share, _DEFENSIVE_SHARE]
    if spike_share:
        components.append(spiked)
        shares.append(spike_share)
    return Proposal(components, np.array(shares))


def _share(log_ratios: Array) -> float:
    """Return the likeliest share of a second component, from the log of its density over the first's."""
    shares = np.linspace(0, 0.96, 49)
    ratios = np.exp(log_ratios.clip(-30, 30))
    return float(shares[np.log1p(shares[:, None] * (ratios - 1)).sum(axis=1).argmax()])


def _climb(region: TailRegion, starts: list[Tilt], elite: Directions, roles: Array) -> Component:
    """Find the tilt under which the elite is most likely, by compass search from the best of `starts`.

    `roles` weighs each member of the elite by how far this component is responsible for it.
    """

    def rate(tilt: Tilt) -> tuple[float, Component]:
        component = region.component(tilt)
        return float(roles @ component.log_density(elite)), component

    best, leader = max(map(rate, starts), key=lambda rated: rated[0])
    start, one_sided = leader.tilt, region.basis.sides == 1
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
