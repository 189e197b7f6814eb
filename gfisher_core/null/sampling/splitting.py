"""The tail of any function of a point that is uniform on a sphere, by multilevel splitting.

The sphere has no radius to integrate out, so rays do not help. Instead a rare event is reached through a
ladder of levels, each of which about a fifth of the particles pass. Those are copied, and the copies are
moved at random without falling below the level. The tail is the product of the shares that passed (Au and
Beck, Estimation of small failure probabilities by subset simulation, Probabilistic Engineering Mechanics 16,
2001).

A pilot run places the levels. Independent groups of particles, called islands, then climb that fixed ladder.
Each island's estimate is unbiased, so their spread gives the error, and one climb gives the whole curve.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gfisher_core.arrays import Array
from gfisher_core.null.distribution import EstimatedDistribution, Sampling
from gfisher_core.null.sampling.estimate import Tail
from gfisher_core.null.sampling.normals import standard_normal, stream
from gfisher_core.null.sampling.proposal import log_sum
from gfisher_core.null.sampling.sampler import UNRELIABLE
from gfisher_core.parallel import beat, one_thread

_PASSING = 0.2
_MOVES = 3
_ISLANDS = 8
_PILOT = 1000
_MOST_LEVELS = 150
_FEWEST_ISLANDS = 32
# The numbers that are drawn for a target of 1% before settling for a larger error: a few seconds' worth.
_BUDGET = 1.5e8
# Single precision serves while a step is this long.
_SHORTEST_SINGLE = 0.03
_NOTHING = -1e9


class _Particles(NamedTuple):
    """Standard normal vectors, whose directions are uniform on the sphere."""

    x: Array
    """The coordinates that the function reads."""
    rest: Array
    """The squared length of all the other coordinates."""
    values: Array

    def take(self, rows: Array) -> "_Particles":
        return _Particles(*(part[rows] for part in self))


class _Rung(NamedTuple):
    level: float
    stride: float
    """The size of a move at which about a third are accepted above this level."""


class Splitting(EstimatedDistribution):
    """The distribution of `function`, which reads the first `width` of a unit vector's `dimensions`.

    `cost` is the number of inputs that it evaluates for each vector.
    """

    def __init__(
        self, function: Callable[[Array], Array], dimensions: int, width: int, cost: int, sampling: Sampling
    ) -> None:
        self._function, self._width, self._unread = function, width, dimensions - width
        self._cost, self._sampling = cost + width + 10, sampling
        self._pilot_rng = stream(sampling.seed, 15)
        self._pilot: _Particles | None = None
        self._ladder: list[_Rung] = []
        self._points: dict[float, Tail] = {}
        self._curves: dict[int, tuple[Array, Array, Array]] = {}

    def _tail(self, t: float) -> Tail:
        if t <= self._lowest:
            return Tail(0.0)
        if t not in self._points:
            log_p, errors = self._estimate(np.array([t]), self._rungs_below(t))
            self._points[t] = Tail(float(log_p[0]), float(errors[0]), self.notes)
        return self._points[t]

    def _estimates(self, t: Array) -> tuple[Array, Array]:
        if len(t) <= self.few_points:
            return self._each_directly(t)
        grid, log_p, errors = self._curve(self._rungs_below(float(t.max())) + 1)
        return np.interp(t, grid, log_p), np.interp(t, grid, errors)

    def _isf(self, log_alpha: Array) -> Array:
        rungs = math.ceil(log_alpha.min() / math.log(_PASSING) + 0.2)
        grid, log_p, _ = self._curve(rungs)
        while log_p[-1] > log_alpha.min() and rungs < min(len(self._ladder) + 1, _MOST_LEVELS):
            grid, log_p, _ = self._curve(rungs := rungs + 1 + rungs // 20)
        return np.interp(-log_alpha, -log_p, grid)

    def _curve(self, rungs: int) -> tuple[Array, Array, Array]:
        """Return t, log p and its error on a grid that ends at this rung of the ladder."""
        if rungs not in self._curves:
            while len(self._ladder) < rungs and self._add_rung():
                pass
            levels = [rung.level for rung in self._ladder[:rungs]]
            first = self._fresh(_PILOT, stream(self._sampling.seed, 16)).values
            body = np.quantile(first[first <= levels[0]], np.linspace(0, 1, 40)[:-1])
            steps = np.arange(0, len(levels) - 0.99, 1 / 12)
            grid = np.unique(np.concatenate([body, np.interp(steps, np.arange(len(levels)), levels)]))
            self._curves[rungs] = (grid, *self._estimate(grid, len(levels) - 1))
        return self._curves[rungs]

    def _rungs_below(self, t: float) -> int:
        """Count the levels that are worth climbing on the way to t. The last step may be a long one."""
        while (not self._ladder or self._ladder[-1].level < t) and self._add_rung():
            pass
        # Two levels cost more than the plain draws that they save.
        below = sum(rung.level < t for rung in self._ladder)
        return 0 if below <= 2 else below

    def _add_rung(self) -> bool:
        """Place the next level by the pilot's particles. Return False if they can climb no further."""
        rng = self._pilot_rng
        with one_thread():
            particles = self._pilot or self._fresh(_PILOT, rng)
            level = float(np.quantile(particles.values, 1 - _PASSING))
            passed = np.flatnonzero(particles.values > level)
            if len(self._ladder) == _MOST_LEVELS or not len(passed):
                return False
            particles, stride = particles.take(rng.choice(passed, _PILOT)), 0.6
            if self._ladder:
                stride = self._ladder[-1].stride
            for _ in range(2 * _MOVES):
                particles, accepted = self._move(particles, _Rung(level, stride), rng)
                stride = min(stride * math.exp(1.5 * (accepted - 0.35)), 1.0)
        self._pilot = particles
        self._ladder.append(_Rung(level, stride))
        return True

    def _estimate(self, t: Array, rungs: int) -> tuple[Array, Array]:
        """Add islands until the last of the rising values t has its target error, or the budget is spent."""
        seed, target, _ = self._sampling
        size = int(np.clip(_BUDGET / (_FEWEST_ISLANDS * self._cost * (1 + _MOVES * rungs)), 64, 1024))
        size = min(size, max(int(20 * (1 + rungs) / (target**2 * _FEWEST_ISLANDS)), 64))
        budget = _BUDGET * min(max((0.01 / target) ** 2, 0.25), 100)
        most = max(budget / (size * self._cost * (1 + _MOVES * rungs)), _FEWEST_ISLANDS)
        rng, islands, wanted = stream(seed, 17, rungs), np.empty((0, len(t))), float(_FEWEST_ISLANDS)
        while len(islands) < wanted:
            with one_thread():
                climbs = math.ceil((wanted - len(islands)) / _ISLANDS)
                islands = np.vstack([islands, *(self._climb(t, rungs, size, rng) for _ in range(climbs))])
            log_p = log_sum(islands) - math.log(len(islands))
            spread = np.exp(islands - log_p).var(axis=0, ddof=1)
            wanted = min(spread[-1] / target**2, most)
        # One draw's worth keeps the error above 0 when all draws agree.
        errors = np.hypot(np.sqrt(spread / len(islands)), 1 / (size * len(islands)))
        unreached = log_p < _NOTHING / 2
        if unreached.any() or errors[-1] > 0.3:
            self.keep((UNRELIABLE,))
        # Where no particle arrived, the chance of the last level reached stands in.
        log_p[unreached], errors[unreached] = (rungs + 1) * math.log(_PASSING), 1.0
        return np.minimum.accumulate(np.minimum(log_p, 0.0)), errors

    def _climb(self, t: Array, rungs: int, size: int, rng: np.random.Generator) -> Array:
        """Take a few islands up the ladder, and return each one's estimate of log p at each t."""
        particles, log_chance = self._fresh(_ISLANDS * size, rng), np.zeros(_ISLANDS)
        estimates, first = np.empty((_ISLANDS, len(t))), 0
        for rung in [*self._ladder[:rungs], _Rung(math.inf, 0.0)]:
            values, last = particles.values.reshape(_ISLANDS, size), int(t.searchsorted(rung.level, "right"))
            if last > first:
                counts = np.array(
                    [size - own.searchsorted(t[first:last], "right") for own in np.sort(values)]
                )
                estimates[:, first:last] = log_chance[:, None] + _log_share(counts, size)
            first, passed = last, values > rung.level
            log_chance += _log_share(passed.sum(axis=1), size)
            if not passed.any():
                estimates[:, first:] = _NOTHING
                break
            # An island with no survivor keeps its estimate of 0, and borrows particles to stay in step.
            survivors = [np.flatnonzero(own) + k * size for k, own in enumerate(passed)]
            rows = [
                np.resize(rng.permutation(own if len(own) else np.flatnonzero(passed)), size)
                for own in survivors
            ]
            particles = particles.take(np.concatenate(rows))
            for _ in range(_MOVES):
                particles, _ = self._move(particles, rung, rng)
        return estimates

    def _fresh(self, count: int, rng: np.random.Generator) -> _Particles:
        rest = rng.chisquare(self._unread, count) if self._unread else np.zeros(count)
        return self._evaluated(standard_normal(rng, count, self._width), rest)

    def _evaluated(self, x: Array, rest: Array) -> _Particles:
        beat()
        length = np.sqrt(np.einsum("ij,ij->i", x, x) + rest).astype(x.dtype)
        return _Particles(x, rest, np.asarray(self._function(x / length[:, None]), float))

    def _move(self, particles: _Particles, rung: _Rung, rng: np.random.Generator) -> tuple[_Particles, float]:
        """Take a Crank–Nicolson step, which leaves the normal unchanged, wherever it stays above the level.

        Also return the share of the particles that moved.
        """
        x, rest, values = particles
        count, stride, keep = len(x), rung.stride, math.sqrt(1 - rung.stride**2)
        if stride < _SHORTEST_SINGLE:
            x = x.astype(np.float64, copy=False)
        moved_rest = rest
        if self._unread:
            # The same step for the unread coordinates: one along their own direction, and the others across.
            moved_rest = (keep * np.sqrt(rest) + stride * rng.standard_normal(count)) ** 2
            if self._unread > 1:
                moved_rest += stride**2 * rng.chisquare(self._unread - 1, count)
        moved = self._evaluated(keep * x + stride * standard_normal(rng, count, self._width), moved_rest)
        back = np.flatnonzero(moved.values <= rung.level)
        moved.x[back], moved.rest[back], moved.values[back] = x[back], rest[back], values[back]
        return moved, 1 - len(back) / count


def _log_share(counts: Array, size: int) -> Array:
    return np.where(counts > 0, np.log(np.maximum(counts, 1) / size), _NOTHING)
