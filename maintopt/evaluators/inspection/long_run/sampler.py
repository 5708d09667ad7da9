"""What a worker is sent for the long run: the histories of the horizon, and those of each stretch."""

from dataclasses import dataclass

import numpy as np

from maintopt.evaluators.base import Sampler


@dataclass
class LongRunSampler:
    horizon: Sampler
    of_the_horizon: np.ndarray
    """Where its columns stand among all."""
    stretches: list[Sampler]
    """Each gives all the columns. They are independent, so their totals add up, and so do their variances."""
    shares: np.ndarray
    """[stretch, policy]: its part in a mean over the units, such as their availability."""
    averaged: np.ndarray
    """The columns that are such means."""

    def __call__(self, stream: int, first: int, last: int, block: int) -> np.ndarray:
        blocks = []
        for stretch, share in zip(self.stretches, self.shares):
            own = stretch(stream, first, last, block)
            own[..., self.averaged] *= np.stack([share, share**2])[..., None]
            blocks.append(own)
        joined = np.sum(blocks, axis=0)
        joined[..., self.of_the_horizon] = self.horizon(stream, first, last, block)[..., : len(self.of_the_horizon)]
        return joined
