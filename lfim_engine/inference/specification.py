"""All that determines a contour, as one frozen value with a JSON form."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from immutabledict import immutabledict

from lfim_engine import limits
from lfim_engine.errors import one_of, real_number, whole_number
from lfim_engine.evaluation.method import checked_budget
from lfim_engine.language.parsing import focused_feature
from lfim_engine.language.quantities import Quantity
from lfim_engine.model.data.rounding import Rounding, checked_rounding
from lfim_engine.model.model import FAILURES, LEFT_OUT, Model
from lfim_engine.model.settings.origin import Origin
from lfim_engine.plain_data import AS_PAIRS, OMIT_EMPTY, freeze_fields, plain_fields, typed
from lfim_engine.ranking.learned.training import Training, checked_training
from lfim_engine.ranking.registry import RECORDED, RankingType, current_version, is_each, profiled
from lfim_engine.space.domain import Domain
from lfim_engine.space.points import Ranges, checked_names, checked_parameters, checked_range


@dataclass(frozen=True, kw_only=True)
class Specification:
    """`lfim_engine.analysis.Analysis` adds the questions asked, and where the data came from."""

    origin: Origin = field(default_factory=Origin, metadata={"key": "model"})
    parameters: Ranges = field(metadata=AS_PAIRS)
    observed: Mapping[str, float] = field(metadata=AS_PAIRS)
    n_sims: int | None  # None for a simulation table, which has its own
    depth: str
    seed: int = 0
    focus: str | None = None
    training: Training | None = field(default=None, metadata=OMIT_EMPTY)  # of a learned ranking
    window: Ranges = field(default_factory=dict)  # as given, not as the search left it
    budget: int | None = None
    constraints: Sequence[str] = ()
    integers: Sequence[str] = ()
    failures: str = LEFT_OUT
    rounding: Rounding = field(default_factory=dict, metadata=OMIT_EMPTY)

    def __post_init__(self) -> None:
        freeze_fields(self, "parameters", "observed", "window", "constraints", "integers")
        object.__setattr__(self, "rounding", immutabledict(self.rounding))

    @property
    def domain(self) -> Domain:
        return Domain(self.parameters, self.constraints, self.integers)

    @property
    def from_table(self) -> bool:
        return self.n_sims is None

    @property
    def ranking(self) -> dict[str, Any]:
        return {"n_sims": self.n_sims, "depth": self.depth, "seed": self.seed, "focus": self.focus}

    @property
    def ranking_type(self) -> RankingType:
        return RECORDED[self.depth]

    @property
    def is_each(self) -> bool:
        """Whether each quantity has a contour of its own. With one parameter, all share one."""
        return is_each(self.focus, self.parameters) and len(self.parameters) > 1

    @property
    def profiled(self) -> dict[str, Quantity]:
        """The quantities whose own contours `infer` finds."""
        return profiled(self.focus, self.domain) if len(self.parameters) > 1 else {}

    @property
    def ranking_version(self) -> str:
        sizes = len(self.parameters), len(self.observed)
        return current_version(self.depth, *sizes, self.focus is not None)

    @property
    def key(self) -> str:
        """A text that two specifications share just when they give the same contour."""
        return json.dumps(plain_fields(self, Specification), sort_keys=True)


def checked_specification(document: Mapping[str, Any]) -> Specification:
    """From its JSON form, with the checks and the messages that `infer` has for each value."""
    parameters = checked_parameters(dict(document["parameters"]))
    observed = dict(document["observed"])
    summaries = checked_names("summaries", observed, limits.SUMMARIES)
    n_sims = document["n_sims"]
    if n_sims is not None:
        n_sims = whole_number("n_sims", n_sims, 1, limits.SIMULATIONS)
    if (focus := document["focus"]) is not None and not is_each(focus, parameters):
        focused_feature(focus, list(parameters))
    training = document.get("training")
    domain = Domain(parameters, document.get("constraints"), document.get("integers"))
    return Specification(
        origin=typed(Origin, document["model"]),
        parameters=parameters,
        observed={name: real_number(name, observed[name]) for name in summaries},
        n_sims=n_sims,
        depth=one_of("depth", document["depth"], RECORDED),
        seed=whole_number("seed", document["seed"], 0, limits.SEED),
        focus=focus,
        training=training and checked_training(training),
        window={name: checked_range(name, ends) for name, ends in document["window"].items()},
        budget=checked_budget(document.get("budget")),
        constraints=domain.constraints,
        integers=domain.integers,
        failures=one_of("failures", document.get("failures", LEFT_OUT), FAILURES),
        rounding=checked_rounding(document.get("rounding", {})),
    )


def stated_by(model: Model) -> dict[str, Any]:
    """The fields of a specification that come from its model."""
    traits = model.traits
    return {
        "origin": traits.origin,
        "parameters": model.parameters,
        "constraints": traits.domain.constraints,
        "integers": traits.domain.integers,
        "failures": traits.failures,
        "rounding": traits.rounding,
    }
