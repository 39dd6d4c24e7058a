"""A model: a simulator of summaries, its parameters, and what else its author knows of it."""

import copy
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lfim_engine import limits
from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, check_function, listed, one_of, quoted, texts, yes_or_no
from lfim_engine.language.text.outline import TextOutline
from lfim_engine.model.cost import Cost
from lfim_engine.model.data.aliases import Aliases, checked_aliases
from lfim_engine.model.data.atoms import Atoms, atoms_of
from lfim_engine.model.data.possible import check_counts
from lfim_engine.model.data.raw_data import (
    AutomaticData,
    RawData,
    as_data_set,
    check_none_missing,
    is_whole,
)
from lfim_engine.model.data.rounding import (
    Observed,
    Recorded,
    Rounding,
    checked_rounding,
    like_simulations,
    needed_rounding,
)
from lfim_engine.model.example import Example, check_example, focused_on_each
from lfim_engine.model.from_data import Summarise, data_arguments, followed_by
from lfim_engine.model.from_text import text_arguments
from lfim_engine.model.output import as_rows
from lfim_engine.model.settings.origin import TEXT, Origin, stated_origin
from lfim_engine.model.settings.setting import check_settings_in
from lfim_engine.model.simulators import Simulate
from lfim_engine.model.text_inputs import text_inputs
from lfim_engine.model.users_code import blamed_on, code_name
from lfim_engine.parallel.locks import lock_named
from lfim_engine.ranking.registry import COMPRESSED
from lfim_engine.space.domain import Domain
from lfim_engine.space.points import Ranges, Theta, by_name, checked_names, checked_parameters

# What a data set with a summary that is not finite is taken for.
LEFT_OUT = "left-out"
FAILURES = (LEFT_OUT, "outcome")


@dataclass(frozen=True, eq=False)
class Traits:
    """The arguments of `Model`, kept apart from any attributes that users give their own models."""

    simulator: Simulate
    domain: Domain
    failures: str
    start: Callable[[dict[str, float]], Theta] | None
    one_region: bool
    thread_safe: bool
    check: Callable[[dict[str, float]], object] | None
    raw: RawData | None
    example: Example
    aliases: Aliases
    cost: Cost
    origin: Origin
    notes: tuple[str, ...]
    formulas: Mapping[str, str]
    lock: str  # the name of the code that it must not run beside
    rounding: Rounding  # that of the simulated raw data

    @property
    def can_round(self) -> bool:
        """Whether it can draw raw data that are columns of numbers."""
        return self.raw is not None and self.raw.draw is not None and self.raw.read is None

    @cached_property
    def atoms(self) -> list[Atoms]:
        assert self.raw is not None
        with self.turn_to_run():
            return atoms_of(self.raw, self.domain, self.cost.values)

    def turn_to_run(self) -> AbstractContextManager[Any]:
        """A block in which the model's code may run."""
        return nullcontext() if self.thread_safe else lock_named(self.lock)


