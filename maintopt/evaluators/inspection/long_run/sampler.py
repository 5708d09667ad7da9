"""What a worker is sent for the long run: the histories of the horizon, and those of each stretch."""

from dataclasses import dataclass

import numpy as np

from maintopt.evaluators.base import Sampler


@dataclass
class LongRunSampler:
    rates: Sampler
    """It gives all the columns, of which those of the horizon are then replaced."""
    horizon: Sampler
    of_the_horizon: np.ndarray
    """Where that one's first columns stand among all."""

    def __call__(self, stream: int, first: int, last: int, block: int) -> np.ndarray:
        blocks = self.rates(stream, first, last, block)
        blocks[..., self.of_the_horizon] = self.horizon(stream, first, last, block)[..., : len(self.of_the_horizon)]
        return blocks


@dataclass
class StretchesSampler:
    stretches: list[Sampler]
    """They are independent, so their totals add up, and so do their variances."""
    shares: np.ndarray
    """[stretch, policy]: its part in a mean over the units, such as their availability."""
    averaged: np.ndarray
    """The columns that are such means."""

    def __call__(self, stream: int, first: int, last: int, block: int) -> np.ndarray:
        blocks = [stretch(stream, first, last, block) for stretch in self.stretches]
        for own, share in zip(blocks, self.shares):
            own[..., self.averaged] *= np.stack([share, share**2])[..., None]
        return np.sum(blocks, axis=0)
