"""Calling a simulator: the same random numbers at every θ, in blocks of a fixed size."""

from enum import IntEnum

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import NotEvaluated, SimulatorError
from lfim_engine.inference.model import (
    Model,
    Transformed,
    as_rows,
    as_theta,
    simulator_of,
    space_of,
    spelled,
    traits_of,
)

# Draws that do not depend on θ are kept up to this size; the rest are made again for each θ.
KEPT_BYTES = 48 * 2**20


class Stream(IntEnum):
    """Independent uses of one seed."""

    RANKED = 101
    PILOT = 102
    EXAMPLE = 103
    STUDY_DATA = 104
    BASELINE = 105
    DESIGN = 106


def generator(seed: int, *key: int) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=[int(part) for part in key]))


class Sampler:
    """`size` simulated summaries as a pure function of θ."""

    def __init__(self, model: Model, size: int, seed: int, *key: int) -> None:
        self.model, self.size, self._seed, self._key = model, size, seed, key
        self._kept: dict[int, tuple[Array, ...]] = {}

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return Sampler, (self.model, self.size, self._seed, *self._key)

    def release(self) -> None:
        self._kept = {}

    def at(self, point: Array) -> Array:
        block = traits_of(self.model).block
        theta = as_theta(self.model.parameters, point)
        try:
            with np.errstate(all="ignore"):
                blocks = [
                    self._block(dict(theta), start // block, min(block, self.size - start))
                    for start in range(0, self.size, block)
                ]
        except NotEvaluated:
            raise
        except SimulatorError as error:
            raise SimulatorError(f"At {spelled(theta)}: {error}") from None
        except Exception as error:
            cause = " ".join(f"{type(error).__name__}: {error}".split())
            if isinstance(error, TypeError) and "positional argument" in cause:
                cause += (
                    ". A simulator takes (theta, size, rng); wrap one that takes (theta, rng) in lfim.one_at_a_time"
                )
            raise SimulatorError(f"The simulator failed at {spelled(theta)} with {cause}") from error
        return blocks[0] if len(blocks) == 1 else np.concatenate(blocks)

    def _block(self, theta: dict[str, float], index: int, size: int) -> Array:
        simulate = simulator_of(self.model)
        if not isinstance(simulate, Transformed):
            # Copied, because a simulator may hand back one buffer every time.
            return as_rows(self.model, simulate(theta, size, generator(self._seed, *self._key, index)), size).copy()
        draws = self._kept.get(index)
        if draws is None:
            draws = simulate.draw(size, generator(self._seed, *self._key, index))
            if (index + 1) * sum(part.nbytes for part in draws) <= KEPT_BYTES:
                self._kept[index] = draws
        return simulate.transform(theta, *draws).reshape(size, -1)


def off_the_limits(model: Model, points: Array, inset: Array | float) -> Array:
    """Move points that lie on a limit of the space just inside it, where a simulator can be called."""
    space = space_of(model)
    with np.errstate(invalid="ignore"):
        low, high = space.ends + np.array([[1], [-1]]) * np.maximum(inset, 4 * np.spacing(np.abs(space.ends)))
    return np.where(points <= space.low, low, np.where(points >= space.high, high, points))
