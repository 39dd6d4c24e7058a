"""One analysis, spelled out in full. The pages, the command line and the exported Python lines all run this."""

import json
from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, NotEvaluated
from lfim_engine.inference.calibration import Calibration, calibrate, data_sets, true_point
from lfim_engine.inference.checkpoint import FilePath
from lfim_engine.inference.infer import infer
from lfim_engine.inference.model import Model, Theta, as_theta, spelled
from lfim_engine.inference.result import Result
from lfim_engine.inference.sampler import Stream, generator
from lfim_engine.models.description import Description
from lfim_engine.models.ising.graph import Graph


class Data(NamedTuple):
    observed: dict[str, float]
    raw: Array | None = None


@dataclass(frozen=True, eq=False)
class Setup:
    """A described model with its settings."""

    description: Description
    settings: Mapping[str, Any]
    own_graph: Graph | None = None
    graph_file: str = ""  # where the user's graph came from

    @cached_property
    def graph(self) -> Graph | None:
        if self.own_graph is not None:
            return self.own_graph.with_isolated(self.settings.get("isolated", 0))
        return self.description.graph(self.settings) if self.description.graph else None

    @property
    def inputs(self) -> dict[str, Any]:
        """What the description's functions take."""
        return {**self.settings, "graph": self.graph}

    @cached_property
    def model(self) -> Model:
        return self.description.build(self.inputs)

    @property
    def key(self) -> str:
        return json.dumps([self.description.name, self.settings, self.graph and self.graph.sha256], sort_keys=True)

    def summarised(self, raw: Array) -> Data:
        assert self.description.raw is not None
        values = self.description.raw.summarise(raw, self.model, self.inputs)
        return Data(as_theta(self.model.summaries, values), raw)

    def example(self, truth: Theta, seed: int) -> Data:
        """One data set drawn at `truth`, from a stream of its own."""
        point = true_point(self.model, truth) if truth else None
        theta = {} if point is None else as_theta(self.model.parameters, point)
        try:
            if raw := self.description.raw:
                return self.summarised(raw.draw(theta, self.model, self.inputs, generator(seed, Stream.EXAMPLE)))
            assert point is not None
            return Data(as_theta(self.model.summaries, data_sets(self.model, point, 1, seed, Stream.EXAMPLE)[0]))
        except NotEvaluated:
            raise InputError(f"The simulator gave up at {spelled(theta)}. Choose another truth.") from None


@dataclass(frozen=True, eq=False)
class Analysis:
    setup: Setup
    observed: Mapping[str, float]
    n_sims: int
    depth: str
    seed: int = 0
    focus: str | None = None
    window: Mapping[str, tuple[float, float]] = field(default_factory=dict)

    @property
    def ranking(self) -> dict[str, Any]:
        return {"n_sims": self.n_sims, "depth": self.depth, "seed": self.seed, "focus": self.focus}

    @property
    def key(self) -> str:
        return json.dumps([self.setup.key, self.observed, self.ranking, self.window], sort_keys=True)

    def run(self, executor: Executor | None = None, checkpoint: FilePath | None = None) -> Result:
        return infer(
            self.setup.model,
            self.observed,
            **self.ranking,
            window=self.window,
            executor=executor,
            checkpoint=checkpoint,
        )

    def calibrate(
        self, truth: Theta, replicates: int, executor: Executor | None = None, checkpoint: FilePath | None = None
    ) -> Calibration:
        return calibrate(self.setup.model, truth, replicates, **self.ranking, executor=executor, checkpoint=checkpoint)