class Model:
    """A simulator with named parameters and summaries. The built-in models are made the same way.

    Parameters
    ----------
    simulate
        A function of `(theta, size, rng)`: θ as {name: value}, a count and a NumPy Generator. It
        returns the summaries of `size` independent data sets as a (size, d) array, or (size,) when
        d = 1. `one_at_a_time` and `from_draws` make one from other forms.
    parameters
        {name: (low, high)}. A limit may be infinite.
    summaries
        The names of the d summaries.
    constraints
        Inequalities such as `["p + q < 1"]`. A θ that breaks one is outside the space, and is
        never simulated.
    integers
        The parameters that are whole numbers, limits included. The simulator gets each as an `int`.
    failures
        What a data set with a NaN or infinite summary is. "left-out" conditions on there being no
        failure. With "outcome" it is a result that could have been observed and was not, which
        rules out a θ at which most data sets fail.
    start
        A function from the observed summaries, {name: value}, to a rough estimate of some or all
        parameters. The search starts there.
    one_region
        Whether the plausible values always lie in one region. The search then looks for no other,
        which saves simulations, and makes beliefs too high if there is another.
    thread_safe
        Whether two threads may run the simulator at once. If not, they never do.
    check
        A function of the observed summaries that raises `InputError` for values that cannot occur.
    raw
        A `RawData`, which lets users bring raw data in place of summaries.
    example
        An `Example`: the truth and claims that the model's page opens on.
    aliases
        {summary: its other names in files}. A `Convention` among them converts the value too.
    cost
        A `Cost`, which suits the search and a host's caps to the simulator.
    name, details
        What saved results and reports call the model, and {name: value} facts to record with it. A
        `Family` fills both in, from its settings.
    notes
        Sentences on how the model was made from its settings, for its page and its reports.
    formulas
        {summary: how it is computed}, where settings can change that. A page shows it beside the
        summary's box, and asks for the value again when it changes.

    Examples
    --------
    >>> def simulate(theta, size, rng):
    ...     return rng.poisson(theta["rate"], (size, 30)).mean(axis=1)
    >>> model = Model(simulate, {"rate": (0, np.inf)}, ["mean"], one_region=True)
    """

    def __init__(
        self,
        simulate: Simulate,
        parameters: Ranges,
        summaries: Sequence[str],
        *,
        constraints: Sequence[str] = (),
        integers: Sequence[str] = (),
        failures: str = LEFT_OUT,
        start: Callable[[dict[str, float]], Theta] | None = None,
        one_region: bool = False,
        thread_safe: bool = False,
        check: Callable[[dict[str, float]], object] | None = None,
        raw: RawData | None = None,
        example: Example | None = None,
        aliases: Aliases | None = None,
        cost: Cost | None = None,
        name: str | None = None,
        details: Mapping[str, Any] | None = None,
        notes: Sequence[str] = (),
        formulas: Mapping[str, str] | None = None,
    ) -> None:
        check_function("simulate", simulate, "theta, size, rng")
        check_function("start", start, "observed", optional=True)
        check_function("check", check, "observed", optional=True)
        _check_kind("raw", raw, RawData)
        _check_kind("example", example, Example)
        _check_kind("cost", cost, Cost)
        if not isinstance(formulas or {}, Mapping):
            raise InputError(f"formulas must map summaries to texts, not {quoted(formulas)}.")
        self.parameters = checked_parameters(parameters)
        self.summaries = checked_names("summaries", summaries, limits.SUMMARIES)
        self.traits = Traits(
            simulator=simulate,
            domain=Domain(self.parameters, constraints, integers),
            failures=one_of("failures", failures, FAILURES),
            start=start,
            one_region=yes_or_no("one_region", one_region),
            thread_safe=yes_or_no("thread_safe", thread_safe),
            check=check,
            raw=raw,
            example=example or Example(),
            aliases=checked_aliases(aliases or {}, self.summaries),
            cost=cost or Cost(),
            origin=stated_origin(name, details),
            notes=texts("notes", notes),
            formulas={name: str(text) for name, text in (formulas or {}).items()},
            lock=code_name(simulate),
            rounding={},
        )
        check_example(self.traits.example, self.parameters)
        if self.traits.example.data is not None and raw is None:
            raise InputError("An example with data needs raw=lfim.RawData(...) to summarise them.")

    @classmethod
    def from_data(
        cls,
        simulate: Simulate,
        parameters: Ranges,
        n: int | None = None,
        kind: str | Summarise = "sample",
        *,
        data: Any = None,
        summaries: Sequence[str] | None = None,
        **options: Any,
    ) -> "Model":
        """A model from a simulator of raw data, with no summaries to choose.

        Its summaries are many, so its usual ranking is the score.

        Parameters
        ----------
        simulate
            A function of `(theta, size, rng)` that returns `size` data sets as a (size, n) array.
        parameters
            {name: (low, high)}.
        n
            The number of values in a data set: 100, or as many as `data` has rows.
        kind
            "sample" for values whose order says nothing, "series" for values in order, or a
            function from (size, n) raw data to your own (size, d) summaries.
        data
            A data frame, or {name: values}, of the covariates and groups that the simulator uses,
            and nothing else. The automatic summaries then fit the values to them.
        summaries
            The names of that function's summaries. By default they are its labels, or s1, s2, ….
        options
            Any other keywords of `Model`, but `raw`.

        Examples
        --------
        >>> def simulate(theta, size, rng):
        ...     return theta["scale"] * rng.standard_cauchy((size, 5))
        >>> model = Model.from_data(simulate, {"scale": (0, np.inf)}, n=5)
        >>> model.summarise([3, -1, 4, 1, -5])["q50"]
        1.0
        """
        example = options.pop("example", None) or Example()
        _check_kind("example", example, Example)
        if "raw" in options:
            raise InputError("Model.from_data describes the raw data itself. Leave raw= out.")
        model = cls(
            parameters=parameters,
            example=replace(example, depth=example.depth or COMPRESSED),
            **(data_arguments(simulate, n, kind, summaries, data) | options),
        )
        return model._focused_on_each()

    @classmethod
    def from_text(
        cls,
        text: str,
        constants: Mapping[str, float] | None = None,
        data: Any = None,
        *,
        gaps: Mapping[str, Sequence[int]] | None = None,
        **options: Any,
    ) -> "Model":
        """A model in the language of docs/language.md. The text is parsed, and never executed.

        Parameters
        ----------
        text
            The model.
        constants
            {name: number}, in place of the text's own values.
        data
            A data frame, or {name: values}, with its `data` and `factor` columns. If it has the
            observed ones too, they are the model's own data, which `infer(model)` analyses.
            Missing values are then handled as in a file.
        gaps
            {observed name: rows, from 1} that have no value. The model's own data settle them.
        options
            Keywords of `Model` that the text does not settle, such as `one_region`.

        Examples
        --------
        >>> text = "parameter mu; constant n = 9; x[1:n] ~ cauchy(mu, 1); summary m = median(x)"
        >>> Model.from_text(text, constants={"n": 25})
        Model(parameters={'mu': (-inf, inf)}, summaries=['m'])
        """
        outline = TextOutline(text)
        arguments = text_arguments(outline, text_inputs(outline, constants, data, gaps))
        model = cls(**{"name": TEXT, **arguments, **options})
        model.traits = replace(model.traits, origin=replace(model.traits.origin, text=outline.text))
        return model._focused_on_each()

    def _focused_on_each(self) -> "Model":
        example = focused_on_each(self.traits.example, self.parameters, len(self.summaries))
        self.traits = replace(self.traits, example=example)
        return self

    def __repr__(self) -> str:
        return f"Model(parameters={self.parameters}, summaries={self.summaries})"

    def simulate(self, theta: Theta, size: int, rng: np.random.Generator) -> Array:
        """The (size, d) summaries of data sets drawn at θ.

        Parameters
        ----------
        theta
            {name: value}, or the values in order.
        size
            How many data sets to draw.
        rng
            A NumPy Generator.
        """
        theta = self.traits.domain.theta(self.traits.domain.point(theta))
        with self.traits.turn_to_run():
            return as_rows(self.traits.simulator(theta, size, rng), size, self.summaries).copy()

    def summarise(self, raw: ArrayLike) -> dict[str, float]:
        """The summaries of one data set, as {name: value}, ready for `infer`.

        Rounded data are allowed for. If the rounding is coarse, the summaries remember it, and
        `infer` rounds its simulations alike.

        Parameters
        ----------
        raw
            The data: a sequence of values, or a table with the model's columns.
        """
        if self.traits.raw is None:
            raise InputError("The model takes summaries only. Give it raw=lfim.RawData(...).")
        data_set = as_data_set(self.traits.raw, raw)
        if hasattr(raw, "columns"):
            settings = self.traits.origin.settings
            if self.traits.raw.table.from_frame:  # that has checked the columns
                settings = {k: v for k, v in settings.items() if not isinstance(v, tuple)}
            check_settings_in(raw, settings, "as from_text(text, data=frame) does")
        if check := self.traits.raw.check:
            with self.traits.turn_to_run(), blamed_on("The check of the raw data"):
                check(data_set.copy())
        comparable, rounding = self._beside_simulations(data_set)
        values = plain_summaries(self, comparable)
        if undefined := np.array(self.summaries)[~np.isfinite(values)].tolist():
            check_none_missing(self.traits.raw, data_set)
            raise InputError(f"These data give no finite value of {listed(undefined)}.")
        return Observed(by_name(self.summaries, values), rounding, data_set)

    def rounded(self, steps: Mapping[str, Any]) -> "Model":
        """The same model, with its raw data rounded before they are summarised.

        `infer` does this by itself for raw data. Use it with summaries alone, or to plan a study.

        Parameters
        ----------
        steps
            {column: step}, or {column: (step, offset)} for the values offset + k × step. The one
            column of a model `from_data` is "x".
        """
        if not steps or steps == self.traits.rounding:
            return self
        raw = self.traits.raw
        if raw is None or raw.draw is None or not self.traits.can_round:
            raise InputError("Only a model that draws raw data as columns can be rounded.")
        rounding = checked_rounding(steps, raw.columns)
        recorded = Recorded.of(raw, rounding, self.traits.atoms)
        simulator = followed_by(raw.draw, recorded, raw.summarise)
        model = copy.copy(self)
        model.traits = replace(self.traits, simulator=simulator, rounding=rounding)
        return model

    def _beside_simulations(self, data_set: Array) -> tuple[Array, Rounding]:
        """Real data made comparable with simulated ones, and the rounding that those then need."""
        traits, raw = self.traits, self.traits.raw
        if raw is None or not traits.can_round or not is_whole(raw, data_set):
            return data_set, {}

        def find_atoms() -> list[Atoms]:
            return traits.atoms

        if isinstance(raw, AutomaticData):
            check_counts(data_set, raw.columns, find_atoms)
        summarise = partial(plain_summaries, self)
        rounding = traits.rounding or needed_rounding(data_set, raw, summarise, find_atoms)
        return like_simulations(data_set, raw, rounding, find_atoms), rounding


def plain_summaries(model: Model, data_set: Array) -> Array:
    """Of one data set as it stands: unchecked, and with no allowance for rounding."""
    assert model.traits.raw is not None
    with model.traits.turn_to_run(), blamed_on("summarise"), np.errstate(all="ignore"):
        output = model.traits.raw.summarise(data_set[None].copy())
        return as_rows(output, 1, model.summaries, "summarise")[0].copy()


def _check_kind(name: str, value: Any, kind: type) -> None:
    if value is not None and not isinstance(value, kind):
        raise InputError(f"{name} must be an lfim.{kind.__name__}, not {quoted(value)}.")


def check_model(model: Any) -> None:
    if not isinstance(model, Model):
        advice = " Call it to build one." if callable(model) else ""
        raise InputError(f"model must be an lfim.Model, not {quoted(model)}.{advice}")
