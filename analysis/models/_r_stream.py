"""The random numbers that R gives after set.seed, with its default generator."""

import math
from itertools import accumulate

import numpy as np

from analysis._types import Array

_LOG2 = math.log(2)
# q_k = Σ_{i ≤ k} (log 2)^i / i!, which is 1 to double precision by k = 17.
_Q = list(accumulate(_LOG2**i / math.factorial(i) for i in range(1, 18)))


class RStream:
    """The numbers of R's `runif` and `rexp` after `set.seed(seed)`.

    >>> RStream(2525).uniforms(2)
    array([0.91100948, 0.29495504])
    """

    def __init__(self, seed: int) -> None:
        scrambled = []
        for _ in range(51 + 624):
            seed = (69069 * seed + 1) % 2**32
            scrambled.append(seed)
        self._twister = np.random.MT19937()
        self._twister.state = {
            "bit_generator": "MT19937",
            "state": {"key": np.array(scrambled[51:], dtype=np.uint32), "pos": 624},
        }

    def _uniform(self) -> float:
        # An exact 0 could be doubled for ever.
        return (self._twister.random_raw() or 0.5) / 2**32

    def _exponential(self) -> float:
        """Algorithm SA of Ahrens and Dieter (1972)."""
        whole, u = 0.0, 2 * self._uniform()
        while u <= 1:
            whole, u = whole + _LOG2, 2 * u
        u -= 1
        if u <= _Q[0]:
            return whole + u
        k = next((k for k, q in enumerate(_Q, 1) if u <= q), len(_Q))
        return whole + min(self._uniform() for _ in range(k)) * _LOG2

    def uniforms(self, size: int) -> Array:
        return np.array([self._uniform() for _ in range(size)])

    def standard_exponential(self, size: int) -> Array:
        return np.array([self._exponential() for _ in range(size)])
