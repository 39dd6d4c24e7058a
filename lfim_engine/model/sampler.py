"""Calling a simulator: the same random numbers at every θ, in blocks of a fixed size."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from numbers import Integral
from typing import Any

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import NotEvaluated, SimulatorError, described, listed, quoted
from lfim_engine.model.model import Model
from lfim_engine.model.output import as_rows
from lfim_engine.model.simulators import FromDraws, read_only
from lfim_engine.model.streams import generator
from lfim_engine.parallel.helpers import shared
from lfim_engine.pulse import Interrupted
from lfim_engine.space.points import Theta, spelled

# Draws that do not depend on θ are kept up to this size; the rest are made again for each θ.
# It holds 200 data sets of 100,000 draws. Past it, a simple simulator takes about twice as long.
KEPT_BYTES = 160 * 2**20

_sizes: ContextVar[list[int] | None] = ContextVar("sizes", default=None)


class Sampler:
    """`size` simulated summaries as a pure function of θ. `key` picks a stream of the seed."""

    def __init__(self, model: Model, size: int, seed: int, *key: int) -> None:
        self.model = model
        self.size = size
        self._seed = seed
        self._key = key
        self._kept: dict[int, tuple[Array, ...]] = {}

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        """Workers make the draws again, which is quicker than sending them."""
        return Sampler, (self.model, self.size, self._seed, *self._key)

    def release(self) -> None:
        self._kept = {}

    def at(self, point: Array) -> Array:
        theta = self.model.traits.domain.theta(point)
        block = self.model.traits.cost.block
        blocks = []
        with simulating(self.model, theta):
            for index, start in enumerate(range(0, self.size, block)):
                blocks.append(self._block(dict(theta), index, min(block, self.size - start)))
        return blocks[0] if len(blocks) == 1 else np.concatenate(blocks)

    def _block(self, theta: dict[str, float], index: int, size: int) -> Array:
        count_data_sets(size)
        simulator = self.model.traits.simulator
        if not isinstance(simulator, FromDraws):
            rng = generator(self._seed, *self._key, index)
            return self._rows(simulator(theta, size, rng), size)
        draws = self._draws(simulator, index, size)
        piece_at = self.model.traits.cost.piece_at
        if piece_at is None or (piece := piece_at(dict(theta))) is None:
            return self._rows(simulator.transform(theta, *draws), size)
        _check_pieces(piece, draws, size)

        def transformed(start: int, stop: int) -> Array:
            parts = [part[start * piece : stop * piece] for part in draws]
            return self._rows(simulator.transform(dict(theta), *parts), len(parts[0]))

        return np.concatenate(shared(transformed, math.ceil(size / piece)))

    def _rows(self, output: Any, size: int) -> Array:
        rows = as_rows(output, size, self.model.summaries)
        return rows.copy()  # a simulator may hand back one buffer every time

    def _draws(self, simulator: FromDraws, index: int, size: int) -> tuple[Array, ...]:
        if (kept := self._kept.get(index)) is not None:
            return kept
        draws = simulator.draws(size, generator(self._seed, *self._key, index))
        if (index + 1) * sum(part.nbytes for part in draws) <= KEPT_BYTES:
            self._kept[index] = tuple(read_only(part.copy(order="K")) for part in draws)
        return draws


def at_each(wanted: Sequence[tuple[Sampler, Array]]) -> list[Array]:
    """Samples of one model, each at its own θ, in few calls. One that fails is all NaN."""
    simulator = wanted[0][0].model.traits.simulator
    most = simulator.batch if isinstance(simulator, FromDraws) else 0
    batches: list[list[tuple[Sampler, Array]]] = []
    for sampler, point in wanted:
        if not batches or sum(each.size for each, _ in batches[-1]) + sampler.size > most:
            batches.append([])
        batches[-1].append((sampler, point))
    return [rows for batch in batches for rows in _batch_or_nothing(batch)]


def _batch_or_nothing(batch: Sequence[tuple[Sampler, Array]]) -> list[Array]:
    (first, point), *others = batch
    model, simulator = first.model, first.model.traits.simulator
    with suppress(NotEvaluated, SimulatorError):
        if not others:
            return [first.at(point)]
        assert isinstance(simulator, FromDraws)
        count_data_sets(sum(sampler.size for sampler, _ in batch))
        thetas = [dict(model.traits.domain.theta(each)) for _, each in batch]
        draws = [sampler._draws(simulator, 0, sampler.size) for sampler, _ in batch]
        with simulating(model, thetas[0]):
            return list(map(np.asarray, simulator.transform_each(thetas, draws)))
    return [np.full((sampler.size, len(model.summaries)), np.nan) for sampler, _ in batch]


def _check_pieces(piece: Any, draws: tuple[Array, ...], size: int) -> None:
    if not isinstance(piece, Integral) or piece < 1:
        raise SimulatorError(f"piece_at must return a whole number above 0, not {quoted(piece)}.")
    if any(part.shape[:1] != (size,) for part in draws):
        raise SimulatorError(
            f"With piece_at, each array of draws needs its {size} data sets along the first axis, "
            f"but their shapes are {listed([str(part.shape) for part in draws])}."
        )


@contextmanager
def counting() -> Iterator[list[int]]:
    """A block that lists the size of each call that this thread makes to a simulator."""
    sizes: list[int] = []
    token = _sizes.set(sizes)
    try:
        yield sizes
    finally:
        _sizes.reset(token)


def count_data_sets(size: int) -> None:
    if (sizes := _sizes.get()) is not None:
        sizes.append(size)


@contextmanager
def simulating(model: Model, where: str | Theta) -> Iterator[None]:
    """A block that calls a model's simulator, and explains any error with where it arose."""
    try:
        with model.traits.turn_to_run(), np.errstate(all="ignore"):
            yield
    except (NotEvaluated, Interrupted):
        raise
    except SimulatorError as error:
        raise SimulatorError(f"At {_named(where)}: {error}") from None
    except (Exception, SystemExit) as error:
        cause = described(error) + _advice(model, error)
        raise SimulatorError(f"The simulator failed at {_named(where)} with {cause}") from error


def _named(where: str | Theta) -> str:
    return where if isinstance(where, str) else spelled(where)


def _advice(model: Model, error: BaseException) -> str:
    if isinstance(model.traits.simulator, FromDraws):
        if "read-only" in str(error):
            return ". The draws serve every θ, so transform must not change them in place"
    elif isinstance(error, TypeError) and "positional argument" in str(error):
        return (
            ". A simulator takes (theta, size, rng); wrap one that takes (theta, rng) in "
            "lfim.one_at_a_time"
        )
    return ""
