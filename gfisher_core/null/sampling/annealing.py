"""Sequential Monte Carlo from the proposal to the tail, for tails that no proposal fits well.

Particles start as draws from the proposal. The importance weight is switched on gradually, and the particles
are resampled and moved at each stage, so that they drift to the directions that matter. The product of the
stages' mean weights estimates the tail (Del Moral, Doucet and Jasra, Sequential Monte Carlo samplers, JRSS B
68, 2006). Independent groups of particles, called islands, give its error.
"""

import math

import numpy as np

from gfisher_core.arrays import Array
from gfisher_core.null.sampling.estimate import resample, tempering
from gfisher_core.null.sampling.normals import batch_size
from gfisher_core.null.sampling.proposal import Proposal, log_sum
from gfisher_core.null.sampling.region import TailRegion

ISLANDS = 24
_MOVES = 3
_MOST_STAGES = 60


def anneal(region: TailRegion, proposal: Proposal, size: int, rng: np.random.Generator) -> tuple[Array, int]:
    """Return each island's estimate of log p, from `size` particles, and the total cost in draws.

    The weights are raised to a power that climbs from 0 to 1. Between stages the particles are resampled, and
    moved by Crank–Nicolson steps, which leave the proposal unchanged (Cotter, Roberts, Stuart and White,
    Statistical Science 28, 2013).
    """
    count = ISLANDS * size
    shuffled = rng.permutation(count)
    labels, picks = (part[shuffled] for part in proposal.draw_labels(count, rng))

    def importance_weights(noise: Array) -> Array:
        x = proposal.place(noise, labels, picks)
        chunks = np.array_split(x, math.ceil(count / batch_size(region.basis.n)))
        return np.concatenate([region.importance_weights(proposal, chunk).log_weights for chunk in chunks])

    noise = region.noise(count, rng)
    log_weights = importance_weights(noise)
    estimates, power, stride, cost = np.zeros(ISLANDS), 0.0, 0.6, count
    for stage in range(_MOST_STAGES + 1):
        rest = 1 - power
        step = rest if stage == _MOST_STAGES else tempering(log_weights, 0.6, rest)
        gains = (step * log_weights).reshape(ISLANDS, size)
        estimates += log_sum(gains, axis=1) - math.log(size)
        if step == rest:
            break
        power += step
        chances = np.exp(gains - gains.max(axis=1, keepdims=True))
        rows = np.concatenate([k * size + resample(island, size, rng) for k, island in enumerate(chances)])
        noise, log_weights, labels, picks = noise[rows], log_weights[rows], labels[rows], picks[rows]
        for _ in range(_MOVES):
            moved = math.sqrt(1 - stride**2) * noise + stride * region.noise(count, rng)
            moved_weights = importance_weights(moved)
            accepted = -rng.exponential(size=count) < power * (moved_weights - log_weights)
            noise[accepted], log_weights[accepted] = moved[accepted], moved_weights[accepted]
            stride = min(stride * math.exp(accepted.mean() - 0.3), 1.0)
            cost += count
    return estimates, cost
