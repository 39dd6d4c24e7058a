"""A model's text, checked under its constants and data, and ready to run."""

from collections.abc import Collection, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError
from lfim_engine.language.faults import Fault, Runaway, TextError, located_in
from lfim_engine.language.text.checker import Checker, summary_names
from lfim_engine.language.text.confounding import confounded
from lfim_engine.language.text.declarations import Declarations
from lfim_engine.language.text.distributions.catalogue import DISTRIBUTIONS
from lfim_engine.language.text.graph import NOISES, OBSERVED, THETA, Support
from lfim_engine.language.text.outline import TextOutline
from lfim_engine.language.text.routine import Routine
from lfim_engine.language.text.support import supports_of


class Program:
    """It simulates the observed variables if there are any, and otherwise the summaries.

    The summaries of simulated raw data are then computed just as those of real ones are. Raw data
    are a table, with NaN at the rows that are `gaps`, and past the end of a shorter column.

    For a prediction, a `wanted` variable follows the observed ones, and the rows may have `grown`
    from one number to another.
    """

    def __init__(
        self,
        outline: TextOutline,
        declarations: Declarations,
        gaps: Mapping[str, Collection[int]],
        wanted: str | None = None,
        grown: tuple[int, int] = (0, 0),
    ) -> None:
        self._text = outline.text
        self.columns = declarations.columns
        self._parameters = {
            name: Support(*ends, name in declarations.integers)
            for name, ends in declarations.limits.items()
        }
        with located_in(outline.text), np.errstate(all="ignore"):
            checked = Checker(outline, declarations, grown=grown)
            more = [] if wanted is None else [checked.simulated(wanted)]
            self.wanted_factor = more[0].factor if more else None
            self.draws = checked.graph.draws
            self.summaries = summary_names(checked.summaries)
            self.observed = list(checked.observed)
            self.places = checked.places
            self.noise = [checked.graph.noise[kind] for kind in NOISES]
            wholes = [variable.whole() for variable in (*checked.observed.values(), *more)]
            self._graph, self._wholes = checked.graph, wholes
            self.simulator = Routine(checked.graph, wholes or list(checked.summaries.values()))
            _check_outputs(outline, self.summaries, self.simulator)
            self.lengths = self.simulator.lengths
            self.kept = [
                _kept(name, length, gaps.get(name, ()))
                for name, length in zip(self.observed, self.lengths, strict=False)
            ]
            self.summariser = None
            if self.observed and self.summaries and not more:
                replay = Checker(outline, declarations, checked, self.kept)
                self.summariser = _summariser(replay)

    @cached_property
    def supports(self) -> list[Support]:
        """What each observed variable can be."""
        return supports_of(self._graph, self._wholes, list(self._parameters.values()))

    @cached_property
    def is_hidden(self) -> Array:
        """For each observed variable and each row."""
        is_hidden = np.ones((len(self.observed), max(self.lengths)), dtype=bool)
        for j, kept in enumerate(self.kept):
            is_hidden[j, kept] = False
        return is_hidden

    @cached_property
    def has_gaps(self) -> bool:
        return bool(self.is_hidden.any())

    def confounded(self) -> list[str]:
        limits = {
            name: (float(each.low), float(each.high)) for name, each in self._parameters.items()
        }
        return confounded(self._graph, self._wholes, limits)

    def draw(self, size: int, rng: np.random.Generator) -> tuple[Array, ...]:
        """The noise of each kind, with a column for each data set."""
        normals, uniforms, exponentials = self.noise
        return (
            rng.standard_normal((normals, size)) if normals else np.empty((0, size)),
            rng.random((uniforms, size)) if uniforms else np.empty((0, size)),
            rng.standard_exponential((exponentials, size)) if exponentials else np.empty((0, size)),
        )

    def simulate(self, theta: Mapping[str, Any], noise: Sequence[Array]) -> Array:
        """A column for each data set. A parameter has one value, or one for each of them."""
        out = np.empty((self.simulator.height, noise[0].shape[1]))
        return self.simulator(self._given(theta, noise), out)

    def columns_in(self, simulated: Array) -> Array:
        """As raw data, of shape (observed variables, rows, data sets)."""
        if not self.has_gaps:
            return simulated.reshape(*self.is_hidden.shape, -1)
        raw = np.full((*self.is_hidden.shape, simulated.shape[-1]), np.nan)
        for j, column in enumerate(np.split(simulated, np.cumsum(self.lengths)[:-1])):
            raw[j, self.kept[j]] = column[self.kept[j]]
        return raw

    def failure(self, theta: Mapping[str, Any], noise: Sequence[Array]) -> TextError | None:
        """Why one data set fails, if it does."""
        found = self.simulator.cause(self._given(theta, noise))
        if found is None and self.summariser:
            raw = self.columns_in(self.simulate(theta, noise))
            found = self.summariser.cause({OBSERVED: raw})
        if found is None:
            return None
        label, at, arguments, words, is_runaway = found
        if label in DISTRIBUTIONS:
            words = DISTRIBUTIONS[label].complaint(label, arguments) or ""
        words = words or f"{label or 'This'} gives no finite value."
        return (Runaway if is_runaway else TextError).of(Fault(words, at), self._text)

    def _given(self, theta: Mapping[str, Any], noise: Sequence[Array]) -> dict[str, Any]:
        values = [np.float64(theta[name]) for name in self._parameters]
        values = [each.ravel() if each.ndim else each for each in values]
        return {THETA: values, **dict(zip(NOISES, noise, strict=True))}


def _kept(name: str, length: int, gaps: Collection[int]) -> Array:
    if max(gaps, default=0) > length or len(gaps) == length:
        raise InputError(
            f"{name} has {length:,} rows. Its gaps must be some of those, and not all."
        )
    return np.delete(np.arange(length), np.array(list(gaps), dtype=int) - 1)


def _check_outputs(outline: TextOutline, summaries: Sequence[str], simulator: Routine) -> None:
    end = len(outline.text.rstrip())
    if not (summaries or outline.observed):
        raise Fault(
            "Expected what was observed: a line such as observe y, or summary m = mean(y).", end
        )
    if simulator.reads.isdisjoint(NOISES):
        raise Fault("Nothing that is observed is random. Draw it, as in x ~ normal(mu, 1).", end)


def _summariser(replay: Checker) -> Routine:
    routine = Routine(replay.graph, list(replay.summaries.values()))
    for summary, value in replay.summaries.items() if routine.reads - {OBSERVED} else ():
        if Routine(replay.graph, [value]).reads - {OBSERVED}:
            names = " and ".join(replay.observed)
            raise Fault(
                f"{summary.name} cannot be computed from the observed {names}: it also depends "
                "on a parameter or another draw. Change it, or drop the observe line.",
                summary.at,
            )
    return routine
