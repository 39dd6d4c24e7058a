"""Independent streams of random numbers from one seed."""

from enum import IntEnum

import numpy as np


class Stream(IntEnum):
    """The uses of a seed. The numbers enter δ, and must not change."""

    RANKED = 101
    EXAMPLE = 103
    STUDY_DATA = 104
    BASELINE = 105
    DESIGN = 106
    STEERING = 107
    PILOT = 108
    TRAINING = 109
    FITTING = 110
    PREVIEW = 111
    ATOMS = 112
    TIES = 113
    RIVAL = 114


def generator(seed: int, *key: int) -> np.random.Generator:
    sequence = np.random.SeedSequence(seed, spawn_key=[int(part) for part in key])
    return np.random.default_rng(sequence)
