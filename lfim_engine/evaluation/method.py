"""How an analysis is to be run: the options that travel together, as one checked value."""

from dataclasses import dataclass, replace
from typing import Any

from lfim_engine import limits
from lfim_engine.errors import InputError, whole_number
from lfim_engine.language.quantities import Quantity
from lfim_engine.model.example import Focus, Usual, usual_depth, usual_focus
from lfim_engine.model.model import Model, check_model
from lfim_engine.ranking.interface import BaseRanking
from lfim_engine.ranking.registry import (
    COMPRESSED,
    RANKINGS,
    Depth,
    check_focus,
    in_effect,
    profiled,
    ranking_of,
)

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
    quantity: Quantity | None  # what that ranking is focused on
    focused: BaseRanking  # the one in effect for a quantity's own contour

    @classmethod
    def of(
        cls,
        model: Model,
        n_sims: int,
        depth: Depth | None,
        seed: int = 0,
        focus: Focus = None,
        budget: int | None = None,
    ) -> "Method":
        """That of the joint contour. With no `depth`, it takes the model's."""
        check_model(model)
        parameters, count = list(model.parameters), len(model.summaries)
        if depth is None:
            depth = usual_depth(model.traits.example, focus)
            depth = COMPRESSED if RANKINGS[depth].needs_training else depth
        asked = ranking_of(depth, parameters, model.summaries)
        if isinstance(focus, Usual):
            focus = usual_focus(model.traits.example, type(asked))
        check_focus(asked.name, focus, parameters)
        quantities = list(profiled(focus, model.traits.domain).values())
        quantity = quantities[0] if len(quantities) == 1 else None
        n_sims = whole_number("n_sims", n_sims, 1, limits.SIMULATIONS)
        if asked.ties_all(count, n_sims) and quantity is None:
            raise InputError(
                f"There are {count} summaries and only M = {n_sims} simulations, so all ranks "
                f"would tie, and δ would be 1 at every θ. Raise M to {ROOM * count:,}, or use the "
                'ranking "score".'
            )

        def suited(is_focused: bool) -> BaseRanking:
            kind = in_effect(asked.name, len(parameters), count, is_focused)
            return asked if isinstance(asked, kind) else kind()

        seed = whole_number("seed", seed, 0, limits.SEED)
        ranking, budget = suited(quantity is not None), checked_budget(budget)
        return cls(asked.name, ranking, n_sims, seed, focus, budget, quantity, suited(True))

    def about(self, quantity: Quantity | None) -> "Method":
        """For questions about that quantity alone. Only under "each" is it another."""
        if quantity is None or self.focus is None or self.quantity is not None:
            return self
        return replace(self, ranking=self.focused, quantity=quantity)

    @property
    def recorded(self) -> dict[str, Any]:
        """All of it that δ depends on, as files hold it."""
        return {"n_sims": self.n_sims, "depth": self.depth, "seed": self.seed, "focus": self.focus}


def checked_budget(budget: Any) -> int | None:
    return None if budget is None else whole_number("budget", budget, 1, limits.LARGEST_WHOLE)
