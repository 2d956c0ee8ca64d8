"""Random numbers keyed by seed, process, name and block of draws, and by nothing else.

So a draw's numbers do not depend on the scenario, the worker, the order of the stocks, how many
draws or years there are, or which other processes are on.
"""

import hashlib
from collections.abc import Sequence

import numpy as np

from mse.engine.layout import LANES, lane_zeros

BLOCK = 256


class Streams:
    """Noise for the draws of consecutive blocks. Not for sharing between threads."""

    def __init__(self, seed: int, blocks: range, n_start: int, n_years: int) -> None:
        self._seed, self._blocks, self._n_start, self._n_years = seed, blocks, n_start, n_years
        self._generator = np.random.Generator(np.random.SFC64(0))

    def _stream(self, *key: object) -> np.random.Generator:
        # Setting the state from a hash is ten times quicker than seeding a new generator.
        digest = hashlib.sha256("\0".join(map(str, (self._seed, *key))).encode()).digest()
        self._generator.bit_generator.state = {
            "bit_generator": "SFC64",
            "state": {"state": np.frombuffer(digest, "<u8")},
            "has_uint32": 0,
            "uinteger": 0,
        }
        return self._generator

    def normals(self, process: str, names: Sequence[str], with_start: bool = False) -> np.ndarray:
        """Standard normals, packs x years x names x lanes."""
        n_start = self._n_start if with_start else 0
        noise = lane_zeros(len(self._blocks), BLOCK // LANES, n_start + self._n_years, len(names))
        drawn = np.empty((n_start + self._n_years, BLOCK // LANES, LANES))
        for b, block in enumerate(self._blocks):
            for n, name in enumerate(names):
                self._stream(process, name, block).standard_normal(out=drawn[n_start:])
                if with_start:  # counted backwards, so that their number does not matter
                    stream = self._stream(process, name, block, "start")
                    drawn[:n_start] = stream.standard_normal(drawn[:n_start].shape)[::-1]
                noise[b, :, :, n] = drawn.swapaxes(0, 1)
        return noise.reshape(-1, *noise.shape[2:])

    def dirichlet(self, process: str, names: Sequence[str], weights: np.ndarray) -> np.ndarray:
        """Shares for Dirichlet parameters of years (from the start) x names x classes x draws."""
        gammas = np.zeros_like(weights)
        earlier, later = slice(self._n_start - 1, None, -1), slice(self._n_start, None)
        for b, block in enumerate(self._blocks):
            draws = slice(b * BLOCK, (b + 1) * BLOCK)
            for n, name in enumerate(names):
                for part, years in (("start", earlier), ("simulated", later)):
                    stream = self._stream(process, name, block, part)
                    gammas[years, n, :, draws] = stream.standard_gamma(weights[years, n, :, draws])
        totals = gammas.sum(axis=2, keepdims=True)
        return np.divide(gammas, totals, out=gammas, where=totals > 0)
