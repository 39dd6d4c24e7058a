"""A model's text, checked under its constants and data, and ready to run."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.language.faults import Fault, TextError, located_in
from lfim_engine.language.text.checker import Checker, summary_names
from lfim_engine.language.text.declarations import Declarations
from lfim_engine.language.text.distributions.catalogue import DISTRIBUTIONS
from lfim_engine.language.text.graph import NOISES, OBSERVED, THETA
from lfim_engine.language.text.outline import TextOutline
from lfim_engine.language.text.routine import Routine
from lfim_engine.language.text.support import Support, supports_of


class Program:
    """It simulates the observed variables if there are any, and otherwise the summaries.

    The summaries of simulated raw data are then computed just as those of real ones are.
    """

    def __init__(self, outline: TextOutline, declarations: Declarations) -> None:
        self._text = outline.text
        self.columns = declarations.columns
        self._parameters = {
            name: Support(*ends, name in declarations.integers)
            for name, ends in declarations.limits.items()
        }
        with located_in(outline.text), np.errstate(all="ignore"):
            checked = Checker(outline, declarations)
            self.summaries = summary_names(checked.summaries)
            self.observed = list(checked.observed)
            self.noise = [checked.graph.noise[kind] for kind in NOISES]
            wholes = [variable.whole() for variable in checked.observed.values()]
            self._graph, self._wholes = checked.graph, wholes
            self.simulator = Routine(checked.graph, wholes or list(checked.summaries.values()))
            _check_outputs(outline, self.summaries, self.simulator)
            self.summariser = None
            if self.observed and self.summaries:
                self.summariser = _summariser(Checker(outline, declarations, checked.observed))

    @cached_property
    def supports(self) -> list[Support]:
        """What each observed variable can be."""
        return supports_of(self._graph, self._wholes, list(self._parameters.values()))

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
        return simulated.reshape(len(self.observed), self.simulator.lengths[0], -1)

    def failure(self, theta: Mapping[str, Any], noise: Sequence[Array]) -> TextError | None:
        """Why one data set fails, if it does."""
        found = self.simulator.failing_step(self._given(theta, noise))
        if found is None and self.summariser:
            raw = self.columns_in(self.simulate(theta, noise))
            found = self.summariser.failing_step({OBSERVED: raw})
        if found is None:
            return None
        step, inputs = found
        cause = f"{step.label or 'This'} gives no finite value."
        if step.label in DISTRIBUTIONS:
            cause = DISTRIBUTIONS[step.label].complaint(step.label, inputs) or cause
        return TextError.of(Fault(cause, step.at), self._text)

    def _given(self, theta: Mapping[str, Any], noise: Sequence[Array]) -> dict[str, Any]:
        values = [np.float64(theta[name]) for name in self._parameters]
        values = [each.ravel() if each.ndim else each for each in values]
        return {THETA: values, **dict(zip(NOISES, noise, strict=True))}


def _check_outputs(outline: TextOutline, summaries: Sequence[str], simulator: Routine) -> None:
    end = len(outline.text.rstrip())
    if not summaries and not any(each.kind for each in outline.observed):
        raise Fault(
            "Expected what was observed: a line such as summary m = mean(x), or else observe "
            "sample x or observe series x for automatic summaries.",
            outline.observed[0].at if outline.observed else end,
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
