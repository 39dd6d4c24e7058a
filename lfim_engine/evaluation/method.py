"""How an analysis is to be run: the options that travel together, as one checked value."""

from dataclasses import dataclass
from typing import Any

from lfim_engine import limits
from lfim_engine.errors import InputError, whole_number
from lfim_engine.model.model import Model, check_model
from lfim_engine.ranking.interface import BaseRanking
from lfim_engine.ranking.registry import Depth, check_focus, in_effect, ranking_of

# The plain ranking has room to tell points apart with this many simulations for each summary.
ROOM = 10


@dataclass(frozen=True, eq=False)
class Method:
    depth: str  # the name of the ranking that was asked for
    ranking: BaseRanking  # the one in effect
    n_sims: int
    seed: int
    focus: str | None
    budget: int | None

    @classmethod
    def of(
        cls,
        model: Model,
        n_sims: int,
        depth: Depth,
        seed: int = 0,
        focus: str | None = None,
        budget: int | None = None,
    ) -> "Method":
        check_model(model)
        parameters, count = list(model.parameters), len(model.summaries)
        asked = ranking_of(depth, parameters, model.summaries)
        check_focus(asked.name, focus, parameters)
        suited = in_effect(asked.name, len(parameters), count, focus is not None)
        n_sims = whole_number("n_sims", n_sims, 1, limits.SIMULATIONS)
        if asked.ties_all(count, n_sims) and focus is None:
            raise InputError(
                f"There are {count} summaries and only M = {n_sims} simulations, so all ranks "
                f"would tie, and δ would be 1 at every θ. Raise M to {ROOM * count:,}, or use the "
                'ranking "score".'
            )
        ranking = asked if isinstance(asked, suited) else suited()
        seed = whole_number("seed", seed, 0, limits.SEED)
        return cls(asked.name, ranking, n_sims, seed, focus, checked_budget(budget))

    @property
    def recorded(self) -> dict[str, Any]:
        """All of it that δ depends on, as files hold it."""
        return {"n_sims": self.n_sims, "depth": self.depth, "seed": self.seed, "focus": self.focus}


def checked_budget(budget: Any) -> int | None:
    return None if budget is None else whole_number("budget", budget, 1, limits.LARGEST_WHOLE)
