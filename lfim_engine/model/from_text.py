"""The parts of a model that is written as text."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from lfim_engine import limits
from lfim_engine.arrays import Array
from lfim_engine.errors import Caution, InputError, listed, one_of, quoted, real_number
from lfim_engine.language.claims import Claim
from lfim_engine.language.faults import Fault, TextError, located_in, placed, suggestion
from lfim_engine.language.statements import ExampleValue, Summary
from lfim_engine.language.text.declarations import Declarations
from lfim_engine.language.text.dependence import formula_of
from lfim_engine.language.text.graph import OBSERVED
from lfim_engine.language.text.outline import TextOutline
from lfim_engine.language.text.program import Program
from lfim_engine.model.cost import BLOCK_VALUES, Cost, block_for
from lfim_engine.model.data.automatic_summaries import Bank
from lfim_engine.model.data.possible import check_within
from lfim_engine.model.data.raw_data import AutomaticData, RawData
from lfim_engine.model.example import NO_FOCUS, Example, check_example, stated_focus
from lfim_engine.model.settings.setting import checked_column, plain_number
from lfim_engine.model.simulators import FromDraws
from lfim_engine.ranking.registry import COMPRESSED, EACH, PLAIN, RANKINGS
from lfim_engine.space.domain import Domain

# A host counts this many computed values as one that is drawn and summarised.
COMPUTED_PER_DRAWN = 10
# The usual M: the first for a plain ranking of data sets of up to so many values, else the second.
MANY_SIMULATIONS = 1000
FEW_SIMULATIONS = 200
SMALL_DATA_SET = 100


class Runs:
    """A program's runs, in chunks of data sets whose values fit in a block of memory."""

    def __init__(self, program: Program, kinds: list[str | None]) -> None:
        self.program = program
        self.rows = program.simulator.lengths[0]
        self.banks = {j: Bank(self.rows, kind == "series") for j, kind in enumerate(kinds) if kind}
        routines = [each for each in (program.simulator, program.summariser) if each]
        self.work = sum(routine.work for routine in routines)
        self._chunk = max(1, BLOCK_VALUES // max(routine.held for routine in routines))
        self.block = block_for(sum(program.noise))

    @cached_property
    def summaries(self) -> list[str]:
        """Automatic ones are led by their variable's name, wherever that is needed."""
        own = self.program.summaries
        automatic = [(j, name) for j, bank in self.banks.items() for name in bank.names]
        if len(self.banks) == 1 and not {name for _, name in automatic} & set(own):
            return [*own, *(name for _, name in automatic)]
        return [*own, *(f"{self.program.observed[j]}_{name}" for j, name in automatic)]

    @np.errstate(all="ignore")
    def transform(self, theta: Mapping[str, Any], *noise: Array) -> Array:
        chunks = self._simulated(theta, noise)
        if self.program.observed:
            chunks = (self._summarised(self.program.columns_in(chunk)) for chunk in chunks)
        return _together(chunks)

    @np.errstate(all="ignore")
    def draw_raw(self, theta: Mapping[str, Any], size: int, rng: np.random.Generator) -> Array:
        blocks = self.blocks(theta, size, rng)
        chunks = (chunk for block in blocks for chunk in self._simulated(*block))
        stack = _together(map(self.program.columns_in, chunks))
        return stack[..., 0] if len(self.program.observed) == 1 else stack

    @np.errstate(all="ignore")
    def summarise(self, stack: Array) -> Array:
        raw = stack.reshape(len(stack), self.rows, len(self.program.observed)).T
        chunks = (raw[..., part] for part in _parts(len(stack), self._chunk))
        return _together(self._summarised(np.ascontiguousarray(chunk)) for chunk in chunks)

    def blocks(
        self, theta: Mapping[str, Any], size: int, rng: np.random.Generator
    ) -> Iterator[tuple[Mapping[str, Any], tuple[Array, ...]]]:
        """θ and fresh noise, for a block of data sets at a time."""
        if size <= self.block:
            yield theta, self.program.draw(size, rng)
            return
        for part in _parts(size, self.block):
            yield _cut(theta, part), self.program.draw(part.stop - part.start, rng)

    def _simulated(self, theta: Mapping[str, Any], noise: tuple[Array, ...]) -> Iterator[Array]:
        size = noise[0].shape[1]
        if size <= self._chunk:
            yield self.program.simulate(theta, noise)
            return
        for part in _parts(size, self._chunk):
            yield self.program.simulate(_cut(theta, part), [each[:, part] for each in noise])

    def _summarised(self, raw: Array) -> Array:
        """Raw data with a gap or an infinity could not have been observed, so they fail."""
        out = np.empty((len(self.summaries), raw.shape[-1]))
        if self.program.summariser:
            self.program.summariser({OBSERVED: raw}, out)
        if self.banks:
            automatic = [bank(np.ascontiguousarray(raw[j].T)) for j, bank in self.banks.items()]
            out[len(self.program.summaries) :] = np.hstack(automatic).T
        if not (is_finite := np.isfinite(raw)).all():
            out[:, ~is_finite.all(axis=(0, 1))] = np.nan
        return out


def _together(chunks: Iterable[Array]) -> Array:
    """Chunks have the data sets on their last axis, and a simulator's output on its first."""
    first, *more = chunks
    return (np.concatenate([first, *more], axis=-1) if more else first).T


def _parts(size: int, most: int) -> Iterator[slice]:
    return (slice(start, min(start + most, size)) for start in range(0, size, most))


def _cut(theta: Mapping[str, Any], part: slice) -> Mapping[str, Any]:
    return {name: value[part] if np.ndim(value) else value for name, value in theta.items()}


@dataclass(frozen=True)
class TextSimulator(FromDraws):
    runs: Runs

    def __call__(self, theta: dict[str, float], size: int, rng: np.random.Generator) -> Array:
        blocks = self.runs.blocks(theta, size, rng)
        return _together(self.runs.transform(its_theta, *noise).T for its_theta, noise in blocks)

    @np.errstate(all="ignore")
    def failures(
        self, theta: Mapping[str, float], size: int, rng: np.random.Generator
    ) -> tuple[float, TextError | None]:
        """The share of up to `size` data sets that fail, and why the first of them does."""
        noise = self.draw(min(size, block_for(self.runs.work)), rng)
        failed = ~np.isfinite(self.runs.transform(theta, *noise)).all(axis=1)
        if not failed.any():
            return 0.0, None
        first = [each[:, [failed.argmax()]] for each in noise]
        return float(failed.mean()), self.runs.program.failure(theta, first)


def text_arguments(outline: TextOutline, constants: Any, data: Any) -> dict[str, Any]:
    """The arguments of `Model`."""
    constants = _named("constants", constants, list(outline.constants), "constant")
    if hasattr(data, "columns"):
        constants, data = _constants_in(data, outline, constants), _columns_in(data, outline)
    constants = {name: real_number(name, value) for name, value in constants.items()}
    data = _named("data", data, outline.columns, "column of data")
    columns = {name: checked_column(name, values) for name, values in data.items()}
    given = {name: np.array(values) for name, values in columns.items() if values}

    with located_in(outline.text), np.errstate(all="ignore"):
        declared = Declarations(outline, constants, given)
        program = Program(outline, declared)
        runs = Runs(program, [each.kind for each in outline.observed])
        if len(runs.summaries) > limits.SUMMARIES:
            raise Fault(
                f"That makes {len(runs.summaries)} summaries; the limit is {limits.SUMMARIES}.",
                outline.observed[-1].at,
            )
        values = max(sum(program.noise), runs.work // COMPUTED_PER_DRAWN)
        stated = {name: plain_number(value) for name, value in declared.constants.items()}
        return {
            "simulate": TextSimulator(program.draw, runs.transform, True, runs),
            "parameters": declared.limits,
            "summaries": runs.summaries,
            "constraints": _constraints(outline, declared),
            "integers": declared.integers,
            # A θ at which the text is undefined cannot have given the data.
            "failures": "outcome",
            "thread_safe": True,
            "raw": _raw_data(runs) if program.observed else None,
            "example": _example(outline, declared, values),
            "cost": Cost(block=runs.block, values=values),
            "details": stated | columns,
            "notes": list(_doubts(outline, runs)),
            "formulas": _formulas(outline, runs.summaries, stated),
        }


def _formulas(
    outline: TextOutline, summaries: list[str], constants: Mapping[str, float]
) -> dict[str, str]:
    """A vector q gives the summaries q1, q2 and so on. Any others are automatic."""
    named = {
        each.name: formula_of(outline, [each.name], constants) for each in outline.all(Summary)
    }
    automatic = formula_of(outline, [each.name for each in outline.observed], constants)
    formulas = dict.fromkeys(summaries, automatic)
    for own in sorted(named, key=len):  # q21 is of q2, if there is one, before it is of q
        formulas |= {name: named[own] for name in summaries if re.fullmatch(rf"{own}\d*", name)}
    return formulas


def _columns_in(frame: Any, outline: TextOutline) -> dict[str, Any]:
    """A data frame may well have other columns too, but an example's never fill a gap in it."""
    if missing := [name for name in outline.columns if name not in frame.columns]:
        raise InputError(
            f"The model needs {listed(missing)}, but the data frame has only "
            f"{listed(map(quoted, frame.columns))}."
        )
    return {name: frame[name] for name in outline.columns}


def _constants_in(frame: Any, outline: TextOutline, given: Mapping[str, Any]) -> dict[str, Any]:
    """A column that is named after a constant sets it."""
    constants = dict(given)
    for name in outline.constants.keys() & set(frame.columns):
        values = set(checked_column(name, frame[name]))
        if len(values) != 1:
            raise InputError(
                f"{name} is a constant, but its column varies. Declare it as: data {name}"
            )
        if constants.setdefault(name, *values) not in values:
            raise InputError(f"constants and the data frame give different values of {name}.")
    return constants


def _named(what: str, given: Any, known: list[str], kind: str) -> Mapping[str, Any]:
    if given is not None and not isinstance(given, Mapping):
        raise InputError(f"{what} must map names to values, not {quoted(given)}.")
    for name in given or {}:
        if name not in known:
            advice = suggestion(str(name), known) or f" It has {listed(known) or 'none'}."
            raise InputError(f"The model has no {kind} called {quoted(name)}.{advice}")
    return given or {}


def _constraints(outline: TextOutline, declared: Declarations) -> list[str]:
    constraints = []
    for phrase in outline.phrases("require"):
        constraints.append(declared.with_constants(phrase.text))
        with placed(phrase.at):
            Domain(declared.limits, constraints, declared.integers).cases  # noqa: B018
    return constraints


def _doubts(outline: TextOutline, runs: Runs) -> Iterator[Caution]:
    """A draw with no index is one number, which is easily forgotten."""
    names = listed(runs.program.observed)
    advice = "A draw such as e ~ normal(0, 1) is one number; for one in each row, write e[1:n]."
    if names and 2 * runs.program.simulator.random_numbers < runs.rows:
        yield Caution(f"The {runs.rows:,} rows of {names} share very few draws. {advice}")
    elif runs.rows == 1 and any(each.kind for each in outline.observed):
        yield Caution(f"The observed {names} is a single value. {advice}")


def _raw_data(runs: Runs) -> RawData:
    kind = AutomaticData if runs.banks else RawData
    check = partial(_check_possible, runs)
    columns = runs.program.observed
    return kind(runs.summarise, runs.draw_raw, rows=runs.rows, columns=columns, check=check)


def _check_possible(runs: Runs, data_set: Array) -> None:
    if not np.isfinite(data_set).all():  # a gap has a message of its own
        return
    supports = runs.program.supports
    table = data_set.reshape(len(data_set), -1)
    # A walk that starts at 0 stands for one that starts anywhere, if no summary can tell.
    lows, highs = np.array([(each.low.flat[0], each.high.flat[0]) for each in supports]).T
    moved = table + np.where(lows == highs, lows - table[0], 0)
    before, after = runs.summarise(np.array([table, moved]))
    if np.allclose(before, after, rtol=1e-9, atol=0):
        table = moved
    for name, values, support in zip(runs.program.observed, table.T, supports, strict=True):
        check_within(name, values, *map(np.ravel, support))


def _example(outline: TextOutline, declared: Declarations, values: int) -> Example:
    claims = []
    for phrase in outline.phrases("claim"):
        claims.append(declared.with_constants(phrase.text))
        with placed(phrase.at):
            Claim(claims[-1], list(declared.limits))
    depth = COMPRESSED if any(each.kind for each in outline.observed) else PLAIN
    for phrase in outline.phrases("ranking"):
        with placed(phrase.at):
            depth = one_of("The ranking", phrase.text, RANKINGS)
    focus = None
    for phrase in outline.phrases("focus"):
        is_word = phrase.text in (EACH, NO_FOCUS)  # a constant may have such a name
        focus = phrase.text if is_word else declared.with_constants(phrase.text)
        focus = stated_focus(focus, declared.limits)
        with placed(phrase.at):
            check_example(Example(depth=depth, focus=focus), declared.limits)
    is_cheap = depth == PLAIN and focus in (None, "", EACH) and values <= SMALL_DATA_SET
    n_sims = MANY_SIMULATIONS if is_cheap else FEW_SIMULATIONS
    data = _example_data(outline, declared.example_data)
    return Example(declared.truth, claims, data, n_sims=n_sims, depth=depth, focus=focus)


def _example_data(outline: TextOutline, given: Mapping[str, Array]) -> Array | None:
    if not given:
        return None
    names = [each.name for each in outline.observed]
    if len(given) < len(names) or len({len(values) for values in given.values()}) > 1:
        at = next(each.at for each in outline.all(ExampleValue) if each.name in given)
        raise Fault(f"The example needs as many values of each of {listed(names)}.", at)
    return np.column_stack([given[name] for name in names])
