"""The parts of a model that is written as text."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from lfim_engine import limits
from lfim_engine.arrays import Array
from lfim_engine.errors import Caution, InputError, listed, one_of
from lfim_engine.language.claims import Claim
from lfim_engine.language.faults import Fault, TextError, located_in, placed
from lfim_engine.language.statements import Dynamics, ExampleValue, Summary
from lfim_engine.language.text.declarations import Declarations
from lfim_engine.language.text.dependence import formula_of, simulates_a_series
from lfim_engine.language.text.graph import OBSERVED
from lfim_engine.language.text.outline import TextOutline
from lfim_engine.language.text.program import Program
from lfim_engine.model.automatic.columns import Automatic
from lfim_engine.model.automatic.of_text import automatic_for, observables_of
from lfim_engine.model.cost import BLOCK_VALUES, Cost, block_for, chunk_of
from lfim_engine.model.data.frames import cells_in
from lfim_engine.model.data.possible import check_within
from lfim_engine.model.data.raw_data import AutomaticData, RawData, Table, with_table
from lfim_engine.model.example import NO_FOCUS, Example, check_example, stated_focus
from lfim_engine.model.new_rows import OfText
from lfim_engine.model.settings.setting import plain_number, spelled_setting
from lfim_engine.model.simulators import FromDraws
from lfim_engine.model.streams import Stream, generator
from lfim_engine.model.text_inputs import TextInputs, gaps_setting, rows_to_use
from lfim_engine.ranking.registry import COMPRESSED, EACH, PLAIN, RANKINGS
from lfim_engine.space.domain import Domain

# A host counts this many computed values as one that is drawn and summarised.
COMPUTED_PER_DRAWN = 10
# The usual M: the first for a plain ranking of data sets of up to so many values, else the second.
MANY_SIMULATIONS = 1000
FEW_SIMULATIONS = 200
SMALL_DATA_SET = 100
# Automatic summaries are compressed if they outnumber the parameters by more than this. A few spare
# ones cost a focus nothing, and rule out a θ at which a curve has levelled off.
FEW_SPARE = 2
# Samples with fewer values than this cost more in calls than in arithmetic, and so share one.
BATCH_VALUES = 2**16


class Runs:
    """A program's runs, in chunks of data sets whose values fit in a block of memory."""

    def __init__(self, program: Program, automatic: Automatic) -> None:
        self.program = program
        self.rows = max(program.lengths)
        self.automatic = automatic
        self.summaries = [*program.summaries, *automatic.names]
        routines = [each for each in (program.simulator, program.summariser) if each]
        self.work = sum(routine.work for routine in routines)
        self._chunk = chunk_of(BLOCK_VALUES // max(routine.held for routine in routines))
        self.block = block_for(sum(program.noise))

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
        """Raw data with an undefined or infinite value could not be observed, so they fail."""
        out = np.empty((len(self.summaries), raw.shape[-1]))
        if self.program.summariser:
            self.program.summariser({OBSERVED: raw}, out)
        if self.automatic.parts:
            out[len(self.program.summaries) :] = self.automatic(raw)
        is_finite = np.isfinite(raw)
        if self.program.has_gaps:
            is_finite |= self.program.is_hidden[..., None]
        if not is_finite.all():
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

    @property
    def batch(self) -> int:
        return min(BATCH_VALUES // self.runs.rows, self.runs.block)

    def transform_each(
        self, thetas: Sequence[dict[str, float]], draws: Sequence[tuple[Array, ...]]
    ) -> list[Any]:
        sizes = [own[0].shape[1] for own in draws]
        values = np.repeat([list(theta.values()) for theta in thetas], sizes, axis=0)
        theta = dict(zip(thetas[0], values.T.astype(float, order="C"), strict=True))
        rows = self.runs.transform(theta, *map(np.hstack, zip(*draws, strict=True)))
        return np.split(rows, np.cumsum(sizes)[:-1])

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


def why_it_fails(model: Any, point: Array) -> TextError | None:
    """Only a text can say."""
    if not isinstance(simulator := model.traits.simulator, TextSimulator):
        return None
    return simulator.failures(model.traits.domain.theta(point), 1, generator(0, Stream.PREVIEW))[1]


def text_arguments(outline: TextOutline, inputs: TextInputs) -> dict[str, Any]:
    """The arguments of `Model`."""
    columns = inputs.columns
    gaps = {name: rows for name, rows in inputs.gaps.items() if rows}
    given = {name: np.array(values) for name, values in columns.items() if values}

    with located_in(outline.text), np.errstate(all="ignore"):
        declared = Declarations(outline, inputs.constants, given)
        program = Program(outline, declared, gaps)
        runs = Runs(program, automatic_for(outline, declared, program))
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
            "raw": _raw_data(outline, runs, declared) if program.observed else None,
            "example": _example(outline, declared, runs, values, inputs),
            "cost": Cost(block=runs.block, values=values),
            "details": stated | columns | {gaps_setting(name): rows for name, rows in gaps.items()},
            "notes": [
                *inputs.notes,
                *_about_gaps(gaps),
                *runs.automatic.notes,
                *_doubts(outline, runs),
            ],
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


def _about_gaps(gaps: Mapping[str, tuple[int, ...]]) -> Iterator[str]:
    for name, rows in gaps.items():
        yield f"{name} has no value in {len(rows):,} row(s). The simulations hide the same ones."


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
    has_events = any(each.has_events for each in outline.all(Dynamics))  # one draw seeds them all
    if names and not has_events and 2 * runs.program.simulator.random_numbers < runs.rows:
        yield Caution(f"The {runs.rows:,} rows of {names} share very few draws. {advice}")
    elif runs.rows == 1 and outline.automatic:
        yield Caution(f"The observed {names} is a single value. {advice}")


def _raw_data(outline: TextOutline, runs: Runs, declared: Declarations) -> RawData:
    kind = AutomaticData if runs.automatic.counts_ties else RawData
    raw = kind(
        runs.summarise,
        runs.draw_raw,
        rows=runs.rows,
        columns=runs.program.observed,
        check=partial(_check_possible, runs),
    )
    program = runs.program
    table = Table(
        gaps=program.is_hidden.T if program.has_gaps else None,
        feels_rounding=runs.automatic.feels_rounding,
        from_frame=partial(_observed_in, outline, declared.constants, declared.columns),
        columns=declared.columns,
        is_series=simulates_a_series(outline),
        observables=partial(observables_of, outline, declared.constants, program),
        targets=OfText(outline, declared.constants, program),
    )
    return with_table(raw, table)


def _observed_in(
    outline: TextOutline, constants: Mapping[str, float], columns: Mapping[str, Array], frame: Any
) -> Any:
    """The observed columns of a frame, in the rows that `from_text` would use."""
    cells = cells_in(frame, outline)
    if not all(each.name in cells for each in outline.observed):
        return frame
    own = rows_to_use(cells, outline, constants)
    for name, values in own.columns.items():
        if len(values) == len(columns[name]) and (values != columns[name]).any():
            raise InputError(
                f"The model has {name} = {spelled_setting(columns[name].tolist())}, but the column "
                f"{name} has other values. Give each {name} a model of its own, as "
                "from_text(text, data=frame) does."
            )
    return own.observed


def _check_possible(runs: Runs, data_set: Array) -> None:
    program, table = runs.program, data_set.reshape(len(data_set), -1)
    for row, j in np.argwhere(np.isnan(table) != program.is_hidden.T)[:1]:
        cause = "is a gap in the model" if program.is_hidden[j, row] else "is missing"
        raise InputError(
            f"Value {row + 1} of {program.observed[j]} {cause}. Give the data to "
            "from_text(text, data=...), which fits the model to their gaps."
        )
    if np.isinf(table).any():  # that has a message of its own
        return
    supports = program.supports
    # A walk that starts at 0 stands for one that starts anywhere, if no summary can tell.
    lows, highs = np.array([(each.low.flat[0], each.high.flat[0]) for each in supports]).T
    moved = table + np.where((lows == highs) & ~program.is_hidden[:, 0], lows - table[0], 0)
    before, after = runs.summarise(np.array([table, moved]))
    if np.allclose(before, after, rtol=1e-9, atol=0):
        table = moved
    for j, (name, support) in enumerate(zip(program.observed, supports, strict=True)):
        check_within(name, table[: program.lengths[j], j], *map(np.ravel, support))


def _example(
    outline: TextOutline, declared: Declarations, runs: Runs, values: int, inputs: TextInputs
) -> Example:
    claims = []
    for phrase in outline.phrases("claim"):
        claims.append(declared.with_constants(phrase.text))
        with placed(phrase.at):
            Claim(claims[-1], list(declared.limits))
    are_many = len(runs.summaries) > len(declared.limits) + FEW_SPARE
    depth = COMPRESSED if outline.automatic and are_many else PLAIN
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
    is_cheap &= not outline.automatic
    n_sims = MANY_SIMULATIONS if is_cheap else FEW_SIMULATIONS
    data = inputs.observed
    if data is None and not inputs.lacks_observed:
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
